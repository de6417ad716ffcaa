"""Moving an action to another performer, or under another heading of the outline."""

from __future__ import annotations

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.editing.order import OrderWriter
from mbse2hfgt.formats.sysml2.editing.work import SketchedAction
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.vocabulary import PARENT


def write_groups(order: OrderWriter) -> None:
    writer, easel = order.writer, order.easel
    headings = {heading.element for heading in order.sketch.headings}
    moves: dict[tuple[SketchedAction, str], bool] = {}
    for (node, group), inside in order.sketch.partitions.items():
        # A new mode is put where its action is.
        if (work := writer.work.get(node)) and node == work.nodes[0]:
            moves[work, group] = inside
    parents = {work: group for (work, group), inside in moves.items() if group in headings and inside}
    for (work, group), inside in moves.items():
        if group in headings and (inside or work not in parents):
            _set_parent(order, work, easel.elements[group] if inside else None)
        elif group not in headings and inside:
            _add_performer(order, work, easel.elements[group])
        elif group not in headings:
            _remove_performer(order, work, group)


def _set_parent(order: OrderWriter, work: SketchedAction, summary: Element | None) -> None:
    desk = order.desk
    scope = work.step or desk.definition("Task")
    feature = desk.names.member(scope, PARENT) if scope else None
    value = order.identities.reference(summary) if summary else ""
    if work.step is None:
        work.lines.append(f"ref {':>> ' * bool(feature)}{PARENT} = {value};")
    elif summary:
        order.writer.values.bind(work.step, feature, PARENT, value, "ref")
    elif feature and feature.owner is work.step:
        desk.splicer.remove(feature)


def _remove_performer(order: OrderWriter, work: SketchedAction, part: str) -> None:
    for statement in order.easel.performs.get((work.nodes[0], part), ()):
        if statement is work.step:
            raise InputError(f"{statement.label!r} is an action of its performer", "Let the step refer to another")
        order.splicer.remove(statement)


def _add_performer(order: OrderWriter, work: SketchedAction, part: Element) -> None:
    """A `perform` can reach into a definition only from inside that."""
    action, way_to = order.desk.action, order.identities.way_to
    steps = order.path(work.nodes[0])
    if not action.head.is_def:
        order.splicer.add(part, "links", [f"perform {way_to(action, part)}.{steps};"])
    elif action in part.owners():
        order.splicer.add(part, "links", [f"perform {way_to(action, part)}::{steps};"])
    else:
        assert action.owner
        order.splicer.add_after(action, [f"allocate {order.identities.usage}.{steps} to {way_to(part, action.owner)};"])
