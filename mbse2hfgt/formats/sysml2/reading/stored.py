"""The schedules in a file's package of results."""

from __future__ import annotations

import re
from typing import NamedTuple

from mbse2hfgt.formats.sysml2.reading.attributes import check_version, comment_text, is_result
from mbse2hfgt.formats.sysml2.text.names import Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.vocabulary import ELEMENT, tag_named
from mbse2hfgt.model.source import Note


class Annotation(NamedTuple):
    """`subject` is what its `about` names. One that has none gives its element by id, and so does its `note`."""

    note: Note
    subject: Element | None
    statement: Element


def schedules_in(root: Element, names: Resolver) -> dict[Element | None, list[Annotation]]:
    """By action: its `@Schedule`, and all up to the next one. None has those of actions that are no longer there."""
    found: dict[Element | None, list[Annotation]] = {}
    group = found.setdefault(None, [])
    for package in (own for own in root.children if own.children and is_result(own.children[0])):
        for statement in (own for own in package.children if own.kind == "metadata" and own.head.types):
            annotation = _annotation(statement, names)
            if annotation.note.stereotype == "Schedule":
                check_version(annotation.note.tags.get("version", ""), statement)
                action = annotation.subject or next((e for e in root.walk() if e.id == annotation.note.element), None)
                group = found.setdefault(action if annotation.note.element else None, [])
            group.append(annotation)
    return found


def _annotation(statement: Element, names: Resolver) -> Annotation:
    tags = {}
    for own in statement.children:
        if value := own.head.value:
            text = value.operands[0] if value.operator == "string" else own.text_of(value)
            tags[tag_named(own.name)] = re.sub(r"^(\d{10,})\.0$", r"\1", text) if value.operator == "number" else text
    subject = next((names.meaning(name, statement).element for name in statement.head.about), None)
    element = tags.pop(ELEMENT, subject.id if subject else "")
    comment = " ".join(comment_text(own).strip() for own in statement.children if own.kind == "comment")
    return Annotation(Note(element, statement.head.types[0].last, tags, comment), subject, statement)
