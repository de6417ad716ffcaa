"""Following an element's new name, or its removal, to all that mentions it."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from mbse2hfgt.base.errors import listing
from mbse2hfgt.formats.sysml2.editing.splicer import Splicer
from mbse2hfgt.formats.sysml2.reading.attributes import is_result
from mbse2hfgt.formats.sysml2.reading.steps import CONNECTORS
from mbse2hfgt.formats.sysml2.text.names import Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element, Formula, QualifiedName, Word
from mbse2hfgt.formats.sysml2.text.words import COMMENT, NAME, STRING, spelled_name, spelled_string, unquoted

_REFERENCE = re.compile(rf"{COMMENT}|{STRING}|\d\w*|(\$\s*::\s*)?((?:{NAME})(?:\s*(?:::|\.)\s*(?:{NAME}))*+)")
_WORD = re.compile(rf"(\.)?\s*({NAME})")
# These say nothing once what they name has gone.
_DEPENDENT = (*CONNECTORS, "first", "metadata", "alias", "import", "expose", "dependency", "satisfy", "comment")


class NameUse(NamedTuple):
    """A word that means `meant`. Its positions count from the start of the `statement` that it stands in."""

    statement: Element
    word: Word
    meant: Element


class Mentions:
    def __init__(self, names: Resolver, root: Element, splicer: Splicer, warnings: list[str]) -> None:
        self.names, self.root, self.splicer, self.warnings = names, root, splicer, warnings

    def _find(self, words: Collection[str]) -> Iterator[NameUse]:
        """Also in the statements that are not parsed, such as constraints."""
        for match in _REFERENCE.finditer(self.root.file.text) if words else ():
            parts = list(_WORD.finditer(self.root.file.text, *match.span(2))) if match[2] else []
            if any(unquoted(part[2]) in words for part in parts):
                yield from self._in_reference(parts, words, rooted=bool(match[1]))

    def _in_reference(self, parts: list[re.Match[str]], words: Collection[str], *, rooted: bool) -> Iterator[NameUse]:
        statement = self._statement_at(parts[0].start(2))
        own = tuple(Word(unquoted(p[2]), p.start(2) - statement.start, p.end(2) - statement.start) for p in parts)
        if own[0] in (statement.head.name, statement.head.short) and "variant" not in statement.flags:
            return
        dots = frozenset(number for number, part in enumerate(parts) if part[1])
        inside = parts[0].start(2) >= statement.head_end
        for count, word in enumerate(own, 1):
            meaning = self.names.meaning(QualifiedName(own[:count], dots, rooted), statement, inside=inside)
            if word.text in words and meaning.element:
                yield NameUse(statement, word, meaning.element)

    def _statement_at(self, position: int) -> Element:
        found = self.root
        while number := bisect_right(found.children, position, key=lambda child: child.start):
            if position >= (child := found.children[number - 1]).end:
                break
            found = child
        # The condition of an `if` lies outside its body.
        return found.owner if "body" in found.flags and found.owner and position < found.head_end else found

    def _namesakes(self, element: Element) -> list[Element]:
        """It, and those that it has its name from."""
        found = [element]
        while not (found[-1].head.name or found[-1].head.short) and len(found) < 100:
            if not (generals := self.names.generals(found[-1])):
                break
            found.append(generals[0])
        return found

    def rename(self, names: Mapping[tuple[Element, str], str]) -> None:
        """`names` has the new name for an element and one of its old ones."""
        for statement, word, meant in self._find({old for _, old in names}):
            new = next((names[own, word.text] for own in self._namesakes(meant) if (own, word.text) in names), None)
            if new is not None:
                self.splicer.replace(statement, word, spelled_name(new))
        self._warn_of_other_files(dict(names.keys()))

    def forget(self) -> None:
        """Remove what only served the elements that are removed."""
        done: set[Element] = set()
        while gone := {own for element in self.splicer.removed - done for own in element.walk() if own.label}:
            named = {own: own.label for own in self.splicer.removed - done if own.head.name}
            done |= self.splicer.removed
            for mention in self._find({name for own in gone for name in (own.name, own.short) if name}):
                if mention.meant in gone and not self.splicer.is_gone(mention.statement):
                    self._forget(mention)
            self._warn_of_other_files(named)

    def _forget(self, mention: NameUse) -> None:
        statement, word, meant = mention
        head, splicer = statement.head, self.splicer
        held = [part for part in (head.source, head.target, head.guard, head.value) if _holds(part, word)]
        if held and held[0] and splicer.is_changed(statement, held[0]):
            return
        if head.guard and _holds(head.guard, word) and head.kind != "for":
            splicer.replace(statement, head.guard, spelled_string(statement.text_of(head.guard)))
            self.warnings.append(f"The condition in line {statement.line} named {meant.label!r}, and is now a string.")
        elif head.value and _holds(head.value, word) and statement.is_parameter:
            before = re.sub(
                r"\s*(?:default\s*)?:?=?\s*\Z", "", statement.file.text[statement.start :][: head.value.start]
            )
            splicer.splice(statement, len(before), head.value.end, "")
            self.warnings.append(f"The parameter in line {statement.line} had its value from {meant.label!r}.")
        elif self._is_dependent(statement):
            splicer.remove(statement)
            if not is_result(statement) and statement.kind not in ("first", "succession", "onward"):
                self.warnings.append(f"`{statement.summary}` in line {statement.line} has gone with {meant.label!r}.")
        else:
            cause = f"{meant.label!r} cannot be removed, as `{statement.summary}` needs it"
            raise statement.error(cause, "Change that statement first", word.start)

    def _is_dependent(self, statement: Element) -> bool:
        if len(statement.head.about) > 1:
            return False
        demand = statement.kind in ("part", "item", "ref") and not statement.head.is_def and not statement.head.value
        return demand or statement.kind in _DEPENDENT or "shorthand" in statement.flags

    def _warn_of_other_files(self, names: Mapping[Element, str]) -> None:
        for outermost in dict.fromkeys(element.outermost() for element in names):
            for path, text in self.names.folder.using(outermost).items():
                if named := [name for name in names.values() if name in text]:
                    self.warnings.append(f"{path.name} may mention {listing(named)}, and is not changed.")


def _holds(part: QualifiedName | Formula | None, word: Word) -> bool:
    return part is not None and part.start <= word.start < part.end
