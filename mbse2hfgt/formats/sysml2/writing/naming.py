"""Names for the elements of a new model. Each must be unlike all others, and unlike all that is inherited."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.sysml2.spelling import UNITS
from mbse2hfgt.formats.sysml2.text.words import INHERITED, spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import DEFINITIONS, ENDS, KINDS, LIBRARY, MODES, NAME, PARENT, attribute_name

_NUMBERED = re.compile(r"(?:mode|input|output)\d+")  # the variants and the parameters of a task


class Declared(NamedTuple):
    """How an element is declared and referred to, and the tags that say what its names cannot."""

    declaration: str
    reference: str
    tags: dict[str, str]


class Namer:
    """The `ids` are kept free for the elements that have them."""

    def __init__(self, ids: Iterable[str] = (), taken: Iterable[str] = ()) -> None:
        reserved = {*INHERITED, *DEFINITIONS, *map(attribute_name, KINDS), *ENDS, *UNITS.values(), *taken}
        reserved |= {LIBRARY, MODES, PARENT, "SI", "ScalarValues"}
        self._kept = {id for id in ids if id not in reserved and not _NUMBERED.fullmatch(id)}
        self._names = UniqueNames(reserved | self._kept, "{name} {number}")

    def plain(self, name: str) -> str:
        return self._names.take(name + " 1" * bool(_NUMBERED.fullmatch(name)))

    def declare(self, id: str, name: str) -> Declared:
        """Its id is its short name, or its only one."""
        if id not in self._kept:
            own = self.plain(name)
            return Declared(spelled_name(own), spelled_name(own), _differing(own, id, name))
        self._kept.remove(id)
        if name != id and self.plain(name) == name:
            return Declared(f"<{spelled_name(id)}> {spelled_name(name)}", spelled_name(id), {})
        return Declared(spelled_name(id), spelled_name(id), _differing(id, id, name))


def _differing(own: str, id: str, name: str) -> dict[str, str]:
    return {tag: text for tag, text in (("id", id), (NAME, name)) if text != own}
