"""The critical path method on the links of a schedule: a forward and a backward pass that ignore the operands."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice

from mbse2hfgt.base.graphs import longest_paths
from mbse2hfgt.base.time.links import Precedence, latest_start
from mbse2hfgt.base.time.moments import MINUTE, after
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import worked
from mbse2hfgt.control.slack.slips import Slack
from mbse2hfgt.control.slack.timetable import Timetable
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.dating import finish_dates
from mbse2hfgt.model.floats import Float
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.network import Task

_MOST_CHANGES = 1_000  # for each link. Idle links may close a cycle whose starts would fall for ever.


def floats_of(result: Result) -> list[Float]:
    """A planning tool's file gives its tool's own figures. Any other has those of the result's modes and branches."""
    model = result.model
    own = None if model.before_actuals else model.source.floats()
    return _Passes(result.replayed, model.tasks).floats() if own is None else own


class _Passes:
    """Firings have the numbers of the timetable. Split work counts in one piece."""

    def __init__(self, replay: Replay, tasks: dict[str, Task]) -> None:
        self.table, self.tasks, self.net = Timetable(replay), tasks, replay.net
        self.work = [replay.net.transition[transition.id] for transition in self.table.transitions]
        self.links = [link for link in (*self.table.lags, *Slack(self.table).links) if isinstance(link, Precedence)]
        self.leaving = _grouped(self.links, by_source=True)
        self.early = self._forward()
        self.end = max(work.end(start) for work, start in zip(self.work, self.early, strict=True))
        self.late = self._backward([*self.links, *self._outranked()])

    def _forward(self) -> list[int]:
        """No early start lies after the schedule's, which split work may reach where work in one piece could not."""
        starts = self.table.starts
        early = [min(start, _first_start(w, w.release or 0)) for w, start in zip(self.work, starts, strict=True)]

        def asked(number: int, start: int) -> Iterator[tuple[int, int, None]]:
            for link in self.leaving[number]:
                target = self.work[link.target]
                first = _first_start(target, link.least_start(self.work[number], start, target))
                yield link.target, min(first, starts[link.target]), None

        list(longest_paths(early, range(len(early)), asked))
        return early

    def _outranked(self) -> Iterator[Precedence]:
        """The links that a task's own dates outrank. They bind no schedule, but give their sources negative float."""
        numbers = {work.activity: number for number, work in enumerate(self.work) if not work.routing}
        for link in (link for task in self.tasks.values() for link in task.idle_links):
            ends = link.source, link.target
            if all(end in numbers and not self.tasks[end].actual_start for end in ends):
                events, calendar = (link.type[0] == "F", link.type[1] == "F"), self.net.scale.calendar(link.calendar)
                yield Precedence(numbers[link.source], numbers[link.target], link.lag, *events, calendar)

    def _backward(self, links: list[Precedence]) -> list[int]:
        """Late starts fall as low as they must, so a date that cannot be kept gives negative float."""
        ends = [min(end for end in (self.end, work.deadline, work.due) if end is not None) for work in self.work]
        starts = [latest_start(work, end, finished=True) for work, end in zip(self.work, ends, strict=True)]
        return self._lowered(list(map(_last_start, self.work, starts)), links)

    def _lowered(self, starts: list[int], links: list[Precedence]) -> list[int]:
        """The latest starts, up to these, that keep the links."""
        entering, backwards = _grouped(links, by_source=False), [-start for start in starts]

        def asked(number: int, time: int) -> Iterator[tuple[int, int, None]]:
            for link in entering[number]:
                source = self.work[link.source]
                yield link.source, -_last_start(source, link.latest_start(source, self.work[number], -time)), None

        changes = longest_paths(backwards, reversed(range(len(backwards))), asked)
        deque(islice(changes, _MOST_CHANGES * (len(links) + 1)), maxlen=0)
        return [-time for time in backwards]

    def _free_starts(self) -> list[int]:
        """The latest start of each that leaves all other work at its early dates. Forks and joins move along."""
        is_work = self.table.is_work
        still = [early if is_work(number) else self.end for number, early in enumerate(self.early)]
        still = self._lowered(still, [link for link in self.links if not is_work(link.source)])
        free = []
        for number, work in enumerate(self.work):
            starts = [k.latest_start(work, self.work[k.target], still[k.target]) for k in self.leaving[number]]
            free.append(_last_start(work, min([*starts, self.late[number]])))
        return free

    def floats(self) -> list[Float]:
        free, found = self._free_starts(), dict[int, Float]()
        for number, work in enumerate(self.work):
            task = self.tasks.get(work.activity)
            if not (work.routing or (task and task.spans)):
                found[number] = self._float(number, free[number], done=bool(task and task.actual_finish))
        if self.net.scale.dates:
            early = [Firing(work.id, start) for work, start in zip(self.work, self.early, strict=True)]
            finishes = finish_dates(Replay(self.net, early), self.tasks)
            found = {number: self._dated(own, finishes[early[number]]) for number, own in found.items()}
        order = {transition.id: place for place, transition in enumerate(self.net.transitions)}
        return [found[number] for number in sorted(found, key=lambda number: order[self.work[number].id])]

    def _float(self, number: int, free: int, *, done: bool) -> Float:
        work, early, late = self.work[number], self.early[number], self.late[number]
        if done:
            return Float(work.activity, work.name, early, work.end(early))
        task = self.tasks.get(work.activity)
        calendar = self.net.scale.calendar(task.calendar) if task else None  # a milestone has none in the net
        total, alone = (worked(calendar, start) - worked(calendar, early) for start in (late, free))
        if not total:
            late = early
        return Float(work.activity, work.name, early, work.end(early), late, work.end(late), total, max(0, alone))

    def _dated(self, own: Float, finish: datetime) -> Float:
        scale, task = self.net.scale, self.tasks.get(own.id) or Task(own.id)
        lasts = own.early_finish > own.early_start
        start = task.actual_start or (scale.date(int(own.early_start)) if lasts else finish)
        own = replace(own, early_start_date=start, early_finish_date=finish)
        if own.late_start is None or own.late_finish is None:
            return own
        if own.total_float:
            finish = _date(scale, int(own.late_finish), finish=lasts or not task.at_start)
        start = _date(scale, int(own.late_start), finish=False) if lasts else finish
        return replace(own, late_start_date=start, late_finish_date=finish)


def _date(scale: TimeScale, step: int, *, finish: bool) -> datetime:
    """Before the project's start, its first calendar counts."""
    assert scale.dates
    if step > 0 or (step == 0 and not finish):
        return scale.date(step, finish=finish)
    calendar, minutes = scale.dates.calendars[0], step * int(scale.minutes)
    if finish:
        return after(calendar, scale.dates.start, minutes - 1) + MINUTE
    return after(calendar, scale.dates.start, minutes)


def _grouped(links: list[Precedence], *, by_source: bool) -> dict[int, list[Precedence]]:
    found: dict[int, list[Precedence]] = defaultdict(list)
    for link in links:
        found[link.source if by_source else link.target].append(link)
    return found


def _first_start(work: Transition, start: int) -> int:
    """From this step on, clear of its blackouts."""
    start = work.reach(start)
    for begin, end in sorted(work.blackouts) if work.duration else ():
        if start < end and begin < work.end(start):
            start = work.reach(end)
    return start


def _last_start(work: Transition, start: int) -> int:
    """Up to this step, clear of its blackouts."""
    for begin, end in sorted(work.blackouts, reverse=True) if work.duration and not work.split else ():
        if start < end and begin < work.end(start):
            start = latest_start(work, begin, finished=True)
    return start
