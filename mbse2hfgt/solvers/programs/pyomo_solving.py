"""Solves a Pyomo program on HiGHS or on another solver, and makes a claim of what the solver says."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfnmcf.families import ConstraintRow
from mbse2hfgt.hfnmcf.program import minimised
from mbse2hfgt.hfnmcf.restrictions import Restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.programs.matrix_form import MatrixForm
from mbse2hfgt.solvers.programs.other_solvers import dialect_of, job_options, worker_kind
from mbse2hfgt.solvers.programs.scaling import scaled
from mbse2hfgt.solvers.programs.workers import Kind, Report, run_worker
from mbse2hfgt.solvers.settings import ENGINES, MOST_FINENESS, Settings

_TIDYING_SECONDS = 10
_MOST_SQUARED = 1e7  # the square of more, times a cost, is near what solvers take for infinity
_USUAL_FINENESS = 1_000  # that any solver's own tolerance of 1e-5 can take


class Ending(NamedTuple):
    """`claim` is about the program itself, with its objective minimised. `fault` is a warning for the user."""

    claim: Claim
    finished: bool = False  # the solver has come to its end
    fault: str = ""
    unbounded: bool = False
    duals: Sequence[tuple[Any, float]] = ()  # of each constraint, if they were asked for and the solver has them


def solve_program(
    program: Any,
    settings: Settings,
    budget: Budget,
    found: Callable[[], object],
    heard: Callable[[Claim], None] = lambda claim: None,
    *,
    hinted: bool = False,
    tie_break: Any = None,
    duals: bool = False,
) -> Ending:
    """`found` is called whenever the variables hold a new solution, and `heard` with each claim, the last too.

    Among the best solutions, one that minimises `tie_break` is looked for. A solver's tolerances may let a worse
    one through there, so `found` must compare.
    """
    form = MatrixForm(program, budget, for_highs=settings.solver in ENGINES)
    form.set_objective(goal := minimised(program))
    ending = _SolverCall(form, settings, hinted=hinted, duals=duals).run(budget, found, heard)
    heard(ending.claim)
    if ending.finished and math.isfinite(ending.claim.bound) and tie_break is not None and form.has_linear_objective:
        value = pyo.value(goal)
        form.add_row(ConstraintRow(None, goal, value + 1e-9 * abs(value)))
        form.set_objective(tie_break)
        with contextlib.suppress(OutOfTime):
            _SolverCall(form, settings, hinted=True).run(budget.part(1, _TIDYING_SECONDS), found, lambda claim: None)
    return ending


def has_no_solution(program: Any, rows: Iterable[ConstraintRow] | None, settings: Settings, budget: Budget) -> Claim:
    """Whether these rows of a program, or all of them, can hold together. The variables stay as they are."""
    form = MatrixForm(program, budget, rows, for_highs=settings.solver in ENGINES)
    claim = _SolverCall(form, settings, hinted=False).run(budget, None, lambda claim: None).claim
    return claim if claim.bound == math.inf else Claim()


class _SolverCall:
    """One run of a solver."""

    def __init__(self, form: MatrixForm, settings: Settings, *, hinted: bool, duals: bool = False) -> None:
        self.form, self.settings, self.name = form, settings, settings.program_solver
        self.dialect = dialect_of(self.name)
        job = form.job(hinted=hinted) | {"duals": duals}
        self.scaled = scaled(job, form.curvatures, linear_rows=form.has_linear_rows)

    def run(self, budget: Budget, found: Callable[[], object] | None, heard: Callable[[Claim], None]) -> Ending:
        form, job = self.form, self.scaled.job
        if form.impossible or (job["lower"] > job["upper"]).any() or (job["row_lower"] > job["row_upper"]).any():
            return Ending(Claim(math.inf, Scope.EXACT), finished=True)
        if not form.variables:
            if found:
                found()
            return Ending(Claim(form.offset, Scope.EXACT), finished=True)

        def solution(values: Any) -> None:
            if found:
                form.load(np.clip(values, job["lower"], job["upper"]), self.scaled.amounts)
                found()

        kind, options = self._worker(budget)
        report = run_worker(kind, job | options, budget, solution, lambda n: heard(self._claim(Report(bound=n))))
        if report.fault == "UnboundedOrInfeasible" and math.isfinite(self._least):
            report = Report(finished=True, bound=math.inf)
        fault = report.fault and f"{self.name} failed: {report.fault}."
        return Ending(
            self._claim(report), report.finished, fault, report.fault.startswith("Unbounded"), self._duals(report)
        )

    def _duals(self, report: Report) -> list[tuple[Any, float]]:
        if report.duals is None:
            return []
        duals = report.duals / self.scaled.factor
        duals[: len(self.scaled.divisors)] /= self.scaled.divisors
        return list(zip(self.form.sources, duals.tolist(), strict=True))

    def _worker(self, budget: Budget) -> tuple[Kind | None, dict[str, Any]]:
        """A whole variable that is nearly whole must not move a row by what the row has to tell apart."""
        settings, fineness = self.settings, self.scaled.fineness
        integrality = min(1e-6, max(1e-9, 0.01 / fineness)) if fineness > _USUAL_FINENESS else None
        if settings.solver not in ENGINES:
            return worker_kind(self.name), job_options(settings, integrality, budget)
        options = {"threads": settings.threads, "random_seed": settings.seed % 2**31, "time_limit": budget.left}
        return "highs_worker", {"options": options | {"mip_feasibility_tolerance": integrality or 1e-6}}

    @cached_property
    def _least(self) -> float:
        """The least value that the variables' own bounds allow."""
        job, priced = self.scaled.job, np.flatnonzero(self.scaled.job["cost"])
        if not self.form.has_linear_objective:
            return -math.inf
        limits = np.where(job["cost"] > 0, job["lower"], job["upper"])[priced]
        return math.fsum(job["cost"][priced] * limits) / self.scaled.factor + self.form.offset

    def _claim(self, report: Report) -> Claim:
        if report.bound == -math.inf:
            return Claim()
        bound, error = report.bound / self.scaled.factor + self.form.offset, 0.0
        if math.isfinite(bound):
            error = self.scaled.error + 1e-14 * (abs(bound) + abs(self.form.offset))
            error += self.dialect.gap * abs(bound - self.form.offset) * bool(self.scaled.job["integer"].any())
            if self.dialect.cost_tolerance:
                above = bound - self._least if math.isfinite(self._least) else abs(bound)
                error += self.dialect.cost_tolerance * self.scaled.cost_spread * max(0, above)
            if self.settings.solver not in ENGINES and not report.finished:  # it may have been read from a log
                error += (1e-3 + 1e-5 * abs(report.bound)) / self.scaled.factor
            error = min(error, max(0, bound - self._least))
        return Claim(bound, Scope.ROUNDED if error else Scope.EXACT, error).within(*self._doubts())

    def _doubts(self) -> list[Restriction]:
        """Why the solver may have passed over solutions."""
        own = self.settings.solver in ENGINES
        if not (own or (self.dialect.exact and (self.form.is_linear or self.dialect.nonlinear))):
            return [Restriction(f"was found, but {self.name} is not known to prove that of such a program")]
        too_fine = self.scaled.fineness > (MOST_FINENESS if self.dialect.integrality else _USUAL_FINENESS)
        too_large = not (own or self.form.is_linear) and self.scaled.largest_amount > _MOST_SQUARED
        if too_fine or too_large or self.scaled.cost_spread > self.dialect.most_spread:
            caveat = f"was found, but the numbers are too fine for the tolerances of {self.name} to prove that"
            return [Restriction(f"{caveat}. Use larger units, or for a project {Argument('solver', 'auto')}")]
        return []
