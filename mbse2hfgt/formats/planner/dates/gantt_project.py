"""GanttProject's rules: those of MS Project, in whole days."""

from __future__ import annotations

from mbse2hfgt.formats.planner.dates.date_pass import Floor, Position
from mbse2hfgt.formats.planner.dates.ms_project import MsProjectPass
from mbse2hfgt.formats.planner.plan import PlanRow


class GanttProjectPass(MsProjectPass):
    def above_floors(self, row: PlanRow, floors: list[Floor]) -> Position:
        """Work ends on its last day, and never on the morning after."""
        timing = super().above_floors(row, floors)
        if self.minutes[row.key]:
            timing.finish = self.time.ended(row.calendar, timing.finish)
        return timing
