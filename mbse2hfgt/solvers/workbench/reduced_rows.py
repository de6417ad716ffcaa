"""A problem with rows of the user's own, as the reduced program for HiGHS."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfnmcf.families import add_family, linear
from mbse2hfgt.solvers.programs.time_indexed import Reduced, Terms
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.workbench.placements import Placement, placement
from mbse2hfgt.solvers.workbench.restating import Tables
from mbse2hfgt.solvers.workbench.translation import Statement

_MOST_SCALE = 10**4  # a row that had to be scaled by more goes back to the user's own numbers


class ReducedRows:
    """`program` has the schedules that keep the statement and are done by the step `last`."""

    def __init__(self, problem: Problem, windows: Windows, statement: Statement, last: int, budget: Budget) -> None:
        self._problem, self._statement, self._tables = problem, statement, Tables(problem, windows, last)
        self._form = Reduced(problem, windows, windows.critical_path, last, math.inf, budget)
        program = self.program = self._form.program
        program.own = pyo.Var(range(len(statement.variables)))
        for variable, (lower, upper, whole) in zip(program.own.values(), statement.variables, strict=True):
            variable.domain = pyo.Integers if whole else pyo.Reals
            variable.bounds = tuple(None if bound is None else float(bound) for bound in (lower, upper))
        rows = ((n, self._excess(row, scaled=row.scale <= _MOST_SCALE) <= 0) for n, row in enumerate(statement.rows))
        add_family(program, "own_rows", "The user's own rows", rows, budget)
        if statement.goal:
            program.Z.expr = self._excess(statement.goal, scaled=False)

    def _excess(self, row: StartRow, *, scaled: bool) -> Any:
        terms: Terms = [(weight, self.program.own[number]) for number, weight in row.own.items()]
        terms.append((-row.upper, 1))
        for job, tables in self._tables.of(row).items():
            for mode, table in enumerate(tables):
                terms += [term for first, last, n in table for term in self._form.between(job, mode, first, last, n)]
        return linear(terms if scaled else ((float(Fraction(weight) / row.scale), item) for weight, item in terms))

    def earliness(self) -> Any:
        return linear((-1, started) for started in self.program.x.values())

    def found(self) -> Placement:
        own = [variable.value for variable in self.program.own.values()]
        return placement(self._problem, self._statement, self._form.schedule(), own)
