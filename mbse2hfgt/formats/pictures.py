"""The report as HTML, and its pictures as SVG."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import get_args

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.checking import check_schedule
from mbse2hfgt.formats.document.writer import tidy
from mbse2hfgt.formats.format import Format, Output, Subject
from mbse2hfgt.formats.results.schedules import schedule_in
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result, Status
from mbse2hfgt.model.source import Files
from mbse2hfgt.report import views


def _write(output: Output) -> Files:
    if output.outcome:
        return {output.path: views.render_outcome(output.outcome, output.format, output.view, output.warnings)}
    result = output.result
    if result is None and output.model.source.stored and (output.format == "html" or output.view in ("gantt", "use")):
        result = _stored(output.model, output.warnings)
    return {output.path: views.render(output.model, result, output.format, output.view, output.warnings)}


def _stored(model: Model, warnings: list[str]) -> Result | None:
    """The schedule that a model holds, replayed, with what the model says of how good it is."""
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
    # Anyone can edit the tags, so a proof counts only for the value that it was for.
    if tags.get("program") or str(result.objective) != tags.get("objective_value"):
        return result
    bound = float(tags["bound"]) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", tags.get("bound", "")) else None
    status: Status = "optimal" if tags.get("status") == "optimal" else "feasible"
    return replace(result, status=status, solver=tags.get("solver", "replay"), bound=bound and tidy(bound))


PICTURES = Format(writes=("svg", "html"), write=_write, subjects=get_args(Subject))
