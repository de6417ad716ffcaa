"""The compiled population search as an engine."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.compiled import CompiledEngine
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.search import NAME
from mbse2hfgt.solvers.reduction.scheduling_problem import REGULAR_OBJECTIVES

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.search.jobs import Encoding
    from mbse2hfgt.solvers.engines.search.run import SearchRun


class Search(CompiledEngine):
    """Its rounds are schedules built."""

    name = NAME
    supports = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS, REGULAR_OBJECTIVES)
    _runs = 0

    def _too_large(self) -> str:
        return "a horizon this long" if self.windows.safe_horizon() > 2**44 else ""

    @property
    def kernel_name(self) -> str:
        if self.problem.net.is_interrupted:
            return "breaks"
        return "extras" if self.problem.net.calendars or self.problem.flowing else "search"

    def _run(self, turn: Turn) -> None:
        if turn.budget.left > 0.01:
            with self.running(turn):
                pass

    @contextlib.contextmanager
    def running(self, turn: Turn) -> Iterator[SearchRun]:
        """The search runs on its threads during the block, and to its end after it."""
        from mbse2hfgt.solvers.engines.search.run import SearchRun

        assert self.kernel and not self.unfit
        self._runs += 1
        seed = self.settings.seed * 16 + self._runs
        run = SearchRun(self.kernel, self._encoding, self.best, turn.budget, turn.threads, seed, turn.rounds)
        with run.running():
            yield run

    @cached_property
    def _encoding(self) -> Encoding:
        from mbse2hfgt.solvers.engines.search.jobs import Encoding

        return Encoding(self.problem, self.windows)
