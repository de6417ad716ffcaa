"""The attributes by which a model states what the language has no word for. Each stands for a tag of the profile.

Within a version it only ever gains attributes and definitions.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from mbse2hfgt.activity.values import OPERAND_TAGS, TASK_TAGS
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.text.words import INHERITED
from mbse2hfgt.project.fields import Field, FieldKind

VERSION = 1
LIBRARY = "MBSE2HFGT"
MODES = "modes"  # the variation inside an action whose variants are its modes
NAME, PARENT, AMOUNT = "display_name", "parent", "amount"
ELEMENT = "element"  # of a result: the id of what it is about, where no name leads there
MARK = "[mbse2hfgt]"  # in the first comment of the package of results
ENDS = ("predecessor", "successor")

_RENAMED = {"start": "startTime", "finish": "finishTime", "step": "timeStep", "type": "linkType"}


class Definition(NamedTuple):
    """One of the library."""

    keyword: str
    purpose: str
    tags: Mapping[str, Field]


def _tags(**kinds: FieldKind | Field) -> dict[str, Field]:
    return {tag: kind if isinstance(kind, Field) else Field(kind) for tag, kind in kinds.items()}


_TIME, _NUMBER, _TEXT = FieldKind.LENGTH, FieldKind.NUMBER, FieldKind.TEXT
_NAMED = _tags(id=_TEXT, display_name=_TEXT)
_SUPPLY = _NAMED | _tags(availability=Field(_NUMBER, "It counts before the multiplicity.")) | OPERAND_TAGS
DEFINITIONS = {
    "Plan": Definition(
        "action",
        "An action whose steps are to be scheduled.",
        _tags(
            display_name=_TEXT,
            step=Field(_TIME, "All times are whole multiples of it."),
            hours_per_day=Field(_NUMBER, "The working hours that a time in days stands for."),
            deadline=_TIME,
            discount_rate=_NUMBER,
            start=Field(_TEXT, "The date of time 0."),
            calendars=_TEXT,
        ),
    ),
    "Task": Definition("action", "Work. `ref part :> crew[2];` in its body takes two of the crew.", _NAMED | TASK_TAGS),
    "Mode": Definition(
        "action", "One way to do a task, as a variant of its variation `modes`.", _tags(duration=_TIME, cost=_NUMBER)
    ),
    "Summary": Definition("action", "A heading of the outline, and no step.", _NAMED | _tags(links=_TEXT)),
    "Pool": Definition("part", "Tasks give back what they take of it.", _SUPPLY),
    "Stock": Definition("item", "Tasks use up what they take of it.", _SUPPLY),
    "Resource": Definition(
        "part",
        "It carries out as many tasks at once as its multiplicity says.",
        _NAMED | _tags(availability=_NUMBER, kind=_TEXT, location=_TEXT, stock=_TEXT),
    ),
    "Capability": Definition(
        "action",
        "A process as one resource carries it out. It may perform the tasks that it names.",
        _NAMED
        | _tags(duration=_TIME, cost=_NUMBER, runs=_NUMBER)
        | dict.fromkeys(
            ("inputs", "outputs", "origin", "destination", "location", "holding", "requires"), Field(_TEXT)
        ),
    ),
    "Lag": Definition(
        "abstract connection",
        "A succession with a least or a most time in it.",
        _tags(lag=_TIME, max_lag=_TIME, calendar=_TEXT),
    ),
    "Link": Definition(
        "attribute",
        "A time between the starts or finishes of two tasks, which may be negative.",
        _tags(type=Field(_TEXT, "FS, SS, FF or SF."), lag=_TIME, max_lag=_TIME, calendar=_TEXT),
    ),
}
KINDS = {tag: field.kind for definition in DEFINITIONS.values() for tag, field in definition.tags.items()}
KINDS |= {AMOUNT: _NUMBER, "probability": _NUMBER, "non_renewable": FieldKind.FLAG}


def attribute_name(tag: str) -> str:
    """`max_lag` is `maxLag`. No attribute can have a name that every action has already."""
    first, *others = tag.split("_")
    name = _RENAMED.get(tag) or first + "".join(word.capitalize() for word in others)
    return name + "Value" * (name in INHERITED)


def tag_named(name: str) -> str:
    """The other way round."""
    renamed = next((tag for tag, own in _RENAMED.items() if own == name), "")
    return renamed or re.sub("[A-Z]", lambda match: "_" + match[0].lower(), name)


@cache
def tags_by_name() -> dict[str, str]:
    """The tag that an attribute's name means, in lower case and without underscores."""
    return {attribute_name(tag).lower(): tag for tag in KINDS}


def in_library(element: Element) -> bool:
    return any(owner.name == LIBRARY for owner in element.owners())
