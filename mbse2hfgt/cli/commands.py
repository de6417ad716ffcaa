"""The commands."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

import mbse2hfgt as hf
from mbse2hfgt.base.errors import located
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.cli import console, options
from mbse2hfgt.cli.options import Reading, with_reading
from mbse2hfgt.formats.candidates import Several, SeveralProjects
from mbse2hfgt.formats.registry import output_format
from mbse2hfgt.model.model import objective_for
from mbse2hfgt.report import terminal
from mbse2hfgt.report.description import describe, describe_enterprise
from mbse2hfgt.solvers.settings import COMPILING, DEFAULT_TIME_LIMIT


@with_reading
def solve(
    reading: Reading,
    path: options.Input,
    outputs: options.Outputs = None,
    to: options.To = None,
    view: options.View = None,
    as_json: options.Json = False,
    objective: options.Objective = None,
    solver: options.Solver = "auto",
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    horizon: options.Horizon = None,
    formulation: options.Formulation = None,
) -> None:
    """Schedule INPUT, print the schedule, and write it to each OUT."""
    seconds = limit_in_seconds(time_limit, iterations)
    model = reading.read(path)
    formats = {output: output_format(output, to, model) for output in outputs or ()}
    for output in (output for output, format in formats.items() if format == "yaml"):
        raise hf.InputError(
            "A result cannot be written as YAML", "Use .json, or `convert` for the project", file=output
        )
    console.warn(model.warnings)
    with located(file=path):
        name = objective_for(model, objective)
    with console.live_line(
        name, lambda n: model.net.scale.show(int(n)) if name == "makespan" else f"{n:.8g}"
    ) as progress:
        result = hf.solve(
            model,
            solver=solver,
            time_limit=seconds,
            objective=objective,
            formulation=formulation,
            horizon=horizon,
            threads=threads,
            seed=seed,
            iterations=iterations,
            progress=progress,
        )
    result.warnings.extend(model.source.advice(model.tasks, None if result.makespan is None else result.activities))
    console.warn(w for w in result.warnings[len(model.warnings) :] if w != COMPILING)  # that was said in time
    if not as_json:
        console.print_result(result)
    for output, format in formats.items():
        if result.makespan is None and format not in ("json", "html"):
            console.say(f"{output} is not written: there is no schedule.")
        else:
            result.warnings.extend(say_written(hf.write(result, output, format=to, view=view), output))
    if as_json:
        console.print_json(result.to_dict())
    raise typer.Exit(int(result.makespan is None))


def limit_in_seconds(text: str | None, iterations: int | None) -> float | None:
    if text is None:
        return None if iterations else DEFAULT_TIME_LIMIT
    span = parse_span(text)
    if span is None or span.amount < 0:
        raise hf.InputError(f"--time-limit {text!r} is not a time of 0 or more", "Give seconds, or a time such as 5min")
    return TimeScale(Span(Fraction(1), "ms")).steps(span) / 1000 if span.unit else float(span.amount)


def say_written(warnings: list[str], output: Path) -> list[str]:
    console.warn(warnings)
    console.say(f"Wrote {output}")
    return warnings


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
) -> None:
    """Write INPUT without solving, as uml, xmi, xml, csv, tsv, xlsx, json, yaml, pnml, lp, mps, svg or html."""
    if not outputs:
        raise hf.InputError("There is nothing to write", "Name the output with -o OUT")
    model = reading.read(path, incomplete=True)
    formats = {output: output_format(output, to, model) for output in outputs}
    warnings = list(model.warnings)
    console.warn(warnings)
    for output, format in formats.items():
        thing = hf.build_hfnmcf(model, horizon, objective=objective) if format in ("lp", "mps") else model
        warnings += say_written(hf.write(thing, output, format=to, view=view), output)
    if as_json:
        console.print_json({"written": list(map(str, outputs)), "warnings": warnings})


@with_reading
def inspect(
    reading: Reading, path: options.Input, as_json: options.Json = False, objective: options.Objective = None
) -> None:
    """Show what was understood of INPUT, what was left out, and its net."""
    try:
        model = reading.read(path, incomplete=True)
    except Several as several:
        if reading.activity or reading.project:
            raise
        candidates = [candidate._asdict() for candidate in several.candidates]
        enterprise = describe_enterprise(stated) if (stated := several.enterprise()) else {}
        if as_json:
            console.print_json({"candidates": candidates, "warnings": [], **enterprise})
        else:
            console.print_lines(terminal.candidate_lines(candidates, projects=isinstance(several, SeveralProjects)))
            if enterprise:
                console.print_lines(terminal.enterprise_lines(enterprise, TimeScale()))
        return
    with located(file=path):
        description = describe(model, objective)
    console.warn(description["warnings"])
    if as_json:
        console.print_json(description)
    else:
        console.print_lines(terminal.description_lines(description, model.net.scale))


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
    result = hf.check(reading.read(path), schedule, objective=objective)
    console.warn(result.warnings)
    if as_json:
        console.print_json(result.to_dict() | {"valid": not result.violations, "violations": result.violations})
    else:
        console.print_result(result)
    raise typer.Exit(int(bool(result.violations)))


def strip(
    path: Annotated[Path, typer.Argument(metavar="MODEL", help="A UML model that solve has annotated.")],
    output: options.Output,
    as_json: options.Json = False,
) -> None:
    """Take the schedule out of MODEL again, which gives back the original byte for byte."""
    warnings = say_written(hf.strip(path, output), output)
    if as_json:
        console.print_json({"written": [str(output)], "warnings": warnings})
