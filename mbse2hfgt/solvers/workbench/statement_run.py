"""A project net with rows of the user's own, on the fast engines.

The engines first solve the problem with all that they can hold of the rows. If that is not all, its schedule is
repaired, and CP-SAT or HiGHS goes on from there with the other rows.
"""

from __future__ import annotations

import contextlib
import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from types import ModuleType
from typing import TYPE_CHECKING

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfnmcf.families import TooLarge
from mbse2hfgt.hfnmcf.restrictions import better_than
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cpsat import CpSat
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.loading import has_cpsat, loaded
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.project_net import ProjectRun
from mbse2hfgt.solvers.settings import Progress, Settings
from mbse2hfgt.solvers.verdict import Judge, judge_for
from mbse2hfgt.solvers.workbench.placements import Placement, placement
from mbse2hfgt.solvers.workbench.reduced_rows import ReducedRows
from mbse2hfgt.solvers.workbench.restating import Restating, Tables
from mbse2hfgt.solvers.workbench.serial_rows import SerialWithRows
from mbse2hfgt.solvers.workbench.translation import Statement
from mbse2hfgt.solvers.workbench.whole_rows import WholeRows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.workbench.cpsat_rows import RowsForm

_FEW_JOBS = 16  # up to here one thread is enough, and gives the same schedule every time
_FIRST_SECONDS, _TIDYING_SECONDS = 15, 2
_ROUNDS = 10  # of the heuristic, for each job


def _cpsat_rows(budget: Budget) -> ModuleType:
    return loaded(lambda: importlib.import_module("mbse2hfgt.solvers.workbench.cpsat_rows"), budget)


