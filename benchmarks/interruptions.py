"""What split work, part-time holds and changeovers gain, on j120. Every schedule is checked; prints Markdown."""

from __future__ import annotations

import argparse
import random
import statistics
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

from compare import compile_kernels
from instances import published

import mbse2hfgt as hf

FAMILIES = "abcde"


class Outcome(NamedTuple):
    makespan: int
    bound: float
    breaks: int = 0


def checked(project: hf.Project, result: hf.Result) -> Outcome:
    """Step by step, and with nothing of the package."""
    runs, tasks, use = {run.id: run for run in result.activities}, project.activities, Counter[tuple[str, int]]()
    for task in tasks:
        run = runs[task.id]
        steps = [step for part in run.parts or [(run.start, run.finish)] for step in range(*part)]
        assert len(set(steps)) == task.duration
        assert run.start <= min(steps, default=run.start) <= max(steps, default=run.start) <= run.finish
        use.update({(name, step): amount for name, amount in task.uses.items() for step in steps})
        use.update({(h.operand, step): h.amount for h in task.holds for step in steps[h.offset :][: h.duration]})
    limits = {operand.id: operand.availability for operand in project.operands}
    assert all(amount <= limits[name] for (name, _), amount in use.items())
    assert all(runs[link.source].finish <= runs[link.target].start for link in project.links)
    for operand in project.operands:
        times = {(own.source, own.target): own.duration for own in operand.changeovers}
        for one, other in permutations([task for task in tasks if times and operand.id in task.uses], 2):
            assert not 0 <= runs[other.id].start - runs[one.id].finish < times.get((one.family, other.family), 0)
    breaks = sum(len(run.parts[1:]) for run in runs.values())
    return Outcome(max(run.finish for run in runs.values()), result.bound or 0, breaks)


def ours(project: hf.Project, seconds: float) -> Outcome:
    return checked(project, hf.solve(project, time_limit=seconds, threads=2))


def splits(project: hf.Project, rng: random.Random, seconds: float) -> tuple[Outcome, Outcome]:
    tasks = [replace(task, split=True) for task in project.activities]
    return ours(replace(project, activities=tasks), seconds), ours(project, seconds)


def holds(project: hf.Project, rng: random.Random, seconds: float) -> tuple[Outcome, Outcome]:
    """A third of the activities need one of their operands for only about half of their time."""
    tasks = list(project.activities)
    fit = [number for number, task in enumerate(tasks) if task.uses and (task.duration or 0) > 1]
    for number in rng.sample(fit, len(tasks) // 3):
        uses, duration = dict(tasks[number].uses), tasks[number].duration or 0
        name, length = rng.choice(list(uses)), duration // 2
        hold = hf.Hold(name, uses.pop(name), rng.randint(0, duration - length), length)
        tasks[number] = replace(tasks[number], uses=uses, holds=[hold])
    return ours(replace(project, activities=tasks), seconds), ours(project, seconds)


def changeovers(project: hf.Project, rng: random.Random, seconds: float) -> tuple[Outcome, Outcome]:
    """100 activities each need one of three cranes. No detour through a third family saves time."""
    times = {pair: rng.randint(2, 4) for pair in permutations(FAMILIES, 2)}
    table = [hf.Changeover(*pair, time) for pair, time in times.items()]
    cranes = [hf.Operand(f"crane {number}", 1, changeovers=table) for number in range(3)]
    tasks = list(project.activities)
    for number in rng.sample([number for number, task in enumerate(tasks) if task.duration], 100):
        uses = tasks[number].uses | {rng.choice(cranes).id: 1}
        tasks[number] = replace(tasks[number], uses=uses, family=rng.choice(FAMILIES))
    project = replace(project, activities=tasks, operands=project.operands + cranes)
    return ours(project, seconds), rival(project, times, seconds)


def unlinked(project: hf.Project, rng: random.Random, seconds: float) -> tuple[Outcome, Outcome]:
    """The same without links, where the order is free."""
    return changeovers(replace(project, links=[]), rng, seconds)


def rival(project: hf.Project, times: dict[tuple[str, str], int], seconds: float) -> Outcome:
    import pyjobshop

    model = pyjobshop.Model()
    pools = {
        o.id: model.add_machine() if o.changeovers else model.add_renewable(o.availability) for o in project.operands
    }
    tasks = {task.id: model.add_task() for task in project.activities}
    for task in project.activities:
        demands = [0 if name.startswith("crane") else amount for name, amount in task.uses.items()]
        model.add_mode(tasks[task.id], [pools[name] for name in task.uses] or pools["R1"], task.duration, demands or 0)
    for link in project.links:
        model.add_end_before_start(tasks[link.source], tasks[link.target])
    for crane in (operand.id for operand in project.operands if operand.changeovers):
        for pair in combinations([task for task in project.activities if crane in task.uses], 2):
            for one, other in (pair, pair[::-1]):
                time = times.get((one.family, other.family), 0)
                model.add_setup_time(pools[crane], tasks[one.id], tasks[other.id], time)
    result = model.solve(time_limit=seconds, num_workers=2, display=False)
    return Outcome(int(result.objective) if result.best.tasks else 0, result.lower_bound)


Kind = Callable[[hf.Project, random.Random, float], tuple[Outcome, Outcome]]
KINDS: dict[str, tuple[Kind, str]] = {
    "split": (splits, "no splits"),
    "holds": (holds, "the holds made whole"),
    "changeovers": (changeovers, "PyJobShop"),
    "unlinked": (unlinked, "PyJobShop"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), help=f"of {', '.join(KINDS)}")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--every", type=int, default=5, help="take only every n-th instance")
    options = parser.parse_args()
    compile_kernels()
    print("| kind | against | compared | mean length | shorter | longer | above the bound | breaks |")
    print("|---|---|" + "--:|" * 6)
    for name in options.kinds:
        (run, against), pairs = KINDS[name], []
        for known in published("j120")[:: options.every]:
            pairs.append(run(hf.read(known.path).project, random.Random(known.path.name), options.seconds))
            print(known.path.name, *pairs[-1], file=sys.stderr)
        ratios = [own.makespan / other.makespan - 1 for own, other in pairs if other.makespan]
        counts = f"{sum(ratio < 0 for ratio in ratios)} | {sum(ratio > 0 for ratio in ratios)}"
        mean = f"{statistics.mean(ratios):+.2%}" if ratios else "-"
        gap = statistics.mean(own.makespan / own.bound - 1 for own, _ in pairs)
        breaks = statistics.mean(own.breaks for own, _ in pairs)
        print(
            f"| {name} | {against} | {len(ratios)} of {len(pairs)} | {mean} | {counts} | {gap:.1%} | {breaks:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
