"""Sheets with a row for each resource, which say how many of it there are."""

from __future__ import annotations

from typing import NamedTuple

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.table.cells import Amount, Numbers, blank
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS
from mbse2hfgt.formats.table.sheets import fields_in, share_in
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import AVAILABLE, COUNTS, CREWS, PEOPLE, has_one_of, names_one_of
from mbse2hfgt.project.names import Names, quoted

_OF_TASKS, _OF_TIME = "task activity wbs", "from until date hours days"


class _Stock(NamedTuple):
    grid: Grid
    header: Row
    labels: list[int]  # the columns that name a resource, the surest first
    amounts: int
    rows: list[Row]


class Supplies:
    """Such a sheet counts as read once a name on it is used."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.sheets = list(filter(None, map(_sheet, table.sheets)))
        self.names = [row[at] for sheet in self.sheets for row in sheet.rows for at in sheet.labels if row[at]]

    def availabilities(self, numbers: Numbers, names: Names) -> dict[str, Amount]:
        """Those of the resources that are named here. A hidden sheet only fills the gaps."""
        found: dict[str, Amount] = {}
        for sheet in (sheet for sheet in self.sheets if sheet.grid in self.table.sheets):
            named = ((next(filter(None, (names.find(row[at]) for at in sheet.labels)), ""), row) for row in sheet.rows)
            rows: dict[str, Row] = {}
            for name, row in named:
                if name and not (sheet.grid.hidden and name in found):
                    _refuse_twice(sheet, name, rows.setdefault(name, row), row)
            found |= {name: share_in(row[sheet.amounts], numbers, sheet.grid.place(row)) for name, row in rows.items()}
            if rows:
                self.table.sheets.remove(sheet.grid)
                self._explain(sheet)
        return found

    def _explain(self, sheet: _Stock) -> None:
        title, read = sheet.header[sheet.amounts], {*sheet.labels, sheet.amounts}
        unused = [cell for at, cell in enumerate(sheet.header.cells) if cell and at not in read]
        if unused or names_one_of(title, COUNTS):
            text = f"The column {quoted(title)} of {sheet.grid.label} gave the availabilities."
            self.table.warnings.append(text + f" Not used: {listing(unused)}." * bool(unused))


def _refuse_twice(sheet: _Stock, name: str, first: Row, row: Row) -> None:
    if row is not first:
        raise InputError(
            f"{quoted(name)} is also listed in row {first.number}, so the amounts may add up or replace each other",
            "Keep one row, with the whole availability",
            place=sheet.grid.place(row),
        )


def _sheet(grid: Grid) -> _Stock | None:
    """The last header that fits counts, as P6 puts a row of database names above its own."""
    candidates = (_under(grid, at) for at in reversed(range(min(len(grid.rows), HEADER_SEARCH_ROWS // 10))))
    return next(filter(None, candidates), None)


def _under(grid: Grid, at: int) -> _Stock | None:
    header = grid.rows[at]
    columns, amounts = fields_in(header), _amounts(header)
    others = [index for index, title in enumerate(header.cells[:500]) if title and index != amounts]
    if amounts is None or "duration" in columns or not others:
        return None
    labels = [columns[field] for field in ("resources", "name", "id") if columns.get(field) in others]
    labels += [index for index in others if has_one_of(header[index], f"{CREWS} {PEOPLE}")][:1]
    labels = labels or others[:1]
    rows = [row for row in grid.rows[at + 1 :] if not blank(row[amounts])]
    # Under a word such as `Quantity`, a resource that stands beside a task or comes again is being assigned.
    assigned = any(has_one_of(title, _OF_TASKS) for title in header.cells[:500])
    assigned = assigned or len({row[labels[0]] for row in rows}) < len(rows)
    counted = any(row[amounts][0] in "0123456789=" for row in rows)
    return (
        _Stock(grid, header, labels, amounts, rows) if counted and ("availability" in columns or not assigned) else None
    )


def _amounts(header: Row) -> int | None:
    titles = list(enumerate(header.cells[:500]))
    sure = [index for index, title in titles if has_one_of(title, AVAILABLE) and not has_one_of(title, _OF_TIME)]
    likely = [index for index, title in titles if names_one_of(title, COUNTS) and index]
    return fields_in(header).get("availability", next(iter(sure + likely), None))
