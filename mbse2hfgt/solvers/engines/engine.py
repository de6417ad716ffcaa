"""What all engines have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.features import Support
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings


class Turn(NamedTuple):
    """What an engine may spend in one run. `rounds` ends an engine that would never finish, before the time does."""

    budget: Budget
    threads: int = 1
    rounds: int | None = None


class Engine(ABC):
    """Works on one problem. It hands each schedule to `best.offer` and each claim to `best.hear`, as it finds them.

    An engine has no say in the status. It starts from the best schedule so far, and can be run many times.
    """

    name: str
    supports: ClassVar[Support]

    def __init__(self, best: Best, windows: Windows, settings: Settings) -> None:
        self.best, self.problem, self.windows, self.settings = best, best.problem, windows, settings

    @cached_property
    def unfit(self) -> str:
        """What it cannot handle of the problem, in the user's words. Nothing if it can be run."""
        return self.supports.lacks(self.problem.features) or self._too_large()

    def _too_large(self) -> str:
        return ""

    def run(self, turn: Turn) -> None:
        """Work until `best` is done or the turn is over. It may raise OutOfTime. An unfit engine refuses."""
        if reason := self.unfit:
            raise InputError(f"The engine {self.name} cannot handle {reason}", f"Use {Argument('solver', 'auto')}")
        self._run(turn)

    @abstractmethod
    def _run(self, turn: Turn) -> None: ...
