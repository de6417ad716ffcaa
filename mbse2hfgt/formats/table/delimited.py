"""CSV and TSV, with whichever separator makes a header appear."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import clean, guard, unguard
from mbse2hfgt.formats.table.grid import Grid, Row, check_size, indent
from mbse2hfgt.formats.table.headers import HEADER_SEARCH_ROWS, find_header

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?[ \t,;]*(?:\r\n?|\n)', re.I)
_FENCE = re.compile("```[a-z]*")
_INDENTED = re.compile(r'(?:^|\0)"?[ \t\xa0]')
_MAX_CELL = 2**24
_HEAD = 2**20


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(_MAX_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _row(number: int, cells: list[str], indents: tuple[int, ...] = ()) -> Row | None:
    cells = [unguard(clean(cell)) if cell else cell for cell in cells]
    joined = "".join(cells)
    # Markdown's rule under the header, and its code fences.
    rule = len(joined) > 2 and (_FENCE.fullmatch(joined) or ("---" in joined and not joined.strip("-=:+")))
    return Row(number, cells, indents) if joined and not rule else None


def find_separator(text: str, timing: str) -> str | None:
    if declared := _DECLARED.match(text):
        return declared[1]
    scores = {}
    head = text.lstrip("\r\n")[:_HEAD]
    with _long_cells():
        for separator in filter(head.__contains__, _SEPARATORS):
            records = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
            rows = filter(None, (_row(0, cells) for cells in records))
            if header := find_header(list(islice(rows, HEADER_SEARCH_ROWS)), timing):
                scores[separator] = header.score
    return max(scores, key=scores.__getitem__, default=None)


def _likeliest(text: str, timing: str) -> str:
    """Spaces, if they make a header of the first line. Or else the separator that is on most lines."""
    lines = [re.sub('"[^"]*"', "", line) for line in text[:_HEAD].lstrip().splitlines()[: 2 * HEADER_SEARCH_ROWS]]
    header = find_header([Row(1, line.split()) for line in lines[:1]], timing)
    if header and header.timed and not set(_SEPARATORS).intersection(lines[0]):
        return " "
    counts = {separator: sum(separator in line for line in lines) for separator in "\t;|,"}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else ","


def _indents(lines: list[str], separator: str, width: int) -> tuple[int, ...]:
    """The spaces before each cell, which reading it skips."""
    if len(lines) > 1 or not _INDENTED.search(lines[0].replace(separator, "\0")):
        return ()
    cells = next(csv.reader(lines, delimiter=separator))
    return tuple(map(indent, cells)) if len(cells) == width else ()


def read_delimited(text: str, timing: str) -> Grid:
    separator = find_separator(text, timing) or _likeliest(text, timing)
    if declared := _DECLARED.match(text):
        text = "\n" + text[declared.end() :]
    lines = io.StringIO(text, newline="").readlines()
    rows: list[Row] = []
    start = cells_read = 0
    row = None
    with _long_cells():
        # The extra line ends up inside a cell exactly when a quote is left open.
        records = csv.reader([*lines, "\n"], delimiter=separator, skipinitialspace=True)
        try:
            for number, cells in enumerate(records, 1):
                if start == len(lines):
                    break
                if records.line_num > start + 1:
                    _check_quotes(lines[start : records.line_num], separator)
                indents = _indents(lines[start : records.line_num], separator, len(cells))
                start = records.line_num
                if row := _row(number, cells, indents):
                    rows.append(row)
                    cells_read += len(cells)
                    check_size(len(rows), len(cells), cells_read, f"row {number}")
        except csv.Error as error:
            if "field limit" in str(error):
                cause = f"A cell is longer than the limit of {_MAX_CELL:,} characters"
                remedy = "Shorten it, or close the quote that opens it"
                raise InputError(cause, remedy, place=f"line {start + 1}") from None
            raise InputError(
                "A quote opens in this row and does not close at the end of a cell, or the file is cut off",
                'Close it. A quote inside a quoted cell is written twice ("")',
                place=f"line {start + 1}",
            ) from None
    return Grid(rows, separator, open_end=row is not None and not text.endswith(("\n", "\r")))


def _check_quotes(lines: list[str], separator: str) -> None:
    """A stray quote would swallow the following rows, so a row of several lines must be quoted strictly."""
    text = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', "".join(lines))
    list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True))


def render_delimited(rows: Iterable[Sequence[str | float]], separator: str) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = stream.getvalue()
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
