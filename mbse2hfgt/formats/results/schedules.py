"""The one reader of schedules: a result, its JSON, an annotated model, a table, or starts by id."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.time.scale import Span, TimeScale, finer_scale, parse_span
from mbse2hfgt.control.stated import StatedRun, StatedSchedule
from mbse2hfgt.formats.document.syntax import REPEATED, load_json
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.results.schedule_times import ScheduleTimes, in_steps
from mbse2hfgt.formats.results.stated_parts import PART_KEYS, part_dates, read_parts
from mbse2hfgt.formats.sysml2 import format as sysml2
from mbse2hfgt.formats.table.cells import Numbers, blank, unescape
from mbse2hfgt.formats.table.date_column import DateColumn, is_date
from mbse2hfgt.formats.table.format import grid_of
from mbse2hfgt.formats.table.grid import Grid, Row
from mbse2hfgt.formats.table.headers import meanings
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.words import word
from mbse2hfgt.formats.text_files import is_json
from mbse2hfgt.formats.xmi.model_file import ModelFile, looks_like_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import FORMAT_VERSION, Result
from mbse2hfgt.project.checker import KeyPath, Locate, key_path
from mbse2hfgt.project.names import quoted

Scheduled = str | PathLike[str] | Result | Mapping[str, int | tuple[int, int] | Sequence[Sequence[int]]]
_MOST_AT_ONCE = 100_000
_EVENTS = ("start", "finish")
# A table of results has more columns than a check needs, and they are no surprise.
_SHOWN = ("name", "duration", "predecessors")


def read_schedule(
    schedule: Scheduled,
    scale: TimeScale,
    warnings: list[str],
    *,
    activity: str | None = None,
    finer: bool = False,
    encoding: str | None = None,
) -> StatedSchedule:
    """The schedule in the steps of `scale`. With `finer`, one that counts in parts of those keeps its own steps.

    `activity` is the xmi:id to look for in an annotated model, and `encoding` is that model's.
    """
    if isinstance(schedule, Result):
        return StatedSchedule.of(schedule, _parts(schedule.model.net.scale.step, scale) if finer else 1)
    if isinstance(schedule, Mapping):
        return StatedSchedule([_given(id, at, scale) for id, at in schedule.items()])
    with located(file=schedule):
        file = Input(Path(schedule), read_input(Path(schedule)), warnings=warnings)
        if looks_like_model(file.content):
            from mbse2hfgt.formats.xmi.source import stored_result

            found = _from_model(stored_result(ModelFile.of(file.path, file.content, encoding), activity), scale, finer)
        elif sysml2.is_model_text(file.path, file.content):
            found = _from_model(sysml2.stored_result(file, activity, encoding), scale, finer)
        elif file.text is not None and is_json(file.text):
            found = _from_json(*load_json(file.text), scale, finer)
        else:
            found = StatedSchedule(_from_table(grid_of(file, "start"), scale, warnings))
    return replace(found, file=str(schedule))


def _given(id: str, at: Any, scale: TimeScale) -> StatedRun:
    """A start or a list of parts, alone or paired with a mode."""
    with_mode = isinstance(at, tuple) and len(at) == 2 and not isinstance(at[1], list | tuple)
    start, mode = at if with_mode else (at, None)
    if not isinstance(start, list | tuple):
        return StatedRun(id, start, mode=mode)
    times = ScheduleTimes(Numbers([], ",", scale.hours_per_day), DateColumn([]), scale)
    with located(place=f"the parts of {quoted(id)}"):
        if not (parts := read_parts(start, times, Numbers([]).whole)):
            raise InputError("The list is empty", "Give a start, or the start and finish of each part")
    return StatedRun(id, parts[0][0], mode=mode, parts=parts)


def schedule_in(model: Model) -> StatedSchedule:
    """The one that an annotated model holds."""
    return _from_model(model.source.stored_result(), model.net.scale, finer=False)


def _parts(step: Span | None, scale: TimeScale) -> int:
    """Into how many parts a step of the model must be cut for this step to be whole."""
    if step and step.unit and step.amount > 0 and scale.step and scale.step.unit:
        return (scale.minutes / replace(scale, step=step).minutes).numerator
    return 1


def _from_model(result: dict[str, Any], scale: TimeScale, finer: bool) -> StatedSchedule:
    try:
        return _from_json(result, key_path, scale, finer)
    except InputError as error:
        raise InputError(f"The model's «Scheduled» tags cannot be read: {error.cause}", error.remedy) from None


def _from_json(result: Any, locate: Locate, scale: TimeScale, finer: bool) -> StatedSchedule:
    within: KeyPath = ("plan",) if isinstance(result, dict) and "earned_schedule" in result else ()
    if within and not isinstance(result := result.get("plan"), dict):
        remedy = f"Give solve's JSON, or use {Argument('replan', True)}"
        raise InputError("The file is a tracking without a new plan", remedy)
    _check_result(result, lambda path: locate(within + path))
    step = _step_of(result, scale)
    if (parts := _parts(step, scale) if finer else 1) > 1:
        scale = finer_scale(scale, parts)
    runs = []
    for index, entry in enumerate(result["activities"]):
        try:
            runs.append(_entry(entry, scale, step, f"activities[{index}]"))
        except InputError as error:
            error.place = locate((*within, "activities", index))
            raise
    flows = result.get("flows", [])
    for index, entry in enumerate(flows if isinstance(flows, list) else [flows]):
        with located(place=f"flows[{index}]"):
            runs += _repeated(_entry(entry, scale, step, f"flows[{index}]"), entry.get("amount", 1))
    return StatedSchedule(runs, parts)


def _check_result(result: Any, locate: Locate) -> None:
    if not isinstance(result, dict):
        raise InputError("The file is not a result", "Give the JSON of solve", place=locate(()))
    if (version := result.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        cause = f"The result has format version {quoted(version)}, but only {FORMAT_VERSION} is known"
        raise InputError(cause, "Upgrade mbse2hfgt", place=locate(("format_version",)))
    entries = result.get("activities")
    if not isinstance(entries, list) or not (entries or result.get("skipped")):
        cause = "The file holds no schedule: it has no list of 'activities'"
        raise InputError(cause, "Give the result of a solve that found one", place=locate(()))


def _step_of(result: dict[str, Any], scale: TimeScale) -> Span | None:
    step = parse_span(str(result.get("step") or ""), scale.hours_per_day)
    if step is None or step.amount <= 0:
        gained_a_fraction = "format_version" in result and scale.step and not scale.step.unit
        return Span(Fraction(1)) if gained_a_fraction else None
    if step.unit and not (scale.step and scale.step.unit):
        cause = f"The schedule counts in steps of {step}, but the model's times have no unit"
        raise InputError(cause, f"Give the options that it was solved with, such as {Argument('start')}")
    return step


def _entry(entry: object, scale: TimeScale, step: Span | None, place: str) -> StatedRun:
    if not isinstance(entry, dict) or entry.get("id") is None or entry.get("start", entry.get("start_date")) is None:
        raise InputError("An activity lacks its 'id' or its 'start'", "Give both")
    for key, value in entry.items():
        if value is REPEATED:
            raise InputError(f"The key {quoted(key)} is repeated", "Keep one of them")
    if isinstance(entry["id"], bool) or not isinstance(entry["id"], str | int):
        raise InputError(f"The id {quoted(entry['id'])} is not text", "Write it in quotes")
    numbers = Numbers([], ",", scale.hours_per_day)

    dated = ScheduleTimes(numbers, DateColumn([]), scale)

    def time(value: object) -> int:
        if isinstance(value, str) and is_date(value):
            return dated.start(value)
        span = numbers.time(str(value))
        if step and step != scale.step and not span.unit:
            # The result counts in another step than the model does.
            return scale.steps(Span(span.amount * step.amount, step.unit))
        return in_steps(span, scale)

    finish, mode = entry.get("finish", None if "start" in entry else entry.get("finish_date")), entry.get("mode")
    return StatedRun(
        str(entry["id"]),
        time(entry.get("start", entry.get("start_date"))),
        None if finish is None else dated.finish(finish) if is_date(str(finish)) else time(finish),
        None if mode is None else numbers.whole(str(mode)),
        place,
        str(entry.get("capability") or ""),
        start_date=dated.stated(str(entry.get("start_date", entry.get("start")))),
        finish_date=dated.stated(str(entry.get("finish_date", finish))),
        parts=read_parts(entry.get("parts") or entry.get("part_dates"), dated, time),
        part_dates=part_dates(entry.get("part_dates") or entry.get("parts"), dated),
    )


def _from_table(grid: Grid, scale: TimeScale, warnings: list[str]) -> list[StatedRun]:
    """Beside the schedule, our own workbook has the enterprise's flows, and sheets that follow from the two."""
    if grid.sheet != "schedule":
        return _starts(Table(grid, "start", warnings), scale)
    starts = _starts(Table(replace(grid, others=()), "start", warnings), scale)
    for sheet in (sheet for sheet in grid.others if sheet.sheet == "flows"):
        table = Table(sheet, "start", [])
        column = next((index for index, title in enumerate(table.titles) if word(title) == "amount"), None)
        for flow, row in zip(_starts(table, scale), table.rows, strict=True):
            with located(place=flow.place):
                starts += _repeated(flow, Numbers([]).whole(row[column] or "1"))
    return starts


