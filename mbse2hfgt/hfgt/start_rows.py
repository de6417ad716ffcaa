"""Linear rows on a schedule's starts, which is what a user's own constraints come to."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import itemgetter

from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.state import Profile


def level_at(profile: Profile, step: int) -> int:
    index = bisect_right(profile, step, key=itemgetter(0))
    return profile[index - 1][1] if index else 0


def pieces(profile: Profile, first: int, last: int) -> list[tuple[int, int, int]]:
    """The first step, the last step and the value of each stretch from `first` to `last`."""
    begin, end = (bisect_right(profile, step, key=itemgetter(0)) for step in (first, last))
    levels = [(first, level_at(profile, first)), *profile[begin:end]]
    ends = [step - 1 for step, _ in levels[1:]] + [last]
    return [(step, until, value) for (step, value), until in zip(levels, ends, strict=True)] if first <= last else []


@dataclass(frozen=True, eq=False)
class StartRow:
    """Each firing adds its transition's weight for its start. With the `own` terms, the sum is at most `upper`."""

    weights: Mapping[str, Profile]  # by transition
    own: Mapping[int, int]  # the weights of the user's own variables, by their number
    upper: int
    scale: Fraction = Fraction(1)  # its numbers are so many times those that the user wrote, to make them whole
    edit: str = ""  # the name of the user's family or bounds that it is one of

    def excess(self, firings: Iterable[Firing], own: Sequence[float | Fraction] = ()) -> Fraction:
        """By how much the sum is above `upper`."""
        added = sum(level_at(self.weights[name], start) for name, start in firings if name in self.weights)
        return added + sum((weight * Fraction(own[n]) for n, weight in self.own.items()), Fraction(0)) - self.upper
