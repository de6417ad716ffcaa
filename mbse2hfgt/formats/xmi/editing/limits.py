"""The models and the edits that are refused, as the file could not hold them without damage."""

from __future__ import annotations

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.formats.xmi.document import Document
from mbse2hfgt.formats.xmi.elsewhere import other_files, refuse_other
from mbse2hfgt.formats.xmi.made_ids import MADE_ID, is_made
from mbse2hfgt.formats.xmi.parsing import refuse_shifting

_GIVE_IDS = "Save the model with an xmi:id on every element"


def check_editable(document: Document, sketch: Sketch, name: str) -> None:
    refuse_other(other_files(document), sketch.activity, name, "Edit")
    for codec in document.encodings.values():
        refuse_shifting(codec)
    if document.files[""].uses_paths or any(map(is_made, (sketch.activity, *sketch.nodes))):
        raise InputError("The model knows its elements by their place, which an edit would change", _GIVE_IDS)


def check_own(document: Document, element: str) -> None:
    if document.home(element).prefix:
        drawn = document.elements.get(element)
        name = element if drawn is None else document.name(drawn) or element
        refuse_other(other_files(document), element, name, "Edit")


def check_removals(document: Document, sketch: Sketch) -> None:
    for node in sketch.drawn_nodes.values():
        if node.id not in sketch.nodes and node.metaclass == "Activity":
            cause = f"{node.name!r} is an activity, which may hold flows and stand in other diagrams"
            raise InputError(cause, "Remove it in the modelling tool")


def check_references(document: Document, parts: dict[str, bytes]) -> None:
    """No id may get into the file that only this reading has given to an element."""
    for name, data in parts.items():
        new, old = data.replace(b"\0", b""), document.file.parts[name].replace(b"\0", b"")
        for prefix, other in other_files(document).items():
            if new.count(prefix.encode()) > old.count(prefix.encode()):
                cause = f"The edit joins the model to an element in {other.name}"
                raise InputError(cause, "Make it in the modelling tool")
        if len(MADE_ID.findall(new)) > len(MADE_ID.findall(old)):
            raise InputError("The edit refers to an element that has no xmi:id", _GIVE_IDS)
