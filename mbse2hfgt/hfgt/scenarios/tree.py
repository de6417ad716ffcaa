"""All the scenarios of an activity: listing them, the likeliest first, and drawing them by chance."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import count

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.scenarios.branching import Branching, Step
from mbse2hfgt.hfgt.scenarios.game import Board
from mbse2hfgt.hfgt.scenarios.scenario import Crossing, Picker, Rules, Scenario

Preference = Callable[[Crossing, int], tuple[float, ...]]  # of an option: the lowest is taken
NEGLIGIBLE = 1e-7  # a further round that is less likely than this is not listed
_ROUNDS_TRIED = (0, 1, 2, 4, 16, 128)
_TRIAL_EVENTS = 40_000  # for each of those, in the search for any way to finish


def preferring(preference: Preference) -> Picker:
    return lambda choice: min(range(len(choice.options)), key=lambda index: preference(choice, index))


def following(key: Sequence[int], otherwise: Picker) -> Picker:
    given = iter(key)
    return lambda choice: taken if (taken := next(given, None)) is not None else otherwise(choice)


def goes_round(branching: Branching, choice: Crossing, option: Step) -> int:
    """The number of loops around a choice in which an option stays."""
    return sum(option in loop.body for loop in branching.loops_at.get(choice.spot, ()))


def leaving(branching: Branching) -> Picker:
    """It takes the way out of a loop, and else the likeliest branch."""
    return preferring(lambda choice, index: (goes_round(branching, choice, choice.options[index]), -choice.odds[index]))


class Listing:
    """It yields each scenario that finishes, once. `stuck` is the probability of those that were met and do not."""

    def __init__(self, board: Board, rules: Rules, picker: Picker | None = None) -> None:
        self.board, self.rules, self.picker = board, rules, picker or leaving(board.branching)
        self.stuck = self.neglected = 0.0
        self.events = 0  # played so far
        self._order = count()
        self._open: list[tuple[float, int, tuple[int, ...], int, tuple[int, ...]]] = [(-1.0, -1, (), 0, ())]

    @property
    def complete(self) -> bool:
        return not self._open

    @property
    def unlisted(self) -> float:
        """The probability of the scenarios that are still to come."""
        return -math.fsum(entry[0] for entry in self._open)

    def within(self, budget: Budget, events: float = math.inf) -> Iterator[Scenario]:
        """The first is played whatever the time."""
        while self._open and (not self.events or (budget.left and self.events < events)):
            *_, parent, length, last = heappop(self._open)
            scenario = self.board.play(self.rules, following(parent[:length] + last, self.picker))
            self.events += len(scenario.events) + 10
            self._branch_off(scenario, length + len(last))
            if scenario.finished:
                yield scenario
            else:
                self.stuck += scenario.probability

    def _branch_off(self, scenario: Scenario, given: int) -> None:
        chance, again = 1.0, False
        for index, (choice, taken) in enumerate(scenario.choices):
            again |= choice.visit > 0 and self.rules.unlimited
            for other, odds in enumerate(choice.odds) if index >= given else ():
                if other != taken and again and chance * odds < NEGLIGIBLE:
                    self.neglected += chance * odds
                elif other != taken:
                    heappush(self._open, (-chance * odds, next(self._order), scenario.key, index, (other,)))
            chance *= choice.odds[taken]


def least_rules(board: Board, budget: Budget) -> tuple[Rules, Scenario] | None:
    """The fewest rounds with which the activity can finish, and a scenario that does.

    Only where no scenario uses up all control tokens may some be left.
    """
    branching = board.branching
    excuses = branching.net.aborts or any(loop.runs_dry for loop in branching.loops.values())
    for lenient in (False, True) if excuses else (False,):
        for rounds in _ROUNDS_TRIED if branching.loops else (0,):
            rules = Rules(rounds, lenient=lenient)
            if found := next(Listing(board, rules).within(budget, _TRIAL_EVENTS), None):
                needed = {loop: found.rounds[loop] for loop in branching.loops.values() if rounds}
                return replace(rules, own=needed), found
    return None


def one_more_round(board: Board, least: Rules) -> Rules:
    """But for the loops whose rounds are given."""
    loops = board.branching.loops.values()
    own = {loop: least.own.get(loop, 0) + (loop not in board.repeated) for loop in loops}
    return replace(least, own=own)


def by_chance(least: Rules) -> Rules:
    """Loops go round for as long as their decisions send them."""
    return replace(least, unlimited=True)


@dataclass
class _Fork:
    """A choice that has been met before, with what has followed each option."""

    odds: list[float] = field(default_factory=list)
    onwards: dict[int, _Fork] = field(default_factory=dict)
    scenario: Scenario | None = None


class Lottery:
    """Draws scenarios by their probabilities. One that has been drawn before is not played again."""

    def __init__(self, board: Board, rules: Rules, seed: int) -> None:
        self.board, self.rules, self.random, self._root = board, rules, random.Random(seed), _Fork()
        self.events = 0  # played so far

    def _pick(self, odds: list[float]) -> int:
        return self.random.choices(range(len(odds)), odds)[0]

    def draw(self) -> Scenario:
        """It may be one that does not finish."""
        fork, key = self._root, []
        while fork.odds:
            key.append(self._pick(fork.odds))
            fork = fork.onwards.setdefault(key[-1], _Fork())
        if fork.scenario is None:
            scenario = self.board.play(self.rules, following(key, lambda choice: self._pick(choice.odds)))
            self.events += len(scenario.events) + 10
            for choice, taken in scenario.choices[len(key) :]:
                fork.odds = choice.odds
                fork = fork.onwards.setdefault(taken, _Fork())
            fork.scenario = scenario
        return fork.scenario
