"""Checking a project's values, with messages that say whose they are and where they stand."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import MAX_STEPS
from mbse2hfgt.project.enterprise import Resource
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Operand, Summary, Task

KeyPath = tuple[str | int, ...]
Locate = Callable[[KeyPath], str]

MAX_AMOUNT = MAX_STEPS
MAX_MONEY = 10**18
_SURROGATE = re.compile("[\ud800-\udfff]")


def key_path(path: Iterable[str | int]) -> str:
    """A path as the project file spells it: `activities[2].uses.crew`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in path).removeprefix(".")


class Checker:
    """`base` is the path to the item at hand, and `owner` a phrase for it with its ids."""

    def __init__(self, locate: Locate) -> None:
        self.locate = locate
        self.base: KeyPath = ()
        self.owner: tuple[str, *tuple[object, ...]] = ("the project",)
        self.tasks: dict[str, int] = {}

    def fail(self, keys: KeyPath, problem: str, remedy: str) -> NoReturn:
        owner = self.owner[0].format(*map(quoted, self.owner[1:]))
        subject = f"{key_path(keys)} of {owner}" if keys else owner
        raise InputError(f"The {subject.removeprefix('the ')} {problem}", remedy, place=self.locate(self.base + keys))

    def kind(self, value: object, kind: type | tuple[type, ...], wanted: str, *keys: str | int) -> None:
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            self.fail(keys, f"is {quoted(value)}", f"Give {wanted}")

    def text(self, value: Any, *keys: str | int) -> None:
        self.kind(value, str, "text", *keys)
        if _SURROGATE.search(value):
            self.fail(keys, "holds half of a Unicode surrogate pair", "Remove or complete that character")

    def whole(self, value: Any, *keys: str | int, signed: bool = False) -> None:
        self.kind(value, int, "a whole number", *keys)
        self.within(value, MAX_AMOUNT, keys, signed)

    def real(self, value: Any, *keys: str | int, signed: bool = False) -> None:
        if value is not None:
            self.kind(value, (int, float), "a number", *keys)
            self.within(value, MAX_MONEY, keys, signed)

    def within(self, value: float, limit: int, keys: KeyPath, signed: bool) -> None:
        if not abs(value) <= limit:  # true of NaN too
            self.fail(keys, f"is {quoted(value)}, not within the limit of {limit:,}", "Use a larger unit")
        if value < 0 and not signed:
            self.fail(keys, "is negative", "Give 0 or more")

    def pairs(self, value: Any, key: str) -> None:
        self.kind(value, (list, tuple), "a list of pairs", key)
        for index, pair in enumerate(value):
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                self.fail((key, index), f"is {quoted(pair)}", "Give two whole numbers")
            self.whole(pair[0], key, index)
            self.whole(pair[1], key, index)

    def identity(self, item: Task | Operand | Summary | Resource, seen: dict[str, int], index: int) -> None:
        self.text(item.id, "id")
        self.text(item.name, "name")
        if not item.id:
            self.fail(("id",), "is empty", "Give it an id")
        if seen.setdefault(item.id, index) != index:
            first = self.locate((self.base[0], seen[item.id]))
            self.fail(("id",), f"is repeated (first at {first})", "Give each one an id of its own")
