"""When an output must not replace the file that its model was read from, or go back into it."""

from __future__ import annotations

from pathlib import Path

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.origin import Origin, same_file
from mbse2hfgt.formats.format import Subject
from mbse2hfgt.formats.sysml2 import format as sysml2
from mbse2hfgt.formats.table.format import SHEETS
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS
from mbse2hfgt.model.assembly import has_own_net
from mbse2hfgt.model.model import Model

_PROJECT_FORMATS = (*SHEETS, "json", "yaml")
_ANOTHER = "Write to another name"


def check_replacing(model: Model, path: Path, format: str, subject: Subject, *, forced: bool) -> None:
    """Refuse an output that is an input too, and cannot hold what that held."""
    origin = model.source.origin
    if any(same_file(other, path) for other in model.source.other_paths()):
        raise InputError("It holds a part of the model, which would be lost", _ANOTHER, file=path)
    if origin and same_file(origin.data, path) and not (subject == "model" and format in SHEETS):
        raise InputError(f"It is the data table, which the {subject} would replace", _ANOTHER, file=path)
    if not (origin and same_file(origin.path, path)) or model.source.keeps(format, forced=forced):
        return
    if origin.format in (*MODEL_FORMATS, *sysml2.MODEL_TEXTS.reads):
        if not ({format, origin.format} <= set(MODEL_FORMATS) and _is_generated(origin)):
            raise InputError(
                "It is the drawn model that this was read from, and all else in it would be lost",
                f"Change the model with `hf.edit` or `apply`, which touch nothing else. Or {_ANOTHER.lower()}",
                file=path,
            )
    elif subject != "model":
        raise InputError(f"It is the input, whose project would be replaced by the {subject}", _ANOTHER, file=path)
    elif not (origin.whole and origin.format in _PROJECT_FORMATS and format in _PROJECT_FORMATS):
        raise InputError("It is the input, and holds more than the project that was read from it", _ANOTHER, file=path)


def _is_generated(origin: Origin) -> bool:
    from mbse2hfgt.formats.xmi.source import XmiSource, read_xmi

    try:
        source = read_xmi(ModelFile.of(origin.path, read_input(origin.path)), "activity", Overrides(), []).source
    except InputError:
        return False
    return isinstance(source, XmiSource) and source.is_purely_generated


def check_own_net(model: Model) -> None:
    """Refuse to store a schedule with a model that may reject it, as it is that of a net changed in Python."""
    if model.source.activity is None or model.before_actuals is not None:
        return
    if not has_own_net(model):
        raise InputError(
            "The net has been changed since it was read, so the schedule is not that of the model in the file",
            "Change the model with `hf.edit` and solve that, or write the schedule as JSON or a table",
        )
