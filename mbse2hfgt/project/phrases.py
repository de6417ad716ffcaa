"""Holds and changeovers as people type them, in a cell, a tag or a comment.

A hold is `inspector 1 for 2d after 3d`, and a changeover `steel -> glass 2h`. A name that could be misread stands in
double quotes, as in JSON. Amounts and times stay text here, since each format has its own way with numbers.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.names import quoted

ARROW = r"-{1,2}>|=>|→"

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_NAME = rf'{_QUOTED}|[^"\s](?:.{{0,200}}?\S)??'
_NUMBER = r"\.?\d[\d.,/:]{0,40}+"
_TIME = rf"{_NUMBER}(?: ?[^\W\d_]{{1,20}}+\.?(?: ?{_NUMBER}(?: ?[^\W\d_]{{1,20}}+)?){{0,3}})??"
_AMOUNT = rf"{_NUMBER} ?%?"
_GAP = r"\s{1,20}+"
_ITEM = re.compile(rf"(?:(?<![^\s,;>→]){_QUOTED}|[^,;\n]|(?<=\d),(?=\d))++")  # `1,5` is one number
_HOLD = re.compile(
    rf"(?P<name>{_NAME})(?: ?[\[(](?P<enclosed>{_AMOUNT})[\])]|:?{_GAP}(?P<amount>{_AMOUNT}))?"
    rf"(?:{_GAP}after{_GAP}(?P<early>{_TIME}))?{_GAP}for{_GAP}(?P<duration>{_TIME})"
    rf"(?(early)|(?:{_GAP}after{_GAP}(?P<offset>{_TIME}))?)",
    re.IGNORECASE,
)
_CHANGEOVER = re.compile(
    rf"(?P<source>{_NAME})(?: *+(?:{ARROW}|>) *+|{_GAP}to{_GAP})"
    rf"(?P<target>{_NAME})(?: ?[:=] *+|{_GAP})(?P<time>{_TIME})"
)
_PLAIN = re.compile(r"[^\W\d_][\w-]*(?: [^\W\d_][\w-]*)*")
_KEYWORDS = {"for", "after", "to"}


class HoldPhrase(NamedTuple):
    operand: str
    amount: str  # empty where it is left out, which means 1
    offset: str
    duration: str

    def __str__(self) -> str:
        after = "" if re.fullmatch("0[a-z]*", self.offset) else f" after {self.offset}"
        return f"{_spelled(self.operand)} {self.amount or 1} for {self.duration}{after}"


class ChangeoverPhrase(NamedTuple):
    source: str
    target: str
    duration: str

    def __str__(self) -> str:
        return f"{_spelled(self.source)} -> {_spelled(self.target)} {self.duration}"


def listed(phrases: Iterable[HoldPhrase | ChangeoverPhrase], separator: str = ", ") -> str:
    """A comment ends a value at a semicolon, so only tables use those."""
    return separator.join(map(str, phrases))


def holds_in(text: str) -> list[HoldPhrase]:
    found = _matches(text, _HOLD, "hold", "inspector 1 for 2 after 3")
    return [
        HoldPhrase(
            _name(m["name"]), m["enclosed"] or m["amount"] or "", m["early"] or m["offset"] or "0", m["duration"]
        )
        for m in found
    ]


def changeovers_in(text: str) -> list[ChangeoverPhrase]:
    found = _matches(text, _CHANGEOVER, "changeover", "steel -> glass 2; glass -> steel 1")
    return [ChangeoverPhrase(_name(m["source"]), _name(m["target"]), m["time"]) for m in found]


def with_operand(holds: str, is_meant: Callable[[str], bool], new: str | None) -> str:
    """The text of holds in which an operand has a new name. With None, its holds are left out."""
    found = holds_in(holds)
    changed = [hold._replace(operand=new or "") if is_meant(hold.operand) else hold for hold in found]
    return holds if changed == found else listed(hold for hold in changed if hold.operand)


def _matches(text: str, pattern: re.Pattern[str], what: str, example: str) -> Iterator[re.Match[str]]:
    for item in filter(None, map(str.strip, _ITEM.findall(text))):
        if (match := pattern.fullmatch(item)) is None:
            raise InputError(f"{quoted(item)} is not a {what}", f"Write it as: {example}")
        yield match


def _name(text: str) -> str:
    if not text.startswith('"'):
        if re.search(rf"{ARROW}|\s(?:for|after)\s+\d", text):  # two phrases have run together
            raise InputError(f"{quoted(text)} is no name", "Put a comma between two entries, or the name in quotes")
        return text
    try:
        name = str(json.loads(text, strict=False))
        name.encode()
    except ValueError:
        name = ""
    if not name:
        raise InputError(f"{quoted(text)} is no name", "Give some text, with each backslash in it doubled")
    return name


def _spelled(name: str) -> str:
    if len(name) < 200 and _PLAIN.fullmatch(name) and _KEYWORDS.isdisjoint(name.lower().split()):
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())
