"""What has happened, as firings of the net's transitions."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.moments import Moment, nearest_step, steps_to
from mbse2hfgt.base.time.working import moved
from mbse2hfgt.control.stated import ReportedRun, StatusReport
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.model.result import Result

_TOTALS = {"total", "totals", "total:", "grand total", "sum"}


@dataclass(frozen=True, slots=True)
class Actual:
    """A run that has started. While it is under way, `end` is when it is expected to finish."""

    transition: Transition
    start: int
    end: int
    remaining: int | None = None  # None once it has finished
    cost: float | None = None

    @property
    def fixed(self) -> Transition:
        """A transition that can do nothing but this. It keeps its calendar if the run did."""
        t, start, end = self.transition, self.start, self.end
        own = replace(t, duration=worked(t, start, end), release=start, deadline=end, blackouts=[], triggers=())
        own.least = own.most = 1
        kept = own.reach(start) == start and own.end(start) == end
        return own if kept else replace(own, duration=end - start, calendar=None)


def worked(t: Transition, start: int, end: int) -> int:
    return t.calendar.worked(end) - t.calendar.worked(start) if t.calendar else end - start


def is_work(t: Transition) -> bool:
    """Whether it is an activity, or one of the enterprise's flows."""
    return not t.routing or bool(t.capability)


