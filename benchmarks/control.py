"""The cost of a risk sample, what a second core gives, and replanning at scale. Prints Markdown."""

from __future__ import annotations

import argparse
import random
import statistics
import time
from collections.abc import Callable

from instances import published
from shapes import generated

import mbse2hfgt as hf

SPREAD = (0.8, 1.5)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def searched(model: hf.Model, schedules: int) -> hf.Result:
    return hf.solve(model, solver="search", iterations=schedules, threads=1, time_limit=None)


def sampled(plan: hf.Result, samples: int, threads: int) -> float:
    return seconds(lambda: hf.risk(plan.model, samples, plan=plan, spread=SPREAD, threads=threads))


def sample_costs(count: int) -> hf.Result:
    """Against the search, on the j120 instances that it does not close early. Returns the last plan."""
    print("| instance | one schedule of the search, µs | one sample, µs | ratio |\n|---|--:|--:|--:|")
    ratios = []
    for instance in published("j120")[::5]:
        model = hf.read(instance.path)
        sampled(searched(model, 10), 1, 1)  # loads or compiles both
        plan = searched(model, count)
        if plan.status != "optimal":
            schedule, sample = 1e6 * plan.seconds / count, 1e6 * sampled(plan, count, 1) / count
            ratios.append(sample / schedule)
            print(f"| {instance.path.stem} | {schedule:.1f} | {sample:.1f} | {ratios[-1]:.1f} |", flush=True)
    print(f"\nThe ratio is {statistics.mean(ratios):.1f} in the mean, and {max(ratios):.1f} at most.\n")
    return plan


def second_core(plan: hf.Result, samples: int) -> None:
    one, two = sampled(plan, samples, 1), sampled(plan, samples, 2)
    print(f"{samples:,} samples take {one:.1f} s on one core and {two:.1f} s on two: {one / two:.2f} times as fast.\n")


def replanning(sizes: list[int], limit: float) -> None:
    """A third of the way in, each activity that is under way needs up to five steps more."""
    print("| activities | plan | new plan | bound | moved | mean move | seconds | 1,000 samples, s |")
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    for size in sizes:
        plan, rng = hf.solve(generated(size, 3), time_limit=limit), random.Random(0)
        at = (plan.makespan or 0) // 3
        actuals = {
            r.id: (r.start, r.finish) if r.finish <= at else (r.start, None, r.finish - at + rng.randint(0, 5))
            for r in plan.activities
            if r.start < at
        }
        tracking = hf.track(plan.model, plan, actuals, at, replan=True, time_limit=limit)
        new, moved = tracking.plan, len(tracking.moves)
        assert new
        cells = (
            f"{size:,}",
            plan.makespan,
            new.makespan,
            new.bound,
            f"{moved:,}",
            f"{tracking.movement / max(1, moved):.1f}",
        )
        print("| " + " | ".join(map(str, cells)) + f" | {new.seconds:.1f} | {sampled(plan, 1000, 2):.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="schedules and samples for each instance")
    parser.add_argument("--long", type=int, default=1_000_000, help="samples for one core against two")
    parser.add_argument("--sizes", type=int, nargs="*", default=[1000, 5000, 10_000])
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    second_core(sample_costs(options.count), options.long)
    replanning(options.sizes, options.time_limit)


if __name__ == "__main__":
    main()
