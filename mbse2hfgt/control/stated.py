"""Schedules and actuals as users state them, before they are held against a model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run


@dataclass(frozen=True, slots=True)
class StatedRun:
    """One run of an activity in a schedule to be checked, in steps."""

    id: str
    start: int
    finish: int | None = None
    mode: int | None = None
    place: str = ""  # where in its file it stands, for messages
    capability: str = ""
    flow: bool = False  # `id` is a capability that performs no activity
    start_date: Moment | None = field(default=None, compare=False)  # as stated, perhaps on another clock
    finish_date: Moment | None = field(default=None, compare=False)
    parts: Parts = ()  # of split work
    part_dates: tuple[tuple[Moment, Moment], ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class StatedSchedule:
    """`parts` of its steps make one of the model's: several, if it is a new plan in finer steps."""

    runs: list[StatedRun]
    parts: int = 1
    file: str = ""

    @staticmethod
    def of(result: Result, parts: int = 1) -> StatedSchedule:
        flows = [StatedRun(flow.id, flow.start, flow=True) for flow in result.flows for _ in range(int(flow.amount))]
        return StatedSchedule([*map(_stated, result.activities), *flows], parts)


def _stated(run: Run) -> StatedRun:
    first, last = (Moment(date, timed=True) if date else None for date in (run.start_date, run.finish_date))
    dates = tuple((Moment(start, timed=True), Moment(finish, timed=True)) for start, finish in run.part_dates)
    capability = run.capability or ""
    return StatedRun(run.id, run.start, run.finish, run.mode, "", capability, False, first, last, run.parts, dates)


REPORTED_TIMES = ("start", "finish", "remaining")


@dataclass(frozen=True, slots=True)
class ReportedRun:
    """A row of the actuals. Times are dates, or steps that need not be whole."""

    id: str
    place: str
    start: Moment | Fraction | None
    finish: Moment | Fraction | None
    remaining: Fraction | None
    cost: float | None
    mode: int | None
    capability: str
    share: Fraction | None = None  # that is complete


@dataclass(frozen=True)
class StatusReport:
    """What was reported, and when. `parts` of its steps make one of the model as it was read."""

    now: Moment | Fraction
    entries: list[ReportedRun]
    file: str = ""
    parts: int = 1

    @property
    def times(self) -> list[Moment | Fraction | None]:
        return [self.now, *(getattr(entry, name) for entry in self.entries for name in REPORTED_TIMES)]

    def finer(self, parts: int) -> StatusReport:
        def cut(time: Any) -> Any:
            return time * parts if isinstance(time, Fraction) else time

        entries = [
            replace(entry, **{name: cut(getattr(entry, name)) for name in REPORTED_TIMES}) for entry in self.entries
        ]
        return StatusReport(cut(self.now), entries, self.file, parts)
