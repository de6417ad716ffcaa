"""One function for each family of constraints. Its name and docstring become the family's."""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise, product
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.base.time.working import last_start, moved
from mbse2hfgt.hfgt.net import Event, Transition
from mbse2hfgt.hfnmcf.families import Rows, linear
from mbse2hfgt.hfnmcf.interruptions import changeover, lent_beside_arcs, part_starts, split_work, working_at
from mbse2hfgt.hfnmcf.variables import State

_MOST_ROUND_VARIABLES = 5_000


def place_state(x: State) -> Rows:
    """Q_S[k+1] = Q_S[k] + (M⁺U⁺[k] − M⁻U⁻[k])ΔT, plus what arrives, and less what expires or holds have taken."""
    if x.net.perishable:
        x.variable("U_expired", "Tokens of each place that expire at k")
    for place in x.net.places:
        name, outside, lent = place.id, x.arriving(place), lent_beside_arcs(x, place.id)
        for k in x.steps:
            terms: list[tuple[float, Any]] = [(1, x.Q_S[name, k]), (-1, x.Q_S[name, k + 1]), (1, outside[k])]
            terms += [(weight * x.delta_t, x.U_plus[t, k]) for t, weight in x.net.givers[name].items()]
            terms += [(-weight * x.delta_t, x.U_minus[t, k]) for t, weight in x.net.takers[name].items()]
            if lent:
                terms += [*lent[k - 1], *((-weight, entry) for weight, entry in lent[k])]
            if name in x.net.perishable and k > (place.expires or 0):
                terms.append((-1, x.program.U_expired[name, k]))
            yield (name, k), linear(terms) == 0


def enabling(x: State) -> Rows:
    """M⁻U⁻[k]ΔT ≤ Q_S[k], for a place whose tokens cannot be taken in the step in which they arrive."""
    for place in x.net.places:
        takers = x.net.takers[place.id]
        for k in x.steps if place.marking and place.marking.enabling else ():
            taken = [(-weight * x.delta_t, x.U_minus[t, k]) for t, weight in takers.items()]
            yield (place.id, k), linear([(1, x.Q_S[place.id, k]), *taken]) >= 0


def transition_state(x: State) -> Rows:
    """Q_E[k+1] = Q_E[k] + (U⁻[k] − U⁺[k])ΔT."""
    dt = x.delta_t
    for t in x.net.transition:
        for k in x.steps:
            terms = [(1, x.Q_E[t, k]), (-1, x.Q_E[t, k + 1]), (dt, x.U_minus[t, k]), (-dt, x.U_plus[t, k])]
            yield (t, k), linear(terms) == 0


def duration(x: State) -> Rows:
    """U⁺[k] = U⁻[k − d], d in working steps. In the first d steps only work under way at the start finishes."""
    for t in x.net.transitions:
        if t.id in x.tied or t.may_split:  # it lasts as long as the capability that performs it, or as its parts
            continue
        begun = t.firings.initial if t.firings and t.duration else 0
        for k in x.steps:
            start = last_start(t.calendar, k - 1, t.duration)
            if start < 0 and begun:
                yield (t.id, k), x.U_plus[t.id, k] >= 0
            else:
                started = x.U_minus[t.id, start + 1] if start >= 0 and t.end(start) == k - 1 else 0
                yield (t.id, k), linear([(1, x.U_plus[t.id, k]), (-1, started)]) == 0
        if begun:
            done = linear((x.delta_t, x.U_plus[t.id, k]) for k in x.steps[: t.duration])
            yield (t.id, 0), done == begun if t.duration <= x.K else done <= begun


def working_time(x: State) -> Rows:
    """U⁻[k] = 0 while a transition's calendar pauses."""
    for t in x.net.transitions:
        for k in x.steps if t.calendar and t.id not in x.tied else ():
            if t.reach(k - 1) >= k:
                yield (t.id, k), x.U_minus[t.id, k] == 0


def initial_marking(x: State) -> Rows:
    """Q_S[1] is the net's initial marking."""
    for place in x.net.places:
        if not (place.marking and place.marking.free_initial):
            yield place.id, x.Q_S[place.id, 1] == x.initial(place)


def initial_work(x: State) -> Rows:
    """Q_E[1] is the work under way at the start: none, unless it is stated."""
    for t in x.net.transitions:
        yield t.id, x.Q_E[t.id, 1] == (t.firings.initial if t.firings else 0)


def _at_the_end(x: State, name: str) -> Any:
    """What a place ends with: its marking at K+1, and what comes or goes from outside after that."""
    later = sum(tokens for k, tokens in x.arriving(x.net.place[name]).items() if k > x.K)
    return x.Q_S[name, x.K + 1] + later


def final_marking(x: State) -> Rows:
    """At K+1 no control token is left and renewable operands are back. Stocks may end at any level."""
    for place in x.net.places:
        if place.final is not None:
            yield place.id, _at_the_end(x, place.id) == place.final
        elif place.id in x.net.pools:
            full = x.initial(place) + sum(tokens for k, tokens in x.arriving(place).items() if k <= x.K)
            yield place.id, x.Q_S[place.id, x.K + 1] == full


