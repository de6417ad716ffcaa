"""Where the forks, joins and events of a net fire, in a schedule that states only its activities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from mbse2hfgt.hfgt.net import Net, Transition, precedences
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.solvers.tokens.implied_firings import with_routing


def routed(net: Net, firings: list[Firing], ends: Mapping[Firing, int]) -> list[Firing]:
    """The firings with the routing between them. That follows the stated `ends`, where these are not the model's."""
    changed: dict[str, Transition] = {}
    for firing, end in ends.items():
        transition = net.transition[firing.transition]
        if end != firing.end(transition):
            changed[transition.id] = replace(transition, duration=end - firing.start, calendar=None)
    for name, release in _after_lags(net, firings, ends).items():
        changed[name] = replace(net.transition[name], release=release)
    if changed:
        net = replace(net, transitions=[changed.get(t.id, t) for t in net.transitions])
    return with_routing(net, firings)


def _after_lags(net: Net, firings: list[Firing], ends: Mapping[Firing, int]) -> dict[str, int]:
    """The first step that minimal lags from the stated firings leave each routing transition. Tokens know no lags."""
    runs: dict[str, list[Firing]] = defaultdict(list)
    for firing in firings:
        runs[firing.transition].append(firing)
    first: dict[str, int] = {}
    for lag in net.lags:
        target = net.transition[lag.targets[0]]
        if not target.routing or target.id in runs:
            continue
        for link in precedences(lag, lambda names: names):
            for run in () if link.maximal else runs.get(link.source, ()):
                end = ends.get(run, run.end(net.transition[run.transition]))
                least = link.least_start_after(run.start, end, target)
                first[target.id] = max(least, first.get(target.id, target.release or 0))
    return first
