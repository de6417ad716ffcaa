"""The sheets that go with a workbook's tasks: its links, and the assignments of its resources."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import Amount, Numbers, blank
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS, meanings
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold, quoted

_ENDS = {"from": "predecessors", "source": "predecessors", "to": "successors", "target": "successors"}


class Sheet(NamedTuple):
    grid: Grid
    header: Row
    columns: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, *fields: str) -> str:
        """The cell of the first of these fields that the sheet has."""
        index = next((self.columns[field] for field in fields if field in self.columns), None)
        return row.with_unit(index) if index is not None and "lag" in fields else row[index]

    def place(self, row: Row) -> str:
        return self.grid.place(row)


def fields_in(row: Row) -> dict[str, int]:
    ranked = sorted(meanings(row.cells[:500]).items(), key=lambda item: (item[1][1], item[0]), reverse=True)
    ends = {_ENDS[word(title)]: index for index, title in enumerate(row.cells[:500]) if word(title) in _ENDS}
    return ends | {field: index for index, (field, _) in ranked}


def _take(table: Table, grids: list[Grid], *needed: tuple[str, ...]) -> Iterator[Sheet]:
    """Those whose header has one field of each of these groups. A hidden one only if no other has."""
    visible = False
    for grid in grids:
        headers = [(at, fields_in(row)) for at, row in enumerate(grid.rows[: HEADER_SEARCH_ROWS // 10])]
        headers = [(at, found) for at, found in headers if all(found.keys() & fields for fields in needed)]
        if headers and "duration" not in headers[-1][1] and not (visible and grid.hidden):
            visible = visible or not grid.hidden
            at, columns = headers[-1]  # P6 puts a row of database names above its headers
            table.sheets.remove(grid)
            yield Sheet(grid, grid.rows[at], columns, grid.rows[at + 1 :])


def link_sheets(table: Table, unless: Callable[[Grid], bool]) -> list[Sheet]:
    """Sheets with a row for each link. `From` and `To` may also head dates, so `unless` rules such sheets out."""
    return list(_take(table, [grid for grid in table.sheets if not unless(grid)], ("predecessors",), ("successors",)))


def share_in(cell: str, numbers: Numbers, place: str) -> Amount:
    """P6 gives units as hours a day."""
    try:
        if cell.lower().endswith("/d") and (length := numbers.find_length(cell[:-2])):
            return numbers.units.minutes(length.span) / 60 / numbers.hours_per_day
        return numbers.share(cell)
    except InputError as error:
        error.place = place
        raise


def assign(table: Table, numbers: Numbers) -> None:
    """Give the table a resources column from sheets with a row for each assignment."""
    if table.filled("resources"):
        return
    lists: dict[int, list[str]] = {}
    for sheet in _take(table, list(table.sheets), ("resources",), ("id", "name", "subject")):
        if "availability" in sheet.columns or not sheet.columns.keys() & {"units", "work"}:
            table.sheets.append(sheet.grid)
            continue
        owners: dict[str, list[Row]] = {}
        for row in table.rows:
            for label in {fold(table.cell(row, field)) for field in ("id", "name")}:
                owners.setdefault(label, []).append(row)
        unclear = []
        for row in sheet.rows:
            task, resource = sheet.cell(row, "id", "subject", "name"), sheet.cell(row, "resources")
            if not task or blank(resource):
                continue
            if len(owners.get(fold(task), ())) != 1:
                unclear.append(quoted(task))
                continue
            units = sheet.cell(row, "units")
            count = "" if blank(units) else f"[{share_in(units, numbers, sheet.place(row))}]"
            lists.setdefault(owners[fold(task)][0].number, []).append(resource + count)
        if unclear:
            table.warnings.append(
                f"These assignments in {sheet.grid.label} name no one activity, and were left out: "
                f"{', '.join(list(dict.fromkeys(unclear))[:12])}."
            )
    if lists:
        table.add("resources", {number: "; ".join(names) for number, names in lists.items()})
