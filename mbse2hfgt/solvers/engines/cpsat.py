"""The reduced problem on OR-Tools' CP-SAT."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.working import moved, resumed
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Mode, Precedence, Problem, Schedule, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

NAME = "cpsat"
MOST_STEP_VARIABLES = 2_000_000
_MOST_TABLE_ENTRIES = 200_000
_LARGEST = 2**52
_NPV_RESOLUTION = 10**12


def unfit(problem: Problem, windows: Windows) -> str:
    """Why CP-SAT cannot take this problem, if it cannot."""
    horizon = windows.safe_horizon()
    amounts = [supply.highest for supply in problem.pools + problem.stocks]
    if (horizon + 1) * max([len(problem.jobs), *amounts]) > _LARGEST:
        return "times and amounts this large"
    if not problem.regular and horizon * len(problem.jobs) > MOST_STEP_VARIABLES:
        return f"the objective {problem.objective} over this many steps"
    if problem.net.calendars and windows.critical_path * len(problem.jobs) > _MOST_TABLE_ENTRIES:
        return "several calendars over this many steps"
    return ""


def run_cpsat(
    best: Best, windows: Windows, budget: Budget, workers: int, seed: int, worthwhile: Callable[[], bool]
) -> str:
    """Improve and bound `best` until it is closed or the time is up. Returns what went wrong, if anything."""
    while budget.left and not best.closed and worthwhile():
        start = best.value
        form = Form(best, windows, budget)
        status = _solve(form, best, budget, workers, seed, worthwhile)
        if status == cp_model.INFEASIBLE:
            best.prove(form.beyond)
        elif status == cp_model.OPTIMAL:
            best.prove(best.value)
        elif status == cp_model.MODEL_INVALID:
            return f"cpsat refused the problem: {form.model.validate().partition(':')[0]}."
        elif best.value == start:
            break
    return ""


def new_solver(budget: Budget, workers: int, seed: int) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.random_seed = workers, seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = budget.left
    parameters.absolute_gap_limit = 0
    return solver


def _solve(form: Form, best: Best, budget: Budget, workers: int, seed: int, worthwhile: Callable[[], bool]) -> Any:
    solver = new_solver(budget, workers, seed)
    parameters = solver.parameters
    if best.problem.objective == "makespan":
        # Clause learning does the work here, and the linear relaxation only slows it down.
        parameters.linearization_level = 0
        parameters.use_precedences_in_disjunctive_constraint = False
    own = math.inf

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            nonlocal own
            schedule = form.schedule(self)
            own = best.problem.value(schedule)
            best.offer(schedule, NAME)

    def prove(bound: float) -> None:
        best.prove(min(form.beyond, (bound - form.rounding) / form.scale))

    def watch() -> None:
        """Another engine's shorter schedule is worth a fresh start, if it comes early."""
        early = budget.part(0.3)
        while not done.wait(0.02):
            overtaken = best.problem.objective == "makespan" and best.value < min(own, form.beyond) and early.left
            if best.closed or not budget.left or overtaken or not worthwhile():
                solver.stop_search()

    solver.best_bound_callback = prove
    done = threading.Event()
    threading.Thread(target=watch, daemon=True).start()
    try:
        return solver.solve(form.model, Listener())
    finally:
        done.set()


