"""The keys of the project file, and its JSON Schema: `python -m mbse2hfgt.formats.document.schema`."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator, WithJsonSchema, create_model, model_validator
from pydantic import Field as Key

from mbse2hfgt.base.time.calendars import parse_moment
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.formats.document.syntax import Bare
from mbse2hfgt.formats.document.writer import VERSION
from mbse2hfgt.project.enterprise import ResourceKind
from mbse2hfgt.project.fields import Field, FieldKind, fields_of
from mbse2hfgt.project.network import LinkType, Operand, Task

_NULLS = ("", "~", "null", "Null", "NULL")
_TEXT_KEYS = {"id", "name", "from", "to", "operand", "resource", "process", "location", "origin", "destination"}
_TEXT_KEYS |= {field.name for record in (Task, Operand) for field in fields_of(record) if field.kind is FieldKind.TEXT}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def _scalar(value: Any, wanted: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(wanted)
    return str(value)


def _text(value: Any) -> str:
    return _scalar(value, "text")


def _real(value: Any) -> float:
    text = _scalar(value, "a number").strip()
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("a finite number")
    return int(text) if len(text) < 30 and text.lstrip("+-").isdigit() else float(text)


def _whole(value: Any) -> int:
    if type(value) is int:
        return value
    if (number := _real(value)) != int(number):
        raise ValueError("a whole number")
    return int(number)


def _time(value: Any) -> int | str:
    """Text stays text here, as what `1d 4h` means depends on the length of a day."""
    if type(value) is int:
        return value
    wanted = 'a number of steps, or a time such as 1.5 or "4h"'
    if parse_span(text := _scalar(value, wanted)) is None:
        raise ValueError(wanted)
    return text


def _date(value: Any) -> str:
    wanted = 'a date such as "2027-01-04" or "2027-01-04T08:00"'
    if parse_moment(text := _scalar(value, wanted)) is None:
        raise ValueError(wanted)
    return text


def _point(value: Any) -> int | str:
    return value if isinstance(value, str) and parse_moment(value) else _time(value)


def _count(value: Any) -> int | str:
    return "unlimited" if str(value).lower() == "unlimited" else _whole(value)


def _resource_kind(value: Any) -> str:
    if str(value).lower() not in get_args(ResourceKind):
        raise ValueError("transformation, buffer or transport")
    return str(value).lower()


def _length(value: Any) -> float | str:
    try:
        return _real(value)
    except ValueError:
        return _time(value)


def _hours(value: Any) -> Fraction:
    span = parse_span(_scalar(value, "a number of hours"))
    if span is None or span.unit not in ("", "h"):
        raise ValueError("a number of hours")
    return span.amount


def _flag(value: Any) -> bool:
    if not isinstance(value, bool | str) or str(value).lower() not in _FLAGS:
        raise ValueError("true or false")
    return _FLAGS[str(value).lower()]


def _link_type(value: Any) -> str:
    if not isinstance(value, str) or value.upper() not in get_args(LinkType):
        raise ValueError("FS, SS, FF or SF")
    return value.upper()


TextValue = Annotated[str, PlainValidator(_text), WithJsonSchema({"type": ["string", "number"]})]
RealValue = Annotated[float, PlainValidator(_real), WithJsonSchema({"type": "number"})]
AmountValue = Annotated[int, PlainValidator(_whole), WithJsonSchema({"type": "integer", "minimum": 0})]
TimeValue = Annotated[int | str, PlainValidator(_time), WithJsonSchema({"type": ["number", "string"]})]
PointValue = Annotated[int | str, PlainValidator(_point), WithJsonSchema({"type": ["number", "string"]})]
DateValue = Annotated[str, PlainValidator(_date), WithJsonSchema({"type": "string"})]
CountValue = Annotated[
    int | str,
    PlainValidator(_count),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 0}, {"const": "unlimited"}]}),
]
SortValue = Annotated[
    ResourceKind, PlainValidator(_resource_kind), WithJsonSchema({"enum": list(get_args(ResourceKind))})
]
LengthValue = Annotated[float | str, PlainValidator(_length), WithJsonSchema({"type": ["number", "string"]})]
HoursValue = Annotated[Fraction, PlainValidator(_hours), WithJsonSchema({"type": ["number", "string"]})]
FlagValue = Annotated[bool, PlainValidator(_flag), WithJsonSchema({"type": "boolean"})]
KindValue = Annotated[LinkType, PlainValidator(_link_type), WithJsonSchema({"enum": list(get_args(LinkType))})]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Any) -> Any:
        """A known key that is null counts as left out."""
        if not isinstance(data, dict):
            return data
        nulls = [
            key
            for key, value in data.items()
            if value is None or (isinstance(value, Bare) and value in (("",) if key in _TEXT_KEYS else _NULLS))
        ]
        dropped = set(nulls) & set(cls.keys()) if nulls else None
        return {key: value for key, value in data.items() if key not in dropped} if dropped else data

    @classmethod
    def keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


E = TypeVar("E", bound=Entry)


class ChangeEntry(Entry):
    """A renewable operand's availability from a step on."""

    at: PointValue
    availability: AmountValue


