"""Among schedules that are equally good, one in which the favoured work goes first, or last."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Iterator, Mapping
from operator import neg

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.solvers.engines.joining import Joining
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule
from mbse2hfgt.solvers.settings import Settings

_MOST_PLACED = 20_000  # jobs, in all the tries together


def preferred(schedule: Schedule, serial: Serial, settings: Settings, budget: Budget) -> Schedule:
    schedule = _favouring(schedule, serial, settings, budget)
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


def _favouring(schedule: Schedule, serial: Serial, settings: Settings, budget: Budget) -> Schedule:
    """Work under way goes first, and then the higher priorities. Each try is kept only if it costs nothing."""
    problem = serial.problem
    names = [mode.transition.activity for _, mode in problem.chosen(schedule)]
    stated = {**settings.priorities, **dict.fromkeys(settings.under_way, math.inf)}
    wanted = {job: stated[name] for job, name in enumerate(names) if name in stated}
    granted: dict[int, float] = {}
    with contextlib.suppress(OutOfTime):
        for count, wishes in enumerate(_tries(wanted)):
            if len(granted) == len(wanted) or (count and (not budget.left or count * len(names) > _MOST_PLACED)):
                break
            if wishes.keys() <= granted.keys():
                continue
            ranks = _inherited(serial, granted | wishes)
            order = [job for _, _, job in sorted(zip(map(neg, ranks), schedule.starts, range(len(names)), strict=True))]
            places = {job: place for place, job in enumerate(order)}
            other = serial.build([places[job] for job in range(len(names))], schedule.modes, budget)
            if other and problem.value(other) <= problem.value(schedule) and _parts(other) <= _parts(schedule):
                schedule, granted = other, granted | wishes
    return schedule


def _parts(schedule: Schedule) -> int:
    return sum(len(parts) - 1 for parts in schedule.parts.values())


def _tries(wanted: dict[int, float]) -> Iterator[dict[int, float]]:
    """All wishes at once, then those of each rank, then each alone."""
    yield wanted
    for rank in sorted(set(wanted.values()), reverse=True):
        level = {job: rank for job in wanted if wanted[job] == rank}
        yield level
        yield from ({job: rank} for job in level if len(level) > 1)


def _inherited(serial: Serial, ranks: Mapping[int, float]) -> list[float]:
    """Work is as urgent as the most urgent that waits for it. What only waits is no hindrance, and goes first."""
    jobs = serial.problem.jobs
    found = [ranks.get(job, 0 if jobs[job][0].duration else -math.inf) for job in range(len(jobs))]
    for job in reversed(topological(dict(enumerate(serial.follows)))):
        found[job] = max([found[job], *(found[later] for later in serial.follows[job])])
    return [rank if jobs[job][0].duration else math.inf for job, rank in enumerate(found)]
