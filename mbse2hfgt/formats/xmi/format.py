"""UML files in, and new UML files out. A model that was read from one goes back through its `XmiSource`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.atomic import writing
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.text import known_codec
from mbse2hfgt.control.baselines import baseline_of
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.editing.editor import Draft
from mbse2hfgt.formats.format import Format, Input, Output, Shelf
from mbse2hfgt.formats.xmi import annotate
from mbse2hfgt.formats.xmi.model_file import ModelFile, looks_like_model
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS, dialect_of
from mbse2hfgt.formats.xmi.scaffold import Site
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files


def _model_file(file: Input) -> ModelFile:
    """Beside a data table, the encoding is the table's, unless the model cannot be read without it."""
    model, encoding = ModelFile.of(file.path, file.content), file.options.encoding
    if not encoding:
        return model
    from mbse2hfgt.formats.xmi import parsing

    codec, parts = known_codec(encoding), model.parts.values()
    if file.overrides.data:
        return model if all(map(parsing.fits_declaration, parts)) else replace(model, encoding=encoding)
    if not codec.startswith("utf") and all(map(parsing.is_unicode, parts)):
        file.warnings.append(f"{Argument('encoding')} is not used: the file is in Unicode, as it says.")
    return replace(model, encoding=encoding)


def _read(file: Input, name: str) -> Model:
    from mbse2hfgt.formats.xmi.source import read_xmi

    return read_xmi(_model_file(file), file.activity, file.overrides, file.warnings)


def _open(file: Input) -> Draft:
    from mbse2hfgt.formats.xmi.editing.draft import XmiDraft

    return XmiDraft(_model_file(file), file.activity, file.overrides, file.warnings)


def _reopen(model: Model) -> Draft:
    from mbse2hfgt.formats.xmi.editing.draft import reopened

    return reopened(model)


def _each(file: Input) -> Shelf:
    from mbse2hfgt.formats.xmi import reader
    from mbse2hfgt.formats.xmi.document import Document
    from mbse2hfgt.formats.xmi.source import read_xmi

    document = Document(_model_file(file))
    found = {activity.id: activity for activity in reader.candidates(document)}
    return Shelf(
        list(found.values()),
        lambda word: found[document.id(reader.choose_activity(document, word))],
        partial(read_xmi, document),
        lambda activity: document.ours(activity, "Schedule") is not None,
    )


def _check(model: Model, name: str) -> None:
    if model.activity is None:
        raise InputError(
            "A bare net or a general system has no activity diagram", "Write it as .pnml, .svg, .lp or .mps"
        )
    if name == "mdzip":
        raise InputError("A new model cannot be an .mdzip", "Write .xmi, which Cameo imports")


def _write(output: Output) -> Files:
    """A new model by Algorithm 1, with the result in it if there is one."""
    from mbse2hfgt.formats.xmi import companions
    from mbse2hfgt.formats.xmi.source import XmiSource, annotated
    from mbse2hfgt.formats.xmi.writer import activity_to_xmi

    model, result, path, source = output.model, output.result, output.path, output.model.source
    if source.drawn and not (isinstance(source, XmiSource) and source.is_purely_generated):
        output.warnings.append(f"{path.name} is a new model of the activity {model.net.name!r} alone.")
    elif source.stored and not result:
        output.warnings.append(f"The schedule is not carried into {path.name}: solve the model with it as the output.")
    assert source.activity
    # A result records its overrides, so its model is the one from before them.
    project = activity_to_project(source.activity) if result and not source.drawn else as_model(model).project
    if result and source.drawn:  # the new model's elements have other ids
        model = as_model(project)
        replay = baseline_of(model, StatedSchedule.of(result), []).replayed
        output = replace(output, model=model, result=replace(result, model=model, replay=replay))
    activity, dialect = project_to_activity(project), dialect_of(output.format)
    data, warnings = activity_to_xmi(activity, dialect), output.warnings
    diagrams = _diagrams(activity, path, warnings) if dialect == "uml" else {}
    notation = path.with_suffix(".notation")
    file = ModelFile(path, data, {"": data}, diagrams.get(notation))
    if result:
        file = annotated(
            file, Site(dialect, activity.id, ("uml:Model", "model")), output.notes(), output.changes(), warnings
        )
    if dialect == "xmi":
        return {path: file.data}
    if file.notation and (notation in diagrams or file.notation != notation.read_bytes()):
        diagrams[notation] = file.notation
    return diagrams | companions.profile_beside(file.data, path) | {path: file.data}


def _diagrams(activity: Activity, path: Path, warnings: list[str]) -> Files:
    from mbse2hfgt.formats.xmi import companions
    from mbse2hfgt.formats.xmi.views.layout import papyrus_files

    diagrams = {path.with_suffix(suffix): text for suffix, text in papyrus_files(activity, path.name, warnings).items()}
    with writing(path):
        return companions.generated_diagrams(diagrams, path, warnings)


def _stripped(given: Input, output: Path) -> Files:
    """The model without our annotations of results, and the files that go with it."""
    from mbse2hfgt.formats.xmi import companions, parsing
    from mbse2hfgt.formats.xmi.document import Document
    from mbse2hfgt.formats.xmi.views.schedule import without_shapes

    path, warnings, file = given.path, given.warnings, ModelFile.of(given.path, given.content)
    # No name is looked at, so any encoding will do that has a character for each byte.
    fitting = all(map(parsing.fits_declaration, file.parts.values()))
    dialect = Document(file if fitting else replace(file, encoding="latin-1"), alone=True).dialect
    parts, comments = annotate.strip(file)
    if parts == file.parts:
        warnings.append(f"{path.name} has no schedule in it: the output is an unchanged copy.")
    return companions.with_companions(without_shapes(file, dialect, parts, comments), output, dialect, warnings)


MODELS = Format(
    reads=MODEL_FORMATS,
    read=_read,
    recognise=lambda file: "xml" if file.format == "xml" or looks_like_model(file.content) else None,
    takes=("activity", "data", "encoding"),
    writes=MODEL_FORMATS,
    write=_write,
    subjects=("model", "view", "schedule", "tracking"),
    check=_check,
    open=_open,
    reopen=_reopen,
    each=_each,
    strip=_stripped,
)
