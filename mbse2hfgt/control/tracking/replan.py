"""A new plan from now on: first the best that is still possible, then the least change among those."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.control.outcomes import Move
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.findings import Findings, keeps
from mbse2hfgt.control.tracking.history import History
from mbse2hfgt.hfgt.net import Lag, Net
from mbse2hfgt.hfgt.objective import checked_objective
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.reduction.pace import replaying_seconds
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.remaining_work import remaining
from mbse2hfgt.solvers.replanning.least_movement import Steadying
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.routes.project_net import ProjectRun
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Verdict, judge_for

_FIRST_STAGE = 0.65  # of the time


@dataclass
class NewPlan:
    """A verdict on the net that has the actuals built in."""

    net: Net
    verdict: Verdict[Replay]
    least_movement: bool = False


def replan(happened: Happened, findings: Findings, settings: Settings, budget: Budget) -> NewPlan:
    history = History(happened, findings)
    checked_objective(history.net, settings.objective)
    reserve = min(2 * replaying_seconds(history.net), 0.2 * budget.left)  # each stage ends with a replay
    budget = replace(budget, deadline=budget.deadline - reserve)
    plan = _two_stages(history.net, history.fixed, happened, settings, budget)
    if plan.verdict.status == "infeasible" and not history.project:
        # Off the plan's branches, the findings cannot tell which runs have not waited.
        history = History(happened, findings, loose=True)
        plan = _two_stages(history.net, history.fixed, happened, settings, budget)
    # Work under way has a fixed finish, which a predecessor that it overtook may be unable to keep up with.
    strained = [
        lag
        for lag in history.net.lags
        if lag.least is not None and findings.started(lag.targets) and not findings.started(lag.sources)
    ]
    if plan.verdict.status == "infeasible" and strained:
        lags = [replace(lag, least=None) if lag in strained else lag for lag in history.net.lags]
        net = replace(history.net, lags=[lag for lag in lags if lag.least is not None or lag.most is not None])
        plan = _two_stages(net, history.fixed, happened, settings, budget)
        starts = dict(plan.verdict.schedule.firings if plan.verdict.schedule else ())
        findings.sentences += [findings.broken(lag, False) for lag in strained if _breaks(net, starts, lag)]
    return plan


def _breaks(net: Net, starts: dict[str, int], lag: Lag) -> bool:
    sources, targets = (
        [(net.transition[n], starts[n]) for n in side if n in starts] for side in (lag.sources, lag.targets)
    )
    return not all(keeps(lag, source, target)[0] for source in sources for target in targets)


def _ahead(happened: Happened) -> dict[str, list[Firing]]:
    """The planned runs of the activities that have yet to start."""
    left = {id: own[len(happened.runs.get(id, ())) :] for id, own in happened.planned.items()}
    return {
        id: own for id, own in left.items() if own and id not in happened.efforts and not happened.ways[id][0].routing
    }


def _two_stages(net: Net, fixed: set[str], happened: Happened, settings: Settings, budget: Budget) -> NewPlan:
    whole, ahead = presolve(net, settings.objective, coarsen=False), _ahead(happened)
    if whole is None or any(len(happened.planned[id]) > 1 for id in ahead):
        return _on_any_net(net, fixed, ahead, settings, budget)
    run, nearest, proven = ProjectRun(remaining(whole, fixed, happened.at), settings, budget), None, False
    if run.windows.feasible:
        steadying = Steadying(run.best.problem, run.windows, {id: own[0] for id, own in ahead.items()})
        # The old plan may have had more time than this one gets, so its order competes.
        schedules = steadying.repairs(budget.part(0.3))
        run.solve(budget.part(_FIRST_STAGE))
        if schedules := schedules + ([run.best.schedule] if run.best.schedule else []):
            nearest, proven = steadying.closest(schedules, settings, budget)
            run.best.offer(nearest, run.best.engine or "heuristic", ties=True)
    judge = judge_for(net, settings.objective)
    run.submit(judge)
    return NewPlan(net, judge.verdict(), proven and run.best.schedule == nearest)


def _on_any_net(
    net: Net, fixed: set[str], ahead: dict[str, list[Firing]], settings: Settings, budget: Budget
) -> NewPlan:
    from mbse2hfgt.solvers.replanning.least_movement_net import closest_run

    judge, proven = solve_any(net, settings, budget.part(_FIRST_STAGE)), False
    if judge.schedule:
        nearest, proven = closest_run(judge.schedule, ahead, fixed, settings, budget)
        judge.offer(nearest, judge.solver, ties=True)
    return NewPlan(net, judge.verdict(), proven)


def moves_of(plan: Result, happened: Happened) -> list[Move]:
    starts: dict[str, list[int]] = defaultdict(list)
    for run in sorted(plan.activities, key=lambda run: run.start):
        starts[run.id].append(run.start)
    return [
        Move(id, old.start, start)
        for id, own in _ahead(happened).items()
        for old, start in zip(own, starts[id][len(happened.runs.get(id, ())) :], strict=False)
        if start != old.start
    ]
