"""Changing each value where the model states it, so that it never states two."""

from __future__ import annotations

from fractions import Fraction

from mbse2hfgt.activity.facts import can_be_noted, noted
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.formats.sysml2.editing.desk import Desk
from mbse2hfgt.formats.sysml2.reading.attributes import ATTRIBUTE, UNIT_IN_NAME, comment_text, stating_lines
from mbse2hfgt.formats.sysml2.spelling import MAX_INTEGER
from mbse2hfgt.formats.sysml2.text.bindings import sign_of
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.text.words import spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import attribute_name


class ValueWriter:
    def __init__(self, desk: Desk) -> None:
        self.desk, self.splicer, self.names, self.reader = desk, desk.splicer, desk.names, desk.easel.attributes

    def set(self, element: Element, tag: str, text: str | None) -> None:
        """None takes it away."""
        in_comment = self._in_comments(element, tag, text)
        feature = self._feature(element, tag)
        if tag == "duration" and text and not feature and element.head.trigger == "after" and element.head.argument:
            self.splicer.replace(element, element.head.argument, self.desk.speller.value(tag, text))
        elif text is None:
            self._clear(element, tag, feature)
        elif feature or not in_comment:
            value = self._spelled(tag, text, feature)
            self.bind(element, feature or self.names.member(element, attribute_name(tag)), attribute_name(tag), value)

    def _feature(self, element: Element, tag: str) -> Element | None:
        """The one that the value is now read from."""
        if stated := self.reader.statements(element, (tag,)):
            return stated[0].feature
        fact = self.desk.facts.get(element.id, {}).get(tag)
        other = str(fact.source).removeprefix(f"{ATTRIBUTE} ") if fact else ""
        return next((own for own in self.reader.features(element) if own.name == other), None)

    def _is_own(self, feature: Element, element: Element) -> bool:
        owner = feature.owner
        in_metadata = owner and owner.kind == "metadata" and (owner.owner is element or len(owner.head.about) == 1)
        return owner is element or bool(in_metadata)

    def bind(
        self, element: Element, feature: Element | None, name: str, value: str, keyword: str = "attribute"
    ) -> None:
        """Give the element's feature this value, be that its own, inherited or new."""
        if feature:
            self._refuse_if_bound(element, feature, name)
        if feature and self._is_own(feature, element):
            if feature.head.value:
                self.splicer.replace(feature, feature.head.value, value)
            else:
                end = feature.head_end - feature.start
                self.splicer.splice(feature, end, end, f" = {value}")
            return
        if feature and feature.owner and feature.owner.kind != "metadata":
            self._make_default(feature)
            name = f":>> {spelled_name(feature.label)}"
        else:
            name = spelled_name(name)
        self.splicer.add(element, "values", [f"{keyword} {name} = {value};"])

    def _refuse_if_bound(self, element: Element, feature: Element, name: str) -> None:
        calculator = self.reader.calculator
        bindings = calculator.bindings.of(feature, (element,))
        if bindings and calculator.is_open(feature):
            statement = bindings[0].statement
            cause = f"The {name} of {element.label!r} comes from `{statement.summary}` in line {statement.line}"
            raise InputError(cause, "Change it there")

    def _make_default(self, feature: Element) -> None:
        """Only a default can be overridden. It stays the value of all others that inherit it."""
        holder = self.reader.calculator.holder(feature)
        if holder is None or (sign := sign_of(holder))[1]:
            return
        if holder.file is self.splicer.file:
            self.splicer.splice(holder, sign.start(), sign.end(), "default ")
        else:
            where = holder.file.path.name
            self.desk.warnings.append(f"Make `{holder.summary}` in {where} a `default`, as it is now overridden.")

    def _clear(self, element: Element, tag: str, feature: Element | None) -> None:
        if feature and self._is_own(feature, element) and feature.head.value:
            self.splicer.remove(feature)
            feature = next((own for own in self.names.all_redefined(feature) if own.head.value), None)
        if feature:
            self.desk.warnings.append(f"{element.label!r} keeps the {tag} that it inherits from line {feature.line}.")

    def _spelled(self, tag: str, text: str, feature: Element | None) -> str:
        """An attribute such as `durationHours` has its unit in its name."""
        unit = UNIT_IN_NAME.search(feature.name) if feature and tag == "duration" else None
        span, one = parse_span(text), parse_span(f"1 {unit[1]}") if unit else None
        if span and one and span.unit:
            scale = TimeScale.fitting([span, one], self.desk.speller.hours_per_day)
            text = str(Span(Fraction(scale.steps(span), scale.steps(one))))
        return self.desk.speller.value(tag, text)

    def _in_comments(self, element: Element, tag: str, text: str | None) -> bool:
        """Whether a comment now states it. One loses a value that it cannot hold."""
        found, fits = False, text is not None and can_be_noted(tag, text) and "*/" not in text
        for comment in (own for own in element.children if own.kind == "comment" and stating_lines(own)):
            body = comment_text(comment)
            offset = comment.end - comment.start - len(body) - 2
            for match in (match for key, match, standing in noted(body) if key == tag and standing != "prose"):
                try:
                    self.reader.facts.parser.parse(tag, match[2])
                except InputError:
                    continue
                start, end = match.span(2 if fits else 0)
                self.splicer.splice(comment, offset + start, offset + end, text if text and fits else "")
                found = fits
        return found

    def set_count(self, part: Element, count: str | None, least: int = 0) -> None:
        """As its multiplicity, unless an attribute states it or a step names more than that."""
        bounds, splicer = part.head.multiplicity, self.splicer
        inherits = any(own.head.multiplicity for own in self.names.all_redefined(part))
        stated = self.reader.states_count(part)
        if count is not None and not (stated or inherits or part.head.is_def) and least <= int(count) <= MAX_INTEGER:
            self._in_comments(part, "availability", count)
            self.set_multiplicity(part, count)
            return
        self.set(part, "availability", count)
        if bounds and not stated:
            splicer.replace(part, bounds, "[*]")
        elif bounds and count is not None and part.text_of(bounds)[1:-1].strip().isdecimal():
            splicer.replace(part, bounds, f"[{count if least <= int(count) <= MAX_INTEGER else '*'}]")
        elif not (bounds or inherits or part.head.is_def) and least > 1:
            self.set_multiplicity(part, "*")

    def set_multiplicity(self, feature: Element, count: str) -> None:
        head = feature.head
        if head.multiplicity:
            self.splicer.replace(feature, head.multiplicity, f"[{count}]")
            return
        ends = [name.end for names in (head.types, head.subsets, head.references, head.redefines) for name in names]
        at = max([*ends, *(word.end + (word is head.short) for word in (head.name, head.short) if word), head.slot])
        self.splicer.splice(feature, at, at, f"[{count}]")
