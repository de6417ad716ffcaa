"""Patterns in a diagram that decide what it means."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from mbse2hfgt.activity.diagram import FIRING, Edge, Flows, Kind, Node
from mbse2hfgt.base.errors import listing


def alternative_pins(flows: Flows, warnings: list[str]) -> set[str]:
    """The input pins that several flows lead into, of which any one will do.

    The paper draws all of an action's operands into one pin and means all of them. That form is known by
    the pin's name, OperandIn, or by the action returning every one of them.
    """
    alternatives = set()
    paper_form = []
    for name, incoming in list(flows.incoming.items()):
        pins = [edge.target_pin.id for edge in incoming if edge.target_pin]
        if len(set(pins)) == len(pins):
            continue
        by_pin: dict[str, list[Edge]] = defaultdict(list)
        for edge in incoming:
            if edge.target_pin:
                by_pin[edge.target_pin.id].append(edge)
        for pin, edges in by_pin.items():
            if len(edges) < 2:
                continue
            returned = {edge.target for edge in flows.outgoing[name]}
            named = edges[0].target_pin and edges[0].target_pin.name.lower().replace(" ", "") == "operandin"
            if named or all(flows.nodes[e.source].operand and e.source in returned for e in edges):
                paper_form.append(flows.nodes[name].label)
            else:
                alternatives.add(pin)
    if paper_form:
        warnings.append(f"Several operands share one pin of {listing(paper_form)}: all of them are taken to be needed.")
    return alternatives


def completion_buffers(flows: Flows) -> dict[str, bool]:
    """The buffers that are given, at one go, exactly what all their takers need together.

    True marks those that carry precedence, as in Algorithm 1, and so must end empty: no taker depends on
    anything that might never come.
    """
    balanced = set()
    for node in flows.nodes.values():
        incoming, outgoing = flows.incoming[node.id], flows.outgoing[node.id]
        if node.kind is Kind.BUFFER and not node.operand and incoming and outgoing:
            needed = sum(max(1, edge.weight) for edge in outgoing)
            if all(max(1, edge.weight) == needed for edge in incoming):
                balanced.add(node.id)

    def sure(source: Node) -> bool:
        return bool(source.id in balanced or source.operand or source.kind is Kind.INITIAL)

    balanced = {name for name in balanced if not any(flows.nodes[e.target].listens for e in flows.outgoing[name])}
    if is_straight(flows, flows.nodes, balanced):
        return dict.fromkeys(balanced, True)
    steady = {name for name in flows.nodes if all(sure(flows.nodes[e.source]) for e in flows.incoming[name])}
    return {name: all(edge.target in steady for edge in flows.outgoing[name]) for name in balanced}


def is_straight(flows: Flows, names: Collection[str], completions: Collection[str] | None = None) -> bool:
    """Whether each of these nodes runs exactly once: there is no choice, and no token goes spare."""
    completions = completion_buffers(flows) if completions is None else completions
    for name in names:
        node = flows.nodes[name]
        incoming, outgoing = flows.incoming[name], flows.outgoing[name]
        if len(incoming) > 1:
            pins = [e.target_pin.id for e in incoming if e.target_pin and not flows.nodes[e.source].operand]
            if len(set(pins)) < len(pins):
                return False
        if node.kind in (Kind.DECISION, Kind.MERGE) or node.listens:
            return False
        shared = node.kind is Kind.BUFFER and not node.operand and incoming and outgoing
        if shared and (name not in completions or len(incoming) > 1):
            return False
    return True


def dead_ends(flows: Flows, names: Collection[str]) -> list[Node]:
    """The actions, forks and joins among these nodes that no other among them waits for."""

    def awaited(edge: Edge) -> bool:
        target = flows.nodes[edge.target]
        if target.kind is Kind.BUFFER and not target.operand:
            return any(flows.nodes[e.target].kind in FIRING and e.target in names for e in flows.outgoing[target.id])
        return target.kind in FIRING and target.id in names

    firing = (flows.nodes[name] for name in names if flows.nodes[name].kind in FIRING)
    return [node for node in firing if not any(map(awaited, flows.outgoing[node.id]))]
