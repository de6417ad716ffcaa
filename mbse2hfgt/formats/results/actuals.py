"""The table of actuals, read as it was typed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.time.moments import Moment, steps_to
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.control.stated import REPORTED_TIMES, ReportedRun, StatusReport
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.results.actual_times import ActualTimes
from mbse2hfgt.formats.results.percentages import percent_column, share_reader
from mbse2hfgt.formats.table.cells import unescape
from mbse2hfgt.formats.table.format import grid_of
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import find_header, unit_of
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word

Actuals = str | PathLike[str] | Mapping[str, Any] | Iterable[Mapping[str, Any]] | None
_COLUMNS = {
    "start": "start(?:s|ed)?|beg[ia]n",
    "finish": "finish(?:es|ed)?|end(?:s|ed)?|completed|completion",
    "remaining": "(?:remaining|rem)(?:duration|dur)?|left",
    "cost": "costs?|spent|ac|acwp",
    "mode": "mode",
    "capability": "capability",
}
_UNIT = "(?:in)?(?:working)?(?:minutes|mins?|hours|hrs?|h|days?|d|weeks?|wks?|w|steps?|usd|eur|gbp|chf)?"
# What a plan or an earlier tracking has beside the actuals is no surprise.
_SHOWN = re.compile("name|state|value|waiting|duration|(?:planned|new)?(?:start|finish)(?:date)?")


def read_status(actuals: Actuals, at: object, scale: TimeScale, warnings: list[str]) -> StatusReport:
    file = actuals if isinstance(actuals, str | PathLike) else ""
    with located(file=file):
        grid = _grid(actuals, warnings)
        header = find_header(grid.rows, "start")
        # A header alone says that nothing has happened yet.
        table = None if header and header.position == len(grid.rows) - 1 else Table(grid, "start", warnings)
        columns = _columns(table) if table else {}
    cells = [cell for name in REPORTED_TIMES if table and name in columns for cell in table.column(columns[name])]
    moments = ActualTimes(scale, cells, _cell(at), grid, warnings)
    with located(place=f"{Argument('at')}"):
        now = moments.read(_cell(at).strip())
    if isinstance(now, Moment):
        # In a cell, midnight is how spreadsheets write a day. Here it is meant.
        now = now._replace(timed=now.timed or bool(re.search(r"\d:\d\d", _cell(at))))
        moments.settle(steps_to(scale, now.end), now.end)
    elif scale.dates:
        moments.settle(now, scale.date(math.ceil(now)))
    with located(file=file):
        entries = _entries(table, columns, moments) if table else []
    return StatusReport(now, entries, str(file))


def _grid(actuals: Actuals, warnings: list[str]) -> Grid:
    """Python's values take the same way as a file's cells."""
    if isinstance(actuals, str | PathLike):
        return grid_of(Input(Path(actuals), read_input(Path(actuals)), warnings=warnings), "start")
    if isinstance(actuals, Mapping):
        times = ((id, given if isinstance(given, tuple | list) else [given]) for id, given in actuals.items())
        actuals = [{"id": id} | dict(zip(_COLUMNS, given, strict=False)) for id, given in times]
    records = list(actuals or ())
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("The actuals are no table", "Give a file, {id: (start, finish)}, or a dict for each row")
    titles = list(dict.fromkeys(["id", "start", *(key for record in records for key in record)]))
    rows = [[_cell(record.get(key)) for key in titles] for record in records]
    return Grid([Row(number, cells) for number, cells in enumerate([list(map(str, titles)), *rows])])


def _cell(value: object) -> str:
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def _columns(table: Table) -> dict[str, int]:
    """`Actual Start` wins over `Start`, and that over `Start Date`."""
    percent = percent_column(table)
    words = ["" if index == percent else word(title) for index, title in enumerate(table.titles)]
    found = {} if percent is None else {"share": percent}
    for name, stem in _COLUMNS.items():
        stem, more = f"(?:{stem})", "(?:date|time|on|at|todate)?"
        forms = f"(?:actual|act){stem}{more}|{stem}{more}actual", stem, f"(?:date)?{stem}{more}"
        for form in forms:
            fitting = [index for index, title in enumerate(words) if re.fullmatch(f"(?:{form}){_UNIT}", title)]
            if any(table.column(index) != table.column(fitting[0]) for index in fitting[1:]):
                raise table.twice(fitting[0])
            if fitting:
                found[name] = fitting[0]
                break
    if "start" not in found and percent is None:
        raise InputError(
            f"The table has no start column: its columns are {listing(table.header.filled())}",
            "Head the columns id, start and finish",
            place=table.place(table.header),
        )
    if "finish" not in found and percent is None and table.grid.rows[0].number:
        table.warnings.append("The actuals have no finish column, so all that has started is under way.")
    shown = [index for index, title in enumerate(words) if _SHOWN.fullmatch(title)]
    table.warn_unused([*found.values(), *table.indices("id", "name"), *shown])
    return found


def _entries(table: Table, columns: dict[str, int], moments: ActualTimes) -> list[ReportedRun]:
    numbers = table.numbers([columns[name] for name in ("cost", "mode") if name in columns], 24)
    unit = {name: unit_of(table.titles[columns[name]]) if name in columns else "" for name in REPORTED_TIMES}
    parsers: dict[str, Any] = {
        "start": partial(moments.read, unit=unit["start"]),
        "finish": partial(moments.read, unit=unit["finish"]),
        "remaining": partial(moments.length, unit=unit["remaining"]),
        "cost": numbers.real,
        "mode": numbers.whole,
        "capability": unescape,
        "share": share_reader(table, columns["share"]) if "share" in columns else None,
    }
    entries = []
    for row in table.rows:
        cells: list[Any] = [
            table.read(row, columns[n], parse) if n in columns else None for n, parse in parsers.items()
        ]
        start, finish, remaining, cost, mode, capability, share = cells
        id, place = table.id_of(row), table.place(row)
        entries.append(ReportedRun(id, place, start, finish, remaining, cost, mode, capability or "", share))
    return _without_planned_times(entries, table, columns)


def _without_planned_times(entries: list[ReportedRun], table: Table, columns: dict[str, int]) -> list[ReportedRun]:
    """An export has a start and a finish in every row. Beside a percentage below 100, those are only planned."""

    def is_short(entry: ReportedRun) -> bool:
        return entry.finish is not None and entry.share is not None and entry.share < 1

    if not (short := [entry.id for entry in entries if is_short(entry)]):
        return entries
    if "act" in word(table.titles[columns["finish"]]):
        table.warnings.append(f"{listing(short)} counts as finished by its actual finish, though it is below 100%.")
        return entries
    table.warnings.append(
        f"The finish of {listing(short)} is taken as planned, as the work is below 100%. At 0%, so is the start."
    )
    return [replace(e, start=e.start if e.share else None, finish=None) if is_short(e) else e for e in entries]
