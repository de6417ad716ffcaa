"""Changing Cameo's diagrams as far as its own files show how: symbols go with their elements, and comments get one."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from mbse2hfgt.base import xml
from mbse2hfgt.base.splice import Tag
from mbse2hfgt.base.templates import markup
from mbse2hfgt.formats.xmi.elements import Elements, Ties
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.views.placing import MARGIN, Room, contains, middle
from mbse2hfgt.formats.xmi.views.shapes import comment_box
from mbse2hfgt.report.diagrams.graph import Box, Point

SYMBOL_TIES = Ties(each=("elementID", "linkFirstEndID", "linkSecondEndID"))
_LISTS = (b"usedObjects", b"usedElements")  # of what a diagram shows
_BOX = re.compile(r"\s*(-?\d{1,12}), *(-?\d{1,12}), *(\d{1,12}), *(\d{1,12})\s*")
_PALE_AMBER = 0xFFFFDCA0 - 2**32  # opaque, as a Java int


class Remark(NamedTuple):
    """A comment that is to be shown beside its subject."""

    id: str
    body: str
    subject: str
    critical: bool = False


class _Stream(NamedTuple):
    """A diagram's symbols, and the element in the model that lists what they show."""

    text: Elements
    root: Tag
    model: Elements
    contents: Tag


class CameoDiagrams:
    """The diagrams of a project: members of its zip, or parts at the end of a plain file."""

    def __init__(self, file: ModelFile, parts: Mapping[str, bytes]) -> None:
        self.models = {name: Elements(data) for name, data in parts.items()}
        self._members: dict[str, Elements] = {}
        self._streams: list[_Stream] = []
        named = [(model, tag) for model in self.models.values() for tag in model.tags(b"binaryObject")]
        contents = {model.value(tag, "streamContentID"): (model, model.parent(tag)) for model, tag in named}
        if file.zipped:
            members = {name: data for name, data in file.members(contents).items() if b"<mdOwnedViews" in data[:200]}
            self._members = {name: Elements(data, member=name) for name, data in members.items()}
            self._streams = [_Stream(text, text.root, *contents[name]) for name, text in self._members.items()]
        elif contents:
            text = self.models[""]
            for part in text.tags(b"filePart"):
                if (name := text.value(part, "name")) in contents and (root := text.child(part, b"mdOwnedViews")):
                    self._streams.append(_Stream(text, root, *contents[name]))

    def _showing(self, elements: Collection[str]) -> Iterator[_Stream]:
        wanted = {element.encode() for element in elements}
        for stream in self._streams:
            symbols = stream.text.data[stream.root.start : stream.text.closing(stream.root)[1]]
            if not wanted.isdisjoint(re.findall(rb"""<elementID[^>]*["'#]([^"'#>]+)["']""", symbols)):
                yield stream

    def remove_symbols(self, elements: Collection[str]) -> None:
        """With the paths that end on them, and their entries in the diagrams' lists."""
        for text in dict.fromkeys(stream.text for stream in self._showing(elements)):
            named = (reference for element in elements for reference in text.references(element))
            text.erase([text.parent(r.tag) for r in named if r.tag.name == b"elementID"], SYMBOL_TIES)
        for model in self.models.values() if self._streams else ():
            for reference in (reference for element in elements for reference in model.references(element)):
                if reference.tag.name in _LISTS:
                    model.remove(reference.tag)

    def shows_any(self, elements: Collection[str]) -> bool:
        return any(self._showing(elements))

    def add_comments(self, remarks: Sequence[Remark]) -> set[str]:
        """Show each beside its subject, in every diagram that has that. Returns the ids of those that are shown."""
        shown = set()
        for number, (text, root, model, contents) in enumerate(self._showing([r.subject for r in remarks]), 1):
            symbols = list(_symbols(text, root))
            boxes = [box for _, _, box in symbols]
            beside = {element: (symbol, box) for symbol, element, box in symbols}
            present = [remark for remark in remarks if remark.subject in beside]
            around = [box for box in boxes if any(contains(box, beside[remark.subject][1]) for remark in present)]
            frame = max(around, key=lambda box: box.width * box.height, default=None)
            room = Room((box for box in boxes if box not in around), frame and _shrunk(frame))
            for remark in present:
                action, at = beside[remark.subject]
                box = comment_box(remark.body)
                box = room.inside(box, middle(at)) or room.anywhere(box, middle(at))
                values = {
                    "box": box,
                    "path": [_border(box, at), _border(at, box)],
                    "fill": _PALE_AMBER * remark.critical,
                }
                symbol = f"{remark.id}-symbol{number}"
                text.append(
                    root, markup("diagrams/cameo-comment.j2", symbol=symbol, comment=remark.id, action=action, **values)
                )
                name = xml.escape(remark.id)
                model.append(contents, f"<usedObjects href='#{name}'/>\n<usedElements>{name}</usedElements>")
                shown.add(remark.id)
        return shown

    def edited(self) -> dict[str, bytes]:
        """The parts, and the diagrams that have changed."""
        members = {}
        for name, text in self._members.items():
            if (data := text.edited()) != text.data:
                members[name] = data
                _, _, model, contents = next(stream for stream in self._streams if stream.text is text)
                # Later versions of Cameo keep a digest of each diagram, and earlier ones a random value.
                if model.value(contents, "contentHash") == hashlib.sha1(text.data).hexdigest():
                    model.set_value(contents, "contentHash", hashlib.sha1(data).hexdigest())
        return members | {name: model.edited() for name, model in self.models.items()}


def _symbols(text: Elements, views: Tag) -> Iterator[tuple[str, str, Box]]:
    """The shapes at any depth, each with its id and that of its element. Their places are absolute."""
    for symbol in text.children(views):
        if numbers := _BOX.fullmatch(text.value(symbol, "geometry")):
            x, y, width, height = map(int, numbers.groups())
            element = next(iter(text.targets(symbol, "elementID")), "")
            yield text.id(symbol), element, Box(width, height, x=x, y=y)
        if inner := text.child(symbol, b"mdOwnedViews"):
            yield from _symbols(text, inner)


def _shrunk(frame: Box) -> Box:
    return Box(frame.width - 2 * MARGIN, frame.height - 3 * MARGIN, x=frame.x + MARGIN, y=frame.y + 2 * MARGIN)


def _border(box: Box, other: Box) -> Point:
    """The point of a box that is nearest to the middle of another."""
    x, y = middle(other)
    return min(max(x, box.x), box.x + box.width), min(max(y, box.y), box.y + box.height)
