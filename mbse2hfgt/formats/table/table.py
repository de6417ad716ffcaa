"""A grid understood as a table: its header, which column holds which field, and its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from mbse2hfgt.base.arguments import Argument, spelled
from mbse2hfgt.base.errors import InputError, listing, nearest
from mbse2hfgt.formats.table import layout, ragged
from mbse2hfgt.formats.table.cells import Numbers, blank, numeric, unescape
from mbse2hfgt.formats.table.columns import IGNORED, choose
from mbse2hfgt.formats.table.date_column import DateColumn, is_date
from mbse2hfgt.formats.table.drawn_columns import TITLES, XMI_ID
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE, TIMES, explicit, languages, meaning, meanings
from mbse2hfgt.formats.table.readings import Readings
from mbse2hfgt.formats.table.shown import as_shown
from mbse2hfgt.formats.table.tools import tool_columns, tool_of
from mbse2hfgt.formats.table.words import LOST
from mbse2hfgt.project.names import quoted

T = TypeVar("T")

# Two columns with such a header are about something else, and both stay unused.
_COMMON_WORDS = ("type", "units", "level", "work", "active", "calendar", "availability", "split", "holds", "family")
_HIDDEN = 1000  # added to the rank of a hidden column, so that a visible one wins


class Table:
    """`timing` is the field that this kind of table is about. `columns` and `assume` are the options' values."""

    def __init__(
        self, grid: Grid, timing: str, warnings: list[str], columns: Sequence[str] = (), assume: Sequence[str] = ()
    ) -> None:
        grid, position, given = choose(grid, timing, columns)
        if position is None and timing == "duration" and (repaired := ragged.headed(grid, warnings)):
            grid, position = repaired, 0
        self.grid, self.warnings = grid, warnings
        if position is None:
            raise _no_header(grid, timing)
        self.header = grid.rows[position]
        self.above = [row for row in grid.rows[:position] if "task_code" not in row.cells]  # P6's other header
        # Printed and pasted tables repeat their header.
        self.rows = [row for row in grid.rows[position + 1 :] if row.cells != self.header.cells]
        if not self.rows:
            raise InputError(
                "The table has a header but no rows: it is empty or cut off",
                "Add a row for each activity",
                place=grid.place(self.header),
            )
        self.rows, below = layout.further_tables(grid, self.header, self.rows)
        self.grid = grid = replace(grid, others=(*below, *grid.others))
        if grid.separator and not given:
            self.header = ragged.without_surplus(self.header, self.rows, warnings)
        self.titles = list(self.header.cells)
        self.width = max(len(self.titles), *(len(row.cells) for row in self.rows))
        self.readings = replace(Readings.parse(assume), languages=languages(self.titles))
        self.tool = tool_of(self.titles) if timing == "duration" else ""
        given = [*given, *tool_columns(self.tool, self.titles, self.rows, given)]
        self.given = {field for field, _ in given}
        self.ignored = {index for field, index in given if field == IGNORED}
        self.xmi_ids = self._set_aside_drawn_columns(given)
        self.sheets = list(grid.others)  # those that nothing has read
        self.fields: dict[str, list[int]] = {}
        self._assign(ranked := self._ranked(given))
        self.rows = as_shown(self.rows, self.titles, self.fields)
        self._choose_ids(ranked)
        self._take_units_row()
        self._drop_notes(timing)
        if grid.separator and self.rows:
            _check_widths(self)
        self._explain()

    def _explain(self) -> None:
        self.warnings += self.grid.notes
        titles = (self.header[index] for index in self.indices(*self.fields))
        if lost := [title for title in dict.fromkeys(titles) if LOST.search(title) and meaning(title)]:
            self.warnings.append(
                f"The file has lost letters with accents, so these headers were read by their others: {listing(lost)}."
            )

    def _take_units_row(self) -> None:
        if len(self.rows) < 2:
            return
        first, money = self.rows[0], self.indices("cost", "cash", "value")
        units = layout.units_in(first, self.cell(first, "id"), self.indices(*TIMES))
        # It may also have only dashes and currencies.
        empty = all(
            blank(cell) or (at in money and len(cell) < 4 and not numeric(cell)) for at, cell in enumerate(first.cells)
        )
        if units or (empty and not self.cell(first, "id")):
            # The header's unit is also that of bare lags.
            self.header = self.header.changed({at: f"{self.header[at]} ({unit})" for at, unit in units.items()})
            self.rows = [layout.with_units(row, units) for row in self.rows[1:]]

    def _set_aside_drawn_columns(self, given: Iterable[tuple[str, int]]) -> int | None:
        """A table that was exported from a diagram has columns that only describe. Returns that of its xmi:ids."""
        drawn = {index: title.casefold() for index, title in enumerate(self.titles) if title.casefold() in TITLES}
        xmi_ids = next((index for index, title in drawn.items() if title == XMI_ID), None)
        if xmi_ids is not None:
            self.ignored |= drawn.keys() - {index for _, index in given}
        return xmi_ids

    def _ranked(self, given: list[tuple[str, int]]) -> dict[str, list[tuple[int, int]]]:
        """The columns that could hold each field, each after a rank that is lower for a surer one."""
        ranked: dict[str, list[tuple[int, int]]] = {}
        taken = {index for _, index in given} | self.ignored
        for index, (field, rank) in meanings(self.titles).items():
            # Starts that serve as releases still tell when the project starts.
            if index not in taken or (field == "start" and ("release", index) in given):
                superseded = self.grid.hides(index) and field not in ("id", *REPEATABLE)
                ranked.setdefault(field, []).append((rank + _HIDDEN * superseded, index))
        for field, index in given:
            if explicit(field) or field == IGNORED:
                self.titles += [""] * (index + 1 - len(self.titles))
                self.titles[index] = self.titles[index] if field == IGNORED else field
            else:
                ranked.setdefault(field, []).append((-1, index))
        return ranked

    def _assign(self, ranked: dict[str, list[tuple[int, int]]]) -> None:
        for field, columns in ranked.items():
            columns.sort()
            best, first = columns[0]
            rivals = [index for rank, index in columns[1:] if (rank < _HIDDEN) == (best < _HIDDEN)]
            twins = [index for index in rivals if self.header[index].lower() == self.header[first].lower()]
            if field not in REPEATABLE and best >= 0 and any(self.column(i) != self.column(first) for i in twins):
                if field not in _COMMON_WORDS:
                    raise self.twice(first)
                continue
            # `Predecessor 1` and `Predecessor 2` add up, but `after` beside them is some other column.
            several = field in REPEATABLE or (field == "resources" and best < 0)
            self.fields[field] = [index for rank, index in columns if rank == best] if several else [first]

    def _choose_ids(self, ranked: dict[str, list[tuple[int, int]]]) -> None:
        if "id" not in self.fields and (codes := self.fields.get("wbs")) and self._distinct(codes[0]):
            self.fields["id"] = codes
        # `Activity` is the id beside `Description`, and the name beside `ID`.
        subject = self.fields.pop("subject", None)
        if subject and "id" not in self.fields:
            self.fields["id"] = subject
        elif subject and ("name" not in self.fields or min(ranked["name"])[0] > 0):
            self.fields["name"] = subject
        if "id" not in self.fields:
            self.fields["id"] = self.fields.get("name") or self.fields.get("wbs") or [self._first_column()]

    def _distinct(self, index: int) -> bool:
        cells = list(filter(None, self.column(index)))
        return len(set(cells)) == len(cells) > len(self.rows) / 2

    def _first_column(self) -> int:
        first = next((index for index in range(self.width) if any(self.column(index))), 0)
        for field in ("split", "holds", "family"):  # there, these words head the ids
            if self.index(field) == first and field not in self.given:
                del self.fields[field]
        if first in self.indices(*self.fields):
            raise InputError("The table has no id column", "Add one, headed id", place=self.place(self.header))
        self.warnings.append(f"No column is headed id, so the ids were taken from column {self.title(first)}.")
        return first

    def twice(self, index: int) -> InputError:
        return InputError(
            f"Two columns are headed {self.title(index)}",
            "Rename or delete one",
            place=self.place(self.header),
        )

    def _drop_notes(self, timing: str) -> None:
        """Leave out comments, and lines of prose that a blank row sets off below the table."""
        end = len(self.rows)
        while end > 1 and len(self.rows[end - 1].filled()) == 1:
            end -= 1
        gaps = [i for i in range(end, len(self.rows)) if self.rows[i].number > self.rows[i - 1].number + 1]
        footer = gaps[0] if gaps and len(self.rows[end - 1].filled()) > 1 else len(self.rows)
        notes = {
            row.number: row
            for index, row in enumerate(self.rows)
            if not self.cell(row, timing)[:1].isdigit()
            and (row[0].startswith(("# ", "//")) or (index >= footer and " " in row.filled()[0]))
        }
        self.above += notes.values()
        self.rows = [row for row in self.rows if row.number not in notes]

    def add(self, field: str, cells: dict[int, str]) -> None:
        """Append a column, given by row number, for what the table says in some other way."""
        self.fields[field] = [self.width]
        self.rows = [
            replace(row, cells=[*row.cells, *[""] * (self.width - len(row.cells)), cells.get(row.number, "")])
            for row in self.rows
        ]
        self.width += 1

    def require(self, field: str, alternative: str = "") -> None:
        if field not in self.fields:
            others = [title[:200] for title in self.titles if title and not meaning(title)]
            meant = nearest(field, others)
            raise InputError(
                f"The table has no {field} column: its columns are {listing(self.header.filled())}",
                (f"If {meant!r} is meant, head it {field}" if meant else f"Add one, headed {field}") + alternative,
                place=self.place(self.header),
            )

    def index(self, field: str) -> int | None:
        return self.fields[field][0] if field in self.fields else None

    def indices(self, *fields: str) -> list[int]:
        return [index for field in fields for index in self.fields.get(field, ())]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def numeric(self, index: int) -> bool:
        """Whether numbers make up most of what the column holds, so that one typo does not hide it."""
        cells = [cell for cell in self.column(index) if not blank(cell)]
        return bool(cells) and 2 * sum(map(numeric, cells)) >= len(cells)

    def filled(self, *fields: str) -> list[str]:
        """The cells of these fields that are not blank."""
        return [cell for index in self.indices(*fields) for cell in self.column(index) if not blank(cell)]

    def numbers(self, indices: Iterable[int], hours_per_day: Fraction | int, more: Iterable[Row] = ()) -> Numbers:
        rows = [*self.rows, *more]
        cells = {row[index] for index in indices for row in rows}
        return Numbers(cells, self.grid.separator, hours_per_day, self.readings)

    @cached_property
    def moments(self) -> DateColumn:
        """Every column of dates tells how the others are written. Codes such as `1.13.10` only look like them."""
        others = set(range(self.width)) - set(self.indices("id", "wbs", "name", "parent", "duration", *REPEATABLE))
        columns = [cells for index in others if (cells := [cell for cell in self.column(index) if not blank(cell)])]
        dated = (cell for cells in columns if any(map(is_date, cells[:5])) for cell in cells)
        return DateColumn(dated, self.readings)

    def title(self, index: int) -> str:
        return quoted(self.header[index]) if self.header[index] else str(index + 1)

    def cell(self, row: Row, field: str) -> str:
        return row[self.fields[field][0]] if field in self.fields else ""

    def id_of(self, row: Row) -> str:
        if not (id := self.cell(row, "id")):
            raise InputError("The row has no id", "Give it one, or delete the row", place=self.place(row, "id"))
        return unescape(id)

    def xmi_id(self, row: Row) -> str:
        return "" if self.xmi_ids is None else unescape(row[self.xmi_ids])

    def place(self, row: Row, column: str | int | None = None) -> str:
        index = self.index(column) if isinstance(column, str) else column
        return self.grid.place(row) + ("" if index is None else f", column {self.title(index)}")

    def read(self, row: Row, column: str | int, parse: Callable[[str], T]) -> T | None:
        """A cell's value, or None if it is blank. A fault in it gets its place."""
        if isinstance(column, str) and column not in self.fields:
            return None
        cell = row[self.fields[column][0] if isinstance(column, str) else column]
        try:
            return None if blank(cell) else parse(cell)
        except InputError as error:
            error.place = self.place(row, column)
            raise

    def _counts(self, index: int) -> bool:
        return bool(self.header[index]) and "%" not in self.header[index] and self.numeric(index)

    def _name_sheets(self) -> None:
        read = [self.grid, *(grid for grid in self.grid.others if grid not in self.sheets and not grid.below)]
        if others := [grid.sheet for grid in self.sheets if not grid.below]:
            verb = "sheet {} was" if len(read) == 1 else "sheets {} were"
            self.warnings.append(f"Only the {verb.format(listing(g.sheet for g in read))} read, not {listing(others)}.")
        self.warnings += [f"The sheet {grid.sheet!r} is hidden, and was read." for grid in read if grid.hidden]
        below = (grid for grid in self.sheets if grid.below)
        self.warnings += [f"Another table stands below, and was not read: {row_numbers(g.rows)}." for g in below]

    def warn_unused(self, used: Iterable[int], hint: bool = False) -> None:
        """Name every other column. A mistyped `predecessors` would change the schedule, so it gets a hint."""
        used = set(used)
        self._name_sheets()
        if hidden := [index for index in sorted(used) if self.grid.hides(index)]:
            text = f"Hidden columns were read like the others: {', '.join(map(self.title, hidden))}."
            self.warnings.append(text + f" {Argument('columns', 'HEADER', IGNORED)} leaves one out." * hint)
        unused = sorted(set(range(self.width)) - used - self.ignored)
        unused = [index for index in unused if self.header[index] or any(self.column(index))]
        if not unused:
            return
        text = "This column was not used" if len(unused) == 1 else "These columns were not used"
        text += f": {', '.join(map(self.title, unused))}."
        counts = next((index for index in unused if self._counts(index)), None)
        if hint and counts is not None and not self.tool:
            option = Argument("availability", "N", self.header[counts])
            text += f" To make one an operand, give it a number in an availability row, or give {option}."
        if hint and not self.indices(*REPEATABLE) and len(self.sheets) == len(self.grid.others):
            text += (
                " No column is headed predecessors, "
                f"so there are no links: {Argument('columns', 'HEADER', 'predecessors')} names one."
            )
        self.warnings.append(text)


