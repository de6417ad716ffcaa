"""Every format in one table, and the way from a file to its reader and from an output to its writer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.formats import nets, pictures, programs
from mbse2hfgt.formats.benchmarks import format as benchmarks
from mbse2hfgt.formats.document import format as document
from mbse2hfgt.formats.format import Format, Input, Output, Subject
from mbse2hfgt.formats.lfes import format as lfes
from mbse2hfgt.formats.planner import format as planner
from mbse2hfgt.formats.results import format as results
from mbse2hfgt.formats.table import format as table
from mbse2hfgt.formats.xmi import format as xmi
from mbse2hfgt.model.assembly import as_model, assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Changes, Files, Source
from mbse2hfgt.project.network import Project

# A file is read by the first that recognises it. The task table takes what no other does.
FORMATS: tuple[Format, ...] = (
    planner.PLANS,
    lfes.LFES,
    xmi.MODELS,
    document.PROJECT_FILES,
    benchmarks.INSTANCES,
    table.TASK_TABLES,
    results.JSON,
    results.TABLES,
    nets.PNML,
    programs.PROGRAMS,
    pictures.PICTURES,
)


def format_named(text: str) -> str:
    name = text.lower().lstrip(".")
    return "yaml" if name == "yml" else name


def input_formats() -> list[str]:
    """The commonest come first, and those are the last to be recognised."""
    return [name for format in reversed(FORMATS) for name in format.reads]


def output_formats() -> list[str]:
    return list(dict.fromkeys(name for format in FORMATS for name in format.writes))


def reader_of(file: Input) -> tuple[str, Format]:
    """The name of the file's format, and its family. The extension `xml` says too little to go by."""
    name = file.format
    if name in (None, "xml"):
        name = next(filter(None, (format.recognise(file) for format in FORMATS)))
    return name, next(format for format in FORMATS if name in format.reads)


def read_model(file: Input) -> Model:
    """The model in a file of any format, with the overrides applied."""
    name, format = reader_of(file)
    _check_arguments(file, format)
    assert format.read
    found = format.read(file, name)
    if isinstance(found, Project):
        return assemble(Source(activity=project_to_activity(found)), file.overrides, file.warnings, file.path)
    return found if isinstance(found, Model) else replace(as_model(found), warnings=file.warnings, path=file.path)


def _check_arguments(file: Input, format: Format) -> None:
    """Refuse the arguments that choose what the format does not have, and warn of those that it has no use for."""
    if file.project is not None and "project" not in format.takes:
        cause = f"{Argument('project')} is for a planning tool's file, and this is none"
        raise InputError(cause, "Leave the option out")
    for name, value in (("data", file.overrides.data), ("activity", file.activity)):
        if value is not None and name not in format.takes:
            instead = name == "activity" and "project" in format.takes
            remedy = f"Choose a project with {Argument('project')}" if instead else "Leave the option out"
            raise InputError(f"{Argument(name)} is for UML models, and this is {format.holds}", remedy)
    for name in ("columns", "assume", "encoding"):
        if getattr(file.options, name) and name not in format.takes and file.overrides.data is None:
            file.warnings.append(f"{Argument(name)} is not used with this kind of file.")


def output_format(path: Path, format: str | None, model: Model) -> str:
    """The format to write. What would stop the write is found here, before a long solve."""
    name, known = format_named(format or path.suffix), output_formats()
    if not format and name not in known:
        name = model.source.own_format(path) or name
    if name == "xml" and not model.source.drawn:
        name = "mspdi"
    with located(file=path):
        if name not in known:
            remedy = f"Use the extension, or {Argument('write.format')}, for one of {', '.join(known)}"
            raise InputError(f"{name!r} is not a format that can be written", remedy)
        if not path.parent.is_dir() or path.is_dir():
            cause = "It is a folder" if path.is_dir() else "Its folder does not exist"
            raise InputError(cause, "Name a file in a folder that exists")
        if not model.source.keeps(name, forced=bool(format)):
            for family in FORMATS:
                if name in family.writes:
                    family.check(model, name)
    return name


def writer_of(name: str, subject: Subject) -> Callable[[Output], Files] | None:
    return next((format.write for format in FORMATS if name in format.writes and subject in format.subjects), None)


def render(output: Output) -> Files:
    """The file, and those that go with it. A model that was read from this format goes back as it came."""
    model, result, write = output.model, output.result, writer_of(output.format, output.subject)
    if write is None and result and result.makespan is None:
        cause = f"The result is {result.status}: there is no schedule to write"
        raise InputError(cause, "Write it as JSON", file=output.path)
    if write is None:
        remedy = "Use JSON, HTML, SVG, a table or a UML format"
        raise InputError(f"A result cannot be written as {output.format}", remedy)
    if not model.source.keeps(output.format, forced=output.forced):
        return write(output)
    assert model.activity
    runs, notes = (result.activities, output.notes) if result else (None, None)
    changes = Changes(model.activity, model.overrides, runs, notes, model.before_actuals is not None)
    return model.source.write_back(output.path, output.format, changes, output.warnings)
