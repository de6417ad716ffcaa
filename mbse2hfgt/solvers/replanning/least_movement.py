"""Among the schedules that are as good as a given one, one that stays close to an earlier plan."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cpsat import CpSat, form_for, solved
from mbse2hfgt.solvers.engines.serial_in_parts import SerialInParts, serial_for
from mbse2hfgt.solvers.precision import is_as_good
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.replanning.descent import Descent
from mbse2hfgt.solvers.replanning.descent_in_parts import DescentInParts
from mbse2hfgt.solvers.settings import Settings

_CPSAT_JOBS = 1500
_MOST_COUNTED_STEPS = 200  # of split work, up to which CP-SAT also seeks the fewest parts
Distance = tuple[int, int]


class Steadying:
    """`planned` has the old firing of each activity. A schedule's distance from it is first the sum of the steps by
    which the starts have moved, and then the number of activities that are done in another way.

    The `others` of the old plan only give split work without a planned start its place in the order.
    """

    def __init__(
        self, problem: Problem, windows: Windows, planned: Mapping[str, Firing], others: Iterable[Firing] = ()
    ) -> None:
        self.problem, self.windows, starts = problem, windows, dict(others)
        self._descent = DescentInParts if problem.net.is_interrupted else Descent
        split = (j for j, job in enumerate(problem.jobs) if job[0].transition.split)
        self._turns = {j: starts[name] for j in split if (name := problem.jobs[j][0].transition.id) in starts}
        old = [planned.get(job[0].transition.activity) for job in problem.jobs]
        self.targets = {j: firing.start for j, firing in enumerate(old) if firing}
        self.ways = {
            j: m
            for j, firing in enumerate(old)
            for m, mode in enumerate(problem.jobs[j])
            if firing and mode.transition.id == firing.transition
        }

    def distance(self, schedule: Schedule) -> Distance:
        steps = sum(abs(schedule.starts[j] - target) for j, target in self.targets.items())
        return steps, sum(schedule.modes[j] != m for j, m in self.ways.items())

    def _rank(self, schedule: Schedule) -> tuple[Distance, int]:
        """Of two that are as near, the one with fewer parts comes first."""
        return self.distance(schedule), schedule.breaks

    def repairs(self, budget: Budget) -> list[Schedule]:
        """The old plan's order and modes: with nothing earlier than planned, and with all as early as it can be."""
        problem, jobs = self.problem, self.problem.jobs
        modes = [self.ways.get(j, 0) for j in range(len(jobs))]
        for s, stock in enumerate(problem.stocks):
            taken = sum(job[m].takes.get(s, 0) for job, m in zip(jobs, modes, strict=True))
            if s not in problem.flowing and taken > stock.highest:
                return []
        turns = self._turns | self.targets
        keys = [
            2 * turns[j] + (job[m].duration > 0) if j in turns else -1
            for j, (job, m) in enumerate(zip(jobs, modes, strict=True))
        ]
        held = [
            [replace(m, earliest=max(m.earliest, self.targets.get(j, 0))) for m in job] for j, job in enumerate(jobs)
        ]
        found = []
        for each in (problem, replace(problem, jobs=held)):
            windows = self.windows if each is problem else Windows(each)
            if budget.left and windows.feasible:
                serial = serial_for(each, windows)
                found.append(serial.build(keys, modes, budget, tries=50))
                if isinstance(serial, SerialInParts) and each.has_splits:
                    serial.whole = True
                    found.append(serial.build(keys, modes, budget, tries=50))
        return [schedule for schedule in found if schedule]

    def closest(self, schedules: Sequence[Schedule], settings: Settings, budget: Budget) -> tuple[Schedule, bool]:
        """The best of these schedules, moved back towards the plan, and whether no other is proven closer."""
        problem = self.problem
        value = min(map(problem.value, schedules))
        equals = sorted((s for s in schedules if is_as_good(problem.value(s), value)), key=self._rank)
        limit = int(value) if problem.objective == "makespan" else problem.deadline
        exact = len(problem.jobs) <= _CPSAT_JOBS
        best, share = equals[0], budget.part(0.5 if exact else 1)
        for schedule in equals if problem.objective != "levelling" else ():
            if self.distance(best) != (0, 0) and share.left:
                nearer = self._descent(problem, self.windows, self.targets, schedule, limit).run(share)
                best = min(best, nearer, key=self._rank)
        if self.distance(best) == (0, 0):
            return best, True
        with contextlib.suppress(OutOfTime):
            if exact and budget.left:
                return self._proven(best, value, limit, settings, budget)
        return best, False

    def _proven(
        self, best: Schedule, value: float, limit: int, settings: Settings, budget: Budget
    ) -> tuple[Schedule, bool]:
        problem = self.problem
        # Past the plan's last start, the usual bound on the time that all work needs holds again.
        horizon = min(limit, max(problem.makespan(best), self.windows.safe_horizon() + max(self.targets.values())))
        if CpSat(Best(problem), self.windows, settings).unfit:
            return best, False
        form = form_for(self.windows, budget, ceiling=value, horizon=horizon)
        from mbse2hfgt.solvers.engines.cpsat_model import new_solver

        model, moves = form.model, []
        if problem.objective != "makespan":
            form.keep_within(value)
        for j, target in self.targets.items():
            moves.append(model.new_int_var(0, max(horizon, target), ""))
            model.add_abs_equality(moves[-1], form.starts[j] - target)
            model.add_hint(moves[-1], abs(best.starts[j] - target))
        changes = [1 - form.chosen[j][m] for j, m in self.ways.items() if len(problem.jobs[j]) > 1]
        model.add(sum(moves) <= self.distance(best)[0])
        distance = (len(changes) + 1) * sum(moves) + sum(changes)
        steps = problem.split_steps
        model.minimize(steps * distance + form.breaks() if 0 < steps <= _MOST_COUNTED_STEPS else distance)
        form.hint(best)
        budget.check()
        solver = new_solver(budget, settings.threads, settings.seed)
        status = solved(solver, model, budget)
        if status not in ("OPTIMAL", "FEASIBLE"):
            return best, False
        found = form.schedule(solver)
        if not is_as_good(problem.value(found), value):  # the rounding of its objective has let it through
            return best, False
        if problem.objective != "levelling":
            found = self._descent(problem, self.windows, self.targets, found, limit).tidied()
        return min(best, found, key=self._rank), status == "OPTIMAL"
