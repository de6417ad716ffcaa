"""A model that carries the profile of an earlier release. That gains each newer tag when the model first uses it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from mbse2hfgt.base.splice import Tag, Text
from mbse2hfgt.base.templates import markup
from mbse2hfgt.formats.xmi import cameo_project, profile
from mbse2hfgt.formats.xmi.elements import Elements
from mbse2hfgt.formats.xmi.scaffold import FOR_RESULTS, embedded_profiles, prefixes


def with_needed_tags(parts: Mapping[str, bytes]) -> dict[str, bytes]:
    """The parts, in which an embedded profile defines all the tags that they use."""
    texts = {name: Elements(data) for name, data in parts.items()}
    changed = set()
    for name, text in texts.items():
        for definition, stereotype, tag in _undefined(text):
            if users := [part for part, other in texts.items() if _uses(other, stereotype.name, tag)]:
                identifier = f"{text.id(definition)}.{tag}" + FOR_RESULTS * (stereotype in profile.RESULTS)
                values = {"id": identifier, "tag": tag, "type": stereotype.tags[tag]}
                text.append(definition, markup("profile-tag.xmi.j2", **prefixes(text)._asdict(), **values))
                for user in map(texts.__getitem__, users):
                    cameo_project.list_tag(user, f"{prefixes(user).ours}:{stereotype.name}", tag, identifier)
                changed |= {name, *users}
    return {name: texts[name].edited() if name in changed else data for name, data in parts.items()}


def lacking_tags(model: bytes, profile_file: bytes) -> list[str]:
    """The tags that a Papyrus model uses and that the profile beside it does not define."""
    return [
        tag
        for stereotype in profile.STEREOTYPES.values()
        for tag in stereotype.tags
        if not re.search(rb"""name\s*=\s*["']%s["']""" % tag.encode(), profile_file)
        and _uses(Text(model), stereotype.name, tag)
    ]


def _undefined(text: Elements) -> Iterator[tuple[Tag, profile.Stereotype, str]]:
    for embedded in embedded_profiles(text).values():
        for definition in text.children(embedded):
            if stereotype := profile.STEREOTYPES.get(text.value(definition, "name")):
                present = {text.value(child, "name") for child in text.children(definition)}
                yield from ((definition, stereotype, tag) for tag in stereotype.tags if tag not in present)


def _uses(text: Text, stereotype: str, tag: str) -> bool:
    ours = prefixes(text).ours
    pattern = rf"""<{re.escape(ours)}:{stereotype}(?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*?\s+{tag}\s*="""
    return bool(ours and re.search(pattern.encode(), text.data))
