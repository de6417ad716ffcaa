"""One pass over a model's XMI, whichever tool wrote it, that indexes what scheduling needs."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

from lxml import etree

from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.xmi import parsing, profile, staruml
from mbse2hfgt.formats.xmi.elements import fragments
from mbse2hfgt.formats.xmi.linking import Lead, Linker, ParsedFile, links_of, prefix_of
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.parsing import Element as Element
from mbse2hfgt.formats.xmi.profile import Application, Dialect

MAX_DEPTH = 200

_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_NEEDS_ID = re.compile(r"Activity|Comment|\w*(?:Action|Flow|Constraint)|\w+Node")
# Eclipse leaves the type out where it is the feature's own.
_IMPLIED_TYPES = {
    **dict.fromkeys(["argument", "inputValue", "target", "object", "value", "structuredNodeInput"], "InputPin"),
    **dict.fromkeys(["insertAt", "removeAt", "first", "second", "collection", "request", "exception"], "InputPin"),
    **dict.fromkeys(["result", "outputValue", "structuredNodeOutput", "returnInformation"], "OutputPin"),
    **dict.fromkeys(["partition", "subpartition", "ownedPartition"], "ActivityPartition"),
    **dict.fromkeys(["ownedRule", "localPrecondition", "localPostcondition"], "Constraint"),
    "ownedComment": "Comment",
    "ownedOperation": "Operation",
    "ownedAttribute": "Property",
    "structuredNode": "StructuredActivityNode",
    "handler": "ExceptionHandler",
}


class RawEdge(NamedTuple):
    id: str
    control: bool
    source: str
    target: str
    weight: str | None  # "" where the literal has no value
    label: str
    line: int | None
    truth: str = ""  # of a Boolean guard, "true" or "false"
    interrupts: str = ""  # a region


class RawPin(NamedTuple):
    owner: str
    name: str
    lower: str | None
    role: str  # the feature that holds it, such as "argument"


def _child(element: Element, feature: str) -> Element | None:
    """Like `find`, which is slow as it takes a path."""
    return next(element.iterchildren(feature), None) if len(element) else None


class Document:
    """The elements of a model file, and unless it is read `alone`, of the files that it calls or contains.

    Edges and pins, of which there may be a million, are kept as records.
    """

    def __init__(self, file: ModelFile, *, alone: bool = False) -> None:
        self.file = file
        self.warnings: list[str] = []
        linker = Linker(file, self.warnings)
        if not self._read_as_it_is() or (not alone and linker.leads_out(self._links, self.elements.__contains__)):
            self._start(linker.linked(alone=alone))
            for parsed in self.files.values():
                for name, root in parsed.roots.items():
                    self._scan(parsed, name, parsing.walk(root))
        self.problems = linker.problems  # why an href leads nowhere
        own = self.files[""]
        self.dialect: Dialect = own.dialect
        self.roots, self.encodings = own.roots, own.encodings

    def _start(self, files: list[ParsedFile]) -> None:
        self.files = {parsed.prefix: parsed for parsed in files}
        self.elements: dict[str, Element] = {}
        self.by_type: dict[str, list[Element]] = defaultdict(list)
        self.edges: dict[str, list[RawEdge]] = defaultdict(list)  # by activity; "" outside any
        self.pins: dict[str, RawPin] = {}
        self.applications: dict[str, list[Application]] = defaultdict(list)
        self.returns: set[str] = set()
        self.repeated_ids: set[str] = set()
        self.outside: list[Element] = []  # any activity
        self.adopted: dict[str, list[Element]] | None = None  # by activity, once loose.py has looked
        self._links: list[Lead] = []
        self._borrowed_names: dict[Element, str] = {}
        self._spent: Element | None = None
        self._plain = True  # all that counts has an id, and is referred to by that
        self._id = self._idref = self._type = ""

    def _read_as_it_is(self) -> bool:
        """Most files need no mending, and are indexed while they are parsed. Returns whether this is one."""
        file, own = self.file, ParsedFile(self.file, name=self.file.path.name)
        self._start([own])
        for data in file.parts.values():
            if (file.encoding and not parsing.is_unicode(data)) or staruml.is_export(data) or b"/@" in data:
                return False
            if not parsing.can_stream(data):
                return False
        with suppress(etree.XMLSyntaxError):
            for name, data in file.parts.items():
                own.encodings[name] = parsing.declared_codec(data)
                self._scan(own, name, parsing.stream(name, data))
            for kind in ("CallBehaviorAction", "CallOperationAction", "Operation"):
                self._links += (link for element in self.by_type[kind] for link in links_of(element))
            return self._plain
        return False

    def _scan(self, parsed: ParsedFile, name: str, events: parsing.Events) -> None:
        _, root = next(events)
        if not parsed.prefix:
            xmi, dialect = parsing.recognise(root)
            self._id, self._idref, self._type = (xmi + feature for feature in ("id", "idref", "type"))
            parsed.roots[name], parsed.dialect = root, "uml" if parsed.dialect == "uml" else dialect
        extension = self._id.replace("}id", "}Extension")
        types = [self.type(root)]
        activities = [self.id(root)] if types[0] == "Activity" else [""]
        skipping = 0
        for event, element in events:
            if event == "start":
                if len(types) + skipping > MAX_DEPTH:
                    raise InputError(
                        f"The XML nests deeper than the limit of {MAX_DEPTH}",
                        "Export a flatter part of the model",
                        place=f"line {element.sourceline}",
                    )
                if skipping or element.tag == extension:
                    skipping += 1  # the tools' own data repeats ids and types
                    continue
                types.append(self.type(element))
                if types[-1] == "Activity":
                    activities.append(self.id(element))
            elif skipping:
                skipping -= 1
            else:
                kind = types.pop()
                if kind == "Activity":
                    activities.pop()
                if len(types) == 1 and self._note_application(element):
                    continue
                if kind.startswith("Literal"):
                    continue
                if identifier := element.get(self._id):
                    self._note(element, identifier, kind, activities[-1] if activities else "")
                else:
                    self._note_nameless(element, kind)

    def _note_nameless(self, element: Element, kind: str) -> None:
        if href := element.get("href"):
            self._links += links_of(element)
            self._plain &= not (href.startswith("#/") and element.tag in ("source", "target", "behavior"))
        elif kind and not self.idref(element) and _NEEDS_ID.fullmatch(kind):
            self._plain = False

    def _note(self, element: Element, identifier: str, kind: str, activity: str) -> None:
        if kind in ("ObjectFlow", "ControlFlow"):
            self.edges[activity].append(self._edge(element, identifier, kind))
        elif kind.endswith("Pin"):
            owner, name = self.id(element.getparent()), self.text(element, "name")
            lower = self.literal(_child(element, "lowerValue"))
            self.pins[identifier] = RawPin(sys.intern(owner), sys.intern(name), lower, sys.intern(str(element.tag)))
        else:
            self.by_type[kind].append(element)
            if not activity:
                self.outside.append(element)
            if self.elements.setdefault(identifier, element) is not element:
                self.repeated_ids.add(identifier)
            return
        if not len(element) or all(child.tag in ("weight", "lowerValue", "upperValue") for child in element):
            self._discard(element)

    def _discard(self, element: Element) -> None:
        """Free an element that has become a record. It leaves the tree once the parser has gone on to the next."""
        element.clear()
        if self._spent is not None and (parent := self._spent.getparent()) is not None:
            parent.remove(self._spent)
        self._spent = element

    def _edge(self, element: Element, identifier: str, kind: str) -> RawEdge:
        weight, label, truth, interrupts = None, element.get("name", ""), "", element.get("interrupts") is not None
        for child in element:
            if (feature := child.tag) == "weight":
                weight = self.literal(child)
            elif feature == "interrupts":
                interrupts = True
            elif feature == "guard":
                guard = self.literal(child)
                if guard == "true" or self.type(child) == "LiteralBoolean":
                    truth = guard or "false"  # Eclipse leaves out a value that is false
                label = label if guard == "true" else guard or label
        source, target = self._end(element, "source"), self._end(element, "target")
        region, line = self.reference(element, "interrupts") if interrupts else "", element.sourceline
        return RawEdge(
            identifier, kind == "ControlFlow", source, target, weight, xml.restore(label), line, truth, region
        )

    def _end(self, edge: Element, feature: str) -> str:
        end = edge.get(feature)
        if not end or "#" in end:
            end = self.reference(edge, feature)
        if end.startswith("/"):
            self._plain = False
        return end

    def _note_application(self, element: Element) -> bool:
        space, _, name = str(element.tag).rpartition("}")
        values = {key: value for key, value in element.items() if not key.startswith("{")}
        if "/UML" in space and not any(key.startswith("base_") for key in values):
            return False
        for child in element:
            values[str(child.tag)] = self._target(child) or child.text or ""
        bases = [unquote(v.rpartition("#")[2]) if "#" in v else v for k, v in values.items() if k.startswith("base_")]
        if not bases:
            return False
        ours = profile.NAME in space
        if ours and name == "Return":
            self.returns.update(bases)
        else:
            tags = {key: xml.restore(value) for key, value in values.items() if not key.startswith("base_")}
            for base in dict.fromkeys(bases):
                self.applications[base].append(Application(name, base, tags, self.id(element), ours))
        self._discard(element)
        return True

    def id(self, element: Element | None) -> str:
        return "" if element is None else element.get(self._id, "")

    def idref(self, element: Element) -> str:
        return element.get(self._idref, "")

    def type(self, element: Element) -> str:
        """The element's metaclass, without a prefix."""
        stated = element.get(self._type) or element.get(_XSI_TYPE)
        if stated:
            return stated.rpartition(":")[2]
        space, _, tag = str(element.tag).rpartition("}")
        return tag if "UML" in space else _IMPLIED_TYPES.get(tag, "")

    def retype(self, element: Element, metaclass: str) -> None:
        element.set(self._type, metaclass)
        self.by_type[metaclass].append(element)

    @cached_property
    def methods(self) -> dict[str, list[Element]]:
        """The activities that name an operation as their specification, by its id."""
        found = defaultdict(list)
        for activity in self.by_type["Activity"]:
            found[self.reference(activity, "specification")].append(activity)
        return found

    def home(self, identifier: str) -> ParsedFile:
        """The file that an element is in."""
        return self.files.get(prefix_of(identifier), self.files[""])

    def text(self, element: Element, feature: str) -> str:
        """A value, which XMI may write as an attribute or as a child."""
        value = element.get(feature)
        if value is None and len(element):
            child = _child(element, feature)
            value = None if child is None else child.text
        return xml.restore(value or "")

    def _target(self, child: Element) -> str:
        return self.idref(child) or unquote(child.get("href", "").rpartition("#")[2])

    def references(self, element: Element, feature: str) -> list[str]:
        """The ids that a feature refers to. Of an href the fragment counts, as files get renamed."""
        found = fragments(element.get(feature, ""))
        if len(element):
            found += filter(None, (self._target(c) or self.id(c) for c in element.iterchildren(feature)))
        return found

    def reference(self, element: Element, feature: str) -> str:
        if element.get(feature) is None and not len(element):
            return ""
        return next(iter(self.references(element, feature)), "")

    def follow(self, element: Element, feature: str) -> Element | None:
        return self.elements.get(self.reference(element, feature))

    def literal(self, element: Element | None) -> str | None:
        """The text of a ValueSpecification: "" for a literal without a value, None for none at all."""
        if element is None:
            return None
        while (inner := _child(element, "expr")) is not None:
            element = inner
        value = self.text(element, "value") or self.text(element, "body") or self.text(element, "symbol")
        if value or self.type(element).startswith("Literal"):
            return value.strip()
        instance = self.follow(element, "instance")
        return None if instance is None else self.text(instance, "name")

    def name(self, element: Element) -> str:
        """The element's name, or else that of what it calls, sends, holds or stands for."""
        if name := self.text(element, "name"):
            return name
        if element not in self._borrowed_names:  # each call of an activity asks again
            self._borrowed_names[element] = self._borrowed_name(element)
        return self._borrowed_names[element]

    def _borrowed_name(self, element: Element) -> str:
        for feature in (
            "behavior",
            "operation",
            "signal",
            "represents",
            "parameter",
            "type",
            "structuralFeature",
        ):
            other = self.follow(element, feature)
            if other is not None and (name := self.text(other, "name") or self._type_name(other)):
                return name
            for note in element.iterfind(f"{feature}//referenceExtension"):
                return note.get("referentPath", "").rpartition("::")[2]
        return " ".join(self.text(element, "body").split())[:80]

    def _type_name(self, element: Element) -> str:
        kind = self.follow(element, "type")
        return "" if kind is None else self.text(kind, "name")

    def qualified_name(self, element: Element) -> str:
        names = [self.text(owner, "name") for owner in (element, *element.iterancestors())]
        return "::".join(name for name in reversed(names) if name) or self.id(element)

    def part_of(self, element: Element) -> str:
        root = element.getroottree().getroot()
        return next(name for own in self.files.values() for name, other in own.roots.items() if other is root)

    def defined_in(self, element: Element) -> Iterator[tuple[Element, str, str]]:
        """The children that are definitions and not references, each with its id and type."""
        for child in element:
            if (identifier := child.get(self._id)) and (kind := self.type(child)):
                yield child, identifier, kind

    def ours(self, element_id: str, stereotype: str) -> dict[str, str] | None:
        """The tags of one of our stereotypes on an element."""
        found = (a.tags for a in self.applications.get(element_id, ()) if a.ours and a.stereotype == stereotype)
        return next(found, None)
