"""Monte Carlo over three-point estimates."""

from __future__ import annotations

from collections import Counter

import numpy as np

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, counted, listing
from mbse2hfgt.control.outcomes import Risk
from mbse2hfgt.control.workers import Report, Workers
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.sampling.arrays import RANGE, Array, Tally
from mbse2hfgt.solvers.sampling.sampler import Estimate, Sampler, draw

POLICY = (
    "Each sample takes the activities in the order of the plan's starts, with the plan's modes, and starts each as "
    "early as its links and the operands allow. An activity is critical if it is on a chain that ends at the finish, "
    "in which each one waits for the one before it: by a link, or for an operand that it frees."
)
COMPILING = "Compiling the sampler, once. Later runs start at once."
_BATCHES, _MOST_JOBS_IN_A_BATCH = 64, 2_000_000


def estimates_for(plan: Result, spread: tuple[float, float] | None, warnings: list[str]) -> dict[str, Estimate]:
    """By transition. A mode or a capability with another duration has the estimate in proportion."""
    model, found, scaled = plan.model, dict[str, Estimate](), list[str]()
    for run in plan.activities:
        t, task = model.net.transition[run.transition], model.tasks.get(run.id)
        if task and (task.spans or task.actual_finish):
            continue
        if task and task.estimate:
            low, likely, high = task.estimate
            usual = likely if t.mode or not task.duration else task.duration
            ratio = t.duration / usual if usual and (t.mode or t.duration != task.duration) else 1
            found[t.id] = low * ratio, likely * ratio, high * ratio
            scaled += [run.id] * (ratio != 1)
            if high and not t.duration and (model.net.calendars or model.net.pools & model.net.takes[t.id].keys()):
                raise InputError(
                    f"{run.id!r} has an estimate, but as a milestone it has no calendar and holds no operands",
                    "Give it a duration, or take its estimate away",
                )
        elif spread and t.duration:
            found[t.id] = spread[0] * t.duration, t.duration, spread[1] * t.duration
    if scaled:
        warnings.append(
            f"The estimate of {listing(scaled)} is scaled to the duration of the plan's mode or capability."
        )
    if not found:
        warnings.append(
            "No activity has an estimate, so all samples are the same. "
            "Give optimistic, most likely and pessimistic durations as 'estimate', "
            f"or give {Argument('spread', '80%..150%')}."
        )
    return found


def simulate(
    plan: Result, samples: int, seed: int, spread: tuple[float, float] | None, workers: Workers, report: Report
) -> Risk:
    warnings = list[str]()
    estimates = estimates_for(plan, spread, warnings)
    sampler = Sampler(plan.replayed, estimates, lambda: workers.tell(COMPILING))
    # Sums of floats depend on their order, so the batches must not depend on the workers.
    size = max(1, min(-(-samples // _BATCHES), _MOST_JOBS_IN_A_BATCH // len(sampler.tables.jobs)))
    items = [(seed, first, min(size, samples - first)) for first in range(0, samples, size)]
    total, early, done, batch = Tally.of(sampler.tables, samples), dict[int, Tally](), 0, 0
    for index, tally in workers.results(draw, sampler.tables, items):
        early[index] = tally
        while batch in early:
            tally, batch = early.pop(batch), batch + 1
            where = slice(done, done := done + len(tally.finishes))
            total.finishes[where], total.missed[where] = tally.finishes, tally.missed
            total.critical[:] += tally.critical
            total.moments[:] += tally.moments
        report(done, samples, "")
    if not done:
        raise KeyboardInterrupt
    if done < samples:
        warnings.append(f"Interrupted: these are the first {counted(done, 'sample')}.")
    finishes = total.finishes[:done][total.finishes[:done] >= 0].astype(float)
    failed, missed = done - len(finishes), int(total.missed.sum())
    cause = "an operand expires or is withdrawn before the work that needs it, or the lags contradict each other"
    if not len(finishes):
        raise InputError(f"No sample has a schedule in the plan's order: {cause}", "Check the estimates against those")
    if failed:
        warnings.append(f"{failed:,} of {done:,} samples have no schedule, and the figures leave them out: {cause}.")
    if missed:
        warnings.append(f"{missed:,} of {done:,} samples go on past an activity's deadline or a maximal lag.")
    critical, sensitivity = _by_activity(plan, sampler, total, finishes)
    steps = (finishes / sampler.ticks).tolist()
    return Risk(plan.model, plan, steps, critical, sensitivity, seed, POLICY, 0.0, warnings, failed, missed)


def _by_activity(
    plan: Result, sampler: Sampler, total: Tally, finishes: Array
) -> tuple[dict[str, float], dict[str, float]]:
    """Criticality and sensitivity. An activity that a loop repeats has the mean of its runs."""
    tasks, count = plan.model.tasks, len(finishes)
    runs = Counter(run.id for run in plan.activities if not (run.id in tasks and tasks[run.id].spans))
    mean, square, mixed = (total.moments / count).T
    spreads = np.sqrt(np.maximum(0, square - mean**2)) * finishes.std()
    correlations = np.clip((mixed - mean * finishes.mean()) / np.where(spreads > 0, spreads, np.inf), -1, 1)
    critical, sensitivity = dict.fromkeys(runs, 0.0), dict[str, float]()
    for job, t in enumerate(sampler.transitions):
        if not t.routing and t.activity in runs:
            critical[t.activity] += int(total.critical[job]) / count / runs[t.activity]
            if sampler.tables.jobs[job, RANGE]:
                sensitivity[t.activity] = sensitivity.get(t.activity, 0) + float(correlations[job]) / runs[t.activity]
    return (
        {name: round(share, 6) for name, share in critical.items()},
        {name: round(sensitivity[name], 4) for name in runs if name in sensitivity},
    )
