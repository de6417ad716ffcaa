"""Where a plan's dates and its links disagree, settle it as the planning tool does."""

from __future__ import annotations

from collections.abc import Container, Mapping

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.planner.passes import Passes
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanRow
from mbse2hfgt.project.network import Link, Project
from mbse2hfgt.project.outline import passed_down, stood_for

SOFT_DATES, HARD_DATES = "soft-dates", "hard-dates"


def settle(
    project: Project, plan: Plan, bounds: Mapping[str, tuple[list[DateLimit], list[DateLimit]]], assume: Container[str]
) -> None:
    """Give the activities releases and deadlines, from their earliest and latest dates, that the links can keep."""
    passes, rows, broken = Passes(project), {row.id: row for row in plan.rows}, set[Link]()
    for name in passes.order:
        release, deadline = _window(passes, name, *bounds[name], project.scale)
        passes.tasks[name].release = release or None
        passes.starts[name] = passes.earliest(name)
        if rows[name].firm:
            broken |= _hold(passes, plan, name, release, deadline)
        if deadline is not None:
            _limit(passes, plan, rows[name], deadline, assume)
    if broken:
        project.links = _without(project, broken)
    if late := [row.id for row in plan.rows if row.late and row.kind == "task"]:
        _delay(Passes(project, passes.starts), plan, late)


def _without(project: Project, broken: set[Link]) -> list[Link]:
    """A link on a summary that is broken for some activities gives way to links between the others."""
    passed, targets = passed_down(project), {link.target for link in broken}
    if any(part.event and not targets.isdisjoint(part.targets) for part in passed):
        passed = passed_down(project, events=False)
    parts = {k: down for k, down in stood_for(passed).items() if not broken.isdisjoint(down)}
    return [part for link in project.links for part in parts.get(link, [link]) if part not in broken]


def _window(
    passes: Passes, name: str, earliest: list[DateLimit], latest: list[DateLimit], scale: TimeScale
) -> tuple[int, int | None]:
    """An activity's dates as its earliest start and its latest finish."""
    starts = [(event, scale.step_at(date, up=True)) for event, date in earliest]
    release = max([0, *(step if event == "S" else passes.start_for(name, step) for event, step in starts)])
    ends = [(event, scale.step_at(date)) for event, date in latest]
    finishes = (passes.finish(name, passes.resumed(name, step)) if event == "S" else step for event, step in ends)
    at_start = passes.tasks[name].at_start
    return release, min((passes.resumed(name, step) if at_start else step for step in finishes), default=None)


def _hold(passes: Passes, plan: Plan, name: str, release: int, deadline: int | None) -> set[Link]:
    """Keep an activity at its firm dates. Returns the links that this breaks."""
    last = passes.resumed(name, release if deadline is None else max(release, passes.start_for(name, deadline)))
    if passes.starts[name] <= last:
        return set()
    plan.remarks.add("Typed, mandatory or actual dates break links, which are left out, to", name)
    passes.starts[name], passes.tasks[name].release = last, last or None
    links = (link for into in passes.into[name] for link in passes.between_activities(into))
    return {link for link in links if passes.allowed(link) > last}


def _limit(passes: Passes, plan: Plan, row: PlanRow, finish: int, assume: Container[str]) -> None:
    """A latest finish is a deadline, or a due date if it is soft or cannot be met."""
    task, lenient = passes.tasks[row.id], plan.lenient and not row.firm and HARD_DATES not in assume
    if not lenient and SOFT_DATES not in assume and passes.finish(row.id) <= finish:
        task.deadline = finish
        return
    task.due = finish if task.due is None else min(task.due, finish)
    if SOFT_DATES in assume:
        return
    if lenient:
        unless = Argument("assume", HARD_DATES)
        plan.remarks.add(f"As in P6, work can run past latest dates (unless {unless}), on", row.id)
    else:
        plan.remarks.add("Date constraints that cannot be met even without limits count as due dates", row.id)


def _delay(passes: Passes, plan: Plan, late: list[str]) -> None:
    """What is as late as possible starts no earlier than it would without limits."""
    free = {row.id for row in plan.rows if not (row.actual_start or (row.firm and not row.latest))}
    passes.backward(free if plan.total_float else set(late))
    for name in late:
        passes.tasks[name].release = passes.starts[name] or None
        plan.remarks.add("Work that is as late as possible starts no earlier than it would without limits", name)
