"""An activity from Algorithm 1 as XMI. The same activity gives the same bytes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.activity.algorithm1 import xmi_id
from mbse2hfgt.activity.diagram import Activity, Edge, Flows, Node, Pin
from mbse2hfgt.base.progress import announce
from mbse2hfgt.base.templates import render
from mbse2hfgt.formats import tagging
from mbse2hfgt.formats.xmi import partitions as groups
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.profile import Application, Dialect

_INPUT = ("inputValue", "InputPin", "incoming")
_OUTPUT = ("outputValue", "OutputPin", "outgoing")


class _Bound(NamedTuple):
    id: str
    name: str
    value: str


class _Rule(NamedTuple):
    """A DurationConstraint. One bound is both its minimum and its maximum."""

    id: str
    elements: list[str]
    bounds: list[_Bound]
    first_events: tuple[str, ...] = ()


def activity_to_xmi(activity: Activity, dialect: Dialect) -> bytes:
    announce("composing the XMI")
    flows, top = Flows(activity), groups.groups(activity)
    return render(
        "model.j2",
        activity=activity,
        eclipse=dialect == "uml",
        namespace=profile.NAMESPACES[dialect],
        definition=f"{profile.PAPYRUS_FILE}#{profile.ID}.definition",
        profile=profile.embedded_profile() if dialect == "xmi" else "",
        application=profile.profile_application(dialect),
        nodes=(_with_pins(node, flows) for node in activity.nodes.values()),
        rules=list(_rules(activity)),
        groups=top,
        partitions=groups.memberships(top),
        blocks=groups.blocks(activity),
        allocations=groups.allocations(activity),
        applications=_applications(activity),
        literal=literal_type,
        upper_bound=upper_bound,
        indent="  ",
        prefix=profile.NAME,
        xmi="xmi",
    )


def upper_bound(amount: int) -> str:
    """A LiteralUnlimitedNatural has 32 bits too."""
    return str(amount) if amount < 2**31 else "*"


def literal_type(value: int | str) -> str:
    text = str(value)
    if text == "*":
        return "LiteralUnlimitedNatural"
    # The tools keep a LiteralInteger in 32 bits.
    return "LiteralInteger" if text.removeprefix("-").isdigit() and abs(int(text)) < 2**31 else "LiteralString"


def _with_pins(node: Node, flows: Flows) -> tuple[Node, str, str, list[tuple[Pin, Edge, tuple[str, ...]]]]:
    incoming, outgoing = flows.incoming[node.id], flows.outgoing[node.id]
    pins: list[tuple[Pin, Edge, tuple[str, ...]]] = [(e.target_pin, e, _INPUT) for e in incoming if e.target_pin]
    pins += [(e.source_pin, e, _OUTPUT) for e in outgoing if e.source_pin]
    direct_in = " ".join(edge.id for edge in incoming if not edge.target_pin)
    return node, direct_in, " ".join(edge.id for edge in outgoing if not edge.source_pin), pins


def _rules(activity: Activity) -> Iterator[_Rule]:
    show = activity.scale.show
    for node in activity.nodes.values():
        if node.task or node.id == activity.finish:
            name = f"{node.label} (mode {node.mode})" if node.mode else node.label
            duration = show(node.task.duration or 0) if node.task else "0"
            yield _Rule(f"{node.id}-duration", [node.id], [_Bound(f"{node.id}-time", name, duration)])
    for gap in activity.gaps:
        bounds = [
            _Bound(f"{gap.id}-{side}", f"{gap.id} {side}", "*" if steps is None else show(steps))
            for side, steps in (("min", gap.least), ("max", gap.most))
        ]
        if gap.edge:
            yield _Rule(gap.id, [gap.edge], bounds)
        else:
            events = tuple("true" if event == "S" else "false" for event in gap.type)
            yield _Rule(gap.id, [gap.source, gap.target], bounds, events)


def _applications(activity: Activity) -> Iterator[Application]:
    own = {"version": str(profile.VERSION)} | tagging.of_activity(activity)
    yield Application("Project", activity.id, own, f"{activity.id}-project")
    for node in activity.nodes.values():
        if node.operand:
            yield Application(
                "Operand", node.id, tagging.of_operand(node.operand, activity.scale), f"{node.id}-operand"
            )
        if node.task:
            yield Application("Task", node.id, tagging.of_action(node, activity.scale), f"{node.id}-task")
    for edge in activity.edges:
        if edge.red:
            yield Application("Return", edge.id, {}, f"{edge.id}-return")
    for gap in activity.gaps:
        if gap.calendar:
            yield Application("Lag", gap.id, {"calendar": gap.calendar}, f"{gap.id}-calendar")
    for stereotype, described in (
        ("Summary", tagging.of_summaries(activity)),
        ("Resource", map(tagging.of_resource, activity.resources)),
        ("Capability", (tagging.of_capability(c, activity.scale) for c in activity.capabilities)),
    ):
        for values in described:
            element = xmi_id(stereotype.lower(), values["id"])
            yield Application(stereotype, element, values, f"{element}-tags")
