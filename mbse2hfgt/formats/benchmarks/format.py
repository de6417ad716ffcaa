"""The instances of PSPLIB, MPLIB, Patterson and ProGen/max."""

from __future__ import annotations

import re

from mbse2hfgt.formats.format import Format, Input
from mbse2hfgt.formats.text_files import first_lines
from mbse2hfgt.project.network import Project


def _read(file: Input, name: str) -> Project:
    from mbse2hfgt.formats.benchmarks import mplib, patterson, progen, psplib

    readers = {"rcp": patterson.read, "sch": progen.read, "mplib": mplib.read}
    return readers.get(name, psplib.read)(file.text or "", file.warnings)


def _recognise(file: Input) -> str | None:
    lines = first_lines(file.text or "")
    if all(re.fullmatch(r"[-\d\s\[\].]+", line) for line in lines[:2]):
        if _is_mplib(lines):
            return "mplib"
        return "sch" if any("[" in line for line in lines) or len(lines[0].split()) > 3 else "rcp"
    return None


def _is_mplib(lines: list[str]) -> bool:
    """Two counts on a line each. Then a successor such as 1:2, or a project's size and release after the supply."""
    widths = [len(line.split()) for line in lines[:4]]
    return widths[:2] == [1, 1] and (widths[3:] == [2] or any(":" in line for line in lines))


INSTANCES = Format(reads=("sm", "mm", "rcp", "sch", "mplib"), read=_read, recognise=_recognise, takes=("encoding",))
