"""What each mode costs in makespan, from the linear program in which a job may mix its modes.

The program knows the precedences, the stocks and the total work of each pool, but not when that work is done.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbse2hfgt.solvers.reduction.small_lp import is_solved, new_lp
from mbse2hfgt.solvers.reduction.windows import Windows

_SECONDS = 0.5


class ModePrices(NamedTuple):
    """By job and mode, in steps."""

    makespan: float  # of the best mix
    regret: list[NDArray[np.float64]]  # what the mode adds to that, at least
    burden: list[NDArray[np.float64]]  # the worth of the pools' work and of the stocks that it takes
    work: list[NDArray[np.float64]]  # its work as a share of a pool, in the mean over the pools


def mode_prices(windows: Windows) -> ModePrices | None:
    """None if the program has no answer, or no quick one. The prices only guide a search, and prove nothing."""
    problem, count = windows.problem, len(windows.problem.jobs)
    modes = list(problem.modes)
    first = np.cumsum([0, *map(len, problem.jobs)])
    starts, end = len(modes), len(modes) + count  # the columns that follow the modes' shares
    highs = new_lp()
    highs.addVars(end + 1, np.zeros(end + 1), np.full(end + 1, np.inf))
    highs.changeColCost(end, 1)

    def add(terms: dict[int, float], lower: float = -np.inf, upper: float = np.inf) -> None:
        highs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))

    def event(job: int, finish: bool, sign: int) -> dict[int, float]:
        lengths = {m: sign * modes[m].duration for m in range(first[job], first[job + 1]) if finish}
        return {starts + job: sign, **lengths}

    work = [[m.duration * m.holds.get(p, 0) / pool.highest for m in modes] for p, pool in enumerate(problem.pools)]
    spent = [[m.takes.get(s, 0) - m.gives.get(s, 0) for m in modes] for s in range(len(problem.stocks))]
    for row in work:
        add(dict(enumerate(row)) | {end: -1}, upper=0)
    for amounts, stock in zip(spent, problem.stocks, strict=True):
        add(dict(enumerate(amounts)), upper=stock.levels[-1][1])
    for job in range(count):
        add(dict.fromkeys(range(first[job], first[job + 1]), 1), 1, 1)
        add(event(job, True, -1) | {end: 1}, 0)
    for p in problem.precedences:
        if p.source != p.target:
            add(event(p.target, p.to_finish, 1) | event(p.source, p.from_finish, -1), p.lag)
    if not is_solved(highs, _SECONDS):
        return None
    solution, uses = highs.getSolution(), np.array(work + spent, float).reshape(-1, len(modes))
    burden = -np.array(solution.row_dual[: len(uses)]) @ uses
    regret = np.array(solution.col_dual[: len(modes)]).clip(0)
    mean_work = uses[: len(work)].sum(axis=0) / max(1, len(work))
    return ModePrices(solution.col_value[end], *(np.split(row, first[1:-1]) for row in (regret, burden, mean_work)))
