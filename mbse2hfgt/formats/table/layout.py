"""What may stand under a header and is no row of the table: a row of units, and further tables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from mbse2hfgt.formats.table.cells import blank, numeric
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import meanings, unit_word
from mbse2hfgt.formats.table.words import (
    AVAILABLE,
    COUNTS,
    CREWS,
    DATES,
    HOLIDAY_WORDS,
    PEOPLE,
    UNIT_LABELS,
    has_one_of,
    names_one_of,
)

_SETTING = re.compile(r"[^\d:]+: *\d")


def further_tables(grid: Grid, header: Row, rows: list[Row]) -> tuple[list[Row], list[Grid]]:
    """The table's own rows, and the tables below it, such as its resources. Those are read like other sheets."""
    starts = [
        at
        for at in range(1, len(rows) - 1)
        if rows[at].number > rows[at - 1].number + 1 or rows[at][0] == header[0] != ""
        if any(_heads_another(row, header) for row in rows[at : at + 1 + (len(rows[at].filled()) == 1)])
    ]
    own, *parts = (rows[start:end] for start, end in pairwise([0, *starts, len(rows)]))
    for part in parts:
        # Settings stand last, below every table.
        end = 1 + max(
            (at for at, row in enumerate(part) if len(row.filled()) > 1 or not _SETTING.match(row[0])), default=0
        )
        own += part[end:]
        del part[end:]
    return own, [replace(grid, rows=part, others=(), below=True) for part in parts]


def _heads_another(row: Row, header: Row) -> bool:
    titles = row.filled()
    if len(titles) < 2 or any(char.isdigit() for title in titles for char in title):
        return False
    fields = [meanings([title]).get(0, ("",))[0] for title in titles[:500]]
    if "duration" in fields or "predecessors" in fields:
        return False
    if any(has_one_of(title, HOLIDAY_WORDS) for title in titles):
        return any(names_one_of(title, DATES) for title in titles)
    named = fields[0] in ("id", "name", "resources") or names_one_of(titles[0], f"{CREWS} {PEOPLE}")
    counted = any(has_one_of(title, AVAILABLE) or names_one_of(title, COUNTS) for title in titles[1:])
    keyed = {"id", "name"} <= set(fields) and sum(title in header.cells for title in titles[:500]) > 1
    return keyed or (named and (counted or "availability" in fields[1:]))


def units_in(row: Row, id: str, times: Iterable[int]) -> dict[int, str]:
    """The units, if this row gives nothing else for the columns of times."""
    cells = {index: row[index] for index in times if not blank(row[index])}
    labelled = blank(id) or id.startswith(("(", "[")) or names_one_of(id, UNIT_LABELS)
    if not labelled or any(cell[0].isdigit() for cell in cells.values()):
        return {}
    return {index: unit for index, cell in cells.items() if (unit := unit_word(f"({cell.strip('()[]')})"))}


def with_units(row: Row, units: dict[int, str]) -> Row:
    return row.changed({index: f"{row[index]} {unit}" for index, unit in units.items() if numeric(row[index])})
