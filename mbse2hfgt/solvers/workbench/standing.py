"""Solving a program as it stands, whatever the user has done to it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfnmcf.edits import objective_of
from mbse2hfgt.hfnmcf.transforming import all_variables, transformed
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.programs.pyomo_solving import Ending, minimised, solve_program
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, S
from mbse2hfgt.solvers.workbench.origin import edits_of


@dataclass(frozen=True)
class Solution(Generic[S]):
    """What the variables held. It is valid if its replay is, and it keeps the user's own constraints."""

    replay: S
    value: float
    violations: Sequence[str]
    values: list[float | None]


class StandingProgram:
    """`plain` is what the solver gets: the user's program, or a clone with its logic made into constraints."""

    def __init__(self, program: Any) -> None:
        self.plain, self._copies = transformed(program)
        self.edits = edits_of(self.plain)
        self.sign = 1 if objective_of(self.plain).is_minimizing() else -1
        self._variables = all_variables(self.plain, booleans=False)
        self._before = [variable.value for variable in self._variables]
        self._asked = [
            suffix for suffix in program.component_objects(pyo.Suffix, active=True) if suffix.import_enabled()
        ]
        real = self._asked and not self._copies and all(v.fixed or v.is_continuous() for v in self._variables)
        self._dual = next((suffix for suffix in self._asked if real and suffix.name == "dual"), None)

    @cached_property
    def precision(self) -> Precision:
        """That of the objective as Pyomo has it."""
        terms = generate_standard_repn(minimised(self.plain), quadratic=True)
        weights = [*terms.linear_coefs, *terms.quadratic_coefs]
        if terms.is_linear() and all(variable.is_integer() for variable in terms.linear_vars):
            # Weights that were computed are not the decimals that they stand for.
            return Precision.of_multiples(float(f"{weight:.15g}") for weight in [*weights, terms.constant])
        return Precision.of_real_amounts(weights)

    @property
    def degree(self) -> int:
        """1 for a linear objective, and 2 for any other."""
        return 1 if objective_of(self.plain).polynomial_degree() in (0, 1) else 2

    def solution(self, replay: S, value: float, faults: Sequence[str] = ()) -> Solution[S]:
        """What the variables now hold. `value` is that of the built objective, by the replay."""
        value = float(pyo.value(minimised(self.plain))) if self.edits.own_objective else value
        violations = [*faults, *replay.violations, *self.edits.broken()]
        return Solution(replay, value, violations, [variable.value for variable in self._variables])

    def solve(
        self,
        judge: Judge[Solution[S]],
        examine: Callable[[], Solution[S]],
        stated: Callable[[Claim], Claim],
        settings: Settings,
        budget: Budget,
        **options: Any,
    ) -> Ending:
        """The variables are left with the judge's solution, or as they were. `options` are `solve_program`'s."""
        name = judge.solver = settings.program_solver
        ending = Ending(Claim())
        try:
            with contextlib.suppress(OutOfTime):
                ending = solve_program(
                    self.plain,
                    settings,
                    budget,
                    lambda: judge.offer(examine(), name, ties=True),
                    lambda claim: judge.hear(stated(claim), name),
                    duals=self._dual is not None,
                    **options,
                )
        finally:
            self._leave(judge.schedule.values if judge.schedule else self._before)
        if ending.fault and not ending.unbounded:
            judge.warn(ending.fault)
        self._fill_suffixes(ending, judge)
        return ending

    def _fill_suffixes(self, ending: Ending, judge: Judge[Solution[S]]) -> None:
        if self._dual is not None:
            self._dual.clear()
            self._dual.update((row, self.sign * dual) for row, dual in ending.duals)
        if empty := [suffix.name for suffix in self._asked if not (suffix is self._dual and ending.duals)]:
            judge.warn(f"Nothing was put into {listing(empty)}: only the duals of a program without integers are read.")

    def _leave(self, values: list[float | None]) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        for variable, copy in self._copies if values is not self._before else ():
            if copy.ctype is pyo.Var:
                variable.set_value(copy.value, skip_validation=True)
            elif (binary := copy.get_associated_binary()) is not None and binary.value is not None:
                variable.set_value(math.isclose(binary.value, 1), skip_validation=True)
