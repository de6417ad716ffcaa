"""What the tools' passes have in common. A pass reads the plan, and changes nothing in it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.formats.planner.dates.minutes import Minutes
from mbse2hfgt.formats.planner.dates.network import Network
from mbse2hfgt.formats.planner.plan import Frame, Plan, PlanLink, PlanRow


class Floor(NamedTuple):
    """A start or a finish comes no earlier than this minute, because of a link or of what the words say."""

    minute: int
    to_finish: bool
    cause: PlanLink | str


class Ceiling(NamedTuple):
    """A start or a finish comes no later than this minute."""

    minute: int
    of_finish: bool = True
    link: PlanLink | None = None


@dataclass(slots=True)
class Position:
    """Where the remaining work of a row lies."""

    start: int
    finish: int
    cause: PlanLink | str = ""
    pushed: int = 0  # the working minutes by which its links ask for more than its firm dates give


class DatePass(ABC):
    """`early` and `late` have each row but the summaries, by its key."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.network = plan, Network(plan)
        self.rows = self.network.rows
        self.time = Minutes(min(_dates_in(plan), default=datetime(2001, 1, 1)))
        self.early: dict[str, Position] = {}
        self.late: dict[str, Position] = {}
        self.minutes = {row.key: round(row.minutes or 0) for row in self.rows.values()}
        self._of_summaries: dict[tuple[str, str], int] = {}

    def run(self) -> DatePass:
        self.forward()
        self.backward()
        self.move_late_work()
        for row in (row for row in self.plan.rows if row.follows):
            self._span(row)
        return self

    # What each tool has its own rules for.

    @abstractmethod
    def place(self, row: PlanRow) -> Position:
        """Its early dates, given those of the rows before it."""

    @abstractmethod
    def place_late(self, row: PlanRow) -> Position:
        """Its late dates, given those of the rows after it."""

    @abstractmethod
    def move_late_work(self) -> None:
        """Put off what is as late as possible."""

    @abstractmethod
    def fixed(self, tie: PlanLink) -> int | None:
        """The minute that a link asks for, if that does not depend on where remaining work lies."""

    @abstractmethod
    def passes_back(self, tie: PlanLink) -> bool:
        """Whether the link counts in the late dates of its source."""

    def lag(self, tie: PlanLink) -> float:
        """What remains of its lag."""
        return tie.minutes

    def outranks_links(self, row: PlanRow) -> bool:
        """Whether it stays on its dates, whatever its links ask for."""
        return row.firm

    def binds(self, tie: PlanLink, row: PlanRow) -> bool:
        return True

    # The forward pass.

    def forward(self) -> None:
        self.forget()
        for row in self.network.order:
            self.early[row.key] = self.place(row)

    def forget(self) -> None:
        self.early = {}
        self._of_summaries.clear()

    def asked_by(self, tie: PlanLink) -> int | None:
        """The minute that the target's event must reach. None if the source is not placed, as on a cycle."""
        if (minute := self.fixed(tie)) is not None:
            return minute
        event = self.event(self.rows[tie.source], tie.type[0])
        return None if event is None else self.time.after(tie.calendar, event, self.lag(tie))

    def event(self, row: PlanRow, event: str) -> int | None:
        """A summary starts with the first of its tasks, and finishes with the last."""
        if row.kind != "summary":
            return _event_of(self.early.get(row.key), event)
        if (row.key, event) not in self._of_summaries:
            times = [time for task in self.network.under[row.key] if (time := self.shown(task, event)) is not None]
            if not times:
                return None
            self._of_summaries[row.key, event] = min(times) if event == "S" else max(times)
        return self._of_summaries[row.key, event]

    def shown(self, row: PlanRow, event: str) -> int | None:
        """The start or the finish of all its work, done or not."""
        actual = row.actual_start if event == "S" else row.actual_finish
        return self.time.of(actual) if actual else self.event(row, event)

    def stored(self, tie: PlanLink) -> int | None:
        """What a link asks for whose source stays on its stored dates."""
        source = self.rows[tie.source]
        date = (source.actual_start or source.start) if tie.type[0] == "S" else (source.actual_finish or source.finish)
        return self.time.after(tie.calendar, self.time.of(date), tie.minutes) if date else None

    def link_floors(self, row: PlanRow) -> list[Floor]:
        asked = ((tie, self.asked_by(tie)) for tie in self.network.into(row) if self.binds(tie, row))
        return [Floor(minute, tie.type[1] == "F", tie) for tie, minute in asked if minute is not None]

    def breaks_links(self, row: PlanRow) -> bool:
        early = self.early[row.key]
        events = ((early.finish if floor.to_finish else early.start, floor.minute) for floor in self.link_floors(row))
        return any(self.time.between(row.calendar, *pair) > 0 for pair in events)

    def date_floors(self, row: PlanRow) -> list[Floor]:
        return [Floor(self.time.of(date), event == "F", "its constraint") for event, date in row.earliest]

    def above_floors(self, row: PlanRow, floors: list[Floor]) -> Position:
        """The first dates that reach all the floors. A finish that is asked for in a pause comes when that ends."""
        starts = [self.start_for(row, floor.minute) if floor.to_finish else floor.minute for floor in floors]
        start = max(starts)
        cause = floors[starts.index(start)].cause
        if self.minutes[row.key] or row.at_start:
            start = self.time.resumed(row.calendar, start)
        finish = max([self.finish_for(row, start), *(floor.minute for floor in floors if floor.to_finish)])
        if self.minutes[row.key] and not self.time.touches(row.calendar, finish):
            finish = self.time.resumed(row.calendar, finish)
        return Position(start, finish, cause)

    def finish_for(self, row: PlanRow, start: int) -> int:
        return max(self.time.after(calendar, start, minutes) for calendar, minutes in self._paces(row))

    def start_for(self, row: PlanRow, finish: int) -> int:
        return min(self.time.after(calendar, finish, -minutes) for calendar, minutes in self._paces(row))

    def _paces(self, row: PlanRow) -> list[tuple[Calendar, float]]:
        """Resources with calendars of their own each work at their own pace."""
        own = [(a.calendar, a.levels[-1].end) for a in row.assignments if a.calendar and a.levels and not row.manual]
        return own or [(row.calendar, self.minutes[row.key])]

    # The backward pass.

    def backward(self) -> None:
        self.late = {}
        self._ends = self._project_ends()
        self._late_of_summaries: dict[PlanLink, int | None] = {}
        for row in reversed(self.network.order):
            self.late[row.key] = self.place_late(row)

    def _project_ends(self) -> dict[Frame, int]:
        ends: dict[Frame, int] = {}
        for row in self.network.tasks:
            finish = self.last_minute(row)
            ends[row.frame] = max(finish, ends.get(row.frame, finish))
        return ends

    def last_minute(self, row: PlanRow) -> int:
        return self.early[row.key].finish if row.key in self.early else 0

    def end(self, row: PlanRow) -> int:
        """Where the backward pass of its project begins."""
        return self.time.of(row.frame.finish) if row.frame.finish else self._ends[row.frame]

    def ceilings(self, row: PlanRow) -> list[Ceiling]:
        """What each successor leaves it, at its late dates."""
        events = ((tie, self._late_event(tie)) for tie in self.driving(row))
        return [self._before_lag(tie, event) for tie, event in events if event is not None]

    def _before_lag(self, tie: PlanLink, minute: int) -> Ceiling:
        """A lag to finished work counts forwards only."""
        lag = min(0, self.lag(tie)) if self.rows[tie.target].actual_finish else self.lag(tie)
        return Ceiling(self.time.after(tie.calendar, minute, -lag), tie.type[0] == "F", tie)

    def driving(self, row: PlanRow) -> Iterator[PlanLink]:
        """The links on which a slip of the row would tell. Of a summary's tasks, only the first sets its start."""
        for tie in self.network.out_of(row):
            source = self.rows[tie.source]
            sets_it = source is row or tie.type[0] == "F" or self.shown(row, "S") == self.event(source, "S")
            if sets_it and self.passes_back(tie):
                yield tie

    def _late_event(self, tie: PlanLink) -> int | None:
        target, event = self.rows[tie.target], tie.type[1]
        if tie.target in self.network.foreign:
            date = target.late_start if event == "S" else target.late_finish
            return self.time.of(date) if date else None
        if target.kind != "summary":
            return _event_of(self.late.get(tie.target), event)
        if target.actual_start and event == "S":
            return self.time.of(target.actual_start)
        if tie not in self._late_of_summaries:
            self._late_of_summaries[tie] = self._first_of(self.late, tie)
        return self._late_of_summaries[tie]

    def _first_of(self, timings: dict[str, Position], tie: PlanLink) -> int | None:
        """The earliest of the events that a link binds."""
        target = self.rows[tie.target]
        if target.kind != "summary":
            return _event_of(timings.get(target.key), tie.type[1])
        rows = (row for row in self.network.bound_by(tie) if row.is_open)
        return min((t for row in rows if (t := _event_of(timings.get(row.key), tie.type[1])) is not None), default=None)

    def below_ceilings(self, row: PlanRow, ceilings: list[Ceiling]) -> Position:
        """The last dates that stay under all the ceilings."""
        finish = min(own.minute if own.of_finish else self.finish_for(row, own.minute) for own in ceilings)
        if self.minutes[row.key] and not row.manual:
            finish = self.time.ended(row.calendar, finish)
        return Position(self.start_for(row, finish), finish)

    def date_ceilings(self, row: PlanRow) -> list[Ceiling]:
        stated = [Ceiling(self.time.of(date), event == "F") for event, date in row.latest]
        return stated + ([Ceiling(self.time.of(row.due))] if row.due else [])

    def free_ceilings(self, row: PlanRow) -> list[Ceiling]:
        """The same as `ceilings`, with the successors at their early dates."""
        found = []
        for tie in self.driving(row):
            target, event = self.rows[tie.target], self._first_of(self.early, tie)
            if tie.target in self.network.foreign:
                date = target.start if tie.type[1] == "S" else target.finish
                event = self.time.of(date) if date else None
            if event is not None:
                found.append(self._before_lag(tie, event))
        return found

    # Float, and the rows that follow others.

    def total_float(self, row: PlanRow) -> int:
        early, late = self.early[row.key], self.late[row.key]
        of_start = self.time.between(row.calendar, early.start, late.start)
        of_finish = self.time.between(row.calendar, early.finish, late.finish)
        kinds = {"start": of_start, "finish": of_finish, "least": min(of_start, of_finish)}
        return kinds[row.frame.float_type] - early.pushed

    def free_float(self, row: PlanRow) -> int:
        early = self.early[row.key]
        if row.follows:
            return 0
        ceilings = self.free_ceilings(row) or [Ceiling(self.open_end(row))]
        events = ((early.finish if own.of_finish else early.start, own.minute) for own in ceilings)
        return max(0, min(self.time.between(row.calendar, *pair) for pair in events))

    def open_end(self, row: PlanRow) -> int:
        """Up to where the free float of a row without successors reaches."""
        return self._ends[row.frame]

    def _span(self, row: PlanRow) -> None:
        for timings in (self.early, self.late):
            starts, finishes = self._spanned(row, timings)
            first = self.time.of(row.frame.data_date or row.frame.start or self.time.zero)
            start = min(starts, default=first)
            start = self.time.resumed(row.calendar, max(first, start) if timings is self.early else start)
            finish = max(finishes, default=start)
            timings[row.key] = Position(min(start, max(first, finish)), max(first, finish), "the work that it spans")

    def _spanned(self, row: PlanRow, timings: dict[str, Position]) -> tuple[list[int], list[int]]:
        """The times that its start follows, and those that its finish does."""
        ties = self.network.of_efforts[row.key] if row.kind == "effort" else []
        if not ties:
            heading = next(self.network.above(row), None)
            rows = self.network.under[heading.key] if heading else self.network.tasks
            inside = [timings[task.key] for task in rows if task.frame == row.frame]
            return [timing.start for timing in inside], [timing.finish for timing in inside]
        times: dict[str, list[int]] = {"S": [], "F": []}
        for tie in ties:
            inward = tie.target == row.key
            time = _event_of(timings.get(tie.source if inward else tie.target), tie.type[not inward])
            if time is not None:
                lag = tie.minutes if inward else -tie.minutes
                times[tie.type[inward]].append(self.time.after(tie.calendar, time, lag))
        return times["S"], times["F"]


def _event_of(timing: Position | None, event: str) -> int | None:
    if timing is None:
        return None
    return timing.start if event == "S" else timing.finish


def _dates_in(plan: Plan) -> Iterator[datetime]:
    for frame in plan.frames:
        yield from filter(None, (frame.start, frame.data_date, frame.finish))
    for row in plan.rows:
        yield from filter(None, (row.actual_start, row.start, *(limit.date for limit in row.earliest + row.latest)))
