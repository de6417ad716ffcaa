"""A Pyomo model as the arrays that a worker takes."""

from __future__ import annotations

import io
import math
import pickle
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of


class MatrixForm:
    """The program's constraints, or else the given `rows`. For HiGHS, all that it cannot take is refused.

    `impossible` is true if a constraint without free variables is false.
    """

    def __init__(
        self, program: Any, budget: Budget, rows: Iterable[ConstraintRow] | None = None, *, for_highs: bool
    ) -> None:
        self.variables: list[Any] = []
        self.impossible, self._for_highs = False, for_highs
        self._columns: dict[int, int] = {}
        self._start, self._index = array("i"), array("i")
        self._value, self._lower, self._upper = array("d"), array("d"), array("d")
        self._sources: list[Any] = []  # of the linear rows
        self._nonlinear_rows: list[ConstraintRow] = []
        self._sets = [self._set(group) for group in program.component_data_objects(pyo.SOSConstraint, active=True)]
        if rows is None:
            rows = map(row_of, program.component_data_objects(pyo.Constraint, active=True))
        for count, row in enumerate(rows):
            if not count % 256:
                budget.check()
            self.add_row(row)
        self.set_objective(0)

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def _set(self, group: Any) -> tuple[int, list[int], list[float]]:
        if self._for_highs:
            raise InputError(
                f"HiGHS cannot take the SOS constraint {group.name}",
                f"Name a solver that can with {Argument('solver')}",
            )
        pairs = list(group.get_items())
        return group.level, [self._column(variable) for variable, _ in pairs], [pyo.value(n) for _, n in pairs]

    def _nonlinear(self, form: Any) -> Any:
        """The expression in its variables alone: parameters and named expressions are put in."""
        expression = form.to_expression(sort=False)
        for variable in identify_variables(expression):
            self._column(variable)
        return expression

    def add_row(self, row: ConstraintRow) -> None:
        form = generate_standard_repn(row.body, quadratic=False)
        if not form.is_linear():
            if self._for_highs:
                raise InputError(f"HiGHS cannot take the nonlinear constraint {row.source.name}", _remedy())
            self._nonlinear_rows.append(row._replace(body=self._nonlinear(form)))
            return
        low = -math.inf if row.lower is None else row.lower - form.constant
        high = math.inf if row.upper is None else row.upper - form.constant
        if not form.linear_vars:
            self.impossible |= low > 1e-9 or high < -1e-9
            return
        self._start.append(len(self._index))
        self._index.extend(map(self._column, form.linear_vars))
        self._value.extend(form.linear_coefs)
        self._lower.append(low)
        self._upper.append(high)
        self._sources.append(row.source)

    def set_objective(self, expression: Any) -> None:
        """What is minimised. Its constant, `offset`, is kept from the solver."""
        form = generate_standard_repn(expression, quadratic=True)
        squares = list(zip(form.quadratic_vars, form.quadratic_coefs, strict=True))
        self._cost: dict[int, float] = {}
        self._squares, self.offset, self._nonlinear_goal = dict[int, float](), 0.0, None
        self.curvatures: list[float] | None = None if form.is_linear() else []  # beside those in the arrays
        if form.nonlinear_expr is not None or any(a is not b or weight < 0 for (a, b), weight in squares):
            if self._for_highs:
                raise InputError("HiGHS takes only linear objectives and convex sums of squares", _remedy())
            self.curvatures, self._nonlinear_goal = [*form.linear_coefs, *form.quadratic_coefs], self._nonlinear(form)
            return
        self.offset = float(form.constant)
        self._cost = dict(zip(map(self._column, form.linear_vars), form.linear_coefs, strict=True))
        self._squares = {self._column(a): 2 * weight for (a, _), weight in squares}

    @property
    def has_linear_objective(self) -> bool:
        return self.curvatures is None

    @property
    def is_linear(self) -> bool:
        return self.has_linear_objective and self.has_linear_rows

    @property
    def has_linear_rows(self) -> bool:
        return not self._nonlinear_rows

    @property
    def sources(self) -> list[Any]:
        """The constraint behind each row, the nonlinear ones last."""
        return self._sources + [row.source for row in self._nonlinear_rows]

    def _by_column(self, entries: dict[int, float]) -> Any:
        values = np.zeros(len(self.variables))
        values[list(entries)] = list(entries.values())
        return values

    def job(self, *, hinted: bool) -> dict[str, Any]:
        """What a worker needs. With `hinted`, the variables' values are offered as a first solution."""
        hinted = hinted or not (self.is_linear or self._for_highs)  # a local solver starts from them
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        self._integer = np.array([variable.is_integer() for variable in self.variables], dtype=np.uint8)
        if self._for_highs and self._squares and self._integer.any():
            raise InputError("HiGHS cannot take a quadratic objective beside integer variables", _remedy())
        return {
            "lower": np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float),
            "upper": np.array([math.inf if high is None else high for _, high in bounds], dtype=float),
            "integer": self._integer,
            "cost": self._by_column(self._cost),
            "hessian": self._by_column(self._squares),
            "hint": np.array([v.value or 0 for v in self.variables], dtype=float) if hinted else None,
            "start": np.array(self._start),
            "index": np.array(self._index),
            "value": np.array(self._value),
            "row_lower": np.array(self._lower),
            "row_upper": np.array(self._upper),
            "nonlinear": self._pickled_expressions(),
            "nonlinear_goal": self._nonlinear_goal is not None,
            "sets": self._sets,
        }

    def _pickled_expressions(self) -> bytes:
        columns = self._columns

        class ByColumn(pickle.Pickler):
            def persistent_id(self, thing: Any) -> int | None:
                return columns[id(thing)] if isinstance(thing, VarData) else None

        rows = [(row.lower, row.body, row.upper) for row in self._nonlinear_rows]
        ByColumn(stream := io.BytesIO()).dump((rows, 0 if self._nonlinear_goal is None else self._nonlinear_goal))
        return stream.getvalue()

    def load(self, values: Any, factor: float) -> None:
        """Put a solution into the Pyomo variables. Its values are `factor` times too large."""
        whole = np.round(values)
        cleaned = np.where(self._integer | (np.abs(values - whole) < 1e-9), whole, values) / factor + 0.0
        for variable, value in zip(self.variables, cleaned.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _remedy() -> str:
    return f"Make it linear, or name a solver that can take it with {Argument('solver')}"
