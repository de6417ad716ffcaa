"""The scenarios that the samples of a risk run go through, each with a plan."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import counted
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.scenarios import remarks
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.scenarios.game import Board
from mbse2hfgt.hfgt.scenarios.scenario import Scenario
from mbse2hfgt.hfgt.scenarios.tree import Lottery, by_chance, least_rules
from mbse2hfgt.hfgt.scenarios.unfolding import Unfolding
from mbse2hfgt.model.model import in_scenario
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.routes.project_net import quick_schedule
from mbse2hfgt.solvers.settings import Settings

_MOST_EVENTS = 60_000  # in all the different scenarios that get a plan
_FEWEST_DRAWS = 100
_MOST_OTHER_WAYS = 2_000  # that are drawn for each that fits the actuals
_PROVEN_SCENARIOS, _PROVEN_EVENTS = 64, 40  # so few, and so small, get their best schedules as plans
_PLANNING_SECONDS = 5


class Draw(NamedTuple):
    """The numbers of the samples that follow one plan. A scenario that has no schedule has no plan."""

    plan: Result | None
    samples: list[int] | range


def draws(plan: Result, samples: int, seed: int, warnings: list[str], started: Counter[str]) -> Iterator[Draw]:
    """Branches and rounds are drawn by their probabilities, among those that have the runs that have `started`.

    A model without any has the one plan.
    """
    model = replace(plan.model, net=plan.model.whole_net, unfolded=None)
    branching = Branching(model.net)
    board = Board(branching) if model.activity and branching.has_choices else None
    found = board and least_rules(board, Budget())
    if not (board and found):
        yield Draw(plan, range(samples))
        return
    warnings += remarks.on_probabilities(branching)
    drawn = _drawn(Lottery(board, by_chance(found[0]), seed), samples, warnings, started)
    if started and not drawn:
        warnings.append("No draw of the branches fits the actuals, so all samples take the shortest way on.")
        yield Draw(plan, range(samples))
        return
    drawn = drawn or [found[1]]
    numbers: dict[Scenario, list[int]] = defaultdict(list)
    for number in range(samples):
        numbers[drawn[number % len(drawn)]].append(number)
    planned = sorted(run.id for run in plan.activities)
    for scenario, own in numbers.items():
        if sorted(scenario.runs.elements()) == planned and not (scenario.cut_short or branching.loops):
            yield Draw(plan, own)
            continue
        unfolding = Unfolding(branching, scenario)
        firings = _planned(
            unfolding.net, proven=len(numbers) <= _PROVEN_SCENARIOS and len(scenario.events) <= _PROVEN_EVENTS
        )
        replay = firings and Replay(unfolding.net, firings)
        yield Draw(
            Result(in_scenario(model, unfolding), "feasible", "heuristic", replay=replay) if replay else None, own
        )


def _drawn(lottery: Lottery, samples: int, warnings: list[str], started: Counter[str]) -> list[Scenario]:
    drawn: list[Scenario] = []
    stuck = past = 0
    while len(drawn) < samples and (lottery.events < _MOST_EVENTS or len(drawn) + stuck + past < _FEWEST_DRAWS):
        scenario = lottery.draw()
        if scenario.finished and started - scenario.runs:  # the project has gone another way
            if (past := past + 1) > _MOST_OTHER_WAYS * (len(drawn) + 1):
                break
        elif scenario.finished:
            drawn.append(scenario)
        elif (stuck := stuck + 1) > 20 * len(drawn) + 2 * _FEWEST_DRAWS:
            break
    if stuck:
        share = stuck / (stuck + len(drawn))
        warnings.append(
            f"In {share:.1%} of the draws the branches lead where the activity cannot finish. Those are drawn again."
        )
    if 0 < len(drawn) < samples:
        warnings.append(
            f"Branches and rounds were drawn {counted(len(drawn), 'time')}, and the samples share those draws."
        )
    return drawn


def _planned(net: Net, *, proven: bool) -> list[Firing] | None:
    """A scenario that misses a deadline still happens, so it is planned without."""
    net = replace(net, transitions=[replace(t, deadline=None) for t in net.transitions])
    limited = any(place.operand and net.takers[place.id] for place in net.places)
    if not (proven and limited) and (firings := quick_schedule(net)):
        return firings
    schedule = solve_any(net, Settings(brief=True), Budget.of(_PLANNING_SECONDS)).schedule
    return schedule.firings if schedule else None
