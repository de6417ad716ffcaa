"""Checking a schedule that its activity's own net cannot say: one that is interrupted, or repeats a call or a lag."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import islice

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.scenarios.game import Board
from mbse2hfgt.hfgt.scenarios.scenario import Crossing, Picker, Rules
from mbse2hfgt.hfgt.scenarios.tree import Listing, least_rules, preferring
from mbse2hfgt.hfgt.scenarios.unfolding import Unfolding

_MOST_EVENTS = 200_000
_MOST_TRIED = 200


def in_scenarios(net: Net, firings: list[Firing]) -> Iterator[tuple[Unfolding, Replay]]:
    """The firings replayed in each scenario that has just as many runs of each activity."""
    branching = Branching(net)
    if not (branching.loops or net.aborts) or (found := least_rules(board := Board(branching), Budget())) is None:
        return
    stated: dict[str, list[Firing]] = defaultdict(list)
    for firing in sorted(firings, key=lambda firing: firing.start):
        stated[net.transition[firing.transition].activity].append(firing)
    for rules in _rules(board, found[0], Counter({name: len(own) for name, own in stated.items()})):
        listing = Listing(board, rules, _as_stated(branching, stated))
        for scenario in islice(listing.within(Budget(), _MOST_EVENTS), _MOST_TRIED):
            unfolding = Unfolding(branching, scenario)
            if (starts := _matched(unfolding, stated)) is not None:
                yield unfolding, Replay(unfolding.net, unfolding.routed(starts))


def _rules(board: Board, least: Rules, runs: Counter[str]) -> Iterator[Rules]:
    """A loop with a way out goes round as the runs allow. An endless one does so as often as in a solve."""
    branching = board.branching
    # What is cut off before it leaves a trace has started more often than it is listed.
    traceless = {step.activity for step in branching.endless} | board.waiting
    work = [step for step in branching.steps if step.is_work and step.activity not in traceless]
    caps = {step.activity: runs[step.activity] + board.is_interruptible(step) for step in work}
    for more in (0, 1) if branching.endless else (0,):
        loops = branching.loops.values()
        own = {loop: int(least.limit(loop)) + more if loop.is_endless else runs.total() + 1 for loop in loops}
        yield Rules(own=own, lenient=least.lenient, caps=caps)


def _matched(unfolding: Unfolding, stated: dict[str, list[Firing]]) -> dict[int, Firing] | None:
    """Each run of the scenario with the stated one of its turn."""
    left, starts = {name: deque(own) for name, own in stated.items()}, {}
    for number in unfolding.copies:
        step = unfolding.scenario.events[number].step
        if step.is_work:
            own = left.get(step.activity)
            if not own or own[0].transition not in (way.id for way in step.ways):
                return None
            starts[number] = own.popleft()
    return None if any(left.values()) else starts


def _as_stated(branching: Branching, stated: dict[str, list[Firing]]) -> Picker:
    """It takes the branch whose first action is the next to start."""

    def preference(choice: Crossing, index: int) -> tuple[int, int]:
        firsts = branching.first_work(choice.options[index])
        starts = (f.start for step in firsts for f in stated.get(step.activity, [])[choice.fired[step.activity] :])
        first = min(starts, default=None)
        return (0, first) if first is not None else (1, len(firsts))  # else one that leads to no action

    return preferring(preference)
