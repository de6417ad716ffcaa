"""What messages call the nodes that have no name."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Activity, Flows, Kind, Node
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.base.names import UniqueNames

WORDS = {Kind.FORK: "fork", Kind.JOIN: "join", Kind.DECISION: "decision", Kind.MERGE: "merge"}
_HOLDERS = {Kind.BUFFER: "buffer", Kind.STORE: "data store", Kind.PARAMETER: "parameter"}
_FAR = 50  # nodes to look through for one with a name


def describe_unnamed(activity: Activity) -> None:
    unnamed = [node for node in activity.nodes.values() if _is_unnamed(node)]
    flows, names = Flows(activity) if unnamed else None, UniqueNames()
    for node in unnamed:
        assert flows
        node.described = names.take(description(flows, node))


def _is_unnamed(node: Node) -> bool:
    return (node.kind in WORDS or node.kind in _HOLDERS) and not (node.name or node.described or node.operand)


def description(flows: Flows, node: Node) -> str:
    """Its label, if it has one. A node where ways meet is known by what comes after it, any other by what is before."""
    if not _is_unnamed(node):
        return node.label
    meets = node.kind in (Kind.JOIN, Kind.MERGE)
    where = _beside(flows, node, forward=meets) or _beside(flows, node, forward=not meets)
    return f"the {(WORDS | _HOLDERS)[node.kind]} {where}".strip()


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
