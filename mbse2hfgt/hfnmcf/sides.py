"""A linear row in exact numbers, one side at a time."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

from pyomo.repn import generate_standard_repn

from mbse2hfgt.hfnmcf.families import ConstraintRow, linear

Exact = int | Fraction


class Side(NamedTuple):
    """Σ weight · variable ≤ upper, from the constraint or the bounded variable `source`."""

    terms: list[tuple[Exact, Any]]
    upper: Exact
    source: Any = None

    def as_row(self) -> ConstraintRow:
        body = linear((float(weight), variable) for weight, variable in self.terms)
        return ConstraintRow(None, body, float(self.upper), self.source)


def exact(number: float) -> Exact:
    """A number that was computed is not quite the decimal that it stands for, so its last digits are dropped."""
    return int(number) if number == int(number) else Fraction(f"{number:.15g}")


def magnitude(number: Exact) -> Fraction:
    return abs(Fraction(number))


def sides_of(row: ConstraintRow) -> list[Side] | None:
    """None if the row is not linear."""
    form = generate_standard_repn(row.body, quadratic=False)
    if not (form.is_linear() and all(map(math.isfinite, [form.constant, *form.linear_coefs]))):
        return None
    terms = [(exact(weight), variable) for weight, variable in zip(form.linear_coefs, form.linear_vars, strict=True)]
    constant, sides = exact(form.constant), []
    if row.upper is not None:
        sides.append(Side(terms, exact(row.upper) - constant, row.source))
    if row.lower is not None:
        sides.append(Side([(-weight, variable) for weight, variable in terms], constant - exact(row.lower), row.source))
    return sides
