"""What stands behind an action: the behaviour that it calls, or the time that it waits for."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import TIME_EVENT, Fact, Node
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.facts import Facts
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.xmi.document import Document, Element


def called_behavior(document: Document, action: Element, node: Node, drawing: Drawing) -> Element | None:
    """An action's behavior, or the method of its operation. Either side may state that relation."""
    operation = document.follow(action, "operation")
    if operation is None:
        return document.follow(action, "behavior")
    name = document.id(operation)
    methods = [
        document.elements[each] for each in document.references(operation, "method") if each in document.elements
    ]
    methods = methods or list(document.methods.get(name, ()))
    # A subclass may give the operation another method. That of the operation's own block counts.
    methods.sort(key=lambda method: method.getparent() is not operation.getparent())
    if methods and drawing.is_being_read(document.id(methods[0])):
        drawing.warnings.append(f"{node.label!r} calls an operation from within its own method, so is not expanded.")
        return None
    return next(iter(methods), None)


def time_event(document: Document, action: Element) -> Element | None:
    events = (document.follow(trigger, "event") for trigger in action.iterfind("trigger"))
    return next((event for event in events if event is not None and document.type(event) == "TimeEvent"), None)


def behind_action(
    document: Document, action: Element, behavior: Element | None, node: Node, facts: Facts
) -> dict[str, Fact]:
    """The facts of a method or a time event. The action's own count before them."""
    if (event := time_event(document, action)) is not None:
        return _waiting(document, event, node, facts)
    is_method = behavior is not None and bool(document.reference(action, "operation"))
    return facts.about(node.label, document.id(behavior)) if is_method else {}


def _waiting(document: Document, event: Element, node: Node, facts: Facts) -> dict[str, Fact]:
    """A relative time is the action's duration. An absolute one counts from the start of the schedule."""
    when = (document.literal(event.find("when")) or "").strip()
    word, _, rest = when.replace("(", " ").replace(")", " ").strip().partition(" ")
    time = rest.strip() if word.lower() in ("after", "at") else when
    try:
        facts.parser.parse("duration", time)
    except InputError:
        if "duration" not in node.facts:
            stated = f"{when!r}, which is no length of time" if when else "no time"
            facts.set_aside("duration", f"The time event of {node.label!r} states {stated}.")
        return {}
    if document.text(event, "isRelative") == "true" or word.lower() == "after":
        return {"duration": Fact(time, TIME_EVENT)}
    if "duration" in node.facts:
        facts.warnings.append(f"{node.label!r} has a duration, which counts before the {when} of its time event.")
        return {}
    return {"release": Fact(time, TIME_EVENT), "duration": Fact("0", TIME_EVENT)}
