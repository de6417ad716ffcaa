"""Rows of text, as they come from either kind of table file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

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
    shown: Mapping[int, str] | None = None  # numbers that their format gives a unit, or the look of a code
    unread: tuple[int, ...] = ()  # the columns that hold an error, or a formula without a result
    hidden: bool = False
    banner: bool = False  # it has one cell, which is merged across the table

    def __getitem__(self, index: int | None) -> str:
        return self.cells[index] if index is not None and index < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def as_shown(self, index: int) -> str:
        return self.shown.get(index, self[index]) if self.shown else self[index]

    def with_unit(self, index: int) -> str:
        """The cell with the unit that its format shows after the number."""
        return shown if re.fullmatch(r"[-\d.]+ \D+", shown := self.as_shown(index)) else self[index]

    def changed(self, changes: Mapping[int, str]) -> Row:
        """The row with other text in these columns."""
        if all(self[index] == text for index, text in changes.items()):
            return self
        cells = [changes.get(index, self[index]) for index in range(max(len(self.cells), max(changes) + 1))]
        return replace(self, cells=cells)


@dataclass(frozen=True, slots=True)
class Grid:
    rows: list[Row]
    separator: str = ""  # none in a workbook
    sheet: str = ""
    open_end: bool = False  # the last row has no line end, so it may be cut off
    others: tuple[Grid, ...] = ()  # the workbook's other sheets
    hidden: bool = False
    below: bool = False  # it stands under another table
    hidden_columns: tuple[range, ...] = ()
    day_offset: int = 0  # added to a bare day number, it makes that count from 1900
    notes: tuple[str, ...] = ()  # warnings that matter only if this is the table

    @property
    def label(self) -> str:
        """What a message calls it."""
        return f"the table from {self.place(self.rows[0])}" if self.below else f"the sheet {self.sheet!r}"

    def hides(self, column: int) -> bool:
        return any(column in columns for columns in self.hidden_columns)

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
