import csv
import datetime
import io
import zipfile

import pytest
import xlsxwriter

from tests.project.support import EXAMPLE, read, refusal


def workbook(**sheets):
    """Each sheet is a function that fills it."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"strings_to_numbers": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for name, fill in sheets.items():
            fill(book.add_worksheet(name))
    return stream.getvalue()


def example(sheet):
    sheet.write("B1", "Depot")
    for index, row in enumerate(csv.reader(EXAMPLE.splitlines())):
        sheet.write_row(index + 2, 1, row)


def test_the_sheet_with_the_table_is_found_and_the_others_are_named():
    warnings = []
    data = workbook(Cover=lambda sheet: sheet.write_row("A1", ["Name", "Kim"]), Plan=example)
    assert read(data, warnings) == read(EXAMPLE)
    assert warnings == ["Only the sheet 'Plan' was read, not 'Cover'."]


def test_a_formula_counts_as_its_result():
    data = workbook(Plan=lambda sheet: (example(sheet), sheet.write_formula("F4", "=1+1", None, 2)))
    assert read(data) == read(EXAMPLE)


@pytest.mark.parametrize(
    ("change", "part"),
    [
        (lambda sheet: sheet.write_formula("F4", "=1/0", None, "#DIV/0!"), "row 4, column 'crew': '#DIV/0!'"),
        (lambda sheet: sheet.write_string("F4", "2.000"), "thousands separator"),
        (lambda sheet: sheet.write_formula("F4", "=1+1", None, ""), "formula without a stored result"),
        (
            lambda sheet: sheet.write("D4", datetime.date(2024, 1, 2)),
            "sheet 'Plan', row 4, column 'duration'",
        ),
        (
            lambda sheet: sheet.write("XFD1048576", "x"),
            "row 1048576, column 16384: The table is past the limit",
        ),
    ],
)
def test_a_cell_that_cannot_be_read_is_never_taken_for_blank(change, part):
    assert part in refusal(workbook(Plan=lambda sheet: (example(sheet), change(sheet))))


def test_other_archives_and_damaged_ones_are_refused():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("notes.txt", "hello")
    assert "no XLSX workbook" in refusal(stream.getvalue(), format="xlsx")
    assert "cut off" in refusal(workbook(Plan=example)[:-100])
    assert "empty" in refusal(workbook(Plan=lambda sheet: None))
