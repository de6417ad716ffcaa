"""The dates of a schedule's firings.

A step does not know Friday 17:00 from Monday 08:00, as no work lies between them. A finish or a milestone has the
earlier of the two, unless its release or a link asks for the later.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import Working, moved, resumed
from mbse2hfgt.hfgt.net import precedences
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.project.network import Task


def ordinary_finish(scale: TimeScale, start: int, finish: int, *, at_start: bool) -> datetime:
    """When the last step of the work ends. A milestone `at_start` stands where its step begins."""
    return scale.date(finish, finish=finish > start or not at_start)


def in_pause_after(scale: TimeScale, calendar: Working | None, step: int, date: datetime) -> bool:
    """Whether the date is as good as the step, because the calendar does no work between the two."""
    assert scale.dates
    first = scale.date(step, finish=True) if step else scale.dates.start
    return first <= date <= scale.date(resumed(calendar, step))


def finish_dates(replay: Replay, tasks: Mapping[str, Task]) -> dict[Firing, datetime]:
    return _Dating(replay, tasks).finishes


class _Dating:
    def __init__(self, replay: Replay, tasks: Mapping[str, Task]) -> None:
        self.replay, self.net, self.scale, self.tasks = replay, replay.net, replay.net.scale, tasks
        self.settled: set[Firing] = set()  # those whose date is stated
        self.finishes = {firing: self._own_date(firing) for firing in replay.firings}
        leaving: dict[Firing, list[Precedence]] = defaultdict(list)
        for link in (*self._flows(), *self._lags()):
            leaving[link.source].append(link)
        changed = list(leaving)
        while changed:
            changed += [link.target for link in leaving.get(changed.pop(), ()) if self._follow(link)]

    def _own_date(self, firing: Firing) -> datetime:
        transition, finish = self.net.transition[firing.transition], self.replay.finish(firing)
        task = self.tasks.get(transition.activity)
        if task and task.finish_at and in_pause_after(self.scale, transition.calendar, finish, task.finish_at):
            self.settled.add(firing)
            return task.finish_at
        if task and task.actual_finish:
            self.settled.add(firing)
            return task.actual_finish
        released = transition.release == firing.start and firing.start not in (transition.deadline, transition.due)
        return ordinary_finish(self.scale, firing.start, finish, at_start=released or bool(task and task.at_start))

    def _flows(self) -> Iterator[Precedence]:
        """To each firing of duration 0 from those that hand it a token at that very step."""
        net, ending = self.net, defaultdict[tuple[str, int], list[Firing]](list)
        for firing in self.replay.firings:
            for place in net.gives[firing.transition]:
                if not net.place[place].operand:
                    ending[place, self.replay.finish(firing)].append(firing)
        for firing in self.replay.instant_order:
            for place in net.takes[firing.transition]:
                yield from (Precedence(giver, firing) for giver in ending.get((place, firing.start), ()))

    def _lags(self) -> Iterator[Precedence]:
        def firings(names: tuple[str, ...]) -> list[Firing]:
            return [Firing(name, start) for name in names for start in self.replay.starts.get(name, ())]

        for link in (link for lag in self.net.lags for link in precedences(lag, firings)):
            is_milestone = self.replay.finish(link.target) == link.target.start
            if not link.maximal and (is_milestone or (link.to_finish and link.lag >= 0)):
                yield link

    def _follow(self, link: Precedence) -> bool:
        """Move the target's date to the one that the link asks for, and say whether that is later."""
        target, date = link.target, self._asked(link)
        if target in self.settled or date <= self.finishes[target]:
            return False
        calendar, finish = self.net.transition[target.transition].calendar, self.replay.finish(target)
        if fits := in_pause_after(self.scale, calendar, finish, date):
            # Work finishes where its pause ends, and a milestone on the very date.
            self.finishes[target] = self.scale.date(resumed(calendar, finish)) if finish > target.start else date
        return fits

    def _asked(self, link: Precedence) -> datetime:
        source, finish = link.source, self.replay.finish(link.source)
        event = finish if link.from_finish else source.start
        if link.lag:
            return self.scale.date(max(0, moved(link.calendar, event, link.lag)), finish=link.lag > 0)
        return self.finishes[source] if event == finish else self.scale.date(event)
