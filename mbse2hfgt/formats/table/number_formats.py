"""What a spreadsheet's number format adds to the meaning of a number: `60%`, `36h`, `3 days` or the code `1.10`."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from mbse2hfgt.formats.table.lengths import is_unit

# The built-in formats that matter here, which a workbook gives only by number.
BUILT_IN = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
BUILT_IN |= dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm")

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|am/pm|a/p|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?\d+(?:\.\d+)?)\]")
_PLACEHOLDER = re.compile(r"[0#?]|general|d+", re.I)
_DIGITS = re.compile(r"(0*)(?:\.(0+))?")
_FIRST_DATE = 10_000  # as a count of days, this is a date whose time of day is shown


class Section(NamedTuple):
    """The part of a format that serves some numbers."""

    condition: tuple[str, float] | None
    codes: str  # in lower case, without the literal text
    before: str
    after: str

    def serves(self, number: float) -> bool:
        if self.condition is None:
            return True
        signs, bound = self.condition
        return ("<" if number < bound else ">" if number > bound else "=") in signs


def digits(number: float) -> str:
    """The digits that a spreadsheet keeps, without binary noise."""
    return f"{number:.15g}"


def clock_length(seconds: float) -> str:
    seconds = round(seconds)
    unit, size = next(pair for pair in (("h", 3600), ("min", 60), ("s", 1)) if seconds % pair[1] == 0)
    return f"{seconds // size}{unit}"


def _section(tokens: list[str]) -> Section:
    condition, codes, before, after, placed = None, "", "", "", False
    for token in tokens:
        literal = ""
        if stated := _CONDITION.fullmatch(token):
            condition = stated[1], float(stated[2])
        elif token[0] == "[":  # or else a colour, a currency or a language
            codes += token[1:-1].lower() if re.fullmatch(r"\[(?:h+|m+|s+)\]", token, re.I) else ""
        elif token[0] in '"\\':
            literal = token[1:].removesuffix('"')
        elif token in " -()":
            literal = token
        elif token[0] not in "_*":  # those pad the cell
            codes += token.lower()
            placed = placed or bool(_PLACEHOLDER.fullmatch(token))
        before, after = (before, after + literal) if placed else (before + literal, after)
    return Section(condition, codes, before, after)


@lru_cache(maxsize=2**10)
def _sections(format: str) -> list[Section]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(format[:255]):  # a spreadsheet allows no more
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    return list(map(_section, groups))


def meant(number: float, format: str) -> tuple[str, str]:
    """The text that the cell has in any column, and the one that it has in a column of times or ids.

    Either is empty where the format adds nothing. Rounding is never taken over: 2.5 shown as 3 stays 2.5.
    """
    sections = _sections(format)
    section = next((section for section in sections if section.serves(number)), sections[0])
    codes, after = section.codes.replace("general", "#"), section.after.strip()
    if "%" in codes:
        return digits(number * 100) + "%", ""
    if after == "%":
        return digits(number) + "%", ""
    if codes in ("d", "dd") and is_unit(after) and number.is_integer() and 0 < number < 32:
        return "", f"{digits(number)} {after}"
    if re.fullmatch(r"(?:[hms:.0]|am/pm|a/p)+", codes) and re.search("[hs]", codes):
        return clock_length(number * 86400) if abs(number) < _FIRST_DATE else "", ""
    if not re.fullmatch(r"[0#?.,/]+", codes):
        return "", ""
    if is_unit(after):
        return "", f"{digits(number)} {after}"
    return "", _code(number, section)


def _code(number: float, section: Section) -> str:
    """The number with its leading and trailing zeros and the text around it, if that loses no digit."""
    text = digits(number)
    if zeros := _DIGITS.fullmatch(re.sub("[#,]", "", section.codes)):
        whole, _, fraction = text.partition(".")
        fraction = fraction.ljust(len(zeros[2] or ""), "0")
        text = whole.zfill(len(zeros[1])) + "." * bool(fraction) + fraction
    text = (section.before + text + section.after).strip()
    return "" if text == digits(number) else text
