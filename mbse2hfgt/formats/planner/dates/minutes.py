"""A plan's time as whole minutes from one zero, with the arithmetic of its calendars."""

from __future__ import annotations

from datetime import datetime

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.moments import MINUTE
from mbse2hfgt.base.time.working import Working, moved, resumed

_YEARS_BEFORE = 6  # room for late dates and leads that lie before all dates of the file


class Minutes:
    def __init__(self, earliest: datetime) -> None:
        self.zero = datetime(max(1, earliest.year - _YEARS_BEFORE), 1, 1)
        self._known: dict[str, Working] = {}

    def of(self, date: datetime) -> int:
        return (date - self.zero) // MINUTE

    def date(self, minute: int) -> datetime:
        try:
            return self.zero + minute * MINUTE
        except OverflowError:
            raise InputError("A duration or a lag runs past the year 9999", "Correct it in the planning tool") from None

    def working(self, calendar: Calendar) -> Working:
        if calendar.id not in self._known:
            self._known[calendar.id] = Dates(self.zero, (calendar,)).minutes[calendar.id]
        return self._known[calendar.id]

    def after(self, calendar: Calendar, minute: int, work: float) -> int:
        """Forwards it is the end of the work, and backwards its beginning."""
        return moved(self.working(calendar), minute, round(work))

    def between(self, calendar: Calendar, first: int, second: int) -> int:
        working = self.working(calendar)
        return working.worked(second) - working.worked(first)

    def resumed(self, calendar: Calendar, minute: int) -> int:
        return resumed(self.working(calendar), minute)

    def touches(self, calendar: Calendar, minute: int) -> bool:
        """Whether work goes on, begins or ends at this minute."""
        return self.between(calendar, minute - 1, minute + 1) > 0

    def ended(self, calendar: Calendar, minute: int) -> int:
        """When work last stopped, or this minute if it is under way."""
        working = self.working(calendar)
        return working.end_of(working.worked(minute))
