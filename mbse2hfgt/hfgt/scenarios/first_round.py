"""When a best schedule is sure to be among the scenarios in which no loop goes round again."""

from __future__ import annotations

from mbse2hfgt.activity import guards
from mbse2hfgt.activity.guards import Guard
from mbse2hfgt.hfgt.objective import REGULAR, Objective
from mbse2hfgt.hfgt.scenarios.branching import Branching, Loop, Spot, Step, Vertex, predecessors


def games_cover_the_net(branching: Branching, objective: Objective) -> bool:
    """Whether the net allows nothing better than the games do: no rounds that pay, and no tokens at will."""
    net = branching.net
    at_will = any(
        spot.readers and (spot.givers or spot.takers[1:] or not _is_asked_for(spot))
        for spot in branching.spots.values()
    )
    gains = (objective not in REGULAR and objective != "cost") or any((t.cost or 0) < 0 for t in net.transitions)
    loops = [loop for loop in branching.loops.values() if loop.has_exit]
    return not (at_will or (loops and gains)) and all(_can_drop_rounds(branching, loop) for loop in loops)


def _is_asked_for(spot: Spot) -> bool:
    return all(taker.ways[0].least or any(not other.readers for other in taker.takes) for taker in spot.takers)


def _can_drop_rounds(branching: Branching, loop: Loop) -> bool:
    """A round that is entered only at the head, and leaves nothing behind, is of no use to anything else."""
    net = branching.net
    if loop.takes_from_outside or any(_enters_aside(vertex, loop) for vertex in loop.body):
        return False
    for step in loop.steps:
        if any(spot not in loop.body and (spot.takers or _is_read(branching, spot)) for spot in step.gives):
            return False
        for way in step.ways:
            produces = any(net.place[name].operand and name not in net.pools for name in net.gives[way.id])
            if produces or (way.least and way.activity not in net.repeats):
                return False
    return True


def _enters_aside(vertex: Vertex, loop: Loop) -> bool:
    return isinstance(vertex, Spot) and vertex is not loop.head and not loop.body.issuperset(vertex.givers)


def _is_read(branching: Branching, spot: Spot) -> bool:
    return not spot.initial and any(step.store is spot for step in branching.steps)


def fires_at_most_once(branching: Branching) -> bool:
    """Whether in one round no spot gets a second token, whatever the branches."""
    backwards = set(branching.back_arcs)
    sizes = {spot.id: len(spot.takers) for spot in branching.spots.values()}
    known: dict[Vertex, Guard] = {}
    for vertex in branching.forward:
        earlier = [other for other in predecessors(vertex) if other in known and (other, vertex) not in backwards]
        if isinstance(vertex, Step):
            own = ({s.id: frozenset([vertex.ways[0].id])} for s in vertex.takes if s.decides)
            known[vertex] = guards.all_of([*map(known.__getitem__, earlier), *own])
            continue
        arriving = [known[giver] for giver in earlier] + [{}] * bool(vertex.initial)
        if vertex.takers and not (_gets_one_share(vertex) and guards.pairwise_exclusive(arriving)):
            return False
        known[vertex] = guards.any_of(arriving, sizes)
    return all(isinstance(head, Spot) for _, head in backwards)


def _gets_one_share(spot: Spot) -> bool:
    needs = [taker.takes[spot] for taker in spot.takers]
    gifts = [giver.gives[spot] for giver in spot.givers] + [spot.initial] * bool(spot.initial)
    return not spot.is_contested and len({*gifts, *([sum(needs)] if spot.even else needs)}) == 1
