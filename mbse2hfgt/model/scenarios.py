"""What a result says of the scenarios of its activity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mbse2hfgt.hfgt.net import Net


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    """One way through the activity. `branches` has each decision with its branch, as often as it is met.

    `proven` says that no schedule of it is better, or with no makespan that it has none.
    """

    makespan: int | None
    probability: float
    branches: list[tuple[str, str]]
    skipped: list[str]
    proven: bool

    def to_dict(self) -> dict[str, Any]:
        return {
            "makespan": self.makespan,
            "probability": self.probability,
            "branches": [{"decision": decision, "branch": branch} for decision, branch in self.branches],
            "skipped": self.skipped,
            "proven": self.proven,
        }


class Survey(NamedTuple):
    """The scenarios, the likeliest first. It is `exact` if all are listed and proven."""

    scenarios: list[ScenarioResult]
    expected_makespan: float | None
    chances: dict[str, float]  # that each action runs
    exact: bool


class Unfolded(NamedTuple):
    """Of a model whose net is that of one scenario: the activity's own net, and its transition for each copy."""

    whole: Net
    origins: Mapping[str, str]
