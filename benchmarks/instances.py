"""Published instances, read and checked without the package under test."""

from __future__ import annotations

import csv
import gzip
import os
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import psplib


@dataclass(frozen=True)
class Published:
    """An instance with its best known bounds, which are None if there are none."""

    path: Path
    lower: int | None
    upper: int | None
    infeasible: bool
    critical_path: int | None
    cp_optimizer: int | None  # what IBM's CP Optimizer found in 10 or 15 minutes


@dataclass(frozen=True)
class Way:
    """A mode: its duration, and by resource what it takes at the start and gives at the finish."""

    duration: int
    takes: list[int]
    gives: list[int]


@dataclass(frozen=True)
class Instance:
    capacities: list[int]
    renewable: list[bool]
    jobs: list[list[Way]]
    links: list[tuple[int, int, int | None]]  # start-to-start with a lag, or finish-to-start with None


def corpus() -> Path:
    if "MBSE2HFGT_CORPUS" not in os.environ:
        sys.exit("Set MBSE2HFGT_CORPUS to the corpus folder; docs/benchmarks.md describes it.")
    return Path(os.environ["MBSE2HFGT_CORPUS"])


def published(name: str) -> list[Published]:
    folder = next(path.parent for path in corpus().glob(f"benchmarks*/{name}"))
    with (folder / "BEST.tsv").open() as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["set"] == name]

    def number(row: dict[str, str], key: str) -> int | None:
        return int(row[key]) if (row.get(key) or "").isdigit() else None

    return [
        Published(
            folder / name / row["file"],
            number(row, "lower"),
            number(row, "upper"),
            row["upper"] == "infeasible",
            number(row, "critical_path"),
            number(row, "cp_optimizer"),
        )
        for row in rows
    ]


def load(path: Path) -> Instance:
    if path.suffix == ".gz":
        with tempfile.TemporaryDirectory() as folder:
            (plain := Path(folder, path.stem)).write_bytes(gzip.decompress(path.read_bytes()))
            return load(plain)
    suffix = path.suffix.lower()
    if suffix == ".rcp" and len(path.read_text().split("\n")[0].split()) == 3:
        return _load_with_production(path)
    parsed = psplib.parse(path, {".rcp": "patterson", ".sch": "rcpsp_max", ".txt": "mplib"}.get(suffix, "psplib"))
    renewable = [resource.renewable for resource in parsed.resources]
    jobs = [
        [
            Way(m.duration, m.demands, [n * back for n, back in zip(m.demands, renewable, strict=True)])
            for m in job.modes
        ]
        for job in parsed.activities
    ]
    links = [
        (index, successor, job.delays[position] if job.delays else None)
        for index, job in enumerate(parsed.activities)
        for position, successor in enumerate(job.successors)
    ]
    return Instance([resource.capacity for resource in parsed.resources], renewable, jobs, links)


def _load_with_production(path: Path) -> Instance:
    numbers = iter(map(int, path.read_text().split()))

    def take(count: int) -> list[int]:
        return [next(numbers) for _ in range(count)]

    size, pools, stocks = take(3)
    instance = Instance(take(pools + stocks), [True] * pools + [False] * stocks, [], [])
    for index in range(size):
        duration, held, pairs = next(numbers), take(pools), take(2 * stocks)
        pairs = pairs if 0 < index < size - 1 else [0] * len(pairs)
        instance.jobs.append([Way(duration, held + pairs[::2], held + pairs[1::2])])
        instance.links.extend((index, successor - 1, None) for successor in take(next(numbers)))
    return instance


def checked_makespan(instance: Instance, runs: list[tuple[int, int]]) -> int:
    """The makespan of a (start, mode) for each job. Raises if the schedule breaks anything."""
    ways = [job[mode] for job, (_, mode) in zip(instance.jobs, runs, strict=True)]
    starts = [start for start, _ in runs]
    assert min(starts) >= 0
    for first, second, lag in instance.links:
        assert starts[second] >= starts[first] + (ways[first].duration if lag is None else lag), (first, second)
    for resource, level in enumerate(instance.capacities):
        changes: Counter[int] = Counter()
        for start, way in zip(starts, ways, strict=True):
            changes[start] -= way.takes[resource]
            changes[start + way.duration] += way.gives[resource]
        for step in sorted(changes):
            level += changes[step]
            assert level >= 0, (resource, step)
    return max(start + way.duration for start, way in zip(starts, ways, strict=True))
