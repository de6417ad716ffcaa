"""Shapes and arrows as an SVG picture."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from math import dist
from typing import Literal, NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.templates import render
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box, Connector, Point
from mbse2hfgt.report.diagrams.layout import Spacing, lay_out

MOST_SHAPES, MOST_ARROWS = 2_500, 12_000
PIN = 10
_MOST_BUSES = 2  # more would cross each other and the flows in every column
_TINTS = 6
_MARGIN, _HEADER = 24, 36

Form = Literal["action", "object", "initial", "final", "bar", "diamond", "place", "transition"]


@dataclass(eq=False)
class Shape:
    """A node, a place or a transition. `role` is its CSS class, and `title` its uncut tooltip."""

    id: str
    role: str
    form: Form
    box: Box
    title: str
    lines: list[str] = field(default_factory=list)
    keyword: str = ""  # small, above the lines
    note: str = ""  # small, below them
    caption: list[str] = field(default_factory=list)  # outside, below
    marking: str | None = None
    operand: str = ""  # the user's id for it
    key: str = ""  # what its connectors say
    tint: int = 0
    faded: bool = False

    def __post_init__(self) -> None:
        self.box.caption = text.width(*self.caption), text.LINE * len(self.caption) + 4 * bool(self.caption)


class Arrow(NamedTuple):
    """The style of its link is its CSS class: "flow", "flow red" or "constraint". A hold's flows are also "held"."""

    id: str
    link: Connector
    label: str
    title: str = ""
    faded: bool = False


def check_size(what: str, shapes: int, arrows: int) -> None:
    if shapes > MOST_SHAPES or arrows > MOST_ARROWS:
        raise InputError(
            f"The {what} has {shapes:,} nodes and {arrows:,} arrows, and a picture holds at most "
            f"{MOST_SHAPES:,} and {MOST_ARROWS:,}",
            "Draw a part of it, or write .pnml for a Petri net viewer",
        )


def text_box(lines: list[str], *small: str, least: Point, ported: bool) -> Box:
    """A box that holds these lines, and the small ones that are not empty."""
    shown = [*lines, *filter(None, small)]
    width, height = text.width(*shown) + 14, text.LINE * len(shown) + 14
    return Box(max(least[0], width + width % 2), max(least[1], height), ported)


def arrow(name: str, source: Box, target: Box, label: str, style: str, pins: tuple[str, str] = ("", "")) -> Arrow:
    short = text.line(label, 150)
    link = Connector(source, target, *pins, text.width(short), soft=style == "constraint", style=style)
    return Arrow(name, link, short, label if short != label else "")


def lag_text(kind: str, least: int | None, most: int | None, scale: TimeScale) -> str:
    """A lag as a UML constraint, such as `{SS 2..5}`."""
    low, high = ("" if bound is None else scale.show(bound) for bound in (least, most))
    bounds = f"≥ {low}" if not high else f"≤ {high}" if not low else f"= {low}" if low == high else f"{low}..{high}"
    return f"{{{kind} {bounds}}}" if low or high else f"{{{kind}}}"


