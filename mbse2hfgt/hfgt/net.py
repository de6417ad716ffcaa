"""The operand net: a timed Petri net, with bounds on its firings and markings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any, Literal

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.graphs import cycles, reachable, topological
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import Working, moved, resumed
from mbse2hfgt.hfgt.features import INTERRUPTIONS, stated_in
from mbse2hfgt.hfgt.matrix import LabelledMatrix, sparse
from mbse2hfgt.project.network import Changeover, Hold
from mbse2hfgt.project.quantities import Firings, Quantity
from mbse2hfgt.project.units import with_parts

FINISH = "Finish Project"
Colour = Literal["black", "red"]
Event = Literal["start", "finish"]


@dataclass(slots=True)
class Place:
    """Holds tokens. `final` is the marking that it must end with, if any."""

    id: str
    initial: int = 0
    final: int | None = None
    name: str = ""
    operand: bool = False  # its tokens are an operand, not the project's progress
    even: bool = False  # all transitions that take from it fire equally often
    changes: list[tuple[int, int]] = field(default_factory=list)  # (step, tokens added or removed)
    expires: int | None = None  # nothing takes from it at or after this step
    element: str = ""  # the xmi:id that it was drawn as
    enterprise: bool = False  # it is a resource, or an operand at one of the enterprise's buffers
    marking: Quantity | None = None  # in a System
    renewable: bool | None = None  # as stated, which matters only to levelling: arcs decide all else
    parts: int = field(default=1, repr=False)  # the tokens that make one unit of its operand
    changeovers: list[Changeover] = field(default_factory=list)  # between the families of its takers

    def __post_init__(self) -> None:
        self.name = self.name or self.id
        if self.operand:
            self.name, self.parts = with_parts(self.name, self.parts)

    @property
    def highest(self) -> int:
        """The most tokens that it ever holds if nothing fires."""
        levels = accumulate((tokens for _, tokens in sorted(self.changes)), initial=self.initial)
        return max(levels)


@dataclass(slots=True)
class Transition:
    """Takes tokens when it starts, and gives tokens after `duration` working steps of its calendar."""

    id: str
    duration: int = 0
    name: str = ""
    routing: bool = False  # a fork, a join or the like: no activity of the user's
    activity: str = ""  # the user's id, which the modes of one activity share
    mode: int | None = None
    least: int = 0  # number of firings
    most: int | None = None
    triggers: tuple[str, ...] = ()  # places that must not, together, enable it at the end
    after: tuple[str, ...] = ()  # transitions that finish no later than it fires
    release: int | None = None
    deadline: int | None = None
    blackouts: list[tuple[int, int]] = field(default_factory=list)
    due: int | None = None
    weight: float = 1
    cost: float | None = None
    cash: float | None = None
    element: str = ""
    calendar: Working | None = None  # it starts in a working step, and keeps its tokens through pauses
    capability: str = ""  # that carries it out
    firings: Firings | None = None  # in a System
    split: bool = False  # a firing may stop and resume, and gives what it has of the pools back meanwhile
    holds: list[Hold] = field(default_factory=list)  # timed arcs: it takes from a pool and gives back while it fires
    family: str = ""

    def __post_init__(self) -> None:
        self.name = self.name or self.id
        self.activity = self.activity or self.id

    @property
    def may_split(self) -> bool:
        return self.split and self.duration > 1

    def end(self, start: int) -> int:
        """When it finishes, if it is not split."""
        return moved(self.calendar, start, self.duration)

    def reach(self, time: int) -> int:
        """The latest time that one of its events counts as for a lag: a finish lasts until its work would resume."""
        return resumed(self.calendar, time)


@dataclass(frozen=True, slots=True)
class Arc:
    """Joins a place and a transition. An `output` arc leads from the transition to the place."""

    place: str
    transition: str
    weight: int = 1
    output: bool = False
    colour: Colour = "black"

    @property
    def source(self) -> str:
        return self.transition if self.output else self.place

    @property
    def target(self) -> str:
        return self.place if self.output else self.transition


@dataclass(frozen=True, slots=True)
class Lag:
    """Bounds the time between two events, if both happen. Each side lists alternatives that fire once."""

    sources: tuple[str, ...]
    source_event: Event
    targets: tuple[str, ...]
    target_event: Event
    least: int | None = 0
    most: int | None = None
    calendar: Working | None = None

    def minimal(self) -> Iterator[tuple[tuple[str, ...], Event, tuple[str, ...], Event, int]]:
        """Both bounds as minimal lags: a maximal one is a negative lag the other way."""
        if self.least is not None:
            yield self.sources, self.source_event, self.targets, self.target_event, self.least
        if self.most is not None:
            yield self.targets, self.target_event, self.sources, self.source_event, -self.most


@dataclass(frozen=True, slots=True)
class Branch:
    """One way out of a decision, taken when `transition` fires. Its probability may be a share of what is left."""

    decision: str
    label: str
    transition: str
    place: str = ""
    probability: float = 0
    stated: bool = False


@dataclass(frozen=True, slots=True)
class Abort:
    """What the finish of one of the `causes` cuts short. Transitions are named by their `activity`.

    An interrupt ends all that is `inside` its region. A `final` node ends only timers and endless loops, and with
    nothing inside it is the whole activity's. The net itself is never cut short: only its scenarios are.
    """

    name: str
    inside: frozenset[str]
    causes: frozenset[str]
    events: frozenset[str]  # those inside that only wait
    listeners: frozenset[str] = frozenset()  # of those, the ones that wait while there is work inside, and can come
    final: bool = False

    def holds(self, activity: str) -> bool:
        return not self.inside or activity in self.inside


Weights = dict[str, dict[str, int]]
# The fields that are no feature: every net has them, or they only say what something is.
_PLAIN = {"places", "transitions", "arcs", "finish", "open", "branches", "aborts", "repeats", "scale", "discount_rate"}
_PLAIN |= {
    "initial",
    "final",
    "even",
    "duration",
    "least",
    "most",
    "sources",
    "source_event",
    "targets",
    "target_event",
}
_PLAIN |= {
    "id",
    "name",
    "element",
    "operand",
    "enterprise",
    "renewable",
    "parts",
    "routing",
    "activity",
    "mode",
    "capability",
    "family",
}
_PLAIN |= {"marking", "firings"}  # these are a System's, which only the explicit program gets


@dataclass(eq=False)
class Net:
    """An operand net. `finish` fires once, after all else; a net that names none gets one, unless it is `open`.

    Places and transitions have ids of their own kind. Treat a net as frozen: to change one,
    use `dataclasses.replace`.
    """

    places: list[Place]
    transitions: list[Transition]
    arcs: list[Arc]
    lags: list[Lag] = field(default_factory=list)
    finish: str = ""
    name: str = "Project"
    discount_rate: float | None = None
    scale: TimeScale = field(default_factory=TimeScale)
    branches: list[Branch] = field(default_factory=list)
    open: bool = False  # it runs to a given horizon, and has no finish
    aborts: list[Abort] = field(default_factory=list)
    repeats: dict[str, int] = field(default_factory=dict)  # by activity: how often it is to run

    def __post_init__(self) -> None:
        if not self.finish and not self.open:
            self.finish = UniqueNames(t.id for t in self.transitions).take(FINISH)
            self.transitions = [*self.transitions, Transition(self.finish, routing=True, least=1, most=1)]
        self.place = {place.id: place for place in self.places}
        self.transition = {transition.id: transition for transition in self.transitions}
        if len(self.place) < len(self.places) or len(self.transition) < len(self.transitions):
            raise InputError("Two places or two transitions of the net have the same id", "Rename one")
        # Weights by transition and place, and the same by place and transition.
        self.takes: Weights = {name: {} for name in self.transition}
        self.gives: Weights = {name: {} for name in self.transition}
        self.takers: Weights = {name: {} for name in self.place}
        self.givers: Weights = {name: {} for name in self.place}
        for arc in self.arcs:
            self._index(arc)

    def _index(self, arc: Arc) -> None:
        rows, columns = (self.gives, self.givers) if arc.output else (self.takes, self.takers)
        for name, known in ((arc.transition, rows), (arc.place, columns)):
            if name not in known:
                raise InputError(f"An arc of the net ends on the unknown {name!r}", suggest(name, known))
        if arc.weight:
            weight = rows[arc.transition].get(arc.place, 0) + arc.weight
            rows[arc.transition][arc.place] = columns[arc.place][arc.transition] = weight

    def __repr__(self) -> str:
        sizes = f"{len(self.places)} places, {len(self.transitions)} transitions, {len(self.arcs)} arcs"
        return f"<Net {self.name!r}: {sizes}>"

    @property
    def deadline(self) -> int | None:
        return self.transition[self.finish].deadline if self.finish else None

    @property
    def M_plus(self) -> LabelledMatrix:
        """The positive incidence matrix: places by transitions, sparse."""
        return sparse(self.givers, list(self.transition), ("place", "transition"))

    @property
    def M_minus(self) -> LabelledMatrix:
        """The negative incidence matrix: places by transitions, sparse."""
        return sparse(self.takers, list(self.transition), ("place", "transition"))

    @cached_property
    def features(self) -> frozenset[str]:
        """The fields that it states beyond those of a plain timed Petri net."""
        parts: list[Sequence[Any]] = [[self], self.places, self.transitions, self.lags]
        return frozenset(name for items in parts for name in stated_in(items, _PLAIN))

    @cached_property
    def is_interrupted(self) -> bool:
        """Whether it has split work, holds or changeovers."""
        return not self.features.isdisjoint(INTERRUPTIONS)

    @cached_property
    def interrupted_users(self) -> dict[str, list[str]]:
        """By pool: the transitions that have some of it for only part of the time from their start to their finish."""
        users: dict[str, list[str]] = {}
        for t in self.transitions if self.is_interrupted else ():
            paused = self.takes[t.id].keys() & self.pools if t.may_split else set()
            for place in sorted(paused.union(hold.operand for hold in t.holds)):
                users.setdefault(place, []).append(t.id)
        return users

    @cached_property
    def pools(self) -> set[str]:
        """The operands that every transition returns exactly as it took them."""
        return {p.id for p in self.places if p.operand and self.takers[p.id] == self.givers[p.id]}

    @cached_property
    def perishable(self) -> set[str]:
        """The stocks that are gone once they expire.

        Where the availability falls, or the tokens count at the end, they stay and can only not be taken.
        """
        lasting = self.pools | {p.id for p in self.places if any(tokens < 0 for _, tokens in p.changes)}
        lasting |= {p.id for p in self.places if p.final is not None} | {
            p for t in self.transitions for p in t.triggers
        }
        return {p.id for p in self.places if p.expires is not None and p.id not in lasting}

    @cached_property
    def handed_on(self) -> set[str]:
        """The operands that are given only by transitions which follow on those that take them."""
        stocks = [p.id for p in self.places if p.operand and not (p.enterprise or p.id in self.pools)]
        if not (stocks := [name for name in stocks if self.givers[name]]):
            return set()
        successors = {
            name: [t for place in given if not self.place[place].operand for t in self.takers[place]]
            for name, given in self.gives.items()
        }
        # What lies on or behind a cycle has the last rank. No way to a giver leads past the giver's own rank.
        rank = dict.fromkeys(successors, len(successors)) | {name: n for n, name in enumerate(topological(successors))}

        def follows_on_takers(stock: str) -> bool:
            last = max(rank[name] for name in self.givers[stock])
            behind = reachable(self.takers[stock], lambda name: (t for t in successors[name] if rank[t] <= last))
            return self.givers[stock].keys() <= set(behind)

        return set(filter(follows_on_takers, stocks))

    @cached_property
    def levelled(self) -> set[str]:
        """The renewable operands, whose use the levelling objective evens out. Resources are not among them.

        Arcs alone cannot tell these: a stock may be produced just as it is taken, and more of a crew may be produced.
        """

        def is_renewable(place: Place) -> bool:
            if place.renewable is None:
                return place.id in self.pools
            givers = self.givers[place.id]
            return place.renewable and all(givers.get(name, 0) >= n for name, n in self.takers[place.id].items())

        return {p.id for p in self.places if p.operand and not p.enterprise and is_renewable(p)}

    @cached_property
    def calendars(self) -> set[Working]:
        """Those that pause while others work."""
        return {t.calendar for t in self.transitions if t.calendar} | {k.calendar for k in self.lags if k.calendar}

    @cached_property
    def instant_needs(self) -> Weights:
        """What each transition of duration 0 must find. An operand that it hands straight back is exempt."""
        needs = {t.id: dict(self.takes[t.id]) for t in self.transitions if t.duration == 0}
        for arc in self.arcs:
            need = needs.get(arc.transition) if arc.output else None
            if need and self.place[arc.place].operand and need.get(arc.place) == arc.weight:
                del need[arc.place]
        return needs

    @cached_property
    def instant_cycles(self) -> list[list[str]]:
        """Groups of transitions of duration 0 that feed each other, so that their order in a step matters."""
        successors: dict[tuple[bool, str], list[tuple[bool, str]]] = {}
        for name, need in self.instant_needs.items():
            taken = self.takes[name]
            fed = [p for p, weight in self.gives[name].items() if p in need or weight > taken.get(p, 0)]
            successors[True, name] = [(False, place) for place in fed]
            for place in fed:
                successors.setdefault((False, place), [])
            for place in need:
                successors.setdefault((False, place), []).append((True, name))
        return [[name for fires, name in group if fires] for group in cycles(successors)]

    def awaited(self, waiter: str) -> list[str]:
        """The transitions that must finish no later than `waiter` fires."""
        if waiter == self.finish:
            return [name for name in self.transition if name != waiter]
        return list(self.transition[waiter].after)


def same_net(one: Net, other: Net) -> bool:
    return all(getattr(one, part) == getattr(other, part) for part in ("places", "transitions", "arcs", "lags"))


def precedences(lag: Lag, runs_of: Callable[[tuple[str, ...]], Iterable[Any]]) -> Iterator[Precedence]:
    """A lag's bounds between the runs of its two sides, which `runs_of` finds from the transitions."""
    for side, (sources, first, targets, second, least) in enumerate(lag.minimal()):
        how = least, first == "finish", second == "finish", lag.calendar, bool(side) or lag.least is None
        for source in runs_of(sources):
            yield from (Precedence(source, target, *how) for target in runs_of(targets))
