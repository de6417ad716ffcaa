"""The text of a tag as a value of the language, and statements as lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from mbse2hfgt.base.time.scale import Span, parse_span
from mbse2hfgt.formats.sysml2.text.words import spelled_name, spelled_string
from mbse2hfgt.formats.sysml2.vocabulary import KINDS, attribute_name
from mbse2hfgt.project.fields import FieldKind

INDENT = "    "
MAX_INTEGER = 2**31 - 1  # tools keep an integer in 32 bits
UNITS = {"s": "second", "min": "minute", "h": "hour", "d": "day"}  # all that the package SI has
_IN_SECONDS = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def block(head: str, body: Sequence[str]) -> list[str]:
    return [f"{head} {{", *(line and INDENT + line for line in body), "}"] if body else [f"{head};"]


def one_line(head: str, body: Sequence[str]) -> str:
    return f"{head} {{ {' '.join(body)} }}" if body else f"{head};"


def suffixed(name: str, word: str) -> str:
    """`BuildModel`, but `Pump house model`."""
    return f"{name} {word.lower()}" if " " in name else name + word


def number(text: str) -> str:
    if "/" in text:
        return "(" + " / ".join(map(number, text.split("/"))) + ")"
    return f"{text}.0" if text.lstrip("-").isdigit() and abs(int(text)) > MAX_INTEGER else text


class Speller:
    """`unit_name` gives the name by which a unit of the package SI can be reached. `units` are those used."""

    def __init__(self, hours_per_day: Fraction | int, unit_name: Callable[[str], str] = UNITS.__getitem__) -> None:
        self.hours_per_day, self.unit_name = hours_per_day, unit_name
        self.units: set[str] = set()

    def attribute(self, tag: str, text: str, *, inherited: bool = True) -> str:
        return f"attribute {':>> ' * inherited}{spelled_name(attribute_name(tag))} = {self.value(tag, text)};"

    def value(self, tag: str, text: str) -> str:
        kind = KINDS.get(tag)
        if kind in (FieldKind.POINT, FieldKind.LENGTH) and (span := parse_span(text, self.hours_per_day)):
            return self.time(span)
        if kind is FieldKind.ESTIMATE:
            return f"({', '.join(number(item.strip()) for item in text.split(','))})"
        if kind is FieldKind.NUMBER and (_NUMBER.fullmatch(text) or re.fullmatch(r"\d+/\d+", text)):
            return number(text)
        return text if kind is FieldKind.FLAG else spelled_string(text)

    def time(self, span: Span) -> str:
        if span.unit == "w":
            span = Span(span.amount * (7 if self.hours_per_day == 24 else 5), "d")
        elif span.unit in _IN_SECONDS:
            span = Span(span.amount / _IN_SECONDS[span.unit], "s")
        amount = number(str(Span(span.amount)))
        if not span.unit:
            return amount
        self.units.add(span.unit)
        return f"{amount} [{self.unit_name(span.unit)}]"
