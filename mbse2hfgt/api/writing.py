"""Writing models, programs and results, in the format that the file's extension names."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.api import model_files, plans, views
from mbse2hfgt.api.reading import MODEL_FORMATS, as_model
from mbse2hfgt.api.solving import build_hfnmcf, is_program
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.files import write_files
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.control.outcomes import Risk, Sweep, Tracking
from mbse2hfgt.hfgt.export import to_pnml
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.result import Result
from mbse2hfgt.project.formats import WRITABLE, render_project
from mbse2hfgt.sysml.recover import activity_to_project

OUTPUT_FORMATS = (*MODEL_FORMATS, *plans.PLAN_OUTPUTS, *WRITABLE, "pnml", "lp", "mps", *views.PICTURES)


def output_format(path: Path, format: str | None, model: Model | None = None) -> str:
    """The format to write. What would stop the write is found here, before a long solve."""
    name = (format or path.suffix).lower().lstrip(".").replace("yml", "yaml")
    source = model and model._source
    if source and not format and name not in OUTPUT_FORMATS and path.suffix == source.file.path.suffix:
        name = "mdzip" if source.file.zipped else source.site.dialect
    if name == "xml" and not source:
        name = "mspdi"
    with located(file=path):
        if name not in OUTPUT_FORMATS:
            remedy = f"Use the extension, or --to, for one of {', '.join(OUTPUT_FORMATS)}"
            raise InputError(f"{name!r} is not a format that can be written", remedy)
        if not path.parent.is_dir() or path.is_dir():
            raise InputError(
                "It is a folder" if path.is_dir() else "Its folder does not exist",
                "Name a file in a folder that exists",
            )
        if model and name in MODEL_FORMATS:
            model_files.dialect_to_generate(model, name, forced=bool(format))
        if model:
            plans.check_output(model, name)
    return name


def write(thing: Any, path: str | PathLike[str], *, format: str | None = None, view: str | None = None) -> list[str]:
    """Write a Model, a Project, a Net, a program, a Result, or what `track`, `sweep` or `risk` give.

    It is atomic, and returns the warnings.

    A result in a UML or a planning tool's format is its model with the schedule in it;
    as JSON or a table it is the schedule.
    `view` chooses what a picture or a table shows.
    """
    if isinstance(thing, Tracking | Sweep | Risk):
        from mbse2hfgt.api.outcome_files import write_outcome

        return write_outcome(thing, path, format=format, view=view)
    path, warnings = Path(path), list[str]()
    if view is not None and view not in views.VIEWS:
        raise InputError(f"There is no view {view!r}", suggest(view, views.VIEWS))
    result = thing if isinstance(thing, Result) else None
    model = _model_of(thing)
    name = output_format(path, format, model)
    with located(file=model.path or ""), without_collection():
        if result and name not in ("json", "lp", "mps", "pnml", *views.PICTURES) and result.makespan is None:
            raise InputError(
                f"The result is {result.status}: there is no schedule to write", "Write it as JSON", file=path
            )
        if name in MODEL_FORMATS:
            files = model_files.render(model, result, path, name, bool(format), warnings)
        elif name in plans.PLAN_OUTPUTS:
            files = {path: plans.render(as_model(model), result, name, warnings)}
        elif name in ("lp", "mps"):
            from mbse2hfgt.hfnmcf.export import program_file

            objective = (
                result.objective_name if result and result.objective_name != "custom" and not model.system else None
            )
            files = {path: program_file(thing if is_program(thing) else build_hfnmcf(model, objective=objective), name)}
        elif name == "pnml":
            files = {path: to_pnml(as_model(model).net, warnings)}
        elif result or name in views.PICTURES or (view and name in views.TABLES):
            files = {path: views.render(model, result, name, view, warnings)}
        else:
            files = {path: _project(model, name, warnings)}
    write_files(files)
    return warnings


def _model_of(thing: Any) -> Model:
    if is_program(thing):
        from mbse2hfgt.solvers.routes.program_origin import origin_of

        return origin_of(thing).model
    return thing.model if isinstance(thing, Result) else thing if isinstance(thing, Model) else as_model(thing)


def _project(model: Model, name: str, warnings: list[str]) -> bytes:
    """A table can be written of any model, to be filled in; a project file must say all."""
    if name not in views.TABLES or model.activity is None:
        return render_project(as_model(model).project, name, warnings)
    from mbse2hfgt.project.table.writer import render_table
    from mbse2hfgt.sysml.operands import unknown_operands

    try:
        project = model.project
    except InputError as error:
        project = activity_to_project(model.activity, linked=False)
        warnings.append(f"{error.cause}, so the table has no predecessors: use it with --data, not on its own.")
    if model._source:
        project = replace(project, name="Project")
    return render_table(project, name, warnings, unknown_operands(model.activity))
