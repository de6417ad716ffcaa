"""The text of a model while it is being changed, and what both its structure and its values need added to it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.splice import Tag
from mbse2hfgt.base.templates import macros, markup
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.formats.xmi import profile, staruml
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.editing.limits import check_own
from mbse2hfgt.formats.xmi.elements import Elements, Ties
from mbse2hfgt.formats.xmi.profile import Application
from mbse2hfgt.formats.xmi.scaffold import add_scaffold, prefixes
from mbse2hfgt.formats.xmi.source import site_of
from mbse2hfgt.formats.xmi.views.cameo import SYMBOL_TIES, Remark
from mbse2hfgt.formats.xmi.writer import literal_type

# What cannot stand without the elements that it names. `subject` is Enterprise Architect's and Visual Paradigm's.
_TIES = Ties(
    each=("base_", "source", "target", "handlerBody", "exceptionInput", "event", "subject", *SYMBOL_TIES.each),
    all=("annotatedElement", "constrainedElement", "client", "supplier", "informationSource", "informationTarget"),
)
_PACKAGES = ("Model", "Package", "Profile")


class Style(NamedTuple):
    """A file's prefixes. Eclipse lists references in attributes, and the others as children."""

    xmi: str
    uml: str
    eclipse: bool

    @property
    def idref(self) -> str:
        return "" if self.eclipse else f"{self.xmi}:idref"


