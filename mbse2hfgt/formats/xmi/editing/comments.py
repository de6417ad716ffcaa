"""Changing a value in the text of a comment, and leaving all else of it as it is written."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mbse2hfgt.activity.facts import noted
from mbse2hfgt.activity.values import ValueParser
from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import InputError

# What may stand between two characters in the file and not be seen: HTML's tags, escaped or in CDATA, and spaces.
_UNSEEN = rb"(?:\s|&#x?\w+;|&(?:amp;)?nbsp;|&lt;(?:(?!&gt;)[^>])*(?:&gt;|>)|</?\w[^<>]*>)*?"
_PLACEHOLDER = re.compile(r"\?+|tb[adc]|to ?do|n/?a|unknown|x+", re.IGNORECASE)


def stated_in(text: str, key: str, parser: ValueParser) -> list[re.Match[str]]:
    """Where a comment states a key. What cannot be read is the user's prose, unless it only holds the place."""

    def readable(value: str) -> bool:
        try:
            parser.parse(key, value)
        except InputError:
            return bool(_PLACEHOLDER.fullmatch(value))
        return True

    return [
        match for found, match, standing in noted(text) if found == key and standing != "prose" and readable(match[2])
    ]


def changes(raw: bytes, text: str, stated: list[re.Match[str]], new: str | None) -> Iterator[tuple[int, int, bytes]]:
    """The pieces of a comment's `raw` markup to replace, given its plain `text`. None takes the statement out."""
    for match in stated:
        word, value = (_UNSEEN.join(map(_spelled, "".join(part.split()))) for part in match.groups())
        pattern = re.compile(rb"%s%s(?:[=:]%s)+(%s)" % (word, _UNSEEN, _UNSEEN, value))
        # The same words may stand earlier as prose, such as "actual duration: 3".
        earlier = len(pattern.findall(text[: match.start()].encode()))
        for found in list(pattern.finditer(raw))[earlier : earlier + 1]:
            start = found.start(1 if new is not None else 0)
            tags = b"".join(re.findall(rb"&lt;(?:(?!&gt;)[^>])*(?:&gt;|>)|</?\w[^<>]*>", raw[start : found.end()]))
            yield start, found.end(), xml.escape(new or "").encode("ascii", "xmlcharrefreplace") + tags


def _spelled(character: str) -> bytes:
    return re.escape(character).encode() if character.isascii() else rb"(?:[\x80-\xff]{1,4}|&#?\w+;)"
