"""MS Project's rules.

The project's start places only what nothing else places, and the status date moves nothing. Work that has begun, and
a manual task, stays on its dates whatever its links say.
"""

from __future__ import annotations

from mbse2hfgt.formats.planner.dates.date_pass import Ceiling, DatePass, Floor, Position
from mbse2hfgt.formats.planner.plan import PlanLink, PlanRow


class MsProjectPass(DatePass):
    _start: int | None = None  # of a project that is scheduled from its finish
    _put_off: dict[str, int] | None = None  # the late starts of the work that is as late as possible

    def run(self) -> DatePass:
        if self.plan.frames[0].from_finish and self.network.tasks:
            self.backward()
            self._start = min(timing.start for timing in self.late.values())
        return super().run()

    def fixed(self, tie: PlanLink) -> int | None:
        source = self.rows[tie.source]
        if tie.source in self.network.foreign or (source.manual and source.kind == "summary"):
            return self.stored(tie)
        if source.kind != "summary" and (source.actual_start if tie.type[0] == "S" else source.actual_finish):
            return self.stored(tie)
        return None

    def asked_by(self, tie: PlanLink) -> int | None:
        """A lead to a finish ends where work does, and not on the morning after."""
        minute = super().asked_by(tie)
        if minute is not None and tie.minutes < 0 and tie.type[1] == "F" and self.minutes[tie.target]:
            return self.time.ended(tie.calendar, minute)
        return minute

    def binds(self, tie: PlanLink, row: PlanRow) -> bool:
        return not row.actual_finish

    def outranks_links(self, row: PlanRow) -> bool:
        """A latest date does so only once the links press against it."""
        return bool(row.manual or row.actual_start or (row.firm and (row.earliest or self.early[row.key].pushed)))

    def place(self, row: PlanRow) -> Position:
        if row.actual_finish:
            return Position(self.time.of(row.actual_finish), self.time.of(row.actual_finish), "its actual dates")
        if row.actual_start:
            resume = Floor(self.time.of(row.resume or row.actual_start), False, "the date on which it resumes")
            return self.above_floors(row, [resume, *self.date_floors(row), *self._data_date(row)])
        if row.manual and row.start:
            return self._typed(row, self.time.of(row.start))
        timing = self._delayed(row, self.above_floors(row, self._floors(row)))
        return self._held(row, timing) if row.firm else timing

    def _data_date(self, row: PlanRow) -> list[Floor]:
        """Only the user gives one."""
        return [Floor(self.time.of(row.frame.data_date), False, "the start")] if row.frame.data_date else []

    def _typed(self, row: PlanRow, start: int) -> Position:
        timing = self.above_floors(row, [Floor(start, False, "its typed dates"), *self._data_date(row)])
        if row.finish and not self.time.between(row.calendar, timing.finish, self.time.of(row.finish)):
            timing.finish = max(timing.finish, self.time.of(row.finish))
        return timing

    def _floors(self, row: PlanRow) -> list[Floor]:
        links, dates, beginning = self.link_floors(row), self.date_floors(row), self._beginning(row)
        finish_to_finish = any(isinstance(floor.cause, PlanLink) and floor.cause.type == "FF" for floor in links)
        floors = [*links, *dates, *([beginning] if finish_to_finish or not (links or dates) else [])]
        for summary in self.network.above(row):
            floors += [Floor(self.time.of(date), False, "its summary's constraint") for _, date in summary.earliest]
        if self._put_off and row.key in self._put_off:
            floors.append(Floor(self._put_off[row.key], False, "being as late as possible"))
        return floors + self._data_date(row)

    def _beginning(self, row: PlanRow) -> Floor:
        """The nearest manual summary stands in for the project."""
        for summary in self.network.above(row):
            if summary.manual and summary.start:
                return Floor(self.time.of(summary.start), False, "the start of its manual summary")
        start = self.time.of(row.frame.start or self.time.zero) if self._start is None else self._start
        return Floor(self.time.resumed(row.calendar, start), False, "the project's start")

    def _delayed(self, row: PlanRow, timing: Position) -> Position:
        if not row.delay or row.frame.from_finish:
            return timing
        start = self.time.after(row.delay_calendar or row.calendar, timing.start, row.delay)
        return self.above_floors(row, [Floor(start, False, "its levelling delay")])

    def _held(self, row: PlanRow, timing: Position) -> Position:
        """A latest date that the project honours outranks the links."""
        event, date = row.latest[0]
        last = Floor(self.time.of(date), event == "F", "its constraint")
        if (timing.finish if last.to_finish else timing.start) <= last.minute:
            return timing
        held = self.above_floors(row, [last, *self._data_date(row)])
        held.pushed = max(0, self.time.between(row.calendar, held.start, timing.start))
        return held

    def last_minute(self, row: PlanRow) -> int:
        typed = (self.time.of(above.finish) for above in self.network.above(row) if above.manual and above.finish)
        return max([super().last_minute(row), *typed])

    def passes_back(self, tie: PlanLink) -> bool:
        return self.fixed(tie) is None and not self.rows[tie.target].actual_finish

    def place_late(self, row: PlanRow) -> Position:
        if row.actual_finish:
            return Position(self.time.of(row.actual_finish), self.time.of(row.actual_finish))
        ceilings = [own for own in self.ceilings(row) if own.of_finish or not row.manual]
        if row.frame.open_ends_critical and not ceilings and row.key in self.early:
            ceilings.append(Ceiling(self.early[row.key].finish))
        ceilings += [Ceiling(self.end(row)), *self.date_ceilings(row)]
        ceilings += [ceiling for summary in self.network.above(row) for ceiling in self.date_ceilings(summary)]
        if row.firm and row.earliest and not row.actual_start:  # it must start or finish on its date
            ceilings = self.date_ceilings(row)
        timing = self.below_ceilings(row, ceilings)
        if row.delay and row.frame.from_finish:
            finish = self.time.after(row.delay_calendar or row.calendar, timing.finish, -abs(row.delay))
            return self.below_ceilings(row, [Ceiling(finish)])
        return timing

    def move_late_work(self) -> None:
        """It takes up its total float, and its successors move along."""
        self._put_off = {row.key: self.late[row.key].start for row in self.network.tasks if row.late}
        if self._put_off:
            self.forward()

    def free_ceilings(self, row: PlanRow) -> list[Ceiling]:
        """The links of its summaries do not count."""
        return [own for own in super().free_ceilings(row) if own.link and own.link.source == row.key]

    def open_end(self, row: PlanRow) -> int:
        return self.late[row.key].finish

    def free_float(self, row: PlanRow) -> int:
        return max(0, min(super().free_float(row), self.total_float(row)))
