"""A project carried out by an enterprise: two synchronised nets, and the one net that behaves like both.

In that product, who does an activity is a choice between transitions, and a resource's count is a pool.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Abort, Arc, Net, Place, Transition
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.project.enterprise import Capability


class Product:
    """`net` is the product. A capability's transitions have the same ids there as in the engineering system net."""

    def __init__(self, project: Net, enterprise: Enterprise) -> None:
        self.project, self.enterprise = project, enterprise
        self.ways: dict[str, list[Transition]] = {}  # by the project's transition
        self.entries: dict[str, str] = {}  # the routing transition before a choice of ways
        self.pools: dict[str, str] = {}  # by resource
        self._names = UniqueNames([*project.transition, *project.place])
        self._places, self._transitions, self._arcs = list(project.places), list[Transition](), list[Arc]()
        self._sites: dict[str, str] = {}
        performers: dict[str, list[Capability]] = defaultdict(list)
        for capability in enterprise.capabilities:
            for activity in dict.fromkeys(capability.performs):
                performers[activity].append(capability)
        arcs: dict[str, list[Arc]] = defaultdict(list)
        for arc in project.arcs:
            arcs[arc.transition].append(arc)
        for t in project.transitions:
            if t.routing or t.activity not in performers:
                self._transitions.append(t)
                self._arcs += arcs[t.id]
            else:
                self._add_ways(t, performers[t.activity], arcs[t.id])
        for c in enterprise.capabilities:
            if not c.performs and (enterprise.injects[c.id] or (c.cost or 0) < 0):  # else it is of no use
                calendar = project.scale.calendar() if c.duration else None
                free = Transition(self._names.take(c.id), c.duration or 0, c.process, routing=True, most=c.runs)
                if self._decides_once(c, performers):
                    free.least = free.most = 1
                self._engage(replace(free, cost=c.cost, calendar=calendar), c)
        self.net = self._product()

    def _decides_once(self, c: Capability, performers: dict[str, list[Capability]]) -> bool:
        """A decision that only it can make, and that some work cannot do without, leaves the net a project net."""
        alone = all(other is c or other.process != c.process for other in self.enterprise.capabilities)
        certain = (performers[t.activity] for t in self.project.transitions if t.least and t.activity in performers)
        needed = any(all(c.process in way.requires for way in ways) for ways in certain)
        return alone and needed and not c.outputs and c.runs != 0 and (c.cost or 0) >= 0

    def _add_ways(self, t: Transition, capabilities: list[Capability], arcs: list[Arc]) -> None:
        several, way = len(capabilities) > 1, t
        # A mode already competes for one token. Anything else gets one to compete for, from an entry.
        if several and (t.least or not t.mode):
            entry = Transition(self._names.take(f"{t.id} Ready"), routing=True, least=t.least, most=t.most)
            choice = Place(self._names.take(f"Performer of {t.id}"), final=0)
            self._transitions.append(replace(entry, triggers=t.triggers))
            self._places.append(choice)
            self.entries[t.id] = entry.id
            waited = [a for a in arcs if not (a.output or self.project.place[a.place].operand)]
            self._arcs += [*(replace(a, transition=entry.id) for a in waited), Arc(choice.id, entry.id, output=True)]
            arcs = [Arc(choice.id, t.id), *(a for a in arcs if a.output or self.project.place[a.place].operand)]
            way = replace(t, least=0, triggers=())
        self.ways[t.id] = []
        for c in capabilities:
            name = self._names.take(f"{t.id} ({c.id})") if several else t.id
            duration = t.duration if c.duration is None else c.duration
            calendar = (t.calendar if t.duration else self.project.scale.calendar()) if duration else None
            cost = t.cost if c.cost is None else (t.cost or 0) + c.cost
            changed = replace(
                way, id=name, duration=duration, cost=cost, calendar=calendar if duration != t.duration else t.calendar
            )
            self.ways[t.id].append(self._engage(changed, c))
            self._arcs += [replace(arc, transition=name) for arc in arcs]

    def _engage(self, transition: Transition, capability: Capability) -> Transition:
        """Add the transition, with what the capability holds, pulls and injects."""
        transition.capability, enterprise = capability.id, self.enterprise
        self._transitions.append(transition)
        resource = enterprise.resource[capability.resource]
        if resource.count is not None:
            if resource.id not in self.pools:
                self.pools[resource.id] = self._add_place(resource.id, resource.count)
            pool = self.pools[resource.id]
            self._arcs += [Arc(pool, transition.id), Arc(pool, transition.id, output=True, colour="red")]
        for side in (enterprise.pulls, enterprise.injects):
            for (operand, buffer), amount in side[capability.id].items():
                name = enterprise.place_ids[operand, buffer]
                if name not in self._sites:
                    self._sites[name] = self._add_place(name, int(enterprise.resource[buffer].stock.get(operand, 0)))
                self._arcs.append(Arc(self._sites[name], transition.id, int(amount), side is enterprise.injects))
        return transition

    def _add_place(self, name: str, tokens: int) -> str:
        self._places.append(Place(self._names.take(name), tokens, name=name, operand=True, enterprise=True))
        return self._places[-1].id

    def _instead(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(way for name in names for way in [t.id for t in self.ways.get(name, ())] or [name])

    def _product(self) -> Net:
        project = self.project
        return replace(
            project,
            places=self._places,
            transitions=[replace(t, after=self._instead(t.after)) if t.after else t for t in self._transitions],
            arcs=self._arcs,
            lags=[replace(k, sources=self._instead(k.sources), targets=self._instead(k.targets)) for k in project.lags],
            branches=[replace(b, transition=self.entries.get(b.transition, b.transition)) for b in project.branches],
            aborts=list(map(self._with_entries, project.aborts)),
        )

    def _with_entries(self, abort: Abort) -> Abort:
        entries = {self.project.transition[name].activity: entry for name, entry in self.entries.items()}

        def widened(names: frozenset[str]) -> frozenset[str]:
            return names | {entries[name] for name in names & entries.keys()}

        listeners = frozenset(entries.get(name, name) for name in abort.listeners)
        return replace(abort, inside=widened(abort.inside), events=widened(abort.events), listeners=listeners)

    def coupled(self) -> Coupled:
        """The two nets as the paper's program has them. Each capability is a transition for each thing it performs."""
        net, most, sites = self.net, firing_bounds(self.net), set(self._sites.values())
        transitions = [
            Transition(t.id, t.duration, most=most[t.id], cost=c.cost, calendar=t.calendar, capability=c.id)
            for t in net.transitions
            if (c := self.enterprise.capability.get(t.capability))
        ]
        arcs = [arc for arc in net.arcs if arc.place in sites]
        engineering = Net([p for p in net.places if p.id in sites], transitions, arcs, name="Enterprise", open=True)
        # The least duration tells the operand net's own rules which firings may take no time.
        shortest = {name: min(way.duration for way in ways) for name, ways in self.ways.items()}
        own = [replace(t, duration=shortest.get(t.id, t.duration)) for t in self.project.transitions]
        sync = {name: {way.id: 1 for way in ways} for name, ways in self.ways.items()}
        counts = {name: (net.place[pool].initial, list(net.takers[pool])) for name, pool in self.pools.items()}
        return Coupled(replace(self.project, transitions=own), engineering, sync, sync, counts)

    def joined(self, operand: list[Firing], engineering: list[Firing]) -> list[Firing]:
        """The product's firings, from those of the two nets."""
        alone = [firing for firing in operand if firing.transition not in self.ways]
        entered = [Firing(self.entries[name], start) for name, start in operand if name in self.entries]
        return alone + entered + engineering

    def parted(self, firings: list[Firing]) -> tuple[list[Firing], dict[Firing, int], list[Firing]]:
        """The operand net's firings with the ends of the synchronised ones, and the enterprise's firings."""
        net, entries = self.net, set(self.entries.values())
        origin = {way.id: name for name, ways in self.ways.items() for way in ways}
        engineering = [firing for firing in firings if net.transition[firing.transition].capability]
        ends = {Firing(origin[n], start): net.transition[n].end(start) for n, start in engineering if n in origin}
        kept = (f for f in firings if f.transition in origin or f.transition in self.project.transition)
        operand = [f.renamed(origin.get(f.transition, f.transition)) for f in kept if f.transition not in entries]
        return operand, ends, engineering

    def loads(self, runs: Iterable[tuple[str, Parts]]) -> dict[str, dict[str, int]]:
        """For each resource that could work: the runs that it makes, their steps, and the most at once."""
        resource = {
            t.id: self.enterprise.capability[t.capability].resource for t in self.net.transitions if t.capability
        }
        spans: dict[str, list[Parts]] = {name: [] for name in resource.values()}
        for name, parts in runs:
            if name in resource:
                spans[resource[name]].append(parts)
        loads = {}
        for name, own in spans.items():
            pairs = [part for parts in own for part in parts]
            changes: Counter[int] = Counter(start for start, _ in pairs)
            changes.subtract(finish for _, finish in pairs)
            peak = max(accumulate(changes[step] for step in sorted(changes)), default=0)
            loads[name] = {"runs": len(own), "busy": sum(end - start for start, end in pairs), "peak": peak}
        return loads
