"""One use of a step. A definition that two steps are typed by has its own steps in two frames each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Edge, Kind, Node
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.formats.sysml2.reading.attributes import AttributeReader
from mbse2hfgt.formats.sysml2.reading.steps import StatedOrder, StepFinder
from mbse2hfgt.formats.sysml2.text.names import Chain, Context, Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element


@dataclass(eq=False, slots=True)
class StepFrame:
    """Successions lead to its node `enter` and from its node `leave`. `call` begins the ids of the nodes inside it."""

    chain: Chain
    outer: StepFrame | None
    context: Context
    call: str = ""
    enter: str = ""
    leave: str = ""
    opened: bool = False  # its own steps are drawn
    inner: dict[Chain, StepFrame] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)  # all the nodes inside it
    modes: list[StepFrame] = field(default_factory=list)

    @property
    def element(self) -> Element:
        return self.chain[-1]

    @property
    def label(self) -> str:
        return self.element.label or self.element.summary

    def outwards(self) -> Iterator[StepFrame]:
        """Itself, and those around it."""
        frame: StepFrame | None = self
        while frame:
            yield frame
            frame = frame.outer

    def id_inside(self, name: str) -> str:
        return f"{self.call}/{name}" if self.call else name


class PartNeed(NamedTuple):
    """A step's feature, and the part or the item that it is some of."""

    feature: Element
    supply: Chain
    amount: int

    @property
    def key(self) -> str:
        return "produces" if "out" in self.feature.flags else "uses"


def element_id(chain: Chain) -> str:
    return ".".join(own.id for own in chain)


@dataclass(eq=False)
class Easel:
    """A drawing in the making, with the statement behind each thing in it. The keys are ids without their calls."""

    names: Resolver
    finder: StepFinder
    attributes: AttributeReader
    drawing: Drawing
    top: StepFrame
    frames: list[StepFrame] = field(default_factory=list)
    elements: dict[str, Element] = field(default_factory=dict)  # of the nodes, resources and headings that are declared
    implied: dict[str, Element] = field(default_factory=dict)  # of the other nodes: the step that each belongs to
    owners: dict[str, StepFrame] = field(default_factory=dict)  # of all nodes
    successions: dict[str, list[StatedOrder]] = field(default_factory=dict)  # of the edges, and of the links with lags
    needs: dict[Element, list[PartNeed]] = field(default_factory=dict)  # by step
    performs: dict[tuple[str, str], list[Element]] = field(default_factory=dict)  # by step and performer

    def warn(self, warning: str) -> None:
        self.drawing.warnings.append(warning)

    def where(self, statement: Element) -> str:
        own = statement.file is self.top.element.file
        return f"line {statement.line}" + ("" if own else f" of {statement.file.path.name}")

    def files(self) -> list[Path]:
        """Those that declare any of it."""
        generals = (own for element in self.elements.values() for own in self.names.lineage(element))
        paths = dict.fromkeys(own.file.path for own in generals)
        return [path for path in paths if path in self.names.folder.roots]

    def add(self, frame: StepFrame, kind: Kind, element: str, name: str = "") -> Node:
        """A node inside this frame."""
        node = self.drawing.add(Node(frame.id_inside(element), kind, name, element=element, call=frame.call))
        self.count_in(frame, node.id)
        self.owners.setdefault(element, frame)
        return node

    def count_in(self, frame: StepFrame, node: str) -> None:
        for around in frame.outwards():
            around.members.append(node)

    def imply(self, frame: StepFrame, kind: Kind, step: Element, role: str) -> str:
        """A node inside this frame that the text does not declare. Asking again gives the same."""
        element = f"{step.id}@{role}"
        if frame.id_inside(element) not in self.drawing.activity.nodes:
            self.add(frame, kind, element).flow_final = kind is Kind.FINAL and role != "terminate"
            self.implied[element] = step
        return frame.id_inside(element)

    def connect(self, frame: StepFrame, source: str, target: str, label: str = "", name: str = "") -> Edge:
        """A flow that is stated in this frame."""
        name = name or " to ".join(node.rpartition("/")[2] for node in (source, target))
        edge = Edge(frame.id_inside(name), source, target, control=True, label=label)
        self.drawing.activity.edges.append(edge)
        return edge
