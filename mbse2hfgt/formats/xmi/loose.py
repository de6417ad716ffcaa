"""The nodes that an activity does not own, and that only its flows tie to it.

Enterprise Architect lets activities be steps. Visual Paradigm leaves nodes to the model or to a swimlane, and writes
control nodes as pseudostates.
"""

from __future__ import annotations

from collections import defaultdict

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.formats.xmi.document import Document, Element, RawEdge

SWIMLANES = "activitySwimlane2"  # Visual Paradigm's frame around some partitions
_HOLDERS = ("Model", "Package", "ActivityPartition", SWIMLANES)
_CONTROL_NODES = {
    f"{kind[0].lower()}{kind[1:]}Node": f"{kind}Node"
    for kind in ("Initial", "ActivityFinal", "FlowFinal", "Decision", "Merge", "Fork", "Join")
}


def adopted(document: Document, activity: str) -> list[Element]:
    """The activity's loose nodes and lanes. The first call also moves their flows to the activity that they are in."""
    if document.adopted is None:
        document.adopted = _Adoption(document).settle()
    return document.adopted.get(activity, [])


def steps(document: Document) -> set[str]:
    """The activities that are steps of another."""
    activities = set(map(document.id, document.by_type["Activity"]))
    return activities & {document.id(element) for activity in activities for element in adopted(document, activity)}


def _is_node(metaclass: str) -> bool:
    return metaclass != "Node" and metaclass.endswith(("Action", "Node", "ExpansionRegion"))


