"""Removing an action so that what came before it still precedes what came after."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.editing.linking import Linking
from mbse2hfgt.editing.modes import without_modes


class Removal:
    def __init__(self, linking: Linking) -> None:
        self.linking, self.wiring, self.roles, self.sketch = linking, linking.wiring, linking.roles, linking.sketch

    def remove(self, head: str) -> None:
        roles, sketch = self.roles, self.sketch
        without_modes(self.wiring, head)
        before, after = roles.before(head), roles.after(head)
        if any(roles.constraints(head)) or any(before.actions.values()) or any(after.actions.values()):
            sketch.warn(f"The lags to and from {self.wiring.name(head)!r} have gone with it.")
        for edge in [*sketch.incoming[head].values(), *sketch.outgoing[head].values()]:
            if edge.source == edge.target or edge.source in roles.supply or edge.target in roles.supply:
                self._drop_supply(edge)
        # What it did not wait for, what follows it must not wait for either.
        self._end([edge for edge in roles.ins(head) if roles.is_unheeded(edge)], head)
        buffered = roles.exit(head) != head or any(edge.source in roles.completions for edge in roles.ins(head))
        if before.plain and after.plain and (buffered or sketch.is_text or head not in sketch.drawn_nodes):
            self._link_around(head, list(before.actions), list(after.actions))
        else:
            self._bypass(head)

    def _drop_supply(self, edge: Edge) -> None:
        """With it goes a decision or a merge that only led an operand to this action, or from it."""
        self.sketch.drop_edge(edge.id)
        for node in (edge.source, edge.target):
            routing = node in self.roles.supply and self.roles.nodes[node].kind is not Kind.BUFFER
            if routing and not (self.sketch.incoming[node] and self.sketch.outgoing[node]):
                self.sketch.drop_node(node)

    def _link_around(self, head: str, before: list[str], after: list[str]) -> None:
        """Link each action before it to each after it, as in a project."""
        roles, last = self.roles, self.roles.exit(head)
        for edge in [*roles.ins(head), *roles.outs(last), *roles.outs(head)]:
            if edge.id in self.sketch.edges:
                if edge.target != head:
                    self.wiring.leave_pin(edge)
                self.wiring.cut(self.sketch.edges[edge.id])
        for node in dict.fromkeys([last, head]):
            self.sketch.drop_node(node)
        for second in (second for second in after if second != head):
            linked = roles.before(second).actions
            for first in (first for first in before if first not in linked and first not in (head, second)):
                self.wiring.connect(first, second)
        self.wiring.tie_up([*before, *after])

    def _bypass(self, head: str) -> None:
        """An action joins its flows in and forks its flows out. Leave just that, so that each branch stays."""
        roles, sketch = self.roles, self.sketch
        for edge in [*roles.ins(head), *roles.outs(head)]:
            for gap in list(sketch.gaps_on[edge.id].values()):
                sketch.drop_gap(gap)
        if len({edge.control for edge in (*roles.ins(head), *roles.outs(head))}) > 1:
            self._without_objects(head)
        self._merge_alternatives(head)
        if not roles.outs(head):
            self._end(roles.ins(head), head)
        elif not roles.ins(head):
            self._start_here(head)
        if roles.ins(head):
            self._pass_through(head)
        sketch.drop_node(head)

    def _without_objects(self, head: str) -> None:
        """What it took and gave goes with it. Where such a flow also gave an order, a control flow keeps that."""
        roles, wiring = self.roles, self.wiring
        for edge in [e for e in roles.ins(head) if not e.control]:
            reach = roles.along([edge], forward=False)
            if reach.plain and not self._is_alternative(edge):
                wiring.cut(edge)
                for other in [other for other in reach.actions if other not in {e.source for e in roles.ins(head)}]:
                    wiring.connect(other, head)
        for edge in [e for e in roles.outs(head) if not e.control and e.id in self.sketch.edges]:
            reach = roles.along([edge], forward=True)
            if reach.plain and not self._is_alternative(edge):
                wiring.leave_pin(edge)
                wiring.cut(edge)
                for other in [other for other in reach.actions if other not in {e.target for e in roles.outs(head)}]:
                    self.sketch.add_flow(head, other, "link", wiring.name(head), wiring.name(other))

    def _alternatives(self, node: str) -> dict[str, list[Edge]]:
        """The flows that share a pin, of which any one will do."""
        by_pin = defaultdict(list)
        for edge in self.roles.ins(node):
            by_pin[edge.target_pin.id if edge.target_pin else ""].append(edge)
        return {pin: edges for pin, edges in by_pin.items() if pin and len(edges) > 1}

    def _is_alternative(self, edge: Edge) -> bool:
        return edge.target_pin is not None and edge.target_pin.id in self._alternatives(edge.target)

    def _merge_alternatives(self, head: str) -> None:
        for edges in self._alternatives(head).values():
            merge = self.sketch.add_node(Kind.MERGE, "merge", self.wiring.name(head), head)
            for edge in edges:
                self.sketch.change(edge, target=merge, target_pin=None)
            self.sketch.add_flow(merge, head, "merged", self.wiring.name(head), control=False)

    def _end(self, edges: list[Edge], head: str) -> None:
        """Take these flows off the action. A branch that ended in it still has to end somewhere."""
        roles, final = self.roles, ""
        for edge in edges:
            bare = replace(edge, target_pin=None)  # so that it is followed, also from an optional pin
            if roles.along([bare], forward=False).plain or roles.nodes[edge.source].kind is Kind.STORE:
                self.wiring.cut(edge)
            elif edge.id in self.sketch.edges:
                final = final or self.sketch.add_node(
                    Kind.FINAL, "final", self.wiring.name(head), head, "", "FlowFinalNode"
                )
                self.sketch.change(edge, target=final, target_pin=None)

    def _start_here(self, head: str) -> None:
        """What the action set going still has to start, unless it is an action, which starts by itself."""
        outs = self.roles.outs(head)
        if self.roles.along(outs, forward=True).plain and not any(self._alternatives(e.target) for e in outs):
            for edge in outs:
                self.wiring.leave_pin(edge)
                self.wiring.cut(edge)
        else:
            start = self.sketch.add_node(Kind.INITIAL, "start", self.wiring.name(head), head)
            self.sketch.add_flow(start, head, "begin", self.wiring.name(head))

    def _pass_through(self, head: str) -> None:
        roles, sketch, label = self.roles, self.sketch, self.wiring.name(head)
        ins, outs = roles.ins(head), roles.outs(head)
        # Two flows become one only if at most one of them says something of its own.
        both_matter = len(ins) == len(outs) == 1 and self._matters(ins[0]) and self._matters(outs[0])
        if len(ins) > 1 or both_matter:
            join = sketch.add_node(Kind.JOIN, "join", label, head)
            control = all(edge.control for edge in ins)
            for edge in ins:
                sketch.change(edge, target=join, target_pin=None)
            ins = [sketch.add_flow(join, head, "joined", label, control=control)]
        [into] = ins
        if len(outs) > 1:
            fork = sketch.add_node(Kind.FORK, "fork", label, head)
            sketch.change(into, target=fork, target_pin=None)
            for edge in outs:
                sketch.change(edge, source=fork, source_pin=None)
            self.wiring.match_kinds(fork)
        else:
            self._splice(into, outs[0])

    def _matters(self, edge: Edge) -> bool:
        guarded = self.roles.nodes[edge.source].kind is Kind.DECISION
        return (
            guarded
            or edge.weight > 1
            or edge.id in self.sketch.decision_inputs
            or edge.source in self.roles.completions
        )

    def _splice(self, into: Edge, out: Edge) -> None:
        sketch, roles = self.sketch, self.roles
        alike = (
            e for e in roles.outs(into.source) if e.target == out.target and e.control and into.control and out.control
        )
        waits = roles.nodes[out.target].kind in (Kind.ACTION, Kind.JOIN)
        if any(alike) and waits and roles.nodes[into.source].kind in (Kind.ACTION, Kind.FORK):
            self.wiring.cut(into)
            self.wiring.cut(out)
        elif self._matters(out) or into.id not in sketch.drawn_edges or into.control != out.control:
            self._keep_out(into, out)
        else:
            sketch.change(into, target=out.target, target_pin=out.target_pin)
            sketch.drop_edge(out.id)

    def _keep_out(self, into: Edge, out: Edge) -> None:
        sketch, source = self.sketch, self.roles.nodes[into.source]
        if self._matters(into):  # and the two differ in kind
            into = sketch.change(
                into, target=self.sketch.add_node(Kind.JOIN, "join", source.name, into.target), target_pin=None
            )
            sketch.change(out, source=into.target, source_pin=None)
            self.wiring.match_kinds(into.target)
            return
        sketch.drop_edge(into.id)
        out = sketch.change(out, source=into.source, source_pin=into.source_pin)
        if into.control != out.control and source.metaclass == "OpaqueAction" and not out.control:
            sketch.with_pins(out, "done")
        elif into.control != out.control:
            self.wiring.make(out, control=into.control)
            self.wiring.match_kinds(out.target)
