"""Small edits to XML text that leave every other byte where it is. No parser can promise that."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError

_TAG = re.compile(rb"""<([^\s/>!?]+)(?:"[^"]*+"|'[^']*+'|[^'">]++)*+>""")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=/>]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_PROLOG = re.compile(rb"(?:[^<]++|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_INERT = rb"!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>"
_ANY_TAG = re.compile(rb"<(?:%s|(/)|([^!?]))" % _INERT, re.DOTALL)
_SPACE = b" \t\r\n"


class Attribute(NamedTuple):
    value: bytes
    start: int  # of the white space before it
    end: int  # after its closing quote


class Tag(NamedTuple):
    """A start tag."""

    name: bytes
    start: int
    end: int


class Text:
    """XML as bytes. Edits are collected by position in the original, and applied at the end.

    New text is written in `encoding`. The default, with character references, is right for every file.
    `member` names the part of an archive that this is, which no parser need have seen.
    """

    def __init__(self, data: bytes, encoding: str = "ascii", member: str = "") -> None:
        self._member = member
        self._codec = _wide_codec(data)
        self.encoding = "utf-8" if self._codec else encoding
        self.data = data.decode(self._codec).encode() if self._codec else data
        first_break = self.data.find(b"\n")
        self.newline = b"\r\n" if self.data[first_break - 1 : first_break] == b"\r" else b"\n"
        prolog = _PROLOG.match(self.data)
        self.root = self.tag_at(prolog.end() if prolog else 0)
        self._edits: list[tuple[int, int, bytes]] = []
        self._attributes: dict[int, dict[bytes, Attribute]] = {}
        self._closings: dict[int, tuple[int, int]] = {}
        self._opened: dict[Tag, bytes] = {}  # empty elements that have been given children

    def tag_at(self, position: int) -> Tag:
        match = _TAG.match(self.data, position)
        if not match:
            raise self.damage(position)
        return Tag(match[1], position, match.end())

    def damage(self, position: int) -> InputError:
        line = self.data.count(b"\n", 0, position) + 1
        place = f"{self._member}, line {line}" if self._member else f"line {line}"
        return InputError("The XML is damaged or cut off", "Save or export the model again", place=place)

    def attributes(self, tag: Tag) -> dict[bytes, Attribute]:
        if tag.start not in self._attributes:
            found = _ATTRIBUTE.finditer(self.data, tag.start, tag.end)
            self._attributes[tag.start] = {match[1]: Attribute(match[3], *match.span()) for match in found}
        return self._attributes[tag.start]

    def tags(self, name: bytes, start: int = 0) -> Iterator[Tag]:
        """The start tags whose name matches a pattern."""
        for match in re.compile(rb"<(?:%s|(%s)[\s/>])" % (_INERT, name), re.DOTALL).finditer(self.data, start):
            if match[1]:
                yield self.tag_at(match.start())

    def closing(self, tag: Tag) -> tuple[int, int]:
        """Where an element's end tag starts and ends."""
        if self.is_empty(tag):
            return tag.end, tag.end
        if tag.start not in self._closings:
            self._closings[tag.start] = self._end_tag(tag)
        return self._closings[tag.start]

    def is_empty(self, tag: Tag) -> bool:
        return self.data[tag.end - 2 : tag.end] == b"/>"

    def children(self, tag: Tag) -> Iterator[Tag]:
        position = tag.end
        while not self.is_empty(tag) and (match := _ANY_TAG.search(self.data, position)) and not match[1]:
            position = match.end()
            if match[2]:
                yield (child := self.tag_at(match.start()))
                position = self.closing(child)[1]

    def child(self, tag: Tag, name: bytes) -> Tag | None:
        return next((child for child in self.children(tag) if child.name == name), None)

    def _end_tag(self, tag: Tag) -> tuple[int, int]:
        depth = 1
        pattern = re.compile(rb"<(?:%s|(/?)%s(?=[\s/>]))" % (_INERT, re.escape(tag.name)), re.DOTALL)
        for match in pattern.finditer(self.data, tag.end):
            if match[1] == b"/":
                depth -= 1
                if not depth and (end := self.data.find(b">", match.start()) + 1):
                    return match.start(), end
            elif match[1] is not None and self.data[self.tag_at(match.start()).end - 2] != ord("/"):
                depth += 1
        raise self.damage(tag.start)

    def before_space(self, position: int) -> int:
        while position and self.data[position - 1] in _SPACE:
            position -= 1
        return position

    def own_indent(self, tag: Tag) -> bytes:
        return self.data[self.before_space(tag.start) : tag.start].rpartition(b"\n")[2]

    def child_indent(self, tag: Tag) -> bytes:
        match = re.compile(rb"\s*\n([ \t]*)<").match(self.data, tag.end)
        return match[1] if match else b""

    def replace(self, start: int, end: int, new: bytes) -> None:
        self._edits.append((start, end, new))

    def append(self, tag: Tag, lines: str) -> None:
        """Add elements, line by line, as an element's last children."""
        if self.is_empty(tag):
            indent = self.own_indent(tag)
            deeper = indent + (b"\t" if indent.endswith(b"\t") else b"  ")
            self._opened[tag] = self._opened.get(tag, b"") + self.indented(lines, deeper)
            return
        position = self.before_space(self.closing(tag)[0])
        self.replace(position, position, self.indented(lines, self.child_indent(tag)))

    def indented(self, lines: str, indent: bytes) -> bytes:
        return b"".join(self.newline + indent + line for line in self.encoded(lines).splitlines())

    def encoded(self, text: str) -> bytes:
        return text.encode(self.encoding, "xmlcharrefreplace")

    def add_attributes(self, tag: Tag, attributes: bytes) -> None:
        position = self.before_space(tag.end - 1 - self.is_empty(tag))
        self.replace(position, position, attributes)

    def remove(self, tag: Tag) -> None:
        """Take out an element with the white space before it, which undoes `append`."""
        self.replace(self.before_space(tag.start), self.closing(tag)[1], b"")

    def edited(self) -> bytes:
        pieces: list[bytes | memoryview] = []
        view, done = memoryview(self.data), 0
        opened = [
            (tag.end - 2, tag.end, b">%s%s%s</%s>" % (inside, self.newline, self.own_indent(tag), tag.name))
            for tag, inside in self._opened.items()
        ]
        for start, end, new in sorted(self._edits + opened, key=lambda edit: edit[:2]):
            if start >= done:  # else it lies in something that has gone
                pieces += [view[done:start], new]
                done = end
        data = b"".join([*pieces, view[done:]])
        return data.decode().encode(self._codec) if self._codec else data


def _wide_codec(data: bytes) -> str:
    """The codec of text in which ASCII is not itself. These codecs keep a byte-order mark as a character."""
    for codec, mark in (
        ("utf-32-le", codecs.BOM_UTF32_LE),
        ("utf-32-be", codecs.BOM_UTF32_BE),
        ("utf-16-le", codecs.BOM_UTF16_LE),
        ("utf-16-be", codecs.BOM_UTF16_BE),
    ):
        if data.startswith((mark, "<".encode(codec))):
            return codec
    return ""
