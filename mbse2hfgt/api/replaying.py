"""From a model or a program, through the engines and the replay, to a Result."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.objective import Objective, reported
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.result import Result
from mbse2hfgt.hfgt.runs import Run
from mbse2hfgt.hfgt.state import marking_profile, minimised_value
from mbse2hfgt.solvers.settings import (
    Outcome,
    Settings,
)

_SECONDS_PER_ARC, _SECONDS_PER_LAG = 5e-6, 2e-4
_EXPLAINING_SECONDS = (0.5, 10.0)  # at least, and at most


def refuse_for_systems(**options: object) -> None:
    for name in (name for name, value in options.items() if value):
        raise InputError(f"A general system has its own program and Z, so {name} cannot be chosen so", "Leave it out")


def solve_model(model: Model, settings: Settings, budget: Budget) -> Result:
    from mbse2hfgt.solvers.routes.any_net import solve_any

    # The limit covers the last left shift and the replay too, which take time in proportion to the net.
    reserve = min(_SECONDS_PER_ARC * len(model.net.arcs) + _SECONDS_PER_LAG * len(model.net.lags), 0.2 * budget.left)
    begun = (id for id, task in model._tasks.items() if task.actual_start and not task.actual_finish)
    settings = replace(settings, under_way=frozenset(begun))
    outcome = solve_any(
        model.net, settings, replace(budget, deadline=budget.deadline - reserve if budget.left < math.inf else math.inf)
    )
    result = replayed_result(model, outcome, settings.objective)
    if paused := [run.id for run in result.activities if run.id in settings.under_way and _is_paused(run, result)]:
        result.warnings.append(f"Work under way pauses for a link or a resource before it goes on: {listing(paused)}.")
    if model._stored and settings.objective != "makespan" and settings.objective == model._stored.tags.get("objective"):
        result.warnings.append(f"The objective is {settings.objective}, as recorded in the model.")
    if outcome.status == "infeasible":
        from mbse2hfgt.solvers.conflicts import explain

        result.conflict.extend(explain(model.net, settings, time_to_explain(budget)))
    return result


def _is_paused(run: Run, result: Result) -> bool:
    transition = result.model.net.transition[run.transition]
    return run.start > transition.reach(transition.release or 0)


def solve_program(program: Any, settings: Settings, budget: Budget) -> Result:
    from mbse2hfgt.solvers.routes import edited_program as changed

    origin = changed.origin_of(program)
    if origin.model.system:
        return solve_system(origin.model, program, settings, budget)
    outcome = changed.solve_changed(program, settings, budget)
    result = replayed_result(origin.model, outcome, origin.objective)
    result = replace(result, _changed=changed.is_changed(program))
    if changed.has_own_objective(program):
        value = changed.objective_value(program) if result.makespan is not None else None
        result = replace(result, objective=value, bound=outcome.bound, objective_name="custom")
    if outcome.status == "infeasible":
        own = solve_model(origin.model, replace(settings, objective=origin.objective), budget.part(0.5, 5)).conflict
        result.conflict.extend(
            own or ["The model has a schedule, but none that keeps the changes made to its program."]
        )
    return result


def solve_system(model: Model, program: Any, settings: Settings, budget: Budget) -> Result:
    from mbse2hfgt.solvers.routes import edited_program as changed
    from mbse2hfgt.solvers.routes import general_system as system

    assert model.system
    fast = settings.solver in ("cpsat", "search") or settings.iterations
    refuse_for_systems(solver=fast, formulation=settings.formulation not in (None, "explicit"))
    try:
        program = changed.build_general(model, settings.horizon, budget) if program is None else program
    except OutOfTime:
        return Result(model, "unknown", "highs", objective_name="cost", warnings=list(model.warnings))
    outcome, found = system.solve_system(program, model.system._coupled, settings, budget)
    own = changed.has_own_objective(program)
    value = reported("cost", round(changed.objective_value(program) if own else found.objective, 7)) if found else None
    bound = value if outcome.status == "optimal" else outcome.bound
    warnings = model.warnings + outcome.warnings
    result = Result(
        model, outcome.status, outcome.solver, value, bound, 0, "custom" if own else "cost", warnings, _trajectory=found
    )
    if outcome.status == "infeasible":
        result.conflict.extend(system.failing_families(program, settings, time_to_explain(budget)))
    return result


def _left_waiting(replay: Replay) -> Iterator[str]:
    """Object tokens may be left lying, but then an action that was meant to run may not have."""
    net = replay.net
    ran = {net.transition[name].activity for name, starts in replay.starts.items() if starts}
    work = {t.activity for t in net.transitions if not t.routing}
    if work and work.isdisjoint(ran):
        yield "No action has to run, so none does. Lead a control flow to those that should, or use --choose."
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


def replayed_result(model: Model, outcome: Outcome, objective: Objective) -> Result:
    """No schedule is given out that the net does not accept."""
    bound = None if outcome.bound is None else reported(objective, outcome.bound)
    result = Result(model, outcome.status, outcome.solver, None, bound, 0, objective, model.warnings + outcome.warnings)
    if outcome.firings is None:
        return result
    replay = Replay(model.net, outcome.firings)
    if replay.violations:
        result.warnings.append(f"The schedule from {outcome.solver} was refused by the replay. {replay.violations[0]}")
        return replace(result, status="unknown", bound=None)
    result.warnings.extend(_left_waiting(replay))
    value = reported(objective, minimised_value(replay, objective))
    return replace(result, objective=value, bound=value if outcome.status == "optimal" else bound, _replay=replay)
