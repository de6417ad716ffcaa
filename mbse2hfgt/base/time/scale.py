"""Times as users write them, and the step that turns them into whole numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.working import Working

MAX_STEPS = 10**12

_SPELLINGS = {
    "ns": "ns nsec nsecs nanosec nanosecs nanosecond nanoseconds",
    # The micro sign and the Greek letter mu look the same.
    "us": "us usec usecs \u00b5s \u00b5sec \u03bcs \u03bcsec microsec microsecs microsecond microseconds",
    "ms": "ms msec msecs millisec millisecs millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d dy day days",
    "w": "w wk wks week weeks",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
UNIT_NAMES = tuple(_SPELLINGS)
_AMOUNT = r"\d{1,18}/[1-9]\d{0,17}|(?:\d{1,18}(?:\.\d{0,20})?|\.\d{1,20})(?:e[-+]?\d\d?)?"
_TERM = re.compile(rf"\s*({_AMOUNT})\s*([a-z\u00b5\u03bc]*)")
_SECONDS = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 1000),
    "s": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
}


@dataclass(frozen=True, slots=True)
class Span:
    """A length of time: an amount, and one of ns, us, ms, s, min, h, d, w or no unit."""

    amount: Fraction
    unit: str = ""

    def __str__(self) -> str:
        return _number(self.amount) + self.unit


def _number(value: Fraction) -> str:
    """Exact text: a decimal where one exists, else a fraction."""
    if value.denominator == 1:
        return str(value.numerator)
    decimal = Decimal(value.numerator) / Decimal(value.denominator)
    return f"{decimal:f}" if Fraction(decimal) == value else str(value)


def _seconds(unit: str, hours_per_day: Fraction | int) -> Fraction:
    day = Fraction(hours_per_day) * 3600
    week = day * (7 if hours_per_day == 24 else 5)
    return (_SECONDS | {"d": day, "w": week})[unit]


@lru_cache(maxsize=64)
def _minutes(step: Span, hours_per_day: Fraction | int) -> Fraction:
    """It is asked for at every date and every calendar, and exact fractions are slow."""
    return step.amount * _seconds(step.unit, hours_per_day) / 60


def parse_span(text: str, hours_per_day: Fraction | int = 24) -> Span | None:
    """Read `3`, `-1.5`, `4 h` or `2d 4h`. None if the text is no time."""
    if text.isascii() and text.isdigit() and len(text) < 19:
        return Span(Fraction(int(text)))
    text = text.strip().lower().replace("−", "-")
    sign = -1 if text.startswith("-") else 1
    position = 1 if text.startswith(("+", "-")) else 0
    terms = []
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or (match[2] and match[2] not in _UNITS):
            return None
        terms.append(Span(sign * Fraction(match[1]), _UNITS.get(match[2], "")))
        position = match.end()
    if len(terms) == 1:
        return terms[0]
    if not terms or not all(term.unit for term in terms):
        return None
    total = sum(term.amount * _seconds(term.unit, hours_per_day) for term in terms)
    return Span(total / _seconds(terms[-1].unit, hours_per_day), terms[-1].unit)


def _gcd(values: Iterable[Fraction]) -> Fraction:
    distinct = set(values)
    return Fraction(math.gcd(*(v.numerator for v in distinct)), math.lcm(*(v.denominator for v in distinct)))


@dataclass(frozen=True, slots=True)
class TimeScale:
    """What one step means. Without `step`, times are plain numbers of steps.

    A week has seven days of 24 hours, or five shorter working days. With `dates`, a step is whole minutes.
    """

    step: Span | None = None
    hours_per_day: Fraction | int = 24
    dates: Dates | None = None

    @staticmethod
    def fitting(spans: Iterable[Span], hours_per_day: Fraction | int = 24) -> TimeScale:
        """The coarsest scale on which all the spans are whole."""
        distinct = {span for span in spans if span.amount}
        units = sorted({s.unit for s in distinct if s.unit}, key=lambda unit: _seconds(unit, hours_per_day))
        if units:
            step = _gcd(s.amount * _seconds(s.unit, hours_per_day) for s in distinct if s.unit)
            whole = [unit for unit in units if step % _seconds(unit, hours_per_day) == 0]
            unit = whole[-1] if whole else units[0]
            return TimeScale(Span(step / _seconds(unit, hours_per_day), unit), hours_per_day)
        if all(span.amount.denominator == 1 for span in distinct):
            return TimeScale()
        return TimeScale(Span(_gcd(span.amount for span in distinct)))

    def steps(self, span: Span) -> int:
        """The span as a whole number of steps."""
        value = span.amount
        if span.unit and value:
            if not (self.step and self.step.unit):
                raise InputError(f"The time {span} has a unit, but the model's times have none", "Leave it out")
            value *= _seconds(span.unit, self.hours_per_day) / _seconds(self.step.unit, self.hours_per_day)
        if self.step and (span.unit or not self.step.unit):
            value /= self.step.amount
        if value.denominator != 1:
            remedy = "Give it a unit" if self.step and self.step.unit and not span.unit else "Round it"
            raise InputError(f"The time {span} is not a whole number of steps of {self.step or 1}", remedy)
        if abs(value.numerator) > MAX_STEPS:
            raise InputError(f"The time {span} is past the limit of {MAX_STEPS:,} steps", "Use a coarser unit")
        return value.numerator

    def span(self, steps: int) -> Span:
        """A number of steps in the user's own units."""
        return Span(steps * self.step.amount, self.step.unit) if self.step else Span(Fraction(steps))

    def show(self, steps: int) -> str:
        return str(self.span(steps)) if self.step else str(steps)

    @property
    def minutes(self) -> Fraction:
        """The length of a step that has a unit."""
        assert self.step
        return _minutes(self.step, self.hours_per_day)

    def dated(self, dates: Dates) -> TimeScale:
        """The same steps on calendars. A step without a unit, and a day of 24 hours, become a working day."""
        step, day = self.step or Span(Fraction(1)), self.hours_per_day
        if not step.unit or (day == 24 and step.unit in ("d", "w")):
            hours = Fraction(dates.calendars[0].day_minutes, 60)
            step, day = Span(step.amount, step.unit or "d"), int(hours) if hours.denominator == 1 else hours
        scale = TimeScale(step, day, dates)
        if scale.minutes.denominator != 1:
            raise InputError(f"A step of {step} is not whole minutes, so it has no dates", "Round the times")
        if dates.grid % scale.minutes:
            raise InputError(
                f"The calendars differ from each other inside a step of {step}",
                f"Give the times units, or a step that divides {dates.grid}min",
            )
        return scale

    def calendar(self, name: str = "") -> Working | None:
        """A calendar in steps, by default the first. None for one that works in every step."""
        if self.dates is None and name:
            raise InputError(f"The calendar {name!r} needs the project to have a start date", "Give it one")
        return self.dates.working(name, int(self.minutes)) if self.dates else None

    def date(self, step: int, *, finish: bool = False) -> datetime:
        """When a step begins, or with `finish`, when the one before it ends."""
        assert self.dates
        return self.dates.at(step * int(self.minutes), finish=finish)

    def step_at(self, moment: datetime, *, up: bool = False) -> int:
        """The step that a moment falls in, or with `up`, the first that begins no earlier."""
        if self.dates is None:
            raise InputError(
                f"The date {moment:%Y-%m-%d} needs the project to have a start date", f"Give {Argument('start')}"
            )
        steps = self.dates.since_start(moment) / self.minutes
        return math.ceil(steps) if up else math.floor(steps)

    def when(self, step: int, *, finish: bool = False) -> str:
        """A point in time as the user knows it: a date if there are any."""
        return date_text(self.date(step, finish=finish)) if self.dates else self.show(step)


def default_calendar(
    scale: TimeScale, week: str = "", exceptions: tuple[str, ...] = (), id: str = "standard"
) -> Calendar:
    """A calendar whose days are as long as the scale's. Times in hours with days of 24 run round the clock."""
    endless = scale.hours_per_day == 24 and scale.step is not None and scale.step.unit not in ("", "d", "w")
    hours = 8 if scale.hours_per_day == 24 and not (endless and not week) else scale.hours_per_day
    return Calendar.parse(id, week or ("Mon-Sun" if endless else "Mon-Fri"), exceptions, math.ceil(hours * 60))


def date_text(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")


def finer_scale(scale: TimeScale, parts: int) -> TimeScale:
    """The scale with each step cut into so many, in the largest unit that makes the new step whole."""
    assert scale.step
    step = Span(scale.step.amount / parts, scale.step.unit)
    units = (Span(Fraction(1), unit) for unit in ("w", "d", "h", "min"))
    for unit in units if step.amount.denominator > 1 else ():
        amount = replace(scale, step=step).minutes / replace(scale, step=unit).minutes
        if amount.denominator == 1:
            return replace(scale, step=Span(amount, unit.unit))
    return replace(scale, step=step)
