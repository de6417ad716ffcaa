"""The forward and backward passes of a planning tool: dates from links and calendars, without limits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping
from typing import NamedTuple

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.links import Precedence, latest_start
from mbse2hfgt.base.time.working import Working, last_start, moved, resumed
from mbse2hfgt.project.network import Link, Project
from mbse2hfgt.project.outline import activity_links, passed_down


class _Work(NamedTuple):
    duration: int
    calendar: Working | None


class Passes:
    """Times are steps. `starts` holds each activity's start, as far as it has been placed."""

    def __init__(self, project: Project, starts: Mapping[str, int] | None = None) -> None:
        self.tasks = {task.id: task for task in project.activities}
        self.starts = dict(starts or {})
        self.into, self.out_of = defaultdict[str, list[Link]](list), defaultdict[str, list[Link]](list)
        for link in activity_links(project, passed_down(project)):
            self.into[link.target].append(link)
            self.out_of[link.source].append(link)
        ordered = topological({name: [link.target for link in self.out_of[name]] for name in self.tasks})
        self.order = list(dict.fromkeys([*ordered, *self.tasks]))  # what lies on a cycle comes last
        dates = project.scale.dates
        self._calendars = {
            name: project.scale.calendar(name) for name in ["", *(c.id for c in (dates.calendars if dates else ()))]
        }
        self._work = {
            task.id: _Work(
                task.duration or 0, self._calendars[task.calendar] if task.duration or task.at_start else None
            )
            for task in project.activities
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
        return resumed(
            target.calendar, self._precedence(link).least_start(source, self.starts.get(link.source, 0), target)
        )

    def earliest(self, name: str) -> int:
        return max([self.resumed(name, self.tasks[name].release or 0), *map(self.allowed, self.into[name])])

    def forward(self) -> None:
        for name in self.order:
            self.starts[name] = self.earliest(name)

    def backward(self, movable: Container[str]) -> None:
        """Move these activities as late as their successors, their deadlines and the project's finish allow."""
        end = max(map(self.finish, self.tasks), default=0)
        for name in (name for name in reversed(self.order) if name in movable):
            work, deadline = self._work[name], self.tasks[name].deadline
            limits = [latest_start(work, end if deadline is None else min(end, deadline), finished=True)]
            for p in map(self._precedence, self.out_of[name]):
                limits.append(p.latest_start(work, self._work[p.target], self.starts[p.target]))
            self.starts[name] = max(self.starts[name], min(limits))
