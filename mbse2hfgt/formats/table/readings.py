"""How to read cells that can be read two ways: what `assume` says, and the table's language."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, nearest
from mbse2hfgt.formats.table.words import HEADERS, word
from mbse2hfgt.project.names import quoted

T = TypeVar("T")

# The readings of one question exclude each other.
QUESTIONS = {
    "dates": ("day-first", "month-first"),
    "decimals": ("decimal-comma", "decimal-point"),
    "dash": ("dash-list", "dash-range", "dash-lag"),
    "slash": ("slash-and", "slash-or"),
    "glued": ("glued",),
    "unit": ("seconds", "minutes", "hours", "days", "weeks", "months"),
    "m": ("m-minutes", "m-months"),
    "estimate": ("pert-mean", "most-likely"),
    "outline": ("outline", "flat"),
    "links": ("link-ids", "link-rows"),
    "ampersand": ("and-list", "and-name"),
    "hidden": ("read-hidden", "skip-hidden"),
    "loops": ("no-self-links",),
    "language": tuple(HEADERS),
}
_READINGS = {word(reading): reading for readings in QUESTIONS.values() for reading in readings}
_READINGS |= {"dmy": "day-first", "mdy": "month-first"}


@dataclass(frozen=True)
class Readings:
    assumed: frozenset[str] = frozenset()
    languages: frozenset[str] = frozenset()  # those that the headers could be in

    @staticmethod
    def parse(texts: Sequence[str]) -> Readings:
        assumed = set()
        for text in ",".join(texts).split(",") if texts else ():
            if word(text) not in _READINGS:
                known = dict.fromkeys(_READINGS.values())
                meant = nearest(text[:50], known)
                hint = f"Did you mean {meant!r}? " if meant else ""
                raise InputError(
                    f"{Argument('assume')} {quoted(text)} is no reading", f"{hint}There are {', '.join(known)}"
                )
            assumed.add(_READINGS[word(text)])
        for readings in QUESTIONS.values():
            if len(given := [reading for reading in readings if reading in assumed]) > 1:
                raise InputError(
                    f"{Argument('assume')} has {listing(given)}, which exclude each other", "Give one of them"
                )
        return Readings(frozenset(assumed))

    def __getitem__(self, question: str) -> str:
        """The reading that was given for this question, if any."""
        return next((reading for reading in QUESTIONS[question] if reading in self.assumed), "")

    def speaks(self, language: str) -> bool:
        return language == self["language"] if self["language"] else language in self.languages

    def choose(self, typed: str, meanings: Mapping[str, T]) -> T:
        """What a word means here, given what it means in each language that has it."""
        own = {meaning for language, meaning in meanings.items() if self.speaks(language)}
        found = own or ({meanings["english"]} if "english" in meanings else set(meanings.values()))
        if len(found) > 1:
            languages = {meaning: language for language, meaning in reversed(list(meanings.items()))}
            choices = [f"{Argument('assume', language)} (for {meaning})" for meaning, language in languages.items()]
            raise InputError(f"The meaning of {quoted(typed)} depends on the language", f"Give {' or '.join(choices)}")
        return found.pop()
