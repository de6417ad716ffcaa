"""The heaviest set of jobs that can be under way together, by branch and bound."""

from __future__ import annotations

from typing import Any

import numpy as np

from mbse2hfgt.solvers.numba_cache import BARE, cached_jit

Array = Any


def _heaviest(
    weights: Array, sizes: Array, room: int, demands: Array, apart: Array,
    lists: Array, count: int, left: Array, stack: Array, found: Array, floor: int, nodes: int,
) -> tuple[int, int]:  # fmt: skip
    """The size of the heaviest set above `floor` that was put into `found`, and the nodes left: none if cut short.

    `lists[0]` has `count` jobs, by falling weight for their size. The sizes of a set add up to at most `room`, so
    filling that in this order bounds its weight. `left[0]` has the capacities. Each depth has its row in both.
    """
    position, length, weight, space = stack[0], stack[1], stack[2], stack[3]
    depth = size = 0
    position[0], length[0], weight[0], space[0] = 0, count, 0, room
    while depth >= 0 and nodes:
        bound, free = weight[depth], space[depth]
        for index in range(position[depth], length[depth]):
            other = lists[depth, index]
            if sizes[other] > free:
                bound += weights[other] * free // sizes[other]
                break
            bound, free = bound + weights[other], free - sizes[other]
        if bound <= floor:
            depth -= 1
            continue
        job, kept = lists[depth, position[depth]], 0
        position[depth] += 1
        for pool in range(demands.shape[1]):
            left[depth + 1, pool] = left[depth, pool] - demands[job, pool]
        for index in range(position[depth], length[depth]):
            other = lists[depth, index]
            lacking = -apart[job, other]
            for pool in range(demands.shape[1]):
                lacking |= left[depth + 1, pool] - demands[other, pool]
            lists[depth + 1, kept] = other
            kept += lacking >= 0
        depth, nodes = depth + 1, nodes - 1
        position[depth], length[depth] = 0, kept
        weight[depth], space[depth] = weight[depth - 1] + weights[job], space[depth - 1] - sizes[job]
        if weight[depth] > floor:
            floor, size = weight[depth], depth
            for level in range(depth):
                found[level] = lists[level, position[level] - 1]
    return size, nodes


heaviest = cached_jit(**BARE)(_heaviest)


def sample() -> tuple[Any, tuple[Any, ...]]:
    row, table = np.zeros(2, np.int64), np.zeros((2, 2), np.int64)
    return heaviest, (row, row, 0, table, table, table, 0, table, table, row, 0, 0)
