"""One very large project from XMI to annotated XMI: the time of each stage, and the peak memory. Prints Markdown."""

from __future__ import annotations

import argparse
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

from shapes import generated

import mbse2hfgt as hf
from mbse2hfgt.report.description import is_stale
from mbse2hfgt.report.terminal import result_lines


@contextmanager
def stage(name: str) -> Iterator[list[str]]:
    """Prints a row, with the remarks that are added to the list. The memory is the process's peak so far."""
    began, computed, remarks = time.monotonic(), time.process_time(), list[str]()
    yield remarks
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    seconds = f"{time.monotonic() - began:.1f} | {time.process_time() - computed:.1f}"
    print(f"| {name} | {seconds} | {peak:,.0f} | {', '.join(remarks)} |", flush=True)


def _size(path: Path) -> str:
    return f"{path.stat().st_size / 2**20:,.0f} MB"


def generate(model: Path, size: int, uses: int) -> None:
    hf.solve(generated(40, uses), solver="search", iterations=10, time_limit=None, threads=1)  # compiles
    project = generated(size, uses)
    with stage(f"generate `{model.suffix}`") as remarks:
        hf.write(project, model)
        remarks.append(_size(model))


def solve(path: Path, annotated: Path, time_limit: float, threads: int) -> None:
    """What the command `solve` does."""
    with stage("read"):
        model = hf.read(path)
    with stage("solve") as remarks:
        result = hf.solve(model, time_limit=time_limit, threads=threads)
        assert result.makespan and result.bound, result.warnings
        remarks += [result.solver, f"{result.makespan / result.bound - 1:.1%} above the bound"]
    with stage("print"):
        list(result_lines(result, 100, "#"))
    with stage("annotate") as remarks:
        hf.write(result, annotated)
        remarks.append(_size(annotated))


def open_again(annotated: Path) -> None:
    with stage("read again") as remarks:
        model = hf.read(annotated)
        remarks.append("out of date" if is_stale(model) else "up to date")
    with stage("check") as remarks:
        remarks.append(hf.check(model, annotated).status)


def in_new_process(work: Callable[..., None], *arguments: object) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(work, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--activities", type=int, default=100_000)
    parser.add_argument("--uses", type=int, default=3, help="the operands of each activity, of 12")
    parser.add_argument("--formats", nargs="+", choices=["xmi", "uml"], default=["xmi", "uml"])
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--threads", type=int, default=2)
    given = parser.parse_args()
    print("| stage | s | CPU s | peak MB | |\n|---|--:|--:|--:|---|", flush=True)
    for suffix in given.formats:
        with tempfile.TemporaryDirectory() as folder:
            model, annotated = Path(folder, f"in.{suffix}"), Path(folder, f"out.{suffix}")
            in_new_process(generate, model, given.activities, given.uses)
            in_new_process(solve, model, annotated, given.time_limit, given.threads)
            in_new_process(open_again, annotated)


if __name__ == "__main__":
    main()
