"""A project net from presolve to its best schedule."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.portfolio import Portfolio
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.reduction.bounds import lower_bound, makespan_bound
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Outcome, Progress, Settings, not_within

_TIDYING_SECONDS = 0.4


def quick_schedule(net: Net) -> list[Firing] | None:
    """A fair schedule of a project net, its finish last, in about a second at most."""
    problem = presolve(net)
    if problem is None or not (windows := Windows(problem)).feasible:
        return None
    best = Best(problem, makespan_bound(problem, windows))
    heuristic = Heuristic(Serial(problem, windows), 0)
    heuristic.first(best, Budget())
    heuristic.improve(best, Budget(), 10_000 // (len(problem.jobs) + 100))
    return best.schedule and problem.firings(best.schedule)


def solve_project(whole: Problem, settings: Settings, budget: Budget) -> Outcome:
    windows = Windows(whole)
    if not windows.feasible or (least := makespan_bound(whole, windows)) > windows.safe_horizon():
        return Outcome("infeasible", "presolve")
    problem, limit = whole, math.inf if settings.horizon is None else (settings.horizon - 1) // whole.grain
    cut = limit < windows.safe_horizon()
    if cut:
        problem = replace(whole, deadline=int(limit))
        if least > limit:
            return Outcome("unknown", "presolve", warnings=[not_within(settings.horizon or 0)])
    unit = problem.grain if problem.objective == "makespan" else 1
    floor = least if problem.objective == "makespan" else lower_bound(whole, windows)
    # A horizon that may be too short proves nothing about other objectives than the makespan.
    trusted = not cut or problem.objective == "makespan"

    def proven(best: Best) -> float:
        return (best.bound if trusted else floor) * unit

    def changed(best: Best) -> None:
        settings.progress(Progress(best.value * unit if best.schedule else None, proven(best)))

    best = Best(problem, floor, changed)
    serial = Serial(problem, Windows(problem) if cut else windows)
    portfolio = Portfolio(best, serial, settings, budget)
    with contextlib.suppress(OutOfTime):
        portfolio.run()
    outcome = Outcome("unknown", portfolio.credited(), warnings=portfolio.warnings)
    if best.schedule:
        schedule = best.schedule
        plain = len(problem.precedences) == problem.plain_precedences and not problem.flowing
        if problem.regular and not (best.engine == "search" and plain):
            schedule = serial.left_shifted(schedule, Budget.of(max(_TIDYING_SECONDS, budget.left)))
        if settings.under_way:
            schedule = serial.favouring(settings.under_way, schedule, Budget.of(max(_TIDYING_SECONDS, budget.left)))
        best.offer(schedule, best.engine)
        outcome.firings, outcome.bound = problem.firings(schedule), min(proven(best), best.value * unit)
        outcome.status = "optimal" if best.closed and (trusted or best.value <= floor) else "feasible"
    elif not best.closed:
        outcome.bound = proven(best)
    elif cut:
        outcome.warnings.append(not_within(settings.horizon or 0))
    else:
        outcome.status = "infeasible"
    return outcome
