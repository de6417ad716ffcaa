"""Among schedules that are as good as the best, one with few parts."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cpsat import CpSat, form_for, solved
from mbse2hfgt.solvers.engines.joining import Joining
from mbse2hfgt.solvers.engines.portfolio import Portfolio
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings

_MOST_EXACT_STEPS = 200  # of split work
_SECONDS = 0.3, 2  # the least that is worth a solver's turn, and the most that it gets


class FewestParts:
    """It tries to do without splits, joins parts one job at a time, and has CP-SAT count them in a small project."""

    def __init__(self, best: Best, windows: Windows, settings: Settings) -> None:
        self.best, self.problem, self.windows, self.settings = best, best.problem, windows, settings
        self._serial = SerialInParts(self.problem, windows)

    def run(self, budget: Budget) -> None:
        """With a number of iterations, no solver has a turn, so that the result repeats."""
        best, (least, most) = self.best, _SECONDS
        self._keep(best.schedule, budget.part(0.8))
        if best.schedule and best.schedule.parts and budget.left > least and not self.settings.iterations:
            exact = self.problem.split_steps <= _MOST_EXACT_STEPS and not CpSat(best, self.windows, self.settings).unfit
            with contextlib.suppress(OutOfTime):
                self._keep((self._counted if exact else self._unsplit)(budget.part(0.7, most)), budget)

    def _keep(self, found: Schedule | None, budget: Budget) -> None:
        best = self.best
        if found and best.schedule:
            found = Joining(self._serial, found).joined(budget)
            if found.breaks <= best.schedule.breaks:
                best.offer(found, best.engine, ties=True)

    def _counted(self, budget: Budget) -> Schedule | None:
        from mbse2hfgt.solvers.engines.cpsat_model import new_solver

        best, schedule = self.best, self.best.schedule
        assert schedule
        form = form_for(self.windows, budget, ceiling=best.value)
        form.keep_within(best.value)
        form.model.minimize(form.breaks())
        form.hint(schedule)
        solver = new_solver(budget, self.settings.threads, self.settings.seed)
        return form.schedule(solver) if solved(solver, form.model, budget) in ("OPTIMAL", "FEASIBLE") else None

    def _unsplit(self, budget: Budget) -> Schedule | None:
        problem = without_splits(self.problem)
        whole, windows = Best(problem, budget, target=self.best.value), Windows(problem)
        if windows.feasible:
            Portfolio(whole, windows, replace(self.settings, solver="auto", formulation=None), budget).run()
        return whole.schedule


def without_splits(problem: Problem) -> Problem:
    return replace(problem, jobs=[[replace(mode, split=False) for mode in job] for job in problem.jobs])
