"""The best schedule and the best bound so far, which all engines share."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule


class Best:
    """Safe to use from several threads. `changed` is called after each improvement."""

    def __init__(self, problem: Problem, bound: float, changed: Callable[[Best], None] = lambda best: None) -> None:
        self.problem, self.changed = problem, changed
        self.schedule: Schedule | None = None
        self.value = math.inf
        self.bound = bound  # infinite once it is proven that there is no schedule
        self.engine = ""
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        """Whether there is nothing left to find."""
        return self.bound == math.inf or self.value - self.bound <= tolerance(self.bound)

    def offer(self, schedule: Schedule | None, engine: str) -> None:
        if schedule is None:
            return
        value = self.problem.value(schedule)
        with self._lock:
            if value >= self.value - tolerance(value):
                return
            self.schedule, self.value, self.engine = schedule, value, engine
        self.changed(self)

    def prove(self, bound: float) -> None:
        """No schedule is better than this."""
        if self.problem.whole_values and math.isfinite(bound):
            bound = math.ceil(bound - 1e-6)
        with self._lock:
            if min(bound, self.value) <= self.bound:
                return
            self.bound = min(bound, self.value)
        self.changed(self)


def tolerance(value: float) -> float:
    return 1e-9 + 1e-13 * abs(value)
