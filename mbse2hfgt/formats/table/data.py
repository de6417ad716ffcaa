"""The table of durations and demands for a model's actions."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table import exports
from mbse2hfgt.formats.table.cells import Amount, blank, flag, unescape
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
from mbse2hfgt.project.phrases import ChangeoverPhrase, HoldPhrase, listed

Completion = Callable[[Span], Span]
_TAGS = ("split", "holds", "family")


def read_data_table(grid: Grid, file: str, options: ReadOptions, warnings: list[str]) -> DataTable:
    """Where the table has names but no ids, each row has its name as its id too."""
    table = Table(grid, "duration", warnings, options.columns, options.assume)
    exports.translate(table)
    settings = SettingRows(table)
    table.rows = [row for row in table.rows if not is_summary(table, row)]
    operands = Operands(settings, ReadOptions(), settings.hours, all_numeric=True)
    if not (table.indices("duration", *_TAGS) or operands.ids):
        table.require("duration", ", or a column of demands")
    complete = _completion(table, operands, settings)
    rows: dict[tuple[str, str], DataRow] = {}
    for row in table.rows:
        data = _data(table, operands, row)
        data.duration, data.tags = data.duration and complete(data.duration), _tags(table, operands, row, complete)
        first = rows.setdefault((data.id, data.name), data)
        if (first.duration, first.uses, first.tags) != (data.duration, data.uses, data.tags):
            raise InputError(
                f"{quoted(data.id)} is repeated with different data (first at row {first.row})",
                "Keep one row for each action",
                place=table.place(row),
            )
    stated = {name: amount for name, amount in operands.availability().items() if amount is not None}
    availability = _whole(stated, operands, settings.rows["availability"]) if stated else {}
    fields = ("id", "name", "duration", "resources", "predecessors", "parent", *_TAGS)
    table.warn_unused([*table.indices(*fields), *operands.uses.values()])
    read = ("availability", "renewable", "changeovers", "time step", "hours per day")
    if others := [row for key, row in settings.rows.items() if key not in read]:
        warnings.append(f"A data table sets only durations, demands and availability. Not used: {row_numbers(others)}.")
    stocks = [name for name in operands.ids if operands.renewable(name) is False]
    changeovers = _changeovers(operands, complete)
    return DataTable(file, list(rows.values()), availability, stocks, changeovers=changeovers)


def _tags(table: Table, operands: Operands, row: Row, complete: Completion) -> dict[str, str]:
    holds = [
        HoldPhrase(name, str(_whole({name: amount}, operands, row)[name]), str(complete(offset)), str(complete(length)))
        for name, amount, offset, length in operands.held(row)
    ]
    split = table.read(row, "split", lambda cell: str(flag(cell)).lower())
    texts = (split, listed(holds), table.read(row, "family", unescape))
    return {tag: text for tag, text in zip(_TAGS, texts, strict=True) if text}


def _changeovers(operands: Operands, complete: Completion) -> dict[str, str]:
    return {
        name: listed(ChangeoverPhrase(source, target, str(complete(time))) for source, target, time in own)
        for name in operands.ids
        if (own := operands.changeovers(name))
    }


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


def _completion(table: Table, operands: Operands, settings: SettingRows) -> Completion:
    """What gives bare times the meaning that they have in a task table, and days the length that it states."""
    step = settings.step
    header = operands.numbers.units.header_unit(unit_word(table.header[table.index("duration")]))
    unit = header.span if header and header.kind == WORKING else None
    times = [table.read(row, "duration", operands.numbers.duration) for row in table.rows]
    others = list(operands.times())
    if any(time.unit for time in others):  # or else its unit would set the step that bare durations count in
        unit = unit or (None if any(time and time.unit not in ("", "d") for time in times) else Span(Fraction(1), "d"))
    mixed = any(time and time.unit for time in (*times, *others))

    own_day = settings.day not in (None, 24) and any(time and time.unit not in ("", "d", "w") for time in times)

    def complete(time: Span) -> Span:
        meant = step if step and time.amount.denominator == 1 else unit if mixed else None
        time = Span(time.amount * meant.amount, meant.unit) if meant and not time.unit else time
        return _in_hours(time, settings.hours) if own_day else time

    return complete


def _in_hours(time: Span, day: Fraction | int) -> Span:
    return Span(TimeScale(time, day).minutes / 60, "h") if time.unit in ("d", "w") else time
