"""What an action says that its drawing leaves out. Whatever may change the schedule is named."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from mbse2hfgt.activity.diagram import Flows
from mbse2hfgt.base.errors import listing
from mbse2hfgt.formats.sysml2.reading.frames import Easel, StepFrame
from mbse2hfgt.formats.sysml2.reading.steps import ACTIONS, is_collection
from mbse2hfgt.formats.sysml2.reading.successions import locate
from mbse2hfgt.formats.sysml2.text.parsing import STRUCTURED, is_about_work, syntax_error
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.vocabulary import tags_by_name

_BINDING = ("assert", "constraint", "transition", "endless", "require", "assume")
_FAR = 200  # nodes to look through for an order that a flow only repeats


def refuse_broken(easel: Easel, frames: list[StepFrame]) -> None:
    """Without a statement that may be a step or a succession, any schedule would be a guess."""
    for statement in (own for frame in frames for own in _statements(easel, frame)):
        if statement.kind != "unknown" or _is_other_attribute(statement):
            continue
        if is_about_work(statement) or re.match(r"(if|else|while|for|loop|until)\b", statement.summary):
            raise syntax_error(statement)


def _is_other_attribute(statement: Element) -> bool:
    """Whether it declares one attribute, which is none that a schedule depends on."""
    words = re.findall(r"\w+", statement.file.text[statement.start : statement.head_end].lower())
    others = (word for word in words[1:] if "duration" in word or word in (*tags_by_name(), "action", "then", "first"))
    return words[:1] == ["attribute"] and not any(others)


def _statements(easel: Easel, frame: StepFrame) -> list[Element]:
    return [] if frame.element.kind == "state" else easel.names.members(frame.element)


def warn_of_omissions(easel: Easel) -> None:
    seen: set[Element] = set()
    missing: dict[str, None] = {}
    for frame in easel.frames:
        if frame.element not in seen:
            seen.add(frame.element)
            _review_statements(easel, frame)
            _review_step(easel, frame)
            lineage = easel.names.lineage(frame.element)
            missing |= dict.fromkeys(str(name) for own in lineage for name in easel.names.missing_generals(own))
    if missing:
        easel.warn(f"No file of the folder declares {listing(missing)}, so any steps or values there are left out.")
    _review_flows(easel)
    for own in easel.names.folder.roots[easel.top.element.file.path].walk():
        if own.kind == "unknown" and own.owner and own.owner.kind != "state" and _may_matter(easel, own):
            easel.warn(f"`{own.summary}` in {easel.where(own)} is not understood, and is skipped.")


def _may_matter(easel: Easel, statement: Element) -> bool:
    """Whether a statement outside the action may declare an action or a performer, or is in one of its parts."""
    words = statement.summary.replace(";", " ").split()
    in_use = statement.owner and statement.owner.id in easel.elements and not _is_other_attribute(statement)
    return bool(in_use) or not {"action", "perform", "allocate", "import"}.isdisjoint(words)


def _review_statements(easel: Easel, frame: StepFrame) -> None:
    step = frame.element
    for own in _statements(easel, frame):
        if own.kind in ("attribute", "comment", "succession"):
            continue
        said = f"`{own.summary}` in {easel.where(own)}"
        if own.kind == "unknown":
            easel.warn(f"{said} is not understood, and is skipped.")
        elif not own.head.is_def and (own.kind in _BINDING or (own.kind.startswith("conn") and "Happens" in said)):
            easel.warn(f"{said} is ignored, so the schedule may break it.")
        elif own.owner is step and own.kind in ACTIONS and is_collection(own) and (own,) not in frame.inner:
            easel.warn(f"{said} need not run at all, and is left out.")


def _review_step(easel: Easel, frame: StepFrame) -> None:
    step, bounds = frame.element, frame.element.head.multiplicity
    if frame.outer and bounds and step.text_of(bounds)[1:-1].strip() not in ("1", "1..1"):
        easel.warn(f"`{step.summary}` in {easel.where(step)} is taken to run once, whatever its multiplicity.")
    if not frame.opened and (step.kind in STRUCTURED or not easel.finder.is_work(step)):
        for own in (own for own in step.walk() if own.kind == "terminate" and own is not step and own.head.argument):
            easel.warn(f"`{own.summary}` in {easel.where(own)} is taken to cut nothing short.")


def _review_flows(easel: Easel) -> None:
    """A plain flow may stream, and a binding only equates. Neither says which end comes first."""
    pairs = [pair for frame in easel.frames for pair in _flows(easel, frame)]
    flows = Flows(easel.drawing.activity) if pairs else None
    loose = [f"{a.label} → {b.label}" for a, b in pairs if flows and not _is_ordered(flows, a, b)]
    if loose:
        ends = listing(dict.fromkeys(loose), 6)
        easel.warn(
            f"A plain flow or a binding gives no order, so these may run side by side: {ends}. "
            "A `succession flow` gives one."
        )


def _flows(easel: Easel, frame: StepFrame) -> Iterator[tuple[StepFrame, StepFrame]]:
    for own in _statements(easel, frame):
        head, ends = own.head, list[StepFrame | None]()
        if own.kind in ("flow", "message", "bind") and head.source and head.target:
            ends = [_step_at(easel, frame, own, end) for end in (head.source, head.target)]
        elif "in" in own.flags and head.value and head.value.operator == "name":
            ends = [_step_at(easel, frame, own, head.value.operands[0]), frame]
        if ends and (a := ends[0]) and (b := ends[1]) and a not in b.outwards() and b not in a.outwards():
            yield a, b


def _step_at(easel: Easel, frame: StepFrame, statement: Element, end: QualifiedName) -> StepFrame | None:
    chain = easel.names.meaning(end._replace(words=end.words[:-1]), statement).chain if end.words[1:] else ()
    found = locate(easel, chain, frame) if chain else None
    return found.frame if found else None


def _is_ordered(flows: Flows, first: StepFrame, second: StepFrame) -> bool:
    goals = {frame.enter for frame in second.outwards() if frame not in first.outwards()}
    queue = [frame.leave for frame in first.outwards() if frame not in second.outwards()]
    seen = set(queue)
    for name in islice(queue, _FAR):
        ends = [edge.target for edge in flows.outgoing[name][:_FAR] if flows.drives(edge.target)]
        for end in {*ends, flows.nodes[name].end} - seen - {""}:
            seen.add(end)
            queue.append(end)
    return not goals.isdisjoint(seen)
