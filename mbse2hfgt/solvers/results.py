"""From a model or a program, through the engines and the judge, to a Result."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mbse2hfgt.activity.merges import MERGES, with_merges
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective, reported
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.scenarios.remarks import on_final_nodes
from mbse2hfgt.hfgt.state import marking_profile
from mbse2hfgt.model.model import Model, in_scenario
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run
from mbse2hfgt.solvers.reduction.pace import replaying_seconds
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Verdict

_EXPLAINING_SECONDS = (0.5, 10.0)  # at least, and at most


def solve_model(model: Model, settings: Settings, budget: Budget) -> Result:
    """The best schedule that the engines find in time, or why there is none."""
    settings = _with_preferences(settings, model)
    result, net = _scheduled(model, settings, budget.keeping(replaying_seconds(model.net)))
    resumed = [run for run in result.activities if run.id in settings.under_way] if settings.under_way else []
    if paused := [run.id for run in resumed if _is_paused(run, result)]:
        result.warnings.append(f"Work under way pauses for a link or a resource before it goes on: {listing(paused)}.")
    if (
        model.source.stored
        and settings.objective != "makespan"
        and settings.objective == model.source.stored.tags.get("objective")
    ):
        result.warnings.append(f"The objective is {settings.objective}, as recorded in the model.")
    if result.status == "infeasible":
        from mbse2hfgt.solvers.conflicts import explain

        result.conflict.extend(explain(net, settings, time_to_explain(budget)))
        if model.activity and not model.overrides.merges and (knots := with_merges(model.activity)[1]):
            nodes = listing(dict.fromkeys(knot.node for knot in knots))
            result.conflict.append(f"{MERGES} reads the flows into {nodes} as alternatives.")
    return result


def _with_preferences(settings: Settings, model: Model) -> Settings:
    unfinished = [task for task in model.tasks.values() if not task.actual_finish]
    return replace(
        settings,
        under_way=frozenset(task.id for task in unfinished if task.actual_start),
        priorities={task.id: task.priority for task in unfinished if task.priority},
        as_late=frozenset(task.id for task in unfinished if task.as_late),
    )


def _scheduled(model: Model, settings: Settings, budget: Budget) -> tuple[Result, Net]:
    """The result, and the net that it is about: the model's own, or that of one scenario."""
    from mbse2hfgt.solvers.routes.any_net import solve_any
    from mbse2hfgt.solvers.scenarios.route import Answer, solve_scenario

    which, whole = model.overrides.branches or "shortest", model.net
    if model.activity is None or model.unfolded or model.before_actuals:
        answer = Answer(solve_any(whole, settings, budget))
    else:
        answer = solve_scenario(whole, which, settings, budget)
    verdict, case = answer.judge.verdict(), answer.case
    replay = verdict.schedule
    if case and replay and replay.net is not whole:
        model = in_scenario(model, case.unfolding)
    result = result_of(model, verdict, replay, settings.objective)
    result = replace(result, scenario=which if answer.varies else None, survey=answer.survey)
    result.warnings.extend(dict.fromkeys([*answer.warnings, *(on_final_nodes(replay, whole) if replay else ())]))
    if answer.varies and which == "shortest" and result.skipped and result.branches:
        result.warnings.extend(_best_case(result))
    return result, case.unfolding.net if case else whole


def _best_case(result: Result) -> Iterator[str]:
    net = result.model.whole_net
    open_ones = Counter(b.place for b in net.branches if net.transition[b.transition].most != 0)
    if max(open_ones.values(), default=0) > 1:
        yield (
            f"This is the best case, which skips {listing(result.skipped, 6)}. For the others, give "
            f"{Argument('branches', 'longest')}, {Argument('branches', 'likely')} or {Argument('branches', 'all')}."
        )


def _is_paused(run: Run, result: Result) -> bool:
    transition = result.model.net.transition[run.transition]
    return run.start > transition.reach(transition.release or 0)


def _left_waiting(replay: Replay) -> Iterator[str]:
    """Object tokens may be left lying, but then an action that was meant to run may not have."""
    net = replay.net
    ran = {net.transition[name].activity for name, starts in replay.starts.items() if starts}
    work = {t.activity for t in net.transitions if not t.routing}
    if work and work.isdisjoint(ran):
        yield (
            "No action has to run, so none does. Lead a control flow to those that should, "
            f"or use {Argument('choose')}."
        )
    for transition in net.transitions:
        if transition.activity not in ran and transition.element and transition.triggers:
            needs = net.takes[transition.id]
            left = {p: marking_profile(replay, p)[-1][1] for p in transition.triggers}
            if any(left[p] for p in left if net.givers[p]):
                lacking = listing(p for p in left if left[p] < needs[p])
                yield f"{transition.activity!r} gets some of its inputs but never runs: {lacking} lacks tokens."


def time_to_explain(budget: Budget) -> Budget:
    least, most = _EXPLAINING_SECONDS
    return Budget(time.monotonic() + min(most, max(least, budget.left)), budget.stop)


def result_of(model: Model, verdict: Verdict[Any], replay: Replay | None, objective: Objective) -> Result:
    value, bound = verdict.figures(lambda n: reported(objective, n))
    return Result(
        model,
        verdict.status,
        verdict.solver,
        objective=value,
        bound=bound,
        objective_name=objective,
        warnings=[*model.warnings, *verdict.warnings, *(_left_waiting(replay) if replay else ())],
        replay=replay,
    )
