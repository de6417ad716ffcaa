"""A net's class in the α|β|γ notation of Herroelen, Demeulemeester and De Reyck."""

from __future__ import annotations

from mbse2hfgt.hfgt.interruptions import changeover_users
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective

_GAMMA = {"makespan": "Cmax", "tardiness": "ΣwjTj", "cost": "cost", "npv": "npv", "levelling": "Σsq.dev"}


def problem_class(net: Net, objective: Objective) -> str:
    return f"{_alpha(net)}|{_beta(net)}|{_GAMMA[objective]}"


def _alpha(net: Net) -> str:
    """The operands."""
    used = {name for name, takers in net.takers.items() if takers}.union(net.interrupted_users)
    operands = [place for place in net.places if place.operand and not place.enterprise and place.id in used]
    stocks = [place for place in operands if place.id not in net.pools]
    kinds = "1" * (len(stocks) < len(operands)) + "T" * bool(stocks)
    alpha = ["MPM" if any(t.capability for t in net.transitions) else "∅", *(["m", kinds] if operands else ["o"])]
    alpha += ["χ"] * any(net.givers[place.id] for place in stocks)
    alpha += ["va"] * any(place.changes or place.expires is not None for place in operands)
    return ",".join(alpha)


def _beta(net: Net) -> str:
    """The activities and their links."""
    work = [t for t in net.transitions if not t.routing]
    maximal = any(lag.most is not None or (lag.least or 0) < 0 for lag in net.lags)
    traits = {
        "pmtn": any(t.may_split for t in work),
        "gpr" if maximal else "min" if net.lags else "cpm": True,
        "ρj": any(t.release or t.blackouts for t in work),
        "δj": any(t.deadline is not None for t in work),
        "δn": net.deadline is not None,
        "vr": any(t.holds for t in work),
        "mu": any(t.mode and t.mode > 1 for t in work) or bool(net.branches),
        "cj": any(t.cash for t in work),
        "sjk": any(changeover_users(net, place) for place in net.places if place.changeovers),
    }
    return ",".join(name for name, present in traits.items() if present)
