"""Amounts that add up over time, each at one step or evenly over its working time. The sums are exact."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from mbse2hfgt.base.time.working import Working, worked
from mbse2hfgt.control.outcomes import Curve

_EVEN_POINTS = 200  # of a curve that slopes, beside those at which its slope changes


def exact(number: float) -> Fraction:
    """Sums of decimals must not depend on their order, or a project on plan would show a variance."""
    return Fraction(str(number))


def plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


class Ramp(NamedTuple):
    start: int
    finish: int
    amount: Fraction
    calendar: Working | None


class _Total(NamedTuple):
    """A total: a constant, and so much for each working step of each calendar."""

    constant: Fraction
    slopes: dict[Working | None, Fraction]


class Accrual:
    def __init__(self, ramps: Iterable[Ramp]) -> None:
        changes: dict[int, list[tuple[Fraction, Working | None, Fraction]]] = defaultdict(list, {0: []})
        for start, finish, amount, calendar in (ramp for ramp in ramps if ramp.amount):
            start, finish = max(0, start), max(0, finish)
            first, last = worked(calendar, start), worked(calendar, finish)
            slope = amount / (last - first) if last > first else Fraction(0)
            if slope:
                changes[start].append((-slope * first, calendar, slope))
            changes[finish].append((amount + slope * first, calendar, -slope))
        self._steps, self._lines, line = sorted(changes), list[_Total](), _Total(Fraction(0), {})
        for step in self._steps:
            slopes = defaultdict(Fraction, line.slopes)
            for _, calendar, slope in changes[step]:
                slopes[calendar] += slope
            constant = line.constant + sum(change[0] for change in changes[step])
            self._lines.append(line := _Total(constant, {calendar: n for calendar, n in slopes.items() if n}))
        self.total = line.constant

    def at(self, step: int) -> Fraction:
        line = self._lines[bisect_right(self._steps, step) - 1]
        return line.constant + sum(slope * worked(calendar, step) for calendar, slope in line.slopes.items())

    def curve(self, *more: int) -> Curve:
        """One that slopes also has the steps `more`."""
        steps, last = set(self._steps), self._steps[-1]
        if any(line.slopes for line in self._lines):
            steps |= {*range(0, last, 1 + last // _EVEN_POINTS), *(step for step in more if step < last)}
        return [(step, plain(self.at(step))) for step in sorted(steps)]

    def last_within(self, amount: Fraction, until: int) -> int:
        """The last step, up to `until`, whose total is no more than the amount."""
        ends = [*(step for step in self._steps if step <= until), until + 1]
        index = max((i for i, step in enumerate(ends[:-1]) if self.at(step) <= amount), default=None)
        if index is None:
            return 0
        return ends[index] + bisect_right(range(ends[index], ends[index + 1]), amount, key=self.at) - 1

    def reaching(self, amount: Fraction, since: int) -> Fraction:
        """The first time from `since` on whose total is at least the amount, or else the end."""
        before = since
        for step in (since, *(step for step in self._steps if step > since)):
            if self.at(step) >= amount:
                first = before + bisect_left(range(before, step + 1), amount, key=self.at)
                slopes = first > since and self._lines[bisect_right(self._steps, first - 1) - 1].slopes
                return self.between(first - 1, amount) if slopes else Fraction(first)
            before = step
        return Fraction(before)

    def between(self, step: int, amount: Fraction) -> Fraction:
        """The time in this step at which the total passes the amount."""
        first, last = self.at(step), self.at(step + 1)
        return step + (
            max(Fraction(0), min(Fraction(1), (amount - first) / (last - first))) if last > first else Fraction(0)
        )
