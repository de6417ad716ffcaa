"""A result's tables: the schedule, the slips, and the matrices with their labels."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any, cast

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.parts import parts_text
from mbse2hfgt.control.slack.floats import floats_of
from mbse2hfgt.formats.results.sheets import Cell, Sheet, render_sheets
from mbse2hfgt.formats.table.cells import escape
from mbse2hfgt.formats.table.delimited import render_delimited
from mbse2hfgt.formats.table.grid import MAX_COLUMNS
from mbse2hfgt.formats.table.workbook_xml import MAX_SHEET_ROWS
from mbse2hfgt.hfgt.matrix import LabelledMatrix
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result, Symbol
from mbse2hfgt.model.runs import Run
from mbse2hfgt.project.units import as_units
from mbse2hfgt.report.gantt_data import as_run
from mbse2hfgt.report.reasons import Reasons

INCIDENCE = ("M_minus", "M_plus")
_ROWS = dict.fromkeys(("Q_S", "Q_B", *INCIDENCE), "place") | {"use": "operand", "y": "variable"}
_MOST_CELLS = 20_000_000
_MOST_UNASKED_CELLS = 100_000  # of a sheet that comes along with the schedule


def render_result_table(
    model: Model, result: Result | None, view: str | None, format: str, warnings: list[str]
) -> bytes:
    """Without a view, a workbook has the schedule and then all else that is small enough."""
    name = view or "schedule"
    if result is None and name not in INCIDENCE:
        raise InputError(f"The view {name!r} needs a schedule", "Solve the model, and write the result")
    if format != "xlsx":
        rows = _table(model, result, name)
        text = ([_plain(cell) for cell in row] for row in rows)
        return render_delimited(text, "\t" if format == "tsv" else ",")
    sheets = {name: _table(model, result, name, MAX_SHEET_ROWS, MAX_COLUMNS)}
    if view is None and result:
        sheets |= dict(_further(result, warnings))
    return render_sheets({name: [[_escaped(cell) for cell in row] for row in rows] for name, rows in sheets.items()})


def _escaped(cell: Cell) -> Cell:
    return escape(cell) if isinstance(cell, str) else cell


def _plain(cell: Cell) -> str | float:
    return cell.isoformat() if isinstance(cell, datetime) else escape(cell) if isinstance(cell, str) else cell


def _further(result: Result, warnings: list[str]) -> Iterator[tuple[str, Sheet]]:
    model, large = result.model, []
    if not model.system:
        yield from [("flows", _flows(result))] if result.flows else ()
        yield "slack", _slack(result)
    for name in (
        ("Q_B", "y") * bool(model.system)
        + ("use",) * (not model.system)
        + ("U_minus", "U_plus", "Q_S", "Q_E", *INCIDENCE)
    ):
        rows, columns = _shape(model, result, name)
        if rows and (rows * columns > _MOST_UNASKED_CELLS or columns >= MAX_COLUMNS):
            large.append(name)
        elif rows:
            yield name, _table(model, result, name)
    if not model.system:
        yield "float", _float(result)
    if large:
        warnings.append(
            f"The workbook leaves out {', '.join(large)} for their size. Write one as CSV with {Argument('view')}."
        )


def _table(
    model: Model, result: Result | None, name: str, most_rows: int = _MOST_CELLS, most_columns: int = _MOST_CELLS
) -> Sheet:
    lists = {"schedule": _flows if model.system else _schedule, "flows": _flows, "slack": _slack, "float": _float}
    if result and name in lists:
        return lists[name](result)
    rows, columns = _shape(model, result, name)
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns, which is past the limit of {_MOST_CELLS:,} cells",
            "Write the schedule, from which it follows",
        )
    if rows >= most_rows or columns >= most_columns:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns: more than a sheet holds", "Write it as CSV"
        )
    matrix = _matrix(model, result, name)
    corner = _ROWS.get(name, "transition")
    across = "transition" if name in INCIDENCE else "step" if name == "use" else "k"
    header: list[Cell] = [f"{corner} \\ {across}", *cast("list[Cell]", matrix.columns)]
    lines: list[tuple[Any, list[Any]]] = list(zip(matrix.rows, matrix.toarray().tolist(), strict=True))
    if name == "use":  # the paper's matrices count tokens, but this is the planner's table
        lines = [(id, [as_units(n, model.net.place[id].parts) for n in values]) for id, values in lines]
    return [header, *([label, *values] for label, values in lines)]


def _shape(model: Model, result: Result | None, name: str) -> tuple[int, int]:
    """Known before a dense matrix is built."""
    net = model.net
    if result is None or name in INCIDENCE:
        return len(net.places), len(net.transitions)
    if model.system:
        return _matrix(model, result, name).shape
    rows = {"use": sum(place.operand for place in net.places), "Q_S": len(net.places)}.get(name, len(net.transitions))
    return rows, (result.makespan or 0) + 2


def _matrix(model: Model, result: Result | None, name: str) -> LabelledMatrix:
    if result is None or name in INCIDENCE:
        return model.net.M_minus if name == "M_minus" else model.net.M_plus
    if name == "use":
        return result.use
    # A system without operand nets has only the firings of its engineering system net.
    own = bool(model.system and not model.system.nets and name not in ("Q_S", "y"))
    return result.matrix(cast("Symbol", name), enterprise=own)


def _listed(records: list[dict[str, Cell]]) -> Sheet:
    header = list(dict.fromkeys(key for record in records for key in record)) or ["id", "start"]
    return [list(header), *([record.get(key, "") for key in header] for record in records)]


def _dates(run: Run) -> dict[str, Cell]:
    return {"start_date": run.start_date, "finish_date": run.finish_date} if run.start_date and run.finish_date else {}


def _schedule(result: Result) -> Sheet:
    """The columns of the JSON result."""
    return _listed([_with_parts(run.to_dict()) | _dates(run) for run in result.activities])


def _with_parts(record: dict[str, Any]) -> dict[str, Cell]:
    return record | {key: parts_text(record[key]) for key in ("parts", "part_dates") if key in record}


def _flows(result: Result) -> Sheet:
    return _listed([flow.to_dict() | _dates(as_run(flow, result.model.net.scale)) for flow in result.flows])


def _float(result: Result) -> Sheet:
    records = (own.record() for own in floats_of(result))
    return _listed([{key: "" if value is None else value for key, value in own.items()} for own in records])


def _slack(result: Result) -> Sheet:
    reasons = Reasons(result)
    table, chain = reasons.table, {number: place for place, (number, _) in enumerate(reasons.chain, 1)}
    efforts = {name for name, task in result.model.tasks.items() if task.spans}
    rows: Sheet = [["id", "name", "free_slip", "total_slip", "latest_start", "chain", "why"]]
    rows[0] += ["changed_program"] if result.changes else []
    for number, t in enumerate(table.transitions):
        if table.is_work(number) and t.activity not in efforts:
            slips = reasons.slip(number, alone=True), reasons.slip(number), reasons.slack.total[number].start
            why = " ".join(sentence.text for sentence in reasons.why(number))
            rows.append([t.activity, reasons.name(number), *slips, chain.get(number, ""), why])
            rows[-1] += [reasons.edits_around(number)] if result.changes else []
    return rows
