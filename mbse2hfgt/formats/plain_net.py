"""A net whose rules are all in its arcs and markings, as other Petri net tools need it.

Our nets also count firings, share a place's tokens evenly, and let the finish wait for all else. Here places say so.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.hfgt.paths import without_operands
from mbse2hfgt.solvers.reduction.firing_groups import Group, firing_groups

_MOST_PARTS = 10**6


def plain_net(net: Net, warnings: list[str]) -> Net:
    """Its places' `final` is the final marking. Only that of an open net may leave places out."""
    net = _in_whole_tokens(net, warnings)
    work = without_operands(net)
    groups = None if net.open else firing_groups(work)
    net = _with_shares(net, warnings)
    rules = _RulesAsPlaces(net)
    if groups is not None:
        rules.run_once(groups, flows=net.transition.keys() - work.transition.keys())
        warnings.extend(_shortages(net, groups))
    else:
        rules.run_freely()
        warnings.extend(_lost_rules(net))
    return replace(net, places=list(rules.places.values()), transitions=rules.transitions, arcs=rules.arcs)


def _in_whole_tokens(net: Net, warnings: list[str]) -> Net:
    """Counting one place's tokens in parts changes no run. Without time, all that it ever gets is there at once."""
    parts, places = {}, []
    for place in net.places:
        amounts = [place.highest, place.final or 0, *net.takers[place.id].values(), *net.givers[place.id].values()]
        parts[place.id] = factor = _parts(place.id, amounts)
        final = None if place.final is None else round(place.final * factor)
        name = place.name if factor == 1 else f"{place.name} (in 1/{factor})"
        places.append(replace(place, initial=round(place.highest * factor), final=final, name=name, changes=[]))
    if scaled := [f"{name} × {factor}" for name, factor in parts.items() if factor > 1]:
        warnings.append(f"PNML holds only whole tokens, so markings and weights are scaled: {listing(scaled)}.")
    if raised := [place.id for place in net.places if place.highest != place.initial]:
        warnings.append(f"All that is to come of {listing(raised)} is there from the start.")
    # PNML allows one arc each way between a place and a transition.
    arcs: dict[tuple[str, str, bool], Arc] = {}
    for arc in net.arcs:
        if weight := (net.gives if arc.output else net.takes)[arc.transition].get(arc.place):
            whole = Arc(arc.place, arc.transition, round(weight * parts[arc.place]), arc.output, arc.colour)
            arcs.setdefault((arc.place, arc.transition, arc.output), whole)
    return replace(net, places=places, arcs=list(arcs.values()))


def _parts(place: str, amounts: Iterable[float]) -> int:
    """The least factor that makes all these amounts whole."""
    factor = 1
    for amount in amounts:
        if not 0 <= amount < math.inf:
            raise InputError(f"PNML cannot hold the amount {amount} at the place {place!r}", "Write LP or MPS instead")
        if amount != int(amount):
            near = Fraction(amount).limit_denominator(_MOST_PARTS)
            factor = math.lcm(factor, near.denominator)
            if factor > _MOST_PARTS or not math.isclose(near, amount, rel_tol=1e-14):
                raise InputError(
                    f"PNML holds only whole tokens, and no factor up to {_MOST_PARTS:,} makes {amount} and the other "
                    f"amounts at the place {place!r} whole",
                    "Round them, or write LP or MPS instead",
                )
    return factor


