"""A plan's resources as operands, in whole tokens."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.planner.plan import Plan, PlanAssignment, PlanResource
from mbse2hfgt.formats.planner.steps import in_steps
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.network import Hold, Operand, Task
from mbse2hfgt.project.units import counted_in

# The most parts of a unit, and the number used where no fewer are exact. 100,800 still makes per cent,
# thirds, sevenths and ninths whole.
_PARTS = {False: (200_000, 100_800), True: (1000, 1000)}


@lru_cache(maxsize=4096)
def _exact(amount: float) -> Fraction:
    """The fraction that 0.888888888888889 or 0.333333 stands for."""
    simple = Fraction(amount).limit_denominator(1000)
    return simple if abs(simple - amount) < 1e-6 else Fraction(str(amount))


def change_dates(plan: Plan) -> Iterator[datetime]:
    """When the limits of resources that are needed change."""
    needed = {own.resource for row in plan.rows if row.minutes for own in row.assignments}
    for supply in (supply for supply in plan.supplies if supply.key in needed and not supply.material):
        pairs = zip(supply.limits, supply.limits[1:], strict=False)
        yield from (date for (_, before), (date, limit) in pairs if limit != before)


def level_edges(assignments: Iterable[PlanAssignment], minutes: float) -> Iterator[float]:
    """The minutes of an activity's work after which one of its assignments changes."""
    levels = (level for own in assignments for level in own.levels if level.minutes and level.units)
    return (edge for level in levels for edge in (level.offset, level.end) if edge < minutes)


class _Need(NamedTuple):
    """So much of a resource from one step of an activity's work to another."""

    begin: int
    end: int
    amount: Fraction


def add_operands(
    plan: Plan,
    assignments: Mapping[str, list[PlanAssignment]],
    tasks: Mapping[str, Task],
    scale: TimeScale,
    given: Mapping[str, int | Fraction],
) -> list[Operand]:
    """The operands. The tasks get their `uses` and `holds`. `given` are the availabilities of the options."""
    ids, known = UniqueNames(), {supply.key for supply in plan.supplies}
    needs: dict[str, dict[str, list[_Need]]] = defaultdict(lambda: defaultdict(list))
    for row in (row for row in plan.work if row.is_open):
        for own in (own for own in assignments[row.id] if own.resource in known):
            if row.follows:
                plan.remarks.add("Resources on levels of effort are not counted against their limits", row.id)
            elif own.units < 0:
                plan.remarks.add("Negative assignments are ignored, on", row.id)
            elif own.units:
                needs[own.resource][row.id] += _needs(plan, own, tasks[row.id], int(scale.minutes))
    return [_operand(plan, own, ids.take(own.id), needs[own.key], tasks, scale, given) for own in plan.supplies]


def _needs(plan: Plan, assignment: PlanAssignment, task: Task, step: int) -> list[_Need]:
    """In each step it needs the most that it does at any time in it."""
    whole = task.duration or 0
    if not assignment.levels:
        return [_Need(0, whole, _exact(assignment.units))]
    found = []
    for level in (level for level in assignment.levels if level.minutes and level.units > 0):
        first, last = round(level.offset), round(level.end)
        found.append(_Need(min(first // step, whole), min(in_steps(last, step), whole), _exact(level.units)))
        if first % step or (last % step and found[-1].end < whole):
            plan.remarks.add("Assignments that begin or end inside a step take all of that step, on", task.id)
    return _joined(found, max)


def _joined(needs: list[_Need], together: Callable[[list[Fraction]], Fraction]) -> list[_Need]:
    """Needs that do not overlap, and differ from their neighbours."""
    if len(needs) < 2:
        return needs
    found: list[_Need] = []
    waiting, active = sorted(needs, reverse=True), list[_Need]()
    for begin, end in pairwise(sorted({edge for need in needs for edge in need[:2]})):
        while waiting and waiting[-1].begin <= begin:
            active.append(waiting.pop())
        if active := [need for need in active if need.end > begin]:
            need = _Need(begin, end, together([need.amount for need in active]))
            if found and found[-1][1:] == (begin, need.amount):
                need = need._replace(begin=found.pop().begin)
            found.append(need)
    return found


def _total(amounts: Iterable[Fraction]) -> Fraction:
    return sum(amounts, Fraction())


def _added_up(needs: list[_Need], task: Task, supply: PlanResource) -> list[_Need]:
    """A material is taken whole, also by a milestone."""
    if supply.material:
        return [_Need(0, task.duration or 0, _total(need.amount for need in needs))]
    return _joined([need for need in needs if need.begin < need.end], _total)


def _operand(
    plan: Plan,
    supply: PlanResource,
    id: str,
    stated: dict[str, list[_Need]],
    tasks: Mapping[str, Task],
    scale: TimeScale,
    given: Mapping[str, int | Fraction],
) -> Operand:
    own = {name: _added_up(needs, tasks[name], supply) for name, needs in stated.items()}
    amounts = [need.amount for needs in own.values() for need in needs]
    overriding = [Fraction(n) for name, n in given.items() if fold(name) in (fold(id), fold(supply.name))]
    levels = {} if supply.material else _levels(supply, scale)
    if overriding and len(levels) > 1:
        plan.remarks.add(f"{Argument('availability')} replaces the dated limits of", id)
        levels = {0: levels[0]}
    parts = _parts(supply, [*amounts, *levels.values(), *overriding])
    if any((amount * parts).denominator > 1 for amount in amounts):
        plan.remarks.add(f"Amounts are rounded up, each by less than 1/{parts:,} of a unit, for", id)
    enough = sum(_lend(tasks[name], id, needs, parts) for name, needs in own.items())
    # Rounded as the demands are, so that a demand equal to the limit still fits.
    tokens = {step: math.ceil(level * parts) for step, level in levels.items()}
    first = tokens.pop(0) if tokens else enough
    if amounts and not levels and not supply.material and not overriding:
        plan.remarks.add(
            f"The file sets no limit, so there is none unless {Argument('availability')} gives one, for", id
        )
    return Operand(id, first, not supply.material, counted_in(supply.name or id, parts), list(tokens.items()))


def _lend(task: Task, operand: str, needs: list[_Need], parts: int) -> int:
    """A need throughout the work is a use, and any other a hold. Returns the most tokens that it has at once."""
    for begin, end, amount in needs:
        if (begin, end) == (0, task.duration):
            task.uses[operand] = math.ceil(amount * parts)
        else:
            task.holds.append(Hold(operand, math.ceil(amount * parts), begin, end - begin))
    return max((math.ceil(need.amount * parts) for need in needs), default=0)


def _levels(supply: PlanResource, scale: TimeScale) -> dict[int, Fraction]:
    """The limit from each step at which it changes. The first one also holds before its date."""
    stated = {scale.step_at(date, up=True) if i else 0: max(0, limit) for i, (date, limit) in enumerate(supply.limits)}
    levels, before = {}, None
    for step, limit in stated.items():
        if limit != before:
            levels[step], before = _exact(limit), limit
    return levels


def _parts(supply: PlanResource, amounts: Iterable[Fraction]) -> int:
    most, otherwise = _PARTS[supply.material]
    parts = 1
    for amount in amounts:
        if (parts := math.lcm(parts, amount.denominator)) > most:
            return otherwise
    return parts
