"""What a file is parsed into. Positions count characters: in a `Head` from its statement's start, else in the file."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.text.words import spelled_name


class Word(NamedTuple):
    text: str
    start: int
    end: int


class QualifiedName(NamedTuple):
    """`A::b.c`. `dots` has the numbers of the words that follow a dot, and `rooted` stands for `$::` before it."""

    words: tuple[Word, ...]
    dots: frozenset[int] = frozenset()
    rooted: bool = False

    @property
    def start(self) -> int:
        return self.words[0].start - 3 * self.rooted

    @property
    def end(self) -> int:
        return self.words[-1].end

    @property
    def last(self) -> str:
        return self.words[-1].text

    def __str__(self) -> str:
        joints = ("." if number in self.dots else "::" * bool(number) for number in range(len(self.words)))
        return "".join(joint + word.text for joint, word in zip(joints, self.words, strict=True))


class Formula(NamedTuple):
    """An expression. `operator` is a sign, or number, string, flag, name, unit, list, call or other."""

    operator: str
    operands: tuple[Any, ...]
    start: int
    end: int


class Multiplicity(NamedTuple):
    lower: Formula | None
    upper: Formula
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Head:
    """A statement up to its semicolon or its brace. `flags` are the words before its `kind`, such as `then`."""

    kind: str
    flags: frozenset[str] = frozenset()
    is_def: bool = False
    name: Word | None = None
    short: Word | None = None
    slot: int = 0  # where a name would stand
    then_end: int = 0  # of a leading `then`
    types: tuple[QualifiedName, ...] = ()
    subsets: tuple[QualifiedName, ...] = ()
    references: tuple[QualifiedName, ...] = ()
    redefines: tuple[QualifiedName, ...] = ()
    about: tuple[QualifiedName, ...] = ()
    multiplicity: Multiplicity | None = None
    value: Formula | None = None
    source: QualifiedName | None = None
    target: QualifiedName | None = None
    guard: Formula | None = None  # also the condition of an `if` or a `while`, and the sequence of a `for`
    trigger: str = ""  # after, at or when
    argument: Formula | None = None  # of the trigger, or what is sent or terminated
    receiver: Formula | None = None
    payload: QualifiedName | None = None  # the type of what is accepted
    clause: Head | None = None  # the action that is the body of an `if` or a loop
    fault: Word | None = None  # where a statement of the kind `unknown` stops making sense


@dataclass(eq=False)
class TextFile:
    path: Path
    text: str

    @cached_property
    def _lines(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer(r"\r\n?|\n", self.text))]

    def line(self, position: int) -> int:
        return bisect_right(self._lines, position)

    def line_start(self, position: int) -> int:
        return self._lines[self.line(position) - 1]

    def error(self, position: int, cause: str, remedy: str) -> InputError:
        place = f"line {self.line(position)}, column {position - self.line_start(position) + 1}"
        return InputError(cause, remedy, place=place, file=self.path)


@dataclass(eq=False, slots=True)
class Element:
    """A statement with those in its body. The file itself is one too, and has no `owner`.

    `name` may be that of what it redefines or performs. `brace` is where its body opens, and else 0.
    """

    file: TextFile
    owner: Element | None
    head: Head
    start: int
    head_end: int
    end: int
    brace: int = 0
    name: str = ""
    id: str = ""
    until: bool = False  # of a loop
    children: list[Element] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.id}>"

    @property
    def kind(self) -> str:
        return self.head.kind

    @property
    def flags(self) -> frozenset[str]:
        return self.head.flags

    @property
    def short(self) -> str:
        return self.head.short.text if self.head.short else ""

    @property
    def label(self) -> str:
        return self.name or self.short

    @property
    def is_parameter(self) -> bool:
        return not self.flags.isdisjoint(("in", "out", "inout")) or self.kind in ("subject", "actor")

    @property
    def line(self) -> int:
        return self.file.line(self.start)

    @property
    def summary(self) -> str:
        """Its head, for a message."""
        text = " ".join(self.file.text[self.start : min(self.head_end, self.start + 200)].split())
        return text if len(text) <= 60 else text[:57] + "..."

    def text_of(self, part: Formula | QualifiedName | Multiplicity) -> str:
        return self.file.text[self.start + part.start : self.start + part.end]

    def error(self, cause: str, remedy: str, offset: int = 0) -> InputError:
        return self.file.error(self.start + offset, cause, remedy)

    def owners(self) -> Iterator[Element]:
        """The nearest comes first."""
        owner = self.owner
        while owner:
            yield owner
            owner = owner.owner

    def outermost(self) -> Element:
        """The top-level element that it lies in, or is."""
        return [self, *self.owners()][-2]

    def walk(self) -> Iterator[Element]:
        """Itself and all in it, in the order of the text."""
        stack = [self]
        while stack:
            yield (element := stack.pop())
            stack += reversed(element.children)

    def qualified_name(self, *, spelled: bool = False) -> str:
        names = [element.label for element in (self, *self.owners()) if element.owner]
        return "::".join(spelled_name(name) if spelled else name or "(unnamed)" for name in reversed(names))
