"""What attributes, metadata and comments state of an element."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from mbse2hfgt.activity import foreign_tags
from mbse2hfgt.activity.diagram import Fact
from mbse2hfgt.activity.facts import Facts, Statements
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, parse_span
from mbse2hfgt.formats.sysml2.text.formulas import Calculator, Value, is_time
from mbse2hfgt.formats.sysml2.text.names import Context, Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.vocabulary import (
    AMOUNT,
    DEFINITIONS,
    KINDS,
    LIBRARY,
    MARK,
    NAME,
    VERSION,
    in_library,
    tags_by_name,
)
from mbse2hfgt.project.fields import FieldKind

ATTRIBUTE = "attribute"  # the source of a fact
UNIT_IN_NAME = re.compile(r"(?i)((?<=_)ms|(?-i:Ms)|seconds|minutes|hours|days|weeks)$")
_PRICES = ("cost", "cash")  # these may have a currency for a unit
_VERSION = re.compile(r"[\d.]+")  # as in a user's own `release = "2.1"`
_STATING = re.compile(r"[\s*]*\w+\s*[=:]")
_CODE = re.compile(r"\b(?:action|attribute|part|item|ref)\b[^\n]*[{]|^\s*(?:attribute|ref|:>>)\s[^\n]*;", re.MULTILINE)
_TIMES = (FieldKind.POINT, FieldKind.LENGTH)


class StatedTag(NamedTuple):
    """A feature that states a tag. It is `ours` if the library declares it, and then its faults are errors."""

    tag: str
    feature: Element
    ours: bool


class AttributeReader:
    """An element's values depend on the context that it is seen through, as that may redefine what they refer to."""

    def __init__(self, names: Resolver, warnings: list[str]) -> None:
        self.names, self.calculator, self.warnings = names, Calculator(names), warnings
        self.said: dict[str, Statements] = {}
        self.facts = Facts(lambda element: self.said.get(element, Statements()), 24, warnings)
        self._features: dict[Element, list[Element]] = {}

    def set_day(self, activity: Element, context: Context) -> None:
        """The length of a day counts in all other times."""
        if fact := self.about(activity, context, ("hours_per_day",)).get("hours_per_day"):
            span = parse_span(fact.text)
            if span is None or not 0 < span.amount <= 24:
                raise activity.error(f"hoursPerDay is {fact.text!r}", "Write a number up to 24")
            hours = int(span.amount) if span.amount.denominator == 1 else span.amount
            self.calculator.hours_per_day = hours
            self.facts = Facts(lambda element: self.said.get(element, Statements()), hours, self.warnings)

    def of_a(self, definition: str, element: Element, context: Context) -> dict[str, Fact]:
        return self.about(element, context, DEFINITIONS[definition].tags)

    def about(self, element: Element, context: Context, tags: Collection[str]) -> dict[str, Fact]:
        """Its facts among these tags. The context begins with the element itself."""
        values = []
        for statement in self.statements(element, tags):
            if (text := self._text(statement, element, context)) is not None:
                values.append((statement.tag, Fact(text, ATTRIBUTE)))
        if "id" in tags and not any(tag == "id" for tag, _ in values) and (id := self._id(element)):
            values.append(("id", Fact(id, ATTRIBUTE)))
        notes = [("comment", "\n".join(stating_lines(own))) for own in self.comments(element)]
        self.said[element.id] = Statements(notes=notes, line=element.line, values=values)
        found = self.facts.about(element.label or element.summary, element.id)
        return {tag: fact for tag, fact in found.items() if tag in tags}

    def settle(self, key: str, facts: dict[str, Fact]) -> None:
        """Let `facts` give just these for a key."""
        self.said[key] = Statements(values=list(facts.items()))

    def _id(self, element: Element) -> str:
        """Its short name. What the library types keeps its id when it is renamed, as in a generated UML model."""
        ours = any(map(in_library, self.names.lineage(element)[1:]))
        return element.short or (element.name if ours else "")

    def comments(self, element: Element) -> Iterator[Element]:
        generals = (own for own in self.names.lineage(element) if not in_library(own))
        return (own for general in generals for own in general.children if own.kind == "comment")

    def features(self, element: Element) -> list[Element]:
        """The attributes that have a value, its own first, and then those of its metadata."""
        if element not in self._features:
            members = self.names.members(element)[::-1]
            metadata = [own for own in members if own.kind == "metadata" and not (own.head.about or own.head.is_def)]
            metadata += [own for general in self.names.lineage(element) for own in self._about.get(general, ())]
            inner = [own for each in metadata for own in each.children]
            self._features[element] = [
                own
                for own in (*members, *inner)
                if own.kind in ("attribute", "ref") and not own.head.is_def and self._has_value(own, element)
            ]
        return self._features[element]

    def _has_value(self, feature: Element, element: Element) -> bool:
        return bool(self.calculator.holder(feature) or self.calculator.bindings.of(feature, (element,)))

    @cached_property
    def _about(self) -> dict[Element, list[Element]]:
        """The metadata that stands apart from its element, bar our own results."""
        found = defaultdict(list)
        for own in [own for root in list(self.names.folder.roots.values()) for own in root.walk() if own.head.about]:
            if not is_result(own):
                for element in filter(None, (self.names.meaning(name, own).element for name in own.head.about)):
                    found[element].append(own)
        return found

    def statements(self, element: Element, tags: Collection[str]) -> list[StatedTag]:
        """Those of its attributes that state one of these tags."""
        found, others = [], {}
        for feature in self.features(element):
            lineage = [feature, *self.names.all_redefined(feature)]
            tag = next(filter(None, (tags_by_name().get(own.name.lower().replace("_", "")) for own in lineage)), "")
            if tag in tags and _may_state(feature, tag):
                self._check_version(lineage[-1])
                found.append(StatedTag(tag, feature, in_library(lineage[-1])))
            elif not tag:
                others[feature.name] = feature
        if "duration" in tags and not any(own.tag == "duration" for own in found):
            names = (name for tag, name, _ in foreign_tags.quantities(dict.fromkeys(others, "?")) if tag == "duration")
            found += [StatedTag("duration", others[name], False) for name in islice(names, 1)]
        return found

    def states_count(self, part: Element) -> bool:
        """Whether an attribute says how many there are. Another's `availability` may be a share of the time."""
        for own in self.statements(part, ("availability",)):
            bounds = (each.head.multiplicity for each in (part, *self.names.all_redefined(part)))
            nearest = part.head.multiplicity if own.feature.owner is part else next(filter(None, bounds), None)
            return own.ours or nearest is None or nearest.upper.operator == "many"
        return False

    def amount(self, need: Element) -> list[StatedTag]:
        """What a step's feature states of its amount. That of the part that it subsets is another matter."""
        own = [each for each in (need, *self.names.all_redefined(need)) if each.children]
        return [stated for stated in self.statements(need, (AMOUNT,)) if stated.feature.owner in own] if own else []

    def _check_version(self, declared: Element) -> None:
        for library in (owner for owner in declared.owners() if owner.name == LIBRARY):
            if (version := self.names.member(library, "version")) and version.head.value:
                check_version(version.text_of(version.head.value), version)

    def _text(self, statement: StatedTag, element: Element, context: Context) -> str | None:
        tag, feature, ours = statement
        try:
            value = self.calculator.of(feature, context)
            if not ours and KINDS[tag] is FieldKind.POINT and isinstance(value, str) and _VERSION.fullmatch(value):
                raise InputError(f"the string {value!r} is no time")
            text = _as_text(tag, value, feature.name)
            self.facts.parser.parse(tag, text)
        except InputError as error:
            said = f"The {feature.name} of {element.label or element.summary!r}"
            if ours or error.cause.endswith("is negative"):
                holder = self.calculator.holder(feature) or feature
                at = holder.head.value.start if holder.head.value else 0
                raise holder.error(f"{said}: {error.cause}", error.remedy or "State its value", at) from None
            self.facts.set_aside(tag, f"{said} in line {feature.line} is ignored: {error.cause}.")
            return None
        own_names = [own.name for own in (feature, *self.names.all_redefined(feature))]
        if tag == "duration" and not any(UNIT_IN_NAME.sub("", name).lower().strip("_") == tag for name in own_names):
            self.warnings.append(f"The {feature.name} of {element.label!r} is taken for its duration.")
        return text

    def other_time(self, element: Element, context: Context) -> Fact | None:
        """The one time that an action states under another name than `duration`."""
        times = {}
        for feature in self.features(element):
            if feature.name.lower().replace("_", "") not in tags_by_name() and not feature.is_parameter:
                try:
                    value = self.calculator.of(feature, context)
                except InputError:
                    continue
                if isinstance(value, Span) and is_time(value) and value.amount >= 0:
                    times[feature.name] = str(value)
        label = element.label or element.summary
        if len(times) > 1:
            self.facts.set_aside("duration", f"{label!r} states several times, and none is called duration.")
        elif times:
            [(name, text)] = times.items()
            self.warnings.append(f"The {name} of {label!r} is taken for its duration, as it states no other time.")
            return Fact(text, f"{ATTRIBUTE} {name}")
        return None

    def referred(self, element: Element, name: str) -> tuple[Element, ...]:
        """The chain that its feature of this name is bound to."""
        for feature in self.features(element):
            holder = self.calculator.holder(feature)
            if feature.name == name and holder and holder.head.value and holder.head.value.operator == "name":
                meaning = self.names.meaning(holder.head.value.operands[0], holder)
                if meaning.element is None:
                    raise holder.error(f"The {name} {meaning.rest[0]!r} is not found", "Correct the name")
                return meaning.chain
        return ()


