"""A UML Activity, with only the kinds of element that scheduling needs. Times are whole steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Literal, NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.graphs import reachable, topological
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.network import LinkType, Operand, Summary, Task
from mbse2hfgt.project.outline import Passed


class Kind(StrEnum):
    """The kinds of node, by the metaclass that each is written as."""

    INITIAL = "InitialNode"
    FINAL = "ActivityFinalNode"
    ACTION = "OpaqueAction"
    BUFFER = "CentralBufferNode"
    STORE = "DataStoreNode"
    PARAMETER = "ActivityParameterNode"
    FORK = "ForkNode"
    JOIN = "JoinNode"
    DECISION = "DecisionNode"
    MERGE = "MergeNode"


FIRING = (Kind.ACTION, Kind.FORK, Kind.JOIN)
PIN = "-pin"  # makes the id of a generated pin from that of its flow
UPPER_BOUND = "upper bound"
TIME_EVENT = "time event"


class Fact(NamedTuple):
    """A value as it is stated, and where: "DurationConstraint", "comment" and so on, or in an argument."""

    text: str
    source: str | Argument
    least: str = ""  # of a duration that is an interval, whose max is the text


@dataclass(slots=True)
class Node:
    """An ActivityNode. An action has a `task`, and a buffer that holds an operand has an `operand`."""

    id: str
    kind: Kind
    name: str = ""
    task: Task | None = None  # its flows, not `uses`, say what it needs
    mode: int | None = None
    operand: Operand | None = None
    facts: dict[str, Fact] = field(default_factory=dict)
    element: str = ""  # the xmi:id in the file, which two calls of one activity share; empty if not drawn
    expanded: bool = False  # it is the start or the end of an expanded call or structured node
    after: tuple[str, ...] = ()  # for the end of an expanded call: the nodes inside it
    end: str = ""  # for the start of an expanded call: the node that is its end
    call: str = ""  # the expanded call that it lies in
    mode_cost: float | None = None  # beside the task's cost
    shared: dict[str, dict[str, int]] | None = None  # of a mode: what its activity uses and produces in all modes
    lanes: tuple[str, ...] = ()  # the swimlanes that it is drawn in, the innermost first
    described: str = ""  # of a node without a name, such as "the decision after Weigh"
    beside: str = ""  # of a control node that is implied and not drawn: the node that it belongs to
    flow_final: bool = False  # a final node that ends only its own flow
    accepts: Literal["", "event", "time"] = ""  # what an AcceptEventAction waits for
    listens: bool = False  # it runs only if an interrupt or an exception comes
    least_share: float = 1  # the min of its duration's interval, as a share of the max

    @property
    def label(self) -> str:
        """What messages call it."""
        given = self.task or self.operand
        return given.id if given and given.id else self.name or self.described or self.element or self.id


FROM_DATA = Argument("data")  # the source of the facts in the data table


class Pin(NamedTuple):
    id: str
    name: str


@dataclass(slots=True)
class Edge:
    """An ActivityEdge between two nodes. Where it ends on a pin, the node is the pin's action."""

    id: str
    source: str
    target: str
    control: bool = False
    weight: int = 1
    red: bool = False
    source_pin: Pin | None = None
    target_pin: Pin | None = None
    label: str = ""  # its guard, or else its name
    chosen: bool | None = None  # set for the branches of a pinned decision
    truth: str = ""  # of a Boolean guard, "true" or "false"
    probability: float | None = None  # of a decision's branch


@dataclass(slots=True)
class Gap:
    """A DurationConstraint between events of two actions, or on the edge that leads from one to the other."""

    id: str
    source: str = ""
    target: str = ""
    type: LinkType = "FS"
    least: int | None = 0
    most: int | None = None
    edge: str = ""
    calendar: str = ""


@dataclass(slots=True)
class Region:
    """The nodes that a token on one of the `edges` cuts short.

    It is an InterruptibleActivityRegion, or else all that some `final` nodes end. No nodes means the whole activity.
    """

    name: str
    nodes: set[str]
    edges: set[str]
    final: bool = False


