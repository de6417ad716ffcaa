"""XLSX workbooks."""

from __future__ import annotations

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from xml.parsers import expat

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import open_zip
from mbse2hfgt.formats.table.cells import clean, code
from mbse2hfgt.formats.table.grid import Grid, Row, check_size, indent
from mbse2hfgt.formats.table.headers import find_header
from mbse2hfgt.formats.xml_size import check_elements

MAX_CELL_CHARACTERS = 32_767
MAX_SHEET_ROWS = 1_048_576  # as in spreadsheets, which may format them all
MAX_SHARED_CHARACTERS = 500_000_000
_REFERENCE = re.compile(r"\$?([A-Z]{1,7})\$?([0-9]{1,10})")


def _parse(archive: zipfile.ZipFile, member: str, start: Any, text: Any = None) -> None:
    def refuse(*_: object) -> None:
        raise InputError("The workbook holds an XML document type", "Save it again from a spreadsheet")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = start
    parser.CharacterDataHandler = text
    with archive.open(member) as stream:
        parser.ParseFile(stream)


def _elements(archive: zipfile.ZipFile, member: str, name: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == name:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    _parse(archive, member, start)
    return found


def _style_indents(archive: zipfile.ZipFile, member: str | None) -> dict[str, int]:
    """The cell styles that indent their text, by number."""
    indents: dict[str, int] = {}
    number = None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal number
        tag = tag.rpartition(":")[2]
        if tag in ("cellXfs", "cellStyles", "dxfs"):
            number = -1 if tag == "cellXfs" else None
        elif number is not None and tag == "xf":
            number += 1
        elif number is not None and tag == "alignment" and attributes.get("indent", "").isdecimal():
            indents[str(number)] = int(attributes["indent"])

    if member:
        _parse(archive, member, start)
    return indents


def _pieces(archive: zipfile.ZipFile, members: Sequence[zipfile.ZipInfo]) -> Iterator[bytes]:
    for member in members:
        with archive.open(member) as stream:
            while piece := stream.read(2**20):
                yield piece


def _shared_lengths(archive: zipfile.ZipFile, member: str | None) -> list[int]:
    """The length of each text that cells refer to by number."""
    lengths: list[int] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)

    def text(text: str) -> None:
        if lengths:
            lengths[-1] += len(text)

    if member:
        _parse(archive, member, start, text)
    return lengths


class _Survey:
    """A pass over a sheet's XML for what calamine does not tell.

    It fills the whole rectangle around the cells, which one far cell makes too large for memory, and it
    gives errors and formulas without a result as blanks, which would pass for a demand of 0. Nor does it
    give the indents and the groups of rows that show an outline.
    """

    def __init__(self, sheet: str, styles: dict[str, int], shared: Sequence[int], characters: int) -> None:
        self.sheet, self.styles, self.shared = sheet, styles, shared
        self.characters = characters  # of shared texts, in this sheet's cells and in those before
        self.levels: dict[tuple[int, int], int] = {}  # column 0 is for the whole row
        self.rows = self.row = self.column = self.height = self.width = 0
        self.tag = self.kind = ""
        self.unread: dict[tuple[int, int], str] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag = tag.rpartition(":")[2]
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            self.rows += 1
            if self.rows > MAX_SHEET_ROWS:
                self._refuse(f"The sheet is past the limit of {MAX_SHEET_ROWS:,} rows, counting empty ones")
            if "outlineLevel" in attributes:
                self.levels[self.row, 0] = int(attributes["outlineLevel"])
        elif tag == "c":
            self.kind, self.column = attributes.get("t", ""), self.column + 1
            if "r" in attributes:
                if not (reference := _REFERENCE.fullmatch(attributes["r"].upper())):
                    raise ValueError(f"the cell reference {attributes['r'][:20]!r}")
                self.row, self.column = int(reference[2]), 0
                for letter in reference[1]:
                    self.column = self.column * 26 + ord(letter) - 64
            if level := self.styles.get(attributes.get("s", "")):
                self.levels[self.row, self.column] = level
        elif tag in ("v", "is", "f"):
            if self.row > self.height or self.column > self.width:
                self.height, self.width = max(self.height, self.row), max(self.width, self.column)
                place = f"sheet {self.sheet!r}, row {self.row}, column {self.column}"
                check_size(self.height, self.width, self.height * self.width, place)
            if tag == "f" and self.kind != "str":  # a result of type str may rightly be empty
                self.unread[self.row, self.column] = "="

    def text(self, text: str) -> None:
        cell = self.row, self.column
        if self.tag == "f" and cell in self.unread:
            self.unread[cell] += text
        elif self.tag == "v" and self.kind == "e":
            self.unread[cell] = text.strip() or self.unread.get(cell, "")
        elif self.tag == "v" and text.strip():
            self.unread.pop(cell, None)
            if self.kind == "s" and text.isdecimal() and int(text) < len(self.shared):
                self.characters += self.shared[int(text)]
                if self.characters > MAX_SHARED_CHARACTERS:
                    self._refuse(f"The cells hold more than the limit of {MAX_SHARED_CHARACTERS:,} characters")

    def _refuse(self, cause: str) -> None:
        raise InputError(cause, "Copy the table into a new workbook", place=f"sheet {self.sheet!r}, row {self.row}")


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"The workbook is damaged ({error})", "Save it again from a spreadsheet") from None


