"""Any net, on the explicit program."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from functools import cached_property
from typing import Any

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.firing_bounds import enough_length, serial_length, without_surplus
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import EXPLICIT, build_program, earliness, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.families import TooLarge
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.hfnmcf.restrictions import Limits, horizon_restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.reduction.simpler_nets import in_lots, without_overdrawing
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.tokens.invariants import COUNTED, Invariants
from mbse2hfgt.solvers.tokens.marking_equation import least_firings
from mbse2hfgt.solvers.tokens.token_game import TokenGame
from mbse2hfgt.solvers.verdict import Judge

_MOST_WIDENINGS = 3
_SHORT = 24
_MORE_ROOM = 8
_RELAXED_SECONDS = 10  # a relaxed program has unbounded variables, so its search need not end


def solve_net(net: Net, judge: Judge[Replay], settings: Settings, budget: Budget) -> None:
    """The judge may have a schedule and a bound to begin with."""
    EXPLICIT.require(net.features, "The explicit program")
    if judge.schedule is None:
        judge.solver = settings.program_solver
    if settings.any_will_do:
        budget = budget.until(lambda: judge.schedule is not None)
    with contextlib.suppress(OutOfTime):
        _NetRun(net, judge, settings, budget).solve()


class _NetRun:
    def __init__(self, net: Net, judge: Judge[Replay], settings: Settings, budget: Budget) -> None:
        self.asked, self.judge, self.settings, self.budget = net, judge, settings, budget
        self.objective, self.name = settings.objective, settings.program_solver
        self.net = without_surplus(without_overdrawing(in_lots(net, self.objective)), self.objective)
        self.enough = enough_length(self.net, self.objective)
        self.limit = math.inf if settings.horizon is None else settings.horizon - 1

    @cached_property
    def invariants(self) -> Invariants:
        return Invariants(self.net, self.budget)

    def solve(self) -> None:
        judge, counts = self.judge, self._count() if COUNTED.covers(self.net.features) else None
        if judge.closed:
            return
        serial = serial_length(self.net, counts or dict.fromkeys(self.net.transition, 1))
        for length in self._lengths(serial):
            conclusive = self.objective == "makespan" or length == self.enough
            empty = self._solve_within(length, self.budget.part(1 if conclusive or length == self.limit else 0.4))
            if judge.closed or (conclusive and not empty):
                return
            if judge.schedule and self.enough is None and length >= serial and self.limit == math.inf:
                return

    def _count(self) -> dict[str, int] | None:
        """Counting firings bounds the cost, and playing them gives a first schedule."""
        net, judge = self.net, self.judge
        cheapest = self.objective == "cost" and all((t.cost or 0) >= 0 for t in net.transitions)
        if self.objective in ("makespan", "tardiness", "levelling"):
            judge.hear(Claim(0, Scope.RELAXED), "presolve")
        counts, claim = least_firings(net, self.budget, prices={t.id: t.cost or 0 for t in net.transitions if cheapest})
        judge.hear(claim, "the marking equation")
        if counts and (played := Replay(self.asked, TokenGame(net, counts).firings)).makespan <= self.limit:
            judge.offer(played, self.name, relaxed=True)
        return counts

    def _lengths(self, serial: int) -> list[int]:
        """The makespans to allow, one after another: a short program finds a schedule much sooner."""
        if self.objective == "makespan" and self.judge.schedule:
            return [self.judge.schedule.makespan]
        known = min(self.limit, math.inf if self.enough is None else self.enough)
        last = int(known) if known < math.inf else (serial + 1) * 2**_MOST_WIDENINGS
        shorter = [serial // 4, serial // 2] * (serial > _SHORT) + [serial * 2**n for n in range(_MOST_WIDENINGS)]
        return sorted({last, *(n for n in shorter if n < last and (last > _SHORT or self.enough is None))})

    def _solve_within(self, length: int, budget: Budget) -> bool:
        """Whether the program has no schedule this short.

        If its builder had to guess limits, a relaxed program without them says whether they did any harm.
        """
        try:
            limits = self.invariants.limits(length + 1)
            claim, guessed = self._solve(length, limits, budget)
            if guessed and self._leaves_hope(claim):
                relaxed = self._solve_relaxed(length, limits, budget.part(0.5, _RELAXED_SECONDS))
                if not self.judge.closed and relaxed.bound < claim.bound - claim.error - 1e-9:
                    claim, _ = self._solve(length, replace(limits, room=_MORE_ROOM), budget)
        except TooLarge as error:
            if self.judge.schedule is None or self.settings.formulation:
                raise
            self.judge.solver = "heuristic"
            self.judge.warn(f"{error.cause}, so this schedule is not optimised.")
            return False
        except OutOfTime:
            self.budget.check()  # else only this length's share is spent
            return False
        return claim.bound == math.inf

    def _solve_relaxed(self, length: int, limits: Limits, budget: Budget) -> Claim:
        """Its finish need not wait for all work, so for the makespan it is the horizon that asks for a better one."""
        judge, start = self.judge, self.judge.value
        shorter = int(min(length, start - 1)) if self.objective == "makespan" else length
        claim, _ = self._solve(shorter, replace(limits, relaxed=True), budget)
        if self.objective == "makespan" and judge.value < start and not judge.closed:
            return self._solve_relaxed(length, limits, budget)
        return claim

    def _leaves_hope(self, claim: Claim) -> bool:
        """Whether the solver has come to its end without settling the matter."""
        ended = claim.bound + claim.error >= self.judge.value - self.judge.precision.tolerance(self.judge.value)
        return ended and not self.judge.closed

    def _solve(self, length: int, limits: Limits, budget: Budget) -> tuple[Claim, bool]:
        """The solver's last claim, and whether the builder has restricted the program."""
        judge = self.judge
        program, guesses = build_program(Coupled(self.net), length + 1, self.objective, self.budget, limits)
        held = judge.schedule if judge.schedule and judge.schedule.makespan <= length else None
        if held:
            load_replay(program, Replay(self.net, held.firings))
        restrictions = list(guesses)
        if self.enough is None or length < self.enough:
            restrictions.append(horizon_restriction(length + 1, self.objective))

        def stated(claim: Claim) -> Claim:
            claim = claim.relaxed() if limits.relaxed else claim
            return claim.converted(shift=-offset(self.objective)).within(*restrictions)

        ending = solve_program(
            program,
            self.settings,
            budget,
            lambda: judge.offer(self._replay(program, limits), self.name, ties=True, relaxed=limits.relaxed),
            lambda claim: judge.hear(stated(claim), self.name),
            hinted=held is not None,
            tie_break=earliness(program),
        )
        if ending.fault and not limits.relaxed:
            judge.warn(ending.fault)
        return stated(ending.claim), bool(guesses)

    def _replay(self, program: Any, limits: Limits) -> Replay:
        net, firings = self.asked, read_firings(program)
        if limits.relaxed:  # its finish may not have waited for all work
            others = [firing for firing in firings if firing.transition != net.finish]
            last = max(firing.start for firing in firings)
            firings = [*others, Firing(net.finish, max(last, Replay(net, others).makespan))]
        return Replay(net, firings)
