"""What the reader of a model format yields: an activity's nodes and edges, and the facts around them.

An `element` is the file's id of something drawn. A node has an id of its own, as two calls can share an element.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Activity, Fact, Kind, Node
from mbse2hfgt.activity.facts import Facts, Interval
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.names import folded
from mbse2hfgt.project.network import Task

MAX_EXPANDED_NODES = 2_000_000  # and flows
MAX_CALL_DEPTH = 50


class Expansion(NamedTuple):
    """An expanded call or structured node, with the nodes of its start, its end and all between."""

    name: str
    enter: str
    leave: str
    members: list[str]


@dataclass
class Lane:
    """The swimlanes of one name."""

    name: str
    element: str
    represents: str = ""  # the element of a block or a part
    facts: dict[str, Fact] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)
    partitions: dict[str, str] = field(default_factory=dict)  # the element of each, with that of its activity


class Heading(NamedTuple):
    """A partition that is a «Summary» of the outline, with the element of the one around it."""

    element: str
    name: str
    tags: dict[str, str]
    parent: str


@dataclass
class Events:
    """The actions that send and that accept each signal."""

    sent: dict[str, list[str]] = field(default_factory=dict)
    accepted: dict[str, list[str]] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    sent_anywhere: set[str] = field(default_factory=set)  # in the whole file


class Parameter(NamedTuple):
    """What stands behind a pin of a call. `nodes` are the parameter's own, if the call is expanded."""

    pin: str
    name: str
    output: bool
    stream: bool = False
    exception: bool = False
    sets: Sequence[str] = ()
    nodes: Sequence[str] = ()


class Operation(NamedTuple):
    element: str
    name: str
    methods: Sequence[str] = ()


class Classifier(NamedTuple):
    """A block, a part or an actor. `generals` are the elements of its type and of what it specialises."""

    element: str
    name: str  # its own, or else that of its type
    own_name: str
    is_class: bool
    abstract: bool
    stereotypes: set[str]
    generals: list[str]
    operations: list[Operation]
    behaviours: list[Operation]  # that are allocated to it


class Assignment(NamedTuple):
    """What a file says of who does an action."""

    called: str = ""  # the element of an operation or a behaviour
    process: str = ""  # the name of that
    operation: str = ""
    suppliers: Sequence[tuple[str, str]] = ()  # it is allocated to these: a classifier, and perhaps its operation
    astray: tuple[str, int | None, bool] | None = None  # an unknown supplier, the line, and if it is in another file
    own_work: bool = True  # it does not just wait for an event, send a signal or ask another object
    line: int | None = None


@dataclass
class Drawing:
    """Numbers are still text in the nodes' facts, and expanded calls are not yet joined to what is inside them."""

    activity: Activity
    facts: Facts
    timed: Container[str] = ()  # the folded names that a data table gives a duration
    own: dict[str, Fact] = field(default_factory=dict)  # of the activity itself
    expansions: list[Expansion] = field(default_factory=list)  # the innermost first
    exits: dict[str, str] = field(
        default_factory=dict
    )  # by an expansion's start: the final node that its one token gets to
    intervals: list[tuple[Interval, list[str]]] = field(default_factory=list)  # each on an edge, or on two nodes
    decision_inputs: set[str] = field(default_factory=set)  # edges
    optional_pins: set[str] = field(default_factory=set)  # inputs whose lower bound is 0
    parameters: dict[str, list[Parameter]] = field(default_factory=dict)  # of the calls that have special ones
    probabilities: dict[str, str] = field(default_factory=dict)  # by edge, or by "call set" for a ParameterSet
    events: Events = field(default_factory=Events)
    lanes: dict[str, Lane] = field(default_factory=dict)
    headings: list[Heading] = field(default_factory=list)  # each after the one around it
    heading_of: dict[str, str] = field(default_factory=dict)  # by node
    classifiers: dict[str, Classifier] = field(default_factory=dict)  # by element
    assignments: dict[str, Assignment] = field(default_factory=dict)  # by node
    _calls: list[tuple[str, str]] = field(default_factory=list)  # the activities being read, with their names

    @property
    def warnings(self) -> list[str]:
        return self.facts.warnings

    def add(self, node: Node) -> Node:
        if node.call:
            check_expansion(len(self.activity.nodes) + len(self.activity.edges) + 1)
        return self.activity.add(node)

    def settle_action(self, node: Node, read_body: Callable[[], list[str]] | None) -> Expansion | None:
        """An action is a task, unless it has a body of other actions and no duration: then it is expanded.

        `read_body` adds the nodes of the body, and returns their ids.
        """
        if (
            read_body is None
            or "duration" in node.facts
            or any(folded(w) in self.timed for w in (node.name, node.element))
        ):
            node.task = Task("", name=node.name)
            return None
        node.kind, node.expanded, node.end = Kind.JOIN, True, f"{node.id}/end"
        self.expansions.append(Expansion(node.name, node.id, node.end, read_body()))
        self.activity.add(Node(node.end, Kind.JOIN, f"{node.name} (end)", element=node.element, expanded=True))
        node.name += " (start)"
        return self.expansions[-1]

    @contextmanager
    def calling(self, node: Node, called: str, name: str, line: int | None) -> Iterator[None]:
        """The reader of a call's body stays inside this, which refuses a call that would never end."""
        chain = [(self.activity.id, self.activity.name), *self._calls, (called, name)]
        recursive = chain[-1] in chain[:-1]
        if recursive or len(self._calls) >= MAX_CALL_DEPTH:
            fault = "is recursive" if recursive else f"nests deeper than the limit of {MAX_CALL_DEPTH}"
            cause = f"The call {node.label!r} {fault} ({listing(name for _, name in chain)})"
            remedy = f"Give that action a duration of its own, in the model or in a {Argument('data')} table"
            raise InputError(cause, remedy, place=f"line {line}")
        self._calls.append((called, name))
        yield
        self._calls.pop()

    def is_being_read(self, called: str) -> bool:
        return called == self.activity.id or any(called == element for element, _ in self._calls)

    def work_in_lanes(self) -> dict[str, list[str]]:
        """The nodes in each lane, with all that is inside an expanded call in its place."""
        insides = {expansion.enter: expansion.members for expansion in self.expansions}
        return {
            lane.name: [inner for m in lane.members for inner in insides.get(m, [m])] for lane in self.lanes.values()
        }


def check_expansion(size: int) -> None:
    """`size` is the number of nodes and flows so far, in an activity whose calls are being expanded."""
    if size > MAX_EXPANDED_NODES:
        cause = f"Expanding the calls gives more than the limit of {MAX_EXPANDED_NODES:,} nodes and flows"
        raise InputError(cause, "Give some calls a duration of their own")


def dangling(subject: str, identifier: str, line: int | None) -> InputError:
    return InputError(
        f"{subject} {identifier!r}, which is not in the model",
        "Reconnect or delete it in the modelling tool",
        place=f"line {line}",
    )
