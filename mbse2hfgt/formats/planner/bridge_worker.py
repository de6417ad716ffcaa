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
        reader = java("org.mpxj.reader.UniversalProjectReader")().getProjectReaderProxy(str(source))
        if reader is None:
            return {"error": "it is in no format that MPXJ knows"}
        if hasattr(reader.getProjectReader(), "setLinkCrossProjectRelations"):
            reader.getProjectReader().setLinkCrossProjectRelations(True)
        projects = reader.readAll()
        if projects and projects[0].getProjectProperties().getFileApplication() == "Primavera":
            found = [_write_xer(java, projects, source.with_name("0"))]
        else:
            found = [_write(java, project, source.with_name(str(number))) for number, project in enumerate(projects)]
    except Exception as error:
        return {"error": str(error).strip()[:200]}
    return {"projects": found} if found else {"error": "it is in no format that MPXJ knows"}


def _write_xer(java: Any, projects: Any, path: Path) -> tuple[str, str, str, int]:
    """XER keeps what is P6's own: activity codes, levels of effort, the calendar of lags and links between projects."""
    writer = java("org.mpxj.primavera.PrimaveraXERFileWriter")()
    writer.setCharset(java("java.nio.charset.StandardCharsets").UTF_8)
    writer.write(projects, str(path))
    return path.name, "", "", 0


def _write(java: Any, project: Any, path: Path) -> tuple[str, str, str, int]:
    properties, writer = project.getProjectProperties(), java("org.mpxj.mspdi.MSPDIWriter")()
    writer.setWriteTimephasedData(True)  # which has the splits
    count = sum(not (task.getSummary() or task.getNull()) for task in project.getTasks())
    title = properties.getName() or properties.getProjectTitle() or ""
    name = properties.getProjectID() or title or "Project"
    writer.write(project, str(path))
    return path.name, name, title, count


if __name__ == "__main__":
    given = Path(sys.argv[1])
    given.with_name("answer.json").write_text(json.dumps(convert(given)), "utf-8")
