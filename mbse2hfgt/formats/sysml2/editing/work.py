"""The actions of an edited sketch: which text stands for each, and what is to be written for it."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.editing.identity import Identities
from mbse2hfgt.formats.sysml2.editing.operands import OperandWriter
from mbse2hfgt.formats.sysml2.reading.frames import StepFrame, element_id
from mbse2hfgt.formats.sysml2.reading.steps import CONTROL
from mbse2hfgt.formats.sysml2.spelling import block
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.vocabulary import MODES
from mbse2hfgt.formats.sysml2.writing.naming import Declared
from mbse2hfgt.formats.sysml2.writing.supplies import Amounts

_OF_MODES = ("duration", "mode", "mode_cost", "shared")


@dataclass(eq=False)
class SketchedAction:
    """An action, with a node for each of its modes. `step` is its statement, unless it is new."""

    nodes: list[str]
    step: Element | None
    variants: list[Element] = field(default_factory=list)  # those that it had
    lines: list[str] = field(default_factory=list)  # more for the body of a new one
    declared: Declared | None = None


class WorkWriter:
    def __init__(self, identities: Identities) -> None:
        self.identities, self.values, self.desk = identities, identities.values, identities.desk
        self.sketch, self.easel, self.splicer = self.desk.sketch, self.desk.easel, self.desk.splicer
        self._moded = {element_id(mode.chain): frame for frame in self.easel.frames for mode in frame.modes}
        self.work = self._find_work()
        self.operands = OperandWriter(identities, lambda node: self.work[node].step or self.body_of(node))
        self.amounts = self.operands.amounts

    def _frame_of_mode(self, node: str) -> StepFrame | None:
        return self._moded.get(node) if "mode" in self.desk.facts.get(node, ()) else None

    def _find_work(self) -> dict[str, SketchedAction]:
        """By node. The modes of one action are the branches of one decision."""
        sketch, found = self.sketch, dict[str, SketchedAction]()
        groups: dict[str, list[str]] = defaultdict(list)
        for node in (node for node in sketch.nodes.values() if node.kind is Kind.ACTION):
            sources = (sketch.nodes[edge.source] for edge in sketch.incoming[node.id].values())
            before = (source.id for source in sources if source.kind is Kind.DECISION)
            groups[next(before, node.id) if self.desk.stated(node.id, "mode") else node.id].append(node.id)
        for nodes in groups.values():
            nodes.sort(key=lambda node: int(self.desk.stated(node, "mode") or 0))
            frame = self._frame_of_mode(nodes[0])
            work = SketchedAction(nodes, frame.element if frame else self.easel.elements.get(nodes[0]))
            work.variants = [mode.element for mode in frame.modes] if frame else []
            found |= dict.fromkeys(nodes, work)
        return found

    def remove_what_has_gone(self) -> None:
        """What lay inside a step that has gone is not removed from the definition that it may come from."""
        sketch, easel = self.sketch, self.easel
        kept = {work.step for work in self.work.values()}
        for node in sketch.drawn_nodes.values():
            inside = node.owner in sketch.drawn_nodes and node.owner not in sketch.nodes
            if node.id not in sketch.nodes and not inside and (element := easel.elements.get(node.id)):
                frame = self._frame_of_mode(node.id)
                self._remove(frame.element if frame and frame.element not in kept else element, node.id)

    def _remove(self, element: Element, node: str) -> None:
        if "body" in element.flags:
            raise InputError("The body of an `if` or a loop cannot be removed", "Remove the steps in it, or the whole")
        frame = self.easel.owners[node]
        lineage = self.desk.names.lineage(frame.element)
        outside = not any(owner in lineage for owner in element.owners())
        if outside and self.sketch.drawn_nodes[node].kind is not Kind.BUFFER:
            return  # it is a part's own action, and only its successions were here
        if self.desk.names.redefined(element):
            raise InputError(f"{element.label!r} redefines what would then come back", "Remove it in its definition")
        if outside:
            self.desk.warnings.append(f"{element.label!r} stays in the text, as other actions may use it.")
            return
        self._note_if_shared(element)
        self.splicer.remove(element)
        if element.kind in CONTROL:
            self.desk.warnings.append(f"`{element.summary}` in line {element.line} has gone, as it is not needed now.")

    def _note_if_shared(self, element: Element) -> None:
        if element.owner and self.desk.action not in element.owners() and element.owner.head.is_def:
            owner = element.owner.label
            self.desk.warnings.append(f"{element.label!r} is declared in {owner!r}: the change holds for all its uses.")

    def name_all(self) -> None:
        """Before anything refers to them."""
        self.operands.name_all()
        for work in dict.fromkeys(self.work.values()):
            work.declared = self.identities.settle(work.nodes[0], work.step, self.body_of(work.nodes[0]))
        for id, name in self.sketch.names.items():
            element = self.easel.elements[id]
            ids = [own.text for tag, own in self.easel.attributes.said[id].values if tag == "id"]
            self.identities.change(element, ids[0] if ids else None, name)

    def body_of(self, node: str) -> Element:
        return self.desk.layout.bodies[self.sketch.nodes[node].owner]

    def write(self) -> None:
        self.operands.write()
        for work in dict.fromkeys(self.work.values()):
            if work.step is None:
                self.splicer.add(self.body_of(work.nodes[0]), "steps", self._new(work))
            else:
                self._change(work, work.step)
        for id, values in self.sketch.values.items():
            for tag, text in values.items() if id not in self.sketch.nodes and id in self.easel.elements else ():
                if tag == "availability":
                    self.values.set_count(self.easel.elements[id], text)
                else:
                    self.values.set(self.easel.elements[id], tag, text)

    def _shared(self, work: SketchedAction) -> Amounts:
        stated = json.loads(self.desk.stated(work.nodes[0], "shared") or "{}")
        ids = {self.desk.stated(node, "id") or self.sketch.nodes[node].name: node for node in self.operands.buffers}
        shared = Counter({(key, ids[id]): n for key, own in stated.items() for id, n in own.items() if id in ids})
        return shared if all(shared <= self.amounts[node] for node in work.nodes) else Counter()

    def _has_modes(self, work: SketchedAction) -> bool:
        return bool(self.desk.stated(work.nodes[0], "mode"))

    def _new(self, work: SketchedAction) -> list[str]:
        assert work.declared
        first, body = work.nodes[0], self.body_of(work.nodes[0])
        moded = self._has_modes(work)
        tags = work.declared.tags | self.desk.changed(first, *(_OF_MODES if moded else _OF_MODES[1:]))
        lines = [*self.desk.attributes("Task", tags), *work.lines]
        lines += self.operands.demands(self._shared(work) if moded else self.amounts[first], body)
        lines += self._variation(work, body) if moded else []
        return block(f"action {work.declared.declaration}{self.desk.typed('Task')}", lines)

    def _variation(self, work: SketchedAction, body: Element) -> list[str]:
        variants = (self._variant(work, node, f"mode{n}", body) for n, node in enumerate(work.nodes, 1))
        return block(f"variation action {MODES}", [line for lines in variants for line in lines])

    def _variant(self, work: SketchedAction, node: str, name: str, body: Element, *, nested: bool = True) -> list[str]:
        stated = self.desk.stated
        own = {
            "duration": stated(node, "duration"),
            "cost": stated(node, "mode_cost") or (None if nested else stated(node, "cost")),
        }
        amounts = self.amounts[node] - (self._shared(work) if nested else Counter())
        lines = self.desk.attributes("Mode", own) + self.operands.demands(amounts, body)
        return block(f"variant action {name}{self.desk.typed('Mode')}", lines)

    def _change(self, work: SketchedAction, step: Element) -> None:
        sketch, first = self.sketch, work.nodes[0]
        same = len(work.nodes) == max(1, len(work.variants)) and all(
            self.amounts[node] == self.operands.drawn_amounts[node] and not sketch.values.get(node)
            for node in work.nodes
        )
        if same:
            return
        self._note_if_shared(step)
        variation, moded = self.easel.finder.variation(step) if work.variants else None, self._has_modes(work)
        if variation is step:
            self._change_variants(work, step, nested=False)
            return
        tags = self.desk.changed(first, *(_OF_MODES if moded else _OF_MODES[1:]))
        if moded != bool(variation):
            tags["duration"] = None if moded else self.desk.stated(first, "duration")
        for tag, text in tags.items():
            self.values.set(step, tag, text)
        self.operands.set_demands(step, self._shared(work) if moded else self.amounts[first])
        if moded and variation:
            self._change_variants(work, variation, nested=True)
        elif moded:
            self.splicer.add(step, "links", self._variation(work, step))
        elif variation:
            self.splicer.remove(variation)

    def _change_variants(self, work: SketchedAction, variation: Element, *, nested: bool) -> None:
        """A variation can have nothing but variants, so without an action around it they each state all."""
        if not self._has_modes(work):
            raise InputError(f"{variation.label!r} is a variation, and so has modes", "Leave one of them")
        for number, node in enumerate(work.nodes, 1):
            if (variant := self.easel.elements.get(node)) is None:
                name = f"mode{number}" + "_" * any(own.name == f"mode{number}" for own in work.variants[: number - 1])
                self.splicer.add(variation, "links", self._variant(work, node, name, variation, nested=nested))
                continue
            for tag, text in self.desk.changed(node, "mode", "shared").items():
                if tag in _OF_MODES or not nested:
                    self.values.set(variant, "cost" if tag == "mode_cost" else tag, text)
            self.operands.set_demands(variant, self.amounts[node] - (self._shared(work) if nested else Counter()))
