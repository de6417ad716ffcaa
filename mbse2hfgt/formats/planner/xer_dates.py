"""A schedule's dates, written into the XER file that its plan came from."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from mbse2hfgt.formats.planner.moves import Moves, Placed, lengthened
from mbse2hfgt.formats.planner.plan import PlanRow, Remarks
from mbse2hfgt.formats.planner.xer import CONSTRAINTS
from mbse2hfgt.formats.planner.xer_tables import XerTables
from mbse2hfgt.formats.planner.xml_fields import Record


def with_dates(tables: XerTables, moves: Moves, remarks: Remarks) -> bytes:
    return tables.changed(change for change in _changes(tables, moves, remarks) if change[2])


def _text(date: datetime) -> str:
    return date.isoformat(" ", "minutes")


def _changes(tables: XerTables, moves: Moves, remarks: Remarks) -> Iterator[tuple[str, Record, dict[str, str]]]:
    for task in (task for task in tables["TASK"] if task["task_id"] in moves.open):
        yield "TASK", task, _activity(task, moves, remarks)
    for number, assignment in enumerate(tables["TASKRSRC"]):
        if (key := assignment["task_id"]) in moves.moved and not assignment["act_end_date"]:
            row, stretches = moves.open[key][0], moves.stretches(key, number)
            dates = stretches[0].start, stretches[-1].finish
            yield "TASKRSRC", assignment, _dates(assignment, row, dates, is_task=False)
            if moves.waits_for_others(key, number):
                remarks.add(
                    "When P6 recalculates, resources with different calendars will not wait for each other", row.id
                )
    frames = {frame.key: frame for frame in (moves.open[key][0].frame for key in moves.moved)}
    for project in tables["PROJECT"]:
        if project["proj_id"] in frames and project["scd_end_date"]:
            yield "PROJECT", project, {"scd_end_date": _text(moves.span(frames[project["proj_id"]])[1])}


def _activity(task: Record, moves: Moves, remarks: Remarks) -> dict[str, str]:
    (row, place), values = moves.open[task["task_id"]], {}
    if row.key in moves.moved:
        values = _dates(task, row, place[:2], is_task=True)
        if gaps := lengthened(row, place, remarks):
            stated = (name for name in ("target_drtn_hr_cnt", "remain_drtn_hr_cnt") if task[name])
            values |= {name: f"{task.number(name) + gaps / 60:.10g}" for name in stated}
    return values | (_hold(task, row, place, remarks) if row.key in moves.pins.held else {})


def _dates(record: Record, row: PlanRow, dates: tuple[datetime, datetime], *, is_task: bool) -> dict[str, str]:
    pairs = [("early_start_date", "early_end_date"), ("restart_date", "reend_date")]
    pairs += [] if row.actual_start else [("target_start_date", "target_end_date")]
    values = {name: _text(date) for pair in pairs for name, date in zip(pair, dates, strict=True)}
    if record["expect_end_date"]:  # P6 would change the duration to meet it
        values["expect_end_date"] = _text(dates[1])
    # A file that has no column for them must gain some.
    needed = ("early_start_date", "early_end_date", *(() if row.actual_start else pairs[-1]))
    if not is_task or not record.values.keys().isdisjoint(needed):
        return {name: value for name, value in values.items() if name in record.values}
    return {name: value for name, value in values.items() if name in record.values or name in needed}


def _hold(task: Record, row: PlanRow, place: Placed, remarks: Remarks) -> dict[str, str]:
    """Start On or After, or Finish On or After where there is no start to hold. A latest date becomes the second."""
    stated = [(task[f"cstr_type{slot}"], task[f"cstr_date{slot}"]) for slot in ("", "2")]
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