def draw(kind: str, name: str, shapes: list[Shape], arrows: list[Arrow]) -> bytes:
    """The picture in a frame whose heading is the kind and the name."""
    links = [each.link for each in arrows]
    pools = _choose_pools(shapes, links)
    connector = _give_keys(pools) if len(pools) > _MOST_BUSES else 0
    width, height = lay_out([shape.box for shape in shapes], links, Spacing(PIN, 18, connector))
    heading = text.line(name, 600)
    tab = text.width(kind, heading) + text.width(kind) + 40
    by_box = {shape.box: shape for shape in pools}
    return render(
        "diagrams/picture.j2",
        kind=kind,
        name=name,
        heading=heading,
        tab=tab,
        width=max(width + 2 * _MARGIN, tab + _MARGIN),
        height=height + _HEADER + 2 * _MARGIN,
        origin=(_MARGIN, _HEADER + _MARGIN // 2),
        shapes=shapes,
        # Arrows share lines, so the faded ones lie below.
        arrows=[(each, _path(each.link), _head(each.link)) for each in sorted(arrows, key=lambda each: not each.faded)],
        dashed=any(link.style.endswith("held") for link in links),
        pins=_pins(links),
        pin=PIN,
        connector=connector,
        connectors=[
            (by_box[a.link.pool], _connector_at(a.link, connector), a.faded)
            for a in arrows
            if a.link.pool and connector
        ],
        junctions=[] if connector else _junctions(links),
        line=text.LINE,
    )


def _choose_pools(shapes: list[Shape], links: list[Connector]) -> list[Shape]:
    """Operands stand apart, unless a flow ties one to a node that has no ports to tap."""
    tied = {link.source for link in links if not link.target.ported}
    tied |= {link.target for link in links if not link.source.ported}
    pools = [shape for shape in shapes if shape.operand and shape.box not in tied]
    for number, shape in enumerate(pools):
        shape.box.pool, shape.tint = True, number % _TINTS
    return pools


def _give_keys(pools: list[Shape]) -> int:
    """Connectors carry the operands' ids if all are short, and else numbers. Returns their width."""
    short = all(text.line(shape.operand, 52) == shape.operand for shape in pools)
    for number, shape in enumerate(pools, 1):
        shape.key = shape.operand if short else f"#{number}"
    return text.width(*(shape.key for shape in pools)) + 10


def _connector_at(link: Connector, width: int) -> Point:
    x, y = link.points[0] if link.source.pool else link.points[-1]
    return x - width * link.source.pool, y


def _pins(links: list[Connector]) -> dict[Box, dict[str, Point]]:
    """The top left corner of each pin, by box."""
    pins: dict[Box, dict[str, Point]] = {}
    for link in links:
        for box, name, (x, y) in (
            (link.source, link.source_pin, (link.source.x + link.source.width, link.points[0][1])),
            (link.target, link.target_pin, link.points[-1]),
        ):
            if name:
                pins.setdefault(box, {})[name] = x, y - PIN // 2
    return pins


def _junctions(links: list[Connector]) -> list[tuple[Point, str]]:
    """Where a bus branches, as against where it is crossed or merely turns."""
    corners: dict[Point, tuple[str, object, int]] = {}
    for link in links:
        if link.pool:
            _, top, tap, _ = link.points if link.source.pool else link.points[::-1]
            corners[top] = link.style, (link.pool, link.source.pool), top[0]
            corners[tap] = link.style, top, tap[1]
    farthest = Counter[object]()
    for _, line, distance in corners.values():
        farthest[line] = max(farthest[line], distance)
    return [(point, style) for point, (style, line, distance) in corners.items() if distance < farthest[line]]


def _path(link: Connector) -> str:
    """Level stretches joined by S-curves. A loop's corners are rounded; a bus keeps square ones."""
    (x, y), parts = link.points[0], [f"M{link.points[0][0]} {link.points[0][1]}"]
    for index, (next_x, next_y) in enumerate(link.points[1:], 1):
        if x != next_x and y != next_y:
            middle = (x + next_x) // 2
            parts.append(f"C{middle} {y} {middle} {next_y} {next_x} {next_y}")
        elif not link.pool and index + 1 < len(link.points) and _is_square(*link.points[index - 1 : index + 2]):
            corner = next_x, next_y
            (ax, ay), (bx, by) = _towards(corner, (x, y)), _towards(corner, link.points[index + 1])
            parts.append(f"L{ax} {ay}Q{next_x} {next_y} {bx} {by}")
        else:
            parts.append(f"L{next_x} {next_y}")
        x, y = next_x, next_y
    return "".join(parts)


def _is_square(before: Point, corner: Point, after: Point) -> bool:
    return (before[0] == corner[0] and corner[1] == after[1]) or (before[1] == corner[1] and corner[0] == after[0])


def _towards(corner: Point, other: Point) -> Point:
    share = min(0.5, 8 / (dist(corner, other) or 1))
    return round(corner[0] + (other[0] - corner[0]) * share), round(corner[1] + (other[1] - corner[1]) * share)


def _head(link: Connector) -> str:
    """Arrowheads are paths, not markers: those need ids, which clash when a page embeds two pictures."""
    (before, _), (x, y) = link.points[-2:]
    back = 8 if before > x else -8
    return f"M{x + back} {y - 4}L{x} {y}L{x + back} {y + 4}"
