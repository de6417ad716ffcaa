"""Split work and stints in the CP-SAT model."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from mbse2hfgt.base.time.parts import cut_at_pauses, parts_of
from mbse2hfgt.base.time.working import moved, resumed
from mbse2hfgt.solvers.engines.cpsat_model import Form
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Schedule, Stint


class FormInParts(Form):
    """Each step of split work is an interval of its own."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._steps: dict[tuple[int, int], list[Any]] = {}  # by split job and mode: when each step is done
        self._loans: dict[int, list[tuple[Any, int]]] = defaultdict(list)  # by pool
        super().__init__(*arguments, **options)

    def _add_job(self, job: list[JobMode], first: int, last: int) -> None:
        if any(mode.split for mode in job):
            self._add_split_job(job, first, last)
            return
        super()._add_job(job, first, last)
        for mode, literal in zip(job, self.chosen[-1], strict=True):
            for stint in mode.stints:
                self._loans[stint.pool].append((self._interval_of(stint, mode, literal), stint.amount))

    def _interval_of(self, stint: Stint, mode: JobMode, literal: Any) -> Any:
        model, start = self.model, self.starts[-1]
        if stint.after or not mode.calendar:
            begin = self.finishes[-1] if stint.after else start + stint.offset
            return model.new_optional_fixed_size_interval_var(begin, stint.length, literal, "")
        begin = self._looked_up(start, lambda t: resumed(mode.calendar, moved(mode.calendar, t, stint.offset)))
        end = self._looked_up(start, partial(moved, mode.calendar, work=stint.offset + stint.length))
        return model.new_optional_interval_var(begin, model.new_int_var(0, self.horizon, ""), end, literal, "")

    def _add_split_job(self, job: list[JobMode], first: int, last: int) -> None:
        model, number = self.model, len(self.starts)
        start, finish = model.new_int_var(first, last, ""), model.new_int_var(first, self.horizon, "")
        chosen = [True] if len(job) == 1 else [model.new_bool_var("") for _ in job]
        model.add_exactly_one(chosen)
        for index, (mode, literal) in enumerate(zip(job, chosen, strict=True)):
            steps = self._steps[number, index] = self._add_steps(mode, literal, first)
            model.add_linear_constraint(start, mode.earliest, min(last, mode.latest)).only_enforce_if(literal)
            model.add(finish <= min(self.horizon, mode.last_finish)).only_enforce_if(literal)
            model.add(finish == (steps[-1] + 1 if steps else start)).only_enforce_if(literal)
            model.add(start == (steps[0] if steps else start)).only_enforce_if(literal)
            if mode.calendar and not steps:
                model.add_linear_expression_in_domain(start, self._working(mode, first)).only_enforce_if(literal)
        self.starts.append(start)
        self.finishes.append(finish)
        self.chosen.append(chosen)
        self.intervals.append(None)

    def _working(self, mode: JobMode, first: int) -> Any:
        """The steps in which the mode can do a step of its work."""
        if not (mode.calendar or mode.blackouts):
            return cp_model.Domain(first, self.horizon)
        single = replace(mode, duration=min(1, mode.duration))
        return cp_model.Domain.from_values([t for t in range(first, self.horizon + 1) if single.first_start(t) == t])

    def _add_steps(self, mode: JobMode, literal: Any, first: int) -> list[Any]:
        model, working, steps = self.model, self._working(mode, first), []
        for length, amounts in mode.stages():
            for _ in range(length):
                steps.append(model.new_int_var(first, self.horizon, ""))
                model.add_linear_expression_in_domain(steps[-1], working).only_enforce_if(literal)
                interval = model.new_optional_fixed_size_interval_var(steps[-1], 1, literal, "")
                for pool, amount in amounts.items():
                    self._loans[pool].append((interval, amount))
        for step, following in pairwise(steps):
            model.add(following > step).only_enforce_if(literal)
        return steps

    def _users(self, pool: int) -> list[tuple[Any, Any]]:
        return super()._users(pool) + self._loans[pool]

    def breaks(self) -> Any:
        """How often split work stops for longer than its calendar does."""
        stops = []
        for (job, index), steps in self._steps.items():
            calendar = self.problem.jobs[job][index].calendar
            for step, following in pairwise(steps):
                stops.append(self.model.new_bool_var(""))
                at_once = self._looked_up(step + 1, partial(resumed, calendar)) if calendar else step + 1
                self.model.add(following <= at_once).only_enforce_if([~stops[-1], self.chosen[job][index]])
        return sum(stops)

    def hint(self, schedule: Schedule) -> None:
        super().hint(schedule)
        for job, parts in enumerate(self.problem.parts(schedule) if self.starts else ()):
            mode = schedule.modes[job]
            if steps := self._steps.get((job, mode)):
                working = cut_at_pauses(self.problem.jobs[job][mode].calendar, parts)
                for step, time in zip(steps, (time for part in working for time in range(*part)), strict=True):
                    self.model.add_hint(step, min(time, self.horizon))

    def schedule(self, solution: Any) -> Schedule:
        schedule = super().schedule(solution)
        chosen = ((job, self._steps.get((job, mode), ())) for job, mode in enumerate(schedule.modes))
        found = ((job, parts_of(map(solution.value, steps))) for job, steps in chosen)
        return schedule._replace(parts={job: parts for job, parts in found if len(parts) > 1})
