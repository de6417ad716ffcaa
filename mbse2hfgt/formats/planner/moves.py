"""What a schedule changes in a plan, whatever its format."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from mbse2hfgt.base.time.moments import between
from mbse2hfgt.base.time.parts import work_in
from mbse2hfgt.formats.planner.passes import Passes
from mbse2hfgt.formats.planner.plan import Placed, Plan, PlanRow, Remarks
from mbse2hfgt.model.runs import Run, dated
from mbse2hfgt.project.network import Project, Task


class Moves:
    """`placed` has the activities by id. The others are by the file's own keys."""

    def __init__(self, plan: Plan, placed: Mapping[str, Placed]) -> None:
        self._rows = {row.id: row for row in plan.rows}
        self._placed = placed
        work = [(row, placed[row.id]) for row in plan.rows if row.id in placed and not row.actual_finish]
        self.open = {row.key: (row, place) for row, place in work}
        self.moved = {
            row.key for row, place in work if (place.start, place.finish) != (row.start, row.finish) or place.parts[1:]
        }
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
    if split := {run.id: run for run in runs if run.parts[1:]}:  # to the tool, these last as long as their gaps too
        tasks = [_with_gaps(task, split[task.id], project) if task.id in split else task for task in project.activities]
        project = replace(project, activities=tasks)
    passes, found = Passes(project, {run.id: run.start for run in runs}), {}
    for run in runs:
        remaining = dated(run, Task(run.id, at_start=passes.tasks[run.id].at_start), project.scale)
        assert remaining.start_date and remaining.finish_date
        waits = run.start > passes.earliest(run.id)
        found[run.id] = Placed(
            remaining.start_date, remaining.finish_date, waits, run.parts or ((run.start, run.finish),)
        )
    return found


def _with_gaps(task: Task, run: Run, project: Project) -> Task:
    return replace(task, duration=work_in(project.scale.calendar(task.calendar), [(run.start, run.finish)]))


def lengthened(row: PlanRow, place: Placed, remarks: Remarks) -> float:
    """The minutes that a split task's duration must gain, so that its tool comes to the same finish."""
    if not place.parts[1:]:
        return 0
    remarks.add("Split work is written in one piece, with a duration that takes in its gaps, for", row.id)
    return between(row.calendar, place.start, place.finish) - (row.minutes or 0)
