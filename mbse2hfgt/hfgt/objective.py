"""The objectives, as costs on a net's firings and markings."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Literal, get_args

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.hfgt.net import Net, Transition

Objective = Literal["makespan", "tardiness", "cost", "npv", "levelling"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
# Starting an activity earlier never makes these worse.
REGULAR = ("makespan", "tardiness", "cost")


def checked_objective(net: Net, name: str) -> Objective:
    """The objective of this name, if the net has the data for it."""
    objective = next((known for known in OBJECTIVES if known == name.lower()), None)
    if objective is None:
        raise InputError(f"There is no objective {name!r}", suggest(name, OBJECTIVES))
    key = {"tardiness": "due", "cost": "cost", "npv": "cash"}.get(objective)
    missing = []
    if key and all(getattr(t, key) is None for t in net.transitions):
        missing.append(f"{key!r} on at least one activity")
    if objective == "npv" and net.discount_rate is None:
        missing.append("the project's 'discount_rate'")
    if objective not in REGULAR and net.deadline is None:
        missing.append("the project's 'deadline'")
    if objective == "levelling" and not any(net.takers[pool] for pool in net.levelled):
        missing.append("a renewable operand in some activity's 'uses'")
    if objective == "tardiness" and any(t.weight < 0 for t in net.transitions):
        missing.append("weights of 0 or more")
    if missing:
        raise InputError(
            f"The objective {objective} needs {' and '.join(missing)}", "Add it, or choose another objective"
        )
    return objective


def firing_cost(net: Net, objective: Objective, transition: Transition, finish: int) -> float:
    """What a firing that ends at `finish` adds to the minimised value. Net present value is negated."""
    if objective == "makespan":
        return finish if transition.id == net.finish else 0
    if objective == "tardiness" and transition.due is not None:
        return transition.weight * max(0, finish - transition.due)
    if objective == "cost":
        return transition.cost or 0
    if objective == "npv" and transition.cash:
        return -transition.cash * (1 + (net.discount_rate or 0)) ** -finish
    return 0


def total_cost(costs: Iterable[float]) -> float:
    """A sum that is the same in any order, and whole where all its terms are."""
    terms = list(costs)
    return sum(terms) if all(isinstance(term, int) for term in terms) else math.fsum(terms)


def reported(objective: Objective, minimised: float) -> float:
    """The minimised value as users state it."""
    return rounded(-minimised if objective == "npv" else minimised, 9, noise=1e-14)


def rounded(number: float, decimals: int, *, noise: float) -> float:
    """To so many decimals. A number below 1 keeps as many digits, and one more, unless it is mere `noise`."""
    if noise < abs(number) < 1:
        decimals -= math.floor(math.log10(abs(number)))
    number = round(number, decimals) if abs(number) > noise else 0
    return int(number) if number == int(number) else number