def _no_header(grid: Grid, timing: str) -> InputError:
    named = spelled([Argument("columns", 1, "id"), Argument("columns", "HEADER", "duration")])
    more = f",predecessors. Or name its columns, as in {named}"
    return InputError(
        "No header row was found, and the file is in no other known format" if grid.rows else "The table is empty",
        f"Start the table with a row such as: id,name,{timing}{more if timing == 'duration' else ''}",
        place=grid.place(grid.rows[0]) if grid.rows else "row 1",
    )


def _check_widths(table: Table) -> None:
    """A short last row shows a cut, and a long row shows a separator that needed quotes."""
    last, named = table.rows[-1], max(i for i, title in enumerate(table.titles) if title) + 1
    if table.grid.open_end and last is table.grid.rows[-1]:
        usual = min([named, *(len(row.cells) for row in table.rows[:-1])])
        if len(last.cells) < usual:
            raise InputError(
                f"The file is cut off: it ends after {len(last.cells)} of this row's {named} cells",
                "Save it again, or if the row is complete, end it with a line break",
                place=table.place(last),
            )
    spilled = [row for row in table.rows if any(row.cells[named:])]
    field = next((field for field in REPEATABLE if named - 1 in table.fields.get(field, ())), None)
    if spilled and field:
        table.fields[field] += range(named, table.width)
        table.warnings.append(f"Cells past the last header were read as {field}: {row_numbers(spilled)}.")
        return
    _gather_lists(table)
    long = [row for row in table.rows if len(row.cells) > len(table.titles)]
    if overfull := next((row for row in long if any(row.cells[len(table.titles) :])), None):
        raise InputError(
            f"The row has {len(overfull.cells)} cells, but the header has {len(table.titles)}",
            f"Put quotes around a cell that holds {table.grid.separator!r}, or add the missing header",
            place=table.place(overfull),
        )
    if 0 < len(long) < len(table.rows) / 2:
        table.warnings.append(f"There are more cells than headers in {row_numbers(long)}. Check that none has shifted.")


def _gather_lists(table: Table) -> None:
    """`G,B,D,4` under `id,predecessors,duration` is a list without its quotes. Numbers could be anything."""
    at, key = table.index("predecessors"), table.fields["id"][0]
    if at is None or at < key:
        return
    ids = {id for id in table.column(key) if id and not numeric(id)}
    gathered = []
    for position, row in enumerate(table.rows):
        end = at + 1 + len(row.cells) - len(table.titles)
        if end > at + 1 and ids.issuperset(row.cells[at:end]):
            table.rows[position] = Row(row.number, [*row.cells[:at], "; ".join(row.cells[at:end]), *row.cells[end:]])
            gathered.append(row)
    if gathered:
        table.warnings.append(f"Lists of predecessors without quotes were put together: {row_numbers(gathered)}.")
