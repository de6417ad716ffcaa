"""The rows of a task table that are not activities: operand rows, project settings, headings and totals."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.formats.clock import WORKING_DAY, checked_day, checked_step
from mbse2hfgt.formats.table import resources
from mbse2hfgt.formats.table.cells import Numbers, blank, numeric, unescape
from mbse2hfgt.formats.table.date_column import is_date, serial_date
from mbse2hfgt.formats.table.declared import OPERAND_ROWS
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import THREE_POINTS
from mbse2hfgt.formats.table.interruptions import lists_changeovers
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import HEADERS, PROJECT_STARTS, STARTS, entries, names_one_of, word
from mbse2hfgt.project.names import fold

T = TypeVar("T")

CALENDAR, HOLIDAYS = "calendar ", "holidays "  # each with a calendar's name, or none for the default

_LABELS = {"renewable": "renewable", "expiry": "expires"} | {word(f.column or ""): f.name for f in OPERAND_ROWS}
_LABELS |= dict.fromkeys(("changeover", "changeovertimes", "setuptimes", "setups", word("rüstzeiten")), "changeovers")
_LABELS |= {
    key: "availability"
    for text in HEADERS.values()
    for key, found in entries(text).items()
    if found[0] == "availability"
}
_SETTINGS = {word(key): key for key in ("project deadline", "discount rate", "time step", "hours per day")}
_SETTINGS |= dict.fromkeys((*map(word, PROJECT_STARTS.split()), "startdate"), "project start")
_SETTINGS |= {"workingweek": CALENDAR, "workweek": CALENDAR, "holidays": HOLIDAYS}
_DATED = set(map(word, PROJECT_STARTS.split()))  # the date may stand in the column of the durations
_NAMED = re.compile(r"(calendar|holidays) +([^:]+):", re.I)
_OF_A_WEEK = re.compile(r"\d\d?:\d\d|(?:mon|tue|wed|thu|fri|sat|sun)(?:\b|[a-z]*day)", re.I)
_DAY = re.compile(r"\d+[-./]\d")
_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt", "totale", "totaal", "suma", word("итого")}


def _label(cell: str) -> str:
    return word(re.split("[:=]", cell, maxsplit=1)[0])


def reserved(id: str) -> bool:
    """Whether a row with this id and no duration would not be read as an activity."""
    return (
        word(id) in _LABELS
        or _label(id) in _SETTINGS
        or bool(_NAMED.match(id))
        or total(id)
        or id.startswith(("# ", "//"))
    )


def total(id: str) -> bool:
    return word(id) in _TOTALS


def _value(key: str, row: Row, index: int, grid: Grid) -> str:
    """A setting's value in a cell of its own, which in a workbook may be a number with a format or without."""
    if key == "project start":
        return serial_date(row[index], grid.day_offset) or row[index]
    return row.with_unit(index)


def _fits(key: str, value: str, among_others: bool) -> bool:
    """Among the other things of a title block, `Calendar year: 2027` is no calendar."""
    if key in ("project start", HOLIDAYS):
        return is_date(value) or bool(_DAY.match(value))
    return not (among_others and key.startswith(CALENDAR)) or bool(_OF_A_WEEK.match(value))


def _names(cell: str) -> set[str]:
    return {fold(item.name) for item in resources.items(cell)}


