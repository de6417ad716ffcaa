"""A plan as the baseline that actuals and samples are held against."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.moments import between, nearest_step, steps_to
from mbse2hfgt.base.time.parts import work_in
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import merged
from mbse2hfgt.control import checking
from mbse2hfgt.control.routing import routed
from mbse2hfgt.control.stated import StatedRun, StatedSchedule
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.model.model import Model, objective_for
from mbse2hfgt.model.result import Result, Status


def baseline_of(model: Model, plan: StatedSchedule, warnings: list[str]) -> Result:
    """The plan, replayed with its own finishes. An `invalid` one keeps its schedule: the model may have moved on."""
    return Baseline(model, plan, warnings, whole=True).baseline(model, 1)


class Baseline:
    """A stated plan, as far as the model still has its activities. `parts` of its steps make one of the model's."""

    def __init__(self, model: Model, plan: StatedSchedule, warnings: list[str], *, whole: bool = False) -> None:
        self._file, self.parts = plan.file, plan.parts
        self._starts = [start for start in plan.runs if start.id != model.net.finish]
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
            task = model.tasks.get(start.id)
            if task is None or task.spans or task.modes or start.capability or start.finish is None:
                continue
            if by_dates and scale.dates and start.start_date and start.finish_date:
                if task.actual_start or (start.finish - start.start) * factor != task.duration:
                    calendar = next(c for c in scale.dates.calendars if task.calendar in ("", c.id))
                    found[task.id] = _minutes_worked(calendar, start) / scale.minutes
            elif not by_dates and (start.parts or not task.split):
                steps = ((int(a * factor), int(b * factor)) for a, b in start.parts or [(start.start, start.finish)])
                found[task.id] = Fraction(work_in(scale.calendar(task.calendar), steps))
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
            return _replayed(model, [_finer(start, factor) for start in self._starts], self._revised)


def _minutes_worked(calendar: Calendar, run: StatedRun) -> int:
    assert run.start_date
    assert run.finish_date
    dates = run.part_dates if run.parts[1:] else ((run.start_date, run.finish_date),)
    return sum(between(calendar, start.at, finish.end) for start, finish in dates)


def _finer(run: StatedRun, factor: int) -> StatedRun:
    parts = tuple((start * factor, finish * factor) for start, finish in run.parts)
    return replace(run, start=run.start * factor, finish=run.finish and run.finish * factor, parts=parts)


def _on_clock(start: StatedRun, scale: TimeScale) -> StatedRun:
    first, last = start.start_date, start.finish_date
    if first is None:
        raise InputError("The plan's flows have no dates, and the model's clock has changed", "Solve it again")
    begin = nearest_step(steps_to(scale, first.at))
    if start.parts[1:] and not start.part_dates:
        raise InputError(
            f"The parts of {start.id!r} have no dates, and the model's clock has changed", "Solve it again"
        )
    parts = merged(
        (nearest_step(steps_to(scale, a.at)), nearest_step(steps_to(scale, b.end))) for a, b in start.part_dates
    )
    if parts[1:]:
        return replace(start, start=parts[0][0], finish=parts[-1][1], parts=tuple(parts))
    return replace(start, start=begin, finish=last and max(begin, nearest_step(steps_to(scale, last.end))), parts=())


def _replayed(model: Model, starts: list[StatedRun], revised: bool) -> Result:
    net, faults = model.net, list[str]()
    firings = checking.firings_of(model, starts, faults)
    efforts = {id for id, task in model.tasks.items() if task.spans}
    ends = {
        firing: max(firing.start, start.finish)
        for firing, start in zip(firings, starts, strict=True)
        if start.finish is not None and net.transition[firing.transition].activity not in efforts
    }
    replay = Replay(net, routed(net, firings, ends), ends)
    if (faults or replay.violations) and (found := checking.valid_in_a_scenario(model, starts)):
        (model, replay), faults = found, []
        net = model.net
    if (miscounted := checking.miscounted(net, replay)) and not revised:
        raise InputError(" ".join(miscounted), "Give a whole plan of this model, such as solve's JSON")
    faults = faults + replay.violations
    status: Status = "invalid" if faults else "feasible"
    name = objective_for(model, None)
    value = reported(name, minimised_value(replay, name))
    return Result(model, status, "replay", value, objective_name=name, violations=faults, replay=replay)
