"""Sweeps over availabilities, and Monte Carlo over estimates."""

from __future__ import annotations

import contextlib
import math
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mbse2hfgt.api.checking import project_model
from mbse2hfgt.api.progress import Now, given_plan, status_of
from mbse2hfgt.api.solving import check_options, solve
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, stopping_on_interrupt
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.control.baselines import baseline_of
from mbse2hfgt.control.outcomes import Risk, Sweep
from mbse2hfgt.control.risk_plan import repeatable_plan
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.control.sweep import amounts, sweep_model
from mbse2hfgt.control.workers import Report, Workers, connected
from mbse2hfgt.formats.results.actuals import Actuals
from mbse2hfgt.formats.results.schedules import Scheduled
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.model import Model, objective_for
from mbse2hfgt.project.network import Project
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, Settings, available_cores

POINT_TIME_LIMIT = 10.0
DEFAULT_SAMPLES, MOST_SAMPLES = 10_000, 20_000_000


@contextlib.contextmanager
def _workers(threads: int | None, dask: Any, report: Report) -> Iterator[Workers]:
    with connected(dask) as client:
        yield Workers(threads or available_cores(), client, lambda news: report(0, 0, news))


def _silent(done: int, total: int, news: str) -> None:
    pass


def sweep(
    model: Model | Project | Net,
    vary: Mapping[str, Iterable[int] | str],
    *,
    solver: str = "auto",
    time_limit: float | None = POINT_TIME_LIMIT,
    objective: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    dask: Any = None,
    progress: Report | None = None,
    plan: Scheduled | None = None,
    actuals: Actuals = None,
    at: Now | None = None,
) -> Sweep:
    """Solve for each availability of an operand, or count of a resource: `{"crew": range(3, 12)}`.

    Several names give every combination. `time_limit` is for each point. `dask` is a scheduler's address or a
    client. `progress` is called with the points done, their number and any news. Ctrl-C keeps what is done.
    With `actuals` and `at` as in `track`, or progress in the model, only the remaining work is planned.
    """
    began, model = time.monotonic(), project_model(model, "swept")
    check_options(solver, time_limit, None, threads, iterations)
    axes = {name: amounts(name, values) for name, values in vary.items()}
    if not axes:
        raise InputError("There is nothing to vary", f"Name an operand, as in {Argument('vary', '3..11', 'crew')}")
    warnings = list(model.warnings)
    stated = given_plan(model, plan, warnings)
    status = status_of(model, stated, actuals, at, warnings)
    if plan is not None and status is None:
        raise InputError(f"A sweep uses {Argument('plan')} only with progress", f"Give {Argument('at')} too")
    with located(file=model.path or ""), _workers(threads, dask, progress or _silent) as workers:
        settings = Settings(solver, objective_for(model, objective), seed=seed, iterations=iterations)
        so_far = (stated, status) if status else None
        swept = sweep_model(
            replace(model, warnings=warnings),
            axes,
            settings,
            time_limit,
            workers,
            progress or _silent,
            so_far,
        )
    return replace(swept, seconds=time.monotonic() - began)


def risk(
    model: Model | Project | Net,
    samples: int = DEFAULT_SAMPLES,
    *,
    seed: int = 0,
    plan: Scheduled | None = None,
    spread: tuple[float, float] | str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    dask: Any = None,
    progress: Report | None = None,
    actuals: Actuals = None,
    at: Now | None = None,
) -> Risk:
    """Draw durations from each activity's estimate (beta-PERT), and schedule every sample in the order of a plan.

    Without `plan`, the model is solved first, within `time_limit`. `spread` gives the activities that have no
    estimate one, as the factors on their duration: `(0.8, 1.5)`. The other keywords are those of `sweep`.
    """
    began, model, factors = time.monotonic(), project_model(model, "sampled"), _spread(spread)
    check_options("auto", time_limit, None, threads, None)
    if not hasattr(samples, "__index__") or not 1 <= samples <= MOST_SAMPLES:
        raise InputError(f"The number of samples is {samples!r}", f"Give a whole number from 1 to {MOST_SAMPLES:,}")
    from mbse2hfgt.control.risk import simulate
    from mbse2hfgt.control.risk_progress import SinceStatus

    warnings, report = list(model.warnings), progress or _silent

    def news(value: float | None, bound: float | None, note: str) -> None:
        if note:
            report(0, 0, note)

    stated = given_plan(model, plan, warnings)
    status = status_of(model, stated, actuals, at, warnings)
    with _workers(threads, dask, report) as workers, located(file=model.path or ""):
        if stated is None:
            solved = partial(solve, model, time_limit=time_limit, objective="makespan", threads=1, progress=news)
            base = repeatable_plan(model, solved, time_limit, warnings)
        elif status is None:
            base = baseline_of(model, stated, warnings)
            for violation in base.violations:
                cause = f"The plan does not fit the model. {violation}"
                raise InputError(cause, "Give a plan that `check` accepts, or none", file=stated.file)
        since = SinceStatus(model, stated or StatedSchedule.of(base), status, warnings) if status else None
        with stopping_on_interrupt(Budget(stop=workers.stop)):
            found = simulate(since.baseline if since else base, int(samples), seed, factors, workers, report, since)
    if since and stated is None:  # the plan of a model without its progress is nobody's
        found = replace(found, plan=since.resumed(since.baseline))
    return replace(found, seconds=time.monotonic() - began, warnings=list(dict.fromkeys(warnings + found.warnings)))


def _spread(spread: tuple[float, float] | str | None) -> tuple[float, float] | None:
    if spread is None:
        return None
    parts = spread.split("..") if isinstance(spread, str) else [str(factor) for factor in spread]
    matches = [re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", part, re.ASCII) for part in parts]
    factors = [float(match[1]) / (100 if match[2] else 1) if match else math.nan for match in matches]
    if len(factors) != 2 or not 0 <= factors[0] <= 1 <= factors[1] <= 100:
        raise InputError(
            f"The spread {spread!r} is no range around each duration", "Write it like 80%..150%, or 0.8..1.5"
        )
    return factors[0], factors[1]
