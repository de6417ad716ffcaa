"""What the pins of an action, and the parameters behind them, say about when it starts and what it gives."""

from __future__ import annotations

from mbse2hfgt.activity.describing import description
from mbse2hfgt.activity.diagram import Activity, Edge, Flows, Kind, Node
from mbse2hfgt.activity.drawing import Drawing, Parameter
from mbse2hfgt.base.errors import listing


def wire_parameters(drawing: Drawing) -> set[str]:
    """Draw out what the pins imply. Returns the actions that have nothing but optional pins to start them."""
    if not (drawing.parameters or drawing.optional_pins):
        return set()
    wiring = _PinWiring(drawing)
    for action, parameters in drawing.parameters.items():
        wiring.input_sets(action, [p for p in parameters if not p.output])
        wiring.outputs(action, [p for p in parameters if p.output])
    return wiring.optional_inputs()


class _PinWiring:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self.warnings = drawing, drawing.warnings
        self.activity: Activity = drawing.activity
        self.flows, self.nodes = Flows(drawing.activity), drawing.activity.nodes

    def _label(self, action: str) -> str:
        return description(self.flows, self.nodes[action]).removesuffix(" (start)")

    def optional_inputs(self) -> set[str]:
        """A pin whose lower bound is 0 is not waited for (UML 16.2.3.4), if something else starts the action."""
        unstarted = set()
        for node in list(self.nodes.values()):
            driving = [edge for edge in self.flows.incoming[node.id] if self.flows.drives(edge.source)]
            optional = [e for e in driving if e.target_pin and e.target_pin.id in self.drawing.optional_pins]
            if optional and len(optional) == len(driving):
                unstarted.add(node.id)
            elif optional:
                sources = listing(dict.fromkeys(self._label(edge.source).removesuffix(" (end)") for edge in optional))
                self.flows.let_go(self.activity, optional)
                self.warnings.append(
                    f"{self._label(node.id)!r} does not wait for what {sources} gives to an optional pin."
                )
        return unstarted

    def input_sets(self, action: str, parameters: list[Parameter]) -> None:
        """Any one ParameterSet is enough. A parameter that is in all of them is simply needed."""
        sets = _sets(parameters)
        if self.nodes[action].end and (len(sets) > 1 or any(p.stream for p in parameters)):
            self.warnings.append(
                f"All work in {self._label(action)!r} starts with the call, whichever inputs have come."
            )
        if len(sets) < 2:
            return
        incoming = [edge for edge in self.flows.incoming[action] if self.flows.drives(edge.source)]
        shared = set.intersection(*sets.values())
        ways = [[e for e in incoming if e.target_pin and e.target_pin.id in pins - shared] for pins in sets.values()]
        ways = [way for way in ways if way]
        if len({edge.id for way in ways for edge in way}) < sum(map(len, ways)):
            self.warnings.append(f"The input sets of {self._label(action)!r} overlap, so it waits for all its inputs.")
        elif len(ways) > 1:
            ready = [self.flows.gather(self.activity, Kind.JOIN, way) if way[1:] else way[0] for way in ways]
            self.flows.gather(self.activity, Kind.MERGE, ready)

    def outputs(self, action: str, parameters: list[Parameter]) -> None:
        end = self.nodes[action].end or action
        for parameter in parameters:
            edges = self._leaving(end, {parameter.pin})
            if parameter.stream and edges:
                self._stream(action, parameter, edges)
        outcomes = {p.name or "exception": {p.pin} for p in parameters if p.exception}
        sets = _sets(parameters)
        if not outcomes and len(sets) < 2:
            return
        if end != action:
            self._outcomes_inside(action, [p for p in parameters if not p.stream])
            return
        if len(sets) > 1:
            shared = set.intersection(*sets.values())
            outcomes |= {name: pins - shared for name, pins in sets.items()}
        self._branch(action, outcomes, normal=len(sets) < 2)

    def _leaving(self, end: str, pins: set[str]) -> list[Edge]:
        return [edge for edge in self.flows.outgoing[end] if edge.source_pin and edge.source_pin.id in pins]

    def _tap(self, parameter: Parameter) -> str | None:
        """A node that fires whenever the called activity posts to this parameter."""
        posted = [edge for name in parameter.nodes for edge in self.flows.incoming[name]]
        if not posted:
            return None
        tap = self.activity.add_beside(Kind.FORK, posted[0].target, f"the output {parameter.name}".strip())
        for edge in posted:
            self.flows.move(edge, target=tap.id)
        if posted[1:]:
            self.flows.gather(self.activity, Kind.MERGE, posted)
        return tap.id

    def _stream(self, action: str, parameter: Parameter, edges: list[Edge]) -> None:
        """A streaming output is there as soon as it is posted, while the call goes on."""
        if tap := self._tap(parameter):
            for edge in edges:
                self.flows.move(edge, source=tap)
        else:
            self.warnings.append(
                f"The streaming output {parameter.name!r} of {self._label(action)!r} is taken to come at its end, "
                "as nothing that is drawn says when."
            )

    def _branch(self, action: str, outcomes: dict[str, set[str]], *, normal: bool) -> None:
        """An exception, or a set of outputs, excludes the others. So a decision follows the action."""
        ways = {name: self._leaving(action, pins) for name, pins in outcomes.items()}
        special = [edge.id for edges in ways.values() for edge in edges]
        if len(set(special)) < len(special):
            self.warnings.append(f"The output sets of {self._label(action)!r} overlap, so it gives all its outputs.")
            return
        if not special:
            return
        if normal:
            others = (
                e for e in self.flows.outgoing[action] if e.id not in special and not self.nodes[e.target].operand
            )
            ways = {"no exception": list(others)} | ways
        decision = self.activity.add_beside(Kind.DECISION, action, f"the outcome of {self._label(action)}")
        self.flows.connect(self.activity, action, decision.id)
        for name, edges in ways.items():
            fork = self.activity.add_beside(Kind.FORK, action, name)
            branch = self.flows.connect(self.activity, decision.id, fork.id)
            branch.label = name
            for edge in edges:
                self.flows.move(edge, source=fork.id)
            stated = (self.drawing.probabilities.get(key) for key in (f"{action} {name}", *(e.id for e in edges)))
            if text := next(filter(None, stated), None):
                self.drawing.probabilities[branch.id] = text

    def _outcomes_inside(self, action: str, parameters: list[Parameter]) -> None:
        """An expanded call gives, at its end, the outputs that were posted in it."""
        end, gates = self.nodes[action].end, dict[bool, Node]()
        for parameter in parameters:
            if tap := self._tap(parameter):
                gate = gates[parameter.exception] = self._gate(end, tap, parameter.name)
                for edge in self._leaving(end, {parameter.pin}):
                    self.flows.move(edge, source=gate.id)
            elif parameter.exception and (edges := self._leaving(end, {parameter.pin})):
                never = self.activity.add_beside(Kind.FORK, action, parameter.name)
                never.listens = True
                for edge in edges:
                    self.flows.move(edge, source=never.id)
        if True in gates and (control := [e for e in self.flows.outgoing[end] if e.control]):
            normal = gates.get(False) or self._gate_of_finals(action)
            for edge in control if normal else ():
                self.flows.move(edge, source=normal.id if normal else end)

    def _gate(self, end: str, tap: str, name: str) -> Node:
        gate = self.activity.add_beside(Kind.JOIN, end, name)
        for source in (end, tap):
            self.flows.connect(self.activity, source, gate.id).control = False  # so the token may be left lying
        return gate

    def _gate_of_finals(self, action: str) -> Node | None:
        """With no ordinary output, it is a final node that shows the call to have ended without an exception."""
        finals = [node.id for node in self.activity.of_kind(Kind.FINAL) if node.call == action and not node.flow_final]
        tap = self._tap(Parameter("", "at its final node", output=True, nodes=finals))
        return self._gate(self.nodes[action].end, tap, "no exception") if tap else None


def _sets(parameters: list[Parameter]) -> dict[str, set[str]]:
    """The pins of each ParameterSet."""
    sets: dict[str, set[str]] = {}
    for parameter in parameters:
        for name in parameter.sets:
            sets.setdefault(name, set()).add(parameter.pin)
    return sets
