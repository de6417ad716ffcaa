"""What a schedule changes in a plan, whatever its format."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.moments import between
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.differences import differs
from mbse2hfgt.formats.planner.pins import Pins
from mbse2hfgt.formats.planner.plan import Frame, Plan, PlanAssignment, PlanRow, Remarks
from mbse2hfgt.model.runs import Run


class Placed(NamedTuple):
    """Where a schedule puts the remaining work of an activity."""

    start: datetime
    finish: datetime
    parts: Parts = ()  # in steps

    @staticmethod
    def of(run: Run, scale: TimeScale) -> Placed:
        assert run.finish_date
        start = scale.date(run.start) if run.finish > run.start else run.finish_date
        return Placed(start, run.finish_date, run.parts or ((run.start, run.finish),))


class Stretch(NamedTuple):
    """An assignment has so many units from one date to another."""

    start: datetime
    finish: datetime
    units: float


class Unlevelled(NamedTuple):
    """A plan's dates without limits: the tool's, and those of the plan as it was scheduled, also in steps."""

    stated: Plan  # without the start and the calendar that the options give, as its tool will find it
    tools: DatePass
    scheduled: DatePass
    starts: dict[str, int]


class Moves:
    """Rows are known by the file's own keys. Of the `open` ones, some have `moved`, and some need `pins` to stay."""

    def __init__(self, baseline: Unlevelled, runs: list[Run], scale: TimeScale, remarks: Remarks) -> None:
        self.baseline, self.plan, self.time = baseline, baseline.tools.plan, baseline.tools.time
        self._rows = {row.id: row for row in self.plan.rows}
        work = [(self._rows[run.id], run) for run in runs if run.id in self._rows and self._rows[run.id].is_open]
        self.open = {row.key: (row, Placed.of(run, scale)) for row, run in work}
        self.moved = {row.key for row, run in work if not row.follows and self._has_moved(row, run)}
        self.moved |= {row.key for row, _ in work if row.follows and self._follower_has_moved(row)}
        placed = {key: place[:2] for key, (_, place) in self.open.items()}
        self.pins = Pins(baseline.stated, placed, int(scale.minutes), remarks)

    def _is_stored(self, row: PlanRow) -> bool:
        return (row.start, row.finish) == self.open[row.key][1][:2]

    def _has_moved(self, row: PlanRow, run: Run) -> bool:
        """Work that stands where the tool put it has not moved, though whole steps may give it other minutes."""
        if run.parts[1:]:
            return True
        stays = run.start == self.baseline.starts[row.id] and not differs(row, self.baseline.scheduled)
        return not (self._is_stored(row) or (stays and row.start and row.finish))

    def _follower_has_moved(self, row: PlanRow) -> bool:
        return not self._is_stored(row) and bool(self.moved or not row.finish or differs(row, self.baseline.tools))

    def dates(self, row: PlanRow) -> tuple[datetime, datetime]:
        """Of all its work, done or not."""
        if row.actual_start and row.actual_finish:
            return row.actual_start, row.actual_finish
        start, finish, _ = self.open[row.key][1]
        if row.key not in self.moved and row.start and row.finish:
            start, finish = row.start, row.finish
        return row.actual_start or start, finish

    def span(self, frame: Frame) -> tuple[datetime, datetime]:
        dates = [self.dates(row) for row in self.plan.work if row.frame is frame]
        return min(start for start, _ in dates), max(finish for _, finish in dates)

    def summaries(self) -> dict[str, tuple[PlanRow, datetime, datetime]]:
        """The new dates of each summary under which something has moved."""
        spans: dict[PlanRow, tuple[datetime, datetime]] = {}
        touched = set()
        for row in self.plan.work:
            start, finish = self.dates(row)
            for above in self.baseline.tools.network.above(row):
                first, last = spans.get(above, (start, finish))
                spans[above] = min(first, start), max(last, finish)
                touched |= {above} if row.key in self.moved else set()
        return {row.key: (row, *spans[row]) for row in touched}

    def stretches(self, key: str, record: int) -> list[Stretch]:
        """When an assignment of a moved row works. `record` is its place among the file's assignments."""
        row, place = self.baseline.scheduled.rows[key], self.open[key][1]
        assignment = next((own for own in row.assignments if own.record == record), None)
        if assignment is None or not assignment.levels or place.parts[1:]:
            return [Stretch(place.start, place.finish, assignment.units if assignment else 0)]
        return list(self._along(assignment, row.calendar, place.start))

    def _along(self, assignment: PlanAssignment, calendar: Calendar, start: datetime) -> Iterator[Stretch]:
        time, calendar = self.time, assignment.calendar or calendar
        for level in assignment.levels:
            first, last = (time.after(calendar, time.of(start), minutes) for minutes in (level.offset, level.end))
            yield Stretch(time.date(min(last, time.resumed(calendar, first))), time.date(last), level.units)

    def waits_for_others(self, key: str, record: int) -> bool:
        """Whether the assignment works at other times than its resource would by itself."""
        row, place = self.open[key]
        own = next((own for own in row.assignments if own.record == record), None)
        alone = own and own.calendar and list(self._along(own, row.calendar, place.start))
        return bool(alone) and alone != self.stretches(key, record)

    def calendar_of(self, key: str, record: int) -> Calendar:
        row = self.baseline.scheduled.rows[key]
        return next((own.calendar for own in row.assignments if own.record == record and own.calendar), row.calendar)


def lengthened(row: PlanRow, place: Placed, remarks: Remarks) -> float:
    """The minutes that a split task's duration must gain, so that its tool comes to the same finish."""
    if not place.parts[1:]:
        return 0
    remarks.add("Split work is written in one piece, with a duration that takes in its gaps, for", row.id)
    return between(row.calendar, place.start, place.finish) - (row.minutes or 0)
