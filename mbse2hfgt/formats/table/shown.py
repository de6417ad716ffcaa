"""The units and the codes that a workbook's number formats show, in the columns where they mean something."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import REPEATABLE, TIMES
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold

_REMAINING = re.compile("rem|left")  # in a table of actuals


def as_shown(rows: list[Row], titles: Sequence[str], fields: Mapping[str, list[int]]) -> list[Row]:
    """`0 "t"` means days in a German column of durations, but tonnes under an operand. So the field decides."""
    if not any(row.shown for row in rows):
        return rows

    def indices(*names: str) -> list[int]:
        return [index for name in names for index in fields.get(name, ())]

    remaining = [index for index, title in enumerate(titles) if _REMAINING.match(word(title))]
    times, pointers = [*indices(*TIMES), *remaining], indices("parent", *REPEATABLE)
    named = {fold(code) for row in rows for index in pointers for code in codes_in(row.as_shown(index))}
    keys = [index for index in indices("id", "wbs", "subject") if _shows_codes(rows, index, named)]
    codes = {row.as_shown(index) for row in rows for index in keys}
    return [
        row.changed(
            {index: row.with_unit(index) for index in times}
            | {index: row.as_shown(index) for index in (*keys, *pointers) if row.as_shown(index) in codes}
        )
        for row in rows
    ]


def codes_in(cell: str) -> list[str]:
    """What could be the ids in a cell of links, without their types and lags."""
    return [re.sub(r"(?<=\d)(?:[^\W\d_]{2})?(?:[-+].*)?$", "", part) for part in re.split(r"[,;\s]+", cell[:2000])]


def _shows_codes(rows: list[Row], index: int, named: set[str]) -> bool:
    """Whether the column's ids are `1.10` and `T007`, as it shows them, rather than the numbers 1.1 and 7."""
    plain, shown = {fold(row[index]) for row in rows}, {fold(row.as_shown(index)) for row in rows}
    if len(shown) > len(plain):
        return True
    for_shown, for_plain = len(named & (shown - plain)), len(named & (plain - shown))
    return for_shown > for_plain if for_shown or for_plain else any("." in code for code in plain - shown)
