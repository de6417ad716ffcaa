"""Following tokens through a net without solving it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Container, Iterable
from dataclasses import replace

from mbse2hfgt.base.graphs import cycles, reachable
from mbse2hfgt.hfgt.net import Net


def without_operands(net: Net) -> Net:
    places = [place for place in net.places if not place.operand]
    transitions = [t for t in net.transitions if not (t.routing and t.capability)]  # they only move operands
    transitions = [replace(t, triggers=()) if any(net.place[p].operand for p in t.triggers) else t for t in transitions]
    transitions = [replace(t, holds=[]) if t.holds else t for t in transitions]
    arcs = [arc for arc in net.arcs if not net.place[arc.place].operand]
    return replace(net, places=places, transitions=transitions, arcs=arcs)


def can_ever_fire(net: Net, listeners: Container[str] = ()) -> set[str]:
    """The transitions for which some token can reach each input place, operands aside, if the `listeners` fire too."""
    lacking = {
        t.id: {p for p in net.takes[t.id] if not (net.place[p].initial or net.place[p].operand or net.place[p].changes)}
        for t in net.transitions
        if t.most != 0 or t.activity in listeners
    }

    reached: set[str] = set()

    def newly_enabled(name: str) -> Iterable[str]:
        for place in net.gives[name].keys() - reached:
            reached.add(place)
            for taker in net.takers[place].keys() & lacking.keys():
                lacking[taker].discard(place)
                if not lacking[taker]:
                    yield taker

    return set(reachable([name for name, places in lacking.items() if not places], newly_enabled))


def quickest_way(net: Net) -> int | None:
    """The longest path if each decision takes its quickest branch. None if some token can never get to an end."""
    ways = _Ways(without_operands(net))
    starts = [ways.onwards(place.id) for place in ways.net.places if place.initial]
    longest = max([0, *starts, *(ways.rest[t.id] for t in ways.net.transitions if t.least)])
    return None if longest == math.inf else int(longest)


class _Ways:
    """`rest` is the least time from each transition's start to the end."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.rest: dict[str, float] = dict.fromkeys(net.transition, math.inf)
        following = {name: [t for place in given for t in net.takers[place]] for name, given in net.gives.items()}
        self._loop = {name: number for number, names in enumerate(cycles(following)) for name in names}
        self._settle()

    def onwards(self, place: str, giver: str = "") -> float:
        """The least time from a token in this place to the end."""
        net, loop, may_rest = self.net, self._loop, self.net.place[place].final is None
        # An object token that feeds back into a loop is left lying on the last round.
        if may_rest and any(loop.get(t, -1) == loop.get(giver) for t in net.takers[place]):
            return 0
        ways = [self.rest[name] for name in net.takers[place] if net.transition[name].most != 0]
        read = net.takers[place].keys() & net.givers[place].keys()
        time = max(ways, default=0) if net.place[place].even or read else min(ways, default=0)
        return 0 if time == math.inf and may_rest else time

    def _settle(self) -> None:
        """Times only fall as ways out of loops are found, but for object tokens, which may be left lying."""
        net, rest = self.net, self.rest
        waiters: dict[str, list[str]] = {name: [] for name in net.transition}
        for transition in net.transitions:
            for name in transition.after:
                waiters[name].append(transition.id)
        queue = deque(reversed(net.transition))
        for _ in range(200 * len(rest)):
            if not queue:
                break
            name = queue.popleft()
            given = [self.onwards(place, name) for place in net.gives[name] if place not in net.takes[name]]
            time = net.transition[name].duration + max([0, *given, *(rest[waiter] for waiter in waiters[name])])
            if time != rest[name]:
                rest[name] = time
                queue.extend(giver for place in net.takes[name] for giver in net.givers[place])
                queue.extend(net.transition[name].after)
