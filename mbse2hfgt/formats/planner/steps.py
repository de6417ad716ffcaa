"""The step of a plan: the coarsest in which its times are exact, unless that is too fine to be of use."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.calendars import DAY
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.clock import checked_day

MOST_STEPS = 100_000
_ROUND_STEPS = (5, 10, 15, 30, 60)
LONGEST_ROUNDED_STEP = _ROUND_STEPS[-1]  # any longer one is exact
_FINEST_FOR_EDGES = 15
_NOISE = 0.01  # minutes; P6 writes a third of an hour as 0.333333


def choose_scale(
    dates: Dates,
    day: int,
    lengths: list[float],
    moments: Iterable[datetime],
    edges: Iterable[float],
    end: datetime,
    warnings: list[str],
) -> TimeScale:
    """A scale for these durations and lags in minutes, these dates, and a project that lasts until about `end`.

    The `edges` of assignments inside their activities make the step finer too, but not finer than a quarter of an hour.
    """
    times = [*lengths, *map(dates.since_start, moments)]
    day = day if 0 < day < DAY else dates.calendars[0].day_minutes
    step = math.gcd(dates.grid, *map(round, times)) or day
    unit_of_edges = math.gcd(step, _FINEST_FOR_EDGES)
    step = math.gcd(step, *(round(edge / unit_of_edges) * unit_of_edges for edge in edges))
    for coarser in _ROUND_STEPS:
        if dates.since_start(end) > MOST_STEPS * step and coarser > step and dates.grid % coarser == 0:
            step = coarser
    unit, size = next((unit, size) for unit, size in (("d", day), ("h", 60), ("min", 1)) if step % size == 0)
    scale = TimeScale(Span(Fraction(step // size), unit), checked_day(Fraction(day, 60))).dated(dates)
    if errors := [error for time in times if (error := abs(in_steps(time, step) * step - time)) > _NOISE]:
        what = counted(len(errors), "duration, lag or date", "durations, lags or dates")
        warnings.append(
            f"To fit steps of {scale.step}, {what} had to be rounded: "
            f"by {max(errors):.3g} min at most, and {sum(errors):,.1f} min in all."
        )
    return scale


def in_steps(minutes: float, step: int) -> int:
    """Rounded up from the nearest minute, so that the work fits the time that it is given."""
    return -(-round(minutes) // step)
