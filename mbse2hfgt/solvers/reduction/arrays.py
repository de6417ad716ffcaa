"""Parts of a problem as NumPy arrays: the time between any two jobs, their demands and the supplies."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

Array = NDArray[np.int64]
MOST_CLOSED = 800  # jobs in a cycle structure whose matrix is worth the time
UNRELATED = -(2**60)  # and whatever lies near it: no path leads from the one job to the other


def distances(windows: Windows, jobs: Sequence[int], budget: Budget) -> Array:
    """The least time from each start to each other, over paths among these jobs. The windows must be feasible."""
    index = {job: number for number, job in enumerate(jobs)}
    matrix = np.full((len(jobs), len(jobs)), UNRELATED, np.int64)
    np.fill_diagonal(matrix, 0)
    arcs = [(index[j], index[k], gap) for j in jobs for k, gap in windows.successors[j] if k in index]
    sources, targets, gaps = np.array(arcs, np.int64).reshape(-1, 3).T
    np.maximum.at(matrix, (sources, targets), gaps)
    _close(matrix, range(len(jobs)), budget)
    return matrix


def _close(matrix: Array, stops: Iterable[int], budget: Budget) -> bool:
    """Lengthen the paths by those over these jobs. False as soon as a cycle has a positive length."""
    for via in stops:
        budget.check()
        rows = np.flatnonzero(matrix[:, via] > UNRELATED // 2)
        if 3 * len(rows) < len(matrix):
            matrix[rows] = np.maximum(matrix[rows], matrix[rows, via, None] + matrix[via])
        else:
            np.maximum(matrix, matrix[:, via, None] + matrix[via], out=matrix)
        if matrix.diagonal().max() > 0:
            return False
    return True


def with_rivals_ordered(windows: Windows, jobs: list[int], budget: Budget) -> Array | None:
    """The distances, given that of two rivals one goes first if the other cannot. None if those orders contradict."""
    matrix, pairs = distances(windows, jobs, budget), rivals(*least_demands(windows.problem, jobs))
    shortest = np.array([windows.shortest[job] for job in jobs], np.int64)
    while (first := pairs & (matrix > -shortest) & (matrix < shortest[:, None])).any():
        np.copyto(matrix, shortest[:, None], where=first)
        if not _close(matrix, np.flatnonzero(first.any(axis=0) | first.any(axis=1)).tolist(), budget):
            return None
    return matrix


def least_demands(problem: Problem, jobs: Sequence[int]) -> tuple[Array, Array]:
    """What each job holds in any mode of the pools that these jobs use, and the most that those ever have."""
    pools = sorted({pool for job in jobs for pool in problem.jobs[job][0].holds})
    demands = [[min(mode.holds.get(pool, 0) for mode in problem.jobs[job]) for pool in pools] for job in jobs]
    capacities = [problem.pools[pool].highest for pool in pools]
    return np.array(demands, np.int64).reshape(len(jobs), len(pools)), np.array(capacities, np.int64)


def rivals(demands: Array, capacities: Array) -> NDArray[np.bool_]:
    """The pairs of jobs that need more of some pool than it has."""
    pairs = np.zeros((len(demands), len(demands)), bool)
    for column, capacity in zip(demands.T, capacities, strict=True):
        pairs |= column[:, None] + column > capacity
    np.fill_diagonal(pairs, False)
    return pairs


def by_step(supply: Supply, steps: int) -> Array:
    amounts = np.zeros(steps, np.int64)
    for (step, amount), (end, _) in pairwise([*supply.levels, (steps, 0)]):
        amounts[step:end] = amount
    return amounts
