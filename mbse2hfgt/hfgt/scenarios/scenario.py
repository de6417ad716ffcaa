"""One way through an activity, and the rules under which it is found."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.hfgt.scenarios.branching import Loop, Spot, Step

MOST_FIRINGS = 50_000  # in one scenario, beyond one of each step


@dataclass(frozen=True)
class Rules:
    """`rounds` is how often a loop may go back, unless it has its `own` limit. With `unlimited`, one with a way out has
    none. If `lenient`, tokens may be left at a final node, and in a loop that has run dry. No activity runs more
    often than its `cap`.
    """

    rounds: int = 0
    own: Mapping[Loop, int] = field(default_factory=dict)
    unlimited: bool = False
    lenient: bool = False
    caps: Mapping[str, int] = field(default_factory=dict)

    def limit(self, loop: Loop) -> float:
        if not loop.is_endless and (self.unlimited or not loop.has_exit):
            return math.inf
        return self.own.get(loop, self.rounds)


class Crossing(NamedTuple):
    """A token's options at a spot, with their probabilities. `visit` counts the earlier tokens there."""

    spot: Spot
    visit: int
    options: list[Step]
    odds: list[float]
    fired: Counter[str]  # each activity's runs so far. It goes on changing with the game


Picker = Callable[[Crossing], int]


@dataclass(slots=True)
class Event:
    """One firing of a step, at its earliest if no operand were short. It follows the events numbered `after`."""

    step: Step
    start: int
    end: int
    after: list[int]
    aborted: bool = False


@dataclass(eq=False)
class Scenario:
    """The choices that were made, and the events that follow from them. One that is not `finished` has stuck."""

    choices: list[tuple[Crossing, int]] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    tokens: dict[Spot, list[tuple[int, int | None]]] = field(default_factory=dict)  # each from an event to an event
    rounds: Counter[Loop] = field(default_factory=Counter)  # the most that each went back at one go
    finished: bool = False
    cut_short: bool = False  # an interrupt has come, or a final node has ended something
    stranded: list[Step] = field(default_factory=list)  # that still waited with a token at the final node
    starved: list[Step] = field(default_factory=list)  # at which a loop has ended for want of a token from outside
    ordered: bool = False  # the earliest times have settled something that a schedule might settle otherwise

    @cached_property
    def probability(self) -> float:
        return math.prod(choice.odds[taken] for choice, taken in self.choices)

    @cached_property
    def key(self) -> tuple[int, ...]:
        return tuple(taken for _, taken in self.choices)

    @cached_property
    def length(self) -> int:
        """No schedule of it is shorter."""
        return max((event.end for event in self.events), default=0)

    @cached_property
    def runs(self) -> Counter[str]:
        """How often each action runs. One that is aborted as it starts does not."""
        begun = (event for event in self.events if not event.aborted or event.end > event.start)
        return Counter(event.step.activity for event in begun if event.step.is_work)
