"""The tables of what `track`, `sweep` and `risk` give back."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.control.outcomes import Outcome, Risk, Sweep, Tracking, finish_date
from mbse2hfgt.formats.table.cells import escape
from mbse2hfgt.report.views import fitting_view

Record = dict[str, Any]


def render_outcome_table(outcome: Outcome, view: str | None, name: str, warnings: list[str]) -> bytes:
    from mbse2hfgt.formats.table.writer import render_rows

    tables = OUTCOME_TABLES[outcome.kind]
    records = list(tables[fitting_view(view, tuple(tables), name, warnings) or next(iter(tables))](outcome))
    header = list(dict.fromkeys(key for record in records for key in record)) or ["id"]
    rows: list[list[Any]] = [header, *([record.get(key) for key in header] for record in records)]
    return render_rows(
        [[escape(c) if isinstance(c, str) else "" if c is None else c for c in row] for row in rows], name
    )


def _has_unit(scale: TimeScale) -> bool:
    return bool(scale.step and scale.step.unit)


def _when(scale: TimeScale, step: int, finish: bool) -> str:
    return scale.when(step, finish=finish).replace(" 00:00", "T00:00")  # else it would read back as the whole day


def _times(scale: TimeScale, prefix: str, start: int | None, finish: int | None) -> Record:
    """Dates or times with a unit where the model has them, and else steps."""
    times = (("start", start, start == finish), ("finish", finish, True))
    return {
        prefix + key: _when(scale, step, ends) if _has_unit(scale) and step is not None else step
        for key, step, ends in times
    }


def _progress(tracking: Tracking) -> Iterator[Record]:
    """It reads back as the actuals, so it can be filled in for the next time."""
    scale, new = tracking.model.net.scale, defaultdict(list)
    for run in sorted(tracking.plan.activities if tracking.plan else (), key=lambda run: -run.start):
        new[run.id].append(run)
    for row in tracking.activities:
        record: Record = {"id": row.id, "name": row.name, "state": row.state, "value": row.value}
        record |= _times(scale, "planned_", row.planned_start, row.planned_finish)
        remaining = scale.show(row.remaining) if row.remaining and _has_unit(scale) else row.remaining
        record |= _times(scale, "", row.start, row.finish) | {"remaining": remaining, "cost": row.cost}
        record |= {key: value for key in ("mode", "capability") if (value := getattr(row, key))}
        record |= {} if row.percent_complete is None else {"percent_complete": f"{row.percent_complete:g}%"}
        if new[row.id]:
            run = new[row.id].pop()
            record |= _times(scale, "new_", run.start, run.finish)
        yield record


def _curves(tracking: Tracking) -> Iterator[Record]:
    scale, latest = tracking.model.net.scale, dict[str, float]()
    curves = {"pv": dict(tracking.pv_curve), "ev": dict(tracking.ev_curve), "ac": dict(tracking.ac_curve)}
    for step in sorted({tracking.at}.union(*curves.values())):
        latest |= {name: curve[step] for name, curve in curves.items() if step in curve}
        known = latest if step <= tracking.at else {"pv": latest["pv"]}
        yield {"step": step} | ({"date": scale.when(step, finish=True)} if scale.dates else {}) | known


def _points(sweep: Sweep) -> Iterator[Record]:
    for point, run in zip(sweep.runs, sweep.to_dict()["runs"], strict=True):
        figures = {key: run[key] for key in ("status", "makespan", "objective", "bound", "finish_date") if key in run}
        yield {f"{name} availability" if name in figures else name: n for name, n in point.values.items()} | figures


def _criticality(risk: Risk) -> Iterator[Record]:
    names, branches = risk.names, risk.has_branches
    for id, share in risk.criticality.items():
        record = {"id": id, "name": names[id], "criticality": share, "sensitivity": risk.sensitivity.get(id)}
        yield record | ({"chance": risk.chances[id]} if branches else {})


def _finishes(risk: Risk, key: str, finishes: dict[int, float]) -> Iterator[Record]:
    scale = risk.model.net.scale
    for number, steps in finishes.items():
        yield {key: number, "finish": round(steps, 6)} | ({"date": finish_date(scale, steps)} if scale.dates else {})


# The first of each is the default.
OUTCOME_TABLES: dict[str, dict[str, Callable[[Any], Iterator[Record]]]] = {
    "tracking": {"progress": _progress, "curves": _curves},
    "sweep": {"sweep": _points},
    "risk": {
        "criticality": _criticality,
        "percentiles": lambda risk: _finishes(risk, "percent", {p: risk.percentile(p) for p in range(0, 101, 5)}),
        "samples": lambda risk: _finishes(risk, "sample", dict(enumerate(risk.samples, 1))),
    },
}
