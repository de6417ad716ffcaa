"""A project net from one whose enterprise has flows, such as transport: each run of a flow becomes a job."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Arc, Lag, Net, Place
from mbse2hfgt.hfgt.replay import Firing

_MOST_RUNS = 5_000
FLOWS_AS_JOBS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class Unrolled(NamedTuple):
    """If `exact`, no schedule of the original has other numbers of runs, so what is proven here holds there."""

    net: Net
    origins: dict[str, str]
    exact: bool

    def rolled(self, firings: list[Firing]) -> list[Firing]:
        return [firing.renamed(self.origins.get(firing.transition, firing.transition)) for firing in firings]


def open_flows(net: Net) -> set[str]:
    """The flows whose number of runs is left to the solver."""
    return {t.id for t in net.transitions if t.routing and t.capability and not t.least == t.most == 1}


def unrolled(net: Net, counts: Mapping[str, int], most: Mapping[str, int | None]) -> Unrolled | None:
    """`counts` are firings with the fewest runs of flows in all, and `most` bounds the runs that can be of use."""
    flows, names = open_flows(net), UniqueNames([*net.transition, *net.place])
    if sum(counts[name] for name in flows) > _MOST_RUNS:
        return None
    places, lags, exact = list(net.places), list(net.lags), True
    copies: dict[str, list[str]] = {name: [] for name in flows}
    turns: list[Arc] = []
    for ways in _alike(net, flows):
        runs = [tuple(names.take(name) for name in ways) for _ in range(sum(counts[name] for name in ways))]
        exact &= all(most[name] == len(runs) for name in ways)
        for run in runs:
            places.append(Place(names.take(f"Turn of {run[0]}"), 1, final=0))
            turns += [Arc(places[-1].id, copy) for copy in run]
            for name, copy in zip(ways, run, strict=True):
                copies[name].append(copy)
        # The runs are alike, so only one of their orders is looked at.
        lags += [Lag(first, "start", second, "start") for first, second in pairwise(runs)]
    transitions = [
        replace(t, id=name, most=1) if t.id in flows else t
        for t in net.transitions
        for name in copies.get(t.id, [t.id])
    ]
    arcs = [replace(arc, transition=name) for arc in net.arcs for name in copies.get(arc.transition, [arc.transition])]
    origins = {copy: name for name, own in copies.items() for copy in own}
    return Unrolled(replace(net, places=places, transitions=transitions, arcs=arcs + turns, lags=lags), origins, exact)


def _alike(net: Net, flows: set[str]) -> list[list[str]]:
    """Flows that do the same, such as the hauls of two trucks, are the modes of one job."""
    groups: dict[object, list[str]] = defaultdict(list)
    for t in (t for t in net.transitions if t.id in flows):
        effect = tuple(
            frozenset((p, n) for p, n in side[t.id].items() if p not in net.pools) for side in (net.takes, net.gives)
        )
        groups[effect if t.most is None else t.id].append(t.id)
    return list(groups.values())


def without_flows(net: Net) -> Net:
    """The net as if all that the flows bring were there from the start. It has every schedule, and better ones."""
    flows = open_flows(net)
    supplied = {place for name in flows for place in net.gives[name] if place not in net.pools}
    return replace(
        net,
        places=[place for place in net.places if place.id not in supplied],
        transitions=[t for t in net.transitions if t.id not in flows],
        arcs=[arc for arc in net.arcs if arc.transition not in flows and arc.place not in supplied],
    )
