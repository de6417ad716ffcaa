"""Columns whose header names no field: those that are plain from their cells, and hints for the others."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from mbse2hfgt.base.arguments import Argument, spelled
from mbse2hfgt.formats.table.cells import blank, numeric, says
from mbse2hfgt.formats.table.columns import IGNORED
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.formats.table.headers import REPEATABLE, meaning, unit_word
from mbse2hfgt.formats.table.resources import items
from mbse2hfgt.formats.table.shown import codes_in
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import (
    BUDGETS,
    CREWS,
    DESCRIPTIVE,
    LATEST,
    PEOPLE,
    RECORDED,
    has_one_of,
    names_one_of,
)
from mbse2hfgt.project.names import fold

_MONEY = re.compile(r"[^\d]{0,4}\d[\d.,' \xa0\u202f]*[^\d]{0,4}")
_NAME = re.compile(r"[^\W\d_][^:?!]{0,39}")
_MOST_HINTS = 5
_SAMPLE = 1000  # cells, which tell as much as all of a long column


def _free(table: Table, taken: Collection[int]) -> Iterator[tuple[int, list[str]]]:
    """The other columns that have a header and cells."""
    known = {*taken, *table.ignored}
    for index, title in enumerate(table.titles):
        if title and index not in known and (cells := [cell for cell in table.column(index) if not blank(cell)]):
            yield index, cells


def _names(cells: list[str]) -> list[str]:
    return [fold(item.name) for cell in cells for item in items(cell)]


def adopt(table: Table, operands: Collection[int], supplied: Collection[str]) -> None:
    """`Crew` and `Budget` also head operands, so the cells must agree. `supplied` have an availability on a sheet."""
    known, lists = set(map(fold, supplied)), []
    # Beside a column of resources, another one of names may only say who checks or who reports.
    lacking = not table.filled("resources") and "resources" not in table.given
    for index, cells in _free(table, [*operands, *table.indices(*table.fields)]):
        title = table.titles[index]
        if names_one_of(title, BUDGETS) and not unit_word(title) and all(map(_MONEY.fullmatch, cells)):
            table.fields.setdefault("cost", [index])
        elif lacking and not any(numeric(cell) or says(cell) is not None for cell in cells):
            listed = all(fold(cell) in known or known.issuperset(_names([cell]) or [""]) for cell in cells)
            if listed or names_one_of(title, CREWS):
                lists.append(index)
    if not lists:
        return
    table.fields["resources"] = lists
    if len(lists) > 1 or not names_one_of(table.titles[lists[0]], CREWS):
        ignore = Argument("columns", "HEADER", IGNORED)
        table.warnings.append(
            f"Resources were read from {', '.join(map(table.title, lists))}. {ignore} leaves one out."
        )


def join_resources(table: Table) -> None:
    """Columns such as `Crew` and `Plant` are one list, in the first of them."""
    if len(columns := table.indices("resources")) > 1:
        cells = ([row[index] for index in columns if not blank(row[index])] for row in table.rows)
        table.rows = [
            row.changed(dict.fromkeys(columns, "") | {columns[0]: "; ".join(dict.fromkeys(own))})
            for row, own in zip(table.rows, cells, strict=True)
        ]


def hints(table: Table, used: Collection[int]) -> list[str]:
    """For each unused column that could change the schedule, the option that would use it."""
    if not (free := list(_free(table, [*used, *table.indices(*table.fields.keys() - {"start"})]))):
        return []
    order = {fold(row[index]): row.number for index in table.indices("wbs", "name", "id") for row in table.rows}
    found = []
    for index, cells in free:
        title = table.header[index]
        known = (meaning(title) or ("",))[0]
        if known not in ("", "start", "subject", "resources", *table.fields.keys() & REPEATABLE):
            continue  # it was understood, and set aside
        if field := _direction(table, index, order):
            what = "links"
        elif 2 * sum(map(is_date, cells[:_SAMPLE])) > len(cells[:_SAMPLE]):
            what, field = "dates", _limit(title)
        else:
            what = field = "resources" * _are_people(table, title, cells[:_SAMPLE])
        if field:
            found.append(f"The unused column {table.title(index)} looks like {what}: {_remedy(table, field, index)}.")
    return found[:_MOST_HINTS]


def _remedy(table: Table, field: str, index: int) -> str:
    """An option replaces the columns that the headers chose. Those that add up are named with it."""
    present = [at for at in table.indices(field) if table.header[at]]
    if field in ("resources", *REPEATABLE):
        return f"give {spelled([_option(table, field, at) for at in (*present, index)])} to use it"
    return f"give {_option(table, field, index)} to use it" + "".join(
        f" in place of {table.title(at)}" for at in present
    )


def _option(table: Table, field: str, index: int) -> Argument:
    title = table.header[index]
    title = title if table.header.cells.count(title) == 1 and not re.search("['\n]", title) else str(index + 1)
    return Argument("columns", title, field, quote="" if title.isalnum() else "'")


def _direction(table: Table, index: int, order: dict[str, int]) -> str:
    """The field of a column that mostly names other rows."""
    rows = [row for row in table.rows if not blank(row[index]) and row[index] != "0"][:_SAMPLE]
    steps = []
    for row in rows:
        codes = [row[index]] if fold(row[index]) in order else list(filter(None, codes_in(row[index])))
        if codes and all(order.get(fold(code), row.number) != row.number for code in codes):
            steps.append(order[fold(codes[0])] - row.number)
    earlier = sum(step < 0 for step in steps)
    # Any small numbers are some rows' ids, so those must all point the same way.
    counts = all(row[index].isdecimal() for row in rows)
    if 2 * len(steps) <= len(rows) or (counts and (len(steps) < len(rows) or 0 < earlier < len(steps))):
        return ""
    return "predecessors" if 2 * earlier >= len(steps) else "successors"


def _limit(title: str) -> str:
    """The field for a column of dates, unless it only records what has happened."""
    return "" if has_one_of(title, RECORDED) else "deadline" if has_one_of(title, LATEST) else "release"


def _are_people(table: Table, title: str, cells: list[str]) -> bool:
    """By its header, or in a table without resources by a few names that come again."""
    names = _names(cells)
    if not names or not all(map(_NAME.fullmatch, names)) or all(says(cell) is not None for cell in cells):
        return False
    if has_one_of(title, DESCRIPTIVE) or set(names) <= set(_names(table.filled("resources"))):
        return False
    repeated = len(set(names)) < len(names) and all(name.count(" ") < 3 for name in names)
    return has_one_of(title, f"{CREWS} {PEOPLE}") or (repeated and not table.filled("resources"))
