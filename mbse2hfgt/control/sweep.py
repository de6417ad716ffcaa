"""A sweep: its grid, a solve for each point, and what the points say about each other."""

from __future__ import annotations

import math
import re
import threading
import time
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from mbse2hfgt.activity.overrides import NoOneOperand, Overrides, apply_overrides
from mbse2hfgt.base.arguments import Argument, names_flags, naming_flags
from mbse2hfgt.base.budget import Budget, stopping_on_interrupt
from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.control.baselines import Baseline
from mbse2hfgt.control.outcomes import Point, Sweep
from mbse2hfgt.control.stated import StatedSchedule, StatusReport
from mbse2hfgt.control.workers import Report, Workers
from mbse2hfgt.hfgt.interruptions import check_combinations
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective, reported
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Source
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.results import solve_model
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, Verdict

if TYPE_CHECKING:
    from mbse2hfgt.control.tracking.tracker import Tracker

SoFar = tuple[StatedSchedule | None, StatusReport]  # the plan, if there is one, and the progress
MOST_POINTS = 10_000
_PLANNING_SECONDS = 10
_RANGE = re.compile(r"(\d{1,12})(?:\s*\.\.\s*(\d{1,12})(?:\s*:\s*(\d{1,12}))?)?", re.ASCII)
_TOO_MANY = f"The sweep has more than {MOST_POINTS:,} points", "Give a step, as in crew=0..1000:50, or vary less"


def amounts(name: str, values: str | Iterable[int]) -> list[int]:
    """The availabilities to try, in rising order, from numbers or from text such as `3..11`, `0..50:5` or `2,4,8`."""
    like = [f"{name}={text}" if names_flags() else repr(text) for text in ("3..11", "0..50:5", "2,4,8")]
    remedy = "Write it like {}, {} or {}".format(*like)
    ranges: list[Iterable[int]] = []
    for part in values.split(",") if isinstance(values, str) else ():
        if not (match := _RANGE.fullmatch(part.strip())):
            raise InputError(f"{Argument('vary', values, name)} is no range of whole numbers, 0 or more", remedy)
        low, high, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if high < low or not step:
            raise InputError(f"{Argument('vary', values, name)} does not run upwards", remedy)
        ranges.append(range(low, high + 1, step))
    found: set[int] = set()
    for number in (number for each in (ranges if isinstance(values, str) else [values]) for number in each):
        if not hasattr(number, "__index__") or number < 0:
            raise InputError(f"{name!r} cannot have the availability {number!r}", "Give whole numbers, 0 or more")
        found.add(int(number))
        if len(found) > MOST_POINTS:
            raise InputError(*_TOO_MANY)
    if not found:
        raise InputError(f"There is no availability to try for {name!r}", remedy)
    return sorted(found)


def grid(axes: Mapping[str, Sequence[int]]) -> list[dict[str, int]]:
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise InputError(*_TOO_MANY)
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def reconciled(
    points: Sequence[Point], axes: Mapping[str, Sequence[int]], net: Net, objective: Objective, warnings: list[str]
) -> list[Point]:
    """A schedule still holds with more of an operand, and a bound with less, so that the curve never turns back."""
    sign = -1 if objective == "npv" else 1
    precision = Precision.of_objective(net, objective)
    found = {tuple(point.values.values()): point for point in points}
    judges = {key: Judge[_Schedule](attrgetter("value"), precision) for key in found}
    for key, point in found.items():
        if point.objective is not None:
            judges[key].offer(_Schedule(sign * point.objective, point.makespan), _label(point))
        if point.bound is not None or point.status == "infeasible":
            judges[key].hear(Claim(math.inf if point.bound is None else sign * point.bound, Scope.EXACT), _label(point))
    steps = [dict(pairwise(axis)) if _more_is_no_worse(net, name) else {} for name, axis in axes.items()]
    pairs = [
        (key, more)
        for key in sorted(found)
        for axis, following in enumerate(steps)
        if (more := (*key[:axis], following.get(key[axis], -1), *key[axis + 1 :])) in found
    ]
    for less, more in pairs:
        if schedule := judges[less].schedule:
            judges[more].offer(schedule, judges[less].solver)
    for less, more in reversed(pairs):
        judges[less].hear(Claim(judges[more].bound, Scope.RELAXED), _label(found[more]))
    warnings += [warning for judge in judges.values() for warning in judge.warnings]
    return [_judged(found[key], judges[key].verdict(), objective) for key in sorted(found)]


class _Schedule(NamedTuple):
    """What a point tells of its schedule, which has passed its replay."""

    value: float
    makespan: int | None
    violations: tuple[str, ...] = ()


def _label(point: Point) -> str:
    return "the solve with " + ", ".join(f"{name}={amount}" for name, amount in point.values.items())


def _more_is_no_worse(net: Net, name: str) -> bool:
    """Tokens that must be used up, or that drive a transition, are work to do and no supply."""
    place = net.place.get(name)
    return place is None or (place.final is None and not any(name in t.triggers for t in net.transitions))


def _judged(point: Point, verdict: Verdict[_Schedule], objective: Objective) -> Point:
    value, bound = verdict.figures(lambda n: reported(objective, n))
    makespan = verdict.schedule.makespan if verdict.schedule else None
    conflict = point.conflict if verdict.schedule is None else []
    return replace(point, status=verdict.status, makespan=makespan, objective=value, bound=bound, conflict=conflict)


