"""Writing models, programs, results and outcomes, in the format that the file's extension names."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.api.solving import is_program
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.files import write_files
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.control.outcomes import Outcome, Risk, Sweep, Tracking, current_plan
from mbse2hfgt.formats.format import Output
from mbse2hfgt.formats.registry import output_format, render, writer_of
from mbse2hfgt.formats.results.format import VIEWS
from mbse2hfgt.formats.results.outcomes import OUTCOME_TABLES
from mbse2hfgt.formats.xmi.format import stripped
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.views import CHARTS


def write(thing: Any, path: str | PathLike[str], *, format: str | None = None, view: str | None = None) -> list[str]:
    """Write a Model, a Project, a Net, a program, a Result, or what `track`, `sweep` or `risk` give.

    It is atomic, and returns the warnings. A result or a tracking in a UML or a planning tool's format is its model
    with the schedule in it; as JSON or a table it is the schedule. `view` chooses what a picture or a table shows.
    A tracking's view `plan` is the new plan alone.
    """
    path = Path(path)
    if isinstance(thing, Tracking | Sweep | Risk):
        name = outcome_format(type(thing), path, format, view, thing.model)
        if isinstance(thing, Tracking) and view == "plan":
            if thing.plan is None:
                raise InputError("There is no new plan to write", f"Give {Argument('replan', True)}", file=path)
            return write(thing.plan, path, format=format)
        output = Output(path, name, thing.model, current_plan(thing) if isinstance(thing, Tracking) else None, thing)
    else:
        if view is not None and view not in VIEWS:
            raise InputError(f"There is no view {view!r}", suggest(view, VIEWS))
        model = _model_of(thing)
        result, program = thing if isinstance(thing, Result) else None, thing if is_program(thing) else None
        output = Output(path, output_format(path, format, model), model, result, program=program)
    output = replace(output, view=view, forced=bool(format))
    with located(file=output.model.path or ""), without_collection():
        files = render(output)
    write_files(files)
    return output.warnings


def outcome_format(kind: type[Outcome], path: Path, format: str | None, view: str | None, model: Model) -> str:
    """The format to write an outcome in. What would stop the write is found here, before the work."""
    name, views, remedy = output_format(path, format, model), [*OUTCOME_TABLES[kind.kind], *CHARTS], ""
    if kind is Tracking:
        if view == "plan":
            return name
        views.append("plan")
        remedy = f", or UML. {Argument('view', 'plan')} writes the new plan in any format of solve"
    if writer_of(name, kind.kind) is None:
        cause = f"A {kind.kind} cannot be written as {name}"
        raise InputError(cause, "Use JSON, CSV, TSV, XLSX, HTML or SVG" + remedy, file=path)
    if view is not None and view not in views:
        raise InputError(f"There is no view {view!r}", suggest(view, views))
    return name


def _model_of(thing: Any) -> Model:
    if is_program(thing):
        from mbse2hfgt.solvers.routes.program_origin import origin_of

        return origin_of(thing).model
    return thing.model if isinstance(thing, Result) else thing if isinstance(thing, Model) else as_model(thing)


def strip(path: str | PathLike[str], output: str | PathLike[str]) -> list[str]:
    """Write a model without this tool's result annotations: the original, byte for byte. Returns the warnings."""
    warnings: list[str] = []
    with located(file=Path(path)):
        files = stripped(Path(path), Path(output), warnings)
    write_files(files)
    return warnings
