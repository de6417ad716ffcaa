"""Any solver that Pyomo knows, on a program that comes as arrays. A worker loads this without the package."""

from __future__ import annotations

import io
import math
import pickle
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

_UNBOUNDED = {"unbounded": "Unbounded", "infeasibleOrUnbounded": "UnboundedOrInfeasible"}
_STOPPED = ("maxTimeLimit", "maxIterations", "maxEvaluations", "userInterrupt", "intermediateNonInteger", "noSolution")
_NEARLY_WHOLE = 1e-4


def solve(job: dict[str, Any], send: Callable[..., None]) -> None:
    solver = pyo.SolverFactory(job["solver"])
    if not solver.available(exception_flag=False):
        send("done", False, -math.inf, "it is not installed")
        return
    if "lower" not in job:  # only that was asked
        send("done", True, -math.inf, "")
        return
    model, rows = _model(job)
    for name, value in job["options"].items():
        solver.options[name] = value
    if hasattr(solver, "set_instance") and hasattr(solver, "has_instance"):  # the older persistent interfaces
        solver.set_instance(model)
    seconds, limit = max(0.05, job["ends"] - time.time()), dict[str, float]()
    if math.isfinite(seconds):
        seconds = max(1, math.floor(seconds)) if job["whole_seconds"] else round(seconds, 3)
        if job["time_option"]:
            solver.options[job["time_option"]] = seconds
        else:
            limit["timelimit"] = seconds
    began = time.monotonic()
    results = solver.solve(model, load_solutions=False, **limit)
    in_time = time.monotonic() - began < job["trusted_share"] * seconds
    ending = _ending(model, results, send, in_time=in_time)
    duals = model.component("dual")
    send("done", *ending, np.array([sum(duals.get(side, 0) for side in row) for row in rows]) if duals else None)


def _ending(model: Any, results: Any, send: Callable[..., None], *, in_time: bool) -> tuple[bool, float, str]:
    condition = str(results.solver.termination_condition)
    if condition == "infeasible":
        return in_time, math.inf if in_time else -math.inf, ""
    if condition in _UNBOUNDED:
        return False, -math.inf, _UNBOUNDED[condition] if in_time else ""
    bound = results.problem.lower_bound
    bound = bound if isinstance(bound, int | float) and math.isfinite(bound) else -math.inf
    if condition != "intermediateNonInteger" and (values := _solution(model, results)) is not None:
        send("solution", values)
        if condition == "optimal":
            # The gaps are 0, and some solvers print their bound with few digits. Curves are only met within tolerances.
            exact = model.goal.polynomial_degree() in (0, 1) or bound == -math.inf
            return True, pyo.value(model.goal) if exact else min(bound, pyo.value(model.goal)), ""
        return False, bound, ""
    return (False, bound, "") if condition in _STOPPED or not in_time else (False, -math.inf, condition)


def _solution(model: Any, results: Any) -> Any:
    if not len(results.solution) or not len(results.solution(0).variable):
        return None
    results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing from a solver that was stopped
    model.solutions.load_from(results)
    for x in model.x.values():
        if x.value is None:  # no row mentions it
            x.set_value(min(max(0, -math.inf if x.lb is None else x.lb), math.inf if x.ub is None else x.ub))
    whole = all(abs(x.value - round(x.value)) <= _NEARLY_WHOLE for x in model.x.values() if x.is_integer())
    return np.array([x.value for x in model.x.values()], dtype=float) if whole else None


def _model(job: dict[str, Any]) -> tuple[Any, list[list[Any]]]:
    """The model, and for each row the constraints that it has become."""
    model, made = pyo.ConcreteModel(), []
    if job["duals"]:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.x = pyo.Var(range(len(job["lower"])))
    x = list(model.x.values())
    for variable, lower, upper, integer in zip(x, job["lower"], job["upper"], job["integer"], strict=True):
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = _finite(lower), _finite(upper)
    for variable, value in zip(x, () if job["hint"] is None else job["hint"].tolist(), strict=False):
        variable.set_value(value, skip_validation=True)

    def linear(columns: Any, weights: Any) -> Any:
        pairs = zip(weights.tolist(), columns.tolist(), strict=True)
        return LinearExpression([MonomialTermExpression((weight, x[column])) for weight, column in pairs])

    model.rows = pyo.ConstraintList()
    ends = [*job["start"][1:], len(job["index"])]
    for first, last, lower, upper in zip(job["start"], ends, job["row_lower"], job["row_upper"], strict=False):
        body = linear(job["index"][first:last], job["value"][first:last])
        made.append(_add_row(model, _finite(lower), body, _finite(upper)))
    rows, goal = _Expressions(job["nonlinear"], x).load()
    made += [_add_row(model, *row) for row in rows]
    for number, (level, columns, weights) in enumerate(job["sets"]):
        group = pyo.SOSConstraint(
            var=model.x, index=columns, weights=dict(zip(columns, weights, strict=True)), sos=level
        )
        model.add_component(f"set{number}", group)
    priced = np.flatnonzero(job["cost"])
    squares = sum(float(job["hessian"][column]) / 2 * x[column] ** 2 for column in np.flatnonzero(job["hessian"]))
    model.goal = pyo.Objective(expr=linear(priced, job["cost"][priced]) + squares + job["factor"] * goal)
    return model, made


def _add_row(model: Any, lower: float | None, body: Any, upper: float | None) -> list[Any]:
    """Not every interface takes a row with two bounds."""
    if lower is not None and lower == upper:
        return [model.rows.add(body == lower)]
    above = [] if lower is None else [model.rows.add(body >= lower)]
    return above + ([] if upper is None else [model.rows.add(body <= upper)])


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


class _Expressions(pickle.Unpickler):
    """Expressions in which each variable is the number of its column."""

    def __init__(self, data: bytes, variables: list[Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._variables = variables

    def persistent_load(self, column: int) -> Any:
        return self._variables[column]
