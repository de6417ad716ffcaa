"""An activity in UML's notation, as SVG."""

from __future__ import annotations

import re
from collections.abc import Container

from mbse2hfgt.activity.diagram import Activity, Edge, Kind, Node
from mbse2hfgt.activity.operands import unknown_operands
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.project.units import plain_name
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box
from mbse2hfgt.report.diagrams.picture import Form, Shape, arrow, check_size, draw, lag_text, text_box
from mbse2hfgt.report.naming import units

_SYMBOLS: dict[Kind, tuple[Form, int, int]] = {
    Kind.INITIAL: ("initial", 20, 20),
    Kind.FINAL: ("final", 24, 24),
    Kind.FORK: ("bar", 6, 40),
    Kind.JOIN: ("bar", 6, 40),
    Kind.DECISION: ("diamond", 28, 28),
    Kind.MERGE: ("diamond", 28, 28),
}
_TOOL_NAME = re.compile(r"(Initial|\w+Final|Fork|Join|Decision|Merge)Node\d*")  # as Papyrus names new nodes
_KEYWORDS = {Kind.BUFFER: "«centralBuffer»", Kind.STORE: "«datastore»", Kind.PARAMETER: "parameter"}


def activity_svg(activity: Activity, untaken: Container[str] = ()) -> bytes:
    """The activity diagram. Each node is a group of class `node` whose `data-id` is the node's id.

    The nodes and edges that are `untaken` are faded.
    """
    check_size("activity", len(activity.nodes), len(activity.edges) + len(activity.gaps))
    unknown = set(unknown_operands(activity))
    shapes = {node.id: _shape(node, activity.scale, node.label in unknown) for node in activity.nodes.values()}
    for node in activity.nodes.values():
        shapes[node.id].faded = node.id in untaken
    lags = {gap.id: lag_text(gap.type, gap.least, gap.most, activity.scale) for gap in activity.gaps}
    on_edges: dict[str, list[str]] = {}
    for gap in activity.gaps:
        on_edges.setdefault(gap.edge, []).append(lags[gap.id])
    arrows = []
    for edge in activity.edges:
        source, target = shapes[edge.source], shapes[edge.target]
        label = " ".join(filter(None, [*_labels(edge, activity), *on_edges.get(edge.id, ())]))
        pins = (
            edge.source_pin.id if edge.source_pin and source.form == "action" else "",
            edge.target_pin.id if edge.target_pin and target.form == "action" else "",
        )
        flow = arrow(edge.id, source.box, target.box, label, "flow red" if edge.red else "flow", pins)
        arrows.append(flow._replace(faded=edge.id in untaken))
    for gap in activity.gaps:
        if not gap.edge:
            source, target = shapes[gap.source], shapes[gap.target]
            lag = arrow(gap.id, source.box, target.box, lags[gap.id], "constraint")
            arrows.append(lag._replace(faded=source.faded or target.faded))
    return draw("act", activity.name, list(shapes.values()), arrows)


def _labels(edge: Edge, activity: Activity) -> tuple[str, str]:
    """Its guard or name, and its weight: a bare number, as `{weight=2}` at every pin would fill the picture."""
    source, target = activity.nodes[edge.source], activity.nodes[edge.target]
    guard = f"[{edge.label}]" if edge.label and source.kind is Kind.DECISION else edge.label
    if edge.probability is not None:
        guard = f"{guard} {100 * edge.probability:.4g}%".strip()
    if operand := source.operand or target.operand:
        return guard, units(edge.weight, operand.parts, grouped=False)
    return guard, str(edge.weight) if edge.weight != 1 else ""


def _shape(node: Node, scale: TimeScale, unknown: bool) -> Shape:
    name = node.name
    if node.kind in _SYMBOLS:
        form, width, height = _SYMBOLS[node.kind]
        box = Box(width, height, ported=form == "bar")
        caption = [] if _TOOL_NAME.fullmatch(name) else text.wrap(name, 76)
        return Shape(node.id, "node", form, box, name or node.kind, caption=caption)
    if node.kind is Kind.ACTION:
        keyword = note = ""
        if task := node.task:
            name = name or task.name
            # A drawn action's id is only its name again, made unique.
            keyword = "" if task.id.startswith(name) else text.line(task.id, 90)
            keyword += f"{' · ' * bool(keyword)}mode {node.mode}" if node.mode else ""
            note = "no duration" if task.duration is None else f"{{{scale.show(task.duration)}}}"
        lines = text.wrap(name, 110, 4)
        box = text_box(lines, keyword, note, least=(64, 40), ported=True)
        return Shape(node.id, "node", "action", box, name, lines, keyword, note)
    operand = node.operand
    note = ""
    if operand:
        name = plain_name(name or operand.name)
        note = f"{'?' if unknown else units(operand.availability, operand.parts, grouped=False)} available"
    lines = text.wrap(name, 110 if operand or len(name) > 24 else 76, 4)
    # Algorithm 1 puts a buffer behind every action: the keyword on each would say nothing.
    keyword = _KEYWORDS[node.kind] if operand or node.kind is not Kind.BUFFER or not lines else ""
    box = text_box(lines, keyword, note, least=(48, 30), ported=False)
    return Shape(node.id, "node", "object", box, name, lines, keyword, note, operand=operand.id if operand else "")
