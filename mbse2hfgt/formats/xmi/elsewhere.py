"""What is said of the parts of a model that lie in other files. Those are read, and never written."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Node
from mbse2hfgt.activity.drawing import dangling
from mbse2hfgt.base.errors import InputError, counted, listing
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.linking import links_of, prefix_of
from mbse2hfgt.model.source import Note

_NO_ACTIONS = ("FunctionBehavior", "OpaqueBehavior", "StateMachine", "Interaction")


class OtherFile(NamedTuple):
    name: str
    path: Path | None  # none for Cameo's snapshot of a used project


OtherFiles = Mapping[str, OtherFile]  # by the prefix of their ids


def other_files(document: Document) -> OtherFiles:
    return {
        prefix: OtherFile(parsed.name, parsed.file.path if parsed.name == parsed.file.path.name else None)
        for prefix, parsed in document.files.items()
        if prefix
    }


def check_called(document: Document, action: Element, node: Node) -> str:
    """Why what an action calls in another file cannot be read, or nothing. In its own file, that is an error."""
    for feature in ("behavior", "operation"):
        stated, called = action.get(feature, ""), document.reference(action, feature)
        if stated and "#" not in stated.lstrip("#") and called not in document.elements:
            raise dangling(f"The action {node.label!r} calls", called, action.sourceline)
    if not document.problems:
        return ""
    operation, prefix = document.follow(action, "operation"), document.home(node.element).prefix
    holder, feature = (action, "behavior") if operation is None else (operation, "method")
    if document.follow(holder, feature) is not None:
        return ""
    for element in (holder, *holder):
        for href in (link.href.removeprefix(prefix) for link in links_of(element)):
            if href in document.problems and _may_have_actions(document, element):
                return document.problems[href]
    return ""


def _may_have_actions(document: Document, reference: Element) -> bool:
    note = reference.find("*/referenceExtension") if reference.get("href") else None
    return (document.type(reference) if note is None else note.get("referentType")) not in _NO_ACTIONS


def refuse_other(others: OtherFiles, element: str, name: str, verb: str) -> None:
    """`verb` is what the user is to do with that file instead."""
    if other := others.get(prefix_of(element)):
        raise InputError(
            f"{name!r} lies in {other.name}, and only the file that was opened is written",
            f"{verb} {other.path or other.name} instead",
        )


def own_notes(others: OtherFiles, notes: list[Note], warnings: list[str]) -> list[Note]:
    """Those that are on elements of the file itself."""
    foreign = [note for note in notes if prefix_of(note.element) in others]
    if foreign:
        names = dict.fromkeys(others[prefix_of(note.element)].name for note in foreign)
        warnings.append(
            f"The model does not get the results of {counted(len(foreign), 'element')} in {listing(names)}, "
            "as no other file is changed. The JSON of solve has them."
        )
    return [note for note in notes if prefix_of(note.element) not in others]


def warn_of_moving(others: OtherFiles, source: Path, target: Path, warnings: list[str]) -> None:
    """References are relative, so from a new folder they may lead nowhere."""
    lost = []
    for other in others.values() if source.parent.resolve() != target.parent.resolve() else ():
        if other.path and other.path.is_relative_to(source.parent):
            moved = target.parent / other.path.relative_to(source.parent)
            if not moved.exists():
                lost.append(other.name)
    if lost:
        warnings.append(f"{target.name} refers to {listing(lost)}, which is not found from its new folder.")
