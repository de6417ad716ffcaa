"""What solving or checking gives back."""

from __future__ import annotations

import pkgutil
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt import state
from mbse2hfgt.hfgt.matrix import LabelledMatrix
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfgt.trajectory import Trajectory
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.runs import Flow, Run, activity_runs, enterprise_flows, system_runs
from mbse2hfgt.model.scenarios import ScenarioResult, Survey
from mbse2hfgt.project.units import as_units

FORMAT_VERSION = 1
Symbol = Literal["U_minus", "U_plus", "Q_S", "Q_E", "Q_B", "y"]
Status = Literal["optimal", "feasible", "infeasible", "unknown", "invalid"]


def drawn(thing: object, view: str | None) -> str:
    """A view as SVG, or for None what a notebook shows. The report lies above this room, so is found by name."""
    return str(pkgutil.resolve_name("mbse2hfgt.report.views:shown")(thing, view))


class Svg(str):
    """The text of an SVG picture, which a notebook shows as the picture."""

    def _repr_svg_(self) -> str:
        return str(self)

    def __repr__(self) -> str:
        return f"<SVG of {len(self):,} characters>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A schedule that has been replayed on the net, or the reason why there is none.

    `status` is `optimal` or `infeasible` only when proven, else `feasible` or `unknown`.
    Only `check` gives `invalid`, with the reasons in `violations`.
    """

    model: Model
    status: Status
    solver: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    objective_name: Objective | Literal["custom"] = "makespan"
    warnings: list[str] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    _: KW_ONLY
    scenario: str | None = None  # which one it is of, where there are several: a value of `branches`
    changes: list[str] = field(default_factory=list)  # what the user had changed in the program that it solves
    # The rest is for the package's own rooms, and no part of the API.
    survey: Survey | None = None
    replay: Replay | None = None
    trajectory: Trajectory | None = None  # of a general system, in place of the replay
    start_rows: Sequence[StartRow] = ()  # those changes, as far as they bear on the starts
    program: Any = None  # the SolvedProgram that has them

    def __repr__(self) -> str:
        changed = ", of a changed program" if self.changes else ""
        return f"<Result {self.status}, makespan {self.makespan}, by {self.solver}{changed}>"

    def _repr_html_(self) -> str:
        return drawn(self, None)

    def chart(self, view: Literal["gantt", "use", "activity", "net"] = "gantt") -> Svg:
        """One of the report's pictures as SVG text, which shows itself in a notebook."""
        return Svg(drawn(self, view))

    @cached_property
    def makespan(self) -> int | None:
        found = self.replay or self.trajectory
        return found.makespan if found else None

    @property
    def finish_date(self) -> datetime | None:
        """When the last activity finishes, if the model has dates."""
        return max((run.finish_date for run in self.activities if run.finish_date), default=None)

    @property
    def replayed(self) -> Replay:
        """The replay, for work that cannot do without a project's schedule."""
        if self.trajectory:
            raise InputError("The result is of a general system, not a project", "Use its flows and its matrices")
        if self.replay is None:
            raise InputError(f"The result is {self.status} and has no schedule", "Look at its status first")
        return self.replay

    @cached_property
    def activities(self) -> list[Run]:
        """The user's activities, in the model's order. One that a loop repeats is listed for each run."""
        if self.trajectory:
            return system_runs(self.trajectory)
        return activity_runs(self.replay, self.model.tasks) if self.replay else []

    @cached_property
    def flows(self) -> list[Flow]:
        """A general system's firings. Of a project, the enterprise's work beside the activities, such as transport."""
        found = self.replay or self.trajectory
        return enterprise_flows(found, self.model.enterprise) if found else []

    @cached_property
    def load(self) -> dict[str, dict[str, int]]:
        """For each resource of a project: its `runs`, the steps that it is `busy`, and its `peak` at once."""
        replay, product = self.replay, self.model.product
        if not (replay and product):
            return {}
        origins = self.model.unfolded.origins if self.model.unfolded else {}
        return product.loads((origins.get(f.transition, f.transition), replay.parts(f)) for f in replay.firings)

    @property
    def skipped(self) -> list[str]:
        """The activities that lie on branches not taken."""
        if self.replay is None:
            return []
        ran = {run.id for run in self.activities}
        listed = dict.fromkeys(t.activity for t in self.model.net.transitions if not t.routing)
        return [name for name in listed if name not in ran]

    @property
    def branches(self) -> list[tuple[str, str]]:
        """Each decision that was reached, with the branch taken, in the order in which that first happens."""
        starts = self.replay.starts if self.replay else {}
        taken = [branch for branch in self.model.net.branches if starts.get(branch.transition)]
        taken.sort(key=lambda branch: min(starts[branch.transition]))
        return [(branch.decision, branch.label) for branch in taken]

    @property
    def path(self) -> list[str]:
        """Sentences on the branches that it takes, and on what it skips."""
        taken = "; ".join(f"{branch} at {decision}" for decision, branch in self.branches)
        stated = {"Branches taken": taken, "Skipped": "; ".join(self.skipped)}
        return [f"{heading}: {names}." for heading, names in stated.items() if names]

    @property
    def scenarios(self) -> list[ScenarioResult]:
        """With `branches="all"`, every scenario, the likeliest first."""
        return self.survey.scenarios if self.survey else []

    @property
    def expected_makespan(self) -> float | None:
        return self.survey.expected_makespan if self.survey else None

    @property
    def chances(self) -> dict[str, float]:
        """With `branches="all"`, the probability that each activity runs."""
        return self.survey.chances if self.survey else {}

    def matrix(self, symbol: Symbol, horizon: int | None = None, *, enterprise: bool = False) -> LabelledMatrix:
        """One of the paper's matrices, with columns k = 1, 2, ... up to the horizon K (K + 1 for markings).

        A general system also has Q_B and y, and with `enterprise` the firings of its engineering system net.
        """
        if self.trajectory:
            return self.trajectory.matrix(symbol, enterprise=enterprise or symbol == "Q_B")
        if enterprise or symbol in ("Q_B", "y"):
            raise InputError("Only a general system has this matrix", "A project's matrices take in its enterprise")
        return state.state_matrix(self.replayed, symbol, horizon or self.replayed.makespan + 1)

    @cached_property
    def U_minus(self) -> LabelledMatrix:
        """Starts: transitions by k. A start at step t stands at k = t + 1."""
        return self.matrix("U_minus")

    @cached_property
    def U_plus(self) -> LabelledMatrix:
        """Finishes: transitions by k."""
        return self.matrix("U_plus")

    @cached_property
    def Q_S(self) -> LabelledMatrix:
        """Markings: places by k. The state during step t stands at k = t + 2."""
        return self.matrix("Q_S")

    @cached_property
    def Q_E(self) -> LabelledMatrix:
        """Work under way: transitions by k."""
        return self.matrix("Q_E")

    @cached_property
    def use(self) -> LabelledMatrix:
        """What the work under way has taken: operands by step, from 0."""
        return state.use_matrix(self.replayed)

    @cached_property
    def peak_use(self) -> dict[str, int]:
        return state.peak_use(self.replayed)

    @cached_property
    def waiting(self) -> dict[str, int]:
        """The steps that tokens spent in each place, summed over the tokens."""
        return state.place_waiting(self.replayed)

    def to_dict(self) -> dict[str, Any]:
        """The result as the command line prints it in JSON."""
        document: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            "solver": self.solver,
            "makespan": self.makespan,
            "objective": self.objective,
            "objective_name": self.objective_name,
            "bound": self.bound,
            "seconds": round(self.seconds, 3),
            "activities": [run.to_dict() for run in self.activities],
            "warnings": self.warnings,
        }
        if self.trajectory or self.flows:
            document["flows"] = [flow.to_dict() for flow in self.flows]
        if self.survey:
            document["scenarios"] = [scenario.to_dict() for scenario in self.scenarios]
            document |= {"expected_makespan": self.expected_makespan, "chances": self.chances}
            document["exact"] = self.survey.exact
        step = self.model.net.scale.step
        first = min((run.start_date for run in self.activities if run.start_date), default=None)
        optional = {
            "step": str(step) if step else None,
            "start_date": first and first.isoformat(),
            "finish_date": self.finish_date and self.finish_date.isoformat(),
            "load": self.load,
            "peak_use": {name: as_units(n, self.model.net.place[name].parts) for name, n in self.peak_use.items()}
            if self.replay
            else None,
            "scenario": self.scenario,
            "branches": [{"decision": decision, "branch": branch} for decision, branch in self.branches],
            "skipped": self.skipped,
            "program": "changed" if self.changes else None,
            "changes": self.changes,
            "conflict": self.conflict,
            "violations": self.violations,
        }
        return document | {key: value for key, value in optional.items() if value}
