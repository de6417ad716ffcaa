"""The cells of holds and of changeovers, and telling those columns from others under the same headers."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from typing import Any

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import blank, says, unescape
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.phrases import ARROW, ChangeoverPhrase, HoldPhrase, changeovers_in, holds_in


def holds_of(cell: str, known: Container[str] = ()) -> list[HoldPhrase]:
    """In `Crane 2 for 3d` the number is an amount, unless only `Crane 2` is among the `known` folded names."""
    found = [] if says(cell) is False else holds_in(unescape(cell))
    for index, hold in enumerate(found):
        if fold(hold.operand) not in known and fold(whole := f"{hold.operand} {hold.amount}") in known:
            found[index] = hold._replace(operand=whole, amount="")
    return found


def changeovers_of(cell: str) -> list[ChangeoverPhrase]:
    return changeovers_in(unescape(cell))


def _reads(parse: Callable[[str], Any], cell: str) -> bool:
    try:
        return bool(parse(cell))
    except InputError:
        return False


def lists_changeovers(cell: str) -> bool:
    """A faulty list counts too, so that its fault is reported."""
    return bool(re.search(ARROW, cell)) or _reads(changeovers_of, cell)


def drop_foreign_columns(table: Table, has_changeovers: bool) -> None:
    """These headers are common words. A column that holds something else stays unused, unless the user has named it."""
    splits, holds = table.filled("split"), table.filled("holds")
    answers = [cell for cell in splits if says(cell) is not None]
    fitting = {
        "split": answers == splits or 2 * sum(not cell.isdigit() for cell in answers) > len(splits),
        "holds": all(says(cell) is False for cell in holds) or any(_reads(holds_of, cell) for cell in holds),
        "family": has_changeovers or _one_for_each_id(table, "family"),
    }
    for field, fits in fitting.items():
        if not fits and field not in table.given:
            del table.fields[field]


def _one_for_each_id(table: Table, field: str) -> bool:
    if field not in table.fields:
        return True
    cells: dict[str, list[str]] = {}
    for row in table.rows:
        cells.setdefault(table.cell(row, "id"), []).append(table.cell(row, field))
    # A later row may leave it out, as a mode's does.
    return all(cell == first or blank(cell) for first, *later in cells.values() for cell in later)
