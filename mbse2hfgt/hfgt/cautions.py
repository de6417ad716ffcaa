"""Where a net follows its diagram, but perhaps not what the modeller meant."""

from __future__ import annotations

from collections.abc import Iterator

from mbse2hfgt.activity.diagram import Activity, Flows, Kind
from mbse2hfgt.base.errors import counted, listing, nearest
from mbse2hfgt.hfgt.net import Net


def idle_weights(activity: Activity) -> Iterator[str]:
    ends = ((activity.nodes[e.source], activity.nodes[e.target]) for e in activity.edges if e.weight > 1)
    if names := listing(f"{a.label} → {b.label}" for a, b in ends if Kind.BUFFER not in (a.kind, b.kind)):
        yield f"The weight of {names} counts as 1: only flows to and from buffers move amounts."


def rivals(flows: Flows) -> Iterator[str]:
    """Drawing one more flow out of a completion buffer is not enough: the flow into it must weigh more."""
    for node in (node for node in flows.nodes.values() if node.kind is Kind.BUFFER and not node.operand):
        incoming, outgoing = flows.incoming[node.id], flows.outgoing[node.id]
        given, needed = (sum(max(1, edge.weight) for edge in side) for side in (incoming, outgoing))
        if len(incoming) == 1 and len(outgoing) > 1 and given < needed:
            yield (
                f"{listing(flows.nodes[edge.target].label for edge in outgoing)} compete for the "
                f"{counted(given, 'token')} that {node.label!r} gets at a time. If all are to run, the flow "
                f"into it must have the weight {needed}."
            )


def idle_changeovers(net: Net) -> Iterator[str]:
    """A family is matched letter for letter, so one that is misspelt would quietly need no time."""
    for place in (place for place in net.places if place.changeovers):
        named = dict.fromkeys(family for own in place.changeovers for family in (own.source, own.target))
        found = dict.fromkeys(net.transition[name].family for name in net.takers[place.id])
        if found.keys() == {""}:
            yield f"The changeovers of {place.id!r} have no effect, as no activity that uses it has a family."
        unused = [family for family in named if family not in found]
        for family in (family for family in found if family and family not in named):
            alike = [other for other in named if other.casefold() == family.casefold()]
            if meant := nearest(family[:500], alike or unused):
                yield f"The family {family!r} needs no changeover on {place.id!r}, which has some for {meant!r}."
