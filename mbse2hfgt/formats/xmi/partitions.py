"""What a generated model has beside its flows: partitions, blocks and allocations."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import NamedTuple

from mbse2hfgt.activity.algorithm1 import xmi_id
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.performers import operation_suffix


class Group(NamedTuple):
    id: str
    name: str
    nodes: list[str]
    inner: list[Group]
    represents: str = ""


class Block(NamedTuple):
    id: str
    name: str
    operations: list[tuple[str, str]]


def _actions(activity: Activity) -> dict[str, list[str]]:
    found = defaultdict(list)
    for node in activity.nodes.values():
        if node.task:
            found[node.task.id].append(node.id)
    return found


def groups(activity: Activity) -> list[Group]:
    """The outline, and a lane for each resource with the actions that only it can perform."""
    by_id = {s.id: Group(xmi_id("summary", s.id), s.name, [], []) for s in activity.summaries}
    top: list[Group] = []
    for summary in activity.summaries:
        (by_id[summary.parent].inner if summary.parent else top).append(by_id[summary.id])
    for node in activity.nodes.values():
        if node.task and node.task.parent:
            by_id[node.task.parent].nodes.append(node.id)
    lanes = {r.id: Group(xmi_id("lane", r.id), r.name, [], [], xmi_id("resource", r.id)) for r in activity.resources}
    able: dict[str, set[str]] = defaultdict(set)
    for capability in activity.capabilities:
        for name in capability.performs:
            able[name].add(capability.resource)
    for name, nodes in _actions(activity).items() if able else ():
        if len(able[name]) == 1:
            lanes[able[name].pop()].nodes.extend(nodes)
    return top + [lane for lane in lanes.values() if lane.nodes]


def memberships(top: list[Group]) -> dict[str, str]:
    """The partitions that each node lies in directly."""
    found: dict[str, list[str]] = defaultdict(list)
    queue = list(top)
    for group in queue:
        queue += group.inner
        for node in group.nodes:
            found[node].append(group.id)
    return {node: " ".join(names) for node, names in found.items()}


def blocks(activity: Activity) -> list[Block]:
    found = {r.id: Block(xmi_id("resource", r.id), r.name, []) for r in activity.resources}
    alike = Counter((c.resource, c.process) for c in activity.capabilities)
    for c in activity.capabilities:
        name = c.process + (operation_suffix(c.id) if alike[c.resource, c.process] > 1 else "")
        found[c.resource].operations.append((xmi_id("capability", c.id), name))
    return list(found.values())


def allocations(activity: Activity) -> list[tuple[str, str, str]]:
    """Each with its id, its action and its operation."""
    actions = _actions(activity) if activity.capabilities else {}
    return [
        (f"{xmi_id('allocate', c.id)}-{action}", action, xmi_id("capability", c.id))
        for c in activity.capabilities
        for name in c.performs
        for action in actions[name]
    ]
