"""A drawing that only lists tasks and links, given the nodes that Algorithm 1 draws for them."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.diagram import Activity, Kind, Node
from mbse2hfgt.base.errors import InputError


def in_paper_form(drawn: Activity) -> Activity:
    """Its net is then that of the same project in any other format. One that is no project stays as it is."""
    if drawn.finish or drawn.regions or not all(map(_is_of_a_project, drawn.nodes.values())):
        return drawn
    try:
        made = project_to_activity(activity_to_project(drawn))
    except InputError:
        return drawn
    if sorted(map(repr, made.passed)) != sorted(map(repr, drawn.passed)):  # the outline has changed since
        return drawn
    own = {_key(node): node for node in drawn.nodes.values() if node.task or node.operand}
    if own.keys() != {_key(node) for node in made.nodes.values() if node.task or node.operand}:
        return drawn
    nodes = {
        name: own[_key(node)] if node.task or node.operand else replace(node, id=f"({name})", element="")
        for name, node in made.nodes.items()
    }
    ids = {name: node.id for name, node in nodes.items()} | {"": ""}
    for edge in made.edges:
        edge.source, edge.target = ids[edge.source], ids[edge.target]
    for gap in made.gaps:
        gap.source, gap.target = ids[gap.source], ids[gap.target]
    return replace(
        drawn,
        nodes={node.id: node for node in nodes.values()},
        edges=made.edges,
        gaps=made.gaps,
        finish=ids[made.finish],
    )


def _is_of_a_project(node: Node) -> bool:
    """A fork or a join with a name is the modeller's own, and so is a call."""
    return bool(node.task or node.operand) or not (node.name or node.expanded or node.kind is Kind.BUFFER)


def _key(node: Node) -> tuple[Kind, str, int | None]:
    return node.kind, node.label, node.mode
