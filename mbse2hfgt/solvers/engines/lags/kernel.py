"""Serial schedule generation that takes jobs out again when a maximal lag is missed."""

from __future__ import annotations

from typing import Any

import numpy as np

from mbse2hfgt.solvers.numba_cache import BARE, cached_jit, inner_jit

Array = Any
_inlined = inner_jit(forceinline=True, **BARE)
_LEAP = 20  # the most places by which a job goes forward in the order, unless it is overdue


@_inlined
def _hold(free: Array, demands: Array, job: int, start: int, duration: int, sign: int) -> None:
    for step in range(start, start + duration):
        for pool in range(free.shape[1]):
            free[step, pool] -= sign * demands[job, pool]


@_inlined
def _fit(free: Array, demands: Array, job: int, start: int, duration: int, latest: int) -> int:
    step = start
    while step < start + duration and start <= latest:
        lacking = 0
        for pool in range(free.shape[1]):
            lacking |= free[step, pool] - demands[job, pool]
        step += 1
        start = step if lacking < 0 else start
    return start


@_inlined
def _allowed(starts: Array, into: Array, start: int) -> int:
    for arc in range(len(into)):
        if starts[into[arc, 0]] >= 0:
            start = max(start, starts[into[arc, 0]] + into[arc, 1])
    return start


@_inlined
def _misses(starts: Array, out: Array, start: int) -> bool:
    missed = False
    for arc in range(len(out)):
        missed |= 0 <= starts[out[arc, 0]] < start + out[arc, 1]
    return missed


@_inlined
def _hold_back(order: Array, floors: Array, starts: Array, out: Array, start: int) -> int:
    """Raise the floors to what a job with this start asks. Returns the first position that is then too early."""
    for arc in range(len(out)):
        floors[out[arc, 0]] = max(floors[out[arc, 0]], start + out[arc, 1])
    position = 0
    while starts[order[position]] >= floors[order[position]]:
        position += 1
    return position


def _place(
    order: Array, floors: Array, starts: Array, durations: Array, latest: Array, demands: Array, free: Array,
    into_from: Array, into: Array, out_from: Array, out: Array, chances: Array, boldness: float,
) -> bool:  # fmt: skip
    """Give each job of `order` its first start from its floor on. Whether they all have one. `free` is left as it was.

    A job that comes too late for some that are placed holds those back. Or, by the share `boldness`, it goes earlier
    in the order. Each such setback uses up one of the random `chances`. A start of -1 is none. Arcs are (job, gap).
    """
    placed = setbacks = 0
    while placed < len(order) and setbacks < len(chances):
        job = order[placed]
        start = _allowed(starts, into[into_from[job] : into_from[job + 1]], floors[job])
        start = _fit(free, demands, job, start, durations[job], latest[job])
        overdue, arcs = start > latest[job], out[out_from[job] : out_from[job + 1]]
        if not (overdue or _misses(starts, arcs, start)):
            starts[job], placed = start, placed + 1
            _hold(free, demands, job, start, durations[job], 1)
            continue
        chance, setbacks = chances[setbacks], setbacks + 1
        if overdue:
            back = int(placed * chance)
        elif chance < boldness:
            back = max(0, placed - 1 - int((chance / boldness) ** 2 * _LEAP))
        else:
            back = _hold_back(order, floors, starts, arcs, start)
        for position in range(placed - 1, back - 1, -1):
            other = order[position]
            _hold(free, demands, other, starts[other], durations[other], -1)
            starts[other] = -1
            if overdue or chance < boldness:
                order[position], order[position + 1] = job, other
        placed = back
    for other in order[:placed]:
        _hold(free, demands, other, starts[other], durations[other], -1)
    return placed == len(order)


place = cached_jit(**BARE)(_place)


def sample() -> tuple[Any, tuple[Any, ...]]:
    row, table = np.zeros(2, np.int64), np.zeros((2, 2), np.int64)
    return place, (row, row, row, row, row, table, table, row, table, row, table, np.zeros(2), 0.0)
