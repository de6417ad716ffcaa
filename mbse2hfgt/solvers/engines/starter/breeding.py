"""A population of schedules that breeds with NumPy, a brood at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mbse2hfgt.solvers.engines.search.pools import offsets, packed
from mbse2hfgt.solvers.reduction.arrays import Array
from mbse2hfgt.solvers.reduction.windows import Windows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.compiling import Kernel

_MEMBERS, _BROOD, _MOVES = 100, 250, 3
_RADIUS = 0.7  # at first, as a share of the mean distance between members
_MARGIN = 1.03  # how much longer than the worst member a child may be, and still be justified


class Breeding:
    """As in the search, of two members within a shrinking radius only the better survives."""

    def __init__(self, windows: Windows, modes: list[int], kernel: Kernel, seed: int) -> None:
        problem, self._kernel, self._random = windows.problem, kernel, np.random.default_rng(seed % 2**64)
        chosen = [job[mode] for job, mode in zip(problem.jobs, modes, strict=True)]
        self._durations = np.array([mode.duration for mode in chosen], np.int64)
        pools = packed(problem.pools, [mode.holds for mode in chosen])
        needs = np.zeros((len(chosen), len(pools.guard)), np.int64)
        needs[np.repeat(np.arange(len(chosen)), np.diff(pools.use_from)), pools.use_word] = pools.use_need
        sides = [[job for job, _ in arcs] for arcs in (*windows.predecessors, *windows.successors)]
        first = offsets(sides).astype(np.int64)
        self._fixed = (
            self._durations, needs, pools.level_free, pools.guard,
            np.stack([first[: len(chosen) + 1], first[len(chosen) :]]),
            np.array([job for jobs in sides for job in jobs], np.int64),
            np.zeros((self._durations.sum() + 1) * len(pools.guard), np.int64), np.zeros(len(chosen), np.int64),
        )  # fmt: skip
        self._before = [(job, sides[job]) for job in windows.order if sides[job]]
        self._topological = np.array(windows.order)
        urgency = -np.array(windows.tails) + windows.critical_path * self._random.random((_BROOD, len(chosen))) / 5
        self.starts, self.makespans = self._built(urgency, windows.safe_horizon())
        self._survive(0)
        self._spread = np.abs(self.starts - np.roll(self.starts, 1, axis=0)).sum(axis=1).mean()

    def _built(self, keys: Array, worst: int) -> tuple[Array, Array]:
        """The starts and the makespan for each row of keys. No job passes a predecessor."""
        keys = keys.T.copy()
        for job, before in self._before:
            np.maximum(keys[job], keys[before].max(axis=0), out=keys[job])
        orders = self._topological[np.argsort(keys[self._topological].T, axis=1, kind="stable")]
        starts, makespans = np.zeros(orders.shape, np.int64), np.zeros(len(orders), np.int64)
        self._kernel(np.ascontiguousarray(orders), starts, makespans, *self._fixed, worst)
        return starts, makespans

    def breed(self, progress: float) -> None:
        """A child has its mother's order, with a stretch of time filled in its father's, and a few jobs moved."""
        random, count = self._random, len(self._durations)
        mothers, fathers = self.starts[random.integers(len(self.starts), size=(2, _BROOD))]
        worst = int(self.makespans[-1])
        begin, end = np.sort(random.uniform(0, worst, (2, _BROOD, 1)), axis=0)
        keys = np.where(mothers < begin, mothers, np.where(fathers < end, worst + fathers, 2.0 * worst + mothers))
        moved = random.integers(count, size=(_BROOD, _MOVES))
        keys[np.arange(_BROOD)[:, None], moved] += random.normal(0, worst / 10, moved.shape)
        starts, makespans = self._built(keys, int(worst * _MARGIN))
        fit = makespans <= worst
        self.starts = np.concatenate([starts[fit], self.starts])
        self.makespans = np.concatenate([makespans[fit], self.makespans])
        self._survive(_RADIUS * self._spread * (1 - progress))

    def _survive(self, radius: float) -> None:
        """The best come first, and among equals the newest."""
        left, kept = np.argsort(self.makespans, kind="stable"), list[int]()
        while len(left) and len(kept) < _MEMBERS:
            kept.append(left[0])
            left = left[np.abs(self.starts[left] - self.starts[left[0]]).sum(axis=1) > radius]
        self.starts, self.makespans = self.starts[kept], self.makespans[kept]
