"""Bringing a schedule closer to an earlier plan, one job at a time, at any size."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import takewhile

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import moved, resumed
from mbse2hfgt.solvers.engines.timeline import Need, Packing, Timeline, earliest_fit
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows


class Descent:
    """Each job goes to the free place that is nearest to its target, finishes by `limit` and costs no more."""

    def __init__(
        self, problem: Problem, windows: Windows, targets: Mapping[int, int], schedule: Schedule, limit: int
    ) -> None:
        self.problem, self.latest_target = problem, max(targets.values(), default=0)
        self.targets, self.limit, self.schedule = targets, limit, Schedule(list(schedule.starts), schedule.modes)
        self.starts, self.modes = self.schedule.starts, [mode for _, mode in problem.chosen(schedule)]
        self.links: list[list[Precedence]] = [[] for _ in self.modes]
        for p in problem.precedences:
            self.links[p.source].append(p)
            self.links[p.target].append(p)
        self.rank = {job: index for index, job in enumerate(windows.order)}
        packing = Packing(problem)
        self.timeline, self.needs = Timeline(packing), [packing.need(mode) for mode in self.modes]
        for j in self._in_order(later=False):
            self._hold(j, self.starts[j], 1)

    def run(self, budget: Budget) -> Schedule:
        """Sweep backwards and forwards until nothing moves."""
        idle, later = 0, True
        while idle < 2 and budget.left:
            jobs = takewhile(lambda _: budget.left, self._in_order(later))
            moves = sum(self._move(j, later) and j in self.targets for j in jobs)
            idle, later = 0 if moves else idle + 1, not later
        return self.tidied()

    def tidied(self) -> Schedule:
        """With the jobs that have no target as early as they can be."""
        for j in self._in_order(later=False):
            if j not in self.targets:
                self._move(j, later=False)
        return self.schedule

    def _in_order(self, later: bool) -> list[int]:
        return sorted(self.rank, key=lambda j: (self.starts[j], self.rank[j]), reverse=later)

    def _hold(self, j: int, start: int, sign: int) -> None:
        need = Need(*(sign * amount for amount in self.needs[j]))
        self.timeline.take(start, self.modes[j].finish(start) - start, need)

    def _move(self, j: int, later: bool) -> bool:
        """Forks and joins have no planned start, and only get out of the way."""
        mode, now, starts = self.modes[j], self.starts[j], self.starts
        if self.targets.get(j) == now or mode.earliest == mode.latest:
            return False
        low, high = mode.earliest, min(mode.latest, mode.done_by(self.limit))
        for p in self.links[j]:
            if p.source != j:
                low = max(low, p.least_start(self.modes[p.source], starts[p.source], mode))
            elif p.target != j:
                high = min(high, p.latest_start(mode, self.modes[p.target], starts[p.target]))
        target = self.targets.get(j, max(now, self.latest_target) if later else low)
        wish, gap = max(low, min(target, high)), abs(now - target)
        if wish == now:
            return False
        self._hold(j, now, -1)
        cost = self.problem.cost(mode, mode.finish(now))
        places = (
            self._last_fit(j, wish, max(low, target - gap + 1)),
            earliest_fit(self.timeline, wish, mode, self.needs[j]),
        )
        better = [s for s in places if s is not None and low <= s <= high and abs(s - target) < gap]
        better = [s for s in better if self.problem.cost(mode, mode.finish(s)) <= cost]
        starts[j] = min(better, key=lambda s: abs(s - target), default=now)
        self._hold(j, starts[j], 1)
        guard = self.timeline.guard
        if mode.gives and starts[j] > now and any(free & guard != guard for free in self.timeline.free):
            self._hold(j, starts[j], -1)  # what it produces would come too late
            starts[j] = now
            self._hold(j, now, 1)
        return starts[j] != now

    def _last_fit(self, j: int, start: int, low: int) -> int | None:
        mode, need, timeline = self.modes[j], self.needs[j], self.timeline
        steps, free, guard = timeline.steps, timeline.free, timeline.guard
        while start >= low:
            if resumed(mode.calendar, start) != start:
                start = moved(mode.calendar, start, -1)
                continue
            finish = mode.finish(start)
            levels = range(bisect_right(steps, start) - 1, bisect_left(steps, finish)) if finish > start else ()
            clash = next((steps[i] for i in levels if (free[i] - need.during) & guard != guard), None)
            if clash is None:
                clash = _blackout(mode, start, finish)
            if clash is None:
                return start if earliest_fit(timeline, start, mode, need) == start else None
            start = mode.done_by(clash)
        return None


def _blackout(mode: JobMode, start: int, finish: int) -> int | None:
    return next((begin for begin, end in mode.blackouts if start < end and begin < finish), None)
