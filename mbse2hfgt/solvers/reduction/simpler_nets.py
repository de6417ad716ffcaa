"""Nets with the same schedules as a given one, which are easier on a solver."""

from __future__ import annotations

import math
from dataclasses import replace

from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.hfgt.objective import Objective

_OVERDRAWING = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)
_IN_LOTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)


def without_overdrawing(net: Net) -> Net:
    """Work that needs more of a pool than there ever is cannot happen, which counting firings would not see."""
    highest = {pool: net.place[pool].highest for pool in net.pools}
    greedy = {t for pool, most in highest.items() for t, weight in net.takers[pool].items() if weight > most}
    transitions = [
        replace(t, most=0) if t.duration and t.id in greedy and not t.triggers else t for t in net.transitions
    ]
    return replace(net, transitions=transitions) if greedy and _OVERDRAWING.covers(net.features) else net


def in_lots(net: Net, objective: Objective) -> Net:
    """Each place counts in the largest lots that all its arcs and changes allow. Levelling needs the real amounts."""
    lots = {place.id: math.gcd(place.final or 0, *(n for _, n in place.changes)) for place in net.places}
    for arc in net.arcs:
        lots[arc.place] = math.gcd(lots[arc.place], arc.weight)
    for place in net.places:
        if place.final is not None:  # elsewhere, what is left over of a lot is never used
            lots[place.id] = math.gcd(lots[place.id], place.initial)
    if objective == "levelling" or max(lots.values(), default=1) <= 1 or not _IN_LOTS.covers(net.features):
        return net

    def divided(place: Place, lot: int) -> Place:
        changes = [(step, tokens // lot) for step, tokens in place.changes]
        return replace(place, initial=place.initial // lot, final=place.final and place.final // lot, changes=changes)

    return replace(
        net,
        places=[divided(place, lots[place.id] or 1) for place in net.places],
        arcs=[replace(arc, weight=arc.weight // (lots[arc.place] or 1)) for arc in net.arcs],
    )
