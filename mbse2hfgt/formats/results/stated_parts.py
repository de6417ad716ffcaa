"""The parts of split work as a schedule states them: pairs in a list, or text such as `0..2, 4..5`."""

from __future__ import annotations

import re
from collections.abc import Callable

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.formats.results.schedule_times import ScheduleTimes
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.project.names import quoted

PART_KEYS = ("parts", "part_dates")
_BRACKETED = re.compile(r"[\[(]([^\[\]()]*)[\])]")  # as pandas writes a list into a cell
_UNTIL = re.compile(r"\.\.+|[…–—]|\s(?:to|-)\s")


def read_parts(stated: object, times: ScheduleTimes, steps: Callable[[str], int]) -> Parts:
    """`steps` reads a time that is no date."""

    def finish(text: str) -> int:
        if (found := times.finish(text) if is_date(text) else steps(text)) is None:
            raise InputError(f"It is not clear when on {quoted(text)} the part ends", "Give the time of day too")
        return found

    return tuple(
        (times.start(first) if is_date(first) else steps(first), finish(last)) for first, last in _pairs(stated)
    )


def part_dates(stated: object, times: ScheduleTimes) -> tuple[tuple[Moment, Moment], ...]:
    """Nothing, unless all are dates."""
    read = [(times.stated(first), times.stated(last)) for first, last in _pairs(stated)]
    dates = tuple((first, last) for first, last in read if first and last)
    return dates if len(dates) == len(read) else ()


def _pairs(stated: object) -> list[tuple[str, str]]:
    if stated is None:
        return []
    pairs = []
    for part in (
        _in_text(stated) if isinstance(stated, str) else stated if isinstance(stated, list | tuple) else [stated]
    ):
        ends = [str(time).strip(" \t\r\n'\"") for time in part] if isinstance(part, list | tuple) else []
        if len(ends) != 2 or not all(ends):
            example = "0..2, 4..5" if isinstance(stated, str) else "[[0, 2], [4, 5]]"
            raise InputError(
                f"The parts {quoted(stated)} cannot be read", f"Give each start and finish, as in {example}"
            )
        pairs.append((ends[0], ends[1]))
    return pairs


def _in_text(text: str) -> list[list[str]]:
    if (inner := _BRACKETED.findall(text)) and not _BRACKETED.sub("", text).strip("[](), "):
        return [part.split(",") for part in inner if part]
    # A number or a date may have a comma of its own. Then semicolons or lines keep the parts apart.
    pieces = re.split("[;\n]", text) if re.search("[;\n]", text) or len(_UNTIL.findall(text)) == 1 else text.split(",")
    return [_UNTIL.split(piece) if _UNTIL.search(piece) else piece.split("-") for piece in pieces if piece.strip()]
