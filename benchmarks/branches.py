"""Diagrams with branches: how many real ones get a schedule, and how short those of generated ones are.

MBSE2HFGT_CORPUS=... python benchmarks/branches.py corpus
python benchmarks/branches.py generated
"""

from __future__ import annotations

import os
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

import mbse2hfgt as hf
from mbse2hfgt.api.reading import input_of
from mbse2hfgt.formats.registry import shelf_of

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from scenarios.diagram_game import Diagram, Drawer

SECONDS, THREADS = 10, 2


def real_models() -> Iterator[tuple[str, hf.Model | hf.InputError]]:
    """Each activity of two or more actions."""
    corpus = Path(os.environ["MBSE2HFGT_CORPUS"])
    for path in sorted(path for tool in ("cameo", "papyrus") for path in (corpus / tool).rglob("*")):
        if path.suffix not in (".uml", ".mdzip", ".mdxml", ".xmi", ".xml"):
            continue
        file = input_of(path, assume="merges", unlimited=True, default_duration=1)
        try:
            shelf = shelf_of(file)
        except hf.InputError:
            continue
        for activity in (each for each in shelf.activities if each.actions > 1) if shelf else ():
            try:
                yield f"{path.name}: {activity.name}", shelf.read(activity.id, file.overrides, [])
            except hf.InputError as error:
                yield f"{path.name}: {activity.name}", error


def corpus() -> None:
    counts = Counter[str]()
    for name, model in real_models():
        counts["activities"] += 1
        if isinstance(model, hf.InputError):
            print(f"{name}: refused. {model.cause}", flush=True)
            continue
        results = {
            which: hf.solve(model, branches=which, time_limit=SECONDS) for which in ("shortest", "longest", "all")
        }
        if (slowest := max(result.seconds for result in results.values())) > 1.1 * SECONDS:
            print(f"{name}: took {slowest:.1f} s", flush=True)
        if results["shortest"].makespan is None:
            print(f"{name}: {results['shortest'].status}. {' '.join(results['shortest'].conflict)}", flush=True)
            continue
        for which, result in results.items():
            counts[f"scheduled, {which}"] += result.makespan is not None
            counts[f"skip half, {which}"] += which != "all" and 2 * len(result.skipped) >= len(model.tasks)
        every = results["all"]
        never = set(model.tasks).intersection(*(each.skipped for each in every.scenarios or [every]))
        counts["with an action that never runs"] += bool(never)
        if unexplained := [action for action in never if not any(repr(action) in text for text in every.warnings)]:
            counts["of those, with no warning"] += 1
            print(f"{name}: no warning names {unexplained}", flush=True)
    print(*(f"{what}: {count}" for what, count in counts.items()), sep="\n")


def generated_diagram(actions: int, seed: int) -> Diagram:
    """Rows of actions and decisions side by side. A decision has two or three branches of one to three actions."""
    drawer, rng = Drawer(seed, crew=6 + seed % 3 * 2), random.Random(seed)
    diagram, rows = drawer.diagram, 4 + seed % 3 * 2

    def row(first: str, length: int) -> str:
        for _ in range(length):
            name = drawer.node("A")
            diagram.durations[name], diagram.needs[name] = rng.randint(1, 9), rng.randint(1, 5)
            drawer.link(first, first := name)
        return first

    drawer.link("start", "fork")
    for number in range(1, rows + 1):
        last = row("fork", 1)
        while len(diagram.durations) < actions * number // rows:
            if rng.random() < 0.5 or actions * number // rows - len(diagram.durations) < 9:
                last = row(last, 1)
                continue
            drawer.link(last, decision := drawer.node("if"))
            last = drawer.node("merge")
            for _ in range(rng.choice([2, 2, 3])):
                drawer.link(row(decision, rng.randint(1, 3)), last)
        drawer.link(last, "join")
    drawer.link("join", "end")
    return diagram


def plain_cpsat(diagram: Diagram) -> tuple[int, int]:
    """The makespan and the bound from the model that one would write first: an optional interval for each action."""
    model, horizon = cp_model.CpModel(), sum(diagram.durations.values())
    nodes = list(dict.fromkeys(node for edge in diagram.edges for node in edge))
    runs = {node: model.new_bool_var(node) for node in nodes}
    starts = {node: model.new_int_var(0, horizon, node) for node in nodes}
    flows: dict[tuple[str, str], Any] = {edge: model.new_bool_var("") for edge in diagram.edges}
    model.add(runs["start"] == 1)
    for node in nodes:
        for side, one_of in ((0, "if"), (1, "merge")):
            own = [flow for edge, flow in flows.items() if edge[side] == node]
            for total in [sum(own)] if node.startswith(one_of) else own:
                model.add(total == runs[node])
    for (source, target), flow in flows.items():
        model.add(starts[target] >= starts[source] + diagram.durations.get(source, 0)).only_enforce_if(flow)
    new = model.new_optional_fixed_size_interval_var
    intervals = [new(starts[name], diagram.durations[name], runs[name], name) for name in diagram.needs]
    model.add_cumulative(intervals, list(diagram.needs.values()), diagram.crew)
    model.minimize(starts["end"])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, THREADS
    solver.solve(model)
    return int(solver.objective_value), int(solver.best_objective_bound)


def generated() -> None:
    print("| actions | seed | makespan | bound | s | plain CP-SAT | its bound |")
    with tempfile.TemporaryDirectory() as folder:
        for actions in (80, 180, 500):
            for seed in range(1, 4):
                diagram = generated_diagram(actions, seed)
                (path := Path(folder, "generated.xmi")).write_text(diagram.xmi())
                result = hf.solve(hf.read(path), time_limit=SECONDS, threads=THREADS)
                row = actions, seed, result.makespan, result.bound, f"{result.seconds:.1f}", *plain_cpsat(diagram)
                print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    {"corpus": corpus, "generated": generated}[sys.argv[1]]()
