"""Prints the early and late dates that MPXJ's schedulers give each file of a folder. Run as a script."""

import json
import sys
from pathlib import Path

import jpype
import mpxj  # noqa: F401

jpype.startJVM("-XX:TieredStopAtLevel=1", convertStrings=True)
answers = {}
for path in sorted(Path(sys.argv[1]).iterdir()):
    p6 = path.suffix == ".xer"
    reader = "org.mpxj.primavera.PrimaveraXERFileReader" if p6 else "org.mpxj.mspdi.MSPDIReader"
    project = jpype.JClass(reader)().read(str(path))
    properties = project.getProjectProperties()
    scheduler = jpype.JClass(f"org.mpxj.cpm.{'Primavera' if p6 else 'Microsoft'}Scheduler")()
    scheduler.schedule(project, properties.getPlannedStart() if p6 else properties.getStartDate())
    answers[path.name] = {
        task.getActivityID() if p6 else str(task.getUniqueID()): [
            str(date) for date in (task.getStart(), task.getFinish(), task.getLateFinish())
        ]
        for task in project.getTasks()
        if not task.getSummary() and task.getActualFinish() is None
    }
print("\n" + json.dumps(answers))
