"""Which modes the search tries first."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbse2hfgt.solvers.engines.search.pools import Array
from mbse2hfgt.solvers.reduction.windows import Windows

CERTAIN = 2**20
_MOST_PRICED = 5000  # modes
# Found on MMLIB100 and MMLIB+.
_BLIND = 0.2  # the share of draws that ignore the prices
_UNIT = 0.1  # of regret, as a share of the makespan
_HEAT = 0.4  # the regret of all jobs together that makes a draw e times less likely
_WORK = 0.1  # what work counts for in the burden even where no pool sets the makespan


class Guidance(NamedTuple):
    """By mode. The odds of a job's modes add up, one after the other, to `CERTAIN`."""

    odds: Array
    regret: Array
    burden: Array


def guidance(windows: Windows, jobs: list[int]) -> Guidance:
    """Without prices, all modes are alike."""
    problem, counts = windows.problem, np.array([len(windows.problem.jobs[job]) for job in jobs])
    prices, firsts = None, counts.cumsum() - counts
    if problem.objective == "makespan" and len(jobs) < counts.sum() <= _MOST_PRICED:
        from mbse2hfgt.solvers.reduction.mode_prices import mode_prices

        prices = mode_prices(windows)
    regret, burden = np.zeros(counts.sum()), np.zeros(counts.sum())
    if prices:
        regret = np.concatenate([prices.regret[job] for job in jobs]) / (_UNIT * max(1, prices.makespan))
        burden = np.concatenate([prices.burden[job] + _WORK * prices.work[job] for job in jobs])
    appeal = np.exp(-regret * len(jobs) / _HEAT) + 1e-9
    shares = (1 - _BLIND) * appeal / np.add.reduceat(appeal, firsts).repeat(counts) + _BLIND / counts.repeat(counts)
    odds = ((shares.cumsum() - np.arange(len(jobs)).repeat(counts)) * CERTAIN).astype(np.int64)
    odds[firsts + counts - 1] = CERTAIN
    return Guidance(odds, regret, burden)
