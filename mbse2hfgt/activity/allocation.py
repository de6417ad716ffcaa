"""Who performs each action: what «allocate», the swimlanes and the called operations say."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mbse2hfgt.activity.diagram import FROM_DATA, Fact, Node
from mbse2hfgt.activity.drawing import Assignment, Drawing, Lane, dangling
from mbse2hfgt.activity.performers import Performer, Performers, Skill
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.names import folded
from mbse2hfgt.project.enterprise import Capability

_RESOURCE_TAGS = ("kind", "location", "stock")
_CAPABILITY_TAGS = ("cost", "inputs", "outputs", "origin", "destination", "location", "holding", "requires", "runs")
_UNASSIGNED = Assignment()


def allocate(drawing: Drawing, counts: dict[str, Fact], *, unlimited: bool) -> list[tuple[Capability, Fact]]:
    """Give the activity its resources and capabilities. Returns the capabilities that state a duration, with that.

    A lane that has become a resource leaves `lanes`. `counts` are those that the options give, by folded name. With
    `unlimited`, anyone can do anything.
    """
    allocation = _Allocation(drawing, counts, unlimited)
    for node in drawing.activity.nodes.values():
        if node.task and not (folded(node.name) == "finish project" and "id" not in node.facts):
            allocation.add(node)
    for block, actions in allocation.unlisted.items():
        drawing.warnings.append(
            f"{block!r} has no operation for {listing(actions)} in its lane, but is taken to do it."
        )
    drawing.activity.goods = allocation.performers.operands
    return [timed for performer in allocation.performers.found.values() for timed in allocation.enlist(performer)]


class _Allocation:
    def __init__(self, drawing: Drawing, counts: dict[str, Fact], unlimited: bool) -> None:
        self.drawing, self.warnings, self.counts, self.unlimited = drawing, drawing.warnings, counts, unlimited
        self.performers = Performers(drawing.classifiers, drawing.facts)
        self.lane: dict[str, str] = {}  # the innermost one that each node is drawn in
        self.unlisted: dict[str, list[str]] = defaultdict(list)  # by block: actions in its lane that it lacks
        self.calling: dict[Skill, list[Node]] = {}
        self.calls: dict[str, list[Node]] = defaultdict(list)  # those around each node, the innermost first
        self._counted: dict[Performer, Fact] = {}
        for call in drawing.expansions:
            for member in call.members:
                self.calls[member].append(drawing.activity.nodes[call.enter])
        members, innermost = drawing.work_in_lanes(), dict[str, str]()
        for name in sorted(members, key=lambda name: -len(members[name])):
            self.lane |= dict.fromkeys(drawing.lanes[name].members, name)
            innermost |= dict.fromkeys(members[name], name)
        self.in_lane: dict[str | None, Performer] = {}
        for name in sorted(members, key=lambda name: len(members[name])):
            for node in map(drawing.activity.nodes.__getitem__, drawing.lanes[name].members):
                node.lanes += (name,) * (name not in node.lanes)
        for name, lane in list(drawing.lanes.items()):
            # A counted lane around or across others limits their actions too, which only a pool can say.
            if not (self._count(lane) and any(innermost[member] != name for member in members[name])):
                self.in_lane[name] = self._performer_of(drawing.lanes.pop(name))

    def _count(self, lane: Lane) -> Fact | None:
        return lane.facts.get("availability") or self.counts.get(folded(lane.name))

    def _assignment(self, node: Node) -> Assignment:
        return self.drawing.assignments.get(node.id, _UNASSIGNED)

    def _performer_of(self, lane: Lane) -> Performer:
        if lane.represents and lane.represents in self.drawing.classifiers:
            performer = self.performers.performer(lane.represents)
        else:
            performer = self.performers.named(f"lane {lane.name}", lane.name, dict(lane.facts), lane.element)
            if lane.represents:
                self.warnings.append(
                    f"What the lane {lane.name!r} represents is not in this file, so it stands for itself."
                )
        if count := self._count(lane):
            if (earlier := self._counted.setdefault(performer, count)).text != count.text:
                self.warnings.append(
                    f"The lanes of {performer.resource.id!r} give it several counts: {earlier.text} is used."
                )
            performer.facts["availability"] = earlier
        if "availability" not in performer.facts and "id" not in performer.facts:
            performer.resource.element = lane.element  # a block may serve other activities, and is left alone
        return performer

    def add(self, node: Node) -> None:
        assert node.task
        assigned, lane = self._assignment(node), self.in_lane.get(self.lane.get(node.id))
        skills = [skill for supplier in self._suppliers(node) for skill in self._supplied(node, *supplier)]
        if skills and lane and all(skill not in lane.skills for skill in skills):
            self.warnings.append(
                f"{node.label!r} lies in the lane of {lane.resource.id!r}, but its «allocate» to another counts."
            )
        if not skills and lane:
            skills = self._in_lane(lane, node)
        if not skills:
            # Whoever does a call does its steps, whatever they are named.
            doers = next(filter(None, map(self._doers, self.calls[node.id])), [])
            skills = [skill for doer in doers for skill in self._able(doer, node, firm=False)]
        for skill in dict.fromkeys(skills or (self.performers.able_to(assigned.called) if assigned.called else ())):
            skill.capability.performs.append(node.task.id)
            self.calling.setdefault(skill, []).append(node)

    def _in_lane(self, lane: Performer, node: Node) -> list[Skill]:
        """A lane has no say in the flow (UML 15.6.3.1), and its block may list only some of what it does."""
        try:
            return self._able(lane, node, firm=self._assignment(node).own_work)
        except InputError:
            self.unlisted[lane.resource.id].append(node.label)
            return self._able(lane, node, firm=False)

    def _suppliers(self, node: Node) -> Sequence[tuple[str, str]]:
        assigned = self._assignment(node)
        if assigned.astray:
            supplier, line, elsewhere = assigned.astray
            if not elsewhere:
                raise dangling(f"The action {node.label!r} is allocated to", supplier, line)
            self.warnings.append(f"The «allocate» of {node.label!r} leads to another file, and is ignored.")
        return assigned.suppliers

    def _doers(self, call: Node) -> list[Performer]:
        """Who does an expanded call or a structured node."""
        if doers := [self.performers.performer(owner) for owner, _ in self._suppliers(call)]:
            return doers
        if lane := self.in_lane.get(self.lane.get(call.id)):
            return [lane]
        able = self.performers.able_to(called) if (called := self._assignment(call).called) else []
        return [performer for performer in self.performers.found.values() if any(s in performer.skills for s in able)]

    def _supplied(self, node: Node, owner: str, operation: str) -> list[Skill]:
        performer = self.performers.performer(owner)
        if operation:
            return [skill for skill in performer.skills if operation in skill.elements]
        return self._able(performer, node, firm=True)

    def _able(self, performer: Performer, node: Node, *, firm: bool) -> list[Skill]:
        """The resource's capabilities for what the action does. One that lists none can do anything."""
        assigned = self._assignment(node)
        process = assigned.process or node.name
        names = dict.fromkeys([folded(process), folded(node.name)])
        found = [skill for skill in performer.skills if assigned.called in skill.elements] if assigned.called else []
        found = found or [skill for name in names for skill in performer.by_process.get(name, ())]
        if not found and performer.declared and firm and not self.unlimited:
            known = listing(dict.fromkeys(s.capability.process for s in performer.skills if s.elements), 6)
            raise InputError(
                f"The action {node.label!r} is allocated to {performer.resource.id!r}, which lacks its process "
                f"{process!r} and can only do {known}",
                f"Give the block that operation, allocate the action to another, or use {Argument('unlimited', True)}",
                place=f"line {assigned.line}",
            )
        return found or [self.performers.skill(performer, process)]

    def enlist(self, performer: Performer) -> Iterator[tuple[Capability, Fact]]:
        """Add the resource and its capabilities to the activity. Yields the durations that are to count."""
        resource, facts, parse = performer.resource, performer.facts, self.drawing.facts.parser.parse
        names = [resource.id, *(classifier.own_name for classifier in performer.lineage)]
        count = next(filter(None, (self.counts.get(folded(name)) for name in names)), None)
        if count is None or (count.source == FROM_DATA and "availability" in facts):
            count = facts.get("availability")
        resource.count = count and parse("availability", count.text)
        for tag in facts.keys() & _RESOURCE_TAGS:
            setattr(resource, tag, parse(tag, facts[tag].text))
        self.drawing.activity.resources.append(resource)
        for skill in performer.skills:
            self._leave_to_callers(skill)
            skill.capability.performs = list(dict.fromkeys(skill.capability.performs))
            for tag in skill.facts.keys() & _CAPABILITY_TAGS:
                setattr(skill.capability, tag, parse(tag, skill.facts[tag].text))
            # The times of blocks that have no part in this activity must not change its step.
            if "duration" in skill.facts and (skill.capability.performs or skill.facts.keys() & {"id", "outputs"}):
                yield skill.capability, skill.facts["duration"]
            self.drawing.activity.capabilities.append(skill.capability)
            if skill.operation:
                self.drawing.activity.operations[skill.capability.id] = skill.operation

    def _leave_to_callers(self, skill: Skill) -> None:
        """An action that calls an operation has its duration and cost already, unless it states its own."""
        nodes = self.calling.get(skill, [])
        callers = [node for node in nodes if self._assignment(node).operation == skill.operation]
        if skill.operation and callers:
            if len(callers) == len(nodes):
                skill.facts.pop("duration", None)
            for node in callers:
                if "cost" in skill.facts and node.facts.get("cost") == skill.facts["cost"]:
                    del node.facts["cost"]
