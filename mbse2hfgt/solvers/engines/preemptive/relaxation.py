"""Ruling out one makespan after the other, as Brucker and Knust do.

Give each job a weight. If the weighted work is more than the heaviest sets can do in all periods, no schedule exists.
The linear program only suggests the weights. The proof is in whole numbers, and does not rest on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.preemptive.program import Column, SharingProgram
from mbse2hfgt.solvers.engines.preemptive.sets import SCALE, Sets
from mbse2hfgt.solvers.reduction.arrays import Array

_PERIODS = 30  # at most, at each end of the project
_EFFORTS = (300, 3000, 30_000, 300_000)  # nodes for each period
_SETS = 3, 40  # sought in each round: for each period, and to be shared by their lengths


class Interruptible:
    """The first periods begin at earliest starts and the last ones end at latest finishes. One between stretches."""

    def __init__(self, sets: Sets, least: int) -> None:
        self.sets, path = sets, int((sets.heads + sets.durations + sets.tails).max())
        self.least = least = max(least, path)
        open_jobs = [((sets.heads <= step) & (step < least - sets.tails)).sum() for step in sets.heads]
        middle = int(sets.heads[np.argmax(open_jobs)])
        count = min(_PERIODS, 2 + round(4 * _PERIODS * (path / least) ** 2))  # the ends of a long schedule matter less
        self._begins = _thinned(sets.heads, middle, count)
        self._to_end = _thinned(sets.tails, least - middle - 1, count)[::-1]
        self._program = SharingProgram(sets.durations, len(self._begins) + len(self._to_end) - 1)
        self._set_makespan(least)
        self._offer([job] for job in range(len(sets.durations)))

    def learn_from(self, starts: Array) -> None:
        """Begin with the sets of a schedule."""
        ends = starts + self.sets.durations
        self._offer(np.flatnonzero((starts <= step) & (step < ends)).tolist() for step in np.unique(starts))

    def _offer(self, sets: Iterable[list[int]]) -> None:
        """Each goes to the longest period that is open to all its jobs."""
        choices = ((self._lengths * self._open[:, jobs].all(axis=1), jobs) for jobs in sets)
        self._program.add([(int(lengths.argmax()), jobs) for lengths, jobs in choices if lengths.any()])

    def _set_makespan(self, makespan: int) -> None:
        """The program keeps its sets. After a step back some may not fit, which can only make it suggest less."""
        edges = np.concatenate([self._begins, makespan - self._to_end])
        self._lengths = np.diff(edges)
        self._open = (self.sets.heads < edges[1:, None]) & (edges[:-1, None] < makespan - self.sets.tails)
        self._program.set_lengths(self._lengths)

    def bounds(self, budget: Budget) -> Iterator[int]:
        """Ever higher bounds, up to a makespan that cannot be ruled out. A leap that goes too far is halved."""
        bound = makespan = self.least
        too_far = math.inf
        yield bound
        while bound < too_far:
            self._set_makespan(makespan)
            if overtime := self._proven_overtime(budget):
                yield (bound := makespan + 1)
            else:
                too_far, overtime = makespan, math.inf
            makespan = max(bound, int(min(makespan + overtime / 2, (bound + too_far) / 2)))

    def _proven_overtime(self, budget: Budget) -> float:
        """About how much time is lacking, or 0 if it cannot be shown that any is."""
        while True:
            weights, limits = ((prices * SCALE).astype(np.int64) for prices in self._program.prices(budget))
            lacking = int(weights @ self.sets.durations) - int(limits @ self._lengths)
            if lacking < SCALE // 100:
                return 0
            # Sets may be heavier than the program thinks, as long as that does not make up for what is lacking.
            limits += (lacking - 1) // int(self._lengths.sum())
            self.sets.weigh(weights)
            columns, certain = self._heavier_sets(limits, budget)
            if not columns:
                return lacking / SCALE if certain else 0
            self._program.add(columns)

    def _heavier_sets(self, limits: Array, budget: Budget) -> tuple[list[Column], bool]:
        """Some sets that outweigh their period's limit. If there are none, whether that is certain."""
        unsure, wanted = list(range(len(limits))), _SETS[0] + _SETS[1] * self._lengths // self._lengths.sum()
        for nodes in _EFFORTS:
            columns, periods, unsure = list[Column](), unsure, []
            for period in periods:
                budget.check()
                among, limit = self._open[period].copy(), int(limits[period])
                found = self.sets.heaviest(among, limit, nodes)
                unsure += [] if found.complete else [period]
                for _ in range(wanted[period]):
                    if found.jobs:
                        columns.append((period, found.jobs))
                        among[found.jobs] = False
                        found = self.sets.heaviest(among, limit, _EFFORTS[0])
            if columns:
                return columns, False
        return [], not unsure


def _thinned(times: Array, last: int, count: int) -> Array:
    """0 and some of the times up to the last one. Most are early ones, where each makes the greatest difference."""
    times = np.unique(np.append(times[times <= last], 0))
    return np.unique(times[(np.linspace(0, 1, count) ** 2 * (len(times) - 1)).round().astype(int)])
