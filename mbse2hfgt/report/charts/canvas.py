"""Marks on a canvas, and the frames that charts share. Their looks are in `templates/report/chart.css`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.templates import markup
from mbse2hfgt.report.axis import Axis, round_steps
from mbse2hfgt.report.diagrams import text as measured
from mbse2hfgt.report.time_wording import number

WIDTH = 1120
SIZES = {"wide": WIDTH, "medium": 640, "narrow": 340}  # a page has each chart in all, and shows the one that fits
RULER = 38  # the height of the time axis


class Mark(NamedTuple):
    tag: str
    style: str
    attributes: dict[str, str]
    text: str
    title: str


class Canvas:
    def __init__(self, title: str, width: float = WIDTH) -> None:
        self.title, self.width, self.height = title, width, 0.0
        self.marks: list[Mark] = []

    def add(self, tag: str, style: str, *, text: str = "", title: str = "", **attributes: float | str) -> None:
        stated = {name: value if isinstance(value, str) else short(value) for name, value in attributes.items()}
        self.marks.append(Mark(tag, style, stated, text, title))

    def rect(self, style: str, x: float, y: float, width: float, height: float, title: str = "") -> None:
        self.add("rect", style, x=x, y=y, width=width, height=height, title=title)

    def path(self, style: str, *parts: str | float, title: str = "") -> None:
        if parts:
            self.add("path", style, d=" ".join(p if isinstance(p, str) else short(p) for p in parts), title=title)

    def text(self, style: str, x: float, y: float, text: str, room: float = WIDTH) -> None:
        """One line, cut to fit."""
        if line := measured.line(text, int(room)):
            self.add("text", style, x=x, y=y, text=line, title=text if line.endswith("…") else "")

    def legend(self, x: float, y: float, entries: Iterable[tuple[str, str]]) -> float:
        """Each entry is a style and its meaning. The styles of lines begin with `line`. Returns its last line's y."""
        left = x
        for style, label in entries:
            if x > left and x + 24 + measured.width(label) > self.width:
                x, y = left, y + 18
            if style.startswith("line"):
                self.path(style, "M", x, y - 4, "h", 18)
            else:
                self.rect(style, x, y - 9, 18, 10)
            self.text("muted", x + 24, y, label, self.width - x - 24)
            x += measured.width(label) + 36
        return y

    @property
    def right(self) -> float:
        """Where a plot ends. The last label of its axis needs some room beyond."""
        return self.width - (32 if self.width >= WIDTH else 20)

    def left_of(self, labels: Iterable[str]) -> float:
        """Where a plot begins that has these labels on its left."""
        return max(64 if self.width >= WIDTH else 28, measured.width(*labels) + 10)

    def svg(self, *, alone: bool = True) -> str:
        """Alone, it brings its own styles."""
        return markup(
            "report/chart.svg.j2", chart=self, alone=alone, width=round(self.width), height=round(self.height)
        )


def short(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


@dataclass
class TimeFrame:
    """An axis laid from `left` to `right`."""

    canvas: Canvas
    axis: Axis
    left: float
    right: float

    def __post_init__(self) -> None:
        self.pixels = (self.right - self.left) / self.axis.span
        self.ruler = self.axis.ruler(self.pixels)

    def x(self, position: float) -> float:
        return self.left + (min(max(position, self.axis.begin), self.axis.end) - self.axis.begin) * self.pixels

    def grid(self, top: float, bottom: float) -> None:
        for begin, end in self.axis.rests if self.pixels >= 2 else ():
            self.canvas.rect("rest", self.x(begin), top, (end - begin) * self.pixels, bottom - top)
        lines = (("M", self.x(at), top, "V", bottom) for at, _ in self.ruler.ticks)
        self.canvas.path("grid", *(part for line in lines for part in line))

    def labels(self, near: float, far: float) -> None:
        """The ticks' labels on one line, and the longer periods on another."""
        for ticks, y, style in ((self.ruler.ticks, near, "muted"), (self.ruler.above, far, "strong")):
            for (at, label), (until, _) in pairwise([*ticks, (self.axis.end, "")]):
                if not self.axis.times.dates:
                    self.canvas.text("muted middle", self.x(at), y, label)
                elif at < self.axis.begin and len(label) <= 2 and label.isdigit():
                    continue  # a week that begins off the axis
                elif self.x(until) - self.x(at) >= (1.1 if style == "strong" else 0.85) * measured.width(label) + 3:
                    self.canvas.text(style, self.x(at) + 3, y, label)

    def mark(self, position: float, label: str, style: str, top: float, bottom: float) -> None:
        x = self.x(position)
        self.canvas.path(f"line {style}", "M", x, top, "V", bottom)
        flipped = x + measured.width(label) > self.right and x > measured.width(label)
        self.canvas.text(f"flag {style}" + " end" * flipped, x + (-4 if flipped else 4), top + 11, label)


@dataclass
class ValueFrame:
    """Values from `least` to `most`, laid from `bottom` up to `top`."""

    least: float
    most: float
    top: float
    bottom: float

    def y(self, value: float) -> float:
        return self.bottom - (value - self.least) / (self.most - self.least or 1) * (self.bottom - self.top)

    def ticks(self, finest: float = 1e-9) -> list[float]:
        size = next(round_steps(max(finest, (self.most - self.least) * 26 / (self.bottom - self.top))))
        return [n * size for n in range(math.ceil(self.least / size), math.floor(self.most / size + 1e-9) + 1)]

    def grid(self, canvas: Canvas, left: float, right: float, labels: Sequence[tuple[float, str]] = ()) -> None:
        for value, label in labels or [(value, number(value, 4)) for value in self.ticks(1e-9 if self.most < 1 else 1)]:
            canvas.path("grid", "M", left, self.y(value), "H", right)
            canvas.text("muted end", left - 8, self.y(value) + 4, label)


def stairs(
    frame: TimeFrame, values: ValueFrame, curve: Sequence[tuple[int, float]], *, stock: bool = False
) -> list[str | float]:
    """The path of a value that changes at steps. Use falls when work ends, but a stock when work begins."""
    parts: list[str | float] = ["M", frame.x(frame.axis.at(curve[0][0])), values.y(curve[0][1])]
    for (_, before), (step, value) in pairwise(curve):
        parts += ["H", frame.x(frame.axis.at(step, finish=value < before and not stock)), "V", values.y(value)]
    return [*parts, "H", frame.right]
