"""A planning tool's file as the source of a model: a schedule goes back into it as new dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import counted, listing
from mbse2hfgt.base.splice import Text
from mbse2hfgt.formats.planner import msp_dates, xer_dates
from mbse2hfgt.formats.planner.files import PlanFile
from mbse2hfgt.formats.planner.floats import plan_floats
from mbse2hfgt.formats.planner.moves import Moves, Unlevelled
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.windows import SOFT_DATES
from mbse2hfgt.formats.planner.xer_tables import XerTables
from mbse2hfgt.formats.planner.xml_fields import XmlFields
from mbse2hfgt.formats.xml_tree import parse_xml
from mbse2hfgt.model.floats import Float
from mbse2hfgt.model.runs import Run
from mbse2hfgt.model.source import Changes, Files, Source, StatedProgress
from mbse2hfgt.project.network import Task


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanSource(Source):
    file: PlanFile
    baseline: Unlevelled | None = None  # None where the plan has no tasks

    def stated_progress(self) -> StatedProgress:
        plan = self.file.plan
        begun = any(row.actual_start for row in plan.rows)
        dates = [date for frame in plan.frames if (date := frame.data_date or frame.status_date)]
        # A new plan in P6 has a data date too, which says nothing of progress.
        is_new = not begun and all(frame.start and date <= frame.start for frame in plan.frames for date in dates)
        shares = {row.id: row.physical_share for row in plan.rows if row.physical_share is not None}
        return StatedProgress(None if is_new else min(dates, default=None), not dates, shares, gaps_are_splits=True)

    def floats(self) -> list[Float] | None:
        assert self.activity
        return plan_floats(self.baseline.tools, self.activity.scale) if self.baseline else None

    def keeps(self, format: str, *, forced: bool) -> bool:
        return format == self.file.format

    def write_back(self, path: Path, format: str, changes: Changes, warnings: list[str]) -> Files:
        if self.missing:
            raise self.missing
        remarks = Remarks()
        data = self.file.data if changes.runs is None else self._with_dates(changes.activity, changes.runs, remarks)
        warnings += [*self._not_written(changes), *remarks.warnings()]
        return {path: data}

    def _with_dates(self, activity: Activity, runs: list[Run], remarks: Remarks) -> bytes:
        file = self.file
        assert self.baseline
        moves = Moves(self.baseline, runs, activity.scale, remarks)
        if file.format == "xer":
            return xer_dates.with_dates(XerTables(file.data, file.encoding, []), moves, remarks)
        project = XmlFields(parse_xml(file.data, [], file.encoding))
        return msp_dates.with_dates(Text(file.data), project, moves, remarks)

    def _not_written(self, changes: Changes) -> Iterator[str]:
        overrides, nodes = changes.overrides, changes.activity.nodes.values()
        if changes.replanned:
            yield (
                "The file has the new dates, but not the actuals. Enter those and the data date in the planning tool "
                "before it recalculates, or it will move the dates."
            )
        stated = {row.id for row in self.file.plan.rows if row.assignments}
        unwritten = {
            "part-time holds": [n.task.id for n in nodes if n.task and n.task.holds and n.task.id not in stated],
            "changeovers": [node.operand.id for node in nodes if node.operand and node.operand.changeovers],
        }
        for what, names in unwritten.items():
            if names:
                yield f"The file does not get the {what} of {listing(dict.fromkeys(names), 8)}, so its tool knows none."
        if self.file.converted:
            yield "The file is MPXJ's conversion of the input, and has only what MPXJ carries over."
        if overrides.availability or (overrides.raise_limits and any(node.operand for node in nodes)):
            yield "The limits of the resources stay as they were in the file, whatever the options made them."
        if overrides.start or overrides.week or overrides.holidays:
            yield "The start and the calendars stay as they were in the file, so its tool may move the dates."

    def advice(self, tasks: Mapping[str, Task], runs: list[Run] | None) -> list[str]:
        """Which of the plan's latest dates are missed, or that they may be what stops it."""
        if runs is None and (bound := sum(task.deadline is not None for task in tasks.values())):
            remedy = f"{Argument('assume', SOFT_DATES)} lets work run late."
            return [f"The plan has {counted(bound, 'latest date')} to keep. {remedy}"]
        dues = {name: task.due for name, task in tasks.items() if task.due is not None and not task.actual_finish}
        if late := [run.id for run in runs or () if run.finish > dues.get(run.id, run.finish)]:
            remedy = f"{Argument('objective', 'tardiness')} keeps that small."
            return [f"These finish after their due dates: {listing(late, 8)}. {remedy}"]
        return []
