"""A first schedule under very many deliveries, where keeping each step's stock up to date would take too long."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.reduction.scheduling_problem import SHRINKING, Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows

_MANY = 2_000_000  # jobs times deliveries


def is_worth_rationing(problem: Problem) -> bool:
    deliveries = sum(len(problem.stocks[stock].levels) for stock in problem.flowing)
    many = deliveries * len(problem.jobs) > _MANY
    plain = SHRINKING not in problem.features and not problem.net.is_interrupted
    return many and plain and not any(mode.gives for mode in problem.modes)


def rationed(windows: Windows, keys: Sequence[float], modes: list[int], budget: Budget) -> Schedule | None:
    """The deliveries go to the jobs in the order of their keys. Each job waits for its share, and no stock is kept."""
    problem, floors = windows.problem, list(windows.heads)
    taken = dict.fromkeys(problem.flowing, 0)
    for job in sorted(range(len(floors)), key=keys.__getitem__):
        takes = problem.jobs[job][modes[job]].takes
        for stock in takes.keys() & taken.keys():
            taken[stock] += takes[stock]
            levels = problem.stocks[stock].levels
            enough = bisect_left(levels, taken[stock], key=itemgetter(1))
            if enough == len(levels):
                return None
            floors[job] = max(floors[job], levels[enough][0])
    return Serial(replace(problem, stocks=[]), windows).build(keys, modes, budget, floors=floors)
