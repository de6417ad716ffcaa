"""Changing each value where the model states it, so that it never states two, and stating a new one as it does."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from mbse2hfgt.activity import foreign_tags
from mbse2hfgt.activity.diagram import UPPER_BOUND, Activity, Kind
from mbse2hfgt.activity.facts import Interval, can_be_noted
from mbse2hfgt.activity.values import ValueParser
from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.splice import Tag
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.annotate import COMMENT_MARK
from mbse2hfgt.formats.xmi.document import Element
from mbse2hfgt.formats.xmi.editing import comments
from mbse2hfgt.formats.xmi.editing.limits import check_own
from mbse2hfgt.formats.xmi.editing.manuscript import Manuscript
from mbse2hfgt.formats.xmi.editing.tool_tags import set_tool_tag
from mbse2hfgt.formats.xmi.elements import Elements
from mbse2hfgt.formats.xmi.profile import Application
from mbse2hfgt.formats.xmi.statements import XmiStatements, plain
from mbse2hfgt.formats.xmi.writer import literal_type

_BY_METACLASS = {stereotype.metaclass: stereotype for stereotype in profile.INPUTS}
_BEHIND = ("behavior", "operation", "type")


def application_tag(script: Manuscript, application: Application) -> tuple[Elements, Tag]:
    check_own(script.document, application.id or application.base)
    for text in script.parts.values():
        if tag := application.id and text.find(application.id):
            return text, tag
        for holder, feature in map(text.holder, text.references(application.base)):
            if feature.startswith("base_") and holder.name.endswith(text.encoded(f":{application.stereotype}")):
                return text, holder
    raise InputError(f"The «{application.stereotype}» of {application.base!r} cannot be found in the file's text")


class Values:
    def __init__(self, script: Manuscript, activity: Activity) -> None:
        self.script, self.sketch, self.document = script, script.sketch, script.document
        self.statements, self.parser = XmiStatements(script.document), ValueParser(activity.scale.hours_per_day)
        self.facts = {node.element: node.facts for node in activity.nodes.values()}
        sources = Counter((key, fact.source) for facts in self.facts.values() for key, fact in facts.items())
        self.in_comments = (
            sum(n if source == "comment" else -n for (_, source), n in sources.items() if isinstance(source, str)) > 0
        )
        self.in_tags = sources["duration", "profile"] > sources["duration", "DurationConstraint"]

    def write(self) -> None:
        sketch = self.sketch
        for element, values in list(sketch.values.items()):
            if values and (element in sketch.nodes or element not in sketch.drawn_nodes):
                self._write(element, dict(values))
        for name in sketch.drawn_gaps.keys() & sketch.edges.keys() - sketch.gaps.keys():
            self._in_notes(name, {"duration": None})  # a lag that a comment gave the flow

    def _write(self, element: str, values: dict[str, str | None]) -> None:
        found: set[str] = set()
        for subject in self._alike(element):
            found |= self._restate(subject, values)
        for behind in self._behind(element):
            rest = {tag: text for tag, text in values.items() if tag not in found}
            if self._uses[behind] == 1 and not self.document.home(behind).prefix:
                found |= self._restate(behind, rest)
            elif kept := [tag for tag, text in rest.items() if text is None and tag in self.facts.get(element, ())]:
                self._warn(element, f"keeps its {kept[0]}, which is stated on what it shares with others")
        self._state(element, {tag: text for tag, text in values.items() if tag not in found and text is not None})

    def _name(self, element: str) -> str:
        node = self.sketch.nodes.get(element)
        return node.name if node else self.document.name(self.document.elements[element])

    def _warn(self, element: str, what: str) -> None:
        self.script.warnings.append(f"{self._name(element)!r} {what}.")

    def _alike(self, element: str) -> list[str]:
        """A resource's count may stand on its lanes, and on what they represent."""
        found = [element] * (element in self.document.elements)
        for lane in self.sketch.lanes.values():
            if element in (lane.represents, *lane.partitions):
                found += [name for name in (*lane.partitions, lane.represents) if name in self.document.elements]
        return list(dict.fromkeys(found))

    def _behind(self, element: str) -> Iterator[str]:
        drawn = self.document.elements.get(element) if element in self.sketch.nodes else None
        for feature in _BEHIND if drawn is not None else ():
            assert drawn is not None
            if (name := self.document.reference(drawn, feature)) in self.document.elements:
                yield name

    @cached_property
    def _uses(self) -> Counter[str]:
        """How many nodes call each behaviour or operation, or have each type."""
        kinds = (found for kind, found in self.document.by_type.items() if kind.endswith(("Action", "Node")))
        return Counter(
            self.document.reference(node, feature) for found in kinds for node in found for feature in _BEHIND
        )

    def _restate(self, element: str, values: Mapping[str, str | None]) -> set[str]:
        """Change all that the element itself states of these tags. Returns those that it states."""
        found = self._in_notes(element, values)
        for tag, text in values.items():
            places = [self._in_tags(element, a, tag, text) for a in self.document.applications.get(element, ())]
            places.append(self._in_tool_tags(element, tag, text))
            if tag == "duration" and text is not None:
                places += [
                    self._in_rule(each, text)
                    for each in self.statements.intervals.get(element, ())
                    if len(each.elements) == 1
                ]
            if tag == "availability":
                places.append(self._in_upper_bound(element, text))
            found |= {tag} if any(places) else set()
        return found

    def _in_tags(self, element: str, application: Application, tag: str, new: str | None) -> bool:
        if not application.ours:
            return self._in_foreign_tags(element, application, tag, new)
        name = "count" if tag == "availability" and application.stereotype == "Resource" else tag
        if application.stereotype not in (s.name for s in profile.INPUTS) or not application.tags.get(name):
            return False
        text, at = application_tag(self.script, application)
        text.set_value(at, name, new)
        return True

    def _in_foreign_tags(self, element: str, application: Application, key: str, new: str | None) -> bool:
        stated = [
            (tag, old)
            for found, tag, old in foreign_tags.quantities(application.tags)
            if found == key and parse_span(old)
        ]
        if not stated:
            return False
        tag, old = stated[0]
        spelled = new and self._like(application.tags[tag].strip(), old, new)
        text, at = application_tag(self.script, application)
        text.set_value(at, tag, spelled)
        if new and not spelled:
            self._warn(element, f"cannot have {new} in its tag {application.stereotype}.{tag}, which is now empty")
        if len(stated) > 1:
            self._warn(element, f"keeps its tags {', '.join(tag for tag, _ in stated[1:])} as they were")
        return bool(spelled)

    def _in_tool_tags(self, element: str, key: str, new: str | None) -> bool:
        """Those that Enterprise Architect and StarUML keep in their extensions."""
        tags = self.statements.tool_tags(element)
        stated = [(tag, old) for found, tag, old in foreign_tags.quantities(tags) if found == key and parse_span(old)]
        if not stated:
            return False
        tag, old = stated[0]
        spelled = new and self._like(tags[tag].strip(), old, new)
        set_tool_tag(self.script, element, tag, spelled or "")
        if new and not spelled:
            self._warn(element, f"cannot have {new} in its tag {tag}, which is now empty")
        return bool(spelled)

    def _like(self, written: str, old: str, new: str) -> str | None:
        """The new value in the form of a tag's old one. None if that may be an Integer, and cannot hold it."""
        before, span = parse_span(old), parse_span(new)
        assert before and span
        if not written[-1:].isdigit() and not written.startswith("("):
            return new
        amount = span.amount
        if span.unit and before.unit:
            scale = TimeScale.fitting([span, unit := Span(Fraction(1), before.unit)], self.parser.hours_per_day)
            amount = Fraction(scale.steps(span), scale.steps(unit))
        number = str(Span(amount))
        if bool(span.unit) > bool(before.unit) or "/" in number or (amount.denominator > 1 and written.isdigit()):
            return None
        return re.sub(r"\d[\d.]*", number, written, count=1)

    def _in_rule(self, interval: Interval, new: str) -> bool:
        script, document = self.script, self.document
        rule = document.elements[interval.id]
        if None not in (interval.least, interval.most) and interval.most not in (interval.least, "0"):
            self._warn(interval.elements[0], f"lasted from {interval.least} to {interval.most}, and now lasts {new}")
        text, tag = script.at(interval.id)
        specification, bounds = text.child(tag, b"specification"), script.bounds_of(rule)
        literals = [self._literal(bound) for bound in bounds if script.bound_users[bound] == 1]
        if bounds and len(literals) == len(bounds) and all(literals):
            for where, literal in filter(None, literals):
                _set_literal(where, literal, new)
        elif specification and not bounds and text.type(specification).startswith(("Literal", "Opaque")):
            _set_literal(text, specification, new)
        else:  # its Durations serve others too, or have no value
            script.release(rule)
            bound = script.duration(
                interval.id, script.new_id(interval.id, "time"), self._name(interval.elements[0]), new
            )
            self._point_to(text, tag, specification, bound)
        return True

    def _point_to(self, text: Elements, rule: Tag, specification: Tag | None, bound: str) -> None:
        if specification and text.type(specification) == "DurationInterval":
            for side in ("min", "max"):
                text.redirect(specification, side, bound)
            return
        if specification:
            text.remove(specification)
        text.append(rule, self.script.macros.interval(self.script.styles[text], f"{bound}-interval", bound, bound))

    def _literal(self, element: str) -> tuple[Elements, Tag] | None:
        text, tag = self.script.at(element)
        while inner := text.child(tag, b"expr"):
            tag = inner
        return (text, tag) if text.type(tag).startswith(("Literal", "Opaque")) else None

    def _in_upper_bound(self, element: str, new: str | None) -> bool:
        fact = self.facts.get(element, {}).get("availability")
        drawn = self.document.elements[element]
        if fact is None or self.document.literal(drawn.find("upperBound")) != fact.text:
            return False
        text, tag = self.script.at(element)
        bound = text.child(tag, b"upperBound")
        assert bound
        takers = {edge.target for edge in self.sketch.outgoing[element].values()}
        added = (edge for edge in self.sketch.incoming[element].values() if edge.id not in self.sketch.drawn_edges)
        if new in (None, "0") or any(not edge.red or edge.source not in takers for edge in added):
            text.remove(bound)
            return False
        _set_literal(text, bound, str(new))
        return fact.source == UPPER_BOUND

    def _in_notes(self, element: str, values: Mapping[str, str | None]) -> set[str]:
        """Returns the keys that a note states. It loses one whose new text it cannot hold."""
        found: set[str] = set()
        unfit = {key for key, text in values.items() if text and not can_be_noted(key, text)}
        values = {key: None if key in unfit else text for key, text in values.items()}
        for note in self.statements.notes.get(element, ()):
            body = plain(self.statements.note(note)[1])
            stated = {key: matches for key in values if (matches := comments.stated_in(body, key, self.parser))}
            if stated and COMMENT_MARK not in body and self._change_note(element, note, body, stated, values):
                found |= stated.keys() - unfit
        return found

    def _change_note(
        self,
        element: str,
        note: Element,
        body: str,
        stated: Mapping[str, list[re.Match[str]]],
        values: Mapping[str, str | None],
    ) -> bool:
        text, tag = self.script.at(self.document.id(note))
        feature = "annotatedElement" if self.document.type(note) == "Comment" else "constrainedElement"
        spans = [(m.span(0 if values[key] is None else 2), values[key] or "") for key in stated for m in stated[key]]
        changed = body
        for (start, end), new in sorted(spans, reverse=True):
            changed = changed[:start] + new + changed[end:]
        if len(self.document.references(note, feature)) > 1:  # the others keep it, and this one gets its own
            text.unrefer(tag, feature, element)
            self.script.detached.append((self.document.id(note), element))
            if re.search(r"\w", changed):
                self.script.comment(element, changed)
        elif not re.search(r"\w", changed):
            self.script.erase(text, tag)
        else:
            holder = tag if feature == "annotatedElement" else text.child(tag, b"specification")
            span = holder and (text.span(holder, "body") or text.span(holder, "value"))
            start, end = span or (0, 0)
            pieces = [
                p for key in stated for p in comments.changes(text.data[start:end], body, stated[key], values[key])
            ]
            for first, last, piece in (
                pieces if len(pieces) == len(spans) else [(0, end - start, text.encoded(xml.escape(changed)))]
            ):
                text.replace(start + first, start + last, piece)
            return bool(end)
        return True

    def _state(self, element: str, values: dict[str, str]) -> None:
        """A model that keeps its numbers in comments gets a comment. Else it is UML's constraint, or our tag."""
        script, node = self.script, self.sketch.nodes.get(element)
        metaclass = self._metaclass(element)
        stereotype = _BY_METACLASS.get("Action" if node and node.kind is Kind.ACTION else metaclass)
        if stereotype and stereotype.name == "Summary":
            stereotype = None
        applied = self._applied(element, stereotype.name) if stereotype else []
        in_comment = stereotype is None or (not applied and (self.in_comments or metaclass in ("Class", "Operation")))
        if noted := {tag: values.pop(tag) for tag in list(values) if in_comment and can_be_noted(tag, values[tag])}:
            script.comment(element, "\n".join(f"{tag} = {text}" for tag, text in noted.items()))
        if node and "duration" in values and not self.in_tags and script.package(element) is not None:
            bound = script.duration(element, script.new_id(element, "time"), node.name, values.pop("duration"))
            script.rule(script.new_id(element, "duration"), [element], [bound])
        if stereotype is None:
            for tag in values:
                self._warn(element, f"has no place for {tag}, which is left out: let its lane represent a block")
        elif values:
            self._tag(element, stereotype.name, applied, values)

    def _metaclass(self, element: str) -> str:
        if element in self.sketch.nodes:
            return self.sketch.nodes[element].metaclass
        drawn = self.document.elements.get(element)
        return "" if drawn is None else self.document.type(drawn)

    def _applied(self, element: str, stereotype: str) -> list[Application]:
        return [a for a in self.document.applications.get(element, ()) if a.ours and a.stereotype == stereotype]

    def _tag(self, element: str, stereotype: str, applied: list[Application], values: dict[str, str]) -> None:
        tags = {
            "count" if tag == "availability" and stereotype == "Resource" else tag: text for tag, text in values.items()
        }
        if not applied:
            self.script.apply(stereotype, element, tags)
            return
        text, at = application_tag(self.script, applied[0])
        for tag, value in tags.items():
            text.set_value(at, tag, value)


def _set_literal(text: Elements, literal: Tag, new: str) -> None:
    kind = text.type(literal)
    fits = {"LiteralString": True, "OpaqueExpression": True, "LiteralReal": re.fullmatch(r"\d+(\.\d+)?", new)}
    if not fits.get(
        kind, literal_type(new) == "LiteralInteger" and kind in ("LiteralInteger", "LiteralUnlimitedNatural")
    ):
        text.set_type(literal, literal_type(new))
    text.set_value(literal, "body" if kind == "OpaqueExpression" else "value", new)
