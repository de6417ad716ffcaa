"""The plan and the progress that `track`, `sweep` and `risk` start from."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from datetime import date

from mbse2hfgt.api.checking import plan_of
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.control.stated import StatedSchedule, StatusReport
from mbse2hfgt.control.tracking.recorded import recorded_status
from mbse2hfgt.formats.results.actuals import Actuals, read_status
from mbse2hfgt.formats.results.schedules import Scheduled
from mbse2hfgt.model.model import Model

Now = int | float | str | date


def status_of(
    model: Model, plan: StatedSchedule | None, actuals: Actuals, at: Now | None, warnings: list[str]
) -> StatusReport | None:
    """The actuals that are given, or else those that the model has recorded, or else the status date of its file."""
    scale = model.net.scale
    if actuals is not None:
        if at is None:
            raise InputError(f"{Argument('actuals')} needs the status date", f"Give {Argument('at')} too")
        return read_status(actuals, at, scale, warnings)
    with located(file=model.path or ""):
        recorded = recorded_status(model, Counter(run.id for run in plan.runs) if plan else Counter(), warnings)
    if at is not None:
        status = read_status(None, at, scale, warnings)
        return replace(recorded, now=status.now) if recorded else status
    if recorded:
        warnings.append("The progress that the model has recorded counts.")
        return recorded
    # At step 0 the model is itself what remains, but a plan may be older than that.
    date = model.source.stated_progress().date
    return StatusReport(Moment(date, timed=True), []) if date and (plan or scale.step_at(date)) else None


def given_plan(model: Model, plan: Scheduled | None, warnings: list[str]) -> StatedSchedule | None:
    """The plan that is given, or else the one beside the model's recorded progress."""
    stored = model.source.stored
    if plan is None and stored and stored.tracking is not None and model.path:
        try:
            return plan_of(model.path, model, warnings)
        except InputError as error:
            warnings.append(f"The plan in the model is not used. {error.cause}.")
    return None if plan is None else plan_of(plan, model, warnings)
