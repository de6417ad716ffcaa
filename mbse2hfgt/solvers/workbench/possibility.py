"""Whether some of a program's edits can be kept at all, and at what value: within its horizon, or on any."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.firing_bounds import serial_length
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfnmcf.reach import EditReach, Time
from mbse2hfgt.hfnmcf.sides import Side, magnitude
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.workbench.restating import Restating, problem_within
from mbse2hfgt.solvers.workbench.statement_run import StatementRun
from mbse2hfgt.solvers.workbench.translation import Statement, Translation

Translated = Sequence[tuple[Side, StartRow]]
_FARTHEST = 10_000  # steps past the horizon, to which a row that asks for a later time is followed


class Possibility:
    """For a project net whose edits have a statement."""

    def __init__(self, translation: Translation, reach: EditReach, horizon: int, settings: Settings) -> None:
        assert translation.statement
        self._translation, self._reach, self._horizon = translation, reach, horizon
        self._variables = translation.statement.variables
        self._settings = Settings(threads=settings.threads, seed=settings.seed, any_will_do=True, brief=True)

    def rules_out(self, net: Net, rows: Translated, budget: Budget, *, on_any_horizon: bool) -> bool:
        """Whether it is proven that no schedule of this net keeps these rows."""
        return self._bound(net, rows, self._settings, budget, on_any_horizon=on_any_horizon) == math.inf

    def least_value(self, net: Net, objective: Objective, budget: Budget) -> float:
        """No schedule that keeps all the edits has a lower value, however long. Earlier must be no worse."""
        settings = replace(self._settings, objective=objective, any_will_do=False)
        return self._bound(net, self._translation.translated, settings, budget, on_any_horizon=True)

    def _bound(self, net: Net, rows: Translated, settings: Settings, budget: Budget, *, on_any_horizon: bool) -> float:
        last, own = self._horizon - 1, [row for _, row in rows]
        if on_any_horizon and not (net.deadline is not None and net.deadline <= last):
            last, own = self._on_a_longer_horizon(net, rows)
        problem = problem_within(net, settings.objective, last, own)
        if problem is None or not budget.left:
            return -math.inf
        used = {number for row in own for number in row.own}
        variables = [v if n in used else v._replace(lower=0, upper=0) for n, v in enumerate(self._variables)]
        run = StatementRun(
            problem, Statement(own, variables), settings, Precision.of_objective(net, settings.objective)
        )
        run.solve(budget)
        return run.judge.bound

    def _on_a_longer_horizon(self, net: Net, rows: Translated) -> tuple[int, list[StartRow]]:
        """A last step that is enough for these rows, and those of them that are known to hold up to it.

        Past K, an idle step can be cut out of a schedule unless a row asks for a later time or for a longer gap.
        """
        lasting = []
        for side, row in rows:
            times = self._reach.times_in(side)
            if self._reach.lasts(side, times) and (wait := _longest_wait(side, times)) <= _FARTHEST:
                lasting.append((side, row, times, wait))
        last = self._horizon + serial_length(net, dict.fromkeys(net.transition, 1)) + sum(w for *_, w in lasting)
        longer = [
            (self._translation.row(side, row.edit, times, last + 1) if times else row, wait)
            for side, row, times, wait in lasting
        ]
        problem = problem_within(net, "makespan", last, [row for row, _ in longer if row])
        if problem is None or not (windows := Windows(problem)).feasible:
            return last, []
        restating = Restating(problem, windows)
        return last, [row for row, wait in longer if row and (not wait or restating.is_window_or_lag(row))]


def _longest_wait(side: Side, times: list[Time]) -> int:
    """The most steps that the row may ask something to wait. A row that only asks for earlier times asks for none."""
    if all(time.slope > 0 for time in times):
        return 0
    timed = {(id(time.entry.parent_component()), time.entry.index()[0]) for time in times}
    others = sum(magnitude(n) for n, v in side.terms if (id(v.parent_component()), v.index()[0]) not in timed)
    amount = magnitude(side.upper) + others + sum(magnitude(time.intercept) for time in times)
    return math.ceil(amount / min(magnitude(time.slope) for time in times)) + 2
