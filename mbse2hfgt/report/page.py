"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from mbse2hfgt.base import templates
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.report import overview
from mbse2hfgt.report.charts import gantt, use
from mbse2hfgt.report.charts.canvas import Canvas
from mbse2hfgt.report.diagrams.activity import activity_svg
from mbse2hfgt.report.diagrams.net import net_svg
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.gantt_rows import MOST_LINKS, GanttRow
from mbse2hfgt.report.overview import Overview
from mbse2hfgt.report.reasons import Sentence
from mbse2hfgt.report.tokens import token_data

# Past these, a whole diagram is too slow to lay out and too large to find anything in.
MOST_SHAPES, MOST_ARROWS = 400, 2_000
_PANELS_A_CHART, _NOTEBOOK_ROWS, _NOTEBOOK_PANELS = 6, 150, 12
_SCRIPTS = ("common.js", "marks.js", "overview.js", "gantt.js", "details.js", "net.js", "start.js")


@dataclass
class Card:
    """A section of charts, and of a table whose columns from `numbers` on are numbers."""

    id: str
    title: str
    note: str = ""
    charts: list[Canvas] = field(default_factory=list)
    table: Sequence[Sequence[str]] = ()
    numbers: int = 1
    leads: bool = True  # it comes before the schedule


def title_of(model: Model) -> str:
    """A table has no name but its file's."""
    return model.path.stem if model.net.name == "Project" and model.path else model.net.name


def summary_of(plan: GanttData, critical_path: int | None) -> Overview:
    if plan.reasons:
        return overview.of_schedule(plan.reasons, critical_path)
    return overview.of_system(plan.result) if plan.valid else overview.without_schedule(plan.result.model, plan.result)


def result_page(model: Model, result: Result | None, critical_path: int | None) -> bytes:
    notes = result.warnings if result else model.warnings
    if result is None or result.makespan is None:
        return page(model, overview.without_schedule(model, result), notes, result=result)
    plan = GanttData(result)
    return page(model, summary_of(plan, critical_path), notes, plan=plan, result=result)


def notebook_html(result: Result) -> str:
    """The answer and the charts, without scripts, which notebooks do not run reliably."""
    if result.makespan is None:
        return templates.markup(
            "report/notebook.html.j2", summary=overview.without_schedule(result.model, result), charts=[]
        )
    plan = GanttData(result)
    charts = [gantt.gantt(plan, title_of(result.model), _NOTEBOOK_ROWS)]
    if panels := use.panels(result):
        charts.append(use.use_chart(panels[:_NOTEBOOK_PANELS], plan.axis))
    return templates.markup("report/notebook.html.j2", summary=summary_of(plan, None), charts=charts)


def page(
    model: Model,
    summary: Overview,
    notes: Sequence[str],
    *,
    plan: GanttData | None = None,
    result: Result | None = None,
    cards: Sequence[Card] = (),
    diagrams: bool = True,
) -> bytes:
    script = "".join(templates.source(f"report/{name}") for name in _SCRIPTS)
    panels = use.panels(plan.result) if plan else []
    groups = [panels[first : first + _PANELS_A_CHART] for first in range(0, len(panels), _PANELS_A_CHART)]
    return templates.render(
        "report/page.html.j2",
        title=title_of(model),
        source=model.path.name if model.path else "",
        summary=summary,
        notes=notes,
        result=result,
        cards=cards,
        plan=plan,
        chain=_chain(plan) if plan else [],
        legend=gantt.legend(plan) if plan else [],
        links_cut=bool(plan and len(plan.ties) >= MOST_LINKS),
        use=[use.use_chart(group, plan.axis) for group in groups] if plan else [],
        net=model.net,
        activity=model.activity,
        diagrams=_diagrams(model) if diagrams else None,
        data=_embedded(_data(plan) if plan else None),
        script=Markup(script),
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _diagrams(model: Model) -> dict[str, str]:
    net, activity, drawn = model.net, model.activity, dict[str, str]()
    if activity and len(activity.nodes) <= MOST_SHAPES and len(activity.edges) + len(activity.gaps) <= MOST_ARROWS:
        drawn["activity"] = Markup(activity_svg(activity).decode())
    arrows = len(net.arcs) + sum(len(lag.sources) * len(lag.targets) for lag in net.lags)
    if len(net.places) + len(net.transitions) <= MOST_SHAPES and arrows <= MOST_ARROWS:
        drawn["net"] = Markup(net_svg(net).decode())
    return drawn


def _chain(plan: GanttData) -> list[tuple[int, GanttRow, str, bool]]:
    """Each link's row, what ties it to the one before, and whether that is an operand."""
    if plan.reasons is None:
        return []
    rows = ((plan.row_of.get(number), cause) for number, cause in plan.reasons.chain)
    links = (
        (index, cause if plan.rows[index].done is None else None)
        for index, cause in rows
        if index is not None and plan.rows[index].chain
    )  # not the past
    return [(index, plan.rows[index], plan.reasons.tie(cause), bool(cause and cause.place)) for index, cause in links]


def _data(plan: GanttData) -> dict[str, Any]:
    axis, activity = plan.axis, plan.result.model.activity
    nodes = {(n.task.id, n.mode): n.id for n in activity.nodes.values() if n.task} if activity else {}
    ran = {(run.id, run.mode) for run in plan.result.activities}
    numbers = {t.id: number for number, t in enumerate(plan.net.transitions)}

    def told(sentences: list[Sentence]) -> list[list[Any]]:
        return [[text, *(plan.row_of[n] for n in about if n in plan.row_of)] for text, about in sentences]

    def record(row: GanttRow) -> dict[str, Any]:
        plain = "id name kind begin end steps cells depth chain tight late planned done parts extras facts"
        transition = plan.net.transition.get(row.transition)
        values = {name: getattr(row, name) for name in plain.split()} | {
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
        "rows": list(map(record, plan.rows)),
        "ties": [[*tie[:3], int(tie.chain), *tie.ends] for tie in plan.ties],
        "skipped": [node for key, node in nodes.items() if key not in ran],
        "use": [use.LEFT, use.RIGHT],
        "net": token_data(plan),
    }


def _embedded(data: object) -> str:
    """Without a `<`, nothing in it can end the script element that holds it."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    return Markup(text.encode(errors="backslashreplace").decode())  # a lone surrogate becomes its JSON escape