class Manuscript:
    def __init__(self, document: Document, sketch: Sketch, warnings: list[str]) -> None:
        self.document, self.sketch, self.warnings = document, sketch, warnings
        self.parts = {name: Elements(data, document.encodings[name]) for name, data in document.file.parts.items()}
        for text in self.parts.values():
            text.outward = document.files[""].outward
        self.styles = {text: Style(*prefixes(text)[:2], document.dialect == "uml") for text in self.parts.values()}
        self._encodes = any(map(staruml.is_export, document.file.parts.values()))
        self.macros = macros("edited.j2")
        self.remarks: list[Remark] = []  # the new comments
        self.detached: list[tuple[str, str]] = []  # comments, each with an element that it no longer annotates
        self._erased: dict[Elements, list[Tag]] = defaultdict(list)
        self._applications: dict[tuple[str, str], Application] = {}
        self._sites: dict[str, str] = {}  # for each element with a new stereotype: one near it that the file has
        self._ids = UniqueNames(pattern="{name}-{number}")
        self._released: list[str] = []  # Durations that a constraint no longer uses

    def anchor(self, element: str) -> str:
        """The element, or for an edge or a new node its activity."""
        sketch = self.sketch
        if element in self.document.elements:
            return element
        if pin := self.document.pins.get(element):
            return pin.owner
        edge = sketch.edges.get(element) or sketch.drawn_edges.get(element)
        node = edge.source if edge else element
        return (sketch.nodes.get(node) or sketch.drawn_nodes[node]).activity

    def text(self, element: str) -> Elements:
        if len(self.document.files) > 1:
            check_own(self.document, element)
            check_own(self.document, self.anchor(element))
        if len(self.parts) == 1:
            return next(iter(self.parts.values()))
        return self.parts[self.document.part_of(self.document.elements[self.anchor(element)])]

    def at(self, element: str) -> tuple[Elements, Tag]:
        text = self.text(element)
        return text, text.tag(element)

    def style(self, element: str) -> Style:
        return self.styles[self.text(element)]

    def append(self, owner: str, lines: str) -> None:
        text, tag = self.at(owner)
        text.append(tag, lines)

    def spelled(self, name: str) -> str:
        """A name as the file's tool writes it."""
        return staruml.encoded(name) if self._encodes else name

    def new_id(self, element: str, role: str) -> str:
        """Cameo refuses to use two projects that share an id, so a new one is made from an element's."""
        text = self.text(element)
        while text.find(identifier := self._ids.take(f"{element}-{role}")):
            pass
        return identifier

    def erase(self, text: Elements, tag: Tag) -> None:
        self._erased[text].append(tag)

    def apply(self, stereotype: str, element: str, tags: dict[str, str], near: str = "") -> None:
        """Give an element one of our stereotypes that it lacks. `near` says where a new constraint lies."""
        if (stereotype, element) not in self._applications:
            self._sites[element] = self.anchor(near or element)
            check_own(self.document, self._sites[element])
            identifier = f"{element}-{stereotype.lower()}"
            identifier = self.new_id(element, stereotype.lower()) if element in self.document.elements else identifier
            first = {"version": str(profile.VERSION)} if stereotype == "Project" else {}
            self._applications[stereotype, element] = Application(stereotype, element, first, identifier)
        self._applications[stereotype, element].tags.update(tags)

    def comment(self, element: str, body: str) -> None:
        """It is owned by the element's activity, or by the element itself if that lies in none."""
        owner, style = self.anchor(element), self.style(element)
        drawn = self.document.elements[owner]
        owner = next((self.document.id(e) for e in drawn.iterancestors() if self.document.type(e) == "Activity"), owner)
        identifier = self.new_id(element, "note")
        values = {"dialect": self.document.dialect, "xmi": style.xmi, "uml": style.uml}
        self.append(owner, markup("comment.j2", comments=[(identifier, element, body)], **values))
        self.remarks.append(Remark(identifier, body, element))

    def package(self, element: str) -> Element | None:
        """Where Durations go: beside those that the package has in one of its own, as a generated model has."""
        document = self.document
        drawn = document.elements[self.anchor(element)]
        around = next((owner for owner in drawn.iterancestors() if document.type(owner) in _PACKAGES), None)
        own = document.elements.get("durations")
        return own if own is not None and own.getparent() is around and document.type(own) == "Package" else around

    def duration(self, near: str, identifier: str, name: str, value: str) -> str:
        text, package = self.text(near), self.package(near)
        lines = self.macros.duration(self.style(near), identifier, name, literal_type(value), value)
        text.append(
            text.root if package is None or not self.document.id(package) else text.tag(self.document.id(package)),
            lines,
        )
        return identifier

    def rule(
        self, identifier: str, elements: Sequence[str], bounds: Sequence[str], events: Iterable[bool] = ()
    ) -> None:
        """A DurationConstraint in the activity of its first element, between two Durations."""
        node = self.sketch.nodes.get(elements[0]) or self.sketch.nodes[self.sketch.edges[elements[0]].source]
        firsts = ["true" if first else "false" for first in events]
        self.append(
            node.activity,
            self.macros.rule(self.style(node.activity), identifier, elements, bounds[0], bounds[-1], firsts),
        )

    def bounds_of(self, rule: Element) -> list[str]:
        """The ids of the Durations that a DurationConstraint lies between."""
        specification = rule.find("specification")
        sides = (
            () if specification is None else (self.document.reference(specification, side) for side in ("min", "max"))
        )
        return [name for name in dict.fromkeys(sides) if name in self.document.elements]

    @cached_property
    def bound_users(self) -> Counter[str]:
        document = self.document
        rules = (*document.by_type["DurationConstraint"], *document.by_type["IntervalConstraint"])
        return Counter(bound for rule in rules for bound in self.bounds_of(rule))

    def release(self, rule: Element) -> None:
        self._released += self.bounds_of(rule)

    def finished(self) -> tuple[dict[str, bytes], set[str]]:
        """The parts, and the ids of all that has gone."""
        gone = self._erase(self._erased)
        for element in (self.document.elements[name] for name in gone if name in self.document.elements):
            if self.document.type(element) == "DurationConstraint":
                self.release(element)
        spare: dict[Elements, list[Tag]] = defaultdict(list)
        for bound, times in Counter(self._released).items():
            if times >= self.bound_users[bound] and bound not in gone:
                spare[self.text(bound)].append(self.text(bound).tag(bound))
        gone |= self._erase(spare)
        return self._with_stereotypes({name: text.edited() for name, text in self.parts.items()}), gone

    def _erase(self, tags: dict[Elements, list[Tag]]) -> set[str]:
        for text, own in tags.items():
            text.erase(own, _TIES)
        gone = {identifier for text in self.parts.values() for identifier in text.gone}
        for text in self.parts.values():
            if elsewhere := gone - text.gone:
                text.erase([], _TIES, elsewhere)
        return {identifier for text in self.parts.values() for identifier in text.gone}

    def _with_stereotypes(self, parts: dict[str, bytes]) -> dict[str, bytes]:
        sites = {near: site_of(self.document, self.document.elements[near]) for near in set(self._sites.values())}
        by_package = defaultdict(list)
        for application in self._applications.values():
            site = sites[self._sites[application.base]]
            by_package[replace(site, activity=self.sketch.activity)].append(application)
        for site, applications in by_package.items():
            text = Elements(parts[site.part], site.encoding)
            names = prefixes(text)
            lines = markup(
                "applications.j2",
                applications=applications,
                indent="",
                prefix=names.ours or profile.NAME,
                xmi=names.xmi,
            )
            file = replace(self.document.file, parts=parts)
            add_scaffold(text, file, site, {a.stereotype for a in applications}, lambda _, lines=lines: lines)  # type: ignore[misc]
            parts = parts | {site.part: text.edited()}
        return parts
