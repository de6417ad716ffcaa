"""Among schedules that are equally good, one in which the favoured work goes first, or last."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Mapping

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.solvers.engines.joining import Joining
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule
from mbse2hfgt.solvers.settings import Settings

_MOST_PLACED = 20_000  # jobs, in all the tries together
_MOST_PLACES = 8  # that are tried for one job


def preferred(schedule: Schedule, serial: Serial, settings: Settings, budget: Budget) -> Schedule:
    schedule = _Favouring(schedule, serial, settings, budget).run()
    if settings.as_late:
        return _Delaying(SerialInParts(serial.problem, serial.windows), schedule).delayed(settings.as_late, budget)
    return schedule


class _Delaying(Joining):
    def delayed(self, activities: Collection[str], budget: Budget) -> Schedule:
        """These as late as the finish allows. Forks and joins get out of their way."""
        self._activities = activities
        self._sweep(budget, late=True)
        return self._schedule()

    def _moved(self, job: int, *, late: bool) -> Parts:
        transition = self._placings[job].mode.transition
        moves = transition.routing or transition.activity in self._activities
        return super()._moved(job, late=late) if moves else self._parts[job]


class _Favouring:
    """Work under way goes first, and then the higher priorities. Each try is kept only if it costs nothing."""

    def __init__(self, schedule: Schedule, serial: Serial, settings: Settings, budget: Budget) -> None:
        self.schedule, self.serial, self.budget = schedule, serial, budget
        stated = {**settings.priorities, **dict.fromkeys(settings.under_way, math.inf)}
        modes = [mode for _, mode in serial.problem.chosen(schedule)]
        self.ranks = {job: stated.get(m.transition.activity, 0) for job, m in enumerate(modes) if m.duration}
        self.placed = 0

    def run(self) -> Schedule:
        """All at once if that can be. Else each in turn goes ahead of as much of the lesser work as it can."""
        with contextlib.suppress(OutOfTime):
            if len(set(self.ranks.values())) > 1 and not self._try({job: -rank for job, rank in self.ranks.items()}):
                for job in sorted(self.ranks, key=lambda job: (-self.ranks[job], self.schedule.starts[job])):
                    if not self.budget.left or self.placed > _MOST_PLACED:
                        break
                    self._advance(job)
        return self.schedule

    def _advance(self, job: int) -> None:
        starts, rank = self.schedule.starts, self.ranks[job]
        lesser = sorted({starts[j] for j, own in self.ranks.items() if own < rank and starts[j] < starts[job]})
        self.placed += len(starts) // 20
        for start in lesser[:: 1 + len(lesser) // _MOST_PLACES]:
            peers = {
                j: start - 0.5 for j, own in self.ranks.items() if own >= rank and start <= starts[j] <= starts[job]
            }
            if self._try({j: starts[j] for j in self.ranks} | peers):
                return

    def _try(self, urgency: Mapping[int, float]) -> bool:
        """Work with a lower value is placed first, and so is all that it waits for."""
        problem, schedule, follows = self.serial.problem, self.schedule, self.serial.follows
        values = [urgency.get(job, math.inf) for job in range(len(problem.jobs))]
        for job in reversed(topological(dict(enumerate(follows)))):
            values[job] = min([values[job], *(values[later] for later in follows[job])])
        order = sorted(self.ranks, key=lambda job: (values[job], schedule.starts[job]))
        places = {job: place for place, job in enumerate(order)}
        other = self.serial.build([places.get(job, -1) for job in range(len(values))], schedule.modes, self.budget)
        self.placed += len(values)
        if other is None or problem.value(other) > problem.value(schedule) or other.breaks > schedule.breaks:
            return False
        self.schedule = other
        return True
