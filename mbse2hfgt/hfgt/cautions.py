"""Where a net follows its diagram, but perhaps not what the modeller meant."""

from __future__ import annotations

from collections.abc import Iterator

from mbse2hfgt.activity.diagram import Activity, Flows, Kind
from mbse2hfgt.base.errors import counted, listing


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
