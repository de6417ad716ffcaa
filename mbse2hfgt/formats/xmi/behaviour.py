"""What a document says of how tokens move, beyond its nodes and edges: regions, parameters and probabilities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from mbse2hfgt.activity.diagram import PIN, Edge, Kind, Node, Region
from mbse2hfgt.activity.drawing import Drawing, Parameter
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.xmi.calls import time_event
from mbse2hfgt.formats.xmi.document import Document, Element

_DIRECTIONS = {"argument": ("", "in", "inout"), "result": ("out", "inout", "return")}


class BehaviourReader:
    """`edges` are those of the drawing, by element."""

    def __init__(self, document: Document, drawing: Drawing, edges: Mapping[str, list[Edge]]) -> None:
        self.document, self.drawing, self.edges = document, drawing, edges
        self.nodes = drawing.activity.nodes
        self.drawn: dict[str, list[Node]] = defaultdict(list)  # by element, one for each call
        for node in self.nodes.values():
            if node.element and (node.end or not node.expanded):
                self.drawn[node.element].append(node)

    def read(self) -> None:
        for name, nodes in self.drawn.items():
            element = self.document.elements[name]
            for node in nodes:
                self._read_node(node, element, self.document.type(element))
        for element in self.document.by_type["InterruptibleActivityRegion"]:
            self._read_region(element)
        self._read_optional_pins()
        for name in self.edges.keys() & self.document.applications.keys():
            if text := self._probability(name):
                self.drawing.probabilities |= {edge.id: text for edge in self.edges[name]}

    def _read_node(self, node: Node, element: Element, metaclass: str) -> None:
        node.flow_final = metaclass == "FlowFinalNode"
        if metaclass in ("AcceptEventAction", "AcceptCallAction"):
            node.accepts = "event" if time_event(self.document, element) is None else "time"
        elif metaclass in ("CallBehaviorAction", "CallOperationAction"):
            self._read_parameters(node, element)
        for handler in element.iterfind("handler") if len(element) else ():
            for body in self.drawn.get(self.document.reference(handler, "handlerBody"), ()):
                body.listens = True

    def _probability(self, element: str) -> str:
        """SysML types the tag as a ValueSpecification. Some tools refer to one, and others write the number."""
        applied = (a for a in self.document.applications.get(element, ()) if a.stereotype.lower() == "probability")
        text = next((value for a in applied for tag, value in a.tags.items() if tag.lower() == "probability"), "")
        return self._literals.get(text, text) if text[:1] not in "0123456789.," else text

    @cached_property
    def _literals(self) -> dict[str, str]:
        """The document does not index them, as there are so many."""
        document = self.document
        roots = [root for parsed in document.files.values() for root in parsed.roots.values()]
        found = (element for root in roots for element in root.iter() if document.id(element))
        valued = (e for e in found if document.type(e).startswith(("Literal", "OpaqueExpression")))
        return {document.id(element): document.literal(element) or "0" for element in valued}

    def _read_optional_pins(self) -> None:
        for name, edges in self.edges.items():
            for edge in edges:
                if pin := edge.target_pin:
                    element = pin.id.removeprefix(_prefix(self.nodes[edge.target]))
                    drawn = self.document.pins.get(element)
                    # A literal without a value is 0. A generated pin only repeats the weight.
                    if drawn and drawn.lower in ("", "0") and element != name + PIN:
                        self.drawing.optional_pins.add(pin.id)

    def _read_region(self, element: Element) -> None:
        """Both a region and what is in it may state that relation."""
        document, name = self.document, self.document.id(element)
        members = [*document.references(element, "node"), *document.references(element, "containedNode")]
        members += self._in_region.get(name, [])
        interrupting = [*document.references(element, "interruptingEdge"), *self._interrupting.get(name, [])]
        by_call: dict[str, Region] = {}
        for node in (node for member in members for node in self.drawn.get(member, ())):
            region = by_call.setdefault(_prefix(node), Region(document.text(element, "name"), set(), set()))
            region.nodes.add(node.id)
        for prefix, region in by_call.items():
            region.edges = {e.id for edge in interrupting for e in self.edges.get(edge, ()) if e.id == prefix + edge}
            if region.edges:
                self.drawing.activity.regions.append(region)

    @cached_property
    def _in_region(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for name in self.drawn:
            for region in self.document.references(self.document.elements[name], "inInterruptibleRegion"):
                found[region].append(name)
        return found

    @cached_property
    def _interrupting(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for edge in (edge for edges in self.document.edges.values() for edge in edges if edge.interrupts):
            found[edge.interrupts].append(edge.id)
        return found

    @cached_property
    def _pins(self) -> dict[tuple[str, str], list[str]]:
        found = defaultdict(list)
        for name, pin in self.document.pins.items():
            found[pin.owner, pin.role].append(name)
        return found

    def _read_parameters(self, node: Node, action: Element) -> None:
        """A call's pins stand for the parameters of what it calls, in their order."""
        document = self.document
        called = document.follow(action, "behavior")
        called = document.follow(action, "operation") if called is None else called
        owned = [] if called is None else called.findall("ownedParameter")
        sets = {} if called is None else self._sets(node, called)
        if not (sets or any("true" in (document.text(p, "isStream"), document.text(p, "isException")) for p in owned)):
            return
        found = self.drawing.parameters[node.id] = []
        for role, directions in _DIRECTIONS.items():
            parameters = [p for p in owned if document.text(p, "direction") in directions]
            for pin, parameter in zip(self._pins.get((node.element, role), ()), parameters, strict=False):
                stream, exception = (document.text(parameter, flag) == "true" for flag in ("isStream", "isException"))
                about = document.text(parameter, "name"), role == "result", stream, exception
                within = sets.get(document.id(parameter), [])
                found.append(Parameter(_prefix(node) + pin, *about, sets=within, nodes=self._inside(node, parameter)))

    def _sets(self, node: Node, called: Element) -> dict[str, list[str]]:
        """By parameter, the names of its ParameterSets."""
        document, names, found = self.document, UniqueNames(), defaultdict[str, list[str]](list)
        parameters = {document.id(parameter): parameter for parameter in called.iterfind("ownedParameter")}
        for group in called.iterfind("ownedParameterSet"):
            listed = document.references(group, "parameter")
            listed += [
                name for name, p in parameters.items() if document.id(group) in document.references(p, "parameterSet")
            ]
            members = [name for name in dict.fromkeys(listed) if name in parameters]
            label = names.take(document.text(group, "name") or ", ".join(document.name(parameters[n]) for n in members))
            for name in members:
                found[name].append(label)
            if text := self._probability(document.id(group)):
                self.drawing.probabilities[f"{node.id} {label}"] = text
        return found

    def _inside(self, call: Node, parameter: Element) -> list[str]:
        """The parameter's nodes in an expanded call. A method has parameters of its own, with the operation's names."""
        document = self.document
        nodes = self._parameter_nodes.get(call.id, [])
        behind = [(node.id, document.follow(document.elements[node.element], "parameter")) for node in nodes]
        own = [name for name, other in behind if other is parameter]
        wanted = document.text(parameter, "name")
        return own or [name for name, other in behind if other is not None and document.text(other, "name") == wanted]

    @cached_property
    def _parameter_nodes(self) -> dict[str, list[Node]]:
        found = defaultdict(list)
        for node in self.drawing.activity.of_kind(Kind.PARAMETER):
            if node.element:
                found[node.call].append(node)
        return found


def _prefix(node: Node) -> str:
    """What the ids of all in the node's call begin with."""
    return node.call and f"{node.call}/"
