"""The sheets that go with a workbook's tasks: its links, its resources and their assignments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import Amount, Numbers, blank
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS, meanings
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import AVAILABLE, COUNTS, CREWS, PEOPLE, has_one_of, names_one_of, word
from mbse2hfgt.project.names import Names, fold, quoted

_ENDS = {"from": "predecessors", "source": "predecessors", "to": "successors", "target": "successors"}
_OF_TASKS, _OF_TIME = "task activity wbs", "from until date hours days"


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


def _columns(row: Row) -> dict[str, int]:
    ranked = sorted(meanings(row.cells[:500]).items(), key=lambda item: (item[1][1], item[0]), reverse=True)
    ends = {_ENDS[word(title)]: index for index, title in enumerate(row.cells[:500]) if word(title) in _ENDS}
    return ends | {field: index for index, (field, _) in ranked}


def _take(table: Table, *needed: tuple[str, ...], without: str = "duration") -> Iterator[Sheet]:
    """The unread sheets whose header has one field of each of these groups. A hidden one only if no other has."""
    visible = False
    for grid in list(table.sheets):
        headers = [(at, _columns(row)) for at, row in enumerate(grid.rows[: HEADER_SEARCH_ROWS // 10])]
        headers = [(at, found) for at, found in headers if all(found.keys() & fields for fields in needed)]
        if headers and without not in headers[-1][1] and not (visible and grid.hidden):
            visible = visible or not grid.hidden
            at, columns = headers[-1]  # P6 puts a row of database names above its headers
            table.sheets.remove(grid)
            yield Sheet(grid, grid.rows[at], columns, grid.rows[at + 1 :])


def link_sheets(table: Table) -> list[Sheet]:
    """Sheets with a row for each link."""
    return list(_take(table, ("predecessors",), ("successors",)))


class Supply(NamedTuple):
    cell: str
    place: str


class Supplies:
    """What sheets with a row for each resource say. Such a sheet counts as read once a name on it is used."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.sheets = [(grid, found) for grid in table.sheets if (found := _supplies(grid))]
        self.names = [name for _, found in self.sheets for name in found]

    def availabilities(self, numbers: Numbers, names: Names) -> Mapping[str, Amount]:
        """Those of the resources that are named here. A visible sheet comes first, and the first to speak counts."""
        amounts: dict[str, Amount] = {}
        for grid, found in self.sheets:
            used = {name: supply for typed, supply in found.items() if (name := names.find(typed))}
            if (new := used.keys() - amounts.keys()) and grid in self.table.sheets:
                self.table.sheets.remove(grid)
                amounts |= {name: _share(used[name].cell, numbers, used[name].place) for name in new}
        return amounts


def _supplies(grid: Grid) -> dict[str, Supply]:
    """By each name or id that the sheet has for a resource."""
    found: dict[str, Supply] = {}
    for at, header in enumerate(grid.rows[: HEADER_SEARCH_ROWS // 10]):
        columns, count = _columns(header), _count_column(header)
        if count is None or "duration" in columns or len(header.filled()) < 2:
            continue
        titled = [index for index, title in enumerate(header.cells) if title and index != count]
        crews = [index for index in titled if has_one_of(header[index], f"{CREWS} {PEOPLE}")]
        labels = [
            columns[field] for field in ("resources", "name", "id") if field in columns and columns[field] != count
        ]
        labels = list(dict.fromkeys([*labels, *crews[:1]])) or titled[:1]
        rows = [row for row in grid.rows[at + 1 :] if not blank(row[count])]
        # Under a word such as `Quantity`, a resource that comes again is being assigned, not supplied.
        assigned = "subject" in columns or len({row[labels[0]] for row in rows}) < len(rows)
        if "availability" in columns or not (assigned or any(has_one_of(title, _OF_TASKS) for title in header.cells)):
            found = {row[i]: Supply(row[count], grid.place(row)) for i in reversed(labels) for row in rows if row[i]}
    return found


def _count_column(header: Row) -> int | None:
    titles = list(enumerate(header.cells[:500]))
    sure = [index for index, title in titles if has_one_of(title, AVAILABLE) and not has_one_of(title, _OF_TIME)]
    likely = [index for index, title in titles if names_one_of(title, COUNTS) and index]
    return _columns(header).get("availability", next(iter(sure + likely), None))


def _share(cell: str, numbers: Numbers, place: str) -> Amount:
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
    for sheet in _take(table, ("resources",), ("id", "name", "subject")):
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
            count = "" if blank(units) else f"[{_share(units, numbers, sheet.place(row))}]"
            lists.setdefault(owners[fold(task)][0].number, []).append(resource + count)
        if unclear:
            table.warnings.append(
                f"These assignments in {sheet.grid.label} name no one activity, and were left out: "
                f"{', '.join(list(dict.fromkeys(unclear))[:12])}."
            )
    if lists:
        table.add("resources", {number: "; ".join(names) for number, names in lists.items()})
