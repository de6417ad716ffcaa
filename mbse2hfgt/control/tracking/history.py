"""The net with what has happened built in. Its schedules are the plans that are still open."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.control.tracking.actuals import Happened, is_work
from mbse2hfgt.control.tracking.findings import Findings
from mbse2hfgt.control.tracking.runs import Actual, holds_ahead
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.interruptions import holds_within
from mbse2hfgt.hfgt.net import Arc, Net, Transition
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups


class History:
    """Each actual run is a transition that can fire only as it did, and all other work is released now.

    A run that did not wait for its predecessors leaves their tokens to a routing transition, and what was overdrawn
    of an operand is lent. If `loose`, no run is taken to have waited. `fixed` has the actual runs by their transitions.
    Of split work under way, the net has only the settled parts: `Resumption` adds the rest.
    """

    def __init__(self, happened: Happened, findings: Findings, *, loose: bool = False) -> None:
        self._happened, self._findings, self._old = happened, findings, happened.net
        old, self._loose = self._old, loose
        groups = firing_groups(old)
        self.project = project = groups is not None
        self._rivals = {name: group for group in groups or () for name in group}  # of which one fires
        self._most: dict[str, int | None] = dict.fromkeys(old.transition, 1) if project else firing_bounds(old)
        self._unfixed = happened.efforts | happened.retained
        self._names = UniqueNames(old.transition)
        self._transitions: list[Transition] = []
        self._arcs: list[Arc] = []
        self._changes = defaultdict(list, {place: list(loans) for place, loans in findings.loans.items()})
        self._copies: dict[str, list[str]] = defaultdict(list)
        self.fixed: dict[str, Actual] = {}
        arcs: dict[str, list[Arc]] = defaultdict(list)
        for arc in old.arcs:
            arcs[arc.transition].append(arc)
        for t in old.transitions:
            self._add(t, arcs[t.id])
        for t in self._transitions:
            t.after = tuple(name for awaited in t.after for name in (awaited, *self._copies[awaited]))
        places = [replace(p, changes=sorted(p.changes + self._changes[p.id])) for p in old.places]
        self.net: Net = replace(old, places=places, transitions=self._transitions, arcs=self._arcs, lags=findings.lags)

    def _add(self, t: Transition, arcs: list[Arc]) -> None:
        happened, free = self._happened, replace(t)
        if t.activity in self._findings.overdue:
            free.deadline = None
        if t.activity in happened.retained:
            self._leave_the_rest(free)
        if not is_work(t) or t.activity in self._unfixed or self._add_runs(t, free, arcs):
            self._transitions.append(free)
            self._arcs += arcs

    def _leave_the_rest(self, free: Transition) -> None:
        """Finished work that is retained takes no time, and only passes on its links."""
        remaining = self._happened.runs[free.activity][-1].remaining or 0
        done = max(0, free.duration - remaining)
        free.holds = holds_within(holds_ahead(free.holds, done, done + remaining), done, done + remaining)
        free.duration = remaining
        free.release = max(self._happened.at, free.release or 0) if remaining else free.release

    def _add_runs(self, t: Transition, free: Transition, arcs: list[Arc]) -> bool:
        """Add the actual runs, and leave to the `free` copy what is yet to come. False if a run takes its place."""
        happened = self._happened
        runs = self._runs_in_place_of(t)
        own, most = [run for run in runs if run.transition is t], self._most[t.id]
        spent = bool(runs) and most is not None and most <= len(runs)
        names = [t.id if spent and run is own[0] else self._names.take(t.id) for run in own]
        # In a loop, the runs so far get their tokens before the next one does.
        free.after += tuple(late for run, name in zip(own, names, strict=True) if (late := self._fix(run, name, arcs)))
        if spent and own:
            return False
        if own and any(self._old.place[place].even for place in self._old.takes[t.id]):
            raise InputError(
                f"{t.activity!r} is repeated in step with other work, which a new plan cannot follow",
                f"Put a fork before those actions, or leave {Argument('replan', True)} out",
            )
        ready, _ = self._findings.ready.get(t.id, (happened.at, ""))
        free.release, free.least = max(ready, t.release or 0), max(0, t.least - len(own))
        free.most = 0 if spent else t.most and t.most - len(own)
        if t.id in happened.durations:
            free.duration = happened.durations[t.id]
            free.holds = holds_ahead(t.holds, 0, free.duration)
        return True

    def _runs_in_place_of(self, t: Transition) -> list[Actual]:
        """Those of its activity, except that a scenario has a transition of its own for each run."""
        rivals = self._rivals.get(t.id)
        return [run for run in self._happened.runs.get(t.activity, []) if rivals is None or run.transition.id in rivals]

    def _fix(self, run: Actual, name: str, arcs: list[Arc]) -> str:
        """Add the run. Returns the transition that takes its tokens later, if there is one."""
        old, t = self._old, replace(run.fixed, id=name)
        self.fixed[name] = run
        self._transitions.append(t)
        self._copies[run.transition.id] += [name] * (name != run.transition.id)
        taker = name
        if (self._loose or (t.activity, run.start) in self._findings.early) and not t.routing:
            taker = self._names.take(f"{name} Inputs")
            self._transitions.append(Transition(taker, routing=True, least=1, most=1, after=t.after))
            t.after = ()
        self._check_expiries(run)
        for arc in arcs:
            place = old.place[arc.place]
            if place.expires is not None and run.start >= place.expires and place.id in old.takes[arc.transition]:
                # No arc can take what has expired, so its effect comes from outside.
                self._changes[place.id].append((run.end, arc.weight) if arc.output else (run.start, -arc.weight))
            else:
                self._arcs.append(replace(arc, transition=name if arc.output or place.operand else taker))
        return taker * (taker != name)

    def _check_expiries(self, run: Actual) -> None:
        """Only the effect of an arc can come from outside."""
        old, t = self._old, run.transition
        lent = [*(hold.operand for hold in t.holds), *(old.pools & old.takes[t.id].keys() if run.parts else ())]
        for name in sorted(lent):
            if (expires := old.place[name].expires) is not None and run.start >= expires:
                raise InputError(
                    f"{t.activity!r} has `split` or `holds` on {name!r} and started after that had expired, "
                    "which a new plan cannot follow",
                    f"Give {name!r} a later `expires`, or leave {Argument('replan', True)} out",
                )
