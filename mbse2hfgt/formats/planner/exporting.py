"""Any model as a new plan for MS Project."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import TimeScale, default_calendar
from mbse2hfgt.formats.planner.moves import Placed
from mbse2hfgt.formats.planner.msp_export import export
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.step_pass import StepPass
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.model.dating import in_pause_after
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run, dated, spanned
from mbse2hfgt.project.network import Mode, Project, Task


def exported(model: Model, result: Result | None, warnings: list[str]) -> bytes:
    project, remarks = model.project, Remarks()
    if model.overrides.unlimited and model.source.activity:  # the assignments belong in the file all the same
        project = replace(activity_to_project(model.source.activity), scale=project.scale)
    if project.scale.dates is None:
        monday = date.today() + timedelta(7 - date.today().weekday())
        dates = Dates(datetime.combine(monday, time()), (default_calendar(project.scale),))
        project = replace(project, scale=project.scale.dated(dates))
        warnings.append(
            f"The project has no dates, so it starts on {monday}. Give {Argument('start')} for another day."
        )
    if others := Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS).lacks(model.net.features):
        warnings.append(f"A plan holds no {others}: that is left out.")
    ran = {run.id: run for run in result.activities} if result else {}
    project = replace(
        project, activities=[_as_run(task, ran.get(task.id), model, remarks) for task in project.activities]
    )
    runs = list(ran.values())
    if result is None:
        passes = StepPass(project)
        passes.forward()
        runs = [Run(name, "", start, passes.finish(name), 0, None, name) for name, start in passes.starts.items()]
        runs = spanned(runs, passes.tasks, project.scale)
    tasks = {task.id: task for task in project.activities}
    placed = {run.id: Placed.of(_dated(run, tasks[run.id], project.scale), project.scale) for run in runs}
    data = export(project, placed, _held(project, runs, solved=result is not None), remarks)
    warnings += remarks.warnings()
    return data


def _dated(run: Run, task: Task, scale: TimeScale) -> Run:
    if run.finish_date:
        return run
    stated = task.finish_at and in_pause_after(scale, scale.calendar(task.calendar), run.finish, task.finish_at)
    return dated(run, task, scale, task.finish_at if stated else None)


def _held(project: Project, runs: list[Run], *, solved: bool) -> set[str]:
    """The activities that MS Project might start earlier. It lets links lead into the past, and before the start."""
    passes, held = StepPass(project, {run.id: run.start for run in runs}), set()
    for run in runs:
        task, links = passes.tasks[run.id], passes.into[run.id]
        begun = any(link.source in passes.tasks and passes.tasks[link.source].actual_start for link in links)
        floored = bool(links) and max(map(passes.allowed, links)) < run.start
        if task.release or task.spans or begun or floored or (run.start and (solved or task.at_start)):
            held.add(run.id)
    return held


def _as_run(task: Task, run: Run | None, model: Model, remarks: Remarks) -> Task:
    """The activity in the mode, and with the duration, that it was scheduled with."""
    mode = task.modes[((run and run.mode) or 1) - 1] if task.modes else Mode(task.duration or 0)
    if task.modes:
        remarks.add(f"Only the {'chosen' if run else 'first'} mode is written, of", task.id)
    return replace(
        task,
        duration=model.net.transition[run.transition].duration if run else mode.duration,
        uses={name: task.uses.get(name, 0) + mode.uses.get(name, 0) for name in task.uses | mode.uses},
        produces=task.produces | mode.produces,
        cost=task.cost if mode.cost is None else (task.cost or 0) + mode.cost,
        modes=[],
    )
