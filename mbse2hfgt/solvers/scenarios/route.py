"""Which scenario is scheduled, and by what."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.scenarios import remarks
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.scenarios.scenario import MOST_FIRINGS, Crossing, Rules, Scenario
from mbse2hfgt.hfgt.scenarios.tree import Listing, by_chance, goes_round, least_rules, one_more_round, preferring
from mbse2hfgt.model.scenarios import Survey
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.scenarios.cases import Case, Cases
from mbse2hfgt.solvers.scenarios.longest import longest
from mbse2hfgt.solvers.scenarios.shortest import Shortest
from mbse2hfgt.solvers.scenarios.survey import Surveyor
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, judge_for

_FAST = ("auto", "cpsat", "search")


@dataclass
class Answer:
    """The judge's schedule is on the net itself, or else on that of the `case`."""

    judge: Judge[Replay]
    case: Case | None = None
    survey: Survey | None = None
    warnings: list[str] = field(default_factory=list)
    varies: bool = False  # the activity has more than one scenario


def solve_scenario(net: Net, which: str, settings: Settings, budget: Budget) -> Answer:
    """`which` is a value of the argument `branches`."""
    is_project = not net.aborts and not net.branches and firing_groups(net) is not None
    if is_project and which != "all" and not net.repeats:
        return Answer(solve_any(net, settings, budget))
    cases = Cases(net, settings)
    branching = cases.branching
    _check_repeats(branching)
    varies = branching.has_choices or bool(branching.loops)
    which = which if varies or which == "all" else "shortest"
    if which == "shortest" and _goes_as_it_is(branching, settings, varies=varies):
        return Answer(solve_any(net, settings, budget), warnings=remarks.on_loops(branching, which), varies=varies)
    if (found := least_rules(cases.board, budget.part(0.3))) is None:
        answer = Answer(solve_any(net, settings, budget), varies=varies)
        if which != "shortest" and answer.judge.schedule:
            answer.warnings.append(f"Its scenarios cannot be told apart, so {Argument('branches', which)} is ignored.")
        return answer
    answer = _shortest(cases, *found, budget) if which == "shortest" else _other(cases, which, *found, budget)
    answer.varies = varies
    answer.warnings += remarks.on_loops(branching, which)
    if answer.case and answer.case.judge.schedule:
        answer.warnings += remarks.on_scenario(branching, answer.case.scenario, answer.case.judge.schedule.makespan)
    return answer


def _goes_as_it_is(branching: Branching, settings: Settings, *, varies: bool) -> bool:
    """Whether the net is a project already, or the user has asked for a program, which takes any net."""
    on_a_program = (settings.solver not in _FAST or settings.formulation) and not branching.net.repeats
    return not branching.has_races and bool(on_a_program or (not varies and firing_groups(branching.net) is not None))


def _check_repeats(branching: Branching) -> None:
    for name, times in branching.net.repeats.items():
        steps = [step for step in branching.steps if step.activity == name]
        if times > 1 and not any(step in branching.loops_at for step in steps):
            raise InputError(
                f"{Argument('repeat')} names {name.removesuffix(' (start)')!r}, which lies in no loop",
                f"Name an action that a flow leads back to, by a branch that {Argument('choose')} leaves open",
            )
        size = max((len(loop.steps) for step in steps for loop in branching.loops_at.get(step, ())[:1]), default=0)
        if times * size > MOST_FIRINGS:
            raise InputError(
                f"{times:,} rounds of the loop through {name!r} are more than the limit of {MOST_FIRINGS:,} firings",
                "Give fewer, or give the whole loop one duration",
            )


def _shortest(cases: Cases, rules: Rules, first: Scenario, budget: Budget) -> Answer:
    run = Shortest(cases, rules, first)
    run.solve(budget)
    judge, case = run.judge, run.best
    on_the_net = judge.schedule is None or judge.schedule.net is cases.net
    if not (judge.closed or run.settled) and on_the_net and budget.left and cases.settings.solver == "auto":
        before = judge.value
        try:
            solve_any(cases.net, cases.settings, budget, judge)
        except InputError as error:  # it is too large, or cannot split the work
            if before == math.inf:
                raise
            if "split" in cases.net.features:
                judge.warn(f"{error.cause}, so a better schedule may exist.")
        case = case if judge.value == before and judge.schedule else None
    return Answer(judge, case if judge.schedule or run.stands_alone else None)


def _other(cases: Cases, which: str, least: Rules, first: Scenario, budget: Budget) -> Answer:
    branching, warnings, survey, proven = cases.branching, list[str](), None, True
    rules = one_more_round(cases.board, least)
    if which == "longest":
        case, proven = longest(cases, rules, first, budget, warnings)
    else:
        warnings += remarks.on_probabilities(branching)
        if which == "all":
            survey = Surveyor(cases, by_chance(least), budget.part(0.85), warnings).survey()
        case = cases.solve(likely(cases, rules, budget) or first, budget)
    judge = judge_for(cases.net, cases.settings.objective)
    judge.solver = case.judge.solver
    if schedule := case.schedule():
        judge.offer(schedule, case.judge.solver)
    # A schedule of the longest scenario is the best only if no other scenario is longer.
    judge.adopt(case.judge, lambda claim: claim if proven else Claim())
    return Answer(judge, case, survey, warnings)


def likely(cases: Cases, rules: Rules, budget: Budget) -> Scenario | None:
    """Of two branches that are as likely, one that leaves a loop comes first, and then the first that was drawn."""

    def preference(choice: Crossing, index: int) -> tuple[float, int]:
        return -round(choice.odds[index], 9), goes_round(cases.branching, choice, choice.options[index])

    return next(Listing(cases.board, rules, preferring(preference)).within(budget.part(0.3), 100_000), None)
