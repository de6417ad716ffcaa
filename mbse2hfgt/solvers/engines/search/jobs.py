"""The jobs of a problem as the flat arrays that the kernel works on."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import Working
from mbse2hfgt.hfgt.features import INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.solvers.engines.heuristic import is_reversible
from mbse2hfgt.solvers.engines.search.breaks import MOST_PARTS, Breaks, encode_breaks
from mbse2hfgt.solvers.engines.search.extras import encode_extras
from mbse2hfgt.solvers.engines.search.guidance import guidance
from mbse2hfgt.solvers.engines.search.pools import Array, encode_pools, offsets
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows

Arcs = list[list[tuple[int, int, Working | None]]]  # by event: the event before it, the lag and its calendar
_MIRRORED = Support(WINDOWS, SUPPLY, ORDER, PRICES, INTERRUPTIONS)


class Jobs(NamedTuple):
    """Modes are numbered through all jobs. Event 2j is job j's start and 2j + 1 its finish."""

    size: int
    first_mode: Array
    duration: Array
    earliest: Array
    latest: Array
    last_finish: Array
    cost: Array
    due: Array
    weight: Array
    odds: Array  # these three are `Guidance`
    regret: Array
    burden: Array
    takes: Array  # by mode and stock, less what it gives
    stock: Array
    # The precedences into each event, forwards and then in mirrored time: the event before it, and the lag.
    arc_from: Array
    arc_event: Array
    arc_lag: Array
    blackout_from: Array
    blackouts: Array
    urgency: Array  # by direction and job: the longest path to the end
    order: Array  # some order that respects the precedences
    deadline: int
    penalty: float  # for each step or unit by which a schedule breaks a limit
    unit: float  # the mean duration
    by_makespan: bool
    has_splits: bool
    reversible: bool
    monotone: bool  # a job starts and finishes no earlier than its predecessors


