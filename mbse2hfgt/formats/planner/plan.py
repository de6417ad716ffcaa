"""A project as a planning tool states it: in dates, minutes and fractions of a resource."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.project.network import LinkType


class DateLimit(NamedTuple):
    event: Literal["S", "F"]
    date: datetime


@dataclass(slots=True)
class PlanRow:
    """An activity, or a heading of the outline. An `effort` spans what it is linked with, or else its heading."""

    key: str  # by which the file refers to it
    id: str
    name: str
    calendar: Calendar
    kind: Literal["task", "effort", "summary"] = "task"
    parent: str = ""
    minutes: float | None = 0  # of work that remains; None where the file states none
    at_start: bool = False
    earliest: list[DateLimit] = field(default_factory=list)
    latest: list[DateLimit] = field(default_factory=list)
    due: datetime | None = None
    firm: bool = False  # its dates outrank its links
    by_dates: bool = False  # it has dates and no duration, so they are all that places it
    late: bool = False  # as late as possible
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    resume: datetime | None = None  # of work under way
    start: datetime | None = None  # of the remaining work, as the tool has stored it
    finish: datetime | None = None
    cost: float = 0
    needs: dict[str, float] = field(default_factory=dict)  # by the key of a supply


class PlanLink(NamedTuple):
    """A link. Its source is a row of the plan, or a row of another project, which stays where it is."""

    source: PlanRow
    target: PlanRow
    type: LinkType
    minutes: float
    calendar: Calendar


@dataclass(slots=True)
class PlanResource:
    """A resource. Each of `limits` holds from its date on; without any, the file sets it no limit."""

    key: str
    id: str
    name: str
    material: bool = False
    limits: list[tuple[datetime, float]] = field(default_factory=list)


class Remarks:
    """Gathers what is ignored or approximated, so that each kind is one warning that names its cases."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, remark: str, name: str) -> None:
        self._names[remark][name] = None

    def warnings(self) -> list[str]:
        return [f"{remark}: {listing(names, 8)}." for remark, names in self._names.items()]


@dataclass(slots=True)
class Plan:
    name: str
    start: datetime | None
    calendar: Calendar
    remarks: Remarks
    rows: list[PlanRow] = field(default_factory=list)
    ties: list[PlanLink] = field(default_factory=list)
    supplies: list[PlanResource] = field(default_factory=list)
    data_date: datetime | None = None  # no work remains before it
    day: int | None = None  # the minutes that the tool calls a day
    total_float: bool = False  # what is as late as possible may delay its successors
    lenient: bool = False  # its tool lets levelled work run past latest dates, unless they are firm
    key: str = ""
    missing: InputError | None = None  # why it can be looked at, but not solved
    # As the file states them, with those that cannot drive the schedule.
    activities: int = 0
    links: int = 0


class Placed(NamedTuple):
    """Where a schedule puts the remaining work of an activity. It `waits` if nothing in the plan keeps it there."""

    start: datetime
    finish: datetime
    waits: bool
    parts: Parts = ()  # in steps


class Choice(NamedTuple):
    """One of the projects in a file."""

    key: str
    name: str
    title: str
    activities: int
