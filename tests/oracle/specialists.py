"""The engines that `auto` keeps for large projects, each run alone so that a small project reaches it."""

import time
from contextlib import suppress

from mbse2hfgt.base.budget import OutOfTime
from mbse2hfgt.solvers.engines.cpsat import FromBelow
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.starter.engine import Starter


def _ready(engine, budget):
    while not engine.ready(budget):
        time.sleep(0.1)
    return engine


def _preemptive(portfolio):
    if portfolio.preemptive.unfit or portfolio.best.bound < float("inf"):
        _ready(portfolio.preemptive, portfolio.budget).run(Turn(portfolio.budget))


def _from_below(portfolio):
    FromBelow(portfolio.best, portfolio.windows, portfolio.settings).run(Turn(portfolio.budget.part(1, 0.5)))


def _lags(portfolio):
    lags, budget = portfolio.lags, portfolio.budget
    modes = portfolio.heuristic.first_modes(budget)
    if lags.unfit or (modes is not None and lags.prepare(modes, budget)):
        with suppress(OutOfTime):
            _ready(lags, budget).run(Turn(budget, rounds=30))


def _starter(portfolio):
    Starter(portfolio.best, portfolio.windows, portfolio.settings).run(Turn(portfolio.budget.part(1, 0.02)))


# Each takes the place of `Portfolio._auto`.
SPECIALISTS = {"preemptive bound": _preemptive, "from below": _from_below, "lags": _lags, "starter": _starter}
