"""Dates as they are stated, which may mean a whole day, the steps that they stand for, and the work between them."""

from __future__ import annotations

import math
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import Working, moved


class Moment(NamedTuple):
    at: datetime
    timed: bool  # or else it is the whole day

    @property
    def end(self) -> datetime:
        return self.at if self.timed else self.at + timedelta(days=1)


def steps_to(scale: TimeScale, moment: datetime) -> Fraction:
    assert scale.dates
    return scale.dates.since_start(moment) / scale.minutes


def nearest_step(steps: Fraction) -> int:
    """Starts and finishes round alike, so that what followed on still does."""
    return math.floor(steps + Fraction(1, 2))


MINUTE = timedelta(minutes=1)


@lru_cache(maxsize=512)
def _from_year(calendar: Calendar, year: int) -> Working:
    return Dates(datetime(year, 1, 1), (calendar,)).minutes[calendar.id]


def _line(calendar: Calendar, earliest: datetime) -> tuple[Working, datetime]:
    year = max(1, earliest.year // 5 * 5 - 5)  # with room to count backwards
    return _from_year(calendar, year), datetime(year, 1, 1)


def between(calendar: Calendar, first: datetime, second: datetime) -> int:
    """The working minutes from one moment to another."""
    working, zero = _line(calendar, min(first, second))
    return working.worked((second - zero) // MINUTE) - working.worked((first - zero) // MINUTE)


def after(calendar: Calendar, moment: datetime, minutes: float) -> datetime:
    """The moment that lies so many working minutes later."""
    working, zero = _line(calendar, moment)
    try:
        return zero + moved(working, (moment - zero) // MINUTE, round(minutes)) * MINUTE
    except OverflowError:
        raise InputError("A duration or a lag runs past the year 9999", "Correct it in the planning tool") from None


def opens(calendar: Calendar, moment: datetime) -> bool:
    """Whether work resumes at this moment, after a pause."""
    return between(calendar, moment, moment + MINUTE) > between(calendar, moment - MINUTE, moment)
