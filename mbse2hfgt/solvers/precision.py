"""When two values of an objective count as the same."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective

LARGEST_WHOLE = 2**52  # up to here, floats hold every whole number and its half
_MOST_STEPS = 10**13  # a sum of floats is still right to a hundredth of a step


@dataclass(frozen=True)
class Precision:
    """Values that are whole multiples of a `step` are compared exactly, as long as floats can tell them apart.

    Others are the same within a `share` of their size. Near 0, that size is the objective's least weight, `unit`.
    """

    step: Fraction | None = Fraction(1)
    unit: float = 1
    share: float = 1e-9

    @staticmethod
    def of_multiples(weights: Iterable[float]) -> Precision:
        """For sums of whole multiples of these weights, each taken as the decimal that it prints as."""
        sizes = {abs(weight) for weight in weights if weight} or {1}
        return Precision(common_step(sizes), min(sizes))

    @staticmethod
    def of_real_amounts(weights: Iterable[float]) -> Precision:
        """For an objective with real variables, which solvers find only within their tolerances."""
        return Precision(None, min((abs(weight) for weight in weights if weight), default=1), 1e-6)

    @staticmethod
    def of_objective(net: Net, objective: Objective) -> Precision:
        if objective == "tardiness":
            return Precision.of_multiples(t.weight for t in net.transitions if t.due is not None)
        if objective == "cost":
            return Precision.of_multiples(t.cost or 0 for t in net.transitions)
        if objective == "npv":
            return Precision(None, min((abs(t.cash) for t in net.transitions if t.cash), default=1) / 1000)
        return Precision()

    def _step_at(self, value: float) -> Fraction | None:
        if self.step is None or not math.isfinite(value):
            return None
        most = LARGEST_WHOLE if self.step.denominator == 1 else _MOST_STEPS * float(self.step)
        return self.step if abs(value) < most else None

    def tolerance(self, value: float) -> float:
        if step := self._step_at(value):
            return float(step) / 2
        return self.share * max(abs(value), self.unit) if math.isfinite(value) else 0

    def raised(self, bound: float) -> float:
        """The least value that a schedule can have from this bound on."""
        if not (step := self._step_at(bound)):
            return bound
        value = math.ceil(Fraction(bound) / step - Fraction(1, 50)) * step
        return int(value) if value.denominator == 1 else float(value)


def is_as_good(value: float, best: float) -> bool:
    """Equal sums of decimals may differ in the last digit of a float."""
    return value <= best or (isinstance(best, float) and value - best <= 1e-15 * abs(best))


def common_step(weights: Iterable[float | Fraction]) -> Fraction:
    """The largest number of which all weights are whole multiples, as decimals. It is 1 if they are all 0."""
    exact = [Fraction(str(weight)) for weight in set(weights)]
    return Fraction(math.gcd(*(w.numerator for w in exact)) or 1, math.lcm(*(w.denominator for w in exact)))
