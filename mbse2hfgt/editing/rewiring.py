"""Adding and cutting flows so that the diagram stays one that UML allows, and that a person would draw."""

from __future__ import annotations

from collections.abc import Iterable

from mbse2hfgt.activity.diagram import PIN, Edge, Kind
from mbse2hfgt.editing.roles import Roles

_CONTROL_NODES = (Kind.FORK, Kind.JOIN, Kind.DECISION, Kind.MERGE)
_OBJECT_NODES = (Kind.BUFFER, Kind.STORE, Kind.PARAMETER)


class Rewiring:
    def __init__(self, roles: Roles) -> None:
        self.roles, self.sketch, self.nodes = roles, roles.sketch, roles.nodes
        self._ties: dict[str, None] = {}  # the new flows from the start and to the end, which a link makes needless

    def name(self, node: str) -> str:
        return self.nodes[node].name or self.nodes[node].metaclass

    def connect(self, first: str, second: str) -> Edge:
        """A flow by which one action precedes another. Actions fork and join by themselves, so most need no node."""
        roles, names = self.roles, (self.name(first), self.name(second))
        source, target = roles.exit(first), self._inlet(second)
        if source in roles.completions and (first in roles.modes or self._takes_objects(target)):
            edge = self.sketch.add_flow(source, target, "link", *names, pin=f"after {names[0]}")
        else:
            edge = self.sketch.add_flow(
                first if source in roles.completions else self._outlet(source), target, "link", *names
            )
        if roles.paper_form(first):  # there, only the first actions hang on the start, and the last on the finish
            for spare in roles.ins(target):
                if self.nodes[spare.source].kind is Kind.INITIAL:
                    self.sketch.drop_edge(spare.id)
            for spare in roles.outs(source):
                if spare.target == roles.finish:
                    self.sketch.drop_edge(spare.id)
        for spare in [*roles.ins(target), *roles.outs(source)]:
            if spare.id in self._ties:
                self.cut(spare)
        self.balance(source)
        self.match_kinds(source)
        self.match_kinds(target)
        return self.sketch.edges.get(edge.id) or roles.ins(roles.entry(second))[0]

    def _takes_objects(self, node: str) -> bool:
        return self.nodes[node].metaclass == "OpaqueAction" or self.nodes[node].kind in _CONTROL_NODES

    def _inlet(self, head: str) -> str:
        """Where one more flow can lead in. The decision between modes takes only one, so a join goes before it."""
        entry = self.roles.entry(head)
        edges = self.roles.ins(entry)
        from_start = self.roles.paper_form(head) and all(self.nodes[e.source].kind is Kind.INITIAL for e in edges)
        if entry == head or not edges or from_start:
            return entry
        before = edges[0].source
        if self.nodes[before].kind is Kind.JOIN and len(self.roles.outs(before)) == 1:
            return before
        return self.insert(Kind.JOIN, edges[0], self.name(head))

    def _outlet(self, node: str) -> str:
        """Where one more flow can lead out. A merge and an initial node give only one, so a fork goes after them."""
        edges = self.roles.outs(node)
        if self.nodes[node].kind is Kind.ACTION or len(edges) != 1:
            return node
        after = edges[0].target
        if self.nodes[after].kind is Kind.FORK and len(self.roles.ins(after)) == 1:
            return after
        return self.insert(Kind.FORK, edges[0], self.name(after))

    def insert(self, kind: Kind, edge: Edge, label: str) -> str:
        """Put a fork or a join into a flow. The flow keeps the end that its guard, weight and lag belong to."""
        node = self.sketch.add_node(kind, kind.name.lower(), label, edge.target)
        pin = None if edge.control else ""
        if kind is Kind.JOIN:
            self.sketch.change(edge, target=node, target_pin=None)
            self.sketch.add_flow(node, edge.target, "ready", label, target_pin=edge.target_pin, pin=pin)
        else:
            self.sketch.change(edge, source=node, source_pin=None)
            self.sketch.add_flow(edge.source, node, "fork", label, source_pin=edge.source_pin, pin=pin)
        return node

    def dissolve(self, node: str) -> None:
        """Take out a node with one flow in and one out, which become one."""
        [into], [out] = self.roles.ins(node), self.roles.outs(node)
        if into.id not in self.sketch.drawn_edges and not self.sketch.gaps_on[into.id] and not into.label:
            self.sketch.change(out, source=into.source, source_pin=into.source_pin)
        else:
            self.sketch.change(into, target=out.target, target_pin=out.target_pin)
        self.sketch.drop_node(node)

    def balance(self, node: str) -> None:
        """A completion buffer is given just what its takers need."""
        if node in self.roles.completions and node in self.nodes:
            needed = sum(max(1, edge.weight) for edge in self.roles.outs(node))
            for edge in self.roles.ins(node):
                if max(1, edge.weight) != max(1, needed):
                    self.sketch.change(edge, weight=max(1, needed))

    def cut(self, edge: Edge) -> None:
        """Remove a flow, and the forks and joins that it leaves without a purpose."""
        if edge.id not in self.sketch.edges:
            return
        self.sketch.drop_edge(edge.id)
        self.balance(edge.source)
        for node in (edge.source, edge.target):
            if node not in self.nodes or self.nodes[node].kind not in (Kind.FORK, Kind.JOIN):
                continue
            ins, outs = self.roles.ins(node), self.roles.outs(node)
            if (not outs and all(self._can_end(e) for e in ins)) or (not ins and node == edge.target):
                for other in (*ins, *outs):
                    self.cut(other)
                if node in self.nodes and not (self.sketch.incoming[node] or self.sketch.outgoing[node]):
                    self.sketch.drop_node(node)
            elif len(ins) == len(outs) == 1 and node not in self.sketch.drawn_nodes:
                self.dissolve(node)
                self.match_kinds(ins[0].source)
                self.match_kinds(outs[0].target)
            else:
                self.match_kinds(node)

    def _can_end(self, edge: Edge) -> bool:
        """Whether a flow can go without taking a branch from a decision, or a taker from a shared buffer."""
        kind = self.nodes[edge.source].kind
        return kind in (Kind.ACTION, Kind.INITIAL, Kind.PARAMETER) or self.roles.passes(edge.source)

    def tie_up(self, heads: Iterable[str]) -> None:
        """Lead from the start to each that nothing precedes, and to the end from each that nothing follows."""
        for head in [head for head in heads if head in self.nodes]:
            if not self.roles.ins(self.roles.entry(head)):
                self._begin(head)
            if not self.roles.outs(self.roles.exit(head)):
                self._end(head)

    def _begin(self, head: str) -> None:
        roles, entry = self.roles, self.roles.entry(head)
        initials = [n for n in roles.of_kind[self.nodes[head].owner, Kind.INITIAL] if n in self.nodes]
        if initials:
            source = initials[0] if roles.paper_form(head) else self._outlet(initials[0])
        elif entry != head:
            source = self.sketch.add_node(Kind.INITIAL, "start", self.name(head), head)
        else:
            return  # an action without flows in starts with its activity
        self.sketch.journal.put(self._ties, self.sketch.add_flow(source, entry, "begin", self.name(head)).id, None)
        self.match_kinds(entry)

    def _end(self, head: str) -> None:
        """The first token at an activity final node ends everything, so the last actions meet in a join before it."""
        roles, source, name = self.roles, self.roles.exit(head), self.name(head)
        finals = [n for n in roles.of_kind[self.nodes[head].owner, Kind.FINAL] if n in self.nodes]
        finals = [final for final in finals if self.nodes[final].metaclass == "ActivityFinalNode"]
        earlier = roles.before(head).actions if finals else {}
        taken_over = [e for other in earlier for e in roles.outs(other) if e.target in finals and e.control]
        if roles.finish in self.nodes and self.nodes[roles.finish].owner == self.nodes[head].owner:
            target = "" if roles.branches(head) else roles.finish
        elif taken_over and source == head:
            self.sketch.change(taken_over[0], source=head)
            return
        else:
            target = self._before_final(finals[0]) if len(finals) == 1 and not roles.branches(head) else ""
        if target:
            edge = self.sketch.add_flow(source, target, "end", name, pin=name if source in roles.completions else None)
            self.sketch.journal.put(self._ties, edge.id, None)
            self.balance(source)
            self.match_kinds(target)

    def _before_final(self, final: str) -> str:
        edges = self.roles.ins(final)
        if len(edges) != 1:
            return "" if edges else final
        before = edges[0].source
        if self.nodes[before].kind is Kind.JOIN and len(self.roles.outs(before)) == 1:
            return before
        return self.insert(Kind.JOIN, edges[0], "end")

    def match_kinds(self, node: str) -> None:
        """UML lets a control node give objects if it takes any, and else control. Its flows out follow that."""
        queue = [node]
        for name in queue:
            if name not in self.nodes or self.nodes[name].kind not in _CONTROL_NODES or not self.roles.ins(name):
                continue
            control = all(edge.control for edge in self.roles.ins(name))
            for edge in self.roles.outs(name):
                if edge.control != control and self.make(edge, control=control):
                    queue += [edge.target] * (queue.count(edge.target) < 3)

    def make(self, edge: Edge, *, control: bool) -> bool:
        """Turn a flow into a control flow or an object flow, where its ends allow that."""
        ends = [self.nodes[edge.source], self.nodes[edge.target]]
        if control:
            shared = [e for e in self.roles.ins(edge.target) if edge.target_pin and e.target_pin == edge.target_pin]
            possible = len(shared) < 2 and not any(end.kind in _OBJECT_NODES for end in ends)
        else:
            possible = all(end.kind is not Kind.ACTION or end.metaclass == "OpaqueAction" for end in ends)
        if not possible:
            self.sketch.warn(
                f"A control flow and an object flow now meet before {self.name(edge.target)!r}. "
                "The schedule is right, but UML does not allow that: mend it in the modelling tool."
            )
        elif control:
            self.leave_pin(edge)
            self.sketch.change(edge, control=True, source_pin=None, target_pin=None, weight=1)
        else:
            self.sketch.with_pins(edge, "ready")
        return possible

    def leave_pin(self, edge: Edge) -> None:
        """Say so if a pin of the user's own is to lose its flow."""
        pin = edge.target_pin
        if pin and not pin.id.endswith(PIN) and self.nodes[edge.source].kind is not Kind.BUFFER:
            self.sketch.warn(f"The pin {pin.name or pin.id!r} of {self.name(edge.target)!r} no longer has a flow.")
