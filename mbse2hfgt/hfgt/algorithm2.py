"""Algorithm 2: from an activity diagram to an operand net."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from mbse2hfgt.activity.branches import share_of
from mbse2hfgt.activity.describing import WORDS
from mbse2hfgt.activity.diagram import FIRING, Activity, Edge, Flows, Gap, Kind, Node, Region
from mbse2hfgt.activity.patterns import alternative_pins, completion_buffers, dead_ends, is_straight
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt import cautions
from mbse2hfgt.hfgt.interruptions import check_combinations
from mbse2hfgt.hfgt.net import FINISH, Abort, Arc, Branch, Event, Lag, Net, Place, Transition
from mbse2hfgt.hfgt.paths import can_ever_fire
from mbse2hfgt.project.fields import Role, stated_fields
from mbse2hfgt.project.network import Operand, Task

_EVENTS: dict[str, Event] = {"S": "start", "F": "finish"}


def activity_to_net(activity: Activity, warnings: list[str]) -> Net:
    return _NetBuilder(activity, warnings).net()


def transitions_by_element(activity: Activity) -> dict[str, Transition]:
    """By the id of the node that each stands for, or by "edge " and the id of the edge."""
    builder = _NetBuilder(activity, [])
    builder.net()
    return builder.transitions


class _NetBuilder:
    def __init__(self, activity: Activity, warnings: list[str]) -> None:
        self.activity, self.nodes, self.warnings = activity, activity.nodes, warnings
        self.flows = Flows(activity)
        self.places: dict[str, Place] = {}  # by node, pin or edge
        self.transitions: dict[str, Transition] = {}  # by node or edge
        self.arcs: list[Arc] = []
        self.branches: list[Branch] = []
        self.inputs: dict[str, list[Place]] = defaultdict(list)  # what drives each transition
        self.passive: set[str] = set()  # places that are drawn on when needed, and drive nothing
        given = (node.task or node.operand for node in self.nodes.values())
        self.names = UniqueNames(item.id for item in given if item)
        self.completions = completion_buffers(self.flows)
        self.straight = is_straight(self.flows, self.nodes, self.completions)
        self.alternatives = alternative_pins(self.flows, warnings)

    def net(self) -> Net:
        activity = self.activity
        for node in self.nodes.values():
            if node.kind in FIRING:
                self._add_transition(node)
            elif node.kind is not Kind.FINAL and node.kind is not Kind.PARAMETER:
                self._add_place(node)
        for edge in filter(self._moves_tokens, activity.edges):
            self._add_edge(edge)
        finish = self._finish()
        self._say_what_must_fire(finish)
        net = Net(
            list(self.places.values()),
            list(self.transitions.values()),
            self.arcs,
            self._lags(),
            finish.id,
            activity.name,
            activity.discount_rate,
            activity.scale,
            self.branches,
            aborts=[abort for region in activity.regions if (abort := self._abort(region))],
            repeats=self._repeats(),
        )
        check_combinations(net)
        self.warnings += [
            *cautions.idle_weights(activity),
            *cautions.rivals(self.flows),
            *cautions.idle_changeovers(net),
        ]
        if not self.straight and not any(edge.chosen for edge in activity.edges):
            self._warn_of_the_unreached(net)
        return net

    def _warn_of_the_unreached(self, net: Net) -> None:
        listeners = {self.transitions[name].activity: node.label for name, node in self.nodes.items() if node.listens}
        coming = {name for abort in net.aborts for name in abort.listeners}
        live, if_all_came = can_ever_fire(net, coming), can_ever_fire(net, listeners)
        work = [t for t in net.transitions if not t.routing and t.id not in live]
        if handlers := [t.activity for t in work if t.id in if_all_came]:
            never = listing(label for name, label in listeners.items() if name not in coming)
            self.warnings.append(f"Nothing in the activity sets off {never}, so it leaves out {listing(handlers)}.")
        if dead := [t.id for t in work if t.id not in if_all_came]:
            self.warnings.append(f"No token can reach {listing(dead)}, which is left out of the schedule.")
            if all(t.routing for t in net.transitions if t.id in live):
                net.transition[dead[0]].least = 1  # nothing at all can run: the diagram sticks there

    def _abort(self, region: Region) -> Abort | None:
        activities = self._activities
        nodes = [self.nodes[name] for name in region.nodes or self.nodes if name in self.nodes]
        leaving = [edge for node in nodes for edge in self.flows.outgoing[node.id]]
        inside = activities([*region.nodes, *(f"edge {edge.id}" for edge in leaving)]) if region.nodes else frozenset()
        causes = activities(key for e in leaving if e.id in region.edges for key in (e.source, f"edge {e.id}"))
        events = [node for node in nodes if node.accepts == "time" or (node.accepts and not region.final)]
        listeners = frozenset() if region.final else activities(node.id for node in events if self._may_come(node))
        waiting = activities(node.id for node in events)
        return Abort(region.name, inside, causes, waiting, listeners, region.final) if causes else None

    def _activities(self, keys: Iterable[str]) -> frozenset[str]:
        return frozenset(self.transitions[key].activity for key in keys if key in self.transitions)

    def _may_come(self, node: Node) -> bool:
        """Whether it listens for a time, or for a signal that the activity sends."""
        return node.listens and (node.accepts == "time" or bool(self.inputs[self.transitions[node.id].id]))

    def _repeats(self) -> dict[str, int]:
        repeats = {}
        for name, times in self.activity.repeats.items():
            ways = [t for t in self.transitions.values() if not t.routing and t.activity == name]
            ways = ways or [self.transitions[name]]
            repeats[ways[0].activity] = times
            if len(ways) == 1:
                ways[0].least = ways[0].most = times
        return repeats

    def _name(self, node: Node) -> str:
        """A description is left out: it would change with the node's neighbours."""
        return node.name or WORDS.get(node.kind) or ((node.element or node.id) if node.described else node.label)

    def _add_transition(self, node: Node) -> None:
        task = node.task
        if task is None:
            made = Transition(self.names.take(self._name(node)), name=node.name, routing=True)
        elif task.id in self.activity.events:
            made = Transition(task.id, routing=True)
        else:
            name = self.names.take(f"{task.id} (mode {node.mode})") if node.mode else task.id
            made = Transition(
                name, task.duration or 0, task.name, activity=task.id, mode=node.mode, **_for_the_net(task)
            )
            made.calendar = self.activity.scale.calendar(task.calendar) if task.duration or task.at_start else None
            if task.duration is None:  # the model is incomplete, and that is what the user must hear
                made.holds = []
            if node.mode_cost is not None:
                made.cost = (task.cost or 0) + float(node.mode_cost)
        made.element = node.element
        self.transitions[node.id] = made

    def _add_place(self, node: Node) -> None:
        incoming, outgoing = self.flows.incoming[node.id], self.flows.outgoing[node.id]
        if node.operand:
            place = _operand_place(node.operand)
        else:
            unnamed = "Project Start" if node.kind is Kind.INITIAL else self._name(node)
            place = Place(self.names.take(node.name or unnamed), name=node.name)
            if node.kind is Kind.INITIAL:
                place.initial = sum(self.nodes[edge.target].kind is not Kind.FINAL for edge in outgoing)
                place.final, place.even = 0, len(outgoing) > 1
            elif node.kind in (Kind.DECISION, Kind.MERGE):
                place.final = 0 if outgoing else None
            elif self.completions.get(node.id):
                place.final, place.even = 0, len(outgoing) > 1
            elif not incoming or (node.kind is Kind.STORE and self.flows.fed_only_after_use(node.id)):
                place.initial = 1
        if not self.flows.drives(node.id):
            self.passive.add(node.id)
        place.element = node.element
        self.places[node.id] = place

    def _moves_tokens(self, edge: Edge) -> bool:
        """A flow into a final node or a parameter matters only where it empties a place."""
        source, target = self.nodes[edge.source], self.nodes[edge.target]
        if target.kind in (Kind.FINAL, Kind.PARAMETER):
            return source.kind in (Kind.DECISION, Kind.MERGE, Kind.BUFFER) and source.id not in self.passive
        return bool(edge.weight) or not (source.operand or target.operand)

    def _add_edge(self, edge: Edge) -> None:
        source, target = self.nodes[edge.source], self.nodes[edge.target]
        giver = self.transitions.get(source.id)
        taker = self.transitions.get(target.id)
        origin = self._origin(edge, source)
        end = self.places.get(target.id)
        if edge.target_pin and edge.target_pin.id in self.alternatives:
            end, taker = self._pin_place(edge), None
        read = source.id in self.passive and not source.operand
        if giver is None and origin and (taker is None or read):
            giver, origin = self._add_mover(edge, origin, read), None
        if giver and taker:
            origin = end = self._edge_place(edge, strict=edge.control or read)
        if giver and end:
            weight = _weight(edge, target if end is not origin else None)
            self.arcs.append(Arc(end.id, giver.id, weight, True, "red" if edge.red else "black"))
        if taker and origin:
            self._take(origin, taker, edge, source if origin is not end else None)
        if source.kind is Kind.DECISION and (mover := giver or taker):
            self._add_branch(edge, source, mover)

    def _add_mover(self, edge: Edge, origin: Place, read: bool) -> Transition:
        """Tokens move from place to place, or are `read` from a store, by a transition of duration 0."""
        mover = self.transitions["edge " + edge.id] = Transition(self.names.take(self._edge_name(edge)), routing=True)
        self._take(origin, mover, edge, self.nodes[edge.source])
        if read:
            self.arcs.append(Arc(origin.id, mover.id, output=True))
        return mover

    def _origin(self, edge: Edge, source: Node) -> Place | None:
        """The place that an edge leaves. A parameter has a token at hand for each of its flows."""
        if source.kind is not Kind.PARAMETER:
            return self.places.get(source.id)
        place = Place(self.names.take(self._name(source)), 1, element=source.element)
        self.places["parameter " + edge.id] = place
        return place

    def _edge_name(self, edge: Edge) -> str:
        ends = (self.transitions.get(name) or self.places.get(name) for name in (edge.source, edge.target))
        first, second = (end.id if end else "" for end in ends)
        return f"{first or self._name(self.nodes[edge.source])} → {second or 'end'}"

    def _edge_place(self, edge: Edge, *, strict: bool) -> Place:
        place = Place(self.names.take(self._edge_name(edge)), final=0 if strict else None)
        self.places["edge " + edge.id] = place
        return place

    def _pin_place(self, edge: Edge) -> Place:
        """Several flows into one pin meet in a place, from which the action takes any one token."""
        assert edge.target_pin
        key, taker = "pin " + edge.target_pin.id, self.transitions[edge.target]
        if key not in self.places:
            place = self.places[key] = Place(self.names.take(f"{taker.id}: {edge.target_pin.name or 'pin'}"))
            self.arcs.append(Arc(place.id, taker.id))
            flows = [e for e in self.flows.incoming[edge.target] if e.target_pin == edge.target_pin]
            if all(e.source in self.passive for e in flows):
                place.final = 0
            else:
                self.inputs[taker.id].append(place)
        return self.places[key]

    def _take(self, place: Place, taker: Transition, edge: Edge, node: Node | None) -> None:
        read = edge.source in self.passive and not place.operand
        weight = 1 if read else _weight(edge, node)
        self.arcs.append(Arc(place.id, taker.id, weight, False, "red" if edge.red else "black"))
        if edge.source not in self.passive:
            self.inputs[taker.id].append(place)

    def _add_branch(self, edge: Edge, decision: Node, mover: Transition) -> None:
        if edge.chosen is not None:
            mover.least, mover.most = (1, mover.most) if edge.chosen else (0, 0)
        if not mover.mode and len(self.flows.outgoing[decision.id]) > 1:
            target = self.nodes[edge.target]
            label = edge.label or ("end" if target.kind is Kind.FINAL else target.described or self._name(target))
            place, odds = self.places[decision.id].id, share_of(edge, self.flows.outgoing[decision.id])
            stated = edge.probability is not None
            self.branches.append(Branch(decision.described or place, label, mover.id, place, odds, stated))

    def _finish(self) -> Transition:
        finish = self.transitions.get(self.activity.finish)
        if finish is None:
            finish = Transition(self.names.take(FINISH), routing=True)
            # Where tokens may go different ways no arcs can say "after all else"; the net's rule does.
            for node in dead_ends(self.flows, self.nodes) if self.straight else ():
                last = self.transitions[node.id]
                place = self.places["end " + node.id] = Place(self.names.take(f"{last.id} Complete"), final=0)
                self.arcs += [Arc(place.id, last.id, output=True), Arc(place.id, finish.id)]
            self.transitions["the finish"] = finish
        finish.least = finish.most = 1
        finish.deadline = self.activity.deadline
        return finish

    def _say_what_must_fire(self, finish: Transition) -> None:
        """Work that was enabled is finished, and an action that nothing drives runs once."""
        for key, transition in self.transitions.items():
            inputs, node = self.inputs[transition.id], self.nodes.get(key)
            if node and node.after:
                transition.after = tuple(self.transitions[n].id for n in node.after if n in self.transitions)
            if node and self.straight:
                transition.least = 1
            if node and node.listens:
                transition.least = transition.most = 0
            elif node and not inputs:
                transition.least = transition.most = 1
            elif transition is not finish and all(place.final is None for place in inputs):
                transition.triggers = tuple(dict.fromkeys(place.id for place in inputs))

    def _lags(self) -> list[Lag]:
        modes = defaultdict(list)
        for transition in self.transitions.values():
            if not transition.routing:
                modes[transition.activity].append(transition)
        edges = {edge.id: edge for edge in self.activity.edges} if self.activity.gaps else {}
        lags = []
        for gap in self.activity.gaps:
            for source, target in self._ends(gap, edges):
                sides = [modes[t.activity] if not t.routing else [t] for t in (source, target)]
                for transition in sides[0] + sides[1]:
                    transition.most = 1 if transition.most is None else transition.most
                sources, targets = (tuple(t.id for t in side) for side in sides)
                first, second = (_EVENTS[event] for event in gap.type)
                calendar = self.activity.scale.calendar(gap.calendar) if gap.least or gap.most else None
                lags.append(Lag(sources, first, targets, second, gap.least, gap.most, calendar))
        return list(dict.fromkeys(lags))

    def _ends(self, gap: Gap, edges: dict[str, Edge]) -> list[tuple[Transition, Transition]]:
        if not gap.edge:
            return [(self.transitions[gap.source], self.transitions[gap.target])]
        if (edge := edges.get(gap.edge)) is None:  # such as the return of an operand that is now unlimited or a stock
            self.warnings.append(f"The duration on the flow {gap.edge!r} is ignored: that flow has been left out.")
            return []
        sources = self.flows.tasks_from(edge.source, forward=False)
        targets = self.flows.tasks_from(edge.target, forward=True)
        if not sources or not targets:
            self.warnings.append(
                f"The duration on the flow {self._edge_name(edge)!r} is ignored: it joins no two actions."
            )
        return [(self.transitions[s.id], self.transitions[t.id]) for s in sources for t in targets]


def _for_the_net(item: Task | Operand) -> dict[str, Any]:
    """What limits or prices a schedule goes to the net's field of the same name."""
    return {field.name: value for field, value in stated_fields(item) if field.role is not Role.DESCRIBES}


def _operand_place(operand: Operand) -> Place:
    """Deliveries, and changes of availability, are both tokens that come or go."""
    stated = _for_the_net(operand)
    changes, level = list(stated.pop("deliveries", ())), operand.availability
    for step, availability in sorted(operand.changes):
        changes.append((step, availability - level))
        level = availability
    stated |= {"changes": sorted(changes), "renewable": operand.renewable, "parts": operand.parts}
    return Place(operand.id, operand.availability, name=operand.name, operand=True, **stated)


def _weight(edge: Edge, node: Node | None) -> int:
    """Weights count at buffers and on a flow's own place. Control nodes pass single tokens."""
    return max(1, edge.weight) if node is None or node.kind is Kind.BUFFER else 1