def _may_state(feature: Element, tag: str) -> bool:
    """A parameter is the action's own business, and metadata has an id and a name of its own."""
    in_metadata = feature.owner is not None and feature.owner.kind == "metadata"
    return tag == "duration" or not (feature.is_parameter or (in_metadata and tag in ("id", NAME)))


def shown_name(element: Element, facts: dict[str, Fact]) -> str:
    """Takes the name out of the facts."""
    return facts.pop(NAME).text if NAME in facts else element.label


def is_result(metadata: Element) -> bool:
    """Whether it stands in the package that a schedule was written into."""
    owner = metadata.owner
    return bool(owner and owner.children[0].kind == "comment" and MARK in comment_text(owner.children[0]))


def check_version(stated: str, element: Element) -> None:
    if stated.isdecimal() and int(stated[:9]) > VERSION:
        raise element.error(f"The model uses version {stated} of mbse2hfgt's form", "Upgrade mbse2hfgt")


def comment_text(comment: Element) -> str:
    return comment.file.text[comment.head_end : comment.end].partition("/*")[2].removesuffix("*/")


def stating_lines(comment: Element) -> list[str]:
    """Those that begin with a key. Prose states nothing, and nor does text that has been commented out."""
    text = comment_text(comment)
    return [] if _CODE.search(text) else [line for line in text.splitlines() if _STATING.match(line)]


def _as_text(tag: str, value: Value, name: str) -> str:
    """As a tag of the profile would hold it."""
    kind = KINDS[tag]
    if isinstance(value, list):
        return ", ".join(_as_text(tag, item, name) for item in value)
    if not isinstance(value, Span):
        return str(value).lower() if isinstance(value, bool) else value
    if kind in _TIMES and value.unit.startswith("["):
        raise InputError(f"{value.unit} is not a unit of time", "Use one of s, min, h and d")
    if kind in _TIMES and not value.unit and (unit := UNIT_IN_NAME.search(name)):
        return f"{value} {unit[1]}"
    if tag in _PRICES or (tag == "hours_per_day" and value.unit == "h"):
        value = Span(value.amount)
    exact = kind in _TIMES or tag == "hours_per_day" or value.unit or "/" not in str(value)
    return str(value) if exact else str(float(value.amount))