class StatementRun:
    """The `judge` hears of the schedules that are done by the problem's deadline, and of no others."""

    def __init__(self, problem: Problem, statement: Statement, settings: Settings, precision: Precision) -> None:
        self.settings, self.unbounded = settings, False
        self.judge = Judge[Placement](attrgetter("value"), precision, self._tell)
        self.problem, self.windows, rest = problem, Windows(problem), statement.rows
        if self.windows.feasible:
            restating = Restating(problem, self.windows)
            rest = [row for row in statement.rows if not restating.take(row)]
            self.problem = restating.problem()
            self.windows = Windows(self.problem)
        self.statement = replace(statement, rows=rest)  # what the problem does not say
        self._is_whole = not (rest or statement.goal)
        self._by_makespan = problem.objective == "makespan" and not statement.goal
        self._large = len(problem.jobs) > _FEW_JOBS
        self._threads = settings.threads if self._large else 1
        self._guide: Schedule | None = None  # the best without the other rows

    def _tell(self) -> None:
        if not (self._is_whole or self.statement.goal) and self.judge.schedule:
            self.settings.progress(Progress(self.judge.value, self.judge.bound))

    def solve(self, budget: Budget) -> None:
        judge, settings = self.judge, self.settings
        if self._is_whole or not self.windows.feasible:
            self._solve_the_problem(settings, budget)
            return
        if settings.solver == "search" or settings.iterations:
            names = listing(dict.fromkeys(row.edit for row in self.statement.rows)) or "an objective of your own"
            raise InputError(f"The search cannot handle {names}", f"Use {Argument('solver', 'auto')}")
        budget = budget.until(lambda: settings.any_will_do and judge.schedule is not None)
        # A short schedule is a fair start for most goals, and a small problem needs none.
        any_will_do = settings.any_will_do or bool(self.statement.goal and not self._large)
        first = Settings(objective=self.problem.objective, threads=settings.threads, seed=settings.seed)
        first = replace(first, any_will_do=any_will_do, brief=settings.brief)
        self._solve_the_problem(first, budget.part(0.3, _FIRST_SECONDS))
        if not judge.closed:
            self._solve_with_the_other_rows(budget)

    def _solve_with_the_other_rows(self, budget: Budget) -> None:
        """HiGHS has its turn where CP-SAT is missing, cannot take the numbers, or can prove nothing of them."""
        judge, whole, proven = self.judge, WholeRows(self.statement), False
        unfit = whole.unbounded or CpSat(Best(self.problem), self.windows, self.settings).unfit
        if not unfit:
            with contextlib.suppress(OutOfTime):
                if self._guide and not self._offer(whole, self._guide, judge.solver, budget) and self._large:
                    self._repair(whole, self._guide, budget)
                proven = self._on_cpsat(whole, budget) and whole.exact
        elif self._guide and not (has_cpsat() or self.statement.variables):
            with contextlib.suppress(OutOfTime):
                if not self._offer(whole, self._guide, judge.solver, budget) and self._large:
                    self._place_again(whole, self._guide, budget.part(0.25, _FIRST_SECONDS))
        if not (judge.closed or proven) and (unfit or self.settings.solver != "cpsat") and budget.left:
            with contextlib.suppress(OutOfTime, TooLarge):
                self._on_highs(budget)

    def _solve_the_problem(self, settings: Settings, budget: Budget) -> None:
        """Without the other rows it is a relaxation, and with a goal of the user's own its values mean nothing."""
        run, own = ProjectRun(self.problem, settings, budget), judge_for(self.problem.net, self.problem.objective)
        run.solve(budget)
        run.submit(own)
        judge, self._guide = self.judge, self.problem.schedule_of(own.schedule.firings) if own.schedule else None
        judge.solver = own.solver
        if self._is_whole:
            judge.adopt(own, lambda claim: claim)
            if self._guide:
                judge.offer(placement(self.problem, self.statement, self._guide), own.solver)
            return
        for warning in own.warnings:
            judge.warn(warning)
        if own.bound == math.inf or not self.statement.goal:
            judge.hear(Claim(own.bound, Scope.RELAXED), own.solver)

    def _offer(self, whole: WholeRows, schedule: Schedule, engine: str, budget: Budget) -> bool:
        """Whether the schedule keeps the rows, with some values of the user's own variables."""
        statement, firings = self.statement, self.problem.firings(schedule)
        if statement.variables:
            own = _cpsat_rows(budget).own_values(statement, whole, firings, budget.part(0.1))
        else:
            own = [] if all(row.excess(firings) <= 0 for row in statement.rows) else None
        if own is not None:
            self.judge.offer(placement(self.problem, statement, schedule, own), engine)
        return own is not None

    def _repair(self, whole: WholeRows, guide: Schedule, budget: Budget) -> None:
        """First by placing the work again in its order. Failing that, CP-SAT moves the work that the rows speak of."""
        with contextlib.suppress(OutOfTime):
            if self._place_again(whole, guide, budget.part(0.25, _FIRST_SECONDS)):
                return
        with contextlib.suppress(OutOfTime):
            self._reorder(whole, guide, budget.part(0.2, _FIRST_SECONDS))

    def _place_again(self, whole: WholeRows, guide: Schedule, budget: Budget) -> bool:
        serial = SerialWithRows(self.problem, self.windows, self.statement, self.problem.deadline, budget)
        first = serial.build(guide.starts, guide.modes, budget)
        if not (first and self._offer(whole, first, Heuristic.name, budget)):
            return False
        best = Best(self.problem, budget, target=self.judge.bound)
        best.offer(first, Heuristic.name)
        heuristic = Heuristic(best, self.windows, self.settings, serial)
        if not (heuristic.unfit or self.statement.goal):
            heuristic.run(Turn(budget.part(0.8).until(lambda: best.done), rounds=len(self.problem.jobs) * _ROUNDS))
            self._offer(whole, best.schedule or first, Heuristic.name, budget)
        return True

    def _reorder(self, whole: WholeRows, guide: Schedule, budget: Budget) -> None:
        """The work that the rows do not speak of keeps its order, which leaves CP-SAT little to decide."""
        last = self._horizons()[0]
        job_of = Tables(self.problem, self.windows, last).job_of
        named = {job_of.get(name) for row in self.statement.rows for name in row.weights}
        jobs = list(range(len(self.problem.jobs)))
        others = [job for job in jobs if job not in named]
        form = self._form(whole, last, budget)
        form.keep_order(guide, others if 2 * len(others) > len(jobs) else jobs)
        form.start_from(guide)
        self._run(form, budget)

    def _form(self, whole: WholeRows, last: int, budget: Budget) -> RowsForm:
        form: RowsForm = _cpsat_rows(budget).RowsForm(self.problem, self.windows, self.statement, whole, last, budget)
        return form

    def _run(
        self, form: RowsForm, budget: Budget, hear: Callable[[Claim], None] = lambda claim: None, *, ties: bool = False
    ) -> bool:
        def offer(found: Placement) -> None:
            self.judge.offer(found, "cpsat", ties=ties)

        return form.solve(budget, self._threads, self.settings.seed, offer, hear)

    def _on_cpsat(self, whole: WholeRows, budget: Budget) -> bool:
        """Whether it has come to its end."""
        judge, horizons = self.judge, self._horizons()
        if judge.schedule is None:
            judge.solver = "cpsat"
        improving, finished = budget.part(0.93).until(lambda: judge.closed), False
        with contextlib.suppress(OutOfTime):
            for last in horizons:
                finished = self._improve(whole, last, improving.part(1 if last == horizons[-1] else 0.8))
                if self._by_makespan and judge.schedule and finished:
                    break
        if judge.schedule and not self.settings.any_will_do:
            self._tidy(whole, judge.schedule, budget.part(1, _TIDYING_SECONDS))
        return finished or judge.closed

    def _horizons(self) -> list[int]:
        """A shorter horizon makes a much smaller model, so a large problem tries that first."""
        deadline, found = self.problem.deadline, self.judge.schedule
        if self._by_makespan and found:
            return [int(found.value)]
        known = found.schedule if found else self._guide
        if known is None or not self._large:
            return [deadline]
        return sorted({min(deadline, math.ceil((1.25 if found else 2) * self.problem.makespan(known))), deadline})

    def _improve(self, whole: WholeRows, last: int, budget: Budget) -> bool:
        judge, form = self.judge, self._form(whole, last, budget)
        if judge.schedule:
            form.start_from_solution(judge.schedule)
        elif self._guide:
            form.start_from(self._guide)

        def hear(claim: Claim) -> None:
            if whole.exact:
                judge.hear(self._of_all(claim, last), "cpsat")

        return self._run(form, budget, hear)

    def _of_all(self, claim: Claim, last: int) -> Claim:
        """The schedules that end after the step `last` have a larger makespan, but may be better in all else."""
        if last >= self.problem.deadline:
            return claim
        return claim.within(better_than(last + 1)) if self._by_makespan else Claim()

    def _tidy(self, whole: WholeRows, found: Placement, budget: Budget) -> None:
        """Where the objective leaves freedom, work starts early."""
        engine, form = self.judge.solver, self._form(whole, self._horizons()[0], budget)
        form.start_from_solution(found)
        form.prefer_early_starts(found)
        self._run(form, budget, ties=True)
        self.judge.solver = engine

    def _on_highs(self, budget: Budget) -> None:
        judge, settings = self.judge, replace(self.settings, solver="highs")
        last = int(judge.value) if self._by_makespan and judge.schedule else self.problem.deadline
        reduced = ReducedRows(self.problem, self.windows, self.statement, last, budget)
        if judge.schedule is None:
            judge.solver = "highs"
        ending = solve_program(
            reduced.program,
            settings,
            budget.until(lambda: judge.closed and judge.solver != "highs"),
            lambda: judge.offer(reduced.found(), "highs", ties=judge.solver == "highs"),
            lambda claim: judge.hear(self._of_all(claim, last), "highs"),
            tie_break=None if settings.any_will_do else reduced.earliness(),
        )
        self.unbounded = ending.unbounded
        if ending.fault and not ending.unbounded:
            judge.warn(ending.fault)
