"""When the project will finish: at the pace so far, but no sooner than the work that remains can be done."""

from __future__ import annotations

import contextlib
import copy
from dataclasses import replace

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.findings import Findings
from mbse2hfgt.control.tracking.replan import Aim, NewPlan, replan
from mbse2hfgt.solvers.settings import Settings

_SECONDS = 3  # for the solvers, which only a small rest is given to


def quick_plan(happened: Happened, findings: Findings, aim: Aim = "quick") -> NewPlan:
    """A plan of the remaining work that ignores the deadlines, since those may well be missed."""
    lifted = copy.copy(findings)
    lifted.sentences, lifted.overdue = [], {t.activity for t in happened.net.transitions} | {happened.net.finish}
    return replan(happened, lifted, Settings(brief=True), Budget.of(_SECONDS), aim)


def remaining_finish(happened: Happened, findings: Findings) -> int | None:
    """When the remaining work can be done within the limits. None if no way to do it is found."""
    with contextlib.suppress(InputError, OutOfTime):  # what cannot be replanned is still tracked
        schedule = quick_plan(happened, findings).judge.schedule
        return schedule.makespan if schedule else None
    return None


def with_forecast(tracking: Tracking, remaining: int | None) -> Tracking:
    """Until some value is earned there is no pace, and the plan stands in for it."""
    planned = tracking.baseline.makespan or 0
    if tracking.is_done:
        last = max((row.finish or 0 for row in tracking.activities), default=0)
        return replace(tracking, forecast_finish=last, remaining_finish=None)
    pace = planned if tracking.pace_finish is None else tracking.pace_finish
    forecast = None if remaining is None else max(pace, remaining, tracking.at)
    return replace(tracking, forecast_finish=forecast, remaining_finish=remaining)
