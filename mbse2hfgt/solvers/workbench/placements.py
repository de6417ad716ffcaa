"""The schedules that the engines find for an edited program, before they go into its variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.workbench.translation import Statement


@dataclass(frozen=True)
class Placement:
    """A schedule with the values of the user's own variables."""

    replay: Replay
    value: float
    schedule: Schedule
    own: Sequence[float | Fraction] = field(default_factory=list)

    @property
    def violations(self) -> list[str]:
        return self.replay.violations


def placement(
    problem: Problem, statement: Statement, schedule: Schedule, own: Sequence[float | Fraction] = ()
) -> Placement:
    replay, goal = Replay(problem.net, problem.firings(schedule)), statement.goal
    value = float(goal.excess(replay.firings, own) / goal.scale) if goal else minimised_value(replay, problem.objective)
    return Placement(replay, value, schedule, own)
