"""Rows on the starts as time windows, lags, pools and stocks, which every engine takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import resumed
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.start_rows import StartRow, pieces
from mbse2hfgt.solvers.reduction.presolve import drop_unusable_modes, presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

RESTATED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)
_MOST_AMOUNT = 10**9  # of a pool or a stock, as the engines count them in machine words

Table = list[tuple[int, int, int]]  # a row's weight for each of a mode's possible starts: from, to and the weight


def problem_within(net: Net, objective: Objective, last: int, rows: Iterable[StartRow]) -> Problem | None:
    """The net's problem, with all done by the step `last`. The finish is a job if one of the rows speaks of it."""
    problem = presolve(net, objective, coarsen=False) if RESTATED.covers(net.features) else None
    if problem is None:
        return None
    problem = replace(problem, deadline=min(problem.deadline, last))
    if any(net.finish in row.weights for row in rows):
        problem.precedences += [Precedence(job, len(problem.jobs)) for job in range(len(problem.jobs))]
        problem.jobs.append([JobMode(net.transition[net.finish], 0, {}, {}, {}, 0, NEVER, [])])
    return problem


class Tables:
    """Rows by job and mode, for the starts that are possible if all is done by the step `last`."""

    def __init__(self, problem: Problem, windows: Windows, last: int) -> None:
        self.jobs = problem.jobs
        self.job_of = {mode.transition.id: j for j, job in enumerate(problem.jobs) for mode in job}
        self.spans = [
            [(first, min(latest, mode.done_by(last))) for mode in job]
            for job, first, latest in zip(problem.jobs, windows.heads, windows.latest(last), strict=True)
        ]

    def of(self, row: StartRow) -> dict[int, list[Table]]:
        """A transition that is no mode of any job never fires, and adds nothing."""
        jobs = dict.fromkeys(self.job_of[name] for name in row.weights if name in self.job_of)
        return {
            j: [
                pieces(row.weights.get(mode.transition.id, []), *span)
                for mode, span in zip(self.jobs[j], self.spans[j], strict=True)
            ]
            for j in jobs
        }


class Line(NamedTuple):
    """The weight is the slope times the start, plus the mode's own offset."""

    slope: int
    offsets: list[int | None]  # None for a mode that has no possible start


def line_of(tables: list[Table]) -> Line | None:
    longest = max(tables, key=len)
    slope = longest[1][2] - longest[0][2] if len(longest) > 1 else 0
    offsets: list[int | None] = []
    for table in tables:
        own = {weight - slope * start for first, last, weight in table for start in (first, last)}
        if len(own) > 1:
            return None
        offsets.append(own.pop() if own else None)
    return Line(slope, offsets)


def extremes(tables: list[Table]) -> tuple[int, int]:
    weights = [weight for table in tables for _, _, weight in table]
    return min(weights, default=0), max(weights, default=0)


