"""The firings that a list of activity starts leaves unsaid: forks, joins, decisions and the finish."""

from __future__ import annotations

from collections import Counter

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.tokens.token_game import TokenGame


def with_routing(net: Net, starts: list[Firing]) -> list[Firing]:
    """The starts, and between them each routing transition as early as it can fire."""
    stated = any(net.transition[name].routing for name, _ in starts)  # the enterprise's flows are among the starts
    routing = {t.id for t in net.transitions if t.routing and not (stated and t.capability)}
    groups = firing_groups(net)
    counts: dict[str, int] | None
    if groups is not None and all(len(group) == 1 or not net.transition[group[0]].routing for group in groups):
        counts = {name: 1 for group in groups for name in group}
    else:
        from mbse2hfgt.solvers.tokens.marking_equation import least_firings

        ran = Counter(firing.transition for firing in starts)
        fixed = {t.id: ran[t.id] for t in net.transitions if t.id not in routing}
        counts = least_firings(net, Budget(), fixed).firings
    if counts is None:  # the starts cannot be right: any routing will do to show where they go wrong
        counts = {name: min(1, 1 if most is None else most) for name, most in firing_bounds(net).items()}
    return TokenGame(net, {name: counts.get(name, 0) for name in net.transition if name in routing}, starts).firings
