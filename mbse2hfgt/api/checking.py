"""Checking a schedule, and the arguments that stand for a schedule."""

from __future__ import annotations

import time
from dataclasses import replace

from mbse2hfgt.api.solving import model_for_work
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.checking import check_schedule
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.formats.results.schedules import Scheduled, encoding_of, read_schedule
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.network import Project


def check(model: Model | Project | Net, schedule: Scheduled, *, objective: str | None = None) -> Result:
    """Replay a schedule: a file, a result, or each activity's start or (start, mode) by id.

    The status is `feasible`, or `invalid` with the reasons in `violations`.
    """
    began, model = time.monotonic(), model_for_work(model)
    if model.system:
        raise InputError("A general system has no schedule of activities to check", "Solve it: that replays it too")
    warnings = list(model.warnings)
    stated = read_schedule(
        schedule, model.net.scale, warnings, activity=_drawn_activity(model), encoding=encoding_of(model)
    )
    result = check_schedule(model, stated, objective, warnings)
    return result if result.violations else replace(result, seconds=time.monotonic() - began)


def plan_of(plan: Scheduled, model: Model, warnings: list[str]) -> StatedSchedule:
    """The plan that actuals or samples are held against."""
    if isinstance(plan, Result) and plan.makespan is None:
        raise InputError(f"The plan is {plan.status} and has no schedule", "Give the result of a solve that found one")
    return read_schedule(
        plan, model.net.scale, warnings, activity=_drawn_activity(model), encoding=encoding_of(model), finer=True
    )


def _drawn_activity(model: Model) -> str | None:
    return model.activity.id if model.activity and model.source.drawn else None


def project_model(thing: object, verb: str) -> Model:
    model = model_for_work(thing)
    if model.system:
        remedy = "Solve it, and read its flows"
        raise InputError(f"A general system has no activities, so it cannot be {verb}", remedy, file=model.path or "")
    return model
