"""What presolve leaves of a project net: jobs, precedences, pools and stocks."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.parts import Parts, during
from mbse2hfgt.base.time.working import Stretch, Working, last_start, moved, resumed
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.objective import REGULAR, Objective, firing_cost, total_cost
from mbse2hfgt.hfgt.replay import Firing, InParts
from mbse2hfgt.hfgt.state import profile

NEVER = 2**60
# The features that a problem has beside those of its net.
CYCLES = "maximal lags, or links that run in a circle"
SHRINKING = "stocks that shrink by themselves"
REGULAR_OBJECTIVES = tuple(f"the objective {name}" for name in REGULAR)
OTHER_OBJECTIVES = ("the objective npv", "the objective levelling")


class Stint(NamedTuple):
    """A job has some of a pool for `length` steps of its work from `offset` on, or for that long `after` its finish."""

    pool: int
    amount: int
    offset: int
    length: int
    after: bool = False

    def stretches(self, mode: JobMode, parts: Parts) -> Iterable[Stretch]:
        finish = parts[-1][1]
        return (
            [(finish, finish + self.length)] if self.after else during(mode.calendar, parts, self.offset, self.length)
        )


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
    stints: tuple[Stint, ...] = ()
    split: bool = False

    @property
    def last_finish(self) -> int:
        """`latest` says as much for work that is not split. A problem with split work has no grain."""
        deadline = self.transition.deadline
        return deadline if self.split and deadline is not None else NEVER

    def needed_for(self, stint: Stint) -> int:
        """All that it has of the stint's pool meanwhile."""
        return stint.amount + (0 if stint.after else self.holds.get(stint.pool, 0))

    def stages(self) -> list[tuple[int, dict[int, int]]]:
        """Its work, cut where a stint begins or ends: each length with all that it has of the pools meanwhile."""
        edges = {edge for stint in self.stints for edge in (stint.offset, stint.offset + stint.length)}
        return [
            (
                end - begin,
                self.holds | {s.pool: self.needed_for(s) for s in self.stints if 0 <= begin - s.offset < s.length},
            )
            for begin, end in pairwise(sorted({0, *edges, self.duration}))
        ]

    def loans(self, parts: Parts) -> Iterator[tuple[int, int, Stretch]]:
        """Each pool, amount and time for which it has some."""
        for pool, amount in self.holds.items():
            yield from ((pool, amount, part) for part in parts)
        for stint in self.stints:
            yield from ((stint.pool, stint.amount, stretch) for stretch in stint.stretches(self, parts))

    def finish(self, start: int) -> int:
        """Split work may finish later."""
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
    parts: Mapping[int, Parts] = MappingProxyType({})  # by job, for those that have several

    @property
    def breaks(self) -> int:
        return sum(len(parts) - 1 for parts in self.parts.values())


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

    @cached_property
    def split_steps(self) -> int:
        """The steps of work in all the modes that may be split."""
        return sum(mode.duration for mode in self.modes if mode.split) if self.net.is_interrupted else 0

    @cached_property
    def has_splits(self) -> bool:
        return self.net.is_interrupted and any(mode.split for mode in self.modes)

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
        held = (pair for mode in self.modes for pair in (*mode.holds.items(), *(s[:2] for s in mode.stints)))
        return math.gcd(*(amount for pool, amount in held if pool in levelled)) or 1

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

    def finishes(self, schedule: Schedule) -> list[int]:
        finishes = [mode.finish(start) for start, mode in self.chosen(schedule)]
        for job, parts in schedule.parts.items():
            finishes[job] = parts[-1][1]
        return finishes

    def parts(self, schedule: Schedule) -> list[Parts]:
        runs = zip(schedule.starts, self.finishes(schedule), strict=True)
        return [schedule.parts.get(job, (run,)) for job, run in enumerate(runs)]

    def makespan(self, schedule: Schedule) -> int:
        return max(self.finishes(schedule), default=0)

    def value(self, schedule: Schedule) -> float:
        """What is minimised. A makespan counts in grains."""
        if self.objective == "makespan":
            return self.makespan(schedule)
        modes = [mode for _, mode in self.chosen(schedule)]
        if self.objective != "levelling":
            return total_cost(map(self.cost, modes, self.finishes(schedule)))
        changes: list[list[tuple[int, int]]] = [[] for _ in self.pools]
        for mode, parts in zip(modes, self.parts(schedule), strict=True):
            for pool, amount, (begin, end) in mode.loans(parts):
                changes[pool] += [(begin, amount), (end, -amount)]
        uses = (profile(changes[pool]) for pool in self.levelled)
        return sum(n * n * (end - step) for use in uses for (step, n), (end, _) in pairwise(use))

    def firings(self, schedule: Schedule) -> list[Firing]:
        runs = [Firing(mode.transition.id, start * self.grain) for start, mode in self.chosen(schedule)]
        for job, parts in schedule.parts.items():
            runs[job] = InParts.of(runs[job].transition, parts)
        if not self.finish_is_a_job:
            runs.append(Firing(self.net.finish, self.makespan(schedule) * self.grain))
        return [*self.done, *runs]

    def schedule_of(self, firings: Iterable[Firing]) -> Schedule:
        """The schedule behind a solution of the net, whose starts fall on whole grains."""
        fired = {firing.transition: firing for firing in firings}
        modes = [next(m for m, mode in enumerate(job) if mode.transition.id in fired) for job in self.jobs]
        own = [fired[job[m].transition.id] for job, m in zip(self.jobs, modes, strict=True)]
        parts = {job: f.parts for job, f in enumerate(own) if isinstance(f, InParts) and len(f.parts) > 1}
        return Schedule([firing.start // self.grain for firing in own], modes, parts)
