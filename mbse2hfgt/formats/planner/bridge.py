"""Other planning formats, which MPXJ turns into MS Project XML or XER.

It runs in a process of its own, as a Java machine cannot be unloaded, takes over signals, and prints.
"""

from __future__ import annotations

import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.planner.plan import Choice

_SECONDS = 600
_EXPORT = "export the project from its own tool as MS Project XML or as XER"


def converted(data: bytes, suffix: str, what: str) -> list[tuple[Choice, bytes]]:
    """Each project in the file. `what` names the kind of file in messages."""
    if not all(map(importlib.util.find_spec, ("mpxj", "jpype"))):
        raise InputError(
            f"The file is {what}, which takes MPXJ to read",
            f"Install Java and the extra mbse2hfgt[mpxj] (`pip install mpxj JPype1`), or {_EXPORT}",
        )
    with tempfile.TemporaryDirectory(prefix="mbse2hfgt-") as name:
        folder = Path(name)
        source = folder / f"input{suffix if suffix[1:].isalnum() else ''}"
        source.write_bytes(data)
        command = [sys.executable, "-P", str(Path(__file__).with_name("bridge_worker.py")), str(source)]
        try:
            subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=_SECONDS, check=False)
            answer = json.loads((folder / "answer.json").read_text("utf-8"))
        except (subprocess.TimeoutExpired, OSError, ValueError):
            answer = {"error": f"it stopped, or took over {_SECONDS} s"}
        if "java" in answer:
            raise InputError(
                f"The file is {what}, and MPXJ cannot start Java to read it ({answer['java']})",
                f"Install a Java runtime or set JAVA_HOME, or {_EXPORT}",
            )
        if "error" in answer:
            raise InputError(f"MPXJ cannot read the file as {what}: {answer['error']}", f"Save it again, or {_EXPORT}")
        return [(Choice(*found), (folder / found[0]).read_bytes()) for found in answer["projects"]]
