"""The cell that lists an activity's predecessors: `A, B`, `A B`, `C-H`, `4:7:8`, `DF` or `3SS+2; Design`."""

from __future__ import annotations

import re
from contextlib import suppress

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import blank, unescape
from mbse2hfgt.formats.table.mentions import Mention, MentionReader
from mbse2hfgt.formats.table.words import AND
from mbse2hfgt.project.names import fold, quoted

# From the surest separator to the least sure. A piece is split further only if it names no activity.
_LEVELS = [re.compile(pattern) for pattern in (r'(?:"[^"]*"|[^,;\n،、，])+', r'(?:"[^"]*"|[^\s:|/&])+', r"[^-–+]+")]
_LAG_WITH_COMMA = re.compile(r'"[^"]*"|([-+] ?\d+),(\d+)( ?[^\W\d_]*%?)')
_RANGE = re.compile(r"(.+?) ?(?:[-–]|\.\.) ?(.+)")
_AND = {*AND.split(), "+"}
_MOST_JOINED = 24
_GLUED = "Ids written without a separator, as in DF, were read as a list of those ids."


class _UnknownError(Exception):
    """A piece of a cell that names no activity."""


class LinkReader:
    """Whole ids are matched first, and names only where ids fail. Both may hold spaces, commas or `SS`."""

    def __init__(self, mentions: MentionReader, warnings: list[str]) -> None:
        self.mentions, self.warnings = mentions, warnings
        self.labels, self.ids, self.readings = mentions.labels, mentions.labels.ids, mentions.readings
        labels = [*self.labels.order, *self.labels.others]
        # How many pieces one mention can span at each level; a type and a lag add some between spaces.
        self.reach = [
            min(_MOST_JOINED, extra + max((len(level.findall(label)) for label in labels), default=1))
            for level, extra in zip(_LEVELS, (0, 7, 0), strict=True)
        ]
        self.lettered = {len(id) for id in self.labels.order if id.isalpha() and id.isupper()}
        self.own = ""
        self.notes: list[str] = []

    def read(self, cell: str, own: str = "") -> list[Mention]:
        """`own` is the id of the cell's row."""
        if not cell.startswith('"') and (whole := unescape(cell)) in self.ids:
            return [Mention(whole)]
        if blank(cell) or (fold(cell) == "0" and self.ids.find(cell) is None):
            return []
        self.own, self.labels.loosely = own, False
        if cell[0] + cell[-1] in ("[]", "()", "{}") and self.mentions.read(cell) is None:
            cell = cell[1:-1]  # a list as a script prints it
        cell = _LAG_WITH_COMMA.sub(self._decimal_lag, cell)
        self.notes = []
        with suppress(_UnknownError):
            found = self._split(cell, 0)
            if not self.notes:
                return found
        # A name is surer than a list that took a guess.
        self.labels.loosely, self.notes = True, []
        try:
            found = self._split(cell, 0)
        except _UnknownError as error:
            typed = unescape(error.args[0])
            glued = typed.isdigit() and all(digit in self.ids for digit in typed)
            remedy = self.ids.remedy(typed) + f" If each digit is an id, give {Argument('assume', 'glued')}" * glued
            raise InputError(f"The link names the unknown activity {quoted(typed)}", remedy) from None
        self.warnings += [note for note in dict.fromkeys(self.notes) if note not in self.warnings]
        return found

    def _decimal_lag(self, match: re.Match[str]) -> str:
        """`+1,5d` is one lag. In `3+1,5` the 5 is an activity, unless the table has decimal commas."""
        whole, fraction, unit = match.groups()
        mark = self.mentions.numbers.mark
        if not whole:
            return match[0]  # a quoted id
        if self.ids.find(fraction + unit.rstrip()) is None:
            timed = self.mentions.lag(f"1{unit}") is not None and (unit.strip() or mark == ",")
            return f"{whole}.{fraction}{unit}" if timed else match[0]
        if mark == "," and not unit.strip():
            raise InputError(
                f"In {match[0].strip()!r} the comma could be a decimal mark or end the link",
                f"Write {whole}.{fraction} or {whole}; {fraction}",
            )
        return match[0]

    def _split(self, text: str, level: int) -> list[Mention]:
        spans = [match.span() for match in _LEVELS[level].finditer(text) if not match[0].isspace()]
        found: list[Mention] = []
        first = 0
        while first < len(spans):
            for last in reversed(range(first, min(first + max(1, self.reach[level]), len(spans)))):
                piece = text[spans[first][0] : spans[last][1]].strip()
                # In `A e B` the word is no `E`.
                joins = first == last and 0 < first < len(spans) - 1 and piece in _AND and piece not in self.ids
                if joins and level == 1 and found and found[-1].id.isupper():
                    break
                if mention := self.mentions.read(piece, self.own):
                    found.append(mention)
                    break
            else:
                found += self._further(piece, level)
            first = last + 1
        if not spans and level:
            raise _UnknownError(text)
        return found

    def _further(self, piece: str, level: int) -> list[Mention]:
        if blank(piece) or (level and (piece.lower() == "and" or piece in _AND)):
            return []
        if level < 2 and self.readings["dash"] == "dash-range" and (found := self._range(piece)):
            return found
        if level + 1 == len(_LEVELS):
            return self._glued(piece)
        try:
            found = self._split(piece, level + 1)
        except _UnknownError as error:
            # `Task 99` is a better thing to report than `Task`, where ids have such spaces or dashes.
            glued = level == 1 or self.reach[1] > 8
            raise _UnknownError(piece) if glued and len(piece) < 100 else error from None
        if level == 1 and len(_LEVELS[2].findall(piece)) > 1 and len(found) > 1 and not self.readings["dash"]:
            self.notes.append(_dashes_note())
        return found

    def _range(self, piece: str) -> list[Mention]:
        """All the rows from one to the other."""
        match = _RANGE.fullmatch(piece) if len(piece) < 200 else None
        ends = [id for end in (match.groups() if match else ()) if (id := self.labels.find(end)) is not None]
        if len(ends) < 2:
            return []
        first, last = sorted(map(self.labels.order.index, ends))
        return [Mention(id) for id in self.labels.order[first : last + 1]]

    def _glued(self, piece: str) -> list[Mention]:
        """`DF` or `A1A2`. A run of digits, or of letters where ids are that long, is more likely a mistyped id."""
        asked = self.readings["glued"]
        ids = list(piece) if piece.isdigit() and asked else re.findall(r"[^\W\d_]\d*", piece)
        likely = asked or not (piece.isalpha() and len(piece) in self.lettered)
        if (
            not likely
            or "".join(ids) != piece
            or len(set(ids)) < max(2, len(ids))
            or not all(id in self.ids for id in ids)
        ):
            raise _UnknownError(piece)
        self.notes += [] if asked else [_GLUED]
        return [Mention(id) for id in ids]


def _dashes_note() -> str:
    return (
        "Ids joined by - or +, as in C-H, were read as a list of those ids. "
        f"Give {Argument('assume', 'dash-range')} for ranges."
    )
