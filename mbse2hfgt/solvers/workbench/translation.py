"""A program's edits as rows on the schedule's starts.

Every firing and marking of the program follows from the starts, so a linear row on those is one on the starts alone,
however the user has written it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.families import ConstraintRow
from mbse2hfgt.hfnmcf.program import minimised
from mbse2hfgt.hfnmcf.reach import Time
from mbse2hfgt.hfnmcf.sides import Exact, Side, exact, magnitude, sides_of
from mbse2hfgt.solvers.workbench.layouts import Layout

_LEEWAY = Fraction(2, 10**14)  # by which a sum of computed numbers may miss its bound, as a share of the largest


class OwnVariable(NamedTuple):
    lower: Exact | None
    upper: Exact | None
    whole: bool


@dataclass(frozen=True)
class Statement:
    """Rows on the starts. The value of a `goal` of the user's own is its excess, divided by its scale."""

    rows: list[StartRow]
    variables: list[OwnVariable] = field(default_factory=list)
    goal: StartRow | None = None


class Translation:
    """Each side of a linear edit is `translated` into a row."""

    def __init__(self, edits: Edits, layout: Layout) -> None:
        self._edits, self._layout = edits, layout
        self.own: list[Any] = []  # the user's variables, by their number in the rows
        self._numbers: dict[int, int] = {}
        self.translated: list[tuple[Side, StartRow]] = []
        self.opaque: list[tuple[str, ConstraintRow]] = []  # what is not linear, or speaks of the builder's helpers
        with edits.bounds_lifted():  # else a row would take in the fixings, and a conflict could not tell them apart
            for edit in edits.each:
                for row in edit.rows:
                    self._add(edit.name, row)

    def _add(self, edit: str, row: ConstraintRow) -> None:
        sides = sides_of(row)
        rows = [self.row(side, edit) for side in sides or ()]
        if sides is None or None in rows:
            self.opaque.append((edit, row))
        else:
            self.translated += [(side, own) for side, own in zip(sides, rows, strict=True) if own]

    @cached_property
    def statement(self) -> Statement | None:
        """The whole program beside its model, if it can be said in starts."""
        edits, goal = self._edits, None
        if self.opaque or edits.sets or edits.loosened:
            return None
        if edits.own_objective:
            sides = sides_of(ConstraintRow(None, minimised(edits.program), 0))
            if not (sides and (goal := self._in_whole_numbers(sides[0], "", ()))):
                return None
        return Statement([row for _, row in self.translated], list(map(_own_variable, self.own)), goal)

    def row(self, side: Side, edit: str, times: Collection[Time] = (), horizon: int = 0) -> StartRow | None:
        """The side, with its `times` continued to a longer `horizon`. None if it cannot be said in starts."""
        later = range(len(self._edits.program.k) + 1, horizon + 1)
        continued = [(time.slope * k + time.intercept, time.entry, k) for time in times for k in later]
        row = self._in_whole_numbers(side, edit, continued)
        if row is None or not all(self.own[number].is_integer() for number in row.own):
            return row
        numbers = [side.upper, *(weight for weight, _ in side.terms)]
        computed = any(isinstance(number, Fraction) for number in numbers)
        return _divided(row, _LEEWAY * row.scale * max(map(magnitude, numbers)) if computed else 0)

    def _in_whole_numbers(self, side: Side, edit: str, continued: Iterable[tuple[Exact, Any, int]]) -> StartRow | None:
        scale = math.lcm(side.upper.denominator, *{weight.denominator for weight, _ in side.terms})
        upper, own = int(side.upper * scale), dict[int, int]()
        changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for weight, variable, k in [*((weight, variable, None) for weight, variable in side.terms), *continued]:
            factor = int(weight * scale)
            if not self._edits.is_built(variable):
                own[self._number(variable)] = factor
                continue
            if (found := self._layout.in_starts(variable, k)) is None:
                return None
            upper -= factor * found.constant
            for times, transition, step in found.terms:
                if step >= 0:
                    changes[transition] += [(0, factor * times), (step + 1, -factor * times)]
        weights = {transition: levels for transition, pairs in changes.items() if (levels := profile(pairs))}
        return StartRow(weights, own, upper, Fraction(scale), edit)

    def _number(self, variable: Any) -> int:
        if id(variable) not in self._numbers:
            self._numbers[id(variable)] = len(self.own)
            self.own.append(variable)
        return self._numbers[id(variable)]


def _divided(row: StartRow, leeway: Exact) -> StartRow:
    """A sum of whole numbers is divided by their common factor, so that rows which say the same look the same."""
    factor = math.gcd(*row.own.values(), *(weight for levels in row.weights.values() for _, weight in levels)) or 1
    row = replace(row, upper=math.floor(row.upper + leeway) // factor)
    if factor == 1:
        return row
    weights = {name: [(step, weight // factor) for step, weight in levels] for name, levels in row.weights.items()}
    own = {number: weight // factor for number, weight in row.own.items()}
    return replace(row, weights=weights, own=own, scale=row.scale / factor)


def _own_variable(variable: Any) -> OwnVariable:
    lower, upper = (None if bound is None else exact(bound) for bound in variable.bounds)
    return OwnVariable(lower, upper, variable.is_integer())
