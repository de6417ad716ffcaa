"""Edited programs on PSPLIB instances, each against a solve of the model with the same rule in its own terms.

python benchmarks/programs.py [--sets j30 j60 j120] [--kinds apart ...] [--every 5] [--time-limit 10] [--threads 2]
"""

from __future__ import annotations

import argparse
import gc
import random
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from statistics import mean
from typing import Any

import pyomo.environ as pyo
from instances import published

import mbse2hfgt as hf

WITHIN = {"j30": 0.02, "j60": 0.05, "j120": 0.10}
Runs = dict[str, tuple[int, int]]  # each activity's start and finish
Case = tuple[hf.Project, Callable[[Any], None], Callable[[Runs], bool]]  # the model's rule, the edit, and a check


def runs_of(result: hf.Result) -> Runs:
    return {run.id: (run.start, run.finish) for run in result.activities}


def overlap(runs: Runs, a: str, b: str) -> int:
    return min(runs[a][1], runs[b][1]) - max(runs[a][0], runs[b][0])


def overlapping(runs: Runs, rng: random.Random) -> tuple[str, str]:
    """One of the ten pairs that overlap most in a good schedule, so that the rule has something to do."""
    return rng.choice(sorted(combinations(runs, 2), key=lambda pair: -overlap(runs, *pair))[:10])


def start(x: Any, name: str) -> Any:
    return pyo.quicksum((k - 1) * x.U_minus[name, k] for k in x.k)


def with_operand(project: hf.Project, names: list[str], availability: int) -> hf.Project:
    tasks = [replace(t, uses=t.uses | {"own": 1}) if t.id in names else t for t in project.activities]
    return replace(project, activities=tasks, operands=[*project.operands, hf.Operand("own", availability)])


def apart(project: hf.Project, runs: Runs, rng: random.Random) -> Case:
    """A family over k keeps two activities from being under way together."""
    a, b = overlapping(runs, rng)

    def edit(x: Any) -> None:
        x.apart = pyo.Constraint(x.k, rule=lambda x, k: x.Q_E[a, k] + x.Q_E[b, k] <= 1)

    return with_operand(project, [a, b], 1), edit, lambda found: overlap(found, a, b) <= 0


def either(project: hf.Project, runs: Runs, rng: random.Random) -> Case:
    """Up to three such pairs, each by a binary variable of the user's own and a big M, which the search cannot take."""
    pairs = list(dict.fromkeys(overlapping(runs, rng) for _ in range(3)))
    duration = {task.id: task.duration for task in project.activities}

    def edit(x: Any) -> None:
        x.first, x.either = pyo.Var(range(len(pairs)), domain=pyo.Binary), pyo.ConstraintList()
        for n, (a, b) in enumerate(pairs):
            x.either.add(start(x, a) + duration[a] <= start(x, b) + len(x.k) * (1 - x.first[n]))
            x.either.add(start(x, b) + duration[b] <= start(x, a) + len(x.k) * x.first[n])

    tasks = [
        replace(t, uses=t.uses | {f"own{n}": 1 for n, pair in enumerate(pairs) if t.id in pair})
        for t in project.activities
    ]
    operands = project.operands + [hf.Operand(f"own{n}", 1) for n in range(len(pairs))]
    model = replace(project, activities=tasks, operands=operands)
    return model, edit, lambda found: all(overlap(found, *pair) <= 0 for pair in pairs)


def wait(project: hf.Project, runs: Runs, rng: random.Random) -> Case:
    """One row holds an activity back by 5 steps."""
    name = rng.choice([task.id for task in project.activities if task.duration])
    release = runs[name][0] + 5

    def edit(x: Any) -> None:
        x.wait = pyo.Constraint(expr=sum(x.U_minus[name, k] for k in range(1, release + 1)) == 0)

    tasks = [replace(t, release=release) if t.id == name else t for t in project.activities]
    return replace(project, activities=tasks), edit, lambda found: found[name][0] >= release


KINDS = {kind.__name__: kind for kind in (apart, either, wait)}


def trial(model: hf.Model, kind: str, seed: str, options: dict[str, Any]) -> tuple[float, float]:
    """By how much the program's schedule is longer than the model's, and the seconds that its solve took."""
    runs = runs_of(hf.solve(model, iterations=2000, threads=1))
    project, edit, keeps = KINDS[kind](model.project, runs, random.Random(seed))
    reference = hf.solve(project, **options)
    edit(program := hf.build_hfnmcf(model))
    gc.collect()
    began = time.monotonic()
    result = hf.solve(program, **options)
    seconds = time.monotonic() - began
    if result.makespan is None or reference.makespan is None:
        return float("inf"), seconds
    assert keeps(runs_of(result)) and hf.check(project, result).status == "feasible"
    assert (result.bound or 0) <= reference.makespan
    return result.makespan / reference.makespan - 1, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=list(WITHIN))
    parser.add_argument("--kinds", nargs="+", default=list(KINDS))
    parser.add_argument("--every", type=int, default=1, help="take every so many instances of a set")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    options = {"time_limit": given.time_limit, "threads": given.threads}
    print("| set | edit | instances | within the target | mean excess | worst | longest solve |\n" + "|---" * 7 + "|")
    for name in given.sets:
        models = {instance.path.name: hf.read(instance.path) for instance in published(name)[:: given.every]}
        for kind in given.kinds:
            excesses, seconds = zip(*(trial(model, kind, file, options) for file, model in models.items()), strict=True)
            within = sum(excess <= WITHIN[name] + 1e-9 for excess in excesses)
            figures = f"{mean(excesses):+.2%} | {max(excesses):+.2%} | {max(seconds):.1f} s"
            print(f"| {name} | {kind} | {len(models)} | {within} within {WITHIN[name]:.0%} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
