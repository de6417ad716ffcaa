"""Where modellers put numbers, in the order in which they count."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Literal, NamedTuple

from mbse2hfgt.activity import foreign_tags
from mbse2hfgt.activity.diagram import Fact
from mbse2hfgt.activity.values import OPERAND_TAGS, TASK_TAGS, ValueParser
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.fields import FieldKind
from mbse2hfgt.project.phrases import ARROW

PROFILE = "profile"
# A comment can state any time or number, but "value" is too common a word.
_WORDY = (FieldKind.TEXT, FieldKind.FLAG, FieldKind.LINKS, FieldKind.DATE)
_DECLARED = [tag for tag, field in (TASK_TAGS | OPERAND_TAGS).items() if field.kind not in _WORDY and tag != "value"]
_NOTED = "|".join([*_DECLARED, "split", "(?<!font-)family", "availability", "count", "discount[ _]rate"])


def _note(semicolon: str) -> re.Pattern[str]:
    end = rf"{semicolon}|[}}\n\r]|$|\b(?:{_NOTED})[ \t]*[=:]"
    return re.compile(rf"\b({_NOTED})[ \t]*[=:]+[ \t]*(.+?)[ \t,.]*(?={end})", re.IGNORECASE)


_NOTE = _note(";")
# A table has semicolons between these, so a list goes on past one where another entry follows.
_LISTS = {"holds": _note(r";(?![^;=\n\r]{1,300} for \d)"), "changeovers": _note(rf";(?![^;=\n\r]{{1,300}}(?:{ARROW}))")}
_LINE_START = re.compile(r"(?:^|[\n\r;{:,]|\d\w*\s)[\W_]*$")


class Interval(NamedTuple):
    """A DurationConstraint. `starts` says of each element whether its start is meant, or its finish."""

    id: str
    elements: list[str]
    least: str | None
    most: str | None
    starts: tuple[bool, bool]
    dangling: str
    line: int | None
    calendar: str = ""


class Statements(NamedTuple):
    """All that a file says of one element, as a reader finds it."""

    tags: Sequence[tuple[str, str]] = ()  # of our own profile
    intervals: Sequence[Interval] = ()  # on this element alone
    foreign: Sequence[tuple[str, Mapping[str, str]]] = ()  # other profiles' tags, each set with a prefix for messages
    notes: Sequence[tuple[str, str]] = ()  # plain text, each after "comment" or "constraint"
    line: int | None = None
    values: Sequence[tuple[str, Fact]] = ()  # that the language itself gives it, such as attributes


class Facts:
    """Picks each element's facts from the statements about it."""

    def __init__(
        self, statements: Callable[[str], Statements], hours_per_day: Fraction | int, warnings: list[str]
    ) -> None:
        self._statements, self.warnings = statements, warnings
        self.parser = ValueParser(hours_per_day)
        self.unusable: dict[str, list[str]] = defaultdict(list)  # by key: why a stated value is not used

    def about(self, label: str, *elements: str) -> dict[str, Fact]:
        """The first usable value of each key, from an element and then from what stands behind it."""
        found: dict[str, Fact] = {}
        for said in map(self._statements, filter(None, elements)):
            own: dict[str, Fact] = {}
            for key, fact in self._stated(said, label):
                if key in own:
                    self._compare(key, own[key], fact, label)
                elif key not in found and self._usable(key, fact, label, said.line):
                    own[key] = fact
            found |= own
        return found

    def set_aside(self, key: str, warning: str) -> None:
        self.warnings.append(warning)
        self.unusable[key].append(warning)

    def on_flow(self, element: str, label: str) -> list[Interval]:
        """A flow's DurationConstraints, or else the least time that a comment gives it."""
        said = self._statements(element)
        intervals = list(said.intervals)
        for key, fact in self._noted(said, label):
            if key == "duration" and not intervals:
                intervals.append(Interval(element, [element], fact.text, None, (False, True), "", said.line))
            else:
                self.warnings.append(f"The {key} in a {fact.source} on the flow {label!r} is ignored.")
        return intervals

    def _compare(self, key: str, used: Fact, other: Fact, label: str) -> None:
        with suppress(InputError):
            if self.parser.parse(key, used.text) != self.parser.parse(key, other.text):
                self.warnings.append(
                    f"{label!r} has the {key} {used.text} in its {used.source}, which counts before "
                    f"the {other.text} in its {other.source}."
                )

    def _usable(self, key: str, fact: Fact, label: str, line: int | None) -> bool:
        try:
            self.parser.parse(key, fact.text)
        except InputError as error:
            # Other people's tags and comments may be prose; a number there that is wrong is still an error.
            if (
                fact.source == PROFILE
                or re.match(r"\s*[-−]\d", fact.text)
                or (key == "blackouts" and re.match(r"\s*\d", fact.text))
            ):
                place = f"line {line}" if line else ""
                raise InputError(f"The {key} of {label!r}: {error.cause}", error.remedy, place=place) from None
            self.set_aside(key, f"The {key} of {label!r} in its {fact.source} is ignored: {error.cause}.")
            return False
        return True

    def _stated(self, said: Statements, label: str) -> Iterator[tuple[str, Fact]]:
        yield from said.values
        for tag, value in said.tags:
            if value:
                yield "availability" if tag == "count" else tag, Fact(value, PROFILE)
        for interval in said.intervals:
            if text := self._duration(interval, label):
                yield "duration", Fact(text, "DurationConstraint", (interval.least or "") * (interval.least != text))
        for owner, tags in said.foreign:
            yield from ((key, Fact(text, f"tag {owner}{tag}")) for key, tag, text in foreign_tags.quantities(tags))
        yield from self._noted(said, label)

    def _noted(self, said: Statements, label: str) -> Iterator[tuple[str, Fact]]:
        """A key that starts a line comes first."""
        amid = []
        for source, text in said.notes:
            for key, match, standing in noted(text):
                if standing == "line":
                    yield key, Fact(match[2], source)
                elif standing == "amid":
                    amid.append((key, Fact(match[2], source)))
                else:
                    self.warnings.append(f"{match[0]!r} on {label!r} is taken for prose: give it a line of its own.")
        yield from amid

    def _duration(self, interval: Interval, label: str) -> str | None:
        check_interval(interval, label)
        if interval.least is None and interval.most is None:
            self.warnings.append(f"The DurationConstraint on {label!r} states no time and is ignored.")
        elif None not in (interval.least, interval.most) and interval.least != interval.most:
            if interval.most == "0":  # a bound that was never filled in
                return interval.least
            lasts = f"{label!r} lasts from {interval.least} to {interval.most}"
            self.warnings.append(f"{lasts}: {interval.most} is used. Only a risk run draws from the whole range.")
        return interval.most or interval.least


def noted(text: str) -> Iterator[tuple[str, re.Match[str], Literal["line", "amid", "prose"]]]:
    """Each key in a comment, with its word and its value as groups. Amid prose, only two keys are believed."""
    for match in _NOTE.finditer(text):
        word, before = match[1].lower(), text[: match.start()]
        key = "availability" if word == "count" else word.replace(" ", "_")
        if key in _LISTS:
            match = _LISTS[key].match(text, match.start()) or match
        if _LINE_START.search(before[-40:]):
            yield key, match, "line"
        else:
            believed = word in ("duration", "availability") and not foreign_tags.qualifies(before)
            yield key, match, "amid" if believed else "prose"


def can_be_noted(key: str, text: str) -> bool:
    """Whether a comment would give this text back. A name may hold what ends a value there, or looks like HTML."""
    return "<" not in text and [(found, match[2]) for found, match, _ in noted(f"{key} = {text}")] == [(key, text)]


def check_interval(interval: Interval, label: str) -> None:
    if interval.dangling:
        raise InputError(
            f"The DurationConstraint on {label!r} refers to {interval.dangling!r}, which is not in the model",
            "Enter the duration again in the modelling tool",
            place=f"line {interval.line}",
        )
