"""Earned value and earned schedule. Value accrues when an activity finishes, as in the paper, or in proportion."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.working import Working
from mbse2hfgt.control.outcomes import ActivityProgress, State, Tracking
from mbse2hfgt.control.tracking.accrual import Accrual, Ramp, exact, plain
from mbse2hfgt.control.tracking.actuals import Happened
from mbse2hfgt.control.tracking.runs import Actual
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run


class Earning(NamedTuple):
    """When value is earned, `finish` or `percent`, and what it is: `duration`, `cost`, or None for the model's own."""

    earn: str = "finish"
    value: str | None = None

    def checked(self) -> Earning:
        earn, value = (word and str(word).strip().lower() for word in self)
        for name, word, known in (("earn", earn, ("finish", "percent")), ("value", value, (None, "duration", "cost"))):
            if word not in known:
                raise InputError(f"{Argument(name)} cannot be {word!r}", f"Give {known[-2]} or {known[-1]}")
        return Earning(earn or "finish", value)


class _Row(NamedTuple):
    progress: ActivityProgress
    share: Fraction  # of its value that is earned
    budget: float | None  # its planned cost, or in a model without costs the value that is stated for it
    calendar: Working | None


def earned_value(
    baseline: Result, happened: Happened, lengths: Mapping[str, Fraction], earning: Earning, warnings: list[str]
) -> Tracking:
    """`lengths` are planned durations that count before the model's, which may be what remains, or a new estimate."""
    at, ledger = happened.at, _Ledger(baseline, happened, lengths, earning)
    planned, earned = ledger.planned(), ledger.done((row, row.share * exact(row.progress.value)) for row in ledger.rows)
    pv, ev, schedule = planned.at(at), earned.at(at), ledger.earned_schedule(planned, earned.at(at))
    spent, budgeted = ledger.costs(warnings)
    ac, budget = (amounts.at(at) if amounts else None for amounts in (spent, budgeted))
    return Tracking(
        baseline.model,
        at,
        baseline,
        [row.progress for row in ledger.rows],
        planned.curve(at),
        earned.curve(),
        spent.curve() if spent else [],
        bac=plain(planned.total),
        pv=plain(pv),
        ev=plain(ev),
        sv=plain(ev - pv),
        spi=float(ev / pv) if pv else None,
        earned_schedule=plain(schedule),
        sv_t=plain(schedule - at),
        spi_t=float(schedule / at) if at else None,
        forecast_finish=None,
        ac=None if ac is None else plain(ac),
        cv=None if ac is None or budget is None else plain(budget - ac),
        cpi=float(budget / ac) if ac and budget else None,
        warnings=warnings,
        budget_curve=budgeted.curve() if budgeted else [],
        pace_finish=plain((baseline.makespan or 0) * at / schedule) if at and schedule else None,
        earn=earning.earn,
        ev_planned_for=plain(planned.reaching(ev, 0)),
    )


