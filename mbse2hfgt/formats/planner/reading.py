"""From a planning tool's file to a model."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.moments import after, between
from mbse2hfgt.base.time.scale import date_text
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.planner.building import plan_to_project
from mbse2hfgt.formats.planner.completing import complete
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.dates.tools import date_pass
from mbse2hfgt.formats.planner.differences import explanation
from mbse2hfgt.formats.planner.files import PlanFile
from mbse2hfgt.formats.planner.levelling import for_levelling
from mbse2hfgt.formats.planner.moves import Baseline
from mbse2hfgt.formats.planner.source import PlanSource
from mbse2hfgt.formats.planner.windows import HARD_DATES, SOFT_DATES
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.network import Project

_MOST_STARTS = 8  # that are tried for a plan that is scheduled from its finish


def plan_model(found: PlanFile, file: Input) -> Model:
    plan, options = found.plan, file.options
    if not plan.work:
        remedy = f"Give a file, or a {Argument('project')}, with some"
        plan.missing = InputError(f"The project {plan.name!r} has no tasks", remedy)
        return _model(found, file, Project([], name=plan.name), None, file.warnings)
    for word in options.assume:
        if word not in (known := (SOFT_DATES, HARD_DATES)):
            cause = f"{Argument('assume', word)} does not apply to a planning tool's file"
            raise InputError(cause, suggest(word, known))
    complete(plan, options)
    dates = date_pass(plan).run()
    if not (options.start or options.week or options.holidays or plan.missing):
        file.warnings.extend(explanation(dates))
    if options.unlimited or not any(row.assignments for row in plan.rows if row.is_open):
        return _built(found, file, dates, dates)
    if plan.frames[0].from_finish:
        return _ending_on_its_finish(found, file, dates)
    return _built(found, file, dates, date_pass(for_levelling(dates)).run())


def _built(found: PlanFile, file: Input, tools: DatePass, scheduled: DatePass) -> Model:
    warnings = list(file.warnings)
    project, starts = plan_to_project(scheduled, file.options, warnings)
    if tools.plan.frames[0].from_finish and scheduled is not tools:
        late = {row.id for row in tools.plan.rows if row.late}
        for task in project.activities:
            task.as_late = task.id in late
    return _model(found, file, project, Baseline(tools, scheduled, starts), warnings + found.plan.remarks.warnings())


def _model(found: PlanFile, file: Input, project: Project, baseline: Baseline | None, warnings: list[str]) -> Model:
    plan = found.plan
    counts = {"activities": plan.activities, "links": plan.links}
    activity = project_to_activity(project)
    source = PlanSource(activity=activity, missing=plan.missing, counts=counts, file=found, baseline=baseline)
    return assemble(source, file.overrides, warnings, file.path)


def _ending_on_its_finish(found: PlanFile, file: Input, dates: DatePass) -> Model:
    """Step 0 must be known before the solve. So the start moves back until a quick levelling ends in time."""
    plan = dates.plan
    finish, calendar = plan.frames[0].finish, plan.calendar
    assert finish
    start = dates.time.date(min(dates.late[row.key].start for row in dates.network.tasks))
    model, overrun = None, None
    for _ in range(_MOST_STARTS):
        tried = _built(found, file, dates, date_pass(for_levelling(dates, start)).run())
        end = _levelled_finish(tried)
        over = None if end is None else between(calendar, finish, end)
        if model and overrun is not None and (over is None or over >= overrun):
            break  # its constraints hold it, and not its start
        model, overrun, chosen = tried, over, start
        if over is not None and over <= 0:
            break
        start = after(calendar, start, -(between(calendar, start, finish) if over is None else over))
    assert model
    note = (
        f"The plan is scheduled from its finish, {date_text(finish)}. It is given the start {date_text(chosen)}, "
        "from which a quick levelling was tried. If the schedule ends early, it could start that much later."
    )
    return replace(model, warnings=[*model.warnings, note])


def _levelled_finish(model: Model) -> datetime | None:
    from mbse2hfgt.solvers.routes.project_net import quick_schedule

    firings = quick_schedule(model.net)
    return model.net.scale.date(Replay(model.net, firings).makespan, finish=True) if firings else None
