"""The cell that lists an activity's resources: `Joe/Mark`, `Crane, Crew[2]`, `R1: 5, R2: 2` or `Joe[50%]`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from mbse2hfgt.formats.table.cells import blank, code
from mbse2hfgt.project.names import fold

_ITEMS = re.compile(r"(?:\[[^\[\]]*\]|\([\d ,.%]+\)|(?<=\d)/(?=\d)|[^,;/&+\n])+")
_SIGNS = ",;/&+"
_COUNTED = [
    re.compile(pattern, re.I | re.S)
    for pattern in (
        r"(?P<name>.+)\[(?P<count>[^\[\]]*)\]",
        r"(?P<name>.+)\((?P<count>[-\d ,.%]+)\)",
        r"(?P<name>.+)(?:[:=*×]| x) *(?P<count>[-\d./]+ ?%?)",
        r"(?P<name>.+?) +(?P<count>[\d.]+ ?%)",
        r"(?P<count>\d+) *(?:[*×]|x )(?P<name>.+)",
        r"(?P<count>\d{1,3}) +(?P<name>[^\W\d_]{4}\w*)",
    )
]
_MEASURED = re.compile(r"[^\W\d_]|[$€£¥₹]")


class ResourceMention(NamedTuple):
    name: str
    amount: str = ""
    slashed: bool = False  # a slash joins it to the one before

    @property
    def measured(self) -> bool:
        """Whether it is a material or a cost, such as `Concrete[5 m3]`."""
        return bool(re.search(r"\d", self.amount) and _MEASURED.search(self.amount))


def protected(name: str, signs: str = _SIGNS) -> str:
    """A name as a list can hold it, although it has signs that would split it."""
    return "".join(code(char) if char in signs else char for char in name)


def _unprotected(name: str) -> str:
    for sign in _SIGNS if "\\" in name else "":
        name = name.replace(code(sign), sign)
    return name


@lru_cache(maxsize=2**12)
def items(cell: str) -> tuple[ResourceMention, ...]:
    if cell[:1] + cell[-1:] in ("{}", "[]") and "[" not in cell[1:]:
        cell = re.sub("['\"]", "", cell[1:-1])  # as a script prints it
    found: list[ResourceMention] = []
    for piece in _ITEMS.finditer(cell):
        if text := piece[0].strip():
            match = next(filter(None, (pattern.fullmatch(text) for pattern in _COUNTED if len(text) < 500)), None)
            name, count = (match["name"].strip(), match["count"].strip()) if match else (text, "")
            found.append(ResourceMention(_unprotected(name), count, bool(found) and cell[piece.start() - 1] == "/"))
    return tuple(found)


def mentioned(cells: Iterable[str], titles: Iterable[str]) -> list[str]:
    """The names in a resources column, each as a header or its first use spells it."""
    spellings = {fold(title): title for title in titles}
    names = (item.name for cell in dict.fromkeys(cells) if not blank(cell) for item in items(cell))
    return list(dict.fromkeys(spellings.setdefault(fold(name), name) for name in names))


def choices(listed: Iterable[ResourceMention]) -> list[list[ResourceMention]]:
    """The items, with those that slashes join in one group."""
    groups: list[list[ResourceMention]] = []
    for item in listed:
        if item.slashed:
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups
