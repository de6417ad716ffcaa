"""What follows from counting a net's firings and tokens, leaving time aside."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.firing_bounds import firing_bounds, firings_cap, total_supply
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.paths import can_ever_fire
from mbse2hfgt.hfnmcf.families import Rows, add_family, linear
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import Settings


class Counts(NamedTuple):
    """`firings` meet the final conditions, if such were found. `claim` bounds the price of every run of the net."""

    firings: dict[str, int] | None
    claim: Claim


def least_firings(
    net: Net, budget: Budget, fixed: Mapping[str, int] | None = None, *, prices: Mapping[str, float] | None = None
) -> Counts:
    """The counts that meet the final conditions at the least price, and then with the least work."""
    most = firing_bounds(net)
    choosing = (t for t in net.transitions if len(t.triggers) > 1 or t.most is not None)
    open_ended = any(total_supply(net, place, most) is None for t in choosing for place in t.triggers)
    counts = _solved(net, most, fixed or {}, prices or {}, budget, guessing=open_ended)
    if not open_ended:
        return counts
    # The guess gives the better counts, but only the program without it proves anything.
    needs_proof = prices or counts.firings is None
    relaxed = _solved(net, most, fixed or {}, prices or {}, budget, guessing=False) if needs_proof else None
    return Counts(counts.firings or (relaxed and relaxed.firings), relaxed.claim if relaxed else Claim())


def _solved(
    net: Net,
    most: dict[str, int | None],
    fixed: Mapping[str, int],
    prices: Mapping[str, float],
    budget: Budget,
    *,
    guessing: bool,
) -> Counts:
    live, program = can_ever_fire(net), pyo.ConcreteModel()
    program.x = pyo.Var(list(net.transition), domain=pyo.NonNegativeIntegers)
    program.lacks = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
    for t in net.transitions:
        low, high = (fixed[t.id], fixed[t.id]) if t.id in fixed else (t.least, most[t.id] if t.id in live else 0)
        if high is not None and low > high:
            return Counts(None, Claim(math.inf, Scope.RELAXED))
        program.x[t.id].bounds = (low, high)
    guess = firings_cap(net) if guessing else None
    limits = {name: guess if count is None else count for name, count in most.items()}
    add_family(program, "final", "The net's final conditions", _final_conditions(net, program, limits), budget)
    work = linear((t.duration + 1e-3, program.x[t.id]) for t in net.transitions)
    program.goal = pyo.Objective(expr=linear((n, program.x[name]) for name, n in prices.items()) if prices else work)
    solutions: list[dict[str, int]] = []

    def found() -> None:
        solutions.append({name: round(count.value or count.lb) for name, count in program.x.items()})

    claim = solve_program(program, Settings(), budget, found, tie_break=work if prices else None).claim
    return Counts(
        solutions[-1] if solutions else None, claim.relaxed() if prices or claim.bound == math.inf else Claim()
    )


def _final_conditions(net: Net, program: Any, most: dict[str, int | None]) -> Rows:
    x, ends = program.x, {}
    for place in net.places:
        terms = [(1, place.initial + sum(tokens for _, tokens in place.changes if tokens > 0))]
        terms += [(weight, x[t]) for t, weight in net.givers[place.id].items()]
        ends[place.id] = end = linear(terms + [(-weight, x[t]) for t, weight in net.takers[place.id].items()])
        yield ("end", place.id, ""), end >= 0 if place.final is None or place.changes else end == place.final
        for first, second in pairwise(net.takers[place.id]) if place.even else ():
            yield ("even", place.id, second), x[first] == x[second]
    for t in net.transitions:
        for name in t.triggers:
            left = ends[name] + sum(tokens for _, tokens in net.place[name].changes if tokens < 0)
            plenty = 0 if len(t.triggers) == 1 and t.most is None else total_supply(net, name, most)
            if plenty is not None:
                lacking = left - plenty * (1 - program.lacks[t.id, name])
                yield ("lacks", t.id, name), lacking <= net.takes[t.id][name] - 1
        if t.triggers and t.most != 0:
            spent = [(1 / t.most, x[t.id])] if t.most else []
            yield (
                ("idle", t.id, ""),
                linear([(1, program.lacks[t.id, name]) for name in t.triggers] + spent) >= 1,
            )
