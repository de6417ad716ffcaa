"""The commands that steer a project: track, sweep and risk."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mbse2hfgt as hf
from mbse2hfgt.activity.overrides import NoOneOperand
from mbse2hfgt.api.what_if import DEFAULT_SAMPLES, POINT_TIME_LIMIT
from mbse2hfgt.api.writing import outcome_format
from mbse2hfgt.base.errors import located
from mbse2hfgt.base.origin import same_file
from mbse2hfgt.cli import console, options
from mbse2hfgt.cli.options import OUTPUT, PROGRESS, SOLVING, Reading, flag, with_reading
from mbse2hfgt.cli.outputs import write_each
from mbse2hfgt.cli.solving import limit_in_seconds
from mbse2hfgt.control.outcomes import Outcome
from mbse2hfgt.control.risk_plan import NoPlan
from mbse2hfgt.control.sweep import amounts, check_names
from mbse2hfgt.model.model import objective_for
from mbse2hfgt.report import control_text

_SAMPLING = "Sampling"
_PLAN = "The plan: the JSON of solve or of track --replan, an annotated model, or a table of id and start."
Actuals = Annotated[
    Path | None,
    flag(
        "--actuals",
        help="A table of id, start, finish, and maybe remaining, % complete and cost.",
        metavar="TABLE",
        panel=PROGRESS,
    ),
]
_AT = "The status date: a step, a time with a unit, or a date."
Since = Annotated[
    str | None, flag("--at", help=f"{_AT} Only what remains then is planned.", metavar="T", panel=PROGRESS)
]
Dask = Annotated[
    str | None, flag("--dask", help="Run on the Dask cluster with this scheduler.", metavar="ADDRESS", panel=SOLVING)
]


class _Outputs:
    """The files that are asked for, checked before the work, and the answer on standard output."""

    def __init__(
        self, kind: type[Outcome], model: hf.Model, paths: list[Path] | None, to: str | None, view: str | None
    ) -> None:
        self.to, self.view, self.said = to, view, len(model.warnings)
        self.formats = {path: outcome_format(kind, path, to, view, model) for path in paths or ()}
        console.warn(model.warnings)

    def give(self, outcome: Outcome, lines: Iterable[str], as_json: bool, *, found: bool = True) -> None:
        console.warn(outcome.warnings[self.said :])
        if not as_json:
            console.print_lines(lines)
        paths = [p for p, format in self.formats.items() if found or self.view != "plan" or format in ("json", "html")]
        for path in (path for path in self.formats if path not in paths):
            console.say(f"{path} is not written: there is no new plan.")
        written = write_each(
            paths, lambda path: hf.write(outcome, path, format=self.to, view=self.view), outcome.warnings
        )
        if as_json:
            console.print_json(outcome.to_dict())
        raise typer.Exit(int(not found) if written else 2)


@with_reading
def track(
    reading: Reading,
    path: options.Input,
    plan: Annotated[Path, flag("--plan", help=_PLAN, metavar="SCHEDULE", panel=PROGRESS)],
    at: Annotated[
        str | None, flag("--at", help=f"{_AT} By default the input's own.", metavar="T", panel=PROGRESS)
    ] = None,
    actuals: Actuals = None,
    earn: Annotated[
        str,
        flag(
            "--earn",
            help="When value is earned: at the finish (the default), or by percent.",
            metavar="WHEN",
            panel=PROGRESS,
        ),
    ] = "finish",
    value: Annotated[
        str | None,
        flag("--value", help="What an activity is worth: its duration or its cost.", metavar="WHAT", panel=PROGRESS),
    ] = None,
    replan: Annotated[
        bool, flag("--replan", help="Keep what has happened, and optimise the rest.", panel=PROGRESS)
    ] = False,
    outputs: options.Outputs = None,
    to: options.To = None,
    view: Annotated[
        str | None,
        flag(
            "--view",
            help="progress or curves for a table, gantt or use for SVG, or plan.",
            metavar="VIEW",
            panel=OUTPUT,
        ),
    ] = None,
    as_json: options.Json = False,
    objective: options.Objective = None,
    solver: options.Solver = "auto",
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
) -> None:
    """Hold a plan against the actuals: earned value, earned schedule, and with --replan a new plan."""
    seconds, model = limit_in_seconds(time_limit, None), reading.read(path)
    recorded = model.source.stored and model.source.stored.tracking is not None
    if actuals is None and not (recorded or any(t.actual_start or t.actual_finish for t in model.tasks.values())):
        raise hf.InputError("It states no progress of its own", "Give the table with --actuals", file=path)
    if view == "plan" and not replan:
        raise hf.InputError("--view plan writes the new plan", "Give --replan too")
    _keep_actuals(actuals, outputs, "tracking")
    out = _Outputs(hf.Tracking, model, outputs, to, view)
    with located(file=path):
        name = objective_for(model, objective) if replan else ""
    show = model.net.scale.show
    line = console.live_line(name, lambda n: show(int(n)) if name == "makespan" else f"{n:.8g}")
    with line if replan else contextlib.nullcontext() as progress:
        tracking = hf.track(
            model,
            plan,
            actuals,
            at,
            replan=replan,
            solver=solver,
            time_limit=seconds,
            objective=objective,
            threads=threads,
            seed=seed,
            progress=progress,
            earn=earn,
            value=value,
        )
    lines = control_text.tracking_lines(tracking, console.columns(), console.bar())
    out.give(tracking, lines, as_json, found=tracking.plan is None or tracking.plan.makespan is not None)


def _keep_actuals(actuals: Path | None, outputs: list[Path] | None, what: str) -> None:
    for output in (output for output in outputs or () if same_file(actuals, output)):
        cause = f"It is the table of actuals, which the {what} would replace"
        raise hf.InputError(cause, "Write to another name", file=output)


@with_reading
def sweep(
    reading: Reading,
    path: options.Input,
    vary: Annotated[
        list[str],
        flag("--vary", help="Availabilities to try: 3..11, 0..50:5 or 2,4,8. Repeatable.", metavar="NAME=LOW..HIGH"),
    ],
    plan: Annotated[Path | None, flag("--plan", help=_PLAN, metavar="SCHEDULE", panel=PROGRESS)] = None,
    actuals: Actuals = None,
    at: Since = None,
    outputs: options.Outputs = None,
    to: options.To = None,
    as_json: options.Json = False,
    dask: Dask = None,
    objective: options.Objective = None,
    solver: options.Solver = "auto",
    time_limit: Annotated[
        str | None,
        flag("--time-limit", help="Seconds for each point. Default 10.", metavar="S", panel=SOLVING),
    ] = None,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
) -> None:
    """Solve INPUT for each availability of an operand, and show what more of it buys."""
    seconds = limit_in_seconds(time_limit, iterations) if time_limit or iterations else POINT_TIME_LIMIT
    axes = {}
    for item in vary:
        name, _, values = item.rpartition("=")
        if not name or name in axes:
            cause = f"--vary names {name!r} twice" if name else f"--vary {item!r} is not of the form NAME=LOW..HIGH"
            raise hf.InputError(cause, "Write it like crew=3..11, once for each operand")
        axes[name] = amounts(name, values)
    model = _read_to_vary(reading, path, {name: values[-1] for name, values in axes.items()})
    _keep_actuals(actuals, outputs, "sweep")
    out = _Outputs(hf.Sweep, model, outputs, to, None)
    with console.counter("points") as progress:
        swept = hf.sweep(
            model,
            axes,
            solver=solver,
            time_limit=seconds,
            objective=objective,
            threads=threads,
            seed=seed,
            iterations=iterations,
            dask=dask,
            progress=progress,
            plan=plan,
            actuals=actuals,
            at=at,
        )
    found = any(run.makespan is not None for run in swept.runs)
    out.give(swept, control_text.sweep_lines(swept, console.bar()), as_json, found=found)


def _read_to_vary(reading: Reading, path: Path, highest: dict[str, int]) -> hf.Model:
    """A column or a buffer that has no availability yet becomes an operand by being varied."""
    with contextlib.suppress(hf.InputError):
        model = reading.read(path)
        check_names(model, highest)
        return model
    given = [*(reading.availability or ()), *(f"{name}={amount}" for name, amount in highest.items())]
    try:
        return replace(reading, availability=given).read(path)
    except NoOneOperand as error:
        if not reading.availability:
            error.in_place_of("availability", "vary")
        raise


@with_reading
def risk(
    reading: Reading,
    path: options.Input,
    samples: Annotated[
        int, flag("--samples", help="How many. Default 10000.", metavar="N", panel=_SAMPLING)
    ] = DEFAULT_SAMPLES,
    seed: Annotated[
        int, flag("--seed", help="The same seed gives the same samples. Default 0.", metavar="N", panel=_SAMPLING)
    ] = 0,
    plan: Annotated[
        Path | None, flag("--plan", help=f"{_PLAN} Default: solve first.", metavar="SCHEDULE", panel=PROGRESS)
    ] = None,
    actuals: Actuals = None,
    at: Since = None,
    spread: Annotated[
        str | None,
        flag(
            "--spread",
            help="For activities without an estimate, such as 80%..150%.",
            metavar="LOW..HIGH",
            panel=_SAMPLING,
        ),
    ] = None,
    outputs: options.Outputs = None,
    to: options.To = None,
    view: Annotated[
        str | None,
        flag("--view", help="What a table shows: criticality, percentiles or samples.", metavar="VIEW", panel=OUTPUT),
    ] = None,
    as_json: options.Json = False,
    dask: Dask = None,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
) -> None:
    """Sample the three-point estimates: when the project will finish, and which activities decide that."""
    seconds, model = limit_in_seconds(time_limit, None), reading.read(path)
    _keep_actuals(actuals, outputs, "risk")
    out = _Outputs(hf.Risk, model, outputs, to, view)
    try:
        with console.counter("samples") as progress:
            sampled = hf.risk(
                model,
                samples,
                seed=seed,
                plan=plan,
                spread=spread,
                time_limit=seconds,
                threads=threads,
                dask=dask,
                progress=progress,
                actuals=actuals,
                at=at,
            )
    except NoPlan as error:
        if as_json:
            console.print_json(error.result.to_dict())
        else:
            console.print_result(error.result)
        raise typer.Exit(1) from None
    out.give(sampled, control_text.risk_lines(sampled, console.bar()), as_json)