class DeliveryEntry(Entry):
    """Stock that is added at a step."""

    at: PointValue
    amount: AmountValue


class HoldEntry(Entry):
    """An amount of a renewable operand that an activity needs for only part of its work."""

    operand: TextValue
    amount: AmountValue = 1
    offset: TimeValue = Key(0, description="The work that is done before the hold begins.")
    duration: TimeValue


class ChangeoverEntry(Entry):
    """The time from the finish of an activity of one family to the start of the operand's next user of another."""

    source: TextValue = Key(alias="from")
    target: TextValue = Key(alias="to")
    duration: TimeValue


class WorkEntry(Entry):
    uses: dict[str, AmountValue] = Key(default_factory=dict, description="Taken at the start, by operand id.")
    produces: dict[str, AmountValue] = Key(default_factory=dict, description="Added at the finish, by operand id.")
    cost: RealValue | None = None


class ModeEntry(WorkEntry):
    """One way to carry out an activity. Its uses, produces and cost add to the activity's own."""

    duration: TimeValue


class LinkEntry(Entry):
    """Between an event of one activity and an event of another lie at least lag and at most max_lag."""

    source: TextValue = Key(alias="from")
    target: TextValue = Key(alias="to")
    type: KindValue = "FS"
    lag: TimeValue = 0
    max_lag: TimeValue | None = None
    calendar: TextValue = Key("", description='In which the lags count: by default the first, or "elapsed".')


def _type_of(field: Field) -> Any:
    return {
        FieldKind.POINT: PointValue | None,
        FieldKind.LENGTH: TimeValue | None,
        FieldKind.PERIODS: list[tuple[PointValue, PointValue]],
        FieldKind.NUMBER: RealValue | None,
        FieldKind.ESTIMATE: tuple[LengthValue, LengthValue, LengthValue] | None,
        FieldKind.TEXT: TextValue,
        FieldKind.FLAG: FlagValue,
        FieldKind.LINKS: list[LinkEntry],
        FieldKind.DATE: DateValue | None,
        FieldKind.AMOUNTS_AT: list[ChangeEntry] if field.amount == "availability" else list[DeliveryEntry],
        FieldKind.HOLDS: list[HoldEntry],
        FieldKind.CHANGEOVERS: list[ChangeoverEntry],
    }[field.kind]


def _with_fields_of(record: type) -> Callable[[type[E]], type[E]]:
    """Give an entry a key for each declared field of the record."""
    keys: dict[str, Any] = {}
    for field in fields_of(record):
        default: dict[str, Any] = {"default_factory": list} if field.default == [] else {"default": field.default}
        keys[field.name] = _type_of(field), Key(**default, description=field.about or None)
    return lambda entry: create_model(entry.__name__, __base__=entry, __doc__=entry.__doc__, **keys)


@_with_fields_of(Operand)
class OperandEntry(Entry):
    """Something that activities need."""

    id: TextValue
    name: TextValue = ""
    availability: AmountValue | None = Key(None, description="The amount at step 0.")
    renewable: FlagValue | None = Key(None, description="Whether it comes back at a finish. By default it does.")


