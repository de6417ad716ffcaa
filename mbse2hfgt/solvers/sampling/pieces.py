"""One sample of a plan with split work or holds, in plain Python. Times are in ticks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.working import resumed
from mbse2hfgt.solvers.engines.placing import Placing
from mbse2hfgt.solvers.engines.timeline import Packing, Timeline
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Stint
from mbse2hfgt.solvers.sampling import arrays
from mbse2hfgt.solvers.sampling.arrays import Array, Tally

_MOST_PASSES = 100


class PlannedPart(NamedTuple):
    """A part of a job in the plan: the steps of its work from `begin` to `end`, out of `length`.

    Its `mode` has the windows in ticks, but its duration and its stints in the plan's steps.
    """

    job: int
    begin: int
    end: int
    length: int
    mode: JobMode

    def lasting(self, ticks: int, step: int) -> JobMode:
        """Its mode if the whole job takes so many ticks. The holds stretch and shrink in proportion.

        So do the parts shrink, but only the last one grows: the others make way for what the plan has after them.
        """
        mode, length = self.mode, self.length or 1
        begin, end = (edge * min(ticks, length * step) // length for edge in (self.begin, self.end))
        end = ticks if self.end == self.length else end
        stints = []
        for stint in mode.stints:
            first, last = (edge * ticks // length for edge in (stint.offset, stint.offset + stint.length))
            if (first := max(begin, first)) < (last := min(end, last)):
                stints.append(Stint(stint.pool, stint.amount, first - begin, last - first))
        needs, windows = (mode.holds, mode.takes, mode.gives), (mode.earliest, mode.latest)
        blackouts = mode.blackouts if begin < end else []
        return JobMode(
            mode.transition, end - begin, *needs, *windows, blackouts, mode.calendar, tuple(stints), mode.split
        )


class PieceTables(NamedTuple):
    """`jobs` is the kernel's table. The pieces are in the order of their placing, and `arcs` are by their target."""

    jobs: Array
    pieces: list[PlannedPart]
    arcs: list[list[Precedence]]
    packing: Packing
    step: int  # in ticks. It is the least work that a gap is filled with


