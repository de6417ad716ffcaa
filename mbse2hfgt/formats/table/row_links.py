"""Links that are numbers, in a table whose ids are numbers too: they may mean ids, or rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import REPEATABLE
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.project.names import fold, quoted

# The number that opens a link, as in `3`, `3SS` or `3+2`, but not that of a lag.
_NUMBER = re.compile(r"(?:^|(?<=[,; ]))(?<![-+] )[1-9]\d{0,6}(?=$|[-+,; ]|[^\W\d_]{2}(?![^\W\d_]))")
_PLAIN = re.compile(r"[\d,; ]+")
_LONGEST_WEEKEND = 3  # days from a Friday to the Monday

Reading = Mapping[str, Row]  # the row that each number means


def settle(table: Table) -> None:
    """They are ids, unless the user says otherwise. Where the table itself speaks for rows, the user must say."""
    by_row = {str(row.number - table.header.number): row for row in table.rows}
    if table.readings["links"] == "link-rows":
        table.rows = [_with_ids(table, row, by_row) for row in table.rows]
    elif not table.readings["links"] and all(id.isdecimal() and len(id) < 19 for id in table.filled("id")):
        _compare(table, by_row)


def _compare(table: Table, by_row: Reading) -> None:
    by_id = {fold(table.cell(row, "id")): row for row in table.rows}
    links = _links(table)
    differing = [(row, number) for row, number in links if by_id.get(number) is not by_row.get(number)]
    numbered = len(by_id) == len(table.rows) and all(map(str.isdecimal, by_id))
    if not (numbered and differing and all(n in by_row and by_row[n] is not row for row, n in links)):
        return
    verdict = _verdict(table, links, by_id, by_row)
    row, number = differing[0]
    as_id = f"the id {number} ({_name(table, by_id[number])})" if number in by_id else "an id that no row has"
    doubt = f"The link {number} could mean {as_id}, or row {number} below the header ({_name(table, by_row[number])})"
    ids, rows = Argument("assume", "link-ids"), Argument("assume", "link-rows")
    if verdict:
        raise InputError(f"{doubt}. {verdict}", f"Give {rows} or {ids}", place=table.place(row, "predecessors"))
    shuffled = any(int(one) > int(other) for one, other in pairwise(by_id))
    if verdict is None and shuffled and _backward(links, by_row):
        table.warnings.append(f"{doubt}. Links were read as ids: {rows} changes that.")


def _links(table: Table) -> list[tuple[Row, str]]:
    cells = ((row, row[index]) for row in table.rows for index in table.indices("predecessors"))
    return [(row, number) for row, cell in cells for number in _NUMBER.findall(cell)]


def _name(table: Table, row: Row) -> str:
    return quoted(table.cell(row, "name") or table.cell(row, "id"))


def _backward(links: list[tuple[Row, str]], reading: Reading) -> bool:
    return all(number in reading and reading[number].number < row.number for row, number in links)


def _verdict(table: Table, links: list[tuple[Row, str]], by_id: Reading, by_row: Reading) -> str | None:
    """What speaks for rows. It is empty if the table speaks for ids, and None if it says nothing."""
    if not all(number in by_id for _, number in links):
        return "Only the rows are all there" if _backward(links, by_row) else ""
    as_ids, as_rows = (_fit(table, links, reading) for reading in (by_id, by_row))
    if as_ids != as_rows:
        return "The table's own dates fit the rows better" if as_rows > max(as_ids, 0) else ""
    if _backward(links, by_row) and not _backward(links, by_id):
        return "Only as rows do all predecessors come before their activities"
    return None


def _fit(table: Table, links: list[tuple[Row, str]], reading: Reading) -> int:
    """How many activities start as soon as their predecessors have finished. It is -1 if one starts before."""

    def day(row: Row, field: str) -> date | None:
        cell = table.cell(row, field)
        try:
            return table.moments.read(cell).at.date() if is_date(cell) else None
        except InputError:
            return None

    gaps: dict[int, int] = {}
    for row, number in links:
        start, finish = day(row, "start"), day(reading[number], "finish")
        if start and finish and _PLAIN.fullmatch(table.cell(row, "predecessors")):
            gap = (start - finish).days
            gap = min(gap, 1) if gap <= _LONGEST_WEEKEND and start.weekday() == 0 else gap
            gaps[row.number] = min(gap, gaps.get(row.number, gap))
    return -1 if any(gap < 0 for gap in gaps.values()) else sum(gap <= 1 for gap in gaps.values())


def _with_ids(table: Table, row: Row, by_row: Reading) -> Row:
    def id_of(number: re.Match[str]) -> str:
        if number[0] not in by_row:
            cause = f"The link names row {number[0]} below the header, which is no activity"
            raise InputError(cause, "Correct it", place=table.place(row))
        return '"' + table.cell(by_row[number[0]], "id") + '"'

    return row.changed({index: _NUMBER.sub(id_of, row[index]) for index in table.indices(*REPEATABLE)})
