"""Writing models, programs, results and outcomes, in the format that the file's extension names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.api.solving import ignored_changes, is_program
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.atomic import write_files
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.origin import Origin
from mbse2hfgt.control.outcomes import Outcome, Risk, Sweep, Tracking, current_plan
from mbse2hfgt.editing.editor import Editor
from mbse2hfgt.formats.format import Input, Output
from mbse2hfgt.formats.registry import output_format, render, render_all, stripped, writer_of
from mbse2hfgt.formats.replacing import check_replacing
from mbse2hfgt.formats.results.format import VIEWS
from mbse2hfgt.formats.results.outcomes import OUTCOME_TABLES
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.views import CHARTS

_OF_THE_NET = ("pnml", "lp", "mps", "svg", "html")  # the other formats are written from a model's `project`


def write(
    thing: Any,
    path: str | PathLike[str],
    *,
    format: str | None = None,
    view: str | None = None,
    show_on_diagram: bool = False,
) -> list[str]:
    """Write a Model, an Edit, a Project, a Net, a program, a Result, or what `track`, `sweep` or `risk` give.

    The extension of `path` chooses the format, unless `format` does. The file is written whole or not at all, and the
    warnings are returned.

    - In the format of a model or a planning tool, a result or a tracking is its model with the schedule in it. As JSON
      or a table, it is the schedule. A list of results for the activities of one model goes into that model.
    - As LP or MPS, a program is written itself. In any other format it stands for the schedule in its variables.
    - `view` chooses what a picture or a table shows. A tracking's view `plan` is the new plan alone.
    - `show_on_diagram` puts each action's times beside it in the model's own diagrams.
    """
    path = Path(path)
    if isinstance(thing, list | tuple):
        return _write_all(thing, path, format, show_on_diagram)
    if isinstance(thing, Tracking | Sweep | Risk):
        name = outcome_format(type(thing), path, format, view, thing.model)
        if isinstance(thing, Tracking) and view == "plan":
            if thing.plan is None:
                raise InputError("There is no new plan to write", f"Give {Argument('replan', True)}", file=path)
            return write(thing.plan, path, format=format, show_on_diagram=show_on_diagram)
        output = Output(path, name, thing.model, current_plan(thing) if isinstance(thing, Tracking) else None, thing)
    else:
        if view is not None and view not in VIEWS:
            raise InputError(f"There is no view {view!r}", suggest(view, VIEWS))
        output = _edited(thing, path, format) if isinstance(thing, Editor) else _output(thing, path, format, view)
    if show_on_diagram and not (output.result and output.format in MODEL_FORMATS):
        raise InputError(f"{Argument('show_on_diagram')} is for a schedule that goes into a UML model", "Leave it out")
    output = replace(output, view=view, forced=bool(format), show=show_on_diagram)
    with located(file=output.model.path or ""), without_collection():
        files = render(output)
    write_files(files, output.model.source.origin)
    return output.warnings


def _output(thing: Any, path: Path, format: str | None, view: str | None) -> Output:
    if is_program(thing):
        return _program_output(thing, path, format, view)
    model = thing.model if isinstance(thing, Result) else thing if isinstance(thing, Model) else as_model(thing)
    output = Output(path, output_format(path, format, model), model, thing if isinstance(thing, Result) else None)
    from_project = output.format not in _OF_THE_NET and not model.source.keeps(output.format, forced=bool(format))
    if thing is model and not from_project:
        output.warnings.extend(ignored_changes(model))
    return output


def _program_output(program: Any, path: Path, format: str | None, view: str | None) -> Output:
    """As LP or MPS it is the program. In any format that holds a schedule, it is the one in its variables."""
    from mbse2hfgt.solvers.workbench.held import held_in
    from mbse2hfgt.solvers.workbench.origin import model_of

    model = model_of(program)
    output = Output(path, output_format(path, format, model), model, program=program)
    if output.format in ("lp", "mps") or (output.format == "svg" and view in ("activity", "net")):
        return output
    fits = output.format != "pnml" and writer_of(output.format, "schedule")
    if not (fits and (held := held_in(program))):
        reason = "its variables hold no solution" if fits else f"{output.format.upper()} holds no schedule"
        output.warnings.append(f"Only the program's model is written, without any added constraints: {reason}.")
        return output
    if held.result.violations:
        cause = f"The program's variables hold no valid schedule. {held.result.violations[0].removesuffix('.')}"
        raise InputError(cause, "Solve the program as it now stands", file=path)
    return replace(output, result=held.result)


def _edited(edit: Editor, path: Path, format: str | None) -> Output:
    """Into its own kind of file an edit goes as the text that it is, without being read again."""
    opened, source, warnings = edit.revision()
    edit.check_combinations()
    own = format is None and opened.path is not None and opened.source.own_format(path) and opened.source.origin
    model = replace(opened, source=source, overrides=Overrides()) if own else edit.model
    if source.stored and not source.shares_file(opened.source):
        warnings.append("The model still holds its earlier schedule. Solve it again, or take that out with `strip`.")
    return Output(path, output_format(path, format, model), model, warnings=warnings)


def _write_all(results: Sequence[Any], path: Path, format: str | None, show: bool) -> list[str]:
    if not results or not all(isinstance(result, Result) and result.makespan is not None for result in results):
        raise InputError("A list must hold results that have a schedule", "Give one for each activity", file=path)
    name, warnings = output_format(path, format, results[0].model), list[str]()
    outputs = [Output(path, name, r.model, r, forced=bool(format), show=show, warnings=warnings) for r in results]
    with located(file=results[0].model.path or ""), without_collection():
        files = render_all(outputs)
    write_files(files, results[0].model.source.origin)
    return list(dict.fromkeys(warnings))


def outcome_format(kind: type[Outcome], path: Path, format: str | None, view: str | None, model: Model) -> str:
    """The format to write an outcome in. What would stop the write is found here, before the work."""
    name, views, remedy = output_format(path, format, model), [*OUTCOME_TABLES[kind.kind], *CHARTS], ""
    if kind is Tracking:
        if view == "plan":
            return name
        views.append("plan")
        remedy = f", or UML. {Argument('view', 'plan')} writes the new plan in any format of solve"
    check_replacing(model, path, name, kind.kind, forced=bool(format))
    if writer_of(name, kind.kind) is None:
        cause = f"A {kind.kind} cannot be written as {name}"
        raise InputError(cause, "Use JSON, CSV, TSV, XLSX, HTML or SVG" + remedy, file=path)
    if view is not None and view not in views:
        raise InputError(f"There is no view {view!r}", suggest(view, views))
    return name


def strip(path: str | PathLike[str], output: str | PathLike[str]) -> list[str]:
    """Write a model without this tool's result annotations: the original, byte for byte. Returns the warnings."""
    warnings: list[str] = []
    with located(file=Path(path)), without_collection():
        content, origin = read_input(Path(path)), Origin(Path(path), "xmi")
        origin.remember(Path(path), content)
        files = stripped(Input(Path(path), content, warnings=warnings), Path(output))
    write_files(files, origin)
    return warnings
