"""The general HFNMCF's input: an enterprise, operand nets, and what couples them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, get_args

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.features import PRICES, Support
from mbse2hfgt.hfgt.matrix import LabelledMatrix, sparse
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.project.quantities import Domain, Firings, Quantity, stated

Lambda = Mapping[str, Mapping[str, float]]  # by operand net transition and capability


class Sync(NamedTuple):
    """An entry of Λ⁻ and Λ⁺: the transition starts and finishes with the capability, this many times as often."""

    transition: str
    capability: str
    starts: float = 1
    finishes: float = 1
    net: str = ""  # by name, where several nets have such a transition


@dataclass(frozen=True)
class Device:
    """A device model. For every k, `g(x, k)` is held at 0 and `h(x, k)` at or below it.

    Each returns one value or a list of them. `x` has the program's variables, and `x.y[name, k]`.
    """

    g: Callable[[Any, int], Any] | None = None
    h: Callable[[Any, int], Any] | None = None
    auxiliary: Mapping[str, Quantity] = field(default_factory=dict)


@dataclass(frozen=True)
class Coupled:
    """What the program is built from. A plain project is an operand net alone."""

    operand: Net  # all operand nets, side by side
    engineering: Net | None = None
    minus: Lambda = field(default_factory=dict)
    plus: Lambda = field(default_factory=dict)
    counts: Mapping[str, tuple[int, list[str]]] = field(default_factory=dict)  # by resource, with its transitions
    delta_t: float = 1
    devices: Sequence[Device] = ()

    @property
    def tied(self) -> set[str]:
        """The transitions that last as long as the capabilities that perform them."""
        return self.minus.keys() & self.plus.keys()

    @property
    def auxiliary(self) -> dict[str, Quantity]:
        return {name: quantity for device in self.devices for name, quantity in device.auxiliary.items()}

    @cached_property
    def unit(self) -> float:
        """What counts as a small amount: 1, or the least that the system states if that is tiny."""
        series = (own for *_, q in self.quantities() for own in (q.lower, q.upper, q.given))
        amounts = [amount for own in series for amount in stated(own)]
        places = [place for net in (self.operand, self.engineering) if net for place in net.places]
        amounts += [amount for place in places for amount in (place.initial, place.final or 0)]
        return min((abs(amount) for amount in amounts if 1e-13 < abs(amount) < 0.01), default=1)

    def quantities(self) -> Iterator[tuple[bool, str, str, Quantity]]:
        """Each variable that has a Quantity: whether it is the enterprise's, its symbol, and its id."""
        for own, net in ((False, self.operand), (True, self.engineering)):
            for p in net.places if net else ():
                if p.marking:
                    yield own, "Q_B" if own else "Q_S", p.id, p.marking
            for t in net.transitions if net else ():
                if f := t.firings:
                    for symbol, quantity in (("U_minus", f.starts), ("U_plus", f.finishes), ("Q_E", f.under_way)):
                        yield own, symbol, t.id, quantity
        for name, quantity in self.auxiliary.items():
            yield False, "y", name, quantity


@dataclass(eq=False, repr=False)
class System:
    """An enterprise and operand nets over the firing steps k = 1..horizon. Z is the sum of their costs."""

    enterprise: Enterprise = field(default_factory=Enterprise)
    nets: list[Net] = field(default_factory=list)
    synchronisation: list[Sync] = field(default_factory=list)
    horizon: int | None = None
    delta_t: float = 1
    devices: list[Device] = field(default_factory=list)
    name: str = "System"

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.enterprise.capabilities)} capabilities, {len(self.nets)} nets>"

    @property
    def Lambda_minus(self) -> LabelledMatrix:
        """Operand net transitions by capabilities, sparse."""
        return self._matrix(self.coupled.minus)

    @property
    def Lambda_plus(self) -> LabelledMatrix:
        return self._matrix(self.coupled.plus)

    def _matrix(self, entries: Lambda) -> LabelledMatrix:
        rows = {name: entries.get(name, {}) for name in self.coupled.operand.transition}
        return sparse(rows, list(self.enterprise.capability), ("transition", "capability"))

    @cached_property
    def coupled(self) -> Coupled:
        """Its nets as the program is built from them."""
        if not 0 < self.delta_t < math.inf:
            raise InputError(f"ΔT is {self.delta_t}", "Give a positive length of a step")
        operand, ids = _side_by_side(self.nets, self.name)
        minus, plus = defaultdict[str, dict[str, float]](dict), defaultdict[str, dict[str, float]](dict)
        for sync in self.synchronisation:
            found = [new for net, new in ids.get(sync.transition, ()) if sync.net in ("", net)]
            if len(found) != 1:
                remedy = "Name its net" if found else suggest(sync.transition, ids)
                raise InputError(f"{len(found)} operand nets have the synchronised {sync.transition!r}", remedy)
            if sync.capability not in self.enterprise.capability:
                cause = f"{sync.transition!r} is synchronised with the unknown capability {sync.capability!r}"
                raise InputError(cause, suggest(sync.capability, self.enterprise.capability))
            for side, weight in ((minus, sync.starts), (plus, sync.finishes)):
                if weight:
                    side[found[0]][sync.capability] = weight
        if performing := [c.id for c in self.enterprise.capabilities if c.performs]:
            raise InputError(f"In a System, {performing[0]!r} cannot have 'performs'", "Synchronise it with a Sync")
        counts = {r.id: (r.count, list[str]()) for r in self.enterprise.resources if r.count is not None}
        for c in self.enterprise.capabilities:
            if c.resource in counts:
                counts[c.resource][1].append(c.id)
        engineering = self.enterprise.net if self.enterprise.resources else None
        coupled = Coupled(operand, engineering, dict(minus), dict(plus), counts, self.delta_t, self.devices)
        _check_numbers(coupled, self.horizon)
        return coupled


