"""Algorithm 1: from an activity-on-node network to an activity diagram."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from mbse2hfgt.activity.diagram import PIN, Activity, Edge, Gap, Kind, Node, Pin
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.progress import announce
from mbse2hfgt.project.network import Link, Mode, Project, Task
from mbse2hfgt.project.outline import activity_links, event_tasks, passed_down

_UNSAFE = re.compile("[^A-Za-z0-9]")


def xmi_id(role: str, *names: str) -> str:
    """An id that depends on the user's ids alone, so that a small edit is a small diff."""
    return ".".join([role, *(_UNSAFE.sub(lambda match: f"_{ord(match[0]):x}_", name) for name in names)])


def project_to_activity(project: Project) -> Activity:
    announce("drawing the activity")
    return _ActivityBuilder(project).activity


class _ActivityBuilder:
    def __init__(self, project: Project) -> None:
        self.activity = activity = Activity(
            "activity",
            project.name,
            deadline=project.deadline,
            discount_rate=project.discount_rate,
            scale=project.scale,
            resources=[replace(resource, element=xmi_id("resource", resource.id)) for resource in project.resources],
            capabilities=list(project.capabilities),
            summaries=list(project.summaries),
            passed=passed_down(project),
        )
        events = event_tasks(activity.passed)
        activity.events = {event.id for event in events}
        links = activity_links(project, activity.passed)
        project = replace(project, activities=[*project.activities, *events], links=links)
        self.ids = UniqueNames(pattern="{name}-{number}")
        self.entries: dict[str, Node] = {}  # where each activity's predecessors lead
        self.actions: dict[str, Node] = {}  # its action, or that of its first mode
        self.completions: dict[str, Node] = {}
        start = self._node("start", Kind.INITIAL, "Project Start")
        self.buffers = {}
        for operand in map(replace, project.operands):  # a copy spells its parts again, if it has been renamed
            self.buffers[operand.id] = self._node(xmi_id("operand", operand.id), Kind.BUFFER, operand.name)
            self.buffers[operand.id].operand = operand

        flowing = _drawn_as_flows(project)
        successors = Counter(link.source for link in project.links if link in flowing)
        predecessors = Counter(link.target for link in project.links if link in flowing)
        for task in project.activities:
            self._add_task(task, predecessors[task.id], max(1, successors[task.id]))
        for link in project.links:
            self._add_link(link, link in flowing)

        finish = self._node("finish", Kind.ACTION, "Finish Project")
        activity.finish = finish.id
        for task in project.activities:
            if not predecessors[task.id]:
                self._flow(xmi_id("begin", task.id), start, self.entries[task.id], control=True)
            if not successors[task.id]:
                self._flow(xmi_id("end", task.id), self.completions[task.id], finish, pin=task.id)
        self._flow("finished", finish, self._node("final", Kind.FINAL, "Terminal"), control=True)

    def _node(self, name: str, kind: Kind, label: str) -> Node:
        return self.activity.add(Node(name, kind, label, element=name))

    def _flow(
        self, name: str, source: Node, target: Node, weight: int = 1, *, pin: str = "", control: bool = False
    ) -> Edge:
        """An object flow meets an action through a pin of its own."""
        edge = Edge(self.ids.take(name), source.id, target.id, control, weight)
        if not control and source.kind is Kind.ACTION:
            edge.source_pin = Pin(edge.id + PIN, pin)
        if not control and target.kind is Kind.ACTION:
            edge.target_pin = Pin(edge.id + PIN, pin)
        self.activity.edges.append(edge)
        return edge

    def _add_task(self, task: Task, predecessors: int, successors: int) -> None:
        decision = self._add_decision(task, predecessors) if task.modes else None
        actions = []
        for number, mode in enumerate(task.modes or [Mode(task.duration or 0)], 1):
            names = (task.id, str(number)) if decision else (task.id,)
            action = self._node(xmi_id("action", *names), Kind.ACTION, task.name)
            action.task = replace(task, duration=mode.duration, uses={}, produces={}, modes=[])
            actions.append((action, names))
            if decision:
                _mark_as_mode(action, number, task, mode)
                branch = self._flow(xmi_id("mode", *names), decision, action, pin="ready", control=not predecessors)
                branch.label = f"mode {number}"
            self._add_operands(action, names, _sum(task.uses, mode.uses), _sum(task.produces, mode.produces))
        completion = self._node(xmi_id("complete", task.id), Kind.BUFFER, f"Activity {task.id} Complete")
        for action, names in actions:
            self._flow(xmi_id("done", *names), action, completion, successors, pin="complete")
        self.actions[task.id] = actions[0][0]
        self.entries.setdefault(task.id, actions[0][0])
        self.completions[task.id] = completion

    def _add_decision(self, task: Task, predecessors: int) -> Node:
        """Modes are the branches of a decision, behind a join where several predecessors meet."""
        join = self._node(xmi_id("join", task.id), Kind.JOIN, f"{task.id} Ready") if predecessors > 1 else None
        decision = self._node(xmi_id("decision", task.id), Kind.DECISION, f"Mode of {task.id}")
        if join:
            self._flow(xmi_id("ready", task.id), join, decision)
        self.entries[task.id] = join or decision
        return decision

    def _add_operands(
        self, action: Node, names: tuple[str, ...], uses: dict[str, int], produces: dict[str, int]
    ) -> None:
        for name, amount in uses.items():
            buffer = self.buffers[name]
            self._flow(xmi_id("take", *names, name), buffer, action, amount, pin=f"{name} in")
            if buffer.operand and buffer.operand.renewable:
                self._flow(xmi_id("return", *names, name), action, buffer, amount, pin=f"{name} out").red = True
        for name, amount in produces.items():
            self._flow(xmi_id("make", *names, name), action, self.buffers[name], amount, pin=f"{name} made")

    def _add_link(self, link: Link, flowing: bool) -> None:
        name = xmi_id("link", link.source, link.target)
        gap = Gap("", type=link.type, least=link.lag, most=link.max_lag, calendar=link.calendar)
        if flowing:
            edge = self._flow(
                name, self.completions[link.source], self.entries[link.target], pin=f"after {link.source}"
            )
            gap.id, gap.edge = edge.id + "-lag", edge.id
        else:
            gap.id = self.ids.take(name)
            gap.source, gap.target = self.actions[link.source].id, self.actions[link.target].id
        if not link.plain or link.calendar:
            self.activity.gaps.append(gap)


def _drawn_as_flows(project: Project) -> set[Link]:
    """A flow says "not before the finish". Other links, and lags that close a cycle, are constraints alone."""
    links = {link for link in project.links if link.plain or (link.type == "FS" and link.lag > 0)}
    successors: dict[str, list[str]] = {task.id: [] for task in project.activities}
    for link in links:
        successors[link.source].append(link.target)
    return links if len(topological(successors)) == len(successors) else {link for link in links if link.plain}


def _mark_as_mode(action: Node, number: int, task: Task, mode: Mode) -> None:
    """A mode's action shows its totals; `shared` keeps what the activity gave for all of its modes."""
    action.mode, action.mode_cost = number, mode.cost
    action.shared = {key: value for key, value in (("uses", task.uses), ("produces", task.produces)) if value}


def _sum(first: dict[str, int], second: dict[str, int]) -> dict[str, int]:
    total = {name: first.get(name, 0) + second.get(name, 0) for name in first | second}
    return {name: amount for name, amount in total.items() if amount}
