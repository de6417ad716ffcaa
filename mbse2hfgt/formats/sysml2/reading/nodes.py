"""The nodes of an action's steps, with those that an `if`, a loop or a variation stands for."""

from __future__ import annotations

from collections import Counter
from contextlib import nullcontext, suppress
from functools import partial
from itertools import pairwise

from mbse2hfgt.activity.diagram import TIME_EVENT, Fact, Kind, Node
from mbse2hfgt.activity.drawing import check_expansion
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.names import UniqueNames, folded
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.sysml2.reading.attributes import ATTRIBUTE, shown_name
from mbse2hfgt.formats.sysml2.reading.frames import Easel, StepFrame, element_id
from mbse2hfgt.formats.sysml2.reading.steps import CONTROL
from mbse2hfgt.formats.sysml2.text.formulas import is_time
from mbse2hfgt.formats.sysml2.text.names import Chain
from mbse2hfgt.formats.sysml2.text.parsing import STRUCTURED
from mbse2hfgt.formats.sysml2.text.syntax import Element, Formula
from mbse2hfgt.project.network import Task


def guard_label(statement: Element, guard: Formula) -> str:
    if guard.operator == "string":
        return str(guard.operands[0])
    return str(guard.operands[0]) if guard.operator == "name" else " ".join(statement.text_of(guard).split())


def _is_single(feature: Element) -> bool:
    """Whether the language gives it the multiplicity 1 for want of another."""
    head, owner = feature.head, feature.owner
    bare = not (head.multiplicity or head.value or head.subsets or head.redefines or head.references)
    return bare and head.kind in ("attribute", "item", "part") and owner is not None and owner.kind != "package"


