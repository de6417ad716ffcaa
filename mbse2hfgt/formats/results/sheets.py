"""A workbook of several sheets, each with a header row and a column of labels."""

from __future__ import annotations

import io
from collections.abc import Mapping
from datetime import datetime

from mbse2hfgt.formats.table.workbook import cell_text

Cell = str | float | datetime
Sheet = list[list[Cell]]
_FIRST_DATE = datetime(1900, 3, 1)  # spreadsheets miscount the days before it


def render_sheets(sheets: Mapping[str, Sheet]) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal results give equal bytes
        heading = book.add_format({"bold": True, "bg_color": "#EEF2F7", "bottom": 1})
        dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    if isinstance(cell, datetime) and cell >= _FIRST_DATE:
                        sheet.write_datetime(y, x, cell, dated)
                    elif not isinstance(cell, str | datetime):
                        sheet.write_number(y, x, cell, None if y else heading)
                    elif cell:
                        text = cell_text(str(cell), f"sheet {name!r}, row {y + 1}")
                        sheet.write_string(y, x, text, None if y else heading)
            sheet.freeze_panes(1, 1)
            for x, column in enumerate(zip(*rows[:1000], strict=True)):
                sheet.set_column(x, x, min(60, 2 + max(len(str(cell)) for cell in column)))
    return stream.getvalue()
