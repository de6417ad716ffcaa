"""One link as a cell states it: `A`, `3SS+2d`, `4EA-50%`, `A SS+2..5`, `A1000: FF 5` or `111FS112`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, cast, get_args

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.table.cells import Numbers, unescape
from mbse2hfgt.formats.table.lengths import Length
from mbse2hfgt.formats.table.words import LINK_TYPES, word
from mbse2hfgt.project.names import Names, fold, quoted
from mbse2hfgt.project.network import LinkType

# A length, or a share of the predecessor's duration.
Lag = Length | Fraction

_TYPES: dict[str, dict[str, LinkType]] = {}
for _language, _codes in LINK_TYPES.items():
    for _code, _type in zip(_codes.lower().split(), get_args(LinkType), strict=True):
        _TYPES.setdefault(_code, {})[_language] = _type
_CODES = "|".join(_TYPES)
_TYPE = re.compile(rf"(.*?)([\s:]*)({_CODES})", re.I | re.S)
_AFTER_TYPE = re.compile(rf"(.*?(?:[\s:\d]))({_CODES})(\s*)([^-+−\s].*)", re.I | re.S)
_SPELLED = re.compile(r"(?:pr)?(finish|end|start|f|s)(?:to)?(finish|end|start|f|s)")
_QUOTED = re.compile(r'"([^"]+)"')
_SIGN = re.compile(r"(.*)([-+−])([^-+−]+)", re.S)
_GANTTPROJECT = re.compile(r"(\d+)-(FS|SS|FF|SF)(?:[=>]P(-?\d{1,9})D)?")
_PERCENT = re.compile(r"([-+−]?) ?(\d{1,6}(?:[.,]\d{1,6})?) ?%")
_PROGRESS = re.compile(r"\s*[-:]?\s*[(\[]?\d+ ?%[^()\[\]]{0,12}[)\]]?$")


class Mention(NamedTuple):
    id: str
    type: LinkType = "FS"
    lag: Lag | None = None
    max_lag: Lag | None = None
    target: str = ""  # where it names both ends


class Labels:
    """What an activity may be called: its id, and where ids fail, its name, its WBS code or its row's number."""

    def __init__(self, names: Mapping[str, str], aliases: Mapping[str, str]) -> None:
        self.order = list(names)
        self.ids = Names(names)
        self.loosely = False
        self.others: dict[str, list[str]] = {}
        for id, name in names.items():
            if name and name != id:
                self.others.setdefault(fold(name), []).append(id)
        unmarked: dict[str, list[str]] = {}
        for id, name in names.items():
            if "%" in (name or id):
                unmarked.setdefault(fold(_PROGRESS.sub("", name or id)), []).append(id)
        self.others = unmarked | self.others | {fold(alias): [id] for alias, id in aliases.items() if alias and id}
        self.undotted: dict[str, list[str]] = {}
        for id in (id for id in names if "." in id):
            self.undotted.setdefault(id.replace(".", ""), []).append(id)

    def find(self, text: str) -> str | None:
        text = text.strip()
        if (inner := _QUOTED.match(text)) and unescape(inner[1]) in self.ids:
            return unescape(inner[1]) if inner.end() == len(text) else None
        for typed in (text, text[1:-1]) if len(text) > 2 and text[0] == text[-1] in "\"'" else (text,):
            typed = unescape(typed)
            if (id := self.ids.find(typed)) is not None:
                return id
            if self.loosely and (ids := self.others.get(fold(typed))):
                if len(ids) > 1:
                    raise InputError(f"{quoted(typed)} is the name of {listing(ids)}", "Use the id instead")
                return ids[0]
        return None

    def find_end(self, text: str) -> str | None:
        """In `111FS112` the ids have lost their dots."""
        ids = self.undotted.get(text.strip(), [])
        return self.find(text) or (ids[0] if len(ids) == 1 else None)


