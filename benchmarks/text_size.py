"""How the time to read SysML v2 text grows with its size. Ten times the text may take 15 times as long."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import mbse2hfgt as hf

SMALL, MOST_RATIO = 1_000, 15


def generated(path: Path, size: int) -> None:
    tasks = [hf.Task(f"T{n}", n % 9, {"crew": 1 + n % 3}, f"Task {n}") for n in range(size)]
    links = [hf.Link(f"T{n // step}", f"T{n}") for n in range(3, size) for step in (2, 3) if n // 2 != n // 3]
    hf.write(hf.Project(tasks, links, [hf.Operand("crew", 9)], "Job"), path)


def chained(path: Path, size: int) -> None:
    steps = "".join(f"then action s{n} : Work {{ :>> duration = {n} [min]; }}\n" for n in range(size))
    performs = "".join(f"perform Job.s{n};\n" for n in range(size))
    work = "action def Work { attribute duration; }"
    path.write_text(f"{work}\naction Job {{ first start;\n{steps}}}\npart robot[2] {{\n{performs}}}\n")


def nested(path: Path, size: int) -> None:
    """Each package imports one definition by name, and has a choice in it."""
    body = "action a : Work; then if ok { action b : Work; } else { action c : Work; }"
    packages = (f"package P{n} {{ private import Base::*; action def D{n} {{ {body} }} }}\n" for n in range(size // 4))
    steps = (f"private import P{n}::D{n}; action s{n} : D{n};\n" for n in range(size // 4))
    base = "package Base { attribute ok; action def Work { attribute duration = 1; } }\n"
    path.write_text(f"{base}{''.join(packages)}action def Job {{\n{''.join(steps)}}}\n")


def many_actions(path: Path, size: int) -> None:
    actions = (f"action def A{n} {{ action a{n}; then action b{n}; }}\n" for n in range(size))
    path.write_text(f"{''.join(actions)}action def Job {{ action a {{ attribute duration = 1; }} }}\n")


def seconds(write: Callable[[Path, int], None], size: int) -> tuple[float, int]:
    """The least processor time of three, and the bytes."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "model.sysml"), size)
        times = []
        for _ in range(3):
            began = time.process_time()
            hf.read(path, activity="Job")
            times.append(time.process_time() - began)
        return min(times), path.stat().st_size


def main() -> int:
    print("| text | kB | s | ten times the text, s | ratio |\n|---|--:|--:|--:|--:|")
    ratios = []
    for write in (generated, chained, nested, many_actions):
        (small, size), (large, _) = seconds(write, SMALL), seconds(write, 10 * SMALL)
        ratios.append(large / small)
        print(f"| {write.__name__.replace('_', ' ')} | {size // 1000} | {small:.2f} | {large:.1f} | {ratios[-1]:.1f} |")
    return int(max(ratios) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
