"""The preemptive bound as an engine. It finds no schedules."""

from __future__ import annotations

from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.compiled import CompiledEngine
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.reduction.scheduling_problem import CYCLES, SHRINKING

_MOST_JOBS = 600
_LARGEST = 2**26  # time or amount, so that the sums of their products fit into 64 bits


class Preemptive(CompiledEngine):
    name = "the preemptive bound"
    supports = Support(
        WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS, CYCLES, SHRINKING, "the objective makespan"
    )
    kernel_name = "sets"
    finds_schedules = False

    def _too_large(self) -> str:
        largest = max([self.windows.safe_horizon(), *(pool.highest for pool in self.problem.pools)])
        if len(self.problem.jobs) > _MOST_JOBS or largest > _LARGEST:
            return "this many activities, or times and amounts this large"
        return "" if self.problem.pools and any(self.windows.shortest) else "a project without scarce operands"

    def _run(self, turn: Turn) -> None:
        import numpy as np

        from mbse2hfgt.solvers.engines.preemptive.relaxation import Interruptible
        from mbse2hfgt.solvers.engines.preemptive.sets import Sets

        assert self.kernel
        sets = Sets(self.windows, self.kernel, turn.budget)
        relaxation = Interruptible(sets, int(max(0, self.best.bound)))
        if schedule := self.best.schedule:
            relaxation.learn_from(np.array(schedule.starts)[sets.jobs])
        for bound in relaxation.bounds(turn.budget):
            self.best.hear(Claim(bound, Scope.RELAXED), self.name)
