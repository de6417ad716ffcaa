"""A model and the files that it is split over, as trees in which every reference is the plain id of an element.

The ids of another file start with its name, like `library.uml|Build`, as two files may use the same ones.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote, unquote

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.xmi import parsing, staruml
from mbse2hfgt.formats.xmi.addresses import Addresses, is_application
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.neighbours import Neighbours, is_project, unreadable
from mbse2hfgt.formats.xmi.parsing import Element
from mbse2hfgt.formats.xmi.profile import Dialect

CALLS = ("behavior", "operation", "method")
CONTAINS = ("packagedElement", "nestedPackage", "ownedBehavior", "nestedClassifier")
# What these hold is never a reference, even where it reads like one.
_WORDS = re.compile(r"\{.*|name|value|body|symbol|language|visibility|kind|direction|ordering|href|is[A-Z]\w*")
_ALWAYS_IDS = ("source", "target", "annotatedElement", "constrainedElement", "min", "max", *CALLS)


class Lead(NamedTuple):
    """A reference for which another file is opened: to what is called, or to a sub-model."""

    href: str
    contains: bool = False


@dataclass(eq=False)
class ParsedFile:
    file: ModelFile
    prefix: str = ""  # of its ids; none for the file that the user has named
    name: str = ""
    dialect: Dialect = "xmi"
    roots: dict[str, Element] = field(default_factory=dict)
    encodings: dict[str, str] = field(default_factory=dict)
    contained: bool = True  # it is the model or a sub-model, and not only called
    uses_paths: bool = False  # some reference to one of its elements counts places
    outward: set[str] = field(default_factory=set)  # its hrefs that lead into another file


def prefix_of(identifier: str) -> str:
    name, bar, _ = identifier.partition("|")
    return bar and name + bar


def links_of(element: Element) -> Iterator[Lead]:
    href = element.get("href")
    if href and element.tag in CALLS:
        yield Lead(href)
    # Cameo mounts every used project in this way, with a note inside. They are not part of the model.
    elif href and element.tag in CONTAINS and not len(element):
        yield Lead(href, contains=True)
    for feature in CALLS:
        yield from (Lead(word) for word in element.get(feature, "").split() if "#" in word)


class Linker:
    """`problems` says for an href why it leads nowhere."""

    def __init__(self, main: ModelFile, warnings: list[str]) -> None:
        self.main, self.warnings = main, warnings
        self.problems: dict[str, str] = {}
        self._neighbours = Neighbours(main)
        self._parsed: dict[ModelFile, ParsedFile] = {}
        self._refused: dict[ModelFile, InputError] = {}
        self._addresses: dict[ParsedFile, Addresses] = {}
        self._targets: dict[tuple[ParsedFile, str], str] = {}
        self._own_links: set[str] = set()
        self._names = UniqueNames(pattern="{name}-{number}")

    def leads_out(self, links: Iterable[Lead], defines: Callable[[str], bool]) -> bool:
        """Whether any of the model's own links leads to another file that is there."""
        links = list(dict.fromkeys(links))
        self._own_links = {link.href for link in links}
        for link in links:
            try:
                if self._file_of(self.main, link, defines(unquote(link.href.rpartition("#")[2]))) is not self.main:
                    return True
            except InputError as error:
                self._note_problem(link, error)
        return False

    def _note_problem(self, link: Lead, error: InputError) -> None:
        self.problems[link.href] = error.cause
        warning = f"The sub-model {link.href!r} is not read: {error.cause}."
        if link.contains and warning not in self.warnings:
            self.warnings.append(warning)

    def _file_of(self, origin: ModelFile, link: Lead, defined: bool) -> ModelFile:
        """Files get renamed, and Cameo refers to its own by name. So an id that is `defined` at home may be meant."""
        location, _, fragment = link.href.rpartition("#")
        if not location or (defined and (origin.zipped or is_project(location))):
            return origin
        try:
            found = self._neighbours.find(origin, location, fragment)
        except InputError:
            if defined and not link.contains:
                return origin
            raise
        if origin is not self.main:
            defined = unquote(fragment) in self._addresses[self._parsed[self.main]].by_id
        return self.main if defined and self._is_original(found) else found

    def _is_original(self, file: ModelFile) -> bool:
        """Whether the model is this file under a new name, as it is once a schedule has been written into it."""
        hrefs = [re.escape(href.encode()) + rb"""["'\s]""" for href in self._own_links if not href.startswith("#")]
        return bool(hrefs) and all(any(re.search(href, part) for part in file.parts.values()) for href in hrefs)

    def linked(self, *, alone: bool) -> list[ParsedFile]:
        """The model, and unless it is to be read `alone`, all that it calls and contains."""
        queue = [self._parse(self.main)]
        inner: dict[ParsedFile, list[ParsedFile]] = {}
        for parsed in queue if not alone else ():
            links = dict.fromkeys(link for element in self._addresses[parsed].elements for link in links_of(element))
            if parsed.file is self.main:
                self._own_links = {link.href for link in links}
            for link in links:
                if other := self._follow(parsed, link):
                    queue += [other] * (other not in queue)
                    inner.setdefault(parsed, []).extend([other] * link.contains)
        contained = queue[:1]
        for parsed in contained:
            parsed.contained = True
            contained += [other for other in dict.fromkeys(inner.get(parsed, ())) if other not in contained]
        for parsed in queue:
            self._resolve(parsed)
        for parsed in queue:
            self._rename(parsed, self._addresses[queue[0]].xmi)
        own = queue[0]
        own.uses_paths = self._addresses[own].uses_paths
        own.outward = {href for (origin, href), found in self._targets.items() if origin is own and prefix_of(found)}
        return queue

    def _follow(self, origin: ParsedFile, link: Lead) -> ParsedFile | None:
        fragment = link.href.rpartition("#")[2]
        try:
            defined = unquote(fragment) in self._addresses[origin].by_id
            other = self._parse(self._file_of(origin.file, link, defined))
            identifier = self._addresses[other].id_at(fragment)
            if not identifier:
                raise InputError(f"{other.name!r} has no element {fragment!r}")
            if other.file in self._neighbours.snapshots and self._is_stub(other, identifier):
                raise InputError(f"the model holds only its name, and {other.name!r} is not beside the model")
        except InputError as error:
            self._note_problem(link, error)
            self._targets[origin, link.href] = ""
            return None
        self._targets[origin, link.href] = other.prefix + identifier
        return other

    def _is_stub(self, snapshot: ParsedFile, identifier: str) -> bool:
        element = self._addresses[snapshot].by_id[identifier]
        return element.find("node") is None and element.find("method") is None

    def _parse(self, file: ModelFile) -> ParsedFile:
        if file not in self._parsed and file not in self._refused:
            try:
                self._parsed[file] = self._parsed_anew(file)
            except InputError as error:
                if file is self.main:
                    raise
                self._refused[file] = unreadable(file.path, error)
        if file in self._refused:
            raise self._refused[file]
        return self._parsed[file]

    def _parsed_anew(self, file: ModelFile) -> ParsedFile:
        name, own = self._neighbours.snapshots.get(file, file.path.name), file is self.main
        prefix = "" if own else self._names.take(quote(name, safe="", errors="replace")) + "|"
        parsed, warnings, xmi = ParsedFile(file, prefix, name, contained=False), list[str](), ""
        for part, data in file.parts.items():
            parsed.roots[part], parsed.encodings[part] = parsing.parse(part, data, file.encoding, warnings)
            xmi, parsed.dialect = parsing.recognise(parsed.roots[part])
        addresses = self._addresses[parsed] = Addresses(list(parsed.roots.values()), xmi)
        if any(map(staruml.is_export, file.parts.values())):
            staruml.decode_texts(element for element in addresses.elements if not is_application(element))
        addresses.name_all()
        self.warnings += warnings if own else [f"{name}: {warning}" for warning in warnings]
        return parsed

    def _id_of(self, origin: ParsedFile, reference: str) -> str:
        """What any reference names in the files that have been read, or nothing."""
        location, _, fragment = reference.rpartition("#")
        if location and (origin, reference) not in self._targets:
            self._targets[origin, reference] = self._first_id(self._homes(origin, location, fragment), fragment)
        return self._targets[origin, reference] if location else self._first_id([origin], fragment)

    def _homes(self, origin: ParsedFile, location: str, fragment: str) -> list[ParsedFile]:
        file = self._neighbours.known(origin.file, location)
        if file in self._parsed:
            return [self._parsed[file], origin]
        if fragment.startswith("/"):
            return [origin] if unquote(location) == origin.name else []
        # Cameo's ids are unique over all projects.
        return [origin, *self._parsed.values()] if origin.file.zipped or is_project(location) else [origin]

    def _first_id(self, homes: list[ParsedFile], fragment: str) -> str:
        # A path would name something in any file.
        for home in homes[:1] if fragment.startswith("/") else homes:
            if identifier := self._addresses[home].id_at(fragment):
                return home.prefix + identifier
        return ""

    def _resolve(self, parsed: ParsedFile) -> None:
        addresses = self._addresses[parsed]
        idref = f"{addresses.xmi}idref"
        for element in addresses.elements:
            reference = element.get(idref) or element.get("href")
            if reference and (identifier := self._id_of(parsed, reference)):
                element.set(idref, identifier)
            elif element.get(idref):
                element.set(idref, parsed.prefix + element.get(idref, ""))
            tagged = is_application(element)
            for feature, value in element.items():
                if feature.startswith("base_") or not (tagged or _WORDS.fullmatch(feature)):
                    element.set(feature, self._plain(parsed, feature, value))

    def _plain(self, parsed: ParsedFile, feature: str, value: str) -> str:
        """An attribute with ids for its references. What names nothing must not name another file's by chance."""
        words = [word for word in value.split() if "#" in word or ":" not in word or "#" not in value]
        found = [self._id_of(parsed, word) for word in words]
        if not any(found) and feature not in _ALWAYS_IDS:
            return value
        return " ".join(identifier or parsed.prefix + word for identifier, word in zip(found, words, strict=True))

    def _rename(self, parsed: ParsedFile, xmi: str) -> None:
        """Give the ids their prefix, and all of XMI the namespace that the model has for it."""
        own = self._addresses[parsed].xmi
        for element in self._addresses[parsed].elements if parsed.prefix else ():
            for feature in ("id", "idref", "type"):
                if (value := element.attrib.pop(own + feature, None)) is not None:
                    element.set(xmi + feature, parsed.prefix + value if feature == "id" else value)
        for root in parsed.roots.values() if own != xmi else ():
            for extension in list(root.iter(f"{own}Extension")):
                extension.tag = f"{xmi}Extension"
