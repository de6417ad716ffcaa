"""The operands that a drawn activity's holds name. A hold has no flows, so only that name ties it to a buffer."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.activity.diagram import Activity, Node
from mbse2hfgt.activity.node_names import NodeNames
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, nearest
from mbse2hfgt.base.names import folded
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.phrases import holds_in


def held_names(activity: Activity) -> list[str]:
    """As they are typed."""
    texts = (node.facts["holds"].text for node in activity.nodes.values() if node.task and "holds" in node.facts)
    return list(dict.fromkeys(hold.operand for text in dict.fromkeys(texts) for hold in holds_in(text)))


def settle_holds(activity: Activity, *, unlimited: bool) -> None:
    """Let each hold name its operand by id. With `unlimited`, one whose operand is not drawn is left out."""
    operands = NodeNames(node for node in activity.nodes.values() if node.operand)
    for node in activity.nodes.values():
        if node.task and node.task.holds:
            holds = [hold for hold in node.task.holds if not unlimited or operands.matching(hold.operand)]
            node.task.holds = [replace(h, operand=_meant(h.operand, node, operands, activity)) for h in holds]


def _meant(name: str, holder: Node, operands: NodeNames, activity: Activity) -> str:
    found = operands.matching(name)
    if len(found) == 1:
        return found[0].label
    cause = f"{holder.label!r} holds {quoted(name)}, which"
    if found:
        raise InputError(f"{cause} fits several operands", f"Use one of {listing(node.label for node in found)}")
    if any(folded(name) in (folded(r.id), folded(r.name)) for r in activity.resources):
        raise InputError(f"{cause} is a lane or a block, and no operand", "Draw a buffer for it, under another name")
    meant = nearest(name[:500], (node.label for node in activity.nodes.values() if node.operand))
    remedy = f"Draw a buffer with that name, or give {Argument('availability', 'N', name)}"
    raise InputError(f"{cause} is no operand", f"Did you mean {meant!r}?" if meant else remedy)


def check_modes_agree(activity: Activity) -> None:
    """These belong to the activity, and a model states them on the action of each mode."""
    first: dict[str, Node] = {}
    for node in activity.nodes.values():
        if node.mode and (other := first.setdefault(node.label, node)) is not node:
            for key in ("split", "holds", "family"):
                if getattr(node.task, key) != getattr(other.task, key):
                    raise InputError(f"The modes of {node.label!r} differ in {key!r}", "State the same on each of them")


def without_holds(node: Node) -> Node:
    return replace(node, task=replace(node.task, holds=[])) if node.task and node.task.holds else node
