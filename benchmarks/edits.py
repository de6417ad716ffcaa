"""Editing: its speed on a large model, and three edits of every corpus activity that has a schedule.

python benchmarks/edits.py speed
MBSE2HFGT_CORPUS=... MBSE2HFGT_CHECK_UML2=... python benchmarks/edits.py corpus
"""

from __future__ import annotations

import os
import random
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import mbse2hfgt as hf

ACTIVITIES, EDITS = 5_000, 1_000


def project() -> hf.Project:
    """Each activity follows two of the fifty before it, and uses two of four operands."""
    rng, operands = random.Random(1), [hf.Operand(f"R{n}", 20) for n in range(4)]
    tasks = [
        hf.Task(f"T{n}", rng.randint(1, 9), {operand.id: rng.randint(1, 5) for operand in rng.sample(operands, 2)})
        for n in range(ACTIVITIES)
    ]
    links = [hf.Link(f"T{k}", f"T{n}") for n in range(2, ACTIVITIES) for k in rng.sample(range(max(0, n - 50), n), 2)]
    return hf.Project(tasks, links, operands)


def edit_often(path: Path, output: Path) -> None:
    """Equal shares of six kinds of edit."""
    rng, edit = random.Random(2), hf.edit(path)
    names = [f"T{n}" for n in range(ACTIVITIES)]
    for number in range(EDITS):
        at = rng.randrange(len(names) - 40)
        name, later = names[at], names[at + rng.randint(1, 39)]
        if number % 6 == 0:
            edit.set(name, duration=rng.randint(10, 20))
        elif number % 6 == 1:
            edit.add_action(f"New {number}", duration=1, uses={"R0": 1}, after=[name], before=[later])
        elif number % 6 == 2:
            edit.link(name, later)
        elif number % 6 == 3:
            edit.use(name, "R1", rng.randint(0, 6))
        elif number % 6 == 4:
            edit.rename(name, f"Renamed {number}")
        else:
            edit.remove(names.pop(at))
    hf.write(edit, output)


def speed(folder: Path) -> None:
    for suffix in (".xmi", ".uml"):
        hf.write(project(), path := folder / f"large{suffix}")
        times: dict[str, list[float]] = {"read and write": [], "edit": []}
        for _ in range(3):
            began = time.perf_counter()
            hf.write(hf.read(path), folder / f"copy{suffix}")
            middle = time.perf_counter()
            edit_often(path, folder / f"edited{suffix}")
            times["read and write"].append(middle - began)
            times["edit"].append(time.perf_counter() - middle)
        plain, edited = (sorted(each)[1] for each in times.values())
        print(
            f"{suffix}: read and write {plain:.2f} s, with {EDITS:,} edits {edited:.2f} s: {edited / plain:.2f} times"
        )


def corpus(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from editing.looking import covering, faults, moved
    from editing.test_real_models import edit_one, schedulable

    def errors(path: Path) -> set[str]:
        command = [os.environ["MBSE2HFGT_CHECK_UML2"], str(path)]
        return faults(subprocess.run(command, capture_output=True, text=True, check=False))

    def check_papyrus(old: Path, new: Path) -> None:
        assert errors(new) <= errors(old)
        if old.with_suffix(".notation").exists():
            notations = old.with_suffix(".notation"), new.with_suffix(".notation")
            assert moved(*notations) == covering(*notations) == []

    for tool in ("papyrus", "cameo"):
        outcomes = Counter[str]()
        for number, (path, activity) in enumerate(schedulable(Path(os.environ["MBSE2HFGT_CORPUS"]), tool, 10**6)):
            try:
                output = edit_one(path, activity, folder / f"{tool}{number}")
                if output and tool == "papyrus":
                    check_papyrus(path, output)
                outcomes["right" if output else "without a schedule"] += 1
                if output:
                    output.unlink()
            except (AssertionError, hf.InputError) as error:
                outcomes["wrong"] += 1
                line = traceback.extract_tb(error.__traceback__)[1].line
                print(f"{path.name}, {activity.qualified_name}: {error!r} at {line}", flush=True)
        print(tool, dict(outcomes), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        {"speed": speed, "corpus": corpus}[sys.argv[1]](Path(temporary))
