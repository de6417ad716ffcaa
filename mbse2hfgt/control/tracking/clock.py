"""One clock for a plan and its actuals: finer steps than the model's, and an earlier step 0."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.base.time.moments import Moment, steps_to
from mbse2hfgt.base.time.scale import TimeScale, finer_scale
from mbse2hfgt.project.network import Link, Project
from mbse2hfgt.project.retiming import retimed

_MOST_PARTS = 1000


def parts_needed(scale: TimeScale, times: Iterable[Moment | Fraction | None], least: int, *, by_days: bool) -> int:
    """Into how many parts to cut a step, as a multiple of `least`. Dates, and `by_days`, ask for no less than a day."""
    if not (scale.step and scale.step.unit):
        return least
    days = scale.minutes / (60 * scale.hours_per_day)
    needs = {days.numerator} if by_days and days > 1 else set()
    for time in times:
        if isinstance(time, Fraction):
            needs.add(time.denominator)
        elif time and days > 1 and any(steps_to(scale, moment) % 1 for moment in (time.at, time.end)):
            needs.add(days.numerator)
    for need in sorted(needs):
        parts = math.lcm(least, need)
        least = parts if parts <= _MOST_PARTS and not (scale.dates and scale.minutes % parts) else least
    return least


def finer_project(project: Project, parts: int) -> Project:
    """The same project, with each step cut into so many."""
    finer, rate = retimed(project, lambda length: length * parts, lambda step: step * parts), project.discount_rate
    return replace(finer, discount_rate=rate and (1 + rate) ** (1 / parts) - 1, scale=finer_scale(project.scale, parts))


def finer_activity(activity: Activity, parts: int) -> Activity:
    """The same for a drawn activity, whose nodes keep their elements."""
    nodes = activity.nodes.values()
    tasks, operands = [n.task for n in nodes if n.task], [n.operand for n in nodes if n.operand]
    whole = Project(tasks, [], operands, "", activity.deadline, activity.discount_rate, activity.scale)
    finer = finer_project(replace(whole, capabilities=activity.capabilities), parts)
    new_tasks, new_operands = iter(finer.activities), iter(finer.operands)
    return replace(
        activity,
        nodes={
            n.id: replace(n, task=n.task and next(new_tasks), operand=n.operand and next(new_operands)) for n in nodes
        },
        gaps=[replace(g, least=g.least and g.least * parts, most=g.most and g.most * parts) for g in activity.gaps],
        passed=[p._replace(link=replace(p.link, lag=p.link.lag * parts)) for p in activity.passed],
        capabilities=finer.capabilities,
        deadline=finer.deadline,
        discount_rate=finer.discount_rate,
        scale=finer.scale,
    )


def _from_day(scale: TimeScale, moment: datetime) -> TimeScale:
    assert scale.dates
    return replace(scale, dates=replace(scale.dates, start=datetime(moment.year, moment.month, moment.day)))


def parts_to_reach(scale: TimeScale, moment: datetime) -> int:
    """Into how many parts to cut a step, so that the present start, each day and each pause fall on one."""
    dates, step = _from_day(scale, moment).dates, int(scale.minutes)
    assert dates and scale.dates
    day = int(60 * scale.hours_per_day) if step > 60 * scale.hours_per_day else 0
    return step // math.gcd(step, day, dates.grid, dates.since_start(scale.dates.start))


def earlier_project(project: Project, moment: datetime) -> Project:
    """The same project with step 0 on that day."""
    assert project.scale.dates
    scale = _from_day(project.scale, moment)
    shift = scale.step_at(project.scale.dates.start)
    moved = retimed(project, lambda length: length, lambda step: step + shift)
    begun = {task.id: task for task in project.activities if task.actual_start}

    def whole(link: Link) -> Link:
        """The lag has only what was left of it at the data date, but will now count from the real event."""
        source = begun.get(link.source)
        event = source and (source.actual_start if link.type[0] == "S" else source.actual_finish)
        if not (link.lag and source and event):
            return link
        calendar, ends = scale.calendar(link.calendar), (scale.step_at(event), shift + (source.release or 0))
        first, last = map(calendar.worked, ends) if calendar else ends
        return replace(link, lag=link.lag + last - first)

    tasks = [task if task.spans else replace(task, release=task.release or shift) for task in moved.activities]
    return replace(moved, activities=tasks, links=list(map(whole, moved.links)), scale=scale)
