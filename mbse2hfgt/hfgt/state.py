"""The explicit state that follows from a replay: the paper's matrices, use and waiting."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from mbse2hfgt.hfgt.matrix import AxisNames, LabelledMatrix, check_dense
from mbse2hfgt.hfgt.net import precedences
from mbse2hfgt.hfgt.objective import Objective, firing_cost, total_cost
from mbse2hfgt.hfgt.replay import Firing, Replay

Profile = list[tuple[int, int]]  # (step, value from then on), from 0 before the first


def profile(changes: Iterable[tuple[int, int]]) -> Profile:
    """The running sum of (step, change) pairs."""
    by_step: Counter[int] = Counter()
    for step, change in changes:
        by_step[step] += change
    steps = sorted(step for step, change in by_step.items() if change)
    return list(zip(steps, accumulate(by_step[step] for step in steps), strict=True))


def comes_back(replay: Replay, place: str) -> bool:
    """Whether later work has given back just what earlier work took of an operand that is no pool."""
    if place not in replay.net.handed_on:
        return False
    sides = (replay.net.takers[place], replay.net.givers[place])
    taken, given = (sum(n * len(replay.starts.get(name, ())) for name, n in side.items()) for side in sides)
    return taken == given


def use_profile(replay: Replay, place: str) -> Profile:
    """How much of an operand the work under way has taken."""
    net, starts = replay.net, replay.starts
    if others := net.interrupted_users.get(place):
        firings = (Firing(name, start) for name in {*others, *net.takers[place]} for start in starts.get(name, ()))
        loans = (loan for firing in firings for loan in replay.loans(firing) if loan.place == place)
        return profile(change for _, amount, begin, end in loans for change in ((begin, amount), (end, -amount)))
    ending = net.givers[place] if comes_back(replay, place) else net.takers[place]
    taken = [(start, weight) for name, weight in net.takers[place].items() for start in starts.get(name, ())]
    freed = [(replay.finish(Firing(name, start)), -n) for name, n in ending.items() for start in starts.get(name, ())]
    return profile(taken + freed)


def peak_use(replay: Replay) -> dict[str, int]:
    operands = (place.id for place in replay.net.places if place.operand)
    return {name: max((value for _, value in use_profile(replay, name)), default=0) for name in operands}


def marking_profile(replay: Replay, name: str) -> Profile:
    """A place's marking during each step. Stock is gone once it has expired."""
    place = replay.net.place[name]
    history = list({0: place.initial, **dict(replay.markings[name])}.items())
    if place.expires is None or name not in replay.net.perishable:
        return history
    return [*(entry for entry in history if entry[0] < place.expires), (place.expires, 0)]


def place_waiting(replay: Replay) -> dict[str, int]:
    """The steps that tokens spent in each place before the project finished, summed over the tokens."""
    waiting = {}
    for name in replay.net.place:
        history = [entry for entry in marking_profile(replay, name) if entry[0] < replay.makespan]
        waiting[name] = sum(n * (end - step) for (step, n), (end, _) in pairwise([*history, (replay.makespan, 0)]))
    return waiting


def firing_waiting(replay: Replay) -> dict[Firing, int]:
    """How long each firing waited after its links allowed it to start, taking tokens first in, first out."""
    net = replay.net
    ready = dict.fromkeys(replay.firings, 0)
    for firing, step in _allowed_by_lags(replay):
        ready[firing] = max(ready[firing], min(step, firing.start))
    for place in net.places:
        if place.operand or not net.givers[place.id]:
            continue
        arrivals = sorted(
            (replay.finish(Firing(name, start)), weight)
            for name, weight in net.givers[place.id].items()
            for start in replay.starts.get(name, ())
        )
        arrived = list(accumulate((weight for _, weight in arrivals), initial=place.initial))
        takers = net.takers[place.id]
        taken = 0
        for start, name in sorted((at, taker) for taker in takers for at in replay.starts.get(taker, ())):
            taken += takers[name]
            if 0 < (needed := bisect_left(arrived, taken)) <= len(arrivals):
                firing = Firing(name, start)
                ready[firing] = max(ready[firing], arrivals[needed - 1][0])
    return {firing: firing.start - step for firing, step in ready.items()}


def _allowed_by_lags(replay: Replay) -> Iterator[tuple[Firing, int]]:
    """Each firing that a minimal lag leads to, with the first start that the lag allows."""

    def firings(names: tuple[str, ...]) -> list[Firing]:
        return [Firing(name, start) for name in names for start in replay.starts.get(name, ())]

    for p in (p for lag in replay.net.lags for p in precedences(lag, firings) if not p.maximal):
        target = replay.net.transition[p.target.transition]
        yield p.target, p.least_start_after(p.source.start, replay.finish(p.source), target)


def minimised_value(replay: Replay, objective: Objective) -> float:
    net = replay.net
    if objective != "levelling":
        costs = (firing_cost(net, objective, net.transition[f.transition], replay.finish(f)) for f in replay.firings)
        return total_cost(costs)
    pieces = (piece for pool in net.levelled for piece in pairwise(use_profile(replay, pool)))
    return sum(value**2 * (end - step) for (step, value), (end, _) in pieces)


def _dense(profiles: dict[str, Profile], first_column: int, width: int, names: AxisNames) -> LabelledMatrix:
    import numpy as np

    check_dense((len(profiles), width), "Use the list of activities instead")
    values = np.zeros((len(profiles), width), dtype=np.int64)
    for row, pieces in zip(values, profiles.values(), strict=True):
        for (step, value), (end, _) in pairwise([*pieces, (width, 0)]):
            row[step:end] = value
    return LabelledMatrix(list(profiles), range(first_column, first_column + width), values, names)


def use_matrix(replay: Replay) -> LabelledMatrix:
    operands = (place.id for place in replay.net.places if place.operand)
    return _dense({name: use_profile(replay, name) for name in operands}, 0, replay.makespan, ("operand", "step"))


def state_matrix(replay: Replay, symbol: str, horizon: int) -> LabelledMatrix:
    """U_minus or U_plus for k = 1..K, or Q_S or Q_E for k = 1..K+1."""
    if symbol == "Q_S":
        shifted = {
            place.id: [(0, place.initial), *((step + 1, n) for step, n in marking_profile(replay, place.id))]
            for place in replay.net.places
        }
        return _dense(shifted, 1, horizon + 1, ("place", "k"))
    changes: dict[str, list[tuple[int, int]]] = {name: [] for name in replay.net.transition}
    for firing in replay.firings:
        start, finish = firing.start, replay.finish(firing)
        spans = {
            "U_minus": (start, start + 1),
            "U_plus": (finish, finish + 1),
            "Q_E": (start + 1, finish + 1),
        }
        begin, end = spans[symbol]
        changes[firing.transition] += [(begin, 1), (end, -1)]
    profiles = {name: profile(pairs) for name, pairs in changes.items()}
    return _dense(profiles, 1, horizon + (symbol == "Q_E"), ("transition", "k"))
