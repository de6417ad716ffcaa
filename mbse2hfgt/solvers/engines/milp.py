"""A project on a mixed-integer solver, in any of the three formulations."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.restrictions import Restriction, better_than
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.reduction.scheduling_problem import (
    CYCLES,
    OTHER_OBJECTIVES,
    REGULAR_OBJECTIVES,
    SHRINKING,
    Problem,
    Schedule,
)
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import MOST_FINENESS, Settings

Formulated = tuple[Any, Callable[[], Schedule], Callable[[Claim], Claim]]  # with how to read its solutions and claims


def check_formulation(problem: Problem, formulation: str | None) -> None:
    if problem.has_splits and formulation in ("reduced", "classic"):
        raise InputError(
            f"The {formulation} program has only starts, so it cannot handle 'split'",
            f"Use {Argument('formulation', 'explicit')}",
        )


class Milp(Engine):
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

    def __init__(self, best: Best, windows: Windows, settings: Settings) -> None:
        super().__init__(best, windows, settings)
        self.name = settings.program_solver
        check_formulation(self.problem, settings.formulation)
        self._is_explicit = settings.formulation == "explicit" or self.problem.has_splits

    @property
    def has_fine_amounts(self) -> bool:
        """Whether some operand's amounts are so large, beside their differences, that no proof would count."""
        problem, amounts = self.problem, list[list[int]]()
        for pool in range(len(problem.pools)):
            stints = [stint.amount for mode in problem.modes for stint in mode.stints if stint.pool == pool]
            amounts.append([mode.holds.get(pool, 0) for mode in problem.modes] + stints)
        for stock in range(len(problem.stocks)):
            amounts.append([side.get(stock, 0) for mode in problem.modes for side in (mode.takes, mode.gives)])
        if problem.objective == "levelling":
            amounts += [[1, 2 * (problem.most_held(pool) // problem.lot) ** 2] for pool in problem.levelled]
        return any(max(own, default=0) > MOST_FINENESS * math.gcd(*own) for own in amounts)

    def _run(self, turn: Turn) -> None:
        """It runs once even where all is done, so that the program that the user asked for has its say."""
        start = self.best.value
        self._solve(turn.budget)
        # A better schedule narrows the range of the costs, which may be what a proof lacked.
        if self.best.value < start and not self.best.done and not self._is_explicit:
            self._run(turn)

    def _solve(self, budget: Budget) -> None:
        from mbse2hfgt.solvers.programs.pyomo_solving import solve_program

        budget.check()
        best, horizon, shorter = self.best, self.windows.safe_horizon(), list[Restriction]()
        if self.problem.objective == "makespan" and best.schedule:
            # Asking only for a shorter schedule is the tighter program; "none" then proves the one at hand.
            horizon = min(horizon, int(best.value) - (not best.done))
            shorter.append(better_than(horizon + 1))
        explicit = self._is_explicit
        hint = best.schedule if explicit and best.schedule and self.problem.makespan(best.schedule) <= horizon else None
        program, schedule, stated = (
            self._explicit(horizon, hint, budget) if explicit else self._reduced(horizon, budget)
        )
        ending = solve_program(
            program,
            self.settings,
            budget,
            lambda: best.offer(schedule(), self.name),
            lambda claim: best.hear(stated(claim).within(*shorter), self.name),
            hinted=hint is not None,
        )
        if ending.fault:
            best.warn(ending.fault)

    def _reduced(self, horizon: int, budget: Budget) -> Formulated:
        from mbse2hfgt.solvers.programs.time_indexed import Classic, Reduced

        best, kind = self.best, Classic if self.settings.formulation == "classic" else Reduced
        least = int(max(0, min(best.bound, horizon))) if self.problem.objective == "makespan" else 0
        form = kind(self.problem, self.windows, least, horizon, best.value, budget)
        return form.program, form.schedule, lambda claim: claim

    def _explicit(self, horizon: int, hint: Schedule | None, budget: Budget) -> Formulated:
        """The paper's program, with the starts outside each time window held at 0."""
        from mbse2hfgt.hfnmcf.builder import build_program, read_firings
        from mbse2hfgt.hfnmcf.costs import offset
        from mbse2hfgt.hfnmcf.load import load_replay

        problem, windows = self.problem, self.windows
        # Presolve has shown that each job runs once, which counting tokens does not always.
        once = [replace(t, most=1) if t.may_split and t.most != 0 else t for t in problem.net.transitions]
        net = replace(problem.net, transitions=once) if problem.has_splits else problem.net
        program, restrictions = build_program(Coupled(net), horizon + 1, problem.objective, budget)
        # The net still has the work that has started, and its cost, which the problem has left out.
        spans = {name: range(start, start + 1) for name, start in problem.done}
        spans[net.finish] = range(windows.critical_path, horizon + 1)
        for job, first, last in zip(problem.jobs, windows.heads, windows.latest(horizon), strict=True):
            spans |= {mode.transition.id: range(first, last + 1) for mode in job}
        for (name, k), start in program.U_minus.items():
            if k - 1 not in spans.get(name, ()):
                start.setub(0)
        if hint:
            load_replay(program, Replay(problem.net, problem.firings(hint)))
        return (
            program,
            lambda: problem.schedule_of(read_firings(program)),
            lambda claim: claim.converted(shift=-offset(problem.objective) - problem.done_value).within(*restrictions),
        )
