"""Split work and stints as the kernel keeps them. A problem with neither gets a smaller kernel."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.working import merged
from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.solvers.engines.search.pools import Array, offsets
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode

MOST_PARTS = 16  # into which the search splits a job, beside one for each of its stages
_MOST_KINDS = 500
AFTER = -1  # the offset of a piece that follows the finish


class Breaks(NamedTuple):
    """A mode's pieces are its stages if it is split, and else its stints.

    Each piece has two rows among the pools' demands, after those of the modes: what it needs, and what it takes.
    """

    split: Array  # by mode
    piece_from: Array
    offset: Array  # by piece
    length: Array
    kind: Array  # by mode: its operand with changeovers and its family, as a number, or -1
    change: Array  # the time between two kinds, or -1 if their operands differ
    parts: Array  # by job: how many it has, and then the start, the finish and the piece of each
    best_parts: Array  # those of the fittest newcomer
    best_fitness: Array

    def for_thread(self) -> Breaks:
        return self._replace(parts=self.parts.copy(), best_parts=self.parts.copy(), best_fitness=np.zeros(1))

    def parts_of_the_best(self, jobs: list[int], modes: Array) -> dict[int, Parts]:
        found: dict[int, Parts] = {}
        for number in np.flatnonzero(self.split[modes]):
            count, *rest = self.best_parts[number].tolist()
            parts = tuple(merged(zip(rest[: 3 * count : 3], rest[1 : 3 * count : 3], strict=True)))
            found |= {jobs[number]: parts} if len(parts) > 1 else {}
        return found


class _Piece(NamedTuple):
    offset: int
    length: int
    needs: dict[int, int]
    takes: dict[int, int]


def _pieces(mode: JobMode) -> list[_Piece]:
    if mode.split:
        return [_Piece(0, length, amounts, amounts) for length, amounts in mode.stages()]
    by_time: dict[tuple[int, int], tuple[dict[int, int], dict[int, int]]] = defaultdict(lambda: ({}, {}))
    for stint in mode.stints:
        needs, takes = by_time[AFTER if stint.after else stint.offset, stint.length]
        needs[stint.pool], takes[stint.pool] = mode.needed_for(stint), stint.amount
    return [_Piece(*time, *amounts) for time, amounts in by_time.items()]


def _kinds(net: Net, modes: list[JobMode]) -> dict[str, Array]:
    """They only guide the order. So a mode on several operands with changeovers may count for the last alone."""
    times = {place.id: changeover_times(place) for place in net.places if place.changeovers}
    own = {user.id: (name, user.family) for name in times for user in changeover_users(net, net.place[name])}
    number = {kind: index for index, kind in enumerate(list(dict.fromkeys(own.values()))[:_MOST_KINDS])}
    change = [[times[a].get((one, other), 0) if a == b else -1 for b, other in number] for a, one in number]
    return {
        "kind": np.array([number.get(own.get(mode.transition.id, ("", "")), -1) for mode in modes], np.int64),
        "change": np.array(change, np.int64).reshape(len(number), len(number)),
    }


def encode_breaks(net: Net, modes: list[JobMode], jobs: int) -> tuple[Breaks, list[JobMode]]:
    """With the pieces' rows, as if they were modes."""
    by_mode = [_pieces(mode) for mode in modes]
    pieces = [piece for own in by_mode for piece in own]
    most = max((MOST_PARTS + len(own) for mode, own in zip(modes, by_mode, strict=True) if mode.split), default=0)
    parts = np.zeros((jobs, 1 + 3 * most), np.int64)
    breaks = Breaks(
        split=np.array([mode.split for mode in modes], np.int64),
        piece_from=offsets(by_mode),
        offset=np.array([piece.offset for piece in pieces], np.int64),
        length=np.array([piece.length for piece in pieces], np.int64),
        **_kinds(net, modes),
        parts=parts,
        best_parts=parts,
        best_fitness=np.zeros(1),
    )
    return breaks, [replace(modes[0], duration=p.length, holds=held) for p in pieces for held in (p.needs, p.takes)]
