"""Algorithm 1 backwards: the activity-on-node network that a diagram stands for."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from typing import cast

from mbse2hfgt.activity.diagram import Activity, Flows, Gap, Kind, Node
from mbse2hfgt.activity.patterns import completion_buffers, is_straight
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.graphs import cycles
from mbse2hfgt.project.network import Link, LinkType, Mode, Project, Task
from mbse2hfgt.project.outline import restated

_REMEDY = "Keep it as a model, or export its net as .pnml"


def activity_to_project(activity: Activity, *, linked: bool = True) -> Project:
    """The project. With `linked`, a diagram whose order no links can express is an error."""
    flows = Flows(activity)
    actions: dict[str, list[Node]] = defaultdict(list)
    for node in activity.nodes.values():
        if node.task:
            actions[node.task.id].append(node)
    operands = {}
    for node in activity.nodes.values():
        if node.operand:
            operands[node.id] = replace(node.operand, renewable=node.operand.renewable and _all_return(node, flows))
    renewable = {operand.id for operand in operands.values() if operand.renewable}
    links = as_stated(_links(activity, flows), activity) if linked else []
    for event in activity.events.difference(end for link in links for end in (link.source, link.target)):
        del actions[event]
    return Project(
        [_task(sorted(nodes, key=lambda n: n.mode or 0), flows, renewable) for nodes in actions.values()],
        links,
        list(operands.values()),
        activity.name,
        activity.deadline,
        activity.discount_rate,
        activity.scale,
        list(activity.resources),
        list(activity.capabilities),
        list(activity.summaries),
    )


def as_stated(links: list[Link], activity: Activity) -> list[Link]:
    """The links with those on summaries back in place. The links of an event that has become an activity stay."""
    return restated(links, [part for part in activity.passed if not part.event or part.event in activity.events])


def intact_events(activity: Activity) -> set[str]:
    """The events of links on summaries that are as Algorithm 1 drew them. One that has been changed is an activity."""
    parts = {part.event: part for part in activity.passed if part.event}
    if not parts:
        return set()
    flows, links = Flows(activity), defaultdict[str, set[Link]](set)
    for link in drawn_links(activity):
        links[link.source].add(link)
        links[link.target].add(link)
    return {
        node.label
        for node in activity.nodes.values()
        if node.task and node.label in parts
        if _task([node], flows, set()) == Task(node.label, 0) and links[node.label] == set(parts[node.label].links)
    }


def _all_return(buffer: Node, flows: Flows) -> bool:
    balance: Counter[str] = Counter()
    for edge in flows.incoming[buffer.id]:
        balance[edge.source] += edge.weight
    for edge in flows.outgoing[buffer.id]:
        balance[edge.target] -= edge.weight
    return min(balance.values(), default=0) >= 0


def _mode(node: Node, flows: Flows, renewable: set[str]) -> Mode:
    assert node.task
    uses: Counter[str] = Counter()
    gives: Counter[str] = Counter()
    for edge in flows.incoming[node.id]:
        if operand := flows.nodes[edge.source].operand:
            uses[operand.id] += edge.weight
    for edge in flows.outgoing[node.id]:
        if operand := flows.nodes[edge.target].operand:
            gives[operand.id] += edge.weight
    produces = gives - Counter({name: amount for name, amount in uses.items() if name in renewable})
    cost = None if node.mode_cost is None else float(node.mode_cost)
    return Mode(node.task.duration or 0, dict(+uses), dict(produces), cost)


def _task(nodes: list[Node], flows: Flows, renewable: set[str]) -> Task:
    first = nodes[0]
    assert first.task
    modes = [_mode(node, flows, renewable) for node in nodes]
    if not first.mode:
        return replace(first.task, uses=modes[0].uses, produces=modes[0].produces)
    task = replace(first.task, duration=None, modes=modes)
    shared = first.shared or {}
    for key in ("uses", "produces"):
        common = Counter(shared.get(key, {}))
        if all(common <= Counter(getattr(mode, key)) for mode in modes):
            setattr(task, key, dict(common))
            for mode in modes:
                setattr(mode, key, dict(Counter(getattr(mode, key)) - common))
    if any(node.task and node.task.cost != task.cost for node in nodes):
        task.cost = None
        for mode, node in zip(modes, nodes, strict=True):
            mode.cost = (mode.cost or 0) + (node.task.cost or 0 if node.task else 0)
    return task


def _check_shape(activity: Activity, flows: Flows) -> None:
    """Only the modes of one activity may part and meet again."""
    completions = completion_buffers(flows)
    for node in activity.nodes.values():
        incoming, outgoing = flows.incoming[node.id], flows.outgoing[node.id]
        if node.operand:
            fits = all(flows.nodes[e.target].task for e in outgoing) and all(
                flows.nodes[e.source].task for e in incoming
            )
        elif node.kind is Kind.DECISION:
            fits = len(incoming) == 1 and (
                len(outgoing) == 1 or _one_activity([flows.nodes[e.target] for e in outgoing])
            )
        elif node.kind is Kind.MERGE or ((node.id in completions or node.kind is Kind.STORE) and len(incoming) > 1):
            fits = len(incoming) == 1 or _one_activity([flows.nodes[e.source] for e in incoming])
        else:
            fits = is_straight(flows, [node.id], completions)
        if not fits or any(edge.chosen is not None for edge in outgoing):
            raise InputError(f"At {node.label!r} the activity branches in a way that links cannot express", _REMEDY)


def _one_activity(nodes: list[Node]) -> bool:
    return all(node.mode for node in nodes) and len({node.label for node in nodes}) == 1


def _links(activity: Activity, flows: Flows) -> list[Link]:
    _check_shape(activity, flows)
    links = _flow_links(activity, flows)
    successors: dict[str, list[str]] = {node.label: [] for node in activity.nodes.values() if node.task}
    for link in links:
        successors[link.source].append(link.target)
    for loop in cycles(successors):
        raise InputError(f"The activity loops through {loop[0]!r}, which links cannot express", _REMEDY)
    return list(dict.fromkeys([*links, *(_gap_link(gap, flows) for gap in activity.gaps if not gap.edge)]))


def drawn_links(activity: Activity) -> list[Link]:
    """The links from each action to the next ones, on whichever branch those lie."""
    flows = Flows(activity)
    between = [
        gap for gap in activity.gaps if not gap.edge and flows.nodes[gap.source].task and flows.nodes[gap.target].task
    ]
    return list(dict.fromkeys([*_flow_links(activity, flows), *(_gap_link(gap, flows) for gap in between)]))


def _flow_links(activity: Activity, flows: Flows) -> list[Link]:
    on_edges = {gap.edge: gap for gap in activity.gaps if gap.edge}
    links: list[Link] = []
    for edge in activity.edges:
        source, target = flows.nodes[edge.source], flows.nodes[edge.target]
        gap = on_edges.get(edge.id)
        # Each link is met once, on the flow with its lag, or else that which leaves its completion buffer or action.
        leaving = source.kind is Kind.BUFFER or (source.task and target.kind is not Kind.BUFFER)
        if (leaving or gap) and not (source.operand or target.operand):
            lags = (max(0, gap.least or 0), gap.most, gap.calendar) if gap else (0, None, "")
            links += [
                Link(before.label, after.label, "FS", *lags)
                for before in flows.tasks_from(source.id, forward=False)
                for after in flows.tasks_from(target.id, forward=True, closed=() if gap else on_edges)
            ]
    return links


def _gap_link(gap: Gap, flows: Flows) -> Link:
    source, target = flows.nodes[gap.source], flows.nodes[gap.target]
    if not (source.task and target.task):
        raise InputError(f"The DurationConstraint {gap.id!r} is on an expanded call", _REMEDY)
    if gap.least is None:  # only a maximum: the same bound, read from the other end
        return Link(target.label, source.label, cast(LinkType, gap.type[::-1]), -(gap.most or 0), None, gap.calendar)
    return Link(source.label, target.label, gap.type, gap.least, gap.most, gap.calendar)
