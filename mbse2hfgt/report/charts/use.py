"""Each operand's use against its availability, or its stock."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from mbse2hfgt.base.time.working import Stretch
from mbse2hfgt.hfgt import state
from mbse2hfgt.hfgt.net import Place
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.axis import Axis
from mbse2hfgt.report.charts.canvas import WIDTH, Canvas, TimeFrame, ValueFrame, stairs
from mbse2hfgt.report.diagrams import text as measured
from mbse2hfgt.report.naming import place_name, units
from mbse2hfgt.report.time_wording import number

_GAP = 20
Curve = Sequence[tuple[int, float]]


class Panel(NamedTuple):
    """Without a `limit`, the curve is what a place holds. Amounts are in the user's units."""

    name: str
    notes: list[str]
    curve: Curve
    limit: Curve = ()
    planned: Curve = ()  # where the curve is of the actuals
    waits: Sequence[Stretch] = ()  # when work waits for it


def system_markings(result: Result) -> dict[str, list[float]]:
    """Of a general system, by k from 1."""
    matrices = (result.matrix("Q_B"), result.matrix("Q_S"))
    return {name: [round(value, 6) for value in matrix[name]] for matrix in matrices for name in matrix.rows}


def panels(
    result: Result, actuals: Replay | None = None, waits: Mapping[str, Sequence[Stretch]] | None = None
) -> list[Panel]:
    """Those with `waits` come first, in that order. Then come renewable operands, the busiest at the top."""
    if result.model.system:
        held = ((name, values[1:]) for name, values in system_markings(result).items() if any(values[1:]))
        return [Panel(name, [f"at most {number(max(values))}"], list(enumerate(values))) for name, values in held]
    net, waits = result.model.net, waits or {}
    used = (p for p in net.places if p.id in net.pools and (net.takers[p.id] or p.id in net.interrupted_users))
    shares = {place.id: _busy_share(result, place.id) for place in used}
    pools = sorted(shares, key=lambda name: -shares[name])
    stocks = [place.id for place in net.places if place.operand and place.id not in net.pools]
    shown = []
    for name in dict.fromkeys([*waits, *pools, *stocks]):
        draw = partial(_pool, result.model.supply(name)) if name in shares else partial(_stock, net.place[name])
        panel = draw(result.replayed)
        if actuals:
            panel = draw(actuals)._replace(planned=panel.curve, limit=panel.limit)
            panel.notes[-1] += " so far"
        elif name in shares:
            panel.notes.append(f"{shares[name]:.0%} on average")
        shown.append(panel._replace(waits=waits.get(name, ())))
    return shown


def _busy_share(result: Result, pool: str) -> float:
    """The share of a renewable operand that is in use, over the whole schedule."""
    makespan = result.replayed.makespan
    with_loans, there = (
        sum(n * max(0, makespan - max(0, step)) for step, n in [(0, place.initial), *place.changes])
        for place in (result.model.net.place[pool], result.model.supply(pool))
    )
    return (with_loans - result.waiting[pool]) / there if there else 0


def _in_units(place: Place, tokens: state.Profile) -> Curve:
    return [(step, n / place.parts) for step, n in tokens]


def _stock(place: Place, replay: Replay) -> Panel:
    curve = [(step, n) for step, n in state.marking_profile(replay, place.id) if step <= replay.makespan]
    used = sum(n * len(replay.starts.get(name, ())) for name, n in replay.net.takers[place.id].items())
    note = f"{units(used, place.parts)} taken, {units(curve[-1][1], place.parts)} left"
    return Panel(place_name(place), ["in stock", note], _in_units(place, curve))


def _pool(place: Place, replay: Replay) -> Panel:
    use = list(({0: 0} | dict(state.use_profile(replay, place.id))).items())
    changes = [(0, place.initial), *((max(0, step), n) for step, n in place.changes if step < replay.makespan)]
    limit = list(({0: 0} | dict(state.profile(changes))).items())
    peak, most = (units(max(n for _, n in curve), place.parts) for curve in (use, limit))
    return Panel(place_name(place), [f"at most {peak} of {most}"], _in_units(place, use), _in_units(place, limit))


