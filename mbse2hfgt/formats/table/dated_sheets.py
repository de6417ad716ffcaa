"""Dates that stand outside a task table: a sheet of holidays, and a start on a cover sheet or in a title."""

from __future__ import annotations

import re
from datetime import date, datetime, timedelta
from itertools import pairwise, takewhile

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.formats.table.cells import NO_RESULT
from mbse2hfgt.formats.table.date_column import DateColumn, is_date, serial_date
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS, REPEATABLE, meanings
from mbse2hfgt.formats.table.resources import mentioned
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import (
    BOOKKEEPING,
    HOLIDAY_WORDS,
    PEOPLE,
    PROJECT_STARTS,
    UNTIL,
    has_one_of,
    names_one_of,
)
from mbse2hfgt.project.names import fold, quoted

_THROUGH = re.compile(r" (?:to|until|bis|au|al|-) | ?(?:\.\.|–) ?")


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
    sheets = [grid for grid in table.sheets if of_holidays(grid)]
    sheets = [grid for grid in sheets if not grid.hidden] or sheets
    people = set(map(fold, mentioned(table.filled("resources"), ()))) if sheets else set()
    days: list[str] = []
    for grid in sheets:
        if not dated:
            table.warnings.append(f"The holidays of {grid.label} need a start date. Give {Argument('start')}.")
        elif _has_owners(grid) or any(fold(cell) in people for row in grid.rows for cell in row.cells):
            table.warnings.append(
                f"The holidays of {grid.label} are those of single resources, and were not applied. "
                "State them in a changes row."
            )
        else:
            table.sheets.remove(grid)
            days += _days(table, grid)
    return tuple(days)


def _has_owners(grid: Grid) -> bool:
    return any(names_one_of(cell, PEOPLE) for row in _heading(grid)[-1:] for cell in row.cells[:500])


def _is_bookkeeping(label: str) -> bool:
    return label.count(" ") < 3 and has_one_of(label, BOOKKEEPING) and not has_one_of(label, HOLIDAY_WORDS)


def _periods(row: Row, grid: Grid) -> dict[int, list[str]]:
    """By column, a date, or the first and the last of a period. A row such as `Last updated` has none."""
    found: dict[int, list[str]] = {}
    if len(filled := row.filled()) == 2 and _is_bookkeeping(filled[0]):
        return found
    for index, cell in enumerate(row.cells):
        ends = [_date_in(end, grid) for end in _THROUGH.split(cell[:200])]
        if len(ends) < 3 and all(ends):
            found[index] = ends
    return found


def _heading(grid: Grid) -> list[Row]:
    """The rows above the first date."""
    return list(takewhile(lambda row: not _periods(row, grid), grid.rows[:HEADER_SEARCH_ROWS]))


def of_holidays(grid: Grid) -> bool:
    """By its name or a short title. A sentence that mentions them does not count, nor does the plan of a shutdown."""
    heading = _heading(grid)
    titles = [grid.sheet * (not grid.below), *(cell for row in heading for cell in row.filled()[:20])]
    fields = {field for row in heading[-1:] for field, _ in meanings(row.cells[:500]).values()}
    named = any(title.count(" ") < 4 and has_one_of(title, HOLIDAY_WORDS) for title in titles)
    return named and len(heading) < min(len(grid.rows), HEADER_SEARCH_ROWS) and fields.isdisjoint(REPEATABLE)


def _days(table: Table, grid: Grid) -> list[str]:
    heading = _heading(grid)
    titles, rows = heading[-1].cells[:500] if heading else [], grid.rows[len(heading) :]
    ends = {index for index, title in enumerate(titles) if has_one_of(title, UNTIL)}
    length = next((index for index, (field, _) in meanings(titles).items() if field == "duration"), None)
    found = _holidays_by_row(table, grid, titles, rows)
    columns = {index for own in found for index in own}
    moments = DateColumn((day for own in found for period in own.values() for day in period), table.readings)
    moments.order = moments.order or table.moments.order
    days: list[str] = []
    for row, own in zip(rows, found, strict=True):
        with located(place=grid.place(row)):
            if unread := columns.intersection(row.unread):
                raise InputError(f"{quoted(row[min(unread)])} is not a date", NO_RESULT)
            dates = {index: [moments.read(day).at.date() for day in period] for index, period in own.items()}
            days += _spelled(dates, ends, row[length])
    _explain(table, grid, [row for row, own in zip(rows, found, strict=True) if not own])
    return days


def _holidays_by_row(table: Table, grid: Grid, titles: list[str], rows: list[Row]) -> list[dict[int, list[str]]]:
    notes = {index: title for index, title in enumerate(titles) if _is_bookkeeping(title)}
    if notes:
        table.warnings.append(f"The dates under {listing(notes.values())} in {grid.label} are no holidays.")
    return [{index: own for index, own in _periods(row, grid).items() if index not in notes} for row in rows]


def _explain(table: Table, grid: Grid, undated: list[Row]) -> None:
    if undated:
        table.warnings.append(f"No holiday was found in {row_numbers(undated)} of {grid.label}.")
    if grid.below or not names_one_of(grid.sheet, HOLIDAY_WORDS):
        table.warnings.append(f"The dates of {grid.label} were read as holidays.")


def _spelled(dates: dict[int, list[date]], ends: set[int], length: str) -> list[str]:
    """One row's periods. A date in one of the columns `ends` closes the period before it."""
    periods: list[list[date]] = []
    for index, period in dates.items():
        if periods and index in ends:
            periods[-1][1:] = period[-1:]
        else:
            periods.append(period)
    if (days := re.fullmatch(r"([1-9]\d{0,2}) ?(?:d|days?)?", length)) and list(map(len, periods)) == [1]:
        periods[0].append(periods[0][0] + min(timedelta(int(days[1]) - 1), date.max - periods[0][0]))
    return ["..".join(map(str, period)) for period in periods]
