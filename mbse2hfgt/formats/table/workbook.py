"""XLSX workbooks."""

from __future__ import annotations

import datetime
import io
import math
import posixpath
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import open_zip
from mbse2hfgt.formats.table.cells import clean, code
from mbse2hfgt.formats.table.grid import Grid, Row, check_size, indent, row_numbers
from mbse2hfgt.formats.table.headers import find_header, meanings
from mbse2hfgt.formats.table.merges import unmerged
from mbse2hfgt.formats.table.number_formats import clock_length, digits, meant
from mbse2hfgt.formats.table.workbook_xml import TRUE, SheetSurvey, cell_styles, elements, parse, shared_lengths
from mbse2hfgt.formats.xml_size import check_elements

MAX_CELL_CHARACTERS = 32_767
_DAYS_BEFORE_1904 = 1462


def _pieces(archive: zipfile.ZipFile, members: Sequence[zipfile.ZipInfo]) -> Iterator[bytes]:
    for member in members:
        with archive.open(member) as stream:
            while piece := stream.read(2**20):
                yield piece


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"The workbook is damaged ({error})", "Save it again from a spreadsheet") from None


def read_workbook(data: bytes, timing: str, warnings: list[str]) -> Grid:
    """The sheet that is most like the table. `timing` is the field that this kind of table is about.

    The other sheets come with it, and a Table names those that were not read.
    """
    with open_zip(data) as archive, _damage():
        grids, refusal = _sheets(archive, data, timing, warnings)
    best = max(grids, key=lambda grid: _rank(grid, timing), default=Grid([]))
    header = find_header(best.rows, timing)
    if refusal and not (header and header.timed):
        raise refusal
    return replace(best, others=tuple(grid for grid in grids if grid is not best))


def _rank(grid: Grid, timing: str) -> tuple[bool, int]:
    """A hidden sheet is often an old plan. So a visible table outranks it, even one whose times are not found."""
    if not (header := find_header(grid.rows, timing)):
        return False, bool(grid.rows)
    fields = {field for field, _ in meanings(grid.rows[header.position].cells[:500]).values()}
    of_tasks = header.timed or (len(fields) > 1 and "availability" not in fields)
    return bool(of_tasks) and not grid.hidden, 2 + header.timed


def _sheets(
    archive: zipfile.ZipFile, data: bytes, timing: str, warnings: list[str]
) -> tuple[list[Grid], InputError | None]:
    """The visible sheets and then the hidden ones. One that is refused is empty: the table may be on another."""
    from python_calamine import CalamineWorkbook

    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        raise InputError("The file is a zip archive but no XLSX workbook", "Save the table as XLSX or CSV")
    parts = [member for member in archive.infolist() if member.filename.lower().endswith((".xml", ".rels"))]
    check_elements(_pieces(archive, parts), sum(part.file_size for part in parts))
    relations = elements(archive, members["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {r["Id"]: r["Target"] for r in relations if r["Type"].endswith("/worksheet")}
    sheets = [s for s in elements(archive, members["xl/workbook.xml"], "sheet") if s["id"] in targets]
    if len({sheet["name"] for sheet in sheets}) < len(sheets):
        raise ValueError("two sheets have one name")
    hidden = {sheet["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"}

    def says(element: str, attribute: str) -> bool:
        return any(found.get(attribute) in TRUE for found in elements(archive, members["xl/workbook.xml"], element))

    stale, day_offset = says("calcPr", "fullCalcOnLoad"), _DAYS_BEFORE_1904 * says("workbookPr", "date1904")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    styles = cell_styles(archive, members.get("xl/styles.xml"))
    shared = shared_lengths(archive, members.get("xl/sharedstrings.xml"))
    grids, refusal, cells, characters = [], None, 0, 0
    for sheet in sorted(sheets, key=lambda sheet: sheet["name"] in hidden):
        survey = SheetSurvey(sheet["name"], styles, shared, characters)
        member = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]])).lstrip("/")
        grid = Grid([], sheet=survey.sheet, hidden=survey.sheet in hidden, day_offset=day_offset)
        try:
            parse(archive, members[member.lower()], survey.start, survey.text)
            check_size(0, 0, cells + survey.height * survey.width, f"sheet {survey.sheet!r}")
            cells, characters = cells + survey.height * survey.width, survey.characters
            if stale:
                _doubt_zeros(survey, warnings)
            values = book.get_sheet_by_name(survey.sheet, load_merged_cells=False).to_python(skip_empty_area=False)
            grid = replace(grid, rows=_rows(values, survey), hidden_columns=tuple(survey.hidden_columns))
            grid = unmerged(grid, survey.merges, timing)
        except InputError as error:
            refusal, grid = refusal or error, replace(grid, rows=[])
        grids.append(grid)
    return grids, refusal


def _doubt_zeros(survey: SheetSurvey, warnings: list[str]) -> None:
    """Libraries that cannot calculate store 0 for a formula, and ask the spreadsheet to calculate on opening."""
    if not survey.calculated:
        survey.unread |= survey.zeros
    elif survey.zeros:
        rows = [Row(number, []) for number in dict.fromkeys(number for number, _ in survey.zeros)]
        warnings.append(
            f"Formulas in the sheet {survey.sheet!r} have the stored result 0, which may never have been calculated: "
            f"{row_numbers(rows)}. Open the file in a spreadsheet and save it to be sure."
        )


def _rows(values: Sequence[Sequence[object]], survey: SheetSurvey) -> list[Row]:
    rows = {number: [_text(value) for value in row] for number, row in enumerate(values, 1) if row.count("") < len(row)}
    shown: dict[int, dict[int, str]] = {}
    unread: dict[int, list[int]] = {}

    def put(number: int, column: int, text: str) -> None:
        cells = rows.setdefault(number, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = text

    for (number, column), (value, format) in survey.formatted.items():
        always, as_time_or_id = meant(value, format) if math.isfinite(value) else ("", "")
        if always:
            put(number, column, always)
        elif as_time_or_id:
            shown.setdefault(number, {})[column - 1] = as_time_or_id
    for (number, column), text in survey.unread.items():
        put(number, column, clean(text))
        unread.setdefault(number, []).append(column - 1)
        shown.get(number, {}).pop(column - 1, None)

    def row(number: int) -> Row:
        indents = _indents(values[number - 1] if number <= len(values) else (), number, survey)
        hidden = number in survey.hidden_rows
        return Row(number, rows[number], indents, shown.get(number), tuple(unread.get(number, ())), hidden)

    return [row(number) for number in sorted(rows) if any(rows[number])]


def _indents(values: Sequence[object], number: int, survey: SheetSurvey) -> tuple[int, ...]:
    found = [indent(value) if isinstance(value, str) else 0 for value in values]
    if survey.levels:
        group = survey.levels.get((number, 0), 0)
        found = [n + 4 * (survey.levels.get((number, x)) or group) for x, n in enumerate(found, 1)]
    return tuple(found) if any(found) else ()


def _text(value: object) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float):
        return digits(value)
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        return clock_length(value.total_seconds())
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
