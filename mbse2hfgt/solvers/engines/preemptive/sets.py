"""Which jobs can be under way together, and when."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.reduction.arrays import Array, distances, least_demands, rivals
from mbse2hfgt.solvers.reduction.windows import Windows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.compiling import Kernel

SCALE = 2**24  # weights and sizes are whole numbers up to about this


class HeavySet(NamedTuple):
    jobs: list[int]  # none if no set was found above the floor
    complete: bool  # whether no set is heavier than both


class Sets:
    """The jobs that take time, each with the least that it lasts and holds in any mode."""

    def __init__(self, windows: Windows, kernel: Kernel, budget: Budget) -> None:
        problem, self._kernel = windows.problem, kernel
        jobs = self.jobs = [job for job, duration in enumerate(windows.shortest) if duration]
        self.durations = np.array(windows.shortest, np.int64)[jobs]
        self.demands, self.capacities = least_demands(problem, jobs)
        everything = distances(windows, range(len(problem.jobs)), budget)
        gaps = everything - np.array(windows.stretched)[:, None]  # from a finish to a start
        for p in problem.precedences:
            if p.from_finish:
                np.maximum(gaps[p.source], windows.gap(p) + everything[p.target], out=gaps[p.source])
        gaps = gaps[np.ix_(jobs, jobs)]
        self._apart = ((gaps >= 0) | (gaps.T >= 0) | rivals(self.demands, self.capacities)).astype(np.int64)
        self.heads = self._crowded(np.array(windows.heads)[jobs], gaps)
        self.tails = self._crowded(np.array(windows.after_finishes())[jobs], gaps.T)
        count = len(jobs)
        self._lists, self._stack = np.zeros((count + 1, count + 1), np.int64), np.zeros((4, count + 1), np.int64)
        self._left, self._found = np.tile(self.capacities, (count + 1, 1)), np.zeros(count, np.int64)

    def _crowded(self, heads: Array, gaps: Array) -> Array:
        """The earliest starts, given that all the work before a job has to pass through the pools."""
        work = self.demands * self.durations[:, None]
        for job in np.argsort(heads, kind="stable"):
            before = np.flatnonzero(gaps[:, job] >= 0)
            if len(before):
                before = before[np.argsort(-heads[before])]
                passing = (-(-work[before].cumsum(axis=0) // self.capacities)).max(axis=1, initial=0)
                together = passing + np.minimum.accumulate(gaps[before, job])
                alone = self.durations[before] + gaps[before, job]
                heads[job] = max(heads[job], (heads[before] + np.maximum(together, alone)).max())
        return heads

    def weigh(self, weights: Array) -> None:
        """Add the pools up to one, in the proportions in which that limits the weight of a set most."""
        shares, prices = self.demands / self.capacities, np.ones(len(self.capacities))
        least, chosen = np.inf, prices
        for attempt in range(12):
            prices = prices / prices.sum()
            sizes = shares @ prices + 1e-12
            order = np.argsort(-weights / sizes)
            taken = ((1 - sizes[order].cumsum()) / sizes[order] + 1).clip(0, 1)
            if (bound := taken @ weights[order]) < least:
                least, chosen = bound, prices
            prices = prices * np.exp((taken @ shares[order] - 1).clip(-1, 1) * 3 / (1 + attempt / 2))
        self._weights, self._sizes = weights, (shares @ chosen * SCALE).astype(np.int64)
        order = np.argsort(-weights / (self._sizes + 1e-30), kind="stable")
        self._order = order[weights[order] > 0]

    def heaviest(self, among: NDArray[np.bool_], floor: int, nodes: int) -> HeavySet:
        jobs = self._order[among[self._order]]
        self._lists[0, : len(jobs)] = jobs
        size, left = self._kernel(
            self._weights, self._sizes, SCALE + 1, self.demands, self._apart,
            self._lists, len(jobs), self._left, self._stack, self._found, floor, nodes,
        )  # fmt: skip
        return HeavySet(self._found[:size].tolist(), left > 0)
