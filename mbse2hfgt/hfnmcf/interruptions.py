"""Split work, part-time holds and changeovers in the explicit program."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.parts import during
from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users, lent_throughout, stages
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfnmcf.families import Rows, check_size, linear
from mbse2hfgt.hfnmcf.variables import State

Terms = list[tuple[float, Any]]


def declare_work(x: State) -> None:
    """Split work gets a variable for each step in which it may work. Between those it holds no pool."""
    for t in x.net.transitions:
        if t.id in x.tied and (t.may_split or t.holds):
            raise InputError(
                f"The explicit program cannot give `split` or `holds` to {t.activity!r}, which a resource performs",
                "Solve the model itself, or give the activity an operand in place of the resource",
            )
        if t.may_split and not x.fires_once(t.id):
            raise InputError(
                f"The explicit program cannot give `split` to {t.activity!r}, which may run several times",
                "Let `solve` choose the solver, or leave `split` out",
            )
    if splits := [t for t in x.net.transitions if t.may_split]:
        check_size(sum(len(t.holds) * x.K**2 // 8 + 2 * x.K for t in splits))
        x.variable("U_work", "1 if a split transition works at k, in this stage between its holds", domain=pyo.Binary)
        x.variable("U_resume", "1 where a part of a split transition begins at k")


def _working(x: State, t: Transition) -> list[int]:
    return [k for k in x.steps if t.reach(k - 1) == k - 1]


def working_at(x: State, t: Transition, k: int) -> Terms:
    """1 if a split transition works at k."""
    count = len(stages(x.net, t)) if k in x.steps and t.reach(k - 1) == k - 1 else 0
    return [(1, x.program.U_work[t.id, stage, k]) for stage in range(count)]


def lent_beside_arcs(x: State, place: str) -> dict[int, Terms]:
    """By k: what holds have of a pool after the firings at k, less what split work has given back meanwhile."""
    lent: dict[int, Terms] = defaultdict(list)
    for name in x.net.interrupted_users.get(place, ()):
        t = x.net.transition[name]
        for k, term in _of_split_work(x, t, place) if t.may_split else _of_holds(x, t, place):
            lent[k].append(term)
    return lent


def _of_split_work(x: State, t: Transition, place: str) -> Iterator[tuple[int, tuple[float, Any]]]:
    if throughout := lent_throughout(x.net, t).get(place):
        yield from ((k, (-throughout, x.Q_E[t.id, k + 1])) for k in x.steps)
    for number, stage in enumerate(stages(x.net, t)):
        if amount := stage.amounts.get(place):
            yield from ((k, (amount, x.program.U_work[t.id, number, k])) for k in _working(x, t))


def _of_holds(x: State, t: Transition, place: str) -> Iterator[tuple[int, tuple[float, Any]]]:
    for hold in (hold for hold in t.holds if hold.operand == place):
        for k in _working(x, t):
            for begin, end in during(t.calendar, [(k - 1, t.end(k - 1))], hold.offset, hold.duration):
                yield from ((held, (hold.amount, x.U_minus[t.id, k])) for held in x.steps[begin:end])


def split_work(x: State) -> Rows:
    """Split work does its stages in order, in steps from its start to its finish that include the first and last."""
    for t in (t for t in x.net.transitions if t.may_split):
        work, steps, own = x.program.U_work, _working(x, t), stages(x.net, t)
        for number, stage in enumerate(own):
            fired = [(-stage.duration, x.U_minus[t.id, k]) for k in x.steps]
            yield (t.id, "amount", number, 0), linear([(1, work[t.id, number, k]) for k in steps] + fired) == 0
        for k in x.steps:
            first = work[t.id, 0, k] if working_at(x, t, k) else 0
            last = work[t.id, len(own) - 1, k - 1] if working_at(x, t, k - 1) else 0
            yield (t.id, "under way", 0, k), linear([*working_at(x, t, k), (-1, x.Q_E[t.id, k + 1])]) <= 0
            yield (t.id, "start", 0, k), linear([(1, x.U_minus[t.id, k]), (-1, first)]) <= 0
            yield (t.id, "finish", 0, k), linear([(1, x.U_plus[t.id, k]), (-1, last)]) <= 0
        for number, stage in enumerate(own[:-1]):
            for index, k in enumerate(steps):
                before = [(-1, work[t.id, number, earlier]) for earlier in steps[:index]]
                yield (t.id, "order", number, k), linear([(stage.duration, work[t.id, number + 1, k]), *before]) <= 0


def part_starts(x: State) -> Rows:
    """A part begins where split work works, and did not in its calendar's working step before."""
    for t in (t for t in x.net.transitions if t.may_split):
        for before, k in pairwise([0, *_working(x, t)]):
            earlier = [(-1, entry) for _, entry in working_at(x, t, before)]
            yield (t.id, k), linear([*working_at(x, t, k), *earlier, (-1, x.program.U_resume[t.id, k])]) <= 0


def changeover(x: State) -> Rows:
    """No user of an operand starts before the changeover to its family is over, from the last finish of each other."""
    for place in x.net.places:
        times, users = changeover_times(place), changeover_users(x.net, place)
        if any(t.id in x.tied for t in users):
            raise InputError(
                f"The explicit program cannot give changeovers to {place.id!r}, as resources perform its users",
                "Solve the model itself",
            )
        for family in dict.fromkeys(target for _, target in times):
            own = [t for t in users if t.family == family]
            for gap in range(min(x.K, max(times.values())) if own else 0):
                before = [t for t in users if times.get((t.family, family), 0) > gap]
                for k in x.steps[: x.K - gap] if before else ():
                    terms = [(1, x.U_plus[t.id, k]) for t in before] + [(1, x.U_minus[t.id, k + gap]) for t in own]
                    yield (place.id, family, gap, k), linear(terms) <= 1
