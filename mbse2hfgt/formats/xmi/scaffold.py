"""What a model needs before it can carry our stereotypes: a wrapper, namespaces and the profile.

`add_scaffold` names what it had to add. The Schedule stereotype keeps those names, so that
`remove_scaffold` takes out exactly that, even after the modelling tool has saved the file again.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from mbse2hfgt.base.splice import Tag, Text
from mbse2hfgt.formats.xmi import cameo_project, profile
from mbse2hfgt.formats.xmi.elements import Elements
from mbse2hfgt.formats.xmi.made_ids import tag_of
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import Dialect

FOR_RESULTS = "-for-results"  # ends the id of a tag that an older profile has been given for a schedule's sake
_XSI = b"http://www.w3.org/2001/XMLSchema-instance"
_NAME, _ID = profile.NAME.encode(), profile.ID.encode()
_LOCATION = re.compile(rb"\s*\S*%s\S*\s+\S*#\S+" % _NAME)
_NAMED = re.compile(rb"""name\s*=\s*["']%s["']""" % _NAME)
_APPLIED = re.compile(rb"""href\s*=\s*["']([^"'#]*)#%s["']""" % _ID)


@dataclass(frozen=True)
class Site:
    """Where an activity lies in its file."""

    dialect: Dialect
    activity: str  # its xmi:id
    package: tuple[str, str] | None  # tag name and xmi:id of the outermost package around it
    encoding: str = "utf-8"
    part: str = ""  # the member of a zip that holds the activity


class Prefixes(NamedTuple):
    xmi: str
    uml: str
    ours: str  # empty until it is declared


def prefixes(text: Text) -> Prefixes:
    def bound_to(uri: bytes, end: int) -> str:
        match = re.compile(rb"""xmlns:([\w.-]+)\s*=\s*["']%s["']""" % uri).search(text.data, text.root.start, end)
        return match[1].decode() if match else ""

    everywhere = len(text.data)
    return Prefixes(
        bound_to(rb"""[^"']*omg\.org/(?:spec/)?XMI[^"']*""", text.root.end),
        bound_to(rb"""[^"']*(?:/spec/UML/[\d.]+|/uml2/[\d.]+/UML)(?:/uml\.xml)?""", everywhere) or "uml",
        bound_to(rb"""[^"']*/schemas/%s[^"']*""" % _NAME, everywhere),
    )


def add_scaffold(
    text: Elements, file: ModelFile, site: Site, stereotypes: Collection[str], applications: Callable[[list[str]], str]
) -> None:
    """Add what the `stereotypes` need, and at the end of the site's part the applications that record what that was."""
    names, dialect = prefixes(text), site.dialect
    added = _add_profile(text, file, site, stereotypes, names) if site.package else []
    attributes = text.attributes(text.root)
    values = {name: attribute.value for name, attribute in attributes.items()}
    new: dict[bytes, bytes] = {}
    namespace = profile.NAMESPACES[dialect].encode()
    if b"xmlns:" + (names.ours.encode() or _NAME) not in values:
        new[b"xmlns:" + (names.ours.encode() or _NAME)] = namespace
        added.append("namespace")
    xsi = next((name[6:] for name, value in values.items() if value == _XSI), b"")
    location_name = (xsi or b"xsi") + b":schemaLocation"
    location = b""
    if dialect == "uml" and namespace not in values.get(location_name, b""):
        applied = _APPLIED.search(text.data)
        location = b"%s %s#%s.definition" % (
            namespace,
            applied[1] if applied else profile.PAPYRUS_FILE.encode(),
            _ID,
        )
        added += ["xsi"] * (not xsi) + ["location"]
        new |= {} if xsi else {b"xmlns:xsi": _XSI}
        if location_name not in values:
            new[location_name], location = location, b""
    if not text.root.name.endswith(b":XMI"):
        kept = {
            n: v
            for n, v in values.items()
            if n.startswith(b"xmlns:") or n in (location_name, names.xmi.encode() + b":version")
        }
        kept |= {location_name: values[location_name] + b" " + location} if location else {}
        _wrap(text, names.xmi.encode(), kept | new, applications([*added, "wrapper"]))
        return
    if location:
        position = text.before_space(attributes[location_name].end - 1)
        text.replace(position, position, b" " + location)
    text.add_attributes(text.root, _written(new))
    text.append(text.root, applications(added))


def _add_profile(
    text: Elements, file: ModelFile, site: Site, stereotypes: Collection[str], names: Prefixes
) -> list[str]:
    """Apply our profile to the package, and define it where that is needed. Returns what was added."""
    assert site.package
    tag_name, package_id = site.package
    package = tag_of(text, package_id) if package_id else next(text.tags(tag_name.encode()))
    # Cameo refuses to use two projects that share an id, so those of the profile depend on the project.
    own = f"{profile.ID}_{digest(cameo_project.project_id(file) + site.activity + text.value(package, 'name'), 8)}"
    added, lines, identifier, href = [], "", profile.ID, ""
    if site.dialect == "xmi":
        part, source, identifier = _definition(text, file, site.part) or (site.part, None, own)
        if source is None:
            lines, added = str(profile.embedded_profile(names.xmi, names.uml, own)), ["profile"]
            source = Elements(lines.encode())
        where = cameo_project.resource(file, part)
        href = "" if part == site.part else f"{where}#{identifier}"
        definitions = source, source.tag(identifier)
        if cameo_project.list_stereotypes(text, names.ours or profile.NAME, stereotypes, definitions, where):
            added.append("list")
    if "profile" in added or not _is_applied(text, package, [identifier.encode()]):
        application = f"{own}-application-{digest(site.part + package_id, 8)}"
        lines += str(profile.profile_application(site.dialect, names.xmi, names.uml, identifier, application, href))
        text.append(package, lines)
        added.append("application")
    return added


def _definition(text: Elements, file: ModelFile, part: str) -> tuple[str, Elements, str] | None:
    """The part that has our profile embedded, with its text and the profile's id."""
    for name in sorted(file.parts, key=lambda name: name != part):
        source = text if name == part else Elements(file.parts[name])
        for identifier in embedded_profiles(source):
            return name, source, source.decoded(identifier)
    return None


def digest(name: str, length: int) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:length]


