"""Sends a net to the engines that can solve it."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.bounds import firing_bounds, without_surplus
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.result import Status
from mbse2hfgt.solvers.programs import workers as highs
from mbse2hfgt.solvers.reduction.bounds import lower_bound
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.unrolling import open_flows, unrolled, without_flows
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.project_net import solve_project
from mbse2hfgt.solvers.settings import Outcome, Settings

_RESTRICTED_SHARE = 0.6  # of the time, where the explicit program may still do better


def solve_any(net: Net, settings: Settings, budget: Budget) -> Outcome:
    problem = presolve(net, settings.objective, coarsen=settings.formulation != "explicit")
    if problem is not None:
        return solve_project(problem, settings, budget)
    near, settled = None, False
    if settings.formulation != "explicit":
        with contextlib.suppress(OutOfTime):
            near, settled = _as_a_project(net, settings, budget)
    if near and settled:
        return near
    asked = settings.formulation if settings.formulation in ("reduced", "classic") else None
    if asked or settings.solver in ("cpsat", "search"):
        if near and near.firings:
            return near
        option = f"--formulation {asked}" if asked else f"--solver {settings.solver}"
        raise InputError(
            f"{option} needs a project net, and this one has loops, repeated work, longer branches, "
            "or work of duration 0 that needs what it gives",
            "Leave the option out: the explicit program on HiGHS takes any net",
        )
    highs.warm_up()
    from mbse2hfgt.solvers.routes.general_net import solve_net

    return solve_net(net, settings, budget, near)


def _as_a_project(net: Net, settings: Settings, budget: Budget) -> tuple[Outcome | None, bool]:
    """What a project net that is close to this one shows of it, and whether that is all there is to find."""
    runs = None
    if open_flows(net) and firing_groups(without_flows(net)) is not None:
        highs.warm_up()
        from mbse2hfgt.solvers.tokens.marking_equation import least_firings

        bounded = without_surplus(net)
        counts = least_firings(bounded, budget, prices=dict.fromkeys(open_flows(net), 1))
        runs = unrolled(net, counts, firing_bounds(bounded)) if counts else None
    problem = presolve(runs.net if runs else net, settings.objective, relaxed=True)
    if problem is None:
        return None, False
    exact = not runs or runs.exact
    alone = settings.solver in ("cpsat", "search") or (exact and not net.instant_cycles)
    outcome = solve_project(problem, settings, budget if alone else budget.part(0.9 if exact else _RESTRICTED_SHARE))
    if runs and outcome.firings:
        outcome.firings = runs.rolled(outcome.firings)
    if outcome.firings and Replay(net, outcome.firings).violations:
        return replace(outcome, status="unknown", firings=None, bound=outcome.bound if exact else None), False
    if exact:
        return outcome, True
    status: Status = "feasible" if outcome.firings else "unknown"
    return replace(outcome, status=status, bound=_bound_without_flows(net, settings)), False


def _bound_without_flows(net: Net, settings: Settings) -> float | None:
    problem = presolve(without_flows(net), settings.objective, coarsen=False, relaxed=True)
    gains = any((net.transition[name].cost or 0) < 0 for name in open_flows(net))
    if problem is None or gains or not (windows := Windows(problem)).feasible:
        return None
    return lower_bound(problem, windows)
