"""How often each transition of a net can fire, read off its structure."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.working import longest
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import REGULAR, Objective

_TOO_MANY = 10**6
_SURPLUS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)
_SERIAL_LENGTH = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


def firing_bounds(net: Net) -> dict[str, int | None]:
    """An upper bound on each transition's number of firings; None where a loop leaves it open."""
    most = {t.id: t.most for t in net.transitions}
    supplied: set[str] = set()
    queue = deque(net.place)
    while queue:
        place = net.place[queue.popleft()]
        if place.id in supplied or place.id in net.pools:
            continue
        supply = total_supply(net, place.id, most)
        if supply is None:
            continue
        supplied.add(place.id)
        takers = net.takers[place.id]
        total = sum(takers.values())
        for name, weight in takers.items():
            bound, known = supply // (total if place.even else weight), most[name]
            if bound < (_TOO_MANY if known is None else known):
                most[name] = bound
                supplied.difference_update(net.gives[name])
                queue.extend(net.gives[name])
    return most


def firings_at_once(net: Net, tokens: Mapping[str, int]) -> dict[str, int]:
    """The most firings of a transition in one step, where the most `tokens` that its places hold limit them.

    A step's firings can be ordered so that a place has all its tokens before a transition begins to take them,
    unless the transition is on a cycle of duration 0 through that place.
    """
    cycle = {name: names for names in net.instant_cycles for name in names}
    most = {}
    for name in net.transition:
        refilled = {place for other in cycle.get(name, ()) for place in net.gives[other]}
        needs = net.instant_needs.get(name, net.takes[name])
        if limits := [tokens[p] // weight for p, weight in needs.items() if p in tokens and p not in refilled]:
            most[name] = min(limits)
    return most


def without_surplus(net: Net, objective: Objective) -> Net:
    """The net in which the enterprise's flows supply no more than can be used. No best schedule is lost."""
    earning = {t.id for t in net.transitions if objective == "cost" and (t.cost or 0) < 0}
    free = {t.id for t in net.transitions if t.routing and t.capability and t.most is None} - earning
    if not free or not _SURPLUS.covers(net.features):
        return net
    most = _runs_of_use(net, free)
    return replace(net, transitions=[replace(t, most=most[t.id]) if t.id in free else t for t in net.transitions])


def _runs_of_use(net: Net, flows: set[str]) -> dict[str, int | None]:
    """The firing bounds, with those of these flows lowered to what their takers can use."""
    most = firing_bounds(net)
    outputs = {name: net.gives[name].keys() - net.pools for name in flows}
    feeders = {name: [other for other in flows if not outputs[other].isdisjoint(net.takes[name])] for name in flows}
    for name in topological(feeders):  # a flow that can come round again stays open
        needed = 0
        if all(most[taker] is not None for place in outputs[name] for taker in net.takers[place]):
            for place in outputs[name]:
                demand = sum(weight * (most[taker] or 0) for taker, weight in net.takers[place].items())
                needed = max(needed, -(-demand // net.gives[name][place]))
            most[name] = needed if (known := most[name]) is None else min(needed, known)
    return most


def firings_cap(net: Net) -> int:
    """A guess at how often a transition fires where nothing is known to limit that: all the net's weight."""
    return sum(arc.weight for arc in net.arcs) + sum(place.initial for place in net.places if not place.operand)


def total_supply(net: Net, place: str, most: Mapping[str, int | None]) -> int | None:
    """The most tokens that can ever reach a place."""
    by_activity: dict[tuple[str, bool], int] = {}
    for name, weight in net.givers[place].items():
        bound, transition = most[name], net.transition[name]
        if bound is None:
            return None
        # The modes of an activity exclude each other.
        key = (transition.activity, True) if transition.mode else (name, False)
        by_activity[key] = max(by_activity.get(key, 0), weight * bound)
    outside = net.place[place].initial + sum(max(0, tokens) for _, tokens in net.place[place].changes)
    return outside + sum(by_activity.values())


def last_fixed_step(net: Net) -> int:
    """The last step at which waiting can pay: after it no release, blackout or delivery is to come."""
    steps = [step for place in net.places for step, _ in place.changes]
    for transition in net.transitions:
        steps += [transition.release or 0, *(end for _, end in transition.blackouts)]
    return max([0, *steps, *(calendar.settled for calendar in net.calendars)])


def serial_length(net: Net, counts: Mapping[str, int]) -> int:
    """The time that these firings take one after another, after the last fixed step and with every lag."""
    lags = sum(longest(lag.calendar, max(0, least)) for lag in net.lags for *_, least in lag.minimal())
    week = max((calendar.period for calendar in net.calendars), default=0)  # only whole idle weeks can be cut out
    changeover = max((own.duration for place in net.places for own in place.changeovers), default=0)
    idle = {t.id: week * (t.duration if t.may_split else 1) + changeover * bool(t.family) for t in net.transitions}
    work = sum((longest(t.calendar, t.duration) + idle[t.id]) * counts[t.id] for t in net.transitions)
    return last_fixed_step(net) + lags + work


def enough_length(net: Net, objective: Objective) -> int | None:
    """A time by which some best schedule has finished, if there is any. None where loops leave that open."""
    most = firing_bounds(net)
    endless = any(most[t.id] is None and (t.duration or t.calendar) for t in net.transitions)
    if objective not in REGULAR or endless or not _SERIAL_LENGTH.covers(net.features):
        return net.deadline
    length = serial_length(net, {name: count or 0 for name, count in most.items()})
    return length if net.deadline is None else min(length, net.deadline)
