"""What the templates of Papyrus's views are given. A `view` is the id of a view, and an `element` what it shows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box, Point

PIN_SIZE = 16
STRAIGHT = "[0, 0, 0, 0]$[0, 0, 0, 0]"  # the bendpoints of a line from anchor to anchor

_SIZES = {Kind.INITIAL: (20, 20), Kind.FINAL: (20, 20), Kind.DECISION: (30, 40), Kind.JOIN: (10, 60)}
_SIZES |= {Kind.MERGE: _SIZES[Kind.DECISION], Kind.FORK: _SIZES[Kind.JOIN]}

# What the views' types were before Papyrus 2, which converts a diagram only as a whole.
_OLD_TYPES = {
    "OpaqueAction": {"Shape": 3007, "NameLabel": 5003},
    "CentralBufferNode": {"Shape": 3104, "NameLabel": 5176, "SelectionLabel": 5177},
    "InitialNode": {"Shape": 3004, "StereotypeLabel": 5080},
    "FlowFinalNode": {"Shape": 3006, "StereotypeLabel": 5082},
    "ForkNode": {"Shape": 3040, "StereotypeLabel": 5100},
    "JoinNode": {"Shape": 3041, "JoinSpecLabel": 5042, "StereotypeLabel": 5101},
    "MergeNode": {"Shape": 3039, "StereotypeLabel": 5099},
    "DecisionNode": {"Shape": 3038, "DecisionInputLabel": 5043, "StereotypeLabel": 5098},
    "InputPin": {
        "OpaqueActionInputShape": 3013,
        "OpaqueActionInputNameLabel": 5009,
        "OpaqueActionInputStereotypeLabel": 5085,
    },
    "OutputPin": {
        "OpaqueActionOutputShape": 3014,
        "OpaqueActionOutputNameLabel": 5010,
        "OpaqueActionOutputStereotypeLabel": 5086,
    },
    "ObjectFlow": {
        "Edge": 4003,
        "NameLabel": 6001,
        "WeightLabel": 6002,
        "SelectionLabel": 6005,
        "TransformationLabel": 6006,
        "KeywordLabel": 6007,
        "GuardLabel": 6008,
        "StereotypeLabel": 6010,
    },
    "ControlFlow": {"Edge": 4004, "NameLabel": 6003, "WeightLabel": 6004, "GuardLabel": 6009, "StereotypeLabel": 6011},
    "Comment": {"Shape": 3080, "BodyLabel": 5138, "AnnotatedElementEdge": 4006},
}
NUMBERS = {f"{kind}_{part}": str(number) for kind, parts in _OLD_TYPES.items() for part, number in parts.items()}


class PinView(NamedTuple):
    view: str
    element: str
    type: str  # such as InputPin_OpaqueActionInput
    box: Box


class ShapeView(NamedTuple):
    view: str
    element: str
    metaclass: str
    box: Box
    pins: Sequence[PinView]


class EdgeView(NamedTuple):
    view: str
    edge: Edge
    source: str
    target: str
    points: str = STRAIGHT
    source_anchor: str = ""
    target_anchor: str = ""
    weight_at: Point = (0, 14)
    name_at: Point = (0, -14)
    guarded: bool = False  # its label is a guard, and not its name


def box_of(kind: Kind, name: str, *, pool: bool = False) -> Box:
    if kind in _SIZES:
        return Box(*_SIZES[kind], ported=kind is Kind.JOIN, caption=(text.width(name), 2 * text.LINE))
    lines = text.wrap(name, 150, 20)
    width, height = max(120, text.width(*lines) + 30), 18 * len(lines) + 36
    return Box(width, height, ported=kind is Kind.ACTION, pool=pool)


def comment_box(body: str) -> Box:
    lines = text.wrap(body, 150, 12)
    return Box(text.width(*lines) + 30, 16 * len(lines) + 14)


def segment(name: str) -> str:
    """A file's name as EMF's `URI.encodeSegment` writes it. EMF compares URIs as text, so no other spelling will do."""
    return "".join(
        character
        if ord(character) >= 160 and not 0xD800 <= ord(character) <= 0xDFFF
        else quote(character, safe="!*'();:@&=+$,", errors="surrogateescape")
        for character in name
    )
