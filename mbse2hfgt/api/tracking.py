"""Holding a plan against what has happened."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from fractions import Fraction
from os import PathLike
from typing import TYPE_CHECKING

from mbse2hfgt.api import checking, replaying, solving
from mbse2hfgt.api.baselines import Plan
from mbse2hfgt.api.reading import as_model
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError, counted, located
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.project.network import Project
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, Settings, available_cores

if TYPE_CHECKING:
    from mbse2hfgt.control.actuals import Happened
    from mbse2hfgt.control.entries import Actuals, Status
    from mbse2hfgt.control.findings import Findings


def track(
    model: Model | Project | Net,
    plan: checking.Schedule,
    actuals: Actuals,
    at: int | float | str | date,
    *,
    replan: bool = False,
    solver: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    objective: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[float | None, float | None, str], None] | None = None,
) -> Tracking:
    """The project's state at `at`: earned value, earned schedule, and what the actuals broke.

    `plan` is what `check` takes. `actuals` is a file, `{id: (start, finish, remaining, cost)}`, or a dict for each
    row. With `replan`, the rest is optimised from `at` on, with the other keywords as in `solve`.
    """
    from mbse2hfgt.control.actuals import Happened
    from mbse2hfgt.control.earned import earned_value
    from mbse2hfgt.control.entries import read_status
    from mbse2hfgt.control.findings import Findings

    began, model = time.monotonic(), project_model(model, "tracked")
    solving.check_options(solver, time_limit, None, threads, None)
    budget, warnings = Budget.of(time_limit), list(model.warnings)
    with without_collection():
        rows, status = Plan(model, plan, warnings), read_status(actuals, at, model.net.scale, warnings)
        model, status = _on_one_clock(model, rows, status, warnings)
        by_dates = _goes_by_dates(model, rows, status)
        baseline = rows.baseline(model, status.parts, by_dates=by_dates)
        if rows.misdated and by_dates:
            warnings.append("The model's start or calendars have changed since the plan, which keeps its dates.")
        elif (faults := baseline.violations) and not by_dates:
            more = f" It breaks {counted(len(faults) - 1, 'more rule')}: see `check`." * (len(faults) > 1)
            warnings.append(f"The plan does not fit the model, but is the baseline all the same. {faults[0]}{more}")
        with located(file=actuals if isinstance(actuals, str | PathLike) else ""):
            happened = Happened(baseline, status, warnings)
        findings = Findings(happened)
        tracking = earned_value(baseline, happened, rows.lengths(model, status.parts, by_dates=by_dates), warnings)
        tracking = replace(tracking, marking=findings.marking, findings=findings.sentences)
        if not replan:
            return tracking
        with located(file=model.path or ""), solving.stopping_on_interrupt(budget):
            name = solving.objective_for(model, objective)
            settings = Settings(solver, name, None, threads or available_cores(), seed)
            settings = replace(settings, progress=solving.in_users_terms(progress, name))
            return _replanned(tracking, happened, findings, settings, budget, began)


def _goes_by_dates(model: Model, plan: Plan, status: Status) -> bool:
    """A plan's steps do not tell when work that a planner's file has as done took place."""
    progress = not isinstance(status.now, Fraction) and any(task.actual_start for task in model._tasks.values())
    return bool(plan.beginning) and (plan.misdated or progress)


def _on_one_clock(model: Model, plan: Plan, status: Status, warnings: list[str]) -> tuple[Model, Status]:
    """The model with steps fine enough for the actuals, from early enough for the plan."""
    from mbse2hfgt.control.earlier import earlier_project, parts_to_reach
    from mbse2hfgt.control.finer import finer_project, parts_needed

    scale = model.net.scale
    first = plan.beginning if _goes_by_dates(model, plan, status) else None
    early = first if first and scale.dates and first < scale.dates.start else None
    # A drawn model keeps its clock, as its elements are to be annotated.
    if model.activity is None or model._source:
        if early and plan.misdated:
            warnings.append("What the plan has before the model's start counts as planned for that start.")
        return model, status
    parts = parts_needed(scale, status.times, math.lcm(plan.parts, parts_to_reach(scale, early) if early else 1))
    if parts == 1 and not early:
        return model, status
    project = model.project
    if parts > 1:
        project = finer_project(project, parts)
        steps = f"steps of {project.scale.step}, and not in the model's {scale.step}"
        warnings.append(f"To fit the actuals, the results count in {steps}.")
    if early:
        project = earlier_project(project, early)
        warnings.append(f"Steps count from {early:%Y-%m-%d}, where the plan begins, and not from the model's start.")
    changed = replace(as_model(project), warnings=model.warnings, path=model.path, _plan=model._plan)
    return changed, status.finer(parts)


def project_model(thing: object, verb: str) -> Model:
    model = as_model(thing)
    if model.system:
        remedy = "Solve it, and read its flows"
        raise InputError(f"A general system has no activities, so it cannot be {verb}", remedy, file=model.path or "")
    return model


def _replanned(
    tracking: Tracking, happened: Happened, findings: Findings, settings: Settings, budget: Budget, began: float
) -> Tracking:
    from mbse2hfgt.control.replan import moves_of, replan

    new, product = replan(happened, findings, settings, budget), copy.copy(tracking.model._product)
    if product:
        product.net = new.net
    model = replace(tracking.model, net=new.net, warnings=[], _product=product, _before=tracking.model.net)
    plan = replaying.result_of(model, new.verdict, settings.objective)
    if plan.status == "infeasible":
        from mbse2hfgt.solvers.conflicts import explain

        now = model.net.scale.when(tracking.at)
        plan.conflict.extend(explain(new.net, settings, replaying.time_to_explain(budget)))
        plan.conflict.append(f"Here, what has started is fixed at its times, and all other work is released at {now}.")
    elif budget.stop.is_set():
        plan.warnings.append("Interrupted: this is the best that had been found.")
    elif plan.status == "unknown" and not plan.warnings:
        plan.warnings.append("No new plan was found in time. Give a longer --time-limit.")
    tracking.warnings.extend(plan.warnings)
    plan = replace(plan, seconds=time.monotonic() - began)
    least = new.least_movement and plan.makespan is not None
    return replace(tracking, plan=plan, moves=moves_of(plan, happened), least_movement=least)
