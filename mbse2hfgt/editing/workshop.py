"""All that the edits of one model work with."""

from __future__ import annotations

import json
from collections import defaultdict

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.activity.operands import UNKNOWN
from mbse2hfgt.activity.overrides import Overrides, with_dates
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.editing.demands import DemandFlows, OperandBuffers
from mbse2hfgt.editing.directory import Directory, Listed
from mbse2hfgt.editing.linking import Linking
from mbse2hfgt.editing.options import Mending
from mbse2hfgt.editing.rewiring import Rewiring
from mbse2hfgt.editing.roles import Roles
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.editing.spelling import Spelling
from mbse2hfgt.model.model import Model


class Workshop:
    """`activity` is the model as it was opened, before any option. `options` are those in force and those recorded."""

    def __init__(self, model: Model, sketch: Sketch) -> None:
        assert model.source.activity
        self.activity = activity = model.source.activity
        self.sketch, self.journal = sketch, sketch.journal
        self.roles = Roles(sketch, activity)
        self.wiring = Rewiring(self.roles)
        self.linking = Linking(self.wiring)
        self.directory = Directory(self.roles, activity)
        stored = model.source.stored
        self.options = {"given": model.overrides, "recorded": stored.overrides if stored else Overrides()}
        self.shared = {node.element: node.shared or {} for node in activity.nodes.values() if node.mode == 1}
        self.supplies = self._supplies()
        self.facts = {node.element: node.facts for node in reversed(activity.nodes.values())}
        stated = [(key, fact) for facts in self.facts.values() for key, fact in facts.items()]
        self.states_ids = any(key == "id" for key, _ in stated)
        self.spelling = spelling = Spelling(activity.scale, with_dates(activity.scale, model.overrides), sketch.warn)
        spelling.timed = any(key == "duration" and isinstance(f.source, str) and f.text != "0" for key, f in stated)
        in_steps = ("estimate", "spans", "idle_links")
        spelling.counts_steps = bool(activity.passed) or any(key in in_steps for key, _ in stated)
        spelling.states_step = "step" in sketch.own_facts

    def _supplies(self) -> dict[str, OperandBuffers]:
        nodes = self.activity.nodes.values()
        operands = {node.element: node.operand for node in nodes if node.operand and node.element}
        kept = {node.element for node in nodes}
        stand_ins: dict[str, dict[str, str]] = defaultdict(dict)
        for node in self.sketch.nodes.values():
            if node.kind is Kind.BUFFER and node.id not in kept:
                stand_ins[self.sketch.stated_ids.get(node.id, "")][node.activity] = node.id
        return {name: OperandBuffers(name, o.id, o.renewable, stand_ins[o.id]) for name, o in operands.items()}

    def stated(self, element: str, tag: str) -> str | None:
        """What the model now says. What an option says is not stated in it."""
        if tag in self.sketch.values.get(element, ()):
            return self.sketch.values[element][tag]
        fact = self.facts.get(element, {}).get(tag)
        return (
            fact.text if fact and isinstance(fact.source, str) and fact.source not in (UNKNOWN, "capability") else None
        )

    def state(self, element: str, tag: str, text: str | None) -> None:
        known = element in self.sketch.nodes  # of the others, only the file knows
        if not (known and self.spelling.same(tag, self.stated(element, tag), text)):
            self.sketch.state(element, tag, text)

    def keep_step(self) -> None:
        """A time without a unit counts in steps, and the step follows from the times with one, as they now are."""
        scale, parse = self.activity.scale, self.spelling.parser.time
        if not (scale.step and scale.step.unit) or self.spelling.states_step:
            return
        actions = [node.id for node in self.sketch.nodes.values() if node.kind is Kind.ACTION]
        stated = [self.stated(action, "duration") for action in actions]
        default = self.options["given"].default_duration if None in stated else None
        spans = {parse(text) for text in stated if text} | ({default} if default else set())
        if any(span.amount and not span.unit for span in spans):
            fitted = TimeScale.fitting([span for span in spans if span.unit], scale.hours_per_day).step
            ratio = self.spelling.ratio(fitted, scale.step) if fitted else 0
            if ratio != 1:
                self.sketch.state(self.sketch.activity, "step", str(scale.step))
            if ratio % 1:
                self.sketch.warn(
                    f"The step is now finer than {scale.step}, which shortens the times that have no unit."
                )

    def share(self, head: str, shared: dict[str, dict[str, int]]) -> None:
        """Say what all modes of an activity use and produce."""
        shared = {key: amounts for key, amounts in shared.items() if amounts}
        self.journal.put(self.shared, head, shared)
        for action in self.roles.modes[head]:
            self.state(action, "shared", json.dumps(shared) if shared else None)

    def mend(self, mending: Mending) -> None:
        for key, overrides in list(self.options.items()):
            if overrides.data or overrides.availability or overrides.non_renewable:
                self.journal.put(self.options, key, mending(overrides))

    def flows(self, action: str, operand: Listed) -> DemandFlows:
        return DemandFlows(self.roles, action, self.supplies[operand.element])

    def operands_of(self, action: str) -> list[Listed]:
        """Those that an action has flows from or to."""
        sketch = self.sketch
        ends = {e.source for e in sketch.incoming[action].values()} | {
            e.target for e in sketch.outgoing[action].values()
        }
        drawn = (s for s in self.supplies.values() if s.element in ends or not ends.isdisjoint(s.stand_ins.values()))
        return [self.directory.entries["operand", supply.element] for supply in drawn]
