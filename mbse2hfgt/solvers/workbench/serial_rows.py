"""Serial schedule generation that also heeds rows of the user's own."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.timeline import Timeline
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.workbench.restating import Tables, extremes
from mbse2hfgt.solvers.workbench.translation import Statement

_WIDE = 16  # starts. A stretch of more is not listed under each of them


class SerialWithRows(Serial):
    """A job goes to the first start at which each row could still hold, if all that is not yet placed were kind to it.

    That is enough for rows that limit how much happens in a step. Others, and the user's own variables, may need more.
    """

    def __init__(self, problem: Problem, windows: Windows, statement: Statement, last: int, budget: Budget) -> None:
        super().__init__(problem, windows)
        tables, self._last = Tables(problem, windows, last), last
        self._room: list[float] = []
        # What a mode's start adds to a row beyond its job's least: by start, or as stretches from and to.
        self._at: dict[tuple[int, int, int], list[tuple[int, int]]] = defaultdict(list)
        self._during: dict[tuple[int, int], list[tuple[int, int, int, int]]] = defaultdict(list)
        for row in statement.rows:
            budget.check()
            if (kindest := _least_of_own(row, statement)) > -math.inf:
                self._add(row, tables, kindest)
        self._left = list(self._room)

    def _add(self, row: StartRow, tables: Tables, kindest: float) -> None:
        number, room = len(self._room), row.upper - kindest
        for job, own in tables.of(row).items():
            least = extremes(own)[0]
            room -= least
            for mode, table in enumerate(own):
                for first, last, weight in (piece for piece in table if piece[2] > least):
                    if last - first >= _WIDE:
                        self._during[job, mode].append((first, last, number, weight - least))
                    for start in range(first, last + 1) if last - first < _WIDE else ():
                        self._at[job, mode, start].append((number, weight - least))
        self._room.append(room)

    def _pass(self, keys: Sequence[float], modes: list[int], floors: list[int], budget: Budget) -> list[int] | None:
        self._left = list(self._room)
        return super()._pass(keys, modes, floors, budget)

    def _place(self, timeline: Timeline, job: int, mode: int, least: int) -> int | None:
        start = super()._place(timeline, job, mode, least)
        while start is not None and start <= self._last:
            added = [(row, n) for first, last, row, n in self._during.get((job, mode), ()) if first <= start <= last]
            added += self._at.get((job, mode, start), ())
            if all(weight <= self._left[row] for row, weight in added):
                for row, weight in added:
                    self._left[row] -= weight
                return start
            start = super()._place(timeline, job, mode, start + 1)
        return None


def _least_of_own(row: StartRow, statement: Statement) -> float:
    least: float = 0
    for number, weight in row.own.items():
        bound = statement.variables[number].lower if weight > 0 else statement.variables[number].upper
        if bound is None:
            return -math.inf
        least += math.floor(weight * bound)
    return least
