"""The ways in which XMI refers to an element: by id, by `#id`, and as EMF does without ids, by a path."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from urllib.parse import unquote

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.xmi.made_ids import NO_MODEL, WRITTEN_AS
from mbse2hfgt.formats.xmi.parsing import Element, local_name

_STEP = re.compile(r"(.*?)(?:\.(\d{1,9}))?", re.DOTALL)
_PACKAGES = ("Model", "Package", "Profile")


class Addresses:
    """The model elements of one file, by their ids and their paths. `xmi` is that namespace in braces."""

    def __init__(self, roots: list[Element], xmi: str) -> None:
        self.xmi, self.uses_paths = xmi, False
        self._tops = [top for root in roots for top in _tops(root)]
        self.elements: list[Element] = []
        self.by_id: dict[str, Element] = {}
        self._places: dict[Element, str] = {}
        self._children: dict[Element, dict[str, list[Element]]] = {}
        for element, place in self._placed():
            self.elements.append(element)
            if identifier := element.get(f"{xmi}id"):
                self.by_id.setdefault(identifier, element)
            elif not self.is_reference(element):
                self._places[element] = place

    def _placed(self) -> Iterator[tuple[Element, str]]:
        stack = [(top, f"@{number}") for number, top in enumerate(self._tops)][::-1]
        while stack:
            element, place = stack.pop()
            yield element, place
            seen: Counter[str] = Counter()
            children = []
            for child in element:
                if (name := local_name(child)) != "Extension":
                    children.append((child, f"{place}@{name}.{seen[name]}"))
                    seen[name] += 1
            stack += reversed(children)
            if len(place) > 10_000:
                raise InputError("The XML nests deeper than the limit", "Export a flatter part of the model")

    def is_reference(self, element: Element) -> bool:
        return element.get("href") is not None or element.get(f"{self.xmi}idref") is not None

    def id_at(self, fragment: str) -> str:
        """The id of the element that an id or a path names, or nothing."""
        for spelling in (fragment, unquote(fragment)):
            if spelling in self.by_id:
                return spelling
        element = self._at_path(fragment) if fragment.startswith("/") else None
        if element is None:
            return ""
        self.uses_paths = True
        return self._named(element)

    def _named(self, element: Element) -> str:
        """Its id. It is given one if it has none."""
        if place := self._places.pop(element, ""):
            element.set(f"{self.xmi}id", place)
            self.by_id[place] = element
        return element.get(f"{self.xmi}id", "")

    def name_all(self) -> None:
        """Give an id to every definition. A package needs none, and a child with nothing but text is a value."""
        for element in list(self._places):
            stated = (value for key, value in element.items() if key.endswith("}type"))
            metaclass = next(stated, local_name(element)).rpartition(":")[2]
            if (len(element) or element.attrib) and metaclass not in _PACKAGES and not is_application(element):
                self._named(element)

    def _at_path(self, path: str) -> Element | None:
        """A step is a feature with an index, or a name with the number of earlier siblings that have it too."""
        root, *steps = path[1:].split("/")
        if not re.fullmatch(r"\d{0,9}", root) or int(root or 0) >= len(self._tops):
            return None
        element = self._tops[int(root or 0)]
        for step in steps:
            children, word = self._children_of(element), unquote(step)
            match = _STEP.fullmatch(word)
            assert match
            key, number = (word, 0) if word in children else (match[1], int(match[2] or 0))
            found = children.get(key) or children.get("@" + WRITTEN_AS.get(key[1:], ""), [])
            if number >= len(found):
                return None
            element = found[number]
        return element

    def _children_of(self, element: Element) -> dict[str, list[Element]]:
        if element not in self._children:
            found = self._children[element] = defaultdict(list)
            for child in element:
                found["@" + local_name(child)].append(child)
                if name := child.get("name"):
                    found[name].append(child)
        return self._children[element]


def _tops(root: Element) -> list[Element]:
    return [child for child in root if local_name(child) not in NO_MODEL] if local_name(root) == "XMI" else [root]


def is_application(element: Element) -> bool:
    """Whether it applies a stereotype."""
    features = (*element.attrib, *(child.tag for child in element))
    return str(element.tag).startswith("{") and any(str(feature).startswith("base_") for feature in features)
