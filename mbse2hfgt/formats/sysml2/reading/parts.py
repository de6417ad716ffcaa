"""The parts and items that steps take and give, as operands."""

from __future__ import annotations

import json
import math
from collections import Counter
from itertools import takewhile

from mbse2hfgt.activity.diagram import Edge, Fact, Kind, Node
from mbse2hfgt.activity.values import whole
from mbse2hfgt.formats.sysml2.reading.attributes import ATTRIBUTE, shown_name
from mbse2hfgt.formats.sysml2.reading.frames import Easel, PartNeed, StepFrame, element_id
from mbse2hfgt.formats.sysml2.text.names import Chain, Context, shortened
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.vocabulary import AMOUNT, DEFINITIONS

MULTIPLICITY = "multiplicity"  # the source of a fact
OPERAND = (*DEFINITIONS["Pool"].tags, "non_renewable")
THINGS = ("part", "item", "actor")


def stated_count(easel: Easel, chain: Chain, context: Context) -> list[tuple[str, Fact]]:
    """The availability that a multiplicity gives, unless an attribute states one."""
    part, attributes = chain[-1], easel.attributes
    bounds = attributes.calculator.count(part, (*reversed(chain[:-1]), *context))
    if not bounds or bounds[1] is None or attributes.states_count(part):
        return []
    if bounds[0] != bounds[1]:
        easel.warn(f"There are from {bounds[0]} to {bounds[1]} of {part.label!r}: {bounds[1]} is used.")
    return [("availability", Fact(str(bounds[1] * _copies(easel, chain, context)), MULTIPLICITY))]


def _copies(easel: Easel, chain: Chain, context: Context) -> int:
    """`cells[2] { part robots[3]; }` has six robots, except for an action that lies in a cell itself."""
    owners = takewhile(lambda owner: owner.kind in THINGS and not owner.head.is_def, chain[0].owners())
    wholes = [whole for whole in (*chain[:-1], *owners) if whole.kind in THINGS and whole not in context]
    counts = (easel.attributes.calculator.count(whole, context) for whole in wholes)
    return math.prod(bounds[1] or 1 for bounds in counts if bounds)


