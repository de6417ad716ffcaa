"""The pools of a problem as the kernel keeps them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mbse2hfgt.solvers.engines.search.vectors import LONGEST, WINDOW
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Supply

Array = Any
MOST_PLANES = 16
_MOST_PLANE_BYTES = 2**24


class Pools(NamedTuple):
    """Either a byte for each pool and step, or the steps at which something changes, with pools packed in words."""

    planes: int  # 0 where words are used
    length: int
    capacity: Array
    highest: Array
    demand: Array
    shifts: Array  # by mode: shifts that reduce a run of set bits, as long as the duration, to its first bit
    guard: Array
    use_from: Array
    use_word: Array
    use_need: Array
    level_from: Array
    level_step: Array
    level_free: Array
    room_from: Array


def offsets(rows: Iterable[Sequence[Any]]) -> Array:
    return np.cumsum([0, *map(len, rows)], dtype=np.uint32)


def encode_pools(supplies: list[Supply], modes: list[JobMode], horizon: int, lags: int | None, parts: int) -> Pools:
    """`lags` is the most time that lags can add to a schedule: None where calendars or stocks leave that open.

    Each mode is held in at most so many `parts`.
    """
    # Past the horizon every pool is full, so that a bad order still gives a schedule, and a penalty.
    pools = [
        Supply(pool.id, [*(level for level in pool.levels if level[0] <= horizon), (horizon + 1, pool.highest)])
        if len(pool.levels) > 1
        else pool
        for pool in supplies
    ]
    pools, holds = _in_lots(pools, modes)
    waits = max(max([mode.earliest, *(end for _, end in mode.blackouts)]) for mode in modes)
    length = horizon + waits + (lags or 0) + sum(mode.duration for mode in modes) + 3 * WINDOW
    small = max((pool.highest for pool in pools), default=0) < 256 and max(m.duration for m in modes) <= LONGEST
    if small and lags is not None and 0 < len(pools) <= MOST_PLANES and length * len(pools) <= _MOST_PLANE_BYTES:
        return packed([], [])._replace(**_planes(pools, holds, modes, length))
    return packed(pools, holds, parts)


def _in_lots(pools: list[Supply], modes: list[JobMode]) -> tuple[list[Supply], list[dict[int, int]]]:
    """The pools and what each mode holds of them, divided by the factor that a pool's demands share."""
    factors = [0] * len(pools)
    for mode in modes:
        for pool, amount in mode.holds.items():
            factors[pool] = math.gcd(factors[pool], amount)
    factors = [factor or pool.highest + 1 for factor, pool in zip(factors, pools, strict=True)]
    pools = [Supply(p.id, [(step, n // f) for step, n in p.levels]) for p, f in zip(pools, factors, strict=True)]
    return pools, [{pool: amount // factors[pool] for pool, amount in mode.holds.items()} for mode in modes]


def _planes(pools: list[Supply], holds: list[dict[int, int]], modes: list[JobMode], length: int) -> dict[str, Any]:
    capacity = np.zeros((len(pools), length), np.uint8)
    for plane, pool in zip(capacity, pools, strict=True):
        for step, amount in pool.levels:
            plane[step:] = amount
    shifts = np.zeros((LONGEST + 1, 5), np.uint8)
    for duration in range(LONGEST + 1):
        shifts[duration] = [max(0, min(2**stage, duration - 2**stage)) for stage in range(5)]
    return {
        "planes": len(pools),
        "length": length,
        "capacity": capacity.ravel(),
        "highest": np.array([pool.highest for pool in pools], np.uint8),
        "demand": np.array([[held.get(pool, 0) for pool in range(len(pools))] for held in holds], np.uint8).ravel(),
        "shifts": shifts[[mode.duration for mode in modes]].ravel(),
    }


def packed(pools: list[Supply], holds: list[dict[int, int]], parts: int = 1) -> Pools:
    """Each pool is a field under a guard bit, so that one subtraction tests all the pools in a word."""
    words: list[list[int]] = []
    guards: list[int] = []
    field: list[tuple[int, int]] = []
    used = 64
    for number, pool in enumerate(pools):
        width = pool.highest.bit_length() + 1
        if used + width > 63:
            words, guards, used = [*words, []], [*guards, 0], 0
        words[-1].append(number)
        field.append((len(words) - 1, used))
        used += width
        guards[-1] |= 1 << used - 1
    uses: list[dict[int, int]] = []
    users = [0] * len(words)
    for held in holds:
        uses.append({})
        for pool_number, amount in held.items():
            word, shift = field[pool_number]
            users[word] += parts * (word not in uses[-1])
            uses[-1][word] = uses[-1].get(word, 0) + (amount << shift)
    steps = [sorted({step for number in word for step, _ in pools[number].levels}) for word in words]
    free = [
        guard + sum(pools[number].at(step) << field[number][1] for number in word)
        for word, guard, changes in zip(words, guards, steps, strict=True)
        for step in changes
    ]
    nothing = np.zeros(0, np.uint8)
    return Pools(
        planes=0,
        length=0,
        capacity=nothing,
        highest=nothing,
        demand=nothing,
        shifts=nothing,
        guard=np.array(guards, np.int64),
        use_from=offsets([list(row) for row in uses]),
        use_word=np.array([word for row in uses for word in row], np.uint32),
        use_need=np.array([need for row in uses for need in row.values()], np.int64),
        level_from=offsets(steps),
        level_step=np.array([step for changes in steps for step in changes], np.int64),
        level_free=np.array(free, np.int64),
        room_from=offsets(range(len(changes) + 2 * count + 3) for changes, count in zip(steps, users, strict=True)),
    )
