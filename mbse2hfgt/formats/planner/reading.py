"""From a planning tool's file to a model."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.moments import after, between
from mbse2hfgt.base.time.scale import date_text
from mbse2hfgt.formats.candidates import Choosable
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.planner.building import plan_to_project
from mbse2hfgt.formats.planner.completing import complete
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.dates.tools import date_pass
from mbse2hfgt.formats.planner.differences import explanation
from mbse2hfgt.formats.planner.files import PlanFile
from mbse2hfgt.formats.planner.levelling import for_levelling
from mbse2hfgt.formats.planner.moves import Unlevelled
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.source import PlanSource
from mbse2hfgt.formats.planner.windows import HARD_DATES, SOFT_DATES
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.network import Project

_MOST_STARTS = 8  # that are tried for a plan that is scheduled from its finish


def plan_model(found: PlanFile, file: Input, candidates: list[Choosable]) -> Model:
    """`candidates` are the file's projects, where one was taken for granted."""
    return _Reading(found, file, candidates).model()


class _Reading:
    def __init__(self, found: PlanFile, file: Input, candidates: list[Choosable]) -> None:
        self.found, self.file, self.candidates = found, file, candidates
        self.plan, self.options = found.plan, file.options
        self.stated = self.plan

    def model(self) -> Model:
        plan, options = self.plan, self.options
        if not plan.work:
            remedy = f"Give a file, or a {Argument('project')}, with some"
            plan.missing = InputError(f"The project {plan.name!r} has no tasks", remedy)
            return self._assembled(Project([], name=plan.name), None, self.file.warnings)
        for word in options.assume:
            if word not in (known := (SOFT_DATES, HARD_DATES)):
                cause = f"{Argument('assume', word)} does not apply to a planning tool's file"
                raise InputError(cause, suggest(word, known))
        if options.start or options.week or options.holidays:
            self.stated = replace(plan.copy(), remarks=Remarks())
            complete(self.stated, replace(options, start="", week="", holidays=()))
        complete(plan, options)
        dates = date_pass(plan).run()
        if self.stated is plan and not plan.missing:
            self.file.warnings.extend(explanation(dates))
        if options.unlimited or not any(row.assignments for row in plan.rows if row.is_open):
            return self._built(dates, dates)
        if plan.frames[0].from_finish:
            return self._ending_on_its_finish(dates)
        return self._built(dates, date_pass(for_levelling(dates)).run())

    def _built(self, tools: DatePass, scheduled: DatePass) -> Model:
        warnings = list(self.file.warnings)
        project, starts = plan_to_project(scheduled, self.options, warnings)
        if self.plan.frames[0].from_finish and scheduled is not tools:
            late = {row.id for row in self.plan.rows if row.late}
            for task in project.activities:
                task.as_late = task.id in late
        baseline = Unlevelled(self.stated, tools, scheduled, starts)
        return self._assembled(project, baseline, warnings + self.plan.remarks.warnings())

    def _assembled(self, project: Project, baseline: Unlevelled | None, warnings: list[str]) -> Model:
        source = PlanSource(
            activity=project_to_activity(project),
            missing=self.plan.missing,
            counts={"activities": self.plan.activities, "links": self.plan.links},
            candidates=self.candidates,
            file=self.found,
            baseline=baseline,
        )
        return assemble(source, self.file.overrides, warnings, self.file.path)

    def _ending_on_its_finish(self, dates: DatePass) -> Model:
        """Step 0 must be known before the solve. So the start moves back until a quick levelling ends in time."""
        finish, calendar = self.plan.frames[0].finish, self.plan.calendar
        assert finish
        start = dates.time.date(min(timing.start for timing in dates.late.values()))
        model, overrun = None, None
        for _ in range(_MOST_STARTS):
            tried = self._built(dates, date_pass(for_levelling(dates, start)).run())
            end = _levelled_finish(tried)
            over = None if end is None else between(calendar, finish, end)
            if model and overrun is not None and (over is None or over >= overrun):
                break  # its constraints hold it, and not its start
            model, overrun, chosen = tried, over, start
            if over is not None and over <= 0:
                break
            start = after(calendar, start, -(between(calendar, start, finish) if over is None else over))
        assert model
        note = (
            f"The plan is scheduled from its finish, {date_text(finish)}. A quick levelling gave it the start "
            f"{date_text(chosen)}. If the schedule ends early, it could start that much later."
        )
        return replace(model, warnings=[*model.warnings, note])


def _levelled_finish(model: Model) -> datetime | None:
    from mbse2hfgt.solvers.routes.project_net import quick_schedule

    firings = quick_schedule(model.net)
    return model.net.scale.date(Replay(model.net, firings).makespan, finish=True) if firings else None
