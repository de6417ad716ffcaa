"""A project as a planning tool states it: in dates, minutes and fractions of a resource."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import Literal, NamedTuple

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.project.network import LinkType


class DateLimit(NamedTuple):
    event: Literal["S", "F"]
    date: datetime


class Level(NamedTuple):
    """So many units of a resource for `minutes` of working time, from `offset` minutes into the remaining work."""

    offset: float
    minutes: float
    units: float

    @property
    def end(self) -> float:
        return self.offset + self.minutes


class PlanAssignment(NamedTuple):
    """A resource on an activity. Without `levels`, it has its units throughout. A material's are a quantity."""

    resource: str  # the key of a PlanResource
    units: float
    levels: tuple[Level, ...] = ()
    calendar: Calendar | None = None  # where the activity's resources work by different ones
    record: int = -1  # its place among the file's assignments


@dataclass(frozen=True, slots=True)
class Frame:
    """One project of a file: its own dates, and the options that its tool schedules it with."""

    key: str = ""
    name: str = ""
    start: datetime | None = None
    data_date: datetime | None = None  # no work remains before it
    status_date: datetime | None = None  # MS Project's, which moves nothing
    finish: datetime | None = None  # by which it must be done
    from_finish: bool = False  # it is scheduled backwards
    out_of_sequence: Literal["retained logic", "progress override", "actual dates"] = "retained logic"
    lag_from_actual_start: bool = False  # and not from the start of the remaining work
    open_ends_critical: bool = False
    float_type: Literal["start", "finish", "least"] = "least"


@dataclass(slots=True, eq=False)
class PlanRow:
    """An activity, or a heading of the outline. An `effort` spans what it is linked with, a `span` its heading."""

    key: str  # by which the file refers to it
    id: str
    name: str
    calendar: Calendar
    frame: Frame
    kind: Literal["task", "effort", "span", "summary"] = "task"
    parent: str = ""
    minutes: float | None = 0  # from the start of the remaining work to its finish; None where the file states none
    at_start: bool = False
    earliest: list[DateLimit] = field(default_factory=list)
    latest: list[DateLimit] = field(default_factory=list)
    due: datetime | None = None
    firm: bool = False  # its earliest and latest dates outrank its links
    manual: bool = False  # it stands on its stored dates
    late: bool = False  # as late as possible
    expected_finish: datetime | None = None  # which sets its duration
    delay: float = 0  # the minutes by which the tool's levelling has put it off
    delay_calendar: Calendar | None = None
    priority: float = 0
    pinned: bool = False  # levelling must not move it
    actual_start: datetime | None = None
    actual_finish: datetime | None = None
    resume: datetime | None = None  # of work under way
    physical_share: Fraction | None = None  # that is complete, where its value is earned by that
    start: datetime | None = None  # of the remaining work, as the tool has stored it
    finish: datetime | None = None
    scheduled: bool = True  # the stored dates are early ones, and not only planned
    late_start: datetime | None = None
    late_finish: datetime | None = None
    cost: float = 0
    assignments: list[PlanAssignment] = field(default_factory=list)
    together: Calendar | None = None  # in which all of its resources work, where that is not its calendar

    @property
    def is_open(self) -> bool:
        return self.kind != "summary" and not self.actual_finish

    @property
    def follows(self) -> bool:
        """Whether its dates follow from other work, which it does not drive."""
        return self.kind in ("effort", "span")


def share_of(percent: float) -> Fraction:
    return Fraction(str(min(100, max(0, percent)))) / 100


class PlanLink(NamedTuple):
    """A link, by the keys of its ends. One of them may be a row of another project, which stays where it is."""

    source: str
    target: str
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
    tool: Literal["MS Project", "P6", "GanttProject"]
    calendar: Calendar
    remarks: Remarks
    frames: list[Frame]
    rows: list[PlanRow] = field(default_factory=list)
    ties: list[PlanLink] = field(default_factory=list)
    foreign: list[PlanRow] = field(default_factory=list)  # of other projects, as far as links reach them
    supplies: list[PlanResource] = field(default_factory=list)
    day: int | None = None  # the minutes that the tool calls a day
    missing: InputError | None = None  # why it can be looked at, but not solved
    # As the file states them, with those that cannot drive the schedule.
    activities: int = 0
    links: int = 0

    def copy(self) -> Plan:
        """With rows of its own."""
        return replace(self, rows=[replace(row) for row in self.rows])

    @property
    def work(self) -> list[PlanRow]:
        return [row for row in self.rows if row.kind != "summary"]


class Choice(NamedTuple):
    """One of the projects in a file. A `stub` has only the activities that other projects link to."""

    key: str
    name: str
    title: str
    activities: int
    stub: bool = False