def use_chart(
    shown: Sequence[Panel],
    axis: Axis,
    marks: Sequence[tuple[float, str, str]] = (),
    title: str = "",
    width: float = WIDTH,
) -> Canvas:
    """`marks` are vertical lines, as in the Gantt chart."""
    canvas, margin = Canvas(title or "Use of the operands", width), 16 * bool(title)
    left = margin + canvas.left_of(number(value) for panel in shown for value in _extremes(panel))
    frame = TimeFrame(canvas, axis, left, canvas.right)
    if title:
        canvas.text("title", margin, 28, title, width * 0.7)
    top = canvas.legend(left, 14 + 40 * bool(title), _legend(shown, marks)) + (40 if axis.times.dates else 24)
    frame.labels(top, top - 16)
    for panel in shown:
        top = _panel(frame, panel, top + _GAP, marks)
    if not shown:
        canvas.text("muted", 16, top + 20, "The model has no operands.")
    canvas.height = top + _GAP + 24 * (not shown)
    return canvas


def _legend(shown: Sequence[Panel], marks: Sequence[tuple[float, str, str]]) -> list[tuple[str, str]]:
    actual = any(panel.planned for panel in shown)
    entries = {
        ("use", "In use by started work" if actual else "In use"): any(panel.limit for panel in shown),
        ("stock", "In stock"): not all(panel.limit for panel in shown),
        ("line baseline", "As planned"): actual,
        ("line limit", "Available"): any(panel.limit for panel in shown),
        ("waiting", "Work waits for it"): any(panel.waits for panel in shown),
    }
    return [entry for entry, there in entries.items() if there] + [(f"line {style}", text) for _, text, style in marks]


def _limit(panel: Panel) -> Curve:
    """A limit far above all use would flatten it, and the note names it anyway."""
    most = max(1, *(value for _, value in (*panel.curve, *panel.planned)))
    return panel.limit if panel.limit and min(n for _, n in panel.limit) <= 5 * most else ()


def _extremes(panel: Panel) -> tuple[float, float]:
    amounts = [value for _, value in (*panel.curve, *panel.planned, *_limit(panel))]
    return min(0, *amounts), max(0, *amounts) or 1


def _heading(frame: TimeFrame, panel: Panel, y: float) -> float:
    """The name and the notes, on as many lines as they need. Returns the last one's y."""
    canvas, room = frame.canvas, frame.canvas.width - frame.left
    canvas.text("strong", frame.left, y, panel.name, room / 1.1)
    x = frame.left + 1.15 * measured.width(panel.name) + 14
    if x + sum(measured.width(note) + 10 for note in panel.notes) > canvas.width:
        x, y = frame.left, y + 15
    for note in panel.notes:
        if x + measured.width(note) > canvas.width:
            x, y = frame.left, y + 15
        canvas.text("muted", x, y, note)
        x += measured.width(note) + 10
    return y


def _panel(frame: TimeFrame, panel: Panel, top: float, marks: Sequence[tuple[float, str, str]]) -> float:
    canvas, axis, (least, most), stock = frame.canvas, frame.axis, _extremes(panel), not panel.limit
    top = _heading(frame, panel, top + 8) + 10
    values = ValueFrame(least, most, top, top + (44 if most <= 2 else 72))
    frame.grid(top, values.bottom)
    ticks = [tick for tick in values.ticks(1) if values.y(tick) - top > 14]
    values.grid(canvas, frame.left, frame.right, [(tick, number(tick)) for tick in (*ticks, most)])
    outline = stairs(frame, values, panel.curve, stock=stock)
    canvas.path("stock" if stock else "use", *outline, "V", values.y(0), "H", outline[1], "Z", title=panel.name)
    for style, curve in (("line baseline", panel.planned), ("line limit", _limit(panel))):
        canvas.path(style, *(stairs(frame, values, curve, stock=stock) if curve else ()))
    for begin, end in panel.waits:
        x = frame.x(axis.at(begin))
        canvas.rect("waiting", x, values.bottom + 2, max(2, frame.x(axis.at(end, finish=True)) - x), 5)
    for position, _, style in marks:
        canvas.path(f"line {style}", "M", frame.x(position), top, "V", values.bottom)
    canvas.rect("plot", frame.left, top, frame.right - frame.left, values.bottom - top)
    return values.bottom
