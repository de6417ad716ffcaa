"""Earned value and earned schedule. As in the paper, value accrues when an activity finishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple

from mbse2hfgt.base.errors import listing
from mbse2hfgt.control.outcomes import ActivityProgress, Curve, State, Tracking
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run

Exact = list[tuple[int, Fraction]]


class _Row(NamedTuple):
    progress: ActivityProgress
    budget: float  # the planned cost


def earned_value(
    baseline: Result, happened: Happened, lengths: Mapping[str, Fraction], warnings: list[str]
) -> Tracking:
    """`lengths` are planned durations that count before the model's, which may be what remains, or a new estimate."""
    at, rows = happened.at, _rows(baseline, happened, lengths)
    activities = [row.progress for row in rows]
    planned = _curve((a.planned_finish, a.value) for a in activities)
    earned = _curve((a.finish, a.value) for a in activities)
    pv, ev = next(value for step, value in reversed(planned) if step <= at), earned[-1][1]
    schedule, length = _earned_schedule(planned, pv, ev, at), baseline.makespan or 0
    forecast: float | None
    if all(a.state == "finished" or a.id in happened.efforts for a in activities):
        forecast = max((a.finish or 0 for a in activities), default=0)
    else:
        forecast = _plain(max(Fraction(at), Fraction(length * at, schedule))) if schedule and at else None
        forecast = forecast if at else length
    spent, budgeted = _costs(rows, happened, warnings)
    ac, budget = (spent[-1][1], budgeted[-1][1]) if spent else (None, Fraction(0))
    return Tracking(
        baseline.model,
        at,
        baseline,
        activities,
        _shown(planned),
        _shown(earned),
        _shown(spent),
        bac=_plain(planned[-1][1]),
        pv=_plain(pv),
        ev=_plain(ev),
        sv=_plain(ev - pv),
        spi=float(ev / pv) if pv else None,
        earned_schedule=schedule,
        sv_t=schedule - at,
        spi_t=schedule / at if at else None,
        forecast_finish=forecast,
        ac=None if ac is None else _plain(ac),
        cv=None if ac is None else _plain(budget - ac),
        cpi=float(budget / ac) if ac else None,
        warnings=warnings,
        budget_curve=_shown(budgeted),
    )


def _rows(baseline: Result, happened: Happened, lengths: Mapping[str, Fraction]) -> list[_Row]:
    """An activity is worth what the plan's way of doing it is, however it was done."""
    net, tasks, rows = happened.net, baseline.model.tasks, []
    planned: dict[str, list[Run]] = defaultdict(list)
    for each in sorted(baseline.activities, key=lambda run: run.start):
        planned[each.id].append(each)
    for id in (id for id, ways in happened.ways.items() if not ways[0].routing):
        for run, actual in zip_longest(planned[id], happened.runs.get(id, ())):
            t, task = net.transition[run.transition] if run else actual.transition, tasks.get(id)
            length = float(lengths.get(id, t.duration) / happened.parts)
            value = length if task is None or task.value is None else task.value
            state: State = "under way" if task and task.actual_start else "not started"
            if task and task.actual_finish and task.actual_finish <= net.scale.date(happened.at):
                state = "finished"
            start, finish = (run.start, run.finish) if run else (None, None)
            progress = ActivityProgress(id, t.name, state, start, finish, _plain(_exact(value)))
            if actual:
                done, way = actual.remaining is None, actual.transition
                progress = replace(progress, start=actual.start, remaining=actual.remaining, cost=actual.cost)
                progress = replace(
                    progress, state="finished" if done else "under way", finish=actual.end if done else None
                )
                progress = replace(progress, mode=way.mode, capability=way.capability or None)
            rows.append(_Row(progress, t.cost or 0))
    return rows


def _costs(rows: list[_Row], happened: Happened, warnings: list[str]) -> tuple[Exact, Exact]:
    """What the finished work has cost, and its budget: its planned cost, or in a model without costs its value."""
    if all(row.progress.cost is None for row in rows):
        return [], []
    finished = [row for row in rows if row.progress.finish is not None]
    if unknown := [
        row.progress.id for row in finished if row.progress.cost is None and (row.budget or row.progress.value)
    ]:
        warnings.append(f"The figures of cost leave out {listing(unknown)}, whose actual cost is not given.")
    costed = any(row.budget for row in rows)
    if not costed and all(task.value is None for task in happened.model.tasks.values()):
        warnings.append("The model has neither costs nor values, so CV and CPI take each duration for the budget.")
    known = [row for row in finished if row.progress.cost is not None]
    budget = _curve((row.progress.finish, row.budget if costed else row.progress.value) for row in known)
    return _curve((row.progress.finish, row.progress.cost or 0) for row in known), budget


def _earned_schedule(planned: Exact, pv: Fraction, ev: Fraction, at: int) -> int:
    """The latest step up to now whose planned value is earned; when ahead, the first that plans for as much."""
    if ev > pv:
        return max(at, next((step for step, value in planned if step > at and value >= ev), planned[-1][0]))
    ends = [end - 1 for (step, value), (end, _) in pairwise([*planned, (at + 1, ev)]) if step <= at and value <= ev]
    return min(at, max(ends, default=0))


def _exact(number: float) -> Fraction:
    """Sums of decimals must not depend on their order, or a project on plan would show a variance."""
    return Fraction(str(number))


def _plain(number: Fraction) -> float:
    return int(number) if number.denominator == 1 else float(number)


def _curve(amounts: Iterable[tuple[int | None, float]]) -> Exact:
    by_step: dict[int, Fraction] = defaultdict(Fraction, {0: Fraction(0)})
    for step, amount in amounts:
        if step is not None and amount:
            by_step[max(0, step)] += _exact(amount)
    steps = sorted(by_step)
    return list(zip(steps, accumulate(by_step[step] for step in steps), strict=True))


def _shown(curve: Exact) -> Curve:
    return [(step, _plain(value)) for step, value in curve]
