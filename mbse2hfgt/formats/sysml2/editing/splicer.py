"""Small changes to a file's text, which leave every other character where it is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.reading.steps import CONNECTORS, is_source
from mbse2hfgt.formats.sysml2.spelling import INDENT
from mbse2hfgt.formats.sysml2.text.parsing import STRUCTURED
from mbse2hfgt.formats.sysml2.text.syntax import Element, Formula, Multiplicity, QualifiedName, TextFile, Word

# Where in a body new statements go. None of these places is between a `then` and the step that it starts from.
Section = Literal["values", "steps", "links"]

_LEADING = ("comment", "import", "attribute", "ref", "part", "item", "metadata", "subject", "actor", "alias")
_REST_OF_LINE = re.compile(r"[ \t]*(?://(?!\*)[^\r\n]*)?(?=\r?\n)")
_SPACE = re.compile(r"[ \t]*")


class Splicer:
    """Changes are collected by their positions in the original, and applied at the end."""

    def __init__(self, file: TextFile, newline: str) -> None:
        self.file, self.text, self.newline = file, file.text, newline
        self.removed: set[Element] = set()
        self._changes: dict[tuple[int, int], str] = {}
        self._added: dict[Element, dict[Section, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._after: dict[Element, list[str]] = defaultdict(list)
        first = re.search(r"\{[ \t]*\r?\n(?:[ \t]*\r?\n)*([ \t]+)", self.text)
        self._step = first[1] if first else INDENT

    def check_own(self, element: Element) -> None:
        if element.file is not self.file:
            cause = (
                f"`{element.summary}` is in {element.file.path.name}, and an edit changes only {self.file.path.name}"
            )
            raise InputError(cause, "Open that file for the edit")

    def is_gone(self, element: Element) -> bool:
        return not self.removed.isdisjoint((element, *element.owners()))

    def is_changed(self, element: Element, part: QualifiedName | Formula) -> bool:
        return (element.start + part.start, element.start + part.end) in self._changes

    def replace(self, element: Element, part: Word | QualifiedName | Formula | Multiplicity, new: str) -> None:
        self.splice(element, part.start, part.end, new)

    def splice(self, element: Element, start: int, end: int, new: str) -> None:
        """The positions count from the statement's start."""
        self.check_own(element)
        key = element.start + start, element.start + end
        self._changes[key] = self._changes.get(key, "") * (start == end) + new

    def remove(self, element: Element) -> None:
        self.check_own(element)
        self.removed.add(element)

    def add(self, owner: Element, section: Section, lines: Sequence[str]) -> None:
        if lines and owner.kind in STRUCTURED:
            raise InputError(f"`{owner.summary}` has no place for values of its own", "Give them to the steps in it")
        if lines:
            self.check_own(owner)
            self._added[owner][section] += lines

    def add_after(self, element: Element, lines: Sequence[str]) -> None:
        self.check_own(element)
        self._after[element] += lines

    def spliced(self) -> str:
        changes = [(*span, new) for span, new in self._changes.items()]
        changes += [self._removal(element) for element in self.removed]
        for owner, sections in self._added.items():
            changes += [] if self.is_gone(owner) else self._additions(owner, sections)
        changes += [self._insertion(own.end, self._indent(own.start), lines) for own, lines in self._after.items()]
        pieces, done = [], 0
        for start, end, new in sorted(changes, key=lambda change: (change[0], change[1] > change[0], -change[1])):
            if start >= done:  # else it lies in something that has gone
                pieces += [self.text[done:start], new]
                done = end
        return "".join([*pieces, self.text[done:]])

    def _indent(self, position: int) -> str:
        space = _SPACE.match(self.text, self.file.line_start(position))
        return space[0] if space else ""

    def _begins_line(self, position: int) -> bool:
        return self.file.line_start(position) + len(self._indent(position)) == position

    def _removal(self, element: Element) -> tuple[int, int, str]:
        """A statement that has its lines to itself takes them along. A comment after it stays."""
        space = _SPACE.match(self.text, element.end)
        start, end = element.start, space.end() if space else element.end
        if self.text[end : end + 1] not in ("\r", "\n", ""):
            return start, end, ""
        if self._begins_line(start):
            start = self.file.line_start(start)
            start -= len(self.newline) if self.text.endswith(self.newline, 0, start) else bool(start)
        return start, end, ""

    def _additions(self, owner: Element, sections: dict[Section, list[str]]) -> list[tuple[int, int, str]]:
        order: tuple[Section, ...] = ("values", "steps", "links")
        outer = self._indent(owner.start)
        lines = [line for section in order for line in sections.get(section, ())]
        if not owner.brace or not self.text[owner.brace + 1 : owner.end - 1].strip(" \t"):
            inside = self._lines(outer + self._step, lines)
            opening = (owner.brace, "{") if owner.brace else (owner.end - 1, " {")
            return [(opening[0], owner.end, f"{opening[1]}{inside}{self.newline}{outer}}}")]
        beginning = (own.start for own in owner.children if self._begins_line(own.start))
        indent = next(map(self._indent, beginning), outer + self._step)
        found = ((self._anchor(owner, section), sections[section]) for section in order if section in sections)
        return [self._insertion(anchor, indent, own) for anchor, own in found]

    def _anchor(self, owner: Element, section: Section) -> int:
        """The end of the statement that a section's new ones follow."""
        staying = [own for own in owner.children if own not in self.removed and own.kind != "result"]
        count = next(
            (n for n, own in enumerate(staying) if own.kind not in _LEADING or "then" in own.flags), len(staying)
        )
        # A comment before a step belongs to that.
        while 0 < count < len(staying) and self.text.startswith("/*", staying[count - 1].start):
            count -= 1
        if section == "steps":
            count = max([count, *(n for n, own in enumerate(staying, 1) if _is_among_steps(own))])
        elif section == "links":
            count = max(
                [count, *(n for n, own in enumerate(staying, 1) if _is_among_steps(own) or own.kind in CONNECTORS)]
            )
        return staying[count - 1].end if count else owner.brace + 1

    def _insertion(self, anchor: int, indent: str, lines: Sequence[str]) -> tuple[int, int, str]:
        if rest := _REST_OF_LINE.match(self.text, anchor):
            return rest.end(), rest.end(), self._lines(indent, lines)
        return anchor, anchor, "".join(f" {line.strip()}" for line in lines)

    def _lines(self, indent: str, lines: Sequence[str]) -> str:
        depths = ((len(line) - len(line.lstrip(" "))) // len(INDENT) for line in lines)
        return "".join(
            self.newline + indent + self._step * depth + line.lstrip(" ")
            for depth, line in zip(depths, lines, strict=True)
        )


def _is_among_steps(statement: Element) -> bool:
    """Whether a new step before it would change what it means, or it is a step itself."""
    positional = statement.kind in ("onward", "else onward") or "then" in statement.flags
    return positional or (is_source(statement) and statement.kind not in ("view", "part", "item"))
