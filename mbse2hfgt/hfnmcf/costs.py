"""The objective Z."""

from __future__ import annotations

import math
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.objective import Objective, firing_cost
from mbse2hfgt.hfnmcf.families import Rows, add_family, linear, reachable_sums, squares
from mbse2hfgt.hfnmcf.interruptions import lent_beside_arcs
from mbse2hfgt.hfnmcf.variables import State, Whole
from mbse2hfgt.project.quantities import at

_MOST_SECANTS = 1000


def offset(objective: Objective) -> int:
    """Z less the objective's value: k counts from 1, and time from 0."""
    return int(objective == "makespan")


def meaning_of(objective: Objective) -> str:
    special = {
        "makespan": "The k of the finish: makespan + 1",
        "levelling": "The sum of squared use",
        "npv": "Minus the net present value",
    }
    return special.get(objective, f"The total {objective}")


def project_objective(x: Whole, objective: Objective, budget: Budget) -> Any:
    own, doc = x.operand, meaning_of(objective)
    if objective == "makespan":
        return pyo.Objective(expr=linear((k, own.U_minus[own.net.finish, k]) for k in x.steps), doc=doc)
    if objective == "levelling":
        add_family(x.program, "squared_use", _squared_use.__doc__ or "", _squared_use(own), budget)
        return pyo.Objective(expr=linear((1, n) for n in x.program.use_squared.values()), doc=doc)
    costs = (
        (firing_cost(own.net, objective, t, k - 1), state.U_plus[t.id, k])
        for state in x.states
        for t in state.net.transitions
        for k in x.steps
    )
    return pyo.Objective(expr=linear(costs), doc=doc)


def _squared_use(x: State) -> Rows:
    """The square of each renewable operand's use, from below by secants that are exact at every amount it can be."""
    x.variable("use_squared", "The square of the amount of a pool in use before the firings at k")
    for place in x.net.places:
        takers, lent = x.net.takers[place.id], lent_beside_arcs(x, place.id)
        if place.id in x.net.levelled and (takers or lent):
            most = x.roomiest.place[place.id].highest
            if place.id not in x.net.pools:  # more of it is produced
                most += sum(weight * (x.most[name] or 1) for name, weight in takers.items())
            counts = {name: min(x.most[name] or most, most // weight) for name, weight in takers.items()}
            weights = [takers[name] for name, count in counts.items() for _ in range(count)]
            for t in (x.net.transition[name] for name in x.net.interrupted_users.get(place.id, ())):
                weights += [hold.amount for hold in t.holds if hold.operand == place.id] * (x.most[t.id] or most)
            amounts = reachable_sums(weights, most)
            for k in x.steps:
                use = linear([*((weight, x.Q_E[t, k + 1]) for t, weight in takers.items()), *lent[k]])
                for number, row in enumerate(squares(amounts, use, x.program.use_squared[place.id, k + 1])):
                    yield (place.id, k + 1, number), row


def system_objective(x: Whole, budget: Budget) -> Any:
    """Σ xᵀF[k]x + f[k]ᵀx. HiGHS takes no squares beside integers, so those of bounded integers become secants."""
    terms = [(t.cost, s.U_minus[t.id, k]) for s in x.states for t in s.net.transitions if t.cost for k in x.steps]
    quadratic, secants = [], []
    for index, quantity, entries in x.quantities:
        for k, entry in enumerate(() if quantity.cost is None and quantity.quadratic_cost is None else entries, 1):
            terms.append((at(quantity.cost, k) or 0, entry))
            if weight := at(quantity.quadratic_cost, k):
                lower, upper = at(quantity.lower, k), at(quantity.upper, k)
                if quantity.domain == "binary":
                    terms.append((weight, entry))
                elif entry.is_integer() and lower is not None and upper is not None and upper - lower <= _MOST_SECANTS:
                    secants.append(((*index, k), weight, entry, range(math.floor(lower), math.floor(upper) + 2)))
                else:
                    quadratic.append(weight * entry**2)
    if secants:
        square = x.operand.variable("square", "The square of a whole number that has a quadratic cost")
        rows = (((*i, n), row) for i, _, v, span in secants for n, row in enumerate(squares(list(span), v, square[i])))
        add_family(x.program, "squared", "Secants that are exact at every whole number", rows, budget)
        terms += [(weight, square[index]) for index, weight, _, _ in secants]
    return pyo.Objective(expr=linear(terms) + pyo.quicksum(quadratic), doc="The linear and quadratic costs")
