"""An activity's nodes as the steps of an action, and its flows as successions.

The language joins and forks at any step, so the nodes that only pass precedence on have no statement of their own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mbse2hfgt.activity.diagram import FIRING, Activity, Edge, Flows, Gap, Kind, Node
from mbse2hfgt.activity.patterns import alternative_pins, completion_buffers, is_straight
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import reachable

_KEYWORDS = {Kind.FORK: "fork", Kind.JOIN: "join", Kind.DECISION: "decide", Kind.MERGE: "merge"}


@dataclass(eq=False)
class Declaration:
    """A step, or with the `kind` start or done, that event of its `parent`. A task has a node for each mode."""

    kind: str  # task, call, terminate, or the keyword of a control node
    parent: Declaration | None
    nodes: list[Node] = field(default_factory=list)

    def outwards(self) -> list[Declaration]:
        return reachable([self], lambda piece: [piece.parent] if piece.parent else [])


class NewSuccession(NamedTuple):
    """A succession. It is `loose` if what it brings need not be taken, as with an object flow."""

    source: Declaration
    target: Declaration
    edge: Edge | None = None
    gap: Gap | None = None
    loose: bool = False


class ActionShape:
    """`entries` and `exits` have, by node, the piece that flows lead to and the one that they leave."""

    def __init__(self, activity: Activity, warnings: list[str]) -> None:
        self.activity, self.nodes, self.flows, self.warnings = activity, activity.nodes, Flows(activity), warnings
        self.completions = completion_buffers(self.flows)
        self.straight = is_straight(self.flows, self.nodes, self.completions)
        self.pieces: list[Declaration] = []
        self.arrows: list[NewSuccession] = []
        self.entries: dict[str, Declaration] = {}
        self.exits: dict[str, Declaration] = {}
        self._events: dict[tuple[str, Declaration | None], Declaration] = {}
        self._left_out = self._never_running()
        self._parents = self._nest()
        self._place_nodes()
        self._add_arrows()

    def _ins(self, name: str) -> list[Edge]:
        """The flows that say when it may run."""
        sources = ((edge, self.nodes[edge.source]) for edge in self.flows.incoming[name])
        return [edge for edge, source in sources if not (source.id in self._left_out or self._is_supply(source))]

    def _outs(self, name: str) -> list[Edge]:
        edges = self.flows.outgoing[name]
        return [edge for edge in edges if not (edge.target in self._left_out or self.nodes[edge.target].operand)]

    def _is_supply(self, node: Node) -> bool:
        """An operand, or data that is there from the start."""
        if node.kind is Kind.STORE:
            return self.flows.fed_only_after_use(node.id)
        return bool(node.operand) or (node.kind is Kind.BUFFER and not self.flows.incoming[node.id])

    def _never_running(self) -> set[str]:
        """What only an interrupt sets going. As a step that nothing leads to, it would start at once."""
        gone: set[str] = set()

        def following(name: str) -> Iterator[str]:
            gone.add(name)
            for target in (self.nodes[edge.target] for edge in self.flows.outgoing[name]):
                feeding = (edge.source in gone for edge in self.flows.incoming[target.id])
                if not target.operand and (target.kind in FIRING or all(feeding)):
                    yield target.id

        reachable([name for name, node in self.nodes.items() if node.listens], following)
        if lost := [self.nodes[name].label for name in self.nodes if name in gone and self.nodes[name].task]:
            self.warnings.append(f"Interrupts are left out, and with them {listing(lost)}.")
        elif regions := [region.name for region in self.activity.regions if not region.final]:
            self.warnings.append(f"Nothing is cut short in {listing(regions)}: interruptible regions are left out.")
        return gone

    def _nest(self) -> dict[str, Declaration]:
        """The innermost call of each node. A structured node without choices needs none."""
        inside: dict[str, set[str]] = defaultdict(set)
        for node in self.nodes.values():
            for call in reachable([node.call], lambda name: [self.nodes[name].call] if name in self.nodes else []):
                inside[call].update([node.id, node.end])
            if node.end and node.end in self.nodes:
                inside[node.id].update(self.nodes[node.end].after)
        parents: dict[str, Declaration] = {}
        for name in sorted(inside.keys() & self.nodes.keys(), key=lambda name: (-len(inside[name]), name)):
            if name not in self._left_out and any(self.nodes[own].task for own in inside[name] & self.nodes.keys()):
                piece = Declaration("call", parents.get(name), [self.nodes[name]])
                self.entries[name] = self.exits[self.nodes[name].end] = piece
                self.exits[name], self.entries[self.nodes[name].end] = (
                    self._event(k, piece) for k in ("start", "done")
                )
                parents |= dict.fromkeys(inside[name], piece)
        return parents

    def _event(self, kind: str, parent: Declaration | None) -> Declaration:
        return self._events.setdefault((kind, parent), Declaration(kind, parent))

    def _add(self, node: Node, *kinds: str) -> None:
        """One piece, or two in a row."""
        pieces = [Declaration(kind, self._parents.get(node.id), [node]) for kind in kinds]
        self.pieces += pieces
        self.entries[node.id], self.exits[node.id] = pieces[0], pieces[-1]
        self.arrows += [NewSuccession(pieces[0], pieces[1])] if pieces[1:] else []

    def _place_nodes(self) -> None:
        tasks: dict[str, Declaration] = {}
        for node in (node for node in self.nodes.values() if node.task and node.id not in self._left_out):
            piece = tasks.setdefault(node.label, Declaration("task", self._parents.get(node.id)))
            piece.nodes = sorted([*piece.nodes, node], key=lambda own: own.mode or 0)
            self.entries[node.id] = self.exits[node.id] = piece
        for node in self.nodes.values():
            if node.id in self.entries:
                piece = self.entries[node.id]
                self.pieces += [piece] if piece.nodes and piece.nodes[0] is node else []
            elif not (node.id in self._left_out or self._is_supply(node)):
                self._place(node)

    def _place(self, node: Node) -> None:
        ins, outs, parent = self._ins(node.id), self._outs(node.id), self._parents.get(node.id)
        if host := self._host(node, ins, outs):
            self.entries[node.id] = self.exits[node.id] = host
        elif node.kind in (Kind.INITIAL, Kind.PARAMETER) and not ins:
            self.exits[node.id] = self._event("start", parent)
        elif node.kind is Kind.FINAL and not node.flow_final and self._cuts_short(ins):
            self._add(node, *["merge"] * (len(ins) > 1), "terminate")
        elif not self._leads_on(node, outs):
            self.entries[node.id] = self._event("done", parent)
        elif node.kind in (Kind.BUFFER, Kind.STORE, Kind.PARAMETER):
            forks = node.id in self.completions or node.kind is not Kind.BUFFER
            kinds = ["merge"] * (len(ins) > 1) + ["fork" if forks else "decide"] * (len(outs) > 1)
            self._add(node, *(kinds or ["join"]))
        elif node.kind in FIRING:
            kinds = ["join"] * (len(ins) > 1) + ["fork"] * (len(outs) > 1)
            self._add(node, *(kinds or [_KEYWORDS.get(node.kind, "join")]))
        else:
            kinds = ["merge"] * (len(ins) > 1) + ["decide"] * (len(outs) > 1)
            self._add(node, *(kinds or [_KEYWORDS[node.kind]]))

    def _leads_on(self, node: Node, outs: list[Edge]) -> bool:
        if node.id == self.activity.finish or node.kind is Kind.FINAL:
            return False
        return bool(outs) or node.kind in _KEYWORDS

    def _host(self, node: Node, ins: list[Edge], outs: list[Edge]) -> Declaration | None:
        """The task that a node belongs to: its completion buffer, or where its modes part and meet."""
        before, after = (
            {self._task(end) for end in ends} for ends in ([e.source for e in ins], [e.target for e in outs])
        )
        if node.kind is Kind.JOIN and len(outs) == 1 and self.nodes[outs[0].target].kind is Kind.DECISION:
            decision = self.nodes[outs[0].target]
            return self._host(decision, self._ins(decision.id), self._outs(decision.id))
        if node.kind is Kind.DECISION and len(ins) < 2 and len(after) == 1:
            return next(iter(after)) if all(self.nodes[edge.target].mode for edge in outs) else None
        of_modes = node.kind is Kind.MERGE and all(self.nodes[edge.source].mode for edge in ins)
        passes = node.kind is Kind.STORE or node.id in self.completions or (node.kind is Kind.BUFFER and len(outs) < 2)
        return next(iter(before)) if len(before) == 1 and (of_modes or passes) else None

    def _task(self, name: str) -> Declaration | None:
        return self.entries[name] if self.nodes[name].task else None

    def _cuts_short(self, ins: list[Edge]) -> bool:
        """An activity final node ends no more than `done` does where all runs once, or nothing runs side by side."""
        if self.straight or all(edge.source == self.activity.finish for edge in ins):
            return False
        return any(node.kind in (*FIRING, Kind.INITIAL) and self._outs(name)[1:] for name, node in self.nodes.items())

    def _add_arrows(self) -> None:
        gaps = {gap.edge: gap for gap in self.activity.gaps if gap.edge}
        alternatives, merges, weighted = alternative_pins(self.flows, []), dict[str, Declaration](), []
        seen: set[tuple[Declaration, Declaration]] = set()
        for edge in self.activity.edges:
            source, target = self.exits.get(edge.source), self.entries.get(edge.target)
            if not (source and target) or self._goes_without_saying(edge, source, target):
                continue
            if edge.target_pin and (pin := edge.target_pin.id) in alternatives:
                if pin not in merges:
                    self.pieces.append(merges.setdefault(pin, Declaration("merge", target.parent)))
                    self.arrows.append(NewSuccession(merges[pin], target))
                target = merges[pin]
            gap = gaps.get(edge.id) or self._gap_before(edge, gaps)
            if gap or source.kind == "decide" or target.kind == "merge" or (source, target) not in seen:
                self.arrows.append(NewSuccession(source, target, edge, gap, self._is_loose(edge, source, target)))
            seen.update([] if gap else [(source, target)])
            if edge.weight > 1 and not self.completions.keys() & {edge.source, edge.target}:
                weighted.append(f"{self.nodes[edge.source].label} → {self.nodes[edge.target].label}")
        if weighted:
            self.warnings.append(f"A succession carries one token, so {listing(weighted, 6)} loses its weight.")

    def _goes_without_saying(self, edge: Edge, source: Declaration, target: Declaration) -> bool:
        if source is target:  # unless it leads round from a task's end to its start
            return not (self._is_exit(self.nodes[edge.source]) and self._is_entry(self.nodes[edge.target]))
        if source.kind == "start" and target.kind == "done":
            return True
        if target.kind == "done":
            implied = self.activity.finish or self.nodes[edge.target].kind is not Kind.FINAL
            return bool(implied) and source.kind != "decide"
        return source.kind == "start" and target.kind == "task" and bool(self.activity.finish)

    def _is_exit(self, node: Node) -> bool:
        return not (node.mode or node.kind in (Kind.DECISION, Kind.JOIN)) or self.exits[node.id].kind != "task"

    def _is_entry(self, node: Node) -> bool:
        return (
            not (node.mode or node.kind in (Kind.BUFFER, Kind.STORE, Kind.MERGE))
            or self.entries[node.id].kind != "task"
        )

    def _gap_before(self, edge: Edge, gaps: dict[str, Gap]) -> Gap | None:
        """A time on the flow into a node that has no statement holds for those out of it."""
        hosted = not self.nodes[edge.source].task and self.exits[edge.source].kind == "task"
        return next((gaps[own.id] for own in self._ins(edge.source) if own.id in gaps), None) if hosted else None

    def _is_loose(self, edge: Edge, source: Declaration, target: Declaration) -> bool:
        whole = all(end.kind in ("task", "call", "fork", "join") for end in (source, target))
        return whole and not (
            self.straight or edge.control or self.completions.get(edge.source) or target.nodes[0].mode
        )
