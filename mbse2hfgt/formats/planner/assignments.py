"""What the readers share about assignments: their place in the activity, and their resources' calendars."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce

from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.formats.planner.calendars import Calendars
from mbse2hfgt.formats.planner.plan import Level, PlanRow, Remarks

_ROUNDING = 0.002  # the share by which work over units may miss a duration, as the tools round the units


def is_about(minutes: float, other: float) -> bool:
    return abs(minutes - other) <= max(1, _ROUNDING * other)


def within(levels: Iterable[Level], row: PlanRow, remarks: Remarks) -> tuple[Level, ...]:
    """The levels as far as they lie in the activity. None, where one of them covers it all."""
    whole, kept = row.minutes or 0, []
    for level in levels:
        if level.end > whole and not is_about(level.end, whole) and whole and row.is_open and not row.follows:
            remarks.add("Assignments that reach past their activity's finish are cut off there, on", row.id)
        end = whole if is_about(level.end, whole) else min(level.end, whole)
        kept.append(Level(min(level.offset, whole), max(0, end - level.offset), level.units))
    return () if len(kept) == 1 and kept[0].minutes == whole else tuple(kept)


def follow_calendars(row: PlanRow, calendars: Mapping[str, Calendar], maker: Calendars) -> None:
    """The activity goes on while any of its resources works. `calendars` has theirs, by their keys."""
    distinct = sorted({calendar.id: calendar for calendar in calendars.values()}.values(), key=lambda c: c.id)
    if distinct:
        row.calendar = reduce(maker.either, distinct)
    if len(distinct) > 1:
        row.together = maker.common(distinct)
        row.assignments = [
            own._replace(
                calendar=calendars[own.resource], levels=own.levels or (Level(0, row.minutes or 0, own.units),)
            )
            if own.resource in calendars
            else own
            for own in row.assignments
        ]
