"""Turning a task table's lengths and dates into steps."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from datetime import datetime
from fractions import Fraction
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.base.time.working import Working
from mbse2hfgt.formats.clock import Clock, scale_for, timed
from mbse2hfgt.formats.table.calendars import TableCalendars
from mbse2hfgt.formats.table.cells import Numbers, flag, split_list, unescape
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.formats.table.lengths import ELAPSED, Length
from mbse2hfgt.project.fields import Field, FieldKind
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Project

_DAY = Span(Fraction(1), "d")
_FINEST = 10**8  # steps in a unit and in the longest time, past which times are rounded


class Timing:
    """`stated` is the unit of the durations' header or of `assume`. The lengths decide where there is none."""

    def __init__(
        self,
        timetable: TableCalendars,
        numbers: Numbers,
        stated: Span | None,
        durations: Collection[Length],
        others: Collection[Length],
    ) -> None:
        self.timetable, self.numbers, self.units = timetable, numbers, numbers.units
        self.table, self.step = timetable.table, timetable.settings.step
        lengths = [length for length in (*durations, *others) if length.span.amount]
        elapsed = any(length.kind == ELAPSED for length in lengths)
        named = any(timetable.calendar_of(row) == ELAPSED for row in self.table.rows)
        self.dates = timetable.dates(elapsed or named) if timetable.start else None
        if elapsed and not self.dates:
            self.table.warnings.append(
                "Without dates there are no weekends, "
                f"so an elapsed day counts as a working day. Give {Argument('start')}."
            )
        self.clock = Clock(None)
        self.rounded: dict[str, None] = {}
        self.stated = stated
        self.all_units = not stated and all(length.span.unit for length in durations)
        # The unit of bare numbers. They stay numbers of steps for as long as nothing else has a unit.
        self.bare = self._unit_of_bare_numbers(durations, lengths)
        self.too_fine = not (self.dates or self.step) and self._too_fine(lengths)

    def _too_fine(self, lengths: list[Length]) -> bool:
        """Whether the exact step would be absurd, as it is for many results of formulas."""
        amounts = [abs(length.span.amount) for length in lengths]
        parts = math.lcm(*{amount.denominator for amount in amounts})
        return parts > _FINEST and parts * max(amounts) > _FINEST and max(amounts) > Fraction(1, 10)

    def _unit_of_bare_numbers(self, durations: Collection[Length], lengths: list[Length]) -> Span | None:
        with_unit = any(length.span.unit for length in lengths)
        if self.step or not (self.dates or with_unit or self.table.readings["unit"]):
            return None
        own = {length.span.unit for length in durations if length.span.amount and length.kind != ELAPSED}
        if self.stated or not own <= {"", "d"}:
            return self.stated
        if with_unit and not all(length.span.unit for length in lengths):
            self.table.warnings.append(
                "Some times have a unit and some have none. Those were read as days: "
                f"{Argument('assume', 'hours')}, or another unit, changes that."
            )
        return _DAY

    def run(self, build: Callable[[], Project]) -> Project:
        """Build the project on the coarsest step that is exact."""

        def on(clock: Clock) -> Project:
            self.clock = clock
            if self.dates and not self.step:
                clock.steps(self.units.span(self.dates.grid))
            return build()

        settings, unit = self.timetable.settings, self.stated
        day = self.timetable.hours if self.dates else settings.day
        project = timed(on, self.table.warnings, self.step, day, unit.unit if unit and unit.amount == 1 else "")
        if self.dates:
            with located(place=self.table.place(settings.rows.get("time step", self.table.header))):
                project.scale = project.scale.dated(self.dates)
        if self.rounded:
            amount = f"a step of {self.step}" if self.step else "a minute" if self.dates else "0.001"
            self.table.warnings.append(f"These times were rounded by less than {amount}: {listing(self.rounded)}.")
        return project

    def spelled(self, length: Length) -> Span:
        """The span with the unit that it has here."""
        span = length.span
        if length.kind == ELAPSED and not self.dates:
            return Span(self.units.minutes(span) / (24 * 60), "d")
        if span.unit or not self.bare:
            return span
        return Span(span.amount * self.bare.amount, self.bare.unit)

    def steps(self, length: Length) -> int:
        if self.bare and not length.span.unit and length.span.amount:
            self.clock.steps(self.bare)  # `2` and `4` are never counted in steps of two
        span = self.spelled(length)
        if self.dates and span.unit and not self.step and (minutes := self.units.minutes(span)).denominator > 1:
            self.rounded[str(span)] = None
            span = Span(Fraction(math.ceil(minutes)), "min")
        if self.too_fine and (thousandths := span.amount * 1000).denominator > 1:
            self.rounded[f"{float(span.amount):.10g}{span.unit}"] = None
            span = Span(Fraction(math.ceil(thousandths), 1000), span.unit)
        return self.clock.steps(span)

    def estimate(self, span: Span) -> float:
        """Its bare numbers mean what those of the durations do. Where all those have units, they are steps."""
        return self.clock.estimate(span if self.all_units else self.spelled(Length(span)))

    def calendar(self, *lengths: Length | None) -> str:
        """The calendar that these lengths count in, if they name one."""
        kinds = {length.kind for length in lengths if length and length.span.amount}
        if ELAPSED in kinds and len(kinds) > 1:
            raise InputError("One lag is elapsed time and the other is not", "Write both the same way")
        return ELAPSED if self.dates and ELAPSED in kinds else ""

    def working(self, name: str) -> Working | None:
        """A calendar in steps. Until the step is known, it does not matter."""
        return self.clock.scale.dated(self.dates).calendar(name) if self.clock.scale and self.dates else None

    def point(self, cell: str, *, end: bool = False) -> int:
        """A date, or a time from the start. A day alone means its beginning, or for an `end` its end."""
        if is_date(cell):
            moment = self.table.moments.read(cell)
            if not self.dates:
                raise InputError(
                    f"The date {quoted(cell)} needs the project to have a start date", f"Give {Argument('start')}"
                )
            return self.at(moment.end if end else moment.at, end=end)
        length = Length(self.numbers.time(cell))
        span = self.spelled(length)
        if not (self.dates and self.dates.grid and span.unit and span.amount > 0):
            return self.steps(length)
        # The clock also runs while the first calendar pauses.
        own = self.dates.minutes[self.dates.calendars[0].id]
        offset = (own.end_of if end else own.start_of)(math.ceil(self.units.minutes(span)))
        return self._on_clock(self.dates.clock.worked(offset), cell, end)

    def at(self, moment: datetime, *, end: bool = False) -> int:
        assert self.dates
        return self._on_clock(self.dates.since_start(moment), f"{moment:%Y-%m-%d %H:%M}", end)

    def _on_clock(self, minutes: int, text: str, end: bool) -> int:
        """A time inside a stated step is moved inwards, so that the constraint is kept."""
        if not self.step:
            return self.clock.steps(self.units.span(minutes))
        assert self.dates
        steps = minutes / scale_for(self.step, self.timetable.hours).dated(self.dates).minutes
        if steps.denominator > 1:
            self.rounded[text] = None
        return math.floor(steps) if end else math.ceil(steps)


def read_cell(field: Field, timing: Timing, cell: str) -> Any:
    """The value of a declared field."""
    if field.kind is FieldKind.POINT:
        return timing.point(cell, end=field.end)
    if field.kind is FieldKind.LENGTH:
        return timing.steps(Length(timing.numbers.time(cell)))
    if field.kind is FieldKind.PERIODS:
        pairs = [re.split(r"\.\.|\bto\b" if re.search(r"\.\.|to", item) else "[-–]", item) for item in split_list(cell)]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError(f"{quoted(cell)} is not a list of {field.column}", "Write it as: 3..5; 9..12")
        return [(timing.point(start.strip()), timing.point(end.strip(), end=True)) for start, end in pairs]
    if field.kind is FieldKind.ESTIMATE:
        return tuple(timing.estimate(timing.numbers.duration(item)) for item in split_list(cell))
    if field.kind is FieldKind.NUMBER:
        return timing.numbers.real(cell)
    return flag(cell) if field.kind is FieldKind.FLAG else unescape(cell)
