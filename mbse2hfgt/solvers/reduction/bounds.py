"""Lower bounds on the objective."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.working import Working, moved
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.solvers.reduction.changeover_bounds import changeover_bounds
from mbse2hfgt.solvers.reduction.scheduling_problem import (
    CYCLES,
    NEVER,
    OTHER_OBJECTIVES,
    REGULAR_OBJECTIVES,
    SHRINKING,
    JobMode,
    Problem,
    Supply,
)
from mbse2hfgt.solvers.reduction.windows import Windows

_MOST_THRESHOLDS = 8
_ALWAYS_BOUNDED, _MOST_THOROUGH = 2000, 20_000  # demands
_BY_WORK = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)
_BY_VALUE = Support(_BY_WORK.features, CYCLES, SHRINKING, REGULAR_OBJECTIVES, OTHER_OBJECTIVES)


def lower_bound(problem: Problem, windows: Windows) -> float:
    """No schedule has a lower value."""
    if problem.objective == "makespan":
        return makespan_bound(problem, windows)
    if not _BY_VALUE.covers(problem.features):
        return -math.inf
    if problem.objective == "levelling":
        return _levelling_bound(problem)
    horizon = windows.safe_horizon()
    latest = windows.latest(horizon)
    return total_cost(
        min(problem.cost(mode, finish) for mode in job for finish in _finishes(mode, head, last, horizon))
        for job, head, last in zip(problem.jobs, windows.heads, latest, strict=True)
    )


def _finishes(mode: JobMode, head: int, last: int, horizon: int) -> tuple[int, int]:
    """The earliest and the latest."""
    return mode.finish(head), horizon if mode.split else mode.finish(last)


def _levelling_bound(problem: Problem) -> int:
    """The better of two: no jobs overlap, or each pool's work is spread evenly."""
    work, apart = dict.fromkeys(problem.levelled, 0), 0
    for job in problem.jobs:
        apart += min(mode.duration * sum(n * n for pool, n in mode.holds.items() if pool in work) for mode in job)
        for pool in filter(work.__contains__, job[0].holds):
            work[pool] += min(mode.duration * mode.holds.get(pool, 0) for mode in job)
    return max(apart, sum(_spread(amount, max(1, problem.deadline)) for amount in work.values()))


def _spread(work: int, steps: int) -> int:
    """The sum of squares of work that is spread as evenly as whole amounts allow."""
    level, higher = divmod(work, steps)
    return higher * (level + 1) ** 2 + (steps - higher) * level**2


def makespan_bound(problem: Problem, windows: Windows, budget: Budget | None = None) -> int:
    """The critical path, the time that a pool needs for the work after or before some step, or the wait for a stock.

    A large problem gets those that there is time for, the busiest pool first.
    """
    if not _BY_WORK.covers(problem.net.features):
        return windows.critical_path
    users: list[list[int]] = [[] for _ in problem.pools]
    loads = [0.0] * len(users)
    for index, job in enumerate(problem.jobs):
        for pool in dict.fromkeys([*job[0].holds, *(s.pool for s in job[0].stints)]) if job[0].stints else job[0].holds:
            users[pool].append(index)
            loads[pool] += job[0].holds.get(pool, 0) * job[0].duration
    sides = list(zip(windows.heads, windows.after_finishes(), strict=True))
    size, bound = sum(map(len, users)), max([windows.critical_path, *_stock_bounds(problem, windows)])
    bound = max([bound, *changeover_bounds(problem, sides)])
    for pool in sorted(range(len(users)), key=lambda pool: -loads[pool] / max(1, problem.pools[pool].highest)):
        for time in _pool_bounds(problem, pool, users[pool], sides, size <= _MOST_THOROUGH):
            bound = max(bound, time)
            if budget and size > _ALWAYS_BOUNDED and not budget.left:
                return bound
    return bound