class MentionReader:
    def __init__(self, labels: Labels, numbers: Numbers) -> None:
        self.labels, self.numbers, self.readings = labels, numbers, numbers.units.readings
        self.longest = 100 + 8 * max(map(len, [*labels.order, *labels.others]), default=0)

    def read(self, text: str, own: str = "") -> Mention | None:
        """`own` is the id of the row, which a mention of both ends repeats."""
        find = self.labels.find
        if len(text) > self.longest:
            return None
        if (id := find(text)) is not None:
            return Mention(id)
        if mention := self._of_ganttproject(text):
            return mention
        typed = text
        if text.endswith((")", "]")) and (opened := max(text.rfind("("), text.rfind("["))) > 0:
            text = f"{text[:opened].rstrip()} {text[opened + 1 : -1].strip()}"
        head, dots, tail = text.rpartition("..")
        max_lag = self.lag(tail) if dots else None
        text = head if max_lag else text
        if mention := self._typed(text, own):
            return None if max_lag and mention.id == find(text) else mention._replace(max_lag=max_lag)  # `1..4`
        signed = _SIGN.fullmatch(text)
        lag = self.lag(signed[2] + signed[3].strip()) if signed else None
        if not signed or lag is None:
            id = find(_PROGRESS.sub("", typed)) if "%" in typed else None  # `Design (50%)`
            return None if id is None else Mention(id)
        source, number = signed[1].strip(), signed[3].strip()
        if not max_lag and self._is_two_ids(text, source, signed[2], number):
            return None
        mention = self._typed(source, own)
        return mention._replace(lag=lag, max_lag=max_lag) if mention and mention.lag is None else None

    def _of_ganttproject(self, text: str) -> Mention | None:
        """`3-SS`, or with a lag in days `3-FS=P2D` or `3-FS>P-1D`."""
        if not (parts := _GANTTPROJECT.fullmatch(text)) or (id := self.labels.find(parts[1])) is None:
            return None
        return Mention(id, cast(LinkType, parts[2]), self.lag(f"{parts[3]}d") if parts[3] else None)

    def _is_two_ids(self, text: str, source: str, sign: str, number: str) -> bool:
        """`3-1` may be activity 3 with a lag, or the activities 3 and 1. The user says which."""
        if self.labels.find(source) is None or self.labels.find(number) is None:
            return False
        if not self.readings["dash"]:
            lag, listed, ranged = (Argument("assume", f"dash-{reading}") for reading in ("lag", "list", "range"))
            raise InputError(
                f"{quoted(text)} could be a link with a lag, or two activities",
                f"Write {source}FS{sign}{number} or {source}; {number}, or give {lag}, {listed} or {ranged}",
            )
        return self.readings["dash"] != "dash-lag"

    def _typed(self, text: str, own: str) -> Mention | None:
        labels = self.labels
        if (id := labels.find(text)) is not None:
            return Mention(id)
        if (typed := _TYPE.fullmatch(text)) and (id := labels.find(typed[1])) is not None:
            link_type = self._code(typed[3], typed[1], apart=bool(typed[2]))
            return Mention(id, link_type) if link_type else None
        if not (parts := _AFTER_TYPE.fullmatch(text)):
            return None
        source, target = labels.find_end(parts[1].rstrip(": ")), labels.find_end(parts[4])
        if source is None or not (link_type := self._code(parts[2], parts[1].rstrip(": "), apart=True)):
            return None
        detailed = ":" in parts[1][-2:]  # as P6 lists them
        if target is not None and not detailed and not parts[3] and own in (source, target):
            return Mention(source, link_type, target=target)
        # Without its sign, a lag is known by its unit, or by being no activity.
        lag = self.lag(parts[4])
        unsigned = detailed or (target is None and (parts[3] or not parts[4].isdigit()))
        return Mention(source, link_type, lag) if lag is not None and unsigned else None

    def _code(self, code: str, before: str, apart: bool) -> LinkType | None:
        """Another language's letters could as well be ids, so they must stand after a number or be expected."""
        meanings = _TYPES.get(code.lower(), {})
        if "english" not in meanings:
            expected = apart and any(map(self.readings.speaks, meanings))
            if not meanings or not (before[-1:].isdigit() or expected) or (apart and code in self.labels.ids):
                return None
        return self.readings.choose(code, meanings)

    def link_type(self, cell: str) -> LinkType | None:
        """A type in a cell of its own: `SS`, `PR_SS` or `Start to Start`."""
        if spelled := _SPELLED.fullmatch(word(cell)):
            return cast(LinkType, "".join("S" if end[0] == "s" else "F" for end in spelled.groups()))
        return self.readings.choose(cell, _TYPES[cell.lower()]) if cell.lower() in _TYPES else None

    def lag(self, text: str) -> Lag | None:
        if percent := _PERCENT.fullmatch(text.strip()):
            return Fraction(percent[2].replace(",", ".")) / (100 if percent[1] in "+" else -100)
        # By now a comma is a separator, and a space is no thousands separator.
        return None if "," in text else self.numbers.units.parse(text)
