"""ProGen/max's `.sch`: start-to-start lags, where a negative one states a maximal lag the other way."""

from __future__ import annotations

from mbse2hfgt.formats.benchmarks.numbers import Instance, NumberLines, numbered, read_mode, resource_columns
from mbse2hfgt.project.network import Link, Project


def read(text: str, warnings: list[str]) -> Project:
    numbers = NumberLines(numbered(text))
    counts = numbers.left_on_line()
    jobs = numbers.take("the number of jobs") + 2  # the two dummies are not counted
    if counts > 4:
        raise numbers.error(
            "The first line has more than four numbers, and that variant of ProGen/max is not supported",
            "Give the numbers of jobs and of renewable, non-renewable and doubly constrained resources",
        )
    renewable = numbers.count("the number of resources")
    others = [numbers.count("a number of resources") if counts > index else 0 for index in (2, 3)]
    columns = resource_columns(renewable, *others)
    instance = Instance()
    for job in range(jobs):
        numbers.expect(job, "job")
        if numbers.take(f"the number of modes of job {job}") != 1:
            raise numbers.error(
                f"Job {job} does not have exactly one mode, and lags that depend on modes are not supported",
                "Use a single-mode instance",
            )
        targets = numbers.several(numbers.take(f"the successor count of job {job}"), f"a successor of job {job}")
        for target in targets:
            lag = numbers.take(f"the lag from job {job} to job {target}", signed=True)
            instance.link(Link(str(job), str(target), "SS", lag), numbers.line)
    for job in range(jobs):
        numbers.expect(job, "job")
        numbers.expect(1, "mode")
        instance.job(job, [read_mode(numbers, columns, job)], numbers.line)
    instance.supply(numbers, columns)
    numbers.end()
    if columns and not text[-1].isspace():
        last = instance.project.operands[-1]
        # Nothing else shows a cut inside the last number.
        if any(task.uses[last.id] > last.availability for task in instance.project.activities):
            warnings.append(f"The file has no final line break, so the availability of {last.id} may be cut off.")
    return instance.finish()
