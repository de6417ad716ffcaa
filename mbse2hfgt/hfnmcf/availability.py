"""Availabilities as a mutable parameter, so that a program answers "what if" without being built again."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfnmcf.program import records_of

_PLENTY = 10**18


@dataclass(frozen=True)
class Availabilities:
    """All is by the id of an operand, or of a resource that has a count. With none, a program holds plain numbers.

    Where the program's bounds follow from the availabilities, they are worked out for the `ceilings`.
    """

    built: dict[str, int] = field(default_factory=dict)
    resources: frozenset[str] = frozenset()
    restated: dict[str, int] = field(default_factory=dict)  # the step from which the model states another level
    ceilings: dict[str, int] = field(default_factory=dict)

    def declare(self, program: Any) -> None:
        records_of(program)["availabilities"] = self
        if self.built:
            program.operands = pyo.Set(initialize=list(self.built), dimen=1, doc="Operands, and counted resources")
            program.availability = pyo.Param(
                program.operands,
                initialize=self.built,
                mutable=True,
                within=pyo.NonNegativeIntegers,
                validate=_is_provided_for,
                doc="The initial marking of an operand, or the count of a resource",
            )

    def is_operand(self, name: str) -> bool:
        return name in self.built and name not in self.resources

    def gain(self, program: Any, name: str, step: int) -> Any:
        """What there is more of it at this step than there was when the program was built."""
        if name not in self.built or step >= self.restated.get(name, step + 1):
            return 0
        return program.availability[name] - self.built[name]

    def headroom(self, name: str) -> int:
        """The most that it may gain."""
        return self.ceilings.get(name, _PLENTY) - self.built[name] if name in self.built else 0

    def roomiest(self, net: Net) -> Net:
        """The net with as much of each operand as the program may be given."""
        if not self.built:
            return net
        places = [
            replace(place, initial=place.initial + self.headroom(place.name if place.enterprise else place.id))
            if place.operand
            else place
            for place in net.places
        ]
        return replace(net, places=places)

    def changed_in(self, program: Any) -> dict[str, int]:
        now = {name: int(pyo.value(program.availability[name])) for name in self.built}
        return {name: amount for name, amount in now.items() if amount != self.built[name]}


def availabilities_of(program: Any) -> Availabilities:
    found: Availabilities = records_of(program)["availabilities"]
    return found


def _is_provided_for(program: Any, amount: int, name: str) -> bool:
    if amount > (ceiling := availabilities_of(program).ceilings.get(name, amount)):
        raise InputError(
            f"This program's bounds hold for an availability of {name!r} of up to {ceiling:,}, and not for {amount:,}",
            f"Read the model with a larger {Argument('availability')}, and build the program again",
        )
    return True
