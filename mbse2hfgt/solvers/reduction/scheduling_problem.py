"""What presolve leaves of a project net: jobs, precedences, pools and stocks."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import Working, last_start, moved, resumed
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.objective import REGULAR, Objective, firing_cost, total_cost
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.state import profile

NEVER = 2**60
# The features that a problem has beside those of its net.
CYCLES = "maximal lags, or links that run in a circle"
SHRINKING = "stocks that shrink by themselves"
REGULAR_OBJECTIVES = tuple(f"the objective {name}" for name in REGULAR)
OTHER_OBJECTIVES = ("the objective npv", "the objective levelling")


@dataclass(slots=True)
class JobMode:
    """One way to do a job. Amounts are by the index of the pool or stock."""

    transition: Transition
    duration: int
    holds: dict[int, int]
    takes: dict[int, int]
    gives: dict[int, int]
    earliest: int  # start
    latest: int  # start, or NEVER
    blackouts: list[tuple[int, int]]  # (begin, end): it may not both start before the end and finish after the begin
    calendar: Working | None = None

    def finish(self, start: int) -> int:
        return moved(self.calendar, start, self.duration) if self.calendar else start + self.duration

    def done_by(self, step: int) -> int:
        """The last start with which it has finished by this step."""
        return last_start(self.calendar, step, self.duration)

    def first_start(self, start: int) -> int:
        """The first start from this one on that is a working step and keeps clear of the blackouts."""
        start = resumed(self.calendar, start)
        for begin, end in self.blackouts:
            if start < end and begin < self.finish(start):
                start = resumed(self.calendar, end)
        return start


@dataclass(slots=True)
class Supply:
    """A pool's capacity, or all that a stock has had from outside, as (step, amount from then on) from step 0."""

    id: str
    levels: list[tuple[int, int]]

    def at(self, step: int) -> int:
        return self.levels[bisect_right(self.levels, (step, NEVER)) - 1][1]

    @property
    def highest(self) -> int:
        return max(amount for _, amount in self.levels)


class Schedule(NamedTuple):
    starts: list[int]
    modes: list[int]


