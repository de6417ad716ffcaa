"""From a program or a general system, through the engines and the judge, to a Result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.objective import reported, rounded
from mbse2hfgt.model.model import Model, refuse_for_systems
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.conflicts.conditions import failing_conditions
from mbse2hfgt.solvers.conflicts.edits import explain_edits
from mbse2hfgt.solvers.results import result_of, time_to_explain
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.workbench.building import build_general
from mbse2hfgt.solvers.workbench.edited_program import EditedProgram
from mbse2hfgt.solvers.workbench.general_system import precision_of, solve_system
from mbse2hfgt.solvers.workbench.held import rows_kept_by
from mbse2hfgt.solvers.workbench.origin import origin_of
from mbse2hfgt.solvers.workbench.solved import SolvedProgram
from mbse2hfgt.solvers.workbench.standing import StandingProgram


def program_result(program: Any, settings: Settings, budget: Budget) -> Result:
    if (model := origin_of(program).model).system:
        return system_result(model, program, settings, budget)
    run = EditedProgram(program, settings)
    run.solve(budget)
    verdict, standing = run.judge.verdict(), run.standing
    replay = verdict.schedule.replay if verdict.schedule else None
    result = replace(result_of(run.model, verdict, replay, run.objective), **_changed(standing))

    def shown(value: float) -> float:
        return reported("cost", standing.sign * value) if run.edits.own_objective else reported(run.objective, value)

    if run.edits.own_objective:
        value, bound = verdict.figures(shown)
        result = replace(result, objective=value, bound=bound, objective_name="custom")
    if standing.relaxation:
        return _relaxed(result, standing, shown(rounded(standing.relaxation.solution.value, 7, noise=1e-12)))
    if replay and result.changes:
        return replace(result, start_rows=rows_kept_by(replay, run.translation, run.edits, run.layout))
    if run.has_no_solution or result.status == "infeasible":
        on_any_horizon = result.status == "infeasible"
        result.conflict.extend(explain_edits(run, time_to_explain(budget), on_any_horizon=on_any_horizon))
    return result


def system_result(model: Model, program: Any, settings: Settings, budget: Budget) -> Result:
    assert model.system
    fast = settings.solver in ("cpsat", "search") or settings.iterations
    refuse_for_systems(solver=fast, formulation=settings.formulation not in (None, "explicit"))
    try:
        standing = StandingProgram(build_general(model, settings.horizon, budget) if program is None else program)
    except OutOfTime:
        return Result(model, "unknown", settings.program_solver, objective_name="cost", warnings=list(model.warnings))
    verdict = solve_system(standing, model.system.coupled, settings, budget)
    # A solver finds real amounts only within its tolerances, so further digits would be noise.
    noise = precision_of(standing, model.system.coupled).tolerance(0) / 20

    def shown(value: float) -> float:
        return rounded(standing.sign * value, 7, noise=noise)

    value, bound = verdict.figures(shown)
    result = Result(
        model,
        verdict.status,
        verdict.solver,
        objective=value,
        bound=bound,
        objective_name="custom" if standing.edits.own_objective else "cost",
        warnings=model.warnings + verdict.warnings,
        trajectory=verdict.schedule.replay if verdict.schedule else None,
        **_changed(standing),
    )
    if standing.relaxation:
        return _relaxed(result, standing, shown(standing.relaxation.value))
    if result.status == "infeasible":
        result.conflict.extend(failing_conditions(standing.edits, settings, time_to_explain(budget)))
    return result


def _changed(standing: StandingProgram) -> dict[str, Any]:
    return {"changes": standing.changes, "program": SolvedProgram(standing.as_given)} if standing.changes else {}


def _relaxed(result: Result, standing: StandingProgram, value: float) -> Result:
    """The program has a value, which the model has no schedule for."""
    relaxation = standing.relaxation
    assert relaxation
    best = "optimum" if relaxation.proven else "best solution so far"
    warning = (
        f"The program is looser than the model. Its {best}, {standing.edits.objective_name} = "
        f"{rounded(standing.sign * relaxation.value, 7, noise=1e-12)}, is in its variables but is no schedule: "
        f"{relaxation.solution.violations[0]}"
    )
    return replace(
        result,
        status="unknown",
        objective=value,
        bound=value if relaxation.proven else None,
        warnings=[warning, *result.warnings],
        replay=None,
        trajectory=None,
    )