class SettingRows:
    """Takes those rows out of the table. A row with a duration is an activity, whatever it is called."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows: dict[str, Row] = {}
        self.values: dict[str, str] = {}
        self.labels: dict[str, int] = {}  # the column in which each row's label stands
        self._listed: dict[str, set[str]] = {}  # the names in each row's list of resources
        # Titles above the header are expected, so only what looks like data there is reported.
        skipped = [
            row
            for row in table.above
            if not (len(row.filled()) > 1 and self._take_operand_row(row))
            and not self._take_settings_above(row)
            and (row.number > table.header.number or len(row.filled()) > 2 or _label(row.filled()[0]) in _DATED)
        ]
        # Above indented rows, a heading is their summary.
        nested = table.index("name") in (None, table.index("id")) and any(row.indents for row in table.rows)
        activities: list[Row] = []
        for row in table.rows:
            if not self._take(row):
                (skipped if self._is_heading(row, nested) else activities).append(row)
        if activities and self._sums(activities[-1], activities[:-1]):
            skipped.append(activities.pop())
        table.rows = activities
        if skipped:
            skipped.sort(key=lambda row: row.number)
            table.warnings.append(f"Left out as notes, headings or totals: {row_numbers(skipped)}.")
        self.day = self.read("hours per day", lambda text: checked_day(Numbers([], ",").time(text).amount))
        self.step = self.read("time step", lambda text: checked_step(Numbers([], ",", self.hours).time(text)))

    @property
    def hours(self) -> Fraction | int:
        return self.day or WORKING_DAY

    def _take(self, row: Row) -> bool:
        table = self.table
        if not blank(table.cell(row, "duration")) and word(row.filled()[0]) not in _DATED:
            return False
        estimated = all(not blank(table.cell(row, field)) for field in THREE_POINTS)
        return not estimated and (self._take_operand_row(row) or self._take_setting(row, self._label_column(row)))

    def _is_heading(self, row: Row, nested: bool) -> bool:
        if self.table.cell(row, "id"):
            return row.banner and not nested
        return row.banner or row.filled() == [self.table.cell(row, "name")]

    def _keep(self, key: str, row: Row) -> None:
        if self.rows.setdefault(key, row).cells != row.cells:
            raise InputError(
                f"The {key} row is repeated with different data (first at row {self.rows[key].number})",
                "Merge the two",
                place=self.table.place(row),
            )

    def _take_operand_row(self, row: Row) -> bool:
        id_column = self.table.fields["id"][0]
        column = id_column if row[id_column] else next(i for i, cell in enumerate(row.cells) if cell)
        key = _LABELS.get(word(row[column]))
        if key is None:
            return False
        if word(row[column]) not in ("availability", "renewable"):
            # `Deliveries` with predecessors, or with no values, is an activity that lacks its duration.
            values = set(row.filled()) - {row[column], self.table.cell(row, "name")}
            if not values or not blank(self.table.cell(row, "predecessors")):
                return False
        if key == "changeovers" != word(row[column]) and not any(map(lists_changeovers, row.cells)):
            return False  # `Setups` is as likely to be an activity
        if not self._continue_list(key, row, column):
            self._keep(key, row)
            self.labels[key] = column
        return True

    def _continue_list(self, key: str, row: Row, label: int) -> bool:
        """A workbook's cell cannot hold a very long list, so a row may go on with the resources of an earlier one."""
        index = self.table.index("resources")
        if index is None or self.labels.get(key) != label or not (row[index] or self.rows[key][index]):
            return False
        first = self.rows[key]
        if key not in self._listed:
            self._listed[key] = _names(first[index])
        listed, names = self._listed[key], _names(row[index])
        only_lists = [set(own.filled()) <= {own[label], own[index]} for own in (first, row)]
        if numeric(first[index]) or numeric(row[index]) or not any(only_lists) or not listed.isdisjoint(names):
            return False
        listed |= names
        cells = list((first if only_lists[1] else row).cells)
        cells += [""] * (index + 1 - len(cells))
        cells[index] = ", ".join(filter(None, (first[index], row[index])))
        self.rows[key] = replace(first, cells=cells)
        return True

    def _label_column(self, row: Row) -> int:
        """The first that is filled, unless remarks stand before the ids."""
        at = self.table.fields["id"][0]
        return at if ":" in row[at] else next(index for index, cell in enumerate(row.cells) if cell)

    def _take_settings_above(self, row: Row) -> bool:
        """A title block has labels and values anywhere, among other things."""
        columns = [index for index, cell in enumerate(row.cells[:500]) if cell]
        taken = [self._take_setting(row, index, above=True) for index in columns]
        return any(taken)

    def _take_setting(self, row: Row, at: int, above: bool = False) -> bool:
        """`at` is the column of its label. The value follows in that cell or in the next, and then come remarks."""
        if (key := self._key(first := row[at], above)) is None:
            return False
        inline = "".join(re.split("[:=]", first, maxsplit=1)[1:]).strip()
        rest = [index for index in range(at + 1, len(row.cells)) if row[index]]
        if not (inline or rest):
            return False
        at = at if inline else rest.pop(0)
        value = inline or _value(key, row, at, self.table.grid)
        if not (above or re.search("[:=]", first)) and set(rest) & set(self.table.indices(*self.table.fields)):
            return False  # an activity of that name
        if key.startswith(HOLIDAYS):
            value = "; ".join([value, *self._more_days(row, at, rest)])
        elif self._runs_on(key, value, row[at + 1]):
            return False
        if not _fits(key, value, among_others=above and len(row.filled()) > 1 + (not inline)):
            return False  # a remark, or an activity of that name
        self._keep(key, row)
        self.values[key] = value
        return True

    def _key(self, label: str, above: bool) -> str | None:
        if named := _NAMED.match(label):
            return f"{named[1].lower()} {unescape(named[2].strip())}"
        # A plain `Start` in the title block serves where nothing is labelled more clearly.
        plain = above and names_one_of(_label(label), STARTS) and "project start" not in self.rows
        return _SETTINGS.get(_label(label)) or ("project start" if plain and not self._labels_start else None)

    @cached_property
    def _labels_start(self) -> bool:
        cells = (cell for row in (*self.table.above, *self.table.rows) for cell in row.filled()[:1])
        return any(_SETTINGS.get(_label(cell)) == "project start" for cell in cells)

    def _more_days(self, row: Row, at: int, rest: list[int]) -> list[str]:
        """Holidays run on in the next cells. After a gap, a cell under a header is a remark."""
        header = self.table.header
        cells = (row[i] for n, i in enumerate(rest, 1) if i == at + n or row.number < header.number or not header[i])
        return [cell for cell in cells if is_date(cell) or _DAY.match(cell)]

    def _runs_on(self, key: str, value: str, next_cell: str) -> bool:
        """Whether the value was split for lack of quotes, as in `7,5` or `Mon,Wed`."""
        if key.startswith(CALENDAR):
            return bool(_OF_A_WEEK.match(next_cell))
        return bool(self.table.grid.separator) and numeric(next_cell) and not is_date(value)

    def _sums(self, last: Row, others: list[Row]) -> bool:
        """Whether the last row is called a total and is one."""
        table = self.table
        if not total(table.cell(last, "id") or last.filled()[0]) or not blank(table.cell(last, "predecessors")):
            return False
        own = parse_span(table.cell(last, "duration").replace(",", "."))
        spans = (parse_span(table.cell(row, "duration").replace(",", ".")) for row in others)
        adds_up = own is None or (len(others) > 1 and own.amount == sum(span.amount for span in spans if span))
        if not adds_up and table.cell(last, "id"):
            table.warnings.append(f"Row {last.number} is called a total but is not the sum, so it is an activity.")
        return adds_up or not table.cell(last, "id")

    def read(self, key: str, parse: Callable[[str], T]) -> T | None:
        if key not in self.values:
            return None
        with located(place=self.table.place(self.rows[key])):
            return parse(self.values[key])

    def cell(self, key: str, column: int) -> str:
        """What an operand row holds in a column, apart from its label."""
        cell = self.rows[key][column] if key in self.labels and column != self.labels[key] else ""
        return "" if blank(cell) else cell

    def value(self, key: str, column: int | None, parse: Callable[[str], T]) -> T | None:
        if column is None or not self.cell(key, column):
            return None
        return self.table.read(self.rows[key], column, parse)