@dataclass(eq=False)
class Activity:
    """A flat activity: calls and structured nodes have been expanded."""

    id: str
    name: str
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    finish: str = ""  # the node that is "Finish Project", if one is drawn
    deadline: int | None = None
    discount_rate: float | None = None
    scale: TimeScale = field(default_factory=TimeScale)
    resources: list[Resource] = field(default_factory=list)
    capabilities: list[Capability] = field(default_factory=list)
    goods: list[str] = field(default_factory=list)  # the blocks that are operands
    operations: dict[str, str] = field(default_factory=dict)  # the element of each capability that is drawn as one
    summaries: list[Summary] = field(default_factory=list)
    passed: list[Passed] = field(default_factory=list)  # the links on summaries, which its flows stand for
    regions: list[Region] = field(default_factory=list)
    repeats: dict[str, int] = field(default_factory=dict)  # by task: how often it is to run
    events: set[str] = field(default_factory=set)  # the tasks that only carry a link between two summaries, by id

    def add(self, node: Node) -> Node:
        self.nodes[node.id] = node
        return node

    def add_beside(self, kind: Kind, near: str, described: str = "") -> Node:
        """A control node that is implied. It lies in the same calls and regions as the node `near` it."""
        name = f"{near}/{kind.name.lower()} {len(self.nodes)}"
        for region in self.regions:
            if near in region.nodes:
                region.nodes.add(name)
        return self.add(Node(name, kind, call=self.nodes[near].call, described=described, beside=near))

    def actions(self) -> list[Node]:
        """The nodes that are the user's activities."""
        return [node for node in self.nodes.values() if node.task and node.task.id not in self.events]

    def of_kind(self, *kinds: Kind) -> list[Node]:
        return [node for node in self.nodes.values() if node.kind in kinds]


