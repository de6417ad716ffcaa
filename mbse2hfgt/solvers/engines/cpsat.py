"""OR-Tools' CP-SAT, which finds schedules and proves them in whole-number arithmetic."""

from __future__ import annotations

import importlib
import math
from collections import Counter
from concurrent.futures import wait
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.threads import on_thread
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfnmcf.restrictions import better_than
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.loading import has_cpsat, loaded
from mbse2hfgt.solvers.precision import LARGEST_WHOLE
from mbse2hfgt.solvers.reduction.scheduling_problem import (
    CYCLES,
    OTHER_OBJECTIVES,
    REGULAR_OBJECTIVES,
    SHRINKING,
    Problem,
    Schedule,
)
from mbse2hfgt.solvers.reduction.windows import Windows

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.cpsat_model import Form

_MOST_STEP_VARIABLES = 2_000_000
_MOST_TABLE_ENTRIES = 200_000
_MOST_STOCK_EVENTS = 1_000  # it orders each pair of them, which soon takes gigabytes
_MOST_SPLIT_STEPS = 5_000
_PATIENCE = 0.45  # with one question, as a share of the turn
_GRACE = 0.5  # seconds that it gets to stop


class CpSat(Engine):
    name = "cpsat"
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

    @cached_property
    def unfit(self) -> str:
        return super().unfit or ("" if has_cpsat() else "anything without OR-Tools")

    def _too_large(self) -> str:
        problem, horizon = self.problem, self.windows.safe_horizon()
        amounts = [supply.highest for supply in problem.pools + problem.stocks]
        if problem.objective == "levelling":
            amounts.append(sum((problem.most_held(pool) // problem.lot) ** 2 for pool in problem.levelled))
        if (horizon + 1) * max([len(problem.jobs), *amounts]) > LARGEST_WHOLE:
            return "times and amounts this large"
        if not problem.regular and horizon * len(problem.jobs) > _MOST_STEP_VARIABLES:
            return f"the objective {problem.objective} over this many steps"
        if problem.net.calendars and self.windows.critical_path * len(problem.jobs) > _MOST_TABLE_ENTRIES:
            return "several calendars over this many steps"
        events = Counter({stock: len(problem.stocks[stock].levels) for stock in problem.flowing})
        events.update(stock for mode in problem.modes for stock in (*mode.takes, *mode.gives) if stock in events)
        if max(events.values(), default=0) > _MOST_STOCK_EVENTS:
            return "a stock with this many deliveries and uses"
        return self._too_interrupted()

    def _too_interrupted(self) -> str:
        """Under the other objectives, it prices a job by its start."""
        problem = self.problem
        if problem.has_splits and not problem.regular:
            return f"'split' under the objective {problem.objective}"
        if problem.objective == "levelling" and "holds" in problem.features:
            return "'holds' under the objective levelling"
        return "split work with this many steps" if problem.split_steps > _MOST_SPLIT_STEPS else ""

    def _run(self, turn: Turn) -> None:
        """Each better schedule gives a tighter model, so it starts afresh for as long as it finds one."""
        best, budget = self.best, turn.budget
        while budget.left and not best.done:
            start = best.value
            # For the makespan it asks only for a shorter schedule. "There is none" then proves the one at hand.
            ceiling = start - 1 if self.problem.objective == "makespan" else start
            form = form_for(self.windows, budget, least=best.bound, ceiling=ceiling)
            if best.schedule:
                form.hint(best.schedule)
            self._solve(form, start, turn)
            if best.value == start:
                return

    def _solve(self, form: Form, start: float, turn: Turn) -> None:
        from mbse2hfgt.solvers.engines.cpsat_model import Listener, new_solver

        best, by_makespan = self.best, self.problem.objective == "makespan"
        solver, own = new_solver(turn.budget, turn.threads, self.settings.seed), math.inf
        if by_makespan:
            _tune_for_makespan(solver, self.problem)

        def found(solution: Any) -> None:
            nonlocal own
            schedule = form.schedule(solution)
            own = self.problem.value(schedule)
            best.offer(schedule, self.name)

        def hear(claim: Claim) -> None:
            best.hear(claim.within(better_than(start)), self.name)

        def overtaken() -> bool:
            """Another engine's shorter schedule is worth a fresh start, if it comes early."""
            return by_makespan and best.value < min(own, start) and bool(early.left)

        early = turn.budget.part(0.3)
        solver.best_bound_callback = lambda bound: hear(form.claim(bound))
        status = solved(solver, form.model, turn.budget.until(lambda: best.done or overtaken()), Listener(found))
        if status in ("INFEASIBLE", "OPTIMAL"):
            hear(form.claim(solver.value(form.goal) if status == "OPTIMAL" else math.inf))
        elif status == "MODEL_INVALID":
            best.warn(f"cpsat refused the problem: {form.model.validate().partition(':')[0]}.")


class FromBelow(CpSat):
    """Asks for a schedule as short as the bound. Each "there is none" raises that, until a question takes too long."""

    supports = Support(
        WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS, CYCLES, SHRINKING, "the objective makespan"
    )

    def _run(self, turn: Turn) -> None:
        best, patience = self.best, _PATIENCE * turn.budget.left
        while turn.budget.left and not best.done:
            asked = max(0, best.bound)
            found = any_schedule(
                self.windows, turn._replace(budget=turn.budget.part(1, patience)), self.settings.seed, asked
            )
            if isinstance(found, Schedule):
                best.offer(found, self.name)
            else:
                best.hear(found, self.name)
            if best.bound <= asked:
                return


def form_for(windows: Windows, budget: Budget, **limits: Any) -> Any:
    """The CP-SAT model of the windows' problem. `limits` are those of `Form`."""
    module = loaded(lambda: importlib.import_module("mbse2hfgt.solvers.engines.cpsat_parts"), budget)
    kind = module.FormInParts if windows.problem.net.is_interrupted else module.Form
    return kind(windows.problem, windows, budget, **limits)


def _tune_for_makespan(solver: Any, problem: Problem) -> None:
    """Clause learning does the work. The linear relaxation only slows it down, unless it has modes to weigh."""
    solver.parameters.linearization_level = 2 if problem.has_choices else 0
    solver.parameters.use_precedences_in_disjunctive_constraint = False


def any_schedule(windows: Windows, turn: Turn, seed: int, ceiling: float = math.inf) -> Schedule | Claim:
    """The first schedule that CP-SAT finds with a makespan up to the ceiling, or else what it has proven."""
    form = form_for(windows, turn.budget, ceiling=ceiling)
    from mbse2hfgt.solvers.engines.cpsat_model import new_solver

    form.model.clear_objective()
    solver = new_solver(turn.budget, turn.threads, seed)
    _tune_for_makespan(solver, windows.problem)
    # Just above the bound, the pools are so full that reasoning on their work pays, and presolving again does not.
    solver.parameters.use_timetable_edge_finding_in_cumulative = True
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solved(solver, form.model, turn.budget)
    if status == "OPTIMAL":
        return cast(Schedule, form.schedule(solver))
    return Claim(ceiling + 1, Scope.RELAXED) if status == "INFEASIBLE" else Claim()


def solved(solver: Any, model: Any, budget: Budget, listener: Any = None) -> str:
    """CP-SAT's own name for how it ended. It runs on another thread, so that this one is free to hear Ctrl-C."""
    solving, grace = on_thread(lambda: solver.solve(model, listener)), None
    try:
        while wait([solving], 0.02).not_done:
            if grace is None and not budget.left:
                grace = Budget.of(_GRACE)
            if grace is not None:
                solver.stop_search()  # again and again, as it does not hear this before it has begun
                if not grace.left:
                    return "UNKNOWN"
    except BaseException:
        solver.stop_search()
        raise
    return str(solver.status_name(solving.result()))
