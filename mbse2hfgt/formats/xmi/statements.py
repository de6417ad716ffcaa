"""What an XMI document says of each element: in stereotypes, constraints, comments and a tool's own data."""

from __future__ import annotations

import html
import re
from collections import defaultdict

from mbse2hfgt.activity.facts import Interval, Statements
from mbse2hfgt.formats.xmi import profile, staruml
from mbse2hfgt.formats.xmi.annotate import COMMENT_MARK
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.views.colours import attribute_named

_INPUTS = {stereotype.name for stereotype in profile.INPUTS}
_LINE_BREAKS = re.compile(r"</?(?:p|br|div|li|tr)\b[^<>]*>", re.IGNORECASE)


class XmiStatements:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.intervals: dict[str, list[Interval]] = defaultdict(list)  # by first constrained element
        self.notes: dict[str, list[Element]] = defaultdict(list)
        # Enterprise Architect keeps each element's notes and tagged values in its extension.
        self._architect = {
            prefix + attribute_named(element, "idref"): element
            for prefix, parsed in document.files.items()
            for root in parsed.roots.values()
            for element in root.iterfind("*/elements/element")
        }
        self._staruml = any(b"StarUML" in data for own in document.files.values() for data in own.file.parts.values())
        for interval in map(self._interval, document.by_type["DurationConstraint"]):
            self.intervals[interval.elements[0]].append(interval)
        for kind, feature in (("Constraint", "constrainedElement"), ("Comment", "annotatedElement")):
            for element in document.by_type[kind]:
                for subject in document.references(element, feature) or [document.id(element.getparent())]:
                    self.notes[subject].append(element)

    def of(self, element: str) -> Statements:
        applications, found = self.document.applications.get(element, ()), self.document.elements.get(element)
        tags = [pair for a in applications if a.ours and a.stereotype in _INPUTS for pair in a.tags.items()]
        intervals = [interval for interval in self.intervals.get(element, ()) if len(interval.elements) == 1]
        foreign = [(f"{a.stereotype}.", a.tags) for a in applications if not a.ours]
        notes = list(map(self.note, self.notes.get(element, ())))
        if values := self.tool_tags(element):
            foreign.append(("", values))
        if (data := self._architect.get(element)) is not None:
            notes += [("comment", properties.get("documentation", "")) for properties in data.iterfind("properties")]
        if found is not None and self._staruml:
            notes += [("comment", note) for note in staruml.documentation(found)]
        notes = [(source, plain(body)) for source, body in notes if COMMENT_MARK not in body]
        return Statements(tags, intervals, foreign, notes, None if found is None else found.sourceline)

    def tool_tags(self, element: str) -> dict[str, str]:
        """Those that Enterprise Architect or StarUML keeps in its extension."""
        if (data := self._architect.get(element)) is not None:
            return {t.get("name", ""): t.get("value", "").partition("#NOTES#")[0] for t in data.iterfind("tags/tag")}
        found = self.document.elements.get(element) if self._staruml else None
        return {} if found is None else staruml.tags(found)

    def note(self, note: Element) -> tuple[str, str]:
        if self.document.type(note) == "Comment":
            return "comment", self.document.text(note, "body")
        return "constraint", self.document.literal(note.find("specification")) or ""

    def _interval(self, rule: Element) -> Interval:
        document = self.document
        specification = rule.find("specification")
        bounds: list[str | None] = [None, None]
        dangling = ""
        for index, side in enumerate(("min", "max") if specification is not None else ()):
            assert specification is not None
            bound = document.follow(specification, side)
            if bound is None and specification.get(side):
                dangling = specification.get(side, "")
            text = document.literal(bound if bound is not None else specification.find(side))
            bounds[index] = "0" if text == "" else None if text == "*" else text
        if bounds == [None, None] and (text := document.literal(specification)):
            bounds = [text, text]
        firsts = rule.get("firstEvent", "").split() or [child.text or "" for child in rule.iterfind("firstEvent")]
        starts = (firsts[0] == "true", firsts[-1] == "true") if firsts else (False, True)
        elements = document.references(rule, "constrainedElement") or [document.id(rule.getparent())]
        calendar = (document.ours(document.id(rule), "Lag") or {}).get("calendar", "")
        return Interval(document.id(rule), elements, bounds[0], bounds[1], starts, dangling, rule.sourceline, calendar)


def plain(body: str) -> str:
    """The text of a comment, which Cameo may keep as HTML."""
    if "<" not in body:
        return body
    body = re.sub(r"<head>.*?</head>", "", " ".join(body.split()), flags=re.IGNORECASE)
    return html.unescape(re.sub("<[^<>]*>", "", _LINE_BREAKS.sub("\n", body))).replace("\xa0", " ")
