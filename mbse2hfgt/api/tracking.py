"""Holding a plan against what has happened."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from mbse2hfgt.api.checking import plan_of, project_model
from mbse2hfgt.api.progress import status_of
from mbse2hfgt.api.solving import check_options, in_users_terms
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, stopping_on_interrupt
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.control.baselines import Baseline
from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.formats.results.actuals import Actuals
from mbse2hfgt.formats.results.schedules import Scheduled
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.model import Model, objective_for
from mbse2hfgt.project.network import Project
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, Settings, available_cores


def track(
    model: Model | Project | Net,
    plan: Scheduled,
    actuals: Actuals = None,
    at: int | float | str | date | None = None,
    *,
    replan: bool = False,
    solver: str = "auto",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    objective: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Callable[[float | None, float | None, str], None] | None = None,
    earn: str = "finish",
    value: str | None = None,
) -> Tracking:
    """The project's state at `at`: earned value, earned schedule, the forecast, and what the actuals broke.

    `plan` is what `check` takes. `actuals` is a file, `{id: (start, finish, remaining, cost)}`, or a dict for each
    row. `earn` is `finish` or `percent`, and `value` is `duration` or `cost` in place of the model's own values.
    Without `actuals` and `at`, the progress and the status date are those that the model's file states.
    With `replan`, the rest is optimised from `at` on, with the other keywords as in `solve`.
    """
    from mbse2hfgt.control.tracking.earned import Earning
    from mbse2hfgt.control.tracking.tracker import Tracker

    began, model = time.monotonic(), project_model(model, "tracked")
    check_options(solver, time_limit, None, threads, None)
    budget, warnings = Budget.of(time_limit), list(model.warnings)
    earning = Earning(earn, value).checked()
    with without_collection():
        stated = plan_of(plan, model, warnings)
        baseline, status = Baseline(model, stated, warnings), status_of(model, stated, actuals, at, warnings)
        if status is None:
            raise InputError("Tracking needs the status date", f"Give {Argument('at')}")
        tracker = Tracker.of(model, baseline, status, warnings)
        if not replan:
            with located(file=model.path or ""):
                return tracker.tracked(earning)
        with located(file=model.path or ""), stopping_on_interrupt(budget):
            name = objective_for(tracker.model, objective)
            settings = Settings(solver, name, None, threads or available_cores(), seed)
            return tracker.replanned(earning, replace(settings, progress=in_users_terms(progress, name)), budget, began)
