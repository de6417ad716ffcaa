"""An element without an id is given one that spells its place, like `@0@packagedElement.2@node.1`."""

from __future__ import annotations

import re

from mbse2hfgt.base.splice import Tag
from mbse2hfgt.formats.xmi.elements import Elements

MADE_ID = re.compile(rb"@\d+@\w+\.\d")
NO_MODEL = ("Extension", "Documentation")
# Eclipse UML2 writes these features under another name than it has for them in a path.
WRITTEN_AS = {"ownedNode": "node", "ownedGroup": "group"}


def is_made(identifier: str) -> bool:
    return identifier.startswith("@")


def path_of(identifier: str, eclipse: bool) -> str:
    """How the file can refer to an element: by its id, or by its path if the id is a made one."""
    if not is_made(identifier):
        return identifier
    root, *steps = identifier[1:].split("@")
    path = "/" + root.lstrip("0") + "".join(f"/@{step}" for step in steps)
    for feature, tag in WRITTEN_AS.items() if eclipse else ():
        path = re.sub(rf"(?<!structuredNode)/@{tag}\.(?=\d+$)", f"/@{feature}.", path)
    return path


def tag_of(text: Elements, identifier: str) -> Tag:
    """The element in the file's text, also for a made id."""
    if not is_made(identifier):
        return text.tag(identifier)
    root, *steps = identifier[1:].split("@")
    tags = list(text.children(text.root)) if text.root.name.endswith(b":XMI") else [text.root]
    tag = [each for each in tags if text.decoded(each.name).rpartition(":")[2] not in NO_MODEL][int(root)]
    for step in steps:
        name, _, number = step.rpartition(".")
        tag = [child for child in text.children(tag) if text.decoded(child.name).rpartition(":")[2] == name][
            int(number)
        ]
    return tag
