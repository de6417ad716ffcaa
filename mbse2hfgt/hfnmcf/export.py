"""A program as an LP or MPS file."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfnmcf.pyomo_log import without_pyomo_log

_UNSAFE = re.compile("[^A-Za-z0-9_]+")


def program_file(program: Any, extension: str, warnings: list[str]) -> bytes:
    """Names are readable, as in `U_minus(A,3)`, but hold nothing that these formats could take for syntax."""
    names = UniqueNames(pattern="{name}_{number}")
    labels: dict[int, str] = {}

    def label(component: Any) -> str:
        if id(component) not in labels:
            index = component.index()
            parts = () if index is None else index if isinstance(index, tuple) else (index,)
            inside = ",".join(_UNSAFE.sub("_", str(part))[:40] for part in parts)
            family = _UNSAFE.sub("_", component.parent_component().local_name)[:60]
            labels[id(component)] = names.take(f"{family}({inside})" if parts else family)
        return labels[id(component)]

    # Minimising is the default, and not every MPS reader knows the section that says so.
    options = {"labeler": label} | (
        {"skip_objective_sense": True} if extension == "mps" and _minimises(program) else {}
    )
    with tempfile.TemporaryDirectory() as folder, without_pyomo_log():
        path = Path(folder, f"program.{extension}")
        program.write(str(path), io_options=options)
        return path.read_bytes()


def _minimises(program: Any) -> bool:
    import pyomo.environ as pyo

    return all(goal.is_minimizing() for goal in program.component_data_objects(pyo.Objective, active=True))
