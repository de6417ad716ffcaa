"""A new plan from now on: first the best that is still possible, then the least change among those."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.control.outcomes import Move
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.findings import Findings
from mbse2hfgt.control.tracking.history import History
from mbse2hfgt.control.tracking.resumption import Resumption
from mbse2hfgt.control.tracking.runs import Actual, Timed, keeps, pinned
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Lag, Net
from mbse2hfgt.hfgt.objective import checked_objective
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.loading import has_cpsat
from mbse2hfgt.solvers.reduction.pace import replaying_seconds
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.remaining_work import remaining
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule
from mbse2hfgt.solvers.replanning.least_movement import Steadying
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.routes.project_net import ProjectRun, quickly
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, judge_for

_FIRST_STAGE = 0.65  # of the time
_MOST_FOR_HIGHS = 100  # activities ahead, up to which HiGHS seeks the least movement where CP-SAT is missing
_FEW_JOBS = 40  # that a quick plan hands to the solvers
# The best plan that moves least; just the best; a good one that is the same on every run; one in the old plan's order.
Aim = Literal["steady", "best", "quick", "order"]


@dataclass
class NewPlan:
    """The judge of the net that has the actuals built in."""

    net: Net
    judge: Judge[Replay]
    least_movement: bool = False

    @property
    def is_infeasible(self) -> bool:
        return self.judge.verdict().status == "infeasible"


def replan(happened: Happened, findings: Findings, settings: Settings, budget: Budget, aim: Aim = "steady") -> NewPlan:
    history = History(happened, findings)
    checked_objective(history.net, settings.objective)
    reserve = min(2 * replaying_seconds(history.net), 0.2 * budget.left)  # each stage ends with a replay
    budget = replace(budget, deadline=budget.deadline - reserve)
    resumed = partial(_resumed, happened=happened, settings=settings, budget=budget, aim=aim)
    plan = resumed(history.net, history.fixed)
    if plan.is_infeasible and not history.project:
        # Off the plan's branches, the findings cannot tell which runs have not waited.
        history = History(happened, findings, loose=True)
        plan = resumed(history.net, history.fixed)
    # Work under way has a fixed finish, which a predecessor that it overtook may be unable to keep up with.
    strained = [
        lag
        for lag in history.net.lags
        if lag.least is not None
        and findings.is_settled(lag.targets, lag.target_event)
        and not findings.is_settled(lag.sources, lag.source_event)
    ]
    if plan.is_infeasible and strained:
        lags = [replace(lag, least=None) if lag in strained else lag for lag in history.net.lags]
        net = replace(history.net, lags=[lag for lag in lags if lag.least is not None or lag.most is not None])
        plan = resumed(net, history.fixed)
        if found := plan.judge.schedule:
            findings.sentences += [findings.broken(lag, False) for lag in strained if _breaks(found, lag)]
    return plan


def _breaks(replay: Replay, lag: Lag) -> bool:
    def runs(side: tuple[str, ...]) -> list[Timed]:
        firings = (Firing(name, start) for name in side for start in replay.starts.get(name, ())[-1:])
        return [(pinned(replay.net.transition[f.transition], ((f.start, replay.finish(f)),)), f.start) for f in firings]

    return not all(keeps(lag, source, target)[0] for source in runs(lag.sources) for target in runs(lag.targets))


def _ahead(happened: Happened) -> dict[str, list[Firing]]:
    """The planned runs of the activities that have yet to start."""
    left = {id: own[len(happened.runs.get(id, ())) :] for id, own in happened.planned.items()}
    return {
        id: own for id, own in left.items() if own and id not in happened.efforts and not happened.ways[id][0].routing
    }


def _resumed(
    net: Net, fixed: dict[str, Actual], happened: Happened, settings: Settings, budget: Budget, aim: Aim
) -> NewPlan:
    """It is planned with the rest of split work as work of its own, and shown without."""
    resumption = Resumption(net, fixed)
    plan = _two_stages(resumption, set(fixed), happened, settings, budget, aim)
    if not (resumption.rests and plan.judge.schedule):
        return plan
    replay = resumption.joined(plan.judge.schedule)
    judge = judge_for(replay.net, settings.objective)
    judge.offer(replay, plan.judge.solver)
    judge.adopt(plan.judge, lambda claim: claim)
    return NewPlan(replay.net, judge, plan.least_movement)


def _two_stages(
    resumption: Resumption, fixed: set[str], happened: Happened, settings: Settings, budget: Budget, aim: Aim
) -> NewPlan:
    net = resumption.net
    whole, ahead = presolve(net, settings.objective, coarsen=False), _ahead(happened)
    repeats = any(len(happened.planned[id]) > 1 for id in ahead)
    if whole is None or (repeats and aim == "steady"):
        return _on_any_net(net, fixed, ahead if aim == "steady" else None, settings, budget)
    run, proven = ProjectRun(remaining(whole, fixed, happened.at), settings, budget), False
    if run.windows.feasible:
        problem, old = run.best.problem, resumption.as_planned(happened.baseline) if net.is_interrupted else []
        steadying = Steadying(problem, run.windows, {id: own[0] for id, own in ahead.items()}, old)
        # The old plan may have had more time than this one gets, so its order competes.
        schedules = steadying.repairs(budget.part(0.3) if aim in ("steady", "best") else Budget())
        # No order of the activities need give the old plan's parts again, so it competes as it is, too.
        if old and all(firing.transition in net.transition for firing in old) and not Replay(net, old).violations:
            schedules.append(problem.schedule_of(old))
        if aim != "steady":
            _first_stage(run, schedules, aim, budget)
        else:
            proven = _steadied(run, steadying, schedules, budget)
    judge = judge_for(net, settings.objective)
    run.submit(judge)
    if aim == "steady" and not (proven or has_cpsat()) and len(ahead) <= _MOST_FOR_HIGHS:
        proven = _steadied_by_program(judge, fixed, ahead, settings, budget)
    return NewPlan(net, judge, proven)


def _first_stage(run: ProjectRun, repairs: list[Schedule], aim: Aim, budget: Budget) -> None:
    for schedule in repairs:
        run.best.offer(schedule, "heuristic")
    if run.best.done or (aim == "order" and run.best.schedule):
        return
    if aim != "best":
        quickly(run.best, run.windows)
    if not run.best.done and (aim == "best" or len(run.best.problem.jobs) <= _FEW_JOBS or not run.best.schedule):
        run.solve(budget)


def _steadied(run: ProjectRun, steadying: Steadying, repairs: list[Schedule], budget: Budget) -> bool:
    """Whether no schedule as good is proven to be nearer to the old plan."""
    run.solve(budget.part(_FIRST_STAGE))
    if not (schedules := repairs + ([run.best.schedule] if run.best.schedule else [])):
        return False
    nearest, proven = steadying.closest(schedules, run.settings, budget)
    run.best.offer(nearest, run.best.engine or "heuristic", ties=True)
    return proven and run.best.schedule == nearest


def _on_any_net(
    net: Net, fixed: set[str], ahead: dict[str, list[Firing]] | None, settings: Settings, budget: Budget
) -> NewPlan:
    """It stays near to the runs `ahead`, if those are given."""
    most = firing_bounds(net) if "split" in net.features else {}
    if repeated := [t.activity for t in net.transitions if t.may_split and most[t.id] not in (0, 1)]:
        raise InputError(
            f"A new plan cannot give `split` to {listing(dict.fromkeys(repeated))}, which may run several times",
            f"Leave `split` or {Argument('replan', True)} out",
        )
    judge = solve_any(net, settings, budget if ahead is None else budget.part(_FIRST_STAGE))
    return NewPlan(net, judge, ahead is not None and _steadied_by_program(judge, fixed, ahead, settings, budget))


def _steadied_by_program(
    judge: Judge[Replay], fixed: set[str], ahead: dict[str, list[Firing]], settings: Settings, budget: Budget
) -> bool:
    """As `_steadied`, on the explicit program."""
    from mbse2hfgt.solvers.replanning.least_movement_net import closest_run

    if not judge.schedule:
        return False
    nearest, proven = closest_run(judge.schedule, ahead, fixed, settings, budget)
    judge.offer(nearest, judge.solver, ties=True)
    return proven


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