class Restating:
    """Gives a problem what it can hold of each row. No schedule that keeps the rows is lost."""

    def __init__(self, problem: Problem, windows: Windows) -> None:
        self._problem, self._tables = problem, Tables(problem, windows, problem.deadline)
        self._modes = {mode.transition.id: mode for mode in problem.modes}
        self._barred: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by mode: starts from and to
        self._lags: list[Precedence] = []
        self._pools: dict[frozenset[tuple[str, int]], dict[int, int]] = defaultdict(dict)  # by demands: step, capacity
        self._stocks: list[tuple[dict[str, int], int]] = []
        self._hopeless = False

    def take(self, row: StartRow) -> bool:
        """Whether the problem now says all that the row does."""
        if row.own:
            return False
        if self._take_pool(row):
            return True
        tables = self._tables.of(row)
        ranges = {job: extremes(own) for job, own in tables.items()}
        spare = row.upper - sum(least for least, _ in ranges.values())
        if spare < 0:
            self._hopeless = True
            return True
        free = {job: own for job, own in tables.items() if ranges[job][0] < ranges[job][1]}
        wanted = sum(self._bar(job, own, ranges[job][0] + spare) - ranges[job][0] for job, own in free.items())
        if wanted <= spare:
            return True
        upper = spare + sum(ranges[job][0] for job in free)
        if (lag := self._lag(free, upper)) is not None:
            self._lags.append(lag)
            return True
        return self._take_stock(free, spare)

    def is_window_or_lag(self, row: StartRow) -> bool:
        tables = self._tables.of(row)
        return not row.own and (len(tables) < 2 or self._lag(tables, row.upper) is not None)

    def _bar(self, job: int, tables: list[Table], most: int) -> int:
        """Bar the starts that weigh more than this. Returns the most that the others weigh."""
        for mode, table in zip(self._problem.jobs[job], tables, strict=True):
            self._barred[mode.transition.id] += [(first, last) for first, last, weight in table if weight > most]
        return max(weight for table in tables for _, _, weight in table if weight <= most)

    def _take_pool(self, row: StartRow) -> bool:
        """A row that weighs just the work under way in one step is that step of a pool."""
        known = {name: levels for name, levels in row.weights.items() if name in self._modes}
        if len(known) < 2 or row.upper < 0 or any(len(levels) != 2 for levels in known.values()):
            return False
        step = max(levels[1][0] for levels in known.values()) - 1
        for name, ((first, amount), after) in known.items():
            if (
                not 0 < amount <= _MOST_AMOUNT
                or after != (step + 1, 0)
                or first != max(0, self._modes[name].done_by(step) + 1)
            ):
                return False
        capacities = self._pools[frozenset((name, levels[0][1]) for name, levels in known.items())]
        capacities[step] = min(row.upper, capacities.get(step, row.upper))
        return True

    def _lag(self, tables: dict[int, list[Table]], upper: int) -> Precedence | None:
        """A row on the time between two events."""
        lines = {job: line for job, own in tables.items() if (line := line_of(own))} if len(tables) == 2 else {}
        if len(lines) != 2:
            return None
        (target, later), (source, earlier) = sorted(lines.items(), key=lambda pair: pair[1].slope)
        first, second = self._event(source, earlier), self._event(target, later)
        if first is None or second is None or not 0 < earlier.slope == -later.slope:
            return None
        (from_finish, one), (to_finish, other) = first, second
        return Precedence(source, target, -((upper - one - other) // earlier.slope), from_finish, to_finish)

    def _event(self, job: int, line: Line) -> tuple[bool, int] | None:
        """Whether the line counts from the job's finish rather than its start, and what it adds to that."""
        modes = [(mode, n) for mode, n in zip(self._problem.jobs[job], line.offsets, strict=True) if n is not None]
        for finish in (False, True):
            offsets = {offset - finish * line.slope * mode.duration for mode, offset in modes}
            if len(offsets) == 1 and not (finish and any(mode.calendar for mode, _ in modes)):
                return finish, offsets.pop()
        return None

    def _take_stock(self, tables: dict[int, list[Table]], spare: int) -> bool:
        """A row that weighs only which modes are chosen is a stock."""
        if any(len(table) > 1 for own in tables.values() for table in own):
            return False
        takes: dict[str, int] = {}
        for job, own in tables.items():
            modes = zip(self._problem.jobs[job], own, strict=True)
            takes |= {mode.transition.id: table[0][2] - extremes(own)[0] for mode, table in modes if table}
        if spare > _MOST_AMOUNT or max(takes.values()) > _MOST_AMOUNT:
            return False
        self._stocks.append((takes, spare))
        return True

    def problem(self) -> Problem:
        """With all that has been taken."""
        old = self._problem
        modes = {name: replace(m, holds=dict(m.holds), takes=dict(m.takes)) for name, m in self._modes.items()}
        pools, stocks = list(old.pools), list(old.stocks)
        for demands, capacities in self._pools.items():
            for name, amount in demands:
                modes[name].holds[len(pools)] = amount
            pools.append(Supply(f"\0{len(pools)}", _levels(capacities, sum(n for _, n in demands), old.deadline)))
        for takes, spare in self._stocks:
            for name in filter(takes.get, takes):
                modes[name].takes[len(stocks)] = takes[name]
            stocks.append(Supply(f"\0{len(stocks)}", [(0, spare)]))
        for job, spans in zip(old.jobs, self._tables.spans, strict=True):
            for mode, span in zip(job, spans, strict=True):
                _keep_out(modes[mode.transition.id], self._barred.get(mode.transition.id, []), *span)
        jobs = [[modes[mode.transition.id] for mode in job] for job in old.jobs]
        problem = replace(old, jobs=jobs, precedences=old.precedences + self._lags, pools=pools, stocks=stocks)
        drop_unusable_modes(problem)
        return replace(problem, deadline=-1) if self._hopeless else problem


def _levels(capacities: dict[int, int], plenty: int, deadline: int) -> list[tuple[int, int]]:
    """A step without a row has room for all. Nothing is under way from the deadline on, so the last level stays."""
    by_step = ((step, min(plenty, capacities.get(step, plenty))) for step in range(max(1, deadline)))
    return [next(alike) for _, alike in groupby(by_step, key=itemgetter(1))]


def _keep_out(mode: JobMode, barred: list[tuple[int, int]], first: int, last: int) -> None:
    """Its possible starts lie from `first` to `last`."""
    merged: list[list[int]] = []
    for begin, end in sorted(barred):
        if merged and begin <= merged[-1][1] + 1:
            merged[-1][1] = max(end, merged[-1][1])
        else:
            merged.append([begin, end])
    for begin, end in merged:
        if end >= last:
            mode.latest = min(mode.latest, -1 if begin <= first else begin - 1)
        elif begin <= first:
            mode.earliest = max(mode.earliest, end + 1)
        elif (working := resumed(mode.calendar, begin)) <= end:
            mode.blackouts = sorted([*mode.blackouts, (mode.finish(working) - 1, end + 1)])
