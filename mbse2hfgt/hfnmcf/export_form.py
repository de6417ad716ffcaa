"""A plain Pyomo program as the labelled rows and columns that LP and MPS files hold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfnmcf.export_labels import ONE, ProgramLabels
from mbse2hfgt.hfnmcf.families import row_of

Linear = list[tuple[str, float]]
Quadratic = list[tuple[str, str, float]]


class FileRow(NamedTuple):
    """The objective has the sense N. A constraint has E, G or L, and its right-hand side."""

    label: str
    linear: Linear
    quadratic: Quadratic
    sense: str = "N"
    side: float = 0


class FileColumn(NamedTuple):
    label: str
    lower: float
    upper: float
    integer: bool = False

    @property
    def binary(self) -> bool:
        return self.integer and (self.lower, self.upper) == (0, 1)


class OrderedSet(NamedTuple):
    """A special ordered set, with the weight of each member."""

    label: str
    level: int
    members: Linear


class FileForm:
    """Params and fixed variables are numbers here. Every column is in some row, and no row is empty."""

    def __init__(self, program: Any) -> None:
        [goal] = program.component_data_objects(pyo.Objective, active=True)
        constraints = list(program.component_data_objects(pyo.Constraint, active=True))
        sets = list(program.component_data_objects(pyo.SOSConstraint, active=True))
        self._variables: dict[int, Any] = {}
        with _named(goal):
            goal_terms = self._terms(goal, goal.expr)
        bodies = list(self._bodies(constraints))
        in_sets = {id(variable): variable for own in sets for variable, _ in own.get_items()}
        only_in_sets = [variable for key, variable in in_sets.items() if key not in self._variables]
        self._variables |= in_sets

        self.labels = ProgramLabels([*self._variables.values(), goal, *constraints, *sets])
        self.maximise = not goal.is_minimizing()
        self.objective = FileRow(self.labels[goal], *self._labelled(goal_terms))
        self.objective.linear.extend((self.labels[variable], 0) for variable in only_in_sets)
        self.objective.linear.append((ONE, float(goal_terms.constant)))
        self.rows = [row for body in bodies for row in self._rows(*body)]
        self.rows.append(FileRow(f"c_e_{ONE}", [(ONE, 1)], [], "E", 1))
        self.columns = [*map(self._column, self._variables.values()), FileColumn(ONE, 1, 1)]
        self.sets = [self._set(own) for own in sets if len(own.variables)]

    def _bodies(self, constraints: list[Any]) -> Iterator[tuple[Any, float | None, Any, float | None]]:
        for constraint in constraints:
            with _named(constraint):
                lower, body, upper, _ = row_of(constraint)
                terms = self._terms(constraint, body)
                _check_finite(*(bound for bound in (lower, upper) if bound is not None))
            if lower is not None or upper is not None:
                yield constraint, lower, terms, upper

    def _terms(self, owner: Any, expression: Any) -> Any:
        terms = generate_standard_repn(expression)
        if terms.nonlinear_expr is not None:
            raise InputError(
                f"{owner.name!r} is neither linear nor quadratic, which LP and MPS files cannot hold",
                "Deactivate it, or write the program in another format with Pyomo's own `write`",
            )
        _check_finite(terms.constant, *terms.linear_coefs, *terms.quadratic_coefs)
        for variable in (*terms.linear_vars, *(own for pair in terms.quadratic_vars for own in pair)):
            self._variables[id(variable)] = variable
        return terms

    def _labelled(self, terms: Any) -> tuple[Linear, Quadratic]:
        labels = self.labels
        linear = [(labels[v], float(factor)) for v, factor in zip(terms.linear_vars, terms.linear_coefs, strict=True)]
        products: dict[tuple[str, str], float] = {}  # x·y and y·x are one entry
        for pair, factor in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            first, second = sorted(labels[variable] for variable in pair)
            products[first, second] = products.get((first, second), 0) + float(factor)
        return linear, [(*pair, factor) for pair, factor in products.items()]

    def _rows(self, constraint: Any, lower: float | None, terms: Any, upper: float | None) -> Iterator[FileRow]:
        """A range is two rows, since readers disagree on ranges. The labels are those that Pyomo gives."""
        linear, quadratic = self._labelled(terms)
        if lower == upper:
            sides = [("c_e", "E", lower)]
        else:
            kind = "c" if lower is None or upper is None else "r"
            sides = [(f"{kind}_l", "G", lower), (f"{kind}_u", "L", upper)]
        for prefix, sense, bound in sides:
            if bound is not None:
                label = f"{prefix}_{self.labels[constraint]}_"
                yield FileRow(label, linear or [(ONE, 0)], quadratic, sense, float(bound - terms.constant))

    def _column(self, variable: Any) -> FileColumn:
        label, integer = self.labels[variable], variable.is_integer()
        with _named(variable):
            bounds = [pyo.value(variable)] * 2 if variable.fixed else variable.bounds
            _check_finite(*(bound for bound in bounds if bound is not None))
        lower, upper = -math.inf, math.inf
        # GLPK refuses a whole variable with a fractional bound. The margin is for sums such as 0.1 + 0.2.
        if bounds[0] is not None:
            lower = math.ceil(bounds[0] - 1e-9) if integer else float(bounds[0])
        if bounds[1] is not None:
            upper = math.floor(bounds[1] + 1e-9) if integer else float(bounds[1])
        if lower > upper:  # as bounds, some readers refuse these and some mend them
            self.rows.append(FileRow(f"b_u_{label}_", [(label, 1)], [], "L", upper))
            upper = math.inf
        return FileColumn(label, lower, upper, integer)

    def _set(self, own: Any) -> OrderedSet:
        if own.level > 2:
            raise InputError(f"LP and MPS files cannot hold {own.name!r}, a set of level {own.level}", "Use 1 or 2")
        with _named(own):
            members = [(self.labels[variable], float(pyo.value(weight))) for variable, weight in own.get_items()]
        return OrderedSet(self.labels[own], own.level, members)


def _check_finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise ValueError("it has a number that is not finite")


@contextmanager
def _named(component: Any) -> Iterator[None]:
    """Pyomo finds out only here that a Param or a fixed variable has no value."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError, PyomoException) as error:
        raise InputError(
            f"{component.name!r} cannot be written ({' '.join(str(error).split())})",
            "Give each Param and each fixed variable in it a finite value",
        ) from error
