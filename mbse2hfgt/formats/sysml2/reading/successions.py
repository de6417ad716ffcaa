"""The edges of a drawing, from successions in all their spellings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Edge, Flows, Kind
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.base.errors import suggest
from mbse2hfgt.formats.sysml2.reading.frames import Easel, StepFrame
from mbse2hfgt.formats.sysml2.reading.nodes import guard_label
from mbse2hfgt.formats.sysml2.reading.steps import StatedOrder
from mbse2hfgt.formats.sysml2.text.names import Chain
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.vocabulary import DEFINITIONS, ENDS

_EVENTS = {"start": "start", "startShot": "start", "done": "done", "endShot": "done", "self": ""}
_TAGS = (*DEFINITIONS["Link"].tags, "probability")


class End(NamedTuple):
    """A step, or its `start` or its `done`. It is `hidden` if the end lies in a step whose own steps are not drawn."""

    frame: StepFrame
    event: str = ""
    hidden: bool = False


def locate(easel: Easel, chain: Chain, frame: StepFrame) -> End | None:
    """The frame that a chain leads to, as seen from another."""
    chain = easel.names.seen_through(chain, frame.context)
    for around in frame.outwards():
        if chain in around.inner:
            return End(around.inner[chain])
        if chain[:1] in around.inner:
            return _descend(easel, around.inner[chain[:1]], chain[1:])
        if chain[0].owner in easel.names.lineage(around.element) and not around.opened:
            return End(around, hidden=True)
        if around.element in chain:
            return _descend(easel, around, chain[chain.index(around.element) + 1 :])
    # `A::b` names a step of A as well as `A.b` does.
    owner = chain[0].owner
    return locate(easel, (owner, *chain), frame) if owner and owner.owner and not owner.head.is_def else None


def _descend(easel: Easel, frame: StepFrame, chain: Chain) -> End | None:
    for element in chain:
        [element] = easel.names.seen_through([element], frame.context)
        if element.is_parameter or not frame.opened or frame.modes:
            return End(frame, hidden=not element.is_parameter)
        if (element,) not in frame.inner:
            return None
        frame = frame.inner[element,]
    return End(frame)


def _lie_in_one_task(source: End, target: End) -> bool:
    whole = End(source.frame)
    return source.frame is target.frame and not source.frame.opened and (source, target) != (whole, whole)


class SuccessionDrawer:
    def __init__(self, easel: Easel) -> None:
        self.easel, self.drawing, self.finder = easel, easel.drawing, easel.finder
        self.nodes = easel.drawing.activity.nodes
        self._plain: dict[tuple[str, str], Edge] = {}
        self._guarded: dict[StepFrame, list[Edge]] = defaultdict(list)  # by their source, where that is no decision

    def draw(self) -> None:
        for frame in self.easel.frames:
            for succession in self.finder.successions(frame.element):
                if succession.statement.owner and succession.statement.owner.kind != "state":
                    self._succession(frame, succession)
            for link in self._links(frame):
                self._link(frame, link)
        for succession in self._from_outside():
            self._succession(self.easel.top, succession)
        for source, edges in self._guarded.items():
            self._close_guards(source, edges)
        self._tidy_control_nodes()

    def _from_outside(self) -> Iterator[StatedOrder]:
        """Those that stand beside the action, and reach into it at both ends."""
        top = self.easel.top.element
        for succession in self.finder.successions(top.owner) if top.owner else ():
            chains = [self.finder.end(succession, end)[0] for end in (succession.source, succession.target) if end]
            if len(chains) == 2 and all(top in chain[:-1] or (chain and chain[0].owner is top) for chain in chains):
                yield succession

    def _end(self, frame: StepFrame, succession: StatedOrder, end: Element | QualifiedName | None) -> End | None:
        """None for what is no step, such as a parameter."""
        if end is None:
            return End(frame, "start")
        chain, rest = self.finder.end(succession, end)
        event = _EVENTS.get(rest[-1]) if rest else ""
        if event is not None and not chain and isinstance(end, QualifiedName) and not end.dots:
            return End(frame, event)
        if event is None or rest[1:]:
            if not frame.opened and frame.outer:
                return End(frame, hidden=True)
            raise self._not_found(frame, succession, end, rest[0])
        found = locate(self.easel, chain, frame)
        if found is None and rest and chain[-1] in self.easel.names.lineage(frame.element):
            found = End(frame)  # as in `Build::start`
        return found and (found if found.hidden else found._replace(event=event))

    def _not_found(
        self, frame: StepFrame, succession: StatedOrder, end: Element | QualifiedName, word: str
    ) -> Exception:
        statement = succession.statement
        lacking = [str(name) for own in frame.outwards() for name in self.easel.names.missing_generals(own.element)]
        remedy = f"Put the file with {lacking[0]!r} into this folder" if lacking else "Declare it, or correct the name"
        steps = [chain[0].label for chain in frame.inner if chain[0].label]
        nearest = suggest(word, steps[:5000])
        return statement.error(
            f"`{statement.summary}` names {word!r}, which is not found",
            nearest if nearest.startswith("Did") and not lacking else remedy,
            end.start if isinstance(end, QualifiedName) else 0,
        )

    def _succession(self, frame: StepFrame, succession: StatedOrder) -> None:
        statement = succession.statement
        source, target = (self._end(frame, succession, end) for end in (succession.source, succession.target))
        if source and target and _lie_in_one_task(source, target):
            return
        said = f"`{statement.summary}` in {self.easel.where(statement)}"
        if succession.doubt and frame.opened:
            self.easel.warn(f"{said} may not mean what it seems to: {succession.doubt}.")
        if source is None or target is None:
            if statement.kind != "succession flow" and not succession.doubt and frame.opened:
                self.easel.warn(f"{said} is ignored, as one of its ends is no step of {self.easel.top.label!r}.")
            return
        for end in (end for end in (source, target) if end.hidden):
            self.easel.warn(f"{said} leads into {end.frame.label!r}, which is one task, and so binds all of it.")
        self._join(frame, succession, source, target, said)

    def _join(self, frame: StepFrame, succession: StatedOrder, source: End, target: End, said: str) -> None:
        inwards, outwards = source.frame in target.frame.outwards(), target.frame in source.frame.outwards()
        own_loop = inwards and outwards and not (source.event or target.event)
        if not own_loop and ((inwards and source.event != "start") or (outwards and target.event != "done")):
            self.easel.warn(f"{said} is ignored: nothing in an action can come before its start or after its end.")
            return
        from_start, to_done = source.event == "start" and not inwards, target.event == "done" and not outwards
        if from_start or to_done:
            if not (inwards or outwards):
                self._gap(frame, succession, (source.frame, target.frame), (from_start, not to_done))
            return
        first = self._own_node(source.frame, Kind.INITIAL) if inwards and not own_loop else source.frame.leave
        second = self._own_node(target.frame, Kind.FINAL) if outwards and not own_loop else target.frame.enter
        self._edge(frame, succession, source.frame, first, second)

    def _own_node(self, frame: StepFrame, kind: Kind) -> str:
        """An action ends when all in it has ended, so its `done` cuts nothing short."""
        return self.easel.imply(frame, kind, frame.element, "start" if kind is Kind.INITIAL else "done")

    def _edge(self, frame: StepFrame, succession: StatedOrder, source: StepFrame, first: str, second: str) -> None:
        statement, easel = succession.statement, self.easel
        label, facts = "", {}
        if not succession.is_prefix:
            guard = statement.head.guard
            label = guard_label(statement, guard) if guard else "else" * (statement.kind == "else onward")
            facts = easel.attributes.about(statement, (statement, *frame.context), _TAGS) if statement.children else {}
        chooses = self.nodes[first].kind is Kind.DECISION
        if not (label or facts or chooses) and (twin := self._plain.get((first, second))):
            easel.successions[twin.id.rpartition("/")[2]].append(succession)
            return
        edge = easel.connect(frame, first, second, label, f"{statement.id}@flow")
        easel.successions[f"{statement.id}@flow"] = [succession]
        # What a flow carries need not be taken, and is data for a decision.
        edge.control = statement.kind != "succession flow"
        if label and not chooses:
            self._guarded[source].append(edge)
        elif not (label or facts):
            self._plain[first, second] = edge
        if "probability" in facts:
            self.drawing.probabilities[edge.id] = facts["probability"].text
        if facts.keys() & {"lag", "max_lag"}:
            self._interval(statement, {tag: fact.text for tag, fact in facts.items()}, [edge.id], (False, True))

    def _interval(
        self, statement: Element, tags: dict[str, str], subjects: list[str], starts: tuple[bool, bool]
    ) -> None:
        ends = [self.nodes[n].element if subjects[1:] else n.rpartition("/")[2] for n in subjects]
        least, most, calendar = tags.get("lag", "0"), tags.get("max_lag"), tags.get("calendar", "")
        interval = Interval(f"{statement.id}@lag", ends, least, most, starts, "", statement.line, calendar)
        self.drawing.intervals.append((interval, subjects))

    def _gap(
        self, frame: StepFrame, succession: StatedOrder, ends: tuple[StepFrame, StepFrame], starts: tuple[bool, bool]
    ) -> None:
        statement = succession.statement
        facts = self.easel.attributes.about(statement, (statement, *frame.context), _TAGS)
        if statement.head.guard:
            self.easel.warn(f"The guard of `{statement.summary}` in {self.easel.where(statement)} is taken to hold.")
        if "type" in facts:
            kind = facts["type"].text.upper()
            if kind not in ("FS", "SS", "FF", "SF"):
                raise statement.error(f"{facts['type'].text!r} is not a type of link", "Use one of FS, SS, FF, SF")
            starts = (kind[0] == "S", kind[1] == "S")
        firsts = (end.modes[0] if end.modes else end for end in ends)
        subjects = [end.enter if start else end.leave for end, start in zip(firsts, starts, strict=True)]
        self._interval(statement, {tag: fact.text for tag, fact in facts.items()}, subjects, starts)
        self.easel.successions[f"{statement.id}@lag"] = [succession]

    def _links(self, frame: StepFrame) -> Iterator[Element]:
        for member in self.easel.names.members(frame.element) if frame.opened else ():
            if member.kind in ("attribute", "ref") and set(ENDS) <= {own.name for own in member.children}:
                yield member

    def _link(self, frame: StepFrame, link: Element) -> None:
        chains = [self.easel.attributes.referred(link, name) for name in ENDS]
        source, target = (locate(self.easel, chain, frame) if chain else None for chain in chains)
        if source and target and frame not in (source.frame, target.frame):
            self._gap(
                frame, StatedOrder(link, chains[0][-1], chains[1][-1]), (source.frame, target.frame), (False, True)
            )
        else:
            self.easel.warn(f"The link in {self.easel.where(link)} is ignored, as it does not join two steps.")

    def _close_guards(self, source: StepFrame, edges: list[Edge]) -> None:
        """Guards without a `decide` get one. A single guard may also let nothing through."""
        easel, first = self.easel, self.nodes[edges[0].source]
        frame = source if first.kind is Kind.INITIAL or not source.outer else source.outer
        decision = easel.imply(frame, Kind.DECISION, source.element, "guards")
        easel.connect(frame, first.id, decision)
        for edge in edges:
            edge.source = decision
        if len(edges) == 1:
            easel.connect(frame, decision, easel.imply(frame, Kind.FINAL, source.element, "otherwise"), "else")
        elif len(edges) > 2 or all(edge.label != "else" for edge in edges):
            easel.warn(
                f"{len(edges)} guarded successions leave {source.label!r} without a `decide`. "
                "Exactly one of them is taken to be followed."
            )

    def _tidy_control_nodes(self) -> None:
        """Several successions join before a step and fork after it, also where a decision or a merge stands there."""
        easel = self.easel
        if not self.drawing.activity.of_kind(Kind.DECISION, Kind.MERGE):
            return
        flows = Flows(self.drawing.activity)
        for frame in easel.frames:
            if not frame.outer:
                continue
            enter, leave, step = self.nodes[frame.enter], self.nodes[frame.leave], frame.element
            incoming, outgoing = flows.incoming[enter.id], flows.outgoing[leave.id]
            if leave.kind is Kind.MERGE and len(outgoing) > 1:
                fork = easel.imply(frame.outer, Kind.FORK, step, "fork")
                for edge in outgoing:
                    edge.source = fork
                easel.connect(frame.outer, leave.id, fork)
            if enter.kind in (Kind.DECISION, Kind.MERGE):
                self._tidy_entry(frame.outer, frame, incoming)

    def _tidy_entry(self, outer: StepFrame, frame: StepFrame, incoming: list[Edge]) -> None:
        easel, step = self.easel, frame.element
        if not incoming:
            easel.connect(outer, easel.imply(outer, Kind.INITIAL, step, "begin"), frame.enter)
        elif step.kind == "decide" and sum(edge.control for edge in incoming) > 1:
            easel.warn(
                f"Several successions lead to `{step.summary}` in {easel.where(step)}, which the language does not "
                "allow. Any one of them is taken to be enough, as at a merge."
            )
        elif step.kind != "merge" and len(incoming) > 1:
            join = easel.imply(outer, Kind.JOIN, step, "join")
            for edge in incoming:
                edge.target = join
            easel.connect(outer, join, frame.enter)
