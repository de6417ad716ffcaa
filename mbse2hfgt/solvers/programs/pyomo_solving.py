"""Solves any Pyomo program: on HiGHS, or on another solver that Pyomo knows."""

from __future__ import annotations

import contextlib
import logging
import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.solvers.programs.matrix_form import MatrixForm
from mbse2hfgt.solvers.programs.workers import Ending, run_highs
from mbse2hfgt.solvers.settings import ENGINES, Settings

_TIDYING_SECONDS = 10


def solve_program(
    program: Any,
    settings: Settings,
    budget: Budget,
    found: Callable[[], None],
    bound: Callable[[float], None] = lambda value: None,
    *,
    hinted: bool = False,
    tie_break: Any = None,
) -> Ending:
    """`found` is called whenever the variables hold a better solution.

    Among the optimal solutions, one that minimises `tie_break` is looked for.
    """
    if settings.solver not in ENGINES:
        return _solve_elsewhere(program, settings.solver, budget, found, tie_break)
    form = MatrixForm(program, budget)
    if form.impossible:
        return Ending("infeasible")
    if not form.variables:
        found()
        return Ending("optimal", pyo.value(objective_of(program)))
    options = {"threads": settings.threads, "random_seed": settings.seed % 2**31}

    def solution(values: Any) -> None:
        form.load(values)
        found()

    ending = run_highs(form.job(options, hinted=hinted), budget, solution, lambda value: bound(form.sign * value))
    if ending.status == "optimal" and tie_break is not None and not form.quadratic:
        goal = form.sign * objective_of(program).expr
        form.add_row(goal, None, _slightly_above(pyo.value(goal)))
        form.set_objective(tie_break)
        with contextlib.suppress(OutOfTime):
            run_highs(form.job(options, hinted=True), budget.part(1, _TIDYING_SECONDS), solution, lambda value: None)
    return Ending(ending.status, form.sign * ending.bound)


def objective_of(program: Any) -> Any:
    return next(program.component_data_objects(pyo.Objective, active=True))


def _slightly_above(value: float) -> float:
    return value + 1e-7 + 1e-12 * abs(value)


def other_solver(name: str) -> Any:
    """The solver of this name, if Pyomo knows it and it is installed."""
    known = [*ENGINES, *pyo.SolverFactory]
    if name not in known:
        raise InputError(f"There is no solver {name!r}", suggest(name, known))
    logging.disable(logging.WARNING)  # Pyomo logs what the error below says
    try:
        solver = pyo.SolverFactory(name)
        available = solver.available(exception_flag=False)
    except Exception:
        available = False
    finally:
        logging.disable(logging.NOTSET)
    if not available:
        raise InputError(f"The solver {name!r} is not installed", "Install it, or use --solver auto")
    return solver


def _solve_elsewhere(program: Any, name: str, budget: Budget, found: Callable[[], None], tie_break: Any) -> Ending:
    ending = _call(program, name, budget, found)
    if ending.status == "optimal" and tie_break is not None and budget.left:
        goal = objective_of(program)
        signed = goal.expr if goal.is_minimizing() else -goal.expr
        block = program._tie_break = pyo.Block()
        block.keep = pyo.Constraint(
            expr=signed <= _slightly_above(pyo.value(signed))
            if signed.is_potentially_variable()
            else pyo.Constraint.Skip
        )
        block.goal = pyo.Objective(expr=tie_break)
        goal.deactivate()
        try:
            _call(program, name, budget.part(1, _TIDYING_SECONDS), lambda: None)
        finally:
            program.del_component(block)
            goal.activate()
        found()
    return ending


def _call(program: Any, name: str, budget: Budget, found: Callable[[], None]) -> Ending:
    """Other solvers are trusted to keep the time limit that Pyomo hands them."""
    solver = other_solver(name)
    limit = {"timelimit": max(1, math.ceil(budget.left))} if math.isfinite(budget.left) else {}
    try:
        results = solver.solve(program, load_solutions=False, **limit)
    except Exception as error:
        return Ending(f"{type(error).__name__}: {error}")
    condition = str(results.solver.termination_condition)
    if condition == "infeasible":
        return Ending("infeasible")
    if len(results.solution) and condition in ("optimal", "maxTimeLimit", "feasible", "locallyOptimal"):
        program.solutions.load_from(results)
        found()
    goal = objective_of(program)
    bound = results.problem.lower_bound if goal.is_minimizing() else results.problem.upper_bound
    # Solvers call a solution optimal within gaps of their own, so only the bound is believed.
    if isinstance(bound, int | float) and math.isfinite(bound):
        closed = condition == "optimal" and abs(bound - pyo.value(goal)) <= 1e-6
        return Ending("optimal" if closed else "stopped", bound)
    return Ending("stopped" if len(results.solution) or condition == "maxTimeLimit" else condition)
