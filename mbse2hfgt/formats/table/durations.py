"""A row's duration: as stated, or from a three-point estimate, its work, or its start and finish."""

from __future__ import annotations

import re
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.table.calendars import TableCalendars
from mbse2hfgt.formats.table.cells import Numbers, blank, says, split_list
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.formats.table.demands import Demands
from mbse2hfgt.formats.table.grid import Row, row_numbers
from mbse2hfgt.formats.table.headers import THREE_POINTS, unit_word
from mbse2hfgt.formats.table.lengths import EFFORT, ELAPSED, Length
from mbse2hfgt.formats.table.tools import ASANA
from mbse2hfgt.project.names import quoted

_BRACKETS = re.compile(r"[(\[{](.*)[)\]}] *([^\W\d]*)", re.S)
_BARE_M = re.compile(r"(\d{1,9})(?:[.,]\d+)? *m\??", re.I)
_BESIDE_MINUTES = re.compile(r"\d *(?:h|mo|std|s\b|sec)", re.I)
_MOST_MONTHS = 12
_NOTES = {
    "m": "The unit m counts as minutes in {}.",
    "pert-mean": "Three-point estimates count as (optimistic + 4 × most likely + pessimistic) / 6 in {}.",
    "disorder": "The three estimates are not in rising order in {}. Check them.",
    "work": "The duration is the work divided by the units of the resources in {}.",
    "dates": "The duration is the working time from the start to the finish, both included, in {}.",
    "steps": "The duration is the finish less the start in {}.",
    "idle": "There is no working time between the start and the finish in {}.",
}
_REMEDIES = {
    "m": (Argument("assume", "m-months"), "if it means months"),
    "pert-mean": (Argument("assume", "most-likely"), "to use the middle one"),
    "idle": (Argument("week"), "to work on other days"),
}


class Duration(NamedTuple):
    length: Length | None = None
    estimate: tuple[Span, ...] = ()
    release: datetime | None = None  # where dates are all that places it


