"""The reduced problem as a model of OR-Tools' CP-SAT."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import moved, resumed
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.precision import LARGEST_WHOLE, common_step
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Schedule, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

_NPV_RESOLUTION = 10**13


def new_solver(budget: Budget, workers: int, seed: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = workers, seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = budget.left
    parameters.absolute_gap_limit = 0
    return solver


class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, found: Callable[[Any], None]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(self)


class _Term(NamedTuple):
    """A weight of 0 or more on a variable from 0 to `most`."""

    weight: Fraction
    variable: Any
    most: int


class Form:
    """The CP-SAT model. It has every schedule with a value up to `ceiling`, but for the makespan no others.

    Its `goal` is whole. A schedule's value is `base + goal * step`, to within `error`.
    """

    def __init__(
        self,
        problem: Problem,
        windows: Windows,
        budget: Budget,
        *,
        least: float = 0,
        ceiling: float = math.inf,
        horizon: int | None = None,
    ) -> None:
        self.problem, self._least, self._ceiling = problem, least, ceiling
        model = self.model = cp_model.CpModel()
        horizon = windows.safe_horizon() if horizon is None else horizon
        self.horizon = int(min(horizon, ceiling)) if problem.objective == "makespan" else horizon
        self.base: float = 0
        self.step: float = 1
        self.error: float = 0
        self.starts: list[Any] = []
        self.finishes: list[Any] = []
        self.chosen: list[list[Any]] = []
        self.intervals: list[Any] = []
        if not windows.fit(self.horizon):
            model.add_bool_or([])
            return
        for job, first, last in zip(problem.jobs, windows.heads, windows.latest(self.horizon), strict=True):
            budget.check()
            self._add_job(job, first, last)
        for precedence in problem.precedences:
            self._add_precedence(precedence, budget)
        for index, supply in enumerate(problem.pools):
            budget.check()
            self._add_pool(index, supply)
        for index, supply in enumerate(problem.stocks):
            self._add_stock(index, supply)
        self.goal = getattr(self, f"_{problem.objective}")(windows, budget)
        model.minimize(self.goal)

    def _add_job(self, job: list[JobMode], first: int, last: int) -> None:
        model = self.model
        start = model.new_int_var(first, last, "")
        if len(job) == 1 and not job[0].calendar:
            chosen, finish = [True], start + job[0].duration
            interval = model.new_fixed_size_interval_var(start, job[0].duration, "")
        else:
            chosen = [model.new_bool_var("") for _ in job]
            model.add_exactly_one(chosen)
            finish = model.new_int_var(first, self.horizon, "")
            if any(mode.calendar for mode in job):
                length = model.new_int_var(0, self.horizon, "")
                for mode, literal in zip(job, chosen, strict=True):
                    model.add(finish == self._looked_up(start, mode.finish)).only_enforce_if(literal)
            else:
                length = self._by_mode(chosen, [mode.duration for mode in job])
            interval = model.new_interval_var(start, length, finish, "")
        for mode, literal in zip(job, chosen, strict=True):
            if mode.calendar:
                working = cp_model.Domain.from_values([t for t in range(first, last + 1) if mode.first_start(t) == t])
                model.add_linear_expression_in_domain(start, working).only_enforce_if(literal)
            if mode.earliest > first or mode.latest < last or mode.blackouts:
                allowed = cp_model.Domain(mode.earliest, min(last, mode.latest))
                for begin, end in mode.blackouts:
                    allowed = allowed.intersection_with(cp_model.Domain(mode.done_by(begin) + 1, end - 1).complement())
                model.add_linear_expression_in_domain(start, allowed).only_enforce_if(literal)
        self.starts.append(start)
        self.finishes.append(finish)
        self.chosen.append(chosen)
        self.intervals.append(interval)

    def _add_precedence(self, p: Precedence, budget: Budget) -> None:
        earlier = (self.starts, self.finishes)[p.from_finish][p.source]
        later = (self.starts, self.finishes)[p.to_finish][p.target]
        asked = self._looked_up(earlier, lambda t: moved(p.calendar, t, p.lag)) if p.calendar else earlier + p.lag
        modes = self.problem.jobs[p.target]
        if not (p.to_finish and any(mode.calendar for mode in modes)):
            self.model.add(later >= asked)
            return
        budget.check()
        for mode, literal in zip(modes, self.chosen[p.target], strict=True):
            reached = self._looked_up(later, partial(resumed, mode.calendar))
            self.model.add(reached >= asked).only_enforce_if(literal)

    def _looked_up(self, time: Any, calendar: Callable[[int], int]) -> Any:
        """A calendar's rising function of a time, as a table."""
        table = list(map(calendar, range(self.horizon + 1)))
        value = self.model.new_int_var(table[0], table[-1], "")
        self.model.add_element(time, table, value)
        return value

    def _by_mode(self, chosen: list[Any], values: list[int]) -> Any:
        """What the chosen mode has of these values."""
        if len(set(values)) == 1:
            return values[0]
        variable = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        self.model.add(variable == sum(value * literal for value, literal in zip(values, chosen, strict=True)))
        return variable

    def _add_pool(self, index: int, supply: Supply) -> None:
        """A pool that shrinks for a while is one that a fixed job holds some of."""
        users, highest = self._users(index), supply.highest
        for (step, amount), (end, _) in pairwise([*supply.levels, (NEVER, 0)]):
            if amount < highest and step < self.horizon:
                interval = self.model.new_fixed_size_interval_var(step, min(end, self.horizon) - step, "")
                users.append((interval, highest - amount))
        self.model.add_cumulative([interval for interval, _ in users], [demand for _, demand in users], highest)

    def _users(self, pool: int) -> list[tuple[Any, Any]]:
        """Each interval in which some of the pool is held, with the amount."""
        return [
            (interval, self._by_mode(chosen, [mode.holds.get(pool, 0) for mode in job]))
            for job, chosen, interval in zip(self.problem.jobs, self.chosen, self.intervals, strict=True)
            if interval is not None and any(pool in mode.holds for mode in job)
        ]

    def _modes(self) -> list[tuple[int, JobMode, Any]]:
        return [(j, m, x) for j, job in enumerate(self.problem.jobs) for m, x in zip(job, self.chosen[j], strict=True)]

    def _add_stock(self, index: int, supply: Supply) -> None:
        users = [(j, mode, literal) for j, mode, literal in self._modes() if index in mode.takes or index in mode.gives]
        spent = sum((mode.takes.get(index, 0) - mode.gives.get(index, 0)) * literal for _, mode, literal in users)
        self.model.add(spent <= supply.at(self.horizon))
        if index in self.problem.flowing:
            events = [(step, now - before, True) for (_, before), (step, now) in pairwise([(0, 0), *supply.levels])]
            events += [(self.starts[j], -m.takes[index], literal) for j, m, literal in users if index in m.takes]
            events += [(self.finishes[j], m.gives[index], literal) for j, m, literal in users if index in m.gives]
            times, changes, active = zip(*events, strict=True)
            self.model.add_reservoir_constraint_with_active(times, changes, active, 0, sum(map(abs, changes)))

    def claim(self, bound: float) -> Claim:
        """What a bound on the goal says of the model's schedules."""
        value = self.base + (round(bound) if math.isfinite(bound) and not self.error else bound) * self.step
        return Claim(value, Scope.ROUNDED if self.error else Scope.EXACT, self.error)

    def keep_within(self, value: float) -> None:
        """Keep every schedule that is as good as this value. Where the goal is rounded, some worse ones stay too."""
        self.model.add(self.goal <= round((value + self.error - self.base) / self.step))

    def _makespan(self, windows: Windows, budget: Budget) -> Any:
        makespan = self.model.new_int_var(int(max(0, min(self._least, self.horizon))), self.horizon, "")
        for finish, start, tail in zip(self.finishes, self.starts, windows.tails, strict=True):
            self.model.add(makespan >= finish)
            self.model.add(makespan >= start + tail)
        if self.problem.has_choices:
            self._add_work(makespan, windows)
        return makespan

    def _add_work(self, makespan: Any, windows: Windows) -> None:
        """A pool's work fits into the makespan. That is implied, but the linear relaxation weighs the modes by it."""
        modes, tails = self._modes(), windows.after_finishes()
        for index, pool in enumerate(self.problem.pools):
            users = [(j, mode.duration * mode.holds[index], x) for j, mode, x in modes if index in mode.holds]
            if users and sum(work for _, work, _ in users) <= LARGEST_WHOLE:
                idle = min(windows.heads[j] for j, _, _ in users) + min(tails[j] for j, _, _ in users)
                always = any(all(index in mode.holds for mode in self.problem.jobs[j]) for j, _, _ in users)
                self.model.add(sum(work * x for _, work, x in users) <= pool.highest * (makespan - idle * always))

    def _affordable(self, weight: float, most: int) -> int:
        """How often a weight fits under the ceiling. Weights that do not fit then leave the digits to the others."""
        room = self._ceiling - self.base + 1e-9 * abs(self._ceiling)
        return most if weight * most <= room else max(0, int(room / weight))

    def _sum(self, terms: list[_Term]) -> Any:
        """Decimal weights are scaled to whole numbers, exactly where the range of an integer allows."""
        terms = [term for term in terms if term.weight and term.most]
        exact, total = common_step(term.weight for term in terms), sum(term.weight * term.most for term in terms)
        if total / exact <= LARGEST_WHOLE:
            self.step = int(exact) if exact.denominator == 1 else float(exact)
            return sum(int(weight / exact) * variable for weight, variable, _ in terms)
        self.step = float(total / LARGEST_WHOLE)
        self.error = self.step * (2 + sum(term.most for term in terms) / 2)
        return sum(round(weight / Fraction(self.step)) * variable for weight, variable, _ in terms)

    def _cost(self, windows: Windows, budget: Budget) -> Any:
        """Each mode costs what it adds to its job's cheapest."""
        costs = [[Fraction(str(self.problem.cost(mode, 0))) for mode in job] for job in self.problem.jobs]
        self.base = total_cost(min(self.problem.cost(mode, 0) for mode in job) for job in self.problem.jobs)
        terms = []
        for own, chosen in zip(costs, self.chosen, strict=True):
            for cost, literal in zip(own, chosen, strict=True):
                if extra := cost - min(own):
                    terms.append(_Term(extra, literal, self._affordable(float(extra), 1)))
                    self.model.add(literal <= terms[-1].most)
        return self._sum(terms)

    def _tardiness(self, windows: Windows, budget: Budget) -> Any:
        terms, grain = [], self.problem.grain
        for j, mode, literal in self._modes():
            due, weight = mode.transition.due, mode.transition.weight
            if due is not None and weight:
                most = self._affordable(weight, max(0, self.horizon * grain - due))
                late = self.model.new_int_var(0, most, "")
                self.model.add(late >= self.finishes[j] * grain - due).only_enforce_if(literal)
                terms.append(_Term(Fraction(str(weight)), late, most))
        return self._sum(terms)

    def _started(self, windows: Windows, budget: Budget) -> list[tuple[JobMode, dict[int, Any]]]:
        """For each mode, a literal for each step at which it can start."""
        model = self.model
        found: list[tuple[JobMode, dict[int, Any]]] = []
        latest = windows.latest(self.horizon)
        for j, job in enumerate(self.problem.jobs):
            budget.check()
            steps = range(windows.heads[j], latest[j] + 1)
            literals = [{step: model.new_bool_var("") for step in steps} for _ in job]
            for by_step, chosen in zip(literals, self.chosen[j], strict=True):
                model.add(sum(by_step.values()) == chosen)
            model.add(
                self.starts[j] == sum(step * literal for by_step in literals for step, literal in by_step.items())
            )
            found += zip(job, literals, strict=True)
        return found

    def _npv(self, windows: Windows, budget: Budget) -> Any:
        started, cost = self._started(windows, budget), self.problem.cost
        costs = [[(cost(mode, mode.finish(step)), x) for step, x in by_step.items()] for mode, by_step in started]
        sizes = [[abs(amount) for amount, _ in own] for own in costs]
        self.step = max(sum(map(max, sizes)) / _NPV_RESOLUTION, sum(map(sum, sizes)) / 2**60) or 1
        self.error = self.step * len(self.problem.jobs) / 2 if any(map(any, sizes)) else 0
        return sum(round(amount / self.step) * literal for own in costs for amount, literal in own)

    def _levelling(self, windows: Windows, budget: Budget) -> Any:
        model, started, squares, lot = self.model, self._started(windows, budget), [], self.problem.lot
        self.step = lot**2
        for index in self.problem.levelled:
            most = self.problem.most_held(index) // lot
            users = [(mode, by_step) for mode, by_step in started if index in mode.holds]
            for now in range(self.horizon):
                budget.check()
                running = [
                    (m.holds[index], xs[s]) for m, xs in users for s in range(m.done_by(now) + 1, now + 1) if s in xs
                ]
                use, square = model.new_int_var(0, most, ""), model.new_int_var(0, most**2, "")
                model.add(use == sum(amount // lot * literal for amount, literal in running))
                model.add_multiplication_equality(square, [use, use])
                for amount in range(0, most, 1 + most // 32):  # secants, for the relaxation
                    model.add(square >= (2 * amount + 1) * use - amount * (amount + 1))
                squares.append(square)
        return sum(squares)

    def hint(self, schedule: Schedule) -> None:
        """Start from the best schedule, though for the makespan it is one step too long."""
        if not self.starts:  # nothing fits
            return
        for start, chosen, step, mode in zip(self.starts, self.chosen, schedule.starts, schedule.modes, strict=True):
            domain = start.proto.domain
            self.model.add_hint(start, min(max(step, domain[0]), domain[len(domain) - 1]))
            if len(chosen) > 1:
                self.model.add_hint(chosen[mode], True)

    def schedule(self, solution: Any) -> Schedule:
        modes = [next(m for m, x in enumerate(chosen) if x is True or solution.value(x)) for chosen in self.chosen]
        return Schedule([solution.value(start) for start in self.starts], modes)
