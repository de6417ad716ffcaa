"""Which of a drawn activity's buffers and swimlanes are operands, and how much there is of each."""

from __future__ import annotations

from collections import Counter

from mbse2hfgt.activity.diagram import FROM_DATA, UPPER_BOUND, Activity, Edge, Fact, Flows, Kind, Node
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.holds import held_names
from mbse2hfgt.activity.node_names import NodeNames
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.activity.straightening import straighten
from mbse2hfgt.activity.values import whole
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.names import UniqueNames, folded
from mbse2hfgt.project.network import Operand

UNKNOWN = "not given"


def _given(overrides: Overrides) -> dict[str, Fact]:
    given = {name: Fact(str(n), Argument("availability")) for name, n in overrides.availability.items()}
    in_table = overrides.data.availability if overrides.data else {}
    return given | {name: Fact(str(n), FROM_DATA) for name, n in in_table.items()}


def given_counts(activity: Activity, overrides: Overrides) -> dict[str, Fact]:
    """The availabilities in the options that no buffer is meant by, by folded name."""
    buffers = NodeNames(activity.of_kind(Kind.BUFFER))
    return {folded(name): fact for name, fact in _given(overrides).items() if not buffers.matching(name)}


def find_operands(drawing: Drawing, overrides: Overrides) -> None:
    """Give each buffer that has an availability its operand. One that needs one and lacks it gets `UNKNOWN`."""
    activity, given = drawing.activity, _given(overrides)
    _lanes_as_pools(drawing, given_counts(activity, overrides))
    held = _held_buffers(activity, given)
    buffers = activity.of_kind(Kind.BUFFER)
    names = NodeNames(buffers)
    if activity.of_kind(Kind.DECISION, Kind.MERGE):
        stocked = [n for n in buffers if "availability" in n.facts] + [n for g in given for n in names.matching(g)]
        straighten(activity, {node.id for node in stocked}, {subjects[0] for _, subjects in drawing.intervals})
    flows = Flows(activity)
    for node in buffers:
        if UPPER_BOUND in node.facts:
            _count_upper_bound(node, flows, drawing.warnings)
    for name, fact in given.items():
        for node in names.matching(name):
            node.facts.setdefault("availability", fact)
    counted = [node for node in buffers if "availability" in node.facts]
    same = _standing_for(buffers, counted)
    uncounted = [node for node in buffers if "availability" not in node.facts and node.id not in same]
    _mark_unknown(uncounted, held, flows, drawing.warnings)
    _make_operands(activity, [node for node in buffers if "availability" in node.facts], same)


def _held_buffers(activity: Activity, given: dict[str, Fact]) -> set[str]:
    """Those that holds name. An operand that is only held needs no buffer of its own if an option gives it."""
    if not (held := held_names(activity)):
        return set()
    buffers = activity.of_kind(Kind.BUFFER)
    by_id, names = {node.facts["id"].text: node for node in buffers if "id" in node.facts}, NodeNames(buffers)
    free = set(map(folded, given)) - {folded(word) for r in activity.resources for word in (r.id, r.name)}
    for name in held:
        if name not in by_id and not names.matching(name) and folded(name) in free:
            names.add(activity.add(Node(f"held {name}", Kind.BUFFER, name)))
    return {node.id for name in held for node in ([by_id[name]] if name in by_id else names.matching(name))}


def _standing_for(buffers: list[Node], counted: list[Node]) -> dict[str, str]:
    """No flow can leave its activity. So a buffer with only an id stands for that operand of another activity."""
    by_id = {node.facts["id"].text if "id" in node.facts else node.label: node for node in reversed(counted)}
    named = ((node, by_id.get(node.facts["id"].text)) for node in buffers if node.facts.keys() == {"id"})
    return {node.id: other.id for node, other in named if other and other.call != node.call}


def _mark_unknown(uncounted: list[Node], held: set[str], flows: Flows, warnings: list[str]) -> None:
    idle = []
    for node in uncounted:
        if _passes_one_object_round(node, flows):
            node.facts["availability"] = Fact("1", "cycle")
            warnings.append(f"{node.label!r} lies on a cycle and has no availability, so it starts with one token.")
        elif node.id in held or _is_drawn_as_operand(node, flows):
            node.facts["availability"] = Fact("0", UNKNOWN)
        elif flows.outgoing[node.id] and not flows.incoming[node.id]:
            idle.append(node.label)
    if idle:
        warnings.append(
            f"Nothing feeds {listing(idle)} and no availability is given: it is there at 0 and limits nothing."
        )


def _passes_one_object_round(node: Node, flows: Flows) -> bool:
    """Whether one action hands a single object to another, which comes before it, with nothing to suggest a pool."""
    edges = flows.incoming[node.id] + flows.outgoing[node.id]
    if node.facts or len(edges) != 2 or any(edge.red or edge.weight > 1 for edge in edges):
        return False
    giver, taker = edges[0].source, edges[1].target
    if giver == taker or not flows.returns(node.id):
        return False
    return all(flows.nodes[edge.source].kind is Kind.BUFFER for edge in flows.incoming[taker])


