"""Sends a net to the engines that can solve it."""

from __future__ import annotations

import contextlib

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import REPLAYED, Replay
from mbse2hfgt.solvers.programs.workers import warm_up
from mbse2hfgt.solvers.reduction.presolve import lacks_of_presolve, presolve
from mbse2hfgt.solvers.routes.near_project import solve_as_a_project
from mbse2hfgt.solvers.routes.project_net import ProjectRun
from mbse2hfgt.solvers.settings import Progress, Settings
from mbse2hfgt.solvers.verdict import Judge, judge_for


def solve_any(net: Net, settings: Settings, budget: Budget, begun: Judge[Replay] | None = None) -> Judge[Replay]:
    """The judge of the net, who has heard all that the engines have found. It may be one who has `begun` already."""

    def tell() -> None:
        if judge.schedule is not None:
            settings.progress(Progress(judge.value, judge.bound))

    REPLAYED.require(net.features, "The replay, which checks what every engine finds,")
    judge: Judge[Replay] = begun or judge_for(net, settings.objective, tell)
    try:
        problem = presolve(net, settings.objective, coarsen=settings.formulation != "explicit", budget=budget)
        run = problem and ProjectRun(problem, settings, budget)
    except OutOfTime:
        return judge
    if run:
        run.solve(budget)
        run.submit(judge)
        return judge
    if settings.formulation != "explicit":
        with contextlib.suppress(OutOfTime):
            if solve_as_a_project(net, judge, settings, budget) or judge.closed:
                return judge
    asked = settings.formulation if settings.formulation in ("reduced", "classic") else None
    if asked or settings.solver in ("cpsat", "search"):
        if judge.schedule is not None or not budget.left:
            return judge
        option = f"{Argument('formulation', asked)}" if asked else f"{Argument('solver', settings.solver)}"
        raise not_a_project(net, option)
    warm_up()
    from mbse2hfgt.solvers.routes.general_net import solve_net

    solve_net(net, judge, settings, budget)
    return judge


def not_a_project(net: Net, option: str) -> InputError:
    """The error for an option that only a project net can have."""
    if lacking := lacks_of_presolve(net):
        return InputError(f"{option} cannot handle {lacking}", "Leave the option out")
    return InputError(
        f"{option} needs a project net, and this one has loops, repeated work, longer branches, "
        "or work of duration 0 that needs what it gives",
        "Leave the option out: the explicit program on HiGHS takes any net",
    )
