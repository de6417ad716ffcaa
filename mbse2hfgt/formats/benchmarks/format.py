"""The instances of PSPLIB, Patterson and ProGen/max."""

from __future__ import annotations

import re

from mbse2hfgt.formats.format import Format, Input
from mbse2hfgt.formats.text_files import first_lines
from mbse2hfgt.project.network import Project


def _read(file: Input, name: str) -> Project:
    from mbse2hfgt.formats.benchmarks import patterson, progen, psplib

    return {"rcp": patterson.read, "sch": progen.read}.get(name, psplib.read)(file.text or "", file.warnings)


def _recognise(file: Input) -> str | None:
    lines = first_lines(file.text or "")
    if all(re.fullmatch(r"[-\d\s\[\].]+", line) for line in lines[:2]):
        return "sch" if any("[" in line for line in lines) or len(lines[0].split()) > 3 else "rcp"
    return None


INSTANCES = Format(reads=("sm", "mm", "rcp", "sch"), read=_read, recognise=_recognise, takes=("encoding",))
