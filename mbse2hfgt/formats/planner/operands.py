"""A plan's resources as operands, in whole tokens."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from functools import lru_cache

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.planner.plan import Plan, PlanResource
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.network import Operand, Task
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
    needed = {key for row in plan.rows if row.minutes for key in row.needs}
    for supply in (supply for supply in plan.supplies if supply.key in needed and not supply.material):
        pairs = zip(supply.limits, supply.limits[1:], strict=False)
        yield from (date for (_, before), (date, limit) in pairs if limit != before)


def add_operands(
    plan: Plan, tasks: Mapping[str, Task], scale: TimeScale, given: Mapping[str, int | Fraction]
) -> list[Operand]:
    """The operands. The tasks get their `uses`. `given` are the availabilities that will override the file's."""
    ids, needs = UniqueNames(), _needs(plan)
    return [_operand(plan, own, ids.take(own.id), needs[own.key], tasks, scale, given) for own in plan.supplies]


def _needs(plan: Plan) -> dict[str, dict[str, Fraction]]:
    """What the open work needs, by the key of the resource and the id of the activity."""
    needs: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for row in plan.rows:
        for key, amount in row.needs.items():
            if row.kind == "effort":
                plan.remarks.add("Resources on levels of effort are not counted against their limits", row.id)
            elif amount < 0:
                plan.remarks.add("Negative assignments are ignored, on", row.id)
            elif amount and not row.actual_finish:
                needs[key][row.id] = _exact(amount)
    return needs


def _operand(
    plan: Plan,
    supply: PlanResource,
    id: str,
    own: dict[str, Fraction],
    tasks: Mapping[str, Task],
    scale: TimeScale,
    given: Mapping[str, int | Fraction],
) -> Operand:
    own = {name: amount for name, amount in own.items() if supply.material or tasks[name].duration}
    overriding = [Fraction(n) for name, n in given.items() if fold(name) in (fold(id), fold(supply.name))]
    levels = {} if supply.material else _levels(supply, scale)
    if overriding and len(levels) > 1:
        plan.remarks.add(f"{Argument('availability')} replaces the dated limits of", id)
        levels = {0: levels[0]}
    parts = _parts(supply, [*own.values(), *levels.values(), *overriding])
    if any((amount * parts).denominator > 1 for amount in own.values()):
        plan.remarks.add(f"Amounts are rounded up, each by less than 1/{parts:,} of a unit, for", id)
    for name, need in own.items():
        tasks[name].uses[id] = math.ceil(need * parts)
    # Rounded as the demands are, so that a demand equal to the limit still fits.
    tokens = {step: math.ceil(level * parts) for step, level in levels.items()}
    first = tokens.pop(0) if tokens else sum(tasks[name].uses[id] for name in own)
    if own and not levels and not supply.material and not overriding:
        plan.remarks.add(
            f"The file sets no limit, so there is none unless {Argument('availability')} gives one, for", id
        )
    return Operand(id, first, not supply.material, counted_in(supply.name or id, parts), list(tokens.items()))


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
