"""One activity from its rows: one for itself, one for each mode, and repeats that add links."""

from __future__ import annotations

from dataclasses import fields
from functools import partial
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.options import no_duration
from mbse2hfgt.formats.table.cells import blank, numeric, unescape
from mbse2hfgt.formats.table.declared import PLAIN_COLUMNS
from mbse2hfgt.formats.table.durations import Durations
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.lengths import Length
from mbse2hfgt.formats.table.timing import Timing, read_cell
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Mode, Task

_OF_MODE = {field.name for field in fields(Mode)}


class Activities:
    def __init__(self, durations: Durations, timing: Timing, default_duration: Span | None) -> None:
        self.durations, self.timing, self.default_duration = durations, timing, default_duration
        self.table, self.numbers, self.demands = durations.table, durations.numbers, durations.demands
        self.rows: dict[str, list[Row]] = {}
        for row in self.table.rows:
            self.rows.setdefault(self.table.id_of(row), []).append(row)
        self.merged: dict[str, None] = {}
        present = (field for name, field in PLAIN_COLUMNS.items() if name in self.table.fields)
        self.parsers = {field.name: partial(read_cell, field, timing) for field in present}

    def length(self, id: str) -> Length | None:
        """The first duration that the activity's rows give."""
        return next(filter(None, (self.durations.of[row.number].length for row in self.rows[id])), None)

    def single_length(self, id: str) -> Length | None:
        """None for a summary, or an activity with modes."""
        if id not in self.rows or any(not blank(self.table.cell(row, "mode")) for row in self.rows[id]):
            return None
        return self.length(id) or (Length(self.default_duration) if self.default_duration else None)

    def build(self) -> list[Task]:
        return [self.task(id, rows) for id, rows in self.rows.items()]

    def values(self, row: Row) -> dict[str, Any]:
        """What the row gives, under the names of Task's fields."""
        table, timing = self.table, self.timing
        demand, (length, estimate, _) = self.demands.of[row.number], self.durations.of[row.number]
        try:
            values: dict[str, Any] = {
                "name": unescape(table.cell(row, "name")) or None,
                "duration": timing.steps(length) if length else None,
                "estimate": tuple(map(timing.estimate, estimate)) or None,
                "uses": self.demands.tokens(demand.uses) or None,
                "produces": self.demands.tokens(demand.produces) or None,
                "holds": self.demands.holds(row, timing) or None,
                "calendar": timing.calendar(length) or timing.timetable.calendar_of(row) or None,
            }
        except InputError as error:
            error.place = error.place or table.place(row, "duration")
            raise
        values |= {name: table.read(row, name, parse) for name, parse in self.parsers.items()}
        return {key: value for key, value in values.items() if value is not None}

    def task(self, id: str, rows: list[Row]) -> Task:
        own: dict[str, Any] = {}
        parts: dict[str, tuple[Row, dict[str, Any]]] = {}
        for row in rows:
            label = self.table.read(row, "mode", self.mode_label) or ""
            values = self.values(row)
            first, earlier = parts.setdefault(label, (row, values))
            if first is not row:
                self.merged[id] = None
                # A repeat may leave everything but its name and links blank.
                if values.keys() - {"name"}:
                    self.agree(id, earlier, values, earlier.keys() - {"name"} | values.keys() - {"name"}, first, row)
            shared = {key: value for key, value in values.items() if not label or key not in _OF_MODE}
            self.agree(id, own, shared, own.keys() & shared.keys(), rows[0], row)
            own |= shared
        parts.pop("", None)
        task = Task(id, **own)
        if all(label.isdecimal() for label in parts):
            numbers = [str(number + 1) for number in range(len(parts))]
            if set(numbers) != set(parts):
                cause = f"The modes of {quoted(id)} are numbered {listing(parts)}"
                raise InputError(cause, "Number them from 1, without gaps", place=self.table.place(rows[0], "mode"))
            parts = {label: parts[label] for label in numbers}
        for row, values in parts.values():
            given = {key: value for key, value in values.items() if key in _OF_MODE}
            task.modes.append(Mode(**given) if "duration" in given else Mode(self.default(id, row), **given))
        if task.duration is None and not task.modes:
            task.duration = self.default(id, rows[0])
        self.offer_choices(task, rows)
        return task

    def offer_choices(self, task: Task, rows: list[Row]) -> None:
        """`Joe/Mark` as either of them is a mode for each."""
        row = next((row for row in rows if self.demands.of[row.number].choices), None)
        if row is None:
            return
        if task.duration is None:
            cause = "A choice of resources cannot stand in a mode"
            raise InputError(cause, "Make each choice a mode", place=self.table.place(row, "resources"))
        task.modes = [Mode(task.duration, self.demands.tokens(uses)) for uses in self.demands.of[row.number].choices]
        task.duration = None

    def mode_label(self, cell: str) -> str:
        return str(self.numbers.whole(cell)) if numeric(cell) else cell.casefold()

    def default(self, id: str, row: Row) -> int:
        if self.default_duration is None:
            raise no_duration([id], self.table.place(row, "duration"))
        with located(place=f"{Argument('default_duration')}"):
            return self.timing.steps(Length(self.default_duration))

    def agree(self, id: str, one: dict[str, Any], other: dict[str, Any], keys: set[str], first: Row, row: Row) -> None:
        if differing := sorted(key for key in keys if one.get(key) != other.get(key)):
            raise InputError(
                f"The id {quoted(id)} is repeated with different data: "
                f"see {' and '.join(differing).replace('uses', 'demand')} in row {first.number}",
                "Give each activity its own id, or number its alternatives in a mode column",
                place=self.table.place(row),
            )
