"""Early dates, late dates and float, as they are shown."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from typing import Any

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.scale import Span, TimeScale, date_text
from mbse2hfgt.model.floats import Float
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.terminal import table

HEADER = ("id", "name", "early start", "early finish", "late start", "late finish", "total float", "free float")
MEANING = (
    "Float follows from the links and dates alone, as if no operand had a limit. "
    "Slack, or slip, is how far an activity can slip in this schedule, within the limits."
)


def floats_of(result: Result) -> list[Float]:
    """Empty where there is no schedule of a project."""
    from mbse2hfgt.control.slack import floats

    return floats.floats_of(result) if result.replay else []


def float_entry(result: Result) -> dict[str, Any]:
    """What the view adds to a result's JSON."""
    return {"float": [own.to_dict() for own in floats_of(result)]} if result.replay else {}


def float_lines(result: Result) -> Iterator[str]:
    if floats := sorted(floats_of(result), key=lambda own: (own.early_start, own.early_finish)):
        rows = [cells(own, result.model.net.scale) for own in floats]
        yield from ["", *table(HEADER, rows, right=HEADER[2:]), "", *behind(floats), MEANING]


def behind(floats: list[Float]) -> list[str]:
    count = sum((own.total_float or 0) < 0 for own in floats)
    who = counted(count, "activity has", "activities have")
    return [f"{who} negative float: even without limits, a latest date cannot be kept."] if count else []


def cells(own: Float, scale: TimeScale) -> tuple[str, ...]:
    def point(step: float | None, date: datetime | None) -> str:
        return date_text(date) if date else length(step, scale)

    return (
        own.id,
        "" if own.name == own.id else own.name,
        point(own.early_start, own.early_start_date),
        point(own.early_finish, own.early_finish_date),
        point(own.late_start, own.late_start_date),
        point(own.late_finish, own.late_finish_date),
        length(own.total_float, scale),
        length(own.free_float, scale),
    )


def length(steps: float | None, scale: TimeScale) -> str:
    """With dates in days, as planners read float, and else in the project's own unit."""
    if steps is None:
        return ""
    if scale.dates:
        return f"{round(steps * scale.minutes / (60 * scale.hours_per_day), 2) + 0.0:g}d"
    return str(Span(Fraction(steps) * scale.step.amount, scale.step.unit)) if scale.step else f"{steps:g}"