class Durations:
    def __init__(self, timetable: TableCalendars, numbers: Numbers, demands: Demands) -> None:
        self.timetable, self.numbers, self.demands = timetable, numbers, demands
        self.table = table = timetable.table
        self.used = {"duration", "estimate"}
        self.notes: dict[str, list[Row]] = {}
        self.unit_of = {field: self._header_unit(field) for field in ("duration", "work", *THREE_POINTS)}
        assumed = numbers.units.unit(table.readings["unit"]) if table.readings["unit"] else None
        stated = assumed or next((unit for field, unit in self.unit_of.items() if unit and field != "work"), None)
        self.bare = stated and (Span(stated.span.amount / 24, "d") if stated.kind == ELAPSED else stated.span)
        self.with_modes = {table.id_of(row) for row in table.rows if not blank(table.cell(row, "mode"))}
        self._settle_m()
        self.of = {row.number: self._duration(row) for row in table.rows}
        table.warnings += [_note(key, rows) for key, rows in self.notes.items() if key in _NOTES]

    def _settle_m(self) -> None:
        """`2m` is minutes in MS Project and months in P6. Hours, months or a large number beside it decide."""
        table = self.table
        cells = [(row, table.cell(row, "duration")) for row in table.rows]
        doubtful = [(row, match) for row, cell in cells if (match := _BARE_M.fullmatch(cell))]
        if not doubtful or table.readings["m"] or any(_BESIDE_MINUTES.search(cell) for _, cell in cells):
            return
        if all(int(match[1]) <= _MOST_MONTHS for _, match in doubtful):
            row, match = doubtful[0]
            raise InputError(
                f"{quoted(match[0])} could be minutes or months",
                f"Write min or mo, or give {Argument('assume', 'm-minutes')} or {Argument('assume', 'm-months')}",
                place=table.place(row, "duration"),
            )
        self.notes["m"] = [row for row, _ in doubtful]

    def _header_unit(self, field: str) -> Length | None:
        name = unit_word(self.table.header[self.table.index(field)])
        return None if (field, name) == ("likely", "m") else self.numbers.units.header_unit(name)

    def _note(self, key: str, row: Row, *fields: str) -> None:
        self.notes.setdefault(key, []).append(row)
        self.used.update(fields)

    def _length(self, cell: str, field: str) -> Length:
        length, unit = self.numbers.length(cell), self.unit_of[field]
        if length.span.amount < 0:
            raise InputError(
                f"The {field if field == 'work' else 'duration'} {quoted(cell)} is negative", "Give 0 or more"
            )
        own = unit and (field == "work" or unit.kind == EFFORT or (unit.kind == ELAPSED and self.timetable.start))
        if unit and own and not length.span.unit:
            return Length(Span(length.span.amount * unit.span.amount, unit.span.unit), unit.kind)
        return length

    def _three(self, cell: str) -> tuple[Span, ...]:
        """`(6, 12, 18)`, `6/12/18` or `2d; 3d; 5d`. A unit on the last is for all."""
        text = f"{inner[1]}{inner[2]}" if (inner := _BRACKETS.fullmatch(cell)) else cell
        parts = split_list(text)
        for pattern in (r" *[/|] *", r" *[-–] *", " *, *", " +(?=[\\d.])"):
            parts = parts if len(parts) == 3 else re.split(pattern, text.strip())
        if len(parts) != 3 or not all(map(self.numbers.find_length, parts)):
            return ()
        spans = [self.numbers.duration(part) for part in parts]
        return tuple(Span(span.amount, span.unit or spans[-1].unit) for span in spans)

    def _estimate(self, cell: str) -> tuple[Span, ...]:
        if not (spans := self._three(cell)):
            remedy = "Give the optimistic, most likely and pessimistic durations, as in 1; 2; 5"
            raise InputError(f"{quoted(cell)} is not a three-point estimate", remedy)
        return spans

    def _stated(self, cell: str) -> Duration:
        if self.numbers.find_length(cell) is None and (spans := self._three(cell)):
            sizes = list(map(self.numbers.units.minutes, spans))
            if not is_date(cell) or (sizes == sorted(sizes) and not re.search(r"\d{4}|\b0\d", cell)):
                return Duration(estimate=spans)
        return Duration(self._length(cell, "duration"))

    def _duration(self, row: Row) -> Duration:
        table = self.table
        length, estimate, _ = table.read(row, "duration", self._stated) or Duration()
        estimate = estimate or self._columns(row)
        sizes = list(map(self.numbers.units.minutes, estimate))
        if disorder := sizes != sorted(sizes):
            self._note("disorder", row)
        estimate = estimate or table.read(row, "estimate", self._estimate) or ()
        if length is None and table.id_of(row) in self.with_modes and blank(table.cell(row, "mode")):
            return Duration(None, estimate)  # what its modes share
        if length is None and estimate:
            length = Length(self._expected(row, estimate))
        if length is None and says(table.cell(row, "milestone")):
            self._note("milestone", row, "milestone")
            length = Length(Span(Fraction(0)))
        if length is None and (work := table.read(row, "work", lambda cell: self._length(cell, "work"))):
            length = Length(work.span, EFFORT)
        if length is None:
            return self._between(row)
        if length.kind == EFFORT:
            self._note("work", row, "units", *["work"] * blank(table.cell(row, "duration")))
            length = Length(Span(length.span.amount / self.demands.of[row.number].people, length.span.unit))
        return Duration(length, tuple(sorted(estimate, key=self.numbers.units.minutes)) if disorder else estimate)

    def _columns(self, row: Row) -> tuple[Span, ...]:
        table = self.table
        if not all(field in table.fields for field in THREE_POINTS):
            return ()
        self.used.update(THREE_POINTS)
        low, likely, high = (table.read(row, field, self.numbers.duration) for field in THREE_POINTS)
        if low and likely and high:
            return low, likely, high
        if low or high:
            missing = next(field for field in THREE_POINTS if blank(table.cell(row, field)))
            raise InputError("One of the three estimates is missing", "Fill it in", place=table.place(row, missing))
        return (likely,) * 3 if likely else ()

    def _expected(self, row: Row, estimate: tuple[Span, ...]) -> Span:
        if not self.table.readings["estimate"]:
            self._note("pert-mean", row)
        if self.table.readings["estimate"] == "most-likely":
            return estimate[1]
        units = self.numbers.units
        low, likely, high = map(units.minutes, estimate)
        return Span(
            (low + 4 * likely + high) / 6 / units.minutes(Span(Fraction(1), estimate[1].unit)), estimate[1].unit
        )

    @cached_property
    def _measure(self) -> Dates:
        """Calendars that reach back to the first date, which `start` may not."""
        moments = self.table.moments
        cells = (cell for cell in self.table.filled("start") if is_date(cell) and not moments.unsettled(cell))
        return self.timetable.dates(True, min(moments.read(cell).at for cell in cells))

    def _between(self, row: Row) -> Duration:
        table = self.table
        # A list of things to do has a due date in place of a finish.
        to_do = "duration" not in table.fields or table.tool == ASANA
        last = "due" if to_do and "finish" not in table.fields else "finish"
        if blank(table.cell(row, "start")) or blank(table.cell(row, last)):
            return Duration()
        if is_date(table.cell(row, "start")):
            start, finish = (table.read(row, field, table.moments.read) for field in ("start", last))
            assert start and finish
            if not self.timetable.start:
                for other in table.rows:
                    table.read(other, "start", table.moments.read)  # one of them is in doubt
            with located(place=table.place(row, "start")):
                dates = self._measure
                working = dates.minutes[self.timetable.calendar_of(row) or dates.calendars[0].id]
            begin, end = (int((at - dates.start).total_seconds()) // 60 for at in (start.at, finish.end))
            minutes = working.worked(end) - working.worked(begin)
            self._note("idle" if end > begin and not minutes else "dates", row, "start", last)
            found = Duration(Length(self.numbers.units.span(minutes)), release=start.at)
            backwards = finish.end < start.at or finish.at.date() < start.at.date()
        else:
            first, second = (table.read(row, field, self.numbers.time) for field in ("start", last))
            assert first and second
            unit, minutes_of = second.unit or first.unit, self.numbers.units.minutes
            amount = (minutes_of(second) - minutes_of(first)) / minutes_of(Span(Fraction(1), unit))
            self._note("steps", row, "start", last)
            found, backwards = Duration(Length(Span(amount, unit))), amount < 0
        if backwards:
            raise InputError("The finish is before the start", "Correct one of them", place=table.place(row, last))
        return found


def _note(key: str, rows: list[Row]) -> str:
    note = _NOTES[key].format(row_numbers(rows))
    return note + " Give {} {}.".format(*_REMEDIES[key]) if key in _REMEDIES else note
