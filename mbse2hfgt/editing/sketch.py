"""An activity as it is drawn, element by element, and as the edits have left it.

Unlike an `Activity`, it has each called activity once, and every id is that of an element in the file.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.activity.algorithm1 import xmi_id
from mbse2hfgt.activity.diagram import PIN, Edge, Kind, Pin
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.editing.journal import Journal

# The actions that can be given pins. The others have just those that their kind prescribes.
_WITH_PINS = ("OpaqueAction", "CallBehaviorAction", "CallOperationAction", "StructuredActivityNode")


class SketchNode(NamedTuple):
    id: str
    kind: Kind
    name: str
    metaclass: str
    owner: str  # its activity, or the structured node around it
    activity: str


class Sketch:
    """Records are replaced and never changed, so what differs from `drawn_nodes` and its like has been edited.

    `about` gives the metaclass, the owner and the activity of an element.
    """

    def __init__(
        self, drawing: Drawing, about: Callable[[str], tuple[str, str, str]], taken: Callable[[str], bool]
    ) -> None:
        self.journal, self._taken = Journal(), taken
        self.activity = drawing.activity.id
        self.nodes: dict[str, SketchNode] = {}
        self.edges: dict[str, Edge] = {}
        self.gaps: dict[str, Interval] = {}  # on an edge, or between two actions
        self.incoming: dict[str, dict[str, Edge]] = defaultdict(dict)
        self.outgoing: dict[str, dict[str, Edge]] = defaultdict(dict)
        self.gaps_on: dict[str, dict[str, Interval]] = defaultdict(dict)
        self.values: dict[str, dict[str, str | None]] = defaultdict(dict)  # the new text of tags; None takes one away
        self.names: dict[str, str] = {}  # new ones, of elements that are no nodes
        self.partitions: dict[tuple[str, str], bool] = {}  # a node has been put into a partition, or taken out
        self.stated_ids = {
            n.element: n.facts["id"].text for n in drawing.activity.of_kind(Kind.BUFFER) if "id" in n.facts
        }
        self._new_pins: dict[str, None] = {}
        self.own_facts = drawing.own
        # In text, any action can name any operand, and a list of links reads better than a join and a fork.
        self.is_text = False
        self.lanes = dict(drawing.lanes)
        self.assignments = {drawing.activity.nodes[name].element: each for name, each in drawing.assignments.items()}
        self.headings, self.events = drawing.headings, drawing.events
        self.decision_inputs = {name.rpartition("/")[2] for name in drawing.decision_inputs}
        self.optional_pins = {name.rpartition("/")[2] for name in drawing.optional_pins}
        self._read(drawing, about)
        self.drawn_nodes, self.drawn_edges, self.drawn_gaps = dict(self.nodes), dict(self.edges), dict(self.gaps)
        # A generated model's ids are plain. In any other they must differ from those of every other project.
        self._prefix = (
            "" if self.activity == "activity" else f"_{hashlib.sha256(self.activity.encode()).hexdigest()[:8]}."
        )

    def _read(self, drawing: Drawing, about: Callable[[str], tuple[str, str, str]]) -> None:
        nodes = drawing.activity.nodes
        calls = {node.id: node.call for node in nodes.values()}
        calls |= {node.end: node.call for node in nodes.values() if node.end}  # an end lies where its start does
        for node in nodes.values():
            if node.element and node.element not in self.nodes and (node.end or not node.expanded):
                kind, name = (Kind.ACTION, node.name.removesuffix(" (start)")) if node.end else (node.kind, node.name)
                self.nodes[node.element] = SketchNode(node.element, kind, name, *about(node.element))
        for edge in drawing.activity.edges:
            call = calls[edge.source] or calls[edge.target]
            own = Edge(
                edge.id, nodes[edge.source].element, nodes[edge.target].element, edge.control, edge.weight, edge.red,
                edge.source_pin, edge.target_pin, edge.label,
            )  # fmt: skip
            if call:
                own.id = own.id.removeprefix(f"{call}/")
                own.source_pin, own.target_pin = (
                    pin and pin._replace(id=pin.id.removeprefix(f"{call}/")) for pin in (own.source_pin, own.target_pin)
                )
            self._through_structured(own)
            self.edges[own.id] = self.outgoing[own.source][own.id] = self.incoming[own.target][own.id] = own
        for interval, _ in drawing.intervals:
            self.gaps[interval.id] = interval
            for element in interval.elements:
                self.gaps_on[element][interval.id] = interval

    def _through_structured(self, edge: Edge) -> None:
        """Seen from inside, a structured node's own pin is a parameter."""
        if not edge.target and edge.target_pin:
            edge.target = edge.target_pin.id
            self.nodes[edge.target] = self.nodes[edge.source]._replace(id=edge.target, kind=Kind.PARAMETER, name="")
        elif edge.source_pin and self.nodes[edge.target].owner == edge.source:
            edge.source = edge.source_pin.id
            self.nodes[edge.source] = self.nodes[edge.target]._replace(id=edge.source, kind=Kind.PARAMETER, name="")

    def warn(self, warning: str) -> None:
        self.journal.warnings.append(warning)

    def new_id(self, role: str, *names: str) -> str:
        wanted = name = self._prefix + xmi_id(role, *(name[:60] for name in names))
        number = 1
        while name in self.nodes or name in self.edges or name in self.gaps or self._taken(name):
            number += 1
            name = f"{wanted}-{number}"
        return name

    def add_node(self, kind: Kind, role: str, label: str, beside: str, name: str = "", metaclass: str = "") -> str:
        """A new node in the same place as the node `beside`, or for no node, in the activity itself."""
        other = self.nodes.get(beside)
        owner, activity = (other.owner, other.activity) if other else (self.activity, self.activity)
        node = SketchNode(self.new_id(role, label), kind, name, metaclass or kind.value, owner, activity)
        self.journal.put(self.nodes, node.id, node)
        return node.id

    def drop_node(self, node: str) -> None:
        for edge in [*self.incoming[node].values(), *self.outgoing[node].values()]:
            self.drop_edge(edge.id)
        self._drop_gaps_on(node)
        self.journal.drop(self.nodes, node)
        self.journal.drop(self.values, node)

    def pin_on(self, node: str, edge: str, name: str) -> Pin | None:
        """A new pin for an object flow, where the node has such."""
        if self.nodes[node].metaclass not in _WITH_PINS:
            return None
        identifier = edge + PIN
        while self._taken(identifier) or identifier in self._new_pins:
            identifier += PIN
        self.journal.put(self._new_pins, identifier, None)
        return Pin(identifier, name)

    def add_flow(
        self, source: str, target: str, role: str, *names: str, pin: str | None = None, **more: object
    ) -> Edge:
        """A control flow, or with the name for its `pin` an object flow."""
        edge = replace(Edge(self.new_id(role, *names), source, target, pin is None), **more)  # type: ignore[arg-type]
        self.put_edge(edge)
        return edge if pin is None else self.with_pins(edge, pin)

    def with_pins(self, edge: Edge, name: str) -> Edge:
        """Make it an object flow, with a pin at each action that it meets without one."""
        edge = self.change(edge, control=False, source_pin=edge.source_pin or self.pin_on(edge.source, edge.id, name))
        return self.change(edge, target_pin=edge.target_pin or self.pin_on(edge.target, edge.id, name))

    def change(self, edge: Edge, **changes: object) -> Edge:
        changed = replace(self.edges[edge.id], **changes)  # type: ignore[arg-type]
        drawn = self.drawn_edges.get(edge.id)
        self.put_edge(changed := drawn if drawn and drawn == changed else changed)
        return changed

    def put_edge(self, edge: Edge) -> None:
        old, journal = self.edges.get(edge.id), self.journal
        if old and old.source != edge.source:
            journal.drop(self.outgoing[old.source], edge.id)
        if old and old.target != edge.target:
            journal.drop(self.incoming[old.target], edge.id)
        for table in (self.edges, self.outgoing[edge.source], self.incoming[edge.target]):
            journal.put(table, edge.id, edge)

    def drop_edge(self, identifier: str) -> None:
        if edge := self.edges.get(identifier):
            for table in (self.edges, self.outgoing[edge.source], self.incoming[edge.target]):
                self.journal.drop(table, identifier)
            self._drop_gaps_on(identifier)

    def put_gap(self, gap: Interval) -> None:
        for table in (self.gaps, *(self.gaps_on[element] for element in gap.elements)):
            self.journal.put(table, gap.id, gap)

    def drop_gap(self, gap: Interval) -> None:
        for table in (self.gaps, *(self.gaps_on[element] for element in gap.elements)):
            self.journal.drop(table, gap.id)

    def _drop_gaps_on(self, element: str) -> None:
        for gap in list(self.gaps_on[element].values()):
            self.drop_gap(gap)

    def state(self, element: str, tag: str, text: str | None) -> None:
        self.journal.put(self.values[element], tag, text)

    def rename(self, element: str, name: str) -> None:
        if node := self.nodes.get(element):
            self.journal.put(self.nodes, element, node._replace(name=name))
        else:
            self.journal.put(self.names, element, name)

    def place(self, node: str, partition: str, *, inside: bool = True) -> None:
        if self.partitions.get((node, partition)) is (not inside):
            self.journal.drop(self.partitions, (node, partition))
        else:
            self.journal.put(self.partitions, (node, partition), inside)
