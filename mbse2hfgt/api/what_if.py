"""Sweeps over availabilities, and Monte Carlo over estimates."""

from __future__ import annotations

import contextlib
import math
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from mbse2hfgt.api import checking, reading, solving
from mbse2hfgt.api.baselines import baseline_of
from mbse2hfgt.api.replaying import solve_model
from mbse2hfgt.api.tracking import project_model
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.control.outcomes import Point, Risk, Sweep
from mbse2hfgt.control.sweep import amounts, grid, reconciled
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.result import Result
from mbse2hfgt.project.network import Project
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, Settings, available_cores

if TYPE_CHECKING:
    from mbse2hfgt.control.workers import Workers

Progress = Callable[[int, int, str], None]
POINT_TIME_LIMIT = 10.0
DEFAULT_SAMPLES, MOST_SAMPLES = 10_000, 20_000_000
_FEW_JOBS = 16  # these are proven at once
_PLANNING_JOBS = 20_000_000  # that the search places for a plan: a second or two


class NoPlan(InputError):
    """A risk run needs a plan, and the model has none."""

    def __init__(self, result: Result) -> None:
        reasons = " ".join(result.conflict) or "None was found in time. Give a longer --time-limit, or --plan"
        super().__init__("The model has no schedule to sample", reasons, file=result.model.path or "")
        self.result = result


