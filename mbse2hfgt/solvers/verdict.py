"""The judge: the only place that calls a result `optimal` or `infeasible`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.model.result import Status
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.precision import Precision, is_as_good


class Replayed(Protocol):
    """A schedule with what its replay found wrong."""

    @property
    def violations(self) -> Sequence[str]: ...


S = TypeVar("S", bound=Replayed)


@dataclass(frozen=True)
class Verdict(Generic[S]):
    """`value` and `bound` are of the minimised objective."""

    status: Status
    solver: str
    schedule: S | None
    value: float | None
    bound: float | None
    warnings: list[str]

    def figures(self, shown: Callable[[float], float]) -> tuple[float | None, float | None]:
        """The value and the bound as the user states them."""
        return None if self.value is None else shown(self.value), None if self.bound is None else shown(self.bound)


class Judge(Generic[S]):
    """Keeps the best valid schedule and the highest proven bound. Nothing is proven until the two meet.

    A bound above a valid schedule shows that some reasoning is at fault, and voids every claim in the case.
    """

    def __init__(
        self, value_of: Callable[[S], float], precision: Precision, changed: Callable[[], None] = lambda: None
    ) -> None:
        self.value_of, self.precision, self._changed = value_of, precision, changed
        self.schedule: S | None = None
        self.value = math.inf
        self.bound = -math.inf  # infinite once it is proven that there is no schedule
        self.solver = "presolve"  # the engine that the result names
        self.refused: set[str] = set()  # the engines that have offered a wrong schedule
        self.warnings: list[str] = []
        self._prover = ""
        self._unproven: tuple[Claim, str] | None = None  # the last claim that said more than it proves
        self._void = False

    @property
    def closed(self) -> bool:
        """Whether there is nothing left to find."""
        return self.bound == math.inf or self.meets(self.value)

    def meets(self, value: float) -> bool:
        """Whether a valid schedule of this value would be proven best."""
        return value - self.bound <= self.precision.tolerance(value)

    def is_tie(self, value: float, best: float) -> bool:
        """Whether a value is as good as the best, or is proven best too."""
        return is_as_good(value, best) or self.meets(value)

    def offer(self, schedule: S, engine: str, *, ties: bool = False, relaxed: bool = False) -> bool:
        """Keep a valid schedule that is better, or with `ties` as good. From a `relaxed` problem, any may be wrong."""
        if schedule.violations:
            if not relaxed and engine not in self.refused:
                self.refused.add(engine)
                self.warn(f"The schedule from {engine} was refused by the replay. {schedule.violations[0]}")
            return False
        value = self.value_of(schedule)
        if not (value < self.value or (ties and self.is_tie(value, self.value))):
            return False
        self.schedule, self.value, self.solver = schedule, value, engine
        self._weigh()
        return True

    def hear(self, claim: Claim, engine: str) -> None:
        proven = self.precision.raised(claim.proven)
        if proven < claim.bound:
            self._unproven = claim, engine
        if proven > self.bound and not self._void:
            self.bound, self._prover = proven, engine
            self._weigh()

    def adopt(self, other: Judge[Any], convert: Callable[[Claim], Claim]) -> None:
        """Hear what another judge has heard of a related problem. `convert` makes a claim one about this problem."""
        for warning in other.warnings:
            self.warn(warning)
        if other._void:
            self._void, self.bound = True, -math.inf
        for claim, engine in filter(None, [other._unproven, (Claim(other.bound, Scope.EXACT), other._prover)]):
            self.hear(convert(claim), engine)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _weigh(self) -> None:
        if self.bound - self.value > self.precision.tolerance(self.value):
            self.warn(
                f"The proof is void: {self._prover} ruled out a schedule that {self.solver} found and the replay "
                "accepts. The schedule is valid, but nothing is known of better ones. Please report this."
            )
            self._void, self.bound = True, -math.inf
        self._changed()

    def verdict(self) -> Verdict[S]:
        value = None if self.schedule is None else self.value
        if self.closed:
            status: Status = "infeasible" if value is None else "optimal"
            return Verdict(status, self.solver, self.schedule, value, value, list(self.warnings))
        bound = self.bound if math.isfinite(self.bound) else None
        status = "unknown" if value is None else "feasible"
        return Verdict(status, self.solver, self.schedule, value, bound, self.warnings + self._caveats())

    def _caveats(self) -> list[str]:
        """Why an engine that has come to its end has not proven the result."""
        if self._unproven is None or self._void:
            return []
        (claim, engine), tolerance = self._unproven, self.precision.tolerance(self.value)
        if claim.bound + claim.error < self.value - tolerance:
            return []
        opening = "No schedule" if self.schedule is None else "No better schedule"
        caveats = [r.caveat for r in claim.restrictions if r.floor < self.value - tolerance]
        if not caveats and claim.error:
            caveats = [f"was found, but the objective's weights lie too far apart for {engine} to prove that"]
        return [f"{opening} {caveat}." for caveat in dict.fromkeys(caveats)]


def judge_for(net: Net, objective: Objective, changed: Callable[[], None] = lambda: None) -> Judge[Replay]:
    """A judge of the net's schedules, who takes each one's value from its replay."""
    return Judge(lambda replay: minimised_value(replay, objective), Precision.of_objective(net, objective), changed)
