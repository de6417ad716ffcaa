"""A project's program, as the user has edited it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.objective import REGULAR
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.evaluation import fractions_in
from mbse2hfgt.hfnmcf.reach import EditReach
from mbse2hfgt.hfnmcf.restrictions import Restriction, horizon_restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.programs.pyomo_solving import has_no_solution
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge
from mbse2hfgt.solvers.workbench.building import enough_for
from mbse2hfgt.solvers.workbench.layouts import layout_of
from mbse2hfgt.solvers.workbench.origin import model_of, origin_of
from mbse2hfgt.solvers.workbench.placements import Placement
from mbse2hfgt.solvers.workbench.possibility import Possibility
from mbse2hfgt.solvers.workbench.restating import RESTATED, problem_within
from mbse2hfgt.solvers.workbench.standing import Solution, StandingProgram
from mbse2hfgt.solvers.workbench.statement_run import StatementRun
from mbse2hfgt.solvers.workbench.translation import Translation

_MODEL_SECONDS = 5
_FAST = ("auto", "cpsat", "search")


class EditedProgram:
    """A verdict is about the model with the user's edits, on any horizon: K is the builder's choice, not a limit.

    Only an objective of the user's own has no meaning past K, so its best value is the best within it.
    """

    def __init__(self, program: Any, settings: Settings) -> None:
        self.origin, self.model, self.standing = origin_of(program), model_of(program), StandingProgram(program)
        self.edits, self.layout = self.standing.edits, layout_of(self.standing.plain, self.model)
        self.net, self.objective, self.horizon = self.model.net, self.origin.objective, len(program.k)
        self.settings, self.reach = replace(settings, objective=self.objective), EditReach(self.edits)
        own = self.edits.own_objective
        precision = self.standing.precision if own else Precision.of_objective(self.net, self.objective)
        self.judge = Judge[Solution[Replay]](attrgetter("value"), precision)
        self._model_judge: Judge[Replay] | None = None
        self.has_no_solution = False  # that is proven of the program itself, within its horizon

    @cached_property
    def translation(self) -> Translation:
        return Translation(self.edits, self.layout)

    @cached_property
    def _problem(self) -> Problem | None:
        """The problem for the fast engines, if the net is a project net and the edits can be said in its starts."""
        if self.edits.loosened or (statement := self.translation.statement) is None:
            return None
        rows = [*statement.rows, statement.goal] if statement.goal else statement.rows
        return problem_within(self.net, "makespan" if statement.goal else self.objective, self.horizon - 1, rows)

    @cached_property
    def possibility(self) -> Possibility | None:
        return Possibility(self.translation, self.reach, self.horizon, self.settings) if self._problem else None

    @cached_property
    def _too_short(self) -> list[Restriction]:
        """After the last step that an edit touches, the time that was enough for the model is enough again."""
        deadline = None if self.edits.touched else self.net.deadline
        if deadline is not None and deadline < self.horizon:
            return []
        enough = None if self.edits.touched else enough_for(self.net, self.objective)
        if enough is not None and enough < self.horizon and enough + self.reach.last_step < self.horizon:
            return []
        return [horizon_restriction(self.horizon, None if self.edits.own_objective else self.objective)]

    def solve(self, budget: Budget) -> None:
        """Solve the program as it stands, and leave the solution in its variables."""
        settings, judge = self.settings, self.judge
        fast = settings.solver in _FAST and not (settings.formulation or self.standing.wants_duals)
        if self._problem is None and (settings.solver in ("cpsat", "search") or settings.iterations):
            raise self._refusal()
        with self.standing.solving(judge):
            if fast and self._problem:
                finished = self._solve_fast(self._problem, settings, budget)
                if judge.refused and settings.solver == "auto":
                    finished = self._solve_whole(budget, hinted=False)
            else:
                hinted = self._find_a_hint(budget.part(0.3, _MODEL_SECONDS))
                finished = (fast and judge.closed) or self._solve_whole(budget, hinted=hinted)
        with contextlib.suppress(OutOfTime):
            if self.has_no_solution and not judge.closed:
                self._try_without_an_end(budget)
            elif finished and not judge.closed:
                self._try_with_more_time(budget.part(1, _MODEL_SECONDS))
            if finished and not (judge.closed or self.edits.touched or self.standing.relaxation):
                self._hear_the_model(budget)

    def _refusal(self) -> InputError:
        opaque = [] if self.edits.loosened else [edit for edit, _ in self.translation.opaque]
        reason = "the net is no project net, or the objective or an SOS constraint is not for them"
        if lacking := RESTATED.lacks(self.net.features):
            reason = f"its net has {lacking}"
        elif self.edits.loosened or opaque:
            reason = f"{opaque[0]!r} is no linear row on firings and markings" if opaque else "it has been loosened"
        return InputError(f"The fast engines cannot take this program: {reason}", f"Use {Argument('solver', 'auto')}")

    def _solve_fast(self, problem: Problem, settings: Settings, budget: Budget, *, hinting: bool = False) -> bool:
        """Whether the engines have come to their end. If `hinting`, only their schedule counts."""
        assert self.translation.statement
        judge, run = self.judge, StatementRun(problem, self.translation.statement, settings, self.judge.precision)
        reserve = min(self.standing.loading_seconds, 0.5 * budget.left)
        run.solve(replace(budget, deadline=budget.deadline - reserve))
        judge.solver = run.judge.solver
        if found := run.judge.schedule:
            judge.offer(self._examine(self._load(found)), run.judge.solver)
        if not hinting:
            judge.adopt(run.judge, self._within_the_horizon)
            self.has_no_solution = run.judge.bound == math.inf
            self._warn_if(unbounded=run.unbounded)
        return run.judge.closed

    def _load(self, found: Placement) -> list[str]:
        """Put it into the variables. Returns what it does not keep of their fixed values."""
        for variable, value in zip(self.translation.own, found.own, strict=False):
            variable.set_value(int(value) if value == int(value) else float(value), skip_validation=True)
        return self.layout.load_and_compare(found.replay.firings)

    def _find_a_hint(self, budget: Budget) -> bool:
        """Whether a schedule has been put into the variables. A solver does far better from one than from none."""
        if self._problem:
            settings = replace(self._plain_settings, any_will_do=True, brief=True)
            self._solve_fast(self._problem, settings, budget, hinting=True)
            return self.judge.schedule is not None
        own = None if self.edits.relaxed else self._solve_the_model(budget)
        if not (own and own.schedule and own.schedule.makespan < self.horizon):
            return False
        faults = self.layout.load_and_compare(own.schedule.firings)  # a solver ignores it if it breaks some row
        statement = self.translation.statement
        if statement and not (statement.variables or statement.goal or self.origin.restrictions):
            self.judge.offer(self._examine(faults), own.solver, relaxed=True)
            self._hear_the_model(budget)
        return True

    def _solve_whole(self, budget: Budget, *, hinted: bool) -> bool:
        """Whether the solver has come to its end."""
        shift = 0 if self.edits.own_objective else offset(self.objective)

        def stated(claim: Claim) -> Claim:
            return self._within_the_horizon(claim.converted(shift=-shift))

        options = {"shift": shift, "hinted": hinted, "tie_break": self.layout.earliness()}
        ending = self.standing.solve(self.judge, self._examine, stated, self.settings, budget, **options)
        self.has_no_solution = ending.claim.bound == math.inf
        self._warn_if(unbounded=ending.unbounded)
        return ending.finished

    def _warn_if(self, *, unbounded: bool) -> None:
        if unbounded:
            self.judge.warn("The objective has no best value, or nothing is feasible. Bound its variables.")

    def _examine(self, faults: Sequence[str] = ()) -> Solution[Replay]:
        """The solution is read from the variables, whoever has found it, and checked against the program itself."""
        replay = Replay(self.net, self.layout.firings())
        faults = [*faults, *fractions_in(self.layout.starts() if self.edits.relaxed else ())]
        return self.standing.solution(replay, minimised_value(replay, self.objective), faults)

    def _within_the_horizon(self, claim: Claim) -> Claim:
        if not self.edits.own_objective or claim.bound == math.inf:
            claim = claim.within(*self._too_short)
        return claim.within(*self.origin.restrictions)

    def _try_without_an_end(self, budget: Budget) -> None:
        """If no longer schedule can keep the edits either, or not even unfinished work, more time changes nothing."""
        if self.possibility:
            if self.possibility.rules_out(self.net, self.translation.translated, budget, on_any_horizon=True):
                self.judge.hear(Claim(math.inf, Scope.RELAXED), self.judge.solver)
        elif self.origin.formulation == "explicit" and not self.edits.sets:
            with self.edits.bounds_lifted():
                lasting = self.reach.lasting_rows(row for edit in self.edits.each for row in edit.rows)
                claim = has_no_solution(self.standing.plain, self.reach.beginning() + lasting, self.settings, budget)
            self.judge.hear(claim.relaxed().within(*self.origin.restrictions), self.settings.program_solver)

    def _try_with_more_time(self, budget: Budget) -> None:
        """The best value within the horizon is the best of all, if a longer horizon has no better one."""
        if self.possibility and self.objective in REGULAR and not self.edits.own_objective:
            bound = self.possibility.least_value(self.net, self.objective, budget)
            self.judge.hear(Claim(bound, Scope.RELAXED), self.judge.solver)

    def _hear_the_model(self, budget: Budget) -> None:
        """A valid solution is a schedule of the model, so what is proven of the model holds here too."""
        if self.edits.own_objective and self.judge.schedule:
            return
        own = self._solve_the_model(budget.part(1, _MODEL_SECONDS))
        if own and (own.bound == math.inf or not self.edits.own_objective):
            self.judge.hear(Claim(own.bound, Scope.RELAXED), "the model's own solve")

    def _solve_the_model(self, budget: Budget) -> Judge[Replay] | None:
        """The judge of the model without the edits, which is solved only once. None if it is too large."""
        if self._model_judge is None:
            with contextlib.suppress(InputError):
                self._model_judge = solve_any(self.net, self._plain_settings, budget)
        return self._model_judge

    @property
    def _plain_settings(self) -> Settings:
        return Settings(objective=self.objective, threads=self.settings.threads, seed=self.settings.seed)