@_with_fields_of(Task)
class ActivityEntry(WorkEntry):
    """A piece of work, with either a duration or modes."""

    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": ["duration"]}, {"required": ["modes"]}]})

    id: TextValue
    name: TextValue = ""
    duration: TimeValue | None = None
    modes: list[ModeEntry] = Key(default_factory=list)


class SummaryEntry(Entry):
    """A heading of the outline. A link on it binds the activities under it."""

    id: TextValue
    name: TextValue = ""
    parent: TextValue = ""


class CalendarEntry(Entry):
    """When work goes on."""

    id: TextValue
    week: TextValue = Key("Mon-Fri", description='Such as "Mon-Fri 08:00-12:00 13:00-17:00; Sat 08:00-12:00".')
    exceptions: list[TextValue] = Key(
        default_factory=list, description='Days off, or with shifts of their own: "2027-08-02..2027-08-13".'
    )


class ResourceEntry(Entry):
    """An asset that carries out processes."""

    id: TextValue
    name: TextValue = ""
    count: CountValue = Key(1, description="How many things it can do at once.")
    kind: SortValue = "transformation"
    location: TextValue = Key("", description="The buffer that it works at, if not its own.")
    stock: dict[str, AmountValue] = Key(default_factory=dict, description="What it holds at step 0.")


class CapabilityEntry(Entry):
    """A resource does a process. One that performs no activity runs as often as it is needed."""

    id: TextValue
    resource: TextValue
    process: TextValue = ""
    performs: list[TextValue] = Key(default_factory=list)
    duration: TimeValue | None = Key(None, description="By default the activity's, or 0.")
    cost: RealValue | None = None
    inputs: dict[str, AmountValue] = Key(default_factory=dict, description="Taken from its buffer at the start.")
    outputs: dict[str, AmountValue] = Key(default_factory=dict, description="Given to its buffer at the finish.")
    carries: dict[str, AmountValue] = Key(default_factory=dict, description="Both an input and an output.")
    origin: TextValue = ""
    destination: TextValue = ""
    location: TextValue = Key("", description="The buffer that a transformation works at, if not its resource's.")
    holding: TextValue = Key("", description="The holding process that refines a transport.")
    requires: list[TextValue] = Key(default_factory=list, description="Processes that must have been done before.")
    runs: AmountValue | None = Key(None, description="The most times that it runs, if it performs no activity.")


class ProjectFile(Entry):
    """An activity-on-node project network for mbse2hfgt."""

    schema_address: TextValue = Key("", alias="$schema", description="For editors; it is not read.")
    version: Annotated[AmountValue, WithJsonSchema({"const": VERSION})] = VERSION
    name: TextValue = "Project"
    step: TimeValue | None = Key(None, description='What one step means, such as "4h" or "0.5".')
    hours_per_day: HoursValue | None = Key(None, description="The length of a day. By default 8.")
    deadline: PointValue | None = Key(None, description="The latest finish of every activity.")
    discount_rate: RealValue | None = Key(None, description="For each step.")
    start: DateValue | None = Key(None, description="When step 0 begins, or the first working time after.")
    calendars: list[CalendarEntry] = Key(default_factory=list)
    operands: list[OperandEntry] = Key(default_factory=list)
    summaries: list[SummaryEntry] = Key(default_factory=list)
    activities: list[ActivityEntry]
    links: list[LinkEntry] = Key(default_factory=list)
    resources: list[ResourceEntry] = Key(default_factory=list)
    capabilities: list[CapabilityEntry] = Key(default_factory=list)


ENTRIES: dict[str, type[Entry]] = {
    "operands": OperandEntry,
    **{f.name: get_args(_type_of(f))[0] for r in (Operand, Task) for f in fields_of(r) if f.default == []},
    "activities": ActivityEntry,
    "modes": ModeEntry,
    "links": LinkEntry,
    "summaries": SummaryEntry,
    "calendars": CalendarEntry,
    "resources": ResourceEntry,
    "capabilities": CapabilityEntry,
}


def json_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ProjectFile.model_json_schema()}
    return json.dumps(schema, indent=2).replace('Entry"', '"') + "\n"  # there, each has the name of what it holds


if __name__ == "__main__":
    print(json_schema(), end="")