def read_workbook(data: bytes, timing: str, warnings: list[str]) -> Grid:
    """The first visible sheet with a header that names `timing`, or else the first with any header.

    The other sheets come with it, and a Table names those that were not read.
    """
    from python_calamine import CalamineWorkbook

    with open_zip(data) as archive, _damage():
        members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if "xl/workbook.xml" not in members:
            raise InputError("The file is a zip archive but no XLSX workbook", "Save the table as XLSX or CSV")
        parts = [member for member in archive.infolist() if member.filename.lower().endswith((".xml", ".rels"))]
        check_elements(_pieces(archive, parts), sum(part.file_size for part in parts))
        relations = _elements(archive, members["xl/_rels/workbook.xml.rels"], "Relationship")
        targets = {r["Id"]: r["Target"] for r in relations if r["Type"].endswith("/worksheet")}
        sheets = [s for s in _elements(archive, members["xl/workbook.xml"], "sheet") if s["id"] in targets]
        if len({sheet["name"] for sheet in sheets}) < len(sheets):
            raise ValueError("two sheets have one name")
        sheets.sort(key=lambda sheet: sheet.get("state", "visible") != "visible")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        styles = _style_indents(archive, members.get("xl/styles.xml"))
        shared = _shared_lengths(archive, members.get("xl/sharedstrings.xml"))
        grids, refusal, cells, characters = [], None, 0, 0
        for sheet in sheets:
            survey = _Survey(sheet["name"], styles, shared, characters)
            member = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]])).lstrip("/")
            try:
                _parse(archive, members[member.lower()], survey.start, survey.text)
                check_size(0, 0, cells + survey.height * survey.width, f"sheet {survey.sheet!r}")
            except InputError as error:
                refusal = refusal or error  # the table may be on another sheet
                grids.append(Grid([], sheet=survey.sheet))
                continue
            cells, characters = cells + survey.height * survey.width, survey.characters
            grids.append(_grid(book.get_sheet_by_name(survey.sheet).to_python(skip_empty_area=False), survey))

    def rank(grid: Grid) -> int:
        header = find_header(grid.rows, timing)
        return 2 + header.timed if header else bool(grid.rows)

    best = max(grids, key=rank, default=Grid([]))
    if refusal and rank(best) < 3:
        raise refusal
    return replace(best, others=tuple(grid for grid in grids if grid is not best))


def _grid(values: Sequence[Sequence[object]], survey: _Survey) -> Grid:
    rows = {number: [_text(value) for value in row] for number, row in enumerate(values, 1) if row.count("") < len(row)}
    for (number, column), text in survey.unread.items():
        cells = rows.setdefault(number, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = cells[column - 1] or clean(text)

    def indents(number: int) -> tuple[int, ...]:
        found = (
            [indent(value) if isinstance(value, str) else 0 for value in values[number - 1]]
            if number <= len(values)
            else []
        )
        if survey.levels:
            group = survey.levels.get((number, 0), 0)
            found = [n + 4 * (survey.levels.get((number, x)) or group) for x, n in enumerate(found, 1)]
        return tuple(found) if any(found) else ()

    return Grid([Row(n, rows[n], indents(n)) for n in sorted(rows) if any(rows[n])], sheet=survey.sheet)


def _text(value: object) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet shows, without binary noise
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        unit, size = next(pair for pair in (("h", 3600), ("min", 60), ("s", 1)) if seconds % pair[1] == 0)
        return f"{seconds // size}{unit}"
    return str(value)


def render_workbook(rows: Sequence[Sequence[str | float]]) -> bytes:
    import xlsxwriter

    check_size(len(rows), len(rows[0]), len(rows) * len(rows[0]), "")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # equal projects give equal bytes
        sheet = book.add_worksheet("Tasks")
        bold = book.add_format({"bold": True})
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                if not isinstance(cell, str) and float(_text(float(cell))) == cell:
                    sheet.write_number(y, x, cell)
                elif text := str(cell):
                    sheet.write_string(y, x, cell_text(text, f"row {y + 1}"), None if y else bold)
        sheet.freeze_panes(1, 0)
        for x, column in enumerate(zip(*rows[:1000], strict=True)):
            sheet.set_column(x, x, min(50, 2 + max(len(str(cell)) for cell in column)))
    return stream.getvalue()


def cell_text(text: str, place: str) -> str:
    """Text as XlsxWriter must be given it."""
    if len(text) > MAX_CELL_CHARACTERS:
        cause = f"A cell is longer than the {MAX_CELL_CHARACTERS:,} characters that XLSX can hold"
        raise InputError(cause, "Write CSV or JSON instead", place=place)
    return code("<") + text[1:] if text.startswith("<r>") else text  # XlsxWriter takes that for its own markup
