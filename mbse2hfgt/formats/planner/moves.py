"""What a schedule changes in a plan, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from mbse2hfgt.formats.planner.passes import Passes
from mbse2hfgt.formats.planner.plan import Placed, Plan, PlanRow
from mbse2hfgt.model.runs import Run, dated
from mbse2hfgt.project.network import Project, Task


class Moves:
    """`placed` has the activities by id. The others are by the file's own keys."""

    def __init__(self, plan: Plan, placed: Mapping[str, Placed]) -> None:
        self._rows = {row.id: row for row in plan.rows}
        self._placed = placed
        work = [(row, placed[row.id]) for row in plan.rows if row.id in placed and not row.actual_finish]
        self.open = {row.key: (row, place) for row, place in work}
        self.moved = {row.key for row, place in work if (place.start, place.finish) != (row.start, row.finish)}
        # Only what stands where the tool itself put it, and would put it again, goes without a constraint.
        self.held = {
            row.key
            for row, place in work
            if row.kind == "task" and (place.waits or row.key in self.moved or (row.late and self.moved))
        }

    def dates(self, row: PlanRow) -> tuple[datetime, datetime]:
        place = self._placed[row.id]
        return row.actual_start or place.start, row.actual_finish or place.finish

    @property
    def finish(self) -> datetime:
        return max(self.dates(self._rows[name])[1] for name in self._placed)

    def summaries(self) -> dict[str, tuple[PlanRow, datetime, datetime]]:
        """The new dates of each summary under which something has moved."""
        spans: dict[str, tuple[datetime, datetime]] = {}
        touched = set()
        for row in (self._rows[name] for name in self._placed):
            (start, finish), above = self.dates(row), row.parent
            while above:
                first, last = spans.get(above, (start, finish))
                spans[above] = min(first, start), max(last, finish)
                touched |= {above} if row.key in self.moved else set()
                above = self._rows[above].parent
        return {self._rows[name].key: (self._rows[name], *spans[name]) for name in touched}


def placed(project: Project, runs: list[Run]) -> dict[str, Placed]:
    """Where the runs put the remaining work of each activity."""
    passes, found = Passes(project, {run.id: run.start for run in runs}), {}
    for run in runs:
        remaining = dated(run, Task(run.id, at_start=passes.tasks[run.id].at_start), project.scale)
        assert remaining.start_date and remaining.finish_date
        found[run.id] = Placed(remaining.start_date, remaining.finish_date, run.start > passes.earliest(run.id))
    return found
