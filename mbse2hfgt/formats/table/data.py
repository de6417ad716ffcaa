"""The table of durations and demands for a model's actions."""

from __future__ import annotations

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table.cells import Amount, blank, unescape
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import unit_word
from mbse2hfgt.formats.table.lengths import WORKING
from mbse2hfgt.formats.table.operands import Operands
from mbse2hfgt.formats.table.outline import is_summary
from mbse2hfgt.formats.table.setting_rows import SettingRows
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.project.checker import MAX_AMOUNT
from mbse2hfgt.project.data_table import DataRow, DataTable
from mbse2hfgt.project.names import quoted


def read_data_table(grid: Grid, file: str, options: ReadOptions, warnings: list[str]) -> DataTable:
    """Where the table has names but no ids, each row has its name as its id too."""
    table = Table(grid, "duration", warnings, options.columns, options.assume)
    settings = SettingRows(table)
    table.rows = [row for row in table.rows if not is_summary(table, row)]
    operands = Operands(settings, ReadOptions(), settings.hours, all_numeric=True)
    if "duration" not in table.fields and not operands.ids:
        table.require("duration", ", or a column of demands")
    rows: dict[tuple[str, str], DataRow] = {}
    for row in table.rows:
        data = _data(table, operands, row)
        first = rows.setdefault((data.id, data.name), data)
        if (first.duration, first.uses) != (data.duration, data.uses):
            raise InputError(
                f"{quoted(data.id)} is repeated with different data (first at row {first.row})",
                "Keep one row for each action",
                place=table.place(row),
            )
    unit = operands.numbers.units.header_unit(unit_word(table.header[table.index("duration")]))
    _complete_units(list(rows.values()), unit.span if unit and unit.kind == WORKING else None, settings.step)
    stated = {name: amount for name, amount in operands.availability().items() if amount is not None}
    availability = _whole(stated, operands, settings.rows["availability"]) if stated else {}
    table.warn_unused(
        [*table.indices("id", "name", "duration", "resources", "predecessors", "parent"), *operands.uses.values()]
    )
    read = ("availability", "renewable", "time step", "hours per day")
    if others := [row for key, row in settings.rows.items() if key not in read]:
        warnings.append(f"A data table sets only durations, demands and availability. Not used: {row_numbers(others)}.")
    stocks = [name for name in operands.ids if operands.renewable(name) is False]
    return DataTable(file, list(rows.values()), availability, stocks)


def _data(table: Table, operands: Operands, row: Row) -> DataRow:
    name = unescape(table.cell(row, "name"))
    id = name if name and not table.cell(row, "id") else table.id_of(row)
    if not blank(mode := table.cell(row, "mode")) and mode.isdigit() and mode != "1":
        raise InputError(
            "A data table cannot give modes", "Keep one row for each action", place=table.place(row, "mode")
        )
    uses = _whole(operands.used(row, table.read(row, "resources", operands.listed) or {}), operands, row)
    after = "" if blank(cell := table.cell(row, "predecessors")) else unescape(cell)
    duration, drawn = table.read(row, "duration", operands.numbers.duration), table.xmi_id(row)
    return DataRow(id, name, duration, uses, row.number, after, [drawn] * bool(drawn))


def _whole(amounts: dict[str, Amount], operands: Operands, row: Row) -> dict[str, int]:
    for name, amount in amounts.items():
        place = operands.table.place(row, operands.column(name))
        if amount > MAX_AMOUNT:
            cause = f"The amount of {quoted(name)} is past the limit of {MAX_AMOUNT:,}"
            raise InputError(cause, "Use a larger unit", place=place)
        if amount.denominator > 1:
            cause = f"The amount of {quoted(name)} is not a whole number"
            raise InputError(cause, "Count in a smaller unit, so that all amounts are whole", place=place)
    return {name: int(amount) for name, amount in amounts.items()}


def _complete_units(rows: list[DataRow], unit: Span | None, step: Span | None) -> None:
    """Give bare durations the meaning that they have in a task table."""
    mixed = any(row.duration and row.duration.unit for row in rows)
    for row in rows:
        if row.duration and not row.duration.unit:
            if step and row.duration.amount.denominator == 1:
                row.duration = Span(row.duration.amount * step.amount, step.unit)
            elif mixed and unit:
                row.duration = Span(row.duration.amount * unit.amount, unit.unit)
