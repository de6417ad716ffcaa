"""The schedule that a model holds, as a result."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.checking import check_schedule
from mbse2hfgt.formats.results.schedules import schedule_in
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.model.model import Model, objective_for
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.verdict import judge_for


def stored_result(model: Model, warnings: list[str]) -> Result | None:
    """It is replayed first. One that no longer fits the model gives a warning, and no result."""
    assert model.source.stored
    tags = model.source.stored.tags
    try:
        if fingerprint(model.net) != tags.get("fingerprint"):
            raise InputError("The model, or an option, has changed since it was computed", "Solve the model again")
        result = check_schedule(model, schedule_in(model), None, list(model.warnings))
        if result.violations:
            raise InputError(result.violations[0], "Solve the model again")
    except InputError as error:
        warnings.append(f"The model's schedule is not shown. {error}")
        return None
    if tags.get("program"):
        return replace(result, changes=["The model does not record what was changed."])
    # Anyone can edit the tags, so a bound counts only beside the value that it was stored with.
    if str(result.objective) != tags.get("objective_value"):
        return result
    return _judged(result, tags)


def _judged(result: Result, tags: Mapping[str, str]) -> Result:
    """With the stored bound as the claim of the engine that it names."""
    assert result.replay
    objective, solver = objective_for(result.model, None), tags.get("solver", "replay")
    judge = judge_for(result.model.net, objective)
    judge.offer(result.replay, solver)
    if re.fullmatch(r"-?\d{1,15}(\.\d+)?", bound := tags.get("bound", "")):
        judge.hear(Claim(-float(bound) if objective == "npv" else float(bound), Scope.EXACT), solver)
    verdict = judge.verdict()
    _, shown = verdict.figures(lambda value: reported(objective, value))
    return replace(result, status=verdict.status, solver=solver, bound=shown)
