"""A workbook's table as its user sees it: the units and codes that number formats show, and what is hidden."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import NO_RESULT
from mbse2hfgt.formats.table.grid import row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE, TIMES
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.project.names import fold, quoted

if TYPE_CHECKING:
    from mbse2hfgt.formats.table.table import Table

_REMAINING = re.compile("rem|left")  # in a table of actuals
# In any other column, a formula is no number or no date, and is refused as that.
_TEXTS = ("id", "wbs", "parent", "resources", "mode", "family", *REPEATABLE)


def take_formats(table: Table) -> None:
    """`0 "t"` means days in a German column of durations, but tonnes under an operand. So the field decides."""
    if not any(row.shown for row in table.rows):
        return
    remaining = [index for index, title in enumerate(table.titles) if _REMAINING.match(word(title))]
    times, pointers = [*table.indices(*TIMES), *remaining], table.indices("parent", *REPEATABLE)
    named = {fold(code) for row in table.rows for index in pointers for code in codes_in(row.as_shown(index))}
    keys = [index for index in table.indices("id", "wbs", "subject") if _shows_codes(table, index, named)]
    codes = {row.as_shown(index) for row in table.rows for index in keys}
    table.rows = [
        row.changed(
            {index: row.with_unit(index) for index in times}
            | {index: row.as_shown(index) for index in (*keys, *pointers) if row.as_shown(index) in codes}
        )
        for row in table.rows
    ]


def codes_in(cell: str) -> list[str]:
    """What could be the ids in a cell of links, without their types and lags."""
    return [re.sub(r"(?<=\d)(?:[^\W\d_]{2})?(?:[-+].*)?$", "", part) for part in re.split(r"[,;\s]+", cell[:2000])]


def _shows_codes(table: Table, index: int, named: set[str]) -> bool:
    """Whether the column's ids are `1.10` and `T007`, as it shows them, rather than the numbers 1.1 and 7."""
    plain, shown = {fold(row[index]) for row in table.rows}, {fold(row.as_shown(index)) for row in table.rows}
    if len(shown) > len(plain):
        return True
    for_shown, for_plain = len(named & (shown - plain)), len(named & (plain - shown))
    return for_shown > for_plain if for_shown or for_plain else any("." in code for code in plain - shown)


def refuse_unread(table: Table) -> None:
    """`=Crews!A2` or `#REF!` would pass for a name."""
    texts = set(table.indices(*_TEXTS))
    for row in table.rows:
        for index in sorted(texts.intersection(row.unread)):
            remedy = NO_RESULT if row[index].startswith("=") else "Mend the formula"
            raise InputError(f"{quoted(row[index])} is not a value", remedy, place=table.place(row, index))


def hidden_rows(table: Table) -> set[int]:
    """The numbers of those to leave out. A filter hides rows too, so they count unless the user says otherwise."""
    hidden = [row for row in table.rows if row.hidden]
    if hidden and not table.readings["hidden"]:
        table.warnings.append(
            f"Hidden rows were read like the others: {row_numbers(hidden)}. "
            f"Give {Argument('assume', 'skip-hidden')} to leave them out with their links."
        )
    return {row.number for row in hidden if table.readings["hidden"] == "skip-hidden"}