def _side_by_side(nets: list[Net], name: str) -> tuple[Net, dict[str, list[tuple[str, str]]]]:
    """The paper's concatenation. An id that several nets use gets its net's name before it."""
    kept = [[t for t in net.transitions if t.id != net.finish or net.takes[t.id] or not t.routing] for net in nets]
    shared_places = Counter(p.id for net in nets for p in net.places)
    shared_transitions = Counter(t.id for transitions in kept for t in transitions)
    places, transitions, arcs = list[Place](), list[Transition](), list[Arc]()
    ids: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for net, own in zip(nets, kept, strict=True):
        _refuse_project_rules(net)
        place = {p.id: f"{net.name}: {p.id}" if shared_places[p.id] > 1 else p.id for p in net.places}
        transition = {t.id: f"{net.name}: {t.id}" if shared_transitions[t.id] > 1 else t.id for t in own}
        places += [replace(p, id=place[p.id], operand=False, marking=p.marking or Quantity()) for p in net.places]
        transitions += [replace(t, id=transition[t.id], activity="", firings=t.firings or Firings()) for t in own]
        arcs += [replace(arc, place=place[arc.place], transition=transition[arc.transition]) for arc in net.arcs]
        for old, new in transition.items():
            ids[old].append((net.name, new))
    return Net(places, transitions, arcs, name=name, open=True), ids


def _refuse_project_rules(net: Net) -> None:
    rules = {
        "lags": net.lags,
        "calendars": net.calendars,
        "deliveries or expiry": any(p.changes or p.expires is not None for p in net.places),
        "time windows": any(t.release or t.deadline is not None or t.blackouts for t in net.transitions),
        "a diagram's rules on what must fire": any(t.triggers or t.after for t in net.transitions),
    }
    for what in (what for what, present in rules.items() if present):
        raise InputError(
            f"The net {net.name!r} has {what}, which belong to a project",
            "Say it with a Quantity's bounds, or give the Project resources and capabilities instead",
        )
    Support("release", PRICES).require(net.features, "A general system")  # a release of 0 says nothing


def _check_numbers(coupled: Coupled, horizon: int | None) -> None:
    if horizon is not None and (not isinstance(horizon, int) or horizon < 1):
        raise InputError(f"The horizon is {horizon!r}", "Give a whole number of steps, 1 or more")
    for net in filter(None, (coupled.operand, coupled.engineering)):
        for t in net.transitions:
            if not isinstance(t.duration, int) or t.duration < 0:
                raise InputError(f"The duration of {t.id!r} is {t.duration}", "Give a whole number of steps, 0 or more")
    for _, symbol, name, quantity in coupled.quantities():
        _check_quantity(quantity, f"{symbol} of {name!r}", (horizon or math.inf) + symbol.startswith("Q"))


def _check_quantity(quantity: Quantity, who: str, last: float) -> None:
    if quantity.domain not in get_args(Domain):
        raise InputError(f"{who} has the domain {quantity.domain!r}", suggest(quantity.domain, get_args(Domain)))
    if not all(math.isfinite(n) for key in ("cost", "quadratic_cost", "given") for n in stated(getattr(quantity, key))):
        raise InputError(f"{who} has a cost or a given value that is not finite", "Give a number")
    if not (isinstance(quantity.ramp, Sequence) and len(quantity.ramp) == 2):
        raise InputError(f"{who} has the ramp {quantity.ramp!r}", "Give a pair: the least and the most change")
    for key in ("lower", "upper", "cost", "quadratic_cost", "given"):
        series = getattr(quantity, key)
        steps = series if isinstance(series, Mapping) else [len(series) or 1] if isinstance(series, Sized) else []
        if outside := [k for k in steps if not 1 <= k <= last]:
            raise InputError(f"{who} has a {key!r} at k = {outside[0]}", f"Keep to k = 1..{last}")
    if (lowest := min(stated(quantity.quadratic_cost), default=0)) < 0:
        raise InputError(f"The quadratic cost {lowest:g} on {who} is not convex", "Give 0 or more")
