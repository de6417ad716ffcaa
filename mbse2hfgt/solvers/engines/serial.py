"""Serial schedule generation in plain Python, for every kind of problem. It may fail to find a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from itertools import chain

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.graphs import cycles
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.solvers.engines.timeline import Packing, Timeline, earliest_fit
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows

_LOOK_BACK = 64  # changes of supply that a hurried pass looks at


class Serial:
    """Places the jobs one by one, each as early as those before it allow."""

    def __init__(self, problem: Problem, windows: Windows) -> None:
        self.problem, self.windows = problem, windows
        self.packing = Packing(problem)
        self.needs = [[self.packing.need(mode) for mode in job] for job in problem.jobs]
        self.before: list[list[Precedence]] = [[] for _ in problem.jobs]
        for precedence in problem.precedences:
            self.before[precedence.target].append(precedence)
        self.follows = self._placing_order()
        self._waiting = [0] * len(problem.jobs)
        for job in chain.from_iterable(self.follows):
            self._waiting[job] += 1

    def _placing_order(self) -> list[list[int]]:
        """For each job, those that are placed after it. Other precedences are checked once both are placed."""
        follows = {
            j: [k for k, gap in arcs if gap >= 0 or self.windows.acyclic]
            for j, arcs in enumerate(self.windows.successors)
        }
        for group in map(set, [] if self.windows.acyclic else cycles(follows)):
            follows |= {j: [k for k in follows[j] if k not in group] for j in group}
        return list(follows.values())

    def build(
        self, keys: Sequence[float], modes: list[int], budget: Budget, tries: int = 10, floors: Sequence[int] = ()
    ) -> Schedule | None:
        """Jobs with lower keys go first, none before its floor. Once the time is up, the pass finishes in a hurry.

        Past the budget's cutoff it raises OutOfTime.
        """
        floors = list(floors or self.windows.heads)
        for _ in range(tries):
            starts = self._pass(keys, modes, floors, budget)
            if starts is None:
                return None
            late = [] if self.windows.acyclic else self._broken(starts, modes)
            if not late:
                schedule = self._schedule(starts, modes)
                return schedule if self.problem.makespan(schedule) <= self.problem.deadline else None
            # A maximal lag was missed: hold its first job back, and try again.
            for job, floor in late:
                floors[job] = max(floors[job], floor)
            if not budget.left:
                break
        return None

    def least_start(self, p: Precedence, starts: list[int], modes: list[int]) -> int:
        jobs = self.problem.jobs
        return p.least_start(jobs[p.source][modes[p.source]], starts[p.source], jobs[p.target][modes[p.target]])

    def _broken(self, starts: list[int], modes: list[int]) -> list[tuple[int, int]]:
        floors = ((p.target, self.least_start(p, starts, modes)) for p in self.problem.precedences)
        return [(job, floor) for job, floor in floors if starts[job] < floor]

    def _pass(self, keys: Sequence[float], modes: list[int], floors: list[int], budget: Budget) -> list[int] | None:
        jobs, timeline = self.problem.jobs, Timeline(self.packing)
        starts = [-NEVER] * len(jobs)
        waiting = list(self._waiting)
        ready = [(keys[job], job) for job, count in enumerate(waiting) if not count]
        heapify(ready)
        unsupplied: list[int] = []
        hurried = False
        for placed in range(len(jobs)):
            hurried = hurried or (placed % 128 == 127 and not budget.left)
            if hurried:
                budget.check_cutoff()
            while True:
                if not ready:
                    return None
                job = heappop(ready)[1]
                mode, need = jobs[job][modes[job]], self.needs[job][modes[job]]
                least = max(
                    floors[job],
                    mode.earliest,
                    *(self.least_start(p, starts, modes) for p in self.before[job]),
                )
                start = None
                if hurried and mode.latest == NEVER and need.during:
                    start = self._place(timeline, job, modes[job], max(least, timeline.before_the_last(_LOOK_BACK)))
                if start is None:
                    start = self._place(timeline, job, modes[job], least)
                if start is not None:
                    break
                unsupplied.append(job)  # until some other job has produced
            if start > mode.latest:
                return None
            starts[job] = start
            self._take(timeline, job, modes[job], start)
            while mode.gives and unsupplied:
                heappush(ready, (keys[unsupplied[-1]], unsupplied.pop()))
            for follower in self.follows[job]:
                waiting[follower] -= 1
                if not waiting[follower]:
                    heappush(ready, (keys[follower], follower))
        return starts

    def _place(self, timeline: Timeline, job: int, mode: int, least: int) -> int | None:
        """The start that the job gets, from `least` on."""
        return earliest_fit(timeline, least, self.problem.jobs[job][mode], self.needs[job][mode])

    def _take(self, timeline: Timeline, job: int, mode: int, start: int) -> None:
        timeline.take(start, self.problem.jobs[job][mode].finish(start) - start, self.needs[job][mode])

    def _schedule(self, starts: list[int], modes: list[int]) -> Schedule:
        return Schedule(starts, modes)

    def left_shifted(self, schedule: Schedule, budget: Budget) -> Schedule:
        """The same schedule with every job as early as it can be. No job moves later."""
        keys = [2 * start + (mode.duration > 0) for start, mode in self.problem.chosen(schedule)]
        shifted = self.build(keys, schedule.modes, budget, tries=200)
        if shifted and all(new <= old for new, old in zip(shifted.starts, schedule.starts, strict=True)):
            return shifted
        return schedule
