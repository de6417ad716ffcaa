"""What a model needs before it can carry our stereotypes: a wrapper, namespaces and the profile.

`add_scaffold` names what it had to add. The Schedule stereotype keeps those names, so that
`remove_scaffold` takes out exactly that, even after the modelling tool has saved the file again.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from mbse2hfgt.base.splice import Tag, Text
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.profile import Dialect

_XSI = b"http://www.w3.org/2001/XMLSchema-instance"
_NAME, _ID = profile.NAME.encode(), profile.ID.encode()
_LOCATION = re.compile(rb"\s*\S*%s\S*\s+\S*#\S+" % _NAME)
_NAMED = re.compile(rb"""name\s*=\s*["']%s["']""" % _NAME)
_APPLIED = re.compile(rb"""href\s*=\s*["']([^"'#]*)#%s["']""" % _ID)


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


def add_scaffold(text: Text, dialect: Dialect, package: Tag | None, applications: Callable[[list[str]], str]) -> None:
    """Add what is missing, and at the end of the document the applications that record what that was."""
    names = prefixes(text)
    added = _add_profile(text, dialect, package, names) if package else []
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


def _add_profile(text: Text, dialect: Dialect, package: Tag, names: Prefixes) -> list[str]:
    """Apply our profile to the package, and define it where that is needed. Returns what was added."""
    embedded = _embedded(text) if dialect == "xmi" else {}
    if _is_applied(text, package, embedded):
        return []
    embed = dialect == "xmi" and not embedded
    definition = profile.embedded_profile(names.xmi, names.uml) if embed else ""
    application = profile.profile_application(dialect, names.xmi, names.uml, next(iter(embedded), _ID).decode())
    text.append(package, str(definition) + str(application))
    return ["profile", "application"] if embed else ["application"]


def _embedded(text: Text) -> dict[bytes, Tag]:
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


def remove_scaffold(data: bytes, added: Collection[str]) -> bytes:
    """Take out what was added, unless the modeller has since applied our stereotypes too."""
    text = Text(data)
    ours = prefixes(text).ours.encode()
    if not added or (ours and next(text.tags(re.escape(ours) + rb":\w+"), None)):
        return data
    _remove_profile(text, added)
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
    return text.edited()


def _remove_profile(text: Text, added: Collection[str]) -> None:
    embedded = _embedded(text)
    for tag in _applications(text, embedded) if "application" in added else ():
        text.remove(tag)
    for tag in embedded.values() if "profile" in added else ():
        text.remove(tag)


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
