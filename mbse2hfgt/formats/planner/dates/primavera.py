"""P6's rules.

No work remains before the data date. Finished work has early and late dates too: it lasts no time, and passes on what
its links ask for. A lag has partly run out once its first event has happened.
"""

from __future__ import annotations

from mbse2hfgt.formats.planner.dates.date_pass import Ceiling, DatePass, Floor, Position
from mbse2hfgt.formats.planner.plan import PlanLink, PlanRow


class PrimaveraPass(DatePass):
    def _data_date(self, row: PlanRow) -> int:
        return self.time.of(row.frame.data_date or row.frame.start or self.time.zero)

    def _happened(self, tie: PlanLink) -> int | None:
        source = self.rows[tie.source]
        actual = source.actual_start if tie.type[0] == "S" else source.actual_finish
        return self.time.of(actual) if actual else None

    def lag(self, tie: PlanLink) -> float:
        if (actual := self._happened(tie)) is None:
            return tie.minutes
        elapsed = self.time.between(tie.calendar, actual, self._data_date(self.rows[tie.source]))
        return max(0, tie.minutes - max(0, elapsed))

    def fixed(self, tie: PlanLink) -> int | None:
        source = self.rows[tie.source]
        if tie.source in self.network.foreign:
            return self.stored(tie)
        if self._happened(tie) is None:
            return None
        if source.frame.out_of_sequence == "actual dates":
            return self.stored(tie)
        if tie.type[0] == "S" and source.frame.lag_from_actual_start:
            return self.time.after(tie.calendar, self._data_date(source), self.lag(tie))
        return None

    def binds(self, tie: PlanLink, row: PlanRow) -> bool:
        """Unless logic is retained, progress overrides the links to work that began or finished out of sequence."""
        if row.frame.out_of_sequence == "retained logic":
            return True
        if row.frame.out_of_sequence == "actual dates":
            return not row.actual_finish
        return not (row.actual_start if tie.type[1] == "S" else row.actual_finish)

    def place(self, row: PlanRow) -> Position:
        self.minutes[row.key] = round(row.minutes or 0)
        floors = [Floor(self._data_date(row), False, "the data date")]
        if row.frame.start and not row.actual_start:
            floors.append(Floor(self.time.of(row.frame.start), False, "the project's start"))
        if row.resume:
            floors.append(Floor(self.time.of(row.resume), False, "the date on which it resumes"))
        if row.firm:
            return self.above_floors(row, [floors[0], *self.date_floors(row)])
        floors += self.link_floors(row) + self.date_floors(row)
        if row.expected_finish:
            self._stretch(row, self.time.of(row.expected_finish), floors)
        timing = self.above_floors(row, floors)
        if row.is_open and not self.time.touches(row.calendar, timing.finish):
            timing.finish = self.time.resumed(row.calendar, timing.finish)
        return timing if self.minutes[row.key] else Position(timing.finish, timing.finish, timing.cause)

    def _stretch(self, row: PlanRow, expected: int, floors: list[Floor]) -> None:
        """An expected finish sets the duration, from wherever the start lies."""
        start = max(floor.minute for floor in floors if not floor.to_finish)
        self.minutes[row.key] = max(0, self.time.between(row.calendar, start, expected))

    def passes_back(self, tie: PlanLink) -> bool:
        by_actual = self.rows[tie.source].frame.out_of_sequence == "actual dates" and self._happened(tie) is not None
        return not by_actual and self.binds(tie, self.rows[tie.target])

    def place_late(self, row: PlanRow) -> Position:
        ceilings = self.ceilings(row)
        if row.frame.open_ends_critical and not ceilings and row.is_open:
            ceilings.append(Ceiling(self.early[row.key].finish))
        ceilings += [Ceiling(self.end(row)), *self.date_ceilings(row)]
        timing = self.below_ceilings(row, self.date_ceilings(row) if row.firm else ceilings)
        if self.minutes[row.key] or not row.is_open:
            return timing
        early = self.early[row.key]
        if not self.time.between(row.calendar, early.finish, timing.finish) and early.finish <= timing.finish:
            return Position(early.start, max(early.finish, self._as_milestone(row, timing.finish).finish))
        return self._as_milestone(row, timing.finish)

    def _as_milestone(self, row: PlanRow, latest: int) -> Position:
        """A finish milestone stands where work has ended, and a start milestone may also stand where it resumes."""
        stays = row.at_start and self.time.touches(row.calendar, latest)
        minute = latest if stays else self.time.ended(row.calendar, latest)
        return Position(minute, minute)

    def free_float(self, row: PlanRow) -> int:
        return 0 if row.firm else super().free_float(row)

    def move_late_work(self) -> None:
        """It takes up its free float, so nothing else moves."""
        for row in (row for row in reversed(self.network.order) if row.late):
            latest = self.below_ceilings(row, self.free_ceilings(row) or [Ceiling(self.open_end(row))])
            if not self.minutes[row.key]:
                latest = self._as_milestone(row, latest.finish)
            if self.time.between(row.calendar, self.early[row.key].start, latest.start) > 0:
                floor = Floor(latest.start, False, "being as late as possible")
                self.early[row.key] = self.above_floors(row, [floor])
