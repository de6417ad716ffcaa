"""How often each transition must fire for a net to finish, leaving time aside."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.bounds import firing_bounds, firings_cap
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.paths import can_ever_fire
from mbse2hfgt.hfnmcf.families import Rows, add_family, linear
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import Settings


def least_firings(
    net: Net, budget: Budget, fixed: Mapping[str, int] | None = None, *, prices: Mapping[str, float] | None = None
) -> dict[str, int] | None:
    """The counts that meet the final conditions at the least price, and then with the least work.

    None proves that there are none.
    """
    live, most = can_ever_fire(net), firing_bounds(net)
    program = pyo.ConcreteModel()
    program.x = pyo.Var(list(net.transition), domain=pyo.NonNegativeIntegers)
    program.lacks = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False)
    for t in net.transitions:
        low, high = t.least, most[t.id] if t.id in live else 0
        if fixed and t.id in fixed:
            low = high = fixed[t.id]
        if high is not None and low > high:
            return None
        program.x[t.id].bounds = (low, high)
    add_family(program, "final", "The net's final conditions", _final_conditions(net, program, most), budget)
    work = linear((t.duration + 1e-3, program.x[t.id]) for t in net.transitions)
    program.goal = pyo.Objective(expr=linear((n, program.x[name]) for name, n in prices.items()) if prices else work)
    solved = []
    ending = solve_program(program, Settings(), budget, lambda: solved.append(True), tie_break=work if prices else None)
    if ending.status == "infeasible":
        return None
    if not solved or (prices and ending.status != "optimal"):
        raise OutOfTime
    return {name: round(count.value) for name, count in program.x.items()}


def _final_conditions(net: Net, program: Any, most: dict[str, int | None]) -> Rows:
    x, ends = program.x, {}
    for place in net.places:
        terms = [(1, place.initial + sum(tokens for _, tokens in place.changes if tokens > 0))]
        terms += [(weight, x[t]) for t, weight in net.givers[place.id].items()]
        ends[place.id] = end = linear(terms + [(-weight, x[t]) for t, weight in net.takers[place.id].items()])
        yield ("end", place.id, ""), end >= 0 if place.final is None or place.changes else end == place.final
        for first, second in pairwise(net.takers[place.id]) if place.even else ():
            yield ("even", place.id, second), x[first] == x[second]
    cap = firings_cap(net)
    for t in net.transitions:
        for name in t.triggers:
            plenty = net.place[name].initial + sum(w * (most[u] or cap) for u, w in net.givers[name].items())
            yield (
                ("lacks", t.id, name),
                ends[name] - plenty * (1 - program.lacks[t.id, name]) <= net.takes[t.id][name] - 1,
            )
        if t.triggers and t.most != 0:
            spent = [(1 / t.most, x[t.id])] if t.most else []
            yield (
                ("idle", t.id, ""),
                linear([(1, program.lacks[t.id, name]) for name in t.triggers] + spent) >= 1,
            )