def embedded_profiles(text: Text) -> dict[bytes, Tag]:
    """Our profile's definition by its id. It is known by its name, as a tool may give it a new id."""
    found = {}
    for match in _NAMED.finditer(text.data):
        opening = text.data.rindex(b"<", 0, match.start())
        if text.data[opening + 1 : opening + 2] not in b"!?/":
            tag = text.tag_at(opening)
            values = {name.rpartition(b":")[2]: a.value for name, a in text.attributes(tag).items()}
            if values.get(b"type", tag.name).endswith(b":Profile") and b"id" in values:
                found[values[b"id"]] = tag
    return found


def _applications(text: Text, embedded: Collection[bytes], start: int = 0) -> Iterator[Tag]:
    ours = re.compile(rb"""["'#](?:%s)["']""" % b"|".join(map(re.escape, (_ID, *embedded))))
    return (t for t in text.tags(b"profileApplication", start) if ours.search(text.data, t.start, text.closing(t)[1]))


def _is_applied(text: Text, package: Tag, embedded: Collection[bytes]) -> bool:
    end = text.closing(package)[0]
    return any(tag.start < end for tag in _applications(text, embedded, package.end))


def _written(attributes: dict[bytes, bytes]) -> bytes:
    return b"".join(b' %s="%s"' % (name, value.replace(b'"', b"&quot;")) for name, value in attributes.items())


def _wrap(text: Text, xmi: bytes, attributes: dict[bytes, bytes], applications: str) -> None:
    """Stereotype applications are siblings of the model, so a model that is the root needs a parent."""
    start, end = text.root.start, text.closing(text.root)[1]
    text.replace(start, start, b"<%s:XMI%s>%s" % (xmi, _written(attributes), text.newline))
    text.replace(end, end, text.indented(applications, b"") + b"%s</%s:XMI>" % (text.newline, xmi))


def remove_scaffold(parts: Mapping[str, bytes], added: Mapping[str, Collection[str]]) -> dict[str, bytes]:
    """Take out what was added to each part, unless the modeller has since applied our stereotypes too."""
    texts = {name: Elements(parts[name]) for name in parts}
    used = {name for name, text in texts.items() if _applies_stereotypes(text)}
    profiles = [identifier for text in texts.values() for identifier in embedded_profiles(text)]
    results = [stereotype.name for stereotype in profile.RESULTS]
    for name, words in added.items():
        text = texts[name]
        cameo_project.unlist_stereotypes(text, prefixes(text).ours, results, was_empty="list" in words)
        for tag in _applications(text, profiles) if "application" in words and name not in used else ():
            text.remove(tag)
        for tag in embedded_profiles(text).values() if "profile" in words and not used else ():
            text.remove(tag)
        if name not in used:
            _remove_declarations(text, words)
    scheduled = any(_applies_stereotypes(text, "Schedule") for text in texts.values())
    changed = {*added, *(name for name, text in texts.items() if not scheduled and _remove_tags_for_results(text))}
    return {name: texts[name].edited() if name in changed else data for name, data in parts.items()}


def _remove_tags_for_results(text: Elements) -> bool:
    marked = FOR_RESULTS.encode() in text.data
    for tag in text.tags(b"ownedAttribute") if marked else ():
        if text.id(tag).endswith(FOR_RESULTS):
            text.remove(tag)
    return marked


def _applies_stereotypes(text: Text, names: str = r"\w+") -> bool:
    ours = prefixes(text).ours.encode()
    return bool(ours and next(text.tags(re.escape(ours) + b":" + names.encode()), None))


def _remove_declarations(text: Text, added: Collection[str]) -> None:
    ours = prefixes(text).ours.encode()
    attributes = text.attributes(text.root)
    values = {name: attribute.value for name, attribute in attributes.items()}
    for name, value in list(values.items()):
        if name.endswith(b":schemaLocation") and "location" in added:
            values[name] = _LOCATION.sub(b"", value)
            if not values[name].strip():
                del values[name]
    if "namespace" in added:
        values.pop(b"xmlns:" + ours, None)
    if "xsi" in added and b"xsi:schemaLocation" not in values and not re.search(rb"xsi:(type|nil)", text.data):
        values.pop(b"xmlns:xsi", None)
    if not ("wrapper" in added and _unwrap(text, values)):
        for name, attribute in attributes.items():
            if name not in values:
                text.replace(attribute.start, attribute.end, b"")
            elif values[name] != attribute.value:
                text.replace(attribute.end - 1 - len(attribute.value), attribute.end - 1, values[name])


def _unwrap(text: Text, values: dict[bytes, bytes]) -> bool:
    """Make the wrapper's only child the root again, with the declarations that it lacks."""
    inner = next(text.tags(rb"[^\s/>!?]+", text.root.end))
    inner_end = text.closing(inner)[1]
    closing, end = text.closing(text.root)
    if text.data[text.root.end : inner.start].strip() or text.data[inner_end:closing].strip():
        return False
    present = text.attributes(inner)
    text.replace(text.root.start, inner.start, b"")
    text.add_attributes(inner, _written({name: value for name, value in values.items() if name not in present}))
    text.replace(inner_end, end, b"")
    return True
