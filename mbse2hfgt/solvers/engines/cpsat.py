"""OR-Tools' CP-SAT, which finds schedules and proves them in whole-number arithmetic."""

from __future__ import annotations

import importlib
import math
from concurrent.futures import wait
from typing import TYPE_CHECKING, Any

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.threads import on_thread
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfnmcf.restrictions import better_than
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.precision import LARGEST_WHOLE
from mbse2hfgt.solvers.reduction.scheduling_problem import CYCLES, OTHER_OBJECTIVES, REGULAR_OBJECTIVES, SHRINKING

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.cpsat_model import Form

_MOST_STEP_VARIABLES = 2_000_000
_MOST_TABLE_ENTRIES = 200_000
_GRACE = 0.5  # seconds that it gets to stop


class CpSat(Engine):
    name = "cpsat"
    supports = Support(
        WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, CYCLES, SHRINKING, REGULAR_OBJECTIVES, OTHER_OBJECTIVES
    )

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
        return ""

    def _run(self, turn: Turn) -> None:
        """Each better schedule gives a tighter model, so it starts afresh for as long as it finds one."""
        best, budget = self.best, turn.budget
        module = loaded(lambda: importlib.import_module("mbse2hfgt.solvers.engines.cpsat_model"), budget)
        while budget.left and not best.done:
            start = best.value
            # For the makespan it asks only for a shorter schedule. "There is none" then proves the one at hand.
            ceiling = start - 1 if self.problem.objective == "makespan" else start
            form = module.Form(self.problem, self.windows, budget, least=best.bound, ceiling=ceiling)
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
            # Clause learning does the work here, and the linear relaxation only slows it down.
            solver.parameters.linearization_level = 0
            solver.parameters.use_precedences_in_disjunctive_constraint = False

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
