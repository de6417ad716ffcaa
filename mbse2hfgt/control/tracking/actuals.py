"""What has happened, as firings of the net's transitions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.moments import Moment, nearest_step, steps_to
from mbse2hfgt.base.time.parts import Parts, work_in
from mbse2hfgt.base.time.working import Stretch, merged, moved
from mbse2hfgt.control.stated import ReportedRun, StatusReport
from mbse2hfgt.control.tracking.runs import Actual, holds_ahead, pauses, resumable, with_pauses, worked
from mbse2hfgt.control.tracking.waiting import let_finishes_wait, retained
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.model.result import Result

_TOTALS = {"total", "totals", "total:", "grand total", "sum"}


def is_work(t: Transition) -> bool:
    """Whether it is an activity, or one of the enterprise's flows."""
    return not t.routing or bool(t.capability)


class Happened:
    """The runs that have started, and the planned ones, by activity and in order: the k-th of each belong together.

    `durations` are new estimates, by transition, for work that has not started. The `retained` activities have begun,
    but a new plan places all that remains of them.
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
        self.retained: set[str] = set()
        self.efforts = {id for id, task in self.model.tasks.items() if task.spans}
        for t in filter(is_work, self.net.transitions):
            self.ways[t.activity].append(t)
        for firing in self.baseline.firings:
            if is_work(t := self.net.transition[firing.transition]):
                self.planned[t.activity].append(firing)
        self._statement = self.model.source.stated_progress()
        self._notes: dict[str, list[str]] = defaultdict(list)
        listed = self._listed(status.entries)
        for id, entries in listed.items():
            for entry in entries:
                with located(place=entry.place):
                    self._add(id, entry)
            self.runs[id].sort(key=lambda run: run.start)
        self._add_stated()
        self._add_flows([id for id in self.planned if self.ways[id][0].routing and id not in listed])
        self.retained = self._retained(listed)
        if waiting := let_finishes_wait(self.net, self.runs, self.at, self.retained | self.efforts):
            self._notes["A link may put off the finish of {}, so the work that remains of it may pause."] += waiting
        warnings += [note.format(listing(dict.fromkeys(ids))) for note, ids in self._notes.items()]

    @property
    def actuals(self) -> list[Actual]:
        return [run for id, runs in self.runs.items() if id not in self.efforts for run in runs]

    def _retained(self, listed: Collection[str]) -> set[str]:
        tasks = self.model.tasks
        stated = {
            id
            for id, own in self.runs.items()
            if own and id in tasks and tasks[id].actual_start and (own[-1].remaining or tasks[id].actual_finish)
        }
        found = retained(self.net, self.runs, stated - self.efforts) if stated else set()
        for id in found.difference(listed):
            if (run := self.runs[id][-1]).remaining and not tasks[id].actual_finish:  # it may have waited ever since
                self.runs[id][-1] = replace(run, remaining=run.transition.duration)
        return found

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
            if (earlier := listed[ids[0]]) and len(earlier) >= len(self.planned.get(ids[0], ())):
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
            fitting = [own] if own in fitting else fitting  # a scenario has a transition for each run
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
        if entry.share is not None and finish is None:
            start, finish, remaining = self._by_share(t, entry.share, start, remaining)
        if not t.duration and not remaining and id not in self.efforts:
            # A milestone has happened once it has either time.
            start, finish = finish if start is None else start, start if finish is None else finish
        if start is None and finish is not None:
            raise InputError(f"{id!r} finishes at {when(finish, finish=True)}, but has no start", "Fill in its start")
        if start is None:
            self._note_not_started(t, remaining, entry.cost)
        elif finish is None:
            self._add_under_way(t, start, remaining, entry.cost)
            self.runs[id][-1] = replace(self.runs[id][-1], share=entry.share)
        else:
            if remaining:
                self._notes["The remaining time of {} is ignored, as the work has finished."].append(id)
            self._add_finished(t, min(start, finish), finish, entry.cost)

    def _by_share(
        self, t: Transition, share: Fraction, start: int | None, remaining: int | None
    ) -> tuple[int | None, int | None, int | None]:
        """The start, the finish and what remains of work that is so far complete. What the row states goes first."""
        if start is None and not share:
            return None, None, remaining
        if start is None:
            planned = self._next(t.activity)
            latest = max(0, moved(t.calendar, self.at, -math.ceil(share * t.duration)))
            start = min(planned.start, latest) if planned else latest
            note = "{} has progress but no start, and is taken to have started as near to the plan as it could."
            self._notes[note].append(t.activity)
        whole = self._lead(t, start, self.at) + t.duration
        if share < 1 or remaining:
            return start, None, math.ceil((1 - self.elapsed(t, share)) * whole) if remaining is None else remaining
        note = "{} is complete but has no finish, and is taken to have lasted as planned, until now at most."
        self._notes[note].append(t.activity)
        return start, min(self.at, moved(t.calendar, start, whole)), None

    def elapsed(self, t: Transition, share: Fraction) -> Fraction:
        """The share of its duration that has passed when this share of its work is done, as gaps are no work."""
        busy = merged([(hold.offset, hold.offset + hold.duration) for hold in t.holds])
        if not (self._statement.gaps_are_splits and busy[1:]) or self.net.pools & self.net.takes[t.id].keys():
            return share
        gaps = pauses(tuple(busy))
        time = share * (t.duration - sum(end - begin for begin, end in gaps))
        for begin, end in gaps:
            time += (end - begin) * (time > begin)
        return time / t.duration

    def _add_finished(self, t: Transition, start: int, end: int, cost: float | None = None) -> None:
        run = Actual(t, start, end, None, cost, tuple(t.holds))
        if t.may_split and worked(t, start, end) > t.duration + (lead := self._lead(t, start, end)):
            run = replace(run, parts=self._past_parts(t, (start, end), lead + t.duration, finished=True), guessed=True)
        self.runs[t.activity].append(run)

    def _lead(self, t: Transition, start: int, end: int) -> int:
        """The work that a planner's file has as done, before the duration that it gives as remaining."""
        begun = (task := self.model.tasks.get(t.activity)) and task.actual_start
        return max(0, worked(t, start, min(end, max(t.release or 0, self._stated_until)))) if begun else 0

    @cached_property
    def _stated_until(self) -> int:
        """The step up to which the model states its progress. What it gives as remaining was not done by then."""
        if self._statement.is_current:
            return self.at
        return self._past(self._statement.date) if self._statement.date else 0

    def _past_parts(self, t: Transition, span: Stretch, work: int | None, *, finished: bool) -> Parts:
        """Split work has paused in its blackouts and where the plan does, and then last, until only `work` is left."""
        planned = self._next(t.activity)
        meant = self.baseline.parts(planned) if planned else ()
        likely = [*t.blackouts, *pauses(meant), *([] if work is None else [span])]
        parts = with_pauses(t, span, likely, worked(t, *span) - (work or 0), finished=finished)
        as_meant = tuple((begin, min(end, span[1])) for begin, end in meant if begin < span[1])
        if parts not in (as_meant, (span,)):
            note = "The actuals do not say when {} paused, so those parts are a guess that no finding rests on."
            self._notes[note].append(t.activity)
        return parts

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
        now = max(since, self.at)
        run = Actual(t, start, self.at if t.may_split else now, cost=cost)
        lead = self._lead(t, start, run.end)
        if t.may_split and run.work:
            work = None if remaining is None else lead + t.duration - remaining
            span = start, self.at if remaining == 0 else moved(t.calendar, start, run.work)  # a part ends with work
            parts = self._past_parts(t, span, work, finished=remaining == 0)
            run = replace(run, parts=parts, guessed=remaining is None or parts != (span,))
        if remaining is None:
            remaining = lead + t.duration - run.work
            if remaining < 1 and t.activity not in self.efforts:
                note = "{} should be done by now, and is taken to need one more step. Say how long under 'remaining'."
                self._notes[note].append(t.activity)
            remaining = max(1, remaining)
        holds = holds_ahead((replace(h, offset=lead + h.offset) for h in t.holds), run.work, run.work + remaining)
        run = replace(run, end=moved(t.calendar, now, remaining), remaining=remaining, holds=tuple(holds))
        self.runs[t.activity].append(resumable(run, now) if t.may_split and remaining else run)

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
                parts = self.baseline.parts(planned)
                fits = len(parts) > 1 and work_in(t.calendar, parts) == t.duration
                start = end = planned.start if fits or parts[-1][1] == t.end(planned.start) else 0
                if task.actual_start and self._is_on_clock(task.actual_start):
                    start, end = self._past(task.actual_start), self._past(task.actual_finish or task.actual_start)
                else:
                    self._notes["What {} did before the project's start counts as done at its start."].append(id)
                if task.actual_finish and end <= self.at:
                    self._add_finished(t, min(start, end), end)
                elif start <= self.at:
                    left = worked(t, self.at, end) if task.actual_finish else self.durations.pop(t.id, None)
                    self._add_under_way(t, start, left)
                    self.runs[id][-1] = replace(self.runs[id][-1], share=self._statement.shares.get(id))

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

    def runs_of(self, transition: str) -> list[Actual]:
        """Those that a new plan keeps as they are."""
        id = self.net.transition[transition].activity
        return [run for run in self.runs.get(id, ()) if run.transition.id == transition and id not in self.retained]

    def events(self, name: str, *, certain: bool = False) -> list[tuple[int, int]]:
        """The tokens that have come to a place and gone, and that work under way will bring, by step.

        The rest of split work has no time yet, so it neither holds nor brings anything.
        """
        net, place, takers = self.net, self.net.place[name], self.net.takers[name]
        found = [(0, place.initial), *place.changes]
        others = net.interrupted_users.get(name, ())
        if others or (name in net.pools and any(run.rest for id in takers for run in self.runs_of(id))):
            for run in (run for id in dict.fromkeys([*takers, *others]) for run in self.runs_of(id)):
                for amount, (begin, end) in run.loans(name, takers.get(run.transition.id, 0), certain=certain):
                    found += [(begin, -amount), (end, amount)]
            return found
        found += [(run.start, -amount) for id, amount in takers.items() for run in self.runs_of(id)]
        return found + [(run.end, n) for id, n in net.givers[name].items() for run in self.runs_of(id) if not run.rest]


def _dated(entry: ReportedRun) -> bool:
    return isinstance(entry.start, Moment) and isinstance(entry.finish, Moment)


def _backwards(entry: ReportedRun) -> bool:
    """Rounding must not hide it."""
    start, finish = entry.start, entry.finish
    if isinstance(start, Moment) and isinstance(finish, Moment):
        return finish.end < start.at if finish.timed else finish.end <= start.at
    return isinstance(start, Fraction) and isinstance(finish, Fraction) and finish < start
