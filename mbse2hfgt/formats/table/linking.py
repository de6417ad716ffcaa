"""A task table's links: from its predecessors and successors, their type and lag columns, and sheets of links."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.table.cells import Numbers, blank, numeric, unescape
from mbse2hfgt.formats.table.dated_sheets import of_holidays
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import REPEATABLE, unit_word
from mbse2hfgt.formats.table.lengths import Length
from mbse2hfgt.formats.table.links import LinkReader
from mbse2hfgt.formats.table.mentions import Labels, Mention, MentionReader
from mbse2hfgt.formats.table.sheets import link_sheets
from mbse2hfgt.formats.table.shown import codes_in
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold, quoted


class Stated(NamedTuple):
    source: str
    target: str
    mention: Mention
    place: Callable[[], str]


def numbered(table: Table) -> bool:
    """Whether the links give the numbers of rows, as in exports that have no column of ids."""
    if table.readings["links"]:
        return False  # the user has said, and the cells now hold ids
    cells = [cell for cell in table.filled(*REPEATABLE) if cell != "0"]
    if not cells or not all(re.match(r"\d+(?:[-+,; ]|[^\W\d_]{2}\b|$)", cell) for cell in cells):
        return False
    labels = {fold(cell) for cell in table.filled("id", "name", "wbs")}
    parts = (part for cell in cells for part in (cell, *re.split("[,;]", cell), *re.findall(r"^\d+", cell)))
    return labels.isdisjoint(map(fold, parts)) and not any(map(numeric, table.filled("id")))


def refuse_repeated_codes(table: Table) -> None:
    """Where WBS codes are all that links can name, one that two rows have is a fault. Often it was typed as 1.10."""
    if "wbs" not in table.fields or table.index("id") == table.index("wbs"):
        return
    named = {code for cell in table.filled(*REPEATABLE) for code in codes_in(cell)} - set(table.filled("id", "name"))
    first: dict[str, Row] = {}
    for row in table.rows:
        code = table.cell(row, "wbs")
        if code and code in named and table.cell(first.setdefault(code, row), "id") != table.cell(row, "id"):
            raise InputError(
                f"The code {quoted(code)} occurs twice (first at row {first[code].number}), and a link names it",
                "Give each row its own. A spreadsheet turns 1.10 into 1.1 unless the column is formatted as text",
                place=table.place(row, "wbs"),
            )


def choose_columns(table: Table) -> None:
    """Beside P6's details, the plain list of the other direction would add a second, untyped link."""
    detailed = [f for f in REPEATABLE if f in table.fields and word(table.header[table.index(f)]).endswith("details")]
    for field in REPEATABLE:
        if detailed and field not in detailed and field not in table.given:
            table.fields.pop(field, None)


