"""Joining the parts of split work, where that costs nothing."""

from __future__ import annotations

from bisect import bisect_left

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.working import moved, resumed
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts
from mbse2hfgt.solvers.engines.timeline import Timeline
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule


class Joining:
    """Moves one job at a time, and never into more parts. Pushing all work late and back again opens the gaps."""

    def __init__(self, serial: SerialInParts, schedule: Schedule) -> None:
        problem = self.problem = serial.problem
        self._modes, self._timeline = schedule.modes, Timeline(serial.packing)
        self._placings = [own[mode] for own, mode in zip(serial.placings, schedule.modes, strict=True)]
        self._parts = problem.parts(schedule)
        self._end, self._heads = problem.makespan(schedule), serial.windows.heads
        self._rank = {job: index for index, job in enumerate(serial.windows.order)}
        self._links: list[list[Precedence]] = [[] for _ in self._parts]
        for p in problem.precedences:
            self._links[p.source].append(p)
            self._links[p.target].append(p)
        for placing, parts in zip(self._placings, self._parts, strict=True):
            placing.take(self._timeline, parts)

    def joined(self, budget: Budget) -> Schedule:
        """It ends with work as early as it can be."""
        count = None
        while budget.left and count != (count := sum(map(len, self._parts))):
            self._sweep(budget.part(0.6), late=True)
            self._sweep(budget, late=False)
        return self._schedule()

    def _schedule(self) -> Schedule:
        starts = [parts[0][0] for parts in self._parts]
        return Schedule(starts, self._modes, {job: parts for job, parts in enumerate(self._parts) if len(parts) > 1})

    def _sweep(self, budget: Budget, *, late: bool) -> None:
        events = [(parts[-1][1] if late else parts[0][0], self._rank[job]) for job, parts in enumerate(self._parts)]
        for job in sorted(range(len(events)), key=events.__getitem__, reverse=late):
            if not budget.left:
                return
            placing = self._placings[job]
            placing.take(self._timeline, self._parts[job], -1)
            self._parts[job] = self._moved(job, late=late)
            placing.take(self._timeline, self._parts[job])

    def _moved(self, job: int, *, late: bool) -> Parts:
        """In one part if it can be, or else in ever shorter ones."""
        placing, now, least = self._placings[job], self._parts[job], self._least_start(job)
        shortest = max(1, placing.mode.duration)
        while True:
            found = placing.earliest(self._timeline, least, shortest)
            if self._is_allowed(job, found):
                assert found
                return self._latest(job, found, shortest) if late else found
            if shortest == 1 or len(now) == 1:
                return now
            shortest //= 2

    def _latest(self, job: int, earliest: Parts, shortest: int) -> Parts:
        allowed = [earliest]

        def is_too_late(least: int) -> bool:
            found = self._placings[job].earliest(self._timeline, least, shortest)
            if found and len(found) <= len(allowed[-1]) and self._is_allowed(job, found):
                allowed.append(found)
            return found is not allowed[-1]

        bisect_left(range(earliest[0][0] + 1, self._end + 1), True, key=is_too_late)
        return allowed[-1]

    def _least_start(self, job: int) -> int:
        mode, before = self._placings[job].mode, (p for p in self._links[job] if p.source != job)
        floors = (p.least_start_after(self._parts[p.source][0][0], self._parts[p.source][-1][1], mode) for p in before)
        return max([self._heads[job], mode.earliest, *floors])

    def _is_allowed(self, job: int, parts: Parts | None) -> bool:
        if parts is None or len(parts) > len(self._parts[job]):
            return False
        mode, start, finish, before = self._placings[job].mode, parts[0][0], parts[-1][1], self._parts[job][-1][1]
        # Work of duration 0 and what is produced have their place in the order of the stocks.
        stays = mode.gives or (mode.takes and not mode.duration)
        if start > mode.latest or finish > min(self._end, mode.last_finish) or (stays and finish != before):
            return False
        if self.problem.objective == "levelling":  # any move may make the use less even
            return False
        no_dearer = self.problem.cost(mode, finish) <= self.problem.cost(mode, before)
        return no_dearer and all(self._holds(p, job, parts) for p in self._links[job])

    def _holds(self, p: Precedence, job: int, parts: Parts) -> bool:
        source, target = (parts if end == job else self._parts[end] for end in (p.source, p.target))
        asked = moved(p.calendar, source[-1][1] if p.from_finish else source[0][0], p.lag)
        event = target[-1][1] if p.to_finish else target[0][0]
        return resumed(self._placings[p.target].mode.calendar, event) >= asked