def _stock_bounds(problem: Problem, windows: Windows) -> Iterator[int]:
    """The last of any jobs to start waits until a stock has had enough for them all, delivered or produced."""
    arrivals = {
        stock: [(step, now - before) for (_, before), (step, now) in pairwise([(0, 0), *problem.stocks[stock].levels])]
        for stock in problem.flowing
    }
    needs: dict[int, list[tuple[int, int]]] = {stock: [] for stock in arrivals}
    for job, head, tail in zip(problem.jobs, windows.heads, windows.tails, strict=True) if arrivals else ():
        for stock in job[0].takes.keys() & needs.keys():
            needs[stock].append((tail, min(mode.takes.get(stock, 0) for mode in job)))
        for stock in {stock for mode in job for stock in mode.gives}:
            finish = head + min(mode.duration for mode in job)
            arrivals[stock].append((finish, max(mode.gives.get(stock, 0) for mode in job)))
    for stock, own in needs.items():
        coming, step, lacking = iter(sorted(arrivals[stock])), 0, 0
        for tail, amount in sorted(own, reverse=True):
            lacking += amount
            while lacking > 0 and step < NEVER:
                step, arrived = next(coming, (NEVER, 0))
                lacking -= arrived
            yield min(NEVER, step + tail)


def _pool_bounds(
    problem: Problem, pool: int, users: list[int], sides: list[tuple[int, int]], thorough: bool
) -> Iterator[int]:
    """`sides` has the least time before and after each job."""
    supply = problem.pools[pool]
    jobs = [[_demand(mode, pool) for mode in problem.jobs[j]] for j in users]
    yield _filled(supply, sum(min(d * n for d, n in job) for job in jobs))
    for weigh, full in _weighings(supply.highest, {n for job in jobs for _, n in job}, thorough):
        work = (min(d * weigh(n) for d, n in job) for job in jobs)
        items = {j: (*sides[j], amount) for j, amount in zip(users, work, strict=True) if amount}
        yield _swept(list(items.values()), full)
        yield _swept([(tail, head, amount) for head, tail, amount in items.values()], full)
        # Work on one calendar must fit into that calendar's working time.
        by_calendar = defaultdict(list)
        for j, item in items.items() if problem.net.calendars else ():
            if (calendar := problem.jobs[j][0].calendar) and all(m.calendar is calendar for m in problem.jobs[j]):
                by_calendar[calendar].append(item)
        yield from (_swept(own, full, calendar) for calendar, own in by_calendar.items())


def _demand(mode: JobMode, pool: int) -> tuple[int, int]:
    """The length and the amount of the most work that a mode does on a pool in one go."""
    demand = mode.duration, mode.holds.get(pool, 0)
    for stint in mode.stints:
        if stint.pool == pool and not stint.after:
            demand = max(demand, (stint.length, mode.needed_for(stint)), key=math.prod)
    return demand


def _weighings(capacity: int, demands: set[int], thorough: bool) -> Iterator[tuple[Callable[[int], int], int]]:
    """Dual feasible functions: ways to reweigh demands so that whatever fits together still does."""
    yield (lambda n: n), capacity
    if not thorough:
        return
    # A demand that leaves less than the threshold wastes the rest, once smaller demands are left out.
    thresholds = sorted({capacity - n + 1 for n in demands if 2 * (capacity - n + 1) <= capacity + 1})
    for least in thresholds[:: 1 + len(thresholds) // _MOST_THRESHOLDS] + thresholds[-1:]:
        yield (lambda n, least=least: capacity if n > capacity - least else n * (n >= least)), capacity  # type: ignore[misc]
    # At most `parts` demands above capacity / (parts + 1) fit together.
    for parts in (1, 2, 3):
        yield (lambda n, parts=parts: max(0, n * (parts + 1) - 1) // capacity), parts  # type: ignore[misc]


def _swept(items: list[tuple[int, int, int]], capacity: int, calendar: Working | None = None) -> int:
    best, work, least_tail = 0, 0, NEVER
    for head, tail, amount in sorted(items, reverse=True):
        work, least_tail = work + amount, min(least_tail, tail)
        best = max(best, moved(calendar, head, -(-work // capacity)) + least_tail)
    return best


def _filled(supply: Supply, work: int) -> int:
    """When a pool has offered this much work. NEVER if it runs out first."""
    for (step, amount), (end, _) in pairwise([*supply.levels, (NEVER, 0)]):
        if work <= amount * (end - step):
            return step - (-work // amount) if work else 0
        work -= amount * (end - step)
    return NEVER
