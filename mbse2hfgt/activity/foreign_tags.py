"""Durations and availabilities in the tagged values of other people's profiles."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

_NAMED = {"duration": re.compile("duration"), "availability": re.compile("availab|^capacity$|^count$")}
# With one of these words, a tag is about the quantity and is not the quantity.
_ABOUT = {"unit", "units", "variance", "deviation", "stddev", "sd", "sigma", "distribution", "type", "format", "is"}
_ABOUT |= {"actual", "remaining", "elapsed", "baseline", "from", "to", "until", "since", "date", "start", "end"}
_EXTREMES = {"max": 2, "maximum": 2, "worst": 2, "pessimistic": 2, "min": 3, "minimum": 3, "best": 3, "optimistic": 3}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*")
_MARTE = re.compile(r"\(\s*(?:value\s*=\s*)?([\d.]+)\s*,\s*(?:unit\s*=\s*)?([a-z]+)\s*(?:,.*)?\)", re.IGNORECASE)


def quantities(tags: Mapping[str, str]) -> Iterator[tuple[str, str, str]]:
    """Each key with a tag that may hold it and its text, the plainest name first."""
    words = {tag: [word.lower() for word in _WORD.findall(tag)] for tag, text in tags.items() if text}
    units = [tag for tag in words if "".join(words[tag]).removesuffix("s") in ("durationunit", "timeunit", "unit")]
    for key, pattern in _NAMED.items():
        named = [tag for tag in words if pattern.search(tag.lower()) and _ABOUT.isdisjoint(words[tag])]
        for tag in sorted(named, key=lambda tag: max(_EXTREMES.get(w, len(words[tag]) > 1) for w in words[tag])):
            text = tags[tag].strip()
            if key == "duration" and (pair := _MARTE.fullmatch(text)):
                text = f"{pair[1]} {pair[2]}"
            elif key == "duration" and text[-1:].isdigit():
                text += " " + (tags[units[0]] if units else _unit_in(words[tag]))
            yield key, tag, text.strip()


def qualifies(before: str) -> bool:
    """Whether text ends in a word such as "actual", after which a duration is not the one to schedule with."""
    return not _ABOUT.isdisjoint(before[-20:].lower().split()[-1:])


def _unit_in(words: list[str]) -> str:
    """As in `durationHours`."""
    return next((word for word in words if word in ("ms", "seconds", "minutes", "hours", "days", "weeks")), "")
