"""What a user has changed in a program, found by holding it against a record of what was built."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of

_STATE = ("U_minus", "U_plus", "Q_S", "Q_B", "Q_E")
_ENDINGS = ("final_marking", "final_work", "firing_count", "equal_shares", "nothing_enabled")
_REAL_TOLERANCE = 1e-6


def objective_of(program: Any) -> Any:
    return next(program.component_data_objects(pyo.Objective, active=True))


def _range(variable: Any) -> tuple[Any, ...]:
    return *variable.bounds, variable.domain


@dataclass
class AsBuilt:
    """The very objects that were built, so names do not matter. It lies on the program, and is cloned with it."""

    rows: list[Any]
    relations: list[Any]  # what each row said
    variables: list[Any]
    ranges: list[tuple[Any, ...]]
    goal: Any

    @staticmethod
    def of(program: Any) -> AsBuilt:
        rows, variables = (list(program.component_data_objects(kind)) for kind in (pyo.Constraint, pyo.Var))
        alike: dict[tuple[Any, ...], tuple[Any, ...]] = {}
        ranges = [alike.setdefault((*own[:2], id(own[2])), own) for own in map(_range, variables)]
        return AsBuilt(rows, [row.expr for row in rows], variables, ranges, program.Z.expr)


class Edits:
    """`rows` are the user's constraints, and `bounded` the built variables that were fixed or given another range."""

    def __init__(self, program: Any, built: AsBuilt) -> None:
        self._built, self._horizon = built, len(program.k)
        same = {id(row) for row, relation in zip(built.rows, built.relations, strict=True) if row.expr is relation}
        active = list(program.component_data_objects(pyo.Constraint, active=True))
        self._kept = [row for row in active if id(row) in same]
        self.rows = [row for row in active if id(row) not in same]
        self._sets = list(program.component_data_objects(pyo.SOSConstraint, active=True))
        self.bounded = [
            variable
            for variable, (lower, upper, domain) in zip(built.variables, built.ranges, strict=True)
            if variable.fixed or variable.domain is not domain or variable.bounds != (lower, upper)
        ]
        goal = objective_of(program)
        self.own_objective = not goal.is_minimizing() or goal.expr is not built.goal
        dropped = len(self._kept) < len(built.rows)
        self.any = bool(self.rows or self._sets or self.bounded or self.own_objective or dropped)

    @cached_property
    def _built_variables(self) -> set[int]:
        return set(map(id, self._built.variables))

    def _step(self, variable: Any) -> int:
        """The k of a firing or a marking. The user's variables have none, and the builder's helpers may have any."""
        if id(variable) not in self._built_variables:
            return 0
        return int(variable.index()[1]) if variable.parent_component().local_name in _STATE else self._horizon

    def _is_open_ended(self, steps: Collection[int]) -> bool:
        """Whether a longer horizon might have added terms. A sum often stops some steps short of the last."""
        return max(steps) >= self._horizon or (len(steps) > 1 and 2 * max(steps) > self._horizon)

    def _series(self, variables: Iterable[Any]) -> list[dict[int, Any]]:
        """The built variables among these by k, for each transition or place."""
        series: dict[tuple[int, Any], dict[int, Any]] = defaultdict(dict)
        for variable in variables:
            if step := self._step(variable):
                family = variable.parent_component()
                subject = variable.index()[0] if family.local_name in _STATE else id(variable)
                series[id(family), subject][step] = variable
        return list(series.values())

    @property
    def reach(self) -> int:
        """The last k that an edit touches, or may be meant to."""
        groups = [identify_variables(row.expr) for row in self.rows] + [group.get_variables() for group in self._sets]
        sums = (steps for variables in groups for steps in self._series(variables))
        ends = [self._horizon if self._is_open_ended(steps) else max(steps) for steps in sums]
        return max([0, *ends, *map(self._step, self.bounded)])

    def fractions(self) -> list[str]:
        """The firings that are no whole numbers, as the user has relaxed them."""
        firings = (variable for variable in self.bounded if variable.parent_component().local_name == "U_minus")
        parts = (v for v in firings if v.value is not None and abs(v.value - round(v.value)) > _REAL_TOLERANCE)
        return [f"{variable.name} is {variable.value:.3g}, and no whole number." for variable in parts]

    def broken(self) -> list[str]:
        """How the values in the variables break the user's rows and bounds."""
        faults = [f"It breaks the constraint {row.name}." for row in self.rows if not _holds(row)]
        return faults + [f"It breaks the bounds of {v.name}." for v in self.bounded if not (v.fixed or _is_within(v))]

    def rows_of_any_beginning(self) -> list[ConstraintRow] | None:
        """Rows that the first K steps of any schedule keep, however long it is. None if there are no such rows.

        An edit that may be meant for all time, or for the end, is mostly left out.
        """
        if self._sets or any(self._step(variable) >= self._horizon for variable in self.bounded):
            return None
        built = [row_of(row) for row in self._kept if row.parent_component().local_name not in _ENDINGS]
        return built + [side for row in self.rows for side in self._lasting_sides(row_of(row))]

    def _lasting_sides(self, row: ConstraintRow) -> Iterator[ConstraintRow]:
        """An open-ended sum keeps its upper bound if later firings could only add to it, and the other way round."""
        open_ended = [own for own in self._series(identify_variables(row.body)) if self._is_open_ended(own)]
        if not open_ended:
            yield row
            return
        terms = generate_standard_repn(row.body, quadratic=False)
        families = {own[max(own)].parent_component().local_name for own in open_ended}
        if not terms.is_linear() or not families <= {"U_minus", "U_plus"}:
            return
        weights = dict(zip(map(id, terms.linear_vars), terms.linear_coefs, strict=True))
        ends = [[0, *(weights.get(id(own[step]), 0) for step in sorted(own))][-2:] for own in open_ended]
        if all(last >= max(0, before) and last for before, last in ends):
            yield row._replace(lower=None)
        if all(last <= min(0, before) and last for before, last in ends):
            yield row._replace(upper=None)


def _holds(constraint: Any) -> bool:
    """Whole variables are exact, so a row of them gets no more leeway than its own arithmetic needs."""
    lower, body, upper, _ = row_of(constraint)
    terms = generate_standard_repn(body, quadratic=False)
    value = pyo.value(terms.to_expression(sort=False))  # a variable without weight is left out, and may have no value
    leeway = 0 if terms.is_linear() else 10 * _REAL_TOLERANCE * (1 + abs(value))
    for weight, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
        leeway += abs(weight) * (1 + abs(variable.value)) * (1e-13 if variable.is_integer() else _REAL_TOLERANCE)
    return _is_between(lower, value, upper, leeway + 1e-13 * abs(value))


def _is_within(variable: Any) -> bool:
    return variable.value is None or _is_between(variable.lb, variable.value, variable.ub, _REAL_TOLERANCE)


def _is_between(lower: float | None, value: float, upper: float | None, leeway: float) -> bool:
    return (-math.inf if lower is None else lower) - leeway <= value <= (math.inf if upper is None else upper) + leeway
