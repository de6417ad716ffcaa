"""Whether the values in a program's variables keep what the user has added to it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.families import row_of

REAL_TOLERANCE = 1e-6
_WHOLE_TOLERANCE = 2e-5  # solvers take a value within 1e-5 of a whole number for whole


class Standing(NamedTuple):
    """A row's value, how far that is from its nearer bound, and what arithmetic and tolerances may add to it."""

    value: float
    slack: float
    leeway: float

    @property
    def holds(self) -> bool:
        return self.slack >= -self.leeway

    @property
    def is_tight(self) -> bool:
        return abs(self.slack) <= self.leeway


def standing_of(constraint: Any) -> Standing | None:
    """None if one of its variables has no value. A row of whole variables gets only the leeway of its arithmetic."""
    lower, body, upper, _ = row_of(constraint)
    terms = generate_standard_repn(body, quadratic=False)
    # A variable without weight is left out of the terms, and need have no value.
    value = pyo.value(terms.to_expression(sort=False), exception=False)
    if value is None:
        return None
    leeway = 0 if terms.is_linear() else 10 * REAL_TOLERANCE * (1 + abs(value))
    for weight, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
        leeway += abs(weight) * (1 + abs(variable.value)) * (1e-13 if variable.is_integer() else REAL_TOLERANCE)
    return Standing(value, _slack(lower, value, upper), leeway + 1e-13 * abs(value))


def broken_edits(edits: Edits) -> list[str]:
    """How the values in the variables break the user's rows and bounds."""
    faults = []
    for row in edits.rows:
        if (standing := standing_of(row)) is None:
            faults.append(f"A variable of the constraint {row.name} has no value.")
        elif not standing.holds:
            faults.append(f"It breaks the constraint {row.name}.")
    free = (variable for variable, _ in edits.bounded if not (variable.fixed or variable.value is None))
    return faults + [
        f"It breaks the bounds of {v.name}." for v in free if _slack(v.lb, v.value, v.ub) < -REAL_TOLERANCE
    ]


def broken_logic(edits: Edits) -> list[str]:
    """The disjunctions and the logical constraints that the values are seen to break."""
    parts = (part for component in edits.logic for part in component.values() if part.active)
    return [f"It breaks the {part.ctype.__name__} {part.name}." for part in parts if not _may_hold(part)]


def _may_hold(part: Any) -> bool:
    if part.ctype is pyo.LogicalConstraint:
        return pyo.value(part.expr, exception=False) is not False
    ways = (disjunct.component_data_objects(pyo.Constraint, active=True) for disjunct in part.disjuncts)
    return any(all(own is None or own.holds for own in map(standing_of, rows)) for rows in ways)


def fractions_in(starts: Iterable[Any]) -> list[str]:
    """A sentence on the first of these variables whose value is no whole number, if there is one."""
    parts = (v for v in starts if v.value is not None and abs(v.value - round(v.value)) > _WHOLE_TOLERANCE)
    return [f"{variable.name} is {variable.value:.3g}, and no whole number." for variable in islice(parts, 1)]


def _slack(lower: float | None, value: float, upper: float | None) -> float:
    return min(math.inf if lower is None else value - lower, math.inf if upper is None else upper - value)
