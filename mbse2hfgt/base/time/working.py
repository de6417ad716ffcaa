"""Working time on a line of whole numbers: a calendar in minutes, or in steps."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any

Stretch = tuple[int, int]  # [begin, end)
_EXACT_BITS = 7


def merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    """The same time as sorted stretches that do not touch."""
    result: list[Stretch] = []
    for begin, end in sorted(stretches):
        if result and begin <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        elif begin < end:
            result.append((begin, end))
    return result


class Working:
    """The stretches reach to `settled + period`, and their last period repeats for ever. Before 0 all time works."""

    def __init__(self, name: str, stretches: Iterable[Stretch], settled: int, period: int) -> None:
        self.name, self.settled, self.period = name, settled, period
        self.stretches = merged(stretches)
        self.begins = [begin for begin, _ in self.stretches]
        *self.before, total = accumulate((end - begin for begin, end in self.stretches), initial=0)
        self.lead = self._worked(settled)
        self.per_period = total - self.lead
        self._pauses: dict[int, int] = {}

    def __repr__(self) -> str:
        return f"<Working {self.name!r}>"

    def _worked(self, time: int) -> int:
        index = bisect_right(self.begins, time) - 1
        return 0 if index < 0 else self.before[index] + min(time, self.stretches[index][1]) - self.begins[index]

    def worked(self, time: int) -> int:
        """The working time before this time."""
        laps = max(0, (time - self.settled) // self.period)
        return time if time < 0 else laps * self.per_period + self._worked(time - laps * self.period)

    def start_of(self, work: int) -> int:
        """When work resumes after this much of it."""
        if work < 0:
            return work
        laps = max(0, (work - self.lead) // self.per_period)
        work -= laps * self.per_period
        index = bisect_right(self.before, work) - 1
        return laps * self.period + self.begins[index] + work - self.before[index]

    def end_of(self, work: int) -> int:
        """When this much work is done."""
        return self.start_of(work - 1) + 1 if work > 0 else work

    def longest(self, work: int) -> int:
        """No more time than this does so much work take, with the pauses before and after it.

        Each length costs a look at every stretch. So a long one counts the pauses of the next round length above it.
        """
        step = 1 << max(0, work.bit_length() - _EXACT_BITS)
        rounded = -(-work // step) * step
        if rounded not in self._pauses:
            self._pauses[rounded] = self._most_paused(rounded)
        return work + self._pauses[rounded]

    def _most_paused(self, work: int) -> int:
        """It is most when the work is asked for just as a pause begins."""
        done, ended, before, begins = self._edges
        cycles, rest = divmod(max(0, work - self.lead), self.per_period)  # which keeps the arrays' numbers small
        then = done + min(work, self.lead) + rest
        laps = ((then - self.lead) // self.per_period).clip(0)
        then -= laps * self.per_period
        index = before.searchsorted(then, "right") - 1
        resumes = laps * self.period + begins[index] + then - before[index]
        return int((resumes - ended).max()) + cycles * self.period - work

    @cached_property
    def _edges(self) -> tuple[Any, ...]:
        """As arrays: the work before each pause and when that is done, and each stretch's work before and begin."""
        import numpy as np

        done = [*self.before, self.lead + self.per_period]
        return tuple(np.array(row, np.int64) for row in (done, list(map(self.end_of, done)), self.before, self.begins))


def worked(calendar: Working | None, time: int) -> int:
    return time if calendar is None else calendar.worked(time)


def resumed(calendar: Working | None, time: int) -> int:
    """The first working step from this time on."""
    return time if calendar is None else calendar.start_of(calendar.worked(time))


def moved(calendar: Working | None, time: int, work: int) -> int:
    """The time that lies this much work later, or earlier."""
    if calendar is None or not work:
        return time + work
    return (calendar.end_of if work > 0 else calendar.start_of)(calendar.worked(time) + work)


def last_start(calendar: Working | None, finish: int, work: int) -> int:
    """The latest time from which this much work is done by `finish`."""
    if calendar is None or not work:
        return finish - work
    return calendar.start_of(calendar.worked(finish) - work)


def longest(calendar: Working | None, work: int) -> int:
    return work if calendar is None else calendar.longest(work)


def last_working(calendar: Working | None, time: int) -> int:
    """The last working step up to this one."""
    return time if calendar is None else calendar.start_of(calendar.worked(time + 1) - 1)
