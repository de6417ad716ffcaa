"""The library package, whose attributes follow from the declared fields."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from mbse2hfgt.formats.sysml2.spelling import block
from mbse2hfgt.formats.sysml2.text.words import spelled_comment, spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import DEFINITIONS, ENDS, LIBRARY, PARENT, VERSION, Definition, attribute_name
from mbse2hfgt.project.fields import FieldKind

TIME = "TimeSpan"
_TYPES = {
    FieldKind.POINT: f"{TIME}[0..1]",
    FieldKind.LENGTH: f"{TIME}[0..1]",
    FieldKind.NUMBER: "Real[0..1]",
    FieldKind.ESTIMATE: "Real[0..3] ordered nonunique",
    FieldKind.FLAG: "Boolean[0..1]",
}
_EXAMPLES = {
    FieldKind.PERIODS: 'As in "3..5, 8..9".',
    FieldKind.AMOUNTS_AT: 'Times with amounts, as in "5: 4, 9: 8".',
    FieldKind.HOLDS: 'As in "inspector 1 for 2 after 3".',
    FieldKind.CHANGEOVERS: 'As in "steel -> glass 2".',
}


def library_lines(needed: Collection[str] = DEFINITIONS.keys()) -> list[str]:
    """The package with those of its definitions that are `needed`."""
    lines = [
        "doc /* What mbse2hfgt needs for a schedule, and the language has no word for. */",
        "private import ScalarValues::*;",
        "",
        f"attribute version : Integer = {VERSION};",
        f"alias {TIME} for NumericalValue; // a duration such as 4 [SI::h], or a plain number of steps",
    ]
    for name, definition in DEFINITIONS.items():
        if name in needed:
            lines += ["", *block(f"{definition.keyword} def {name}", list(_members(name, definition, needed)))]
    return block(f"library package {LIBRARY}", lines)


def _members(name: str, definition: Definition, needed: Collection[str]) -> Iterator[str]:
    yield f"doc {spelled_comment(definition.purpose)}"
    if name == "Link":
        yield from (f"ref {end};" for end in ENDS)
    for tag, field in definition.tags.items():
        about = " ".join(f"{field.about} {_EXAMPLES.get(field.kind, '')}".split())
        line = f"attribute {spelled_name(attribute_name(tag))} : {_TYPES.get(field.kind, 'String[0..1]')};"
        yield f"{line} // {about}" if about else line
    if name in ("Task", "Summary") and "Summary" in needed:
        yield f"ref {PARENT} : Summary[0..1];"


def library_file() -> str:
    return "\n".join([*library_lines(), ""])