@dataclass(eq=False)
class Problem:
    """Each job runs once, in one of its modes. Times count in `grain`s of the net's steps."""

    net: Net
    objective: Objective
    jobs: list[list[JobMode]]
    precedences: list[Precedence]
    pools: list[Supply]
    stocks: list[Supply]
    deadline: int = NEVER
    grain: int = 1
    plain_precedences: int = 0  # how many of the first precedences come from arcs and not from lags
    relaxed: bool = False  # it leaves out the order within a step, so the replay may refuse its schedules
    done: tuple[Firing, ...] = ()  # work that has started and is no job any more
    done_value: float = 0  # what that adds to the objective

    @cached_property
    def features(self) -> frozenset[str]:
        """All that an engine must support to be given the problem."""
        successors: dict[int, list[int]] = {job: [] for job in range(len(self.jobs))}
        for precedence in self.precedences:
            successors[precedence.source].append(precedence.target)
        own = {
            f"the objective {self.objective}": True,
            CYCLES: len(topological(successors)) < len(self.jobs),
            SHRINKING: any(a[1] > b[1] for stock in self.stocks for a, b in pairwise(stock.levels)),
        }
        return self.net.features | {feature for feature, present in own.items() if present}

    @property
    def finish_is_a_job(self) -> bool:
        """It is the last one where the user's own rows speak of it. Otherwise it just fires at the makespan."""
        return any(mode.transition.id == self.net.finish for job in self.jobs[-1:] for mode in job)

    @property
    def has_choices(self) -> bool:
        return any(len(job) > 1 for job in self.jobs)

    @property
    def regular(self) -> bool:
        return self.objective in REGULAR

    @cached_property
    def earlier_is_no_worse(self) -> bool:
        """So it is with the regular objectives, and with a net present value of income alone."""
        income = (self.net.discount_rate or 0) >= 0 and all((mode.transition.cash or 0) >= 0 for mode in self.modes)
        return self.regular or (self.objective == "npv" and income)

    @property
    def modes(self) -> Iterable[JobMode]:
        return (mode for job in self.jobs for mode in job)

    @cached_property
    def levelled(self) -> list[int]:
        return [index for index, pool in enumerate(self.pools) if pool.id in self.net.levelled]

    @cached_property
    def flowing(self) -> list[int]:
        """The stocks that are replenished, so that it matters when they are drawn on and not only how much."""
        produced = {stock for mode in self.modes for stock in mode.gives}
        return [index for index, stock in enumerate(self.stocks) if index in produced or len(stock.levels) > 1]

    @cached_property
    def lot(self) -> int:
        """The largest amount of which all that is held of the levelled pools are multiples."""
        levelled = set(self.levelled)
        return math.gcd(*(n for mode in self.modes for pool, n in mode.holds.items() if pool in levelled)) or 1

    @property
    def unit(self) -> int:
        """What 1 of the problem's value is of the net's."""
        return self.grain if self.objective == "makespan" else 1

    def in_modes(self, modes: list[int]) -> Problem:
        return replace(self, jobs=[[job[mode]] for job, mode in zip(self.jobs, modes, strict=True)])

    def only(self, jobs: list[int]) -> Problem:
        """These jobs with their precedences and pools. If they have no schedule, the whole has none."""
        index = {job: number for number, job in enumerate(jobs)}
        inside = (p for p in self.precedences if p.source in index and p.target in index)
        return replace(
            self,
            objective="makespan",
            jobs=[[replace(mode, takes={}, gives={}) for mode in self.jobs[job]] for job in jobs],
            precedences=[p._replace(source=index[p.source], target=index[p.target]) for p in inside],
            stocks=[],
        )

    def most_held(self, pool: int) -> int:
        """The most of a pool that can be in use at once."""
        demands = (max(mode.holds.get(pool, 0) for mode in job) for job in self.jobs)
        return min(self.pools[pool].highest, sum(demands))

    def cost(self, mode: JobMode, finish: int) -> float:
        return firing_cost(self.net, self.objective, mode.transition, finish * self.grain)

    def chosen(self, schedule: Schedule) -> list[tuple[int, JobMode]]:
        return [(s, job[m]) for job, s, m in zip(self.jobs, schedule.starts, schedule.modes, strict=True)]

    def makespan(self, schedule: Schedule) -> int:
        return max((mode.finish(start) for start, mode in self.chosen(schedule)), default=0)

    def value(self, schedule: Schedule) -> float:
        """What is minimised. A makespan counts in grains."""
        if self.objective == "makespan":
            return self.makespan(schedule)
        runs = self.chosen(schedule)
        if self.objective != "levelling":
            return total_cost(self.cost(mode, mode.finish(start)) for start, mode in runs)
        changes: list[list[tuple[int, int]]] = [[] for _ in self.pools]
        for start, mode in runs:
            for pool, amount in mode.holds.items():
                changes[pool] += [(start, amount), (mode.finish(start), -amount)]
        uses = (profile(changes[pool]) for pool in self.levelled)
        return sum(n * n * (end - step) for use in uses for (step, n), (end, _) in pairwise(use))

    def firings(self, schedule: Schedule) -> list[Firing]:
        runs = [Firing(mode.transition.id, start * self.grain) for start, mode in self.chosen(schedule)]
        if not self.finish_is_a_job:
            runs.append(Firing(self.net.finish, self.makespan(schedule) * self.grain))
        return [*self.done, *runs]

    def schedule_of(self, firings: Iterable[Firing]) -> Schedule:
        """The schedule behind a solution of the net, whose starts fall on whole grains."""
        starts = dict(firings)
        modes = [next(m for m, mode in enumerate(job) if mode.transition.id in starts) for job in self.jobs]
        return Schedule(
            [starts[job[m].transition.id] // self.grain for job, m in zip(self.jobs, modes, strict=True)],
            modes,
        )
