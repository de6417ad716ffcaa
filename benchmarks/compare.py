"""mbse2hfgt and PyJobShop side by side on published instances. Every schedule is checked; prints Markdown."""

from __future__ import annotations

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

from instances import Instance, Published, checked_makespan, load, published

import mbse2hfgt as hf

SETS = ("j30", "j60", "j120", "rg300", "mmlib50", "multimode-j20", "maxlag-j30", "maxlag-ubo50", "produce-j30")
LARGE = ("mplib", "mmlib100", "mmlib-plus", "maxlag-ubo200", "maxlag-ubo1000")
WITH_RIVAL = SETS[:5]
COMPILING = "mbse2hfgt.solvers.engines.compiling"


@dataclass
class Answer:
    known: Published
    status: str
    makespan: int | None
    seconds: float
    bound: float | None = None

    @property
    def false(self) -> bool:
        """Whether it contradicts what is published."""
        lower, upper = self.known.lower, self.known.upper
        if self.makespan is None:
            return self.status == "infeasible" and upper is not None
        return self.known.infeasible or self.makespan < (lower or 0) or (self.bound or 0) > (upper or math.inf)

    @property
    def matches(self) -> bool:
        if self.known.upper is None:
            return self.known.infeasible and self.status == "infeasible"
        return self.makespan is not None and self.makespan <= self.known.upper


def ours(known: Published, instance: Instance, options: argparse.Namespace) -> Answer:
    model = hf.read(known.path)
    result = hf.solve(
        model, solver=options.solver, time_limit=options.seconds, threads=options.threads, seed=options.seed
    )
    runs = [(run.start, (run.mode or 1) - 1) for run in result.activities]
    assert result.makespan == (checked_makespan(instance, runs) if runs else None)
    return Answer(known, result.status, result.makespan, result.seconds, result.bound)


def cold(known: Published, instance: Instance, options: argparse.Namespace) -> Answer:
    """As in the first run after installing: a new process, and nothing compiled."""
    with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_empty_cache, cache, known, instance, options).result()


def _with_empty_cache(cache: str, known: Published, instance: Instance, options: argparse.Namespace) -> Answer:
    assert "numba" not in sys.modules
    os.environ["NUMBA_CACHE_DIR"] = cache
    answer = ours(known, instance, options)
    if compiling := sys.modules.get(COMPILING):
        for process in compiling._processes.values():  # noqa: SLF001 - they would slow the next instance down
            process.kill()
            process.wait()
    return answer


def rival(known: Published, instance: Instance, options: argparse.Namespace) -> Answer:
    import pyjobshop

    model = pyjobshop.Model()
    kinds = zip(instance.capacities, instance.renewable, strict=True)
    resources = [
        model.add_renewable(amount) if renewable else model.add_consumable(amount) for amount, renewable in kinds
    ]
    tasks = [model.add_task() for _ in instance.jobs]
    firsts = []
    for task, ways in zip(tasks, instance.jobs, strict=True):
        firsts.append(len(model.modes))
        for way in ways:
            model.add_mode(task, resources, way.duration, way.takes)
    for first, second, _ in instance.links:
        model.add_end_before_start(tasks[first], tasks[second])
    began = time.monotonic()
    result = model.solve(time_limit=options.seconds, num_workers=options.threads, display=False)
    seconds, status = time.monotonic() - began, result.status.value.lower()
    if status not in ("optimal", "feasible"):
        return Answer(known, status, None, seconds)
    runs = [(task.start, task.mode - first) for task, first in zip(result.best.tasks, firsts, strict=True)]
    return Answer(known, status, checked_makespan(instance, runs), seconds, result.lower_bound)


def mean_excess(pairs: Iterable[tuple[float | None, float | None]]) -> str:
    excesses = [100 * (ours / theirs - 1) for ours, theirs in pairs if ours and theirs]
    return f"{statistics.mean(excesses):.2f}%" if excesses else "-"


def hardest_fifth(answers: list[Answer]) -> list[Answer]:
    """Those whose published bounds lie furthest apart."""
    ranked = sorted(answers, key=lambda answer: (answer.known.lower or 1) / (answer.known.upper or 1))
    return ranked[: len(answers) // 5]


def row(name: str, solver: str, answers: list[Answer]) -> str:
    cells = [
        name,
        solver,
        len(answers),
        mean_excess((a.makespan, a.known.upper) for a in answers),
        mean_excess((a.makespan, a.known.cp_optimizer) for a in answers),
        mean_excess((a.bound, a.known.lower) for a in answers),
        mean_excess((a.bound, a.known.lower) for a in hardest_fifth(answers)),
        sum(answer.matches for answer in answers),
        sum(answer.status in ("optimal", "infeasible") for answer in answers),
        sum(answer.makespan is None and answer.status != "infeasible" for answer in answers),
        sum(answer.false for answer in answers),
        f"{statistics.mean(answer.seconds for answer in answers):.1f}",
        f"{max(answer.seconds for answer in answers):.1f}",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def compile_kernels() -> None:
    subprocess.run([sys.executable, "-m", COMPILING, "search", "extras", "breaks", "sets", "lags"], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS + LARGE, help=f"of {', '.join(SETS + LARGE)}")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="take only every n-th instance")
    parser.add_argument("--only", choices=["mbse2hfgt", "PyJobShop"])
    parser.add_argument("--cold", action="store_true", help="solve each as the first run after installing")
    options = parser.parse_args()
    if options.solver in ("auto", "search") and options.only != "PyJobShop":
        compile_kernels()
    print(
        "| set | solver | instances | gap | to CP Optimizer | bound | hardest fifth | at best known | proven ", end=""
    )
    print("| no answer | false | mean s | most s |")
    print("|---|---|" + "--:|" * 11)
    false = 0
    for name in options.sets:
        solvers = {"mbse2hfgt": cold if options.cold else ours} | ({"PyJobShop": rival} if name in WITH_RIVAL else {})
        answers: dict[str, list[Answer]] = {label: [] for label in solvers if options.only in (None, label)}
        for known in published(name)[:: options.every]:
            instance = load(known.path)
            for label, found in answers.items():
                found.append(last := solvers[label](known, instance, options))
                print(
                    known.path.name,
                    known.lower,
                    known.upper,
                    label,
                    last.status,
                    last.bound,
                    last.makespan,
                    f"{last.seconds:.1f}",
                    file=sys.stderr,
                )
        for label, found in answers.items():
            print(row(name, label, found), flush=True)
        false += sum(answer.false for answer in answers.get("mbse2hfgt", ()))
    sys.exit(f"{false} results contradict the published bounds" if false else 0)


if __name__ == "__main__":
    main()
