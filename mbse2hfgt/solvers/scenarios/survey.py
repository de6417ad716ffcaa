"""Every scenario with its makespan and its probability, and the makespan that is to be expected."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import counted, listing
from mbse2hfgt.hfgt.scenarios.branching import Branching, Step
from mbse2hfgt.hfgt.scenarios.scenario import Crossing, Picker, Rules, Scenario
from mbse2hfgt.hfgt.scenarios.tree import NEGLIGIBLE, Listing, Lottery, goes_round, preferring
from mbse2hfgt.model.scenarios import ScenarioResult, Survey
from mbse2hfgt.solvers.scenarios.cases import Cases

MOST_LISTED = 4096
_MOST_EVENTS = 400_000
_SAMPLES = 400
_SOLVED_EVENTS_A_SECOND = 2_000  # of scenarios that need an engine


def branches_of(cases: Cases, scenario: Scenario) -> list[tuple[str, str]]:
    """Each decision with the branch that it takes, as often as it is met."""
    found = []
    for event in scenario.events:
        for spot in event.step.takes:
            branch = cases.branching.branch(spot, event.step)
            if branch or spot.decides or (spot.is_contested and event.step.is_work):
                found.append((branch.decision, branch.label) if branch else (spot.id, event.step.activity))
    return found


def _towards(branching: Branching, step: Step) -> Picker:
    """At first each decision takes the nearest way to the step, and after that the way out."""
    ranks = branching.leading_to([step])

    def preference(choice: Crossing, index: int) -> tuple[float, int]:
        option = choice.options[index]
        return 0 if choice.visit else ranks.get(option, math.inf), goes_round(branching, choice, option)

    return preferring(preference)


class Surveyor:
    def __init__(self, cases: Cases, rules: Rules, budget: Budget, warnings: list[str]) -> None:
        self.cases, self.rules, self.budget, self.warnings = cases, rules, budget, warnings
        self.listing = Listing(cases.board, rules)
        self.actions = list(dict.fromkeys(t.activity for t in cases.net.transitions if not t.routing))
        self.events = min(_MOST_EVENTS, math.inf if cases.is_unlimited else _SOLVED_EVENTS_A_SECOND * budget.left)
        self.listed = list(islice(self.listing.within(budget.part(0.25), self.events / 2), MOST_LISTED))
        self.complete = self.listing.complete
        self.drawn: list[Scenario] = [] if self.complete else self._draw()
        self.listed += self._for_the_other_actions()
        self._outcomes: dict[tuple[int, ...], tuple[int | None, bool]] = {}

    def _draw(self) -> list[Scenario]:
        lottery, budget = Lottery(self.cases.board, self.rules, self.cases.settings.seed), self.budget.part(0.2)
        drawn: list[Scenario] = []
        while len(drawn) < _SAMPLES and (len(drawn) < 10 or (budget.left and lottery.events < self.events / 2)):
            drawn.append(lottery.draw())
        return drawn

    def _for_the_other_actions(self) -> Iterator[Scenario]:
        """Where not all are listed, there is at least one with each action, if it can be found."""
        branching, keys = self.cases.branching, {scenario.key for scenario in self.listed}
        ran = {name for scenario in self.listed for name in scenario.runs}
        for step in () if self.complete else branching.steps:
            if step.is_work and step.activity not in ran and step in branching.forward:
                found = Listing(self.cases.board, self.rules, _towards(branching, step))
                for scenario in islice(
                    (each for each in found.within(self.budget.part(0.05), 10_000) if step.activity in each.runs), 1
                ):
                    ran.update(scenario.runs)
                    if scenario.key not in keys:
                        yield scenario

    def _solve_all(self) -> None:
        scenarios = list({each.key: each for each in self.listed + self.drawn if each.finished}.values())
        if self.cases.is_unlimited:
            self._outcomes = {scenario.key: (scenario.length, True) for scenario in scenarios}
            return
        for share in (0.4, 1):
            turn = self.budget.part(share)
            for index, scenario in enumerate(scenarios):
                if turn.left or scenario.key not in self._outcomes:
                    case = self.cases.solve(scenario, turn.part(min(1, 3 / (len(scenarios) - index + 2))))
                    self._outcomes[scenario.key] = case.makespan, case.judge.closed
            scenarios = [scenario for scenario in scenarios if not self._outcomes[scenario.key][1]]

    def survey(self) -> Survey:
        self._solve_all()
        keys, listed = {scenario.key for scenario in self.listed}, sorted(self.listed, key=lambda s: -s.probability)
        known = math.fsum(scenario.probability for scenario in listed)
        # The draws that are not listed stand for all that is not.
        others = [scenario for scenario in self.drawn if scenario.key not in keys]
        rest = max(0.0, 1 - known) / len(others) if others else 0
        weighted = [(s, s.probability) for s in listed] + [(s, rest) for s in others if s.finished]
        total = math.fsum(weight for _, weight in weighted) or 1
        self._warn(1 - total if others else self.listing.stuck, known / total)
        expected = self._expected(weighted)
        chances = dict.fromkeys(self.actions, 0.0)
        for scenario, weight in weighted:
            for name in scenario.runs:
                chances[name] += weight / total
        results = [self._result(scenario, scenario.probability / total) for scenario in listed]
        exact = self.complete and all(proven for _, proven in self._outcomes.values())
        return Survey(results, expected, {n: round(c, 6) for n, c in chances.items()}, exact)

    def _expected(self, weighted: list[tuple[Scenario, float]]) -> float | None:
        timed = [(makespan, w) for s, w in weighted if (makespan := self._outcomes[s.key][0]) is not None]
        scheduled = math.fsum(weight for _, weight in timed)
        if not scheduled:
            return None
        # The rounds that are too unlikely to list would change the later digits.
        digits = 4 if self.listing.neglected else 9
        return round(math.fsum(makespan * weight for makespan, weight in timed) / scheduled, digits)

    def _result(self, scenario: Scenario, probability: float) -> ScenarioResult:
        makespan, proven = self._outcomes[scenario.key]
        skipped = [name for name in self.actions if name not in scenario.runs]
        return ScenarioResult(
            makespan, float(f"{probability:.12g}"), branches_of(self.cases, scenario), skipped, proven
        )

    def _warn(self, stuck: float, known: float) -> None:
        outcomes = [self._outcomes[scenario.key] for scenario in self.listed]
        if not self.complete:
            self.warnings.append(
                f"There are too many scenarios to list. These {len(self.listed):,} have a probability of {known:.4g} "
                f"together, and the expected makespan is an estimate from {len(self.drawn):,} draws."
            )
        elif self.listing.neglected:
            self.warnings.append(
                f"A loop can always go round again. Rounds with a probability below {NEGLIGIBLE:g} are not listed."
            )
        if stuck > 1e-9:
            self.warnings.append(
                f"With a probability of {stuck:.3g} the branches lead where the activity cannot finish. "
                "The figures are for the scenarios that do."
            )
        if lacking := sum(makespan is None for makespan, _ in outcomes):
            self.warnings.append(
                f"For {counted(lacking, 'scenario')} there is no schedule, so the figures leave that out."
            )
        if unproven := sum(makespan is not None and not proven for makespan, proven in outcomes):
            self.warnings.append(f"The makespan of {counted(unproven, 'scenario')} is not proven to be its shortest.")
        ran = {name for scenario in self.listed for name in scenario.runs}
        if never := [name for name in self.actions if name not in ran]:
            why = "no token reaches it, it is cut off before it starts, or its branch cannot finish"
            found = "runs" if self.complete else "was found that runs"
            self.warnings.append(f"No scenario {found} {listing(never, len(never))}: {why}.")
