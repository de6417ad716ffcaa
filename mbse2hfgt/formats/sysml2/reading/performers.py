"""Who performs each step: what `perform` and `allocate` say."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.activity.drawing import Assignment, Classifier, Lane, Operation
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.sysml2.reading.attributes import shown_name
from mbse2hfgt.formats.sysml2.reading.frames import Easel, PartNeed, StepFrame, element_id
from mbse2hfgt.formats.sysml2.reading.parts import THINGS, PartDrawer, stated_count
from mbse2hfgt.formats.sysml2.reading.steps import ACTIONS
from mbse2hfgt.formats.sysml2.text.names import Chain, shortened
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.vocabulary import DEFINITIONS


class Doer(NamedTuple):
    part: Chain
    statement: Element
    capability: Element | None = None


class PerformerDrawer:
    def __init__(self, easel: Easel, parts: PartDrawer) -> None:
        self.easel, self.names, self.drawing, self.parts = easel, easel.names, easel.drawing, parts
        self.doers: dict[StepFrame, list[Doer]] = defaultdict(list)
        self._moved: dict[Element, Chain] = {}  # the part that a part is allocated to
        self._lanes: dict[Chain, Lane] = {}
        self._lane_names = UniqueNames()
        self._frames: dict[Element, list[StepFrame]] = defaultdict(
            list
        )  # by their steps, and all that these specialise
        self._usages: dict[Element, list[Element]] = defaultdict(list)  # the parts of each definition
        for frame in easel.frames[1:]:
            for general in self.names.lineage(frame.element):
                self._frames[general].append(frame)

    def draw(self) -> None:
        for member in self.names.members(self.easel.top.element):
            if member.kind == "part" and self.easel.finder.is_a(member, "Resource"):
                self._classifier((member,))
        statements = [own for root in self._roots() for own in root.walk()]
        for part in (own for own in statements if own.kind in THINGS and not own.head.is_def):
            for kind in self.names.lineage(part)[1:] if part.head.types and not part.is_parameter else ():
                self._usages[kind].append(part)
        for statement in statements:
            if statement.kind == "allocate":
                self._allocation(statement)
            elif "perform" in statement.flags and statement.head.references:
                self._performance(statement)
        for frame in self.easel.frames[1:]:
            self._assign(frame, self.doers[frame] or list(self._owning(frame)))

    def _roots(self) -> list[Element]:
        """Any file that names the action, or the package around it, may say who performs its steps."""
        folder, top = self.names.folder, self.easel.top.element
        for path, text in folder.using(top.outermost()).items():
            if "perform" in text or "allocate" in text:
                folder.root(path)
        return list(folder.roots.values())

    def _meant(self, chain: Chain) -> Iterator[StepFrame]:
        """The frames that a chain leads to. Of `a.x` and `b.x`, it is just the one."""
        for frame in self._frames.get(chain[-1], ()):
            around = [own for own in list(frame.outwards())[1:] if own.element.label or not own.outer]
            pairs = zip(reversed(chain[:-1]), around, strict=False)
            if len(frame.chain) > 1 or all(self._related(named, own.element) for named, own in pairs):
                yield frame

    def _related(self, first: Element, second: Element) -> bool:
        return first in self.names.lineage(second) or second in self.names.lineage(first)

    def _performance(self, statement: Element) -> None:
        owner, capability = statement.owner, None
        if owner and owner.kind == "action" and self.easel.finder.is_a(owner, "Capability"):
            owner, capability = owner.owner, owner
        if not owner or owner.kind not in THINGS:
            return
        meaning = self.names.meaning(statement.head.references[0], statement)
        if meaning.element is None:
            self._lost(statement, meaning.chain, meaning.rest)
            return
        parts = self._usages.get(owner, [owner]) if owner.head.is_def else [owner]
        for frame in self._meant(meaning.chain):
            if frame.element is not statement:
                self.doers[frame] += [Doer((part,), statement, capability) for part in parts]

    def _lost(self, statement: Element, chain: Chain, rest: tuple[str, ...]) -> None:
        """A name that is not found matters if it may be that of a step."""
        top = self.easel.top.element
        if chain and (self._related(chain[-1], top) or chain[-1] in self._frames) and statement.file is top.file:
            where = self.easel.where(statement)
            self.easel.warn(f"`{statement.summary}` in {where} is ignored: {rest[0]!r} is not found.")

    def _allocation(self, statement: Element) -> None:
        assert statement.head.source and statement.head.target
        source, target = (self.names.meaning(end, statement) for end in (statement.head.source, statement.head.target))
        if source.element is None or target.element is None:
            self._lost(statement, source.chain, source.rest or target.rest)
            return
        part, capability = target.chain, None
        if target.element.kind in ACTIONS:
            capability = target.element if self.easel.finder.is_a(target.element, "Capability") else None
            part = target.chain[:-1] or tuple(filter(None, [target.element.owner]))
        if part[-1].kind not in THINGS:
            return
        if source.element.kind in THINGS:
            self._moved[source.element] = shortened(part)
            return
        performed = "shorthand" in source.element.flags and self.easel.finder.performed(source.element, source.element)
        for frame in list(self._meant(source.chain)) or (self._meant(performed) if performed else ()):
            # It takes the place of the logical part that performs the step.
            self.doers[frame] = [doer for doer in self.doers[frame] if doer.statement is not source.element]
            self.doers[frame].append(Doer(shortened(part), statement, capability))

    def _owning(self, frame: StepFrame) -> Iterator[Doer]:
        """A step that is an action of a part is performed by that part."""
        assert frame.outer
        chain = self.easel.finder.performed(frame.element, frame.outer.element) or frame.chain
        if len(chain) > 1 and chain[-2].kind in THINGS:
            yield Doer(shortened(chain[:-1]), frame.element)

    def _assign(self, frame: StepFrame, doers: list[Doer]) -> None:
        if not doers or not self.easel.finder.is_work(frame.element):
            return
        doers = self._settled(frame, doers)
        nodes = [mode.enter for mode in frame.modes] or [frame.enter]
        for doer in doers:
            key = self.drawing.activity.nodes[nodes[0]].element, element_id(doer.part)
            self.easel.performs.setdefault(key, []).append(doer.statement)
        doers = [doer for doer in doers if not self._lends(doer, frame)]
        suppliers = [(self._classifier(d.part), d.capability.id if d.capability else "") for d in doers]
        alone = len({doer.part for doer in doers}) == 1
        if alone:
            self._lane(doers[0].part).members.extend(nodes)
        if suppliers and (not alone or doers[0].capability):
            self.drawing.assignments |= dict.fromkeys(nodes, Assignment(suppliers=suppliers, line=frame.element.line))
        if not alone and any(not d.capability and stated_count(self.easel, d.part, frame.context) for d in doers):
            names = listing(doer.part[-1].label for doer in doers)
            self.easel.warn(f"{names} perform {frame.label!r}. Any one of them is taken to be enough.")

    def _lends(self, doer: Doer, frame: StepFrame) -> bool:
        """A performer that is a pool too gives the step one of its number, unless that says how many it takes."""
        if doer.part not in self.parts.buffers:
            return False
        for mode in frame.modes or [frame]:
            if (mode, doer.part) not in self.parts.taken:
                self.parts.lend(mode, PartNeed(doer.statement, doer.part, 1))
        return True

    def _settled(self, frame: StepFrame, doers: list[Doer]) -> list[Doer]:
        """Each part once, as the action sees it. One that is allocated to another gives way to that."""
        allocated = any(doer.statement.kind == "allocate" for doer in doers)
        found: dict[tuple[Chain, Element | None], Doer] = {}
        for doer in doers:
            if doer.part[-1] in self._moved and allocated and doer.statement.kind != "allocate":
                continue
            part = self.names.seen_through(self._moved.get(doer.part[-1], doer.part), frame.context)
            found.setdefault((part, doer.capability), doer._replace(part=part))
        return list(found.values())

    def _lane(self, part: Chain) -> Lane:
        if part not in self._lanes:
            element = self._classifier(part)
            name = self._lane_names.take(self.drawing.classifiers[element].name)
            lane = Lane(name, element, element, partitions={element: self.easel.top.element.id})
            self._lanes[part] = self.drawing.lanes[name] = lane
        return self._lanes[part]

    def _classifier(self, chain: Chain) -> str:
        easel, element, part = self.easel, element_id(chain), chain[-1]
        if element not in self.drawing.classifiers:
            context = (*reversed(chain), *easel.top.context)
            name = self._described("Resource", part, context, element, chain)
            name = ".".join([*(own.label for own in chain[:-1]), name])
            able = [own for own in self.names.members(part) if easel.finder.is_a(own, "Capability")]
            operations = [
                Operation(own.id, self._described("Capability", own, (own, *context), own.id, ())) for own in able
            ]
            ours = easel.finder.is_a(part, "Resource")
            self.drawing.classifiers[element] = Classifier(
                element, name, name, ours, False, {"Resource"} if ours else set(), [], operations, []
            )
        return element

    def _described(self, definition: str, element: Element, context: Chain, key: str, counted: Chain) -> str:
        """Let the facts know it by this key. Returns its name."""
        attributes = self.easel.attributes
        facts = attributes.about(element, context, DEFINITIONS[definition].tags)
        facts |= stated_count(self.easel, counted, self.easel.top.context) if counted else ()
        name = shown_name(element, facts) or (element.head.types[0].last if element.head.types else element.summary)
        attributes.settle(key, facts)
        self.easel.elements[key] = element
        return name
