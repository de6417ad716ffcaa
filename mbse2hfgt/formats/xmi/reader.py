"""From a document to the drawing of the one activity that is to be scheduled."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import partial

from mbse2hfgt.activity.diagram import Activity, Kind
from mbse2hfgt.activity.drawing import Drawing, Heading
from mbse2hfgt.activity.facts import Facts
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.activity.performers import Performers
from mbse2hfgt.activity.table_data import timed_names
from mbse2hfgt.activity.values import whole
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.progress import announce
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.formats.candidates import Choosable, called, the_one
from mbse2hfgt.formats.xmi import loose, profile
from mbse2hfgt.formats.xmi.allocations import AllocationReader
from mbse2hfgt.formats.xmi.behaviour import BehaviourReader
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.expansion_size import check_calls
from mbse2hfgt.formats.xmi.nodes import NodeReader, contents, count_actions
from mbse2hfgt.formats.xmi.statements import XmiStatements
from mbse2hfgt.formats.xmi.views.colours import red_edges
from mbse2hfgt.hfgt.enterprise import Enterprise

_DRAW = "Draw an activity diagram with the actions to be scheduled"


def candidates(document: Document) -> list[Choosable]:
    """The activities that have actions, in the model and its sub-models."""
    found = (
        Choosable(document.id(e), document.text(e, "name"), document.qualified_name(e), count_actions(document, e))
        for e in document.by_type["Activity"]
        if document.home(document.id(e)).contained
    )
    return [candidate for candidate in found if candidate.actions]


def choose_activity(document: Document, wanted: str | None) -> Element:
    choices = candidates(document)
    if not choices:
        cause = (
            "None of the model's activities has an action"
            if document.by_type["Activity"]
            else "The model has no activity"
        )
        raise InputError(". ".join([cause, *(w.rstrip(".") for w in document.warnings)]), _DRAW)
    if wanted is None:
        # The activity that was scheduled before stays chosen.
        found = [c for c in choices if document.ours(c.id, "Schedule") is not None]
        found = found if len(found) == 1 else _foremost(document, choices)
    else:
        prefixed = [c for c in choices if c.id == document.home(c.id).prefix + wanted]
        found = called(choices, wanted, prefixed)
    return document.elements[the_one(found, choices, wanted, partial(_enterprise, document)).id]


def _foremost(document: Document, choices: list[Choosable]) -> list[Choosable]:
    """An activity in the file itself comes before one in a sub-model, and a whole before its steps."""
    choices = [c for c in choices if not document.home(c.id).prefix] or choices
    steps = loose.steps(document)
    return [c for c in choices if c.id not in steps] or choices


def stored(document: Document, element: Element, stereotype: str) -> dict[str, str] | None:
    """The tags of our stereotype on an activity, if this release can understand them."""
    tags = document.ours(document.id(element), stereotype)
    if tags and whole(tags.get("version", "1")) > profile.VERSION:
        raise InputError(f"The model uses version {tags['version']} of the mbse2hfgt profile", "Upgrade mbse2hfgt")
    return tags


def _enterprise(document: Document) -> Enterprise | None:
    with suppress(InputError):  # it is reported once an activity is chosen
        facts = Facts(XmiStatements(document).of, 24, [])
        performers = Performers(AllocationReader(document).classifiers(), facts)
        return Enterprise(*performers.stated()) if performers.found else None
    return None


def read_drawing(document: Document, element: Element, overrides: Overrides, warnings: list[str]) -> Drawing:
    """All that the document draws and states of the activity."""
    announce("following the flows")
    statements = XmiStatements(document)
    facts = Facts(statements.of, _hours_per_day(stored(document, element, "Project") or {}), warnings)
    activity = Activity(document.id(element), document.text(element, "name"))
    drawing = Drawing(activity, facts, timed_names(overrides.data))
    nodes = NodeReader(drawing, statements)
    try:
        check_calls(element, drawing, statements)
        nodes.read(element)
    except RecursionError:
        cause = "Calls and structured nodes together nest too deeply"
        raise InputError(cause, "Give one of the outer ones a duration of its own") from None
    drawing.own = facts.about(activity.name, activity.id)
    red = red_edges(document, nodes.activities, warnings)
    for edge in activity.edges if red else ():
        edge.red = edge.red or edge.id in red or edge.id.rpartition("/")[2] in red
    _read_events(document, drawing)
    BehaviourReader(document, drawing, nodes.edges).read()
    _read_outline(document, element, drawing)
    AllocationReader(document).read(drawing)
    return drawing


def _read_events(document: Document, drawing: Drawing) -> None:
    events = drawing.events
    for node in drawing.activity.of_kind(Kind.ACTION):
        element = document.elements[node.element]
        if signal := document.reference(element, "signal"):
            events.sent.setdefault(signal, []).append(node.id)
        for trigger in element.iterfind("trigger"):
            event = document.follow(trigger, "event")
            if event is not None and (signal := document.reference(event, "signal")):
                events.accepted.setdefault(signal, []).append(node.id)
                events.names[signal] = (
                    document.name(document.elements[signal]) if signal in document.elements else signal
                )
    events.sent_anywhere = {document.reference(action, "signal") for action in document.by_type["SendSignalAction"]}


def _read_outline(document: Document, activity: Element, drawing: Drawing) -> None:
    """A partition may list its nodes, or a node its partitions."""
    nodes = drawing.activity.nodes
    for element, identifier, metaclass in contents(document, activity):
        if metaclass == "ActivityPartition" and (tags := document.ours(identifier, "Summary")) is not None:
            around = document.id(element.getparent())
            drawing.headings.append(Heading(identifier, document.text(element, "name"), tags, around))
            drawing.heading_of |= {node: identifier for node in document.references(element, "node") if node in nodes}
    headings = {heading.element for heading in drawing.headings}
    for node in drawing.activity.of_kind(Kind.ACTION) if headings else ():
        for partition in document.references(document.elements[node.element], "inPartition"):
            if partition in headings:
                drawing.heading_of.setdefault(node.id, partition)


def _hours_per_day(project: dict[str, str]) -> Fraction | int:
    span = parse_span(project.get("hours_per_day") or "24")
    if span is None or not 0 < span.amount <= 24:
        raise InputError(f"hours_per_day is {project['hours_per_day']!r}", "Write a number up to 24")
    return span.amount
