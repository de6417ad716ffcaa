"""How the time of each stage grows with the project, for each shape. Prints Markdown."""

from __future__ import annotations

import argparse
import gc
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from shapes import SHAPES
from stages import STAGES, Case

from mbse2hfgt import InputError

MOST_GROWTH = 1.5  # times that of the size
_LEAST_SECONDS = 0.05  # a ratio of shorter times says nothing
Times = dict[str, float | None]  # by stage. None for one that is refused


def measured(shape: str, size: int, stages: list[str]) -> Times:
    times: Times = {}
    with tempfile.TemporaryDirectory() as folder:
        case = Case(shape, size, Path(folder))
        for stage in stages:
            try:
                times[stage] = case.seconds(stage)
            except InputError:
                times[stage] = None
    gc.unfreeze()
    return times


def is_steep(small: float | None, large: float | None, limit: float) -> bool:
    return small is not None and large is not None and large > max(limit * small, _LEAST_SECONDS)


def cell(small: float | None, large: float | None, limit: float) -> str:
    if small is None or large is None:
        return "refused"
    text = f"{large:.2f} ({large / max(small, 1e-4):.0f})"
    return f"**{text}**" if is_steep(small, large, limit) else text


def total(times: Times, others: Times) -> float:
    """Of the stages outside the solver that run at both sizes."""
    return sum(seconds or 0 for stage, seconds in times.items() if stage != "solve" and others[stage] is not None)


def column(shape: str, stages: list[str], sizes: list[int], limit: float) -> list[str]:
    small, large = (measured(shape, size, stages) for size in sizes)
    # On a shared machine one time in many is far off, so a stage that seems to grow too fast gets a second run.
    if suspects := [stage for stage in stages if stage != "solve" and is_steep(small[stage], large[stage], limit)]:
        for times, size in zip((small, large), sizes, strict=True):
            again = measured(shape, size, suspects)
            times |= {stage: min(times[stage] or 0, again[stage] or 0) for stage in suspects}
    cells = [cell(small[stage], large[stage], limit) for stage in stages]
    cells.append(cell(total(small, large), total(large, small), limit))
    print(f"{shape}: {cells[-1]}", file=sys.stderr)
    return cells


def _warm_up(stages: list[str]) -> None:
    """Imports, and compiles the search with and without calendars."""
    for shape in ("layers", "long-calendars"):
        measured(shape, 40, stages)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shapes", nargs="+", choices=SHAPES, default=list(SHAPES), metavar="SHAPE", help="%(choices)s"
    )
    parser.add_argument(
        "--stages", nargs="+", choices=STAGES, default=list(STAGES), metavar="STAGE", help="%(choices)s"
    )
    parser.add_argument("--sizes", nargs=2, type=int, default=[1000, 10_000], metavar=("SMALL", "LARGE"))
    parser.add_argument("--jobs", type=int, default=2, help="the shapes that are measured side by side")
    given = parser.parse_args()
    stages = [stage for stage in STAGES if stage in given.stages]
    limit = MOST_GROWTH * given.sizes[1] / given.sizes[0]
    with ProcessPoolExecutor(given.jobs, get_context("spawn"), initializer=_warm_up, initargs=(stages,)) as pool:
        each = pool.map(partial(column, stages=stages, sizes=given.sizes, limit=limit), given.shapes)
        columns = dict(zip(given.shapes, each, strict=True))
    print(f"CPU seconds for {given.sizes[1]:,} activities, and in brackets the ratio to {given.sizes[0]:,}.")
    print(f"A ratio above {limit:.0f} is bold.\n")
    print(f"| stage | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for stage, *cells in zip([*stages, "all but solve"], *columns.values(), strict=True):
        print(f"| {stage} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
