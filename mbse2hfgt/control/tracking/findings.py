"""The links and limits that the actuals have broken, which a new plan can therefore not keep."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise, product

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.control.tracking.actuals import Happened, is_work
from mbse2hfgt.control.tracking.runs import Actual, Timed, keeps
from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Event, Lag, Place, Transition, precedences
from mbse2hfgt.hfgt.state import Profile, profile
from mbse2hfgt.project.units import in_units
from mbse2hfgt.solvers.tokens.token_sources import Causes


def _lacks(levels: Profile) -> Profile:
    return [(0, 0), *((step, max(0, -tokens)) for step, tokens in levels)]


class Findings:
    """`sentences` report what is broken. The other fields say what to lift."""

    def __init__(self, happened: Happened) -> None:
        self.happened, self.net, self.at = happened, happened.net, happened.at
        self._show, self._when = self.net.scale.show, self.net.scale.when
        self.sentences: list[str] = []
        self.early: set[tuple[str, int]] = (
            set()
        )  # the activities and starts of the runs that did not wait for their predecessors
        self.overdue: set[str] = set()  # activities, and the finish, whose deadline has gone by
        self.loans: dict[str, list[tuple[int, int]]] = {}  # changes that cover what was overdrawn of an operand
        self.marking: dict[str, int] = {}
        self.ready: dict[str, tuple[int, str]] = {}  # by transition: when the changeovers to it are over, and why
        self._links()
        self._soonest = self._events()
        self.lags = [kept for lag in self.net.lags if (kept := self._lag(lag))]
        for place in self.net.places:
            if place.operand:
                self._operand(place)
            if place.changeovers:
                self._changeovers(place)
        for run in happened.actuals:
            self._window(run)
        self._deadlines()

    def _ended(self, step: int) -> str:
        return self._when(step, finish=True)

    def _links(self) -> None:
        net, happened, causes = self.net, self.happened, Causes(self.happened.baseline)
        work, seen = [net.transition[firing.transition] for firing in causes.firings], Counter[str]()
        runs: list[Actual | None] = []
        for t in work:
            own = happened.runs.get(t.activity, []) if is_work(t) else []
            runs.append(own[seen[t.activity]] if seen[t.activity] < len(own) else None)
            seen[t.activity] += 1
        # Behind each fork or join stands the predecessor that finishes last.
        last: dict[int, tuple[float, str]] = {}
        for index in reversed(topological(dict(enumerate(causes.before)))):
            t, run = work[index], runs[index]
            before = [last[i] for i in causes.before[index] if i in last]
            before = [pair for pair in before if pair[0] < math.inf or not self._may_be_bypassed(t)]
            last[index] = (run.end if run else math.inf, t.activity) if is_work(t) else max(before, default=(0, ""))
            if run:
                self._follow(t.activity, run.start, before)
        self.sentences += [
            f"{id!r} has run more often than the plan has it." if seen[id] else f"{id!r} is not in the plan."
            for id, own in happened.runs.items()
            if len(own) > seen[id]
        ]

    def _follow(self, id: str, start: int, before: list[tuple[float, str]]) -> None:
        """Hold a start against its predecessors' finishes. Those that are retained may yet move."""
        late = sorted({name for end, name in before if end > start})
        if late or any(name in self.happened.retained for _, name in before):
            self.early.add((id, start))
        if late:
            self.sentences.append(f"{id!r} started at {self._when(start)}, before {listing(late)} had finished.")

    def _events(self) -> dict[str, int]:
        """The soonest step of the event of each link between summaries. What has not waited for it is early."""
        net, activity = self.net, self.happened.model.activity
        soonest = dict.fromkeys((activity.events if activity else set()) & net.transition.keys(), 0)
        lags = [lag for lag in net.lags if lag.targets[0] in soonest]
        for event in soonest:
            lags += [Lag(tuple(net.givers[p]), "finish", (event,), "start") for p in net.takes[event] if net.givers[p]]
        for link in (link for lag in lags for link in precedences(lag, lambda side: [side])):
            (event,) = link.target
            least = min(link.least_start(*run, net.transition[event]) for run in self._runs(link.source))
            soonest[event] = max(soonest[event], least)
        for name in sorted(soonest):
            for follower in (taker for place in net.gives[name] for taker in net.takers[place]):
                run = self.started((follower,))
                if run and run[1] < soonest[name] and (key := (run[0].activity, run[1])) not in self.early:
                    self.early.add(key)
                    self.sentences.append(f"{key[0]!r} started at {self._when(key[1])}, sooner than {name!r} allows.")
        return soonest

    def _runs(self, side: tuple[str, ...]) -> list[Timed]:
        """Its run, or if it has not started, each way in which it could start now."""
        if run := self.started(side):
            return [run]
        return [(t, t.reach(self.at * is_work(t))) for t in map(self.net.transition.__getitem__, side)]

    def _may_be_bypassed(self, t: Transition) -> bool:
        """After a merge, a predecessor that has not started may lie on a branch that was not taken."""
        net = self.net
        sides = (net.givers[place] for place in net.takes[t.id] if not net.place[place].operand)
        return bool(net.branches) and any(len({net.transition[name].activity for name in side}) > 1 for side in sides)

    def _run(self, side: tuple[str, ...]) -> Actual | None:
        return next((run for name in side for run in self.happened.runs_of(name)), None)

    def started(self, side: tuple[str, ...]) -> Timed | None:
        run = self._run(side)
        return (run.whole, run.start) if run else None

    def is_settled(self, side: tuple[str, ...], event: Event) -> bool:
        """Whether the event has its time. Split work under way may yet finish later."""
        run = self._run(side)
        return run is not None and not (run.rest and event == "finish")

    def _lag(self, lag: Lag) -> Lag | None:
        """The lag without the bounds that are lost."""
        source, target = self.is_settled(lag.sources, lag.source_event), self.is_settled(lag.targets, lag.target_event)
        if not (source or target):
            return lag
        sources = [(t, self._soonest.get(t.id, start)) for t, start in self._runs(lag.sources)]
        kept = [keeps(lag, one, other) for one in sources for other in self._runs(lag.targets)]
        # What has not started can wait, so only a bound on how late it comes can be lost.
        least, most = any(pair[0] for pair in kept) or not target, any(pair[1] for pair in kept) or not source
        if not (least and most):
            self.sentences.append(self.broken(lag, least))
        lag = replace(lag, least=lag.least if least else None, most=lag.most if most else None)
        return None if lag.least is None and lag.most is None else lag

    def broken(self, lag: Lag, too_long: bool) -> str:
        first, second = (self.net.transition[side[0]].activity for side in (lag.sources, lag.targets))
        limit = f"at most {self._show(lag.most or 0)}" if too_long else f"at least {self._show(lag.least or 0)}"
        return (
            f"The link that asks for {limit} from the {lag.source_event} of {first!r} "
            f"to the {lag.target_event} of {second!r} is broken."
        )

    def _operand(self, place: Place) -> None:
        levels = profile(self.happened.events(place.id))
        lacks = _lacks(levels)
        self.loans[place.id] = [(step, now - before) for (_, before), (step, now) in pairwise(lacks) if now != before]
        gone = place.expires is not None and place.expires <= self.at and place.id in self.net.perishable
        self.marking[place.id] = 0 if gone else next((n for step, n in reversed(levels) if step <= self.at), 0)
        if place.id in self.net.interrupted_users:
            lacks = _lacks(profile(self.happened.events(place.id, certain=True)))
        begin = worst = 0
        for step, lack in [*lacks, (-1, 0)]:
            if worst and not lack:
                kind = "resource" if place.enterprise and place.id in self.net.pools else "operand"
                self.sentences.append(
                    f"The {kind} {place.id!r} is overdrawn by up to {in_units(worst, place.parts)} "
                    f"from {self._when(begin)} " + ("on." if step < 0 else f"to {self._ended(step)}.")
                )
            begin, worst = begin if worst else step, lack and max(worst, lack)

    def _changeovers(self, place: Place) -> None:
        """Each run is held against the last finish of every family before it, and so is the work to come."""
        times, users = changeover_times(place), changeover_users(self.net, place)
        runs = sorted((run for user in users for run in self.happened.runs_of(user.id)), key=lambda run: run.start)
        last: dict[str, Actual] = {}
        for run in runs:
            t = run.transition
            for family, other in last.items():
                if other.end <= run.start < other.end + (needed := times.get((family, t.family), 0)):
                    self.sentences.append(
                        f"{t.activity!r} started at {self._when(run.start)}, before {place.id!r} had had its "
                        f"changeover of {self._show(needed)} after {other.transition.activity!r}."
                    )
            last[t.family] = max(run, last.get(t.family, run), key=lambda run: run.end)
        for user, (family, other) in product(users, last.items()):
            over = other.end + (needed := times.get((family, user.family), 0))
            if needed and over > self.ready.get(user.id, (self.at, ""))[0]:
                self.ready[user.id] = over, f"the changeover of {place.id} after {other.transition.activity}"

    def _window(self, run: Actual) -> None:
        t, when, say = run.transition, self._when, self.sentences.append
        started = f"{t.activity!r} started at {when(run.start)}"
        # In a planner's file, the release of work that has begun is only where its rest stands.
        task = self.happened.model.tasks.get(t.activity)
        if run.start < (t.release or 0) and not (task and task.actual_start):
            say(f"{started}, before its release at {when(t.release or 0)}.")
        if run.end > run.start and t.reach(run.start) != run.start:
            say(f"{started}, when its calendar does not work.")
        if t.deadline is not None and run.end > t.deadline:
            verb = "finished" if run.remaining is None else "will finish"
            say(f"{t.activity!r} {verb} at {self._ended(run.end)}, after its deadline of {self._ended(t.deadline)}.")
        for begin, end in t.blackouts:
            if any(max(first, begin) < min(last, end) for first, last in run.settled):
                say(f"{t.activity!r} is under way in its blackout from {when(begin)} to {self._ended(end)}.")
        for place in dict.fromkeys([*self.net.takes[t.id], *(hold.operand for hold in t.holds)]):
            if (expires := self.net.place[place].expires) is not None and run.start >= expires:
                say(f"{started}, but {place!r} had expired at {when(expires)}.")

    def _deadlines(self) -> None:
        happened, end = self.happened, max((run.end for run in self.happened.actuals), default=0)
        for id, planned in happened.planned.items():
            if len(happened.runs.get(id, ())) < len(planned) and id not in happened.efforts:
                t = self.net.transition[planned[0].transition]
                soonest = self.at + all(way.duration for way in happened.ways[id])
                end = max(end, soonest * (not t.routing))
                if t.deadline is not None and soonest > t.deadline:
                    self.overdue.add(id)
                    self.sentences.append(f"{id!r} has not started, and its deadline was {self._ended(t.deadline)}.")
        if self.net.deadline is not None and end > self.net.deadline:
            self.overdue.add(self.net.finish)
            self.sentences.append(f"The project misses its deadline of {self._ended(self.net.deadline)}.")