def _with_shares(net: Net, warnings: list[str]) -> Net:
    """A place whose takers fire equally often becomes one place for each. The first keeps the id."""
    names = UniqueNames([*net.place, *net.transition])
    places, uneven = list[Place](), list[str]()
    shares: dict[str, dict[str, str]] = {}  # the new place, by old place and taker
    totals: dict[str, int] = {}
    for place in net.places:
        takers = net.takers[place.id]
        total = sum(takers.values())
        if not place.even or len(takers) < 2:
            places.append(place)
        elif any(tokens % total for tokens in (place.initial, place.final or 0, *net.givers[place.id].values())):
            places.append(place)
            uneven.append(place.id)
        else:
            shares[place.id], totals[place.id] = {}, total
            for taker, weight in takers.items():
                name = names.take(f"{place.id} for {taker}") if shares[place.id] else place.id
                shares[place.id][taker] = name
                initial, final = place.initial // total * weight, place.final and place.final // total * weight
                places.append(Place(name, initial, final, f"{place.name} for {taker}", place.operand))
    if uneven:
        warnings.append(f"PNML cannot say that all who take from {listing(uneven)} fire equally often.")
    arcs = []
    for arc in net.arcs:
        if arc.place not in shares:
            arcs.append(arc)
        elif arc.output:
            rounds, takers = arc.weight // totals[arc.place], net.takers[arc.place]
            arcs += [replace(arc, place=own, weight=rounds * takers[t]) for t, own in shares[arc.place].items()]
        else:
            arcs.append(replace(arc, place=shares[arc.place][arc.transition]))
    return replace(net, places=places, arcs=arcs)


