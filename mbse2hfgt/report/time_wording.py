"""Times in a planner's words: dates where the model has them, and else its own units."""

from __future__ import annotations

import math
from datetime import datetime

from mbse2hfgt.base.time.calendars import DAY
from mbse2hfgt.base.time.scale import TimeScale

# Not strftime's, which follow the locale while the report's other words do not.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number(value: float, digits: int = 2) -> str:
    text = f"{value:,.{digits}f}"
    text = text.rstrip("0").rstrip(".") if digits else text
    return "0" if text == "-0" else text.replace("-", "−")


def day_text(moment: datetime) -> str:
    return f"{moment.day} {MONTHS[moment.month - 1]} {moment.year}"


class TimeWording:
    def __init__(self, scale: TimeScale) -> None:
        self.scale, self.dates = scale, scale.dates
        self.hourly = bool(scale.dates) and scale.minutes % (scale.hours_per_day * 60) != 0
        calendars = scale.dates.calendars if scale.dates else ()
        self._endless = {calendar.id for calendar in calendars if calendar.day_minutes == DAY}
        self.on = "on" if scale.dates else "at"

    def moment(self, steps: float, *, finish: bool = False) -> datetime:
        assert self.dates
        return self.dates.at(math.ceil(round(steps * self.scale.minutes, 6)), finish=finish)

    def date(self, moment: datetime) -> str:
        return f"{_DAYS[moment.weekday()]} {day_text(moment)}" + f", {moment:%H:%M}" * self.hourly

    def when(self, steps: float, *, finish: bool = False) -> str:
        return self.date(self.moment(steps, finish=finish)) if self.dates else self.length(steps)

    def length(self, steps: float, calendar: str = "") -> str:
        """Working time. A day of a calendar that never rests has 24 hours."""
        step = self.scale.step
        if self.dates:
            endless = (calendar or self.dates.calendars[0].id) in self._endless
            minutes, day = float(steps * self.scale.minutes), DAY if endless else float(self.scale.hours_per_day * 60)
            size, unit = next(
                pair for pair in ((day, "d"), (60, "h"), (1, "min")) if abs(minutes or day) >= pair[0] or pair[0] == 1
            )
            return f"{number(minutes / size)} {unit}"
        if step is None:
            return number(steps)
        return f"{number(float(steps * step.amount), 6 if steps == int(steps) else 2)} {step.unit}".strip()

    def amount(self, steps: float, calendar: str = "") -> str:
        """A length for a sentence, where a bare number would not do."""
        return self.length(steps, calendar) + ("" if self.scale.step else " step" if steps == 1 else " steps")

    def worked(self, begin: int, end: int) -> int:
        """The steps between two times in which the project's own calendar works."""
        calendar = self.scale.calendar()
        return calendar.worked(end) - calendar.worked(begin) if calendar else end - begin
