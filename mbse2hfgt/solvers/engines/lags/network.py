"""A problem with one mode for each job, as the arrays that the kernel works on."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.reduction.arrays import MOST_CLOSED, Array, by_step, with_rivals_ordered
from mbse2hfgt.solvers.reduction.windows import Windows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.compiling import Kernel

_MOST_ARCS = 3_000_000


class Contradiction(Exception):
    """The jobs of some cycle structure cannot all have their operands."""


class LagNetwork:
    """Within a cycle structure it has an arc for every path, so that a missed lag shows at once."""

    def __init__(self, windows: Windows, budget: Budget) -> None:
        problem, everyone = windows.problem, range(len(windows.problem.jobs))
        self.horizon = windows.safe_horizon()
        self.durations, self.heads = np.array(windows.shortest, np.int64), np.array(windows.heads, np.int64)
        self.tails, self.latest = np.array(windows.tails, np.int64), np.array(windows.latest(self.horizon), np.int64)
        self.demands = np.array(
            [[job[0].holds.get(p, 0) for p in range(len(problem.pools))] for job in problem.jobs], np.int64
        )
        self.structures = [np.array(structure, np.int64) for structure in windows.structures]
        self.matrices: dict[int, Array] = {}  # by the number of the structure
        self.structure_of = np.zeros(len(everyone), np.int64)
        for number, jobs in enumerate(self.structures):
            self.structure_of[jobs] = number
        self.free = np.zeros((self.horizon + 1, len(problem.pools)), np.int64)
        for column, pool in zip(self.free.T, problem.pools, strict=True):
            column[:] = by_step(pool, self.horizon + 1)
        stated = np.array([(j, k, gap) for j in everyone for k, gap in windows.successors[j]], np.int64).reshape(-1, 3)
        self.arcs = np.concatenate([self._close(windows, stated, budget), *map(self._paths, self.matrices)])

    def _close(self, windows: Windows, stated: Array, budget: Budget) -> Array:
        """Give the structures their matrices, the small ones first. Returns the arcs that none of these holds."""
        room = _MOST_ARCS
        for number, jobs in sorted(enumerate(windows.structures), key=lambda pair: len(pair[1])):
            room -= len(jobs) ** 2
            if 1 < len(jobs) <= MOST_CLOSED and room > 0:
                if (matrix := with_rivals_ordered(windows, jobs, budget)) is None:
                    raise Contradiction
                self.matrices[number] = matrix
        sources, targets = self.structure_of[stated[:, 0]], self.structure_of[stated[:, 1]]
        return stated.compress((sources != targets) | ~np.isin(sources, list(self.matrices)), axis=0)

    def _paths(self, number: int) -> Array:
        jobs, matrix = self.structures[number], self.matrices[number]
        rows, columns = np.nonzero(~np.eye(len(jobs), dtype=bool))
        return np.column_stack([jobs[rows], jobs[columns], matrix[rows, columns]])


class Placer:
    """Builds schedules of a network, forwards or in mirrored time. Each thread needs its own."""

    def __init__(
        self, network: LagNetwork, kernel: Kernel, random: np.random.Generator, *, mirrored: bool = False
    ) -> None:
        self._kernel, self._network, self._random = kernel, network, random
        durations, (sources, targets, gaps) = network.durations, network.arcs.T
        self._heads, self._latest = network.heads, network.latest
        if mirrored:
            sources, targets, gaps = targets, sources, gaps + durations[targets] - durations[sources]
            self._heads, self._latest = network.tails - durations, network.horizon - durations
        self._arcs = (
            *_by_job(targets, sources, gaps, len(durations)),
            *_by_job(sources, targets, gaps, len(durations)),
        )
        self._free = network.free.copy()

    def starts(self, order: Array, setbacks: int, boldness: float = 0.0) -> Array | None:
        """None if there were more setbacks. Jobs that are not in the order have the start -1."""
        network, starts = self._network, np.full(len(self._heads), -1, np.int64)
        whole = self._kernel(
            order.copy(), self._heads.copy(), starts, network.durations, self._latest, network.demands, self._free,
            *self._arcs, self._random.random(setbacks), boldness,
        )  # fmt: skip
        return starts if whole else None


def _by_job(jobs: Array, others: Array, gaps: Array, count: int) -> tuple[Array, Array]:
    order = np.argsort(jobs, kind="stable")
    return np.searchsorted(jobs[order], np.arange(count + 1)), np.column_stack([others[order], gaps[order]])
