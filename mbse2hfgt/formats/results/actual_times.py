"""Points in time as people type them: steps, times with a unit, or dates."""

from __future__ import annotations

import math
import re
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.base.time.scale import MAX_STEPS, Span, TimeScale
from mbse2hfgt.formats.table.cells import Numbers
from mbse2hfgt.formats.table.date_column import DateColumn, date_readings, from_serial, is_date, is_dotted
from mbse2hfgt.formats.table.grid import Grid
from mbse2hfgt.project.names import quoted

_FRACTION = re.compile(r"\d*[.,]\d*[1-9]0*")
_FIRST_SERIAL = 29_000  # about 1980: a smaller number is more likely a slip than a date


def _stands_alone(cell: str) -> bool:
    """Actuals come from several hands, so `04.01.2027` has the day first and says nothing of `1/4/27`."""
    return is_dotted(cell) and len(date_readings(cell)) > 1


class ActualTimes:
    """Reads the times of one table and of `at`, which settle each other's doubts."""

    def __init__(self, scale: TimeScale, cells: list[str], at: str, grid: Grid, warnings: list[str]) -> None:
        self.scale, self.warnings, self._day_offset = scale, warnings, grid.day_offset
        self._at: Fraction | float = math.inf
        self._dates = DateColumn(cell for cell in {*cells, at} if not _stands_alone(cell))
        self._numbers = Numbers(
            [cell for cell in {*cells, at} if not is_date(cell)], grid.separator, scale.hours_per_day
        )
        # As in a project, one fraction shows that the bare numbers are the model's own times and not its steps.
        self._own = any(map(_FRACTION.fullmatch, cells))

    def settle(self, at: Fraction, latest: datetime) -> None:
        """Of day first and month first, keep the order that alone puts every date into the project so far."""
        assert self.scale.dates
        self._at = at
        start = self.scale.dates.start
        if order := self._dates.settle(lambda date: start < date.end and date.at <= latest):
            self.warnings.append(f"The dates were read {order}, as only that fits the project.")

    def read(self, text: str, unit: str = "") -> Moment | Fraction:
        """A date, or a number of steps that need not be whole. `unit` is the one that the column's title names."""
        if not is_date(text):
            return self._serial(self.length(text, unit), text)
        if self.scale.dates is None:
            raise InputError(
                f"{quoted(text)} is a date, but the project has none",
                f"Give {Argument('start', 'DATE')}, or give times from 0",
            )
        return (DateColumn([text]) if _stands_alone(text) else self._dates).read(text)

    def _serial(self, number: Fraction, text: str) -> Moment | Fraction:
        """A spreadsheet's date that has lost its format is a count of days, too large to be a step so far."""
        if not (
            max(self._at, _FIRST_SERIAL) < number
            and text[-1].isdigit()
            and (date := from_serial(number + self._day_offset))
        ):
            return number
        self._warn("Numbers such as 46400 were read as a spreadsheet's dates.")
        return date

    def _warn(self, warning: str) -> None:
        self.warnings += [warning] * (warning not in self.warnings)

    def length(self, text: str, unit: str = "") -> Fraction:
        try:
            span, step = self._numbers.time(text), self.scale.step
        except InputError as error:
            error.remedy += ", or for a start or a finish a date such as 2027-01-04" * bool(self.scale.dates)
            raise
        if span.amount < 0:
            raise InputError(f"The time {quoted(text)} is negative", "Times count from 0")
        if span.amount > MAX_STEPS:
            raise InputError(f"The time {quoted(text)} is past the limit of {MAX_STEPS:,} steps", "Correct it")
        span = Span(span.amount, span.unit or (unit if step and step.unit else ""))
        if span.unit:
            if not (step and step.unit):
                return Fraction(self.scale.steps(span))  # its error says why not
            finer = TimeScale.fitting([span, step], self.scale.hours_per_day)
            return Fraction(finer.steps(span), finer.steps(step))
        if step and (self._own or _FRACTION.fullmatch(text)) and not step.unit:
            return span.amount / step.amount
        if step and step.amount != 1 and span.amount:
            other = "with a unit" if step.unit else "as fractions"
            self._warn(f"Bare numbers count steps of {step}, as in the plan's JSON. Times can also be given {other}.")
        return span.amount
