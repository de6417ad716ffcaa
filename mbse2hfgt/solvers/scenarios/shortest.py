"""The best schedule of any scenario."""

from __future__ import annotations

import contextlib
import importlib
import math
from itertools import islice
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, STINTS, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.scenarios.first_round import fires_at_most_once, games_cover_the_net
from mbse2hfgt.hfgt.scenarios.scenario import Crossing, Rules, Scenario
from mbse2hfgt.hfgt.scenarios.tree import Listing, preferring
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.loading import has_cpsat, loaded
from mbse2hfgt.solvers.precision import LARGEST_WHOLE
from mbse2hfgt.solvers.scenarios.cases import Case, Cases
from mbse2hfgt.solvers.scenarios.climbing import climb
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, Progress
from mbse2hfgt.solvers.verdict import judge_for

if TYPE_CHECKING:
    from mbse2hfgt.solvers.scenarios.conditional import Conditional, Plan

_FEW = 16  # scenarios that are each solved, where one model could hold them all
_MANY = 1024  # and where none could
_LISTING_EVENTS = 100_000
_RELAXED_IN_ONE_MODEL = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, STINTS)  # it packs all work in one piece


class Shortest:
    """`judge` hears of all schedules, and `best` is the case of its own. If `settled`, the net itself has no better."""

    def __init__(self, cases: Cases, rules: Rules, first: Scenario) -> None:
        self.cases, self.rules, self.first, self.settings = cases, rules, first, cases.settings
        self.judge = judge_for(cases.net, self.settings.objective, self._tell)
        self.best: Case | None = None
        branching = cases.branching
        covered = games_cover_the_net(branching, self.settings.objective) and not rules.rounds
        # Where the net cannot say what happens, the scenarios are all that there is.
        self.stands_alone = branching.has_races or rules.lenient
        self.settled = covered or self.stands_alone
        self._fits_one_model = (
            covered
            and not (branching.has_races or rules.lenient)
            and self.settings.objective == "makespan"
            and _RELAXED_IN_ONE_MODEL.covers(cases.net.features)
            and fires_at_most_once(branching)
            and has_cpsat()
        )

    def _tell(self) -> None:
        if self.judge.schedule is not None:
            self.settings.progress(Progress(self.judge.value, self.judge.bound))

    def solve(self, budget: Budget) -> None:
        budget = budget.until(lambda: self.judge.closed or bool(self.settings.any_will_do and self.judge.schedule))
        listing = Listing(self.cases.board, self.rules)
        most = _FEW if self._fits_one_model and not self.cases.net.repeats else _MANY
        listed = list(islice(listing.within(budget.part(0.15), _LISTING_EVENTS), most)) or [self.first]
        if listing.complete:
            self._solve_each(listed, budget)
            return
        if budget.left == math.inf:
            budget = budget.part(1, DEFAULT_TIME_LIMIT)
        promising = climb(self.cases, self.rules, listed, 1, budget.part(0.03 if self._fits_one_model else 0.2))
        with contextlib.suppress(OutOfTime):
            if self._fits_one_model:
                self._solve_together(promising[0], budget)
        self._race(promising[:8], budget)

    def _try(self, scenario: Scenario, budget: Budget) -> Case:
        case = self.cases.solve(scenario, budget)
        self._offer(case)
        return case

    def _offer(self, case: Case) -> None:
        for warning in case.judge.warnings:
            self.judge.warn(warning)
        if case.judge.value < self.judge.value and (schedule := case.schedule()):
            self.judge.offer(schedule, case.judge.solver)
            self.best = case
        elif self.judge.schedule is None:
            self.best, self.judge.solver = self.best or case, case.judge.solver

    def _race(self, scenarios: list[Scenario], budget: Budget) -> dict[Scenario, float]:
        """Solve those that may be better than the best, at first briefly. Returns the bound of each."""
        bounds = {scenario: self.cases.floor(scenario) for scenario in scenarios}
        for share in (0.25, 1) if scenarios[1:] and budget.left < math.inf else (1,):
            turn = budget.part(share)
            for index, scenario in enumerate(scenarios):
                hopeful = sum(bounds[other] < self.judge.value for other in scenarios[index : index + 50])
                if bounds[scenario] < self.judge.value and (turn.left or self.best is None):
                    bounds[scenario] = self._try(scenario, turn.part(1 / hopeful)).judge.bound
            scenarios = [each for each in scenarios if bounds[each] < self.judge.value]
            scenarios.sort(key=lambda each: self.cases.case(each).judge.value if budget.left else 0)
        return bounds

    def _solve_each(self, scenarios: list[Scenario], budget: Budget) -> None:
        scenarios.sort(key=lambda scenario: (self.cases.guess(scenario), sum(scenario.runs.values())))
        self.settled &= self.stands_alone or not any(scenario.ordered for scenario in scenarios)
        bounds = self._race(scenarios, budget if self.settled else budget.part(0.5))
        if self.settled:
            self.judge.hear(Claim(min(bounds.values()), Scope.EXACT), self.judge.solver)
            unproven = [each for each in scenarios if bounds[each] < self.judge.value and budget.left]
            self.settled = self.stands_alone or all(self.cases.case(each).unfolding.is_exact for each in unproven)

    def _solve_together(self, fair: Scenario, budget: Budget) -> None:
        """Counting work picks the branches and gives a bound, the search packs them, and CP-SAT tries for better."""
        self._try(fair, budget.part(0.02, 0.2))
        ceiling = int(self.judge.value) if self.judge.schedule else self._longest_of_use()
        amounts = [place.highest for place in self.cases.net.places if place.operand]
        if 1000 * (ceiling + 1) * len(self.cases.net.transitions) * max([1, *amounts]) > LARGEST_WHOLE:
            return
        module = loaded(lambda: importlib.import_module("mbse2hfgt.solvers.scenarios.conditional"), budget)
        plans: list[Plan] = []
        counting = module.Conditional(self.cases.branching, ceiling, packed=False)
        self._hear(counting, counting.solve(budget.part(0.15), self.settings.threads, self.settings.seed, plans.append))
        if plans and self.cases.net.pools and math.isfinite(self.judge.bound):
            counting.aim_at_little_work(max(int(self.judge.bound), max(start for _, start in plans[-1].values())))
            counting.solve(budget.part(0.05), self.settings.threads, self.settings.seed, plans.append)
        if self.cases.net.repeats:
            return
        for scenario in filter(None, map(self._scenario, plans[-1:])):
            self._try(scenario, budget.part(0.4))
        for share in (0.7, 1):
            if budget.left:
                self._pack(module.Conditional, ceiling, budget.part(share))
            if budget.left and self.best:
                self._try(self.best.scenario, budget.part(0.5))

    def _longest_of_use(self) -> int:
        """With no schedule at hand, the model needs room for all work in a row after the last release."""
        transitions = self.cases.net.transitions
        return sum(t.duration for t in transitions) + max(t.release or 0 for t in transitions)

    def _hear(self, model: Conditional, claim: Claim) -> None:
        """The model has no constraint that a longer horizon would help with, so none in it means none at all."""
        hopeless = claim.bound > model.ceiling >= self._longest_of_use() and self.judge.schedule is None
        self.judge.hear(Claim(math.inf, Scope.RELAXED) if hopeless else claim, "cpsat")

    def _scenario(self, plan: Plan) -> Scenario | None:
        def absent(choice: Crossing, index: int) -> tuple[bool]:
            return (choice.options[index] not in plan,)

        scenario = self.cases.board.play(self.rules, preferring(absent))
        return scenario if scenario.finished else None

    def _pack(self, conditional: type[Conditional], ceiling: int, budget: Budget) -> None:
        model = conditional(self.cases.branching, int(min(ceiling, self.judge.value)), packed=True)
        if math.isfinite(self.judge.bound):
            model.model.add(model.makespan >= int(self.judge.bound))
        if self.best and self.best.judge.schedule:
            unfolding, replay = self.best.unfolding, self.best.judge.schedule
            steps = {way.id: step for step in self.cases.branching.steps for way in step.ways}
            origins = (Firing(unfolding.origins.get(name, name), start) for name, start in replay.firings)
            model.hint({steps[each.transition]: each for each in origins if each.transition in steps}, replay.makespan)
        plans: list[Plan] = []
        claim = model.solve(budget, self.settings.threads, self.settings.seed, plans.append)
        for plan in plans[-1:]:
            if scenario := self._scenario(plan):
                self._take(self.cases.case(scenario), plan, budget)
        self._hear(model, claim)

    def _take(self, case: Case, plan: Plan, budget: Budget) -> None:
        """The plan's times hold unless it has left out a constraint. Its branches are worth a try in any case."""
        events = enumerate(case.scenario.events)
        starts = {number: plan[event.step] for number, event in events if event.step.is_work and event.step in plan}
        case.judge.offer(Replay(case.unfolding.net, case.unfolding.routed(starts)), "cpsat", relaxed=True)
        self._offer(case)
        if case.judge.schedule is None:
            self._try(case.scenario, budget)
