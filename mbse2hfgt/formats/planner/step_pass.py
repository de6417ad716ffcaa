"""A forward pass on a project's steps: the starts that its links, releases and calendars allow."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import Working, last_start, moved, resumed
from mbse2hfgt.project.network import Link, Project
from mbse2hfgt.project.outline import activity_links, event_tasks, passed_down


class _Work(NamedTuple):
    duration: int
    calendar: Working | None


class StepPass:
    """Times are steps. `starts` holds each activity's start, as far as it has been placed.

    The `events` of links on summaries are placed when they are first asked for, by the activities around them.
    """

    def __init__(self, project: Project, starts: Mapping[str, int] | None = None) -> None:
        self.tasks = {task.id: task for task in project.activities}
        self.starts = dict(starts or {})
        self.into, self.out_of = defaultdict[str, list[Link]](list), defaultdict[str, list[Link]](list)
        passed = passed_down(project)
        self.events = {part.event: part for part in passed if part.event}
        self._early: dict[str, int] = {}
        for link in activity_links(project, passed):
            self.into[link.target].append(link)
            self.out_of[link.source].append(link)
        successors = {name: [link.target for link in self.out_of[name]] for name in [*self.tasks, *self.events]}
        ordered = (name for name in topological(successors) if name in self.tasks)
        self.order = list(dict.fromkeys([*ordered, *self.tasks]))  # what lies on a cycle comes last
        dates = project.scale.dates
        self._calendars = {
            name: project.scale.calendar(name) for name in ["", *(c.id for c in (dates.calendars if dates else ()))]
        }
        self._work = {
            task.id: _Work(
                task.duration or 0, self._calendars[task.calendar] if task.duration or task.at_start else None
            )
            for task in [*project.activities, *event_tasks(passed)]
        }

    def _precedence(self, link: Link) -> Precedence:
        events = link.type[0] == "F", link.type[1] == "F"
        return Precedence(link.source, link.target, link.lag, *events, self._calendars[link.calendar])

    def finish(self, name: str, start: int | None = None) -> int:
        work = self._work[name]
        return moved(work.calendar, self.starts[name] if start is None else start, work.duration)

    def start_for(self, name: str, finish: int) -> int:
        return last_start(self._work[name].calendar, finish, self._work[name].duration)

    def resumed(self, name: str, time: int) -> int:
        return resumed(self._work[name].calendar, time)

    def allowed(self, link: Link) -> int:
        """The earliest start that a link leaves its target."""
        source, target = self._work[link.source], self._work[link.target]
        if link.source in self.events and link.source not in self._early:
            self._early[link.source] = max(map(self.allowed, self.into[link.source]))
        start = self._early.get(link.source, self.starts.get(link.source, 0))
        return resumed(target.calendar, self._precedence(link).least_start(source, start, target))

    def between_activities(self, link: Link) -> list[Link]:
        """The link itself, or those that it stands for if it comes from an event."""
        if link.source not in self.events:
            return [link]
        part = self.events[link.source]
        return part._replace(targets=[link.target], event="").links

    def earliest(self, name: str) -> int:
        return max([self.resumed(name, self.tasks[name].release or 0), *map(self.allowed, self.into[name])])

    def forward(self) -> None:
        for name in self.order:
            self.starts[name] = self.earliest(name)
