"""The best schedule and the best bound so far, which all engines of one problem share."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.reduction.pace import replaying_seconds
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.verdict import Judge

_NO_TIME = 0.002
_REPLAYING_SHARE = 0.03


@dataclass
class Candidate:
    """A schedule, which is replayed when its violations are first asked for."""

    problem: Problem
    schedule: Schedule
    value: float
    engine: str

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.problem.net, self.problem.firings(self.schedule))

    @property
    def violations(self) -> list[str]:
        return self.replay.violations


class Best:
    """Brings the engines' findings before a judge, in the problem's own units. Safe to use from several threads.

    A large net takes too long to replay for each improvement. Its candidates wait their turn: engines work on from
    the leading one, but the judge keeps the last valid schedule until a better one has passed the replay.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget | None = None,
        *,
        target: float = -math.inf,
        changed: Callable[[Best], None] = lambda best: None,
    ) -> None:
        """A valid schedule that reaches `target` ends the work, though nothing is proven."""
        self.problem, self._budget, self._target, self._changed = problem, budget or Budget(), target, changed
        self.judge = Judge[Candidate](lambda own: own.value, Precision.of_objective(problem.net, problem.objective))
        self._waiting: list[Candidate] = []
        self._leading: Candidate | None = None
        self._least_refused = math.inf
        self._seconds, self._settled_at = replaying_seconds(problem.net), time.monotonic()
        self._lock = threading.RLock()

    @property
    def schedule(self) -> Schedule | None:
        return leading.schedule if (leading := self._leading) else None

    @property
    def value(self) -> float:
        return leading.value if (leading := self._leading) else math.inf

    @property
    def engine(self) -> str:
        return leading.engine if (leading := self._leading) else ""

    @property
    def bound(self) -> float:
        return self.judge.bound

    @property
    def done(self) -> bool:
        """Whether the engines have nothing left to do. A relaxed problem is solved by a false schedule too."""
        judge = self.judge
        if judge.closed or (judge.schedule is not None and judge.value <= self._target):
            return True
        return self.problem.relaxed and judge.meets(self._least_refused)

    def offer(self, schedule: Schedule | None, engine: str, *, ties: bool = False) -> None:
        """A schedule counts if it is better, or with `ties` no worse."""
        if schedule is None:
            return
        value = self.problem.value(schedule)
        with self._lock:
            tied = ties and schedule != self.schedule and self.judge.is_tie(value, self.value)
            if not (value < self.value or tied):
                return
            self._leading = Candidate(self.problem, schedule, value, engine)
            self._waiting.append(self._leading)
            self._settle_if_due()
        self._changed(self)

    def hear(self, claim: Claim, engine: str) -> None:
        with self._lock:
            before = self.bound
            self.judge.hear(claim.relaxed() if self.problem.relaxed else claim, engine)
            self._settle_if_due()
        if self.bound != before:
            self._changed(self)

    def warn(self, warning: str) -> None:
        with self._lock:
            self.judge.warn(warning)

    def _settle_if_due(self) -> None:
        decisive = self.judge.meets(self.value) or self.value <= self._target
        waited = time.monotonic() - self._settled_at
        affordable = self._seconds < _REPLAYING_SHARE * min(waited, 10 * self._budget.left)
        if self._waiting and (decisive or affordable or self._seconds < _NO_TIME):
            self.settle()

    def settle(self) -> None:
        """Replay the waiting candidates, best first, until one is valid."""
        with self._lock:
            for candidate in reversed(self._waiting):
                if self.judge.offer(candidate, candidate.engine, ties=True, relaxed=self.problem.relaxed):
                    break
                self._least_refused = min(self._least_refused, candidate.value)
            self._waiting, self._leading, self._settled_at = [], self.judge.schedule, time.monotonic()
