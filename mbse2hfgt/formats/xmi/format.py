"""UML files in, and new UML files out. A model that was read from one goes back through its `XmiSource`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.control.baselines import baseline_of
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.formats.format import Format, Input, Output
from mbse2hfgt.formats.xmi import annotate, companions
from mbse2hfgt.formats.xmi.model_file import ModelFile, looks_like_model
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS, dialect_of
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files


def _read(file: Input, name: str) -> Model:
    from mbse2hfgt.formats.xmi.source import read_xmi

    return read_xmi(ModelFile.of(file.path, file.content), file.activity, file.overrides, file.warnings)


def _check(model: Model, name: str) -> None:
    if model.activity is None:
        raise InputError(
            "A bare net or a general system has no activity diagram", "Write it as .pnml, .svg, .lp or .mps"
        )
    if name == "mdzip":
        raise InputError("A new model cannot be an .mdzip", "Write .xmi, which Cameo imports")


def _write(output: Output) -> Files:
    """A new model by Algorithm 1, with the result in it if there is one."""
    from mbse2hfgt.formats.xmi.source import XmiSource
    from mbse2hfgt.formats.xmi.writer import activity_to_xmi

    model, result, path, source = output.model, output.result, output.path, output.model.source
    if source.drawn and output.forced and not (isinstance(source, XmiSource) and source.is_purely_generated):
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
    data = activity_to_xmi(activity, dialect)
    if result:
        site = annotate.Site(dialect, activity.id, ("uml:Model", "model"))
        data = annotate.annotate(data, site, output.notes(), output.warnings)
    if dialect == "xmi":
        return {path: data}
    return _diagrams(activity, path, output.warnings) | companions.profile_beside(data, path) | {path: data}


def _diagrams(activity: Activity, path: Path, warnings: list[str]) -> Files:
    from mbse2hfgt.formats.xmi.notation import papyrus_files

    diagrams = {path.with_suffix(suffix): text for suffix, text in papyrus_files(activity, path.name, warnings).items()}
    notation = path.with_suffix(".notation")
    if notation.is_file() and notation.read_bytes() != diagrams[notation]:
        warnings.append(
            f"{notation.name} is laid out anew. To keep an arrangement, solve the model and not its project."
        )
    return diagrams


def stripped(path: Path, output: Path, warnings: list[str]) -> Files:
    """The model without our annotations of results, and the files that go with it."""
    from mbse2hfgt.formats.xmi.document import Document

    if not looks_like_model(content := read_bytes(path)):
        raise InputError("The file is not a UML model", "Give a .uml, .xmi, .mdxml or .mdzip file")
    file = ModelFile.of(path, content)
    dialect = Document(file).dialect
    parts = {name: annotate.strip(data) for name, data in file.parts.items()}
    if parts == file.parts:
        warnings.append(f"{path.name} has no schedule in it: the output is an unchanged copy.")
    return companions.with_companions(file, parts, output, dialect, warnings)


MODELS = Format(
    reads=MODEL_FORMATS,
    read=_read,
    recognise=lambda file: "xml" if file.format == "xml" or looks_like_model(file.content) else None,
    takes=("activity", "data"),
    writes=MODEL_FORMATS,
    write=_write,
    subjects=("model", "view", "schedule", "tracking"),
    check=_check,
)
