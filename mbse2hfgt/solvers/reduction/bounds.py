"""Lower bounds on the objective."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

from mbse2hfgt.base.working import Working, moved
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Problem, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

_MOST_THRESHOLDS = 8


def lower_bound(problem: Problem, windows: Windows) -> float:
    """No schedule has a lower value."""
    if problem.objective == "makespan":
        return makespan_bound(problem, windows)
    if problem.objective == "levelling":
        pools = problem.levelled
        apart = sum(min(m.duration * sum(m.holds.get(p, 0) ** 2 for p in pools) for m in job) for job in problem.jobs)
        work = (sum(min(m.duration * m.holds.get(pool, 0) for m in job) for job in problem.jobs) for pool in pools)
        return max(apart, sum(_spread(amount, max(1, problem.deadline)) for amount in work))
    latest = windows.latest(windows.safe_horizon())
    return total_cost(
        min(problem.cost(mode, mode.finish(start)) for mode in job for start in (head, last))
        for job, head, last in zip(problem.jobs, windows.heads, latest, strict=True)
    )


def _spread(work: int, steps: int) -> int:
    """The sum of squares of work that is spread as evenly as whole amounts allow."""
    level, higher = divmod(work, steps)
    return higher * (level + 1) ** 2 + (steps - higher) * level**2


def makespan_bound(problem: Problem, windows: Windows) -> int:
    """The critical path, or the time that a pool needs for the work that comes after or before some step."""
    best = windows.critical_path
    users: list[list[int]] = [[] for _ in problem.pools]
    for index, job in enumerate(problem.jobs):
        for pool in job[0].holds:
            users[pool].append(index)
    after = windows.after_finishes()
    small = sum(map(len, users)) <= 20_000
    for pool, supply in enumerate(problem.pools):
        capacity = supply.highest
        jobs = [[(mode.duration, mode.holds.get(pool, 0)) for mode in problem.jobs[j]] for j in users[pool]]
        sides = [(windows.heads[j], after[j]) for j in users[pool]]
        best = max(best, _filled(supply, sum(min(d * n for d, n in job) for job in jobs)))
        for weigh, full in _weighings(capacity, {n for job in jobs for _, n in job}, small):
            work = [min(d * weigh(n) for d, n in job) for job in jobs]
            items = [(head, tail, amount) for (head, tail), amount in zip(sides, work, strict=True) if amount]
            best = max(best, _swept(items, full), _swept([(q, h, w) for h, q, w in items], full))
            # Work on one calendar must fit into that calendar's working time.
            for calendar in problem.net.calendars:
                own = [all(mode.calendar is calendar for mode in problem.jobs[j]) for j in users[pool]]
                items = [(*side, amount) for side, amount, so in zip(sides, work, own, strict=True) if so and amount]
                best = max(best, _swept(items, full, calendar))
    return best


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
