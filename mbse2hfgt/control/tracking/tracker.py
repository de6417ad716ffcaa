"""From a plan and the actuals to a Tracking, and on to a new plan."""

from __future__ import annotations

import copy
import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import counted, listing, located
from mbse2hfgt.control.baselines import Baseline
from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.control.stated import StatusReport
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.clock import (
    earlier_project,
    finer_activity,
    finer_project,
    parts_needed,
    parts_to_reach,
)
from mbse2hfgt.control.tracking.earned import Earning, earned_value
from mbse2hfgt.control.tracking.findings import Findings
from mbse2hfgt.control.tracking.outlook import quick_plan, remaining_finish, with_forecast
from mbse2hfgt.control.tracking.replan import NewPlan, moves_of, replan
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.results import result_of, time_to_explain
from mbse2hfgt.solvers.settings import Settings

# The findings, the net with the actuals in it, and the descent to the old plan.
_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class Tracker:
    """The project's state at the time of the report. `model` has the clock that the actuals need."""

    def __init__(
        self, baseline: Result, status: StatusReport, lengths: Mapping[str, Fraction], warnings: list[str]
    ) -> None:
        with located(file=status.file):
            self._happened = Happened(baseline, status, warnings)
        self._findings = Findings(self._happened)
        self.baseline, self.model, self.at = baseline, baseline.model, self._happened.at
        self._status, self._lengths, self._warnings = status, lengths, warnings

    @staticmethod
    def of(model: Model, plan: Baseline, status: StatusReport, warnings: list[str]) -> Tracker:
        _SUPPORTS.require(model.net.features, "Tracking")
        model, status = _on_one_clock(model, plan, status, warnings)
        by_dates = _goes_by_dates(model, plan, status)
        baseline = plan.baseline(model, status.parts, by_dates=by_dates)
        if plan.misdated and by_dates:
            warnings.append("The model's start or calendars have changed since the plan, which keeps its dates.")
        elif (faults := baseline.violations) and not by_dates:
            more = f" It breaks {counted(len(faults) - 1, 'more rule')}: see `check`." if len(faults) > 1 else ""
            warnings.append(f"The plan does not fit the model, but is the baseline all the same. {faults[0]}{more}")
        return Tracker(baseline, status, plan.lengths(model, status.parts, by_dates=by_dates), warnings)

    @property
    def started(self) -> Counter[str]:
        """The number of runs of each activity so far."""
        return Counter(run.transition.activity for run in self._happened.actuals if not run.transition.routing)

    @property
    def overdrawn(self) -> list[str]:
        """The operands of which the work under way needs more than there is."""
        return [name for name, loans in self._findings.loans.items() if any(step > self.at for step, _ in loans)]

    def on(self, plan: Result) -> Tracker:
        """The same actuals against the plan of another scenario, on the same clock."""
        return Tracker(plan, self._status, self._lengths, [])

    def tracked(self, earning: Earning, plan: Result | None = None) -> Tracking:
        """The forecast rests on the new `plan` if that is the shortest, and else on a quick one."""
        happened, findings = self._happened, self._findings
        tracking = earned_value(self.baseline, happened, self._lengths, earning, self._warnings)
        firings = [run.firing for run in happened.actuals]
        tracking = replace(tracking, marking=findings.marking, findings=findings.sentences, firings=firings)
        shortest = plan.makespan if plan and plan.objective_name == "makespan" else None
        if shortest is None and not tracking.is_done:
            shortest = remaining_finish(happened, findings)
        return with_forecast(tracking, shortest)

    def resumed(self) -> Result:
        """The old plan's order from now on, whatever deadlines it then misses."""
        return self._result(quick_plan(self._happened, self._findings, "order"), Settings(), Budget())

    def solved(self, settings: Settings, budget: Budget) -> Result:
        """The best plan that is still possible, however much it moves."""
        return self._result(replan(self._happened, self._findings, settings, budget, "best"), settings, budget)

    def replanned(self, earning: Earning, settings: Settings, budget: Budget, began: float) -> Tracking:
        """The tracking with the best plan that is still possible, and among those the nearest to the old one."""
        new = replan(self._happened, self._findings, settings, budget)
        plan = replace(self._result(new, settings, budget), seconds=time.monotonic() - began)
        tracking, least = self.tracked(earning, plan), new.least_movement and plan.makespan is not None
        tracking.warnings.extend(plan.warnings)
        return replace(tracking, plan=plan, moves=moves_of(plan, self._happened), least_movement=least)

    def _result(self, new: NewPlan, settings: Settings, budget: Budget) -> Result:
        product = copy.copy(self.model.product)
        if product:
            product.net = new.net
        model = replace(self.model, net=new.net, warnings=[], product=product, before_actuals=self.model.net)
        plan = result_of(model, new.judge.verdict(), new.judge.schedule, settings.objective)
        if plan.status == "infeasible":
            from mbse2hfgt.solvers.conflicts import explain

            plan.conflict.extend(explain(new.net, settings, time_to_explain(budget), self.model.net))
            plan.conflict.extend(self._on_the_actuals())
        elif budget.stop.is_set():
            plan.warnings.append("Interrupted: this is the best that had been found.")
        elif plan.status == "unknown" and not plan.warnings:
            plan.warnings.append(f"No new plan was found in time. Give a longer {Argument('time_limit')}.")
        return plan

    def _on_the_actuals(self) -> Iterator[str]:
        """Where the windows in a conflict come from that the model does not state."""
        happened, net = self._happened, self._happened.net
        when = net.scale.when
        yield f"Here, what has started is fixed at its times, and all other work is released at {when(happened.at)}."
        if any(run.parts[1:] for run in happened.actuals):
            yield "The pauses that split work has had count as its blackouts."
        waiting: dict[tuple[int, str], list[str]] = defaultdict(list)
        for name, ready in self._findings.ready.items():
            id = net.transition[name].activity
            if len(happened.runs.get(id, ())) < len(happened.planned.get(id, ())):
                waiting[ready].append(id)
        for (step, cause), ids in waiting.items():
            yield f"Because of {cause}, {listing(dict.fromkeys(ids), 6)} cannot start on it before {when(step)}."


