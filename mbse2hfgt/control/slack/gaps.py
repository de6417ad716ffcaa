"""Why split work stops between two of its parts."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.time.working import Stretch, Working, resumed
from mbse2hfgt.control.slack.stints import PoolStint
from mbse2hfgt.control.slack.timetable import Timetable


class Stoppage(NamedTuple):
    begin: int
    end: int
    lacking: dict[str, tuple[int, ...]]  # what its next step of work would not find, and the firings that have that
    blackout: bool


def gaps(table: Timetable, number: int) -> Iterator[Stoppage]:
    transition, start = table.transitions[number], table.starts[number]
    for (_, begin), (end, _) in pairwise(table.parts(number, start)):
        working = list(_working(transition.calendar, begin, end))
        lacking: dict[str, tuple[int, ...]] = {}
        for stint in (stint for stint in table.stints[number] if stint.piece.at(start)[0] == end):
            if short := [stretch for first, last in working for stretch in _short(table, stint, first, last)]:
                users = {other for stretch in short for other in table.having(stint.place, *stretch)}
                lacking[stint.place] = tuple(sorted(users))
        closed = any(max(a, first) < min(b, last) for a, b in transition.blackouts for first, last in working)
        if working:
            yield Stoppage(begin, end, lacking, closed)


def _working(calendar: Working | None, begin: int, end: int) -> Iterator[Stretch]:
    """The stretches of [begin, end) in which the calendar works."""
    while (begin := resumed(calendar, begin)) < end:
        last = end if calendar is None else begin + 1
        while last < end and resumed(calendar, last) == last:
            last += 1
        yield begin, last
        begin = last


def _short(table: Timetable, stint: PoolStint, begin: int, end: int) -> Iterator[Stretch]:
    """The stretches of [begin, end) in which too little is free."""
    while (step := table.short_from(stint.place, stint.level, begin, end)) is not None:
        history = table.replay.markings[stint.place]
        index = bisect_left(history, (step + 1,))
        begin = min(end, history[index][0]) if index < len(history) else end
        yield step, begin
