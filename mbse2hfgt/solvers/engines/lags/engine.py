"""Schedules and proofs under maximal lags, one cycle structure at a time.

Unless time windows or shortages interfere, a project has a schedule just if each of its structures has one by itself.
"""

from __future__ import annotations

import math
import time
from functools import partial
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.threads import on_threads
from mbse2hfgt.hfgt.features import ORDER, PRICES, SUPPLY, Support
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.compiled import CompiledEngine
from mbse2hfgt.solvers.engines.cpsat import CpSat, any_schedule
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.heuristic import is_reversible
from mbse2hfgt.solvers.reduction.scheduling_problem import CYCLES, REGULAR_OBJECTIVES, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.lags.network import LagNetwork
    from mbse2hfgt.solvers.engines.lags.walk import OrderWalk
    from mbse2hfgt.solvers.reduction.arrays import Array

_MOST_CELLS = 10_000_000
_EFFORTS = (1, 2, 2, 4, 4, 8, 16)  # spent on a structure before CP-SAT is asked


class MaximalLags(CompiledEngine):
    """It keeps the modes that it is prepared with. Its rounds are schedules tried."""

    name = "lags"
    supports = Support("release", "deadline", SUPPLY, ORDER, PRICES, CYCLES, REGULAR_OBJECTIVES)
    kernel_name = "lags"
    _network: LagNetwork | None = None
    _runs = 0

    def _too_large(self) -> str:
        """It keeps each pool step by step."""
        if self.problem.flowing:
            return "stocks that are replenished"
        cells = (self.windows.safe_horizon() + 1) * max(1, len(self.problem.pools))
        return "this many steps" if cells > _MOST_CELLS else ""

    def prepare(self, modes: list[int], budget: Budget) -> bool:
        """Whether these modes may have a schedule. This needs no kernel, and is all that most proofs need."""
        from mbse2hfgt.solvers.engines.lags.network import Contradiction, LagNetwork

        self._modes = modes
        self._fixed = Windows(self.problem.in_modes(modes)) if self.problem.has_choices else self.windows
        try:
            self._network = LagNetwork(self._fixed, budget) if self._fixed.feasible else None
        except Contradiction:
            self._hear(Claim(math.inf, Scope.RELAXED))
        return self._network is not None

    def _hear(self, claim: Claim) -> None:
        if not self.problem.has_choices:  # else other modes may do
            self.best.hear(claim, self.name)

    def _run(self, turn: Turn) -> None:
        walks = [self._walk() for _ in range(turn.threads)]
        if self._runs == len(walks):
            self._begin(walks[0], turn)
        for done in on_threads([partial(self._improve, walk, turn) for walk in walks], len(walks)):
            done.result()

    def _walk(self) -> OrderWalk:
        from mbse2hfgt.solvers.engines.lags.walk import OrderWalk

        assert self._network and self.kernel
        self._runs += 1
        reversible = self.problem.objective == "makespan" and is_reversible(self._fixed.problem)
        seed = (self.settings.seed * 1024 + self._runs) % 2**64
        return OrderWalk(self._network, self.kernel, seed, self._value, reversible=reversible)

    def _value(self, starts: Array) -> float:
        if self._network and self.problem.objective == "makespan":
            return int((starts + self._network.durations).max())
        return self.problem.value(Schedule(starts.tolist(), self._modes))

    def _begin(self, walk: OrderWalk, turn: Turn) -> None:
        orders = []
        for structure in walk.network.structures:
            turn.budget.check()
            orders.append(structure if len(structure) == 1 else self._ordered(structure, walk, turn))
        walk.begin(orders)
        self._offer(walk)

    def _ordered(self, structure: Array, walk: OrderWalk, turn: Turn) -> Array:
        for effort in _EFFORTS:
            turn.budget.check()
            if (order := walk.alone(structure, effort)) is not None:
                return order
        if CpSat(self.best, self.windows, self.settings).unfit:
            return structure
        alone = Windows(self._fixed.problem.only(structure.tolist()))
        found = any_schedule(alone, turn._replace(budget=turn.budget.part(0.5)), self.settings.seed)
        if isinstance(found, Schedule):
            return structure[sorted(range(len(structure)), key=found.starts.__getitem__)]
        self._hear(found)
        if found.rules_all_out:
            raise OutOfTime
        return structure

    def _improve(self, walk: OrderWalk, turn: Turn) -> None:
        began, seconds, done = time.monotonic(), turn.budget.left, 0
        while turn.budget.left and done != turn.rounds:
            if self.best.value < walk.least and (leading := self.best.schedule) and leading.modes == self._modes:
                walk.adopt(leading.starts)
            walk.step((time.monotonic() - began) / seconds)
            self._offer(walk)
            done += 1

    def _offer(self, walk: OrderWalk) -> None:
        if walk.starts is not None and walk.value < self.best.value:
            self.best.offer(Schedule(walk.starts.tolist(), self._modes), self.name)