class _Ledger:
    """A row for each run that is planned or has started. It is worth what the plan's way of doing it is."""

    def __init__(self, baseline: Result, happened: Happened, lengths: Mapping[str, Fraction], earning: Earning) -> None:
        self.happened, self.net, self.tasks, self.at = happened, happened.net, baseline.model.tasks, happened.at
        self.lengths, self.earning, self.gradual = lengths, earning, earning.earn == "percent"
        self.costed = any(self.net.transition[run.transition].cost for run in baseline.activities)
        if earning.value == "cost" and not self.costed:
            cause = f"{Argument('value', 'cost')} needs costs, and no activity of the plan has one"
            raise InputError(cause, "Give the activities a 'cost', or leave the option out")
        planned: dict[str, list[Run]] = defaultdict(list)
        for run in sorted(baseline.activities, key=lambda run: run.start):
            planned[run.id].append(run)
        self.rows = [
            self._row(id, run, actual)
            for id, ways in happened.ways.items()
            if not ways[0].routing
            for run, actual in zip_longest(planned[id], happened.runs.get(id, ()))
        ]

    def _row(self, id: str, run: Run | None, actual: Actual | None) -> _Row:
        t, task = self.net.transition[run.transition] if run else actual and actual.transition, self.tasks.get(id)
        assert t
        length, stated = Fraction(self.lengths.get(id, t.duration)), task.value if task else None
        values = {"cost": t.cost or 0, "duration": None, None: stated}
        value = values[self.earning.value] if run else 0  # rework, and other work that the plan lacks, earns nothing
        value = plain(exact(float(length / self.happened.parts) if value is None else value))
        start, finish = (run.start, run.finish) if run else (None, None)
        progress = ActivityProgress(id, t.name, self._stated_state(id), start, finish, value)
        progress = _with_actual(progress, actual) if actual else progress
        budget = t.cost or 0 if self.costed else stated
        if run is None and budget is not None:
            budget = 0
        return _Row(progress, self._share(actual, length), budget, t.calendar)

    def _stated_state(self, id: str) -> State:
        task = self.tasks.get(id)
        if task and task.actual_finish and task.actual_finish <= self.net.scale.date(self.at):
            return "finished"
        return "under way" if task and task.actual_start else "not started"

    def _share(self, actual: Actual | None, length: Fraction) -> Fraction:
        """Without a stated percentage, it is the part of the planned duration that does not remain."""
        if actual is None or actual.remaining is None:
            return Fraction(actual is not None)
        if not self.gradual:
            return Fraction(0)
        if actual.share is not None:
            return self.happened.elapsed(actual.transition, actual.share)
        return max(Fraction(0), 1 - actual.remaining / length) if length else Fraction(0)

    def _ramp(self, row: _Row, start: int, finish: int, amount: Fraction) -> Ramp:
        return Ramp(start if self.gradual else finish, finish, amount, row.calendar)

    def planned(self) -> Accrual:
        times = ((row, row.progress.planned_start, row.progress.planned_finish) for row in self.rows)
        return Accrual(
            self._ramp(row, start, finish, exact(row.progress.value))
            for row, start, finish in times
            if start is not None and finish is not None
        )

    def done(self, amounts: Iterable[tuple[_Row, Fraction]]) -> Accrual:
        """Each amount, spread over its row's actual times."""
        times = ((row, row.progress.start, row.progress.finish, amount) for row, amount in amounts)
        return Accrual(
            self._ramp(row, start, self.at if finish is None else finish, amount)
            for row, start, finish, amount in times
            if start is not None
        )

    def earned_schedule(self, planned: Accrual, ev: Fraction) -> Fraction:
        """The latest time up to now whose planned value is earned; when ahead, the first that plans for as much."""
        pv = planned.at(self.at)
        if ev >= pv:
            return Fraction(self.at) if ev == pv else planned.reaching(ev, self.at)
        last = planned.last_within(ev, self.at)
        return planned.between(last, ev) if self.gradual else Fraction(last)

    def costs(self, warnings: list[str]) -> tuple[Accrual | None, Accrual | None]:
        """What the earned work has cost, and its budget, if it has one."""
        if all(row.progress.cost is None for row in self.rows):
            return None, None
        counted = [row for row in self.rows if row.share or (self.gradual and row.progress.start is not None)]
        if unknown := [r.progress.id for r in counted if r.progress.cost is None and (r.budget or r.progress.value)]:
            warnings.append(f"The figures of cost leave out {listing(unknown)}, whose actual cost is not given.")
        known = [row for row in counted if row.progress.cost is not None]
        return self.done((row, exact(row.progress.cost or 0)) for row in known), self._budget(known, warnings)

    def _budget(self, rows: list[_Row], warnings: list[str]) -> Accrual | None:
        if lacking := [row.progress.id for row in rows or self.rows if row.budget is None]:
            warnings.append(f"There is no CV or CPI, as the model has no budget for {listing(lacking)}. Give a 'cost'.")
            return None
        return self.done((row, row.share * exact(row.budget or 0)) for row in rows)


def _with_actual(progress: ActivityProgress, actual: Actual) -> ActivityProgress:
    done, way = actual.remaining is None, actual.transition
    return replace(
        progress,
        state="finished" if done else "under way",
        start=actual.start,
        finish=actual.end if done else None,
        remaining=actual.remaining,
        cost=actual.cost,
        mode=way.mode,
        capability=way.capability or None,
        percent_complete=None if actual.share is None or done else plain(100 * actual.share),
    )
