"""Building and justifying activity lists, in as little code as will do. Each line here delays the first schedule."""

from __future__ import annotations

from typing import Any

import numpy as np

from mbse2hfgt.solvers.numba_cache import BARE, cached_jit, inner_jit

Array = Any
_inlined = inner_jit(forceinline=True, **BARE)


@_inlined
def _take(used: Array, needs: Array, full: Array, guards: Array, job: int, start: int, duration: int) -> int:
    """The first start that fits, whose room is then taken. It looks from the end, so that a clash skips the most."""
    words, step, checked = len(full), start + duration - 1, start
    while step >= checked:
        lacking = 0
        for word in range(words):
            lacking |= ~(full[word] - used[step * words + word] - needs[job, word]) & guards[word]
        if lacking:
            checked, start = start + duration, step + 1
            step = start + duration
        step -= 1
    for step in range(start, start + duration):
        for word in range(words):
            used[step * words + word] += needs[job, word]
    return start


@_inlined
def _turn(order: Array, ends: Array) -> None:
    """Last finish first, and among equals in the opposite order."""
    last = len(order) - 1
    for position in range(len(order) // 2):
        order[position], order[last - position] = order[last - position], order[position]
    for position in range(len(order)):
        job, index = order[position], position
        while index and ends[order[index - 1]] < ends[job]:
            order[index], index = order[index - 1], index - 1
        order[index] = job


def _justify(
    orders: Array, starts: Array, makespans: Array, durations: Array, needs: Array, full: Array,
    guards: Array, first: Array, before: Array, used: Array, ends: Array, worst: int,
) -> None:  # fmt: skip
    """Build each order forwards, backwards and forwards; a hopeless one is built once.

    The pools are packed into words under guard bits. `before[first[side, j] : first[side, j + 1]]` are the jobs that
    precede j on that side of time.
    """
    for child in range(len(orders)):
        order = orders[child]
        for turn in range(3):
            side, makespan = turn & 1, 0
            for job in order:
                start = 0
                for arc in range(first[side, job], first[side, job + 1]):
                    start = max(start, ends[before[arc]])
                start = starts[child, job] = _take(used, needs, full, guards, job, start, durations[job])
                ends[job] = start + durations[job]
                makespan = max(makespan, ends[job])
            for cell in range(makespan * len(full)):
                used[cell] = 0
            makespans[child] = makespan
            if turn == 2 or (turn == 0 and makespan > worst):
                break
            _turn(order, ends)


justify = cached_jit(no_cfunc_wrapper=True, **BARE)(_justify)


def sample() -> tuple[Any, tuple[Any, ...]]:
    row, table = np.zeros(2, np.int64), np.zeros((2, 2), np.int64)
    return justify, (table, table, row, row, table, row, row, table, row, row, row, 0)
