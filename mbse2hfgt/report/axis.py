"""The time axis that all charts share. Its unit is a step, or with dates a day of the calendar."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.base.time.calendars import DAY
from mbse2hfgt.base.time.working import merged
from mbse2hfgt.report.time_wording import MONTHS, TimeWording, day_text, number

_MOST_TICKS = 3_000
Tick = tuple[float, str]


class Ruler(NamedTuple):
    """Ticks that can be read from so many pixels a unit on. With `above`, each names the period that it begins."""

    pixels: float
    ticks: list[Tick]
    above: list[Tick]


def round_steps(least: float) -> Iterator[float]:
    """1, 2, 5, 10 and so on, from the first that is no less."""
    power = math.floor(math.log10(least))
    while True:
        yield from (size for digit in (1, 2, 5) if (size := digit * 10.0**power) >= least * (1 - 1e-9))
        power += 1


class Axis:
    """From `begin` to `end`. A day's working hours fill its width, so that a day's work is a day wide."""

    def __init__(self, times: TimeWording) -> None:
        self.times, self.begin, self.end = times, math.inf, -math.inf
        if times.dates:
            self._origin = times.dates.start.date()
            first, *others = times.dates.calendars
            # Elapsed time would squeeze every day's work into a third of its width.
            calendars = [first, *(calendar for calendar in others if calendar.day_minutes < DAY)]
            shifts = [shift for calendar in calendars for day in calendar.week for shift in day]
            self._opens, self._closes = min(begin for begin, _ in shifts), max(end for _, end in shifts)

    def at(self, steps: float, *, finish: bool = False) -> float:
        return self.on(self.times.moment(steps, finish=finish)) if self.times.dates else steps

    def on(self, moment: datetime) -> float:
        share = (moment.hour * 60 + moment.minute - self._opens) / (self._closes - self._opens)
        return round((moment.date() - self._origin).days + min(1.0, max(0.0, share)), 4)

    def covering(self, *places: float) -> Axis:
        """Widen it. All that it must show is given before its rulers are asked for."""
        self.begin = math.floor(min(self.begin, *places))
        self.end = math.ceil(max(self.end, self.begin + 1, *places))
        return self

    @property
    def span(self) -> float:
        return self.end - self.begin

    def ruler(self, pixels: float) -> Ruler:
        return next((ruler for ruler in self.rulers if ruler.pixels <= pixels), self.rulers[-1])

    @cached_property
    def rulers(self) -> list[Ruler]:
        """From the finest to the coarsest."""
        return list(self._dated() if self.times.dates else self._numbered())

    def _numbered(self) -> Iterator[Ruler]:
        step = self.times.scale.step
        amount, unit = (float(step.amount), f" {step.unit}".rstrip()) if step else (1.0, "")
        for size in round_steps(amount * max(1, self.span / _MOST_TICKS)):
            counts = range(math.ceil(self.begin * amount / size), math.floor(self.end * amount / size + 1e-9) + 1)
            ticks = [(n * size / amount, number(n * size, 6) + unit) for n in counts]
            yield Ruler((26 + 7 * max((len(text) for _, text in ticks), default=0)) * amount / size, ticks, [])
            if len(ticks) < 4:
                return

    def _day(self, offset: float) -> datetime:
        days = min(max(self._origin.toordinal() + int(offset), 1), date.max.toordinal())
        return datetime.combine(date.fromordinal(days), time())

    def _dated(self) -> Iterator[Ruler]:
        first, last = self._day(self.begin), self._day(self.end)

        def ticks(moments: list[datetime], text: Callable[[datetime], str]) -> list[Tick]:
            return [(self.on(moment), text(moment)) for moment in moments]

        def months(every: int) -> list[datetime]:
            counts = range((first.year * 12 + first.month - 1) // every * every, last.year * 12 + last.month, every)
            return [datetime(max(1, count // 12), count % 12 + 1, 1) for count in counts]

        def days(every: int, early: int = 0) -> list[datetime]:
            return [self._day(offset) for offset in range(int(self.begin) - early, int(self.end), every)]

        years = ticks(months(12), lambda moment: str(moment.year))
        named = ticks(months(1), lambda moment: f"{MONTHS[moment.month - 1]} {moment.year}")
        for every in (1, 3) if self.times.hourly and self.span * 24 < _MOST_TICKS else ():
            hours = range(self._opens // 60, math.ceil(min(self._closes, DAY) / 60), every)
            moments = [day + timedelta(hours=hour) for day in days(1) for hour in hours]
            yield Ruler(
                max(130, 24 * len(hours)), ticks(moments, lambda moment: f"{moment:%H}"), ticks(days(1), day_text)
            )
        if self.span < _MOST_TICKS:
            yield Ruler(17, ticks(days(1), lambda moment: str(moment.day)), named)
        if self.span < 7 * _MOST_TICKS:
            yield Ruler(2.8, ticks(days(7, first.weekday()), lambda moment: str(moment.day)), named)
        yield Ruler(0.95, ticks(months(1), lambda moment: MONTHS[moment.month - 1]), years)
        yield Ruler(0.26, ticks(months(3), lambda moment: f"Q{moment.month // 3 + 1}"), years)
        for every in (1, 5, 25):
            yield Ruler(0.11 / every, ticks(months(12 * every), lambda moment: str(moment.year)), [])

    @cached_property
    def rests(self) -> list[tuple[int, int]]:
        """The days on which the project's own calendar does not work."""
        if self.times.dates is None or self.span > _MOST_TICKS:
            return []
        calendar = self.times.dates.calendars[0]
        exceptions = dict(calendar.exceptions)
        days = ((offset, self._day(offset).date()) for offset in range(int(self.begin), int(self.end)))
        return merged((n, n + 1) for n, day in days if not exceptions.get(day, calendar.week[day.weekday()]))
