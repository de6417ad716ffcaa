"""Any net, on the explicit program."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from typing import Any

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.bounds import safe_length, serial_length, without_surplus
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import REGULAR, Objective
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import build_program, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.families import TooLarge, linear
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.solvers.engines.best import tolerance
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import ENGINES, Outcome, Progress, Settings, not_within
from mbse2hfgt.solvers.tokens.marking_equation import least_firings
from mbse2hfgt.solvers.tokens.token_game import TokenGame

_MOST_WIDENINGS = 3
_SHORT = 24


def earliness(program: Any) -> Any:
    """Lowest where everything starts as early as it can, and no loop is taken for nothing."""
    blocks = [program] if program.component("enterprise") is None else [program, program.enterprise]
    return linear((k, start) for block in blocks for (_, k), start in block.U_minus.items())


def enough_length(net: Net, objective: Objective) -> int | None:
    """A makespan that no best schedule needs to exceed, if one is known."""
    return safe_length(net) if objective in REGULAR else net.deadline


def solve_net(net: Net, settings: Settings, budget: Budget, known: Outcome | None = None) -> Outcome:
    """`known` may have a schedule and a bound to begin with."""
    run = _Run(without_surplus(_without_overdrawing(net)), settings, budget)
    run.outcome.bound = known.bound if known else None
    if known and known.firings:
        run.offer(Replay(net, known.firings))
    first = run.replay
    with contextlib.suppress(OutOfTime):
        run.solve()
    outcome = run.outcome
    if run.replay:
        outcome.firings = run.replay.firings
        outcome.solver = known.solver if known and run.replay is first else outcome.solver
        outcome.status = "optimal" if run.closed else "feasible"
    return outcome


def _without_overdrawing(net: Net) -> Net:
    """Work that needs more of a pool than there ever is cannot happen, which counting firings would not see."""
    highest = {pool: net.place[pool].highest for pool in net.pools}
    greedy = {t for pool, most in highest.items() for t, weight in net.takers[pool].items() if weight > most}
    transitions = [
        replace(t, most=0) if t.duration and t.id in greedy and not t.triggers else t for t in net.transitions
    ]
    return replace(net, transitions=transitions) if greedy else net


class _Run:
    def __init__(self, net: Net, settings: Settings, budget: Budget) -> None:
        self.net, self.settings, self.budget = net, settings, budget
        self.outcome = Outcome("unknown", "highs" if settings.solver in ENGINES else settings.solver)
        self.replay: Replay | None = None
        self.value = math.inf

    def solve(self) -> None:
        net, settings = self.net, self.settings
        cheapest = settings.objective == "cost" and all((t.cost or 0) >= 0 for t in net.transitions)
        counts = least_firings(net, self.budget, prices={t.id: t.cost or 0 for t in net.transitions if cheapest})
        if counts is None:
            self.outcome.status = "infeasible"
            return
        if cheapest:
            least = sum((t.cost or 0) * counts[t.id] for t in net.transitions)
            self.outcome.bound = max(least, self.outcome.bound or 0)
        limit = math.inf if settings.horizon is None else settings.horizon - 1
        played = Replay(net, TokenGame(net, counts).firings)
        if played.makespan <= limit:
            self.offer(played)
        if self.closed:
            return
        by_makespan, enough = settings.objective == "makespan", enough_length(net, settings.objective)
        serial = serial_length(net, counts)
        for length in self._lengths(serial, enough, limit):
            conclusive = by_makespan or length == enough
            found = self._solve_within(
                length, conclusive, self.budget.part(1 if conclusive or length == limit else 0.4)
            )
            if (found and conclusive) or self.closed:
                return
            if length == enough and not self.replay:
                self.outcome.status = "infeasible"
                return
            if self.replay and enough is None and length >= serial and limit == math.inf:
                break
        if self.replay and not by_makespan:
            self.outcome.warnings.append(
                f"A better schedule may need more than K = {length + 1}. Give a larger --horizon."
            )
        elif not self.replay:
            self.outcome.warnings.append(not_within(length + 1))

    def _lengths(self, serial: int, enough: int | None, limit: float) -> list[int]:
        """The makespans to allow, one after another: a short program finds a schedule much sooner."""
        if self.settings.objective == "makespan" and self.replay:
            return [self.replay.makespan]
        known = min(limit, math.inf if enough is None else enough)
        last = int(known) if known < math.inf else (serial + 1) * 2**_MOST_WIDENINGS
        shorter = [serial // 4, serial // 2] * (serial > _SHORT) + [serial * 2**n for n in range(_MOST_WIDENINGS)]
        return sorted({last, *(length for length in shorter if length < last and (last > _SHORT or enough is None))})

    @property
    def closed(self) -> bool:
        bound = self.outcome.bound
        return bool(self.replay) and bound is not None and self.value - bound <= tolerance(self.value)

    def offer(self, replay: Replay) -> None:
        value = minimised_value(replay, self.settings.objective)
        if not replay.violations and value <= self.value + 1e-6:
            self.replay, self.value = replay, value
            self.settings.progress(Progress(value, self.outcome.bound))

    def _solve_within(self, length: int, conclusive: bool, budget: Budget) -> bool:
        """False if no schedule is this short. Bounds count only if a longer horizon could not beat them."""
        net, objective = self.net, self.settings.objective
        try:
            program = build_program(Coupled(net), length + 1, objective, self.budget)
        except TooLarge as error:
            if self.replay is None or self.settings.formulation:
                raise
            self.outcome.solver = "heuristic"
            self.outcome.warnings.append(f"{error.cause}, so this schedule is not optimised.")
            return True
        hinted = self.replay is not None and self.replay.makespan <= length
        if self.replay and hinted:
            load_replay(program, self.replay)

        def prove(bound: float) -> None:
            if conclusive and math.isfinite(bound):
                bound -= offset(objective)
                bound = min(self.value, math.ceil(bound - 1e-6) if objective == "makespan" else bound)
                self.outcome.bound = max(bound, bound if self.outcome.bound is None else self.outcome.bound)

        def found() -> None:
            self.offer(Replay(net, read_firings(program)))

        try:
            ending = solve_program(
                program, self.settings, budget, found, prove, hinted=hinted, tie_break=earliness(program)
            )
        except OutOfTime:
            self.budget.check()  # else only this length's share is spent
            return True
        if ending.status in ("optimal", "stopped"):
            exact = ending.status == "optimal" and abs(ending.bound - offset(objective) - self.value) <= 1e-5
            prove(self.value + offset(objective) if exact else ending.bound)
        elif ending.status != "infeasible":
            self.outcome.warnings.append(f"{self.outcome.solver} failed: {ending.status}.")
        return ending.status != "infeasible"
