"""A plan as it is levelled anew: without what the tool's own levelling did, and with what it must leave alone."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanAssignment, PlanRow


def for_levelling(dates: DatePass, start: datetime | None = None) -> Plan:
    """`dates` are the tool's. A plan that is scheduled from its finish is levelled forwards, from `start`."""
    plan = dates.plan
    frames = {frame: replace(frame, start=start, from_finish=False) if start else frame for frame in plan.frames}
    rows = [replace(row, frame=frames[row.frame]) for row in plan.rows]
    for row in (row for row in rows if row.is_open and row.kind == "task"):
        if row.pinned:
            _pin(row, dates)
        elif row.delay:
            plan.remarks.add("Levelling delays are dropped, as the work is levelled anew", row.id)
        row.delay, row.late = 0, row.late and not (start or row.pinned)
        _bring_together(row, dates)
    return replace(plan, rows=rows, frames=list(frames.values()))


def _pin(row: PlanRow, dates: DatePass) -> None:
    timing = dates.early[row.key]
    row.earliest = [*row.earliest, DateLimit("S", dates.time.date(timing.start))]
    row.latest = [*row.latest, DateLimit("F", dates.time.date(timing.finish))]
    dates.plan.remarks.add("Tasks of priority 1000 are not levelled, and stay on their dates", row.id)


def _bring_together(row: PlanRow, dates: DatePass) -> None:
    """An activity has one calendar. So its resources work only when all can, or one might be put to work on leave."""
    mixed, remarks = any(own.calendar for own in row.assignments), dates.plan.remarks
    if row.together is None:
        if mixed:
            remarks.add("Resources that share no working time may be given work outside their calendars, on", row.id)
        return
    row.calendar, row.together = row.together, None
    if mixed:
        remarks.add("Within the limits, resources with different calendars work only when all of them can, on", row.id)
        placed = [on_calendar(own, row, dates) for own in row.assignments]
        if all(_work(new) == _work(old) for new, old in zip(placed, row.assignments, strict=True)):
            row.assignments = placed  # they wait for each other already, and those gaps must not count twice
        row.assignments = [own._replace(calendar=None) for own in row.assignments]
        row.minutes = max(level.end for own in row.assignments for level in own.levels)


def on_calendar(assignment: PlanAssignment, row: PlanRow, dates: DatePass) -> PlanAssignment:
    """With its levels, as they lie at the early dates, counted in the row's calendar and not in its own."""
    own, time, start = assignment.calendar, dates.time, dates.early[row.key].start
    if own is None:
        return assignment
    levels = []
    for level in assignment.levels:
        first, last = time.resumed(own, time.after(own, start, level.offset)), time.after(own, start, level.end)
        offset, minutes = time.between(row.calendar, start, first), time.between(row.calendar, first, last)
        levels.append(level._replace(offset=offset, minutes=max(0, minutes)))
    return assignment._replace(levels=tuple(levels), calendar=None)


def _work(assignment: PlanAssignment) -> int:
    return sum(round(level.minutes) for level in assignment.levels)
