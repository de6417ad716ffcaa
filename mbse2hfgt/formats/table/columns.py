"""The argument `columns`: the user's word on which column holds what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, nearest
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import FIELDS, HEADER_SEARCH_ROWS, REPEATABLE, explicit, find_header, meaning
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold, quoted

IGNORED = "ignore"
_FIELDS = [field for field in FIELDS if field not in ("availability", "capability")]


class Chosen(NamedTuple):
    """The sheet with the table, the position of its header, and the field that the user gave each column."""

    grid: Grid
    position: int | None
    fields: list[tuple[str, int]]


def _field(text: str) -> str | None:
    if explicit(text) or word(text) == IGNORED:
        return text if explicit(text) else IGNORED
    field = (meaning(text) or ("",))[0]
    return "id" if field == "subject" else field if field in _FIELDS else None


def _readings(option: str) -> list[tuple[str, str]]:
    """The field and the header, as asked for and then the other way round."""
    (left, _, right), (header, _, last) = option.partition("="), option.rpartition("=")
    pairs = [(text.strip(), title.strip()) for text, title in ((left, right), (last, header)) if title.strip()]
    # A field's own name is surer than a synonym.
    pairs = [pair for pair in pairs if word(pair[0]) in (*_FIELDS, IGNORED) or explicit(pair[0])] or pairs
    if readings := [(field, title) for text, title in pairs if (field := _field(text))]:
        return readings
    meant = nearest(left[:50], _FIELDS)
    raise InputError(
        f"{Argument('columns')} {quoted(option)} is not of the form FIELD=HEADER with a known field",
        (f"Did you mean {meant!r}? " if meant and right else "")
        + f"The fields are {', '.join(_FIELDS)}, uses:OPERAND and {IGNORED}",
    )


def _by_title(row: Row, readings: list[tuple[str, str]]) -> tuple[str, int] | None:
    for same in (str, fold, word):
        titles = [same(cell) for cell in row.cells]
        for field, title in readings:
            if same(title) and same(title) in titles:
                return field, titles.index(same(title))
    return None


def _by_number(grid: Grid, readings: list[tuple[str, str]]) -> tuple[str, int] | None:
    width = max((len(row.cells) for row in grid.rows), default=0)
    numbers = ((field, int(title)) for field, title in readings if title.isdecimal() and len(title) < 6)
    return next(((field, number - 1) for field, number in numbers if 0 < number <= width), None)


def choose(grid: Grid, timing: str, options: Sequence[str]) -> Chosen:
    """The header is the row that has the titles which the options name, or else the one that names most fields."""
    header = find_header(grid.rows, timing)
    if not options:
        return Chosen(grid, header.position if header else None, [])
    wanted = {option: _readings(option) for option in options}
    named = [readings for readings in wanted.values() if not _by_number(grid, readings)]
    sheets = [grid, *grid.others]
    candidates = [(grid, header.position)] if header else []
    candidates += [(sheet, at) for sheet in sheets for at in range(min(HEADER_SEARCH_ROWS, len(sheet.rows)))]
    if not candidates:
        return Chosen(grid, None, [])

    def fit(candidate: tuple[Grid, int]) -> tuple[int, bool]:
        row = candidate[0].rows[candidate[1]]
        return sum(bool(_by_title(row, readings)) for readings in named), len(row.filled()) > 1

    sheet, position = max(candidates, key=fit)
    grid = replace(sheet, others=tuple(other for other in sheets if other is not sheet))
    row = grid.rows[position]
    fields = _located(grid, row, wanted, named)
    if not named and not header and any(char.isdigit() for f, i in fields if f == timing for char in row[i]):
        grid = _with_header(grid, position, fields)
    return Chosen(grid, position, fields)


def _located(
    grid: Grid, row: Row, wanted: dict[str, list[tuple[str, str]]], named: list[list[tuple[str, str]]]
) -> list[tuple[str, int]]:
    """The field and the column that each option means, where `row` is the header."""
    fields = []
    for option, readings in wanted.items():
        found = _by_title(row, readings) if readings in named else _by_number(grid, readings)
        if found is None:
            raise InputError(
                f"{Argument('columns')} {quoted(option)} names no column: the headers are {listing(row.filled(), 40)}",
                "Give one of them, or a column's number",
                place=grid.place(row),
            )
        fields.append(found)
    for field, index in fields:
        if field not in (IGNORED, "resources", *REPEATABLE) and any(f == field and i != index for f, i in fields):
            raise InputError(f"{Argument('columns')} gives {field} two columns", "Keep one of them")
    return fields


def _with_header(grid: Grid, position: int, fields: list[tuple[str, int]]) -> Grid:
    """A table that has no header gets one before its first row."""
    row = grid.rows[position]
    titles = [""] * (1 + max(max(index for _, index in fields), len(row.cells) - 1))
    for field, index in fields:
        titles[index] = field
    return replace(grid, rows=[*grid.rows[:position], Row(row.number - 1, titles), *grid.rows[position:]])