def sweep_model(
    model: Model,
    axes: dict[str, list[int]],
    settings: Settings,
    time_limit: float | None,
    workers: Workers,
    report: Report,
    so_far: SoFar | None = None,
) -> Sweep:
    """Solve each point of the grid within `time_limit`. After Ctrl-C, the sweep has the points that are done."""
    points, warnings, done = grid(axes), list(model.warnings), list[Point]()
    check_names(model, points[-1])
    shown, at = model, None
    if so_far:
        so_far = so_far[0] or _any_plan(model), so_far[1]
        tracker = _tracker(model, so_far, warnings)
        shown, at = tracker.model, tracker.at
    warnings += _on_later_changes(model.net, axes)
    threads = 1 if workers.client or settings.iterations else max(1, workers.threads // len(points))
    # The file's content need not travel to a cluster, and an event cannot.
    source = (_DrawnSource if model.source.drawn else Source)(activity=model.source.activity)
    bare = Model(model.net, source=source, overrides=model.overrides)
    shared = bare, replace(settings, threads=threads), time_limit, names_flags(), so_far
    items = [(values, None if workers.client else workers.stop) for values in points]
    with stopping_on_interrupt(Budget(stop=workers.stop)):
        for _, (point, news) in workers.results(_solve_point, shared, items):
            done.append(point)
            warnings += [warning for warning in news if warning not in warnings]
            report(len(done), len(points), "")
    if len(done) < len(points):
        warnings.append(f"Interrupted: {len(done):,} of the {len(points):,} points are solved.")
    solved = reconciled([p for p in done if p.status != "refused"], axes, model.net, settings.objective, warnings)
    runs = sorted(solved + [p for p in done if p.status == "refused"], key=lambda run: list(run.values.values()))
    if unproven := sum(run.status in ("feasible", "unknown") for run in runs):
        remedy = f"A longer {Argument('time_limit')} may improve them."
        warnings.append(f"{unproven:,} of {len(runs):,} points are not proven. {remedy}")
    return Sweep(shown, list(axes), runs, settings.objective, warnings=warnings + _on_the_refused(runs), at=at)


def _on_later_changes(net: Net, names: Container[str]) -> list[str]:
    dated = [p.id for p in net.places if p.id in names and p.changes and p.id in net.pools]
    return (
        [f"Only the availability at the start is varied: the later changes of {listing(dated)} stay."] if dated else []
    )


class _DrawnSource(Source):
    drawn = True


def _any_plan(model: Model) -> StatedSchedule:
    """Without a plan, the actuals are held against the schedule without limits."""
    free = assemble(model.source, replace(model.overrides, unlimited=True), []) if model.source.activity else model
    result = solve_model(free, Settings(brief=True), Budget.of(_PLANNING_SECONDS))
    if result.makespan is None:
        raise InputError("The model has no schedule to hold the actuals against", f"Give {Argument('plan')}")
    return StatedSchedule.of(result)


def _tracker(model: Model, so_far: SoFar, warnings: list[str]) -> Tracker:
    """A plan need not fit the availabilities that are tried."""
    from mbse2hfgt.control.tracking.tracker import Tracker

    plan, status = so_far
    assert plan
    said: list[str] = []
    tracker = Tracker.of(model, Baseline(model, plan, said), status, said)
    warnings += [warning for warning in said if not warning.startswith("The plan does not fit")]
    return tracker


def _on_the_refused(runs: list[Point]) -> list[str]:
    refused = [run for run in runs if run.status == "refused"]
    share = f"{len(refused):,} of {len(runs):,} points are refused."
    return [f"{share} The first is {_label(first)}: {first.conflict[0]}" for first in refused[:1]]


def _varied(model: Model, values: dict[str, int]) -> Model:
    """What is varied is not raised to what the work needs, whatever the other limits are."""
    if model.source.activity is None:
        net = replace(model.net, places=[replace(p, initial=values.get(p.id, p.initial)) for p in model.net.places])
        check_combinations(net)
        return Model(net)
    overrides = model.overrides
    own = {name: amount for name, amount in overrides.availability.items() if name not in values}
    if overrides.raise_limits:
        raised = replace(model.source, activity=apply_overrides(model.source.activity, overrides))
        return assemble(raised, Overrides(dict(values), branches=overrides.branches, merges=overrides.merges), [])
    return assemble(model.source, replace(overrides, availability=own | values), [])


def check_names(model: Model, values: dict[str, int]) -> None:
    """Raise an InputError unless the model has an availability of each name."""
    if model.overrides.unlimited:
        raise InputError(f"With {Argument('unlimited', True)} there is no availability to vary", "Leave it out")
    for name in () if model.source.activity else values.keys() - model.net.place.keys():
        cause = f"{Argument('vary')} names {name!r}, which is no place of the net"
        raise InputError(cause, suggest(name, model.net.place))
    try:
        _varied(model, values)
    except NoOneOperand as error:
        error.in_place_of("availability", "vary")
        raise
    except InputError:
        if "changeovers" not in model.net.features:  # those are refused point by point
            raise


def _solve_point(
    shared: tuple[Model, Settings, float | None, bool, SoFar | None],
    values: dict[str, int],
    stop: threading.Event | None,
) -> tuple[Point, list[str]]:
    (model, settings, time_limit, flags, so_far), began = shared, time.monotonic()
    budget = replace(Budget.of(time_limit), stop=stop or threading.Event())
    with naming_flags(flags):
        try:
            varied = _varied(model, values)
        except InputError as error:  # with this much of an operand, two users of its changeovers fit at once
            return Point(values, "refused", conflict=[str(error)]), []
        if so_far:
            r = _tracker(varied, so_far, []).solved(settings, budget)
        else:
            r = solve_model(Model(varied.net), settings, budget)
    seconds = round(time.monotonic() - began, 3)
    return Point(values, r.status, r.makespan, r.objective, r.bound, seconds, r.conflict), r.warnings
