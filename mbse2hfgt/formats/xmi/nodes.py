"""The nodes and edges of an activity in a document, with its calls and structured nodes opened up."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

from mbse2hfgt.activity.diagram import PIN, UPPER_BOUND, Edge, Fact, Kind, Node, Pin
from mbse2hfgt.activity.drawing import Drawing, Expansion, Lane, dangling
from mbse2hfgt.activity.values import whole
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.xmi import loose
from mbse2hfgt.formats.xmi.calls import behind_action, called_behavior
from mbse2hfgt.formats.xmi.document import Document, Element, RawEdge
from mbse2hfgt.formats.xmi.elsewhere import check_called
from mbse2hfgt.formats.xmi.statements import XmiStatements

STRUCTURED = {"StructuredActivityNode", "ExpansionRegion", "LoopNode", "ConditionalNode", "SequenceNode"}
_KINDS = {kind.value: kind for kind in Kind} | {
    "FlowFinalNode": Kind.FINAL,
    "ObjectNode": Kind.BUFFER,
    "ExpansionNode": Kind.FORK,
    **dict.fromkeys(STRUCTURED, Kind.ACTION),
}
_ALL = ("", "and", "true")
_UNMODELLED = {
    "ExceptionHandler": "No exception is raised, so the body of the exception handler {} does not run.",
    "TimeConstraint": "The TimeConstraint {} is ignored: use a release or a deadline.",
    "ExpansionRegion": "The expansion region {} runs once, not once for each element.",
    "LoopNode": "The loop node {} runs once.",
    "ConditionalNode": "All clauses of the conditional node {} run: draw a decision to make them alternatives.",
    "SequenceNode": "The sequence node {} orders its contents only by their flows.",
}


def kind_of(metaclass: str) -> Kind | None:
    return _KINDS.get(metaclass) or (Kind.ACTION if metaclass.endswith("Action") else None)


def contents(document: Document, container: Element) -> Iterator[tuple[Element, str, str]]:
    """What an activity or a structured node owns, also by way of its groups, and what only flows tie to it."""
    for element in loose.adopted(document, document.id(container)):
        metaclass = document.type(element)
        yield element, document.id(element), "CallBehaviorAction" if metaclass == "Activity" else metaclass
    for child, identifier, metaclass in document.defined_in(container):
        yield child, identifier, metaclass
        if metaclass in ("ActivityPartition", "InterruptibleActivityRegion", loose.SWIMLANES):
            yield from contents(document, child)


def count_actions(document: Document, container: Element) -> int:
    """The actions drawn in it. A structured node counts as what it holds."""
    return sum(
        (count_actions(document, child) if metaclass in STRUCTURED else 0) or 1
        for child, _, metaclass in contents(document, container)
        if kind_of(metaclass) is Kind.ACTION
    )


@dataclass
class Call:
    """One use of an activity. `ends` maps each element to the nodes that edges enter and leave it by."""

    node: str = ""  # the call, or none for the activity that is scheduled
    ends: dict[str, tuple[str, str]] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)
    hidden: set[str] = field(default_factory=set)  # inside a structured node that is not expanded

    @property
    def prefix(self) -> str:
        return self.node and f"{self.node}/"


class NodeReader:
    """Reads an activity into a drawing. `activities` are the elements of all that it has gone through."""

    def __init__(self, drawing: Drawing, statements: XmiStatements) -> None:
        self.drawing, self.statements, self.document = drawing, statements, statements.document
        self.activity, self.facts, self.warnings = drawing.activity, drawing.facts, drawing.warnings
        self.activities: set[str] = set()
        self.edges: dict[str, list[Edge]] = defaultdict(list)  # by element: one for each call
        self._expansions: dict[str, Expansion] = {}  # by the node of their start
        self._count_actions = cache(partial(count_actions, self.document))
        self._structured = {self.document.id(e) for kind in STRUCTURED for e in self.document.by_type.get(kind, ())}

    def read(self, element: Element) -> None:
        self._read_activity(element, Call())

    def _facts(self, label: str, element: Element, *features: str) -> dict[str, Fact]:
        """Those of the element, and then of what it refers to."""
        behind = (self.document.follow(element, feature) for feature in features)
        return self.facts.about(label, *map(self.document.id, (element, *behind)))

    def _read_activity(self, element: Element, call: Call) -> list[str]:
        identifier = self.document.id(element)
        self.activities.add(identifier)
        members = self._read_nodes(element, call)
        edges = self.document.edges.get(identifier, [])
        # Enterprise Architect may keep an activity's edges in the package around it.
        strays = [
            e
            for e in self.document.edges.get("", ())
            if {self._owner(e.source), self._owner(e.target)} & call.ends.keys()
        ]
        # Older Papyrus gives every edge a weight without a value; elsewhere such a weight means 0.
        blank = 1 if all(not edge.weight for edge in edges) else 0
        names = UniqueNames()
        for raw in edges + strays:
            self._read_edge(raw, call.prefix + names.take(raw.id), call, blank)
        self._read_lanes(element, call)
        self._read_gaps(call)
        return members + call.members

    def _read_nodes(self, container: Element, call: Call) -> list[str]:
        members = []
        for element, identifier, metaclass in contents(self.document, container):
            self._note_unmodelled(element, metaclass)
            kind = kind_of(metaclass)
            if kind and identifier in call.ends:
                self.warnings.append(f"A second element with the xmi:id {identifier!r} is ignored.")
            elif kind:
                members += self._read_node(element, kind, metaclass, call)
        return members

    def _note_unmodelled(self, element: Element, metaclass: str) -> None:
        if metaclass in _UNMODELLED:
            self.warnings.append(_UNMODELLED[metaclass].format(self._known_as(element)))
        for handler in element.iterfind("handler"):
            self._note_unmodelled(handler, "ExceptionHandler")

    def _known_as(self, element: Element) -> str:
        """Its name, or else the first action in it, or what it belongs to."""
        document = self.document
        if name := document.text(element, "name"):
            return repr(name)
        inside = (child for child, _, metaclass in contents(document, element) if kind_of(metaclass) is Kind.ACTION)
        if name := next(filter(None, map(document.name, inside)), ""):
            return f"around {name!r}"
        owners = [document.follow(element, "constrainedElement"), *element.iterancestors()]
        name = next(filter(None, (document.name(owner) for owner in owners if owner is not None)), "")
        return f"of {name!r}" if name else f"in line {element.sourceline}"

    def _read_node(self, element: Element, kind: Kind, metaclass: str, call: Call) -> list[str]:
        document = self.document
        identifier = document.id(element)
        node = self.drawing.add(
            Node(call.prefix + identifier, kind, document.name(element), element=identifier, call=call.node)
        )
        call.ends[identifier] = node.id, node.id
        if kind is Kind.JOIN and (rule := document.literal(element.find("joinSpec")) or "").lower() not in _ALL:
            self.warnings.append(f"The join {node.label!r} waits for all its flows: its joinSpec {rule!r} is ignored.")
        elif kind is Kind.DECISION:
            self.drawing.decision_inputs.update(
                call.prefix + e for e in document.references(element, "decisionInputFlow")
            )
        elif kind in (Kind.BUFFER, Kind.STORE):
            node.facts = self._facts(node.label, element, "type")
            bound = document.literal(element.find("upperBound")) or ""
            if kind is Kind.BUFFER and re.fullmatch(r"[1-9]\d{0,11}", bound):
                node.facts[UPPER_BOUND] = Fact(bound, UPPER_BOUND)
        elif kind is Kind.ACTION:
            return self._read_action(node, element, metaclass, call)
        return [node.id]

    def _read_action(self, node: Node, element: Element, metaclass: str, call: Call) -> list[str]:
        document = self.document
        unread = check_called(document, element, node)
        node.name = node.name or self._event_name(element) or re.sub("(?<=[a-z])(?=[A-Z])", " ", metaclass).capitalize()
        is_step = document.type(element) == "Activity"  # it is its own behaviour
        behavior = element if is_step else called_behavior(document, element, node, self.drawing)
        node.facts = self._facts(node.label, element, "behavior", "operation")
        node.facts = behind_action(document, element, behavior, node, self.facts) | node.facts
        if document.text(element, "isSynchronous") == "false":
            self.warnings.append(f"The call {node.label!r} is asynchronous, but what follows it waits for its end.")
        if unread and "duration" not in node.facts:
            self.warnings.append(f"The call {node.label!r} is not expanded, and counts as one action: {unread}.")
        structured = metaclass in STRUCTURED
        body = element if structured else behavior
        read_body = None
        if body is not None and self._count_actions(body):
            read_body = partial(self._read_nodes, body, call) if structured else partial(self._read_call, node, body)
        if expansion := self.drawing.settle_action(node, read_body):
            call.ends[node.element] = expansion.enter, expansion.leave
            self._expansions[expansion.enter] = expansion
            return [expansion.enter, *expansion.members, expansion.leave]
        if structured:
            self._hide(element, node, call)
        return [node.id]

    def _event_name(self, action: Element) -> str:
        events = (self.document.follow(trigger, "event") for trigger in action.iterfind("trigger"))
        return next((self.document.name(event) for event in events if event is not None), "")

    def _hide(self, container: Element, node: Node, call: Call) -> None:
        for child, identifier, metaclass in contents(self.document, container):
            if kind_of(metaclass):
                call.ends[identifier] = node.id, node.id
                call.hidden.add(identifier)
                self._hide(child, node, call)

    def _read_call(self, node: Node, called: Element) -> list[str]:
        document, line = self.document, self.document.elements[node.element].sourceline
        with self.drawing.calling(node, document.id(called), document.text(called, "name"), line):
            return self._read_activity(called, Call(node.id))

    def _owner(self, end: str) -> str:
        pin = self.document.pins.get(end)
        return pin.owner if pin else end

    def _read_edge(self, raw: RawEdge, identifier: str, call: Call, blank: int) -> None:
        source, target = self._resolve(raw, raw.source, call), self._resolve(raw, raw.target, call)
        if source is None or target is None:
            return
        if (source in call.hidden or target in call.hidden) and call.ends[source] == call.ends[target]:
            return
        edge = Edge(identifier, call.ends[source][1], call.ends[target][0], raw.control, label=raw.label)
        # A structured node's own pins also lead inwards, from its start and to its end.
        if raw.source != source and self._inside(target, source):
            edge.source = call.ends[source][0]
        if raw.target != target and self._inside(source, target):
            edge.target = self._sink(raw.target, call, target)
        edge.weight = self._weight(raw, blank)
        edge.red, edge.truth = raw.id in self.document.returns, raw.truth
        self.edges[raw.id].append(edge)
        for side, end in (("source_pin", raw.source), ("target_pin", raw.target)):
            if pin := self.document.pins.get(end):
                setattr(edge, side, Pin(call.prefix + end, pin.name))
                # Cameo writes a weight of 1 whether or not anyone meant it. A generated pin only repeats the weight.
                lower = int(pin.lower[:12]) if pin.lower and pin.lower.isdecimal() and end != raw.id + PIN else 0
                if edge.weight <= 1 < lower:
                    edge.weight = lower
        self.activity.edges.append(edge)
        if raw.id in self.statements.intervals or raw.id in self.statements.notes:
            intervals = self.facts.on_flow(raw.id, raw.label or raw.id)
            self.drawing.intervals += [(interval, [edge.id]) for interval in intervals]

    def _inside(self, inner: str, outer: str) -> bool:
        elements = self.document.elements
        return outer in self._structured and any(owner is elements[outer] for owner in elements[inner].iterancestors())

    def _sink(self, pin: str, call: Call, structured: str) -> str:
        sink = self.activity.add(Node(call.prefix + pin, Kind.PARAMETER))
        self._expansions[call.ends[structured][0]].members.append(sink.id)
        return sink.id

    def _other_end(self, raw: RawEdge, end: str) -> str:
        side, other = ("to", raw.target) if end == raw.source else ("from", raw.source)
        element = self.document.elements.get(self._owner(other))
        name = "" if element is None else self.document.name(element)
        return f" {side} {name!r}" if name else ""

    def _resolve(self, raw: RawEdge, end: str, call: Call) -> str | None:
        """The element of this activity that an edge ends on."""
        owner = self._owner(end)
        if owner in call.ends:
            return owner
        element = self.document.elements.get(owner)
        flow = f"flow {raw.label or raw.id!r}"
        if end and element is None:
            raise dangling(f"The {flow} ends on", end, raw.line)
        if element is not None and self.document.type(element) in (
            "InstanceSpecification",
            "Class",
            "Artifact",
        ):
            call.members += self._read_node(element, Kind.BUFFER, "", call)  # an object, in Enterprise Architect
            return owner
        why = (
            "it lacks an end"
            if element is None
            else f"{self.document.name(element) or owner!r} is no node of its activity"
        )
        self.warnings.append(f"The {flow}{self._other_end(raw, end)} is ignored: {why}.")
        return None

    def _weight(self, raw: RawEdge, blank: int) -> int:
        if not raw.weight:
            return 1 if raw.weight is None else blank
        try:
            return whole(raw.weight)
        except InputError as error:
            if re.fullmatch(r"-?[\d.,]+", raw.weight) and raw.weight != "-1":
                cause = f"The weight of the flow {raw.label or raw.id!r}: {error.cause}"
                raise InputError(cause, error.remedy, place=f"line {raw.line}") from None
            self.warnings.append(f"The weight {raw.weight!r} of the flow {raw.label or raw.id!r} counts as 1.")
            return 1

    def _read_lanes(self, activity: Element, call: Call) -> None:
        document = self.document
        lanes = [
            element
            for element, identifier, metaclass in contents(document, activity)
            if metaclass == "ActivityPartition" and document.ours(identifier, "Summary") is None
        ]
        members = {document.id(e): loose.lane_members(document, e) for e in lanes}
        for identifier in call.ends if lanes else ():
            for partition in document.references(document.elements[identifier], "inPartition"):
                members.setdefault(partition, []).append(identifier)
        for element in lanes:
            name = document.name(element) or document.id(element)
            lane = self.drawing.lanes.setdefault(name, Lane(name, document.id(element)))
            lane.partitions[document.id(element)] = document.id(activity)
            lane.facts |= self._facts(name, element, "represents")
            within = (member for e in element.iter() for member in members.get(document.id(e), ()))
            if missing := [
                member
                for member in members[document.id(element)]
                if not (member in document.elements or member in document.pins)
            ]:
                self.warnings.append(f"The lane {name!r} lists {listing(missing)}, which is not in the model.")
            lane.members += [call.ends[member][0] for member in dict.fromkeys(within) if member in call.ends]

    def _read_gaps(self, call: Call) -> None:
        for identifier, ends in call.ends.items():
            for interval in self.statements.intervals.get(identifier, ()):
                if len(interval.elements) < 2:
                    continue
                other = interval.elements[1]
                if not (other in self.document.elements or other in self.document.pins or other in self._edge_ids):
                    raise dangling("A DurationConstraint is on", other, interval.line)
                second = call.ends.get(other, ("", ""))
                self.drawing.intervals.append(
                    (interval, [ends[not interval.starts[0]], second[not interval.starts[1]]])
                )

    @cached_property
    def _edge_ids(self) -> set[str]:
        return {edge.id for edges in self.document.edges.values() for edge in edges}
