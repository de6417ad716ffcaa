"""Reading a file's times in steps, when the step is known only once all of them have been seen."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.project.network import Project
from mbse2hfgt.project.retiming import coarse_splits

WORKING_DAY = 8
Time = int | Span


class Clock:
    """Converts times to steps. Until it has a scale it only takes note of them.

    Where the file states its step, a whole number is a number of steps even if that step is a fraction.
    """

    def __init__(self, scale: TimeScale | None, stated: bool = False, unit: str = "") -> None:
        self.scale = scale
        self.stated = stated
        self.unit = unit  # of bare numbers, where a table's header names one
        self.whole: set[int] = set()
        self.other: set[Span] = set()
        self._known: dict[Time, int] = {}

    def steps(self, time: Time) -> int:
        # A large file repeats few times very often, and exact fractions are slow.
        steps = self._known.get(time)
        if steps is None:
            steps = self._known[time] = self._convert(time)
        return steps

    def _convert(self, time: Time) -> int:
        span = Span(Fraction(time)) if isinstance(time, int) else time
        if self.unit and not span.unit:
            span = Span(span.amount, self.unit)
        if not span.amount or (not span.unit and span.amount.denominator == 1):
            self.whole.add(span.amount.numerator)
            if self.stated or not self.scale:
                return span.amount.numerator
        else:
            self.other.add(span)
        return self.scale.steps(span) if self.scale else 0

    def fitting_step(self, unit: str, finest: Span | None, hours_per_day: Fraction | int) -> Span | None:
        """The coarsest step for all the times that it has seen, where bare numbers have this unit."""
        spans = [Span(span.amount, span.unit or unit) for span in self.other]
        spans += [Span(Fraction(number), unit) for number in self.whole]
        if finest and any(span.unit for span in spans):
            spans.append(finest)
        return TimeScale.fitting(spans, hours_per_day).step

    def optional(self, time: Time | None) -> int | None:
        return None if time is None else self.steps(time)

    def estimate(self, time: Time) -> float:
        """A time that need not be whole, and so has no say in the step."""
        span = Span(Fraction(time)) if isinstance(time, int) else time
        span = Span(span.amount, span.unit or self.unit)
        step = self.scale.step if self.scale else None
        if span.unit and not (step and step.unit):
            self.other.add(span)
            return float(self.scale.steps(span)) if self.scale else 0.0
        if span.unit and step and self.scale:
            finer = TimeScale.fitting([span, step], self.scale.hours_per_day)
            return finer.steps(span) / finer.steps(step)
        return float(span.amount / step.amount if step and not (step.unit or self.stated) else span.amount)


def scale_for(step: Span | None, hours_per_day: Fraction | int | None) -> TimeScale:
    """The scale of a file with that step. Days are working days unless it says otherwise."""
    return TimeScale(step, hours_per_day or (WORKING_DAY if step and step.unit else 24))


def checked_day(hours: Fraction) -> Fraction | int:
    if not 0 < hours <= 24:
        raise InputError(f"A day cannot have {Span(hours)} hours", "Give more than 0 and at most 24")
    return hours.numerator if hours.denominator == 1 else hours


def checked_step(step: Span) -> Span:
    if step.amount <= 0:
        raise InputError(f"The step cannot be {step}", "Give a positive length, such as 4h or 0.5")
    return step


def timed(
    build: Callable[[Clock], Project],
    warnings: list[str],
    step: Span | None = None,
    hours_per_day: Fraction | int | None = None,
    unit: str = "",
    finest: Span | None = None,
) -> Project:
    """Build a project, and build it again on a fitting scale if its times have units or fractions.

    Where they have units, the step also divides `finest`.
    """
    scale = scale_for(step, hours_per_day)
    clock = Clock(scale if step else None, stated=bool(step))
    project = build(clock)
    if clock.other and not step:
        # A header's unit matters only beside other units: alone it would rescale whole numbers.
        beside = unit if any(span.unit for span in clock.other) else ""
        scale = scale_for(clock.fitting_step(beside, finest, hours_per_day or WORKING_DAY), hours_per_day)
        clock = Clock(scale, unit=beside)
        project = build(clock)
    bare = min(clock.whole - {0}, default=0)
    if bare and clock.other and scale.step and (scale.step.unit or step):
        warnings.append(
            f"Some times have a unit or a fraction and some are bare whole numbers. These count steps of "
            f"{scale.step}, so {bare} means {scale.show(bare)}. Write all times the same way to be sure."
        )
    if not step:
        warnings += coarse_splits(project.activities, scale)
    # A bare step would later be taken for a day, so another unit is kept. The numbers stay as they are.
    if unit not in ("", "d") and not step and not (scale.step and scale.step.unit):
        scale = scale_for(Span(scale.step.amount if scale.step else Fraction(1), unit), hours_per_day)
    project.scale = scale
    return project
