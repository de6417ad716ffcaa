"""SysML v2 text in, and new text out. A model that was read from it goes back through its `TextSource`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.text import evident_codec
from mbse2hfgt.editing.editor import Draft
from mbse2hfgt.formats.format import Format, Input, Output, Shelf
from mbse2hfgt.formats.sysml2.text.files import SUFFIX, model_files
from mbse2hfgt.formats.sysml2.text.words import COMMENT, NAME
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files

if TYPE_CHECKING:
    from mbse2hfgt.formats.sysml2.reading.choosing import ModelText

_OPENING = re.compile(
    rf"\ufeff?(?>\s+|{COMMENT})*+(?:(?:(?:standard\s+)?library\s+)?package|(?:action|part)\s+def)"
    rf"\s+(?:<[^<>]*>\s*)?(?:{NAME})\s*\{{|\s*(?:private|public)\s+import\s+(?:{NAME})::"
)


def is_model_folder(path: Path) -> bool:
    return path.is_dir() and any(model_files(path))


def is_model_text(path: Path, content: bytes) -> bool:
    """By its extension, unless it is XML or an archive, or by how it begins."""
    head = content[: 2**16].decode(evident_codec(content) or "utf-8", "replace")
    if path.name.lower().removesuffix(".gz").endswith(SUFFIX):
        return not head.lstrip("\ufeff \t\r\n").startswith(("<?xml", "<xmi:", "<uml:", "PK\x03"))
    return bool(_OPENING.match(head))


def _text(file: Input) -> ModelText:
    from mbse2hfgt.formats.sysml2.reading.choosing import ModelText

    # Beside a data table, the encoding is the table's, unless the model cannot be read without it.
    for_table = file.overrides.data and file.content.decode(errors="replace").encode() == file.content
    folder = file.path.parent if file.content else file.path
    return ModelText(file.path, file.content, None if for_table else file.options.encoding, folder)


def _read(file: Input, name: str) -> Model:
    from mbse2hfgt.formats.sysml2.source import read_text

    return read_text(_text(file), file.activity, file.overrides, file.warnings)


def _open(file: Input) -> Draft:
    from mbse2hfgt.formats.sysml2.editing.draft import TextDraft

    return TextDraft(_text(file), file.activity, file.overrides, file.warnings)


def _reopen(model: Model) -> Draft:
    from mbse2hfgt.formats.sysml2.editing.draft import reopened

    return reopened(model)


def _each(file: Input) -> Shelf:
    from mbse2hfgt.formats.sysml2.source import read_text

    text = _text(file)
    solved = {choice.id for choice, action in text.actions.items() if text.stored(action)}
    if not text.actions:
        text.blame_syntax()
    return Shelf(list(text.actions), text.choose, lambda *given: read_text(text, *given), solved.__contains__)


def stored_result(file: Input, activity: str | None, encoding: str | None) -> dict[str, Any]:
    """The schedule as a result's JSON has it. `activity` is the id to look for, in a file that has it."""
    from mbse2hfgt.formats.sysml2.source import read_text

    text = _text(replace(file, options=replace(file.options, encoding=encoding)))
    wanted = activity if any(choice.id == activity for choice in text.actions) else None
    return read_text(text, wanted, Overrides(), []).source.stored_result()


def _check(model: Model, name: str) -> None:
    if model.activity is None:
        raise InputError("A bare net or a general system has no actions", "Write it as .pnml, .svg, .lp or .mps")


def _write(output: Output) -> Files:
    from mbse2hfgt.formats.sysml2.conversion import converted

    return {output.path: converted(output)}


def _stripped(file: Input, output: Path) -> Files:
    from mbse2hfgt.formats.sysml2.writing.results import stripped

    content = stripped(file.path, file.content)
    if content == file.content:
        file.warnings.append(f"{file.path.name} has no schedule in it: the output is an unchanged copy.")
    return {output: content}


MODEL_TEXTS = Format(
    reads=("sysml",),
    read=_read,
    recognise=lambda file: "sysml" if is_model_text(file.path, file.content) else None,
    takes=("activity", "data", "encoding"),
    writes=("sysml",),
    write=_write,
    subjects=("model", "view", "schedule", "tracking"),
    check=_check,
    open=_open,
    reopen=_reopen,
    each=_each,
    strip=_stripped,
)
