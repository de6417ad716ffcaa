"""A program as it stands, whatever the user has done to it, and what a solve leaves in its variables."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfnmcf.changes import changes_of
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.evaluation import broken_edits
from mbse2hfgt.hfnmcf.program import minimised, objective_of
from mbse2hfgt.hfnmcf.transforming import all_variables, transformed
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.programs.pyomo_solving import Ending, solve_program
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, S

_SECONDS_PER_VARIABLE = 3.5e-6


@dataclass(frozen=True)
class Solution(Generic[S]):
    """What the variables held. It is valid if its replay is, and it keeps the user's own constraints."""

    replay: S
    value: float
    violations: Sequence[str]
    values: list[float | None]


@dataclass(frozen=True)
class Relaxation:
    """The best solution of a loosened program, where that is no schedule. `value` is that of its Z, minimised."""

    solution: Solution[Any]
    value: float
    proven: bool = False


class StandingProgram:
    """`plain` is what the solver gets: the user's program, or a clone with its logic made into constraints."""

    def __init__(self, program: Any) -> None:
        self.plain, self._copies = transformed(program)
        self.edits = Edits(self.plain)
        self.as_given = self.edits if self.plain is program else Edits(program)
        self.changes = changes_of(self.as_given)
        self.sign = 1 if objective_of(self.plain).is_minimizing() else -1
        self.relaxation: Relaxation | None = None
        self._variables = all_variables(self.plain, booleans=False)
        self._asked = [
            suffix for suffix in program.component_objects(pyo.Suffix, active=True) if suffix.import_enabled()
        ]
        real = self._asked and self.plain is program and all(v.fixed or v.is_continuous() for v in self._variables)
        self._dual = next((suffix for suffix in self._asked if real and suffix.name == "dual"), None)
        self._duals: Sequence[tuple[Any, float]] = ()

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

    @property
    def wants_duals(self) -> bool:
        return self._dual is not None

    @property
    def loading_seconds(self) -> float:
        """About what it takes to put a schedule into the variables, and to check it there."""
        return _SECONDS_PER_VARIABLE * len(self._variables)

    def _values(self) -> list[float | None]:
        return [variable.value for variable in self._variables]

    def solution(self, replay: S, value: float, faults: Sequence[str] = ()) -> Solution[S]:
        """What the variables now hold. `value` is that of the built objective, by the replay."""
        value = float(pyo.value(minimised(self.plain))) if self.edits.own_objective else value
        return Solution(replay, value, [*faults, *replay.violations, *broken_edits(self.edits)], self._values())

    @contextlib.contextmanager
    def solving(self, judge: Judge[Solution[S]]) -> Iterator[None]:
        """Afterwards the variables hold the judge's solution or the relaxation's, or else are as they were."""
        before = self._values()
        try:
            yield
        finally:
            if self.relaxation and judge.schedule and judge.is_tie(judge.value, self.relaxation.solution.value):
                self.relaxation = None
            best = self.relaxation.solution if self.relaxation else judge.schedule
            self._leave(best.values if best else before, found=bool(best))
        self._fill_suffixes(judge)

    def solve(
        self,
        judge: Judge[Solution[S]],
        examine: Callable[[], Solution[S]],
        stated: Callable[[Claim], Claim],
        settings: Settings,
        budget: Budget,
        *,
        shift: float = 0,
        hinted: bool = False,
        tie_break: Any = None,
    ) -> Ending:
        """Hand the whole program to a solver. Its Z is a solution's value plus `shift`."""
        name, ending = settings.program_solver, Ending(Claim())
        if judge.schedule is None:
            judge.solver = name

        def found() -> None:
            solution = examine()
            judge.offer(solution, name, ties=True, relaxed=self.edits.loosened)
            if self.edits.loosened and solution.violations and not broken_edits(self.edits):
                value = float(pyo.value(minimised(self.plain)))
                if self.relaxation is None or value < self.relaxation.value:
                    self.relaxation = Relaxation(replace(solution, value=value - shift), value)

        with contextlib.suppress(OutOfTime):
            ending = solve_program(
                self.plain,
                settings,
                budget,
                found,
                lambda claim: judge.hear(stated(claim), name),
                hinted=hinted,
                tie_break=None if self.edits.relaxed else tie_break,
                duals=self._dual is not None,
            )
        if ending.fault and not ending.unbounded:
            judge.warn(ending.fault)
        self._duals = ending.duals
        self.relaxation = self.relaxation and replace(self.relaxation, proven=ending.finished)
        return ending

    def _fill_suffixes(self, judge: Judge[Solution[S]]) -> None:
        if self._dual is not None and self._duals:
            self._dual.clear()
            self._dual.update((row, self.sign * dual) for row, dual in self._duals)
        if empty := [suffix.name for suffix in self._asked if not (suffix is self._dual and self._duals)]:
            judge.warn(f"Nothing was put into {listing(empty)}: only the duals of a program without integers are read.")

    def _leave(self, values: list[float | None], *, found: bool) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            if variable.value is not value:
                variable.set_value(value, skip_validation=True)
        for variable, copy in self._copies if found else ():
            if copy.ctype is pyo.Var:
                variable.set_value(copy.value, skip_validation=True)
            elif (binary := copy.get_associated_binary()) is not None and binary.value is not None:
                variable.set_value(math.isclose(binary.value, 1), skip_validation=True)
