"""What the options say of a plan, and what its file leaves open, filled in before any date is computed."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar, moment
from mbse2hfgt.base.time.moments import between
from mbse2hfgt.base.time.scale import TimeScale, default_calendar
from mbse2hfgt.formats.options import ReadOptions, no_duration
from mbse2hfgt.formats.planner.plan import DateLimit, Frame, Plan

_UNDATED_START = datetime(2001, 1, 1)  # a Monday, and so plainly no real date


def complete(plan: Plan, options: ReadOptions) -> None:
    frames = {frame: _started(plan, frame, options) for frame in plan.frames}
    plan.frames = list(frames.values())
    for row in plan.rows:
        row.frame = frames[row.frame]
    _fill_in_durations(plan, options)
    _choose_calendar(plan, options)


def _started(plan: Plan, frame: Frame, options: ReadOptions) -> Frame:
    """A start that the user gives is a data date too: no work remains before it."""
    if options.start:
        return replace(frame, start=moment(options.start), data_date=moment(options.start), from_finish=False)
    dates = (row.actual_start or row.start for row in plan.work if row.frame is frame)
    start = frame.start or min(filter(None, dates), default=None) or (frame.finish if frame.from_finish else None)
    if start is None:
        start = _UNDATED_START
        assumed = f"The file has no start date, so {start:%Y-%m-%d} is assumed (give {Argument('start')}) for"
        plan.remarks.add(assumed, frame.name)
    return replace(frame, start=start)


def _fill_in_durations(plan: Plan, options: ReadOptions) -> None:
    """What is still missing goes to `plan.missing`."""
    for row in (row for row in plan.work if row.minutes is None):
        if row.start and row.finish:
            row.minutes = max(0, between(row.calendar, row.start, row.finish))
            row.earliest = row.earliest or [DateLimit("S", row.start)]  # its dates are all that places it
            plan.remarks.add("Activities without a duration take it from their dates", row.id)
        elif span := options.default_duration:
            day = Fraction(plan.day or plan.calendar.day_minutes, 60)
            row.minutes = float(TimeScale(replace(span, unit=span.unit or "d"), day).minutes)
    if missing := [row.id for row in plan.work if row.minutes is None]:
        plan.missing = no_duration(missing, "")


def _choose_calendar(plan: Plan, options: ReadOptions) -> None:
    """The plan's calendar is the project's own, or the commonest if no work follows that. The options change it."""
    used = [row.calendar for row in plan.work if row.minutes or (row.at_start and row.is_open)]
    counts = Counter(calendar.id for calendar in [*used, *(tie.calendar for tie in plan.ties if tie.minutes)])
    if used and plan.calendar.id not in counts:
        commonest = max(used, key=lambda calendar: counts[calendar.id])
        plan.calendar = plan.calendar if commonest.id == ELAPSED.id else commonest
    if options.week or options.holidays:
        day = TimeScale(hours_per_day=Fraction(plan.day or plan.calendar.day_minutes, 60))
        stated = default_calendar(day, options.week, tuple(options.holidays))
        _replace_calendar(plan, plan.calendar.changed(stated, week=bool(options.week)))


def _replace_calendar(plan: Plan, new: Calendar) -> None:
    def swapped(calendar: Calendar) -> Calendar:
        return new if calendar.id == new.id else calendar

    plan.calendar = new
    plan.ties = [tie._replace(calendar=swapped(tie.calendar)) for tie in plan.ties]
    for row in plan.rows:
        row.calendar, row.together = swapped(row.calendar), row.together and swapped(row.together)
        row.assignments = [own._replace(calendar=own.calendar and swapped(own.calendar)) for own in row.assignments]
