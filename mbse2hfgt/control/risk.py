"""Monte Carlo over three-point estimates, duration intervals and the probabilities of branches."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, counted
from mbse2hfgt.control.estimates import estimates_for
from mbse2hfgt.control.outcomes import Risk
from mbse2hfgt.control.risk_progress import SinceStatus
from mbse2hfgt.control.risk_scenarios import draws
from mbse2hfgt.control.workers import Report, Workers
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.sampling.arrays import RANGE, Array, Tally
from mbse2hfgt.solvers.sampling.sampler import Sampler
from mbse2hfgt.solvers.sampling.sampler_in_parts import sampler_for

POLICY = (
    "Each sample takes the activities in the order of the plan's starts, with the plan's modes, and starts each as "
    "early as its links and the operands allow. An activity is critical if it is on a chain that ends at the finish, "
    "in which each one waits for the one before it: by a link, or for an operand that it frees."
)
_DRAWN = " Branches and rounds are drawn by their probabilities, and each scenario has a plan of its own."
_SINCE = " Finished work stays as it happened, and of work under way only the rest is drawn."
_INTERRUPTED = {
    "split": " Each planned part keeps its place in the order and may be split again. The last takes any overrun.",
    "holds": " A hold stretches with its activity.",
    "changeovers": " An operand with changeovers serves its users in the plan's order.",
}
COMPILING = "Compiling the sampler, once. Later runs start at once."
_BATCHES = 64


class _Totals:
    """What the samples of all plans have given so far. A finish is NaN until drawn, and -1 without a schedule."""

    def __init__(self, samples: int) -> None:
        self.finishes = np.full(samples, np.nan)
        self.missed = self.done = 0
        self.ran: Counter[str] = Counter()
        self.critical: dict[str, float] = defaultdict(float)
        self.swaying: dict[str, float] = defaultdict(float)
        self.ends: dict[str, list[Array]] = defaultdict(list)  # of the samples that an uncertain activity runs in

    def add(self, plan: Result, sampler: Sampler, total: Tally, numbers: Sequence[int]) -> None:
        drawn = total.finishes[: len(numbers)]
        self.finishes[np.asarray(numbers, np.int64)] = np.where(drawn >= 0, drawn / sampler.ticks, -1)
        self.missed += int(total.missed.sum())
        if len(finishes := drawn[drawn >= 0].astype(float)):
            critical, sensitivity = _by_activity(plan, sampler, total, finishes)
            for name, share in critical.items():
                self.ran[name] += len(finishes)
                self.critical[name] += share * len(finishes)
            ends = finishes / sampler.ticks
            weight = float(ends.std()) * len(ends)
            for name, correlation in sensitivity.items():
                self.swaying[name] += correlation * weight
                self.ends[name].append(ends)

    def sensitivity(self, name: str) -> float:
        """The branches spread the finish too, which lessens the part that a duration plays."""
        spread = float(np.concatenate(self.ends[name]).std())
        return self.swaying[name] / self.ran[name] / spread if spread else 0.0


def simulate(
    plan: Result,
    samples: int,
    seed: int,
    spread: tuple[float, float] | None,
    workers: Workers,
    report: Report,
    since: SinceStatus | None = None,
) -> Risk:
    warnings, totals, plans, uncertain = list[str](), _Totals(samples), 0, False
    for drawn, numbers in draws(plan, samples, seed, warnings, since.started if since else Counter()):
        plans += 1
        own = since.resumed(drawn) if since and drawn else drawn
        if own is None or own.replay is None:
            totals.finishes[np.asarray(numbers)], totals.done = -1, totals.done + len(numbers)
            continue
        estimates = estimates_for(own, spread, warnings)
        replay, estimates = since.sampled(own, estimates) if since else (own.replay, estimates)
        uncertain |= bool(estimates)
        sampler = sampler_for(replay, estimates, lambda: workers.tell(COMPILING))
        warnings += sampler.warnings
        first = totals.done
        total = _sampled(sampler, seed, len(numbers), totals, workers, report)
        totals.add(own, sampler, total, numbers[: totals.done - first])
        if workers.stop.is_set():
            break
    if not totals.done:
        raise KeyboardInterrupt
    warnings += _on_durations(plan.model.whole_net, uncertain=uncertain, branching=plans > 1)
    policy = POLICY + "".join(text for name, text in _INTERRUPTED.items() if name in plan.model.whole_net.features)
    found = _risk(plan, totals, seed, policy + _DRAWN * (plans > 1), list(dict.fromkeys(warnings)))
    return replace(found, at=since.at, policy=found.policy + _SINCE) if since else found


def _sampled(sampler: Sampler, seed: int, count: int, totals: _Totals, workers: Workers, report: Report) -> Tally:
    # Sums of floats depend on their order, so the batches must not depend on the workers.
    samples, before, draw = len(totals.finishes), totals.done, sampler.draw
    size = max(1, min(-(-samples // _BATCHES), sampler.jobs_in_a_batch // len(sampler.tables.jobs)))
    items = [(seed, before + first, min(size, count - first)) for first in range(0, count, size)]
    total, early, batch = Tally.of(sampler.tables, count), dict[int, Tally](), 0
    alone = len(items) == 1 and count < samples  # handing so little to a worker would take longer
    for index, tally in (
        [(0, draw(sampler.tables, *items[0]))] if alone else workers.results(draw, sampler.tables, items)
    ):
        early[index] = tally
        while batch in early:
            tally, batch = early.pop(batch), batch + 1
            where = slice(totals.done - before, totals.done - before + len(tally.finishes))
            total.finishes[where], total.missed[where] = tally.finishes, tally.missed
            total.critical[:] += tally.critical
            total.moments[:] += tally.moments
            totals.done += len(tally.finishes)
        report(totals.done, samples, "")
    return total


def _on_durations(net: Net, *, uncertain: bool, branching: bool) -> list[str]:
    if not uncertain:
        effect = "only the branches differ" if branching else "all samples are the same"
        return [
            f"No activity has an estimate, so {effect}. "
            "Give optimistic, most likely and pessimistic durations as 'estimate', "
            f"or give {Argument('spread', '80%..150%')}."
        ]
    races = bool(net.aborts) and Branching(net).has_races
    return ["Whether an interrupt or a timer comes in time is decided on the durations, not on the samples."] * races


def _risk(plan: Result, totals: _Totals, seed: int, policy: str, warnings: list[str]) -> Risk:
    done, finishes = totals.done, totals.finishes[totals.finishes >= 0]
    if done < len(totals.finishes):
        warnings.append(f"Interrupted: these are the first {counted(done, 'sample')}.")
    failed, missed, count = done - len(finishes), totals.missed, len(finishes)
    cause = "an operand expires or is withdrawn before the work that needs it, or the lags contradict each other"
    if not count:
        raise InputError(f"No sample has a schedule in the plan's order: {cause}", "Check the estimates against those")
    if failed:
        warnings.append(f"{failed:,} of {done:,} samples have no schedule, and the figures leave them out: {cause}.")
    if missed:
        warnings.append(f"{missed:,} of {done:,} samples go on past an activity's deadline or a maximal lag.")
    tasks, work = plan.model.tasks, (t.activity for t in plan.model.net.transitions if not t.routing)
    names = [name for name in dict.fromkeys(work) if not (name in tasks and tasks[name].spans)]
    critical = {name: round(totals.critical[name] / count, 6) for name in names if totals.ran[name]}
    sensitivity = {name: round(totals.sensitivity(name), 4) for name in names if name in totals.swaying}
    chances = {name: round(totals.ran[name] / count, 6) for name in names}
    steps = finishes.tolist()
    return Risk(plan.model, plan, steps, critical, sensitivity, seed, policy, 0.0, warnings, failed, missed, chances)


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
    return critical, sensitivity
