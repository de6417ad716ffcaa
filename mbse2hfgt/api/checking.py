"""Checking a schedule, and the arguments that stand for a schedule."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from mbse2hfgt.api.solving import is_program, model_for_work
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.control.checking import check_schedule
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.formats.results.schedules import Scheduled, read_schedule
from mbse2hfgt.hfgt.net import Net, same_net
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.network import Project


def check(model: Model | Project | Net | System, schedule: Scheduled | Any, *, objective: str | None = None) -> Result:
    """Replay a schedule: a file, a result, a program's variables, or each activity's start or (start, mode) by id.

    In place of its start, a split activity has a list of its parts, each (start, finish).
    The status is `feasible`, or `invalid` with the reasons in `violations`.
    """
    began, model = time.monotonic(), model_for_work(model)
    with without_collection():
        result = (_check_program if is_program(schedule) else _check_stated)(model, schedule, objective)
    return result if result.violations else replace(result, seconds=time.monotonic() - began)


def _check_stated(model: Model, schedule: Scheduled, objective: str | None) -> Result:
    if model.system:
        remedy = "Solve it, which replays it too, or check its solved program"
        raise InputError("A general system has no schedule of activities to check", remedy)
    warnings = list(model.warnings)
    stated = read_schedule(
        schedule, model.net.scale, warnings, activity=_drawn_activity(model), encoding=model.source.encoding
    )
    return check_schedule(model, stated, objective, warnings)


def _check_program(model: Model, program: Any, objective: str | None) -> Result:
    """The schedule must keep the given model, and what the user has added to the program."""
    from mbse2hfgt.solvers.workbench.held import held_in

    if (held := held_in(program)) is None:
        raise InputError("The program's variables hold no solution", "Solve it first, with `solve` or with Pyomo")
    own = held.result
    if model.system or own.model.system:
        if model.system is not own.model.system:
            raise InputError("The program is not that of this system", "Give the system that it was built from")
        return own
    if objective is None and same_net(model.net, own.model.net):
        return replace(own, model=model, warnings=list(model.warnings))
    if held.faults:
        return replace(own, model=model)
    result = _check_stated(model, Result(own.model, "feasible", "replay", replay=held.replay), objective)
    return replace(result, changes=own.changes, start_rows=own.start_rows, program=own.program)


def plan_of(plan: Scheduled, model: Model, warnings: list[str]) -> StatedSchedule:
    """The plan that actuals or samples are held against."""
    if isinstance(plan, Result) and plan.makespan is None:
        raise InputError(f"The plan is {plan.status} and has no schedule", "Give the result of a solve that found one")
    if isinstance(plan, Result) and plan.changes:
        warnings.append("The plan comes from a changed program. Those changes do not bind what is worked out from it.")
    return read_schedule(
        plan, model.net.scale, warnings, activity=_drawn_activity(model), encoding=model.source.encoding, finer=True
    )


def _drawn_activity(model: Model) -> str | None:
    return model.activity.id if model.activity and model.source.drawn else None


def project_model(thing: object, verb: str) -> Model:
    model = model_for_work(thing)
    if model.system:
        remedy = "Solve it, and read its flows"
        raise InputError(f"A general system has no activities, so it cannot be {verb}", remedy, file=model.path or "")
    return model