class _Adoption:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.members: dict[str, dict[str, None]] = defaultdict(dict)  # by activity
        self.activities = {document.id(activity) for activity in document.by_type["Activity"]}
        self.nodes: dict[str, str] = {}  # each outside any activity, with itself or the structured node around it

    def settle(self) -> dict[str, list[Element]]:
        document = self.document
        scattered = self._retype_pseudostates()
        for element in reversed(document.outside):  # an element comes after all that it holds
            around, identifier = element.getparent(), document.id(element)
            if around is not None and _is_node(document.type(element)):
                if document.id(around) in self.nodes:
                    self.nodes[identifier] = self.nodes[document.id(around)]
                elif document.type(around) in _HOLDERS:
                    self.nodes[identifier] = identifier
        if self.nodes or len(self.activities) > 1:
            self._follow_flows(scattered)
            self._adopt_unconnected()
            self._adopt_lanes()
        return {host: [document.elements[name] for name in names] for host, names in self.members.items()}

    def _retype_pseudostates(self) -> bool:
        """Returns whether any is Visual Paradigm's control node."""
        found = False
        for element in self.document.by_type["Pseudostate"]:
            for mark in element.iterfind("{*}Extension/*"):
                if metaclass := _CONTROL_NODES.get(str(mark.tag)):
                    self.document.retype(element, metaclass)
                    found = True
        return found

    def _node(self, end: str) -> str:
        pin = self.document.pins.get(end)
        end = pin.owner if pin else end
        return self.nodes.get(end, end)

    def _is_loose(self, node: str) -> bool:
        return node in self.nodes or node in self.activities

    def _owner(self, node: str) -> str:
        element = self.document.elements.get(node)
        around = () if element is None else element.iterancestors()
        return next((name for name in map(self.document.id, around) if name in self.activities), "")

    def _follow_flows(self, scattered: bool) -> None:
        """Take out the flows that are kept in the wrong place, or may be. If `scattered`, any may be."""
        parameters = set(map(self.document.id, self.document.by_type["ActivityParameterNode"]))
        waiting: list[tuple[RawEdge, str]] = []
        for keeper, edges in list(self.document.edges.items()):
            kept = []
            for drawn in edges:
                edge = self._from_outside(drawn, parameters)
                ends = self._node(edge.source), self._node(edge.target)
                if self._is_loose(ends[0]) or self._is_loose(ends[1]):
                    waiting.append((edge, keeper))
                    continue
                owner = self._owner(ends[0]) if scattered else keeper
                if owner not in (keeper, "") and owner == self._owner(ends[1]):
                    self.document.edges[owner].append(edge)
                else:
                    kept.append(edge)
            edges[:] = kept
        self._place(waiting)

    def _from_outside(self, edge: RawEdge, parameters: set[str]) -> RawEdge:
        """Seen from outside, a step's parameter is its pin."""
        if edge.source not in parameters and edge.target not in parameters:
            return edge
        ends = [self._node(edge.source), self._node(edge.target)]
        owners = list(map(self._owner, ends))
        if owners[0] == owners[1] or not all(end in self.document.elements for end in ends):
            return edge
        source, target = (
            owner if end in parameters and self._is_node_or_step(other) else end
            for end, owner, other in zip((edge.source, edge.target), owners, reversed(ends), strict=True)
        )
        return edge._replace(source=source, target=target)

    def _is_node_or_step(self, name: str) -> bool:
        return name in self.activities or _is_node(self.document.type(self.document.elements[name]))

    def _place(self, flows: list[tuple[RawEdge, str]]) -> None:
        """A flow that does not say which activity it is in is in that of the flows that it meets."""
        ends = [(self._node(edge.source), self._node(edge.target)) for edge, _ in flows]
        undecided: dict[str, list[int]] = defaultdict(list)  # by end
        decided: dict[str, list[int]] = defaultdict(list)  # by activity
        for number, (edge, keeper) in enumerate(flows):
            if host := self._host(edge, keeper):
                decided[host].append(number)
            for end in () if host else ends[number]:
                undecided[end].append(number)
        left = set(range(len(flows)))
        for host, first in decided.items():
            numbers = sorted(reachable(first, lambda n: (other for end in ends[n] for other in undecided[end])))
            self.document.edges[host] += (flows[number][0] for number in numbers)
            nodes = (end for number in numbers for end in ends[number])
            self.members[host] = dict.fromkeys(node for node in nodes if self._is_loose(node) and node != host)
            left.difference_update(numbers)
        for number in sorted(left):
            self.document.edges[flows[number][1]].append(flows[number][0])
        self._warn_of([end for number in sorted(left) for end in ends[number]])

    def _warn_of(self, ends: list[str]) -> None:
        document = self.document
        if names := dict.fromkeys(document.name(document.elements[end]) or end for end in ends if self._is_loose(end)):
            warning = f"The flows between {listing(names)} are in no activity: start them at an initial node."
            document.warnings.append(warning)

    def _host(self, edge: RawEdge, keeper: str) -> str:
        """The activity of an end that has one, or that which keeps the flow, or that which the steps are nested in."""
        ends = self._node(edge.source), self._node(edge.target)
        owned = [self._owner(end) for end in ends if not self._is_loose(end)]
        hosts = (*owned, keeper, *map(self._owner, ends))
        return next((host for host in hosts if host and host not in ends), "")

    def _adopt_unconnected(self) -> None:
        """A node without any flow is in the activity of the nodes beside it, if that is one."""
        document = self.document
        hosts: dict[Element | None, set[str]] = defaultdict(set)
        for host, names in self.members.items():
            for name in names.keys() & self.nodes.keys():
                hosts[document.elements[name].getparent()].add(host)
        taken, lost = {name for names in self.members.values() for name in names}, []
        for name in (name for name in reversed(self.nodes) if self.nodes[name] == name and name not in taken):
            element = document.elements[name]
            beside = next((hosts[around] for around in element.iterancestors() if hosts[around]), set())
            if len(beside) == 1:
                self.members[next(iter(beside))][name] = None
            elif document.type(element).endswith("Action"):
                lost.append(document.name(element) or name)
        if lost:
            document.warnings.append(f"{listing(lost)} is in no activity, and no flow ties it to one. It is left out.")

    def _adopt_lanes(self) -> None:
        document = self.document
        lanes = [element for element in document.outside if document.type(element) == "ActivityPartition"]
        for names in self.members.values() if lanes else ():
            named = {lane for name in names for lane in document.references(document.elements[name], "inPartition")}
            for lane in lanes:
                listed = (name for inner in lane.iter() for name in lane_members(document, inner))
                if document.id(lane) in named or not names.keys().isdisjoint(listed):
                    names[document.id(lane)] = None


def lane_members(document: Document, lane: Element) -> list[str]:
    return [name for feature in ("node", "containedNode", "ownedMember") for name in document.references(lane, feature)]
