"""`solve` and `inspect` for several activities of one model."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import mbse2hfgt as hf
from mbse2hfgt.api.comparing import Attempt, read_each
from mbse2hfgt.api.reading import input_of
from mbse2hfgt.base.atomic import write_files
from mbse2hfgt.base.errors import InputError, counted, located
from mbse2hfgt.cli import console
from mbse2hfgt.cli.options import Reading
from mbse2hfgt.cli.outputs import write_each
from mbse2hfgt.formats.candidates import Choosable
from mbse2hfgt.formats.registry import output_format, read_model, shelf_of
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.result import FORMAT_VERSION
from mbse2hfgt.report import terminal
from mbse2hfgt.report.description import is_stale


def _attempts(reading: Reading, path: Path) -> list[Attempt]:
    file = input_of(path, **replace(reading, activity=None).keywords())
    with located(file=path):
        if (shelf := shelf_of(file)) is None:
            model = read_model(replace(file, activity=next(iter(reading.activity or ()), None)))
            return [Attempt(Choosable(model.net.name, model.net.name, model.net.name, len(model.tasks)), model)]
        wanted = list(dict.fromkeys(map(shelf.choose, reading.activity))) if reading.activity else shelf.activities
        if not wanted:
            shelf.choose("")  # it says that there is none
        if len(wanted) > 1 and (reading.data or reading.choose):
            flag = "--data" if reading.data else "--choose"
            raise InputError(f"{flag} is for one activity", "Solve that one with it first: the model keeps the option")
        return read_each(shelf, file, wanted)


def solve_several(
    reading: Reading,
    path: Path,
    solved: Callable[[hf.Model], hf.Result],
    check: Callable[[hf.Model], dict[Path, str]],
    *,
    to: str | None,
    show: bool,
    as_json: bool,
) -> int:
    """One that cannot be scheduled does not stop the others. Returns the exit status."""
    attempts = _attempts(reading, path)
    models = [attempt.model for attempt in attempts if isinstance(attempt.model, hf.Model)]
    if not models:
        raise next(attempt.model for attempt in attempts if isinstance(attempt.model, InputError))
    formats = check(models[0])
    if len(attempts) > 1:
        _check_room(formats, models[0], forced=bool(to))
    outcomes = [_outcome(attempt, solved, as_json) for attempt in attempts]
    results = [outcome for outcome in outcomes if isinstance(outcome, hf.Result) and outcome.makespan is not None]
    entries = _entries(attempts, outcomes)
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "results": entries, "warnings": []}

    def write(output: Path) -> list[str]:
        if output_format(output, to, models[0]) == "json":
            write_files({output: (json.dumps(document, indent=1) + "\n").encode()})
            return []
        return hf.write(results if len(attempts) > 1 else results[0], output, format=to, show_on_diagram=show)

    for output in [output for output, format in formats.items() if not results and format != "json"]:
        console.say(f"{output} is not written: there is no schedule.")
        del formats[output]
    written = write_each(formats, write, document["warnings"])
    if as_json:
        console.print_json(document)
    else:
        _print_summary(entries, outcomes, len(results))
    return int(len(results) < len(attempts)) if written else 2


def _check_room(formats: dict[Path, str], model: hf.Model, *, forced: bool) -> None:
    for output, format in formats.items():
        if format != "json" and not model.source.keeps(format, forced=forced):
            raise InputError(
                "Several schedules fit only into their own model, or into JSON", "Name such an output", file=output
            )


def _print_summary(entries: list[dict[str, Any]], outcomes: list[hf.Result | InputError], scheduled: int) -> None:
    rows = [(e["activity"], _makespan(o), e["status"]) for e, o in zip(entries, outcomes, strict=True)]
    console.print_lines(terminal.table(("activity", "makespan", "status"), rows, ("makespan",), 1000))
    console.print_lines([f"{scheduled:,} of {counted(len(entries), 'activity', 'activities')} scheduled."])


def _outcome(attempt: Attempt, solved: Callable[[hf.Model], hf.Result], as_json: bool) -> hf.Result | InputError:
    title = terminal.printable(f"== {attempt.activity.qualified_name}")
    if as_json:
        console.say(title)
    else:
        console.print_lines([title])
    try:
        if isinstance(attempt.model, InputError):
            raise attempt.model
        result = solved(as_model(attempt.model))
    except InputError as error:
        console.say(f"Not scheduled: {error}")
        return error
    if not as_json:
        console.print_result(result)
        console.print_lines([""])
    return result


def _entries(attempts: list[Attempt], outcomes: list[hf.Result | InputError]) -> list[dict[str, Any]]:
    names = Counter(attempt.activity.name for attempt in attempts)
    entries = []
    for (activity, _), outcome in zip(attempts, outcomes, strict=True):
        name = activity.name if activity.name and names[activity.name] == 1 else activity.qualified_name
        refused = {"status": "refused", "makespan": None, "error": str(outcome)}
        own = outcome.to_dict() if isinstance(outcome, hf.Result) else refused
        entries.append({"activity": name, "activity_id": activity.id} | own)
    return entries


def _makespan(outcome: hf.Result | InputError) -> str:
    if isinstance(outcome, InputError) or outcome.makespan is None:
        return ""
    return outcome.model.net.scale.show(outcome.makespan)


def stale_ones(reading: Reading, path: Path) -> list[dict[str, Any]]:
    """The state of each schedule that is asked for, or else of each that a model holds if there are several."""
    file = input_of(path, **replace(reading, activity=None).keywords())
    with located(file=path):
        if (shelf := shelf_of(file)) is None:
            return []
        named = list(dict.fromkeys(map(shelf.choose, reading.activity or ())))
        wanted = named or [activity for activity in shelf.activities if shelf.solved(activity.id)]
    states = []
    for activity, model in read_each(shelf, file, wanted) if len(wanted) > 1 else ():
        state = "missing"
        if shelf.solved(activity.id):
            state = "out of date" if isinstance(model, InputError) or is_stale(model) else "up to date"
        stale = state != "up to date"
        states.append({"activity": activity.qualified_name, "activity_id": activity.id, "state": state, "stale": stale})
    return states
