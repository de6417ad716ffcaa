"""The diagram files that Papyrus keeps beside a model: a laid-out `.notation`, and a `.di`."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import fsum

from mbse2hfgt.activity.diagram import Activity, Edge, Node
from mbse2hfgt.base.templates import render
from mbse2hfgt.formats.xmi.views.shapes import PIN_SIZE, EdgeView, PinView, ShapeView, box_of, segment
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box, Connector, Point
from mbse2hfgt.report.diagrams.layout import Spacing, lay_out

# A flow with its pin and labels is 3 kB of notation: these keep the file near 20 MB.
MOST_OPERAND_FLOWS = 2_000
MOST_ELEMENTS = 6_000  # nodes and the other flows

_INSET, _HEADER = 30, 40  # around the drawing, and for the activity's name


def papyrus_files(activity: Activity, model_name: str, warnings: list[str]) -> dict[str, bytes]:
    """The files, by suffix, for an activity from Algorithm 1 that is written as `model_name`."""
    nodes, edges = _shown(activity, warnings)
    boxes = {node.id: box_of(node.kind, node.name, pool=node.operand is not None) for node in nodes}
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
    width, height = lay_out(list(boxes.values()), links, Spacing(pin=PIN_SIZE, pitch=32))
    pins: dict[str, list[PinView]] = {node.id: [] for node in nodes}
    for edge, link in zip(edges, links, strict=True):
        if link.source_pin:
            pins[edge.source].append(_pin(link.source_pin, "Output", link.source.width, link.points[0], link.source))
        if link.target_pin:
            pins[edge.target].append(_pin(link.target_pin, "Input", -PIN_SIZE, link.points[-1], link.target))
    placed = {name: replace(box, x=box.x + _INSET, y=box.y + _INSET) for name, box in boxes.items()}
    notation = render(
        "diagrams/notation.j2",
        activity=activity,
        file=segment(model_name),
        shapes=[ShapeView(f"view.{node.id}", node.id, node.kind, placed[node.id], pins[node.id]) for node in nodes],
        connectors=map(_connector, edges, links),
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


def _pin(element: str, side: str, x: int, at: Point, action: Box) -> PinView:
    box = Box(PIN_SIZE, PIN_SIZE, x=x, y=at[1] - action.y - PIN_SIZE // 2)
    return PinView(f"view.{element}", element, f"{side}Pin_OpaqueAction{side}", box)


def _connector(edge: Edge, link: Connector) -> EdgeView:
    """Bendpoints are given from both anchors, so they hold wherever Papyrus puts the activity's compartment."""
    start, end = link.points[0], link.points[-1]
    points = "$".join(f"[{x - start[0]}, {y - start[1]}, {x - end[0]}, {y - end[1]}]" for x, y in link.points)
    x, y = link.label_at
    return EdgeView(
        f"view.{edge.id}",
        edge,
        f"view.{link.source_pin or edge.source}",
        f"view.{link.target_pin or edge.target}",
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
