"""A Pyomo model as the arrays that HiGHS takes."""

from __future__ import annotations

import math
from array import array
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError

_REMEDY = "Make it linear, or name a solver that can take it with --solver"


class MatrixForm:
    """`impossible` is true if a constraint without free variables is false. The objective is minimised."""

    def __init__(self, program: Any, budget: Budget) -> None:
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._start, self._index = array("i"), array("i")
        self._value, self._lower, self._upper = array("d"), array("d"), array("d")
        self.impossible = False
        if next(program.component_data_objects(pyo.SOSConstraint, active=True), None) is not None:
            raise InputError("HiGHS cannot take SOS constraints", "Name a solver that can with --solver")
        for count, constraint in enumerate(program.component_data_objects(pyo.Constraint, active=True)):
            if not count % 256:
                budget.check()
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            self.add_row(body, lower, upper, constraint)
        objectives = list(program.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"The program has {len(objectives)} active objectives", "Leave exactly one active")
        self.sign = 1 if objectives[0].is_minimizing() else -1
        self.set_objective(self.sign * objectives[0].expr)

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add_row(self, body: Any, lower: float | None, upper: float | None, source: Any = None) -> None:
        form = generate_standard_repn(body, quadratic=False)
        if not form.is_linear():
            raise InputError(f"HiGHS cannot take the nonlinear constraint {source.name}", _REMEDY)
        low = -math.inf if lower is None else lower - form.constant
        high = math.inf if upper is None else upper - form.constant
        if not form.linear_vars:
            self.impossible |= low > 1e-9 or high < -1e-9
            return
        self._start.append(len(self._index))
        self._index.extend(map(self._column, form.linear_vars))
        self._value.extend(form.linear_coefs)
        self._lower.append(low)
        self._upper.append(high)

    def set_objective(self, expression: Any) -> None:
        form = generate_standard_repn(expression, quadratic=True)
        squares = list(zip(form.quadratic_vars, form.quadratic_coefs, strict=True))
        if form.nonlinear_expr is not None or any(a is not b or weight < 0 for (a, b), weight in squares):
            raise InputError("HiGHS takes only linear objectives and convex sums of squares", _REMEDY)
        self._offset = float(form.constant)
        self._cost = dict(zip(map(self._column, form.linear_vars), form.linear_coefs, strict=True))
        self._squares = {self._column(a): 2 * weight for (a, _), weight in squares}

    @property
    def quadratic(self) -> bool:
        return bool(self._squares)

    def _by_column(self, entries: dict[int, float]) -> Any:
        values = np.zeros(len(self.variables))
        values[list(entries)] = list(entries.values())
        return values

    def job(self, options: dict[str, Any], *, hinted: bool) -> dict[str, Any]:
        """What a worker needs. With `hinted`, the variables' values are offered as a first solution."""
        bounds = [variable.bounds for variable in self.variables]
        self._integer = np.array([variable.is_integer() for variable in self.variables], dtype=np.uint8)
        if self._squares and self._integer.any():
            raise InputError("HiGHS cannot take a quadratic objective beside integer variables", _REMEDY)
        return {
            "options": options,
            "lower": np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float),
            "upper": np.array([math.inf if high is None else high for _, high in bounds], dtype=float),
            "integer": self._integer,
            "cost": self._by_column(self._cost),
            "offset": self._offset,
            "hessian": self._by_column(self._squares) if self._squares else None,
            "hint": np.array([v.value or 0 for v in self.variables], dtype=float) if hinted else None,
            "start": np.array(self._start),
            "index": np.array(self._index),
            "value": np.array(self._value),
            "row_lower": np.array(self._lower),
            "row_upper": np.array(self._upper),
        }

    def load(self, values: Any) -> None:
        """Put a solution into the Pyomo variables."""
        whole = np.round(values)
        cleaned = np.where(self._integer | (np.abs(values - whole) < 1e-7), whole, values) + 0.0
        for variable, value in zip(self.variables, cleaned.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
