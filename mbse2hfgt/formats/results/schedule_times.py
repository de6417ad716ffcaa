"""The starts and finishes of a schedule: numbers of steps, lengths or dates."""

from __future__ import annotations

from contextlib import suppress
from datetime import datetime

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.base.time.scale import MAX_STEPS, Span, TimeScale, date_text
from mbse2hfgt.base.time.working import resumed
from mbse2hfgt.formats.clock import Clock
from mbse2hfgt.formats.table.cells import Numbers
from mbse2hfgt.formats.table.date_column import DateColumn, is_date
from mbse2hfgt.project.names import quoted


class ScheduleTimes:
    def __init__(self, numbers: Numbers, moments: DateColumn, scale: TimeScale) -> None:
        self.numbers, self.moments, self.scale = numbers, moments, scale
        self.unchecked = False

    def mode(self, cell: str) -> int | None:
        return None if "schedul" in cell.lower() else self.numbers.whole(cell)  # MS Project's `Auto Scheduled`

    def start(self, cell: str, milestone: bool = False) -> int:
        """A day alone means its first working time. A milestone after the first day stands at the day's end."""
        if not is_date(cell):
            return in_steps(self.numbers.time(cell), self.scale)
        moment, scale = self._moment(cell), self.scale
        assert scale.dates
        if moment.at.date() < scale.dates.start.date():
            return -1
        if moment.timed:
            return self._exact(moment.at)
        first = resumed(scale.calendar(), scale.step_at(moment.at, up=True))
        if milestone and first > resumed(scale.calendar(), 0):
            return self._day_end(moment)
        if not milestone and scale.date(first) >= moment.end and scale.step_at(moment.at) < first:
            return self._exact(moment.at)  # inside a step of several days
        return first

    def finish(self, cell: str) -> int | None:
        """A day alone says when the work ends only if it has no more than one step."""
        if not is_date(cell):
            return in_steps(self.numbers.time(cell), self.scale)
        moment, scale = self._moment(cell), self.scale
        if moment.timed:
            return self._exact(moment.at)
        if scale.step_at(moment.end) - scale.step_at(moment.at) > 1:
            self.unchecked = True
            return None
        return scale.step_at(moment.end, up=True)

    def stated(self, cell: str) -> Moment | None:
        """The date in a cell, if it has one that is not in doubt."""
        with suppress(InputError):
            return self.moments.read(cell) if self.scale.dates and is_date(cell) else None
        return None

    def _moment(self, cell: str) -> Moment:
        if self.scale.dates is None:
            raise InputError(
                f"The date {quoted(cell)} needs the project to have a start date", f"Give {Argument('start')}"
            )
        return self.moments.read(cell)

    def _day_end(self, moment: Moment) -> int:
        working, step = self.scale.calendar(), self.scale.step_at(moment.end)
        return working.end_of(working.worked(step)) if working else step

    def _exact(self, moment: datetime) -> int:
        scale = self.scale
        if (step := scale.step_at(moment)) != scale.step_at(moment, up=True):
            raise InputError(
                f"{date_text(moment)} lies inside a step of {scale.step}",
                f"Give {scale.when(step)} or {scale.when(step + 1)}",
            )
        return step


def in_steps(span: Span, scale: TimeScale) -> int:
    return _bounded(Clock(scale, stated=True).steps(span))


def _bounded(steps: int) -> int:
    if abs(steps) > MAX_STEPS:
        raise InputError(f"The time {steps} is past the limit of {MAX_STEPS:,} steps", "Correct it")
    return steps
