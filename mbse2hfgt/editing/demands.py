"""What an action takes of an operand and gives to it: the flows from its buffer and back."""

from __future__ import annotations

from typing import NamedTuple

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.editing.roles import Roles


class OperandBuffers(NamedTuple):
    """An operand's buffer, and by activity the buffers that stand for it in others."""

    element: str
    id: str
    renewable: bool
    stand_ins: dict[str, str]


class DemandFlows:
    def __init__(self, roles: Roles, action: str, supply: OperandBuffers) -> None:
        self.roles, self.sketch, self.action, self.supply = roles, roles.sketch, action, supply
        activity = roles.nodes[action].activity
        own = self.sketch.is_text or activity == roles.nodes[supply.element].activity
        self.buffer = supply.element if own else supply.stand_ins.get(activity, "")
        self.name = roles.nodes[action].name
        incoming, outgoing = self.sketch.incoming[action].values(), self.sketch.outgoing[action].values()
        self.takes = [edge for edge in incoming if edge.source == self.buffer]
        gives = [edge for edge in outgoing if edge.target == self.buffer]
        # With no colours to go by, what goes back to a renewable operand is its return.
        returning = supply.renewable and bool(self.takes)
        self.returns = [e for e in gives if e.red] or gives[:1] if returning else []
        self.makes = [edge for edge in gives if edge not in self.returns]

    @property
    def used(self) -> int:
        return sum(edge.weight for edge in self.takes)

    @property
    def produced(self) -> int:
        return sum(edge.weight for edge in self.makes)

    def use(self, amount: int) -> None:
        self._refuse_indirect()
        if amount == self.used:
            return
        if self.supply.renewable and self.takes and not self.returns and self._others_return():
            raise InputError(
                f"{self.name!r} takes {self.supply.id!r}, and a later action gives it back",
                "Change both flows in the modelling tool",
            )
        self._weigh(self.takes, amount, "take", "in")
        if self.supply.renewable:
            self.give_back(amount)

    def give_back(self, amount: int) -> None:
        self._weigh(self.returns, amount, "return", "out")

    def produce(self, amount: int) -> None:
        if amount != self.produced:
            for edge in self.returns:  # only its colour tells the return from what is made
                self.sketch.change(edge, red=True)
            self._weigh(self.makes, amount, "make", "made")

    def _others_return(self) -> bool:
        takers = {edge.target for edge in self.sketch.outgoing[self.buffer].values()}
        return any(edge.source not in takers for edge in self.sketch.incoming[self.buffer].values())

    def _refuse_indirect(self) -> None:
        sketch = self.sketch
        between = [e.source for e in sketch.incoming[self.action].values() if e.source in self.roles.supply]
        between += [e.target for e in sketch.outgoing[self.action].values() if e.target in self.roles.supply]
        for node in (node for node in between if sketch.nodes[node].kind is not Kind.BUFFER):
            ends = [e.source for e in sketch.incoming[node].values()] + [
                e.target for e in sketch.outgoing[node].values()
            ]
            if self.buffer in ends:
                raise InputError(
                    f"{self.supply.id!r} comes to {self.name!r}, or goes back, through a decision or a merge",
                    "Change those flows in the modelling tool",
                )

    def _weigh(self, edges: list[Edge], amount: int, role: str, side: str) -> None:
        for edge in edges[bool(amount) :]:
            self.sketch.drop_edge(edge.id)
        if amount and edges:
            self.sketch.change(edges[0], weight=amount)
        elif amount:
            ends = (self._buffer(), self.action)[:: 1 if role == "take" else -1]
            pin, names = f"{self.supply.id} {side}", (self.name, self.supply.id)
            edge = self.sketch.add_flow(*ends, role, *names, pin=pin, weight=amount, red=role == "return")
            if role == "take" and not edge.target_pin:
                self.sketch.warn(
                    f"UML gives {self.name!r} no pins for operands, so their flows end on the action itself."
                )

    def _buffer(self) -> str:
        """In a called activity, a buffer with the operand's id stands for it."""
        if not self.buffer:
            sketch, supply = self.sketch, self.supply
            self.buffer = sketch.add_node(
                Kind.BUFFER, "operand", supply.id, self.action, sketch.nodes[supply.element].name
            )
            sketch.state(self.buffer, "id", supply.id)
            sketch.journal.put(supply.stand_ins, sketch.nodes[self.action].activity, self.buffer)
            sketch.journal.put(self.roles.supply, self.buffer, None)
        return self.buffer
