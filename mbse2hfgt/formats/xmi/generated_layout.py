"""Telling a diagram that nobody has arranged from one that is somebody's work."""

from __future__ import annotations

from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.interpretation import interpret
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.formats.xmi import reader
from mbse2hfgt.formats.xmi.document import Document
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.views.layout import papyrus_files


def generated_notation(model: Path) -> bytes:
    """The `.notation` that this model came with, if Algorithm 1 wrote it. It is empty for any other model."""
    try:
        document = Document(ModelFile.of(model, read_bytes(model)))
        drawing = reader.read_drawing(document, reader.choose_activity(document, "activity"), Overrides(), [])
        project = activity_to_project(interpret(drawing, Overrides()))
    except InputError:
        return b""
    return papyrus_files(project_to_activity(project), model.name, [])[".notation"]
