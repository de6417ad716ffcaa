"""Planners' real files: the largest from P6 to SysML and back, and how many stored dates each one reproduces."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path
from typing import Any

from instances import corpus

import mbse2hfgt as hf
from mbse2hfgt.control.slack.floats import floats_of
from mbse2hfgt.formats.candidates import Several
from mbse2hfgt.formats.planner.source import PlanSource


def run(label: str, *arguments: object) -> dict[str, Any]:
    """One command in a process of its own, with its wall time and peak memory."""
    began = time.monotonic()
    command = [sys.executable, "-m", "mbse2hfgt", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        answer = json.loads(process.stdout.read() if process.stdout else "")
        usage = os.wait4(process.pid, 0)[2]
    found = " ".join(f"{key} {answer[key]}" for key in ("status", "makespan", "bound", "finish_date") if key in answer)
    print(f"{label}: {time.monotonic() - began:.1f} s, {usage.ru_maxrss / 1024:.0f} MB  {found}", flush=True)
    return answer


def hotel(path: Path, seconds: float) -> None:
    options, limit = ("--project", "HBTF-2", "--raise-limits"), ("--time-limit", seconds)
    with tempfile.TemporaryDirectory() as name:
        model, plan, schedule = (Path(name, file) for file in ("hotel.xmi", "hotel.xer", "hotel.json"))
        run("XER to SysML", "convert", path, *options, "-o", model)
        run("solve the SysML model and annotate it", "solve", model, *limit, "-o", model)
        outputs = ("-o", model, "-o", plan, "-o", schedule)
        ours = run("solve the XER, write SysML and XER", "solve", path, *options, *limit, *outputs)
        run("check the schedule", "check", path, schedule, *options)
        again = run("the written XER without limits", "solve", plan, *options[:2], "--unlimited")
        pairs = zip(ours["activities"], again["activities"], strict=True)
        kept = sum(first["start_date"] == second["start_date"] for first, second in pairs)
        print(f"  {kept:,} of {len(ours['activities']):,} starts are held")
        run("the written XER within limits", "solve", plan, *options, *limit)


def same_day(pairs: list[tuple[datetime | None, datetime | None]]) -> str:
    """A date that the file has not stored counts for nothing."""
    stored = [(ours, theirs) for ours, theirs in pairs if theirs]
    return f"{sum(bool(ours and ours.date() == theirs.date()) for ours, theirs in stored):,} of {len(stored):,}"


def reproduce(path: Path) -> None:
    """Only open activities count, as finished ones agree by construction."""
    try:
        hf.read(path, incomplete=True)
        projects: list[str | None] = [None]
    except Several as several:
        projects = [candidate.id for candidate in several.candidates]
    for project in projects:
        model = hf.read(path, project=project, unlimited=True, incomplete=True)
        if isinstance(model.source, PlanSource) and not model.source.missing:
            rows, result = {row.id: row for row in model.source.file.plan.rows if row.is_open}, hf.solve(model)
            early = same_day([(run.finish_date, rows[run.id].finish) for run in result.activities if run.id in rows])
            late = same_day([(f.late_finish_date, rows[f.id].late_finish) for f in floats_of(result) if f.id in rows])
            print(f"{path.name} {project or ''}: finish {early}, late finish {late}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30, help="for each solve of the hotel")
    parser.add_argument("--dates", action="store_true", help="count the reproduced dates of every file instead")
    options, folder = parser.parse_args(), corpus() / "planner"
    if not options.dates:
        hotel(folder / "p6_hotel.xer", options.time_limit)
    for path in sorted([*folder.iterdir(), *folder.with_name("planner-dates").iterdir()]) if options.dates else ():
        if path.suffix in (".xml", ".xer", ".gan", ".mpp"):
            reproduce(path)


if __name__ == "__main__":
    main()