class Sample:
    """The schedule for these durations of the jobs. `parts` is empty if there is none."""

    def __init__(self, tables: PieceTables, durations: list[int]) -> None:
        self._tables, self.missed = tables, False
        modes = (piece.lasting(durations[piece.job], tables.step) for piece in tables.pieces)
        self._placings = [Placing(mode, tables.packing) for mode in modes]
        self._backward = [p for arcs in tables.arcs for p in arcs if p.source >= p.target]
        self._ready = [0] * len(tables.pieces)
        self.parts = self._settled(soft=True)
        if not self.parts and self._backward:  # where the maximal lags cannot be kept, it goes on without them
            self.parts, self.missed = self._settled(soft=False), True
        self.finish = max((parts[-1][1] for parts in self.parts), default=-1)
        deadlines = tables.jobs[:, arrays.DEADLINE].tolist()
        self.missed |= any(own[-1][1] > deadlines[p.job] for p, own in zip(tables.pieces, self.parts, strict=False))

    def _settled(self, *, soft: bool) -> list[Parts]:
        """A piece that an arc from a later one finds too early is held back in the next pass."""
        floors = [placing.mode.earliest for placing in self._placings]
        for _ in range(_MOST_PASSES + (not soft) * len(floors)):
            parts = self._pass(floors, soft)
            asked = [(p.target, self._floor(p, parts)) for p in self._backward if parts and (soft or not p.maximal)]
            if not (late := [(piece, floor) for piece, floor in asked if floor > parts[piece][0][0]]):
                return parts
            for piece, floor in late:
                floors[piece] = max(floors[piece], floor)
        return []

    def _floor(self, p: Precedence, parts: list[Parts]) -> int:
        return p.least_start_after(parts[p.source][0][0], parts[p.source][-1][1], self._placings[p.target].mode)

    def _pass(self, floors: list[int], soft: bool) -> list[Parts]:
        timeline, parts = Timeline(self._tables.packing), list[Parts]()
        for piece, (placing, arcs) in enumerate(zip(self._placings, self._tables.arcs, strict=True)):
            asked = (self._floor(p, parts) for p in arcs if p.source < piece and (soft or not p.maximal))
            self._ready[piece] = max([floors[piece], *asked])
            # Most of the time goes into passing over busy stretches, which the timeline does faster by itself.
            need = self._tables.packing.holding(placing.mode.holds)
            free = timeline.first_fit(self._ready[piece], min(1, placing.mode.duration), need)
            found = None if free is None else placing.earliest(timeline, free, self._tables.step)
            if found is None or found[0][0] > placing.mode.latest:
                return []
            placing.take(timeline, found)
            parts.append(found)
        return parts

    def critical(self) -> set[int]:
        """The jobs that finish last, and then whatever one of them had to wait for."""
        freeing: dict[tuple[bool, int], list[tuple[int, int]]] = defaultdict(list)  # by stock or pool: when, and who
        for piece, (placing, parts) in enumerate(zip(self._placings, self.parts, strict=True)):
            for pool, _, (_, end) in placing.mode.loans(parts):
                freeing[False, pool].append((end, piece))
            for stock in placing.mode.gives:
                freeing[True, stock].append((parts[-1][1], piece))
        stack = [piece for piece, parts in enumerate(self.parts) if parts[-1][1] == self.finish]
        marked = set(stack)
        while stack:
            causes = set(self._causes(stack.pop(), freeing)) - marked
            marked |= causes
            stack += causes
        return {self._tables.pieces[piece].job for piece in marked}

    def _causes(self, piece: int, freeing: dict[tuple[bool, int], list[tuple[int, int]]]) -> Iterator[int]:
        mode, parts = self._placings[piece].mode, self.parts[piece]
        start, ready = parts[0][0], self._ready[piece]
        if on_time := start == resumed(mode.calendar, ready):
            yield from (p.source for p in self._tables.arcs[piece] if ready <= self._floor(p, self.parts) <= start)
        # On time, it has waited for an operand only where it goes on after a pause.
        waits = {begin for begin, _ in parts[1:]}
        takings = [((False, pool), begin) for pool, _, (begin, _) in mode.loans(parts)]
        for supply, begin in takings + [((True, stock), start) for stock in mode.takes]:
            if begin in waits or not on_time:
                yield from (
                    other
                    for end, other in freeing[supply]
                    if other < piece and end <= begin == resumed(mode.calendar, end)
                )


def draw_in_parts(tables: PieceTables, seed: int, first: int, count: int) -> Tally:
    """The samples with these numbers. They are the same wherever, and in whatever batches, they are drawn."""
    tally, jobs = Tally.of(tables, count), tables.jobs[:-1]
    peak = jobs[:, arrays.SHAPE] / (arrays.SHAPES * arrays.SHAPE_UNIT)
    shapes = np.where(peak < 0, 1, [1 + 4 * peak, 5 - 4 * peak])  # a uniform share is a beta one too
    drawn = np.argsort(jobs[:, arrays.STREAM])  # so that a job keeps its random numbers from plan to plan
    shares = np.zeros(len(jobs))
    for number in range(count):
        shares[drawn] = np.random.default_rng([seed % 2**63, first + number]).beta(*shapes[:, drawn])
        durations = jobs[:, arrays.LOW] + (shares * jobs[:, arrays.RANGE] + 0.5).astype(np.int64)
        sample = Sample(tables, durations.tolist())
        tally.finishes[number] = sample.finish
        if sample.parts:
            tally.missed[number] = sample.missed
            tally.critical[list(sample.critical())] += 1
            tally.moments[:] += np.column_stack([shares, shares**2, shares * sample.finish])
    return tally
