"""The commands that look at one input without solving it."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbse2hfgt as hf
from mbse2hfgt.base.errors import located
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.cli import console, options
from mbse2hfgt.cli.options import Reading, with_reading
from mbse2hfgt.cli.outputs import write_each
from mbse2hfgt.cli.several import stale_ones
from mbse2hfgt.formats.candidates import Several, SeveralProjects
from mbse2hfgt.formats.registry import output_format
from mbse2hfgt.report import terminal
from mbse2hfgt.report.description import describe, describe_enterprise


@with_reading
def convert(
    reading: Reading,
    path: options.Input,
    outputs: options.Outputs = None,
    to: options.To = None,
    view: options.View = None,
    as_json: options.Json = False,
    objective: options.Objective = None,
    horizon: options.Horizon = None,
    formulation: options.BuiltFormulation = None,
) -> None:
    """Write INPUT without solving, as uml, xmi, sysml, xml, csv, tsv, xlsx, json, yaml, pnml, lp, mps, svg or html."""
    if not outputs:
        raise hf.InputError("There is nothing to write", "Name the output with -o OUT")
    model = reading.read(path, incomplete=True)
    for output in outputs:
        output_format(output, to, model)  # what would stop one is found before any is written
    warnings = list(model.warnings)
    console.warn(warnings)

    def write(output: Path) -> list[str]:
        is_program = output_format(output, to, model) in ("lp", "mps")
        thing = _program(model, horizon, objective, formulation) if is_program else model
        return hf.write(thing, output, format=to, view=view)

    if not write_each(dict.fromkeys(outputs), write, warnings):
        raise typer.Exit(2)
    if as_json:
        console.print_json({"written": list(map(str, outputs)), "warnings": warnings})


@with_reading
def inspect(
    reading: Reading,
    path: options.Input,
    as_json: options.Json = False,
    objective: options.Objective = None,
    fail_if_stale: Annotated[
        bool,
        options.flag("--fail-if-stale", help="Exit 1 if the stored schedule is missing, or no longer fits the model."),
    ] = False,
    program: Annotated[
        bool, options.flag("--program", help="Show its Pyomo program: each family, with the paper's equation.")
    ] = False,
    horizon: options.Horizon = None,
    formulation: options.BuiltFormulation = None,
) -> None:
    """Show what was understood of INPUT, what was left out, and its net."""
    if program and fail_if_stale:
        raise hf.InputError("--program and --fail-if-stale ask for different things", "Leave one of the two out")
    if program:
        _show_program(reading.read(path), horizon, objective, formulation, as_json=as_json)
        return
    if horizon or formulation:
        raise hf.InputError("--horizon and --formulation are for the program", "Give --program too")
    if fail_if_stale and len(set(reading.activity or ())) != 1 and (schedules := stale_ones(reading, path)):
        _report_staleness(schedules, as_json)
    try:
        model = reading.read(path, incomplete=True)
    except Several as several:
        if reading.activity or reading.project:
            raise
        _show_candidates(several, as_json=as_json)
        _fail_if(fail_if_stale, "The model holds no schedule.")
        return
    with located(file=path), console.busy("Inspecting", path):
        description = describe(model, objective)
    if model.source.candidates:
        description["candidates"] = [candidate._asdict() for candidate in model.source.candidates]
    console.warn(description["warnings"])
    if as_json:
        console.print_json(description)
    else:
        console.print_lines(terminal.description_lines(description, model.net.scale))
    _fail_if(fail_if_stale and "schedule" not in description, "The model holds no schedule.")
    _fail_if(fail_if_stale and description["schedule"]["stale"], "The schedule is out of date.")


def _show_candidates(several: Several, *, as_json: bool) -> None:
    candidates = [candidate._asdict() for candidate in several.candidates]
    enterprise = describe_enterprise(stated) if (stated := several.enterprise()) else {}
    if as_json:
        console.print_json({"candidates": candidates, "warnings": [], **enterprise})
    else:
        if enterprise:  # first, as it can be long and the choice is what the user needs
            blank, *lines = terminal.enterprise_lines(enterprise, TimeScale())
            console.print_lines([*lines, blank])
        console.print_lines(terminal.candidate_lines(candidates, projects=isinstance(several, SeveralProjects)))


def _program(model: hf.Model, horizon: str | None, objective: str | None, formulation: str | None) -> Any:
    return hf.build_hfnmcf(model, horizon, objective=objective, formulation=formulation or "explicit")


def _show_program(
    model: hf.Model, horizon: str | None, objective: str | None, formulation: str | None, *, as_json: bool
) -> None:
    description = hf.describe(_program(model, horizon, objective, formulation))
    console.warn(model.warnings)
    if as_json:
        console.print_json(description.to_dict() | {"warnings": model.warnings})
    else:
        console.print_lines(description.splitlines())


def _fail_if(failed: bool, why: str) -> None:
    if failed:
        console.say(why)
        raise typer.Exit(1)


def _report_staleness(schedules: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        console.print_json({"schedules": schedules, "warnings": []})
    else:
        rows = [(each["activity"], each["state"]) for each in schedules]
        console.print_lines(terminal.table(("activity", "schedule"), rows, widest=1000))
    raise typer.Exit(int(any(each["stale"] for each in schedules)))


@with_reading
def check(
    reading: Reading,
    path: options.Input,
    schedule: Annotated[
        Path,
        typer.Argument(metavar="SCHEDULE", help="The JSON of solve, an annotated model, or a table of id and start."),
    ],
    as_json: options.Json = False,
    objective: options.Objective = None,
) -> None:
    """Replay SCHEDULE on the net of INPUT, and say what it breaks."""
    model = reading.read(path)
    with console.busy("Checking", schedule):
        result = hf.check(model, schedule, objective=objective)
    console.warn(result.warnings)
    if as_json:
        console.print_json(result.to_dict() | {"valid": not result.violations, "violations": result.violations})
    else:
        console.print_result(result)
    raise typer.Exit(int(bool(result.violations)))


def strip(
    path: Annotated[Path, typer.Argument(metavar="MODEL", help="A model that solve has annotated.")],
    output: options.Output,
    as_json: options.Json = False,
) -> None:
    """Take the schedule out of MODEL again, which gives back the original byte for byte."""
    warnings: list[str] = []
    if not write_each([output], partial(hf.strip, path), warnings):
        raise typer.Exit(2)
    if as_json:
        console.print_json({"written": [str(output)], "warnings": warnings})
