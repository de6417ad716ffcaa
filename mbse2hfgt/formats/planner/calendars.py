"""Calendars as the readers need them, made from a planning tool's shifts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime, time
from functools import reduce

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.calendars import DAY, ELAPSED, Calendar, Shifts
from mbse2hfgt.base.time.moments import MINUTE
from mbse2hfgt.base.time.working import merged
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.xml_fields import FIRST_YEAR, LAST_YEAR
from mbse2hfgt.project.names import quoted

STANDARD = Calendar.parse("Standard")
_YEARS_AHEAD = 25  # holidays can recur for a century, which makes a calendar large and slow
_TIME = re.compile(r"(\d\d?):([0-5]\d)(?::\d\d\S*)?\s*([AP]M)?", re.IGNORECASE)


def shifts(times: Iterable[tuple[str, str]]) -> Shifts:
    """From pairs of clock times. A shift that ends at 16:59 ends at 17:00, and one that ends at 00:00 at midnight."""
    found = []
    for pair in times:
        begin, end = map(_minute, pair)
        end = end + (end % 30 == 29) or DAY
        found += [(begin, end)] if begin <= end else [(0, end), (begin, DAY)]
    return tuple(merged(found))


def _minute(text: str) -> int:
    match = _TIME.fullmatch(text.strip())
    if not match or int(match[1]) * 60 + int(match[2]) > DAY:
        raise InputError(f"A shift has the time {quoted(text)}", "Correct the calendar, and export the file again")
    hour = int(match[1]) % 12 + 12 * (match[3].upper() == "PM") if match[3] else int(match[1])
    return hour * 60 + int(match[2])


class Calendars:
    """Makes a file's calendars, each under a name of its own."""

    def __init__(self, remarks: Remarks, *known: datetime | None) -> None:
        """Exceptions are kept until long after the latest of the project's `known` dates."""
        self.last_year = min(
            LAST_YEAR, max((moment.year + _YEARS_AHEAD for moment in known if moment), default=LAST_YEAR)
        )
        self._remarks, self._names = remarks, UniqueNames([ELAPSED.id])
        self._made: dict[Calendar, Calendar] = {}
        self._joined: dict[tuple[str, str, str], Calendar] = {}

    def make(
        self, name: str, week: Iterable[Shifts], exceptions: Mapping[date, Shifts], like: Iterable[Calendar] = ()
    ) -> Calendar:
        """A new calendar, unless it would be just like one of `like`."""
        days = tuple(week)
        if not any(days):
            self._remarks.add("Calendars without a working week are read as Mon-Fri 08:00-12:00 13:00-17:00", name)
            days = STANDARD.week
        if any(day.year > self.last_year for day in exceptions):
            self._remarks.add(f"Holidays and other exceptions after {self.last_year} are left out of", name)
        kept = [
            (day, own)
            for day, own in sorted(exceptions.items())
            if own != days[day.weekday()] and FIRST_YEAR <= day.year <= self.last_year
        ]
        calendar = Calendar(" ".join(name.split()) or "Calendar", days, tuple(kept))
        for other in like:
            if (other.week, other.exceptions) == (calendar.week, calendar.exceptions):
                return other
        if calendar not in self._made:
            self._made[calendar] = replace(calendar, id=self._names.take(calendar.id))
        return self._made[calendar]

    def shared(self, first: Calendar, second: Calendar) -> Calendar:
        """The time in which both work."""
        return self._combined(first, second, "and", _overlap)

    def common(self, calendars: list[Calendar]) -> Calendar | None:
        """The time in which all work, if an ordinary week has any."""
        days = zip(*(calendar.week for calendar in calendars), strict=True)
        return reduce(self.shared, calendars) if any(reduce(_overlap, day) for day in days) else None

    def either(self, first: Calendar, second: Calendar) -> Calendar:
        return self._combined(first, second, "or", lambda one, other: tuple(merged(one + other)))

    def _combined(
        self, first: Calendar, second: Calendar, word: str, join: Callable[[Shifts, Shifts], Shifts]
    ) -> Calendar:
        if (first.id, word, second.id) in self._joined:
            return self._joined[first.id, word, second.id]
        own, other = dict(first.exceptions), dict(second.exceptions)
        exceptions = {
            day: join(own.get(day, first.week[day.weekday()]), other.get(day, second.week[day.weekday()]))
            for day in own | other
        }
        week = map(join, first.week, second.week)
        made = self.make(f"{first.id} {word} {second.id}", week, exceptions, like=(first, second))
        return self._joined.setdefault((first.id, word, second.id), made)

    def working_on(self, calendar: Calendar, days: Iterable[date]) -> Calendar:
        """The calendar with ordinary shifts on those of these days that it has off."""
        exceptions = dict(calendar.exceptions)
        off = sorted({day for day in days if not exceptions.get(day, calendar.week[day.weekday()])})
        if not off:
            return calendar
        name = f"{calendar.id} with {' and '.join(map(str, off))}"
        return self.make(name, calendar.week, exceptions | dict.fromkeys(off, next(filter(None, calendar.week))))

    def working_at(self, calendar: Calendar, start: datetime, finish: datetime) -> Calendar:
        """The calendar, in which work also goes on from a start and up to a finish that lie outside its shifts."""
        exceptions = dict(calendar.exceptions)
        for day in dict.fromkeys((start.date(), (finish - MINUTE).date())):
            own = exceptions.get(day, calendar.week[day.weekday()])
            first, last = ((moment - datetime.combine(day, time())) // MINUTE for moment in (start, finish))
            added = []
            if first >= 0 and not _overlap(own, ((first, first + 1),)):
                added.append((first, min(last, DAY, *(begin for begin, _ in own if begin > first))))
            if last <= DAY and not _overlap(own, ((last - 1, last),)):
                added.append((max(first, 0, *(end for _, end in own if end < last)), last))
            exceptions[day] = tuple(merged([*own, *added]))
        return self.make(f"{calendar.id} with hours on {start.date()}", calendar.week, exceptions, [calendar])


def _overlap(first: Shifts, second: Shifts) -> Shifts:
    return tuple(merged((max(a, c), min(b, d)) for a, b in first for c, d in second))
