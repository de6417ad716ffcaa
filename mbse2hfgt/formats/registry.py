"""Every format in one table, and the way from a file to its reader and from an output to its writer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.atomic import check_writable
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.origin import Origin
from mbse2hfgt.base.progress import announce
from mbse2hfgt.editing.editor import Draft
from mbse2hfgt.formats import pictures, pnml, programs
from mbse2hfgt.formats.benchmarks import format as benchmarks
from mbse2hfgt.formats.document import format as document
from mbse2hfgt.formats.format import Format, Input, Output, Shelf, Subject
from mbse2hfgt.formats.lfes import format as lfes
from mbse2hfgt.formats.planner import format as planner
from mbse2hfgt.formats.replacing import check_own_net, check_replacing
from mbse2hfgt.formats.results import format as results
from mbse2hfgt.formats.sysml2 import format as sysml2
from mbse2hfgt.formats.table import format as table
from mbse2hfgt.formats.xmi import format as xmi
from mbse2hfgt.model.assembly import as_model, assemble_project
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files
from mbse2hfgt.project.network import Project

# A file is read by the first that recognises it. The task table takes what no other does.
FORMATS: tuple[Format, ...] = (
    sysml2.MODEL_TEXTS,
    planner.PLANS,
    lfes.LFES,
    xmi.MODELS,
    document.PROJECT_FILES,
    benchmarks.INSTANCES,
    table.TASK_TABLES,
    results.JSON,
    results.TABLES,
    pnml.PNML,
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
        found = assemble_project(found, file.overrides, file.warnings, file.path)
    elif not isinstance(found, Model):
        found = replace(as_model(found), warnings=file.warnings, path=file.path)
    return with_origin(found, file, name)


def open_draft(file: Input) -> Draft:
    """The model in a file of any format, for editing."""
    name, format = reader_of(file)
    if format.open is None:
        return draft_of(read_model(file))
    _check_arguments(file, format)
    draft = format.open(file)
    draft.model = with_origin(draft.model, file, name)
    return draft


def draft_of(model: Model) -> Draft:
    from mbse2hfgt.formats.xmi.editing.draft import ProjectDraft

    return next((f.reopen for f in FORMATS if f.reopen and model.source.format in f.reads), ProjectDraft)(model)


def stripped(file: Input, output: Path) -> Files:
    """A drawn model without our annotations of results, and the files that go with it."""
    for format in FORMATS:
        if format.strip and format.recognise(file):
            return format.strip(file, output)
    raise InputError("The file is not a UML model", "Give a .uml, .xmi, .mdxml, .mdzip or .sysml file")


def shelf_of(file: Input) -> Shelf | None:
    """The activities of a drawn model. None for a file of any other kind."""
    name, format = reader_of(file)
    if format.each is None:
        return None
    _check_arguments(file, format)
    shelf = format.each(file)
    return shelf._replace(read=lambda *arguments: with_origin(shelf.read(*arguments), file, name))


def with_origin(model: Model, file: Input, format: str) -> Model:
    model.warnings.extend(table.outdated(model.overrides.data, file))
    data = Path(file.overrides.data.file).absolute() if file.overrides.data else None
    path, content = model.source.own_file() or (file.path, file.content)
    origin = Origin(path.absolute(), format, not model.warnings, data)
    origin.remember(path, content)
    return replace(model, source=replace(model.source, origin=origin))


def _check_arguments(file: Input, format: Format) -> None:
    """Refuse the arguments that choose what the format does not have, and warn of those that it has no use for."""
    if file.project and "project" not in format.takes:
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
    if not format and name not in (*known, "gz"):  # what is written is never packed with gzip
        name = model.source.own_format(path) or name
    if name == "xml" and not model.source.drawn:
        name = "mspdi"
    with located(file=path):
        if name not in known:
            remedy = f"Use the extension, or {Argument('write.format')}, for one of {', '.join(known)}"
            raise InputError(f"{name!r} is not a format that can be written", remedy)
        check_writable(path)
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
    check_replacing(model, output.path, output.format, output.subject, forced=output.forced)
    if result and output.format in (*xmi.MODELS.writes, *sysml2.MODEL_TEXTS.writes, *planner.PLANS.writes):
        check_own_net(model)
    announce("composing the file")
    if not model.source.keeps(output.format, forced=output.forced):
        return write(output)
    return model.source.write_back(output.path, output.format, output.changes(), output.warnings)


def render_all(outputs: Sequence[Output]) -> Files:
    """The schedules of several activities of one model, in that model."""
    first = outputs[0]
    source = first.model.source
    ids = {output.model.activity and output.model.activity.id for output in outputs}
    if not (source.drawn and source.keeps(first.format, forced=first.forced)):
        raise InputError(
            "Several schedules fit only into their own model, or into JSON", "Name such an output", file=first.path
        )
    if len(ids) < len(outputs) or not all(source.shares_file(o.model.source) for o in outputs):
        raise InputError("The results are not of different activities of one model", "Write them one by one")
    check_replacing(first.model, first.path, first.format, first.subject, forced=first.forced)
    for output in outputs:
        check_own_net(output.model)
    return source.write_all(first.path, [(o.model.source, o.changes()) for o in outputs], first.warnings)
