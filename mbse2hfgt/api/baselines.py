"""A plan as the baseline that actuals and samples are held against."""

from __future__ import annotations

import json
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.api import checking
from mbse2hfgt.api.solving import objective_for
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.base.time import TimeScale, parse_span
from mbse2hfgt.control.finer import finer_scale
from mbse2hfgt.control.moments import nearest_step, steps_to
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.result import Result, Status
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.project.planner.hours import between
from mbse2hfgt.project.rows import Start
from mbse2hfgt.solvers.tokens.implied_firings import with_routing
from mbse2hfgt.sysml.overrides import folded


def baseline_of(model: Model, plan: checking.Schedule, warnings: list[str]) -> Result:
    """The plan, replayed with its own finishes. An `invalid` one keeps its schedule: the model may have moved on."""
    return Plan(model, plan, warnings, whole=True).baseline(model, 1)


class Plan:
    """A plan's rows. `parts` of its steps make one of the model's: several, if it is a new plan in finer steps."""

    def __init__(self, model: Model, plan: checking.Schedule, warnings: list[str], *, whole: bool = False) -> None:
        self._file, self.parts, net = plan if isinstance(plan, str | PathLike) else "", 1, model.net
        with located(file=self._file):
            if isinstance(plan, Result) and plan.makespan is None:
                raise InputError(
                    f"The plan is {plan.status} and has no schedule", "Give the result of a solve that found one"
                )
            document = _document(Path(self._file)) if self._file else {}
            new = document["plan"] if isinstance(document.get("plan"), dict) else document
            scale = net.scale
            step = plan.model.net.scale.step if isinstance(plan, Result) else parse_span(str(new.get("step")))
            if step and step.unit and step.amount > 0 and scale.step and scale.step.unit:
                ratio = scale.minutes / replace(scale, step=step).minutes
                if ratio.numerator > 1:
                    self.parts, scale = ratio.numerator, finer_scale(scale, ratio.numerator)
            starts = checking.starts_of(plan, model, scale, warnings)
        self._starts = [start for start in starts if start.id != net.finish]
        self._revised = not whole and self._follow_revisions(model, warnings)
        # The model's start or its calendars have changed since, so only the plan's dates still hold.
        self.misdated = any(checking.misdated(model, start, self.parts) for start in self._starts)
        dates = [start.start_date for start in self._starts if not start.flow]
        self.beginning = min(date.at for date in dates if date) if dates and all(dates) else None

    def _follow_revisions(self, model: Model, warnings: list[str]) -> bool:
        """A dated plan outlives a few activities that are added or deleted. Any other must be whole."""
        planned = {folded(start.id): start.id for start in self._starts if not start.flow}
        present = {folded(t.activity): t.activity for t in model.net.transitions if not t.routing}
        gone, new = ([a[key] for key in a if key not in b] for a, b in ((planned, present), (present, planned)))
        dated = all(start.start_date or start.flow for start in self._starts)
        if not (dated and (gone or new)) or model.net.branches or 2 * len(gone + new) > len(planned):
            return False
        self._starts = [start for start in self._starts if start.flow or folded(start.id) in present]
        warnings += [f"The model no longer has {listing(gone)}, so the plan counts without that."] * bool(gone)
        warnings += [f"The plan does not have {listing(new)}, for which no value is planned."] * bool(new)
        return True

    def lengths(self, model: Model, parts: int, *, by_dates: bool) -> dict[str, Fraction]:
        """The working time that it gives each activity, in the model's steps, where that may not be the duration."""
        scale, factor, found = model.net.scale, Fraction(parts, self.parts), {}
        for start in self._starts:
            task = model._tasks.get(start.id)
            if task is None or task.spans or task.modes or start.capability or start.finish is None:
                continue
            if by_dates and scale.dates and start.start_date and start.finish_date:
                if task.actual_start or (start.finish - start.start) * factor != task.duration:
                    calendar = next(c for c in scale.dates.calendars if task.calendar in ("", c.id))
                    found[task.id] = between(calendar, start.start_date.at, start.finish_date.end) / scale.minutes
            elif not by_dates:
                working, ends = scale.calendar(task.calendar), (int(start.start * factor), int(start.finish * factor))
                first, last = map(working.worked, ends) if working else ends
                found[task.id] = Fraction(last - first)
        return found

    def baseline(self, model: Model, parts: int, *, by_dates: bool = False) -> Result:
        """On the model, or on the same model with each step cut into `parts`."""
        factor, rest = divmod(parts, self.parts)
        with located(file=self._file):
            if by_dates:
                return _replayed(model, [_on_clock(start, model.net.scale) for start in self._starts], self._revised)
            if rest:
                raise InputError(
                    "The plan counts in finer steps than the model", "Give a plan of this model from solve"
                )
            finer = [replace(s, start=s.start * factor, finish=s.finish and s.finish * factor) for s in self._starts]
            return _replayed(model, finer, self._revised)


def _on_clock(start: Start, scale: TimeScale) -> Start:
    first, last = start.start_date, start.finish_date
    if first is None:
        raise InputError("The plan's flows have no dates, and the model's clock has changed", "Solve it again")
    begin = nearest_step(steps_to(scale, first.at))
    return replace(start, start=begin, finish=last and max(begin, nearest_step(steps_to(scale, last.end))))


def _document(path: Path) -> dict[str, Any]:
    """A result or a tracking. What is wrong with anything else is for the usual reader to say."""
    data = read_bytes(path)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _replayed(model: Model, starts: list[Start], revised: bool) -> Result:
    net, faults = model.net, list[str]()
    firings = checking.firings_of(model, starts, faults)
    efforts = {id for id, task in model._tasks.items() if task.spans}
    ends = {
        firing: max(firing.start, start.finish)
        for firing, start in zip(firings, starts, strict=True)
        if start.finish is not None and net.transition[firing.transition].activity not in efforts
    }
    replay = Replay(net, _routed(net, firings, ends), ends)
    if (miscounted := checking.miscounted(net, replay)) and not revised:
        raise InputError(" ".join(miscounted), "Give a whole plan of this model, such as solve's JSON")
    faults = faults + replay.violations
    status: Status = "invalid" if faults else "feasible"
    name = objective_for(model, None)
    value = reported(name, minimised_value(replay, name))
    return Result(model, status, "replay", value, objective_name=name, violations=faults, _replay=replay)


def _routed(net: Net, firings: list[Firing], ends: dict[Firing, int]) -> list[Firing]:
    """Forks, joins and the finish follow the plan's finishes, where these are not the model's."""
    lengths = {
        f.transition: end - f.start for f, end in ends.items() if end != net.transition[f.transition].end(f.start)
    }
    changed = [replace(t, duration=lengths[t.id], calendar=None) if t.id in lengths else t for t in net.transitions]
    return with_routing(replace(net, transitions=changed), firings)
