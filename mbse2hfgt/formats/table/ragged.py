"""Text tables whose header is missing, or has a cell too many."""

from __future__ import annotations

import re
from dataclasses import replace

from mbse2hfgt.formats.table.cells import blank, numeric
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import meanings
from mbse2hfgt.project.names import quoted

_TIME = re.compile(r"\d+(?:[.,]\d+)? ?[^\W\d]*")


def headed(grid: Grid, warnings: list[str]) -> Grid | None:
    """A table without a header is plain if each row has an id, perhaps a name, a duration and then only other ids."""
    ids = {row[0] for row in grid.rows}
    at = next((at for at in (1, 2) if all(_TIME.fullmatch(row[at]) for row in grid.rows)), 0)
    rest = [
        id for row in grid.rows for cell in row.cells[at + 1 :] if not blank(cell) for id in re.split("[,; ]+", cell)
    ]
    if not (at and rest and ids.issuperset(rest)) or len(ids) < len(grid.rows) or any(map(numeric, ids)):
        return None
    titles = ["id", *["name"] * (at - 1), "duration"]
    warnings.append(f"The table has no header, so its columns were taken for {', '.join(titles)} and predecessors.")
    titles += ["predecessors"] * (max(len(row.cells) for row in grid.rows) - len(titles))
    return replace(grid, rows=[Row(grid.rows[0].number - 1, titles), *grid.rows])


def without_surplus(header: Row, rows: list[Row], warnings: list[str]) -> Row:
    """Where every row is a cell short and the durations stand a column early, one header has no column."""
    found = meanings(header.cells)
    at = min(((rank, index) for index, (field, rank) in found.items() if field == "duration"), default=(0, 0))[1]
    if at < 2 or max(len(row.cells) for row in rows) != len(header.cells) - 1:
        return header
    here = [row[at] for row in rows if not blank(row[at])]
    if (here and all(map(_TIME.fullmatch, here))) or not all(_TIME.fullmatch(row[at - 1]) for row in rows):
        return header
    gone = next((index for index in reversed(range(1, at)) if index not in found), at - 1)
    warnings.append(
        f"The header has {len(header.cells)} cells and the rows have {len(header.cells) - 1}. The durations stand "
        f"one column early, so the header {quoted(header[gone])} was taken to have no column."
    )
    return Row(header.number, header.cells[:gone] + header.cells[gone + 1 :])
