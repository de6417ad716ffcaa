"""Flows that lead straight into an action, but can never all arrive. Their author meant a merge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from typing import NamedTuple

from mbse2hfgt.activity import guards
from mbse2hfgt.activity.diagram import FIRING, Activity, Edge, Flows, Kind, Node
from mbse2hfgt.activity.guards import Guard
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import back_arcs, cycles, reachable, topological

MERGES = Argument("assume", "merges")
_MOST_INPUTS = 200  # into one action. Comparing them takes the square


class Knot(NamedTuple):
    """A node with the nodes whose flows it cannot get together. They are those of a loop, or else of branches."""

    node: str
    sources: list[str]
    loop: bool

    def warning(self) -> str:
        if self.loop:
            fault = f"that from {listing(self.sources, 4)} can only come after it, so it never starts"
        else:
            fault = f"those from {listing(self.sources, 4)} never come together, so these branches can never finish"
        return f"{self.node!r} needs all its incoming flows, but {fault}. Draw a merge before it, or give {MERGES}."


def with_merges(activity: Activity, only: Container[str] | None = None) -> tuple[Activity, list[Knot]]:
    """A copy with a merge wherever one was meant, and those places. With `only`, just the branches into those nodes."""
    successors = _successors(Flows(activity))
    parts = activity.of_kind(Kind.DECISION) or any(node.listens for node in activity.nodes.values())
    if not parts and len(topological(successors)) == len(successors):
        return activity, []
    copy = replace(
        activity,
        nodes=dict(activity.nodes),
        edges=[replace(edge) for edge in activity.edges],
        regions=[replace(region, nodes=set(region.nodes)) for region in activity.regions],
    )
    untangler = _Untangler(copy, only)
    if only is None:
        untangler.open_loops()
    untangler.merge_branches()
    return (copy, untangler.knots) if untangler.knots else (activity, [])


def _successors(flows: Flows, without: Container[str] = ()) -> dict[str, list[str]]:
    return {
        name: [edge.target for edge in flows.outgoing[name] if edge.id not in without] if flows.drives(name) else []
        for name in flows.nodes
    }


class _Untangler:
    def __init__(self, activity: Activity, only: Container[str] | None) -> None:
        self.activity, self.nodes, self.flows, self.only = activity, activity.nodes, Flows(activity), only
        self.knots: list[Knot] = []
        self._guards: dict[str, Guard] = {}  # by edge
        self._crowded: set[str] = set()  # the edges that may carry several tokens, which can then decide differently
        self._branches = {node.id: len(self.flows.outgoing[node.id]) for node in activity.of_kind(Kind.DECISION)}
        # To come from an interrupt that is listened for, or from the work in its region, is a choice too.
        self._regions = {
            f"region {number}": region
            for number, region in enumerate(activity.regions)
            if not region.final and any(self.nodes[name].listens for name in region.nodes & self.nodes.keys())
        }
        self._branches |= dict.fromkeys(self._regions, 2)

    def _inputs(self, name: str) -> list[list[Edge]]:
        """What an action needs: of each list, one flow."""
        by_pin: dict[str, list[Edge]] = defaultdict(list)
        for edge in self.flows.incoming[name]:
            if self.flows.drives(edge.source):
                by_pin[edge.target_pin.id if edge.target_pin else edge.id].append(edge)
        return list(by_pin.values())

    def _through(self, kind: Kind, name: str, inputs: list[list[Edge]]) -> list[Edge]:
        if len(inputs) == 1:
            return inputs[0]
        if kind is Kind.JOIN:
            inputs = [self._through(Kind.MERGE, name, [[edge] for edge in edges]) for edges in inputs]
        return [self.flows.gather(self.activity, kind, [edge for edges in inputs for edge in edges])]

    def _note(self, name: str, inputs: list[list[Edge]], *, loop: bool) -> None:
        sources = dict.fromkeys(self.nodes[edge.source].label for edges in inputs for edge in edges)
        self.knots.append(Knot(self.nodes[name].label.removesuffix(" (start)"), list(sources), loop))

    def open_loops(self) -> None:
        """Follow the tokens from the start. Where they stick for a flow that only they could cause, merge that."""
        live: set[str] = set()
        awaited: dict[str, list[list[Edge]]] = {}  # of each node's inputs, those that have not been seen to come

        def can_fire(name: str) -> bool:
            if self.nodes[name].kind not in FIRING:
                return not self.flows.incoming[name] or any(e.source in live for e in self.flows.incoming[name])
            if name not in awaited:
                awaited[name] = self._inputs(name)
            while awaited[name] and any(edge.source in live for edge in awaited[name][-1]):
                awaited[name].pop()
            return not awaited[name]

        def spread(name: str) -> Iterator[str]:
            live.add(name)
            yield from (e.target for e in self.flows.outgoing[name] if e.target not in live and can_fire(e.target))

        while True:
            reachable([name for name in self.nodes if name not in live and can_fire(name)], spread)
            if not self._open_one_loop(live):
                return
            awaited.clear()

    def _open_one_loop(self, live: set[str]) -> bool:
        def first_inputs(name: str) -> list[list[Edge]]:
            return [edges for edges in self._inputs(name) if any(edge.source in live for edge in edges)]

        def onwards(name: str) -> Iterator[str]:
            return (edge.target for edge in self.flows.outgoing[name] if edge.target not in live)

        stuck = [name for name, node in self.nodes.items() if node.kind in FIRING and name not in live]
        stuck = [name for name in stuck if first_inputs(name)]
        behind = {name: set(reachable([name], onwards)) for name in stuck}
        for name in sorted(stuck, key=lambda name: -len(behind[name])):  # the first on the way has most behind it
            first = first_inputs(name)
            later = [edges for edges in self._inputs(name) if edges not in first]
            if all(edge.source in behind[name] for edges in later for edge in edges):
                self._note(name, later, loop=True)
                self._through(Kind.MERGE, name, [self._through(Kind.JOIN, name, first), *later])
                return True
        return False

    def merge_branches(self) -> None:
        successors = _successors(self.flows)
        loops = {name: members for members in map(frozenset, cycles(successors)) for name in members}
        roots = [name for name in self.nodes if not self._inputs(name)]
        backwards = set(back_arcs(roots, successors))
        back = {edge.id for edge in self.activity.edges if (edge.source, edge.target) in backwards}
        for name in topological(_successors(self.flows, back)):
            inputs = [forward for edges in self._inputs(name) if (forward := [e for e in edges if e.id not in back])]
            guard, crowded = self._arrival(self.nodes[name], inputs)
            self._pass_on(self.nodes[name], guard, crowded, loops.get(name, frozenset()))

    def _guard(self, edges: list[Edge]) -> Guard:
        return guards.any_of([self._guards.get(edge.id, {}) for edge in edges], self._branches)

    def _arrival(self, node: Node, inputs: list[list[Edge]]) -> tuple[Guard, bool]:
        edges = [edge for each in inputs for edge in each]
        crowded = any(edge.id in self._crowded or edge.weight > 1 for edge in edges)
        if node.kind not in FIRING:
            own = [self._guards.get(edge.id, {}) for edge in edges]
            return self._guard(edges), crowded or len(own) > _MOST_INPUTS or not guards.pairwise_exclusive(own)
        if 1 < len(inputs) <= _MOST_INPUTS and (self.only is None or node.id in self.only):
            apart = [each for each in inputs if any(self._apart(each, other) for other in inputs)]
            if apart:
                self._note(node.id, apart, loop=False)
                inputs = self._combined(node.id, inputs)
        return guards.all_of(map(self._guard, inputs)), crowded

    def _apart(self, first: list[Edge], second: list[Edge]) -> bool:
        return first is not second and guards.exclusive(self._guard(first), self._guard(second))

    def _combined(self, name: str, inputs: list[list[Edge]]) -> list[list[Edge]]:
        """Inputs that are all needed. Each is a merge of what is apart, with a join for what comes together."""
        combined = []
        for group in _connected(inputs, self._apart):
            ways = _connected(group, lambda first, second: not self._apart(first, second))
            if len(ways) == 1:
                ways = [[each] for each in group]  # no merges and joins say it exactly, so any one will do
            joined = [self._guarded(Kind.JOIN, name, self._combined(name, way) if way[1:] else way) for way in ways]
            combined.append(self._guarded(Kind.MERGE, name, joined))
        return combined

    def _guarded(self, kind: Kind, name: str, inputs: list[list[Edge]]) -> list[Edge]:
        own = list(map(self._guard, inputs))
        edges = self._through(kind, name, inputs)
        if len(inputs) > 1:
            self._guards[edges[0].id] = guards.all_of(own) if kind is Kind.JOIN else guards.any_of(own, self._branches)
        return edges

    def _pass_on(self, node: Node, guard: Guard, crowded: bool, loop: frozenset[str]) -> None:
        outgoing = self.flows.outgoing[node.id]
        for edge in outgoing:
            own = guard
            if node.kind is Kind.DECISION and len(outgoing) > 1 and not crowded:
                own = {**guard, node.id: frozenset([edge.id])}
            for name, region in self._regions.items():
                if node.id in region.nodes and edge.target not in region.nodes and not crowded:
                    own = {**own, name: frozenset(["interrupted" if edge.id in region.edges else "left"])}
            every_round = bool(loop) and node.kind in FIRING and edge.target not in loop
            if every_round:
                own = {decision: taken for decision, taken in own.items() if decision not in loop}
            self._guards[edge.id] = own
            if crowded or every_round:
                self._crowded.add(edge.id)


def _connected(inputs: list[list[Edge]], linked: Callable[[list[Edge], list[Edge]], bool]) -> list[list[list[Edge]]]:
    left, groups = list(range(len(inputs))), []
    while left:
        group = reachable(left[:1], lambda a: [b for b in range(len(inputs)) if linked(inputs[a], inputs[b])])
        groups.append([inputs[index] for index in sorted(group)])
        left = [index for index in left if index not in group]
    return groups
