"""From the text to the drawing of the one action that is to be scheduled."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.drawing import Drawing, Heading
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.activity.table_data import timed_names
from mbse2hfgt.base.progress import announce
from mbse2hfgt.formats.sysml2.reading.attributes import AttributeReader, shown_name
from mbse2hfgt.formats.sysml2.reading.frames import Easel, StepFrame
from mbse2hfgt.formats.sysml2.reading.nodes import StepDrawer
from mbse2hfgt.formats.sysml2.reading.omissions import refuse_broken, warn_of_omissions
from mbse2hfgt.formats.sysml2.reading.parts import PartDrawer
from mbse2hfgt.formats.sysml2.reading.performers import PerformerDrawer
from mbse2hfgt.formats.sysml2.reading.steps import StepFinder
from mbse2hfgt.formats.sysml2.reading.successions import SuccessionDrawer, locate
from mbse2hfgt.formats.sysml2.text.syntax import Element, Formula
from mbse2hfgt.formats.sysml2.vocabulary import DEFINITIONS, PARENT


def draw(finder: StepFinder, action: Element, overrides: Overrides, warnings: list[str]) -> Easel:
    """All that the text declares and states of the action."""
    announce("following the successions")
    names = finder.names
    top = StepFrame((action,), None, (action, *action.owners()))
    attributes = AttributeReader(names, warnings)
    attributes.set_day(action, top.context)
    own = attributes.about(action, top.context, [*DEFINITIONS["Plan"].tags, "duration"])
    activity = Activity(action.id, shown_name(action, own))
    drawing = Drawing(activity, attributes.facts, timed_names(overrides.data), own)
    easel = Easel(names, finder, attributes, drawing, top, elements={action.id: action})
    refuse_broken(easel, [top])
    StepDrawer(easel).draw()
    refuse_broken(easel, easel.frames[1:])
    SuccessionDrawer(easel).draw()
    _read_signals(easel)
    parts = PartDrawer(easel)
    parts.draw()
    PerformerDrawer(easel, parts).draw()
    parts.draw_idle()
    _read_outline(easel)
    warn_of_omissions(easel)
    warnings += names.doubts + names.folder.warnings
    return easel


def _read_signals(easel: Easel) -> None:
    """What is sent to no one else, and accepted, is waited for."""
    events = easel.drawing.events
    accepting = [frame for frame in easel.frames[1:] if frame.element.head.payload and not frame.element.head.trigger]
    for frame in accepting:
        assert frame.element.head.payload
        signal = frame.element.head.payload.last
        events.accepted.setdefault(signal, []).append(frame.enter)
        events.names[signal] = signal
    for frame in easel.frames[1:] if accepting else ():
        step = frame.element
        kinds = _sent(easel, step) if step.kind == "send" else []
        for signal in (kind for kind in kinds if kind in events.accepted):
            if step.head.receiver is None or _is_within(easel, frame, step.head.receiver):
                events.sent.setdefault(signal, []).append(frame.leave)
            else:
                easel.warn(
                    f"`{step.summary}` in {easel.where(step)} goes to a part or through a port, "
                    f"so what accepts {signal!r} here does not wait for it. A succession would say so."
                )


def _sent(easel: Easel, step: Element) -> list[str]:
    """The names of its type, and of all that this specialises."""
    sent = step.head.argument
    if not (sent and sent.operator in ("call", "name")):
        return []
    found = easel.names.meaning(sent.operands[0], step).element
    own = found.head.types[0].last if found and found.head.types else str(sent.operands[0].last)
    generals = (kind.name for kind in easel.names.lineage(found) if kind.head.is_def) if found else ()
    return list(dict.fromkeys([own, *generals]))


def _is_within(easel: Easel, frame: StepFrame, receiver: Formula) -> bool:
    if receiver.operator != "name":
        return False
    meaning = easel.names.meaning(receiver.operands[0], frame.element)
    if not meaning.chain:
        return meaning.rest in (("self",), ("this",))
    return meaning.chain[-1].kind in ("action", "accept") and bool(locate(easel, meaning.chain, frame))


def _read_outline(easel: Easel) -> None:
    drawing, attributes, top = easel.drawing, easel.attributes, easel.top
    summaries = [own for own in easel.names.members(top.element) if easel.finder.is_a(own, "Summary")]
    parents = {own: next(iter(attributes.referred(own, PARENT)), None) for own in summaries}
    for summary in summaries:
        waiting: list[Element] = []
        around: Element | None = summary
        while around and around in parents and around.id not in easel.elements:  # each comes after the one around it
            easel.elements[around.id] = around
            waiting.append(around)
            around = parents[around]
        for own in reversed(waiting):
            facts = attributes.of_a("Summary", own, (own, *top.context))
            name, parent = shown_name(own, facts), parents[own]
            tags = {tag: fact.text for tag, fact in facts.items()}
            drawing.headings.append(Heading(own.id, name, tags, parent.id if parent else ""))
    for frame in easel.frames[1:] if summaries else ():
        for parent in attributes.referred(frame.element, PARENT)[:1]:
            if parent in parents:
                drawing.heading_of |= {own.enter: parent.id for own in frame.modes or [frame]}
