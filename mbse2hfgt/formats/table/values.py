"""A task table as values to put into a model: only what its cells state, and nothing for those that are empty."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from mbse2hfgt.base.errors import located
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.editing.applying import RowValues, TableValues, TypedLink, Units
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table.cells import escape, says
from mbse2hfgt.formats.table.format import grid_of
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import REPEATABLE
from mbse2hfgt.formats.table.lengths import WORKING
from mbse2hfgt.formats.table.setting_rows import CALENDAR, HOLIDAYS
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.tasks import TableReader
from mbse2hfgt.formats.table.words import PROJECT_STARTS, names_one_of
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.fields import Field, FieldKind, stated_fields
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.network import Hold, Operand, Task


def read_values(path: Path, options: ReadOptions, model: Model, warnings: list[str]) -> TableValues:
    with located(file=path):
        grid = grid_of(Input(path, read_input(path), options=options, warnings=warnings), "duration")
        table = Table(grid, "duration", warnings, options.columns, options.assume)
        table.rows[:0] = _absent(table, model)
        options = replace(options, unlimited=True, default_duration=Span(Fraction(0)))
        dates = model.net.scale.dates
        labels = (cell.partition(":")[0] for row in grid.rows for cell in row.filled()[:1])
        if dates and not any(names_one_of(label, PROJECT_STARTS) for label in labels):
            first = dates.calendars[0]
            start, holidays = dates.start.isoformat(timespec="minutes"), tuple(first.exception_texts())
            options = replace(options, start=start, week=first.week_text(), holidays=holidays)
        return _Values(TableReader(table, options, model.net.scale), model.net.scale).of(str(path))


def _absent(table: Table, model: Model) -> list[Row]:
    """A row for each action that the table lacks, but may name as a predecessor. Their numbers are negative."""
    linked = fold(" ".join(table.filled(*REPEATABLE)))
    present = set(map(fold, table.filled("id"))) | set(map(table.xmi_id, table.rows))
    assert model.activity
    drawn = {node.label: node.id for node in model.activity.nodes.values() if node.task}
    rows: list[Row] = []
    for id, node in drawn.items():
        if fold(escape(id)) in linked and present.isdisjoint((fold(escape(id)), node)):
            cells = dict.fromkeys(table.indices("duration"), "0") | {table.fields["id"][0]: escape(id)}
            rows.append(Row(-1 - len(rows), [cells.get(index, "") for index in range(table.width)]))
    return rows


class _Values:
    def __init__(self, reader: TableReader, own: TimeScale) -> None:
        self.reader, self.table, self.own = reader, reader.table, own
        self.project = reader.project()
        self.scale, self.parts = self.project.scale, reader.demands.parts

    def of(self, file: str) -> TableValues:
        rows = self.reader.activities.rows
        actions = [self._action(task, rows[task.id]) for task in self.project.activities if rows[task.id][0].number > 0]
        links = [
            TypedLink(k.source, k.target, k.type, self._time(k.lag), k.max_lag and self._time(k.max_lag), k.calendar)
            for k in self.project.links
        ]
        return TableValues(file, self._settings(), list(map(self._operand, self.project.operands)), actions, links)

    def _time(self, steps: int) -> str:
        return self.scale.show(steps)

    def _point(self, steps: int, *, end: bool = False) -> Any:
        """As a date, where the table and the model count from different ones or in different calendars."""
        dated = self.scale.dates and self.own.dates and self.scale.dates != self.own.dates
        return self.scale.date(steps, finish=end) if dated else self._time(steps)

    def _value(self, field: Field, value: Any, parts: int = 1) -> Any:
        if field.kind is FieldKind.POINT:
            return self._point(value, end=field.end)
        if field.kind is FieldKind.PERIODS:
            return [(self._point(begin), self._point(end, end=True)) for begin, end in value]
        if field.kind is FieldKind.AMOUNTS_AT:
            return [(self._point(at), Fraction(amount, parts)) for at, amount in value]
        if field.kind is FieldKind.HOLDS:
            return list(map(self._hold, value))
        if field.kind is FieldKind.CHANGEOVERS:
            return [{"from": own.source, "to": own.target, "duration": self._time(own.duration)} for own in value]
        if field.kind is FieldKind.ESTIMATE:
            step = self.scale.span(1)
            return [Span(Fraction(repr(length)) * step.amount, step.unit) for length in value]
        return self._time(value) if field.kind is FieldKind.LENGTH else value

    def _hold(self, hold: Hold) -> dict[str, Any]:
        times = {"offset": self._time(hold.offset), "duration": self._time(hold.duration)}
        return {"operand": hold.operand, "amount": Fraction(hold.amount, self.parts[hold.operand])} | times

    def _cleared(self, rows: list[Row]) -> dict[str, Any]:
        """An empty cell changes nothing, but `no` takes these away."""
        usual: dict[str, Any] = {"split": False, "holds": []}
        return {key: value for key, value in usual.items() if any(says(self.table.cell(r, key)) is False for r in rows)}

    def _units(self, tokens: dict[str, int]) -> Units:
        return {name: Fraction(amount, self.parts[name]) for name, amount in tokens.items()}

    def _action(self, task: Task, rows: list[Row]) -> RowValues:
        reader, table = self.reader, self.table
        values = self._cleared(rows) | {field.name: self._value(field, value) for field, value in stated_fields(task)}
        if any(table.cell(row, "name") for row in rows):
            values["name"] = task.name
        if task.modes:
            values["modes"] = [
                {
                    "duration": self._time(m.duration),
                    "cost": m.cost,
                    "uses": self._units(m.uses),
                    "produces": self._units(m.produces),
                }
                for m in task.modes
            ]
        elif length := reader.activities.length(task.id):
            # As it was typed, which reads better than the table's finest unit.
            typed = length.span.unit and length.kind == WORKING and self.scale.hours_per_day == self.own.hours_per_day
            values["duration"] = (
                str(length.span) if typed and length.span.unit != "w" else self._time(task.duration or 0)
            )
        own = [reader.demands.of[row.number] for row in rows if not (task.modes and table.cell(row, "mode"))]
        work = {
            "uses": {name: Fraction(amount) for demand in own for name, amount in demand.uses.items()},
            "produces": {name: Fraction(amount) for demand in own for name, amount in demand.produces.items()},
        }
        lists = any(row[index] for row in rows for index in table.indices("predecessors"))
        return RowValues(task.id, table.place(rows[0]), values, table.xmi_id(rows[0]), work, lists)

    def _operand(self, operand: Operand) -> RowValues:
        reader, name = self.reader, operand.id
        values = {field.name: self._value(field, value, operand.parts) for field, value in stated_fields(operand)}
        stated = (reader.operands.availability().get(name), reader.operands.supply.given.get(name))
        if known := [amount for amount in stated if amount is not None]:
            values["availability"] = Fraction(known[0])
        if reader.operands.renewable(name) is not None or not operand.renewable:
            values["renewable"] = operand.renewable
        place = self.table.place(self.table.header, reader.operands.column(name))
        return RowValues(name, place, values, parts=operand.parts)

    def _settings(self) -> RowValues:
        project, stated, values = self.project, self.reader.settings.values, dict[str, Any]()
        dates, own = self.scale.dates, self.own.dates
        if dates and "project start" in stated and (own is None or own.start != dates.start):
            values["start"] = dates.start
        has_calendars = any(key.startswith((CALENDAR, HOLIDAYS)) for key in stated) or self.reader.timetable.days_off
        if dates and has_calendars and (own is None or own.calendars != dates.calendars):
            values["calendars"] = [
                {"id": c.id, "week": c.week_text(), "exceptions": c.exception_texts()} for c in dates.calendars
            ]
        if project.deadline is not None:
            values["deadline"] = self._point(project.deadline, end=True)
        if project.discount_rate is not None:
            values["discount_rate"] = project.discount_rate
        return RowValues("", "", values)