class _RulesAsPlaces:
    """Adds to a copy of the net's parts. `net` stays as it was."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.places = {place.id: replace(place) for place in net.places}
        self.transitions, self.arcs = list(net.transitions), list(net.arcs)
        self.names = UniqueNames([*net.place, *net.transition])
        self.end = "" if net.open else self._place("Project End", givers=[net.finish], final=1)

    def run_once(self, groups: list[Group], flows: set[str]) -> None:
        """For a project: one transition of each group fires, once, and the finish comes last.

        The enterprise's `flows` only move operands, as often as they may.
        """
        net = self.net
        group_of = {name: group for group in groups for name in group}
        given = {place: _moved(net.givers[place], group_of) for place in net.place}
        for name in net.transition:
            if name in flows:
                self._count(net.transition[name])
            elif name not in group_of:
                self._place(f"{name} Barred", takers=[name])
        for group in groups:
            if not any(self._limits(place, group, given[place][1]) for place in net.takes[group[0]]):
                self._place(f"{self._label(group)} Due", takers=group, initial=1)
            if net.finish not in group and not any(self._leads_on(p, group, group_of) for p in net.gives[group[0]]):
                self._place(f"{self._label(group)} Done", givers=group, takers=[net.finish])
            awaited = (group_of.get(other) for name in group for other in net.transition[name].after)
            for earlier in filter(None, dict.fromkeys(awaited)):
                self._place(f"{self._label(earlier)} before {self._label(group)}", givers=earlier, takers=group)
        for place in net.places:
            if place.final is None:
                self._settle(place, group_of, flows)

    def _settle(self, place: Place, group_of: Mapping[str, Group], flows: set[str]) -> None:
        """Give the place the marking that every run leaves in it."""
        takers, givers = self.net.takers[place.id], self.net.givers[place.id]
        changes = {name: givers.get(name, 0) - takers.get(name, 0) for name in takers | givers}
        least, most = _moved(changes, group_of)
        if any(change for name, change in changes.items() if name in flows):
            self._clear(place.id)
        elif least < most:
            certain = 0 if self.net.finish in changes else max(0, place.initial + least)
            self._clear(place.id, math.gcd(place.initial - certain, *changes.values()))
            if certain:
                self.arcs.append(Arc(place.id, self.net.finish, certain))
        else:
            self.places[place.id].final = max(0, place.initial + least)

    def _limits(self, place: str, group: Group, given: int) -> bool:
        """Whether the place has too few tokens for a second firing in the group."""
        net = self.net
        if net.place[place].operand or any(name in net.givers[place] for name in group):
            return False
        return net.place[place].initial + given < 2 * min(net.takers[place].get(name, 0) for name in group)

    def _leads_on(self, place: str, group: Group, group_of: Mapping[str, Group]) -> bool:
        """Whether some other group can fire only after this one, for want of a token in the place."""
        net, takers = self.net, self.net.takers[place]
        if net.place[place].initial or not net.givers[place].keys() <= set(group):
            return False
        return any(takers.keys() >= set(group_of[name]) for name in takers if name in group_of)

    def run_freely(self) -> None:
        """For any other net: counts limit the firings, and what no rule wants at the end is cleared away."""
        net = self.net
        emptied = {place for t in net.transitions if not _leaves_tokens(net, t) for place in t.triggers}
        for transition in net.transitions:
            self._count(transition)
        for place in net.places:
            if net.takers[place.id] == net.givers[place.id]:
                self.places[place.id].final = place.initial
            elif place.final is None and place.id in emptied:
                self.places[place.id].final = 0  # clearing it would let a run skip the work that it drives
            elif place.final is None:
                self._clear(place.id)

    def _count(self, transition: Transition) -> None:
        if transition.most is not None:
            left = self._place(f"{transition.id} Runs Left", takers=[transition.id], initial=transition.most)
            if transition.least < transition.most:
                self._clear(left)

    def _clear(self, place: str, at_once: int = 1) -> None:
        """A final marking is exact, so what runs leave here in differing amounts is taken away after the finish."""
        self.places[place].final = 0 if self.end else None
        if self.end:
            name = self.names.take(f"Clear {place}")
            self.transitions.append(Transition(name, routing=True))
            self.arcs += [Arc(place, name, at_once), Arc(self.end, name), Arc(self.end, name, output=True)]

    def _place(
        self, name: str, *, givers: Iterable[str] = (), takers: Iterable[str] = (), initial: int = 0, final: int = 0
    ) -> str:
        name = self.names.take(name)
        self.places[name] = Place(name, initial, final)
        self.arcs += [*(Arc(name, giver, output=True) for giver in givers), *(Arc(name, taker) for taker in takers)]
        return name

    def _label(self, group: Group) -> str:
        return self.net.transition[group[0]].activity


def _moved(weights: Mapping[str, int], group_of: Mapping[str, Group]) -> tuple[int, int]:
    """The least and the most sum of these weights, over the choices of one transition from each group."""
    choices: dict[Group, list[int]] = defaultdict(list)
    for name, weight in weights.items():
        if name in group_of:
            choices[group_of[name]].append(weight)
    for group, own in choices.items():
        if len(own) < len(group):
            own.append(0)
    return sum(map(min, choices.values())), sum(map(max, choices.values()))


def _leaves_tokens(net: Net, transition: Transition) -> bool:
    """Whether some of the tokens that drive it may be left over, as it needs several at a time."""
    return sum(net.takes[transition.id].get(place, 0) for place in transition.triggers) > 1


def _shortages(net: Net, groups: list[Group]) -> list[str]:
    """The warning that a run can take a way on which an operand gives out, as it can in our own net."""
    group_of = {name: group for group in groups for name in group}
    short = []
    for place in (place for place in net.places if place.operand):
        takers, givers = net.takers[place.id], net.givers[place.id]
        returned = {name: min(weight, givers.get(name, 0)) for name, weight in takers.items()}
        _, used_up = _moved({name: takers[name] - returned[name] for name in takers}, group_of)
        if used_up + max(returned.values(), default=0) > place.initial:
            short.append(place.id)
    return [f"A run may stop before the end, for want of {listing(short)}."] if short else []


def _lost_rules(net: Net) -> list[str]:
    lost = []
    if not net.open:
        lost.append("The net has choices or loops, so a run may leave out or repeat a task, or stop before the end.")
        lost.append(f"PNML cannot say that {net.finish!r} waits for all else.")
    rules = {
        "that {} must fire": [t.id for t in net.transitions if t.least and t.least != t.most],
        "what {} must wait for": [t.id for t in net.transitions if t.after],
        "that {} fires for as long as it can": [t.id for t in net.transitions if _leaves_tokens(net, t)],
        "how likely the branches of {} are": list(dict.fromkeys(b.decision for b in net.branches if b.stated)),
    }
    lost += [f"PNML cannot say {rule.format(listing(names))}." for rule, names in rules.items() if names]
    return [" ".join(lost)] if lost else []