class PartDrawer:
    def __init__(self, easel: Easel) -> None:
        self.easel, self.names, self.activity = easel, easel.names, easel.drawing.activity
        self.buffers: dict[Chain, Node] = {}
        self.taken: set[tuple[StepFrame, Chain]] = set()
        self._near: dict[Element, list[Element]] | None = None

    def draw(self) -> None:
        easel = self.easel
        for member in self.names.members(easel.top.element):
            if member.kind in THINGS and any(easel.finder.is_a(member, kind) for kind in ("Pool", "Stock")):
                self._buffer((member,), easel.top.context)
        for frame in easel.frames[1:]:
            if not (frame.outer and frame in frame.outer.modes):
                self._step(frame)

    def _step(self, frame: StepFrame) -> None:
        nested = self.easel.finder.variation(frame.element) is not frame.element
        common = self._needs(frame) if nested else []  # a variation's own variants inherit these
        for mode in frame.modes or [frame]:
            for need in common + (self._needs(mode) if frame.modes else []):
                self.lend(mode, need)
        shared: dict[str, Counter[str]] = {"uses": Counter(), "produces": Counter()}
        for need in (need for need in common if frame.modes and need.amount):
            buffer = self.buffers[need.supply]
            shared[need.key][buffer.facts["id"].text if "id" in buffer.facts else buffer.name] += need.amount
        if stated := {key: amounts for key, amounts in shared.items() if amounts}:
            for mode in frame.modes:
                self.activity.nodes[mode.enter].facts["shared"] = Fact(json.dumps(stated), ATTRIBUTE)

    def _needs(self, frame: StepFrame) -> list[PartNeed]:
        found = []
        for feature in self.names.members(frame.element):
            if feature.kind in (*THINGS, "ref") and not feature.head.is_def:
                supply = self._supply(feature, frame) or self._of_its_type(feature, frame)
                found += [PartNeed(feature, supply, self._amount(feature, frame))] if supply else []
        self.easel.needs[frame.element] = found
        return found

    def _supply(self, feature: Element, frame: StepFrame) -> Chain:
        """What a feature subsets or is bound to, where that is counted or is subsetted as a part."""
        chain: Chain = (feature,)
        subsetted = False
        for _ in range(20):
            holder, reference, subsets = self._pointer(chain[-1])
            if reference is None and chain[-1] is feature:
                holder, reference = self._bound_to(feature, frame)
            if reference is None or (chain[-1] is not feature and subsets and self._is_counted(chain[-1])):
                break
            meaning = self.names.meaning(reference, holder)
            if meaning.element is None:
                if feature.kind == "part" and subsets and list(self.names.missing_generals(holder)):
                    where = self.easel.where(holder)
                    self.easel.warn(f"{str(reference)!r} in {where} is not found, so it limits nothing.")
                return ()
            chain = shortened(self.names.seen_through(meaning.chain, (*reversed(chain[:-1]), *frame.context)))
            subsetted |= subsets
        supply = chain[-1]
        if supply is feature or supply.kind not in THINGS or supply.head.is_def:
            return ()
        if supply.kind == "item":
            return chain if subsetted and self._is_counted(supply) else ()
        return chain if subsetted or self._is_counted(supply) else ()

    def _pointer(self, feature: Element) -> tuple[Element, QualifiedName | None, bool]:
        """The statement by which it is another feature, or some of one; that feature; and whether it is just some."""
        for own in (feature, *self.names.all_redefined(feature)):
            head = own.head
            if head.references or head.subsets:
                return own, (*head.references, *head.subsets)[0], not head.references
            if head.value and head.value.operator == "name":
                return own, head.value.operands[0], False
        return feature, None, False

    def _bound_to(self, feature: Element, frame: StepFrame) -> tuple[Element, QualifiedName | None]:
        """The `bind` that makes it another part, and that part. Any other expression is not followed."""
        for _, statement, other in self.easel.attributes.calculator.bindings.of(feature, frame.context):
            if statement.kind == "bind" and frame.outer:
                return statement, other
        if feature.kind == "part" and feature.head.value:
            said = f"`{feature.summary}` in {self.easel.where(feature)}"
            self.easel.warn(f"{said} limits nothing, as its value is not just the name of a part.")
        return feature, None

    def _is_counted(self, part: Element) -> bool:
        lineage = (part, *self.names.all_redefined(part))
        return any(own.head.multiplicity for own in lineage) or self.easel.attributes.states_count(part)

    def _of_its_type(self, feature: Element, frame: StepFrame) -> Chain:
        """`ref part workers : Worker[2]` does not say whose they are. Where one part has that type, it is that."""
        if feature.kind != "part" or not self._is_counted(feature) or self._pointer(feature)[1] or frame.opened:
            return ()
        kinds = [own for own in self.names.lineage(feature) if own.head.is_def][:1]
        fitting = [part for kind in kinds for part in self._parts_around().get(kind, ())]
        said = f"`{feature.summary}` in {self.easel.where(feature)} does not say which part it is some of"
        if len(fitting) == 1:
            self.easel.warn(f"{said}. It is taken from {fitting[0].label!r}, the only one of its type.")
            return (fitting[0],)
        self.easel.warn(f"{said}, so it limits nothing. Let it subset one with `:>`.")
        return ()

    def _parts_around(self) -> dict[Element, list[Element]]:
        """The counted parts of the action and of what it lies in, by each of their types."""
        if self._near is None:
            self._near = {}
            for part in (own for owner in self.easel.top.context for own in self.names.members(owner)):
                if part.kind == "part" and not part.head.is_def and self._is_counted(part):
                    for kind in self.names.lineage(part)[1:]:
                        self._near.setdefault(kind, []).append(part)
        return self._near

    def _amount(self, feature: Element, frame: StepFrame) -> int:
        attributes = self.easel.attributes
        if attributes.amount(feature) and (facts := attributes.about(feature, (feature, *frame.context), (AMOUNT,))):
            return whole(facts[AMOUNT].text)
        least, most = attributes.calculator.count(feature, frame.context) or (1, 1)
        amount = most if most is not None else least or 1
        if least != most or most is None:
            self.easel.warn(f"`{feature.summary}` in {self.easel.where(feature)} is taken to need {amount}.")
        return whole(str(amount))

    def lend(self, frame: StepFrame, need: PartNeed) -> None:
        """A part comes back when the step ends, and an item does not."""
        buffer, feature = self._buffer(need.supply, frame.context), need.feature
        own = self.activity.nodes[frame.enter].element
        self.taken.add((frame, need.supply))
        consumed = "non_renewable" in buffer.facts and buffer.facts["non_renewable"].text == "true"
        roles = ["make"] if need.key == "produces" else ["take"] if consumed else ["take", "return"]
        for role in roles if need.amount else ():
            ends = (buffer.id, frame.enter) if role == "take" else (frame.leave, buffer.id)
            name = f"{own}@{role} {feature.id} {buffer.id}"
            id = frame.enter.removesuffix(frame.enter.rpartition("/")[2]) + name
            self.activity.edges.append(Edge(id, *ends, weight=need.amount, red=role == "return"))

    def _buffer(self, chain: Chain, context: Context) -> Node:
        if chain not in self.buffers:
            easel, part = self.easel, chain[-1]
            tags = easel.attributes.about(part, (*reversed(chain), *context), OPERAND)
            facts = tags | dict(stated_count(easel, chain, context))
            if not self._is_counted(part) and "availability" not in facts and not part.is_parameter:
                facts["availability"] = Fact("1", MULTIPLICITY)
            if part.kind == "item":
                facts.setdefault("non_renewable", Fact("true", "item"))
            name = shown_name(part, facts) or part.summary
            name = ".".join([*(own.label for own in chain[:-1]), name])
            if chain[1:] or "availability" not in facts:
                facts["id"] = Fact(name, ATTRIBUTE) if chain[1:] else facts.get("id", Fact(name, ATTRIBUTE))
            self.buffers[chain] = easel.add(easel.top, Kind.BUFFER, element_id(chain), name)
            self.buffers[chain].facts = facts
            easel.elements[element_id(chain)] = part
            if (larger := self._pointer(part)[1]) and self._supply(part, easel.top):
                easel.warn(f"{name!r} counts as a pool of its own: what it takes of {str(larger)!r} is not counted.")
        return self.buffers[chain]

    def draw_idle(self) -> None:
        """The counted parts and items that no step takes and that perform none: the action's own, and those held."""
        top = self.easel.top
        held = " ".join(node.facts["holds"].text for node in self.activity.nodes.values() if "holds" in node.facts)
        for owner in top.context if held else top.context[:1]:
            for part in self.names.members(owner):
                fits = part.kind in THINGS and not (part.head.is_def or part.is_parameter) and part.label
                wanted = fits and (owner is top.element or part.label in held) and part.id not in self.easel.elements
                if wanted and self._has_a_count(part):
                    self._buffer((part,), top.context)

    def _has_a_count(self, part: Element) -> bool:
        most = part.head.multiplicity and part.head.multiplicity.upper
        stated = self.easel.attributes.states_count(part)
        return stated or (most is not None and most.operator == "number" and not self._pointer(part)[1])
