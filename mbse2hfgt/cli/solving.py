"""The command `solve`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mbse2hfgt as hf
from mbse2hfgt.base.errors import located
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.cli import console, options
from mbse2hfgt.cli.options import Reading, with_reading
from mbse2hfgt.cli.outputs import write_each
from mbse2hfgt.cli.several import solve_several
from mbse2hfgt.formats.registry import output_format
from mbse2hfgt.formats.replacing import check_replacing
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS
from mbse2hfgt.model.model import objective_for
from mbse2hfgt.report.floats import float_entry, float_lines
from mbse2hfgt.solvers.settings import COMPILING, DEFAULT_TIME_LIMIT

All = Annotated[
    bool,
    options.flag(
        "--all", help="Schedule every activity of the model. The time limit is for each.", panel=options.SOLVING
    ),
]
Show = Annotated[
    bool,
    options.flag(
        "--show-on-diagram",
        help="Put each action's times beside it, and mark the critical chain.",
        panel=options.OUTPUT,
    ),
]


@with_reading
def solve(
    reading: Reading,
    path: options.Input,
    outputs: options.Outputs = None,
    to: options.To = None,
    view: options.View = None,
    as_json: options.Json = False,
    every: All = False,
    show: Show = False,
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
    settings = {"solver": solver, "objective": objective, "formulation": formulation, "horizon": horizon}
    more = {"time_limit": limit_in_seconds(time_limit, iterations), "threads": threads, "seed": seed}
    solved = partial(_solved, settings | more | {"iterations": iterations})
    check = partial(_formats, outputs or [], to, show)
    if every or len(set(reading.activity or ())) > 1:
        raise typer.Exit(solve_several(reading, path, solved, check, to=to, show=show, as_json=as_json))
    model = reading.read(path)
    formats = check(model)
    result = solved(model)
    if not as_json:
        console.print_result(result)
        if view == "float":
            console.print_lines(float_lines(result))
    for output in [o for o, format in formats.items() if result.makespan is None and format not in ("json", "html")]:
        console.say(f"{output} is not written: there is no schedule.")
        del formats[output]

    def write(output: Path) -> list[str]:
        shown = show and output_format(output, to, model) in MODEL_FORMATS
        return hf.write(result, output, format=to, view=view, show_on_diagram=shown)

    written = write_each(formats, write, result.warnings)
    if as_json:
        console.print_json(result.to_dict() | (float_entry(result) if view == "float" else {}))
    raise typer.Exit(int(result.makespan is None) if written else 2)


def _formats(outputs: list[Path], to: str | None, show: bool, model: hf.Model) -> dict[Path, str]:
    """The format of each output. What would stop one is found before the solve."""
    formats = {output: output_format(output, to, model) for output in outputs}
    for output, format in formats.items():
        if format == "yaml":
            raise hf.InputError(
                "A result cannot be written as YAML", "Use .json, or `convert` for the project", file=output
            )
        check_replacing(model, output, format, "schedule", forced=bool(to))
    if show and not any(format in MODEL_FORMATS for format in formats.values()):
        raise hf.InputError("--show-on-diagram needs a UML model to write", "Name it with -o OUT")
    return formats


def _solved(settings: dict[str, Any], model: hf.Model) -> hf.Result:
    console.warn(model.warnings)
    with located(file=model.path or ""):
        name = objective_for(model, settings["objective"])
    show: Callable[[float], str] = (lambda n: model.net.scale.show(int(n))) if name == "makespan" else "{:.8g}".format
    with console.live_line(name, show) as progress:
        result = hf.solve(model, **settings, progress=progress)
    result.warnings.extend(model.source.advice(model.tasks, None if result.makespan is None else result.activities))
    console.warn(w for w in result.warnings[len(model.warnings) :] if w != COMPILING)  # that was said in time
    return result


def limit_in_seconds(text: str | None, iterations: int | None) -> float | None:
    if text is None:
        return None if iterations else DEFAULT_TIME_LIMIT
    span = parse_span(text)
    if span is None or span.amount < 0:
        raise hf.InputError(f"--time-limit {text!r} is not a time of 0 or more", "Give seconds, or a time such as 5min")
    return TimeScale(Span(Fraction(1), "ms")).steps(span) / 1000 if span.unit else float(span.amount)
