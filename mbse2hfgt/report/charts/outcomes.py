"""The charts of `track`, `sweep` and `risk`."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mbse2hfgt.control.outcomes import Curve, Point, Risk, Sweep, Tracking
from mbse2hfgt.report.axis import Axis, round_steps
from mbse2hfgt.report.charts.canvas import WIDTH, Canvas, TimeFrame, ValueFrame
from mbse2hfgt.report.diagrams import text as measured
from mbse2hfgt.report.time_wording import TimeWording, day_text, number

_LEFT, _RIGHT, _HEIGHT = 96, WIDTH - 32, 250
MOST_SERIES = 8


class _Line(NamedTuple):
    style: str
    label: str
    curve: Curve
    until: float


def _begun(title: str, titled: bool) -> tuple[Canvas, float]:
    """A canvas, and the line of its legend."""
    canvas = Canvas(title)
    if titled:
        canvas.text("title", 16, 28, title, WIDTH * 0.7)
    return canvas, 54 if titled else 14


def s_curves(tracking: Tracking, title: str, *, titled: bool = False) -> Canvas:
    canvas, y = _begun(title, titled)
    axis, forecast = Axis(TimeWording(tracking.model.net.scale)), tracking.forecast_finish
    planned, now = (axis.at(step, finish=True) for step in (tracking.baseline.makespan or 0, tracking.at))
    # A forecast far beyond the plan would squeeze all else into a corner. The figures give it.
    near = forecast is not None and tracking.at < forecast <= 3 * max(tracking.at, tracking.baseline.makespan or 0)
    expected = axis.at(forecast or 0, finish=True) if near else now
    frame = TimeFrame(canvas, axis.covering(axis.at(0), planned, now, expected), _LEFT, _RIGHT)
    worth = [
        _Line("line pv", "Planned value", tracking.pv_curve, axis.end),
        _Line("line ev", "Earned value", tracking.ev_curve, now),
    ]
    cost = [_Line("line ac", "Actual cost", tracking.ac_curve, now)] if tracking.ac_curve else []
    # Cost shares the axis only where the value is the budget. Otherwise it is money against days.
    apart = bool(cost) and tracking.budget_curve != tracking.ev_curve
    lines = worth if apart else worth[:1] + cost + worth[1:]
    values = _stairs(frame, lines, y + 16, _HEIGHT)
    entries = [(line.style, line.label) for line in lines]
    if near:
        canvas.path(
            "line ev forecast", "M", frame.x(now), values.y(tracking.ev), "L", frame.x(expected), values.y(tracking.bac)
        )
        entries.append(("line ev forecast", "Forecast"))
    frame.mark(now, "Status", "status", values.top, values.bottom)
    canvas.legend(_LEFT, y, entries)
    if apart:
        lines = [_Line("line ev", "Budget of the finished work", tracking.budget_curve, now), *cost]
        canvas.legend(_LEFT, values.bottom + 32, [(line.style, line.label) for line in lines])
        values = _stairs(frame, lines, values.bottom + 48, _HEIGHT / 2)
    frame.labels(values.bottom + 18, values.bottom + 34)
    canvas.height = values.bottom + 46
    return canvas


def _stairs(frame: TimeFrame, lines: list[_Line], top: float, height: float) -> ValueFrame:
    amounts = [value for line in lines for _, value in line.curve]
    values = ValueFrame(min(0, *amounts), max(0, *amounts) * 1.06 or 1, top, top + height)
    frame.grid(values.top, values.bottom)
    values.grid(frame.canvas, _LEFT, _RIGHT)
    for style, label, curve, until in lines:
        steps = (("H", frame.x(frame.axis.at(step, finish=True)), "V", values.y(value)) for step, value in curve)
        outline = ("M", _LEFT, values.y(0), *(part for step in steps for part in step), "H", frame.x(until))
        frame.canvas.path(style, *outline, title=label)
    return values


def sweep_value(sweep: Sweep, run: Point) -> float | None:
    return run.makespan if sweep.objective_name == "makespan" else run.objective


def sweep_chart(sweep: Sweep, title: str, *, titled: bool = False) -> Canvas:
    """Against the last operand, with a line for each setting of the others. Crosses at the top have no schedule."""
    canvas, y = _begun(title, titled)
    chart = _SweepChart(sweep, canvas, y)
    chart.axes()
    for index, line in enumerate(chart.lines):
        chart.line(index, chart.lines[line])
        chart.failures(index, line)
    if chart.failing:
        canvas.text("muted end", _LEFT - 8, y + 26, "no schedule")
    plain = "Finish" if sweep.objective_name == "makespan" else sweep.objective_name
    canvas.legend(_LEFT, y, [(f"line series{index}", line or plain) for index, line in enumerate(chart.lines)])
    canvas.height = chart.values.bottom + 50
    return canvas


class _SweepChart:
    def __init__(self, sweep: Sweep, canvas: Canvas, y: float) -> None:
        self.sweep, self.canvas, self.y, self.times = sweep, canvas, y, TimeWording(sweep.model.net.scale)
        *self.others, self.name = sweep.names
        series: dict[str, list[Point]] = defaultdict(list)
        for run in sweep.runs:
            series[", ".join(f"{other} {run.values[other]}" for other in self.others)].append(run)
        shown = list(series)
        if len(shown) > MOST_SERIES:
            shown = [shown[round(n * (len(shown) - 1) / (MOST_SERIES - 1))] for n in range(MOST_SERIES)]
        self.lines = {line: series[line] for line in shown}
        self.failing = [line for line in shown if any(sweep_value(sweep, run) is None for run in series[line])]
        found = [value for run in sweep.runs if (value := sweep_value(sweep, run)) is not None]
        top = y + 34 + 14 * len(self.failing)
        self.values = ValueFrame(min([0, *found]), max([0, *found]) * 1.05 or 1, top, top + _HEIGHT)
        self.across = sorted({run.values[self.name] for run in sweep.runs})

    def _x(self, amount: int) -> float:
        first, last = self.across[0], self.across[-1]
        return _LEFT + 40 + ((amount - first) / (last - first) if last > first else 0.5) * (_RIGHT - _LEFT - 80)

    def _shown(self, value: float) -> str:
        if self.sweep.objective_name != "makespan":
            return number(value)
        return day_text(self.times.moment(value, finish=True)) if self.times.dates else self.times.length(value)

    def axes(self) -> None:
        canvas, values = self.canvas, self.values
        ticks = values.ticks(1e-9 if values.most < 1 else 1)
        values.grid(canvas, _LEFT, _RIGHT, [(tick, self._shown(tick)) for tick in ticks])
        for amount in self.across[:: math.ceil(len(self.across) / 20)]:
            canvas.text("muted middle", self._x(amount), values.bottom + 18, f"{amount:,}")
        canvas.text("strong middle", (_LEFT + _RIGHT) / 2, values.bottom + 38, f"Availability of {self.name}", 600)

    def line(self, index: int, runs: list[Point]) -> None:
        found = [(run, value) for run in runs if (value := sweep_value(self.sweep, run)) is not None]
        points = [(self._x(run.values[self.name]), self.values.y(value)) for run, value in found]
        path = (part for n, point in enumerate(points) for part in ("L" if n else "M", *point))
        self.canvas.path(f"line series{index}", *path)
        for (run, value), (x, y) in zip(found, points, strict=True):
            style, text = f"point series{index}" + ("" if run.status == "optimal" else " unproven"), self._shown(value)
            self.canvas.add("circle", style, cx=x, cy=y, r=4, title=f"{text}, {run.status}")
            if len(self.lines) == 1 and len(self.across) * (measured.width(text) + 8) < _RIGHT - _LEFT:
                self.canvas.text("flag middle", x, y - 11, text)

    def failures(self, index: int, line: str) -> None:
        for run in (run for run in self.lines[line] if sweep_value(self.sweep, run) is None):
            x, y = self._x(run.values[self.name]), self.y + 22 + 14 * self.failing.index(line)
            if run.status == "infeasible":
                style = f"none series{index}" if self.others else "none"
                self.canvas.path(style, "M", x - 4, y - 4, "l 8 8 m 0 -8 l -8 8", title="Infeasible")
            else:
                self.canvas.text("strong middle", x, y + 4, "?")


def _bars(samples: list[float], axis: Axis, times: TimeWording) -> list[tuple[float, float, int]]:
    """Where each bar begins and ends on the axis, and the samples in it."""
    least, most = min(samples), max(samples)
    whole = all(sample == int(sample) for sample in samples)
    # With dates, a bar is whole days: a shorter one could straddle a night.
    day = float(times.scale.hours_per_day * 60 / times.scale.minutes) if times.dates else 1
    size = day * next(round_steps(max((most - least) / day / 50, 1 if whole or times.dates or least == most else 0.01)))
    counts = Counter(math.ceil(round(sample / size, 9)) for sample in samples)  # a bar ends with its finishes
    centred = size / 2 if whole and size == 1 and not times.dates else 0
    return [
        (axis.at(max(0, (n - 1) * size)) + centred, axis.at(n * size, finish=True) + centred, count)
        for n, count in counts.items()
    ]


def histogram(risk: Risk, title: str, *, titled: bool = False) -> Canvas:
    canvas, y = _begun(title, titled)
    times, deadline, planned = TimeWording(risk.model.net.scale), risk.model.net.deadline, risk.plan.makespan or 0
    least, most = min(risk.samples), max(risk.samples)
    axis = Axis(times)
    bars = _bars(risk.samples, axis, times)
    marks = [(step, label, "percentile") for step, label in ((risk.p50, "P50"), (risk.p80, "P80"), (risk.p95, "P95"))]
    marks.append((planned, "Plan", "status"))
    if deadline is not None and deadline <= most + (most - least):
        marks.append((deadline, "Deadline", "deadline"))
    axis.covering(*(edge for bar in bars for edge in bar[:2]), *(axis.at(step, finish=True) for step, _, _ in marks))
    frame = TimeFrame(canvas, axis, _LEFT, _RIGHT)
    values = ValueFrame(0, 105 * max(bar[2] for bar in bars) / len(risk.samples), y + 14 * len(marks), y + 30 + _HEIGHT)
    frame.grid(values.top, values.bottom)
    frame.labels(values.bottom + 18, values.bottom + 34)
    values.grid(canvas, _LEFT, _RIGHT, [(tick, f"{number(tick)}%") for tick in values.ticks()])
    for begin, end, count in bars:
        top = values.y(100 * count / len(risk.samples))
        canvas.rect(
            "use",
            frame.x(begin),
            top,
            max(1, frame.x(end) - frame.x(begin) - 1),
            values.bottom - top,
            f"{count:,} samples",
        )
    for level, (step, label, style) in enumerate(sorted(marks)):
        text = day_text(times.moment(step, finish=True)) if times.dates else times.length(step)
        frame.mark(axis.at(step, finish=True), f"{label}: {text}", style, y - 10 + 14 * level, values.bottom)
    canvas.height = values.bottom + 46
    return canvas


def shares(title: str, entries: Sequence[tuple[str, float]]) -> Canvas:
    """A bar from 0 to 1 for each name."""
    canvas, left = Canvas(title), 24 + min(300, measured.width(*(name for name, _ in entries)))
    for index, (name, share) in enumerate(entries):
        y, width = 6 + 24 * index, share * (_RIGHT - left - 40)
        canvas.text("end", left - 10, y + 12, name, left - 20)
        canvas.add(
            "rect", "bar chain" if share >= 0.5 else "bar", x=left, y=y + 1, width=max(1, width), height=14, rx=2.5
        )
        canvas.text("muted", left + width + 8, y + 12, f"{share:.0%}")
    canvas.height = 12 + 24 * len(entries)
    return canvas
