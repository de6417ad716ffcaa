"""The charts of `track`, `sweep` and `risk`."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mbse2hfgt.control.outcomes import Curve, Point, Risk, Sweep, Tracking
from mbse2hfgt.report.axis import Axis, round_steps
from mbse2hfgt.report.charts.canvas import SIZES, WIDTH, Canvas, TimeFrame, ValueFrame
from mbse2hfgt.report.diagrams import text as measured
from mbse2hfgt.report.time_wording import TimeWording, day_text, number

_HEIGHT = 250
MOST_SERIES = 8


class _Line(NamedTuple):
    style: str
    label: str
    curve: Curve
    until: float


def _begun(title: str, titled: bool, width: float) -> tuple[Canvas, float]:
    """A canvas, and the line of its legend."""
    canvas = Canvas(title, width)
    if titled:
        canvas.text("title", 16, 28, title, width * 0.7)
    return canvas, 54 if titled else 14


def s_curves(tracking: Tracking, title: str, width: float = WIDTH, *, titled: bool = False) -> Canvas:
    canvas, y = _begun(title, titled, width)
    axis, forecast = Axis(TimeWording(tracking.model.net.scale)), tracking.forecast_finish
    planned, now = (axis.at(step, finish=True) for step in (tracking.baseline.makespan or 0, tracking.at))
    # A forecast far beyond the plan would squeeze all else into a corner. The figures give it.
    near = forecast is not None and tracking.at < forecast <= 3 * max(tracking.at, tracking.baseline.makespan or 0)
    expected = axis.at(forecast or 0, finish=True) if near else now
    left = canvas.left_of(number(1.06 * amount, 0) for amount in (tracking.bac, tracking.ac or 0, 100))
    frame = TimeFrame(canvas, axis.covering(axis.at(0), planned, now, expected), left, canvas.right)
    worth = [
        _Line("line pv", "Planned value", tracking.pv_curve, axis.end),
        _Line("line ev", "Earned value", tracking.ev_curve, now),
    ]
    cost = [_Line("line ac", "Actual cost", tracking.ac_curve, now)] if tracking.ac_curve else []
    # Cost shares the axis only where the value is the budget. Otherwise it is money against days.
    apart = bool(cost) and tracking.budget_curve != tracking.ev_curve
    sloped = tracking.earn == "percent"
    lines = worth if apart else worth[:1] + cost + worth[1:]
    entries = [(line.style, line.label) for line in lines] + [("line ev forecast", "Forecast")] * near
    values = _stairs(frame, lines, canvas.legend(left, y, entries) + 16, _HEIGHT, sloped)
    if near:
        canvas.path(
            "line ev forecast", "M", frame.x(now), values.y(tracking.ev), "L", frame.x(expected), values.y(tracking.bac)
        )
    frame.mark(now, "Status", "status", values.top, values.bottom)
    if apart:
        budget = [_Line("line ev", "Budget of the earned work", tracking.budget_curve, now)]
        lines = (budget if tracking.budget_curve else []) + cost
        y = canvas.legend(left, values.bottom + 32, [(line.style, line.label) for line in lines])
        values = _stairs(frame, lines, y + 16, _HEIGHT / 2, sloped)
    frame.labels(values.bottom + 18, values.bottom + 34)
    canvas.height = values.bottom + 46
    return canvas


def _stairs(frame: TimeFrame, lines: list[_Line], top: float, height: float, sloped: bool) -> ValueFrame:
    amounts = [value for line in lines for _, value in line.curve]
    values = ValueFrame(min(0, *amounts), max(0, *amounts) * 1.06 or 1, top, top + height)
    frame.grid(values.top, values.bottom)
    values.grid(frame.canvas, frame.left, frame.right)
    for style, label, curve, until in lines:
        points = ((frame.x(frame.axis.at(step, finish=True)), values.y(value)) for step, value in curve)
        steps = (("L", x, y) if sloped else ("H", x, "V", y) for x, y in points)
        outline = ("M", frame.left, values.y(0), *(part for step in steps for part in step), "H", frame.x(until))
        frame.canvas.path(style, *outline, title=label)
    return values


def sweep_value(sweep: Sweep, run: Point) -> float | None:
    return run.makespan if sweep.objective_name == "makespan" else run.objective


def best_point(sweep: Sweep) -> Point | None:
    """Of those with the best value, the one that takes least."""
    sign = -1 if sweep.objective_name == "npv" else 1
    solved = (run for run in sweep.runs if sweep_value(sweep, run) is not None)
    return min(solved, key=lambda run: (sign * (sweep_value(sweep, run) or 0), sum(run.values.values())), default=None)


def sweep_chart(sweep: Sweep, title: str, width: float = WIDTH, *, titled: bool = False) -> Canvas:
    """Against the last operand, with a line for each setting of the others. Crosses at the top have no schedule."""
    canvas, y = _begun(title, titled, width)
    chart = _SweepChart(sweep, canvas, y)
    chart.axes()
    for index, line in enumerate(chart.lines):
        chart.line(index, chart.lines[line])
        chart.failures(index, line)
    if chart.failing:
        canvas.text("muted end", chart.left - 8, chart.y + 26, "none")
    chart.best()
    canvas.height = chart.values.bottom + 50
    return canvas


class _SweepChart:
    def __init__(self, sweep: Sweep, canvas: Canvas, y: float) -> None:
        self.sweep, self.canvas, self.times = sweep, canvas, TimeWording(sweep.model.net.scale)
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
        self.left = canvas.left_of(["none", *map(self._shown, found)]) + 8
        plain = "Finish" if sweep.objective_name == "makespan" else sweep.objective_name
        self.y = canvas.legend(self.left, y, [(f"line series{n}", line or plain) for n, line in enumerate(shown)])
        top = self.y + 34 + 14 * len(self.failing)
        self.values = ValueFrame(min([0, *found]), max([0, *found]) * 1.05 or 1, top, top + _HEIGHT)
        self.across = sorted({run.values[self.name] for run in sweep.runs})

    def _x(self, amount: int) -> float:
        first, last = self.across[0], self.across[-1]
        share, room = (amount - first) / (last - first) if last > first else 0.5, self.canvas.right - self.left
        return self.left + (0.04 + 0.92 * share) * room

    def _shown(self, value: float) -> str:
        if self.sweep.objective_name != "makespan":
            return number(value)
        return day_text(self.times.moment(value, finish=True)) if self.times.dates else self.times.length(value)

    def axes(self) -> None:
        canvas, values = self.canvas, self.values
        ticks = values.ticks(1e-9 if values.most < 1 else 1)
        values.grid(canvas, self.left, canvas.right, [(tick, self._shown(tick)) for tick in ticks])
        fitting = (canvas.right - self.left) / (measured.width(f"{self.across[-1]:,}") + 12)
        for amount in self.across[:: math.ceil(len(self.across) / min(20, fitting))]:
            canvas.text("muted middle", self._x(amount), values.bottom + 18, f"{amount:,}")
        middle, room = (self.left + canvas.right) / 2, canvas.right - self.left
        canvas.text("strong middle", middle, values.bottom + 38, f"Availability of {self.name}", room)

    def line(self, index: int, runs: list[Point]) -> None:
        found = [(run, value) for run in runs if (value := sweep_value(self.sweep, run)) is not None]
        points = [(self._x(run.values[self.name]), self.values.y(value)) for run, value in found]
        path = (part for n, point in enumerate(points) for part in ("L" if n else "M", *point))
        self.canvas.path(f"line series{index}", *path)
        for (run, value), (x, y) in zip(found, points, strict=True):
            style, text = f"point series{index}" + ("" if run.status == "optimal" else " unproven"), self._shown(value)
            self.canvas.add("circle", style, cx=x, cy=y, r=4, title=f"{text}, {run.status}")
            if len(self.lines) == 1 and len(self.across) * (measured.width(text) + 8) < self.canvas.right - self.left:
                self.canvas.text("flag middle", x, y - 11, text)

    def best(self) -> None:
        if (run := best_point(self.sweep)) and any(run in line for line in self.lines.values()):
            x, y = self._x(run.values[self.name]), self.values.y(sweep_value(self.sweep, run) or 0)
            self.canvas.add("rect", "best", x=x - 8, y=y - 8, width=16, height=16, rx=8)
            label = f"Best: {run.values[self.name]:,}"
            self.canvas.text("flag middle", min(x, self.canvas.width - measured.width(label) / 2 - 4), y + 23, label)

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


def histogram(risk: Risk, title: str, width: float = WIDTH, *, titled: bool = False) -> Canvas:
    canvas, y = _begun(title, titled, width)
    times, deadline, planned = TimeWording(risk.model.net.scale), risk.model.net.deadline, risk.plan.makespan or 0
    least, most = min(risk.samples), max(risk.samples)
    axis = Axis(times)
    bars = _bars(risk.samples, axis, times)
    marks = [(step, label, "percentile") for step, label in ((risk.p50, "P50"), (risk.p80, "P80"), (risk.p95, "P95"))]
    marks.append((planned, "Plan", "status"))
    if deadline is not None and deadline <= most + (most - least):
        marks.append((deadline, "Deadline", "deadline"))
    axis.covering(*(edge for bar in bars for edge in bar[:2]), *(axis.at(step, finish=True) for step, _, _ in marks))
    frame = TimeFrame(canvas, axis, canvas.left_of(["100%"]), canvas.right)
    values = ValueFrame(0, 105 * max(bar[2] for bar in bars) / len(risk.samples), y + 14 * len(marks), y + 30 + _HEIGHT)
    frame.grid(values.top, values.bottom)
    frame.labels(values.bottom + 18, values.bottom + 34)
    values.grid(canvas, frame.left, frame.right, [(tick, f"{number(tick)}%") for tick in values.ticks()])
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
        # In a narrow chart the dates would cross the other lines, and the page has them above it.
        flag = f"{label}: {text}" if width >= SIZES["medium"] else label
        frame.mark(axis.at(step, finish=True), flag, style, y - 10 + 14 * level, values.bottom)
    canvas.height = values.bottom + 46
    return canvas


def shares(title: str, entries: Sequence[tuple[str, float]], width: float = WIDTH) -> Canvas:
    """A bar from 0 to 1 for each name. Where they do not fit side by side, the name stands above its bar."""
    canvas, left = Canvas(title, width), 24 + min(380, measured.width(*(name for name, _ in entries)))
    stacked = left > width / 2
    left, pitch = (0, 36) if stacked else (left, 24)
    for index, (name, share) in enumerate(entries):
        y, length = pitch * (index + 1) - 18, share * (canvas.right - left - 28)
        if stacked:
            canvas.text("", 0, y - 4, name, width)
        else:
            canvas.text("end", left - 10, y + 12, name, left - 20)
        style = "bar chain" if share >= 0.5 else "bar"
        canvas.add("rect", style, x=left, y=y + 1, width=max(1, length), height=14, rx=2.5)
        canvas.text("muted", left + length + 8, y + 12, f"{share:.0%}")
    canvas.height = 12 + pitch * len(entries)
    return canvas
