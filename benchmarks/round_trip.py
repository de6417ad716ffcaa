"""What reading and annotating the largest real model costs."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from instances import corpus
from lxml import etree

import mbse2hfgt as hf
from mbse2hfgt.formats.xmi.document import Document
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.reader import candidates


def fastest(action: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def time_largest(files: list[ModelFile]) -> None:
    file = max(files, key=lambda file: sum(map(len, file.parts.values())))
    for candidate in sorted(candidates(Document(file)), key=lambda candidate: -candidate.actions):
        options = {"activity": candidate.id, "default_duration": 1}
        if (result := hf.solve(hf.read(file.path, **options), time_limit=5)).makespan:
            break
    parser = etree.XMLParser(huge_tree=True)
    plain = fastest(lambda: [etree.tostring(etree.fromstring(part, parser)) for part in file.parts.values()])
    with tempfile.TemporaryDirectory() as folder:
        reading = fastest(lambda: hf.read(file.path, **options))
        writing = fastest(lambda: hf.write(result, Path(folder, file.path.name)))
    print(f"{file.path.name}: read {reading:.2f} s, annotate {writing:.2f} s, lxml {plain:.2f} s")
    print(f"ratio {(reading + writing) / plain:.1f}")


def main() -> None:
    cameo = [path for path in (corpus() / "cameo").iterdir() if path.suffix not in (".md", ".tsv")]
    papyrus = list((corpus() / "papyrus").rglob("*.uml"))
    time_largest([ModelFile.of(path, path.read_bytes()) for path in sorted(cameo + papyrus)])


if __name__ == "__main__":
    main()