def _goes_by_dates(model: Model, plan: Baseline, status: StatusReport) -> bool:
    """A plan's steps do not tell when work that a planner's file has as done took place."""
    progress = not isinstance(status.now, Fraction) and any(task.actual_start for task in model.tasks.values())
    return bool(plan.beginning) and (plan.misdated or progress)


def _on_one_clock(
    model: Model, plan: Baseline, status: StatusReport, warnings: list[str]
) -> tuple[Model, StatusReport]:
    """The model with steps fine enough for the actuals, from early enough for the plan."""
    scale = model.net.scale
    first = plan.beginning if _goes_by_dates(model, plan, status) else None
    early = first if first and scale.dates and first < scale.dates.start else None
    if early and (model.activity is None or model.source.drawn):  # its elements are to be annotated from its start
        early = None
        if plan.misdated:
            warnings.append("What the plan has before the model's start counts as planned for that start.")
    if model.source.activity is None:
        return model, status
    least = math.lcm(plan.parts, parts_to_reach(scale, early) if early else 1)
    parts = parts_needed(scale, status.times, least, by_days=any(entry.share for entry in status.entries))
    if parts == 1 and not early:
        return model, status
    changed = _finer_drawing(model, parts) if model.source.drawn else _finer_and_earlier(model, parts, early)
    if parts > 1:
        steps = f"steps of {changed.net.scale.step}, and not in the model's {scale.step}"
        warnings.append(f"To fit the actuals, the results count in {steps}.")
    if early:
        warnings.append(f"Steps count from {early:%Y-%m-%d}, where the plan begins, and not from the model's start.")
    return replace(changed, warnings=model.warnings, path=model.path), status.finer(parts)


def _finer_drawing(model: Model, parts: int) -> Model:
    """It keeps its source, which the schedule is written into and held against."""
    assert model.activity
    changed = as_model(finer_activity(model.activity, parts))
    return replace(changed, source=model.source, overrides=model.overrides, own_net=model.own_net or model.whole_net)


def _finer_and_earlier(model: Model, parts: int, early: datetime | None) -> Model:
    project = finer_project(model.project, parts) if parts > 1 else model.project
    changed = as_model(earlier_project(project, early) if early else project)
    return replace(changed, source=replace(model.source, activity=changed.source.activity))
