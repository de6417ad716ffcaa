"""The compiled population search as an engine. It loads numba only when it is first asked whether it is ready."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.engines.search import NAME
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.reduction.scheduling_problem import REGULAR_OBJECTIVES
from mbse2hfgt.solvers.settings import COMPILING, Progress

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.search.compiling import Kernel
    from mbse2hfgt.solvers.engines.search.jobs import Encoding
    from mbse2hfgt.solvers.engines.search.run import SearchRun

LOADING_SECONDS = 1.2  # with less time, loading the search would leave it none


def is_loaded() -> bool:
    return "numba" in sys.modules


class Search(Engine):
    """Its rounds are schedules built."""

    name = NAME
    supports = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, REGULAR_OBJECTIVES)
    _kernel: Kernel | None = None
    _runs = 0

    def _too_large(self) -> str:
        return "a horizon this long" if self.windows.safe_horizon() > 2**44 else ""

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

    def _run(self, turn: Turn) -> None:
        if turn.budget.left > 0.01:
            with self.running(turn):
                pass

    @contextlib.contextmanager
    def running(self, turn: Turn) -> Iterator[SearchRun]:
        """The search runs on its threads during the block, and to its end after it."""
        from mbse2hfgt.solvers.engines.search.run import SearchRun

        assert self._kernel and not self.unfit
        self._runs += 1
        seed = self.settings.seed * 16 + self._runs
        run = SearchRun(self._kernel, self._encoding, self.best, turn.budget, turn.threads, seed, turn.rounds)
        with run.running():
            yield run

    @cached_property
    def _encoding(self) -> Encoding:
        from mbse2hfgt.solvers.engines.search.jobs import Encoding

        return Encoding(self.problem, self.windows)
