"""What an engine says of the schedules that it has not found."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from mbse2hfgt.hfnmcf.restrictions import Restriction


class Scope(Enum):
    """How the problem that an engine solved stands to the one that was asked."""

    EXACT = auto()  # it has the same best value
    RESTRICTED = auto()  # it lacks some schedules, which may be better
    RELAXED = auto()  # it has every schedule and false ones too, so only its bound counts
    ROUNDED = auto()  # it has every schedule, at a value that is off by at most the error


@dataclass(frozen=True)
class Claim:
    """No schedule in the scope has a value below `bound - error`. An infinite bound says that there is none at all.

    A claim that is restricted and does not say how proves nothing. That is the default.
    """

    bound: float = -math.inf
    scope: Scope = Scope.RESTRICTED
    error: float = 0
    restrictions: tuple[Restriction, ...] = ()

    @property
    def _is_stated(self) -> bool:
        return self.scope is not Scope.RESTRICTED or bool(self.restrictions)

    @property
    def proven(self) -> float:
        """The bound that holds for all schedules."""
        floors = (restriction.floor for restriction in self.restrictions)
        return min([self.bound - self.error, *floors]) if self._is_stated else -math.inf

    @property
    def rules_all_out(self) -> bool:
        return self.proven == math.inf

    def within(self, *restrictions: Restriction) -> Claim:
        """The same claim, made of a problem that also has these restrictions."""
        if not (restrictions and self._is_stated):
            return self
        return replace(self, scope=Scope.RESTRICTED, restrictions=self.restrictions + restrictions)

    def relaxed(self) -> Claim:
        """The same claim, made of a problem that has false schedules too."""
        return replace(self, scope=Scope.RELAXED) if self.scope is Scope.EXACT else self

    def converted(self, factor: float = 1, shift: float = 0) -> Claim:
        """The same claim, where each value is multiplied by a positive factor and then shifted."""
        restrictions = tuple(replace(r, floor=r.floor * factor + shift) for r in self.restrictions)
        return Claim(self.bound * factor + shift, self.scope, self.error * factor, restrictions)
