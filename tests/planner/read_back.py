"""Prints what MPXJ reads in each file, and the dates that its schedulers then compute. Run as a script."""

import json
import sys

import jpype
import mpxj  # noqa: F401

jpype.startJVM("-XX:TieredStopAtLevel=1", convertStrings=True)
java = jpype.JClass


def summary(project, p6):
    def name(task):
        return task.getActivityID() if p6 else task.getText(30) or str(task.getUniqueID())

    def dates(*getters):
        return {name(task): [str(getattr(task, getter)()) for getter in getters] for task in tasks}

    tasks = [task for task in project.getTasks() if not (task.getSummary() or task.getNull()) and name(task) != "0"]
    links = [
        [name(link.getPredecessorTask()), name(task), str(link.getType())]
        for task in project.getTasks()
        for link in task.getPredecessors()
    ]
    found = {"links": sorted(links), "dates": dates("getStart", "getFinish")}
    if p6:  # its planned dates need not be the early ones
        found["dates"] |= {
            name(task): [str(task.getEarlyStart()), str(task.getEarlyFinish())]
            for task in tasks
            if task.getActualStart() is None and task.getEarlyStart() is not None
        }
    start = project.getProjectProperties().getPlannedStart() if p6 else project.getProjectProperties().getStartDate()
    if not p6 and any(task.getActualDuration() is None for task in tasks):
        return found | {"recalculated": None}  # the scheduler refuses such a file
    java(f"org.mpxj.cpm.{'Primavera' if p6 else 'Microsoft'}Scheduler")().schedule(project, start)
    return found | {"recalculated": dates("getStart", "getFinish")}


answers = {}
for path, wanted in json.loads(sys.argv[1]):
    projects = list(java("org.mpxj.reader.UniversalProjectReader")().readAll(path))
    chosen = next((p for p in projects if wanted and p.getProjectProperties().getProjectID() == wanted), projects[0])
    answers[path] = summary(chosen, path.endswith(".xer"))
print("\n" + json.dumps(answers))
