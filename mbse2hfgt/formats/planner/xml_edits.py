"""Changing the fields of a planning tool's XML file in place, so that every other byte stays."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from mbse2hfgt.formats.planner.xml_fields import XmlFields

if TYPE_CHECKING:
    from mbse2hfgt.base.splice import Tag, Text

Values = dict[str, datetime | str]


def _children(text: Text, parent: Tag) -> list[tuple[str, Tag]]:
    """The elements directly inside one, by their names without a prefix."""
    found: list[tuple[str, Tag]] = []
    depth = 0
    for match in _MARKUP.finditer(text.data, parent.end) if text.data[parent.end - 2] != ord("/") else ():
        if match["end"]:
            if not depth:
                break
            depth -= 1
        elif match["name"]:
            if not depth:
                found.append((match["name"].decode("latin-1").rpartition(":")[2], text.tag_at(match.start())))
            depth += not match[0].endswith(b"/>")
    return found


_MARKUP = re.compile(
    rb"""<(?:!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>|(?P<end>/)|(?P<name>[^\s/>]+)(?:"[^"]*+"|'[^']*+'|[^'">]++)*+>)""",
    re.DOTALL,
)


def named(text: Text, parent: Tag, name: str) -> list[Tag]:
    return [tag for found, tag in _children(text, parent) if found == name]


def pairs(text: Text, project: XmlFields, group: str, name: str) -> list[tuple[Tag, XmlFields]]:
    tags = [tag for holder in named(text, text.root, group) for tag in named(text, holder, name)]
    return list(zip(tags, project.all(f"{group}/{name}"), strict=True))


def markup(parent: Tag, name: str, value: datetime | str | Values) -> bytes:
    """An element with the prefix of its parent. The values are ours, and need no escaping."""
    if isinstance(value, dict):
        content = b"".join(markup(parent, *field) for field in value.items())
    else:
        content = (value.isoformat() if isinstance(value, datetime) else value).encode()
    tag = parent.name[: parent.name.find(b":") + 1] + name.encode()
    return b"<%s>%s</%s>" % (tag, content, tag)


def put(text: Text, parent: Tag, values: Values, ranks: Mapping[str, int], added: Collection[str] = ()) -> None:
    """Change the fields that are there. Those that are to be `added` go to their place in the schema's order."""
    children = _children(text, parent) if values else []
    present = dict(children)
    for name in sorted(values, key=lambda name: ranks.get(name, 0)):
        if tag := present.get(name):
            text.replace(tag.start, text.closing(tag)[1], markup(parent, name, values[name]))
        elif name in added:
            later = next((tag.start for other, tag in children if ranks.get(other, -1) > ranks[name]), None)
            insert(text, parent, [markup(parent, name, values[name])], later)


def insert(text: Text, parent: Tag, elements: list[bytes], before: int | None = None) -> None:
    """Each indented as the parent's first child is. By default they come last."""
    position, first = text.before_space(before or text.closing(parent)[0]), _children(text, parent)[0][1].start
    indent = text.data[text.before_space(first) : first]
    text.replace(position, position, b"".join(indent + element for element in elements))
