"""An order of the actions that all flows keep, so that a new link is checked for a cycle without walking them all."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction

from mbse2hfgt.base.graphs import reachable


class Order:
    """A flow against the order closes a loop that was drawn, and does not count. `starts` are where runs begin."""

    def __init__(self, starts: Iterable[str], successors: Callable[[str], Iterable[str]]) -> None:
        self._successors = successors
        self._ranks: dict[str, Fraction | int] = {}
        seen: set[str] = set()
        stack: list[tuple[str, Iterable[str]]] = [("", iter(starts))]
        while stack:  # depth first: an action ranks below all that are finished before it
            action, rest = stack[-1]
            if (following := next((other for other in rest if other not in seen), None)) is not None:
                seen.add(following)
                stack.append((following, iter(successors(following))))
            else:
                self._ranks[action] = -len(self._ranks)
                stack.pop()
        self._lowest = -len(self._ranks)

    def _rank(self, action: str) -> Fraction | int:
        return self._ranks.get(action, self._lowest)

    def _later(self, action: str) -> list[str]:
        return [other for other in self._successors(action) if self._rank(other) > self._rank(action)]

    def put_before(self, first: str, second: str) -> bool:
        """Make room for a flow from one to the other. False if the second already leads to the first."""
        limit = self._rank(first)
        if limit < self._rank(second):
            return True
        moved = reachable([second], lambda action: (o for o in self._later(action) if self._rank(o) <= limit))
        if first in moved:
            return False
        beyond = (rank for action in moved for other in self._later(action) if (rank := self._rank(other)) > limit)
        share = Fraction(min(beyond, default=limit + 1) - limit, len(moved) + 1)
        for number, action in enumerate(sorted(moved, key=self._rank), 1):
            self._ranks[action] = limit + number * share
        return True
