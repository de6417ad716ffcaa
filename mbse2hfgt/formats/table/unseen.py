"""What a workbook's table holds and does not show: hidden rows, and formulas without a result."""

from __future__ import annotations

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.table.cells import NO_RESULT
from mbse2hfgt.formats.table.grid import row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.project.names import quoted

# In any other column, a formula is no number or no date, and is refused as that.
_TEXTS = ("id", "wbs", "parent", "resources", "mode", "family", *REPEATABLE)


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
