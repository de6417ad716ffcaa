"""How the time of each stage grows with the project, for each shape. Prints Markdown."""

from __future__ import annotations

import argparse
import gc
import tempfile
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


def cell(small: float | None, large: float | None, limit: float) -> str:
    if small is None or large is None:
        return "refused"
    ratio = large / max(small, 1e-4)
    text = f"{large:.2f} ({ratio:.0f})"
    return f"**{text}**" if ratio > limit and large > _LEAST_SECONDS else text


def total(times: Times, others: Times) -> float:
    """Of the stages outside the solver that run at both sizes."""
    return sum(seconds or 0 for stage, seconds in times.items() if stage != "solve" and others[stage] is not None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shapes", nargs="+", choices=SHAPES, default=list(SHAPES), metavar="SHAPE", help="%(choices)s"
    )
    parser.add_argument(
        "--stages", nargs="+", choices=STAGES, default=list(STAGES), metavar="STAGE", help="%(choices)s"
    )
    parser.add_argument("--sizes", nargs=2, type=int, default=[1000, 10_000], metavar=("SMALL", "LARGE"))
    given = parser.parse_args()
    stages = [stage for stage in STAGES if stage in given.stages]
    limit = MOST_GROWTH * given.sizes[1] / given.sizes[0]
    measured("many-calendars", 40, stages)  # imports and compiles
    columns = {}
    for shape in given.shapes:
        small, large = (measured(shape, size, stages) for size in given.sizes)
        columns[shape] = [cell(small[stage], large[stage], limit) for stage in stages]
        columns[shape].append(cell(total(small, large), total(large, small), limit))
    print(f"CPU seconds for {given.sizes[1]:,} activities, and in brackets the ratio to {given.sizes[0]:,}.")
    print(f"A ratio above {limit:.0f} is bold.\n")
    print(f"| stage | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for stage, *cells in zip([*stages, "all but solve"], *columns.values(), strict=True):
        print(f"| {stage} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
