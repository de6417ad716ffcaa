"""Simulated annealing for net present value and levelling, where a later start can be the better one.

Each move takes one job out, prices every start at which it fits, and draws one: the cheaper, the likelier.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.hfgt.features import ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.reduction.arrays import Array, by_step
from mbse2hfgt.solvers.reduction.scheduling_problem import (
    CYCLES,
    OTHER_OBJECTIVES,
    SHRINKING,
    JobMode,
    Problem,
    Schedule,
)

_MOST_CELLS = 20_000_000
_COOLING = 1e-3  # the last temperature, as a share of the first


class Annealing(Engine):
    """Its rounds are sweeps, in each of which every job moves once."""

    name = "annealing"
    supports = Support(WINDOWS, SUPPLY, ORDER, PRICES, CYCLES, SHRINKING, OTHER_OBJECTIVES)

    def _too_large(self) -> str:
        """It keeps each supply step by step."""
        problem = self.problem
        cells = (problem.deadline + 1) * (1 + len(problem.pools) + len(problem.flowing))
        return "this many steps" if cells > _MOST_CELLS else ""

    def _run(self, turn: Turn) -> None:
        if self.best.schedule:
            walk = Walk(self.problem, self.best.schedule, self.settings.seed)
            for schedule in walk.cooling(turn.budget, turn.rounds or math.inf):
                self.best.offer(schedule, self.name)


def _sums(values: NDArray[np.generic], width: int) -> Array:
    """Of each `width` values in a row."""
    total = np.zeros(len(values) + 1, np.int64)
    np.add.accumulate(values, dtype=np.int64, out=total[1:])
    return total[width:] - total[: len(total) - width]


class Walk:
    """One schedule as it is being changed."""

    def __init__(self, problem: Problem, schedule: Schedule, seed: int) -> None:
        self.problem, self.random = problem, random.Random(seed)
        self.starts, self.modes = list(schedule.starts), list(schedule.modes)
        steps = problem.deadline + 1
        self.free = [by_step(pool, steps) for pool in problem.pools]
        self.use = {pool: np.zeros(steps, np.int64) for pool in problem.levelled if problem.objective == "levelling"}
        self.stock = {index: by_step(problem.stocks[index], steps) for index in problem.flowing}
        self.spare = {index: s.highest for index, s in enumerate(problem.stocks) if index not in self.stock}
        self.discount = (1 + (problem.net.discount_rate or 0.0)) ** -np.arange(steps, dtype=float)
        self.links: list[list[Precedence]] = [[] for _ in problem.jobs]
        for p in problem.precedences:
            self.links[p.source].append(p)
            self.links[p.target].append(p)
        for start, mode in problem.chosen(schedule):
            self._hold(mode, start, 1)

    def cooling(self, budget: Budget, sweeps: float) -> Iterator[Schedule]:
        """The schedule after each sweep. It cools over the budget, or over so many sweeps if they are done sooner."""
        jobs, began, seconds = list(range(len(self.starts))), time.monotonic(), budget.left
        hot, done, elapsed = self._first_temperature(), 0, 0.0
        while budget.left and (cooled := max(done / sweeps, elapsed / seconds)) < 1:
            # The first sweep and the last ones only descend, so that even a short run gains.
            temperature = hot * _COOLING**cooled if done and cooled < 0.97 else 0
            jobs.sort(key=self.starts.__getitem__, reverse=done % 2 == 0)
            for job in jobs:
                if budget.left:
                    self._move(job, temperature)
            yield Schedule(list(self.starts), list(self.modes))
            done, elapsed = done + 1, time.monotonic() - began

    def _first_temperature(self) -> float:
        """About what a job of average length gains or loses by moving by that length."""
        modes = [mode for _, mode in self.problem.chosen(Schedule(self.starts, self.modes))]
        if self.use:
            sizes = [m.duration * sum(n * n for pool, n in m.holds.items() if pool in self.use) for m in modes]
            return sum(sizes) / len(modes)
        length = min(self.problem.deadline, 1 + sum(mode.duration for mode in modes) // len(modes))
        cash = sum(abs(mode.transition.cash or 0) for mode in modes) / len(modes)
        return cash * abs(1 - float(self.discount[length]))

    def _hold(self, mode: JobMode, start: int, sign: int) -> None:
        finish = start + mode.duration
        for pool, amount in mode.holds.items():
            self.free[pool][start:finish] -= sign * amount
            if pool in self.use:
                self.use[pool][start:finish] += sign * amount
        for amounts, step, direction in ((mode.takes, start, -sign), (mode.gives, finish, sign)):
            for index, amount in amounts.items():
                if index in self.stock:
                    self.stock[index][step:] += direction * amount
                else:
                    self.spare[index] += direction * amount

    def _move(self, job: int, temperature: float) -> None:
        modes, now = self.problem.jobs[job], self.modes[job]
        tried = {now, self.random.randrange(len(modes))}
        windows = {number: self._window(job, modes[number]) for number in tried}
        if len(tried) == 1 and windows[now][0] == windows[now][1]:
            return
        self._hold(modes[now], self.starts[job], -1)
        offers = [(number, low, self._prices(modes[number], low, high)) for number, (low, high) in windows.items()]
        prices = offers[0][2] if len(offers) == 1 else np.concatenate([own for _, _, own in offers])
        if temperature:
            chances = np.add.accumulate(np.exp((prices.min() - prices) / temperature))
            pick = int(chances.searchsorted((1 - self.random.random()) * chances[-1]))
        else:
            pick = int(prices.argmin())
        for number, low, own in offers:
            if 0 <= pick < len(own):
                self.modes[job], self.starts[job] = number, low + pick
            pick -= len(own)
        self._hold(modes[self.modes[job]], self.starts[job], 1)

    def _window(self, job: int, mode: JobMode) -> tuple[int, int]:
        jobs, starts, modes = self.problem.jobs, self.starts, self.modes
        low, high = mode.earliest, min(mode.latest, self.problem.deadline - mode.duration)
        for p in self.links[job]:
            if p.source == p.target:
                high = high if p.holds(mode, 0, mode, 0) else -1
            elif p.target == job:
                low = max(low, p.least_start(jobs[p.source][modes[p.source]], starts[p.source], mode))
            else:
                high = min(high, p.latest_start(mode, jobs[p.target][modes[p.target]], starts[p.target]))
        return low, high

    def _prices(self, mode: JobMode, low: int, high: int) -> NDArray[np.float64]:
        """What each start from `low` to `high` adds to the value. It is infinite where the job does not fit."""
        if low > high or any(amount > self.spare.get(index, amount) for index, amount in mode.takes.items()):
            return np.zeros(0)
        length, covered = mode.duration, slice(low, high + mode.duration)
        if self.use:
            crowd = np.zeros(high + length - low, np.int64)
            for pool in mode.holds.keys() & self.use.keys():
                crowd += mode.holds[pool] * (2 * self.use[pool][covered] + mode.holds[pool])
            prices = _sums(crowd, length).astype(float)
        else:
            prices = -(mode.transition.cash or 0.0) * self.discount[low + length : high + length + 1]
        barred = np.zeros(high + length - low, bool)
        for pool, amount in mode.holds.items():
            barred |= self.free[pool][covered] < amount
        for begin, end in mode.blackouts:
            prices[max(0, begin - length + 1 - low) : max(0, end - low)] = math.inf
        for index, level in self.stock.items():
            taken, given = mode.takes.get(index, 0), mode.gives.get(index, 0)
            barred |= level[covered] < taken
            # Until it starts the others must do without it, and after it with what it leaves.
            for first in np.flatnonzero(level < 0)[:1]:
                prices[max(0, first + 1 - low) :] = math.inf
            for last in np.flatnonzero(level < taken - given)[-1:]:
                prices[: max(0, last + 1 - length - low)] = math.inf
        prices[_sums(barred, length) > 0] = math.inf
        return prices
