"""What can cut work short: interruptible regions, and the activity final nodes of each call."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import FIRING, Flows, Kind, Node, Region
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.base.graphs import reachable


def settle_interrupts(drawing: Drawing) -> None:
    """Find the accept actions that only listen for an interrupt. This comes before the signals are connected."""
    activity = drawing.activity
    if not activity.regions:
        return
    flows = Flows(activity)
    calls = {call.enter: call for call in drawing.expansions}
    for region in activity.regions:
        for call in [calls[name] for name in region.nodes if name in calls]:
            region.nodes.update([call.leave, *call.members])
        for edge in [edge for edge in activity.edges if edge.id in region.edges]:
            for node in _accepts_before(flows, region, edge.source):
                _listen(drawing, flows, node)
            if activity.nodes[edge.source].kind not in FIRING:  # so that some firing is the interrupt
                region.edges ^= {edge.id, flows.gather(activity, Kind.FORK, [edge], near=edge.source).id}


def _accepts_before(flows: Flows, region: Region, source: str) -> list[Node]:
    def earlier(name: str) -> list[str]:
        edges = [] if flows.nodes[name].accepts else flows.incoming[name]
        return [edge.source for edge in edges if edge.source in region.nodes]

    return [flows.nodes[name] for name in reachable([source], earlier) if flows.nodes[name].accepts]


def _listen(drawing: Drawing, flows: Flows, node: Node) -> None:
    """One that nothing leads to listens while there is work in its region (UML 16.10.3.1).

    So does one that is started only to wait for something that never comes.
    """
    incoming = [edge for edge in flows.incoming[node.id] if flows.drives(edge.source)]
    sent = any(node.id in drawing.events.accepted.get(signal, ()) for signal in drawing.events.sent)
    comes = sent or node.accepts == "time"
    started = all(flows.nodes[edge.source].kind in (Kind.FORK, Kind.INITIAL) for edge in incoming)
    if not incoming or (started and not comes):
        node.listens = True
        if incoming:
            flows.let_go(drawing.activity, incoming)


def add_finals(drawing: Drawing) -> None:
    """An activity final node ends the call, or the structured node, that it lies in."""
    activity = drawing.activity
    finals = {node.id for node in activity.of_kind(Kind.FINAL) if not node.flow_final}
    into: dict[str, list[str]] = {name: [] for name in finals}
    for edge in activity.edges:
        if edge.target in finals and edge.source != activity.finish:
            into[edge.target].append(edge.id)
    scopes = [(call.name, set(call.members)) for call in drawing.expansions if not finals.isdisjoint(call.members)]
    for name, inside in [*scopes, (activity.name, None)]:
        own = finals if inside is None else finals & inside
        if edges := {edge for final in own for edge in into[final]}:
            activity.regions.append(Region(name, inside or set(), edges, final=True))
        finals -= own
