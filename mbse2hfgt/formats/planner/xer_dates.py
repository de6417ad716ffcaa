"""A schedule's dates, written into the XER file that its plan came from."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from mbse2hfgt.formats.planner.moves import Moves, lengthened
from mbse2hfgt.formats.planner.plan import Placed, Plan, PlanRow, Remarks
from mbse2hfgt.formats.planner.xer import CONSTRAINTS
from mbse2hfgt.formats.planner.xer_tables import XerTables
from mbse2hfgt.formats.planner.xml_fields import Record


def with_dates(tables: XerTables, plan: Plan, moves: Moves, remarks: Remarks) -> bytes:
    return tables.changed(_changes(tables, plan, moves, remarks))


def _text(date: datetime) -> str:
    return date.isoformat(" ", "minutes")


def _changes(
    tables: XerTables, plan: Plan, moves: Moves, remarks: Remarks
) -> Iterator[tuple[str, Record, dict[str, str]]]:
    for table in ("TASK", "TASKRSRC"):
        for record in tables[table]:
            key = record["task_id"]
            values = _dates(record, *moves.open[key], is_task=table == "TASK") if key in moves.moved else {}
            if table == "TASK" and key in moves.moved and (gaps := lengthened(*moves.open[key], remarks)):
                stated = (name for name in ("target_drtn_hr_cnt", "remain_drtn_hr_cnt") if record[name])
                values |= {name: f"{record.number(name) + gaps / 60:.10g}" for name in stated}
            if table == "TASK" and key in moves.held:
                values |= _hold(record, *moves.open[key], remarks)
            if values:
                yield table, record, values
    for project in tables["PROJECT"]:
        if project["proj_id"] == plan.key and moves.moved and project["scd_end_date"]:
            yield "PROJECT", project, {"scd_end_date": _text(moves.finish)}


def _dates(record: Record, row: PlanRow, place: Placed, *, is_task: bool) -> dict[str, str]:
    pairs = [("early_start_date", "early_end_date"), ("restart_date", "reend_date")]
    pairs += [] if row.actual_start else [("target_start_date", "target_end_date")]
    values = {name: _text(date) for pair in pairs for name, date in zip(pair, place[:2], strict=True)}
    if record["expect_end_date"]:  # P6 would change the duration to meet it
        values["expect_end_date"] = _text(place.finish)
    # A file that has no column for them must gain some.
    needed = ("early_start_date", "early_end_date", "target_start_date", "target_end_date")
    if not is_task or not record.values.keys().isdisjoint(needed):
        return {name: value for name, value in values.items() if name in record.values}
    return {name: value for name, value in values.items() if name in record.values or name in needed}


def _hold(task: Record, row: PlanRow, place: Placed, remarks: Remarks) -> dict[str, str]:
    """Start On or After, or Finish On or After where there is no start to hold. A latest date becomes the second."""
    stated = [(task[f"cstr_type{slot}"], task[f"cstr_date{slot}"]) for slot in ("", "2")]
    if row.firm or (not place.waits and any(CONSTRAINTS.get(kind, ("", False, False))[2] for kind, _ in stated)):
        return {}
    by_finish = row.actual_start or task["task_type"] == "TT_FinMile"
    hold = ("CS_MEOA", _text(place.finish)) if by_finish else ("CS_MSOA", _text(place.start))
    latest = [
        ("CS_MSOB" if CONSTRAINTS[kind][0] == "S" else "CS_MEOB", date)
        for kind, date in stated
        if kind in CONSTRAINTS and CONSTRAINTS[kind][2]
    ]
    second = latest[0] if latest else ("", "")
    if any(old[0] and old not in (hold, second) for old in stated):
        remarks.add("A constraint that holds the new date replaces the one that was there, on", row.id)
    return dict(zip(("cstr_type", "cstr_date", "cstr_type2", "cstr_date2"), (*hold, *second), strict=True))
