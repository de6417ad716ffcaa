"""What one cell can hold: text that survives spreadsheets, and numbers in any common spelling."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.clock import WORKING_DAY
from mbse2hfgt.formats.table.lengths import ELAPSED, Length, Units
from mbse2hfgt.formats.table.readings import Readings
from mbse2hfgt.formats.table.words import NO, NOTHING, YES
from mbse2hfgt.project.names import quoted

Amount = int | Fraction

NO_RESULT = "It is a formula without a stored result: open the file in a spreadsheet and save it"

_NOTHING = {"", *f"- -- --- – — − / ∅ none na n/a n.a. nv nil null nan (none) {NOTHING}".split()}
_INVISIBLE = "\u200b\u2060\ufeff\u200e\u200f"
_FORMULA = re.compile(r"'*[=+\-@]")
_ESCAPE = re.compile(r"\\u\{([0-9a-f]{1,4})\}")
# What trimming, line-end conversion or a workbook's own `_x000D_` escapes would change.
_FRAGILE = re.compile(
    rf'\A[\s{_INVISIBLE}]|[\s{_INVISIBLE}]\Z|[\0-\x08\x0b-\x1f\ufffe\uffff]|\\(?=u\{{)|_(?=x[0-9a-fA-F]{{4}})|\A=(?=")'
)
_GROUPS = re.compile(r"(?<=\d)[ '’\xa0\u202f\u2009](?=\d{3}(?!\d))")
_ASCII = str.maketrans("０１２３４５６７８９．，－−٠١٢٣٤٥٦٧٨٩٫\xa0", "0123456789.,--0123456789. ")
_NUMERAL = re.compile(r"(?:(?<![^\W\d])[.,])?\d(?:[\d.,]*\d)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_CUT_SHORT = re.compile(r"(?<![\d.])\d{1,9}\.(\d{7,20})(?![\d.]|e[-+]?\d)")
_REAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF)\b")
_YES = {*YES.split(), "r", "renewable"}
_NO = {*NO.split(), "non-renewable", "nonrenewable", "non renewable", "consumable"}


def clean(cell: str) -> str:
    """A cell without the padding and wrapping that programs add."""
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.strip(_INVISIBLE).strip()
    if "\r" in cell:
        cell = re.sub(r"\r+\n?", "\n", cell)
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip()  # how exports keep leading zeros
    return cell


def blank(cell: str) -> bool:
    return len(cell) < 9 and cell.lower() in _NOTHING


def guard(cell: str) -> str:
    """Keep a spreadsheet from running a CSV cell as a formula."""
    return "'" + cell if _FORMULA.match(cell) else cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def code(character: str) -> str:
    return f"\\u{{{ord(character):x}}}"


def escape(text: str) -> str:
    """Spell as `\\u{20}` the characters that a table would lose."""
    return _FRAGILE.sub(lambda match: code(match[0]), text)


def unescape(cell: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), cell) if "\\" in cell else cell


def flag(cell: str) -> bool:
    if cell.lower() not in _YES | _NO:
        raise InputError(f"{quoted(cell)} is neither yes nor no", "Write yes or no")
    return cell.lower() in _YES


def says(cell: str) -> bool | None:
    """Yes or no, where a cell may also be neither."""
    return cell.lower() in _YES if cell.lower() in _YES or cell.lower() in _NO else None


def _decimal_mark(numeral: str) -> str:
    """The decimal mark that a numeral proves, if it proves one."""
    marks = [character for character in numeral if character in ".,"]
    if not marks or _EITHER.fullmatch(numeral):
        return ""
    if marks.count(marks[-1]) > 1:
        return "," if marks[-1] == "." else "."
    return marks[-1]


def _fraction(numeral: re.Match[str]) -> str:
    """A spreadsheet gives `=10/3` as 3.33333333333333, for which no step would be fine enough."""
    exact, significant = Fraction(numeral[0]), len(numeral[0].replace(".", "").lstrip("0"))
    simple = exact.limit_denominator(1000)
    last_digit = max(Fraction(1, 10 ** len(numeral[1])), exact / 10**14)
    return str(simple) if significant > 8 and abs(simple - exact) < last_digit else numeral[0]


class Numbers:
    """Reads a table's numbers. `1,500` can mean two things, so the other numbers and the separator decide."""

    def __init__(
        self,
        cells: Iterable[str],
        separator: str = "",
        hours_per_day: Fraction | int = WORKING_DAY,
        readings: Readings | None = None,
    ) -> None:
        readings = readings or Readings()
        marks = {_decimal_mark(n) for cell in cells if not cell.isdigit() for n in _NUMERAL.findall(cell)} - {""}
        assumed = {"decimal-comma": ",", "decimal-point": "."}.get(readings["decimals"])
        self.mark = assumed or (marks.pop() if len(marks) == 1 else "")
        self.separator = separator
        self.hours_per_day = hours_per_day
        self.units = Units(hours_per_day, readings)
        self._lengths: dict[str, Length | None] = {}

    def _numeral(self, match: re.Match[str]) -> str:
        numeral = match[0]
        mark = _decimal_mark(numeral)
        if _EITHER.fullmatch(numeral):
            # A workbook's true numbers reach us with a point and no trailing zero; the rest was text.
            true_number = not self.separator and "." in numeral and not numeral.endswith("0")
            mark = "." if true_number else self.mark
            if not mark and self.separator not in ((",", "\t", "|") if "." in numeral else (",",)):
                whole, fraction = numeral[:-4], numeral[-3:]
                raise InputError(
                    f"{numeral!r} could be a fraction or have a thousands separator",
                    f"Write {whole}{fraction} or {whole}.{fraction}0, "
                    f"or give {Argument('assume', 'decimal-comma')} or {Argument('assume', 'decimal-point')}",
                )
        whole, point, fraction = numeral.partition(mark or ".")
        if not whole.isdigit() and not re.fullmatch(r"(?:\d{1,3}(?:[.,]\d{2,3})*[.,]\d{3})?", whole):
            return "?"  # such as a date
        return re.sub("[.,]", "", whole) + ("." + fraction if point else "")

    def _plain(self, cell: str) -> str:
        if cell.isascii() and cell.isdigit():
            return cell
        return _NUMERAL.sub(self._numeral, _GROUPS.sub("", cell.removeprefix("'").translate(_ASCII)))

    def find_length(self, cell: str) -> Length | None:
        if cell not in self._lengths:
            self._lengths[cell] = self.units.parse(_CUT_SHORT.sub(_fraction, self._plain(cell)))
        return self._lengths[cell]

    def length(self, cell: str) -> Length:
        if (length := self.find_length(cell)) is None:
            raise _not(cell, "a time", "Write a number of steps, or a length such as 1.5, 4h or 2d")
        return length

    def time(self, cell: str) -> Span:
        if (length := self.length(cell)).kind == ELAPSED:
            raise InputError(f"{quoted(cell)} is elapsed time, which cannot be used here", "Give working time")
        return length.span

    def real(self, cell: str) -> float:
        text = re.sub(r"^([-+]) +", r"\1", self._plain(_CURRENCY.sub("", cell).strip()))
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1].strip()  # an accountant's minus
        if text.endswith("%") and _REAL.fullmatch(percent := text[:-1].strip()) and "e" not in percent.lower():
            text = f"{Decimal(percent).scaleb(-2).normalize():f}"
        if not _REAL.fullmatch(text) or not math.isfinite(float(text)):
            raise _not(cell, "a number", "Write one, or leave the cell blank")
        return int(text) if len(text) < 30 and text.lstrip("+-").isdigit() else float(text)

    def whole(self, cell: str) -> int:
        if len(cell) < 19 and cell.isdecimal():
            return int(cell)
        if (number := self.real(cell)) != int(number):
            raise _not(cell, "a whole number", "Count in a smaller unit, so that all amounts are whole")
        return int(number)

    def share(self, cell: str) -> Amount:
        """An amount that may be a fraction: `2`, `0.5`, `50%` or `1/3`."""
        if len(cell) < 19 and cell.isdecimal():
            return int(cell)
        if re.fullmatch(r"[0-9]{1,15}/[1-9][0-9]{0,14}", cell):
            return Fraction(cell)
        if (number := self.real(cell)) < 0:
            raise InputError(f"The amount {quoted(cell)} is negative", "Give 0 or more")
        # A third reaches us as 0.333333333333333.
        exact, simple = Fraction(repr(number)), Fraction(number).limit_denominator(1000)
        return simple if simple and abs(simple - exact) < 1e-9 else exact

    def duration(self, cell: str) -> Span:
        if (span := self.time(cell)).amount < 0:
            raise InputError(f"The duration {quoted(cell)} is negative", "Give 0 or more")
        return span


def split_list(cell: str) -> list[str]:
    """Items between semicolons, or between commas that a space follows and so are no decimal marks."""
    return [item for item in map(str.strip, re.split(r"[;\n]|, ", cell)) if item]


def numeric(cell: str) -> bool:
    return len(cell) < 40 and bool(re.fullmatch(r"[-+]?[.,]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+|%|/\d+)?", cell))


def _not(cell: str, what: str, remedy: str) -> InputError:
    if cell.startswith("="):
        remedy = NO_RESULT
    return InputError(f"{quoted(cell)} is not {what}", remedy)
