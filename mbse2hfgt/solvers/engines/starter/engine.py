"""The starter as an engine."""

from __future__ import annotations

import time

from mbse2hfgt.hfgt.features import ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.engines.heuristic import is_reversible
from mbse2hfgt.solvers.engines.search import NAME
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule

_MOST_JOBS, _MOST_STEPS = 2000, 200_000


class Starter(Engine):
    """It keeps the modes of the best schedule. To the user it is the search."""

    name = NAME
    supports = Support(WINDOWS, SUPPLY, ORDER, PRICES, "the objective makespan")

    def _too_large(self) -> str:
        problem = self.problem
        if not is_reversible(problem) or any(p.lag or p.to_finish or not p.from_finish for p in problem.precedences):
            return "anything but plain links and steady operands"
        large = len(problem.jobs) > _MOST_JOBS or sum(self.windows.longest) * len(problem.pools) > _MOST_STEPS
        return "this many activities or steps" if large else ""

    def _run(self, turn: Turn) -> None:
        from mbse2hfgt.solvers.engines.compiling import compiled_here
        from mbse2hfgt.solvers.engines.starter.breeding import Breeding

        if (first := self.best.schedule) is None:
            return
        kernel = loaded(lambda: compiled_here("starter"), turn.budget)
        breeding = Breeding(self.windows, first.modes, kernel, self.settings.seed)
        began, seconds = time.monotonic(), turn.budget.left
        while turn.budget.left:
            breeding.breed((time.monotonic() - began) / seconds)
            if breeding.makespans[0] < self.best.value:
                self.best.offer(Schedule(breeding.starts[0].tolist(), first.modes), self.name)
