"""Where the tokens of a net can go different ways, and where they go round."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from mbse2hfgt.base.graphs import back_arcs, cycles, reachable, topological
from mbse2hfgt.hfgt.net import Branch, Net, Transition


@dataclass(eq=False, repr=False)  # its text would spell out every path through the net
class Step:
    """An action or a control node, without its operands. Its `ways` are its modes and capabilities."""

    ways: list[Transition]
    takes: dict[Spot, int] = field(default_factory=dict)
    gives: dict[Spot, int] = field(default_factory=dict)
    store: Spot | None = None  # that it reads. It then fires only when what it gives is asked for

    @property
    def activity(self) -> str:
        return self.ways[0].activity

    @property
    def is_work(self) -> bool:
        return not self.ways[0].routing

    @cached_property
    def duration(self) -> int:
        return min(way.duration for way in self.ways)


@dataclass(eq=False, repr=False)
class Spot:
    """A place that holds no operand. A `strict` one must end empty. In an `even` one each taker has its own share."""

    id: str
    initial: int
    strict: bool
    even: bool
    givers: list[Step] = field(default_factory=list)
    takers: list[Step] = field(default_factory=list)
    readers: list[Step] = field(default_factory=list)  # those that fill it from a store

    @property
    def decides(self) -> bool:
        """Whether a token is sent one way as soon as it comes."""
        return self.strict and not self.even and len(self.takers) > 1

    @property
    def is_contested(self) -> bool:
        """Whether a token goes to whichever taker is ready first."""
        return not (self.strict or self.even) and len(self.takers) > 1


Vertex = Step | Spot


@dataclass(eq=False)
class Loop:
    """All the cycles through one merge, its `head`. The steps that go `back` to that begin another round."""

    head: Spot
    back: set[Step]
    body: set[Vertex]

    @cached_property
    def has_exit(self) -> bool:
        return any(taker not in self.body for spot in self.body if isinstance(spot, Spot) for taker in spot.takers)

    @cached_property
    def is_fed(self) -> bool:
        """Whether each round needs a token from outside, so that those limit the rounds."""
        lacking = {step: {spot for spot in step.takes if not spot.readers} for step in self.steps}

        def onwards(vertex: Vertex) -> Iterable[Vertex]:
            if isinstance(vertex, Step):
                yield from (spot for spot in vertex.gives if spot in self.body)
                return
            for taker in (taker for taker in vertex.takers if taker in lacking):
                lacking[taker].discard(vertex)
                if not lacking[taker]:
                    yield taker

        start: list[Vertex] = [self.head]
        return self.back.isdisjoint(reachable(start, onwards))

    @cached_property
    def takes_from_outside(self) -> bool:
        return any(spot not in self.body and not spot.readers for step in self.steps for spot in step.takes)

    @property
    def is_endless(self) -> bool:
        return not (self.has_exit or self.is_fed)

    @property
    def runs_dry(self) -> bool:
        """Whether it can end only for want of a token from outside."""
        return not self.has_exit and self.is_fed

    @cached_property
    def steps(self) -> list[Step]:
        return [step for step in self.body if isinstance(step, Step)]

    @cached_property
    def doomed(self) -> set[Step]:
        """The steps after which there is no way out before the next round."""
        return leading_only_to(self.back, self.body)


def leading_only_to(targets: Collection[Step], within: Collection[Vertex]) -> set[Step]:
    """The steps whose tokens cannot all leave, or come to rest, without one of the targets firing."""
    steps = [step for step in within if isinstance(step, Step)]
    free = set(_able_to_leave([step for step in steps if step not in targets], within))
    return {step for step in steps if step not in free}


def _able_to_leave(steps: list[Step], within: Collection[Vertex]) -> list[Vertex]:
    """Backwards from the exits: a spot needs one such taker, and a step needs all its spots."""
    open_spots = {step: {spot for spot in step.gives if spot in within and spot.takers} for step in steps}

    def freed(vertex: Vertex) -> Iterable[Vertex]:
        if isinstance(vertex, Step):
            yield from (spot for spot in vertex.takes if spot in within)
            return
        for giver in vertex.givers:
            if vertex in open_spots.get(giver, ()):
                open_spots[giver].remove(vertex)
                if not open_spots[giver]:
                    yield giver

    exits: list[Vertex] = [s for s in within if isinstance(s, Spot) and any(t not in within for t in s.takers)]
    return reachable(exits + [step for step, spots in open_spots.items() if not spots], freed)


class Branching:
    """A net's control structure. Operands are left out, and so are the enterprise's flows, which only move those."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.spots = {p.id: Spot(p.id, p.initial, p.final == 0, p.even) for p in net.places if not p.operand}
        self.listeners = {name for abort in net.aborts for name in abort.listeners}
        alike: dict[object, list[Transition]] = defaultdict(list)
        for t in net.transitions:
            if not (t.routing and t.capability) and (t.most != 0 or t.activity in self.listeners):
                arcs = (frozenset(self._control(side[t.id]).items()) for side in (net.takes, net.gives))
                alike[t.routing, t.activity, *arcs].append(t)
        self.steps = [self._step(ways) for ways in alike.values()]
        self.finish = next(step for step in self.steps if step.ways[0].id == net.finish)
        self.branches = {(branch.place, branch.transition): branch for branch in net.branches}

    def _control(self, weights: dict[str, int]) -> dict[Spot, int]:
        return {self.spots[name]: weight for name, weight in weights.items() if name in self.spots}

    def _step(self, ways: list[Transition]) -> Step:
        first = ways[0]
        step = Step(ways, self._control(self.net.takes[first.id]), self._control(self.net.gives[first.id]))
        read = [spot for spot in step.takes if spot in step.gives and not spot.strict]
        if read and first.routing and len(step.takes) == 1 and not (first.triggers or first.least):
            step.store, step.takes = read[0], {}
            del step.gives[read[0]]
        for spot in step.takes:
            spot.takers.append(step)
        for spot in step.gives:
            (spot.readers if step.store else spot.givers).append(step)
        return step

    @cached_property
    def awaited(self) -> dict[Step, dict[Step, None]]:
        """For the end of each call that has branches in it, the steps inside."""
        of = {way.id: step for step in self.steps for way in step.ways}
        ends = (step for step in self.steps if step.ways[0].after)
        return {end: dict.fromkeys(of[name] for name in end.ways[0].after if name in of) for end in ends}

    def branch(self, spot: Spot, step: Step) -> Branch | None:
        return next(filter(None, (self.branches.get((spot.id, way.id)) for way in step.ways)), None)

    @cached_property
    def successors(self) -> dict[Vertex, list[Vertex]]:
        vertices: list[Vertex] = [*self.steps, *self.spots.values()]
        return {vertex: list(vertex.gives if isinstance(vertex, Step) else vertex.takers) for vertex in vertices}

    @cached_property
    def sources(self) -> list[Vertex]:
        """Where tokens come from."""
        undriven = (step for step in self.steps if not any(spot.givers or spot.initial for spot in step.takes))
        return [*(spot for spot in self.spots.values() if spot.initial), *undriven]

    @cached_property
    def back_arcs(self) -> list[tuple[Vertex, Vertex]]:
        return back_arcs(self.sources, self.successors)

    @cached_property
    def loops(self) -> dict[Spot, Loop]:
        """By head. A cycle that closes at an action or a join is none: it needs a token from outside for each round."""
        together = {vertex: group for group in map(set, cycles(self.successors)) for vertex in group}
        back: dict[Spot, set[Step]] = defaultdict(set)
        for step, head in self.back_arcs:
            if isinstance(head, Spot) and isinstance(step, Step):
                back[head].add(step)
        return {head: Loop(head, steps, _body(head, steps, together[head])) for head, steps in back.items()}

    @cached_property
    def loops_at(self) -> dict[Vertex, list[Loop]]:
        """The loops that each vertex lies in, the innermost first."""
        found = defaultdict(list)
        for loop in sorted(self.loops.values(), key=lambda loop: len(loop.body)):
            for vertex in loop.body:
                found[vertex].append(loop)
        return dict(found)

    @cached_property
    def endless(self) -> set[Step]:
        return {step for loop in self.loops.values() if loop.is_endless for step in loop.steps}

    @cached_property
    def forward(self) -> dict[Vertex, list[Vertex]]:
        """The successors in one round, of all that a token can reach, each before its own."""
        backwards, live = set(self.back_arcs), reachable(self.sources, self.successors.__getitem__)
        onwards = {v: [other for other in self.successors[v] if (v, other) not in backwards] for v in live}
        return {vertex: onwards[vertex] for vertex in topological(onwards)}

    def tails(self, length: Callable[[Step], float], pick: Callable[[list[float]], float]) -> dict[Vertex, float]:
        """The longest way on from each vertex in one round, where each decision takes what `pick` does."""
        tails: dict[Vertex, float] = {}
        for vertex, onwards in reversed(self.forward.items()):
            ways = [tails[other] for other in onwards] or [0]
            if isinstance(vertex, Step):
                tails[vertex] = length(vertex) + max(ways)
            else:
                tails[vertex] = max(ways) if vertex.even else pick(ways)
        return tails

    def leading_to(self, targets: Iterable[Vertex]) -> dict[Vertex, int]:
        """All from which a token can reach one of the targets, numbered from the nearest."""
        return {vertex: rank for rank, vertex in enumerate(reachable(targets, predecessors))}

    def first_work(self, start: Vertex) -> list[Step]:
        """The first actions that a token meets from here on."""

        def is_work(vertex: Vertex) -> bool:
            return isinstance(vertex, Step) and vertex.is_work

        found = reachable([start], lambda vertex: () if is_work(vertex) else self.successors[vertex])
        return [step for step in found if isinstance(step, Step) and step.is_work]

    @cached_property
    def has_choices(self) -> bool:
        return any(spot.decides or spot.is_contested for spot in self.spots.values())

    @cached_property
    def has_races(self) -> bool:
        """Whether a scenario may be cut short, which the net itself cannot say."""
        return any(not abort.final or abort.events or self.endless for abort in self.net.aborts)

    def actions_in(self, loop: Loop) -> list[str]:
        steps = [step for step in self.steps if step in loop.body]
        return list(dict.fromkeys(step.activity for step in steps if step.is_work)) or [loop.head.id]


def predecessors(vertex: Vertex) -> Iterable[Vertex]:
    return vertex.takes if isinstance(vertex, Step) else vertex.givers


def _body(head: Spot, back: set[Step], on_cycles: set[Vertex]) -> set[Vertex]:
    def earlier(vertex: Vertex) -> Iterable[Vertex]:
        return () if vertex is head else (other for other in predecessors(vertex) if other in on_cycles)

    ends: list[Vertex] = [head, *back]
    return set(reachable(ends, earlier))
