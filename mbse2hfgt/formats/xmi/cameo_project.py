"""What a Cameo project says of itself: its id, and its list of the stereotypes that it applies."""

from __future__ import annotations

import re
from collections.abc import Collection

from mbse2hfgt.base.splice import Tag
from mbse2hfgt.base.templates import markup
from mbse2hfgt.formats.xmi.elements import Elements
from mbse2hfgt.formats.xmi.model_file import ModelFile

_PROJECT = "com.nomagic.ci.metamodel.project"
_ID = rb"""<project:Project[^>]*\sid\s*=\s*["']([^"']+)"""
_FILE_PART = rb"""<filePart\s+name\s*=\s*["']%s["'][^>]*>\s*""" % re.escape(_PROJECT.encode())
_LIST = b"stereotypesHREFS"


def project_id(file: ModelFile) -> str:
    """Such as `PROJECT-1081…`, or nothing for a file that is not Cameo's own."""
    if file.zipped:
        found = re.search(_ID, file.members([_PROJECT]).get(_PROJECT, b""))
    else:
        found = re.search(_FILE_PART + _ID, file.data)
    return found[1].decode("ascii", "replace") if found else ""


def used_projects(file: ModelFile) -> list[str]:
    """Where the projects that it uses lay when it was saved."""
    data = file.members([_PROJECT]).get(_PROJECT, b"") if file.zipped else file.data
    return [uri.decode("utf-8", "replace") for uri in re.findall(rb"""usedProjectURI\s*=\s*["']([^"']*)""", data)]


def resource(file: ModelFile, part: str) -> str:
    """How Cameo refers to a member of the project, up to the `#`."""
    name = "shared_umodel" if part.endswith("shared_model") else "model"
    project = project_id(file)
    return project and f"local:/{project}?resource=com.nomagic.magicdraw.uml_umodel.{name}"


def _list(text: Elements) -> Tag | None:
    return next(text.tags(_LIST), None) if _LIST in text.data else None


def list_stereotypes(
    text: Elements, prefix: str, names: Collection[str], definitions: tuple[Elements, Tag], where: str
) -> bool:
    """Add those that the list lacks, from the profile's definition. Returns whether it was an empty element."""
    if (listed := _list(text)) is None:
        return False
    present = {text.value(entry, "name") for entry in text.children(listed)}
    source, profile = definitions
    missing = []
    for stereotype in source.children(profile):
        name = source.value(stereotype, "name")
        if name in names and f"{prefix}:{name}" not in present:
            tags = [tag for tag in source.children(stereotype) if tag.name == b"ownedAttribute"]
            missing.append((name, source.id(stereotype), [(source.value(t, "name"), source.id(t)) for t in tags]))
    if missing:
        text.append(listed, markup("cameo-stereotypes.j2", stereotypes=missing, prefix=prefix, resource=where))
    return bool(missing) and text.is_empty(listed)


def list_tag(text: Elements, stereotype: str, tag: str, identifier: str) -> None:
    """Add a tag to a stereotype that is listed already, under its name with the prefix."""
    listed = _list(text)
    for entry in text.children(listed) if listed else ():
        if listed and text.value(entry, "name") == stereotype:
            where = text.value(entry, "stereotypeHREF").rpartition("#")[0]
            text.append(listed, markup("cameo-tag.j2", name=f"{stereotype}:{tag}", id=identifier, resource=where))


def unlist_stereotypes(text: Elements, prefix: str, names: Collection[str], *, was_empty: bool) -> None:
    if (listed := _list(text)) is None:
        return
    entries = list(text.children(listed))
    ours = [
        e for e in entries for words in [text.value(e, "name").split(":")] if words[0] == prefix and words[1] in names
    ]
    if was_empty and ours and ours == entries:
        text.replace(listed.end - 1, text.closing(listed)[1], b"/>")
        return
    for entry in ours:
        text.remove(entry)
