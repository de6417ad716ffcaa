"""A problem with rows of the user's own, on CP-SAT."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.cpsat import solved
from mbse2hfgt.solvers.engines.cpsat_model import Form, Listener, new_solver
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.workbench.placements import Placement, placement
from mbse2hfgt.solvers.workbench.restating import Table, Tables, line_of
from mbse2hfgt.solvers.workbench.translation import Statement
from mbse2hfgt.solvers.workbench.whole_rows import WholeRows


class RowsForm:
    """The CP-SAT model of the schedules that keep the statement and are done by the step `last`."""

    def __init__(
        self, problem: Problem, windows: Windows, statement: Statement, whole: WholeRows, last: int, budget: Budget
    ) -> None:
        self._problem, self._statement, self._whole = problem, statement, whole
        self._form = Form(problem, windows, budget, horizon=last)
        self._model = self._form.model
        self._started: dict[tuple[int, int | None, int], Any] = {}
        self._own: list[Any] = []
        self.possible = bool(windows.fit(last) and all(lower <= upper for lower, upper in whole.ranges))
        if not self.possible:
            return
        self._tables = Tables(problem, windows, last)
        self._own = [self._model.new_int_var(lower, upper, "") for lower, upper in whole.ranges]
        for row in map(whole.fitted, statement.rows):
            budget.check()
            self._model.add(self._sum(row) <= row.upper)
        self._goal_row = statement.goal and whole.fitted(statement.goal)
        self._goal = self._sum(self._goal_row) if self._goal_row else self._form.goal
        self._model.minimize(self._goal)

    def _sum(self, row: StartRow) -> Any:
        terms = [(weight, self._own[number]) for number, weight in row.own.items()]
        for job, tables in self._tables.of(row).items():
            terms += self._terms(job, tables)
        constant = sum(weight for weight, variable in terms if variable is True)
        terms = [(weight, variable) for weight, variable in terms if weight and variable is not True]
        weighted = cp_model.LinearExpr.weighted_sum([variable for _, variable in terms], [n for n, _ in terms])
        return weighted + constant

    def _terms(self, job: int, tables: list[Table]) -> list[tuple[int, Any]]:
        chosen = self._form.chosen[job]
        if line := line_of(tables):
            offsets = ((offset or 0, literal) for offset, literal in zip(line.offsets, chosen, strict=True))
            return [(line.slope, self._form.starts[job]), *offsets]
        terms = []
        for mode, table in enumerate(tables):
            terms += [(weight, chosen[mode]) for _, _, weight in table[-1:]]
            for (_, last, weight), (_, _, following) in pairwise(table):
                terms.append((weight - following, self._has_started(job, mode if len(tables) > 1 else None, last)))
        return terms

    def _has_started(self, job: int, mode: int | None, step: int) -> Any:
        """The literal that the job has started by this step, in this mode or in any."""
        if (key := (job, mode, step)) not in self._started:
            model = self._model
            literal = self._started[key] = model.new_bool_var("")
            if mode is None:
                model.add(self._form.starts[job] <= step).only_enforce_if(literal)
                model.add(self._form.starts[job] > step).only_enforce_if(~literal)
            else:
                both = [self._has_started(job, None, step), self._form.chosen[job][mode]]
                model.add_bool_and(both).only_enforce_if(literal)
                model.add_bool_or([literal, *(~each for each in both)])
        return self._started[key]

    def start_from(self, schedule: Schedule) -> None:
        self._form.hint(schedule)

    def start_from_solution(self, found: Placement) -> None:
        """With a value for every variable, CP-SAT takes the hint as its first solution."""
        self._form.hint(found.schedule)
        if not self.possible:
            return
        for variable, value, grid, (lower, upper) in zip(
            self._own, found.own, self._whole.grids, self._whole.ranges, strict=True
        ):
            self._model.add_hint(variable, min(max(round(value * grid), lower), upper))
        for (job, mode, step), literal in self._started.items():
            self._model.add_hint(
                literal, found.schedule.starts[job] <= step and mode in (None, found.schedule.modes[job])
            )

    def keep_order(self, schedule: Schedule, jobs: list[int]) -> None:
        """Those of these jobs that follow each other on some pool in this schedule still do."""
        if not self.possible:
            return
        runs = self._problem.chosen(schedule)
        for pool in range(len(self._problem.pools)):
            users = sorted((job for job in jobs if pool in runs[job][1].holds), key=lambda job: runs[job][0])
            for position, job in enumerate(users):
                start, mode = runs[job]
                later = [other for other in users[position + 1 :] if runs[other][0] >= mode.finish(start)]
                # One that begins after another of them has finished follows through that other.
                until = min((runs[other][1].finish(runs[other][0]) for other in later), default=0)
                for other in (other for other in later if runs[other][0] < until):
                    self._model.add(self._form.starts[other] >= self._form.finishes[job])

    def prefer_early_starts(self, found: Placement) -> None:
        """Among the schedules that are as good as this one."""
        if self._goal_row:
            own = [round(value * grid) for value, grid in zip(found.own, self._whole.grids, strict=True)]
            self._model.add(self._goal <= int(self._goal_row.excess(found.replay.firings, own)) + self._goal_row.upper)
        else:
            self._form.keep_within(found.value)
        self._model.minimize(sum(self._form.starts))

    def _claim(self, bound: float) -> Claim:
        if not self._goal_row:
            return self._form.claim(bound)
        value = bound if math.isinf(bound) else float((round(bound) - self._goal_row.upper) / self._goal_row.scale)
        return Claim(value, Scope.RELAXED)

    def solve(
        self,
        budget: Budget,
        threads: int,
        seed: int,
        offer: Callable[[Placement], object],
        hear: Callable[[Claim], None],
    ) -> bool:
        """Whether it has come to its end. The claims are of this model."""
        if not self.possible:
            hear(Claim(math.inf, Scope.EXACT))
            return True

        def found(solution: Any) -> None:
            own = [Fraction(solution.value(v), grid) for v, grid in zip(self._own, self._whole.grids, strict=True)]
            offer(placement(self._problem, self._statement, self._form.schedule(solution), own))

        solver = new_solver(budget, threads, seed)
        if self._problem.objective == "makespan" and not self._goal_row:
            solver.parameters.linearization_level = 0
            solver.parameters.use_precedences_in_disjunctive_constraint = False
        solver.best_bound_callback = lambda bound: hear(self._claim(bound))
        status = solved(solver, self._model, budget, Listener(found))
        if status in ("INFEASIBLE", "OPTIMAL"):
            hear(self._claim(solver.value(self._goal) if status == "OPTIMAL" else math.inf))
        return status in ("INFEASIBLE", "OPTIMAL")


def own_values(statement: Statement, whole: WholeRows, firings: list[Firing], budget: Budget) -> list[Fraction] | None:
    """The best values of the user's own variables beside this schedule, or None if none were found."""
    if any(lower > upper for lower, upper in whole.ranges):
        return None
    model = cp_model.CpModel()
    own = [model.new_int_var(lower, upper, "") for lower, upper in whole.ranges]

    def excess(row: StartRow) -> Any:
        row = whole.fitted(row)
        return sum(weight * own[n] for n, weight in row.own.items()) + int(replace(row, own={}).excess(firings))

    for row in statement.rows:
        model.add(excess(row) <= 0)
    if statement.goal:
        model.minimize(excess(statement.goal))
    solver = new_solver(budget, 1, 0)
    if solved(solver, model, budget) not in ("OPTIMAL", "FEASIBLE"):
        return None
    return [Fraction(solver.value(variable), grid) for variable, grid in zip(own, whole.grids, strict=True)]