@contextlib.contextmanager
def _workers(threads: int | None, dask: Any, progress: Progress | None) -> Iterator[Workers]:
    from mbse2hfgt.control.workers import Workers, connected

    with connected(dask) as client:
        yield Workers(threads or available_cores(), client, lambda news: progress(0, 0, news) if progress else None)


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
    progress: Progress | None = None,
) -> Sweep:
    """Solve for each availability of an operand, or count of a resource: `{"crew": range(3, 12)}`.

    Several names give every combination. `time_limit` is for each point. `dask` is a scheduler's address or a
    client. `progress` is called with the points done, their number and any news. Ctrl-C keeps what is done.
    """
    began, model = time.monotonic(), project_model(model, "swept")
    solving.check_options(solver, time_limit, None, threads, iterations)
    axes = {name: amounts(name, values) for name, values in vary.items()}
    if not axes:
        raise InputError("There is nothing to vary", "Name an operand, as in --vary crew=3..11")
    points, warnings, done = grid(axes), list(model.warnings), list[Point]()
    with located(file=model.path or ""), _workers(threads, dask, progress) as workers:
        name = solving.objective_for(model, objective)
        check_names(model, points[-1])
        if dated := [p.id for p in model.net.places if p.id in axes and p.changes and p.id in model.net.pools]:
            warnings.append(
                f"Only the availability at the start is varied: the later changes of {listing(dated)} stay."
            )
        share = 1 if workers.client else max(1, workers.threads // len(points))
        options = {"solver": solver, "objective": name, "threads": 1 if iterations else share, "seed": seed}
        # The file's content need not travel to a cluster, and an event cannot.
        bare = Model(model.net, _overrides=model._overrides, _unchanged=model._unchanged)
        shared = bare, options | {"iterations": iterations}, time_limit
        items = [(values, None if workers.client else workers.stop) for values in points]
        with solving.stopping_on_interrupt(Budget(stop=workers.stop)):
            for _, (point, news) in workers.results(_solve_point, shared, items):
                done.append(point)
                warnings += [warning for warning in news if warning not in warnings]
                if progress:
                    progress(len(done), len(points), "")
    if len(done) < len(points):
        warnings.append(f"Interrupted: {len(done):,} of the {len(points):,} points are solved.")
    runs = reconciled(done, axes, model.net, name, warnings)
    if open_ := sum(run.status in ("feasible", "unknown") for run in runs):
        warnings.append(f"{open_:,} of {len(runs):,} points are not proven. A longer --time-limit may improve them.")
    return Sweep(model, list(axes), runs, name, time.monotonic() - began, warnings)


def _varied(model: Model, values: dict[str, int]) -> Net:
    if model._unchanged:
        own = {name: amount for name, amount in model._overrides.availability.items() if name not in values}
        return reading.assemble(model._unchanged, replace(model._overrides, availability=own | values), [], None).net
    return replace(model.net, places=[replace(p, initial=values.get(p.id, p.initial)) for p in model.net.places])


def check_names(model: Model, values: dict[str, int]) -> None:
    if model._overrides.unlimited:
        raise InputError("With --unlimited there is no availability to vary", "Leave it out")
    for name in () if model._unchanged else values.keys() - model.net.place.keys():
        raise InputError(f"--vary names {name!r}, which is no place of the net", suggest(name, model.net.place))
    try:
        _varied(model, values)
    except InputError as error:
        error.cause = error.cause.replace("--availability", "--vary")
        raise


def _solve_point(
    shared: tuple[Model, dict[str, Any], float | None], values: dict[str, int], stop: threading.Event | None
) -> tuple[Point, list[str]]:
    (model, options, time_limit), began = shared, time.monotonic()
    budget = replace(Budget.of(time_limit), stop=stop or threading.Event())
    r = solve_model(Model(_varied(model, values)), Settings(**options), budget)
    seconds = round(time.monotonic() - began, 3)
    return Point(values, r.status, r.makespan, r.objective, r.bound, seconds, r.conflict), r.warnings


def risk(
    model: Model | Project | Net,
    samples: int = DEFAULT_SAMPLES,
    *,
    seed: int = 0,
    plan: checking.Schedule | None = None,
    spread: tuple[float, float] | str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int | None = None,
    dask: Any = None,
    progress: Progress | None = None,
) -> Risk:
    """Draw durations from each activity's estimate (beta-PERT), and schedule every sample in the order of a plan.

    Without `plan`, the model is solved first, within `time_limit`. `spread` gives the activities that have no
    estimate one, as the factors on their duration: `(0.8, 1.5)`. The other keywords are those of `sweep`.
    """
    began, model, factors = time.monotonic(), project_model(model, "sampled"), _spread(spread)
    solving.check_options("auto", time_limit, None, threads, None)
    if not hasattr(samples, "__index__") or not 1 <= samples <= MOST_SAMPLES:
        raise InputError(f"The number of samples is {samples!r}", f"Give a whole number from 1 to {MOST_SAMPLES:,}")
    from mbse2hfgt.control.risk import simulate

    warnings = list(model.warnings)
    with _workers(threads, dask, progress) as workers, located(file=model.path or ""):
        base = _plan(model, time_limit, workers, warnings) if plan is None else baseline_of(model, plan, warnings)
        if base.violations:
            file = plan if isinstance(plan, str | PathLike) else ""
            cause = f"The plan does not fit the model. {base.violations[0]}"
            raise InputError(cause, "Give a plan that `check` accepts, or none", file=file)
        with solving.stopping_on_interrupt(Budget(stop=workers.stop)):
            found = simulate(base, int(samples), seed, factors, workers, progress or (lambda *_: None))
    return replace(found, seconds=time.monotonic() - began, warnings=warnings + found.warnings)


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


def _plan(model: Model, time_limit: float | None, workers: Workers, warnings: list[str]) -> Result:
    """A plan that is the same on every run: from one thread, and where it can be from a fixed amount of search."""

    def solved(**options: Any) -> Result:
        def news(value: float | None, bound: float | None, note: str) -> None:
            if note:
                workers.tell(note)

        return solving.solve(model, time_limit=time_limit, objective="makespan", threads=1, progress=news, **options)

    jobs, plan = sum(not t.routing for t in model.net.transitions), None
    if jobs > _FEW_JOBS:
        with contextlib.suppress(InputError):  # the search does not take every net
            plan = solved(solver="search", iterations=max(1, _PLANNING_JOBS // jobs // (1 + jobs // 1000)))
    repeats = plan is not None and plan.makespan is not None and plan.seconds < 0.9 * (time_limit or math.inf)
    if plan is None or (plan.status == "unknown" and plan.seconds < 0.9 * (time_limit or math.inf)):
        plan = solved()
    if plan.makespan is None:
        raise NoPlan(plan)
    if not repeats and plan.status != "optimal":
        warnings.append("The time limit ended the search for a plan, so another run may differ. Give --plan to fix it.")
    return plan
