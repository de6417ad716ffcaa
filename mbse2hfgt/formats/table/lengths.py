"""Lengths of time as planners write them: `1.5 weeks`, `3 Tage?`, `2ed`, `PT8H` and `3 person-days`."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.formats.table.readings import Readings
from mbse2hfgt.formats.table.words import EFFORTS, UNIT_PREFIXES, UNIT_SUFFIXES, UNITS, entries, word

WORKING, ELAPSED, EFFORT = "working", "elapsed", "effort"

_WORDS: dict[str, dict[str, str]] = {}
for _language, _text in UNITS.items():
    for _word, (_unit, _) in entries(_text).items():
        _WORDS.setdefault(_word, {})[_language] = _unit
_PREFIXES, _SUFFIXES, _EFFORTS = entries(UNIT_PREFIXES), entries(UNIT_SUFFIXES), entries(EFFORTS)
_TERM = re.compile(r"(\d{1,18}/[1-9]\d{0,17}|\d{1,18}(?:\.\d{0,20})?|\.\d{1,20})([^\d+%]*)")
_SHAPE = re.compile(r"([-+]?) ?(e?)([\d.].*)")
_ISO = re.compile(r"p(?:([\d.]+w))?(?:([\d.]+d))?(?:t([\d.hms]+))?")
_CLOCK = re.compile(r"(\d{1,9})[:h]([0-5]\d)(?::00)?")
_LONGEST = 100


class Length(NamedTuple):
    """Elapsed time is in hours round the clock. Effort is the time that one person would need."""

    span: Span
    kind: str = WORKING


def _split(key: str) -> tuple[str, str] | None:
    """A unit's word without what is said of it, and the kind of time which that makes it."""
    if key in _WORDS:
        return key, WORKING
    if key in _EFFORTS:
        return _EFFORTS[key][0], EFFORT
    for affixes, strip in ((_PREFIXES, key.removeprefix), (_SUFFIXES, key.removesuffix)):
        for affix, (kind, _) in affixes.items():
            if strip(affix) in _WORDS:
                return strip(affix), kind
    return None


def is_unit(text: str) -> bool:
    return _split(word(text)) is not None


@dataclass(frozen=True)
class Units:
    """A month has four weeks, or 30 elapsed days."""

    hours_per_day: Fraction | int
    readings: Readings
    days_per_week: int | None = None  # where a calendar says so

    def with_week(self, days: int | None) -> Units:
        return replace(self, days_per_week=days)

    def parse(self, text: str) -> Length | None:
        """None if the text is no time. Its numerals have a decimal point."""
        if len(text) > _LONGEST:
            return None
        text = text.strip().lower().replace("−", "-").rstrip("?* ").lstrip("~")  # marks of an estimate
        if not text[-1:].isalpha() and (span := parse_span(text)):
            return Length(span)
        if clock := _CLOCK.fullmatch(text):
            text = f"{clock[1]}h{clock[2]}min"
        elif iso := _ISO.fullmatch(text):
            text = "".join(iso.groups("")).replace("s", "sec")
        if not (shape := _SHAPE.fullmatch(text)):
            return None
        terms = _TERM.findall(shape[3])
        units = [unit for _, name in terms if (unit := self.unit(shape[2] + name))]
        if "".join(map("".join, terms)) != shape[3] or len(units) < len(terms) or len({u.kind for u in units}) > 1:
            return None
        sign = -1 if shape[1] == "-" else 1
        spans = [
            Span(sign * Fraction(number) * unit.span.amount, unit.span.unit)
            for (number, _), unit in zip(terms, units, strict=True)
        ]
        spans = [span for span in spans if span.amount] or spans[:1]
        last = spans[-1].unit
        total = sum(map(self.minutes, spans)) / self.minutes(Span(Fraction(1), last))
        return Length(Span(total, last), units[0].kind)

    def unit(self, name: str) -> Length | None:
        """One of the unit that a word names."""
        if re.search("[,;:]", name) or not (found := _split(word(name))):
            return None
        unit, kind = self.readings.choose(name.strip(), _WORDS[found[0]]), found[1]
        if found[0] == "m" and self.readings["m"] == "m-months":
            unit = "mo"
        if kind == ELAPSED:
            hours = {"d": 24, "w": 7 * 24, "mo": 30 * 24}
            return Length(Span(Fraction(hours.get(unit, 1)), "h" if unit in hours else unit), kind)
        count, unit = (4, "w") if unit == "mo" else (1, unit)
        if unit == "w" and self.days_per_week not in (None, 7 if self.hours_per_day == 24 else 5):
            count, unit = count * (self.days_per_week or 0), "d"
        return Length(Span(Fraction(count), unit), kind)

    def header_unit(self, name: str) -> Length | None:
        """In `Time (t)` or `Expected (te)` the letters are a symbol, unless they are a unit in the table's language."""
        found = _split(name)
        languages = _WORDS[found[0]] if found else {}
        known = len(name) > 2 or "english" in languages or any(map(self.readings.speaks, languages))
        with suppress(InputError):  # two languages that the table could be in disagree
            return self.unit(name) if found and known else None
        return None

    def minutes(self, span: Span) -> Fraction:
        """A span without a unit counts as days."""
        return TimeScale(Span(span.amount, span.unit or "d"), self.hours_per_day).minutes

    def span(self, minutes: Fraction | int) -> Span:
        """Minutes in the largest unit in which they are whole."""
        spans = (Span(minutes / self.minutes(Span(Fraction(1), unit)), unit) for unit in ("d", "h"))
        return next((span for span in spans if span.amount.denominator == 1), Span(Fraction(minutes), "min"))