class Flows:
    """An activity's edges by node."""

    def __init__(self, activity: Activity) -> None:
        self.nodes = activity.nodes
        self.incoming: dict[str, list[Edge]] = defaultdict(list)
        self.outgoing: dict[str, list[Edge]] = defaultdict(list)
        for edge in activity.edges:
            self.incoming[edge.target].append(edge)
            self.outgoing[edge.source].append(edge)

    def drives(self, name: str) -> bool:
        """Whether a node's tokens set work going. Operands and data are only drawn on when they are needed."""
        node = self.nodes[name]
        return not (node.operand or node.kind is Kind.STORE or (node.kind is Kind.BUFFER and not self.incoming[name]))

    def connect(self, activity: Activity, source: str, target: str) -> Edge:
        edge = Edge(f"{source} to {target}", source, target, control=True)
        activity.edges.append(edge)
        self.outgoing[source].append(edge)
        self.incoming[target].append(edge)
        return edge

    def move(self, edge: Edge, *, source: str = "", target: str = "") -> None:
        """Let a flow start or end at a control node."""
        if source:
            self.outgoing[edge.source].remove(edge)
            edge.source, edge.source_pin = source, None
            self.outgoing[source].append(edge)
        if target:
            self.incoming[edge.target].remove(edge)
            edge.target, edge.target_pin = target, None
            self.incoming[target].append(edge)

    def gather(self, activity: Activity, kind: Kind, edges: list[Edge], near: str = "") -> Edge:
        """Lead flows into one node through a new control node. Returns the flow out of that."""
        target = self.nodes[edges[0].target]
        described = f"the {kind.name.lower()} before {target.label.removesuffix(' (start)')}"
        node, pin = activity.add_beside(kind, near or target.id, described), edges[0].target_pin
        for edge in list(edges):
            edge.label = edge.label or target.label * (self.nodes[edge.source].kind is Kind.DECISION)
            self.move(edge, target=node.id)
        onward = self.connect(activity, node.id, target.id)
        onward.control, onward.target_pin = any(edge.control for edge in edges), pin if len(edges) == 1 else None
        return onward

    def let_go(self, activity: Activity, edges: list[Edge]) -> None:
        """Lead flows into a new flow final node, so that nothing waits for them."""
        final = activity.add_beside(Kind.FINAL, edges[0].target)
        final.flow_final = True
        for edge in list(edges):
            self.move(edge, target=final.id)

    def tasks_from(self, start: str, *, forward: bool, closed: Container[str] = ()) -> list[Node]:
        """The first actions met from a node on, itself included, along the flows or against them, bar the `closed`."""

        def following(name: str) -> Iterable[str]:
            if self.nodes[name].task or self.nodes[name].operand:
                return ()
            edges = (edge for edge in (self.outgoing if forward else self.incoming)[name] if edge.id not in closed)
            return (edge.target if forward else edge.source for edge in edges)

        return [self.nodes[name] for name in reachable([start], following) if self.nodes[name].task]

    def returns(self, buffer: str) -> list[Edge]:
        """The flows that bring back what a buffer lent.

        They come from a taker, or are red and come from behind one. With no colours to go by, they are all the
        flows if these only follow on the takers and give back just what was taken.
        """
        incoming, outgoing = self.incoming[buffer], self.outgoing[buffer]
        takers = {edge.target for edge in outgoing}
        takers |= {end for name in takers if (end := self.nodes[name].end)}
        behind, later = takers, [edge for edge in incoming if edge.source not in takers]
        if any(edge.red for edge in later):
            behind = set(reachable(takers, lambda n: (e.target for e in self.outgoing[n] if n != buffer)))
        elif later and not any(edge.red for edge in incoming) and self._all_comes_back(buffer):
            return list(incoming)
        return [e for e in incoming if e.source in (behind if e.red else takers)]

    def _all_comes_back(self, buffer: str) -> bool:
        node = self.nodes[buffer]
        if "non_renewable" in node.facts or (node.operand and not node.operand.renewable):
            return False
        given, taken = ([edge.weight for edge in side[buffer]] for side in (self.incoming, self.outgoing))
        if sum(given) != sum(taken) and set(given) != set(taken):
            return False
        if not (node.operand or node.facts) and buffer in self._before_any_loop:
            return False
        after = self._after_use(buffer)
        # Where ways part or meet, the flows out and in need not be as many.
        branching = any(self.nodes[name].kind in (Kind.DECISION, Kind.MERGE) for name in after)
        return (branching or sum(given) == sum(taken)) and all(edge.source in after for edge in self.incoming[buffer])

    @cached_property
    def _before_any_loop(self) -> set[str]:
        """Nothing that these give can come back to them, unless by way of a stock. It spares a walk from each."""
        successors = {
            name: [e.target for e in self.outgoing[name] if not _may_have_stock(self.nodes[e.target])]
            + [node.end] * bool(node.end)
            for name, node in self.nodes.items()
        }
        return set(topological(successors))

    def fed_only_after_use(self, holder: str) -> bool:
        """Whether nothing can reach a buffer or a store before something has been taken from it."""
        after = self._after_use(holder)
        return all(edge.source in after for edge in self.incoming[holder])

    def _after_use(self, holder: str) -> set[str]:
        after: set[str] = set()

        def following(name: str) -> Iterable[str]:
            after.add(name)
            if end := self.nodes[name].end:
                yield end
            for edge in self.outgoing[name]:
                inputs, target = self.incoming[edge.target], self.nodes[edge.target]
                if _may_have_stock(target):
                    continue
                if target.kind in FIRING:  # it needs each pin, but only one flow into a pin
                    inputs = [e for e in inputs if e is edge or (e.target_pin and e.target_pin == edge.target_pin)]
                if all(e.source in after for e in inputs):
                    yield edge.target

        return set(reachable([holder], following))


def _may_have_stock(node: Node) -> bool:
    return bool(node.operand or (node.kind is Kind.BUFFER and node.facts))
