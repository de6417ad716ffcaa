"""From a plan to a project: one clock for its calendars, whole steps, and the past taken out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar, moment
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.moments import after, between
from mbse2hfgt.base.time.scale import TimeScale, default_calendar
from mbse2hfgt.formats.options import ReadOptions, no_duration
from mbse2hfgt.formats.planner.constraints import HARD_DATES, SOFT_DATES, settle
from mbse2hfgt.formats.planner.operands import add_operands, change_dates
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanLink, PlanRow
from mbse2hfgt.formats.planner.steps import choose_scale, in_steps
from mbse2hfgt.project.network import Link, Project, Summary, Task
from mbse2hfgt.project.outline import leaves
from mbse2hfgt.project.validation import finished


def plan_to_project(
    plan: Plan, options: ReadOptions, given: Mapping[str, int | Fraction], warnings: list[str]
) -> Project:
    """A validated project. `given` are the availabilities of the options. What it lacks goes to `plan.missing`."""
    if all(row.kind == "summary" for row in plan.rows):
        plan.missing = InputError(
            f"The project {plan.name!r} has no tasks", f"Give a file, or a {Argument('project')}, with some"
        )
        return Project([], name=plan.name)
    for word in options.assume:
        if word not in (known := (SOFT_DATES, HARD_DATES)):
            raise InputError(
                f"{Argument('assume', word)} does not apply to a planning tool's file", suggest(word, known)
            )
    project = _ProjectBuilder(plan, options).project(given, warnings)
    warnings += plan.remarks.warnings()
    return project


_UNDATED_START = datetime(2001, 1, 1)  # a Monday, and so plainly no real date


class _ProjectBuilder:
    def __init__(self, plan: Plan, options: ReadOptions) -> None:
        self.plan, self.options = plan, options
        self.rows = {row.id: row for row in plan.rows}
        self.work = [row for row in plan.rows if row.kind != "summary"]
        self.origin, self.floor = self._beginning()
        self.minutes = self._durations()
        self.bounds = {row.id: self._bounds(row) for row in self.work}
        self.ties = [tie for stated in plan.ties for tie in self._remaining(stated)]

    def _beginning(self) -> tuple[datetime, datetime]:
        """Step 0, and the date from which work that has no date of its own can start."""
        plan = self.plan
        if self.options.start:
            return moment(self.options.start), moment(self.options.start)
        start = plan.start or self._first_date()
        if start is None:
            start = plan.data_date or _UNDATED_START
            plan.remarks.add(
                f"The file has no start date, so {start:%Y-%m-%d} is assumed (give {Argument('start')}) for", plan.name
            )
        open_work = [row for row in self.work if not row.actual_finish]
        typed = [bound.date for row in open_work if row.firm for bound in row.earliest if bound.event == "S"]
        begun = [row.resume or plan.data_date or start for row in open_work if row.actual_start]
        origin = max(min([start, *typed, *begun]), plan.data_date or datetime.min)
        for row in open_work:
            if row.start and row.start < origin and row.minutes and between(row.calendar, row.start, origin):
                plan.remarks.add(f"Work that was planned before {origin:%Y-%m-%d} and is not done moves there", row.id)
        return origin, max(origin, start)

    def _first_date(self) -> datetime | None:
        return min(filter(None, (row.actual_start or row.start for row in self.work)), default=None)

    def _durations(self) -> dict[str, float]:
        minutes = {row.id: 0 if row.kind == "effort" else row.minutes for row in self.work}
        for row in (row for row in self.work if minutes[row.id] is None):
            if row.start and row.finish:
                minutes[row.id] = max(0, between(row.calendar, row.start, row.finish))
                self.plan.remarks.add("Activities without a duration take it from their dates", row.id)
                row.by_dates = True
            elif span := self.options.default_duration:
                day = Fraction(self.plan.day or self.plan.calendar.day_minutes, 60)
                minutes[row.id] = float(TimeScale(replace(span, unit=span.unit or "d"), day).minutes)
        if missing := [name for name, value in minutes.items() if value is None]:
            self.plan.missing = no_duration(missing, "")
        return {name: value or 0 for name, value in minutes.items()}

    def _bounds(self, row: PlanRow) -> tuple[list[DateLimit], list[DateLimit]]:
        """The earliest and the latest dates of an activity, with those of the summaries above it."""
        if row.kind == "effort":
            return [], []
        earliest, latest = list(row.earliest), list(row.latest)
        if row.actual_start:
            return [*earliest, DateLimit("S", self._position(row))], latest
        if row.by_dates and row.start and not earliest:
            earliest.append(DateLimit("S", row.start))
        above = row
        while above.parent:
            above = self.rows[above.parent]
            earliest += [bound for bound in above.earliest if bound.event == "S" and not row.firm]
            latest += [bound for bound in above.latest if bound.event == "F" and not row.firm]
        return earliest + [DateLimit("S", self.floor)] * (not (row.firm and earliest)), latest

    def _position(self, row: PlanRow) -> datetime:
        """Where an activity that has begun stands in the schedule: at its finish, or where its work resumes."""
        return max(self.origin, row.actual_finish or row.resume or self.origin)

    def _remaining(self, tie: PlanLink) -> Iterator[PlanLink]:
        """A link with what is left of its lag. One from another project becomes a date."""
        source, target = tie.source, tie.target
        past = source.actual_start if tie.type[0] == "S" else source.actual_finish
        if self.rows.get(source.id) is not source:
            date = past or (source.start if tie.type[0] == "S" else source.finish)
            if date and target.kind == "task" and not target.actual_start:
                bound = DateLimit("S" if tie.type[1] == "S" else "F", after(tie.calendar, date, tie.minutes))
                self.bounds[target.id][0].append(bound)
            self.plan.remarks.add("Predecessors in other projects stay at their stored dates, for", target.id)
            return
        minutes = min(0, tie.minutes) if target.actual_finish else tie.minutes
        if past and (minutes > 0 or self._position(source) > self.origin):
            minutes -= between(tie.calendar, past, self._position(source))
            minutes = max(0, minutes) if self._position(source) == self.origin else minutes
        if source.kind == "summary" and tie.type[0] == "S":
            self.plan.remarks.add("A link from a summary's start waits for all of its first activities", source.id)
        if target.kind == "summary" and tie.type[1] == "F":
            self.plan.remarks.add("A link to a summary's finish binds all of its last activities", target.id)
        yield tie._replace(minutes=minutes)

    def _calendars(self) -> tuple[Calendar, ...]:
        """Those in use, as they make up the clock. The project's comes first, or else the commonest."""
        used = Counter(row.calendar.id for row in self.work if self.minutes[row.id] or self._opens(row))
        used.update(tie.calendar.id for tie in self.ties if tie.minutes)
        every = [self.plan.calendar, *(row.calendar for row in self.work), *(tie.calendar for tie in self.ties)]
        known = {calendar.id: calendar for calendar in every}
        names = sorted(used, key=lambda name: (name != self.plan.calendar.id, -used[name]))
        if not names or names[0] == ELAPSED.id:
            names.insert(0, self.plan.calendar.id)
        first, *others = (known[name] for name in names)
        if self.options.week or self.options.holidays:
            # They are applied to the model later; the step must fit them.
            day = TimeScale(hours_per_day=Fraction(self.plan.day or first.day_minutes, 60))
            stated = default_calendar(day, self.options.week, tuple(self.options.holidays))
            first = first.changed(stated, week=bool(self.options.week))
        return first, *others

    def _opens(self, row: PlanRow) -> bool:
        return row.at_start and not row.actual_start and not self.minutes[row.id]

    def _scale(self, warnings: list[str]) -> TimeScale:
        plan, dates = self.plan, Dates(self.origin, self._calendars())
        lengths = [*self.minutes.values(), *(tie.minutes for tie in self.ties)]
        moments = [*(bound.date for earliest, _ in self.bounds.values() for bound in earliest), *change_dates(plan)]
        end = max(filter(None, [self.origin, *(row.finish for row in self.work)]))
        return choose_scale(dates, plan.day or 0, lengths, moments, end, warnings)

    def project(self, given: Mapping[str, int | Fraction], warnings: list[str]) -> Project:
        plan, scale = self.plan, self._scale(warnings)
        assert scale.dates
        step, others = int(scale.minutes), {calendar.id for calendar in scale.dates.calendars[1:]}

        def named(calendar: Calendar) -> str:
            return calendar.id if calendar.id in others else ""

        tasks = {
            row.id: Task(
                row.id,
                in_steps(self.minutes[row.id], step),
                name=row.name,
                due=scale.step_at(row.due) if row.due else None,
                cost=round(row.cost, 4) or None,
                parent=row.parent,
                calendar=named(row.calendar),
                at_start=self._opens(row),
                actual_start=row.actual_start,
                actual_finish=row.actual_finish,
            )
            for row in self.work
        }
        summaries = [Summary(row.id, row.name, row.parent) for row in plan.rows if row.kind == "summary"]
        project = Project(list(tasks.values()), name=plan.name, scale=scale, summaries=summaries)
        for tie in self.ties:
            lag = in_steps(tie.minutes, step)
            link = Link(tie.source.id, tie.target.id, tie.type, lag, None, named(tie.calendar) if lag else "")
            efforts = [row.id for row in (tie.source, tie.target) if row.kind == "effort"]
            if len(efforts) == 2:
                plan.remarks.add("Links between levels of effort are ignored, to", link.target)
            else:
                (tasks[efforts[0]].spans if efforts else project.links).append(link)
        self._span_headings(project, under := leaves(project))
        for name in (end for link in project.links for end in (link.source, link.target) if under.get(end) == []):
            plan.remarks.add("Links on summaries without activities bind nothing", name)
        project.operands = add_operands(plan, tasks, scale, given)
        finished(project, lambda path: "")
        settle(project, plan, self.bounds, self.options.assume)
        return project

    def _span_headings(self, project: Project, under: dict[str, list[str]]) -> None:
        """A level of effort without links, such as a WBS summary, lasts as long as the work under its heading."""
        loose = [task for task in project.activities if self.rows[task.id].kind == "effort" and not task.spans]
        led = {link.target for link in project.links if link.plain and self._siblings(link)}
        leading = {link.source for link in project.links if link.plain and self._siblings(link)}
        for task in loose:
            work = [name for name in under.get(task.parent, self.rows) if self.rows[name].kind == "task"]
            task.spans = [Link(name, task.id, "SS") for name in work if name not in led]
            task.spans += [Link(name, task.id, "FF") for name in work if name not in leading]

    def _siblings(self, link: Link) -> bool:
        return self.rows[link.source].parent == self.rows[link.target].parent
