"""The plan whose order the samples of a risk run follow, where the user gives none."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result

_FEW_JOBS = 16  # these are proven at once
_PLANNING_JOBS = 20_000_000  # that the search places for a plan: a second or two


class NoPlan(InputError):
    """A risk run needs a plan, and the model has none."""

    def __init__(self, result: Result) -> None:
        reasons = (
            " ".join(result.conflict)
            or f"None was found in time. Give a longer {Argument('time_limit')}, or {Argument('plan')}"
        )
        super().__init__("The model has no schedule to sample", reasons, file=result.model.path or "")
        self.result = result


def repeatable_plan(
    model: Model, solve: Callable[..., Result], time_limit: float | None, warnings: list[str]
) -> Result:
    """A plan that is the same on every run: where it can be, from a fixed amount of search. `solve` uses one thread."""
    jobs, plan = sum(not t.routing for t in model.net.transitions), None
    if jobs > _FEW_JOBS:
        with contextlib.suppress(InputError):  # the search does not take every net
            plan = solve(solver="search", iterations=max(1, _PLANNING_JOBS // jobs // (1 + jobs // 1000)))
    repeats = plan is not None and plan.makespan is not None and plan.seconds < 0.9 * (time_limit or math.inf)
    if plan is None or (plan.status == "unknown" and plan.seconds < 0.9 * (time_limit or math.inf)):
        plan = solve()
    if plan.makespan is None:
        raise NoPlan(plan)
    if not repeats and plan.status != "optimal":
        warnings.append(
            f"The time limit ended the search for a plan, so another run may differ. Give {Argument('plan')} to fix it."
        )
    return plan
