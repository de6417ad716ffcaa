"""One scenario at a time on the engines for projects, and what is known of each without them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.scenarios.branching import Branching, Step
from mbse2hfgt.hfgt.scenarios.game import Board
from mbse2hfgt.hfgt.scenarios.scenario import Scenario
from mbse2hfgt.hfgt.scenarios.unfolding import Unfolding
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.settings import Progress, Settings
from mbse2hfgt.solvers.verdict import Judge, judge_for

_UNLIMITING = {"after", "triggers", "due", "weight", "cost", "cash", "release"}  # the game knows what these do to times


@dataclass(eq=False)
class Case:
    """A scenario with the judge of its schedules, which are on the unfolded net."""

    unfolding: Unfolding
    judge: Judge[Replay]

    @property
    def scenario(self) -> Scenario:
        return self.unfolding.scenario

    @property
    def makespan(self) -> int | None:
        return self.judge.schedule.makespan if self.judge.schedule else None

    def schedule(self) -> Replay | None:
        return self.judge.schedule and self.unfolding.on_the_whole_net(self.judge.schedule)


class Cases:
    """The scenarios of one net that have been solved, under one set of settings."""

    def __init__(self, net: Net, settings: Settings) -> None:
        self.net, self.settings = net, settings
        self.branching = Branching(net)
        self._solved: dict[object, Case] = {}

    @cached_property
    def board(self) -> Board:
        return Board(self.branching)

    @cached_property
    def is_unlimited(self) -> bool:
        """Whether the earliest times are a schedule, so that a scenario's makespan is its length."""
        net = self.net
        operands = any(place.operand and net.takers[place.id] for place in net.places)
        flows = any(t.routing and t.capability for t in net.transitions)
        by_time = self.settings.objective == "makespan" and self.settings.horizon is None
        return by_time and not (operands or flows) and net.features <= _UNLIMITING

    @cached_property
    def loads(self) -> dict[Step, dict[str, float]]:
        """For each pool, the time that it would need for a step if all of it could be used."""
        net, sizes = self.net, {pool: max(1, self.net.place[pool].highest) for pool in self.net.pools}
        return {
            step: {
                pool: min(way.duration * net.takes[way.id].get(pool, 0) for way in step.ways) / sizes[pool]
                for pool in net.takes[step.ways[0].id].keys() & sizes.keys()
            }
            for step in self.branching.steps
        }

    def floors(self, scenario: Scenario) -> tuple[int, float]:
        """Two times that no schedule of it is below: that of its longest path, and that of its busiest pool."""
        total: Counter[str] = Counter()
        for event in scenario.events:
            if not (event.aborted or event.step in self.branching.endless):
                total.update(self.loads[event.step])
        return scenario.length, max(total.values(), default=0)

    def floor(self, scenario: Scenario) -> float:
        if self.settings.objective != "makespan":
            return -math.inf
        length, load = self.floors(scenario)
        # What an endless loop has in the length may give way.
        return max(0 if self.branching.endless and not self.is_unlimited else length, math.ceil(load - 1e-6))

    def guess(self, scenario: Scenario) -> float:
        """About its makespan. A long path and a busy pool get in each other's way."""
        length, load = self.floors(scenario)
        return max(length, load) + 0.2 * min(length, load)

    def case(self, scenario: Scenario) -> Case:
        key = tuple(choice.options[taken] for choice, taken in scenario.choices), len(scenario.events)
        if key not in self._solved:
            unfolding = Unfolding(self.branching, scenario)
            self._solved[key] = case = Case(unfolding, judge_for(unfolding.net, self.settings.objective))
            case.judge.hear(Claim(self.floor(scenario), Scope.RELAXED), "presolve")
        return self._solved[key]

    def solve(self, scenario: Scenario, budget: Budget) -> Case:
        """It may be solved again with more time."""
        case = self.case(scenario)
        if not case.judge.closed:
            found = solve_any(case.unfolding.net, replace(self.settings, brief=True, progress=self._note), budget)
            if found.schedule:
                case.judge.offer(found.schedule, found.solver)
            elif case.judge.schedule is None:
                case.judge.solver = found.solver
            case.judge.adopt(found, lambda claim: claim if case.unfolding.is_exact else Claim())
        return case

    def _note(self, news: Progress) -> None:
        """One scenario's value says nothing of the others'."""
        if news.note:
            self.settings.progress(Progress(None, None, news.note))
