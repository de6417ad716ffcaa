"""YAML text as a tree of plain values.

The tree is built from the parser's events, so that scalars stay as typed, no tag runs code, and depth and
aliases are counted before anything is expanded.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import yaml

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.document.syntax import REPEATED, Bare, place, too_deep
from mbse2hfgt.project.checker import KeyPath, Locate

MAX_DEPTH = 32
MAX_ALIASED_VALUES = 5_000_000
MAX_ALIASED_CHARACTERS = 100_000_000
_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "map", "seq")}


class _Size(NamedTuple):
    values: int = 1
    characters: int = 0

    def plus(self, other: _Size) -> _Size:
        return _Size(self.values + other.values, self.characters + other.characters)


@dataclass(slots=True)
class _Open:
    """A list or mapping that has not ended yet."""

    value: Any
    line: int
    anchor: str | None = None
    size: _Size = field(default_factory=_Size)
    key: str | None = None
    lines: dict[str | int, int] = field(default_factory=dict)
    merged: list[Any] = field(default_factory=list)


class _TreeBuilder:
    def __init__(self) -> None:
        self.stack = [_Open([], 1)]
        self.anchors: dict[str, tuple[Any, _Size]] = {}
        self.lines: dict[int, _Open] = {}  # by the id of the list or mapping
        self.aliased = _Size(0)

    def take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if getattr(event, "tag", None) not in _TAGS:
            raise InputError(f"The tag {event.tag!r} is not supported", "Remove it", place=f"line {line}")
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style or (event.tag or "").endswith(":str")
            self.add(event.value if quoted else Bare(event.value), _Size(1, len(event.value)), line, event.anchor)
        elif isinstance(event, yaml.AliasEvent):
            self.alias(str(event.anchor), line)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) > MAX_DEPTH:
                raise too_deep(f"line {line}")
            self.stack.append(_Open({} if isinstance(event, yaml.MappingStartEvent) else [], line, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            self.close(self.stack.pop())

    def alias(self, anchor: str, line: int) -> None:
        if anchor not in self.anchors:
            raise InputError(
                f"The alias *{anchor} has no anchor that ends before it",
                "Define it first, or put the text in quotes",
                place=f"line {line}",
            )
        value, size = self.anchors[anchor]
        self.aliased = self.aliased.plus(size)
        if self.aliased.values > MAX_ALIASED_VALUES or self.aliased.characters > MAX_ALIASED_CHARACTERS:
            raise InputError(
                f"The aliases expand past the limit of {MAX_ALIASED_VALUES:,} values "
                f"or {MAX_ALIASED_CHARACTERS:,} characters",
                "Write the values out",
                place=f"line {line}",
            )
        self.add(value, size, line, None)

    def close(self, done: _Open) -> None:
        for source in done.merged:
            if not isinstance(source, dict):
                raise InputError("'<<' can merge only mappings", "Give it an alias of one", place=f"line {done.line}")
            for key, value in source.items():
                done.value.setdefault(key, value)
        self.lines[id(done.value)] = done
        self.add(done.value, done.size, done.line, done.anchor)

    def add(self, value: Any, size: _Size, line: int, anchor: str | None) -> None:
        if anchor:
            self.anchors[anchor] = value, size
        parent = self.stack[-1]
        parent.size = parent.size.plus(size)
        if isinstance(parent.value, list):
            parent.lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is None:
            if not isinstance(value, str):
                raise InputError("A key is a list or a mapping", "Put it in quotes", place=f"line {line}")
            parent.key, parent.lines[value] = value, line
        else:
            if isinstance(parent.key, Bare) and parent.key == "<<":
                parent.merged += value if isinstance(value, list) else [value]
            else:
                parent.value[str(parent.key)] = REPEATED if parent.key in parent.value else value
            parent.key = None


def load_yaml(text: str) -> tuple[Any, Locate]:
    builder = _TreeBuilder()
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            builder.take(event)
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(
            f"The YAML is cut off or not valid: {problem}",
            "Check the indentation, and put text with special characters in quotes",
            place=f"line {mark.line + 1}" if mark else "",
        ) from None
    root = builder.stack[0]
    documents = [index for index, document in enumerate(root.value) if document != ""]
    if len(documents) > 1:
        where = f"line {root.lines[documents[1]]}"
        raise InputError("The file holds several YAML documents", "Keep one project in a file", place=where)
    tree = root.value[documents[0]] if documents else None

    def locate(path: KeyPath) -> str:
        node: Any = tree
        line = root.lines[documents[0]] if documents else 1
        for key in path:
            if id(node) not in builder.lines or key not in builder.lines[id(node)].lines:
                break
            line = builder.lines[id(node)].lines[key]
            node = node.get(key) if isinstance(node, dict) else node[key]
        return place(line, path)

    return tree, locate