class Links:
    """`rows` has those of the summaries too. `off` has the rows that are switched off, whose links go with them."""

    def __init__(self, table: Table, numbers: Numbers, rows: list[Row], off: list[Row], by_number: bool) -> None:
        self.table, self.numbers, self.rows = table, numbers, rows
        names: dict[str, str] = {}
        aliases: dict[str, str] = {}
        for row in sorted([*rows, *off], key=lambda row: row.number):
            id = table.id_of(row)
            names[id] = names.get(id) or unescape(table.cell(row, "name"))
            alias = str(row.number - table.header.number) if by_number else table.cell(row, "wbs")
            aliases[alias] = id if aliases.get(alias, id) == id else ""
        if by_number:
            table.warnings.append("The links were read as numbers of rows, counting from the one below the header.")
        self.mentions = MentionReader(Labels(names, aliases), numbers)
        self.reader = LinkReader(self.mentions, table.warnings)

    def guess_column(self, unused: list[int], summaries: set[str]) -> None:
        """Where no column is headed so, one that names only earlier activities holds the predecessors."""
        table = self.table
        if any(index < max((len(row.cells) for row in self.rows), default=0) for index in table.indices(*REPEATABLE)):
            return
        order = {table.id_of(row): position for position, row in reversed(list(enumerate(self.rows)))}
        earlier = {id: position for id, position in order.items() if id not in summaries}
        reader = LinkReader(self.mentions, [])
        for index in unused:
            cells = [(order[table.id_of(row)], row[index]) for row in self.rows if not blank(row[index])]
            if len(cells) < 2 or all(numeric(cell) and " " not in cell for _, cell in cells):
                continue
            with suppress(InputError):
                if all(earlier.get(m.id, own) < own for own, cell in cells for m in reader.read(cell)):
                    table.fields["predecessors"] = [index]
                    table.warnings.append(
                        f"The column {table.title(index)} names earlier activities, so it was read as predecessors. "
                        f"{Argument('columns')} changes that."
                    )
                    return

    def read(self) -> list[Stated]:
        links = [*self._in_columns(), *self._in_sheets()]
        loops = [link for link in links if link.source == link.target and link.mention == Mention(link.source)]
        if loops and not self.table.readings["loops"]:
            raise InputError(
                f"The links form a cycle: {quoted(loops[0].source)} -> {quoted(loops[0].source)}, "
                "as the activity precedes itself",
                f"Remove that link, or give {Argument('assume', 'no-self-links')} to leave such links out",
                place=loops[0].place(),
            )
        if loops:
            self.table.warnings.append(f"Links to themselves were left out for {listing(k.source for k in loops)}.")
        return [link for link in links if link.source != link.target or link.mention != Mention(link.source)]

    def _in_columns(self) -> Iterator[Stated]:
        table = self.table
        # `Type` may as well be the type of the activity.
        if not any(map(self.mentions.link_type, table.filled("type"))):
            table.fields.pop("type", None)
        successors = table.indices("successors")
        columns, lag_title = table.indices(*REPEATABLE), table.header[table.index("lag")]
        for row in self.rows:
            own = table.id_of(row)
            for index in columns:
                if not row[index]:
                    continue
                place = partial(table.place, row, index)
                try:
                    found = self.reader.read(row[index], own)
                    found = self._completed(found, table.cell(row, "type"), table.cell(row, "lag"), lag_title)
                except InputError as error:
                    error.place = place()
                    raise
                for mention in found:
                    ends = (own, mention.id) if index in successors else (mention.id, own)
                    yield Stated(*((mention.id, mention.target) if mention.target else ends), mention, place)

    def _in_sheets(self) -> Iterator[Stated]:
        for sheet in link_sheets(self.table, unless=of_holidays):
            title = sheet.header[sheet.columns.get("lag")]
            for row in sheet.rows:
                with located(place=sheet.place(row)):
                    sources, targets = (self.reader.read(sheet.cell(row, field)) for field in REPEATABLE)
                    if bool(sources) != bool(targets):
                        raise InputError("The link has only one end", "Name both activities, or delete the row")
                    sources = self._completed(sources, sheet.cell(row, "type"), sheet.cell(row, "lag"), title)
                yield from (Stated(s.id, t.id, s, partial(sheet.place, row)) for s in sources for t in targets)

    def _completed(self, found: list[Mention], types: str, lags: str, lag_title: str) -> list[Mention]:
        """The mentions with the types and lags of their own columns: one for all, or one for each."""
        if not found or (blank(types) and blank(lags)):
            return found
        completed = []
        for mention, kind, text in zip(found, _each(types, len(found)), _each(lags, len(found)), strict=True):
            link_type = mention.type if blank(kind) else self.mentions.link_type(kind)
            lag = mention.lag if blank(text) else self.mentions.lag(text) or self.numbers.length(text)
            if link_type is None:
                raise InputError(f"{quoted(kind)} is not a type of link", "Use FS, SS, FF or SF")
            unit = self.numbers.units.header_unit(unit_word(lag_title))
            if isinstance(lag, Length) and unit and not blank(text) and not lag.span.unit:
                lag = Length(Span(lag.span.amount * unit.span.amount, unit.span.unit), unit.kind)
            if mention.type not in ("FS", link_type) or mention.lag not in (None, lag):
                raise InputError("The link has one type or lag here, and another in its own column", "Keep one")
            completed.append(mention._replace(type=link_type, lag=lag))
        return completed


def _each(cell: str, count: int) -> list[str]:
    parts = [part.strip() for part in re.split(";" if ";" in cell else ",", cell)] if count > 1 else [cell]
    if len(parts) not in (1, count):
        raise InputError(f"{quoted(cell)} has {len(parts)} entries for {count} links", "Give one, or one for each")
    return parts * (count // len(parts))
