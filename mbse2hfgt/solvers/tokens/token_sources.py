"""Which firing of a schedule waits for which, on any net."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import accumulate

from mbse2hfgt.hfgt.net import Place
from mbse2hfgt.hfgt.replay import Replay


class Causes:
    """`firings` are in the order in which they start, without the project's finish.

    `before` has, for each, those whose control tokens it takes, first in, first out, and `floors` the step of the
    last such token that came from outside. In a project net these are its links, whatever the schedule.
    """

    def __init__(self, replay: Replay) -> None:
        net = self._net = replay.net
        rank = {firing: index for index, firing in reversed(list(enumerate(replay.instant_order)))}
        self.firings = sorted(
            (firing for firing in replay.firings if firing.transition != net.finish),
            key=lambda firing: (firing.start, rank.get(firing, len(replay.firings))),
        )
        self.finishes = [replay.finish(firing) for firing in self.firings]
        self.of: dict[str, list[int]] = defaultdict(list)  # by transition
        for index, firing in enumerate(self.firings):
            self.of[firing.transition].append(index)
        self.before: list[set[int]] = [set() for _ in self.firings]
        self.floors = [0] * len(self.firings)
        for place in net.places:
            if not place.operand:
                self._match(place)
        for index, firing in enumerate(self.firings):
            self.before[index].update(i for name in net.transition[firing.transition].after for i in self.of[name])
            self.before[index].discard(index)

    def _match(self, place: Place) -> None:
        net, takers, givers = self._net, self._net.takers[place.id], self._net.givers[place.id]
        readers = {name for name in takers if givers.get(name) == takers[name] and not net.transition[name].duration}
        outside = [(0, place.initial), *place.changes]
        arrivals = sorted(
            [(step, -1, tokens) for step, tokens in outside if tokens > 0]
            + [(self.finishes[i], i, n) for name, n in givers.items() if name not in readers for i in self.of[name]]
        )
        arrived, taken = list(accumulate(tokens for *_, tokens in arrivals)), 0
        for index in sorted(i for name in takers for i in self.of[name]):
            name = self.firings[index].transition
            first, last = bisect_right(arrived, taken), bisect_left(arrived, taken + takers[name])
            for step, giver, _ in arrivals[first : last + 1]:
                if giver < 0:
                    self.floors[index] = max(self.floors[index], step)
                else:
                    self.before[index].add(giver)
            taken += takers[name] * (name not in readers)
