"""An LFES file's elements, which keep track of what was read of them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.project.enterprise import Capability

# They describe the file, the drawing or the Toolbox's run, and have no part in the structure or the program.
_DESCRIPTIVE = {
    *("scenario", "refArchitecture", "dataState", "inputDataFormat", "outputFileType", "verboseMode", "optimizer"),
    *("type", "version", "operandType", "placeType", "autonomous", "decisionMaker", "controller", "nameStr"),
    *("gpsX", "gpsY", "gpsOffSetX", "gpsOffSetY", "idxProc", "methodLinkIdx"),
}


class Ledger:
    def __init__(self, warnings: list[str]) -> None:
        self.warnings = warnings
        self.switched_off: dict[str, None] = {}

    def report(self, root: LfesElement) -> None:
        attributes: dict[str, dict[str, None]] = defaultdict(dict)
        elements: Counter[str] = Counter()
        stack = [root]
        for item in stack:
            if not item.read:
                elements[item.tag] += 1
            elif item.active:
                attributes[item.tag] |= dict.fromkeys(a for a in item.values if a not in item.read | _DESCRIPTIVE)
                stack += item.children
        for tag, names in attributes.items():
            if names:
                self.warnings.append(f"Unknown attributes of <{tag}> are ignored: {listing(names, 100)}.")
        if elements:
            self.warnings.append(f"These elements have no part in the program: {listing(elements, 100)}.")
        if self.switched_off:
            self.warnings.append(f"Values are ignored as their switch is off: {listing(self.switched_off, 100)}.")


class LfesElement:
    def __init__(self, element: Any, ledger: Ledger) -> None:
        self.tag, self.ledger = str(element.tag).rpartition("}")[2], ledger
        self.place = f"line {element.sourceline}"
        self.values: dict[str, str] = {key: value.strip() for key, value in element.items()}
        self.children = [LfesElement(child, ledger) for child in element if isinstance(child.tag, str)]
        self.read: set[str] = set()
        self.active = True

    def each(self, *tags: str) -> Iterator[LfesElement]:
        """The children with these tags, but for those whose status is false."""
        for child in self.children:
            if child.tag in tags:
                child.active = child.flag("status", default=True)
                if child.active:
                    yield child
                else:
                    self.ledger.warnings.append(f"The <{child.tag}> on {child.place} is left out: its status is false.")

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, place=f"{self.place}, <{self.tag}>")

    def text(self, key: str) -> str:
        self.read.add(key)
        return self.values.get(key, "")

    def required(self, key: str) -> str:
        if not self.text(key):
            raise self.error(f"The attribute {key!r} is missing", "Add it")
        return self.text(key)

    def flag(self, key: str, *, default: bool = False) -> bool:
        text = self.text(key).lower()
        if text not in ("", "true", "false", "1", "0"):
            raise self.error(f"{key} is {self.text(key)!r}", "Write true or false")
        return text in ("true", "1") if text else default

    def words(self, key: str) -> list[str]:
        return [word.strip() for word in self.text(key).split(",")] if self.text(key) else []

    def numbers(self, key: str, on: bool = True) -> list[float | None]:
        """A blank or infinite entry is None. With its switch off, a list is empty."""
        words = self.words(key)
        if not on:
            self.ledger.switched_off |= dict.fromkeys([key] * any(word.strip("0.") for word in words))
            return []
        try:
            values = [float(word) if word else math.inf for word in words]
        except ValueError:
            values = [math.nan]
        if any(
            math.isnan(value) or (math.isinf(value) and word and "Bound" not in key)
            for value, word in zip(values, words, strict=False)
        ):
            raise self.error(f"{key} is {self.text(key)[:60]!r}", "Write numbers, with commas between them")
        return [None if math.isinf(value) else int(value) if value.is_integer() else value for value in values]

    def number(self, key: str, on: bool = True) -> float | None:
        values = self.numbers(key, on)
        if len(values) > 1:
            raise self.error(f"{key} has {len(values)} values", "Give one")
        return values[0] if values else None

    def whole(self, key: str, on: bool = True) -> int | None:
        value = self.number(key, on)
        if value is not None and (value < 0 or value != int(value)):
            raise self.error(f"{key} is {value}", "Give a whole number, 0 or more")
        return None if value is None else int(value)

    def weighted(self, key: str, weights_key: str, known: Collection[str], what: str) -> dict[str, float]:
        """A list of names with its list of weights, which default to 1."""
        names, weights = [name for name in self.words(key) if name], self.numbers(weights_key) if weights_key else []
        if names and len(weights) not in (0, len(names)):
            raise self.error(f"{key} has {len(names)} names, but {weights_key} {len(weights)} values", "Give one each")
        amounts: dict[str, float] = {}
        for name, weight in zip(names, weights or [None] * len(names), strict=False):
            if name not in known:
                raise self.error(f"{key} names the unknown {what} {name!r}", suggest(name, known))
            amounts[name] = amounts.get(name, 0) + (1 if weight is None else weight)
        return amounts


def name_capabilities(capabilities: list[Capability]) -> None:
    """The format has no ids. Each is its resource and process, and its way where that is needed."""
    repeated, names = Counter((c.resource, c.process) for c in capabilities), UniqueNames()
    for c in capabilities:
        way = f" from {c.origin} to {c.destination}" * (c.origin != c.destination) + f" ({c.holding})" * bool(c.holding)
        c.id = names.take(f"{c.resource}: {c.process}" + way * (repeated[c.resource, c.process] > 1))


def check_way(item: LfesElement, capability: Capability, buffers: Collection[str]) -> None:
    for way, name in (("from", capability.origin), ("to", capability.destination)):
        if name not in buffers:
            cause = f"{capability.process!r} of {capability.resource!r} transports {way} the unknown buffer {name!r}"
            raise item.error(cause, suggest(name, buffers))
