"""MPLIB: several projects that share renewable resources. Activity j of project p has the id `p:j`."""

from __future__ import annotations

import re

from mbse2hfgt.formats.benchmarks.numbers import Instance, NumberLines, numbered, read_mode, resource_columns
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Link, Project

_ID = re.compile(r"([0-9]{1,18}):([0-9]{1,18})")


def read(text: str, warnings: list[str]) -> Project:
    numbers = NumberLines(numbered(text))
    projects = numbers.take("the number of projects")
    columns = resource_columns(numbers.count("the number of resources"), 0)
    instance = Instance()
    instance.supply(numbers, columns)
    for project in range(1, projects + 1):
        jobs = numbers.take(f"the number of activities of project {project}")
        release = numbers.take(f"the release of project {project}")
        unused = {id for ((id, _),) in columns if not _is_used(numbers, project, id)}
        for job in (f"{project}:{number}" for number in range(1, jobs + 1)):
            mode = read_mode(numbers, columns, job)
            instance.job(job, [mode], numbers.line, release or None)
            for id in sorted(id for id in unused if mode.uses[id]):
                unused.remove(id)
                warnings.append(f"Line {numbers.line}: project {project} is marked as not using {id}, {_COUNTS}")
            for _ in range(numbers.take(f"the successor count of job {job}")):
                instance.link(Link(job, _successor(numbers, job)), numbers.line)
    numbers.end()
    return instance.finish()


_COUNTS = "but has a demand for it. The demands count."


def _is_used(numbers: NumberLines, project: int, resource: str) -> bool:
    mark = numbers.take(f"the mark of whether project {project} uses {resource}")
    if mark > 1:
        raise numbers.error(f"Expected 0 or 1 for whether project {project} uses {resource}, but found {mark}")
    return bool(mark)


def _successor(numbers: NumberLines, job: str) -> str:
    word = numbers.word(f"a successor of job {job}")
    if not (id := _ID.fullmatch(word)):
        raise numbers.error(f"Expected project:activity as a successor of job {job}, but found {quoted(word)}")
    return f"{int(id[1])}:{int(id[2])}"
