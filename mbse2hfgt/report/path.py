"""Which way a result takes through its activity, in words."""

from __future__ import annotations

from collections import Counter

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.scenarios import ScenarioResult

CASES = {
    "shortest": "the best case",
    "longest": "the worst case",
    "likely": "the likely case",
    "all": "the likely case",
}


def length_text(scale: TimeScale, steps: float) -> str:
    """A time that need not be whole steps, in the user's unit."""
    amount = float(steps * (scale.step.amount if scale.step else 1))
    return (f"{amount:.0f}" if amount.is_integer() else f"{amount:.2f}") + (scale.step.unit if scale.step else "")


def branches_text(scenario: ScenarioResult) -> str:
    taken = Counter(branch for _, branch in scenario.branches)
    return ", ".join(branch if times == 1 else f"{branch} ({times} times)" for branch, times in taken.items())


def expectation(result: Result) -> str:
    """A sentence on all scenarios."""
    assert result.survey
    scale, makespans = result.model.net.scale, [s.makespan for s in result.scenarios if s.makespan is not None]
    if result.expected_makespan is None:
        return "No scenario has a schedule."
    how = "is" if result.survey.exact else "is estimated at"
    first, last = (scale.show(pick(makespans, default=0)) for pick in (min, max))
    span = f"The {len(makespans):,} scenarios take from {first} to {last}" if makespans[1:] else "There is one scenario"
    return f"{span}. The expected makespan {how} {length_text(scale, result.expected_makespan)}."
