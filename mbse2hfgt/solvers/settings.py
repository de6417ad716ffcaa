"""What the user asks of a solve."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mbse2hfgt.hfgt.objective import Objective

ENGINES = ("auto", "highs", "cpsat", "search")
FORMULATIONS = ("explicit", "reduced", "classic")
DEFAULT_TIME_LIMIT = 60.0
# HiGHS and its like cannot be relied on to tell apart amounts that differ by less than one part in this many.
MOST_FINENESS = 1_000_000
COMPILING = "Compiling the search, once. Until that is done, slower engines look for a schedule."


class Progress(NamedTuple):
    """The best objective value and bound so far, and news such as "compiling"."""

    value: float | None
    bound: float | None
    note: str = ""


def _ignore(progress: Progress) -> None:
    """A function with a name can travel to a cluster."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    solver: str = "auto"
    objective: Objective = "makespan"
    formulation: str | None = None
    threads: int = 1
    seed: int = 0
    horizon: int | None = None  # the paper's K: every finish lies before it
    iterations: int | None = None
    any_will_do: bool = False  # only whether there is a schedule is asked
    under_way: frozenset[str] = frozenset()  # activities that go first, where that costs nothing
    priorities: Mapping[str, float] = field(default_factory=dict)  # the higher ones come next, at no cost either
    as_late: frozenset[str] = frozenset()  # activities that start as late as the finish allows
    progress: Callable[[Progress], None] = _ignore
    brief: bool = False  # it is one of many, so a small problem goes to the engine that answers soonest

    @property
    def has_preferences(self) -> bool:
        return bool(self.under_way or self.priorities or self.as_late)

    @property
    def program_solver(self) -> str:
        """The solver that Pyomo programs go to."""
        return "highs" if self.solver in ENGINES else self.solver
