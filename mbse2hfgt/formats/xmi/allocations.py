"""A document's blocks, and what «allocate», the swimlanes and the calls say of who does each action."""

from __future__ import annotations

from collections import defaultdict

from mbse2hfgt.activity.diagram import Flows, Node
from mbse2hfgt.activity.drawing import Assignment, Classifier, Drawing, Operation
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.formats.xmi.document import Document, Element

_BEHAVIORS = ("Activity", "OpaqueBehavior", "FunctionBehavior")
_WORK = ("Action", "OpaqueAction", "CallBehaviorAction", "CallOperationAction", "Activity")


class AllocationReader:
    def __init__(self, document: Document) -> None:
        self.document = document
        self._suppliers: dict[str, list[str]] = defaultdict(list)  # by client
        self._astray: dict[str, tuple[str, int | None, bool]] = {}  # by client
        self._behaviours: dict[str, list[Operation]] = defaultdict(list)  # by supplier
        self._needed = list(document.by_type["Class"])
        for link in document.by_type["Abstraction"]:
            if "Allocate" in self._stereotypes(link):
                self._note_allocation(link)

    def read(self, drawing: Drawing) -> None:
        document = self.document
        for lane in drawing.lanes.values():
            represented = document.references(document.elements[lane.element], "represents")
            lane.represents = next(iter(represented + self._suppliers.get(lane.element, [])), "")
            if lane.represents in document.elements:
                self._needed.append(document.elements[lane.represents])
        if self._needed or drawing.lanes or self._suppliers:
            flows = Flows(drawing.activity)
            actions = (node for node in drawing.activity.nodes.values() if node.task or node.end)
            drawing.assignments = {node.id: self._assignment(node, flows) for node in actions}
        drawing.classifiers = self.classifiers()

    def classifiers(self) -> dict[str, Classifier]:
        """Every class, and whatever else has been named as doing something, with all that these specialise."""
        found = reachable(self._needed, self._generals)
        return {self.document.id(element): self._classifier(element) for element in found}

    def _stereotypes(self, element: Element) -> set[str]:
        return {application.stereotype for application in self.document.applications.get(self.document.id(element), ())}

    def _note_allocation(self, link: Element) -> None:
        document = self.document
        named = document.references(link, "supplier")
        suppliers = [name for name in named if name in document.elements]
        elsewhere = any(child.get("href") for child in link.iterfind("supplier"))
        for client in document.references(link, "client"):
            self._suppliers[client] += suppliers
            for name in set(named) - set(suppliers):
                self._astray[client] = name, link.sourceline, elsewhere
            element = document.elements.get(client)
            if element is not None and document.type(element) in _BEHAVIORS:
                for supplier in suppliers:
                    self._behaviours[supplier].append(Operation(client, document.name(element)))

    def _generals(self, element: Element) -> list[Element]:
        found = [self.document.follow(element, "type"), self.document.follow(element, "classifier")]
        found += [self.document.follow(general, "general") for general in element.iterfind("generalization")]
        return [other for other in found if other is not None]

    def _classifier(self, element: Element) -> Classifier:
        document, identifier = self.document, self.document.id(element)
        return Classifier(
            identifier,
            name=document.name(element) or identifier,
            own_name=document.text(element, "name"),
            is_class=document.type(element) == "Class",
            abstract=element.get("isAbstract") == "true",
            stereotypes=self._stereotypes(element),
            generals=list(map(document.id, self._generals(element))),
            operations=[
                Operation(document.id(own), document.name(own) or document.id(own), document.references(own, "method"))
                for own in element.iterfind("ownedOperation")
            ],
            behaviours=self._behaviours.get(identifier, []),
        )

    def _assignment(self, node: Node, flows: Flows) -> Assignment:
        document, element = self.document, self.document.elements[node.element]
        operation = document.reference(element, "operation")
        called = operation or document.reference(element, "behavior")
        process = document.name(document.elements[called]) if called in document.elements else ""
        targets = {document.id(pin) for pin in element.iterfind("target")}
        asks = any(e.target_pin and e.target_pin.id.rpartition("/")[2] in targets for e in flows.incoming[node.id])
        suppliers = list(map(self._supplier, self._suppliers.get(node.element, ())))
        own_work = document.type(element) in _WORK and not asks
        return Assignment(
            called, process, operation, suppliers, self._astray.get(node.element), own_work, element.sourceline
        )

    def _supplier(self, name: str) -> tuple[str, str]:
        element = self.document.elements[name]
        owner = element.getparent() if self.document.type(element) == "Operation" else None
        self._needed.append(element if owner is None else owner)
        return self.document.id(self._needed[-1]), "" if owner is None else name
