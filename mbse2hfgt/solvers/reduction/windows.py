"""When each job can start at all, from the precedences and the time windows."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from mbse2hfgt.base.graphs import components, topological
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import longest
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.reduction.paths import Arcs, lengthen
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem

WINDOWED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)
_ENDLESS = 2**50  # steps: longer than any schedule


class Windows:
    """`feasible` is false if the times alone rule every schedule out."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        jobs = problem.jobs
        self.feasible = all(jobs)
        if not self.feasible:
            return
        self.shortest = [min(mode.duration for mode in job) for job in jobs]
        self.longest = [max(mode.duration for mode in job) for job in jobs]
        self.stretched = [max(map(_longest_run, job)) for job in jobs]  # from start to finish
        self._link()
        self.heads = [min(_first_start(mode, mode.earliest) for mode in job) for job in jobs]  # earliest starts
        if problem.net.calendars and self.acyclic:
            self._follow_calendars()
        self.tails = list(self.shortest)  # from the start to the end of the project
        self._limits = [-max(mode.latest for mode in job) for job in jobs]
        backwards = [structure[::-1] for structure in reversed(self.structures)]
        self.feasible = (
            lengthen(self.heads, self.successors, self.structures)
            and lengthen(self.tails, self.predecessors, backwards)
            and (all(limit == -NEVER for limit in self._limits) or lengthen(self._limits, self.predecessors, backwards))
            and self.fit(problem.deadline)
        )

    def _link(self) -> None:
        jobs = self.problem.jobs
        self.successors: Arcs = [[] for _ in jobs]
        self.predecessors: Arcs = [[] for _ in jobs]
        for p in self.problem.precedences:
            gap = p.from_finish * self.shortest[p.source] + self.gap(p)
            self.successors[p.source].append((p.target, gap))
            self.predecessors[p.target].append((p.source, gap))
        self.order = topological({j: [target for target, _ in arcs] for j, arcs in enumerate(self.successors)})
        self.acyclic = len(self.order) == len(jobs)
        self.structures = [[job] for job in self.order] if self.acyclic else self._cycle_structures()
        self.order = [job for structure in self.structures for job in structure]

    def _cycle_structures(self) -> list[list[int]]:
        """The jobs that lags tie into a circle, and each other job by itself. Minimal lags mostly point onwards."""
        onwards = {j: [k for k, gap in arcs if gap >= 0] for j, arcs in enumerate(self.successors)}
        rank = {job: index for index, group in enumerate(components(onwards)) for job in group}
        groups = components({j: [k for k, _ in arcs] for j, arcs in enumerate(self.successors)})
        return [sorted(group, key=rank.__getitem__) for group in groups]

    def gap(self, p: Precedence) -> int:
        """The least time from the source's event to the target's start."""
        lag = p.lag if p.lag >= 0 else -longest(p.calendar, -p.lag)
        stretched: int = self.stretched[p.target]
        return lag - p.to_finish * stretched

    def _follow_calendars(self) -> None:
        """The arcs leave pauses out. One pass forwards takes them into the earliest starts."""
        jobs, heads = self.problem.jobs, self.heads
        before: list[list[Precedence]] = [[] for _ in jobs]
        for p in self.problem.precedences:
            before[p.target].append(p)
        for j in self.order:
            starts = []
            for mode in jobs[j]:
                binding = (p for p in before[j] if not (mode.split and p.to_finish))
                floors = (min(p.least_start(m, heads[p.source], mode) for m in jobs[p.source]) for p in binding)
                starts.append(_first_start(mode, max([mode.earliest, *floors])))
            heads[j] = min(starts)

    @cached_property
    def critical_path(self) -> int:
        ends = [head + tail for head, tail in zip(self.heads, self.tails, strict=True)]
        if self.problem.net.calendars:
            ends += [min(m.finish(head) for m in job) for head, job in zip(self.heads, self.problem.jobs, strict=True)]
        return max(ends, default=0)

    def after_finishes(self) -> list[int]:
        """The least time from each job's finish to the end of the project. A job may last over pauses."""
        after = [max(0, tail - stretched) for tail, stretched in zip(self.tails, self.stretched, strict=True)]
        for precedence in self.problem.precedences:
            if precedence.from_finish:
                onwards = self.gap(precedence) + self.tails[precedence.target]
                after[precedence.source] = max(after[precedence.source], onwards)
        return after

    def latest(self, horizon: int) -> list[int]:
        """The latest starts, if all must finish by `horizon`."""
        return [min(-limit, horizon - tail) for limit, tail in zip(self._limits, self.tails, strict=True)]

    def fit(self, horizon: int) -> bool:
        return horizon >= 0 and all(head <= last for head, last in zip(self.heads, self.latest(horizon), strict=True))

    def safe_horizon(self) -> int:
        """A time by which some best schedule has finished, if there is any schedule.

        After the last release, blackout or change of supply, a step in which nothing runs and no lag is
        running out can be cut from a schedule without harm. With calendars, a whole such week can.
        """
        return self._safe_horizon

    @cached_property
    def _safe_horizon(self) -> int:
        problem = self.problem
        if not problem.earlier_is_no_worse:
            return problem.deadline
        fixed = [supply.levels[-1][0] for supply in problem.pools + problem.stocks]
        fixed += [max([mode.earliest, *(end for _, end in mode.blackouts)]) for mode in problem.modes]
        fixed += [calendar.settled for calendar in problem.net.calendars]
        week = max((calendar.period for calendar in problem.net.calendars), default=0)
        work = [max(longest(mode.calendar, mode.duration) for mode in job) for job in problem.jobs]
        spans = list(work)
        for p in problem.precedences:
            lag = longest(p.calendar, p.lag) if p.lag > 0 else p.lag
            spans[p.source] = max(spans[p.source], lag + p.from_finish * work[p.source])
        idle = sum(max(_idle_with(mode, week) for mode in job) for job in problem.jobs)
        return min(problem.deadline, max(fixed, default=0) + sum(spans) + idle + self._lags_of_splits(), NEVER)

    def _lags_of_splits(self) -> int:
        """The lags from the start of split work may run out before those from its finish begin."""
        lags: dict[int, int] = {}
        for p in self.problem.precedences if self.problem.has_splits else ():
            if p.lag > 0 and not p.from_finish and self.stretched[p.source] == _ENDLESS:
                lags[p.source] = max(lags.get(p.source, 0), longest(p.calendar, p.lag))
        return sum(lags.values())


def _longest_run(mode: JobMode) -> int:
    return _ENDLESS if mode.split else longest(mode.calendar, mode.duration)


def _first_start(mode: JobMode, start: int) -> int:
    """Split work needs only its first step to be clear."""
    return (replace(mode, duration=1) if mode.split and mode.blackouts else mode).first_start(start)


def _idle_with(mode: JobMode, week: int) -> int:
    """The time in which nothing runs that a job may cause: the rest of a week for each part, and its changeover."""
    changeover = max((stint.length for stint in mode.stints if stint.after), default=0)
    return week * (mode.duration if mode.split else 1) + changeover
