"""How every program here adds a named family of constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError

MAX_VARIABLES = 5_000_000

Terms = Iterable[tuple[float, Any]]  # (coefficient, variable or constant)
Rows = Iterator[tuple[Any, Any]]  # (index, constraint)


class ConstraintRow(NamedTuple):
    """lower ≤ body ≤ upper, from the constraint `source`. None is no bound."""

    lower: float | None
    body: Any
    upper: float | None
    source: Any = None


def row_of(constraint: Any) -> ConstraintRow:
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    return ConstraintRow(lower, body, upper, constraint)


class TooLarge(InputError):
    """The program would be past the limit on size."""


def check_size(variables: int) -> None:
    if variables > MAX_VARIABLES:
        raise TooLarge(
            f"The Pyomo model would have {variables:,} variables, past the limit of {MAX_VARIABLES:,}",
            f"Use a coarser unit of time or a shorter {Argument('horizon')}, or let `solve` choose the solver",
        )


def linear(terms: Terms) -> Any:
    """A sum of terms, built much faster than by Pyomo's operators. Constants are folded."""
    constant: float = 0
    monomials = []
    for coefficient, item in terms:
        if isinstance(item, int | float):
            constant += coefficient * item
        elif coefficient:
            monomials.append(item if coefficient == 1 else MonomialTermExpression((coefficient, item)))
    if not monomials:
        return constant
    return LinearExpression([*monomials, constant] if constant else monomials)


def add_family(program: Any, name: str, doc: str, rows: Rows, budget: Budget) -> None:
    """Add the rows as `program.<name>`. A row of constants is left out if true, and kept if false."""
    family = pyo.Constraint(pyo.Any, doc=doc)
    program.add_component(name, family)
    for count, (index, row) in enumerate(rows):
        if row is not True:
            family[index] = pyo.Constraint.Infeasible if row is False else row
        if not count % 256:
            budget.check()
    if not len(family):
        program.del_component(name)


def squares(values: list[int], amount: Any, square: Any) -> Iterator[Any]:
    """Secants of x² between the values that `amount` can take: at those values they are exact."""
    for low, high in pairwise(values):
        yield square >= (low + high) * amount - low * high


def reachable_sums(weights: Iterable[int], most: int) -> list[int]:
    """All sums of some of the weights, up to `most`."""
    sums = {0}
    for weight in weights:
        sums |= {total + weight for total in sums if total + weight <= most}
        check_size(len(sums) * 50)
    return sorted(sums)
