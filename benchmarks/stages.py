"""The stages that a project of some shape can go through, each timed on its own."""

from __future__ import annotations

import gc
import json
import time
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from foreign import FOREIGN
from shapes import SHAPES

import mbse2hfgt as hf
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.report.description import describe
from mbse2hfgt.report.terminal import description_lines, result_lines

_BOTH_WAYS = ("json", "yaml", "csv", "xlsx", "xml", "xmi", "uml")
_WRITTEN_BACK = ("xmi", "uml", "xml", "xer")
Work = Callable[[], object]


class Case:
    """One shape at one size. Each stage prepares what it needs, and gives back the work that is to be timed."""

    def __init__(self, shape: str, size: int, folder: Path) -> None:
        self.folder, self.models = folder, dict[str, hf.Model]()
        content = SHAPES[shape](size)
        drawn = isinstance(content, str)
        self.source = folder / ("source.uml" if drawn else "source.json")
        self.source.write_text(content if isinstance(content, str) else json.dumps(content))
        self.options: dict[str, Any] = {"activity": "L0", "default_duration": 1} if drawn else {}

    def seconds(self, stage: str) -> float:
        work = STAGES[stage](self)
        # What earlier stages have left is no part of this one, so the collector is kept from walking it.
        gc.collect()
        gc.freeze()
        began = time.process_time()
        work()
        return time.process_time() - began

    @cached_property
    def model(self) -> hf.Model:
        return hf.read(self.source, **self.options)

    @cached_property
    def of_project(self) -> hf.Model:
        """The model by Algorithm 1, also where the source is a drawn one."""
        return as_model(self.model.project) if self.options else self.model

    @cached_property
    def result(self) -> hf.Result:
        return _solved(self.model)

    def _file(self, suffix: str) -> Path:
        path = self.folder / f"project.{suffix}"
        if path.exists():
            return path
        if suffix in FOREIGN:
            path.write_text(FOREIGN[suffix](self.of_project.project))
        else:
            hf.write(self.of_project, path)
        return path

    def _read(self, suffix: str) -> hf.Model:
        if suffix not in self.models:
            self.models[suffix] = hf.read(self._file(suffix))
        return self.models[suffix]

    def open(self) -> Work:
        return lambda: self.model

    def write(self, suffix: str) -> Work:
        return partial(hf.write, self.of_project, self.folder / f"project.{suffix}")

    def read(self, suffix: str) -> Work:
        self._file(suffix)
        return partial(self._read, suffix)

    def inspect(self) -> Work:
        model = self.model
        return lambda: list(description_lines(describe(model, None), model.net.scale))

    def solve(self) -> Work:
        _ = self.model
        return lambda: self.result

    def show(self) -> Work:
        result = self.result
        return lambda: list(result_lines(result, 100, "#"))

    def write_schedule(self, suffix: str) -> Work:
        return partial(hf.write, self.result, self.folder / f"schedule.{suffix}")

    def check(self) -> Work:
        if not (schedule := self.folder / "schedule.json").exists():
            hf.write(self.result, schedule)
        return partial(hf.check, self.model, schedule)

    def write_back(self, suffix: str) -> Work:
        return partial(hf.write, _solved(self._read(suffix)), self.folder / f"solved.{suffix}")

    def strip(self) -> Work:
        if not (solved := self.folder / "solved.xmi").exists():
            self.write_back("xmi")()
        return partial(hf.strip, solved, self.folder / "stripped.xmi")


def _solved(model: hf.Model) -> hf.Result:
    return hf.solve(model, solver="search", iterations=1, time_limit=None, threads=1)


def _each(name: str, stage: Callable[..., Work], suffixes: tuple[str, ...]) -> dict[str, Callable[[Case], Work]]:
    return {f"{name}-{suffix}": partial(stage, suffix=suffix) for suffix in suffixes}


STAGES: dict[str, Callable[[Case], Work]] = {
    "open": Case.open,
    "inspect": Case.inspect,
    **_each("write", Case.write, (*_BOTH_WAYS, "pnml", "svg")),
    **_each("read", Case.read, (*_BOTH_WAYS, *FOREIGN)),
    "solve": Case.solve,
    "print": Case.show,
    **_each("schedule", Case.write_schedule, ("json", "csv", "xlsx", "svg", "html")),
    "check": Case.check,
    **_each("back", Case.write_back, _WRITTEN_BACK),
    "strip": Case.strip,
}
