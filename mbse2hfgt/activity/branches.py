"""What the branches of a decision are called, and how likely each is."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from mbse2hfgt.activity.diagram import Edge, Flows, Kind, Node
from mbse2hfgt.activity.drawing import Drawing

_NUMBER = re.compile(
    r"(\d{1,9}(?:[.,]\d{0,18})?(?:e-?\d\d?)?|[.,]\d{1,18}|\d{1,9}/0*[1-9]\d{0,8})\s*(%?)", re.IGNORECASE
)
_ROUNDING = 0.011  # three thirds are often written as 0.33 each


def settle_branches(drawing: Drawing) -> None:
    decisions = drawing.activity.of_kind(Kind.DECISION)
    flows, used = Flows(drawing.activity) if decisions else None, set[str]()
    for decision in decisions:
        assert flows
        edges = flows.outgoing[decision.id]
        # Tools give every flow the same Boolean guard by default. It says something only where they differ.
        if len({edge.truth or edge.label for edge in edges}) > 1:
            for edge in edges:
                edge.label = edge.label or edge.truth
        _settle_probabilities(drawing, decision, edges)
        used.update(edge.id for edge in edges)
    nodes = drawing.activity.nodes
    for edge in drawing.activity.edges if drawing.probabilities else ():
        if edge.id in drawing.probabilities and edge.id not in used and not nodes[edge.source].beside:
            drawing.warnings.append(
                f"The probability of the flow from {nodes[edge.source].label!r} to {nodes[edge.target].label!r} "
                "is ignored, as it does not leave a decision."
            )


def _settle_probabilities(drawing: Drawing, decision: Node, edges: list[Edge]) -> None:
    stated = []
    for edge in edges:
        text = drawing.probabilities.get(edge.id, "").strip()
        if match := _NUMBER.fullmatch(text):
            edge.probability = float(Fraction(match[1].replace(",", "."))) / (100 if match[2] else 1)
            stated.append(edge)
        elif text:
            drawing.warnings.append(f"The probability {text!r} at {decision.label!r} is no number, and is ignored.")
    total = math.fsum(edge.probability or 0 for edge in stated)
    whole = len(stated) == len(edges)
    if total > 1 or (whole and total):
        percent = not whole and total <= 100 and all(not 0 < (edge.probability or 0) < 1 for edge in stated)
        for edge in stated:
            edge.probability = (edge.probability or 0) / (100 if percent else total)
        if abs(total - 1) > _ROUNDING:
            how = "are taken as percentages" if percent or total == 100 else "are scaled to add up to 1"
            drawing.warnings.append(f"The probabilities at {decision.label!r} add up to {total:.6g}, so they {how}.")
    elif whole and stated:
        drawing.warnings.append(f"The probabilities at {decision.label!r} are all 0, and are ignored.")
        for edge in stated:
            edge.probability = None


def share_of(edge: Edge, branches: list[Edge]) -> float:
    """A branch's probability. Those that state none share what is left equally."""
    if edge.probability is not None:
        return edge.probability
    left = max(0.0, 1 - math.fsum(other.probability or 0 for other in branches))
    return left / sum(other.probability is None for other in branches)
