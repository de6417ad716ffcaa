"""Links between actions. They mean precedence, whatever forks and joins the flows pass through."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.editing.order import Order
from mbse2hfgt.editing.rewiring import Rewiring

_IN_THE_TOOL = "Change the branches in the modelling tool"


class Lags(NamedTuple):
    """A link's type and its lags as text. A `flowing` one says at least "not before the finish"."""

    type: str = "FS"
    least: str = "0"
    most: str | None = None
    calendar: str = ""
    flowing: bool = True

    @property
    def plain(self) -> bool:
        return self == Lags()


def type_of(gap: Interval) -> str:
    return "".join("S" if start else "F" for start in gap.starts)


class Linking:
    def __init__(self, wiring: Rewiring) -> None:
        self.wiring, self.roles, self.sketch, self.name = wiring, wiring.roles, wiring.sketch, wiring.name
        self._order: Order | None = None

    def link(self, first: str, second: str, lags: Lags) -> None:
        """Add a link. It takes the place of one of the same type between the two."""
        self.check_together(first, second)
        flows = first in self.roles.before(second, through_choices=True).actions
        for gap in self._constraints(first, second, lags.type):
            self.sketch.drop_gap(gap)
        if not lags.flowing:
            if flows and lags.type == "FS":
                self._sever(first, second)
            starts = (lags.type[0] == "S", lags.type[1] == "S")
            self._add_gap([first, second], lags, starts)
            return
        edge = self._own_flow(first, second) if flows else self.precede(first, second)
        if edge is None and not (lags.plain and not self.roles.before(second).actions.get(first)):
            edge = self._with_own_flow(first, second)
        for gap in list(self.sketch.gaps_on[edge.id].values()) if edge else ():
            self.sketch.drop_gap(gap)
        if not lags.plain:
            self._add_gap([edge.id] if edge else [first, second], lags, (False, True))

    def check_together(self, first: str, second: str) -> None:
        if first == second:
            raise InputError(f"{self.name(first)!r} cannot be linked to itself", "Name two actions")
        if self.sketch.nodes[first].activity != self.sketch.nodes[second].activity:
            raise InputError(
                f"{self.name(first)!r} and {self.name(second)!r} are drawn in different activities, "
                "and no flow can leave its activity",
                "Link the call instead of an action inside it",
            )

    def precede(self, first: str, second: str) -> Edge:
        """A new flow between two actions."""
        self.keep_order(first, second)
        if self.roles.branches(first) and self.roles.ins(self.roles.entry(second)) and not self._alike(first, second):
            self.sketch.warn(
                f"A decision or a merge lies between {self.name(first)!r} and {self.name(second)!r}. "
                "With the new flow, only runs in which both come equally often can finish."
            )
        return self.wiring.connect(first, second)

    def keep_order(self, first: str, second: str) -> None:
        roles = self.roles
        if self._order is None and roles.after(second, through_choices=True).actions:
            initials = [node.id for node in self.sketch.nodes.values() if node.kind is Kind.INITIAL]
            starts = roles.along([e for n in initials for e in roles.outs(n)], forward=True, through_choices=True)
            others = [roles.head(node) for node in self.sketch.nodes if roles.is_work(node)]
            self._order = Order([*starts.actions, *others], lambda n: roles.after(n, through_choices=True).actions)
        if self._order and not self._order.put_before(first, second):
            raise InputError(
                f"The link would close a cycle, as {self.name(second)!r} already comes before {self.name(first)!r}",
                "Unlink those first",
            )

    def forget_order(self) -> None:
        """After an edit that was taken back, whose flows the order may still reckon without."""
        self._order = None

    def _alike(self, first: str, second: str) -> bool:
        """Whether flows join the two without passing a choice, so that they run equally often."""
        roles = self.roles

        def beside(node: str) -> list[str]:
            ends = [edge.source for edge in roles.ins(node)] + [edge.target for edge in roles.outs(node)]
            return [n for n in ends if roles.is_work(n) or roles.passes(n) or roles.nodes[n].kind is Kind.INITIAL]

        return second in reachable([first], beside)

    def _own_flow(self, first: str, second: str) -> Edge | None:
        """The flow that stands for this link and for nothing else, on which its lag can stand."""
        sources = (first, self.roles.exit(first))
        return next((edge for edge in self.roles.ins(self.roles.entry(second)) if edge.source in sources), None)

    def _with_own_flow(self, first: str, second: str) -> Edge | None:
        """None where the link runs through a choice: its lag is then a constraint between the two actions."""
        if first not in self.roles.before(second).actions:
            return None
        edge = self.wiring.connect(first, second)
        self._sever(first, second, spared=edge.id)
        return self.sketch.edges.get(edge.id) or self._own_flow(first, second)

    def _add_gap(self, elements: list[str], lags: Lags, starts: tuple[bool, bool]) -> None:
        names = [self.name(n) for n in elements] if len(elements) > 1 else [elements[0].rpartition("link.")[2]]
        identifier = self.sketch.new_id("lag", *names)
        self.sketch.put_gap(Interval(identifier, elements, lags.least, lags.most, starts, "", None, lags.calendar))

    def _constraints(self, first: str, second: str, type: str | None) -> list[Interval]:
        return [
            gap
            for gap in self.roles.constraints(second)
            if list(map(self.roles.head, gap.elements[:2])) == [first, second] and type in (None, type_of(gap))
        ]

    def unlink(self, first: str, second: str, type: str | None) -> None:
        """Remove the links of this type, or of any."""
        gaps = self._constraints(first, second, type)
        flows = type in (None, "FS") and first in self.roles.before(second, through_choices=True).actions
        if not (gaps or flows):
            kind = f"{type} link" if type else "link"
            raise InputError(f"No {kind} leads from {self.name(first)!r} to {self.name(second)!r}", "Check the order")
        for gap in gaps:
            self.sketch.drop_gap(gap)
        if flows:
            self._sever(first, second)

    def _sever(self, first: str, second: str, spared: str = "") -> None:
        roles, names = self.roles, f"{self.name(first)!r} to {self.name(second)!r}"
        conditional = roles.branches(second) and self._follows_a_choice(second)
        while way := self._way_in(first, roles.entry(second), spared):
            others = roles.along([way], forward=False)
            if not others.plain:
                raise InputError(f"The flow from {names} also carries a branch", _IN_THE_TOOL)
            kept = roles.along([e for e in roles.ins(way.target) if e.id != way.id], forward=False).actions
            self.wiring.leave_pin(way)
            for other, gaps in others.actions.items():
                if other != first and (other not in kept or gaps):
                    self.carry(gaps, self.wiring.connect(other, second))
            self.wiring.cut(way)
        if not spared and first in roles.before(second, through_choices=True).actions:
            raise InputError(f"The way from {names} leads through a decision, a merge or a store", _IN_THE_TOOL)
        if conditional and not roles.ins(roles.entry(second)):
            raise InputError(
                f"Without the flow from {names}, nothing would say on which branch that runs",
                "Link it to another action first",
            )
        self.wiring.tie_up([first, second])

    def carry(self, gaps: list[Interval], edge: Edge) -> None:
        for gap in gaps:
            self._add_gap([edge.id], Lags("FS", gap.least or "0", gap.most, gap.calendar), gap.starts)

    def _way_in(self, first: str, node: str, spared: str) -> Edge | None:
        """The flow to cut: as far before the node as it serves that alone."""
        roles = self.roles
        for edge in roles.ins(node):
            reach = roles.along([edge], forward=False)
            if edge.id == spared or first not in reach.actions:
                continue
            shared = len(reach.actions) > 1 or not reach.plain
            alone = roles.nodes[edge.source].kind in (Kind.FORK, Kind.JOIN) and len(roles.outs(edge.source)) == 1
            if not (alone and shared):
                return edge
            if further := self._way_in(first, edge.source, spared):
                return further
        return None

    def _follows_a_choice(self, head: str) -> bool:
        roles = self.roles
        earlier = reachable([head], lambda node: (edge.source for edge in roles.ins(node)))
        return any(roles.nodes[n].kind in (Kind.DECISION, Kind.MERGE) and not roles.passes(n) for n in earlier)

    def put_between(self, action: str, first: str, seconds: list[str]) -> list[str]:
        """Put a new action into the flow that leads from one to others through choices. Returns those that it precedes.

        A flow of its own would force that branch. It stands as late as it is still on the way to all of them.
        """
        direct = self.roles.after(first).actions
        ways = {second: way for second in seconds if second not in direct and (way := self._way(first, second))}
        if not ways:
            return []
        common = [edges[0] for edges in zip(*ways.values(), strict=False) if len({e.id for e in edges}) == 1]
        if not common:
            return []
        merging = (edge for edge, _ in pairwise(common) if self.roles.nodes[edge.target].kind is Kind.MERGE)
        edge = next(merging, common[-1])
        pin = None if edge.control else "ready"
        self.sketch.change(edge, target=action, target_pin=None)
        self.sketch.add_flow(action, edge.target, "next", self.name(action), pin=pin, target_pin=edge.target_pin)
        if pin:
            self.sketch.with_pins(self.sketch.edges[edge.id], pin)
        self._order = None
        return list(ways)

    def _way(self, first: str, second: str) -> list[Edge]:
        """The flows of a shortest way from one action to a next one."""
        roles, ways = self.roles, {first: list[Edge]()}
        queue = [first]
        for node in queue:
            for edge in roles.outs(node):
                if edge.target not in ways:
                    ways[edge.target] = [*ways[node], edge]
                    queue += [] if roles.is_work(edge.target) else [edge.target]
        return ways.get(roles.entry(second), [])
