"""The range that each run of a plan takes its duration from."""

from __future__ import annotations

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.network import Task
from mbse2hfgt.solvers.sampling.sampler import Estimate


def estimates_for(plan: Result, spread: tuple[float, float] | None, warnings: list[str]) -> dict[str, Estimate]:
    """By transition. A mode or a capability with another duration has the estimate in proportion."""
    model, found, scaled = plan.model, dict[str, Estimate](), list[str]()
    nodes = model.activity.nodes.values() if model.activity else ()
    shares = {node.task.id: node.least_share for node in nodes if node.task and node.least_share < 1}
    for run in plan.activities:
        t, task = model.net.transition[run.transition], model.tasks.get(run.id)
        if (task and (task.spans or task.actual_finish)) or _is_aborted(model, t):
            continue
        if task and task.estimate:
            ratio = _ratio(t, task)
            low, likely, high = (time * ratio for time in task.estimate)
            found[t.id] = low, likely, high
            scaled += [run.id] * (ratio != 1 and not (model.before_actuals and t.deadline is not None))
            _check_milestone(model.net, t, task.estimate[2])
        elif run.id in shares:
            found[t.id] = shares[run.id] * t.duration, None, t.duration
        elif spread and t.duration:
            found[t.id] = spread[0] * t.duration, t.duration, spread[1] * t.duration
    if scaled:
        warnings.append(
            f"The estimate of {listing(scaled)} is scaled to the duration of the plan's mode or capability."
        )
    return found


def _ratio(t: Transition, task: Task) -> float:
    assert task.estimate
    usual = task.estimate[1] if t.mode or not task.duration else task.duration
    return t.duration / usual if usual and (t.mode or t.duration != task.duration) else 1


def _is_aborted(model: Model, t: Transition) -> bool:
    return bool(model.unfolded and model.whole_net.transition[model.unfolded.origins[t.id]].duration != t.duration)


def _check_milestone(net: Net, t: Transition, longest: float) -> None:
    if longest and not t.duration and (net.calendars or net.pools & net.takes[t.id].keys()):
        raise InputError(
            f"{t.activity!r} has an estimate, but as a milestone it has no calendar and holds no operands",
            "Give it a duration, or take its estimate away",
        )
