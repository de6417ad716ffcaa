"""The meta-architecture of an enterprise, its incidence tensors and its engineering system net."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt.matrix import LabelledMatrix, LabelledTensor, sparse
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.project.enterprise import Capability, Resource, check_references
from mbse2hfgt.project.quantities import Firings, Quantity

MAX_PLACES = 2_000_000
Site = tuple[str, str]  # an operand and a buffer
Incidence = dict[str, dict[Site, float]]  # by capability


class Process(NamedTuple):
    """A transformation, or a transport that is refined by a holding process. Storing is a transport on the spot."""

    name: str
    kind: Literal["transformation", "transport"]
    origin: str = ""
    destination: str = ""
    holding: str = ""


@dataclass(eq=False, repr=False)
class Enterprise:
    """Resources and their capabilities. `operands` gains those that only they mention.

    With `pairs`, only these (process, holding) may follow each other; else any that hand on an operand may.
    """

    resources: list[Resource] = field(default_factory=list)
    capabilities: list[Capability] = field(default_factory=list)
    operands: list[str] = field(default_factory=list)
    pairs: Collection[tuple[tuple[str, str], tuple[str, str]]] = ()

    def __post_init__(self) -> None:
        self.resource = {resource.id: resource for resource in self.resources}
        self.capability = {capability.id: capability for capability in self.capabilities}
        for kind, items in (("resources", self.resources), ("capabilities", self.capabilities)):
            for name, count in Counter(item.id for item in items).most_common(1):
                if count > 1:
                    raise InputError(f"{count} {kind} have the id {name!r}", "Give each one an id of its own")
        if fault := check_references(self.resources, self.capabilities):
            raise InputError(*fault[2:])
        self.buffers = [resource.id for resource in self.resources if resource.kind != "transport"]
        self.pulls: Incidence = {}
        self.injects: Incidence = {}
        for c in self.capabilities:
            origin, destination = self.ends(c)
            self.pulls[c.id] = {(name, origin): amount for name, amount in c.inputs.items() if amount}
            self.injects[c.id] = {(name, destination): amount for name, amount in c.outputs.items() if amount}
        self._add_decisions()
        self._list_operands()

    def _list_operands(self) -> None:
        """Those that are named, held or moved."""
        moved = (name for side in (self.pulls, self.injects) for sites in side.values() for name, _ in sites)
        known = dict.fromkeys([*self.operands, *(name for r in self.resources for name in r.stock), *moved])
        self.operands = list(known)
        for r in self.resources:
            for name in (r.final.keys() | r.markings.keys()) - known.keys():
                raise InputError(
                    f"The resource {r.id!r} has a condition on the unknown operand {name!r}", suggest(name, known)
                )

    def __repr__(self) -> str:
        return f"<Enterprise: {len(self.resources)} resources, {len(self.capabilities)} capabilities>"

    def ends(self, capability: Capability) -> tuple[str, str]:
        """The buffers that it pulls from and injects into."""
        home = capability.location or self.resource[capability.resource].location or capability.resource
        return capability.origin or home, capability.destination or home

    def _add_decisions(self) -> None:
        """A process that others require gives each of their runs one piece of information."""
        waiting: dict[str, list[Capability]] = defaultdict(list)
        for capability in self.capabilities:
            for process in dict.fromkeys(capability.requires):
                waiting[process].append(capability)
        for process, dependents in waiting.items():
            deciders = [c for c in self.capabilities if c.process == process]
            site = f"{process} done", self.ends(deciders[0])[1]
            for c in deciders:
                self.injects[c.id][site] = sum(len(other.performs) or other.runs or 0 for other in dependents)
            for c in dependents:
                self.pulls[c.id][site] = 1

    def process(self, c: Capability) -> Process:
        return Process(c.process, "transport" if c.origin else "transformation", c.origin, c.destination, c.holding)

    @property
    def processes(self) -> list[Process]:
        return list(dict.fromkeys(map(self.process, self.capabilities)))

    def _tensor(self, incidence: Incidence) -> LabelledTensor:
        entries: dict[tuple[str, ...], float] = {
            (*site, name): amount for name, sites in incidence.items() for site, amount in sites.items()
        }
        return LabelledTensor((self.operands, self.buffers, list(self.capability)), entries)

    @property
    def tensor_minus(self) -> LabelledTensor:
        """What each capability pulls: operands by buffers by capabilities, sparse."""
        return self._tensor(self.pulls)

    @property
    def tensor_plus(self) -> LabelledTensor:
        """What each capability injects."""
        return self._tensor(self.injects)

    @property
    def M_minus(self) -> LabelledMatrix:
        """The negative tensor as a matrix: each operand at each buffer, by capabilities."""
        return self.net.M_minus

    @property
    def M_plus(self) -> LabelledMatrix:
        return self.net.M_plus

    @cached_property
    def place_ids(self) -> dict[Site, str]:
        if len(self.operands) * len(self.buffers) > MAX_PLACES:
            raise InputError(f"Operands times buffers is past the limit of {MAX_PLACES:,}", "Model a smaller part")
        names = UniqueNames()
        return {(o, b): names.take(f"{o} at {b}") for o in self.operands for b in self.buffers}

    @cached_property
    def net(self) -> Net:
        """The engineering system net: a place for each operand at each buffer, a transition for each capability."""
        ids = self.place_ids
        places = [
            Place(name, r.stock.get(o, 0), r.final.get(o), marking=r.markings.get(o, Quantity()), enterprise=True)  # type: ignore[arg-type]
            for (o, buffer), name in ids.items()
            for r in [self.resource[buffer]]
        ]
        transitions = [
            Transition(c.id, c.duration or 0, most=c.runs, cost=c.cost, capability=c.id, firings=c.firings or Firings())
            for c in self.capabilities
        ]
        arcs = [
            Arc(ids[site], name, amount, side is self.injects)  # type: ignore[arg-type]
            for side in (self.pulls, self.injects)
            for name, sites in side.items()
            for site, amount in sites.items()
        ]
        return Net(places, transitions, arcs, name="Enterprise", open=True)

    @cached_property
    def sequences(self) -> list[tuple[str, str]]:
        """Each capability with each that can follow it."""
        if not self.pairs:
            takers: dict[Site, list[str]] = defaultdict(list)
            for name, sites in self.pulls.items():
                for site in sites:
                    takers[site].append(name)
            handed = ((name, other) for name, sites in self.injects.items() for s in sites for other in takers[s])
            return list(dict.fromkeys(handed))
        leaving: dict[str, list[Capability]] = defaultdict(list)
        for c in self.capabilities:
            leaving[self.ends(c)[0]].append(c)
        allowed = set(self.pairs)
        return [
            (first.id, second.id)
            for first in self.capabilities
            for second in leaving[self.ends(first)[1]]
            if (_kind(first), _kind(second)) in allowed
        ]

    @property
    def adjacency(self) -> LabelledMatrix:
        """The hetero-functional adjacency matrix: 1 where the column's capability can follow the row's."""
        rows: dict[str, dict[str, float]] = {name: {} for name in self.capability}
        for first, second in self.sequences:
            rows[first][second] = 1
        return sparse(rows, list(self.capability), ("capability", "next capability"))


def _kind(capability: Capability) -> tuple[str, str]:
    return ("transport", capability.holding) if capability.origin else (capability.process, "")