class StepDrawer:
    def __init__(self, easel: Easel) -> None:
        self.easel, self.drawing, self.finder = easel, easel.drawing, easel.finder
        self.calculator = easel.attributes.calculator
        self._sizes: dict[Element, int] = {}
        self._moded = UniqueNames()

    def draw(self) -> None:
        top = self.easel.top
        check_expansion(self._size(top.element))
        self.easel.frames.append(top)
        self._fill(top)

    def _size(self, step: Element) -> int:
        """Counted first, so that definitions which each use the next one twice are refused at once."""
        if step not in self._sizes:
            self._sizes[step] = 1
            stated = self.easel.attributes.statements(step, ("duration",)) or folded(step.name) in self.drawing.timed
            if step is self.easel.top.element or not stated:
                inner = step.children if step.kind in STRUCTURED else [own[-1] for own in self.finder.steps(step)]
                rounds = self._rounds(step, ()) if step.kind == "for" else None
                self._sizes[step] += (rounds or 1) * sum(map(self._size, inner))
        return self._sizes[step]

    def _fill(self, frame: StepFrame) -> list[str]:
        frame.opened = True
        steps = self.finder.steps(frame.element)
        performed = {chain: self.finder.performed(chain[-1], frame.element) for chain in steps}
        again = {chain for chain in steps if performed[chain][:1] in performed and performed[chain] != chain}
        for chain in steps:
            if chain not in again:
                frame.inner[chain] = self._step(frame, chain)
        for chain in (chain for chain in steps if performed[chain]):
            self._refer(frame, chain, performed[chain])
        for name, count in Counter(chain[0].name for chain in steps if chain[0].head.name and not chain[1:]).items():
            if count > 1:
                self.easel.warn(f"{frame.label!r} has {count} steps called {name!r}. That name means the first.")
        return frame.members

    def _refer(self, frame: StepFrame, step: Chain, performed: Chain) -> None:
        """To perform a step that is there already adds none. Any other action can be named in the step's place."""
        if step not in frame.inner:
            same = frame.inner.get(performed[:1]) or self._step(frame, step)
            for element in performed[1:]:
                same = same.inner.get((element,), same)
            frame.inner[step] = same
            return
        frame.inner.setdefault(performed, frame.inner[step])
        if any(performed[:1] in self.finder.steps(outer.element) for outer in list(frame.outwards())[1:]):
            said = f"`{step[-1].summary}` in {self.easel.where(step[-1])}"
            self.easel.warn(f"{said} names a step further out, and is taken for a second run of that.")

    def _step(self, outer: StepFrame, chain: Chain) -> StepFrame:
        step = chain[-1]
        frame = StepFrame(chain, outer, (*reversed(chain), *outer.context), outer.call)
        self.easel.frames.append(frame)
        element = element_id(chain)
        self.easel.elements[element] = step
        if self.finder.variants(step):
            self._variation(outer, frame)
        elif self.finder.is_work(step) or "variant" in step.flags:
            self._action(frame, self.easel.add(outer, Kind.ACTION, element))
        else:
            node = self.easel.add(outer, CONTROL.get(step.kind, Kind.JOIN), element, step.label)
            frame.enter = frame.leave = node.id
            if step.kind == "terminate":
                self._terminate(outer, frame)
        return frame

    def _terminate(self, outer: StepFrame, frame: StepFrame) -> None:
        step = frame.element
        named = step.text_of(step.head.argument) if step.head.argument else "self"
        if named.strip("'") in ("self", outer.element.label):
            self.easel.connect(outer, frame.leave, self.easel.imply(outer, Kind.FINAL, step, "terminate"))
        else:
            self.easel.warn(f"`{step.summary}` in {self.easel.where(step)} is taken to cut nothing short.")

    def _action(self, frame: StepFrame, node: Node) -> None:
        step, attributes = frame.element, self.easel.attributes
        node.facts = attributes.of_a("Task", step, frame.context)
        node.name = shown_name(step, node.facts) or self._description(step)
        has_steps = step.kind in STRUCTURED or bool(self.finder.work_in(step))
        if step.kind == "accept":
            self._accept(frame, node)
        elif not (has_steps or "duration" in node.facts) and (other := attributes.other_time(step, frame.context)):
            node.facts["duration"] = other
        if has_steps and "duration" not in node.facts:
            node.facts.pop("id", None)
        elif has_steps:
            self._note_hidden_steps(step)
        frame.enter = frame.leave = node.id
        if expansion := self.drawing.settle_action(node, partial(self._body, frame, node) if has_steps else None):
            assert frame.outer
            frame.leave = expansion.leave
            self.easel.count_in(frame.outer, expansion.leave)

    def _note_hidden_steps(self, step: Element) -> None:
        """A duration makes one task of an action. Where its steps are nearer to it than that, it may not be meant."""
        stated = self.easel.attributes.statements(step, ("duration",))
        if (
            stated
            and stated[0].feature.owner is not step
            and any(own[0].owner is step for own in self.finder.steps(step))
        ):
            self.easel.warn(f"{step.label!r} inherits a duration, so the steps in it are not scheduled one by one.")

    def _description(self, step: Element) -> str:
        """What a step without a name is called."""
        if step.head.types:
            return step.head.types[0].last
        if "body" in step.flags and step.owner and step.kind == "action":
            return "else" if step is not step.owner.children[0] else "then" if step.owner.kind == "if" else "round"
        return step.summary.removeprefix("then ").removeprefix("else ")

    def _accept(self, frame: StepFrame, node: Node) -> None:
        step, head = frame.element, frame.element.head
        node.accepts = "time" if head.trigger in ("after", "at") else "event"
        if head.trigger == "after" and head.argument and "duration" not in node.facts:
            try:
                value = self.calculator.value(head.argument, step, frame.context)
                if not isinstance(value, Span) or (value.unit and not is_time(value)) or value.amount < 0:
                    raise InputError(f"{value} is not a time")
                node.facts["duration"] = Fact(str(value), TIME_EVENT)
            except InputError as error:
                self.drawing.facts.set_aside("duration", f"The time of {node.name!r} is ignored: {error.cause}.")
        elif head.trigger in ("at", "when"):
            what = "that moment: give it a release" if head.trigger == "at" else "its condition"
            self.easel.warn(f"{node.name!r} in {self.easel.where(step)} does not wait for {what}.")

    def _body(self, frame: StepFrame, node: Node) -> list[str]:
        """Steps that are inherited may be there for other actions too, so their ids begin with this one's."""
        step = frame.element
        if step.kind in STRUCTURED:
            frame.opened = True
            (self._choice if step.kind == "if" else self._loop)(frame)
            return frame.members
        shared = [chain[0].owner for chain in self.finder.steps(step) if chain[0].owner is not step]
        frame.call = node.id if shared or frame.chain[1:] else frame.call
        called = shared[0] if shared else None
        with self.drawing.calling(node, called.id, called.label, step.line) if called else nullcontext():
            return self._fill(frame)

    def _inner(self, frame: StepFrame, body: Element) -> StepFrame:
        frame.inner[body,] = self._step(frame, (body,))
        return frame.inner[body,]

    def _choice(self, frame: StepFrame) -> None:
        step, easel = frame.element, self.easel
        assert step.head.guard
        start, decision, merge = (
            easel.imply(frame, kind, step, kind.name.lower()) for kind in (Kind.INITIAL, Kind.DECISION, Kind.MERGE)
        )
        easel.connect(frame, start, decision)
        for body, label in zip([*step.children, None], (guard_label(step, step.head.guard), "else"), strict=False):
            inner = self._inner(frame, body) if body else None
            easel.connect(frame, decision, inner.enter if inner else merge, label)
            if inner:
                easel.connect(frame, inner.leave, merge)
        easel.connect(frame, merge, self._exit(frame))

    def _exit(self, frame: StepFrame) -> str:
        self.drawing.exits[frame.enter] = self.easel.imply(frame, Kind.FINAL, frame.element, "done")
        return self.drawing.exits[frame.enter]

    def _loop(self, frame: StepFrame) -> None:
        step, easel = frame.element, self.easel
        rounds = self._rounds(step, frame.context) if step.kind == "for" else None
        if rounds:
            self._unroll(frame, rounds)
            return
        start, merge = (easel.imply(frame, kind, step, kind.name.lower()) for kind in (Kind.INITIAL, Kind.MERGE))
        body = self._inner(frame, step.children[0])
        easel.connect(frame, start, merge)
        if step.kind == "while" and step.head.guard:
            self._test(frame, "while", merge, body.enter, guard_label(step, step.head.guard))
        else:
            easel.connect(frame, merge, body.enter)
        if step.until or step.kind == "for":
            self._test(frame, "until", body.leave, merge, "again")
        else:
            easel.connect(frame, body.leave, merge)
        if step.kind == "for":
            easel.warn(
                f"The number of rounds of `{step.summary}` in {easel.where(step)} is not known, so it is read as a "
                f"loop that runs at least once. {Argument('repeat')} gives the number."
            )

    def _test(self, frame: StepFrame, role: str, source: str, onward: str, label: str) -> None:
        easel = self.easel
        decision = easel.imply(frame, Kind.DECISION, frame.element, role)
        easel.connect(frame, source, decision)
        easel.connect(frame, decision, onward, label)
        twice = frame.element.kind == "while" and frame.element.until
        way_out = easel.imply(frame, Kind.MERGE, frame.element, "exits") if twice else self._exit(frame)
        easel.connect(frame, decision, way_out, "exit")
        if twice and role == "until":
            easel.connect(frame, way_out, self._exit(frame))

    def _rounds(self, loop: Element, context: Chain) -> int | None:
        """The length of the sequence that a `for` goes through, where the text shows it."""
        sequence, user = loop.head.guard, loop
        for _ in range(10):
            if sequence is None or sequence.operator not in ("group", "name"):
                break
            if sequence.operator == "group":
                sequence = sequence.operands[0]
                continue
            meaning = self.easel.names.meaning(sequence.operands[0], user)
            if meaning.element is None:
                return None
            user = self.easel.names.seen_through(meaning.chain, context)[-1]
            if (bounds := self.calculator.count(user, context)) and bounds[1] and bounds[0] == bounds[1]:
                return bounds[1]
            if _is_single(user):
                self.easel.warn(
                    f"`{loop.summary}` in {self.easel.where(loop)} runs once, as {user.label!r} states no "
                    "multiplicity and so has one value. Give it one, such as [3]."
                )
                return 1
            user = self.calculator.holder(user) or user
            sequence = user.head.value
        return self._length(sequence, user, context) if sequence else None

    def _length(self, sequence: Formula, user: Element, context: Chain) -> int | None:
        if sequence.operator == "list" and not any(item.operator in ("..", "list") for item in sequence.operands):
            return len(sequence.operands)
        if sequence.operator == "..":
            with suppress(InputError):
                first, last = (self.calculator.value(end, user, context) for end in sequence.operands)
                if isinstance(first, Span) and isinstance(last, Span):
                    return max(0, int(last.amount - first.amount) + 1)
        return None

    def _unroll(self, frame: StepFrame, rounds: int) -> None:
        """Each round has nodes of its own, as a call has."""
        check_expansion(rounds * self._size(frame.element.children[0]))
        bodies = [self._round(frame, number) for number in range(rounds)]
        for number, (first, second) in enumerate(pairwise(bodies), 1):
            self.easel.connect(frame, first.leave, second.enter, name=f"{frame.element.id}@after {number}")

    def _round(self, frame: StepFrame, number: int) -> StepFrame:
        body = frame.element.children[0]
        inner = StepFrame((body,), frame, (body, *frame.context))
        self.easel.frames.append(inner)
        self.easel.elements[body.id] = body
        self.easel.owners.setdefault(body.id, frame)
        node = Node(frame.id_inside(f"{body.id}@{number + 1}"), Kind.ACTION, element=body.id, call=frame.call)
        self.easel.count_in(frame, self.drawing.add(node).id)
        inner.call = node.id
        self._action(inner, node)
        frame.inner.setdefault((body,), inner)
        return inner

    def _variation(self, outer: StepFrame, frame: StepFrame) -> None:
        """Exactly one variant runs. Those that have no steps of their own are the modes of one task."""
        step, easel = frame.element, self.easel
        frame.enter, frame.leave = (easel.imply(outer, k, step, k.name.lower()) for k in (Kind.DECISION, Kind.MERGE))
        facts = easel.attributes.of_a("Task", step, frame.context)
        name, variation = shown_name(step, facts) or self._description(step), self.finder.variation(step)
        assert variation
        frame.opened = True
        for variant in self.finder.variants(step):
            frame.modes.append(inner := self._variant(frame, variant, own=step in variant.owners()))
            frame.inner[variant,] = inner
        as_modes = all(self.drawing.activity.nodes[inner.enter].task for inner in frame.modes)
        id = self._moded.take(facts["id"].text if "id" in facts else name) if as_modes else ""
        for number, inner in enumerate(frame.modes, 1):
            easel.connect(outer, frame.enter, inner.enter, f"mode {number}" if as_modes else inner.label)
            easel.connect(outer, inner.leave, frame.leave)
            if as_modes:
                node = self.drawing.activity.nodes[inner.enter]
                if variation is not step and "cost" in node.facts:
                    node.facts["mode_cost"] = node.facts.pop("cost")
                node.facts = facts | node.facts | {"id": Fact(id, ATTRIBUTE), "mode": Fact(str(number), ATTRIBUTE)}
                node.name, node.task = name, Task("", name=name)

    def _variant(self, frame: StepFrame, variant: Element, *, own: bool) -> StepFrame:
        """One that is not the step's `own` may be that of other steps too, so its id begins with this one's."""
        inner = self._step(frame, (variant,) if own else (frame.element, variant))
        assert frame.outer
        self.easel.owners[self.drawing.activity.nodes[inner.enter].element] = frame.outer
        return inner