class Happened:
    """The runs that have started, and the planned ones, by activity and in order: the k-th of each belong together.

    `durations` are new estimates, by transition, for work that has not started.
    """

    def __init__(self, baseline: Result, status: StatusReport, warnings: list[str]) -> None:
        self.model, self.baseline, self.parts = baseline.model, baseline.replayed, status.parts
        self.net, self._scale = self.model.net, self.model.net.scale
        self._moment = status.now.end if isinstance(status.now, Moment) else None
        self._now = steps_to(self._scale, status.now.end) if isinstance(status.now, Moment) else status.now
        self.at = math.floor(self._now)
        if self.at != self._now:
            warnings.append(
                f"{Argument('at')} lies inside a step, "
                f"so this is the state at {self._scale.when(self.at, finish=True)}."
            )
        self.ways: dict[str, list[Transition]] = defaultdict(list)
        self.planned: dict[str, list[Firing]] = defaultdict(list)
        self.runs: dict[str, list[Actual]] = defaultdict(list)
        self.durations: dict[str, int] = {}
        self.efforts = {id for id, task in self.model.tasks.items() if task.spans}
        for t in filter(is_work, self.net.transitions):
            self.ways[t.activity].append(t)
        for firing in self.baseline.firings:
            if is_work(t := self.net.transition[firing.transition]):
                self.planned[t.activity].append(firing)
        self._notes: dict[str, list[str]] = defaultdict(list)
        listed = self._listed(status.entries)
        for id, entries in listed.items():
            for entry in entries:
                with located(place=entry.place):
                    self._add(id, entry)
            self.runs[id].sort(key=lambda run: run.start)
        self._add_stated()
        self._add_flows([id for id in self.planned if self.ways[id][0].routing and id not in listed])
        warnings += [note.format(listing(dict.fromkeys(ids))) for note, ids in self._notes.items()]

    @property
    def actuals(self) -> list[Actual]:
        return [run for id, runs in self.runs.items() if id not in self.efforts for run in runs]

    def _listed(self, entries: list[ReportedRun]) -> dict[str, list[ReportedRun]]:
        """Rows by activity. A row names it by id, or failing that in any letter case or by name."""
        by_id, by_name = dict[str, list[str]](), dict[str, list[str]]()
        for id, (t, *_) in self.ways.items():
            by_id.setdefault(folded(t.capability if t.routing else id), []).append(id)
            by_name.setdefault(folded(t.name), []).append(id)
        summaries = self.model.activity.summaries if self.model.activity else []
        headings = {folded(text) for summary in summaries for text in (summary.id, summary.name)} | _TOTALS
        listed: dict[str, list[ReportedRun]] = defaultdict(list)
        most: dict[str, int | None] = {}
        for entry in entries:
            key = folded(entry.id)
            ids = [entry.id] if entry.id in self.ways else by_id.get(key) or by_name.get(key, [])
            if not ids and (key in headings or entry.id == self.net.finish):
                self._notes["The actuals of {} are left out: they follow from the activities'."].append(entry.id)
                continue
            if len(ids) != 1:
                cause = f"{entry.id!r} fits several activities" if ids else f"The model has no activity {entry.id!r}"
                remedy = f"Use one of {listing(ids)}" if ids else suggest(entry.id, self.ways)
                raise InputError(cause, remedy, place=entry.place)
            if earlier := listed[ids[0]]:
                most = most or firing_bounds(self.net)
                if all((bound := most[t.id]) is not None and bound <= len(earlier) for t in self.ways[ids[0]]):
                    cause = f"{entry.id!r} cannot run again after {earlier[-1].place}"
                    raise InputError(cause, "Keep one row for each run", place=entry.place)
            earlier.append(entry)
        return listed

    def _next(self, id: str) -> Firing | None:
        """The planned run that the next actual one belongs to."""
        planned, done = self.planned.get(id, []), len(self.runs[id])
        return planned[done] if done < len(planned) else None

    def _way(self, id: str, entry: ReportedRun) -> Transition:
        """The mode and the capability that the row states, and for the rest the plan's."""
        ways, planned = self.ways[id], self._next(id)
        fitting = [t for t in ways if entry.mode in (None, t.mode or 1) and entry.capability in ("", t.capability)]
        if planned:
            own = self.net.transition[planned.transition]
            fitting = [t for t in fitting if t.mode == own.mode] or fitting
            fitting = [t for t in fitting if t.capability == own.capability] or fitting
        if len(fitting) != 1:
            choices = (f"mode {t.mode or 1}{' by ' * bool(t.capability)}{t.capability}" for t in ways)
            raise InputError(
                f"It is not clear how {id!r} was done" if fitting else f"{id!r} has no such mode or capability",
                f"Give one of {listing(choices)} in the columns mode and capability",
            )
        return fitting[0]

    def _add(self, id: str, entry: ReportedRun) -> None:
        t, when = self._way(id, entry), self._scale.when
        start, finish = self._times(id, entry, t)
        start = self._start_in_file(id, start, finish)
        remaining = None if entry.remaining is None else math.ceil(entry.remaining)
        if not t.duration and not remaining and id not in self.efforts:
            # A milestone has happened once it has either time.
            start, finish = finish if start is None else start, start if finish is None else finish
        if start is None and finish is not None:
            raise InputError(f"{id!r} finishes at {when(finish, finish=True)}, but has no start", "Fill in its start")
        if start is None:
            self._note_not_started(t, remaining, entry.cost)
        elif finish is None:
            self._add_under_way(t, start, remaining, entry.cost)
        else:
            if remaining:
                self._notes["The remaining time of {} is ignored, as the work has finished."].append(id)
            self.runs[id].append(Actual(t, min(start, finish), finish, None, entry.cost))

    def _times(self, id: str, entry: ReportedRun, t: Transition) -> tuple[int | None, int | None]:
        """The row's start and finish in steps."""
        planned, task = self._next(id), self.model.tasks.get(id)
        opens = bool(task and task.at_start)  # a milestone stands at one end of a day, whichever column has it
        start = self._step(id, entry.start, planned and planned.start, "starts", not (t.duration or opens))
        finish = self._step(id, entry.finish, planned and self.baseline.finish(planned), "finishes", not opens)
        if _backwards(entry) or (start is not None and finish is not None and finish < start and not _dated(entry)):
            raise InputError(f"{id!r} finishes before it starts", "Correct one of the two")
        return start, finish

    def _start_in_file(self, id: str, start: int | None, finish: int | None) -> int | None:
        """The row's start, or else the one that a planner's file has, perhaps from before step 0."""
        planned, task = self._next(id), self.model.tasks.get(id)
        if not (task and task.actual_start):
            return start
        if self._is_on_clock(task.actual_start):
            return self._past(task.actual_start) if start is None else start
        if start or not planned:
            return start
        if finish is None:
            return planned.start if planned.start <= self.at else None
        return min(planned.start, finish)

    def _note_not_started(self, t: Transition, remaining: int | None, cost: float | None) -> None:
        if cost:
            self._notes["The cost of {} is left out, as the work has not started."].append(t.activity)
        if remaining and remaining != t.duration:
            self.durations[t.id] = remaining
            self._notes["What remains of {}, which has not started, counts as its new duration."].append(t.activity)

    def _add_under_way(self, t: Transition, start: int, remaining: int | None, cost: float | None = None) -> None:
        # Of work that a planner's file has under way, the duration is what remains from its release on.
        begun = (task := self.model.tasks.get(t.activity)) and task.actual_start
        since = max(start, t.release or 0) if begun else start
        if remaining is None:
            remaining = t.duration - worked(t, min(since, self.at), self.at)
            if remaining < 1 and t.activity not in self.efforts:
                note = "{} should be done by now, and is taken to need one more step. Say how long under 'remaining'."
                self._notes[note].append(t.activity)
            remaining = max(1, remaining)
        self.runs[t.activity].append(
            Actual(t, start, moved(t.calendar, max(since, self.at), remaining), remaining, cost)
        )

    def _step(
        self, id: str, time: Moment | Fraction | None, planned: int | None, verb: str, finish: bool
    ) -> int | None:
        if time is None:
            return None
        scale = self._scale
        exact, late = (
            self._dated_step(id, time, planned, finish) if isinstance(time, Moment) else (time, time > self._now)
        )
        if late:
            raise InputError(
                f"{id!r} {verb} after {Argument('at')}, which is {scale.when(self.at, finish=True)}",
                f"Leave out what has not happened yet, or give a later {Argument('at')}",
            )
        if exact.denominator != 1:
            self._notes[f"The times of {{}} are rounded to whole steps of {scale.step or 1}."].append(id)
        return min(self.at, nearest_step(exact))

    def _dated_step(self, id: str, time: Moment, planned: int | None, finish: bool) -> tuple[Fraction, bool]:
        """The steps to a date, and whether it is yet to come.

        A day without a time means the plan's time if that lies in it, and else its beginning or its end.
        """
        scale = self._scale
        assert scale.dates
        first, last = steps_to(scale, time.at), steps_to(scale, time.end)
        limit = self._moment or scale.date(self.at)
        late = time.at > limit if time.timed else time.at >= limit
        exact = last if finish else first
        if not time.timed and planned is not None and first <= planned <= last:
            exact = exact if planned == (first if finish else last) and planned else Fraction(planned)
        elif not time.timed and first == last and time.end > scale.dates.start:
            self._notes["{} has a date on a day off, which counts as the working time next to it."].append(id)
        late = late or (not self._moment and exact > self.at)
        if time.end < scale.dates.start and not ((task := self.model.tasks.get(id)) and task.actual_start):
            self._notes["What {} did before the project's start counts as done at its start."].append(id)
        return exact, late

    def _add_stated(self) -> None:
        """The progress that a planner's file states. There, a duration is what remains, from the plan's start."""
        for id, task in self.model.tasks.items():
            if (task.actual_start or task.actual_finish) and not self.runs[id] and (planned := self._next(id)):
                t = self.net.transition[planned.transition]
                # Only a plan of this very file says where the rest stands. An older one has the whole activity.
                start = end = planned.start if self.baseline.finish(planned) == t.end(planned.start) else 0
                if task.actual_start and self._is_on_clock(task.actual_start):
                    start, end = self._past(task.actual_start), self._past(task.actual_finish or task.actual_start)
                else:
                    self._notes["What {} did before the project's start counts as done at its start."].append(id)
                if task.actual_finish and end <= self.at:
                    self.runs[id].append(Actual(t, min(start, end), end))
                elif start <= self.at:
                    left = worked(t, self.at, end) if task.actual_finish else self.durations.pop(t.id, None)
                    self._add_under_way(t, start, left)

    def _is_on_clock(self, date: datetime) -> bool:
        return self._scale.dates is not None and date >= self._scale.dates.start

    def _past(self, date: datetime) -> int:
        return nearest_step(steps_to(self._scale, date))

    def _add_flows(self, unlisted: list[str]) -> None:
        """A flow that no row mentions has run as planned, or as soon after that as its inputs were there."""
        net = self.net
        for firing in sorted((firing for id in unlisted for firing in self.planned[id]), key=lambda f: f.start):
            t = net.transition[firing.transition]
            events = {place: self.events(place) for place in net.takes[t.id]}
            steps = {firing.start, *(step for own in events.values() for step, _ in own if step > firing.start)}
            for start in sorted(map(t.reach, steps)):
                if (start < self.at or t.end(start) == self.at) and all(
                    sum(tokens for step, tokens in own if step <= start) >= net.takes[t.id][place]
                    for place, own in events.items()
                ):
                    end = t.end(start)
                    self.runs[t.id].append(Actual(t, start, end, worked(t, self.at, end) if end > self.at else None))
                    note = (
                        "The actuals do not list the flows {}, so these count as run as near to the plan as they could."
                    )
                    self._notes[note].append(t.capability)
                    break

    def events(self, name: str) -> list[tuple[int, int]]:
        """The tokens that have come to a place and gone, and that work under way will bring, by step."""
        net, place = self.net, self.net.place[name]
        found = [(0, place.initial), *place.changes]
        for weights, taken in ((net.takers[name], True), (net.givers[name], False)):
            for id, amount in weights.items():
                runs = (run for run in self.runs.get(net.transition[id].activity, ()) if run.transition.id == id)
                found += [(run.start, -amount) if taken else (run.end, amount) for run in runs]
        return found


def _dated(entry: ReportedRun) -> bool:
    return isinstance(entry.start, Moment) and isinstance(entry.finish, Moment)


def _backwards(entry: ReportedRun) -> bool:
    """Rounding must not hide it."""
    start, finish = entry.start, entry.finish
    if isinstance(start, Moment) and isinstance(finish, Moment):
        return finish.end < start.at if finish.timed else finish.end <= start.at
    return isinstance(start, Fraction) and isinstance(finish, Fraction) and finish < start
