"""The reports of `track`, `sweep` and `risk`."""

from __future__ import annotations

from collections import Counter
from functools import partial

from mbse2hfgt.base.errors import counted
from mbse2hfgt.control.outcomes import Move, Point, Risk, Sweep, Tracking, current_plan
from mbse2hfgt.model.runs import Run
from mbse2hfgt.report import verdict
from mbse2hfgt.report.charts import outcomes as charts
from mbse2hfgt.report.charts.canvas import Canvas
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.naming import activity_labels
from mbse2hfgt.report.overview import Figure, Overview, Tone, finishing
from mbse2hfgt.report.page import Card, bottleneck_of, page, title_of
from mbse2hfgt.report.reasons import joined, quoted
from mbse2hfgt.report.time_wording import TimeWording, number

_MOST_BARS = 15
_TONES: dict[str, Tone] = {"late": "bad", "unknown": "bad", "on plan": "good", "early": "good"}


def outcome_chart(outcome: Tracking | Sweep | Risk) -> Canvas:
    title = title_of(outcome.model)
    if isinstance(outcome, Tracking):
        return charts.s_curves(outcome, f"{title}: earned value", titled=True)
    if isinstance(outcome, Sweep):
        return charts.sweep_chart(outcome, f"{title}: {outcome.objective_name} against availability", titled=True)
    return charts.histogram(outcome, f"{title}: the finish in {len(outcome.samples):,} samples", titled=True)


def outcome_page(outcome: Tracking | Sweep | Risk) -> bytes:
    times = TimeWording(outcome.model.net.scale)
    if isinstance(outcome, Tracking):
        return _tracking_page(outcome, times)
    return _sweep_page(outcome, times) if isinstance(outcome, Sweep) else _risk_page(outcome, times)


def _tracking_page(tracking: Tracking, times: TimeWording) -> bytes:
    result = current_plan(tracking)
    when = "as the work goes on" if tracking.earn == "percent" else "when an activity finishes"
    about = f"Value and cost accrue {when}. The forecast keeps the pace so far, unless the remaining work takes longer."
    cards = [Card("value", "Earned value", about, [partial(charts.s_curves, tracking, "Planned and earned value")])]
    if tracking.moves:
        runs = {run.id: run for run in result.activities}
        moves = [_move(move, runs[move.id], times) for move in tracking.moves]
        proof = "No plan as good moves less." if tracking.least_movement else "A plan as good may move less."
        table = [["Id", "Activity", "Planned start", "New start", "Moved by"], *moves]
        cards.append(Card("moves", "What moves", proof, table=table, numbers=2, leads=False))
    shown, notes = GanttData(result, tracking), list(dict.fromkeys(tracking.warnings + result.warnings))
    return page(
        result.model,
        _status(tracking, times),
        notes,
        plan=shown,
        result=result,
        cards=cards,
        bottleneck=bottleneck_of(shown),
    )


def _move(move: Move, run: Run, times: TimeWording) -> list[str]:
    closing = (
        run.start == run.finish and run.start_date == times.moment(run.start, finish=True) if times.dates else False
    )
    starts = (times.when(step, finish=closing) for step in (move.planned_start, move.start))
    return [move.id, run.name, *starts, _shift(times, move.planned_start, move.start)]


def _shift(times: TimeWording, before: int, after: float) -> str:
    return "+" * (after > before) + times.length(times.worked(before, int(after)) + after % 1)


def _status(tracking: Tracking, times: TimeWording) -> Overview:
    plan, (whole, part) = tracking.plan, divmod(tracking.earned_schedule, 1)
    lead = times.worked(tracking.at, int(whole)) + part
    headline, tone = verdict.headline(tracking, times.amount), _TONES[tracking.verdict]
    states = Counter(each.state for each in tracking.activities)
    sentences = [
        *verdict.reasons(tracking, partial(finishing, times)),
        f"Finished: {states['finished']:,} of {counted(states.total(), 'activity', 'activities')}.",
        f"Under way: {states['under way']:,}.",
    ]
    faults = list(tracking.findings)
    if plan and plan.makespan is not None:
        proof = "proven optimal" if plan.status == "optimal" else "not proven optimal"
        sentences.append(f"Replanned, it finishes {finishing(times, plan.makespan)} ({proof}).")
    elif plan:
        sentences.append("No new plan exists." if plan.status == "infeasible" else "No new plan was found in time.")
        faults = plan.conflict + faults

    def ratio(value: float | None) -> str:
        return "–" if value is None else f"{value:.2f}"

    figures = [
        Figure("Earned value", number(tracking.ev), f"PV {number(tracking.pv)}, of {number(tracking.bac)} in all"),
        Figure("SPI", ratio(tracking.spi), f"SV {number(tracking.sv)}"),
        Figure("SPI(t)", ratio(tracking.spi_t), f"SV(t) {times.amount(lead)}"),
    ]
    if tracking.ac is not None:
        spent = number(tracking.ac)
        if tracking.cv is None:
            figures.append(Figure("Actual cost", spent, "The model has no budget"))
        else:
            figures.append(Figure("CPI", ratio(tracking.cpi), f"AC {spent}, CV {number(tracking.cv)}"))
    badge = f"Status {times.on} {times.when(tracking.at, finish=True)}"
    return Overview(headline, badge, tone, sentences, figures, faults)


def _since(times: TimeWording, at: int | None) -> list[str]:
    return [] if at is None else [f"It starts from the progress {times.on} {times.when(at, finish=True)}."]