def final_work(x: State) -> Rows:
    """Q_E[K+1] = 0, unless something else is stated: whatever starts also finishes."""
    for t in x.net.transitions:
        if (left := t.firings.final if t.firings else 0) is not None:
            yield t.id, x.Q_E[t.id, x.K + 1] == left


def _count(x: State, transition: str, sign: int = 1) -> list[tuple[int, Any]]:
    return [(sign, x.U_minus[transition, k]) for k in x.steps]


def firing_count(x: State) -> Rows:
    """A transition fires as often as the net says: the finish, for one, exactly once."""
    for t in x.net.transitions:
        if t.least or t.most is not None:
            count = linear(_count(x, t.id))
            yield t.id, count == t.least if t.least == t.most else (t.least, count, t.most)


def equal_shares(x: State) -> Rows:
    """The takers of a start or completion place fire equally often: none uses another's token."""
    for place in x.net.places:
        for first, second in pairwise(x.net.takers[place.id]) if place.even else ():
            yield (place.id, second), linear(_count(x, first) + _count(x, second, -1)) == 0


def nothing_enabled(x: State) -> Rows:
    """At K+1 a transition that object tokens drive lacks one of them, or has fired as often as it may."""
    driven = [t for t in x.net.transitions if t.triggers]
    if any(len(t.triggers) > 1 or t.most is not None for t in driven):
        x.variable("lacks", "1 where a transition lacks this place's tokens at the end", domain=pyo.Binary)
    for t in driven:
        if len(t.triggers) == 1 and t.most is None:
            yield (
                (t.id, t.triggers[0], 0),
                _at_the_end(x, t.triggers[0]) <= x.net.takes[t.id][t.triggers[0]] - 1,
            )
            continue
        for place in t.triggers:
            if (plenty := x.most_tokens(place)) is not None:
                left = _at_the_end(x, place) - plenty * (1 - x.program.lacks[t.id, place])
                yield (t.id, place, 0), left <= x.net.takes[t.id][place] - 1
        spent = [(1 / t.most, entry) for _, entry in _count(x, t.id)] if t.most else [(1, int(t.most == 0))]
        yield (t.id, "", 1), linear([(1, x.program.lacks[t.id, place]) for place in t.triggers] + spent) >= 1


def _not_implied(x: State, waiter: str) -> list[str]:
    """The transitions that a waiter awaits and that its arcs do not already make it wait for."""
    net = x.net

    def feeders(name: str) -> list[str]:
        if not x.fires_once(name):
            return []
        # A place that must end empty, with one taker or equal shares, hands all its givers' work to the taker.
        sure = (
            p for p in net.takes[name] if net.place[p].final == 0 and (net.place[p].even or len(net.takers[p]) == 1)
        )
        return [giver for place in sure if _given_at_once(x, place) for giver in net.givers[place]]

    before = set(reachable([waiter], feeders))
    return [name for name in net.awaited(waiter) if name not in before]


def _given_at_once(x: State, place: str) -> bool:
    needed = sum(x.net.takers[place].values())
    return not x.roomiest.place[place].initial and all(weight == needed for weight in x.net.givers[place].values())


def waits_for_all(x: State) -> Rows:
    """The project's finish, and the end of a call, come after all work in them, on whichever branch."""
    waiters = [t.id for t in x.net.transitions if t.after or t.id == x.net.finish]
    awaited = {waiter: names for waiter in waiters if (names := _not_implied(x, waiter))}
    if awaited:
        x.variable("has_fired", "1 once a waiting transition has fired", domain=pyo.Binary)
    for waiter, names in awaited.items():
        fired, own = x.program.has_fired, x.at_once(waiter)
        limits = {name: most for name in names if (most := x.at_once(name)) is not None}
        for k in x.steps:
            before = fired[waiter, k - 1] if k > 1 else 0
            if x.most[waiter] == 1:
                yield (waiter, "", k, 0), fired[waiter, k] == before + x.U_minus[waiter, k]
            elif own is not None:
                yield (waiter, "", k, 0), x.U_minus[waiter, k] <= own * fired[waiter, k]
                yield (waiter, "", k, 1), fired[waiter, k] >= before
            for name, most in limits.items() if k > 1 else ():
                yield (waiter, name, k, 2), linear([(1, x.U_plus[name, k]), (most, before)]) <= most


def _rounds(x: State, group: list[str]) -> int | None:
    """One round for each firing that a step can have is always enough. None leaves the order out."""
    known = [x.known_at_once(name) for name in group]
    needed = sum(max(1, most) for most in known if most is not None)
    usual = sum(2 if most is None else min(2, max(1, most)) for most in known)
    if None not in known and (needed == usual or needed * len(group) * x.K <= _MOST_ROUND_VARIABLES):
        return needed
    return x.guessed(usual, f"rounds of {listing(group, 4)} in one step")


