"""One thread's search for shorter schedules: change the order a little, build, justify, and mostly keep the better."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mbse2hfgt.solvers.engines.lags.network import LagNetwork, Placer
from mbse2hfgt.solvers.reduction.arrays import Array

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.compiling import Kernel

# Found on ProGen/max's UBO200.
_BOLDNESS = 0.3  # the share of setbacks that change the order
_HEAT = 0.1  # the first temperature, as a share of the mean duration
_WHOLE_STRUCTURES = 0.3  # as a share of the moves


class OrderWalk:
    def __init__(
        self, network: LagNetwork, kernel: Kernel, seed: int, value_of: Callable[[Array], float], *, reversible: bool
    ) -> None:
        self.network, self.random, self._value_of = network, np.random.default_rng(seed), value_of
        self._forwards = Placer(network, kernel, self.random)
        self._backwards = Placer(network, kernel, self.random, mirrored=True) if reversible else None
        self._unit = max(1.0, float(network.durations.mean()))
        self._setbacks = 100 + len(network.durations) // 10
        self.starts: Array | None = None
        self.value = self.least = math.inf  # now, and at best

    def adopt(self, starts: list[int]) -> None:
        self.starts = np.array(starts, np.int64)
        self.value = self.least = self._value_of(self.starts)

    def begin(self, orders: list[Array]) -> None:
        """The structures one after the other, which is safe, and all jobs by urgency, which is often shorter."""
        self._attempt(np.concatenate(orders), 0, effort=500)
        self._attempt(np.argsort(self.network.latest, kind="stable"), _BOLDNESS, effort=50)

    def alone(self, structure: Array, effort: int) -> Array | None:
        """The structure's jobs in an order in which they fit if there is no other work."""
        noise = self.random.normal(0, self._unit * (effort > 1), len(structure))
        order = structure[np.argsort(noise - self.network.tails[structure], kind="stable")]
        starts = self._forwards.starts(order, effort * (200 + 5 * len(order)), _BOLDNESS)
        return None if starts is None else order[np.argsort(starts[order], kind="stable")]

    def _attempt(self, order: Array, boldness: float, effort: int = 1, temperature: float = 0) -> None:
        """Go on from this order's schedule, if it has one that is good enough."""
        starts = self._forwards.starts(order, effort * self._setbacks, boldness)
        if starts is None:
            return
        starts = self._justified(starts)
        value = self._value_of(starts)
        if value <= self.value + temperature * self.random.exponential():
            self.starts, self.value, self.least = starts, value, min(value, self.least)

    def _justified(self, starts: Array) -> Array:
        """As late as possible and back. In the order of a valid schedule, no job ends up later than it was."""
        result: Array | None = starts
        for placer in (self._backwards, self._forwards) if self._backwards else ():
            if result is not None:
                result = placer.starts(np.argsort(-result - self.network.durations, kind="stable"), 20 * self._setbacks)
        return starts if result is None else result

    def step(self, progress: float) -> None:
        """Move one structure as a whole, or shuffle the jobs that start at about the same time."""
        if self.starts is None:
            keys = self.random.normal(self.network.latest, self._unit * 2 ** self.random.uniform(0, 4))
            self._attempt(np.argsort(keys), _BOLDNESS, effort=50)
            return
        random, keys = self.random, self.starts.astype(float)
        job = random.integers(len(keys))
        if random.random() < _WHOLE_STRUCTURES:
            moved = self.network.structures[self.network.structure_of[job]]
            keys[moved] += random.normal() * self._unit * 2 ** random.uniform(0, 5)
        else:
            near = np.flatnonzero(np.abs(keys - keys[job]) < self._unit * 2 ** random.uniform(0, 3))
            keys[near] += random.normal(0, self._unit * 2 ** random.uniform(-1, 2), len(near))
        self._attempt(np.argsort(keys, kind="stable"), _BOLDNESS, temperature=_HEAT * self._unit * (1 - progress))
