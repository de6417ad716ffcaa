"""All that the writers of one revision work with."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property

from mbse2hfgt.activity.diagram import Fact
from mbse2hfgt.activity.operands import UNKNOWN
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.formats.sysml2.editing.splicer import Splicer
from mbse2hfgt.formats.sysml2.reading.frames import Easel, StepFrame, element_id
from mbse2hfgt.formats.sysml2.spelling import UNITS, Speller
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName, Word
from mbse2hfgt.formats.sysml2.text.words import spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import attribute_name, in_library


class Whereabouts:
    """Where each node of the sketch stands. A step that is inherited belongs to its definition, as if called."""

    def __init__(self, easel: Easel) -> None:
        self.easel = easel
        self.frames: dict[str, StepFrame] = {
            easel.top.element.id: easel.top
        }  # by the ids that the sketch has for owners
        self.bodies: dict[str, Element] = {easel.top.element.id: easel.top.element}

    def about(self, element: str) -> tuple[str, str, str]:
        """Its metaclass in UML, its owner and its activity."""
        frame = self.easel.owners[element]
        step = self.easel.elements.get(element) or self.easel.implied[element]
        kind = "FlowFinalNode" if element.endswith(("@done", "@otherwise")) else "OpaqueAction"
        if "variant" in step.flags:
            step = next((own.element for own in frame.inner.values() if (step,) in own.inner), step)
        inherited = (
            frame.outer and step is not frame.element and step.owner in self.easel.names.lineage(frame.element)[1:]
        )
        body = step.owner if inherited and step.owner else frame.element
        owner = body.id if inherited else element_id(frame.chain)
        self.frames.setdefault(owner, frame)
        self.bodies.setdefault(owner, body)
        return kind, owner, owner if inherited or not frame.outer else self.about(owner)[2]


class Desk:
    def __init__(
        self, layout: Whereabouts, sketch: Sketch, facts: dict[str, dict[str, Fact]], splicer: Splicer
    ) -> None:
        self.layout, self.easel, self.sketch, self.splicer = layout, layout.easel, sketch, splicer
        self.names, self.action, self.facts = layout.easel.names, layout.easel.top.element, facts
        self.warnings: list[str] = []
        self.speller = Speller(self.easel.attributes.calculator.hours_per_day, self._unit_name)
        self._units: dict[str, str] = {}

    def stated(self, node: str, tag: str) -> str | None:
        """What the model is to say of it."""
        if tag in self.sketch.values.get(node, ()):
            return self.sketch.values[node][tag]
        fact = self.facts.get(node, {}).get(tag)
        own = fact and isinstance(fact.source, str) and fact.source not in (UNKNOWN, "capability")
        return fact.text if fact and own else None

    def changed(self, node: str, *without: str) -> dict[str, str | None]:
        """The tags that the edits have set, bar its id, which goes with its name."""
        return {tag: text for tag, text in self.sketch.values.get(node, {}).items() if tag not in ("id", *without)}

    def _unit_name(self, unit: str) -> str:
        """As the action spells it already, or else in full."""
        if unit not in self._units:
            pattern = re.compile(rf"\d\s*\[\s*((?:SI::)?(?:{unit}|{UNITS[unit]}))\s*\]")
            used = pattern.search(self.action.file.text, self.action.start, self.action.end)
            self._units[unit] = used[1] if used else f"SI::{UNITS[unit]}"
        return self._units[unit]

    def visible(self, name: str, scope: Element) -> Element | None:
        return self.names.meaning(QualifiedName((Word(name, 0, 0),)), scope, inside=True).element

    def definition(self, name: str) -> Element | None:
        """One of the library, if the action can use it by its name. A model that has none is left without."""
        found = self.visible(name, self.action)
        return found if found and in_library(found) else self._usual_type if name == "Task" else None

    @cached_property
    def _usual_type(self) -> Element | None:
        """The one type that all tasks have, if it says no more than that they have a duration."""
        tasks = [own for own in self.easel.top.inner.values() if own.element.kind == "action" and not own.opened]
        types = Counter(tuple(self.names.generals(own.element)) for own in tasks)
        if len(types) != 1 or len(generals := next(iter(types))) != 1:
            return None
        [kind] = generals
        plain = not any(
            own.head.value or own.is_parameter or own.kind != "attribute"
            for own in self.names.members(kind)
            if own.kind != "comment"
        )
        return (
            kind
            if plain and self.names.member(kind, "duration") and self.visible(kind.label, self.action) is kind
            else None
        )

    def typed(self, definition: str) -> str:
        found = self.definition(definition)
        return f" : {spelled_name(found.label)}" if found else ""

    def attributes(self, definition: str, tags: dict[str, str | None]) -> list[str]:
        """Those of a new element. One that the library lacks is declared on the spot."""
        kind = self.definition(definition)
        return [
            self.speller.attribute(tag, text, inherited=bool(kind and self.names.member(kind, attribute_name(tag))))
            for tag, text in tags.items()
            if text is not None
        ]
