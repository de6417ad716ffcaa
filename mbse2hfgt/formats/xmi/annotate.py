"""Writing a schedule into a model's XMI, and taking it out again, without disturbing another byte."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.splice import Tag, Text
from mbse2hfgt.base.templates import markup
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.profile import Application, Dialect
from mbse2hfgt.formats.xmi.scaffold import add_scaffold, prefixes, remove_scaffold
from mbse2hfgt.model.source import Note

ID_MARK = "_mbse2hfgt_"  # every xmi:id that annotating adds starts with this
COMMENT_MARK = "[mbse2hfgt]"  # every comment ends with this, in case a tool gives it a new id
_KEY = re.compile(rb""":id\s*=\s*["']%s([0-9a-f]{8})_""" % ID_MARK.encode())
_MARKED = re.compile(re.escape(COMMENT_MARK.encode()) + rb"""(?:\s|&#\w+;|&amp;nbsp;)*(?:["'<]|&lt;)""")
_BASE = re.compile(rb"""base_\w+\s*(?:=|[^>]*idref\s*=)\s*["']([^"']*)""")
_ADDED = re.compile(rb"""[\s<]added\s*(?:=\s*["']|>)([a-z\s]*)""")
_RESULTS = "|".join(stereotype.name for stereotype in profile.RESULTS).encode()


@dataclass(frozen=True)
class Site:
    """Where annotations go."""

    dialect: Dialect
    activity: str  # its xmi:id
    package: tuple[str, str] | None  # tag name and xmi:id of the outermost package around it
    encoding: str = "utf-8"
    part: str = ""  # the member of a zip that holds the activity


class _Found(NamedTuple):
    tag: Tag
    key: bytes  # which activity's schedule it belongs to; empty if a tool has given it a new id
    base: bytes
    added: list[str]


def _digest(name: str, length: int) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:length]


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


def strip(data: bytes) -> bytes:
    """The XMI without our results."""
    text = Text(data)
    found = list(_annotations(text))
    for annotation in found:
        text.remove(annotation.tag)
    return remove_scaffold(text.edited(), {name for f in found for name in f.added}) if found else data


def annotate(data: bytes, site: Site, notes: list[Note], warnings: list[str]) -> bytes:
    """The XMI with these notes instead of the activity's earlier ones. Other activities keep theirs."""
    key = _digest(site.activity, 8)
    text = Text(data)
    found = list(_annotations(text))
    bases = {_encoded(note.element, site) for note in notes}
    # A stereotype cannot be applied twice, so a schedule that shares a called activity with this one goes too.
    stale = {b"", key.encode()} | {f.key for f in found if f.base in bases}
    if {f.key for f in found if f.base in bases} - {b"", key.encode()}:
        warnings.append("The schedule of another activity was removed, as it shares actions with this one.")
    if found:
        for annotation in found:
            if annotation.key in stale:
                text.remove(annotation.tag)
        text = Text(text.edited())
    names = prefixes(text)
    # Progress stands beside the schedule on the same element.
    subjects = (n.element + f" {n.stereotype}" * (n.stereotype in ("Tracking", "Progress")) for n in notes)
    ids = [f"{ID_MARK}{key}_{_digest(subject, 16)}" for subject in subjects]
    comments = [(f"{i}-comment", n.element, f"{n.comment} {COMMENT_MARK}") for i, n in zip(ids, notes, strict=True)]
    activity = _find(text, site.activity, site)
    text.append(activity, markup("comment.j2", comments=comments, dialect=site.dialect, xmi=names.xmi, uml=names.uml))
    package = site.package and (
        _find(text, site.package[1], site) if site.package[1] else next(text.tags(site.package[0].encode()))
    )

    def applications(added: list[str]) -> str:
        record = " ".join(sorted({*added, *(name for f in found for name in f.added)}))
        listed = [Application(n.stereotype, n.element, _tags(n, record), i) for i, n in zip(ids, notes, strict=True)]
        return markup(
            "applications.j2",
            applications=listed,
            indent="",
            prefix=names.ours or profile.NAME,
            xmi=names.xmi,
        )

    add_scaffold(text, site.dialect, package, applications)
    return text.edited()


def _tags(note: Note, added: str) -> dict[str, str]:
    """The schedule also says which version of the profile it uses, and what had to be added to the file for it."""
    if note.stereotype != "Schedule":
        return note.tags
    return {"version": str(profile.VERSION)} | note.tags | ({"added": added} if added else {})


def _encoded(identifier: str, site: Site) -> bytes:
    wide = site.encoding.lower().startswith(("utf-16", "utf-32", "ucs"))
    return xml.escape(identifier).encode("utf-8" if wide else site.encoding, "xmlcharrefreplace")


def _find(text: Text, identifier: str, site: Site) -> Tag:
    """The element with this id. A tool's own data may repeat the id, but is no UML element."""
    pattern = rb""":id\s*=\s*["']%s["']""" % re.escape(_encoded(identifier, site))
    for match in re.finditer(pattern, text.data):
        opening = text.data.rindex(b"<", 0, match.start())
        if text.data.rfind(b"<!--", 0, opening + 4) <= text.data.rfind(b"-->", 0, opening):
            tag = text.tag_at(opening)
            if b":" in tag.name or re.search(rb":type\s*=", text.data[tag.start : tag.end]):
                return tag
    raise InputError(f"The element {identifier!r} cannot be found in the file's text", "Give it a plain xmi:id")