def _with_parts(run: StatedRun, table: Table, row: Row, columns: list[int], times: ScheduleTimes) -> StatedRun:
    """Of the `columns`, the one with steps comes before the one with dates, and counts where both are filled."""
    if not (filled := [index for index in columns if not blank(row[index])]):
        return run
    parts = table.read(row, filled[0], lambda cell: read_parts(cell, times, times.start))
    dates = table.read(row, filled[-1], lambda cell: part_dates(cell, times))
    return replace(run, parts=parts or (), part_dates=dates or ())


def _repeated(flow: StatedRun, amount: object) -> list[StatedRun]:
    if not isinstance(amount, int) or not 0 <= amount <= _MOST_AT_ONCE:
        raise InputError(f"The amount is {quoted(amount)}", f"Give a whole number up to {_MOST_AT_ONCE:,}")
    return [replace(flow, flow=True)] * amount


def _starts(table: Table, scale: TimeScale) -> list[StatedRun]:
    warnings = table.warnings
    table.require("start")
    # Our own tables have each time twice: in steps, and as a date.
    found = meanings(table.titles)
    twins = [index for index, (field, _) in found.items() if field in _EVENTS and index not in table.indices(*_EVENTS)]
    dates = {found[index][0]: index for index in twins if any(map(is_date, table.column(index)))}
    shown = [index for index, title in enumerate(table.titles) if word(title) == "waiting"]
    of_parts = [index for key in PART_KEYS for index, title in enumerate(table.titles) if word(title) == word(key)]
    known = table.indices("id", "mode", "capability", *_EVENTS, *_SHOWN)
    table.warn_unused([*known, *dates.values(), *shown, *of_parts])
    times = ScheduleTimes(table.numbers(table.indices(*_EVENTS), scale.hours_per_day), table.moments, scale)
    starts = []
    for row in table.rows:
        id = table.id_of(row)
        milestone = bool(re.fullmatch(r"0+(?:[.,]0+)?\D*", table.cell(row, "duration")))
        read: dict[str, Callable[[str], int | None]] = {
            "start": partial(times.start, milestone=milestone),
            "finish": times.finish,
        }
        steps = {event: table.read(row, event, read[event]) for event in _EVENTS}
        for event, index in dates.items():
            if steps[event] is None:
                steps[event] = table.read(row, index, read[event])
        if is_date(day := table.cell(row, "finish")) and day == table.cell(row, "start"):
            steps["finish"] = None  # one day's work, or a milestone
        if steps["start"] is None:
            raise InputError(
                f"No start is given for {quoted(id)}",
                "Fill it in, or remove the row",
                place=table.place(row, "start"),
            )
        mode, capability = table.read(row, "mode", times.mode), unescape(table.cell(row, "capability"))
        first, last = (times.stated(row[dates[e]] if e in dates else table.cell(row, e)) for e in _EVENTS)
        start = StatedRun(id, steps["start"], steps["finish"], mode, table.place(row), capability)
        starts.append(replace(_with_parts(start, table, row, of_parts, times), start_date=first, finish_date=last))
    if times.unchecked:
        warnings.append(f"Finishes without a time of day were not checked, as a step is only {scale.step}.")
    return starts
