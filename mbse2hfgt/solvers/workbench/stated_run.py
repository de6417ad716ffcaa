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
from typing import TYPE_CHECKING

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfnmcf.families import TooLarge
from mbse2hfgt.hfnmcf.restrictions import better_than
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cpsat import CpSat
from mbse2hfgt.solvers.loading import loaded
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
from mbse2hfgt.solvers.workbench.translation import Statement
from mbse2hfgt.solvers.workbench.whole_rows import WholeRows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.workbench.cpsat_rows import RowsForm

_FEW_JOBS = 16  # up to here one thread is enough, and gives the same schedule every time
_FIRST_SECONDS, _TIDYING_SECONDS = 15, 2


class StatedRun:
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
        self._threads = 1 if len(problem.jobs) <= _FEW_JOBS else settings.threads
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
        any_will_do = settings.any_will_do or bool(self.statement.goal)
        first = Settings("auto", self.problem.objective, None, settings.threads, settings.seed, any_will_do=any_will_do)
        self._solve_the_problem(first, budget.part(0.3, _FIRST_SECONDS))
        if judge.closed:
            return
        whole = WholeRows(self.statement)
        unfit = whole.unbounded or CpSat(Best(self.problem), self.windows, settings).unfit
        finished = False
        with contextlib.suppress(OutOfTime):
            finished = not unfit and self._on_cpsat(whole, budget)
        if not (judge.closed or (finished and whole.exact)) and (settings.solver != "cpsat" or unfit):
            with contextlib.suppress(OutOfTime, TooLarge):
                self._on_highs(budget)

    def _solve_the_problem(self, settings: Settings, budget: Budget) -> None:
        """Without the other rows it is a relaxation, and with a goal of the user's own its values mean nothing."""
        run, own = ProjectRun(self.problem, settings, budget), judge_for(self.problem.net, self.problem.objective)
        run.solve(budget)
        run.submit(own)

        def of_the_statement(claim: Claim) -> Claim:
            if self._is_whole:
                return claim
            return claim.relaxed() if claim.bound == math.inf or not self.statement.goal else Claim()

        self.judge.adopt(own, of_the_statement)
        self.judge.solver = own.solver
        if own.schedule:
            self._guide = self.problem.schedule_of(own.schedule.firings)
            self._offer_if_it_keeps_the_rows(own.schedule, self._guide, own.solver)

    def _offer_if_it_keeps_the_rows(self, replay: Replay, schedule: Schedule, engine: str) -> None:
        statement = self.statement
        if not statement.variables and all(row.excess(replay.firings) <= 0 for row in statement.rows):
            self.judge.offer(placement(self.problem, statement, schedule), engine)

    def _form(self, whole: WholeRows, last: int, budget: Budget) -> RowsForm:
        module = loaded(lambda: importlib.import_module("mbse2hfgt.solvers.workbench.cpsat_rows"), budget)
        form: RowsForm = module.RowsForm(self.problem, self.windows, self.statement, whole, last, budget)
        return form

    def _run(
        self, form: RowsForm, budget: Budget, hear: Callable[[Claim], None] = lambda claim: None, *, ties: bool = False
    ) -> bool:
        def offer(found: Placement) -> None:
            self.judge.offer(found, "cpsat", ties=ties)

        return form.solve(budget, self._threads, self.settings.seed, offer, hear)

    def _on_cpsat(self, whole: WholeRows, budget: Budget) -> bool:
        """Whether it has come to its end."""
        judge = self.judge
        if judge.schedule is None:
            judge.solver = "cpsat"
        if self._guide and judge.schedule is None and len(self.problem.jobs) > _FEW_JOBS:
            with contextlib.suppress(OutOfTime):
                self._repair(whole, self._guide, budget.part(0.2, _FIRST_SECONDS))
        improving, finished = budget.part(0.93).until(lambda: judge.closed), judge.closed
        for last in self._horizons():
            if not finished:
                finished = self._improve(whole, last, improving) and bool(
                    judge.schedule or last == self.problem.deadline
                )
        if judge.schedule and not self.settings.any_will_do:
            self._tidy(whole, judge.schedule, budget.part(1, _TIDYING_SECONDS))
        return finished

    def _horizons(self) -> list[int]:
        """A shorter horizon makes a much smaller model, so that is tried first."""
        deadline = self.problem.deadline
        if self._by_makespan and self.judge.schedule:
            return [int(self.judge.value)]
        if self._by_makespan and self._guide:
            return sorted({min(deadline, 2 * self.problem.makespan(self._guide)), deadline})
        return [deadline]

    def _repair(self, whole: WholeRows, guide: Schedule, budget: Budget) -> None:
        """The work that the rows do not speak of keeps its order, which leaves CP-SAT little to decide."""
        last = self._horizons()[0]
        job_of = Tables(self.problem, self.windows, last).job_of
        named = {job_of.get(name) for row in self.statement.rows for name in row.weights}
        others = [job for job in range(len(self.problem.jobs)) if job not in named]
        form = self._form(whole, last, budget)
        form.keep_order(guide, others if 2 * len(others) > len(self.problem.jobs) else list(job_of.values()))
        form.start_from(guide)
        self._run(form, budget)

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
        """The schedules that end after the step `last` have a larger makespan."""
        return claim.within(better_than(last + 1)) if last < self.problem.deadline else claim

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
