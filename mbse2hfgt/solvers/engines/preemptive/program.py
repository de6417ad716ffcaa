"""The linear program that shares out each period among sets of jobs, until every job has had its time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.solvers.reduction.arrays import Array
from mbse2hfgt.solvers.reduction.small_lp import is_solved, new_lp

Column = tuple[int, list[int]]  # a period, and the jobs that run together in it
_PRIMAL = 4  # HiGHS's number for the method that goes on from a solution when columns are added
_SECONDS = 0.5


class SharingProgram:
    """It minimises the overtime. It has a row for each job and each period, and gains sets as they prove useful."""

    def __init__(self, durations: Array, periods: int) -> None:
        self._jobs, self._periods = len(durations), periods
        highs = self._highs = new_lp(presolve="off", simplex_strategy=_PRIMAL)
        lower = np.concatenate([durations, np.full(periods, -np.inf)])
        highs.addRows(len(lower), lower, np.full(len(lower), np.inf), 0, [], [], [])
        overtime = np.arange(periods)
        self._add(1, overtime, self._jobs + overtime, -np.ones(periods))

    def _add(
        self, cost: float, starts: Sequence[int] | Array, rows: Sequence[int] | Array, values: NDArray[np.float64]
    ) -> None:
        count = len(starts)
        limits = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, np.full(count, cost, float), *limits, len(rows), starts, rows, values)

    def add(self, columns: Sequence[Column]) -> None:
        starts = list(accumulate((len(jobs) + 1 for _, jobs in columns), initial=0))
        rows = [row for period, jobs in columns for row in (*jobs, self._jobs + period)]
        self._add(0, starts[:-1], rows, np.ones(len(rows)))

    def set_lengths(self, lengths: Array) -> None:
        for period, length in enumerate(lengths.tolist()):
            self._highs.changeRowBounds(self._jobs + period, -np.inf, length)

    def prices(self, budget: Budget) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """What a step of each job and of each period is worth in overtime."""
        budget.check()
        if not is_solved(self._highs, min(budget.left, _SECONDS)):
            raise OutOfTime
        duals = np.array(self._highs.getSolution().row_dual)
        return duals[: self._jobs].clip(0, 1), (-duals[self._jobs :]).clip(0, 1)
