"""The column of percent complete in a table of actuals."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import quoted

_PER_CENT = "(?:percent(?:age)?|pct|pc|prozent)"
_DONE = "(?:complete[d]?|completion|compl?|done|finished|abgeschlossen|fertig|acheve|completado|completato|concluido)"
_PROGRESS = "(?:progress|fortschritt|fertigstellungsgrad|avancement|avance|avanzamento|progresso|voortgang)"
_KIND = "(?:activity|duration|physical|phys|work|actual)?"
# Best first. MS Project and P6 have several, of which the plain one is about the duration.
_TITLES = [f"{kind}{_PER_CENT}?(?:{_DONE}|{_PROGRESS})?(?:in)?{_PER_CENT}?" for kind in ("", _KIND)]
_TITLES.append(f"{_PER_CENT}?{_KIND}{_DONE}")
_NUMBER = re.compile(r"(\d{1,9}(?:[.,]\d{0,20})?|[.,]\d{1,20})\s*(%?)")


def percent_column(table: Table) -> int | None:
    """`Completed` could head dates too, so such a title needs a per cent sign in itself or in its cells."""
    for pattern in _TITLES:
        for index, title in enumerate(table.titles):
            key = word(title)
            if (key or "%" in title) and re.fullmatch(pattern, key) and not (key and re.fullmatch(_KIND, key)):
                marked = "%" in title or any(cell.endswith("%") for cell in table.column(index))
                if marked or re.search(f"{_PER_CENT}|{_PROGRESS}|complete$", key):
                    return index
    return None


def share_reader(table: Table, column: int) -> Callable[[str], Fraction]:
    """Bare numbers are per cents if any is above 1, and else shares, as a spreadsheet keeps them."""
    bare = [_number(match) for cell in table.column(column) if (match := _NUMBER.fullmatch(cell)) and not match[2]]
    are_shares = max(bare, default=0) <= 1
    if are_shares and any(bare):
        title = quoted(table.titles[column])
        table.warnings.append(f"No number under {title} is above 1, so 1 is read as 100%. Write % to mean per cents.")

    def read(text: str) -> Fraction:
        if match := _NUMBER.fullmatch(text):
            share = _number(match) / (1 if are_shares and not match[2] else 100)
            if share <= 1:
                return share
        raise InputError(f"{quoted(text)} is no percentage from 0 to 100", "Write it like 60%")

    return read


def _number(match: re.Match[str]) -> Fraction:
    return Fraction(match[1].replace(",", "."))
