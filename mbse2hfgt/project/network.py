"""The activity-on-node project network. All times are whole steps from 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field
from datetime import datetime
from typing import Literal

from mbse2hfgt.base.origin import Origin
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.fields import FieldKind, Role, declared
from mbse2hfgt.project.units import with_parts

LinkType = Literal["FS", "SS", "FF", "SF"]


@dataclass(frozen=True, slots=True)
class Hold:
    """An activity needs this amount of a renewable operand for `duration` steps of its work, after `offset` of them."""

    operand: str
    amount: int
    offset: int
    duration: int


@dataclass(frozen=True, slots=True)
class Changeover:
    """Once an activity of the family `source` has finished, none of `target` starts on the operand for this long."""

    source: str
    target: str
    duration: int


@dataclass(slots=True)
class Operand:
    """Something that activities need. A renewable one comes back when they finish."""

    id: str
    availability: int
    renewable: bool = True
    name: str = ""
    changes: list[tuple[int, int]] = declared(FieldKind.AMOUNTS_AT, amount="availability")  # from then on
    deliveries: list[tuple[int, int]] = declared(FieldKind.AMOUNTS_AT)
    expires: int | None = declared(FieldKind.POINT, "Only activities that start before this step can take it.")
    parts: int = field(default=1, repr=False)  # the tokens that make one unit
    changeovers: list[Changeover] = declared(FieldKind.CHANGEOVERS, "The time that it needs between two families.")

    def __post_init__(self) -> None:
        self.name, self.parts = with_parts(self.name or self.id, self.parts)


@dataclass(slots=True)
class Mode:
    """One way to carry out an activity. Its `uses`, `produces` and `cost` add to the activity's own."""

    duration: int = declared(FieldKind.LENGTH, role=Role.STRUCTURE, default=MISSING)
    uses: dict[str, int] = field(default_factory=dict)
    produces: dict[str, int] = field(default_factory=dict)
    cost: float | None = None


@dataclass(slots=True)
class Task:
    """An activity of the project. The name keeps it apart from UML's Activity, which is the whole diagram."""

    id: str
    duration: int | None = declared(FieldKind.LENGTH, role=Role.STRUCTURE)  # None where it has modes
    uses: dict[str, int] = field(default_factory=dict)
    name: str = ""
    produces: dict[str, int] = field(default_factory=dict)
    modes: list[Mode] = field(default_factory=list)
    release: int | None = declared(FieldKind.POINT, "The earliest start.")
    deadline: int | None = declared(FieldKind.POINT, "The latest finish.", end=True)
    blackouts: list[tuple[int, int]] = declared(
        FieldKind.PERIODS, "Windows [from, until) in which it is not under way."
    )
    due: int | None = declared(FieldKind.POINT, "A later finish counts as tardiness.", role=Role.PRICES, end=True)
    weight: float | None = declared(FieldKind.NUMBER, "The price of one step of tardiness.", role=Role.PRICES)
    cost: float | None = declared(FieldKind.NUMBER, role=Role.PRICES, signed=True)
    cash: float | None = declared(FieldKind.NUMBER, "The cash flow at the finish.", role=Role.PRICES, signed=True)
    value: float | None = declared(
        FieldKind.NUMBER, "Earned at the finish. By default, the duration.", role=Role.DESCRIBES
    )
    estimate: tuple[float, float, float] | None = declared(
        FieldKind.ESTIMATE, "The optimistic, most likely and pessimistic duration.", role=Role.DESCRIBES
    )
    parent: str = declared(FieldKind.TEXT, "Its summary.", role=Role.DESCRIBES, tag=None)
    calendar: str = declared(FieldKind.TEXT, "By default the first.")
    at_start: bool = declared(
        FieldKind.FLAG,
        "A milestone that stands where work resumes, not where it ended.",
        role=Role.DESCRIBES,
        column=None,
        plural="mark on start milestones",
    )
    spans: list[Link] = declared(
        FieldKind.LINKS, "The links that a level of effort follows.", role=Role.DESCRIBES, plural="levels of effort"
    )
    actual_start: datetime | None = declared(
        FieldKind.DATE,
        "Before the project's start; the duration is what remains.",
        role=Role.DESCRIBES,
        plural="actual dates",
    )
    actual_finish: datetime | None = declared(FieldKind.DATE, role=Role.DESCRIBES, plural="actual dates")
    split: bool = declared(FieldKind.FLAG, "It may be done in parts, and gives its renewable operands back between.")
    holds: list[Hold] = declared(FieldKind.HOLDS, "Renewable operands that it needs for only part of its work.")
    family: str = declared(FieldKind.TEXT, "The kind of work that it is, for changeovers.")
    priority: float | None = declared(
        FieldKind.NUMBER,
        "Higher ones go first, where the objective loses nothing by it. By default, 0.",
        role=Role.DESCRIBES,
        signed=True,
        column=None,
        plural="priorities",
    )
    as_late: bool = declared(
        FieldKind.FLAG,
        "It starts as late as the schedule's finish allows.",
        role=Role.DESCRIBES,
        column=None,
        plural="mark on work that is as late as possible",
    )
    finish_at: datetime | None = declared(
        FieldKind.DATE,
        "The date that its finish is given, as long as none of its working time lies between the two.",
        role=Role.DESCRIBES,
        plural="finish dates outside working time",
    )
    idle_links: list[Link] = declared(
        FieldKind.LINKS,
        "Links to it that bind nothing, because its own dates or the progress outrank them.",
        role=Role.DESCRIBES,
        plural="links that bind nothing",
    )

    def __post_init__(self) -> None:
        self.name = self.name or self.id


@dataclass(frozen=True, slots=True)
class Link:
    """Between an event of `source` and an event of `target` lie at least `lag` and at most `max_lag` steps."""

    source: str
    target: str
    type: LinkType = "FS"
    lag: int = declared(FieldKind.LENGTH, role=Role.STRUCTURE, default=0)
    max_lag: int | None = declared(FieldKind.LENGTH, role=Role.STRUCTURE)
    calendar: str = ""  # in which the lags count; by default the project's first

    @property
    def plain(self) -> bool:
        return self.type == "FS" and self.lag == 0 and self.max_lag is None


@dataclass(slots=True)
class Summary:
    """A heading of the outline. A link on it binds the activities under it."""

    id: str
    name: str = ""
    parent: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or self.id


@dataclass(slots=True)
class Project:
    """Activities, the links between them, the operands that they need and the enterprise that carries them out."""

    activities: list[Task]
    links: list[Link] = field(default_factory=list)
    operands: list[Operand] = field(default_factory=list)
    name: str = "Project"
    deadline: int | None = declared(FieldKind.POINT, role=Role.STRUCTURE)
    discount_rate: float | None = None
    scale: TimeScale = field(default_factory=TimeScale)
    resources: list[Resource] = field(default_factory=list)
    capabilities: list[Capability] = field(default_factory=list)
    summaries: list[Summary] = field(default_factory=list)
    # For the package's own rooms, and no part of the API.
    origin: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)
    # From its reader: the place of a key in the file, for the faults that show only in the net.
    locate: Callable[[tuple[str | int, ...]], str] | None = field(default=None, compare=False, repr=False, kw_only=True)
