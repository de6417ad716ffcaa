"""Rows of text, as they come from either kind of table file."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from mbse2hfgt.base.errors import InputError

MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank, under the number that a spreadsheet shows for it."""

    number: int
    cells: list[str]
    indents: tuple[int, ...] = ()  # of its cells, in spaces

    def __getitem__(self, index: int | None) -> str:
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True, slots=True)
class Grid:
    rows: list[Row]
    separator: str = ""  # none in a workbook
    sheet: str = ""
    open_end: bool = False  # the last row has no line end, so it may be cut off
    others: tuple[Grid, ...] = ()  # the workbook's other sheets

    def place(self, row: Row) -> str:
        return f"sheet {self.sheet!r}, row {row.number}" if self.sheet else f"row {row.number}"


def row_numbers(rows: Iterable[Row], most: int = 12) -> str:
    numbers = [str(row.number) for row in rows]
    rest = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return f"row{'s' if len(numbers) > 1 else ''} {', '.join(numbers[:most])}{rest}"


def indent(cell: str) -> int:
    return len(cell[: len(cell) - len(cell.lstrip())].expandtabs(4))


def check_size(rows: int, columns: int, cells: int, place: str) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError(
            f"The table is past the limit of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells",
            "Delete stray cells far from the table, or export only the part to be scheduled",
            place=place,
        )
