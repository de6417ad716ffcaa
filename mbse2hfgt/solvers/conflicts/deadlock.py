"""Where a diagram sticks, whatever the time and the operands."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.paths import can_ever_fire, without_operands
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.solvers.reduction.firing_groups import Group
from mbse2hfgt.solvers.tokens.token_game import TokenGame

_SECONDS = 5


def where_it_sticks(net: Net, groups: list[Group] | None) -> list[str]:
    """Sentences that name the node, or none if the flows alone allow the activity to finish."""
    bare = without_operands(net)
    bare = replace(bare, lags=[], transitions=[replace(t, release=None) for t in bare.transitions])
    live = can_ever_fire(bare)
    if groups is not None and all(live.intersection(group) for group in groups):
        return []
    from mbse2hfgt.solvers.tokens.marking_equation import least_firings

    with contextlib.suppress(OutOfTime):
        if least_firings(bare, Budget.of(_SECONDS)).claim.rules_all_out:
            return _never_enabled(bare, live) or _no_way_out(bare) or _left_waiting(bare)
    return []


def _waiting(net: Net, name: str, places: list[str]) -> str:
    sources = dict.fromkeys(source for place in places for source in _sources(net, place))
    return f"The activity sticks at {name!r}, which waits for a token from {listing(sources, 4)}"


def _sources(net: Net, place: str) -> list[str]:
    return [place] if net.place[place].element else list(net.givers[place]) or [place]


def _never_enabled(net: Net, live: set[str]) -> list[str]:
    def reached(place: str) -> bool:
        return bool(net.place[place].initial or live & net.givers[place].keys())

    for t in net.transitions:
        held = [p for p in net.takes[t.id] if reached(p) and net.place[p].final is not None]
        cornered = any(net.place[p].even or not live & net.takers[p].keys() for p in held)
        lacking = [place for place in net.takes[t.id] if not reached(place)]
        if lacking and (cornered or (t.least and t.id != net.finish)):
            return [f"{_waiting(net, t.id, lacking)}, {_why_never(net, t.id, lacking)}."]
    finish = net.transition[net.finish]
    lacking = [place for place in net.takes[finish.id] if not reached(place)]
    return [f"{_waiting(net, finish.id, lacking)}, which never starts."] if lacking else []


def _why_never(net: Net, waiter: str, lacking: list[str]) -> str:
    behind = set(reachable([waiter], lambda name: (u for p in net.gives[name] for u in net.takers[p])))
    if any(behind & net.givers[place].keys() for place in lacking):
        remedy = "An action needs all its incoming flows: lead a loop back through a merge node"
        return f"which can only come after it. {remedy}"
    if _lies_on_a_closed_branch(net, lacking):
        return "which lies on another branch. Where branches of a decision meet, use a merge node"
    return "which never comes. Connect that node, or delete the flow"


def _lies_on_a_closed_branch(net: Net, places: list[str]) -> bool:
    closed = {branch.transition for branch in net.branches if net.transition[branch.transition].most == 0}
    givers = (name for place in places for name in net.givers[place])
    return not closed.isdisjoint(reachable(givers, lambda name: (t for p in net.takes[name] for t in net.givers[p])))


def _ending(net: Net) -> set[str]:
    """The transitions whose tokens can all come to rest."""
    ending: set[str] = set()
    while True:
        free = {p.id for p in net.places if p.final is None or ending & net.takers[p.id].keys()}
        more = {t.id for t in net.transitions if t.most != 0 and free.issuperset(net.gives[t.id])} - ending
        if not more:
            return ending
        ending |= more


def _no_way_out(net: Net) -> list[str]:
    """A token that goes round for ever, as every way on gives a token that cannot rest."""
    live, ending = can_ever_fire(net), _ending(net)
    trapped = [t.id for t in net.transitions if t.id in live and t.id not in ending]

    def following(name: str) -> list[str]:
        return [taker for place in net.gives[name] for taker in net.takers[place]]

    looping = [name for name in trapped if name in reachable(following(name), following)]
    branching = Branching(net)
    # An object could lie still, but it keeps enabling the next action.
    looping = looping or [step.ways[0].id for step in branching.steps if step in branching.endless]
    if not (looping := [name for name in looping if name in live]):
        return []
    actions = [name for name in looping if not net.transition[name].routing] or looping
    pinned = any(net.transition[branch.transition].most == 0 for branch in net.branches)
    remedy = f"Add a decision that leaves it, or give its rounds with {Argument('repeat')}"
    if pinned:
        remedy = f"A branch given with {Argument('choose')} is taken every time"
    return [f"The activity sticks in the loop through {listing(actions, 6)}, which has no way out. {remedy}."]


def _left_waiting(net: Net) -> list[str]:
    game = TokenGame(net, {name: 3 if most is None else min(most, 1000) for name, most in firing_bounds(net).items()})
    for place in sorted(net.places, key=lambda p: p.final is None):
        for name in net.takers[place.id] if game.marking[place.id] else ():
            if lacking := [p for p, weight in net.takes[name].items() if game.marking[p] < weight]:
                remedy = "Where branches of a decision meet, use a merge node" if net.branches else "Check the weights"
                return [
                    f"{_waiting(net, name, lacking)} as well as from {listing(_sources(net, place.id), 4)}, and "
                    f"they never come equally often. {remedy}."
                ]
    required = [t.id for t in net.transitions if t.least and t.id not in {f.transition for f in game.firings[:-1]}]
    return [f"The activity sticks before {listing(required, 6)}: no run reaches it with every control token used up."]
