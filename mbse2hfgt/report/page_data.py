"""What the report's script needs of a schedule, as plain values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mbse2hfgt.report.charts import gantt
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.gantt_rows import GanttRow
from mbse2hfgt.report.reasons import Sentence
from mbse2hfgt.report.tokens import token_data

_PLAIN = "id name kind begin end steps cells depth chain tight late planned done parts extras facts"


def page_data(plan: GanttData) -> dict[str, Any]:
    axis, activity = plan.axis, plan.result.model.activity
    nodes = {(n.task.id, n.mode): n.id for n in activity.nodes.values() if n.task} if activity else {}
    numbers = {t.id: number for number, t in enumerate(plan.net.transitions)}

    def told(sentences: list[Sentence]) -> list[list[Any]]:
        return [[text, *(plan.row_of[n] for n in about if n in plan.row_of)] for text, about in sentences]

    def record(row: GanttRow) -> dict[str, Any]:
        transition = plan.net.transition.get(row.transition)
        values = {name: getattr(row, name) for name in _PLAIN.split()} | {
            "label": row.label or None,
            "why": told(row.why),
            "room": told(row.room),
            "transition": numbers.get(row.transition),
            "node": nodes.get((row.id, transition.mode)) if transition else None,
        }
        return {name: value for name, value in values.items() if value is not None and value is not False}

    return {
        "axis": {
            "begin": axis.begin,
            "end": axis.end,
            "rulers": axis.rulers,
            "rests": axis.rests,
            "dated": bool(plan.times.dates),
        },
        "columns": gantt.columns(plan),
        "marks": plan.marks,
        "rows": [*map(record, plan.rows), *(record(row) | {"skipped": True} for row in _skipped(plan))],
        "ties": [[*tie[:3], int(tie.chain), *tie.ends] for tie in plan.ties],
        "net": token_data(plan),
    }


def _skipped(plan: GanttData) -> Iterator[GanttRow]:
    """The activities that do not run have rows without bars, under a heading of their own, so they can be found."""
    shown, edge = {row.id for row in plan.rows}, plan.axis.begin
    ways = {t.activity: t for t in plan.net.transitions}
    skipped = [ways[id] for id in plan.result.skipped if id not in shown]
    if skipped:
        name, count = f"Not taken ({len(skipped):,})", [("Activities", f"{len(skipped):,}")]
        why = [Sentence("These activities lie on branches that this schedule does not take.")]
        yield GanttRow(name, name, "summary", edge, edge, cells=[""] * 4, facts=count, why=why)
    for t in skipped:
        row = GanttRow(t.activity, t.name, "task", edge, edge, cells=[""] * 4, depth=1, transition=t.id)
        row.label, row.facts = plan.labels[t.activity], [("Status", "not taken")]
        row.why = [Sentence("It lies on a branch that this schedule does not take.")]
        yield row
