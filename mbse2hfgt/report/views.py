"""Outputs that show a model, a result or an outcome: the report and its pictures."""

from __future__ import annotations

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.control.outcomes import Outcome, Risk, Tracking, current_plan
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result

CHARTS = ("gantt", "use", "activity", "net")


def render(model: Model, result: Result | None, name: str, view: str | None, warnings: list[str]) -> bytes:
    """The report of a model or a result, or one of its pictures."""
    if name == "html":
        from mbse2hfgt.report.page import result_page

        return result_page(model, result)
    return _picture(model, result, fitting_view(view, CHARTS, name, warnings))


def render_outcome(outcome: Outcome, name: str, view: str | None, warnings: list[str]) -> bytes:
    """The report of `track`, `sweep` or `risk`, or its chart. A view asks for a chart of its schedule instead."""
    from mbse2hfgt.report import outcomes

    if name == "html":
        return outcomes.outcome_page(outcome)
    view = fitting_view(view, CHARTS, name, warnings)
    if view is None:
        return outcomes.outcome_chart(outcome).svg().encode()
    if isinstance(outcome, Tracking):
        return _picture(outcome.model, current_plan(outcome), view, outcome)
    return _picture(outcome.model, outcome.plan if isinstance(outcome, Risk) else None, view)


def fitting_view(view: str | None, views: tuple[str, ...], name: str, warnings: list[str]) -> str | None:
    """One view serves all the outputs of a command, and those that it does not fit keep their default."""
    if view is not None and view not in views:
        warnings.append(f"The view {view!r} has no form in {name.upper()}, so that file has its default view.")
    return view if view in views else None


def _picture(model: Model, result: Result | None, view: str | None, tracking: Tracking | None = None) -> bytes:
    from mbse2hfgt.report.diagrams.activity import activity_svg
    from mbse2hfgt.report.diagrams.net import net_svg
    from mbse2hfgt.report.diagrams.untaken import fired_in, untaken_in_activity

    scheduled = result if result and result.makespan is not None else None
    view = view or ("gantt" if scheduled else "activity")
    if view in ("activity", "net"):
        fired = fired_in(scheduled.replay if scheduled else None)
        if view == "net" or model.activity is None:
            return net_svg(model.net)
        return activity_svg(model.activity, untaken_in_activity(model.activity, fired) if fired else ())
    if scheduled is None:
        remedy = "Solve the model, and write the result" if result is None else f"The result is {result.status}"
        raise InputError(f"The view {view!r} needs a schedule", remedy)
    from mbse2hfgt.report.charts import gantt, use
    from mbse2hfgt.report.gantt_data import GanttData
    from mbse2hfgt.report.page import summary_of, title_of

    plan, title = GanttData(scheduled, tracking), title_of(model)
    if view == "use":
        panels = use.panels(scheduled, plan.actuals)
        return use.use_chart(panels, plan.axis, plan.marks, f"{title}: use of the operands").svg().encode()
    headline = summary_of(plan, None).headline
    return gantt.gantt(plan, f"{title}: {headline.replace('Finishes', 'finishes')}").svg().encode()


def shown(result: Result | Outcome, view: str | None) -> str:
    """A view as SVG, or for None what a notebook shows."""
    if not isinstance(result, Result):
        return render_outcome(result, "svg", view, []).decode()
    if view is None:
        from mbse2hfgt.report.page import notebook_html

        return str(notebook_html(result))
    if view not in CHARTS:
        raise InputError(f"There is no chart {view!r}", suggest(view, CHARTS))
    return _picture(result.model, result, view).decode()
