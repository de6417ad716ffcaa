"""How many tokens a place can hold, and so how often a transition can fire at once, where loops leave counts open."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.firing_bounds import firing_bounds, firings_at_once, total_supply
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfnmcf.families import Rows, add_family, linear
from mbse2hfgt.hfnmcf.restrictions import Limits
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import Settings

_HEAVIEST = 1_000
_MOST_USEFUL = 10_000  # a larger limit would strain the tolerances of a solver
# Here, by the marking equation and in the token game, whose schedules the replay may refuse.
COUNTED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class Invariants:
    """Each place gets a weight such that no open firing adds to the weight of all tokens, which then limits each."""

    def __init__(self, net: Net, budget: Budget) -> None:
        self.net, most = net, firing_bounds(net)
        self._tokens = _most_tokens(net, most, budget) if None in most.values() and COUNTED.covers(net.features) else {}

    def limits(self, horizon: int) -> Limits:
        """A loop may pile up tokens for ever, but within a horizon only so many."""
        net, at_once = self.net, firings_at_once(self.net, self._tokens)
        if not at_once:
            return Limits()
        capped = [
            replace(t, most=at_once[t.id] * horizon) if t.most is None and t.id in at_once else t
            for t in net.transitions
        ]
        in_all = firing_bounds(replace(net, transitions=capped))
        supplies = {place: total_supply(net, place, in_all) for place in net.place}
        return Limits(_least(at_once, in_all), _least(self._tokens, supplies))


def _most_tokens(net: Net, most: dict[str, int | None], budget: Budget) -> dict[str, int]:
    lent = {place.id: place.highest for place in net.places if _is_only_lent(net, place.id)}
    weights = _weights(net, [name for name, count in most.items() if count is None], budget)
    gains = {name: max(0, _gain(net, name, weights)) for name in net.transition}
    if any(gain and most[name] is None for name, gain in gains.items()):  # the solver's answer, checked exactly
        return lent
    total = sum(gain * (most[name] or 0) for name, gain in gains.items())
    for name, weight in weights.items():
        total += weight * (net.place[name].initial + sum(max(0, tokens) for _, tokens in net.place[name].changes))
    return lent | {place: total // weight for place, weight in weights.items() if weight}


def _least(some: dict[str, int], every: dict[str, int | None]) -> dict[str, int]:
    known = {name: [n for n in (limit, some.get(name)) if n is not None] for name, limit in every.items()}
    return {name: min(limits) for name, limits in known.items() if limits and min(limits) <= _MOST_USEFUL}


def _is_only_lent(net: Net, place: str) -> bool:
    return all(weight <= net.takers[place].get(name, 0) for name, weight in net.givers[place].items())


def _gain(net: Net, name: str, weights: Any) -> Any:
    given, taken = net.gives[name].items(), net.takes[name].items()
    return linear([*((n, weights.get(p, 0)) for p, n in given), *((-n, weights.get(p, 0)) for p, n in taken)])


def _weights(net: Net, open_ones: list[str], budget: Budget) -> dict[str, int]:
    """As many places as possible get a weight, and those are light."""
    places = [place for place in net.place if net.takers[place] and not _is_only_lent(net, place)]
    program = pyo.ConcreteModel()
    program.weight = pyo.Var(places, domain=pyo.NonNegativeIntegers, bounds=(0, _HEAVIEST))
    program.covered = pyo.Var(places, bounds=(0, 1))
    weights, found = dict(program.weight.items()), dict[str, int]()

    def rows() -> Rows:
        yield from ((("gain", name), _gain(net, name, weights) <= 0) for name in open_ones)
        yield from ((("covered", place), program.covered[place] <= weights[place]) for place in places)

    def keep() -> None:
        found.update({place: round(weight.value) for place, weight in weights.items()})

    add_family(program, "rows", "No open firing adds weight", rows(), budget)
    terms = [term for place in places for term in ((1, weights[place]), (-_HEAVIEST, program.covered[place]))]
    program.goal = pyo.Objective(expr=linear(terms))
    solve_program(program, Settings(), budget.part(0.2, 5), keep)
    return found
