"""Writing a schedule into a model's XMI, and taking it out again, without disturbing another byte."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.base.progress import announce
from mbse2hfgt.base.splice import Tag, Text
from mbse2hfgt.base.templates import markup
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.elements import Elements
from mbse2hfgt.formats.xmi.made_ids import path_of, tag_of
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import Application
from mbse2hfgt.formats.xmi.scaffold import Site, add_scaffold, digest, prefixes, remove_scaffold
from mbse2hfgt.model.source import Note

ID_MARK = "_mbse2hfgt_"  # every xmi:id that annotating adds starts with this
COMMENT_MARK = "[mbse2hfgt]"  # every comment ends with this, in case a tool gives it a new id
_KEY = re.compile(rb""":id\s*=\s*["']%s([0-9a-f]{8})_""" % ID_MARK.encode())
_MARKED = re.compile(re.escape(COMMENT_MARK.encode()) + rb"""(?:\s|&#\w+;|&amp;nbsp;)*(?:["'<]|&lt;)""")
_BASE = re.compile(rb"""base_\w+\s*(?:=|[^>]*idref\s*=)\s*["']([^"']*)""")
_ADDED = re.compile(rb"""[\s<]added\s*(?:=\s*["']|>)([a-z\s]*)""")
_RESULTS = "|".join(stereotype.name for stereotype in profile.RESULTS).encode()


class _Found(NamedTuple):
    tag: Tag
    key: bytes  # which activity's schedule it belongs to; empty if a tool has given it a new id
    base: bytes
    added: list[str]


def _annotations(text: Text) -> Iterator[_Found]:
    if profile.NAME.encode() not in text.data:
        return
    ours = prefixes(text).ours.encode()
    names = b"ownedComment" + (b"|%s:(?:%s)" % (re.escape(ours), _RESULTS) if ours else b"")
    for tag in text.tags(names):
        content = text.data[tag.start : text.closing(tag)[1]]
        key = _KEY.search(content, 0, tag.end - tag.start)
        if tag.name != b"ownedComment":
            base, added = _BASE.search(content), _ADDED.search(content)
            yield _Found(
                tag,
                key[1] if key else b"",
                base[1] if base else b"",
                added[1].decode().split() if added else [],
            )
        elif key or _MARKED.search(content):
            yield _Found(tag, key[1] if key else b"", b"", [])


def strip(file: ModelFile) -> tuple[dict[str, bytes], set[str]]:
    """The parts without our results, and the ids of the comments that have gone."""
    parts, added, comments = dict(file.parts), {}, set()
    for name, data in file.parts.items():
        text = Elements(data)
        if found := list(_annotations(text)):
            comments |= _remove(text, found)
            parts[name], added[name] = text.edited(), {word for f in found for word in f.added}
    return remove_scaffold(parts, added), comments


def _remove(text: Elements, found: list[_Found]) -> set[str]:
    for annotation in found:
        text.remove(annotation.tag)
    return {text.id(f.tag) for f in found if f.tag.name == b"ownedComment"}


def schedule_key(activity: str) -> str:
    """What the ids of all the annotations of an activity's schedule start with."""
    return f"{ID_MARK}{digest(activity, 8)}_"


def note_id(activity: str, note: Note) -> str:
    # Progress stands beside the schedule on the same element.
    subject = note.element + f" {note.stereotype}" * (note.stereotype in ("Tracking", "Progress"))
    return schedule_key(activity) + digest(subject, 16)


def comment_id(activity: str, note: Note) -> str:
    return f"{note_id(activity, note)}-comment"


def annotate(file: ModelFile, site: Site, notes: list[Note], warnings: list[str]) -> tuple[dict[str, bytes], set[str]]:
    """The parts with these notes instead of the activity's earlier ones, and the ids of the comments that have gone.

    Other activities keep their notes.
    """
    announce("annotating")
    parts, earlier, removed = _without_earlier(file, site, notes, warnings)
    text = Elements(parts[site.part], site.encoding)
    names = prefixes(text)
    bases = _references(site, notes)
    comments = [(comment_id(site.activity, n), bases[n.element], f"{n.comment} {COMMENT_MARK}") for n in notes]
    lines = markup("comment.j2", comments=comments, dialect=site.dialect, xmi=names.xmi, uml=names.uml)
    text.append(tag_of(text, site.activity), lines)

    def applications(added: list[str]) -> str:
        record = " ".join(sorted({*added, *earlier}))
        listed = [
            Application(n.stereotype, bases[n.element], _tags(n, record), note_id(site.activity, n)) for n in notes
        ]
        return markup(
            "applications.j2", applications=listed, indent="", prefix=names.ours or profile.NAME, xmi=names.xmi
        )

    add_scaffold(text, replace(file, parts=parts), site, {note.stereotype for note in notes}, applications)
    return parts | {site.part: text.edited()}, removed - {identifier for identifier, _, _ in comments}


def _references(site: Site, notes: list[Note]) -> dict[str, str]:
    return {note.element: path_of(note.element, site.dialect == "uml") for note in notes}


def _without_earlier(
    file: ModelFile, site: Site, notes: list[Note], warnings: list[str]
) -> tuple[dict[str, bytes], set[str], set[str]]:
    """The parts, what had been added to the file for the notes that go, and the ids of their comments."""
    texts = {name: Elements(data, site.encoding) for name, data in file.parts.items()}
    found = {name: list(_annotations(text)) for name, text in texts.items()}
    key, bases = digest(site.activity, 8).encode(), set(_references(site, notes).values())
    # A stereotype cannot be applied twice, so a schedule that shares a called activity with this one goes too.
    sharing = {f.key for name in found for f in found[name] if texts[name].decoded(f.base) in bases} - {b"", key}
    if sharing:
        warnings.append("The schedule of another activity was removed, as it shares actions with this one.")
    parts, comments, emptied = dict(file.parts), set(), {}
    added = {word for f in found[site.part] for word in f.added}
    for name, text in texts.items():
        own = (key, b"") if name == site.part else ()
        if stale := [f for f in found[name] if f.key in sharing or f.key in own]:
            comments |= _remove(text, stale)
            parts[name] = text.edited()
            if name != site.part and stale == found[name]:
                emptied[name] = {word for f in stale for word in f.added}
    return remove_scaffold(parts, emptied) if emptied else parts, added, comments


def _tags(note: Note, added: str) -> dict[str, str]:
    """The schedule also says which version of the profile it uses, and what had to be added to the file for it."""
    if note.stereotype != "Schedule":
        return note.tags
    return {"version": str(profile.VERSION)} | note.tags | ({"added": added} if added else {})
