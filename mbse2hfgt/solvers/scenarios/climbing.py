"""A search among scenarios that are too many to list."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.scenarios.branching import Spot, Step
from mbse2hfgt.hfgt.scenarios.scenario import Choice, Picker, Rules, Scenario
from mbse2hfgt.hfgt.scenarios.tree import Listing, goes_round, preferring
from mbse2hfgt.solvers.scenarios.cases import Cases

_MOST_EVENTS = 400_000
_Taken = dict[tuple[Spot, int], Step]


def climb(cases: Cases, rules: Rules, known: list[Scenario], sign: int, budget: Budget) -> list[Scenario]:
    """The scenarios that promise most, the best first: the shortest for a `sign` of 1, and the longest for -1.

    It starts from the extremes in time and in work, and changes one choice at a time for as long as that helps.
    """

    def score(scenario: Scenario) -> tuple[float, int]:
        return sign * cases.guess(scenario), sign * len(scenario.events)

    lengths: list[Callable[[Step], float]] = [lambda step: step.duration, lambda step: sum(cases.loads[step].values())]
    pickers = [_greedy(cases, length, sign) for length in lengths]
    starts = [next(Listing(cases.board, rules, picker).within(budget.part(0.1), 20_000), None) for picker in pickers]
    seen = {scenario.key: scenario for scenario in [*known, *filter(None, starts)]}
    best, rng, events = min(seen.values(), key=score), random.Random(cases.settings.seed), 0
    untried = _changes(best, rng)
    while untried and budget.left and events < _MOST_EVENTS:
        taken = {(choice.spot, choice.visit): choice.options[index] for choice, index in best.choices} | untried.pop()
        scenario = cases.board.play(rules, partial(_as_before, taken, pickers[0]))
        events += len(scenario.events)
        if scenario.finished:
            seen[scenario.key] = scenario
            if score(scenario) < score(best):
                best, untried = scenario, _changes(scenario, rng)
    return sorted(seen.values(), key=score)


def _greedy(cases: Cases, length: Callable[[Step], float], sign: int) -> Picker:
    branching = cases.branching
    tails = branching.tails(length, min if sign > 0 else max)

    def preference(choice: Choice, index: int) -> tuple[float, float]:
        option = choice.options[index]
        return sign * goes_round(branching, choice, option), sign * tails.get(option, 0)

    return preferring(preference)


def _changes(scenario: Scenario, rng: random.Random) -> list[_Taken]:
    changes = [
        {(choice.spot, choice.visit): option}
        for choice, taken in scenario.choices
        for option in choice.options
        if option is not choice.options[taken]
    ]
    rng.shuffle(changes)
    return changes


def _as_before(taken: _Taken, otherwise: Picker, choice: Choice) -> int:
    option = taken.get((choice.spot, choice.visit))
    return choice.options.index(option) if option in choice.options else otherwise(choice)
