"""Rows and variables of the user's own, in the whole numbers of limited size that CP-SAT counts in."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfnmcf.sides import Exact, magnitude
from mbse2hfgt.solvers.precision import LARGEST_WHOLE
from mbse2hfgt.solvers.workbench.translation import Statement

_FINEST, _USUAL_GRID = 10**6, 1000
_LARGEST = 2**40
_ROUNDS = 3  # in which one variable's limit may lead to another's


class WholeRows:
    """Each own variable counts in parts of 1, its `grid`, within its `range`.

    They are `exact` if some best solution lies on the grids and in the ranges. That is so where no row has two
    variables that are real or unbounded: each of those can then be moved to where one of its rows or bounds is tight.
    """

    def __init__(self, statement: Statement) -> None:
        self._variables, self._goal = statement.variables, statement.goal
        self._rows_of: dict[int, list[StartRow]] = defaultdict(list)
        for row in statement.rows:
            for number in row.own:
                self._rows_of[number].append(row)
        loose = {n for n, own in enumerate(self._variables) if not own.whole or None in (own.lower, own.upper)}
        self.exact = all(len(loose.intersection(row.own)) < 2 for row in statement.rows)
        self.grids = [self._grid(number) for number in range(len(self._variables))]
        sizes: list[Exact] = [max(magnitude(own.lower or 0), magnitude(own.upper or 0)) for own in self._variables]
        for _ in range(1 if self.exact else _ROUNDS):
            self._widen(sizes)
        self.ranges = [self._range(number, size) for number, size in enumerate(sizes)]

    @property
    def unbounded(self) -> bool:
        """Whether the goal gains from a variable that nothing stops."""
        for number, weight in self._goal.own.items() if self._goal else ():
            bound = self._variables[number].lower if weight > 0 else self._variables[number].upper
            if bound is None and not any(row.own[number] * weight < 0 for row in self._rows_of[number]):
                return True
        return False

    def _grid(self, number: int) -> int:
        own = self._variables[number]
        if own.whole:
            return 1
        bounds = (bound.denominator for bound in (own.lower, own.upper) if bound is not None)
        grid = math.lcm(*bounds, *{row.own[number] for row in self._rows_of[number]})
        self.exact &= grid <= _FINEST
        return grid if grid <= _FINEST else _USUAL_GRID

    def _widen(self, sizes: list[Exact]) -> None:
        """Past its size, an unbounded variable makes no difference to any row."""
        known, rest = list(sizes), dict[StartRow, Exact]()
        for number, own in enumerate(self._variables):
            for row in self._rows_of[number] if None in (own.lower, own.upper) else ():
                if row not in rest:
                    rest[row] = abs(row.upper) + sum(abs(weight) * known[n] for n, weight in row.own.items())
                    rest[row] += sum(max(abs(weight) for _, weight in levels) for levels in row.weights.values())
                weight = abs(row.own[number])
                sizes[number] = max(sizes[number], (rest[row] - weight * known[number]) // weight + 1)

    def _range(self, number: int, size: Exact) -> tuple[int, int]:
        own, grid = self._variables[number], self.grids[number]
        size = math.ceil(size)
        lower = math.ceil((-size if own.lower is None else own.lower) * grid)
        upper = math.floor((size if own.upper is None else own.upper) * grid)
        self.exact &= max(-lower, upper) <= _LARGEST
        return max(lower, -_LARGEST), min(upper, _LARGEST)

    def fitted(self, row: StartRow) -> StartRow:
        """The row on the grids. One that is too large is rounded, so that its excess can only be less than it was."""
        factor = math.lcm(*(Fraction(weight, self.grids[n]).denominator for n, weight in row.own.items()))
        own = {n: weight * factor // self.grids[n] for n, weight in row.own.items()}
        size = abs(row.upper) + sum(_swing(levels) for levels in row.weights.values())
        size = size * factor + sum(abs(weight) * max(map(abs, self.ranges[n])) for n, weight in own.items())
        divisor = 1 + size // LARGEST_WHOLE
        if factor == divisor == 1:
            return replace(row, own=own)
        weights = {name: [(at, n * factor // divisor) for at, n in levels] for name, levels in row.weights.items()}
        below_zero = sum(max(0, -self.ranges[n][0]) for n in own) if divisor > 1 else 0
        upper = -(-row.upper * factor // divisor) + below_zero
        own = {n: weight // divisor for n, weight in own.items()}
        return replace(row, weights=weights, own=own, upper=upper, scale=row.scale * factor / divisor)


def _swing(levels: list[tuple[int, int]]) -> int:
    return sum(abs(after - before) for (_, before), (_, after) in pairwise([(0, 0), *levels]))