def _sweep_page(sweep: Sweep, times: TimeWording) -> bytes:
    timed = sweep.objective_name == "makespan"

    def setting(run: Point) -> str:
        return joined((f"{run.values[name]:,} × {name}" for name in sweep.names), 6)

    def cells(run: Point) -> list[str]:
        words = {"optimal": "proven optimal", "feasible": "not proven optimal", "unknown": "none found in time"}
        status = words.get(run.status, " ".join([f"{run.status}.", *run.conflict[:2]]))
        finish = "–" if run.makespan is None else times.when(run.makespan, finish=True)
        objective = ["–" if run.objective is None else number(run.objective)] * (not timed)
        return [*(f"{run.values[name]:,}" for name in sweep.names), status, *objective, finish]

    sign = -1 if sweep.objective_name == "npv" else 1
    solved = [(sign * value, run) for run in sweep.runs if (value := charts.sweep_value(sweep, run)) is not None]
    states = Counter(run.status for run in sweep.runs)
    unproven = states["feasible"] + states["unknown"]
    badge = f"{unproven:,} of {len(sweep.runs):,} not proven" if unproven else "All proven"
    summary = Overview("None of these has a schedule", badge, "bad")
    if best := charts.best_point(sweep):
        _, least = min(solved, key=lambda pair: (sum(pair[1].values.values()), pair[0]))

        def gives(run: Point) -> str:
            return (
                f"finishes {finishing(times, run.makespan or 0)}"
                if timed
                else f"has {sweep.objective_name} {number(run.objective or 0)}"
            )

        summary = Overview(f"At best it {gives(best)}", badge, "open" if unproven else "good")
        summary.sentences.append(f"That takes {setting(best)}.")
        if least is not best:
            summary.sentences.append(f"With {setting(least)}, the least that gave a schedule, it {gives(least)}.")
    summary.sentences += _since(times, sweep.at)
    if states["infeasible"]:
        summary.sentences.append(f"Infeasible: {states['infeasible']:,} of {counted(len(sweep.runs), 'setting')}.")
    header = [*sweep.names, "Result", *[sweep.objective_name] * (not timed), "Finish"]
    about = "A cross is infeasible, a question mark has no schedule yet, and a hollow point is not proven optimal."
    if len({tuple(run.values[name] for name in sweep.names[:-1]) for run in sweep.runs}) > charts.MOST_SERIES:
        about += f" The chart has {charts.MOST_SERIES} of the lines, and the table all."
    title = f"{'Finish' if timed else sweep.objective_name.capitalize()} against availability"
    card = Card(
        "sweep",
        title,
        about,
        [partial(charts.sweep_chart, sweep, title)],
        [header, *map(cells, sweep.runs)],
        len(sweep.names) + 1,
    )
    return page(sweep.model, summary, sweep.warnings, cards=[card], diagrams=False)


def _risk_page(risk: Risk, times: TimeWording) -> bytes:
    net, planned = risk.model.net, risk.plan.makespan or 0
    names, labels = risk.names, activity_labels(net)
    sentences = [
        f"The plan finishes {finishing(times, planned)}, and {risk.chance(planned):.0%} of the samples meet that."
    ]
    sentences += _since(times, risk.at)
    if risk.failed:
        share = risk.failed / (risk.failed + len(risk.samples))
        sentences.insert(
            0, f"In {share:.0%} of the samples it cannot finish at all; the percentiles are of the others."
        )
    if net.deadline is not None:
        sentences.append(
            f"{risk.chance(net.deadline):.0%} meet the deadline of {times.when(net.deadline, finish=True)}."
        )
    if risk.sensitivity and risk.sensitivity[driver := max(risk.sensitivity, key=risk.sensitivity.__getitem__)] > 0:
        sentences.append(f"The duration of {quoted(labels.get(driver, driver))} sways the finish most.")
    marks = {"P50": risk.p50, "P80": risk.p80, "P95": risk.p95, "Mean": risk.mean}
    figures = [
        Figure(label, times.when(step, finish=True), f"{_shift(times, planned, step)} on the plan")
        for label, step in marks.items()
    ]
    by = f"by {times.when(risk.p80, finish=True)}" if times.dates else f"within {times.amount(risk.p80)}"
    summary = Overview(f"80% likely to finish {by}", counted(len(risk.samples), "sample"), "open", sentences, figures)
    ranked = sorted(risk.criticality.items(), key=lambda pair: (-pair[1], -risk.sensitivity.get(pair[0], 0)))
    rows = [
        [id, names.get(id, id), f"{share:.0%}", number(risk.sensitivity[id]) if id in risk.sensitivity else "–"]
        for id, share in ranked
    ]
    critical = [(labels.get(id, id), share) for id, share in ranked[:_MOST_BARS] if share]
    cards = [
        Card(
            "finish",
            "The finish",
            f"The share of the samples by their finish. Seed {risk.seed}. {risk.policy}",
            [partial(charts.histogram, risk, "Histogram of the finish")],
        ),
        Card(
            "criticality",
            "Criticality",
            "How often each activity is critical. Sensitivity is the correlation of its duration with the finish.",
            [partial(charts.shares, "Criticality", critical)],
            [["Id", "Activity", "Critical", "Sensitivity"], *rows],
            2,
        ),
    ]
    if risk.has_branches:
        chances = [[id, names[id], f"{chance:.1%}"] for id, chance in risk.chances.items()]
        about = "The share of the samples in which each activity runs."
        cards.append(Card("chances", "Branches", about, [], [["Id", "Activity", "Runs"], *chances], 2))
    return page(risk.model, summary, risk.warnings, cards=cards, diagrams=False)
