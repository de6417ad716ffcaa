"""Dates that stand outside a task table: a sheet of holidays, and a start on a cover sheet or in a title."""

from __future__ import annotations

from datetime import datetime
from itertools import pairwise, takewhile

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.formats.table.cells import NO_RESULT
from mbse2hfgt.formats.table.date_column import DateColumn, is_date, serial_date
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS
from mbse2hfgt.formats.table.resources import mentioned
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import HOLIDAY_WORDS, PROJECT_STARTS, UNTIL, has_one_of, names_one_of
from mbse2hfgt.project.names import fold, quoted


def _date_in(cell: str, grid: Grid) -> str:
    return cell if is_date(cell) else serial_date(cell, grid.day_offset)


def start(table: Table) -> datetime | None:
    """The date beside a label such as `Project start` on another sheet that the user can see."""
    for grid in (grid for grid in table.sheets if not grid.hidden):
        for row in grid.rows[:HEADER_SEARCH_ROWS]:
            for cell, beside in pairwise([*row.filled()[:50], ""]):
                label, _, inline = cell.partition(":")
                if names_one_of(label, PROJECT_STARTS) and (day := _date_in(inline.strip() or beside, grid)):
                    with located(place=grid.place(row)):
                        moment = table.moments.read(day).at
                    table.warnings.append(f"The project starts on {moment:%Y-%m-%d}, as {grid.place(row)} says.")
                    return moment
    return None


def mention_dates_above(table: Table) -> None:
    """For a table that has no start."""
    for row in (row for row in table.above if row.number < table.header.number):
        texts = (text.strip() for cell in row.filled() for text in (cell, cell.partition(":")[2]))
        if day := next(filter(is_date, texts), None):
            table.warnings.append(
                f"The date {quoted(day)} in row {row.number} was not used, and the schedule has no dates. "
                f"If the project starts then, head it Project start, or give {Argument('start')}."
            )
            return


def holidays(table: Table, dated: bool) -> tuple[str, ...]:
    """The days and periods on sheets of holidays, as a calendar takes them. A hidden one counts if no other does."""
    sheets = [grid for grid in table.sheets if _of_holidays(grid)]
    sheets = [grid for grid in sheets if not grid.hidden] or sheets
    people = set(map(fold, mentioned(table.filled("resources"), ()))) if sheets else set()
    days: list[str] = []
    for grid in sheets:
        if not dated:
            table.warnings.append(f"The holidays of {grid.label} need a start date. Give {Argument('start')}.")
        elif any(fold(cell) in people for row in grid.rows for cell in row.cells):
            table.warnings.append(
                f"The holidays of {grid.label} are those of single resources, and were not applied. "
                "State them in a changes row."
            )
        else:
            table.sheets.remove(grid)
            days += _days(table, grid)
    return tuple(days)


def _heading(grid: Grid) -> list[Row]:
    """The rows above the first date."""
    return list(takewhile(lambda row: not any(_date_in(cell, grid) for cell in row.cells), grid.rows))


def _of_holidays(grid: Grid) -> bool:
    titles = [cell for row in grid.rows[:3] for cell in row.filled()[:10] if len(row.filled()) < 10]
    named = not grid.below and has_one_of(grid.sheet, HOLIDAY_WORDS)
    if not (named or any(has_one_of(title, HOLIDAY_WORDS) for title in titles)):
        return False
    heading = _heading(grid)
    headed = any(has_one_of(cell, HOLIDAY_WORDS) for row in heading[:3] for cell in row.cells)
    return (named or headed) and len(heading) < len(grid.rows)


def _days(table: Table, grid: Grid) -> list[str]:
    heading = _heading(grid)
    ends = {index for row in heading[-1:] for index, title in enumerate(row.cells) if has_one_of(title, UNTIL)}
    rows = grid.rows[len(heading) :]
    found = [{i: day for i, cell in enumerate(row.cells) if (day := _date_in(cell, grid))} for row in rows]
    columns = {index for own in found for index in own}
    moments = DateColumn((day for own in found for day in own.values()), table.readings)
    moments.order = moments.order or table.moments.order
    days: list[str] = []
    for row, own in zip(rows, found, strict=True):
        with located(place=grid.place(row)):
            for index in sorted(columns.intersection(row.unread)):
                raise InputError(f"{quoted(row[index])} is not a date", NO_RESULT)
            for position, (index, cell) in enumerate(own.items()):
                day = str(moments.read(cell).at.date())
                if position and index in ends:
                    days[-1] += f"..{day}"
                else:
                    days.append(day)
    if unclear := [row for row, own in zip(rows, found, strict=True) if not own]:
        table.warnings.append(f"No holiday was found in {row_numbers(unclear)} of {grid.label}.")
    return days
