"""The search's settings, and what it changes as it runs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mbse2hfgt.solvers.engines.search.jobs import Jobs
from mbse2hfgt.solvers.engines.search.pools import Array, Pools


class Tuning(NamedTuple):
    """Found on PSPLIB's j120, RG300 and MMLIB. Nearby values do as well."""

    members: float = 2.0  # times the square root of the passes that each job can expect
    radius: float = 0.5  # at first, as a share of the mean distance between members
    noise: float = 0.2  # on the priority rule, for the first members
    moves: int = 6  # the most jobs that a mutation moves
    mode_changes: int = 2
    greed: float = 0.3  # the share of jobs that try their other modes while being justified
    thrift: float = 0.3  # the share of jobs with slack that then try a lighter mode
    picky: int = 8  # changes of mode that are compared when the stocks fall short
    gathering: int = 7  # all of a child's jobs look for a short changeover, or half, and so on for this many shares
    first_margin: float = 0.03  # how much longer than the worst member a child may be, and still be justified
    second_margin: float = 0.005


class SearchBuffers(NamedTuple):
    """One thread's scratch space. `order`, `modes` and `events` are the schedule at hand."""

    random: Array
    order: Array
    modes: Array
    events: Array
    spare: Array
    position: Array
    keys: Array
    counts: Array
    left: Array  # of each stock
    stuck: Array  # the jobs of the last forward pass that no order could supply
    free: Array
    reach: Array  # how much of `free` the last pass changed
    steps: Array
    words: Array
    ends: Array
    worst: Array  # the fitness of the least fit member

    @staticmethod
    def of(jobs: Jobs, pools: Pools, seed: int) -> SearchBuffers:
        def zeros(size: int, kind: Any = np.int64) -> Array:
            return np.zeros(size, kind)

        count, room = jobs.size, int(pools.room_from[-1])
        return SearchBuffers(
            random=np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64),
            order=jobs.order.copy(),
            modes=jobs.first_mode[:-1].copy(),
            events=zeros(2 * count),
            spare=zeros(count, np.uint32),
            position=zeros(count, np.uint32),
            keys=zeros(count),
            counts=zeros(2**11 + 1, np.uint32),
            left=zeros(len(jobs.stock)),
            stuck=zeros(1),
            free=pools.capacity.copy(),
            reach=zeros(1),
            steps=zeros(room),
            words=zeros(room),
            ends=zeros(len(pools.guard)),
            worst=zeros(1, float),
        )


class Population(NamedTuple):
    """`orders` holds each member's jobs by start and by finish; `marks` is where it lies, for distances."""

    fitness: Array
    orders: Array
    modes: Array
    starts: Array
    marks: Array

    @staticmethod
    def of(jobs: Jobs, size: int) -> Population:
        count = jobs.size
        return Population(
            np.full(size, np.inf),
            np.tile(np.stack([jobs.order, jobs.order[::-1]]), (size, 1, 1)),
            np.tile(jobs.first_mode[:-1], (size, 1)),
            np.zeros((size, count), np.int64),
            np.zeros((size, -(-count * (1 + (len(jobs.duration) > count)) // 32) * 32), np.float32),
        )

    def part(self, rows: Any) -> Population:
        return Population(*(array[rows].copy() for array in self))
