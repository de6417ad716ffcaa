"""Nets that are close enough to a project net for its engines: those with flows, or with order within a step."""

from __future__ import annotations

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.firing_bounds import firing_bounds, without_surplus
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfnmcf.restrictions import Restriction
from mbse2hfgt.solvers.claims import Claim
from mbse2hfgt.solvers.programs.workers import warm_up
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.unrolling import FLOWS_AS_JOBS, Unrolled, open_flows, unrolled, without_flows
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.project_net import ProjectRun, presolve_claim
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge

_RESTRICTED_SHARE = 0.6  # of the time, where the explicit program may still do better


def solve_as_a_project(net: Net, judge: Judge[Replay], settings: Settings, budget: Budget) -> bool:
    """Whether the explicit program could find nothing that this has not had the chance to."""
    runs = _fewest_runs(net, settings.objective, budget)
    problem = presolve(runs.net if runs else net, settings.objective, relaxed=True)
    if problem is None:
        return False
    exact = runs is None or runs.exact
    alone = settings.solver in ("cpsat", "search") or (exact and not problem.relaxed)
    share = budget if alone else budget.part(0.9 if exact else _RESTRICTED_SHARE)
    caveat = f"has the fewest runs of the enterprise's flows, but more might help. Use {Argument('solver', 'auto')}"
    run = ProjectRun(problem, settings, share, [] if exact else [Restriction(caveat)])
    run.solve(share)
    run.submit(judge, lambda replay: Replay(net, runs.rolled(replay.firings)) if runs else replay)
    if alone and run.best.done and not run.best.judge.closed and not settings.any_will_do:
        judge.warn(
            f"A better schedule may exist: {judge.solver} leaves out the order within a step. "
            f"Use {Argument('solver', 'auto')}."
        )
    if not exact:
        judge.hear(_claim_without_flows(net, settings.objective), "presolve")
    return exact and not problem.relaxed


def _fewest_runs(net: Net, objective: Objective, budget: Budget) -> Unrolled | None:
    if not (open_flows(net) and FLOWS_AS_JOBS.covers(net.features)) or firing_groups(without_flows(net)) is None:
        return None
    warm_up()
    from mbse2hfgt.solvers.tokens.marking_equation import least_firings

    bounded, flows = without_surplus(net, objective), open_flows(net)
    counts, claim = least_firings(bounded, budget, prices=dict.fromkeys(flows, 1))
    if counts is None or not (runs := unrolled(net, counts, firing_bounds(bounded))):
        return None
    fewest = claim.proven > sum(counts[name] for name in flows) - 1 + 1e-6
    return runs._replace(exact=runs.exact and fewest)


def _claim_without_flows(net: Net, objective: Objective) -> Claim:
    problem = presolve(without_flows(net), objective, coarsen=False, relaxed=True)
    gains = any((net.transition[name].cost or 0) < 0 for name in open_flows(net))
    return Claim() if problem is None or gains else presolve_claim(problem, Windows(problem))