class Form:
    """The CP-SAT model. For the makespan it asks only for schedules shorter than `beyond`, the best so far."""

    def __init__(self, best: Best, windows: Windows, budget: Budget, horizon: int | None = None) -> None:
        problem = self.problem = best.problem
        model = self.model = cp_model.CpModel()
        schedule = best.schedule
        self.beyond = problem.makespan(schedule) if schedule and problem.objective == "makespan" else math.inf
        self.horizon = int(min(windows.safe_horizon() if horizon is None else horizon, self.beyond - 1))
        self.scale, self.rounding = 1.0, 0.0  # the objective is whole: times `scale`, and off by at most `rounding`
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
        self.goal = getattr(self, f"_{problem.objective}")(best, windows, budget)
        model.minimize(self.goal)
        if schedule:
            self.hint(schedule)

    def _add_job(self, job: list[Mode], first: int, last: int) -> None:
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
        intervals, demands = [], []
        for job, chosen, interval in zip(self.problem.jobs, self.chosen, self.intervals, strict=True):
            if any(index in mode.holds for mode in job):
                intervals.append(interval)
                demands.append(self._by_mode(chosen, [mode.holds.get(index, 0) for mode in job]))
        highest = supply.highest
        for (step, amount), (end, _) in pairwise([*supply.levels, (NEVER, 0)]):
            if amount < highest and step < self.horizon:
                intervals.append(self.model.new_fixed_size_interval_var(step, min(end, self.horizon) - step, ""))
                demands.append(highest - amount)
        self.model.add_cumulative(intervals, demands, highest)

    def _modes(self) -> list[tuple[int, Mode, Any]]:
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

    def _makespan(self, best: Best, windows: Windows, budget: Budget) -> Any:
        makespan = self.model.new_int_var(int(min(best.bound, self.horizon)), self.horizon, "")
        for finish, start, tail in zip(self.finishes, self.starts, windows.tails, strict=True):
            self.model.add(makespan >= finish)
            self.model.add(makespan >= start + tail)
        return makespan

    def _sum(self, terms: list[tuple[float, Any]], most: int) -> Any:
        """Decimal coefficients are scaled to whole numbers, exactly where the range of an integer allows."""
        exact = math.lcm(*(Fraction(repr(float(weight))).denominator for weight, _ in terms))
        self.scale = min(exact, _LARGEST / (1 + most * sum(abs(weight) for weight, _ in terms)))
        self.rounding = 0 if self.scale == exact else most * len(terms) / 2
        return sum(round(weight * self.scale) * variable for weight, variable in terms)

    def _cost(self, best: Best, windows: Windows, budget: Budget) -> Any:
        return self._sum([(self.problem.cost(mode, 0), literal) for _, mode, literal in self._modes()], 1)

    def _tardiness(self, best: Best, windows: Windows, budget: Budget) -> Any:
        terms, grain = [], self.problem.grain
        for j, mode, literal in self._modes():
            if mode.transition.due is not None:
                late = self.model.new_int_var(0, max(0, self.horizon * grain - mode.transition.due), "")
                self.model.add(late >= self.finishes[j] * grain - mode.transition.due).only_enforce_if(literal)
                terms.append((mode.transition.weight, late))
        return self._sum(terms, self.horizon * grain)

    def _started(self, windows: Windows, budget: Budget) -> list[tuple[Mode, dict[int, Any]]]:
        """For each mode, a literal for each step at which it can start."""
        model = self.model
        found: list[tuple[Mode, dict[int, Any]]] = []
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

    def _npv(self, best: Best, windows: Windows, budget: Budget) -> Any:
        started = self._started(windows, budget)
        self.scale = _NPV_RESOLUTION / (1 + sum(abs(mode.transition.cash or 0) for mode in self.problem.modes))
        self.rounding = len(self.problem.jobs) / 2
        costs = ((self.problem.cost(m, m.finish(step)), x) for m, by_step in started for step, x in by_step.items())
        return sum(round(cost * self.scale) * literal for cost, literal in costs)

    def _levelling(self, best: Best, windows: Windows, budget: Budget) -> Any:
        model, started, squares = self.model, self._started(windows, budget), []
        for index in self.problem.levelled:
            supply = self.problem.pools[index]
            users = [(mode, by_step) for mode, by_step in started if index in mode.holds]
            for now in range(self.horizon):
                budget.check()
                running = [
                    (m.holds[index], xs[s]) for m, xs in users for s in range(m.done_by(now) + 1, now + 1) if s in xs
                ]
                use, square = model.new_int_var(0, supply.highest, ""), model.new_int_var(0, supply.highest**2, "")
                model.add(use == sum(amount * literal for amount, literal in running))
                model.add_multiplication_equality(square, [use, use])
                for amount in range(0, supply.highest, 1 + supply.highest // 32):  # secants, for the relaxation
                    model.add(square >= (2 * amount + 1) * use - amount * (amount + 1))
                squares.append(square)
        return sum(squares)

    def hint(self, schedule: Schedule) -> None:
        """Start from the best schedule, though for the makespan it is one step too long."""
        for start, chosen, step, mode in zip(self.starts, self.chosen, schedule.starts, schedule.modes, strict=True):
            domain = start.proto.domain
            self.model.add_hint(start, min(max(step, domain[0]), domain[len(domain) - 1]))
            if len(chosen) > 1:
                self.model.add_hint(chosen[mode], True)

    def schedule(self, solution: Any) -> Schedule:
        modes = [next(m for m, x in enumerate(chosen) if x is True or solution.value(x)) for chosen in self.chosen]
        return Schedule([solution.value(start) for start in self.starts], modes)
