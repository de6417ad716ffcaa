"""A project's explicit program, as the user has edited it."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.hfnmcf.builder import earliness
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.restrictions import Restriction, horizon_restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.programs.pyomo_solving import has_no_solution
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.routes.project_net import quick_schedule
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, Verdict
from mbse2hfgt.solvers.workbench.origin import firings_in, load, origin_of
from mbse2hfgt.solvers.workbench.standing import Solution, StandingProgram

_MODEL_SECONDS = 5


class Solved(NamedTuple):
    verdict: Verdict[Solution[Replay]]
    program: StandingProgram


def solve_edited(program: Any, settings: Settings, budget: Budget) -> Solved:
    """Solve the program as it stands, and leave the solution in its variables."""
    run = _ProgramRun(program, settings, budget)
    run.solve()
    return Solved(run.judge.verdict(), run.standing)


class _ProgramRun:
    """A verdict is about the model with the user's edits, on any horizon: K is the builder's choice, not a limit.

    Only an objective of the user's own has no meaning past K, so its best value is the best within it.
    """

    def __init__(self, program: Any, settings: Settings, budget: Budget) -> None:
        self.origin, self.standing = origin_of(program), StandingProgram(program)
        self.program, self.edits = self.standing.plain, self.standing.edits
        self.net, self.objective, self.horizon = self.origin.model.net, self.origin.objective, len(program.k)
        self.settings, self.budget = replace(settings, objective=self.objective), budget
        own = self.edits.own_objective
        precision = self.standing.precision if own else Precision.of_objective(self.net, self.objective)
        self.judge = Judge[Solution[Replay]](attrgetter("value"), precision)
        self._too_short = [] if self._has_time_enough() else [self._horizon_restriction()]

    def _has_time_enough(self) -> bool:
        """After the last step that an edit touches, the time that was enough for the model is enough again."""
        deadline, enough = self.net.deadline, self.origin.enough
        if deadline is not None and deadline < self.horizon:
            return True
        return enough is not None and enough + self.edits.reach < self.horizon

    def _horizon_restriction(self) -> Restriction:
        return horizon_restriction(self.horizon, None if self.edits.own_objective else self.objective)

    def solve(self) -> None:
        hint = quick_schedule(self.net) if self.objective == "makespan" else None
        if hint and hint[-1].start < self.horizon:
            load(self.program, hint)  # HiGHS ignores it if it breaks the user's constraints
        options = {"hinted": bool(hint), "tie_break": earliness(self.program)}
        ending = self.standing.solve(self.judge, self._examine, self._stated, self.settings, self.budget, **options)
        if ending.unbounded:
            self.judge.warn("The objective has no best value, or nothing is feasible. Bound its variables.")
        with contextlib.suppress(OutOfTime):
            if ending.claim.bound == math.inf and not self.judge.closed:
                self._try_without_an_end()
            if ending.finished and not self.judge.closed:
                self._hear_the_model()

    def _examine(self) -> Solution[Replay]:
        replay = Replay(self.net, firings_in(self.program))
        return self.standing.solution(replay, minimised_value(replay, self.objective), self.edits.fractions())

    def _stated(self, claim: Claim) -> Claim:
        if not self.edits.own_objective:
            claim = claim.converted(shift=-offset(self.objective)).within(*self._too_short)
        elif claim.bound == math.inf:
            claim = claim.within(*self._too_short)
        return claim.within(*self.origin.restrictions)

    def _try_without_an_end(self) -> None:
        """If even unfinished work cannot keep the edits, more time changes nothing."""
        rows = self.edits.rows_of_any_beginning()
        if rows is not None:
            claim = has_no_solution(self.program, rows, self.settings, self.budget)
            self.judge.hear(claim.relaxed().within(*self.origin.restrictions), self.settings.program_solver)

    def _hear_the_model(self) -> None:
        """A valid solution is a schedule of the model, so what is proven of the model holds here too."""
        if self.edits.own_objective and self.judge.schedule:
            return
        settings = Settings(objective=self.objective, threads=self.settings.threads, seed=self.settings.seed)
        with contextlib.suppress(InputError):  # it may be too large
            bound = solve_any(self.net, settings, self.budget.part(1, _MODEL_SECONDS)).bound
            if bound == math.inf or not self.edits.own_objective:
                self.judge.hear(Claim(bound, Scope.RELAXED), "the model's own solve")
