"""A project's clock, which runs while any of its calendars works. Steps are equal slices of that time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.calendars import DAY, Calendar
from mbse2hfgt.base.time.working import Stretch, Working

WEEK = 7 * DAY
MAX_YEARS = 200
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Dates:
    """Step 0 is the first working time from `start` on. The first calendar is the default."""

    start: datetime
    calendars: tuple[Calendar, ...]

    @cached_property
    def minutes(self) -> dict[str, Working]:
        """Each calendar, in minutes from the start."""
        last = max((day for c in self.calendars for day, _ in c.exceptions), default=self.start.date())
        days = max(0, (last - self.start.date()).days) + 8  # an ordinary week comes before the one that repeats
        if days > MAX_YEARS * 366:
            raise InputError(f"A calendar has an exception over {MAX_YEARS} years after the start", "Remove it")
        found = {c.id: Working(c.id, self._stretches(c, days), days * DAY, WEEK) for c in self.calendars}
        for name, working in found.items():
            if not working.per_period:
                raise InputError(f"The calendar {name!r} has no working day in its week", "Give it one")
        return found

    def _stretches(self, calendar: Calendar, days: int) -> list[Stretch]:
        exceptions, first = dict(calendar.exceptions), self.start.date()
        late, limit = self.start.hour * 60 + self.start.minute, days * DAY + WEEK
        stretches = []
        for number in range(days + 8):
            day, midnight = first + timedelta(number), number * DAY - late
            for begin, end in exceptions.get(day, calendar.week[day.weekday()]):
                stretches.append((max(0, midnight + begin), min(limit, midnight + end)))
        return stretches

    @cached_property
    def clock(self) -> Working:
        each = list(self.minutes.values())
        return Working("clock", (stretch for one in each for stretch in one.stretches), each[0].settled, WEEK)

    @cached_property
    def _on_clock(self) -> dict[str, Working]:
        """The calendars that pause while the clock runs, in minutes of the clock."""
        clock, found = self.clock, {}
        for name, own in self.minutes.items():
            if own.stretches != clock.stretches:
                stretches = [(clock.worked(begin), clock.worked(end)) for begin, end in own.stretches]
                found[name] = Working(name, stretches, clock.lead, clock.per_period)
        return found

    @cached_property
    def grid(self) -> int:
        """The minutes that a step must divide, so that no pause begins or ends inside one. 0 if any step will do."""
        edges = (edge for own in self._on_clock.values() for stretch in own.stretches for edge in stretch)
        whole = self.clock.lead + self.clock.per_period  # where the stretches are cut off, and no pause begins
        return math.gcd(*(edge for edge in edges if edge != whole), self.clock.per_period * bool(self._on_clock))

    @cached_property
    def _in_steps(self) -> dict[tuple[str, int], Working]:
        return {}

    def working(self, name: str, step: int) -> Working | None:
        """A calendar in steps of this many minutes. None for one that works in every step."""
        name = name or self.calendars[0].id
        if name not in self.minutes:
            raise InputError(f"There is no calendar {name!r}", suggest(name, self.minutes))
        own = self._on_clock.get(name)
        if own and (name, step) not in self._in_steps:
            # The repeating part must begin on a step, so it is moved on to the next one.
            settled = -(-own.settled // step)
            limit = settled * step + own.period
            again = [(max(a, own.settled) + own.period, min(b + own.period, limit)) for a, b in own.stretches]
            whole = Working(name, own.stretches + again, 0, limit).stretches
            stretches = [(begin // step, end // step) for begin, end in whole]
            self._in_steps[name, step] = Working(name, stretches, settled, own.period // step)
        return self._in_steps.get((name, step))

    def at(self, minutes: int, *, finish: bool = False) -> datetime:
        """The moment after this many minutes of the clock: when work resumes, or when it has ended."""
        offset = self.clock.end_of(minutes) if finish and minutes > 0 else self.clock.start_of(minutes)
        try:
            return self.start + offset * _MINUTE
        except OverflowError:
            raise InputError("The schedule runs past the year 9999", "Check the durations and their units") from None

    def since_start(self, moment: datetime) -> int:
        """The minutes of the clock up to this moment; 0 for one before the start."""
        return self.clock.worked(max(0, (moment - self.start) // _MINUTE))
