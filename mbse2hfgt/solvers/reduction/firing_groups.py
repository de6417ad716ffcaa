"""Which transitions of a net must fire, from its structure alone."""

from __future__ import annotations

from collections import deque
from weakref import WeakKeyDictionary

from mbse2hfgt.hfgt.net import Net, Place

Group = tuple[str, ...]
_known: WeakKeyDictionary[Net, dict[Group, None] | None] = WeakKeyDictionary()  # several steps of a solve ask


def firing_groups(net: Net) -> list[Group] | None:
    """Groups of transitions such that in every run exactly one of each fires, once, and no other does.

    None where the net has loops, repeated work, or choices that reach beyond a single firing.
    """
    if net not in _known:
        counts = _Counts(net)
        counts.propagate()
        whole = len(counts.group) == len(net.transitions) and counts.consistent()
        _known[net] = dict.fromkeys(filter(None, map(counts.group.get, net.transition))) if whole else None
    groups = _known[net]
    return None if groups is None else list(groups)


class _Counts:
    """Each deduction follows from the net's own final conditions, so no run is lost."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.group: dict[str, Group] = {}  # empty for a transition that never fires
        self.control = [place for place in net.places if not place.operand]
        self.queue = deque(place.id for place in self.control)
        # The unsettled transitions at each place: looking at a place before few are left would be quadratic.
        self.open_givers = {p.id: sum(t not in net.takers[p.id] for t in net.givers[p.id]) for p in self.control}
        self.open_takers = {p.id: len(net.takers[p.id]) for p in self.control}

    def settle(self, names: Group, fires: bool) -> None:
        for name in names:
            self.group[name] = names if fires else ()
            for place in self.net.takes[name] | self.net.gives[name]:
                if place in self.open_takers:
                    side = self.open_takers if place in self.net.takes[name] else self.open_givers
                    side[place] -= 1
                    if not side[place]:
                        self.queue.append(place)

    def propagate(self) -> None:
        for transition in self.net.transitions:
            if transition.most == 0 or transition.least == transition.most == 1:
                self.settle((transition.id,), transition.most == 1)
        while self.queue:
            place = self.net.place[self.queue.popleft()]
            if not self.open_givers[place.id]:
                self._forward(place)
            elif not self.open_takers[place.id] and place.final is not None:
                self._backward(place)

    def total(self, weights: dict[str, int]) -> int | None:
        """The tokens that the settled transitions move. None if that depends on a choice."""
        moved, choices = 0, set()
        for name, weight in weights.items():
            group = self.group.get(name, ())
            if len(group) == 1:
                moved += weight
            elif group and group not in choices:
                if any(weights.get(other) != weight for other in group):
                    return None
                moved += weight
                choices.add(group)
        return moved

    def supply(self, place: Place) -> int | None:
        takers = self.net.takers[place.id]
        given = self.total({t: w for t, w in self.net.givers[place.id].items() if t not in takers})
        return None if given is None else place.initial + given

    def _forward(self, place: Place) -> None:
        if not self.open_takers[place.id]:
            return
        takers, supply = self.net.takers[place.id], self.supply(place)
        waiting = tuple(name for name in takers if name not in self.group)
        if supply is None or takers.keys() & self.net.givers[place.id].keys():
            return
        taken = self.total(takers)
        if place.final is None:
            for name in waiting:
                self._driven(name)
        elif place.even:
            if supply - place.final in (0, sum(takers.values())):
                for name in waiting:
                    self.settle((name,), supply > place.final)
        elif taken is not None:
            left = supply - place.final - taken
            if left == 0 or all(takers[name] == left for name in waiting):
                self.settle(waiting, left > 0)

    def _backward(self, place: Place) -> None:
        givers = self.net.givers[place.id]
        waiting = tuple(name for name in givers if name not in self.group)
        supply, taken = self.supply(place), self.total(self.net.takers[place.id])
        if waiting and supply is not None and taken is not None:
            lacking = taken + (place.final or 0) - supply
            if lacking == 0 or all(givers[name] == lacking for name in waiting):
                self.settle(waiting, lacking > 0)

    def _driven(self, name: str) -> None:
        """A transition that object tokens drive, and that has them to itself, fires until they run out."""
        net, times = self.net, []
        for trigger in net.transition[name].triggers:
            supply = None if self.open_givers.get(trigger, 1) else self.supply(net.place[trigger])
            if supply is None or len(net.takers[trigger]) > 1:
                return
            times.append(supply // net.takes[name][trigger])
        if times and min(times) <= 1:
            self.settle((name,), min(times) == 1)

    def consistent(self) -> bool:
        """Whether the deduced firings meet every final condition, whichever member of each group fires."""
        net, left = self.net, {}
        for place in self.control:
            given, taken = self.total(net.givers[place.id]), self.total(net.takers[place.id])
            if given is None or taken is None or place.changes:
                return False
            left[place.id] = place.initial + given - taken
            if left[place.id] < 0 or place.final not in (None, left[place.id]):
                return False
            if place.even and {len(self.group[name]) for name in net.takers[place.id]} not in ({0}, {1}, set()):
                return False
        for t in net.transitions:
            group = self.group[t.id]
            if t.least > (len(group) == 1):
                return False
            spent = t.most == 0 or (t.most == 1 and len(group) == 1)
            if t.triggers and not spent and all(left.get(p, 1) >= net.takes[t.id][p] for p in t.triggers):
                return False
        return True
