"""What must have been decided for a token to be somewhere. That shows which flows never come together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

Guard = Mapping[str, frozenset[str]]  # by decision, the branches of which one was taken


def exclusive(first: Guard, second: Guard) -> bool:
    return any(decision in second and taken.isdisjoint(second[decision]) for decision, taken in first.items())


def pairwise_exclusive(guards: Sequence[Guard]) -> bool:
    return all(exclusive(guard, other) for index, guard in enumerate(guards) for other in guards[:index])


def all_of(guards: Iterable[Guard]) -> Guard:
    """Where tokens join."""
    joined: dict[str, frozenset[str]] = {}
    for guard in guards:
        for decision, taken in guard.items():
            joined[decision] = joined.get(decision, taken) & taken
    return joined


def any_of(guards: Sequence[Guard], branches: Mapping[str, int]) -> Guard:
    """Where tokens merge. A decision is forgotten once all of its `branches` have met again."""

    def either(first: Guard, second: Guard) -> Guard:
        merged = {decision: taken | second[decision] for decision, taken in first.items() if decision in second}
        return {decision: taken for decision, taken in merged.items() if len(taken) < branches[decision]}

    return reduce(either, guards) if guards else {}
