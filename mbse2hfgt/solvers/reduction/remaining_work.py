"""Presolve for work that has started: it leaves the problem, and what it holds leaves the supplies."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.solvers.reduction.presolve import drop_unusable_modes
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Problem, Supply

_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)


def remaining(whole: Problem, fixed: Collection[str], now: int) -> Problem:
    """The problem of the jobs that are not `fixed`, none of which needs an operand before step `now`.

    With an objective that is not regular, nothing is left out.
    """
    gone = {j: job[0] for j, job in enumerate(whole.jobs) if job and job[0].transition.id in fixed}
    if not (gone and whole.regular and _SUPPORTS.covers(whole.net.features)):
        return whole
    # The one that finishes last stays, without its needs, since no makespan is shorter.
    last = max(gone, key=lambda j: gone[j].finish(gone[j].earliest))
    jobs = {j: [replace(mode) for mode in job] for j, job in enumerate(whole.jobs) if j not in gone}
    precedences, plain = _between(whole, jobs, gone)
    pools, stocks = _changes_with(whole, gone.values())
    done = [mode for j, mode in gone.items() if j != last]
    problem = replace(
        whole,
        jobs=[*jobs.values(), [replace(gone[last], holds={}, takes={}, gives={})]],
        precedences=precedences,
        plain_precedences=plain,
        pools=[_supply(old, own, now, now) for old, own in zip(whole.pools, pools, strict=True)],
        stocks=[_supply(old, own, now, 0) for old, own in zip(whole.stocks, stocks, strict=True)],
        done=tuple(Firing(mode.transition.id, mode.earliest) for mode in done),
        done_value=total_cost(whole.cost(mode, mode.finish(mode.earliest)) for mode in done),
    )
    drop_unusable_modes(problem)
    return problem


def _between(whole: Problem, jobs: dict[int, list[JobMode]], gone: dict[int, JobMode]) -> tuple[list[Precedence], int]:
    """The precedences among the jobs that stay, and how many are plain. Those with the others become windows."""
    index = {j: number for number, j in enumerate(jobs)}
    precedences, plain = [], 0
    for number, p in enumerate(whole.precedences):
        if p.source in jobs and p.target in jobs:
            precedences.append(p._replace(source=index[p.source], target=index[p.target]))
            plain += number < whole.plain_precedences
            continue
        for mode in jobs.get(p.target, ()):
            mode.earliest = max(mode.earliest, p.least_start(gone[p.source], gone[p.source].earliest, mode))
        for mode in jobs.get(p.source, ()):
            mode.latest = min(mode.latest, p.latest_start(mode, gone[p.target], gone[p.target].earliest))
    return precedences, plain


def _changes_with(whole: Problem, started: Iterable[JobMode]) -> tuple[list[list[tuple[int, int]]], ...]:
    """The changes of each pool and of each stock, with what the started work takes and gives."""
    pools, stocks = ([_changes(supply) for supply in supplies] for supplies in (whole.pools, whole.stocks))
    for mode in started:
        start, finish = mode.earliest, mode.finish(mode.earliest)
        for changes, taken, given in ((pools, mode.holds, mode.holds), (stocks, mode.takes, mode.gives)):
            for step, amounts, sign in ((start, taken, -1), (finish, given, 1)):
                for supply, amount in amounts.items():
                    changes[supply].append((step, sign * amount))
    return pools, stocks


def _changes(supply: Supply) -> list[tuple[int, int]]:
    before = [0, *(amount for _, amount in supply.levels)]
    return [(step, amount - earlier) for (step, amount), earlier in zip(supply.levels, before, strict=False)]


def _supply(old: Supply, changes: list[tuple[int, int]], now: int, begin: int) -> Supply:
    """The past is summed up at step `begin`: a pool offers nothing before now, and a stock has always been so."""
    levels = profile((step if step > now else begin, amount) for step, amount in changes)
    return Supply(old.id, list(({0: 0} | dict(levels)).items()))
