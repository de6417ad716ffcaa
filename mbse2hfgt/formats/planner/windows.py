"""The releases, deadlines and due dates that make a project's earliest dates those of its plan's pass."""

from __future__ import annotations

from collections.abc import Container, Iterator
from datetime import datetime

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.plan import DateLimit, PlanRow
from mbse2hfgt.formats.planner.step_pass import StepPass
from mbse2hfgt.model.dating import in_pause_after, ordinary_finish
from mbse2hfgt.project.network import Link, Project
from mbse2hfgt.project.outline import passed_down, stood_for

SOFT_DATES, HARD_DATES = "soft-dates", "hard-dates"


class WindowSetter:
    def __init__(self, project: Project, dates: DatePass, assume: Container[str]) -> None:
        self.project, self.dates, self.assume, self.scale = project, dates, assume, project.scale
        self.steps, self.remarks = StepPass(project), dates.plan.remarks
        self.rows = {row.id: row for row in dates.plan.rows}

    def settle(self) -> dict[str, int]:
        """Returns the earliest start of each activity."""
        outranked = set[Link]()
        for row in (self.rows[name] for name in self.steps.order):
            if row.follows:
                self.steps.starts[row.id] = 0
                continue
            outranked |= self._release(row)
            if row.is_open:
                self._limit(row)
                self._date_finish(row)
        if outranked:
            self.project.links = _without(self.project, outranked)
            for link in sorted(outranked, key=lambda link: (link.source, link.type, link.lag, link.calendar)):
                self.steps.tasks[link.target].idle_links.append(link)
        return self.steps.starts

    def _release(self, row: PlanRow) -> set[Link]:
        """Its stated earliest date, or its early start if its links alone let it start sooner.

        Returns the links that ask for more than its dates give.
        """
        steps, task = self.steps, self.steps.tasks[row.id]
        early = steps.resumed(row.id, self._step(self.dates.early[row.key].start))
        stated = [(event, self.scale.step_at(date, up=True)) for event, date in row.earliest]
        release = max([0, *(step if event == "S" else steps.start_for(row.id, step) for event, step in stated)])
        task.release = min(release, early) or None
        if self.dates.outranks_links(row) or steps.earliest(row.id) < early:
            task.release = early or None
        steps.starts[row.id] = steps.earliest(row.id)
        if steps.starts[row.id] == early or not self.dates.outranks_links(row):
            return set()
        steps.starts[row.id] = early
        links = (link for into in steps.into[row.id] for link in steps.between_activities(into))
        broken = {link for link in links if steps.allowed(link) > early}
        if self.dates.breaks_links(row):
            self.remarks.add("Typed, mandatory or actual dates outrank links, which then bind nothing, to", row.id)
        return broken

    def _step(self, minute: int) -> int:
        return self.scale.step_at(self.dates.time.date(minute), up=True)

    def _limit(self, row: PlanRow) -> None:
        """A latest date is a deadline, or a due date if it is soft or cannot be met."""
        for date in self._targets(row):
            self._make_due(row, self._last_finish(row, DateLimit("F", date)))
        latest = self._latest(row)
        if not latest:
            return
        finish = min(self._last_finish(row, limit) for limit in latest)
        if (row.pinned or row.firm) and self._keeps(row, latest):  # rounding must not make it miss its date
            finish = max(finish, self.steps.finish(row.id))
        lenient = self.dates.plan.tool == "P6" and not row.firm and HARD_DATES not in self.assume
        if not lenient and SOFT_DATES not in self.assume and self.steps.finish(row.id) <= finish:
            self.steps.tasks[row.id].deadline = finish
            return
        self._make_due(row, finish)
        if SOFT_DATES in self.assume:
            return
        if lenient:
            unless = Argument("assume", HARD_DATES)
            self.remarks.add(f"As in P6, work can run past latest dates (unless {unless}), on", row.id)
        else:
            self.remarks.add("Date constraints that cannot be met even without limits count as due dates", row.id)

    def _latest(self, row: PlanRow) -> list[DateLimit]:
        latest = list(row.latest)
        for summary in () if self.dates.outranks_links(row) else self.dates.network.above(row):
            latest += [limit for limit in summary.latest if limit.event == "F"]
        if HARD_DATES in self.assume and row.frame.finish and row.frame.finish in self._targets(row):
            latest.append(DateLimit("F", row.frame.finish))
        return latest

    def _keeps(self, row: PlanRow, latest: list[DateLimit]) -> bool:
        early, time = self.dates.early[row.key], self.dates.time
        events = ((early.start if event == "S" else early.finish, time.of(date)) for event, date in latest)
        return all(time.between(row.calendar, *pair) >= 0 for pair in events)

    def _targets(self, row: PlanRow) -> Iterator[datetime]:
        """The dates by which its project or its summaries are to be done, if it may be the last in them."""
        network = self.dates.network
        after = [network.rows[k.target] for k in network.out_of(row) if k.type[0] == "F" and k.minutes >= 0]
        after = [other for other in after if other.is_open and other.frame == row.frame and not other.firm]
        if row.frame.finish and not after:
            yield row.frame.finish
        for summary in network.above(row):
            if summary.due and not any(summary in network.above(other) for other in after):
                yield summary.due

    def _last_finish(self, row: PlanRow, limit: DateLimit) -> int:
        steps, step = self.steps, self.scale.step_at(limit.date)
        if limit.event == "S":
            return steps.finish(row.id, steps.resumed(row.id, step))
        return steps.resumed(row.id, step) if steps.tasks[row.id].at_start else step

    def _make_due(self, row: PlanRow, step: int) -> None:
        task = self.steps.tasks[row.id]
        task.due = step if task.due is None else min(task.due, step)

    def _date_finish(self, row: PlanRow) -> None:
        """Where the tool shows Monday morning for Friday evening, or the other way round."""
        task, start, finish = self.steps.tasks[row.id], self.steps.starts[row.id], self.steps.finish(row.id)
        date = self.dates.time.date(self.dates.early[row.key].finish)
        calendar = self.scale.calendar(task.calendar) if task.duration else None
        usual = ordinary_finish(self.scale, start, finish, at_start=task.at_start)
        # Its release, or a link, would give it a later date.
        raised = (start == finish == task.release and date < self.scale.date(finish)) or any(
            floor.to_finish and floor.minute > self.dates.early[row.key].finish for floor in self.dates.link_floors(row)
        )
        if (usual != date or raised) and in_pause_after(self.scale, calendar, finish, date):
            task.finish_at = date


def _without(project: Project, broken: set[Link]) -> list[Link]:
    """A link on a summary that is broken for some activities gives way to links between the others."""
    passed, targets = passed_down(project), {link.target for link in broken}
    if any(part.event and not targets.isdisjoint(part.targets) for part in passed):
        passed = passed_down(project, events=False)
    parts = {k: down for k, down in stood_for(passed).items() if not broken.isdisjoint(down)}
    return [part for link in project.links for part in parts.get(link, [link]) if part not in broken]
