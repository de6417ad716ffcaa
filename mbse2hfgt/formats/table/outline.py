"""Which rows of a task table are summaries: by a parent column, a level, WBS codes or indentation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.formats.table.cells import Numbers, blank, unescape
from mbse2hfgt.formats.table.grid import Row, row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE, THREE_POINTS
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import Names, fold
from mbse2hfgt.project.network import Summary

SUMMARY = "summary"  # in place of a duration
# Each row's parent, by row number: a row, or the name of a summary that has none.
Parents = dict[int, Row | str]

_CODE = re.compile(r"(.+)\.\w+\.?")
_ANY_LEVEL = {"level", "ebene", "niveau", "nivel", "livello", "poziom", word("уровень")}
_LENGTHS = ("duration", "work", "estimate", *THREE_POINTS)


def is_summary(table: Table, row: Row) -> bool:
    return table.cell(row, "duration").lower() == SUMMARY


def _by_depth(rows: list[Row], depths: list[int]) -> Parents:
    parents: Parents = {}
    stack: list[tuple[int, Row]] = []
    for depth, row in zip(depths, rows, strict=True):
        while stack and stack[-1][0] >= depth:
            stack.pop()
        if stack:
            parents[row.number] = stack[-1][1]
        stack.append((depth, row))
    return parents


class Outline:
    """Takes the summaries out of the table's rows. A sign that could be chance counts only if the durations agree."""

    def __init__(self, table: Table, numbers: Numbers, numbered: bool) -> None:
        self.table, self.numbers = table, numbers
        self.field = ""
        parents = {} if table.readings["outline"] == "flat" else self._find()
        heads = {parent.number for parent in parents.values() if isinstance(parent, Row)}
        heads |= {row.number for row in table.rows if is_summary(table, row)}
        if heads or numbered:
            self._tell_apart(heads, parents, numbered)
        rows = {row.number: row for row in table.rows}
        self.parent = {
            number: table.id_of(rows[parent.number]) if isinstance(parent, Row) else parent
            for number, parent in parents.items()
        }
        self.rows = [row for row in table.rows if row.number in heads]
        table.rows = [row for row in table.rows if row.number not in heads]
        self.summaries = [
            Summary(table.id_of(row), unescape(table.cell(row, "name")), self.parent.get(row.number, ""))
            for row in self.rows
        ]
        groups = dict.fromkeys(parent for parent in parents.values() if isinstance(parent, str))
        self.summaries += [Summary(name, parent=_ancestor(name, groups)) for name in groups]
        self._explain(groups)

    def _explain(self, groups: Collection[str]) -> None:
        table = self.table
        if groups and self.rows:
            table.warnings.append(f"These parents have no row, and became summaries: {listing(groups)}.")
        if filled := [row for row in self.rows if not self._open(row) or not blank(table.cell(row, "resources"))]:
            table.warnings.append(
                f"A summary lasts as long as the activities under it and uses nothing, so its own duration, cost and "
                f"resources were not read: {row_numbers(filled)}. "
                f"Give {Argument('assume', 'flat')} if these are activities."
            )

    def _open(self, row: Row) -> bool:
        """Whether the row states no length of its own."""
        return is_summary(self.table, row) or all(blank(self.table.cell(row, field)) for field in _LENGTHS)

    def _find(self) -> Parents:
        table = self.table
        if "parent" in table.fields:
            self.field = "parent"
            return self._by_name()
        for field, parents, sure in self._signs():
            if parents and (sure or table.readings["outline"] or field in table.given or self._rolled_up(parents)):
                self.field = field
                return parents
            if parents and field == "id":
                table.warnings.append(
                    f"Ids such as 1 and 1.1 are all activities. Give {Argument('assume', 'outline')} to nest them."
                )
        return {}

    def _signs(self) -> Iterator[tuple[str, Parents, bool]]:
        table, rows = self.table, self.table.rows
        levels = [table.cell(row, "level").removesuffix(".0") for row in rows]
        if all(level.isdecimal() and len(level) < 19 for level in levels):
            sure = word(table.header[table.index("level")]) not in _ANY_LEVEL
            yield "level", _by_depth(rows, list(map(int, levels))), sure
        for field in ("wbs", "level", "id"):
            if field in table.fields and (field == "wbs" or any("." in cell for cell in table.filled(field))):
                yield field, self._by_code(field), field == "wbs"
        for index in table.indices("name", "id"):
            # One space is a slip of the hand.
            depths = [row.indents[index] if index < len(row.indents) else 0 for row in rows]
            if depths and max(depths) - min(depths) > 1 and depths[0] == min(depths):
                yield "indent", _by_depth(rows, depths), False

    def _by_code(self, field: str) -> Parents:
        """`1.2` is the parent of `1.2.3`, also if written `1.2.0`. A code that activities share is their group."""
        table = self.table
        cells = {row.number: cell for row in table.rows if not blank(cell := table.cell(row, field))}
        owners: dict[str, Row] = {}
        shared = False
        for row in table.rows:
            if row.number in cells:
                first = owners.setdefault(re.sub(r"(?:\.0+)?\.?$", "", cells[row.number], count=1), row)
                shared = shared or table.cell(first, "id") != table.cell(row, "id")
        if shared:
            ids = set(table.column(table.fields["id"][0]))
            return dict(cells) if field == "wbs" and ids.isdisjoint(cells.values()) else {}
        above = {number: _ancestor(re.sub(r"\.0{1,9}$", "", cell), owners) for number, cell in cells.items()}
        return {number: owners[code] for number, code in above.items() if code}

    def _by_name(self) -> Parents:
        table = self.table
        rows: dict[str, Row] = {}
        for field in ("id", "name", "wbs"):
            for row in table.rows:
                rows.setdefault(unescape(table.cell(row, field)), row)
        rows.pop("", None)
        names = Names(rows)
        parents: Parents = {}
        for row in table.rows:
            typed = unescape(cell := table.cell(row, "parent"))
            if typed in rows or not (blank(cell) or fold(cell) == "0"):
                with located(place=table.place(row, "parent")):
                    parents[row.number] = rows.get(names.find(typed) or typed, typed)
        timed = any(isinstance(parent, Row) and not self._open(parent) for parent in parents.values())
        if timed and not (table.indices(*REPEATABLE) or table.readings["outline"] or "parent" in table.given):
            title = table.header[table.index("parent")]
            as_links = Argument("columns", title, "predecessors", quote="'")
            raise InputError(
                f"The column {title!r} could hold summaries or predecessors",
                f"Give {Argument('assume', 'outline')}, or {as_links}",
                place=table.place(table.header, "parent"),
            )
        return parents

    def _rolled_up(self, parents: Parents) -> bool:
        """Whether each parent has no duration, or one that could come from its children, and is not linked to them."""
        table = self.table
        children: dict[int, list[Row]] = {}
        rows = {row.number: row for row in table.rows}
        for number, parent in parents.items():
            if isinstance(parent, Row):
                children.setdefault(parent.number, []).append(rows[number])
        if "mode" in table.fields:
            return False
        timed = {number: below for number, below in children.items() if not self._open(rows[number])}
        for number, below in timed.items():
            own, *others = (self.numbers.find_length(table.cell(row, "duration")) for row in (rows[number], *below))
            minutes, labels = self.numbers.units.minutes, {table.cell(rows[number], field) for field in ("id", "name")}
            longest = max((minutes(other.span) for other in others if other), default=0)
            cells = (table.cell(row, "predecessors") for row in below)
            linked = any((labels - {""}).intersection([cell, *re.split(r"[,; ]+", cell)]) for cell in cells)
            if own is None or linked or minutes(own.span) < longest:
                return False
        return len(timed) < len(children) or any(len(below) > 1 for below in timed.values())

    def _tell_apart(self, heads: set[int], parents: Parents, numbered: bool) -> None:
        """A heading needs no id. Where names serve as ids, each part of an outline may have its own `Review`."""
        table = self.table
        at = table.fields["id"][0]
        ids = {row.number: row[at] or (table.cell(row, "name") if row.number in heads else "") for row in table.rows}
        if renamed := self._namesakes(ids, heads, parents, numbered):
            table.warnings.append(f"Repeated names got their row's number in their id: {row_numbers(renamed)}.")
            if table.index("name") in (None, at):
                table.add("name", {row.number: row[at] for row in table.rows})
        ids |= {row.number: f"{ids[row.number]} (row {row.number})" for row in renamed}
        table.rows = [
            row
            if row[at] == ids[row.number]
            else replace(row, cells=[*row.cells[:at], ids[row.number], *row.cells[at + 1 :]])
            for row in table.rows
        ]

    def _namesakes(self, ids: dict[int, str], heads: set[int], parents: Parents, numbered: bool) -> list[Row]:
        """The rows that share a name, but are not the same activity."""
        table, at = self.table, self.table.fields["id"][0]
        by_name = table.index("name") in (None, at) and "mode" not in table.fields
        free = [row for row in table.rows if ids[row.number] and (by_name or row.number in heads)]
        # Rows under one parent with one name are repeats of one activity.
        above = {number: p.number if isinstance(p, Row) else p for number, p in parents.items()}
        places = {(ids[r.number], -r.number if numbered or r.number in heads else above.get(r.number)) for r in free}
        uses = Counter(name for name, _ in places)
        return [row for row in free if uses[ids[row.number]] > 1]


def _ancestor(code: str, known: dict[str, Row] | dict[str, None]) -> str:
    while len(code) < 500 and (match := _CODE.fullmatch(code)):
        if (code := match[1]) in known:
            return code
    return ""
