"""Operands that are handed out through a decision, or come back through a merge, only to tidy the diagram."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from mbse2hfgt.activity.diagram import FIRING, Activity, Edge, Flows, Kind


def straighten(activity: Activity, stocked: Collection[str], kept: Collection[str]) -> None:
    """Join such buffers to their actions directly. `stocked` buffers have an availability, and `kept` edges stay."""
    flows = Flows(activity)
    changed: dict[str, Edge] = {}
    gone = []
    for buffer in activity.of_kind(Kind.BUFFER):
        outs = [_spread(flows, edge, kept) for edge in flows.outgoing[buffer.id]]
        ins = [_gathered(flows, edge, kept) for edge in flows.incoming[buffer.id]]
        takers, givers = {e.target for edges in outs for e in edges}, {e.source for edges in ins for e in edges}
        if buffer.id in stocked or (givers and givers <= takers):
            for old, new in zip(flows.outgoing[buffer.id] + flows.incoming[buffer.id], outs + ins, strict=True):
                if new != [old]:
                    gone.append(old.target if old.source == buffer.id else old.source)
                    changed |= {edge.id: edge for edge in new}
    for name in gone:
        del activity.nodes[name]
    if gone:
        edges = (changed.get(edge.id, edge) for edge in activity.edges)
        activity.edges = [edge for edge in edges if edge.source in activity.nodes and edge.target in activity.nodes]


def _spread(flows: Flows, edge: Edge, kept: Collection[str]) -> list[Edge]:
    if flows.nodes[edge.target].kind is not Kind.DECISION or len(flows.incoming[edge.target]) > 1 or edge.id in kept:
        return [edge]
    branches = flows.outgoing[edge.target]
    # Where nothing else drives its actions, a decision is a real choice between them.
    if not branches or not all(_is_driven(flows, branch.target) for branch in branches):
        return [edge]
    return [replace(branch, source=edge.source, weight=max(branch.weight, edge.weight)) for branch in branches]


def _is_driven(flows: Flows, name: str) -> bool:
    return flows.nodes[name].kind in FIRING and any(
        edge.control and flows.nodes[edge.source].kind is not Kind.DECISION for edge in flows.incoming[name]
    )


def _gathered(flows: Flows, edge: Edge, kept: Collection[str]) -> list[Edge]:
    if flows.nodes[edge.source].kind is not Kind.MERGE or len(flows.outgoing[edge.source]) > 1 or edge.id in kept:
        return [edge]
    feeds = flows.incoming[edge.source]
    if not feeds or not all(flows.nodes[e.source].kind in FIRING for e in feeds):
        return [edge]
    return [replace(e, target=edge.target, weight=max(e.weight, edge.weight), red=e.red or edge.red) for e in feeds]
