"""The diagram files that Papyrus keeps beside a model: a laid-out `.notation`, and a `.di`."""

from __future__ import annotations

from itertools import pairwise
from math import fsum
from typing import NamedTuple
from urllib.parse import quote

from mbse2hfgt.activity.diagram import Activity, Edge, Kind, Node
from mbse2hfgt.base.templates import render
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box, Connector, Point
from mbse2hfgt.report.diagrams.layout import Spacing, lay_out

# A flow with its pin and labels is 3 kB of notation: these keep the file near 20 MB.
MOST_OPERAND_FLOWS = 2_000
MOST_ELEMENTS = 6_000  # nodes and the other flows

_PIN = 16
_INSET, _HEADER = 30, 40  # around the drawing, and for the activity's name
_SIZES = {Kind.INITIAL: (20, 20), Kind.FINAL: (20, 20), Kind.DECISION: (30, 40), Kind.JOIN: (10, 60)}


class _PinView(NamedTuple):
    id: str
    side: str  # "Input" or "Output"
    x: int
    y: int


class _Connector(NamedTuple):
    edge: Edge
    points: str
    source_anchor: str
    target_anchor: str
    weight_at: Point
    name_at: Point


def papyrus_files(activity: Activity, model_name: str, warnings: list[str]) -> dict[str, bytes]:
    """The files, by suffix, for an activity from Algorithm 1 that is written as `model_name`."""
    nodes, edges = _shown(activity, warnings)
    boxes = {node.id: _box(node) for node in nodes}
    links = [
        Connector(
            boxes[edge.source],
            boxes[edge.target],
            edge.source_pin.id if edge.source_pin else "",
            edge.target_pin.id if edge.target_pin else "",
            text.width(edge.label, "" if edge.control else f"{{weight={edge.weight}}}"),
        )
        for edge in edges
    ]
    width, height = lay_out(list(boxes.values()), links, Spacing(pin=_PIN, pitch=32))
    pins: dict[str, list[_PinView]] = {node.id: [] for node in nodes}
    for edge, link in zip(edges, links, strict=True):
        if link.source_pin:
            y = link.points[0][1] - link.source.y - _PIN // 2
            pins[edge.source].append(_PinView(link.source_pin, "Output", link.source.width, y))
        if link.target_pin:
            y = link.points[-1][1] - link.target.y - _PIN // 2
            pins[edge.target].append(_PinView(link.target_pin, "Input", -_PIN, y))
    notation = render(
        "diagrams/notation.j2",
        activity=activity,
        file=quote(model_name, errors="surrogateescape"),
        shapes=[(node, boxes[node.id], pins[node.id]) for node in nodes],
        connectors=map(_connector, edges, links),
        inset=_INSET,
        pin_size=_PIN,
        size=(max(600, width + 3 * _INSET), max(300, height + 2 * _INSET + _HEADER)),
    )
    return {".notation": notation, ".di": render("diagrams/di.j2")}


def _shown(activity: Activity, warnings: list[str]) -> tuple[list[Node], list[Edge]]:
    operands = {node.id for node in activity.nodes.values() if node.operand}
    others = [edge for edge in activity.edges if edge.source not in operands and edge.target not in operands]
    elements, operand_flows = len(activity.nodes) + len(others), len(activity.edges) - len(others)
    if elements > MOST_ELEMENTS:
        warnings.append(
            f"The Papyrus diagram is left empty: {elements:,} nodes and flows are more than the "
            f"{MOST_ELEMENTS:,} that are drawn. The model itself is complete."
        )
        return [], []
    if operand_flows > MOST_OPERAND_FLOWS:
        warnings.append(
            f"The Papyrus diagram leaves out the {operand_flows:,} operand flows and their pins: no more than "
            f"{MOST_OPERAND_FLOWS:,} are drawn. The model itself is complete."
        )
        return list(activity.nodes.values()), others
    return list(activity.nodes.values()), activity.edges


def _box(node: Node) -> Box:
    if node.kind in _SIZES:
        caption = (text.width(node.name), 2 * text.LINE)
        return Box(*_SIZES[node.kind], ported=node.kind is Kind.JOIN, caption=caption)
    lines = text.wrap(node.name, 150, 20)
    width, height = max(120, text.width(*lines) + 30), 18 * len(lines) + 36
    return Box(width, height, ported=node.kind is Kind.ACTION, pool=node.operand is not None)


def _connector(edge: Edge, link: Connector) -> _Connector:
    """Bendpoints are given from both anchors, so they hold wherever Papyrus puts the activity's compartment."""
    start, end = link.points[0], link.points[-1]
    points = "$".join(f"[{x - start[0]}, {y - start[1]}, {x - end[0]}, {y - end[1]}]" for x, y in link.points)
    x, y = link.label_at
    return _Connector(
        edge,
        points,
        "(1.0,0.5)" if link.source_pin else _anchor(link.source, start),
        "(0.0,0.5)" if link.target_pin else _anchor(link.target, end),
        _label_offset(link.points, (x, y)),
        _label_offset(link.points, (x, y if edge.control else y + 16)),
    )


def _label_offset(points: list[Point], label: Point) -> Point:
    """GMF measures a label from the middle of its connector, along and across the line there."""
    corners = [complex(*point) for point in points]
    rest = fsum(abs(end - start) for start, end in pairwise(corners)) / 2
    for start, end in pairwise(corners):
        length = abs(end - start)
        if length and rest <= length:
            offset = (complex(*label) - start) * length / (end - start) - rest
            return round(offset.real), round(offset.imag)
        rest -= length
    return 0, 0


def _anchor(box: Box, point: Point) -> str:
    return f"({round((point[0] - box.x) / box.width, 4)},{round((point[1] - box.y) / box.height, 4)})"
