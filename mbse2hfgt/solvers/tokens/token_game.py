"""Playing a net forwards: a quick schedule for any net, and the routing between given starts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush

from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing


class TokenGame:
    """Fires each transition up to its count, as early as its tokens allow. The `given` firings happen regardless."""

    def __init__(self, net: Net, counts: Mapping[str, int], given: Iterable[Firing] = ()) -> None:
        self.net = net
        self.left = Counter({name: count for name, count in counts.items() if name != net.finish and count})
        self.marking = {place.id: place.initial for place in net.places}
        self.firings: list[Firing] = []
        self._rank = {name: index for index, name in enumerate(net.transition)}
        self._ends: dict[str, int] = {}
        self._steps: list[int] = []
        self._arrivals: dict[int, list[dict[str, int]]] = defaultdict(list)
        self._woken: dict[int, set[str]] = defaultdict(set)
        self._given: dict[int, list[Firing]] = defaultdict(list)
        self._takers = {place: [name for name in takers if self.left[name]] for place, takers in net.takers.items()}
        self._waiters = [t.id for t in net.transitions if t.after]
        for name in self.left:
            self._woken[self._visit(max(0, net.transition[name].release or 0))].add(name)
        for place in net.places:
            for step, tokens in place.changes:
                self._arrivals[self._visit(step)].append({place.id: tokens})
        for firing in given:
            self._given[self._visit(firing.start)].append(firing)
        while self._steps:
            self._play(heappop(self._steps))
        self.firings.append(Firing(net.finish, max(self._ends.values(), default=0)))

    def _visit(self, step: int) -> int:
        heappush(self._steps, step)
        return step

    def _play(self, step: int) -> None:
        woken = self._woken.pop(step, set())
        for tokens in self._arrivals.pop(step, ()):
            for place, weight in tokens.items():
                self.marking[place] += weight
                woken.update(name for name in self._takers[place] if self.left[name])
        for firing in self._given.pop(step, ()):
            self._fire(firing)
        for name in sorted(woken, key=self._rank.__getitem__) + self._waiters:
            while self.left[name] and self._enabled(name, step):
                self.left[name] -= 1
                self._fire(Firing(name, step))

    def _enabled(self, name: str, step: int) -> bool:
        transition = self.net.transition[name]
        needs = self.net.instant_needs.get(name, self.net.takes[name])
        if step < (transition.release or 0) or any(self.marking[p] < weight for p, weight in needs.items()):
            return False
        if transition.reach(step) > step:
            self._woken[self._visit(transition.reach(step))].add(name)
            return False
        pending = {other for given in self._given.values() for other, _ in given} if transition.after else ()
        return not any(self.left[t] or t in pending or self._ends.get(t, 0) > step for t in transition.after)

    def _fire(self, firing: Firing) -> None:
        name = firing.transition
        self.firings.append(firing)
        for place, weight in self.net.takes[name].items():
            self.marking[place] -= weight
        end = self._ends[name] = self._visit(firing.end(self.net.transition[name]))
        self._arrivals[end].append(self.net.gives[name])
