"""What messages call the control nodes that have no name."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Activity, Flows, Kind, Node
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.base.names import UniqueNames

WORDS = {Kind.FORK: "fork", Kind.JOIN: "join", Kind.DECISION: "decision", Kind.MERGE: "merge"}
_FAR = 50  # nodes to look through for one with a name


def describe_unnamed(activity: Activity) -> None:
    """A node where ways part is known by what comes before it, and one where they meet by what comes after."""
    unnamed = [node for node in activity.nodes.values() if node.kind in WORDS and not (node.name or node.described)]
    flows, names = Flows(activity) if unnamed else None, UniqueNames()
    for node in unnamed:
        assert flows
        parts = node.kind in (Kind.FORK, Kind.DECISION)
        where = _beside(flows, node, forward=not parts) or _beside(flows, node, forward=parts)
        node.described = names.take(f"the {WORDS[node.kind]} {where}".strip())


def _beside(flows: Flows, node: Node, *, forward: bool) -> str:
    seen: list[str] = []

    def following(name: str) -> list[str]:
        seen.append(name)
        if flows.nodes[name].kind is Kind.ACTION or len(seen) > _FAR:
            return []
        edges = (flows.outgoing if forward else flows.incoming)[name][:_FAR]
        return [end for edge in edges if not flows.nodes[end := edge.target if forward else edge.source].operand]

    for other in map(flows.nodes.__getitem__, reachable([node.id], following)):
        if other.kind is Kind.ACTION or other.expanded:
            name = other.label.removesuffix(" (end)").removesuffix(" (start)") if other.expanded else other.label
            opens = "at the start of" if other.end and not forward else ""
            return f"{opens or ('before' if forward else 'after')} {name}"
        if other.kind is Kind.INITIAL:
            return "at the start"
    return ""
