"""Presolve for work that has started: it leaves the problem, and what it holds leaves the supplies."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.working import worked
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.hfgt.replay import Firing, InParts
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.solvers.reduction.presolve import drop_unusable_modes
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Problem, Supply

_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


def remaining(whole: Problem, fixed: Collection[str], now: int) -> Problem:
    """The problem of the jobs that are not `fixed`, none of which needs an operand before step `now`.

    With an objective that is not regular, nothing is left out.
    """
    gone = {j: job[0] for j, job in enumerate(whole.jobs) if job and job[0].transition.id in fixed}
    if not (gone and whole.regular and _SUPPORTS.covers(whole.net.features)):
        return whole
    # The one that finishes last stays, without its needs, since no makespan is shorter.
    last, anchors = max(gone, key=lambda j: _finish(gone[j])), _anchors(whole, gone)
    jobs = {j: [replace(mode) for mode in job] for j, job in enumerate(whole.jobs) if j not in gone}
    jobs |= {j: [_without_needs(gone[j])] for j in anchors}
    precedences, plain = _between(whole, jobs, gone)
    pools, stocks = _changes_with(whole, gone.values())
    done = [mode for j, mode in gone.items() if j != last and j not in jobs]
    problem = replace(
        whole,
        jobs=[*jobs.values(), *([] if last in jobs else [[_without_needs(gone[last])]])],
        precedences=precedences,
        plain_precedences=plain,
        pools=[_supply(old, own, now, now) for old, own in zip(whole.pools, pools, strict=True)],
        stocks=[_supply(old, own, now, 0) for old, own in zip(whole.stocks, stocks, strict=True)],
        done=tuple(map(_firing, done)),
        done_value=total_cost(whole.cost(mode, _finish(mode)) for mode in done),
    )
    drop_unusable_modes(problem)
    return problem


def _finish(fixed: JobMode) -> int:
    return fixed.last_finish if fixed.split else fixed.finish(fixed.earliest)


def _parts(fixed: JobMode) -> Parts:
    """Split work that has started has its pauses as blackouts."""
    edges = [fixed.earliest, *(edge for pause in fixed.blackouts for edge in pause), _finish(fixed)]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _firing(fixed: JobMode) -> Firing:
    name = fixed.transition.id
    return InParts.of(name, _parts(fixed)) if fixed.blackouts else Firing(name, fixed.earliest)


def _in_one_piece(fixed: JobMode) -> JobMode:
    """From its first start to its last finish, which is all that a link sees of it."""
    length = worked(fixed.calendar, _finish(fixed)) - worked(fixed.calendar, fixed.earliest)
    return replace(fixed, duration=length) if fixed.blackouts else fixed


def _without_needs(fixed: JobMode) -> JobMode:
    return replace(fixed, holds={}, takes={}, gives={}, stints=())


def _anchors(whole: Problem, gone: dict[int, JobMode]) -> list[int]:
    """The started jobs that bind the finish of open split work. No window on its start can say that, so they stay."""

    def is_open_split(job: int) -> bool:
        return job not in gone and any(mode.split for mode in whole.jobs[job])

    links = whole.precedences if whole.has_splits else []
    found = {p.source for p in links if p.to_finish and is_open_split(p.target)}
    found |= {p.target for p in links if p.from_finish and is_open_split(p.source)}
    return sorted(found & gone.keys())


def _between(whole: Problem, jobs: dict[int, list[JobMode]], gone: dict[int, JobMode]) -> tuple[list[Precedence], int]:
    """The precedences among the jobs that stay, and how many are plain. Those with the others become windows."""
    index = {j: number for number, j in enumerate(jobs)}
    precedences, plain = [], 0
    for number, p in enumerate(whole.precedences):
        if p.source in gone and p.target in gone:
            continue
        if p.source in jobs and p.target in jobs:
            precedences.append(p._replace(source=index[p.source], target=index[p.target]))
            plain += number < whole.plain_precedences
            continue
        for mode in jobs.get(p.target, ()):
            source = gone[p.source]
            mode.earliest = max(mode.earliest, p.least_start_after(source.earliest, _finish(source), mode))
        for mode in jobs.get(p.source, ()):
            target = _in_one_piece(gone[p.target])
            mode.latest = min(mode.latest, p.latest_start(mode, target, target.earliest))
    return precedences, plain


def _changes_with(whole: Problem, started: Iterable[JobMode]) -> tuple[list[list[tuple[int, int]]], ...]:
    """The changes of each pool and of each stock, with what the started work takes and gives."""
    pools, stocks = ([_changes(supply) for supply in supplies] for supplies in (whole.pools, whole.stocks))
    for mode in started:
        for pool, amount, (begin, end) in mode.loans(_parts(mode)):
            pools[pool] += [(begin, -amount), (end, amount)]
        for step, amounts, sign in ((mode.earliest, mode.takes, -1), (_finish(mode), mode.gives, 1)):
            for stock, amount in amounts.items():
                stocks[stock].append((step, sign * amount))
    return pools, stocks


def _changes(supply: Supply) -> list[tuple[int, int]]:
    before = [0, *(amount for _, amount in supply.levels)]
    return [(step, amount - earlier) for (step, amount), earlier in zip(supply.levels, before, strict=False)]


def _supply(old: Supply, changes: list[tuple[int, int]], now: int, begin: int) -> Supply:
    """The past is summed up at step `begin`: a pool offers nothing before now, and a stock has always been so."""
    levels = profile((step if step > now else begin, amount) for step, amount in changes)
    return replace(old, levels=list(({0: 0} | dict(levels)).items()))