def unknown_operands(activity: Activity) -> list[str]:
    return [n.label for n in activity.nodes.values() if n.operand and n.facts.get("availability") == Fact("0", UNKNOWN)]


def _lanes_as_pools(drawing: Drawing, counts: dict[str, Fact]) -> None:
    """A counted swimlane around or across others is a pool, of which each of its actions holds one."""
    activity = drawing.activity
    for name, members in drawing.work_in_lanes().items():
        if count := drawing.lanes[name].facts.get("availability") or counts.get(folded(name)):
            pool = activity.add(Node(f"lane {name}", Kind.BUFFER, name, facts={"availability": count}))
            for member in dict.fromkeys(members):
                if activity.nodes[member].task:
                    lend(activity, pool, member, 1)


def lend(activity: Activity, buffer: Node, action: str, amount: int, *, returned: bool = True) -> None:
    activity.edges.append(Edge(f"{action} takes {buffer.id}", buffer.id, action, weight=amount))
    if returned:
        activity.edges.append(Edge(f"{action} returns {buffer.id}", action, buffer.id, weight=amount, red=True))


def _count_upper_bound(node: Node, flows: Flows, warnings: list[str]) -> None:
    bound = node.facts.pop(UPPER_BOUND)
    stated = node.facts.get("availability")
    if len(flows.returns(node.id)) < len(flows.incoming[node.id]):
        if bound.text != "1":  # what Papyrus gives every new buffer
            warnings.append(f"The upper bound of {node.label!r} is ignored, as flows other than returns feed it.")
    elif stated is None or stated.source in ("comment", "constraint"):
        if stated and stated.text != bound.text:
            warnings.append(
                f"{node.label!r} has the upper bound {bound.text}, which counts "
                f"before its {stated.source} ({stated.text})."
            )
        node.facts["availability"] = bound


def _is_drawn_as_operand(node: Node, flows: Flows) -> bool:
    incoming, outgoing = flows.incoming[node.id], flows.outgoing[node.id]
    if node.facts.keys() & {"id", "deliveries", "changeovers"}:
        return True
    if incoming:
        return len(flows.returns(node.id)) == len(incoming)
    return any(edge.weight > 1 for edge in outgoing)


def _make_operands(activity: Activity, buffers: list[Node], same: dict[str, str]) -> None:
    names = UniqueNames()
    first: dict[str, str] = {}
    for node in buffers:
        # Each call of an activity draws on the one pool that is drawn in it.
        if node.element and first.setdefault(node.element, node.id) != node.id:
            same[node.id] = first[node.element]
        else:
            name = names.take(node.facts["id"].text if "id" in node.facts else node.label)
            node.operand = Operand(name, whole(node.facts["availability"].text), name=node.name)
    for name in same:
        del activity.nodes[name]
    for edge in activity.edges if same else ():
        edge.source, edge.target = same.get(edge.source, edge.source), same.get(edge.target, edge.target)


def review_returns(activity: Activity, warnings: list[str]) -> None:
    """Arcs decide what is renewable. Say where the colours or the amounts suggest something else."""
    flows = Flows(activity)
    returning: set[str] = set()
    for node in activity.nodes.values():
        if not node.operand:
            continue
        returns = flows.returns(node.id)
        returning.update(edge.id for edge in returns)
        declared = node.facts.get("non_renewable", Fact("", "")).text.lower() == "true"
        node.operand.renewable = bool(returns or not flows.outgoing[node.id]) and (
            not declared or any(e.red for e in returns)
        )
        if node.operand.renewable:
            _compare_amounts(node, flows, returns, warnings)
    idle = [
        f"{activity.nodes[e.source].label} → {activity.nodes[e.target].label}"
        for e in activity.edges
        if e.red and e.id not in returning
    ]
    if idle:
        warnings.append(f"Red flows that return nothing are read as ordinary flows: {listing(idle, 6)}.")


def _compare_amounts(buffer: Node, flows: Flows, returns: list[Edge], warnings: list[str]) -> None:
    taken: Counter[str] = Counter()
    for edge in flows.outgoing[buffer.id]:
        taken[edge.target] += edge.weight
        if not edge.weight:
            warnings.append(
                f"The flow from {buffer.label!r} to {flows.nodes[edge.target].label!r} has weight 0 and takes nothing."
            )
    if any(edge.source not in taken for edge in returns):
        return  # one action takes it and a later one gives it back
    given: Counter[str] = Counter()
    coloured = {edge.source for edge in returns if edge.red}
    for edge in returns:
        given[edge.source] += edge.weight if edge.red or edge.source not in coloured else 0
    for name, amount in taken.items():
        if given[name] != amount:
            warnings.append(
                f"{flows.nodes[name].label!r} takes {amount} of {buffer.label!r} but returns {given[name]}."
            )
