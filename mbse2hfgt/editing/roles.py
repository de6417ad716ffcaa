"""What each node of a sketch is for, and the walks from an action to those before and after it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Activity, Edge, Flows, Kind
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.activity.patterns import completion_buffers
from mbse2hfgt.editing.sketch import Sketch


class Reach(NamedTuple):
    """The actions that a walk has met first, each with the lags on the way. It is `plain` if it met no choice."""

    actions: dict[str, list[Interval]]
    plain: bool


class Roles:
    """An activity of the project with modes has several actions. It is known by the first, its `head`."""

    def __init__(self, sketch: Sketch, activity: Activity) -> None:
        self.sketch, self.nodes = sketch, sketch.nodes
        interpreted = activity.nodes.values()
        kept = {node.element for node in interpreted}
        # What interpreting has taken out only led an operand to its actions, or stood for one.
        gone = (Kind.DECISION, Kind.MERGE, Kind.BUFFER)
        self.supply = dict.fromkeys(n.id for n in sketch.nodes.values() if n.kind in gone and n.id not in kept)
        self.supply |= dict.fromkeys(node.element for node in interpreted if node.operand and node.element)
        self.finish = activity.nodes[activity.finish].element if activity.finish else ""
        self.expanded = {node.element: node.element for node in interpreted if node.end}  # each with its body
        self.expanded |= {
            activity.nodes[node.call].element: sketch.nodes[node.element].activity
            for node in interpreted
            if node.call and node.element
        }
        self.modes: dict[str, tuple[str, ...]] = {}
        self.heads: dict[str, str] = {}
        self._find_modes(activity)
        self.completions = dict.fromkeys(self._completions(Flows(activity)))
        self.of_kind: dict[tuple[str, Kind], list[str]] = defaultdict(list)  # as drawn, by owner
        for node in sketch.nodes.values():
            steers = node.kind in (Kind.INITIAL, Kind.FINAL, Kind.DECISION, Kind.MERGE)
            if steers and not self.passes(node.id) and node.id not in self.supply:
                self.of_kind[node.owner, node.kind].append(node.id)

    def _completions(self, flows: Flows) -> Iterator[str]:
        """The drawn completion buffers that one action fills, or the modes of one."""
        for name in completion_buffers(flows):
            fillers = [flows.nodes[edge.source] for edge in flows.incoming[name]]
            of_one = len({self.head(node.element) for node in fillers}) == 1 and all(node.task for node in fillers)
            if of_one and (len(fillers) == 1 or fillers[0].mode) and flows.nodes[name].element in self.nodes:
                yield flows.nodes[name].element

    def _find_modes(self, activity: Activity) -> None:
        found: dict[str, list[str]] = defaultdict(list)
        for node in sorted((n for n in activity.nodes.values() if n.mode), key=lambda node: node.mode or 0):
            found[node.label].append(node.element)
        for actions in found.values():
            self.modes[actions[0]] = tuple(actions)
            self.heads |= dict.fromkeys(actions, actions[0])

    def head(self, action: str) -> str:
        return self.heads.get(action, action)

    def actions_of(self, head: str) -> tuple[str, ...]:
        return self.modes.get(head, (head,))

    def paper_form(self, node: str) -> bool:
        """Whether it lies in an activity as Algorithm 1 draws it, with completion buffers and "Finish Project"."""
        finish = self.nodes.get(self.finish)
        return bool(finish and self.completions and finish.owner == self.nodes[node].owner)

    def branches(self, node: str) -> bool:
        """Whether there is a choice anywhere beside it."""
        return any(self.of_kind[self.nodes[node].owner, kind] for kind in (Kind.DECISION, Kind.MERGE))

    def is_work(self, node: str) -> bool:
        return self.nodes[node].kind is Kind.ACTION and node != self.finish

    def is_last(self, head: str) -> bool:
        """Whether it is the only action of its activity, or of its structured node."""
        owner = self.nodes[head].owner
        others = (node for node in self.nodes.values() if node.owner == owner and self.head(node.id) != head)
        return not any(self.is_work(node.id) for node in others)

    def ins(self, node: str) -> list[Edge]:
        """The flows into a node that say when it may run, and so carry no operand."""
        return [edge for edge in self.sketch.incoming[node].values() if edge.source not in self.supply]

    def outs(self, node: str) -> list[Edge]:
        return [edge for edge in self.sketch.outgoing[node].values() if edge.target not in self.supply]

    def is_unheeded(self, edge: Edge) -> bool:
        """Whether it leads to an optional pin of an action that something else starts, and so gives no order."""

        def is_optional(flow: Edge) -> bool:
            return flow.target_pin is not None and flow.target_pin.id in self.sketch.optional_pins

        return is_optional(edge) and not all(map(is_optional, self.ins(edge.target)))

    def passes(self, node: str) -> bool:
        """Whether it only passes precedence on: a fork, a join, a completion buffer, or where modes part and meet."""
        kind = self.nodes[node].kind
        if kind in (Kind.DECISION, Kind.MERGE):
            ends = [e.target for e in self.outs(node)] if kind is Kind.DECISION else [e.source for e in self.ins(node)]
            return bool(ends) and all(end in self.heads for end in ends) and len(set(map(self.head, ends))) == 1
        return kind in (Kind.FORK, Kind.JOIN) or node in self.completions

    def entry(self, head: str) -> str:
        """The node that what comes before it leads to, if only one flow does."""
        before = (edge.source for edge in self.ins(head)) if head in self.modes else ()
        return next((n for n in before if self.nodes[n].kind is Kind.DECISION and self.passes(n)), head)

    def exit(self, head: str) -> str:
        """The node from which flows lead on: its completion buffer, the merge of its modes, or the action itself."""
        after = [edge.target for edge in self.outs(head)]
        merges = (n for n in after if head in self.modes and self.nodes[n].kind is Kind.MERGE and self.passes(n))
        return next((n for n in after if n in self.completions), next(merges, head))

    def along(self, edges: list[Edge], *, forward: bool, through_choices: bool = False) -> Reach:
        """Follow flows, or go against them, up to the next actions."""
        actions: dict[str, list[Interval]] = {}
        plain, seen = True, set()
        queue: list[tuple[Edge, list[Interval]]] = [(edge, []) for edge in edges]
        for edge, lags in queue:
            if self.is_unheeded(edge):
                continue
            node = edge.target if forward else edge.source
            lags = [*lags, *self.sketch.gaps_on.get(edge.id, {}).values()]
            onward = self.outs if forward else self.ins
            if self.is_work(node):
                actions.setdefault(self.head(node), []).extend(lags)
            elif node not in seen and node != self.finish:
                seen.add(node)
                passes = self.passes(node)
                plain = plain and (passes or self._is_end(node, forward=forward))
                queue += [(further, lags) for further in onward(node)] if passes or through_choices else []
        return Reach(actions, plain)

    def _is_end(self, node: str, *, forward: bool) -> bool:
        """An initial or a final node, a parameter, or a buffer that nothing lies beyond."""
        beyond = self.outs(node) if forward else self.ins(node)
        return not beyond and self.nodes[node].kind not in (Kind.DECISION, Kind.MERGE)

    def before(self, head: str, *, through_choices: bool = False) -> Reach:
        return self.along(self.ins(head), forward=False, through_choices=through_choices)

    def after(self, head: str, *, through_choices: bool = False) -> Reach:
        return self.along(self.outs(head), forward=True, through_choices=through_choices)

    def constraints(self, head: str) -> Iterator[Interval]:
        """The DurationConstraints between it and other actions."""
        for action in self.actions_of(head):
            yield from list(self.sketch.gaps_on[action].values())
