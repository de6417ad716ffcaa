"""The text of an XMI file by element: finding one by its id, changing its features, and removing it without trace."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.splice import Tag, Text

_ID = re.compile(rb""":id\s*=\s*["']([^"']*)""")
_TYPED = re.compile(rb":type\s*=")
_NO_MARKUP = re.compile(rb"<!--.*?-->|<!\[CDATA\[.*?\]\]>", re.DOTALL)
# What these hold is never an id, even where it reads like one.
_WORDS = rb"\w+:id|\w+:type|name|value|body|id|symbol|weight|x|y|width|height|points|key|visibility"
_ATTRIBUTE = re.compile(rb""" (?!(?:%s)\s*=)[\w:]+\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""" % _WORDS)
_USED = re.compile(rb"<\w+Elements>([^<]*)")  # Cameo's lists of what a diagram or a table shows
_BLANKS = bytes.maketrans(b"\t\r\n", b"   ")
_FEW = 8  # so many elements are found sooner by searching than by an index


def fragments(value: str) -> list[str]:
    """The ids in an attribute. EMF may write each as `#id` or `file#id`, after a type such as `uml:Class`."""
    words = value.split()
    if "#" not in value:
        return words
    return [unquote(word.rpartition("#")[2]) for word in words if "#" in word or ":" not in word]


class Ties(NamedTuple):
    """The features by which an element depends on others. A name that ends in `_` stands for all that start so."""

    each: Collection[str] = ()  # it goes with any one that it names
    all: Collection[str] = ()  # it goes with the last one that it names


class Reference(NamedTuple):
    """An attribute of `tag`, or else `tag` itself as a child that stands for an element."""

    tag: Tag
    attribute: bytes = b""


class Elements(Text):
    def __init__(self, data: bytes, encoding: str = "ascii", member: str = "") -> None:
        super().__init__(data, encoding, member)
        self.gone: set[str] = set()
        self.outward: Collection[str] = ()  # hrefs into other files, whose ids may be the same as some here
        self._searches = 0
        self._tags: dict[int, Tag] = {}
        self._lists: dict[tuple[Tag, bytes], list[str]] = {}  # attributes that list ids, as they are to be

    @cached_property
    def _markup(self) -> bytes:
        """The text with its comments blanked. Without any it is no copy, as a model may have half a gigabyte."""
        return _NO_MARKUP.sub(lambda match: b" " * len(match[0]), self.data) if b"<!" in self.data else self.data

    def decoded(self, raw: bytes) -> str:
        text = raw.decode("utf-8" if self.encoding == "ascii" else self.encoding, "replace")
        return html.unescape(text) if "&" in text else text

    def _tag_around(self, position: int) -> Tag:
        start = self._markup.rindex(b"<", 0, position + 1)
        if start not in self._tags:  # an activity's tag lists all its nodes, and is met for each
            self._tags[start] = self.tag_at(start)
        return self._tags[start]

    @cached_property
    def _definitions(self) -> dict[bytes, list[int]]:
        found: dict[bytes, list[int]] = {}
        for match in _ID.finditer(self._markup):
            raw = match[1].translate(_BLANKS)
            key = self.encoded(self.decoded(raw)) if b"&" in raw else raw
            found.setdefault(key, []).append(match.start())
        return found

    def find(self, identifier: str) -> Tag | None:
        """The element with this id. A tool's own data may repeat the id, but is no UML element."""
        self._searches += 1
        if self._searches > _FEW or not re.fullmatch(r"[\w.-]+", identifier, re.ASCII):
            positions = self._definitions.get(self.encoded(identifier), [])
        else:
            pattern = rb""":id\s*=\s*["']%s["']""" % re.escape(identifier.encode())
            positions = [match.start() for match in re.finditer(pattern, self._markup)]
        tags = list(map(self._tag_around, positions))
        return next(filter(self._is_typed, tags), tags[0] if tags else None)

    def _is_typed(self, tag: Tag) -> bool:
        return b":" in tag.name or bool(_TYPED.search(self.data, tag.start, tag.end))

    def _echoes(self, identifier: str) -> list[Tag]:
        """Where a tool's own data repeats an element with its id, as Enterprise Architect's does for each flow."""
        positions = self._definitions.get(self.encoded(identifier), [])
        return [tag for tag in map(self._tag_around, positions) if not self._is_typed(tag)] if positions[1:] else []

    def tag(self, identifier: str) -> Tag:
        if (tag := self.find(identifier)) is None:
            raise InputError(f"The element {identifier!r} cannot be found in the file's text", "Give it a plain xmi:id")
        return tag

    def id(self, tag: Tag) -> str:
        match = _ID.search(self._markup, tag.start, tag.end)
        return self.decoded(match[1].translate(_BLANKS)) if match else ""

    def ids_in(self, tag: Tag) -> list[str]:
        """Of the element and of all that it owns."""
        found = _ID.findall(self._markup, tag.start, self.closing(tag)[1])
        return [self.decoded(raw.translate(_BLANKS)) for raw in found]

    def parent(self, tag: Tag) -> Tag:
        position, depth = tag.start, 0
        while True:
            position = self._markup.rfind(b"<", 0, position)
            if position < 0:
                raise self.damage(tag.start)
            if self._markup.startswith(b"</", position):
                depth += 1
            elif not self._markup.startswith(b"<?", position) and not self.is_empty(other := self.tag_at(position)):
                if not depth:
                    return other
                depth -= 1

    def type(self, tag: Tag) -> str:
        stated = (a.value for name, a in self.attributes(tag).items() if name.endswith(b":type"))
        return next(stated, b"").rpartition(b":")[2].decode()

    def span(self, tag: Tag, feature: str) -> tuple[int, int] | None:
        """Where the text of a value stands, which XMI may write as an attribute or as a child."""
        if attribute := self.attributes(tag).get(self.encoded(feature)):
            return attribute.end - 1 - len(attribute.value), attribute.end - 1
        child = self.child(tag, self.encoded(feature))
        return None if child is None or self.is_empty(child) else (child.end, self.closing(child)[0])

    def value(self, tag: Tag, feature: str) -> str:
        span = self.span(tag, feature)
        return self.decoded(self.data[span[0] : span[1]]) if span else ""

    def set_value(self, tag: Tag, feature: str, value: str | None) -> None:
        """Change a value where it stands, add it as an attribute, or with None take it away."""
        name, span = self.encoded(feature), self.span(tag, feature)
        if value is not None and span:
            self.replace(*span, self.encoded(xml.escape(value)))
            return
        if attribute := self.attributes(tag).get(name):
            self.replace(attribute.start, attribute.end, b"")
        elif child := self.child(tag, name):
            self.remove(child)
        if value is not None:
            self.add_attributes(tag, b' %s="%s"' % (name, self.encoded(xml.escape(value))))

    def set_type(self, tag: Tag, metaclass: str) -> None:
        for name, attribute in self.attributes(tag).items():
            if name.endswith(b":type"):
                old = attribute.value.rpartition(b":")[2]
                self.replace(attribute.end - 1 - len(old), attribute.end - 1, metaclass.encode())

    def target(self, child: Tag) -> str:
        """The id that a child stands for, if it is a reference."""
        for name, attribute in self.attributes(child).items():
            if name.endswith(b":idref") or name == b"href":
                return self._named(attribute.value)[-1]
        return ""

    def targets(self, tag: Tag, feature: str) -> list[str]:
        name = feature.encode()
        if attribute := self.attributes(tag).get(name):
            return self._named(attribute.value)
        return [found for child in self.children(tag) if child.name == name and (found := self.target(child))]

    def _named(self, raw: bytes) -> list[str]:
        text = self.decoded(raw)
        return fragments(text) or [""]

    def _listed(self, tag: Tag, name: bytes) -> list[str]:
        if (tag, name) not in self._lists:
            attribute = self.attributes(tag).get(name)
            self._lists[tag, name] = self.decoded(attribute.value).split() if attribute else []
        return self._lists[tag, name]

    def refer(self, tag: Tag, feature: str, identifier: str, *, idref: str = "") -> None:
        """Add to a feature: to its attribute if there is one, or else as a child if the name for `idref` is given."""
        if idref and feature.encode() not in self.attributes(tag):
            self.append(tag, f'<{feature} {idref}="{xml.escape(identifier)}"/>')
        else:
            self._listed(tag, feature.encode()).append(identifier)

    def unrefer(self, tag: Tag, feature: str, identifier: str) -> None:
        name = feature.encode()
        if name in self.attributes(tag):
            self._drop(Reference(tag, name), identifier)
        for child in self.children(tag):
            if child.name == name and self.target(child) == identifier:
                self.remove(child)

    def _drop(self, reference: Reference, identifier: str) -> None:
        if not reference.attribute:
            self.remove(reference.tag)
            return
        listed = self._listed(*reference)
        for spelling in (identifier, f"#{identifier}"):
            with suppress(ValueError):  # an activity lists all its nodes, so the list is searched only once
                listed.remove(spelling)
                return

    @cached_property
    def _mentions(self) -> dict[bytes, list[int]]:
        found: dict[bytes, list[int]] = defaultdict(list)
        spaced = self._markup.translate(_BLANKS)
        for match in _ATTRIBUTE.finditer(spaced):
            value, position = match[1] or match[2] or b"", match.start()
            if b"#" in value or b"&" in value:
                if self.outward and self.decoded(value) in self.outward:
                    continue
                value = self.encoded(" ".join(self._named(value)))
            for word in value.split():
                found[word].append(position)
        for match in _USED.finditer(spaced):
            found[match[1]].append(match.start())
        return found

    def references(self, identifier: str) -> Iterator[Reference]:
        """The places that name an element."""
        for position in self._mentions.get(self.encoded(identifier), ()):
            tag = self._tag_around(position)
            if position == tag.start:
                yield Reference(tag)
            elif position < tag.end:  # else it is text that only looks like an attribute
                name = self._markup[position : self._markup.index(b"=", position)].strip()
                yield Reference(tag, b"" if name == b"href" or name.endswith(b":idref") else name)

    def holder(self, reference: Reference) -> tuple[Tag, str]:
        """The element whose feature the reference is, and that feature."""
        if reference.attribute:
            return reference.tag, reference.attribute.decode()
        return self.parent(reference.tag), reference.tag.name.decode()

    def erase(self, tags: Iterable[Tag], ties: Ties, elsewhere: Iterable[str] = ()) -> None:
        """Remove elements with all that depends on them, and every reference to them or to the ids `elsewhere`."""
        queue = [*elsewhere]
        self.gone.update(queue)
        erased: set[Tag] = set()

        def take(tag: Tag) -> None:
            if tag not in erased and tag != self.root:
                erased.add(tag)
                self.remove(tag)
                queue.extend(inside := [name for name in self.ids_in(tag) if name not in self.gone])
                self.gone.update(inside)
                for echo in (echo for name in inside for echo in self._echoes(name)):
                    take(echo)

        for tag in tags:
            take(tag)
        for identifier in queue:
            for reference in self.references(identifier):
                if reference.tag in erased:
                    continue
                if dependant := self._dependant(reference, ties):
                    take(dependant)
                elif self._is_reference(reference):
                    self._drop(reference, identifier)

    def _dependant(self, reference: Reference, ties: Ties) -> Tag | None:
        feature = (reference.attribute or reference.tag.name).decode()
        if feature in ties.each or feature[: feature.find("_") + 1] in ties.each:
            holder = self.holder(reference)[0]
            return holder if self.still_names(holder, feature) else None
        if feature in ties.all:
            holder = self.holder(reference)[0]
            return holder if self.gone.issuperset(self.targets(holder, feature)) else None
        return None

    def still_names(self, holder: Tag, feature: str) -> bool:
        """Whether a feature that names something which has gone does so after the edits too."""
        listed = self._lists.get((holder, feature.encode()))
        return bool(self.gone) if listed is None else any(word.removeprefix("#") in self.gone for word in listed)

    def _is_reference(self, reference: Reference) -> bool:
        """A stereotype's tag may read like an id by chance, as `mode="1"` does. Tools make longer ones."""
        if not reference.attribute or b":" not in reference.tag.name:
            return True
        return len(self.attributes(reference.tag)[reference.attribute].value) > 15

    def redirect(self, tag: Tag, feature: str, identifier: str) -> None:
        """Let a feature with one value name another element."""
        name = feature.encode()
        self._lists[tag, name] = [identifier]
        if name not in self.attributes(tag) and (child := self.child(tag, name)):
            self.remove(child)

    def edited(self) -> bytes:
        for (tag, name), listed in self._lists.items():
            attribute, text = self.attributes(tag).get(name), self.encoded(xml.escape(" ".join(listed)))
            if attribute and listed:
                self.replace(attribute.end - 1 - len(attribute.value), attribute.end - 1, text)
            elif attribute:
                self.replace(attribute.start, attribute.end, b"")
            elif listed:
                self.add_attributes(tag, b' %s="%s"' % (name, text))
        self._lists.clear()
        return super().edited()
