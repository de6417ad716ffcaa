"""From a project file to a project."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from pydantic import ValidationError

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, nearest, suggest
from mbse2hfgt.base.time.calendars import ELAPSED, moment, parse_moment
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span, TimeScale, default_calendar, parse_span
from mbse2hfgt.formats.clock import WORKING_DAY, Clock, checked_day, checked_step, scale_for, timed
from mbse2hfgt.formats.document import schema
from mbse2hfgt.formats.document.syntax import REPEATED, load_json
from mbse2hfgt.formats.document.writer import VERSION
from mbse2hfgt.formats.options import GivenOperands, ReadOptions, no_duration
from mbse2hfgt.project.checker import KeyPath, Locate
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.fields import Field, FieldKind, fields_of
from mbse2hfgt.project.names import Names, quoted
from mbse2hfgt.project.network import Changeover, Hold, Link, Mode, Operand, Project, Summary, Task
from mbse2hfgt.project.validation import finished

T = TypeVar("T")
U = TypeVar("U")

_AS_STATED = {"id", "resource", "process", "cost", "origin", "destination", "location", "holding", "requires", "runs"}
_LINK_WORDS = ("predecessors", "successors", "depends_on", "after")
_MEANT = {
    "tasks": "activities",
    "capacity": "availability",
    "source": "from",
    "target": "to",
    "demand": "uses",
}
_SHAPES = {"list_type": "a list", "dict_type": "a mapping", "model_type": "a mapping"}


def read_document(text: str, format: str, options: ReadOptions, warnings: list[str]) -> Project:
    if format == "yaml":
        from mbse2hfgt.formats.document.yaml_syntax import load_yaml

        return from_document(*load_yaml(text), options, warnings)
    return from_document(*load_json(text), options, warnings)


def from_document(tree: Any, locate: Locate, options: ReadOptions, warnings: list[str]) -> Project:
    """The project that a tree of lists and dicts describes."""
    if isinstance(tree, dict):
        _refuse_other_kinds(tree, locate)
    try:
        file = schema.ProjectFile.model_validate(tree)
    except ValidationError as error:
        # A mistyped key also leaves a required one missing, and the typo is the better report.
        fault = min(error.errors(include_url=False), key=lambda e: e["type"] != "extra_forbidden")
        raise InputError(*_explain(fault), place=locate(fault["loc"])) from None
    return finished(_DocumentReader(file, locate, options).project(warnings), locate)


def _refuse_other_kinds(tree: dict[str, Any], locate: Locate) -> None:
    version = tree.get("version")
    if isinstance(version, str | int) and str(version) not in (f"{VERSION}", f"{VERSION}.0"):
        raise InputError(
            f"The file has version {quoted(version)}, but only version {VERSION} is known",
            "Upgrade mbse2hfgt. The key names the version of the format, not of the project",
            place=locate(("version",)),
        )
    if "status" in tree and "solver" in tree:
        raise InputError(
            "The file is a result, not a project", "Give the file that was solved", place=locate(("status",))
        )


def _explain(fault: Any) -> tuple[str, str]:
    path, kind, value = fault["loc"], fault["type"], fault["input"]
    key = next((part for part in reversed(path) if isinstance(part, str)), None)
    if kind == "extra_forbidden":
        known = (schema.ENTRIES[path[-3]] if len(path) > 2 else schema.ProjectFile).keys()
        word = str(key).lower()
        if word in _LINK_WORDS:
            return f"The key {key!r} is unknown", 'List links under "links", as {"from": "A", "to": "B"}'
        return f"The key {quoted(key)} is unknown", suggest(_MEANT[word] if _MEANT.get(word) in known else word, known)
    if value is REPEATED:
        return f"The key {quoted(key)} is repeated", "Keep one of them"
    if kind == "missing" and isinstance(path[-1], str):
        return f"The key {key!r} is missing", "Add it"
    if kind in ("missing", "too_long", "too_short", "tuple_type"):
        wanted = "three durations" if key == "estimate" else "a pair [from, until] for each window"
    else:
        wanted = str(fault["ctx"]["error"]) if kind == "value_error" else _SHAPES.get(kind, fault["msg"])
    shown = "a list" if isinstance(value, list) else "a mapping" if isinstance(value, dict) else quoted(value)
    if key is None:
        return f"The file holds {shown}, not a project", "Give a mapping with the key 'activities'"
    return f"{quoted(key)} cannot {'be' if path[-1] == key else 'hold'} {shown}", f"Give {wanted}"


class _DocumentReader:
    def __init__(self, file: schema.ProjectFile, locate: Locate, options: ReadOptions) -> None:
        self.file, self.locate, self.options = file, locate, options
        self.day: Fraction | int | None = file.hours_per_day
        self.operands = Names(operand.id for operand in file.operands)
        self.ids = Names(entry.id for entries in (file.activities, file.summaries) for entry in entries)
        self.undeclared: dict[str, KeyPath] = {}
        self.clock = Clock(None)
        self.dated: TimeScale | None = None  # known only after a first reading

    def at(self, path: KeyPath, convert: Callable[[T], U], value: T) -> U:
        try:
            return convert(value)
        except InputError as error:
            error.place = self.locate(path)
            raise

    def span(self, time: float | str) -> Span:
        if not isinstance(time, str):
            return Span(Fraction(time if isinstance(time, int) else repr(time)))
        span = parse_span(time, self.day or WORKING_DAY)
        assert span is not None  # the schema has checked it
        return span

    def time(self, time: int | str, *path: str | int) -> int:
        return self.at(path, self.clock.steps, time if isinstance(time, int) else self.span(time))

    def optional(self, time: int | str | None, *path: str | int, end: bool = False) -> int | None:
        return None if time is None else self.point(time, *path, end=end)

    def point(self, time: int | str, *path: str | int, end: bool = False) -> int:
        """A time that may be a date. One inside a step is moved inwards: later, or for an `end`, earlier."""
        date = parse_moment(time, end=end) if isinstance(time, str) else None
        if date is None:
            return self.time(time, *path)
        if self.file.start is None:
            raise InputError(f"The date {time} needs the project's 'start'", "Add that key", place=self.locate(path))
        return self.dated.step_at(date, up=not end) if self.dated else 0

    def dates(self, scale: TimeScale) -> Dates | None:
        file = self.file
        if file.start is None:
            if file.calendars:
                raise InputError(
                    "Calendars need the project's 'start'", "Add that key", place=self.locate(("calendars",))
                )
            return None
        calendars = [
            self.at(("calendars", i), lambda c: default_calendar(scale, c.week, tuple(c.exceptions), c.id), entry)
            for i, entry in enumerate(file.calendars)
        ] or [default_calendar(scale)]
        entries: list[Any] = list(file.activities)
        entries += [*file.links, *(link for entry in entries for link in (*entry.spans, *entry.idle_links))]
        named = {entry.calendar for entry in entries}
        if ELAPSED.id in named - {calendar.id for calendar in calendars}:
            calendars.append(ELAPSED)
        return Dates(moment(file.start), tuple(calendars))

    def project(self, warnings: list[str]) -> Project:
        file = self.file
        day = None if self.day is None else self.at(("hours_per_day",), checked_day, Fraction(self.day))
        step = None if file.step is None else self.at(("step",), checked_step, self.span(file.step))
        blank = [i for i, entry in enumerate(file.activities) if entry.duration is None and not entry.modes]
        if blank and self.options.default_duration is None:
            raise no_duration([file.activities[i].id for i in blank], self.locate(("activities", blank[0])))
        dates = self.dates(scale_for(step or Span(Fraction(1), "d"), day))
        if dates is None:
            return timed(self.build, warnings, step, day)
        self.day = day = day or checked_day(Fraction(dates.calendars[0].day_minutes, 60))
        grid = self.at(("calendars",), lambda dates: dates.grid, dates)
        scale = timed(self.build, warnings, step, day, finest=Span(Fraction(grid), "min")).scale
        self.dated = self.at(("start",), scale.dated, dates)
        return replace(self.build(self.clock), scale=self.dated)

    def build(self, clock: Clock) -> Project:
        self.clock, file = clock, self.file
        tasks = [self.task(entry, "activities", i) for i, entry in enumerate(file.activities)]
        links = [self.link(entry, "links", i) for i, entry in enumerate(file.links)]
        deadline = self.optional(file.deadline, "deadline", end=True)
        project = Project(tasks, links, self.supplied(tasks), file.name, deadline, file.discount_rate)
        project.summaries = [Summary(entry.id, entry.name, entry.parent) for entry in file.summaries]
        project.resources = [
            Resource(r.id, r.count if isinstance(r.count, int) else None, r.kind, r.name, r.location, dict(r.stock))
            for r in file.resources
        ]
        project.capabilities = [self.capability(entry, "capabilities", i) for i, entry in enumerate(file.capabilities)]
        return project

    def link(self, entry: schema.LinkEntry, *path: str | int) -> Link:
        source, target = (self.at(path, self.ids.find, end) or end for end in (entry.source, entry.target))
        lags = self.time(entry.lag, *path, "lag"), self.optional(entry.max_lag, *path, "max_lag")
        return Link(source, target, entry.type, *lags, entry.calendar)

    def capability(self, entry: schema.CapabilityEntry, *path: str | int) -> Capability:
        capability = Capability(**{key: getattr(entry, key) for key in _AS_STATED})
        capability.performs = [self.at(path, self.ids.find, name) or name for name in entry.performs]
        capability.duration = self.optional(entry.duration, *path, "duration")
        for amounts, stated in ((capability.inputs, entry.inputs), (capability.outputs, entry.outputs)):
            amounts |= {name: stated.get(name, 0) + entry.carries.get(name, 0) for name in stated | entry.carries}
        return capability

    def operand(self, typed: str, path: KeyPath, key: str) -> str:
        name = self.at(path, self.operands.find, typed)
        if name is None:
            self.undeclared.setdefault(typed, (*path, key))
        return name or typed

    def amounts(self, amounts: dict[str, int], *path: str | int) -> dict[str, int]:
        result: dict[str, int] = {}
        for typed, amount in amounts.items():
            name = self.operand(typed, path, typed)
            if name in result:
                raise InputError(f"The operand {name!r} is named twice", "Keep one", place=self.locate(path))
            result[name] = amount
        return result

    def declared(self, entry: schema.Entry, record: type, path: KeyPath) -> dict[str, Any]:
        """What the entry states of the record's declared fields."""
        stated = (field for field in fields_of(record) if field.name in entry.model_fields_set)
        return {field.name: self.value(field, getattr(entry, field.name), (*path, field.name)) for field in stated}

    def value(self, field: Field, stated: Any, path: KeyPath) -> Any:
        kind = field.kind
        if kind is FieldKind.POINT:
            return self.point(stated, *path, end=field.end)
        if kind is FieldKind.LENGTH:
            return self.time(stated, *path)
        if kind is FieldKind.PERIODS:
            return [(self.point(begin, *path, i), self.point(end, *path, i)) for i, (begin, end) in enumerate(stated)]
        if kind is FieldKind.ESTIMATE:
            return tuple(self.at(path, self.clock.estimate, self.span(length)) for length in stated)
        if kind is FieldKind.LINKS:
            return [self.link(link, *path, i) for i, link in enumerate(stated)]
        if kind is FieldKind.AMOUNTS_AT:
            return [(self.point(entry.at, *path), getattr(entry, field.amount)) for entry in stated]
        if kind is FieldKind.HOLDS:
            return [self.hold(entry, *path, i) for i, entry in enumerate(stated)]
        if kind is FieldKind.CHANGEOVERS:
            return [Changeover(c.source, c.target, self.time(c.duration, *path, i)) for i, c in enumerate(stated)]
        return parse_moment(stated) if kind is FieldKind.DATE else stated

    def hold(self, entry: schema.HoldEntry, *path: str | int) -> Hold:
        name = self.operand(entry.operand, path, "operand")
        offset, duration = self.time(entry.offset, *path, "offset"), self.time(entry.duration, *path, "duration")
        return Hold(name, entry.amount, offset, duration)

    def work(self, entry: schema.WorkEntry, *path: str | int) -> dict[str, Any]:
        return {key: self.amounts(getattr(entry, key), *path, key) for key in ("uses", "produces")}

    def task(self, entry: schema.ActivityEntry, *path: str | int) -> Task:
        duration = self.optional(entry.duration, *path, "duration")
        task = Task(entry.id, duration, name=entry.name, **self.work(entry, *path), **self.declared(entry, Task, path))
        for i, mode in enumerate(entry.modes):
            inner = (*path, "modes", i)
            task.modes.append(
                Mode(self.time(mode.duration, *inner, "duration"), **self.work(mode, *inner), cost=mode.cost)
            )
        if task.duration is None and not task.modes:
            task.duration = self.at(path, self.clock.optional, self.options.default_duration)
        return task

    def supplied(self, tasks: list[Task]) -> list[Operand]:
        """The file's operands, and those that only the options define."""
        entries = list(self.file.operands)
        supply = GivenOperands(self.options, [*(entry.id for entry in entries), *self.undeclared])
        for name, path in self.undeclared.items():
            if not (supply.mentions(name) or self.options.unlimited):
                meant = nearest(name[:500], (entry.id for entry in self.file.operands))
                raise InputError(
                    f"The operand {quoted(name)} is unknown",
                    f"Did you mean {meant!r}?"
                    if meant
                    else "List it under 'operands' with its availability, "
                    f"or give {Argument('availability', 'N', name)}",
                    place=self.locate(path),
                )
            entries.append(schema.OperandEntry.model_validate({"id": name}))
        stated = {entry.id: entry.availability for entry in entries}
        amounts = self.at(("operands",), lambda s: supply.availabilities(s, tasks, "under 'operands'"), stated)
        return [
            Operand(
                entry.id,
                amounts[entry.id],
                supply.renewable(entry.id, entry.renewable),
                entry.name,
                **self.declared(entry, Operand, ("operands", i)),
            )
            for i, entry in enumerate(entries)
        ]
