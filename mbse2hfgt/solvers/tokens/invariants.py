"""How many tokens a place can hold, and so how often a transition can fire at once, where loops leave counts open."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.bounds import firing_bounds, firings_at_once
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfnmcf.families import Rows, add_family, linear
from mbse2hfgt.hfnmcf.restrictions import Limits
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import Settings

_HEAVIEST = 1_000
_MOST_USEFUL = 10_000  # a larger limit would strain the tolerances of a solver


def limits_of(net: Net, budget: Budget) -> Limits:
    """Give each place a weight such that no open firing adds to the weight of all tokens. That sum then limits each."""
    most = firing_bounds(net)
    if None not in most.values():
        return Limits()
    weights = _weights(net, [name for name, count in most.items() if count is None], budget)
    gains = {name: max(0, _gain(net, name, weights)) for name in net.transition}
    tokens = {}
    if not any(gain and most[name] is None for name, gain in gains.items()):  # the solver's answer, checked exactly
        total = sum(gain * (most[name] or 0) for name, gain in gains.items())
        total += sum(weight * net.place[place].initial for place, weight in weights.items())
        total += sum(weight * n for p, weight in weights.items() for _, n in net.place[p].changes if n > 0)
        tokens = {place: total // weight for place, weight in weights.items() if weight}
    tokens |= {p.id: p.highest for p in net.places if _is_only_lent(net, p.id)}
    return Limits(_useful(firings_at_once(net, tokens)), _useful(tokens))


def _useful(limits: dict[str, int]) -> dict[str, int]:
    return {name: limit for name, limit in limits.items() if limit <= _MOST_USEFUL}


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
