"""Changing a tag that a tool keeps in its own extension of XMI."""

from __future__ import annotations

from collections.abc import Iterator

from mbse2hfgt.base.splice import Tag
from mbse2hfgt.formats.xmi import staruml
from mbse2hfgt.formats.xmi.editing.manuscript import Manuscript
from mbse2hfgt.formats.xmi.elements import Elements


def set_tool_tag(script: Manuscript, element: str, name: str, value: str) -> None:
    text, own = script.at(element)
    for tag in _inside(text, own, b":Extension"):  # StarUML
        if text.encoded(name) in text.attributes(tag):
            text.set_value(tag, name, staruml.encoded(value))
    for reference in text.references(element):  # Enterprise Architect
        for tag in _inside(text, reference.tag, b"tags") if reference.tag.name == b"element" else ():
            if text.value(tag, "name") == name:
                _, mark, notes = text.value(tag, "value").partition("#NOTES#")
                text.set_value(tag, "value", value + mark + notes)


def _inside(text: Elements, owner: Tag, holder: bytes) -> Iterator[Tag]:
    for child in text.children(owner):
        if child.name.endswith(holder):
            yield from (tag for tag in text.children(child) if tag.name == b"tag")