def firing_order(x: State) -> Rows:
    """Transitions of duration 0 that feed each other fire in rounds, each on the tokens that are there."""
    net = x.net
    groups = [] if any(t.firings for t in net.transitions) else net.instant_cycles  # real amounts have no order
    if groups:
        x.variable(
            "U_round",
            "Firings of a transition of duration 0 in one round of k",
            domain=pyo.NonNegativeIntegers,
        )
    for group in groups:
        if (count := _rounds(x, group)) is None:
            continue
        fired, members, rounds = x.program.U_round, set(group), range(count)
        places = dict.fromkeys(p for t in group for p in net.instant_needs[t] if members & net.givers[p].keys())
        for k in x.steps:
            for t in group:
                yield (
                    (t, "", k, -1),
                    linear([(1, fired[t, k, r]) for r in rounds] + [(-1, x.U_minus[t, k])]) == 0,
                )
            for place in places:
                there = [(1, x.Q_S[place, k]), (1, x.arriving(net.place[place])[k])]
                for giver, weight in net.givers[place].items():
                    if giver not in members:
                        handed_back = net.takes[giver].get(place, 0) if giver in net.instant_needs else 0
                        there.append((max(0, weight - handed_back), x.U_plus[giver, k]))
                for r in rounds:
                    needs = [(-net.instant_needs[t].get(place, 0), fired[t, k, r]) for t in group]
                    yield ("", place, k, r), linear(there + needs) >= 0
                    there += [(net.gives[t].get(place, 0) - net.takes[t].get(place, 0), fired[t, k, r]) for t in group]


def release(x: State) -> Rows:
    """U⁻[k] = 0 before a transition's release."""
    for t in x.net.transitions:
        for k in x.steps[: max(0, t.release or 0)]:
            yield (t.id, k), x.U_minus[t.id, k] == 0


def deadline(x: State) -> Rows:
    """U⁺[k] = 0 after a transition's deadline. The project's deadline is that of its finish."""
    for t in x.net.transitions:
        for k in x.steps[max(0, t.deadline + 1) :] if t.deadline is not None else ():
            yield (t.id, k), x.U_plus[t.id, k] == 0


def blackout(x: State) -> Rows:
    """Q_E = 0 in every step of a transition's blackouts. Split work may wait them out."""
    for t in x.net.transitions:
        for k in sorted({k for begin, end in t.blackouts for k in x.steps[max(0, begin) : end]}):
            yield (t.id, k + 1), (linear(working_at(x, t, k)) if t.may_split else x.Q_E[t.id, k + 1]) == 0


def expiry(x: State) -> Rows:
    """From its expiry on nothing takes from a place, and a stock's Q_S is 0."""
    for place in x.net.places:
        for k in x.steps[place.expires :] if place.expires is not None else ():
            users = dict.fromkeys([*x.net.takers[place.id], *x.net.interrupted_users.get(place.id, ())])
            terms = [(1, x.U_minus[t, k]) for t in users]
            yield (place.id, k), linear(terms + [(1, x.Q_S[place.id, k + 1])] * (place.id in x.net.perishable)) == 0


def lag(x: State) -> Rows:
    """A link's second event has not happened by k if its first happens later than the lag allows."""
    counts: dict[tuple[tuple[str, ...], Event], list[Any]] = {}
    for number, link in enumerate(x.net.lags):
        for bound, (sources, source_event, targets, target_event, least) in enumerate(link.minimal()):
            for names, event in ((sources, source_event), (targets, target_event)):
                if (names, event) not in counts:
                    counts[names, event] = yield from _happened(x, names, event)
            first, second = counts[sources, source_event], counts[targets, target_event]
            asked = [moved(link.calendar, time, least) for time in range(x.K)]
            ways = [way for name in targets for way in x.ways_of(name, target_event)]
            events: list[tuple[tuple[str, ...], Transition, list[Any]]]
            if len({transition.calendar for transition, _ in ways}) == 1:
                events = [((), ways[0][0], second)]
            else:  # what an event reaches depends on the calendar of the way in which the work is done
                events = [((t.id,), t, [0, *(firings[t.id, k] for k in x.steps)]) for t, firings in ways]
            for (index, transition, happens), k in product(events, x.steps):
                if (allowed := bisect_right(asked, transition.reach(k - 1))) < x.K:
                    too_early = linear([(1, happens[k]), (1, first[x.K]), (-1, first[allowed])])
                    yield ("link", number, bound, *index, k), too_early <= 1


def _happened(x: State, names: tuple[str, ...], event: Event) -> Any:
    """Yields the rows that define a running count of the event, and returns that count by k."""
    if x.program.component("happened") is None:
        x.variable("happened", "1 once an activity's start or finish has happened, by its first transition")
    count = [0, *(x.program.happened[names[0], event, k] for k in x.steps)]
    for k in x.steps:
        now = [(1, x.firings(event)[name, k]) for name in names]
        yield ("count", names[0], event, k), linear([*now, (1, count[k - 1]), (-1, count[k])]) == 0
    return count


FAMILIES = (
    place_state,
    enabling,
    transition_state,
    duration,
    working_time,
    initial_marking,
    initial_work,
    final_marking,
    final_work,
    firing_count,
    equal_shares,
    nothing_enabled,
    waits_for_all,
    firing_order,
    release,
    deadline,
    blackout,
    expiry,
    lag,
    split_work,
    part_starts,
    changeover,
)
