"""The descent to an earlier plan, for split work, holds and changeovers."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping
from functools import partial

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.solvers.engines.joining import Joining
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows


class DescentInParts(Joining):
    """Each job goes to the free place that is nearest to its target, and of two as near, to that with fewer parts."""

    def __init__(
        self, problem: Problem, windows: Windows, targets: Mapping[int, int], schedule: Schedule, limit: int
    ) -> None:
        super().__init__(SerialInParts(problem, windows), schedule)
        self._targets = targets
        self._end = min(limit, self._end + max(targets.values(), default=0))

    def run(self, budget: Budget) -> Schedule:
        """Sweep backwards and forwards until no job with a target moves."""
        before = None
        while budget.left and before != (before := [self._parts[job] for job in self._targets]):
            self._sweep(budget.part(0.6), late=True)
            self._sweep(budget, late=False)
        return self.tidied()

    def tidied(self) -> Schedule:
        """With the jobs that have no target as early as they can be."""
        self._sweep(Budget(), late=False)
        return self._schedule()

    def _moved(self, job: int, *, late: bool) -> Parts:
        """Forks, joins and the rest of split work have no planned start, and only get out of the way."""
        now, target = self._parts[job], self._targets.get(job)
        if target is None:
            return super()._moved(job, late=late)
        if now[0][0] == target and not now[1:]:
            return now
        placing, least, allowed = self._placings[job], self._least_start(job), [now]

        def overshoots(shortest: int, start: int) -> bool:
            found = placing.earliest(self._timeline, start, shortest)
            if not (found and self._is_allowed(job, found)):
                return True
            allowed.append(found)
            return found[0][0] > target

        for shortest in {max(1, placing.mode.duration), 1} if placing.mode.split else {1}:
            if overshoots(shortest, max(least, target)):  # then the last place before the target may be nearer
                bisect_left(range(least, target), True, key=partial(overshoots, shortest))
        return min(allowed, key=lambda parts: (abs(parts[0][0] - target), len(parts)))
