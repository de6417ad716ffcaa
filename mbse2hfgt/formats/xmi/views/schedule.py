"""A schedule on a model's own diagrams: its comments beside their actions, and the critical chain marked."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from lxml import etree

from mbse2hfgt.base.errors import InputError, counted
from mbse2hfgt.formats.xmi.annotate import schedule_key
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import Dialect
from mbse2hfgt.formats.xmi.views.cameo import CameoDiagrams, Remark
from mbse2hfgt.formats.xmi.views.colours import parse_diagrams
from mbse2hfgt.formats.xmi.views.papyrus import PapyrusDiagrams, comment_boxes, without_views

OUTSIDE = "The frame of the diagram has no room for all new shapes: enlarge it in Papyrus to see them."


def sound_diagrams(file: ModelFile) -> bytes:
    """The `.notation`, to be changed. One that is damaged cannot be kept in step with its model."""
    notation = file.diagrams()
    try:
        if notation:
            parse_diagrams(notation)
    except etree.XMLSyntaxError as error:
        remedy = "Restore it, or move it away"
        raise InputError(f"The XML is damaged: {error.msg}", remedy, file=file.path.with_suffix(".notation")) from None
    return notation


def without_shapes(file: ModelFile, dialect: Dialect, parts: Mapping[str, bytes], gone: Collection[str]) -> ModelFile:
    """The file with these parts, and its diagrams without the elements that have gone."""
    if not gone:
        return file.changed(parts)
    if dialect == "uml":
        shown = set(re.findall(rb"""#([^"'#<>\s]+)["']""", file.diagrams().replace(b"\0", b"")))
        if shown.isdisjoint(name.encode() for name in gone):
            return file.changed(parts)
        return file.changed(parts, without_views(sound_diagrams(file), gone))
    diagrams = CameoDiagrams(file, parts)
    diagrams.remove_symbols(gone)
    return file.changed(diagrams.edited())


def is_shown(file: ModelFile, dialect: Dialect, activity: str) -> bool:
    """Whether an earlier schedule of the activity has been put on the diagrams."""
    ours = re.compile(re.escape(schedule_key(activity).encode()) + rb"\w+-comment-(?:view|symbol)")
    if dialect == "uml":
        return bool(ours.search(file.diagrams()))
    if not any(schedule_key(activity).encode() in data for data in file.parts.values()):
        return False
    streams = re.findall(r"""streamContentID=["']([^"']+)""", b"".join(file.parts.values()).decode("latin-1"))
    return any(map(ours.search, file.members(streams).values() if file.zipped else [file.data]))


def with_remarks(
    file: ModelFile, dialect: Dialect, remarks: Sequence[Remark], earlier: ModelFile, warnings: list[str]
) -> ModelFile:
    """The file with the remarks on its diagrams. In Papyrus they stay where they stood in the `earlier` file."""
    ids = [remark.id for remark in remarks]
    file = without_shapes(file, dialect, file.parts, ids)
    shown: set[str] = set()
    if dialect == "uml" and (notation := sound_diagrams(file)):
        diagrams, boxes = PapyrusDiagrams(notation, file.path.name), comment_boxes(earlier.diagrams(), ids)
        shown = {r.id for r in remarks if diagrams.add_comment(r.id, r.body, r.subject, r.critical, boxes)}
        file = file.changed({}, diagrams.edited())
        warnings += [OUTSIDE] * diagrams.hidden
    elif dialect == "xmi":
        symbols = CameoDiagrams(file, file.parts)
        if shown := symbols.add_comments(remarks):
            file = file.changed(symbols.edited())
            warnings.append(
                "The comments' symbols follow those in Cameo's own files, but are unverified: "
                "no such diagram has been opened in Cameo. Keep the original until you have looked."
            )
    if not shown:
        warnings.append("No diagram shows the actions, so the schedule is in the model but on no diagram.")
    elif len(shown) < len(remarks):
        warnings.append(
            f"The times of {counted(len(remarks) - len(shown), 'action')} are on no diagram: none shows it."
        )
    return file
