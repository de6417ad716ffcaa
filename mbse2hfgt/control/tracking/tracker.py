"""From a plan and the actuals to a Tracking, and on to a new plan."""

from __future__ import annotations

import copy
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import counted, listing, located
from mbse2hfgt.control.baselines import Baseline
from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.control.stated import StatusReport
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.clock import earlier_project, finer_project, parts_needed, parts_to_reach
from mbse2hfgt.control.tracking.earned import earned_value
from mbse2hfgt.control.tracking.findings import Findings
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.solvers.results import result_of, time_to_explain
from mbse2hfgt.solvers.settings import Settings

# The findings, the net with the actuals in it, and the descent to the old plan.
_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class Tracker:
    """`tracking` is the project's state at the time of the report."""

    def __init__(self, model: Model, plan: Baseline, status: StatusReport, warnings: list[str]) -> None:
        _SUPPORTS.require(model.net.features, "Tracking")
        model, status = _on_one_clock(model, plan, status, warnings)
        by_dates = _goes_by_dates(model, plan, status)
        baseline = plan.baseline(model, status.parts, by_dates=by_dates)
        if plan.misdated and by_dates:
            warnings.append("The model's start or calendars have changed since the plan, which keeps its dates.")
        elif (faults := baseline.violations) and not by_dates:
            more = f" It breaks {counted(len(faults) - 1, 'more rule')}: see `check`." if len(faults) > 1 else ""
            warnings.append(f"The plan does not fit the model, but is the baseline all the same. {faults[0]}{more}")
        with located(file=status.file):
            self._happened = Happened(baseline, status, warnings)
        self._findings = Findings(self._happened)
        earned = earned_value(baseline, self._happened, plan.lengths(model, status.parts, by_dates=by_dates), warnings)
        findings, firings = self._findings, [run.firing for run in self._happened.actuals]
        self.tracking = replace(earned, marking=findings.marking, findings=findings.sentences, firings=firings)

    def replanned(self, settings: Settings, budget: Budget, began: float) -> Tracking:
        """The tracking with the best plan that is still possible."""
        from mbse2hfgt.control.tracking.replan import moves_of, replan

        tracking = self.tracking
        new, product = replan(self._happened, self._findings, settings, budget), copy.copy(tracking.model.product)
        if product:
            product.net = new.net
        model = replace(tracking.model, net=new.net, warnings=[], product=product, before_actuals=tracking.model.net)
        plan = result_of(model, new.judge.verdict(), new.judge.schedule, settings.objective)
        if plan.status == "infeasible":
            from mbse2hfgt.solvers.conflicts import explain

            plan.conflict.extend(explain(new.net, settings, time_to_explain(budget), tracking.model.net))
            plan.conflict.extend(self._on_the_actuals())
        elif budget.stop.is_set():
            plan.warnings.append("Interrupted: this is the best that had been found.")
        elif plan.status == "unknown" and not plan.warnings:
            plan.warnings.append(f"No new plan was found in time. Give a longer {Argument('time_limit')}.")
        tracking.warnings.extend(plan.warnings)
        plan = replace(plan, seconds=time.monotonic() - began)
        least = new.least_movement and plan.makespan is not None
        return replace(tracking, plan=plan, moves=moves_of(plan, self._happened), least_movement=least)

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
    # A drawn model keeps its clock, as its elements are to be annotated.
    if model.activity is None or model.source.drawn:
        if early and plan.misdated:
            warnings.append("What the plan has before the model's start counts as planned for that start.")
        return model, status
    parts = parts_needed(scale, status.times, math.lcm(plan.parts, parts_to_reach(scale, early) if early else 1))
    if parts == 1 and not early:
        return model, status
    project = model.project
    if parts > 1:
        project = finer_project(project, parts)
        steps = f"steps of {project.scale.step}, and not in the model's {scale.step}"
        warnings.append(f"To fit the actuals, the results count in {steps}.")
    if early:
        project = earlier_project(project, early)
        warnings.append(f"Steps count from {early:%Y-%m-%d}, where the plan begins, and not from the model's start.")
    changed = as_model(project)
    source = replace(model.source, activity=changed.source.activity)
    return replace(changed, warnings=model.warnings, path=model.path, source=source), status.finer(parts)