class Encoding:
    """Joins and other jobs that only pass precedence on are left out, and put back into each schedule."""

    def __init__(self, problem: Problem, windows: Windows) -> None:
        self.problem = problem
        self._before: list[list[Precedence]] = [[] for _ in problem.jobs]
        for precedence in problem.precedences:
            self._before[precedence.target].append(precedence)
        self._passing = self._bypass(windows)
        self.kept = [job for job in windows.order if job not in self._passing]
        self.modes = [mode for job in self.kept for mode in problem.jobs[job]]
        horizon = windows.safe_horizon()
        arcs = self._arcs()
        self.jobs = self._jobs(windows, horizon, arcs)
        self.extras = encode_extras(problem, self.modes, [calendar for row in arcs for _, _, calendar in row])
        lags = sum(max([0, *(p.lag for p in self._before[job])]) for job in self.kept)
        lags += 0 if self.jobs.monotone else len(self.kept) * int(2 * self.jobs.unit + 1)  # jobs may be held back
        self.breaks: Breaks | None = None
        rows: list[JobMode] = []
        if problem.net.is_interrupted:
            self.breaks, rows = encode_breaks(problem.net, self.modes, len(self.kept))
        open_ended, parts = problem.net.calendars or problem.flowing, 1 + MOST_PARTS * problem.has_splits
        self.pools = encode_pools(problem.pools, self.modes + rows, horizon, None if open_ended else lags, parts)

    def _bypass(self, windows: Windows) -> dict[int, None]:
        problem, passing = self.problem, dict[int, None]()
        plain = [True] * len(problem.jobs)
        for p in problem.precedences:
            if p != Precedence(p.source, p.target):
                plain[p.source] = plain[p.target] = False
        for job in windows.order:
            before = self._before[job]
            if any(p.source in passing for p in before):
                through = (
                    [Precedence(q.source, job) for q in self._before[p.source]] if p.source in passing else [p]
                    for p in before
                )
                before[:] = dict.fromkeys(p for group in through for p in group)
            narrow = min(len(before), len(windows.successors[job])) <= 1
            if plain[job] and narrow and self._is_idle(job) and len(passing) < len(problem.jobs) - 1:
                passing[job] = None
        return passing

    def _arcs(self) -> Arcs:
        count, index = len(self.kept), {job: number for number, job in enumerate(self.kept)}
        arcs: Arcs = [[] for _ in range(4 * count)]
        for p in (p for job in self.kept for p in self._before[job]):
            source, target = 2 * index[p.source] + p.from_finish, 2 * index[p.target] + p.to_finish
            arcs[target].append((source, p.lag, p.calendar))
            arcs[2 * count + (source ^ 1)].append((target ^ 1, p.lag, None))
        return arcs

    def _is_idle(self, job: int) -> bool:
        mode, *others = self.problem.jobs[job]
        busy = others or mode.duration or mode.calendar or mode.takes or mode.gives or mode.blackouts
        return not (busy or mode.earliest or mode.latest < NEVER or self.problem.cost(mode, NEVER))

    def _prices(self, horizon: int) -> dict[str, Any]:
        """The arrays of the objective, and a penalty that outweighs it."""
        problem, modes, tardy = self.problem, self.modes, self.problem.objective == "tardiness"
        worst = horizon if problem.objective == "makespan" else sum(abs(problem.cost(m, 2 * horizon)) for m in modes)
        weights = [mode.transition.weight * (tardy and mode.transition.due is not None) for mode in modes]
        return {
            "cost": np.array([0 if tardy else problem.cost(mode, 0) for mode in modes], float),
            "due": np.array([(mode.transition.due or 0) / problem.grain for mode in modes], float),
            "weight": np.array(weights, float) * problem.grain,
            "penalty": float(worst + 1),
        }

    def _jobs(self, windows: Windows, horizon: int, arcs: Arcs) -> Jobs:
        problem, modes, count = self.problem, self.modes, len(self.kept)
        takes = [[m.takes.get(s, 0) - m.gives.get(s, 0) for s in range(len(problem.stocks))] for m in modes]
        return Jobs(
            size=count,
            first_mode=offsets(problem.jobs[job] for job in self.kept),
            duration=np.array([mode.duration for mode in modes], np.int64),
            earliest=np.array([mode.earliest for mode in modes], np.int64),
            latest=np.array([mode.latest for mode in modes], np.int64),
            last_finish=np.array([mode.last_finish for mode in modes], np.int64),
            **self._prices(horizon),
            **guidance(windows, self.kept)._asdict(),
            takes=np.array(takes, np.int64).reshape(len(modes), len(problem.stocks)),
            stock=np.array([stock.levels[-1][1] for stock in problem.stocks], np.int64),
            arc_from=offsets(arcs),
            arc_event=np.array([event for row in arcs for event, _, _ in row], np.uint32),
            arc_lag=np.array([lag for row in arcs for _, lag, _ in row], np.int64),
            blackout_from=offsets(mode.blackouts for mode in modes),
            blackouts=np.array([step for mode in modes for period in mode.blackouts for step in period], np.int64),
            urgency=self._urgency(windows),
            order=np.arange(count, dtype=np.uint32),
            deadline=horizon,
            has_splits=problem.has_splits,
            unit=max(1.0, sum(mode.duration for mode in modes) / len(modes)),
            by_makespan=problem.objective == "makespan",
            reversible=is_reversible(problem, _MIRRORED),
            monotone=all(p.from_finish and not p.to_finish and p.lag >= 0 for p in problem.precedences),
        )

    def _urgency(self, windows: Windows) -> Array:
        end = windows.critical_path
        forwards = [end - latest for latest in windows.latest(end)]
        backwards = [head + duration for head, duration in zip(windows.heads, windows.shortest, strict=True)]
        return np.array([[side[job] for job in self.kept] for side in (forwards, backwards)], np.int64)

    def schedule(self, starts: Array, modes: Array, breaks: Breaks | None) -> Schedule:
        jobs = self.problem.jobs
        found = Schedule([0] * len(jobs), [0] * len(jobs), breaks.parts_of_the_best(self.kept, modes) if breaks else {})
        chosen = (modes.astype(np.int64) - self.jobs.first_mode[:-1]).tolist()
        for job, start, mode in zip(self.kept, starts.tolist(), chosen, strict=True):
            found.starts[job], found.modes[job] = start, mode
        finishes = self.problem.finishes(found) if self._passing else []
        for job in self._passing:
            found.starts[job] = max((finishes[p.source] for p in self._before[job]), default=0)
        return found
