"""A scenario as a project net, in which each run of an action is a transition of its own."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt.interruptions import holds_within
from mbse2hfgt.hfgt.net import Arc, Lag, Net, Place, Transition
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay
from mbse2hfgt.hfgt.scenarios.branching import Branching, Spot
from mbse2hfgt.hfgt.scenarios.scenario import Event, Scenario


class Unfolding:
    """`copies` has the transitions of each event that is scheduled, and `origins` what each is a copy of."""

    def __init__(self, branching: Branching, scenario: Scenario) -> None:
        self.branching, self.scenario, self.whole = branching, scenario, branching.net
        self.copies: dict[int, list[Transition]] = {}
        self.origins: dict[str, str] = {}
        self._names = UniqueNames([*self.whole.transition, *self.whole.place])
        self._operand_arcs: dict[str, list[Arc]] = defaultdict(list)
        for arc in self.whole.arcs:
            if self.whole.place[arc.place].operand:
                self._operand_arcs[arc.transition].append(arc)
        runs: Counter[str] = Counter()
        for number in self._scheduled():
            event = scenario.events[number]
            runs.update(way.id for way in event.step.ways)
            self.copies[number] = [self._copy(way, event, runs[way.id]) for way in event.step.ways]

    def _scheduled(self) -> Iterator[int]:
        """An endless loop holds nothing up. So its work gives way where it takes operands, unless it is needed."""
        events, repeats = self.scenario.events, self.whole.repeats
        loops = (loop for loop in self.branching.loops.values() if any(s.activity in repeats for s in loop.steps))
        idle = self.branching.endless - {step for loop in loops for step in loop.steps}
        needed = {number for number, event in enumerate(events) if event.step not in idle}
        for number in reversed(range(len(events))) if idle else ():
            if number in needed and not events[number].step.ways[0].after:
                needed.update(events[number].after)
        dropped: set[int] = set()
        for number, event in enumerate(events):
            holds = any(self._operand_arcs[way.id] or way.holds for way in event.step.ways)
            if number not in needed and (holds or not dropped.isdisjoint(event.after)):
                dropped.add(number)
            elif not event.aborted or event.end > event.start:
                yield number

    def _copy(self, way: Transition, event: Event, run: int) -> Transition:
        name = way.id if run == 1 else self._names.take(f"{way.id} (run {run})")
        copy = replace(way, id=name, least=int(len(event.step.ways) == 1), most=1, triggers=(), after=())
        if event.aborted:
            worked = way.calendar.worked if way.calendar else int
            copy.duration = min(way.duration, worked(event.end) - worked(event.start))
            copy.holds = holds_within(way.holds, 0, copy.duration)
        self.origins[name] = way.id
        return copy

    @cached_property
    def net(self) -> Net:
        whole, (places, arcs) = self.whole, self._order()
        places = [place for place in whole.places if place.operand] + places
        by_origin = defaultdict(list)
        for copy in (copy for copies in self.copies.values() for copy in copies):
            by_origin[self.origins[copy.id]].append(copy)
        transitions = []
        for t in whole.transitions:
            if t.id == whole.finish or (t.routing and t.capability):
                transitions.append(replace(t, triggers=()))
                arcs += self._operand_arcs[t.id]
            else:
                transitions += by_origin[t.id] or [replace(t, least=0, most=0, triggers=(), after=())]
        lags = [copy for lag in whole.lags for copy in self._lags(lag)]
        return replace(whole, places=places, transitions=transitions, arcs=arcs, lags=lags, aborts=[], repeats={})

    def _order(self) -> tuple[list[Place], list[Arc]]:
        """A place for each event that another follows, and the copies' arcs. Modes need a token to compete for."""
        events, places, arcs = self.scenario.events, list[Place](), list[Arc]()
        for number, copies in self.copies.items():
            earlier = [self.copies[other] for other in events[number].after if other in self.copies]
            for givers in earlier or ([[]] if copies[1:] else []):
                name = self._names.take(f"{givers[0].id if givers else 'start'} → {copies[0].id}")
                places.append(Place(name, int(not givers), final=0))
                arcs += [*(Arc(name, t.id, output=True) for t in givers), *(Arc(name, t.id) for t in copies)]
            for copy in copies:
                arcs += [replace(arc, transition=copy.id) for arc in self._arcs_of(copy, events[number])]
        return places, arcs

    def _arcs_of(self, copy: Transition, event: Event) -> Iterable[Arc]:
        """Work that is aborted gives back what it has borrowed, and produces nothing."""
        origin = self.origins[copy.id]
        arcs, taken = self._operand_arcs[origin], self.whole.takes[origin]
        return [arc for arc in arcs if not (event.aborted and arc.output and arc.place not in taken)]

    @cached_property
    def _events_of(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number in self.copies:
            for way in () if self.scenario.events[number].aborted else self.scenario.events[number].step.ways:
                found[way.id].append(number)
        return found

    def _lags(self, lag: Lag) -> Iterator[Lag]:
        """In a loop, a lag binds the runs of one round. Else it binds a run to the last one before it."""
        sources, targets = (
            sorted({number for name in side for number in self._events_of.get(name, ())})
            for side in (lag.sources, lag.targets)
        )
        for index, target in enumerate(targets if sources else ()):
            source = sources[index if len(sources) == len(targets) else max(0, bisect_left(sources, target) - 1)]
            first, second = (tuple(copy.id for copy in self.copies[number]) for number in (source, target))
            yield replace(lag, sources=first, targets=second)

    def on_the_whole_net(self, replay: Replay) -> Replay:
        """The same schedule on the activity's own net, or else as it is, where that net cannot say it."""
        if any(event.aborted and event.end > event.start for event in self.scenario.events):
            return replay
        rolled = Replay(self.whole, [f.renamed(self.origins.get(f.transition, f.transition)) for f in replay.firings])
        # A replay knows a firing by its transition and its start, so two that share these could not differ in parts.
        counts = Counter(rolled.firings)
        mistakable = any(isinstance(firing, InParts) and counts[firing] > 1 for firing in rolled.firings)
        return replay if rolled.violations or mistakable else rolled

    def routed(self, starts: dict[int, Firing]) -> list[Firing]:
        """The firings of the events with these starts, and between them the control nodes at their earliest."""
        firings, ends = [], dict[int, int]()
        for number, copies in self.copies.items():
            ready = max((ends[other] for other in self.scenario.events[number].after if other in ends), default=0)
            firing = starts.get(number, Firing(self.origins[copies[0].id], ready))
            copy = next(copy for copy in copies if self.origins[copy.id] == firing.transition)
            firings.append(firing.renamed(copy.id))
            ends[number] = firing.end(copy)
        return [*firings, Firing(self.whole.finish, max(ends.values(), default=0))]

    @cached_property
    def is_exact(self) -> bool:
        """Whether it has a best schedule of the scenario. It binds each token to a taker, which may lose others."""
        return not self.scenario.ordered and all(map(self._pairs_freely, self.scenario.tokens))

    def _pairs_freely(self, spot: Spot) -> bool:
        tokens, events = self.scenario.tokens[spot], self.scenario.events
        givers, takers = (set(side) for side in zip(*tokens, strict=True))
        if len(givers) == 1 or (len(takers) == 1 and (None not in takers or not spot.takers or spot.strict)):
            return True
        steps = {events[giver].step if giver >= 0 else None for giver in givers}
        if len(steps) == 1 and (step := steps.pop()) and not step.ways[1:] and not spot.decides:
            return not step.ways[0].after  # equal runs may as well be taken in their order
        takings = defaultdict(list)
        for giver, taker in tokens:
            takings[giver].append(taker)
        return all(
            taker is not None and later >= 0 and self._earlier[later] >> taker & 1
            for first, later in pairwise(takings)
            for taker in takings[first]
        )

    @cached_property
    def _earlier(self) -> list[int]:
        """For each event, itself and all that it follows, as bits."""
        found: list[int] = []
        for number, event in enumerate(self.scenario.events):
            found.append(1 << number)
            for other in event.after:
                found[number] |= found[other]
        return found
