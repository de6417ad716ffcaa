"""What a workbook's XML says beyond the values of its cells."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from xml.parsers import expat

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.grid import MAX_COLUMNS, check_size
from mbse2hfgt.formats.table.merges import Merge
from mbse2hfgt.formats.table.number_formats import BUILT_IN

MAX_SHEET_ROWS = 1_048_576  # as in spreadsheets, which may format them all
MAX_SHARED_CHARACTERS = 500_000_000
TRUE = ("1", "true")
_REFERENCE = re.compile(r"\$?([A-Z]{1,7})\$?([0-9]{1,10})")

Cell = tuple[int, int]  # its row and its column, both from 1


def parse(archive: zipfile.ZipFile, member: str, start: Any, text: Any = None) -> None:
    def refuse(*_: object) -> None:
        raise InputError("The workbook holds an XML document type", "Save it again from a spreadsheet")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = start
    parser.CharacterDataHandler = text
    with archive.open(member) as stream:
        parser.ParseFile(stream)


def elements(archive: zipfile.ZipFile, member: str, name: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == name:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parse(archive, member, start)
    return found


class CellStyle(NamedTuple):
    indent: int = 0
    format: str = ""


def cell_styles(archive: zipfile.ZipFile, member: str | None) -> dict[str, CellStyle]:
    """By number, those that indent their text or have a number format."""
    formats, styles = dict(BUILT_IN), list[CellStyle]()
    part = ""

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal part
        tag = tag.rpartition(":")[2]
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"):
            part = tag
        elif (part, tag) == ("numFmts", "numFmt"):
            formats[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (part, tag) == ("cellXfs", "xf"):
            styles.append(CellStyle(0, formats.get(attributes.get("numFmtId", "0"), "")))
        elif (part, tag) == ("cellXfs", "alignment") and styles and attributes.get("indent", "").isdecimal():
            styles[-1] = styles[-1]._replace(indent=int(attributes["indent"]))

    if member:
        parse(archive, member, start)
    return {str(number): style for number, style in enumerate(styles) if style != CellStyle()}


def shared_lengths(archive: zipfile.ZipFile, member: str | None) -> list[int]:
    """The length of each text that cells refer to by number."""
    lengths: list[int] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(text: str) -> None:
        if lengths:
            lengths[-1] += len(text)

    if member:
        parse(archive, member, start, text)
    return lengths


def _cell(reference: str) -> Cell:
    if not (match := _REFERENCE.fullmatch(reference.upper())):
        raise ValueError(f"the cell reference {reference[:20]!r}")
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - 64
    return int(match[2]), column


class SheetSurvey:
    """A pass over a sheet's XML for what calamine does not tell.

    It fills the whole rectangle around the cells, which one far cell makes too large for memory, and it
    gives errors and formulas without a result as blanks, which would pass for a demand of 0. Nor does it
    give number formats, what is hidden, or the indents and the groups of rows that show an outline.
    """

    def __init__(self, sheet: str, styles: dict[str, CellStyle], shared: Sequence[int], characters: int) -> None:
        self.sheet, self.styles, self.shared = sheet, styles, shared
        self.characters = characters  # of shared texts, in this sheet's cells and in those before
        self.levels: dict[Cell, int] = {}  # column 0 is for the whole row
        self.rows = self.row = self.column = self.height = self.width = 0
        self.tag = self.kind = self.format = ""
        self.unread: dict[Cell, str] = {}  # errors, and formulas without a result
        self.zeros: dict[Cell, str] = {}  # formulas whose stored result is 0
        self.calculated = False  # whether some formula has another result
        self.formatted: dict[Cell, tuple[float, str]] = {}  # numbers, each with its format
        self.hidden_rows: set[int] = set()
        self.hidden_columns: list[range] = []  # from 0
        self.merges: list[Merge] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "is", "f"):
            if self.row > self.height or self.column > self.width:
                self.height, self.width = max(self.height, self.row), max(self.width, self.column)
                place = f"sheet {self.sheet!r}, row {self.row}, column {self.column}"
                check_size(self.height, self.width, self.height * self.width, place)
            if tag == "f" and self.kind != "str":  # a result of type str may rightly be empty
                self.unread[self.row, self.column] = "="
        elif tag == "row":
            self._start_row(attributes)
        elif tag == "col" and attributes.get("hidden") in TRUE and len(self.hidden_columns) < MAX_COLUMNS:
            self.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "mergeCell" and attributes.get("ref", "").count(":") == 1:
            (top, left), (bottom, right) = map(_cell, attributes["ref"].split(":"))
            self.merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))

    def _start_row(self, attributes: dict[str, str]) -> None:
        self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        self.rows += 1
        if self.rows > MAX_SHEET_ROWS:
            self._refuse(f"The sheet is past the limit of {MAX_SHEET_ROWS:,} rows, counting empty ones")
        if level := int(attributes.get("outlineLevel", 0)):
            self.levels[self.row, 0] = level
        elif attributes.get("hidden") in TRUE:  # a group that is folded away is still part of the plan
            self.hidden_rows.add(self.row)

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self.kind = attributes.get("t", "n")
        self.row, self.column = _cell(attributes["r"]) if "r" in attributes else (self.row, self.column + 1)
        indent, self.format = self.styles.get(attributes.get("s", "0"), (0, ""))
        if indent:
            self.levels[self.row, self.column] = indent

    def text(self, text: str) -> None:
        cell = self.row, self.column
        if self.tag == "f" and cell in self.unread:
            self.unread[cell] += text
        elif self.tag == "v" and self.kind == "e":
            self.unread[cell] = text.strip() or self.unread.get(cell, "")
        elif self.tag == "v" and text.strip():
            self._value(cell, text.strip())

    def _value(self, cell: Cell, text: str) -> None:
        if formula := self.unread.pop(cell, None):
            if text == "0" and self.kind == "n":
                self.zeros[cell] = formula
            else:
                self.calculated = True
        if self.kind == "n" and self.format:
            with suppress(ValueError):
                self.formatted[cell] = float(text), self.format
        elif self.kind == "s" and text.isdecimal() and int(text) < len(self.shared):
            self.characters += self.shared[int(text)]
            if self.characters > MAX_SHARED_CHARACTERS:
                self._refuse(f"The cells hold more than the limit of {MAX_SHARED_CHARACTERS:,} characters")

    def _refuse(self, cause: str) -> None:
        raise InputError(cause, "Copy the table into a new workbook", place=f"sheet {self.sheet!r}, row {self.row}")
