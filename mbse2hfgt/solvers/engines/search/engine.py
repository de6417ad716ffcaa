"""The compiled population search as an engine. It loads numba only when it is first asked whether it is ready."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.engines.search import NAME
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.settings import COMPILING, Progress

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.search.compiling import Kernel
    from mbse2hfgt.solvers.engines.search.jobs import Encoding
    from mbse2hfgt.solvers.engines.search.run import Run

LOADING_SECONDS = 1.2  # with less time, loading the search would leave it none


def is_loaded() -> bool:
    return "numba" in sys.modules


class Search(Engine):
    """Its rounds are schedules built."""

    name = NAME
    _kernel: Kernel | None = None
    _runs = 0

    def unfit(self) -> str:
        problem = self.problem
        reasons = {
            "maximal lags, or links that run in a circle": not self.windows.acyclic,
            "stocks that shrink by themselves": any(a[1] > b[1] for s in problem.stocks for a, b in pairwise(s.levels)),
            f"the objective {problem.objective}": not problem.regular,
            "a horizon this long": self.windows.safe_horizon() > 2**44,
        }
        return " or ".join(reason for reason, applies in reasons.items() if applies)

    def ready(self, budget: Budget) -> bool:
        """Whether it can be run. If its kernel is still being compiled, the user is told."""
        if not is_loaded() and budget.left < LOADING_SECONDS:
            return False
        self._kernel = loaded(self._load, budget)
        if self._kernel is None and COMPILING not in self.best.judge.warnings:
            self.best.warn(COMPILING)
            self.settings.progress(Progress(None, None, COMPILING))
        return self._kernel is not None

    def _load(self) -> Kernel | None:
        from mbse2hfgt.solvers.engines.search.compiling import cached_kernel

        return cached_kernel(bool(self.problem.net.calendars or self.problem.flowing))

    def run(self, turn: Turn) -> None:
        if turn.budget.left > 0.01:
            with self.running(turn):
                pass

    @contextlib.contextmanager
    def running(self, turn: Turn) -> Iterator[Run]:
        """The search runs on its threads during the block, and to its end after it."""
        from mbse2hfgt.solvers.engines.search.run import Run

        assert self._kernel
        self._runs += 1
        seed = self.settings.seed * 16 + self._runs
        run = Run(self._kernel, self._encoding, self.best, turn.budget, turn.threads, seed, turn.rounds)
        with run.running():
            yield run

    @cached_property
    def _encoding(self) -> Encoding:
        from mbse2hfgt.solvers.engines.search.jobs import Encoding

        return Encoding(self.problem, self.windows)
