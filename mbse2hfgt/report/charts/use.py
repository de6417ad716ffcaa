"""Each operand's use against its availability, or its stock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from mbse2hfgt.hfgt import state
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.axis import Axis
from mbse2hfgt.report.charts.canvas import RULER, WIDTH, Canvas, TimeFrame, ValueFrame, stairs
from mbse2hfgt.report.overview import busy_share
from mbse2hfgt.report.time_wording import number

LEFT, RIGHT = 230, WIDTH - 24
_GAP = 22
Curve = Sequence[tuple[int, float]]


class Panel(NamedTuple):
    """Without a `limit`, the curve is what a place holds."""

    name: str
    notes: list[str]
    curve: Curve
    limit: Curve = ()


def system_markings(result: Result) -> dict[str, list[float]]:
    """Of a general system, by k from 1."""
    matrices = (result.matrix("Q_B"), result.matrix("Q_S"))
    return {name: [round(value, 6) for value in matrix[name]] for matrix in matrices for name in matrix.rows}


def panels(result: Result) -> list[Panel]:
    """Renewable operands first, the busiest at the top."""
    if result.model.system:
        held = ((name, values[1:]) for name, values in system_markings(result).items() if any(values[1:]))
        return [Panel(name, [f"at most {number(max(values))}"], list(enumerate(values))) for name, values in held]
    replay, net = result.replayed, result.model.net
    pools, stocks = [], []
    for place in (place for place in net.places if place.operand):
        if place.id not in net.pools:
            curve = [(step, n) for step, n in state.marking_profile(replay, place.id) if step <= replay.makespan]
            used = sum(n * len(replay.starts.get(name, ())) for name, n in net.takers[place.id].items())
            stocks.append(Panel(place.name, ["in stock", f"{used:,} taken, {curve[-1][1]:,} left"], curve))
        elif net.takers[place.id] or place.id in net.interrupted_users:
            share, use = (
                busy_share(result, place.id),
                list(({0: 0} | dict(state.use_profile(replay, place.id))).items()),
            )
            later = result.model.supply(place.id).changes
            changes = [(0, place.initial), *((max(0, step), n) for step, n in later if step < replay.makespan)]
            limit = list(({0: 0} | dict(state.profile(changes))).items())
            peak = f"at most {max(n for _, n in use):,} of {max(n for _, n in limit):,}"
            pools.append((share, Panel(place.name, [peak, f"{share:.0%} on average"], use, limit)))
    return [panel for _, panel in sorted(pools, key=lambda pair: -pair[0])] + stocks


def use_chart(shown: Sequence[Panel], axis: Axis, title: str = "") -> Canvas:
    canvas = Canvas(title or "Use of the operands")
    frame, top = TimeFrame(canvas, axis, LEFT, RIGHT), RULER + 46.0 * bool(title)
    if title:
        canvas.text("title", 16, 28, title, WIDTH * 0.7)
    frame.labels(top - 9, top - 25)
    entries = {("use", "In use"): any(p.limit for p in shown), ("line limit", "Available"): any(p.limit for p in shown)}
    canvas.legend(16, top - 9, [entry for entry, there in entries.items() if there])
    top += 6
    for panel in shown:
        top = _panel(frame, panel, top) + _GAP
    if not shown:
        canvas.text("muted", 16, top + 10, "The model has no operands.")
    canvas.height = top + 24 * (not shown)
    return canvas


def _panel(frame: TimeFrame, panel: Panel, top: float) -> float:
    canvas, amounts = frame.canvas, [value for _, value in panel.curve]
    # A limit far above all use would flatten it, and the note names it anyway.
    limit = panel.limit if panel.limit and min(n for _, n in panel.limit) <= 5 * max(1, *amounts) else ()
    most = max(*amounts, *(value for _, value in limit), 0) or 1
    values = ValueFrame(min(0, *amounts), most, top, top + (44 if most <= 2 else 84))
    frame.grid(top, values.bottom)
    ticks = [tick for tick in values.ticks(1) if values.y(tick) - top > 14]
    values.grid(canvas, LEFT, RIGHT, [(tick, number(tick)) for tick in (*ticks, most)])
    canvas.text("strong", 16, top + 11, panel.name, LEFT - 76)
    for line, note in enumerate(panel.notes, 1):
        canvas.text("muted", 16, top + 11 + 16 * line, note)
    outline = stairs(frame, values, panel.curve, stock=not panel.limit)
    canvas.path("use" if panel.limit else "stock", *outline, "V", values.y(0), "H", outline[1], "Z", title=panel.name)
    canvas.path("line limit", *(stairs(frame, values, limit) if limit else ()))
    return values.bottom
