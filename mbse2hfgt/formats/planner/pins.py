"""The fewest constraints with which a planning tool keeps a schedule's dates when it recalculates."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from mbse2hfgt.formats.planner.dates.date_pass import Position
from mbse2hfgt.formats.planner.dates.tools import date_pass
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanRow, Remarks
from mbse2hfgt.formats.planner.steps import LONGEST_ROUNDED_STEP


class Pins:
    """`held` has the rows that the tool would put elsewhere, and `undelayed` those whose levelling delay must go.

    They are found by the tool's own pass, on a copy of the plan that gains each pin as it is found.
    """

    def __init__(
        self, plan: Plan, placed: Mapping[str, tuple[datetime, datetime]], step: int, remarks: Remarks
    ) -> None:
        self.held: set[str] = set()
        self.undelayed: set[str] = set()
        self._plan = plan.copy()
        self._placed, self._step, self._remarks = placed, step, remarks
        self._dates = date_pass(self._plan)
        for row in self._dates.network.order:
            self._dates.early[row.key] = self._follow(row) if row.key in placed else self._dates.place(row)
        while self._pin_late_work():
            pass

    def _ahead(self, row: PlanRow, timing: Position) -> int:
        """The minutes by which the tool would start it before the schedule does, unless that is only rounding."""
        time = self._dates.time
        minutes = int(time.between(row.calendar, timing.start, time.of(self._placed[row.key][0])))
        return 0 if 0 < minutes < self._step <= LONGEST_ROUNDED_STEP else minutes

    def _follow(self, row: PlanRow) -> Position:
        """Pin it if it needs that, given that the work before it stands where the schedule has it."""
        dates, (start, finish) = self._dates, self._placed[row.key]
        row.expected_finish = row.expected_finish and finish
        if row.manual or (row.actual_start and self._plan.tool != "P6"):  # its own dates hold it
            row.start, row.finish, row.resume = start, finish, row.actual_start and start
        elif not (row.late or row.frame.from_finish):
            if row.delay and self._ahead(row, dates.place(row)):
                row.delay = 0
                self.undelayed.add(row.key)
            if self._ahead(row, dates.place(row)) > 0:
                self._pin(row)
            if self._ahead(row, tools := dates.place(row)) < 0:
                self._remarks.add(f"When {self._plan.tool} recalculates, its own rules will put these later", row.id)
                return tools
        return Position(dates.time.of(start), dates.time.of(finish))

    def _pin(self, row: PlanRow) -> None:
        start, finish = self._placed[row.key]
        self.held.add(row.key)
        if row.late and row.frame.from_finish:
            row.latest = [DateLimit("F", finish)]
        else:
            row.earliest = [DateLimit("F", finish) if row.actual_start else DateLimit("S", start)]
            row.late = row.firm = False

    def _pin_late_work(self) -> bool:
        """Where work that is as late as possible stands is known only after the whole pass."""
        loose = (row for row in self._dates.network.tasks if row.key in self._placed and row.key not in self.held)
        rows = [row for row in loose if (row.late or row.frame.from_finish) and not (row.manual or row.actual_start)]
        dates = date_pass(self._plan).run() if rows else self._dates
        astray = [row for row in rows if self._ahead(row, dates.early[row.key])]
        for row in astray:
            self.undelayed |= {row.key} if row.delay else set()
            row.delay = 0
            self._pin(row)
        return bool(astray)
