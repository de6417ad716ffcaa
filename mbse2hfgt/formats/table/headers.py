"""Which field a header names, and finding the row that holds the headers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from mbse2hfgt.formats.clock import WORKING_DAY
from mbse2hfgt.formats.table.declared import TASK_COLUMNS
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.lengths import Units, is_unit
from mbse2hfgt.formats.table.readings import Readings
from mbse2hfgt.formats.table.words import FILLERS, HEADERS, LOST, QUALIFIERS, TRIPLES, entries
from mbse2hfgt.formats.table.words import word as word

HEADER_SEARCH_ROWS = 50
REPEATABLE = ("predecessors", "successors")
THREE_POINTS = ("optimistic", "likely", "pessimistic")

# A field, and a rank that is lower for a surer word.
Meaning = tuple[str, int]

_LANGUAGES = {language: entries(text) for language, text in HEADERS.items()}
_LANGUAGES["english"] |= {
    key: (field.name, 0) for field in TASK_COLUMNS if (key := word(field.column or "")) not in _LANGUAGES["english"]
}
_WORDS = {key: found for words in reversed(_LANGUAGES.values()) for key, found in words.items()}
FIELDS = [field for field in dict.fromkeys(field for field, _ in _LANGUAGES["english"].values()) if field != "subject"]
_FILLERS, _QUALIFIERS = ({word(w) for w in text.split()} for text in (FILLERS, QUALIFIERS))
_TIMED = ("duration", "start", "finish", "work", "lag", *THREE_POINTS)
TIMES = (*_TIMED, "release", "deadline", "due")
_REMARK = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_BREAK = re.compile(r"(?:[^\w\ufffd]|_)+|(?<=[a-z])(?=[A-Z])")
_UNIT = re.compile(r"(?:in)?(?:working|work|calendar)?(minutes|mins?|hours|hrs?|h|days?|d|weeks?|wks?|w|months|steps)$")
_OWNER = re.compile("activity|task|job|action")
_EXPLICIT = re.compile(r"(uses|produces)\s*:\s*(\S.*)", re.I | re.S)


def explicit(title: str) -> tuple[str, str] | None:
    """`uses` or `produces` and the operand, for a title such as `produces:cement`."""
    match = _EXPLICIT.fullmatch(title)
    return (match[1].lower(), match[2]) if match else None


def _tokens(text: str) -> list[str]:
    return [token for token in map(word, _BREAK.split(LOST.sub("\ufffd", text))) if token]


def _field(key: str) -> str:
    return _WORDS[key][0] if key in _WORDS else ""


@lru_cache(maxsize=2**12)
def _known(title: str) -> tuple[str, bool] | None:
    """The known word that a title comes down to, and whether it took leaving out words that might matter."""
    if len(title) > 200 or explicit(title):
        return None
    title = _REMARK.sub(" ", title)
    key = word(title)
    key = key if key in _WORDS else key.removeprefix("#")  # a header written as a comment
    tokens = [token for token in _tokens(title) if token not in _FILLERS]
    owner = _OWNER.match(key)
    rest = key[owner.end() :] if owner else key
    own = [token for token in tokens if _field(token) != "subject"]
    fields: tuple[str, ...]
    for shorter, fields in (
        (key, ()),
        (rest, ()),
        ("".join(tokens), ()),
        ("".join(own), ()),
        (_UNIT.sub("", rest), _TIMED),
        (re.sub(r"(?:\d+|ids?|list|names?)$", "", rest), REPEATABLE),
    ):
        if shorter in _WORDS and (not fields or _field(shorter) in fields):
            return shorter, False
    return (loose, True) if (loose := _loosely_known(own)) is not None else None


def _loosely_known(own: list[str]) -> str | None:
    """The known word that is left of a title without its qualifiers, its units and the like."""
    plain = [token for token in own if token not in _QUALIFIERS]
    unitless = [token for token in plain if not is_unit(token) and not is_unit(token + "days")]
    for kept, fields in (
        (plain, _TIMED + REPEATABLE),
        (unitless, _TIMED),
        ([token for token in unitless if _field(token) not in ("duration", "estimate")], THREE_POINTS),
        ([token for token in plain if _field(token.removesuffix("s")) not in ("id", "name")], REPEATABLE),
    ):
        if _field("".join(kept)) in fields:
            return "".join(kept)
    return None


def meaning(title: str) -> Meaning | None:
    if not (known := _known(title)):
        return None
    field, rank = _WORDS[known[0]]
    return field, rank + 5 * known[1] + (known[0] not in _LANGUAGES["english"] and field != "name")


def meanings(titles: Sequence[str]) -> dict[int, Meaning]:
    """By column. Letters such as `O`, `M` and `P` mean something only together."""
    found = {index: known for index, title in enumerate(titles) if title and (known := meaning(title))}
    keys = [word(_REMARK.sub("", title[:200])) for title in titles]
    for triple in TRIPLES:
        if set(keys).issuperset(triple):
            # The last of equal letters, as `A` and `P` also head activities and predecessors.
            columns = (len(keys) - 1 - keys[::-1].index(key) for key in triple)
            return {index: (field, 99) for index, field in zip(columns, THREE_POINTS, strict=True)} | found
    return found


def languages(titles: Sequence[str]) -> frozenset[str]:
    """The languages that have most of the titles which are not English."""
    keys = [known[0] for title in titles if (known := _known(title)) and known[0] not in _LANGUAGES["english"]]
    votes = Counter(language for language, words in _LANGUAGES.items() for key in keys if key in words)
    return frozenset(language for language, count in votes.items() if count == max(votes.values()))


def unit_word(title: str) -> str:
    """The word for a time unit in a title such as `Duration (days)` or `Dauer in Wochen`."""
    if word(title).endswith("hrcnt"):
        return "h"  # P6's own names
    remarks = [match[0] for match in _REMARK.finditer(title[:200])]
    for text in (*remarks, _REMARK.sub(" ", title[:200])):
        tokens = _tokens(text)
        for name in ("".join(tokens[-2:]), "".join(tokens[-1:])):
            # In `Day(s)` the letter is a plural.
            if is_unit(name) and name != "s" and (text in remarks or len(tokens) > 1 or len(name) > 2):
                return name
    match = _UNIT.search(word(title))
    return match[1] if match and len(match[1]) > 1 and is_unit(match[1]) else ""


def unit_of(title: str) -> str:
    """That unit as a Span has it, or nothing where it is not simply one of those."""
    unit = Units(WORKING_DAY, Readings(languages=languages([title]))).header_unit(unit_word(title))
    return unit.span.unit if unit and unit.span.amount == 1 else ""


@dataclass(frozen=True, slots=True)
class Header:
    position: int  # among the rows that are not blank
    score: int
    timed: int  # 2 if it names the field that the table is about, 1 if that follows from others


def gives_durations(fields: set[str]) -> bool:
    """Whether durations can be worked out from these fields."""
    return any(fields.issuperset(needed) for needed in (THREE_POINTS, ["estimate"], ["work"], ["start", "finish"]))


def find_header(rows: Sequence[Row], timing: str) -> Header | None:
    """The row near the top that names most fields. `timing` is the one that this kind of table is about."""
    best = None
    for position, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        titles = row.filled()
        fields = {field for field, _ in meanings(titles[:500]).values()}
        timed = 2 if timing in fields else int(timing == "duration" and gives_durations(fields))
        keyed = fields & {"id", "wbs", "name", "subject"} or fields.issuperset(THREE_POINTS)
        if len(titles) < 2 or not (keyed or (timed and fields.intersection(REPEATABLE))):
            continue
        score = len(fields) + 2 * bool(timed)
        # P6 puts a row of database names above its headers.
        labels = best and best.position == position - 1 and "task_code" in rows[best.position].cells and len(fields) > 1
        if best is None or score > best.score or labels:
            best = Header(position, score, timed)
    return best
