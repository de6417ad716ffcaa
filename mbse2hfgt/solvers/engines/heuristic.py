"""A quick first schedule, whose makespan becomes the horizon of the exact engines."""

from __future__ import annotations

import random
from dataclasses import replace
from itertools import count

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cycle_structures import Structures
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.engines.rations import is_worth_rationing, rationed
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts, serial_for
from mbse2hfgt.solvers.reduction.scheduling_problem import (
    CYCLES,
    NEVER,
    OTHER_OBJECTIVES,
    REGULAR_OBJECTIVES,
    SHRINKING,
    JobMode,
    Problem,
    Schedule,
)
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings

_MIRRORED = Support(WINDOWS, SUPPLY, ORDER, PRICES)
_MOST_TRIED_WHOLE = 2000  # jobs


class Heuristic(Engine):
    """Priority rules, then random changes to the best order so far. With time to spare it repeats exactly."""

    name = "heuristic"
    supports = Support(
        WINDOWS,
        SUPPLY,
        ORDER,
        CALENDARS,
        PRICES,
        INTERRUPTIONS,
        CYCLES,
        SHRINKING,
        REGULAR_OBJECTIVES,
        OTHER_OBJECTIVES,
    )

    def __init__(self, best: Best, windows: Windows, settings: Settings, serial: Serial | None = None) -> None:
        """With a `serial` scheme of another kind, every schedule is built by that."""
        super().__init__(best, windows, settings)
        self.serial, self.random = serial or serial_for(self.problem, windows), random.Random(settings.seed)
        self._mirror: Serial | None = None
        self._structures = (
            None if windows.acyclic or type(self.serial) is not Serial else Structures(self.serial, self.random)
        )
        self._budgets = [i for i in range(len(self.problem.stocks)) if i not in self.problem.flowing]

    def first(self, budget: Budget) -> None:
        """One pass, most urgent job first. It is finished even if the time is up."""
        if self.unfit:
            return
        modes = self.first_modes(budget)
        if modes is None:
            return
        keys = self._urgency()
        if isinstance(self.serial, SerialInParts) and self.problem.has_splits and len(modes) < _MOST_TRIED_WHOLE:
            self.serial.whole = True  # of two schedules that are as good, the first is kept
            self.best.offer(self.serial.build(keys, modes, budget), self.name)
            self.serial.whole = False
        quick = rationed(self.windows, keys, modes, budget) if is_worth_rationing(self.problem) else None
        self.best.offer(quick or self.serial.build(keys, modes, budget), self.name)
        if self._structures:
            self.best.offer(self._structures.build(keys, modes, budget), self.name)

    def first_modes(self, budget: Budget) -> list[int] | None:
        """The quickest and lightest, as far as the stocks allow."""
        jobs = self.problem.jobs
        modes = [min(range(len(job)), key=lambda m: self._appeal(job[m])) if len(job) > 1 else 0 for job in jobs]
        return self._within_stocks(modes, budget)

    def _run(self, turn: Turn) -> None:
        best = self.best
        budget = turn.budget.unstretched() if best.schedule else turn.budget
        current, value = best.schedule, best.value
        scale = max(1.0, sum(self.windows.longest) / max(1, len(self.problem.jobs)))
        for number in count() if turn.rounds is None else range(turn.rounds):
            if not budget.left:
                return
            restart = current is None or number % 40 == 39
            keys = self._urgency() if restart or current is None else current.starts
            noise = scale * self.random.choice((0.5, 1, 2, 4) if current else (1, 4, 16))
            modes = self._within_stocks(self._changed_modes(current), budget)
            builder = self._structures if self._structures and number % 2 else self.serial
            noisy = [key + self.random.gauss(0, noise) for key in keys]
            found = None if modes is None else builder.build(noisy, modes, budget)
            if found:
                found = self._justified(found, budget)
                if restart or self.problem.value(found) <= value:
                    current, value = found, self.problem.value(found)
                    best.offer(found, self.name)

    def _urgency(self) -> list[int]:
        latest = self.windows.latest(self.windows.critical_path)
        return [start + duration for start, duration in zip(latest, self.windows.shortest, strict=True)]

    def _appeal(self, mode: JobMode) -> tuple[float, float]:
        load = sum(amount / self.problem.pools[pool].highest for pool, amount in mode.holds.items())
        return self.problem.cost(mode, 0) if self.problem.deadline == NEVER else 0, mode.duration * (1 + load)

    def _changed_modes(self, current: Schedule | None) -> list[int]:
        jobs = self.problem.jobs
        if current is None:
            return [self.random.randrange(len(job)) for job in jobs]
        modes = list(current.modes)
        for job in self.random.sample(range(len(jobs)), min(2, len(jobs))):
            modes[job] = self.random.randrange(len(jobs[job]))
        return modes

    def _within_stocks(self, modes: list[int], budget: Budget) -> list[int] | None:
        """The modes, changed until the stocks that nothing replenishes suffice."""
        jobs, stocks = self.problem.jobs, self._budgets
        over = [
            sum(job[m].takes.get(s, 0) for job, m in zip(jobs, modes, strict=True)) - self.problem.stocks[s].highest
            for s in stocks
        ]
        for attempt in range(30 * len(jobs) if stocks else 0):
            if max(over) <= 0 or (attempt % 4096 == 4095 and not budget.left):
                break
            job = self.random.randrange(len(jobs))
            mode = self.random.randrange(len(jobs[job]))
            old, new = jobs[job][modes[job]].takes, jobs[job][mode].takes
            changed = [excess + new.get(s, 0) - old.get(s, 0) for s, excess in zip(stocks, over, strict=True)]
            if sum(max(0, excess) for excess in changed) <= sum(max(0, excess) for excess in over):
                modes[job], over = mode, changed
        return modes if max(over, default=0) <= 0 else None

    def _justified(self, schedule: Schedule, budget: Budget) -> Schedule:
        """Push every job as late as it can go and then back: gaps close, and the makespan never grows."""
        problem = self.problem
        if problem.objective != "makespan" or not self.windows.acyclic or not is_reversible(problem):
            return schedule
        if self._mirror is None:
            flipped = [
                Precedence(p.target, p.source, p.lag, not p.to_finish, not p.from_finish) for p in problem.precedences
            ]
            mirrored = replace(problem, precedences=flipped)
            self._mirror = Serial(mirrored, Windows(mirrored))
        result: Schedule | None = schedule
        for side in (self._mirror, self.serial):
            result = result and side.build(
                [-s - mode.duration for s, mode in problem.chosen(result)], schedule.modes, budget
            )
        return result if result and problem.makespan(result) <= problem.makespan(schedule) else schedule


def is_reversible(problem: Problem, mirrored: Support = _MIRRORED) -> bool:
    """Whether a schedule read backwards is a schedule of the problem with all that is `mirrored` reversed."""
    steady = all(len(pool.levels) == 1 for pool in problem.pools) and not problem.flowing
    timeless = not any(mode.earliest or mode.latest < NEVER or mode.blackouts for mode in problem.modes)
    return steady and timeless and mirrored.covers(problem.net.features)
