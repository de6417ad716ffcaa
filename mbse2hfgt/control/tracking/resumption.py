"""Split work under way, whose rest is planned as work of its own and then joined to what is done."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.working import merged
from mbse2hfgt.control.tracking.runs import Actual
from mbse2hfgt.hfgt.interruptions import holds_within
from mbse2hfgt.hfgt.net import Arc, Event, Lag, Net, Place, Transition
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay


class Resumption:
    """`settled` is the net with the `runs` in it. In `net`, a rest follows each that has one, and finishes for it."""

    def __init__(self, settled: Net, runs: Mapping[str, Actual]) -> None:
        self._settled, self._runs = settled, runs
        self._names = UniqueNames([*settled.transition, *settled.place, *(t.activity for t in settled.transitions)])
        under_way = {name: run.transition.activity for name, run in runs.items() if run.rest}
        self.rests = {name: self._names.take(f"the rest of {activity}") for name, activity in under_way.items()}
        self.net = self._past_expiries(self._with_rests()) if self.rests else settled

    def _with_rests(self) -> Net:
        net, rests = self._settled, self.rests
        places, arcs, transitions = list(net.places), list[Arc](), list[Transition]()
        for t in net.transitions:
            own = replace(t, after=tuple(rests.get(name, name) for name in t.after))
            transitions += [replace(own, due=None, cash=None), self._rest(t)] if t.id in rests else [own]
        for arc in net.arcs:
            rest, lent = rests.get(arc.transition), arc.place in net.pools
            arcs += [arc] if rest is None or lent or not arc.output else []
            arcs += [replace(arc, transition=rest)] if rest and (lent or arc.output) else []
        for name, rest in rests.items():
            places.append(Place(self._names.take(f"{name} → {rest}"), final=0))
            arcs += [Arc(places[-1].id, name, output=True), Arc(places[-1].id, rest)]
        return replace(net, places=places, transitions=transitions, arcs=arcs, lags=list(map(self._lag, net.lags)))

    def _past_expiries(self, net: Net) -> Net:
        """A rest may go on with a pool that has expired. So the expiry moves to a pass that only new work needs."""
        places, arcs, rests = list[Place](), list(net.arcs), set(self.rests.values())
        for place in net.places:
            users = {*net.takers[place.id], *net.interrupted_users.get(place.id, ())}
            if place.expires is None or users.isdisjoint(rests):
                places.append(place)
                continue
            name, plenty = self._names.take(f"access to {place.id}"), len(users) + place.highest
            places.append(replace(place, expires=None))
            places.append(Place(name, plenty, operand=True, expires=place.expires, renewable=False))
            arcs += [Arc(name, user, output=back) for user in sorted(users - rests) for back in (False, True)]
        return replace(net, places=places, arcs=arcs)

    def _rest(self, done: Transition) -> Transition:
        run, name = self._runs[done.id], self.rests[done.id]
        t, holds = run.transition, holds_within(run.holds, run.work, run.work + run.rest)
        deadline = None if t.deadline is None or run.end > t.deadline else t.deadline
        own = replace(t, id=name, name=name, activity=name, mode=None, least=1, most=1, triggers=(), after=())
        return replace(own, duration=run.rest, release=run.resumes, deadline=deadline, holds=holds, cost=None)

    def _lag(self, lag: Lag) -> Lag:
        def side(names: tuple[str, ...], event: Event) -> tuple[str, ...]:
            return tuple(self.rests.get(name, name) for name in names) if event == "finish" else names

        return replace(lag, sources=side(lag.sources, lag.source_event), targets=side(lag.targets, lag.target_event))

    def as_planned(self, plan: Replay) -> list[Firing]:
        """The old plan's firings, with each run cut where its settled parts end. They need not be valid."""
        firings = [firing for firing in plan.firings if firing.transition not in self.rests]
        for firing in (firing for firing in plan.firings if firing.transition in self.rests):
            run, t = self._runs[firing.transition], self._settled.transition[firing.transition]
            since = t.reach(run.settled[-1][1])
            later = tuple((max(since, start), finish) for start, finish in plan.parts(firing) if finish > since)
            firings += [InParts.of(t.id, run.settled), *([InParts.of(self.rests[t.id], later)] if later else [])]
        return firings

    def joined(self, replay: Replay) -> Replay:
        """A schedule of `net`, on a net in which each run is one transition again."""
        fired = {firing.transition: firing for firing in replay.firings}
        whole: dict[str, Transition] = {}
        halves = {*self.rests, *self.rests.values()}
        firings = [firing for firing in replay.firings if firing.transition not in halves]
        for name, rest in self.rests.items():
            parts = tuple(merged([*replay.parts(fired[name]), *replay.parts(fired[rest])]))
            run = replace(self._runs[name], end=parts[-1][1], parts=parts, rest=0)
            whole[name] = replace(run.fixed, id=name, after=self._settled.transition[name].after)
            firings.append(InParts.of(name, parts))
        transitions = [whole.get(t.id, t) for t in self._settled.transitions]
        return Replay(replace(self._settled, transitions=transitions), firings)
