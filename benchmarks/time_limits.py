"""Whether each engine keeps its time limit, on large projects of every shape. Prints Markdown."""

from __future__ import annotations

import argparse
import json
import random
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from compare import compile_kernels
from shapes import SHAPES, Document, at_random, layers

import mbse2hfgt as hf

RUNS: dict[str, dict[str, Any]] = {
    "auto": {},
    "search": {"solver": "search"},
    "cpsat": {"solver": "cpsat"},
    "highs": {"solver": "highs"},
    "levelling": {"objective": "levelling"},
}


def deliveries(size: int) -> Document:
    project = at_random(size)
    arrivals = [{"at": 2 * n, "amount": 1} for n in range(size)]
    project["operands"].append({"id": "steel", "renewable": False, "availability": 0, "deliveries": arrivals})
    for activity in project["activities"]:
        activity["uses"]["steel"] = 1
    return project


def maximal_lags(size: int) -> Document:
    project = layers(size)
    for link in project["links"][::7]:
        link["max_lag"] = 30
    return project


def modes(size: int) -> Document:
    project, rng = at_random(size), random.Random(1)
    project["operands"].append({"id": "money", "renewable": False, "availability": 4 * size})
    for activity in project["activities"]:
        shortest = activity.pop("duration")
        del activity["uses"]
        activity["modes"] = [
            {"duration": shortest + 2 * n, "uses": {"crew": rng.randint(1, 4), "money": 6 - 2 * n}} for n in range(3)
        ]
    return project


def impossible(size: int) -> Document:
    """The crew cannot keep the deadline, and only solving shows that."""
    project = at_random(size)
    return project | {"deadline": sum(a["duration"] * a["uses"]["crew"] for a in project["activities"]) // 11}


ALL: dict[str, Callable[[int], Document | str]] = SHAPES | {
    "deliveries": deliveries,
    "maximal-lags": maximal_lags,
    "modes": modes,
    "impossible": impossible,
}


def model_of(shape: str, size: int, *, deadline: bool = False) -> hf.Model:
    content = ALL[shape](size)
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(content, str):
            (path := Path(folder, "model.uml")).write_text(content)
            return hf.read(path, activity="L0", default_duration=1)
        limit = {"deadline": 8 * size} if deadline else {}
        (path := Path(folder, "project.json")).write_text(json.dumps(limit | content))
        return hf.read(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(ALL), help=f"of {', '.join(ALL)}")
    parser.add_argument("--runs", nargs="+", default=list(RUNS), choices=RUNS)
    parser.add_argument("--size", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=5)
    options = parser.parse_args()
    compile_kernels()
    print(f"| shape | {' | '.join(options.runs)} |\n|---|{'---|' * len(options.runs)}")
    late = 0
    for shape in options.shapes:
        cells = []
        for run in options.runs:
            try:
                model = model_of(shape, options.size, deadline=run == "levelling")
                result = hf.solve(model, time_limit=options.seconds, threads=2, **RUNS[run])
            except hf.InputError:
                cells.append("refused")
                continue
            late += result.seconds > options.seconds + max(1, options.seconds / 10)
            cells.append(f"{result.status} in {result.seconds:.1f} s")
        print(f"| {shape} | {' | '.join(cells)} |", flush=True)
    sys.exit(f"{late} runs were late" if late else 0)


if __name__ == "__main__":
    main()
