"""What is left of every pool and stock over time, for building schedules in plain Python."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from mbse2hfgt.base.time.working import Stretch
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem


class Need(NamedTuple):
    """A mode's amounts, packed: while it runs, what it lacks after that, and its lasting effect."""

    during: int
    after: int
    lasting: int


class Packing:
    """All amounts as fields of one integer, each under a guard bit, so that one subtraction tests them all."""

    def __init__(self, problem: Problem) -> None:
        flowing = problem.flowing
        supplies = problem.pools + [problem.stocks[index] for index in flowing]
        moved = sum(sum(mode.takes.values()) + sum(mode.gives.values()) for mode in problem.modes) if flowing else 0
        width = (max((supply.highest for supply in supplies), default=0) + moved).bit_length() + 1
        self._width = width
        self._field = {stock: len(problem.pools) + number for number, stock in enumerate(flowing)}
        self.guard = sum(1 << (width * field + width - 1) for field in range(len(supplies)))
        self.steps = sorted({0, *(step for supply in supplies for step, _ in supply.levels)})
        self.free = [self.guard + sum(s.at(step) << width * f for f, s in enumerate(supplies)) for step in self.steps]

    def holding(self, amounts: dict[int, int]) -> Need:
        return Need(sum(amount << self._width * pool for pool, amount in amounts.items()), 0, 0)

    def need(self, mode: JobMode) -> Need:
        during = self.holding(mode.holds).during
        after = lasting = 0
        for stock in (mode.takes | mode.gives).keys() & self._field.keys() if self._field else ():
            shift, taken = self._width * self._field[stock], mode.takes.get(stock, 0)
            spent = taken - mode.gives.get(stock, 0)
            during, after, lasting = (
                during + (taken << shift),
                after + (max(0, spent) << shift),
                lasting + (spent << shift),
            )
        return Need(during, after, lasting)


class Timeline:
    def __init__(self, packing: Packing) -> None:
        self.guard, self.steps, self.free = packing.guard, list(packing.steps), list(packing.free)
        self._last = 0  # the last step at which anything has been taken or given back

    def before_the_last(self, changes: int) -> int:
        """The step so many changes before the end of the work so far."""
        return self.steps[max(0, bisect_right(self.steps, self._last) - changes)]

    def first_fit(self, start: int, duration: int, need: Need, *, once: bool = False) -> int | None:
        """The earliest start from this one on at which the need is met, or with `once`, may be. None if never."""
        guard, steps, free, count = self.guard, self.steps, self.free, len(self.steps)
        if need.after:
            onwards = range(bisect_right(steps, start) - 1, count)
            short = next((i for i in reversed(onwards) if (free[i] - need.after) & guard != guard), -1)
            if short == count - 1:
                return None
            if once and start < steps[short + 1]:
                return steps[short + 1]
            start = max(start, steps[short + 1])
        during = need.during
        if not during or not duration:
            return start
        end = start + duration
        for index in range(bisect_right(steps, start) - 1, count):
            if steps[index] >= end:
                break
            if (free[index] - during) & guard != guard:
                if index + 1 == count:
                    return None
                start = steps[index + 1]
                end = start if once else start + duration
        return start

    def shortage(self, begin: int, end: int, need: Need) -> Stretch | None:
        """The first stretch from `begin` on, and before `end`, in which the pools fall short."""
        guard, steps = self.guard, self.steps
        for index in range(bisect_right(steps, begin) - 1, bisect_left(steps, end) if begin < end else 0):
            if (self.free[index] - need.during) & guard != guard:
                return max(begin, steps[index]), steps[index + 1] if index + 1 < len(steps) else NEVER
        return None

    def take(self, start: int, duration: int, need: Need) -> None:
        if need.during or need.lasting:
            first, last = self._split(start), self._split(start + duration)
            free, self._last = self.free, max(self._last, start + duration)
            for index in range(first, last):
                free[index] -= need.during
            for index in range(last, len(free)) if need.lasting else ():
                free[index] -= need.lasting

    def _split(self, step: int) -> int:
        index = bisect_left(self.steps, step)
        if index == len(self.steps) or self.steps[index] != step:
            self.steps.insert(index, step)
            self.free.insert(index, self.free[index - 1])
        return index


def earliest_fit(timeline: Timeline, start: int, mode: JobMode, need: Need) -> int | None:
    if not (mode.blackouts or mode.calendar):
        return timeline.first_fit(start, mode.duration, need)
    while True:
        start = mode.first_start(start)
        # A later start may take in fewer pauses, so only the first clash is skipped.
        fit = timeline.first_fit(start, mode.finish(start) - start, need, once=bool(mode.calendar))
        if fit is None or fit == start:
            return fit
        start = fit
