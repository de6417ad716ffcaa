"""Flows that UML implies without drawing them: signals, decision inputs, and the ends of expanded calls."""

from __future__ import annotations

from collections import defaultdict

from mbse2hfgt.activity.diagram import FIRING, Edge, Flows, Kind, Node
from mbse2hfgt.activity.drawing import Drawing, Expansion
from mbse2hfgt.activity.patterns import completion_buffers, dead_ends, is_straight
from mbse2hfgt.base.errors import listing


def connect_signals(drawing: Drawing) -> None:
    """An accepted signal waits for the actions that send it. With no sender here, it is there at 0."""
    activity, events = drawing.activity, drawing.events
    for signal, name in events.names.items():
        senders, waiting = events.sent.get(signal, []), events.accepted[signal]
        if senders:
            for number, receivers in enumerate(_receivers(drawing, name, senders, waiting)):
                copy = f" {number}" if number else ""
                buffer = activity.add(Node(f"signal {signal}{copy}", Kind.BUFFER, name))
                activity.edges += [Edge(f"send {node}{copy}", node, buffer.id) for node in senders]
                activity.edges += [Edge(f"accept {node} {signal}", buffer.id, node) for node in receivers]
        elif signal in events.sent_anywhere and not all(activity.nodes[node].listens for node in waiting):
            names = listing(activity.nodes[node].label for node in waiting)
            drawing.warnings.append(f"{name!r} is sent outside this activity, so {names} does not wait for it.")


def _receivers(drawing: Drawing, signal: str, senders: list[str], waiting: list[str]) -> list[list[str]]:
    """The accept actions that compete for a signal. What one action sends is heard by each call that waits for it."""
    nodes, by_call = drawing.activity.nodes, dict[str, list[str]]()
    for name in waiting:
        by_call.setdefault(nodes[name].call, []).append(name)
    if len(senders) > 1 or len(by_call) < 2:
        return [waiting]
    drawing.warnings.append(
        f"{signal!r} is sent by one action and accepted in {len(by_call)} activities. Each is taken to receive it."
    )
    return list(by_call.values())


def join_decision_inputs(drawing: Drawing) -> None:
    """A decision input is data for the guards: it is waited for, and is no second token."""
    activity = drawing.activity
    if not (decisions := activity.of_kind(Kind.DECISION)):
        return
    flows, joins = Flows(activity), dict[str, str]()
    for decision in decisions:
        incoming = flows.incoming[decision.id]
        stated = any(edge.id in drawing.decision_inputs for edge in incoming)
        if len(incoming) == 2 and (stated or incoming[0].control != incoming[1].control):
            join = activity.add(Node(decision.id + "/input", Kind.JOIN, f"{decision.name or 'decision'} input"))
            for edge in incoming:
                edge.target = join.id
            activity.edges.append(Edge(join.id, join.id, decision.id, control=True))
            joins[decision.id] = join.id
    for call in drawing.expansions if joins else ():
        call.members.extend([joins[name] for name in call.members if name in joins])


def close_expansions(drawing: Drawing) -> None:
    """What is inside an expanded call starts after the call does, and the call ends after all of it."""
    if not drawing.expansions:
        return
    activity = drawing.activity
    flows = Flows(activity)
    completions = completion_buffers(flows)
    ends = {call.leave for call in drawing.expansions}
    sealed: set[str] = set()  # inside an expansion with one exit, which from outside is like one action
    _add_implied(drawing)

    def connect(source: str, target: str) -> None:
        flows.connect(activity, source, target)

    for call in drawing.expansions:  # the innermost come first
        inside = dict.fromkeys(name for name in call.members if name in activity.nodes)
        _start_from_call(flows, call, inside)
        for name in inside:
            node = activity.nodes[name]
            if node.kind in FIRING and not (name in ends or node.listens or _driven(flows, name, inside, call)):
                connect(call.enter, name)
        if call.enter in drawing.exits:
            _end_at_exit(flows, call, drawing.exits[call.enter])
            sealed.update(inside)
            continue
        own = dict.fromkeys(name for name in inside if name not in sealed)
        last = dead_ends(flows, own) if is_straight(flows, own, completions) else []
        for node in last:
            connect(node.id, call.leave)
        if not last:
            connect(call.enter, call.leave)
            activity.nodes[call.leave].after = tuple(inside)


def _end_at_exit(flows: Flows, call: Expansion, final: str) -> None:
    for edge in list(flows.incoming[final]):
        flows.move(edge, target=call.leave)
    del flows.nodes[final]


def _add_implied(drawing: Drawing) -> None:
    """A control node that is implied belongs to the calls of the node that it lies beside."""
    nodes = drawing.activity.nodes
    if not (implied := [node for node in nodes.values() if node.beside]):
        return
    around: dict[str, list[Expansion]] = defaultdict(list)
    for call in drawing.expansions:
        for name in nodes.keys() & call.members:
            around[name].append(call)
    for node in implied:  # each comes after the one that it lies beside
        for call in around[node.beside]:
            call.members.append(node.id)
            around[node.id].append(call)


def _start_from_call(flows: Flows, call: Expansion, inside: dict[str, None]) -> None:
    """The call's start takes the place of the initial nodes and input parameters inside it."""
    for name in list(inside):
        if flows.nodes[name].kind in (Kind.INITIAL, Kind.PARAMETER) and not flows.incoming[name]:
            for edge in flows.outgoing.pop(name, []):
                edge.source = call.enter
                flows.outgoing[call.enter].append(edge)
            del flows.nodes[name], inside[name]


def _driven(flows: Flows, name: str, inside: dict[str, None], call: Expansion) -> bool:
    sources = (edge.source for edge in flows.incoming[name] if flows.drives(edge.source))
    return any(source in inside or source == call.enter for source in sources)
