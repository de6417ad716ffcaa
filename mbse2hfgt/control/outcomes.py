"""What `track`, `sweep` and `risk` give back. All times are steps from 0."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import worked
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result, Status, drawn
from mbse2hfgt.project.units import as_units

FORMAT_VERSION = 1
Curve = list[tuple[int, float]]  # (step, the total from then on), from step 0
State = Literal["finished", "under way", "not started"]


class _Drawn:
    kind: ClassVar[Literal["tracking", "sweep", "risk"]]

    def _repr_svg_(self) -> str:
        """What a notebook shows."""
        return drawn(self, None)


@dataclass(frozen=True, slots=True)
class ActivityProgress:
    """One activity: its plan, and what has happened. `remaining` is the working time left of work under way."""

    id: str
    name: str
    state: State
    planned_start: int | None  # None if the plan leaves it out
    planned_finish: int | None
    value: float
    start: int | None = None
    finish: int | None = None
    remaining: int | None = None
    cost: float | None = None  # actual
    mode: int | None = None  # of work that has started
    capability: str | None = None
    percent_complete: float | None = None  # as stated, of work under way


@dataclass(frozen=True, slots=True)
class Move:
    """An activity that the new plan starts at another time than the old one."""

    id: str
    planned_start: int
    start: int


@dataclass(frozen=True, eq=False, repr=False)
class Tracking(_Drawn):
    """The project's state at step `at`. Value and cost accrue when an activity finishes, unless `earn` is `percent`.

    `baseline` is the plan that was given, and `plan` the new one, if asked for. A ratio with nothing below the line
    is None, and so are the figures of cost without actual costs. `findings` say what the actuals broke.
    """

    kind = "tracking"

    model: Model
    at: int
    baseline: Result
    activities: list[ActivityProgress]
    pv_curve: Curve  # to the plan's end
    ev_curve: Curve  # to `at`
    ac_curve: Curve  # to `at`; empty without actual costs
    bac: float  # the value of the whole plan
    pv: float
    ev: float
    sv: float
    spi: float | None
    earned_schedule: float  # whole steps, unless value is earned in proportion
    sv_t: float
    spi_t: float | None
    forecast_finish: float | None  # the later of `pace_finish` and `remaining_finish`
    ac: float | None = None
    cv: float | None = None
    cpi: float | None = None
    marking: dict[str, int] = field(default_factory=dict)  # what is free or in stock of each operand
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plan: Result | None = None
    moves: list[Move] = field(default_factory=list)  # of the work that has not started
    least_movement: bool = False  # it is proven that no plan as good moves less
    budget_curve: Curve = field(default_factory=list)  # what the work in `ac_curve` should have cost
    firings: list[Firing] = field(default_factory=list)  # the work that has started, for the report
    pace_finish: float | None = None  # the paper's forecast: the plan's makespan over SPI(t)
    remaining_finish: int | None = None  # of the best plan that is found for the remaining work
    earn: str = "finish"
    ev_planned_for: float = 0  # the first time by which the plan has as much value as is earned

    def __repr__(self) -> str:
        return f"<Tracking at {self.model.net.scale.when(self.at, finish=True)}: PV {self.pv:g}, EV {self.ev:g}>"

    @property
    def is_done(self) -> bool:
        efforts = {id for id, task in self.model.tasks.items() if task.spans}
        return all(row.state == "finished" or row.id in efforts for row in self.activities)

    @property
    def delay(self) -> float | None:
        """The working steps of the project's calendar by which the forecast lies after the plan's finish."""
        if self.forecast_finish is None:
            return None
        planned, calendar = self.baseline.makespan or 0, self.model.net.scale.calendar()
        whole, part = divmod(self.forecast_finish, 1)
        working = worked(calendar, int(whole)) - worked(calendar, planned) + part
        return round(working or self.forecast_finish - planned, 6)  # a delay over a weekend is one all the same

    @property
    def verdict(self) -> Literal["late", "on plan", "early", "unknown"]:
        if self.delay is None:
            return "unknown"
        return "late" if self.delay > 0 else "early" if self.delay < 0 else "on plan"

    @property
    def disagrees(self) -> bool:
        """Whether the remaining work takes longer than the pace so far suggests."""
        pace = self.baseline.makespan or 0 if self.pace_finish is None else self.pace_finish
        return self.remaining_finish is not None and self.remaining_finish > pace

    @property
    def movement(self) -> int:
        """The steps by which the new plan moves the starts, in all."""
        return sum(abs(move.start - move.planned_start) for move in self.moves)

    def to_dict(self) -> dict[str, Any]:
        """The state as the command line prints it in JSON."""
        scale = self.model.net.scale
        figures = "at pv ev sv spi bac earned_schedule sv_t spi_t forecast_finish ac cv cpi"
        figures += " verdict delay pace_finish remaining_finish disagrees earn ev_planned_for"
        document = _head(scale) | {name: getattr(self, name) for name in figures.split()}
        document["planned_finish"] = self.baseline.makespan
        times = ("at", "earned_schedule", "planned_finish", "forecast_finish", "pace_finish", "remaining_finish")
        document |= _dates(scale, {name: document[name] for name in times})
        document |= {
            "activities": [_progress(scale, row) for row in self.activities],
            "marking": {name: as_units(n, self.model.net.place[name].parts) for name, n in self.marking.items()},
            "curves": {"pv": self.pv_curve, "ev": self.ev_curve, "ac": self.ac_curve},
            "findings": self.findings,
            "warnings": self.warnings,
        }
        if self.plan:
            document |= {"plan": self.plan.to_dict(), "moves": [asdict(move) for move in self.moves]}
            document |= {"movement": self.movement, "least_movement": self.least_movement}
        return document


@dataclass(frozen=True, slots=True)
class Point:
    """One solve of a sweep. `values` are the availabilities, by operand. `conflict` also says why one is `refused`."""

    values: dict[str, int]
    status: Status | Literal["refused"]
    makespan: int | None = None
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    conflict: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(_Drawn):
    """A solve for each combination of availabilities. The last of `names` varies fastest."""

    kind = "sweep"

    model: Model
    names: list[str]
    runs: list[Point]
    objective_name: str = "makespan"
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    at: int | None = None  # the status date, if it starts from progress

    def __repr__(self) -> str:
        return f"<Sweep of {', '.join(self.names)}: {len(self.runs)} runs>"

    def to_dict(self) -> dict[str, Any]:
        """The sweep as the command line prints it in JSON.

        Each run has its availabilities as keys. It also has them under `values`, in case an operand is named `status`.
        """
        scale = self.model.net.scale
        runs = [run.values | asdict(run) | _dates(scale, {"finish": run.makespan}) for run in self.runs]
        about = {"vary": self.names, "objective_name": self.objective_name, "seconds": round(self.seconds, 3)}
        return _head(scale) | _status(scale, self.at) | about | {"runs": runs, "warnings": self.warnings}


@dataclass(frozen=True, eq=False, repr=False)
class Risk(_Drawn):
    """The finishes of a Monte Carlo run, in the order drawn. They need not be whole steps.

    `criticality` is the share of the samples in which each activity is critical, and `sensitivity` the correlation of
    an uncertain activity's duration with the finish. `policy` says how the activities were ordered.
    """

    kind = "risk"

    model: Model
    plan: Result
    samples: list[float]
    criticality: dict[str, float]
    sensitivity: dict[str, float] = field(default_factory=dict)
    seed: int = 0
    policy: str = ""
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    failed: int = 0  # further samples, which have no schedule
    missed: int = 0  # samples that go on past an activity's deadline or a maximal lag
    chances: dict[str, float] = field(default_factory=dict)  # the share of the samples in which each activity runs
    at: int | None = None  # the status date, if it starts from progress

    def __repr__(self) -> str:
        return f"<Risk of {len(self.samples)} samples: p50 {self.p50:g}, p80 {self.p80:g}>"

    @property
    def names(self) -> dict[str, str]:
        return {t.activity: t.name for t in self.model.net.transitions if not t.routing}

    @property
    def has_branches(self) -> bool:
        """Whether some activity runs only in some of the samples."""
        return any(0 < chance < 1 for chance in self.chances.values())

    @cached_property
    def _sorted(self) -> list[float]:
        return sorted(self.samples)

    def percentile(self, percent: float) -> float:
        """The earliest finish that this percentage of the samples meets."""
        rank = math.ceil(round(percent * len(self.samples) / 100, 9))
        return self._sorted[min(max(rank, 1), len(self.samples)) - 1]

    def chance(self, finish: float) -> float:
        """The share of the samples that finish by this step, among all: the failed ones do not."""
        return bisect_right(self._sorted, finish) / (len(self.samples) + self.failed)

    @cached_property
    def mean(self) -> float:
        return math.fsum(self.samples) / len(self.samples)

    @cached_property
    def deviation(self) -> float:
        """The standard deviation of the finish."""
        return math.sqrt(math.fsum((sample - self.mean) ** 2 for sample in self.samples) / len(self.samples))

    @property
    def p50(self) -> float:
        return self.percentile(50)

    @property
    def p80(self) -> float:
        return self.percentile(80)

    @property
    def p95(self) -> float:
        return self.percentile(95)

    def to_dict(self) -> dict[str, Any]:
        """The figures as the command line prints them in JSON, without the samples."""
        net = self.model.net
        finishes = {name: round(getattr(self, name), 6) for name in ("mean", "p50", "p80", "p95")}
        finishes |= {"min": round(self._sorted[0], 6), "max": round(self._sorted[-1], 6)}
        document = _head(net.scale) | {"samples": len(self.samples), "seed": self.seed} | finishes
        return document | {
            **_dates(net.scale, finishes),
            **_status(net.scale, self.at),
            "deviation": round(self.deviation, 6),
            "planned_finish": self.plan.makespan,
            "chance_of_plan": self.chance(self.plan.makespan or 0),
            "chance_of_deadline": None if net.deadline is None else self.chance(net.deadline),
            "failed": self.failed,
            "missed": self.missed,
            "criticality": self.criticality,
            "sensitivity": self.sensitivity,
            "chances": self.chances,
            "policy": self.policy,
            "seconds": round(self.seconds, 3),
            "warnings": self.warnings,
        }


Outcome = Tracking | Sweep | Risk


def finish_date(scale: TimeScale, steps: float) -> str:
    """The date, to the minute, of a finish that need not be a whole step."""
    assert scale.dates
    return scale.dates.at(math.ceil(round(steps * scale.minutes, 6)), finish=True).isoformat()


def _head(scale: TimeScale) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION} | ({"step": str(scale.step)} if scale.step else {})


def _status(scale: TimeScale, at: int | None) -> dict[str, Any]:
    return {} if at is None else {"at": at} | _dates(scale, {"at": at})


def _dates(scale: TimeScale, finishes: dict[str, Any]) -> dict[str, str]:
    if scale.dates is None:
        return {}
    return {f"{name}_date": finish_date(scale, steps) for name, steps in finishes.items() if steps is not None}


def _progress(scale: TimeScale, row: ActivityProgress) -> dict[str, Any]:
    record = {name: getattr(row, name) for name in row.__slots__}
    for start, finish in (("planned_start", "planned_finish"), ("start", "finish")) if scale.dates else ():
        if record[start] is not None:
            record[f"{start}_date"] = scale.date(record[start], finish=record[start] == record[finish]).isoformat()
        record |= _dates(scale, {finish: record[finish]})
    return record


def current_plan(tracking: Tracking) -> Result:
    """The new plan if there is one, and else the old."""
    return tracking.plan if tracking.plan and tracking.plan.makespan is not None else tracking.baseline
