"""The exports of Jira, Asana and GanttProject, put into the words of a task table."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from mbse2hfgt.base.errors import listing
from mbse2hfgt.formats.clock import WORKING_DAY
from mbse2hfgt.formats.table.cells import blank
from mbse2hfgt.formats.table.grid import Row, row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE
from mbse2hfgt.formats.table.number_formats import clock_length
from mbse2hfgt.formats.table.resources import protected
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.tools import ASANA, JIRA, TOOL_COLUMNS
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold

_IN_SECONDS = re.compile("σ?(?:originalestimate|remainingestimate|timespent)")
_LOADS = re.compile(r"\d+:(\d{1,6}[.,]\d\d)(?:;|$)")
_MOST_COMMAS = 10  # in a name that a link gives


def translate(table: Table) -> None:
    _add_loads(table)
    if table.tool:
        # One person, even as `Doe, Jo`.
        people = [index for index in table.indices("resources") if word(table.titles[index]) == "assignee"]
        _rewrite(table, people, lambda cell: "" if cell == "Unassigned" else protected(cell))
        _drop_outside_links(table)
    if table.tool == JIRA:
        _convert_seconds(table)
        _name_parents(table)
    if table.tool == ASANA:
        _start_when_due(table)


def _rewrite(table: Table, indices: Sequence[int], change: Callable[[str], str]) -> None:
    table.rows = [row.changed({index: change(row[index]) for index in indices if row[index]}) for row in table.rows]


def _column(table: Table, key: str) -> int | None:
    return next((index for index, title in enumerate(table.titles) if word(title) == key), None)


def _convert_seconds(table: Table) -> None:
    timed = [index for index in table.indices("duration", "work") if _IN_SECONDS.fullmatch(word(table.titles[index]))]
    if not timed or table.readings["unit"] not in ("", "seconds"):
        return
    numbers = table.numbers(timed, WORKING_DAY)

    def seconds(row: Row) -> dict[int, str]:
        lengths = ((index, table.read(row, index, numbers.find_length)) for index in timed)
        return {index: clock_length(float(own.span.amount)) for index, own in lengths if own and not own.span.unit}

    table.rows = [row.changed(seconds(row)) for row in table.rows]
    table.warnings.append(f"This is an export of Jira, so bare numbers under {table.title(timed[0])} are seconds.")


def _name_parents(table: Table) -> None:
    """Jira gives a parent by its number, and everything else by its key."""
    if (at := _column(table, "issueid")) is not None:
        keys = {fold(row[at]): table.cell(row, "id") for row in table.rows}
        _rewrite(table, table.indices("parent"), lambda cell: keys.get(fold(cell), cell))


def _drop_outside_links(table: Table) -> None:
    """An export is a selection, whose links may lead to what was not selected."""
    labels = set(map(fold, table.filled("id", "name")))
    outside: dict[str, None] = {}

    def inside(cell: str) -> str:
        pieces, kept = re.split("(?<=[,;])", cell), []
        while pieces:
            joined = ["".join(pieces[:count]).strip(",; ") for count in range(1, min(len(pieces), _MOST_COMMAS) + 1)]
            count = max((count for count, text in enumerate(joined, 1) if fold(text) in labels), default=0)
            if count:
                kept.append(joined[count - 1])
            elif not blank(joined[0]):
                outside[joined[0]] = None
            del pieces[: count or 1]
        return "; ".join(kept)

    own = [index for index in table.indices(*REPEATABLE) if word(table.titles[index]) in TOOL_COLUMNS[table.tool]]
    _rewrite(table, own, inside)
    if outside:
        table.warnings.append(f"Links to what is not in the export were left out: {listing(outside)}.")


def _start_when_due(table: Table) -> None:
    """In Asana, a task with only a due date takes up that day."""
    if (at := table.index("start")) is None:
        return
    due = {row.number: table.cell(row, "due") for row in table.rows if not (row[at] or table.cell(row, "duration"))}
    if rows := [row for row in table.rows if due.get(row.number)]:
        table.warnings.append(f"Tasks with only a due date take up that one day: {row_numbers(rows)}.")
        table.rows = [row.changed({at: due.get(row.number, row[at])}) for row in table.rows]


def _add_loads(table: Table) -> None:
    """GanttProject follows `Kim;Lee` with a column such as `0:100.00;1:50.00`, in the same order."""
    if (at := table.index("resources")) is None:
        return
    cells = [cell for cell in table.column(at + 1) if cell]
    if not cells or any(_LOADS.sub("", cell) for cell in cells):
        return
    for position, row in enumerate(table.rows):
        loads = [Fraction(load.replace(",", ".")) / 100 for load in _LOADS.findall(row[at + 1])]
        names = row[at].split("," if table.grid.separator == ";" else ";")
        if len(names) == len(loads):
            listed = (f"{protected(name.strip())}[{load}]" for name, load in zip(names, loads, strict=True))
            table.rows[position] = row.changed({at: "; ".join(listed)})
        elif loads:
            table.warnings.append(f"The loads in row {row.number} do not match its resources, and were not read.")
    table.ignored.add(at + 1)
