"""Tracking, sweeps and risk for the terminal."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from functools import partial

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.scale import TimeScale, date_text
from mbse2hfgt.control.outcomes import ActivityProgress, Point, Risk, Sweep, Tracking, finish_date
from mbse2hfgt.model.result import Result
from mbse2hfgt.report import verdict
from mbse2hfgt.report.path import length_text
from mbse2hfgt.report.terminal import MOST_ROWS, printable, result_lines, table
from mbse2hfgt.report.time_wording import TimeWording

_BINS, _MOST_CRITICAL, _BAR = 12, 20, 40


def _amount(number: float, sign: str = "") -> str:
    text = f"{number:{sign if number else ''},.2f}" if abs(number) >= 1 or not number else f"{number:{sign}.3f}"
    return text.rstrip("0").rstrip(".")


def _finish(scale: TimeScale, steps: float) -> str:
    return date_text(datetime.fromisoformat(finish_date(scale, steps))) if scale.dates else length_text(scale, steps)


def _length(scale: TimeScale, steps: float) -> str:
    """With dates in working days, whatever the step is."""
    return TimeWording(scale).length(steps).replace(" ", "") if scale.dates else length_text(scale, steps)


def _since(scale: TimeScale, at: int | None) -> list[str]:
    return [] if at is None else [f"From the status date, {scale.when(at, finish=True)}, with the progress so far.", ""]


def _ratio(ratio: float | None) -> str:
    return "none" if ratio is None else f"{ratio:.2f}"


def tracking_lines(tracking: Tracking, width: int, bar: str) -> Iterator[str]:
    t, scale = tracking, tracking.model.net.scale
    states = Counter(row.state for row in t.activities)
    rows = sorted(t.activities, key=lambda row: math.inf if row.planned_start is None else row.planned_start)
    if len(rows) > MOST_ROWS:  # what needs a look comes first
        rows.sort(key=lambda row: not (row.state == "under way" or (row.start is None and _remark(row, t))))
    header = ("id", "name", "state", "planned start", "planned finish", "start", "finish", "remaining", "note")
    yield from table(header, [_progress(row, t) for row in rows], header[3:-1])
    if t.findings:
        yield from ["", "The actuals depart from the model:"]
        yield from (f"  {printable(text)}" for text in t.findings[:MOST_ROWS])
    if len(t.findings) > MOST_ROWS:
        yield f"  ... and {len(t.findings) - MOST_ROWS:,} more: --json lists them all"
    counts = ", ".join(f"{states[state]:,} {state}" for state in ("finished", "under way", "not started"))
    yield from ["", f"At {scale.when(t.at, finish=True)}: {counts}."]
    values = f"PV {_amount(t.pv)}, EV {_amount(t.ev)} of {_amount(t.bac)}"
    yield f"Value: {values}, SV {_amount(t.sv, '+')}, SPI {_ratio(t.spi)}"
    earned, variance = _finish(scale, t.earned_schedule), "+" * (t.sv_t > 0) + length_text(scale, t.sv_t)
    yield f"Time:  earned schedule {earned}, SV(t) {variance}, SPI(t) {_ratio(t.spi_t)}"
    if t.ac is not None and t.cv is not None:
        budget = f"AC {_amount(t.ac)} against a budget of {_amount(t.ac + t.cv)}"
        yield f"Cost:  {budget}, CV {_amount(t.cv, '+')}, CPI {_ratio(t.cpi)}"
    elif t.ac is not None:
        yield f"Cost:  AC {_amount(t.ac)}, without a budget"
    yield f"{verdict.headline(t, partial(_length, scale))}."
    yield from verdict.reasons(t, lambda steps: f"at {_finish(scale, steps)}")
    if t.plan:
        yield from ["", "The new plan:", *result_lines(t.plan, width, bar), *_moves(t, t.plan)]


def _moves(t: Tracking, plan: Result) -> Iterator[str]:
    if t.moves:
        steps = t.model.net.scale.show(t.movement)
        moved = f"It moves {counted(len(t.moves), 'activity', 'activities')} by {steps} in all"
        yield f"{moved}, {'the least possible' if t.least_movement else 'not proven the least'}."
    elif plan.makespan is not None:
        yield "It moves nothing that has yet to start."


def _progress(row: ActivityProgress, tracking: Tracking) -> tuple[str, ...]:
    scale = tracking.model.net.scale
    times = [
        "" if step is None else scale.when(step, finish=ends or start == finish)
        for start, finish in ((row.planned_start, row.planned_finish), (row.start, row.finish))
        for step, ends in ((start, False), (finish, True))
    ]
    remaining = "" if row.remaining is None else scale.show(row.remaining)
    return row.id, row.name * (row.name != row.id), row.state, *times, remaining, _remark(row, tracking)


def _remark(row: ActivityProgress, tracking: Tracking) -> str:
    show = tracking.model.net.scale.show
    if row.planned_start is None or row.planned_finish is None:
        return "not in the plan"
    if row.state == "not started":
        return "should have started" * (row.planned_start < tracking.at)
    if row.finish is None:
        return "should have finished" * (row.planned_finish <= tracking.at)
    slip = row.finish - row.planned_finish
    return f"{show(abs(slip))} {'late' if slip > 0 else 'early'}" * bool(slip)


def _sweep_cells(run: Point, scale: TimeScale, other: bool) -> tuple[str, ...]:
    """The makespan, the finish, the value of some `other` objective, and the bound."""
    bound = ""
    if run.status != "optimal" and run.bound is not None:
        bound = f"{run.bound:.10g}" if other else scale.show(int(run.bound))
    if run.makespan is None:
        return "", "", "", bound
    finish = scale.when(run.makespan, finish=True) if scale.dates else ""
    return scale.show(run.makespan), finish, f"{run.objective:.10g}" if other else "", bound


def sweep_lines(sweep: Sweep, bar: str) -> Iterator[str]:
    scale, name = sweep.model.net.scale, sweep.objective_name
    other = name != "makespan"
    yield from _since(scale, sweep.at)
    longest = max((abs(run.objective or 0) for run in sweep.runs), default=0) or 1
    bars = (bar * math.ceil(_BAR * abs(run.objective or 0) / longest) for run in sweep.runs)
    rows = [(*run.values.values(), run.status, *_sweep_cells(run, scale, other), next(bars)) for run in sweep.runs]
    names = [printable(each) for each in sweep.names]
    header = (*names, "status", "makespan", "finish", name, "bound", "")
    yield from table(header, rows, (*names, *header[-5:-1]), _BAR)
    found = [run for run in sweep.runs if run.objective is not None]
    if blocked := [run for run in sweep.runs if run.conflict]:
        yield from ["", printable(f"With {_values(blocked[-1].values)}: {blocked[-1].conflict[0]}")]
    if found:
        best = min(found, key=lambda run: (run.objective or 0) * (-1 if name == "npv" else 1))
        value = f"{best.objective:.10g}" if other else scale.show(best.makespan or 0)
        yield from [""] * (not blocked)
        yield printable(f"The best {name}, {value}, is first reached with {_values(best.values)}.")


def _values(values: dict[str, int]) -> str:
    return ", ".join(f"{name}={amount}" for name, amount in values.items())


def risk_lines(risk: Risk, bar: str) -> Iterator[str]:
    net, scale = risk.model.net, risk.model.net.scale
    names = risk.names
    yield from _since(scale, risk.at)
    ranked = sorted(risk.criticality, key=lambda id: (-risk.criticality[id], -risk.sensitivity.get(id, 0)))
    rows = [
        (
            id,
            names[id] * (names[id] != id),
            f"{risk.chances[id]:.1%}" if risk.has_branches else "",
            f"{risk.criticality[id]:.1%}",
            f"{risk.sensitivity[id]:z.2f}" if id in risk.sensitivity else "",
        )
        for id in ranked[:_MOST_CRITICAL]
    ]
    yield from table(("id", "name", "runs", "critical", "sensitivity"), rows, ("runs", "critical", "sensitivity"))
    if len(ranked) > _MOST_CRITICAL:
        yield f"... and {len(ranked) - _MOST_CRITICAL:,} more: --json lists them all"
    yield from ["", *_histogram(risk, bar)]
    percentiles = ", ".join(f"P{percent} {_finish(scale, risk.percentile(percent))}" for percent in (50, 80, 95))
    drawn = f"{counted(len(risk.samples), 'sample')}, seed {risk.seed}"
    yield f"Finish: mean {_finish(scale, risk.mean)}, {percentiles} ({drawn})."
    for what, step in (("plan's finish", risk.plan.makespan), ("deadline", net.deadline)):
        if step is not None:
            yield f"The {what}, {scale.when(step, finish=True)}, is met in {risk.chance(step):.1%} of them."
    yield from ["", *textwrap.wrap(risk.policy, 100)]


def _histogram(risk: Risk, bar: str) -> list[str]:
    low, high = risk.percentile(0), risk.percentile(100)
    if low == high:
        return []
    edges = [low + (high - low) * number / _BINS for number in range(1, _BINS)] + [high]
    chances = [risk.chance(edge) for edge in edges]
    shares = [chance - before for chance, before in zip(chances, [0.0, *chances], strict=False)]
    rows = [
        (_finish(risk.model.net.scale, edge), f"{chance:.1%}", bar * math.ceil(_BAR * share / max(shares)))
        for edge, chance, share in zip(edges, chances, shares, strict=True)
    ]
    return [*table(("finish by", "chance", ""), rows, ("finish by", "chance"), _BAR), ""]
