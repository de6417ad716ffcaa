"""Engines whose inner loops numba compiles. It is loaded only when one is first asked whether it is ready."""

from __future__ import annotations

import sys
from abc import abstractmethod
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.engine import Engine
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.settings import COMPILING, Progress

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.compiling import Kernel

LOADING_SECONDS = 1.2  # with less time, loading numba would leave none


def is_loaded() -> bool:
    return "numba" in sys.modules


class CompiledEngine(Engine):
    kernel: Kernel | None = None
    finds_schedules = True

    @property
    @abstractmethod
    def kernel_name(self) -> str: ...

    def ready(self, budget: Budget) -> bool:
        """Whether it can be run. The user is told if schedules have to wait for its kernel."""
        if not is_loaded() and budget.left < LOADING_SECONDS:
            return False
        self.kernel = self.kernel or loaded(self._load, budget)
        if self.kernel is None and self.finds_schedules and COMPILING not in self.best.judge.warnings:
            self.best.warn(COMPILING)
            self.settings.progress(Progress(None, None, COMPILING))
        return self.kernel is not None

    def _load(self) -> Kernel | None:
        from mbse2hfgt.solvers.engines.compiling import cached_kernel

        return cached_kernel(self.kernel_name)
