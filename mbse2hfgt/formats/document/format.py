"""The project file, in JSON or YAML. It holds all that a project can say."""

from __future__ import annotations

import re

from mbse2hfgt.formats.document.writer import render_document
from mbse2hfgt.formats.format import Format, Input, Output
from mbse2hfgt.formats.text_files import YAML_START, first_lines, is_json
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.source import Files
from mbse2hfgt.project.network import Project

_YAML_KEY = re.compile(r"""^ *["']?(?:activities|operands|links)["']? *: *(?:[\[{#&]|$)""", re.M)


def _recognise(file: Input) -> str | None:
    if file.text is None or is_json(file.text):
        return file.text and "json"
    lines = first_lines(file.text)
    return "yaml" if YAML_START.match(lines[0]) and _YAML_KEY.search("\n".join(lines)) else None


def _read(file: Input, name: str) -> Project:
    from mbse2hfgt.formats.document.reader import read_document

    return read_document(file.text or "", name, file.options, file.warnings)


def _write(output: Output) -> Files:
    return {output.path: render_document(as_model(output.model).project, output.format)}


PROJECT_FILES = Format(
    reads=("json", "yaml"),
    read=_read,
    recognise=_recognise,
    takes=("encoding",),
    writes=("json", "yaml"),
    write=_write,
    subjects=("model", "view"),
)
