"""How a field of a project is declared, once. Its key, column, tag, checks and retiming follow from that."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from typing import Any


class FieldKind(Enum):
    """What a field holds. Times are whole steps. A generated model lists its tags in this order."""

    POINT = auto()  # in time
    LENGTH = auto()  # of time
    PERIODS = auto()  # a list of [from, until)
    NUMBER = auto()
    ESTIMATE = auto()  # three lengths that need not be whole
    TEXT = auto()
    FLAG = auto()
    LINKS = auto()
    DATE = auto()  # a datetime, which may lie before step 0
    AMOUNTS_AT = auto()  # a list of (point, amount)
    HOLDS = auto()
    CHANGEOVERS = auto()


class Role(Enum):
    """What a field means to a schedule. The net has a field of the same name for each that limits or prices."""

    LIMITS = auto()  # it rules schedules out
    PRICES = auto()  # it counts in an objective
    DESCRIBES = auto()  # the solvers never see it
    STRUCTURE = auto()  # each format, and Algorithm 2, has its own way with it


@dataclass(frozen=True)
class Field:
    """`tag` and `column` are the field's name unless given, and None where a model or a table has no such place."""

    kind: FieldKind
    about: str = ""  # for the JSON Schema
    role: Role = Role.LIMITS
    end: bool = False  # a point that is a latest time, so that a day alone means that day's end
    signed: bool = False  # it may be negative
    amount: str = "amount"  # what the project file calls each of its amounts
    tag: str | None = ""
    column: str | None = ""
    plural: str = ""  # what a warning calls its values
    name: str = ""
    default: Any = None


def declared(kind: FieldKind, about: str = "", *, default: Any = None, **details: Any) -> Any:
    """A dataclass field with its declaration. The `details` are those of `Field`."""
    metadata = {"declared": Field(kind, about, **details)}
    if kind in (FieldKind.PERIODS, FieldKind.LINKS, FieldKind.AMOUNTS_AT, FieldKind.HOLDS, FieldKind.CHANGEOVERS):
        return dataclasses.field(default_factory=list, metadata=metadata)
    blank = {FieldKind.TEXT: "", FieldKind.FLAG: False}.get(kind)
    return dataclasses.field(default=blank if default is None else default, metadata=metadata)


def defaults_of(item: Any) -> dict[str, Any]:
    """The default of each field of a dataclass's instance."""
    return _defaults(item.__class__)


@cache
def _defaults(record: type) -> dict[str, Any]:
    return {
        field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        for field in dataclasses.fields(record)
    }


def fields_of(record: Any, *, structure: bool = False) -> tuple[Field, ...]:
    """The declared fields of a dataclass or its instance in their order. Those of the role STRUCTURE only if asked."""
    return _fields(record if isinstance(record, type) else record.__class__, structure)


@cache
def _fields(record: type, structure: bool) -> tuple[Field, ...]:
    found = []
    for field in dataclasses.fields(record):
        if (own := field.metadata.get("declared")) and (structure or own.role is not Role.STRUCTURE):
            tag, column = (field.name if place == "" else place for place in (own.tag, own.column))
            column = None if own.kind in (FieldKind.LINKS, FieldKind.DATE) else column  # no cell holds these
            found.append(replace(own, name=field.name, default=_defaults(record)[field.name], tag=tag, column=column))
    return tuple(found)


def stated_fields(item: Any) -> list[tuple[Field, Any]]:
    """The declared fields in which an item differs from the default, with their values."""
    values = ((field, getattr(item, field.name)) for field in fields_of(item))
    return [(field, value) for field, value in values if value is not None and value != field.default and value != ()]


def times_in(field: Field, value: Any) -> Iterable[int]:
    """The whole times in a field's value."""
    if field.kind is FieldKind.PERIODS:
        return (time for period in value for time in period)
    if field.kind is FieldKind.AMOUNTS_AT:
        return (time for time, _ in value)
    if field.kind is FieldKind.HOLDS:
        return (time for hold in value for time in (hold.offset, hold.duration))
    if field.kind is FieldKind.CHANGEOVERS:
        return (changeover.duration for changeover in value)
    return (value,) if field.kind in (FieldKind.POINT, FieldKind.LENGTH) and value is not None else ()
