"""A pass's late dates and floats, in the steps of the project that was made of its plan."""

from __future__ import annotations

from datetime import datetime

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.plan import PlanRow
from mbse2hfgt.model.floats import Float


def plan_floats(dates: DatePass, scale: TimeScale) -> list[Float]:
    return [_float(row, dates, scale) for row in dates.plan.work]


def _float(row: PlanRow, dates: DatePass, scale: TimeScale) -> Float:
    time, clock, name = dates.time, scale.dates, row.name or row.id
    assert clock

    def steps(minutes: int) -> float:
        whole, rest = divmod(minutes, int(scale.minutes))
        return round(minutes / int(scale.minutes), 6) if rest else whole

    def step(date: datetime) -> float:
        """Before step 0, the project's first calendar counts."""
        before = time.between(clock.calendars[0], time.of(clock.start), time.of(date))
        return steps(before if date < clock.start else clock.since_start(date))

    if row.actual_start and row.actual_finish:
        first, last = row.actual_start, row.actual_finish
        return Float(row.id, name, step(first), step(last), early_start_date=first, early_finish_date=last)
    early, late = dates.early[row.key], dates.late[row.key]
    first, last, late_first, late_last = map(time.date, (early.start, early.finish, late.start, late.finish))
    floats = steps(dates.total_float(row)), steps(dates.free_float(row))
    times = step(first), step(last), step(late_first), step(late_last)
    return Float(row.id, name, *times, *floats, first, last, late_first, late_last)
