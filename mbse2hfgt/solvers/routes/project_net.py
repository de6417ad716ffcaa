"""A project net, from presolve through the engines to the judge."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfnmcf.restrictions import Restriction, horizon_restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.fewest_parts import FewestParts
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.portfolio import Portfolio
from mbse2hfgt.solvers.engines.preferences import preferred
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.reduction.bounds import lower_bound, makespan_bound
from mbse2hfgt.solvers.reduction.pace import replaying_seconds
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Problem
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Progress, Settings
from mbse2hfgt.solvers.verdict import Judge

_TIDYING_SECONDS = 0.4
_SPLITTING = 0.95  # the share of the time for the objective, where the rest is for joining parts


def presolve_claim(problem: Problem, windows: Windows, budget: Budget | None = None) -> Claim:
    """What the times and the amounts alone prove. The bounds leave out constraints, and never a schedule."""
    if not windows.feasible or (least := makespan_bound(problem, windows, budget)) > windows.safe_horizon():
        return Claim(math.inf, Scope.RELAXED)
    return Claim(least if problem.objective == "makespan" else lower_bound(problem, windows), Scope.RELAXED)


def quick_schedule(net: Net) -> list[Firing] | None:
    """A fair schedule of a project net, its finish last, in about a second at most."""
    problem = presolve(net)
    if problem is None or not (windows := Windows(problem)).feasible:
        return None
    best = Best(problem)
    best.hear(presolve_claim(problem, windows), "presolve")
    quickly(best, windows)
    return best.schedule and problem.firings(best.schedule)


def quickly(best: Best, windows: Windows) -> None:
    """A fixed amount of the heuristic, which gives the same on every run."""
    heuristic = Heuristic(best, windows, Settings())
    if not heuristic.unfit:
        heuristic.first(Budget())
        heuristic.run(Turn(Budget().until(lambda: best.done), rounds=10_000 // (len(best.problem.jobs) + 100)))


class ProjectRun:
    """The engines' work on one problem. `restrictions` say what the problem lacks of the net that was asked about."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, restrictions: Sequence[Restriction] = ()
    ) -> None:
        self.settings, self.windows, self._solver = settings, Windows(problem), "presolve"
        self._restrictions, claim = list(restrictions), presolve_claim(problem, self.windows, budget.part(0.2))
        self._floor = claim.converted(problem.unit, problem.done_value).within(*restrictions)
        last = NEVER if settings.horizon is None else (settings.horizon - 1) // problem.grain
        if settings.horizon and not claim.rules_all_out and last < self.windows.safe_horizon():
            problem = replace(problem, deadline=last)
            self.windows = Windows(problem)
            self._restrictions.append(horizon_restriction(settings.horizon, problem.objective))
            claim = presolve_claim(problem, self.windows, budget.part(0.2))
        self.best = Best(problem, budget, target=math.inf if settings.any_will_do else -math.inf, changed=self._tell)
        self.best.hear(claim, "presolve")

    def _of_the_net(self, claim: Claim) -> Claim:
        problem = self.best.problem
        return claim.converted(problem.unit, problem.done_value).within(*self._restrictions)

    def _tell(self, best: Best) -> None:
        value = best.value * best.problem.unit + best.problem.done_value if best.schedule else None
        bound = max(self._floor.proven, self._of_the_net(Claim(best.bound, Scope.EXACT)).proven)
        self.settings.progress(Progress(value, bound))

    def solve(self, budget: Budget) -> None:
        if self.windows.feasible and time.monotonic() < budget.cutoff:
            splits = self.best.problem.has_splits
            portfolio = Portfolio(self.best, self.windows, self.settings, budget.part(_SPLITTING) if splits else budget)
            with contextlib.suppress(OutOfTime):
                portfolio.run()
            self._solver = portfolio.credited()
            if splits and not (self.settings.any_will_do or portfolio.heuristic.unfit):
                FewestParts(self.best, self.windows, self.settings).run(Budget.of(max(_TIDYING_SECONDS, budget.left)))
            elif not portfolio.heuristic.unfit:
                self._tidy(portfolio.heuristic.serial, budget)
            if self.settings.has_preferences and self.best.schedule and not portfolio.heuristic.unfit:
                time_left = Budget.of(max(_TIDYING_SECONDS, budget.left))
                schedule = preferred(self.best.schedule, portfolio.heuristic.serial, self.settings, time_left)
                self.best.offer(schedule, self.best.engine, ties=True)

    def _tidy(self, serial: Serial, budget: Budget) -> None:
        """Where the objective leaves freedom, work starts early."""
        best, problem, schedule = self.best, self.best.problem, self.best.schedule
        if schedule is None or replaying_seconds(problem.net) > max(2 * _TIDYING_SECONDS, budget.left):
            return
        plain = len(problem.precedences) == problem.plain_precedences and not problem.flowing
        tidying = Budget.of(max(_TIDYING_SECONDS, budget.left))
        if problem.regular and not (best.engine == "search" and plain):
            with contextlib.suppress(OutOfTime):  # a pass that had to hurry would move work later
                schedule = serial.left_shifted(schedule, tidying.unstretched())
        best.offer(schedule, best.engine, ties=True)

    def submit(self, judge: Judge[Replay], on_the_net: Callable[[Replay], Replay] = lambda replay: replay) -> None:
        """Hand the findings to the judge of the net that was asked about."""
        self.best.settle()
        judge.hear(self._floor, "presolve")
        judge.adopt(self.best.judge, self._of_the_net)
        found = self.best.judge.schedule
        judge.solver = found.engine if found and self._solver == "presolve" else self._solver
        if found:
            judge.offer(on_the_net(found.replay), judge.solver, ties=True)
