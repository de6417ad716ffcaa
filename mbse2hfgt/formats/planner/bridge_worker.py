"""Run by `bridge` with a file: writes each of its projects, and `answer.json`, beside it."""

from __future__ import annotations

import importlib
import json
import sys
from pathlib import Path
from typing import Any


def convert(source: Path) -> dict[str, Any]:
    try:
        jpype = importlib.import_module("jpype")
        importlib.import_module("mpxj")
        jpype.startJVM("-Djava.awt.headless=true", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", convertStrings=True)
    except Exception as error:
        return {"java": str(error).strip()[:200]}
    java = jpype.JClass
    try:
        projects = java("org.mpxj.reader.UniversalProjectReader")().readAll(str(source))
        found = [_write(java, project, source.with_name(str(number))) for number, project in enumerate(projects)]
    except Exception as error:
        return {"error": str(error).strip()[:200]}
    return {"projects": found} if found else {"error": "it is in no format that MPXJ knows"}


def _write(java: Any, project: Any, path: Path) -> tuple[str, str, str, int]:
    properties = project.getProjectProperties()
    # XER keeps what is P6's own: activity codes, levels of effort and the calendar of lags.
    if properties.getFileApplication() == "Primavera":
        writer = java("org.mpxj.primavera.PrimaveraXERFileWriter")()
        writer.setCharset(java("java.nio.charset.StandardCharsets").UTF_8)
    else:
        writer = java("org.mpxj.mspdi.MSPDIWriter")()
    count = sum(not (task.getSummary() or task.getNull()) for task in project.getTasks())
    title = properties.getName() or properties.getProjectTitle() or ""
    name = properties.getProjectID() or title or "Project"
    writer.write(project, str(path))
    return path.name, name, title, count


if __name__ == "__main__":
    given = Path(sys.argv[1])
    given.with_name("answer.json").write_text(json.dumps(convert(given)), "utf-8")
