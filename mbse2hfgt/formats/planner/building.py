"""From a plan and its dates to a project: one clock for its calendars, whole steps, and the past taken out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.levelling import on_calendar
from mbse2hfgt.formats.planner.links import RemainingLinks
from mbse2hfgt.formats.planner.operands import add_operands, change_dates, level_edges
from mbse2hfgt.formats.planner.plan import PlanLink, PlanRow
from mbse2hfgt.formats.planner.steps import choose_scale, in_steps
from mbse2hfgt.formats.planner.windows import WindowSetter
from mbse2hfgt.project.network import Link, Project, Summary, Task
from mbse2hfgt.project.outline import leaves
from mbse2hfgt.project.validation import finished


def plan_to_project(dates: DatePass, options: ReadOptions, warnings: list[str]) -> tuple[Project, dict[str, int]]:
    """A validated project, whose earliest dates are those of the pass, and each activity's earliest start."""
    return _ProjectBuilder(dates, options).project(warnings)


class _ProjectBuilder:
    def __init__(self, dates: DatePass, options: ReadOptions) -> None:
        self.dates, self.plan, self.options, self.time = dates, dates.plan, options, dates.time
        self.rows, self.work = {row.id: row for row in self.plan.rows}, self.plan.work
        self.origin = self._origin()
        self.minutes = {row.id: self._minutes(row) for row in self.work}
        self.assignments = {row.id: [on_calendar(own, row, dates) for own in row.assignments] for row in self.work}
        self.links = RemainingLinks(dates, self.time.of(self.origin))

    def _origin(self) -> datetime:
        """Step 0: the data date, or else the start. MS Project lets open work lie before both."""
        begun = any(row.actual_start for row in self.work)
        firsts = [self.time.date(self.dates.early[row.key].start) for row in self.dates.network.tasks if row.is_open]
        for frame in self.plan.frames:
            assert frame.start
            now = frame.data_date or (frame.status_date if begun else None) or frame.start
            if not (frame.from_finish and firsts):
                firsts.append(now if begun else max(now, frame.start))
            if begun and frame.status_date and not frame.data_date:
                self._remark_on_work_before(frame.status_date)
        return min(firsts)

    def _remark_on_work_before(self, status: datetime) -> None:
        for row in (row for row in self.dates.network.tasks if row.is_open):
            if self.time.between(row.calendar, self.dates.early[row.key].start, self.time.of(status)) > 0:
                self.plan.remarks.add(
                    f"As in MS Project, open work stays before the status date (unless {Argument('start')} moves it)",
                    row.id,
                )

    def _minutes(self, row: PlanRow) -> float:
        if row.follows:
            return 0
        timing = self.dates.early[row.key]
        if row.expected_finish or any(own.calendar for own in row.assignments):
            return self.time.between(row.calendar, timing.start, timing.finish)
        return row.minutes or 0

    def _calendars(self) -> tuple[Calendar, ...]:
        """Those in use, as they make up the clock. The plan's own comes first."""
        used = [row.calendar for row in self.work if self.minutes[row.id] or self._opens(row)]
        used += [tie.calendar for tie in (*self.links.binding, *self.links.spanned) if tie.minutes]
        known, counts = {calendar.id: calendar for calendar in used}, Counter(calendar.id for calendar in used)
        first = self.plan.calendar
        if first.id not in known and used and not (self.options.week or self.options.holidays):
            first = next((known[name] for name, _ in counts.most_common() if name != ELAPSED.id), first)
        return first, *(known[name] for name, _ in counts.most_common() if name != first.id)

    def _opens(self, row: PlanRow) -> bool:
        return row.at_start and not row.actual_start and not self.minutes[row.id]

    def _moments(self) -> Iterator[datetime]:
        """The dates that must lie on steps."""
        yield from change_dates(self.plan)
        binding = set(self.links.binding)
        for row in self.dates.network.tasks:
            yield from (limit.date for limit in row.earliest)
            if (timing := self.dates.early[row.key]).cause not in binding:
                yield self.time.date(timing.start)

    def _scale(self, warnings: list[str]) -> TimeScale:
        lengths = [*self.minutes.values(), *(tie.minutes for tie in (*self.links.binding, *self.links.spanned))]
        edges = [edge for row in self.work for edge in level_edges(self.assignments[row.id], self.minutes[row.id])]
        end = self.time.date(max(timing.finish for timing in self.dates.early.values()))
        clock = Dates(self.origin, self._calendars())
        return choose_scale(clock, self.plan.day or 0, lengths, list(self._moments()), edges, end, warnings)

    def project(self, warnings: list[str]) -> tuple[Project, dict[str, int]]:
        plan, self.scale = self.plan, self._scale(warnings)
        tasks = {row.id: self._task(row) for row in self.work}
        summaries = [Summary(row.id, row.name, row.parent) for row in plan.rows if row.kind == "summary"]
        links = list(map(self._link, self.links.binding))
        project = Project(list(tasks.values()), links, name=plan.name, scale=self.scale, summaries=summaries)
        for link in map(self._link, self.links.spanned):
            tasks[link.source if self.rows[link.source].follows else link.target].spans.append(link)
        for link in map(self._link, self.links.idle):
            tasks[link.target].idle_links.append(link)
        self._span_headings(project)
        project.operands = add_operands(plan, self.assignments, tasks, self.scale, self.options.availability)
        finished(project, lambda path: "")
        return project, WindowSetter(project, self.dates, self.options.assume).settle()

    def _named(self, calendar: Calendar) -> str:
        assert self.scale.dates
        return calendar.id if calendar.id in list(self.scale.dates.minutes)[1:] else ""

    def _task(self, row: PlanRow) -> Task:
        return Task(
            row.id,
            in_steps(self.minutes[row.id], int(self.scale.minutes)),
            name=row.name,
            due=self.scale.step_at(row.due) if row.due else None,
            cost=round(row.cost, 4) or None,
            parent=row.parent,
            calendar=self._named(row.calendar),
            at_start=self._opens(row),
            actual_start=row.actual_start,
            actual_finish=row.actual_finish,
            priority=row.priority or None if row.is_open else None,
        )

    def _link(self, tie: PlanLink) -> Link:
        lag, rows = in_steps(tie.minutes, int(self.scale.minutes)), self.dates.rows
        return Link(
            rows[tie.source].id, rows[tie.target].id, tie.type, lag, None, self._named(tie.calendar) if lag else ""
        )

    def _span_headings(self, project: Project) -> None:
        """A WBS summary activity, and a level of effort without links, lasts as long as the work under its heading."""
        loose = [task for task in project.activities if self.rows[task.id].follows and not task.spans]
        under = leaves(project) if loose else {}
        led = {link.target for link in project.links if link.plain and self._siblings(link)}
        leading = {link.source for link in project.links if link.plain and self._siblings(link)}
        for task in loose:
            work = [name for name in under.get(task.parent, self.rows) if self.rows[name].kind == "task"]
            task.spans = [Link(name, task.id, "SS") for name in work if name not in led]
            task.spans += [Link(name, task.id, "FF") for name in work if name not in leading]

    def _siblings(self, link: Link) -> bool:
        return self.rows[link.source].parent == self.rows[link.target].parent
