"""Merged cells, read as they look: one value for several rows, a heading across the table, a header in tiers."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.formats.table.grid import Grid, Row, check_size, row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE, THREE_POINTS, find_header, meaning, meanings
from mbse2hfgt.formats.table.lengths import is_unit

_MONEY = ("cost", "cash", "value")
_LENGTHS = ("duration", "work", "estimate", *THREE_POINTS)
# One value can serve neighbouring columns of these kinds. Those without a field are the operands'.
_ALIKE = ({""}, {"start", "finish"}, set(THREE_POINTS))


class Merge(NamedTuple):
    rows: range  # by number
    columns: range  # by index


class _Lines:
    """The rows that are not blank. A merge adds none: some sheets give each task two lines."""

    def __init__(self, grid: Grid) -> None:
        self.rows = {row.number: row for row in grid.rows}
        self.numbers = list(self.rows)
        self.width = max(len(row.cells) for row in grid.rows)

    def within(self, rows: range) -> list[int]:
        return self.numbers[bisect_left(self.numbers, rows.start) : bisect_left(self.numbers, rows.stop)]

    def spread(self, merge: Merge, columns: set[int], down: bool) -> None:
        """Give these cells the merge's value, and empty the others that it covers."""
        first, left = self.rows[merge.rows.start], merge.columns.start
        for number in self.within(merge.rows):
            own = columns if number == first.number or down else set()
            row = self.rows[number].changed({index: first[left] * (index in own) for index in merge.columns})
            if first.shown and left in first.shown:
                row = replace(row, shown={**(row.shown or {}), **dict.fromkeys(own, first.shown[left])})
            if left in first.unread:
                row = replace(row, unread=(*row.unread, *own))
            self.rows[number] = row


def unmerged(grid: Grid, merges: Sequence[Merge], timing: str) -> Grid:
    if not (merges and grid.rows):
        return grid
    sheet = _Lines(grid)
    merges = [Merge(m.rows, range(m.columns.start, min(m.columns.stop, sheet.width))) for m in merges]
    merges = [merge for merge in merges if merge.columns and merge.rows and merge.rows.start in sheet.rows]
    covered = 0
    for merge in merges:  # those of a damaged file may overlap
        covered += len(sheet.within(merge.rows)) * len(merge.columns)
        check_size(0, 0, covered, f"sheet {grid.sheet!r}, row {merge.rows.start}")
    header = _header(sheet, merges, timing)
    body = [merge for merge in merges if header is None or merge.rows.start > header.number]
    fields = {index: field for index, (field, _) in meanings(header.cells if header else []).items()}
    notes = _fill(sheet, body, header, fields)
    return replace(grid, rows=[row for row in sheet.rows.values() if any(row.cells)], notes=notes)


def _header(sheet: _Lines, merges: Sequence[Merge], timing: str) -> Row | None:
    """The header, whose tiers are made one row."""
    rows = list(sheet.rows.values())
    if not (found := find_header(rows, timing)):
        return None
    header = rows[found.position]
    own = [merge for merge in merges if header.number in merge.rows]
    numbers = {header.number, *(number for merge in own for number in sheet.within(merge.rows))}
    wide = [merge for merge in merges if len(merge.columns) > 1]
    repeats = len(set(header.filled())) < len(header.filled())
    if repeats and sum(merge.rows.stop == header.number for merge in wide) > 1:
        numbers.add(header.number - 1)  # `Planned` and `Actual`, each above `Start` and `Finish`
    tiers = [sheet.rows[number] for number in sorted(numbers) if number in sheet.rows]
    if len(tiers) == 1 or any(_is_data(tier, header, timing) for tier in tiers):
        return header
    return _join(sheet, tiers, [merge for merge in wide if merge.rows.start in numbers])


def _join(sheet: _Lines, tiers: list[Row], wide: list[Merge]) -> Row:
    header = tiers[0]
    for tier in tiers[1:]:
        above = {index: header[m.columns.start] for m in wide for index in m.columns}
        counts = Counter(tier.cells)
        titles = [
            _title(header[index] or above.get(index, "") * bool(tier[index]), tier[index], counts[tier[index]] > 1)
            for index in range(sheet.width)
        ]
        del sheet.rows[header.number]
        header = sheet.rows[tier.number] = Row(tier.number, titles)
    sheet.numbers = list(sheet.rows)
    return header


def _is_data(row: Row, header: Row, timing: str) -> bool:
    found = meanings(header.cells).items()
    return any(row[index][:1].isdigit() for index, (field, _) in found if field in ("id", "wbs", timing))


def _title(upper: str, lower: str, repeated: bool) -> str:
    """One title for two tiers: `Duration (days)` or `Planned Start`, but `Crane` under `Resources`."""
    if not (upper and lower) or upper == lower:
        return upper or lower
    field = (meaning(upper) or ("",))[0]
    if is_unit(lower) and not field:
        return upper
    if field in REPEATABLE and not meaning(lower):
        return upper
    if is_unit(lower) or lower.startswith("(") or (field in _MONEY and not meaning(lower) and len(lower) < 4):
        return f"{upper} ({lower.strip('()')})"
    return f"{upper} {lower}" if repeated or meaning(f"{upper} {lower}") else lower


def _fill(sheet: _Lines, merges: Sequence[Merge], header: Row | None, fields: dict[int, str]) -> tuple[str, ...]:
    """Returns what must be said of it."""
    # Rows that share both an id and a duration are one activity.
    keyed = {m.rows for m in merges if fields.get(m.columns.start) in ("id", "wbs", "subject", "name")}
    single = keyed & {merge.rows for merge in merges if fields.get(merge.columns.start) in _LENGTHS}
    each: list[Row] = []
    once: list[Row] = []
    for merge in merges:
        first, numbers, left = sheet.rows[merge.rows.start], sheet.within(merge.rows), merge.columns.start
        field = fields.get(left, "")
        if len(numbers) > 1 and first[left] and merge.rows not in single:
            each += [first] * (field in _LENGTHS)
            once += [first] * (field in _MONEY)
        titled = {index: fields.get(index, "") for index in merge.columns if header and header[index]}
        _fill_one(sheet, merge, titled, down=field not in _MONEY or merge.rows in single)
    for rows in single:
        _share_resources(sheet, rows, [index for index in fields if fields[index] == "resources"])
    notes = {
        "A time that is merged over several rows counts for each of them, and not for all together": each,
        "An amount of money that is merged over several rows counts once, for the first": once,
    }
    return tuple(f"{text}: {row_numbers(rows)}." for text, rows in notes.items() if rows)


def _fill_one(sheet: _Lines, merge: Merge, titled: dict[int, str], down: bool) -> None:
    """`titled` has the field, if any, of each of its columns that has a header."""
    first, left, kinds = sheet.rows[merge.rows.start], merge.columns.start, set(titled.values())
    alone = first.filled() == [first[left]]
    across = not alone and any(kinds <= alike for alike in _ALIKE)
    sheet.spread(merge, {left, *titled} if across else {left}, down)
    if alone and len(titled) > 1 and kinds.intersection((*_LENGTHS, "start")):
        sheet.rows[first.number] = replace(sheet.rows[first.number], banner=True)


def _share_resources(sheet: _Lines, numbers: range, columns: list[int]) -> None:
    """An activity with a line for each of its resources needs them all."""
    rows = [sheet.rows[number] for number in sheet.within(numbers)]
    lists = {index: "; ".join(dict.fromkeys(row[index] for row in rows if row[index])) for index in columns}
    for row in rows:
        sheet.rows[row.number] = row.changed(lists)
