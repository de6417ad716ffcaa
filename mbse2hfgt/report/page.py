"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from markupsafe import Markup

from mbse2hfgt.base import templates
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.report import floats, overview
from mbse2hfgt.report.bottleneck import Bottleneck
from mbse2hfgt.report.charts import gantt, use
from mbse2hfgt.report.charts.canvas import SIZES, Canvas
from mbse2hfgt.report.diagrams.activity import activity_svg
from mbse2hfgt.report.diagrams.net import net_svg
from mbse2hfgt.report.diagrams.untaken import fired_in, untaken_in_activity, untaken_in_net
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.gantt_rows import MOST_LINKS, GanttRow
from mbse2hfgt.report.overview import Overview
from mbse2hfgt.report.page_data import page_data
from mbse2hfgt.solvers.reduction.critical_path import critical_path

# Past these, a whole diagram is too slow to lay out and too large to find anything in.
MOST_SHAPES, MOST_ARROWS = 400, 2_000
_PANELS_A_CHART, _NOTEBOOK_ROWS, _NOTEBOOK_PANELS = 6, 150, 12
_FLOAT_ROWS = 300
_SCRIPTS = ("common.js", "marks.js", "overview.js", "search.js", "gantt.js", "details.js", "net.js", "start.js")


@dataclass
class Card:
    """A section of charts, and of a table whose columns from `numbers` on are numbers."""

    id: str
    title: str
    note: str = ""
    charts: list[Callable[[float], Canvas]] = field(default_factory=list)  # each draws itself at a width
    table: Sequence[Sequence[str]] = ()
    numbers: int = 1
    leads: bool = True  # it comes before the schedule


def title_of(model: Model) -> str:
    """A table has no name but its file's."""
    return model.path.stem if model.net.name == "Project" and model.path else model.net.name


def summary_of(plan: GanttData, unhindered: int | None) -> Overview:
    if plan.reasons:
        return overview.of_schedule(plan.reasons, unhindered)
    return overview.of_system(plan.result) if plan.valid else overview.without_schedule(plan.result.model, plan.result)


def _unhindered(plan: GanttData) -> int | None:
    """The finish if no operand were short."""
    return critical_path(plan.net) if plan.reasons and any(place.operand for place in plan.net.places) else None


def bottleneck_of(plan: GanttData, unhindered: int | None = None) -> Bottleneck | None:
    """None where no operand delays the finish, and for a plan that the actuals have overtaken."""
    if plan.reasons is None or plan.actuals:
        return None
    unhindered = _unhindered(plan) if unhindered is None else unhindered
    # In a new plan, a changeover after past work is a release, which the critical path keeps.
    changes_over = any(cause and cause.kind == "changeover" for _, cause in plan.reasons.chain_ahead)
    if unhindered is not None and unhindered >= (plan.result.makespan or 0) and not changes_over:
        return None
    found = Bottleneck.measured(plan.reasons)
    return found if found.worst else None


def result_page(model: Model, result: Result | None) -> bytes:
    notes = result.warnings if result else model.warnings
    if result is None or result.makespan is None:
        return page(model, overview.without_schedule(model, result), notes, result=result)
    plan = GanttData(result)
    unhindered = _unhindered(plan)
    bottleneck = bottleneck_of(plan, unhindered)
    summary = summary_of(plan, None if bottleneck and bottleneck.reaches(unhindered) else unhindered)
    if bottleneck:
        summary.sentences += bottleneck.sentences()
        summary.figures += bottleneck.figures()
    elif unhindered == result.makespan and any(plan.net.takers[name] for name in plan.net.pools):
        summary.sentences.append("No operand sets the finish, so more of any would gain nothing.")
    cards = [_float_card(result)] if plan.reasons else []
    return page(model, summary, notes, plan=plan, result=result, cards=cards, bottleneck=bottleneck)


def _float_card(result: Result) -> Card:
    """The open work, with the least float first."""
    open_work = [own for own in floats.floats_of(result) if own.total_float is not None]
    open_work.sort(key=lambda own: (own.total_float, own.early_start))
    notes = [*floats.behind(open_work), floats.MEANING]
    if len(open_work) > _FLOAT_ROWS:
        notes.append(
            f"These are the {_FLOAT_ROWS} of {len(open_work):,} with the least. The view float lists them all."
        )
    rows = [[title.capitalize() for title in floats.HEADER]]
    rows += [list(floats.cells(own, result.model.net.scale)) for own in open_work[:_FLOAT_ROWS]]
    if not any(row[1] for row in rows[1:]):
        rows = [[id, *rest] for id, _, *rest in rows]
    return Card("float", "Float", " ".join(notes), table=rows, numbers=len(rows[0]) - 6, leads=False)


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
    bottleneck: Bottleneck | None = None,
    diagrams: bool = True,
) -> bytes:
    script = "".join(templates.source(f"report/{name}") for name in _SCRIPTS)
    panels = use.panels(plan.result, plan.actuals, bottleneck.stretches if bottleneck else None) if plan else []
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
        bottleneck=bottleneck,
        sizes=SIZES,
        use=[partial(use.use_chart, group, plan.axis, plan.marks, "") for group in groups] if plan else [],
        net=model.net,
        activity=model.activity,
        diagrams=_diagrams(model, plan) if diagrams else None,
        data=_embedded(page_data(plan) if plan else None),
        script=Markup(script),
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _diagrams(model: Model, plan: GanttData | None) -> dict[str, str]:
    net, activity, drawn = model.net, model.activity, dict[str, str]()
    fired = fired_in(plan.result.replay, plan.actuals) if plan else []
    if activity and len(activity.nodes) <= MOST_SHAPES and len(activity.edges) + len(activity.gaps) <= MOST_ARROWS:
        drawn["activity"] = Markup(
            activity_svg(activity, untaken_in_activity(activity, fired) if fired else ()).decode()
        )
    arrows = len(net.arcs) + sum(len(lag.sources) * len(lag.targets) for lag in net.lags)
    if len(net.places) + len(net.transitions) <= MOST_SHAPES and arrows <= MOST_ARROWS:
        drawn["net"] = Markup(net_svg(net, untaken_in_net(net, fired) if fired else ()).decode())
    return drawn


def _chain(plan: GanttData) -> list[tuple[int, GanttRow, str, bool]]:
    """Each link's row, what ties it to the one before, and whether that is an operand."""
    if plan.reasons is None:
        return []
    links = []
    for number, cause in plan.reasons.chain:
        if (index := plan.row_of.get(number)) is not None and plan.rows[index].chain:  # not the past
            tie = cause if plan.rows[index].done is None else None
            links.append((index, plan.rows[index], plan.reasons.tie(number, tie), bool(tie and tie.place)))
    return links


def _embedded(data: object) -> str:
    """Without a `<`, nothing in it can end the script element that holds it."""
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")
    return Markup(text.encode(errors="backslashreplace").decode())  # a lone surrogate becomes its JSON escape
