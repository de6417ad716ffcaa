"""The scenario whose best schedule is longest."""

from __future__ import annotations

import math
from itertools import islice

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import counted
from mbse2hfgt.hfgt.scenarios.remarks import on_work_out_of_reach
from mbse2hfgt.hfgt.scenarios.scenario import Rules, Scenario
from mbse2hfgt.hfgt.scenarios.tree import Listing
from mbse2hfgt.solvers.scenarios.cases import Case, Cases
from mbse2hfgt.solvers.scenarios.climbing import climb
from mbse2hfgt.solvers.scenarios.survey import MOST_LISTED
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT

_LISTING_EVENTS = 400_000
_TRIED = 12  # of those that a search has found


def longest(cases: Cases, rules: Rules, first: Scenario, budget: Budget, warnings: list[str]) -> tuple[Case, bool]:
    """The case, and whether it is proven that no other scenario's best schedule is longer."""
    listing = Listing(cases.board, rules)
    scenarios = list(islice(listing.within(budget.part(0.2), _LISTING_EVENTS), MOST_LISTED)) or [first]
    complete = listing.complete
    if complete:
        warnings += on_work_out_of_reach(cases.branching, scenarios)
    else:
        budget = budget.part(1, DEFAULT_TIME_LIMIT if budget.left == math.inf else math.inf)
        scenarios = climb(cases, rules, scenarios, -1, budget.part(0.25))[:_TRIED]
        warnings.append("There are too many scenarios to list. This is the longest that a search has found.")
    # Of two that are as long, the one with more work in it counts, so that a loop goes round even where it has time.
    scenarios.sort(key=lambda scenario: (-cases.guess(scenario), -len(scenario.events)))
    if cases.is_unlimited:
        return cases.solve(scenarios[0], budget), complete
    tried = _try_each(cases, scenarios, budget.part(0.4))
    while (worst := _worst(tried)) and not worst.judge.closed and budget.left:
        before = worst.judge.value
        cases.solve(worst.scenario, budget.part(0.5))
        if worst.judge.value == before:
            cases.solve(worst.scenario, budget)
            break
    worst = _worst(tried)
    unscheduled = [case for case in tried if case.makespan is None]
    if worst and unscheduled:
        warnings.append(f"For {counted(len(unscheduled), 'scenario')} there is no schedule. This is the longest other.")
    if complete and len(tried) < len(scenarios):
        warnings.append(f"Only {len(tried):,} of the {len(scenarios):,} scenarios were scheduled in time.")
    proven = complete and len(tried) == len(scenarios) and all(case.judge.closed for case in unscheduled)
    return worst or tried[0], proven


def _try_each(cases: Cases, scenarios: list[Scenario], budget: Budget) -> list[Case]:
    """A schedule that is no longer than one known to be needed rules its scenario out, so most need no proof."""
    tried: list[Case] = []
    for index, scenario in enumerate(scenarios):
        if index and not budget.left:
            break
        tried.append(cases.solve(scenario, budget.part(min(1, 3 / (len(scenarios) - index + 2)))))
    return tried


def _worst(tried: list[Case]) -> Case | None:
    scheduled = (case for case in tried if case.makespan is not None)
    return max(scheduled, key=lambda case: (case.makespan, len(case.scenario.events)), default=None)
