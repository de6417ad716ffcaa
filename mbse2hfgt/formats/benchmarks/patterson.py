"""Patterson's `.rcp`, plain or extended with stocks that jobs consume and produce."""

from __future__ import annotations

from mbse2hfgt.formats.benchmarks.numbers import Instance, NumberLines, numbered, read_mode, resource_columns
from mbse2hfgt.project.network import Link, Project


def read(text: str, warnings: list[str]) -> Project:
    numbers = NumberLines(numbered(text))
    extended = numbers.left_on_line() == 3
    jobs = numbers.take("the number of jobs")
    renewable = numbers.count("the number of resources")
    columns = resource_columns(renewable, numbers.count("the number of stocks") if extended else 0)
    instance = Instance()
    instance.supply(numbers, columns)
    for job in range(1, jobs + 1):
        mode = read_mode(numbers, columns[:renewable], job)
        line = numbers.line
        # The published optima count nothing for the two dummy jobs, although the files give them amounts.
        dummy = job in (1, jobs) and mode.duration == 0
        for ((stock, _),) in columns[renewable:]:
            amounts = numbers.several(2, f"what job {job} consumes or produces of {stock}")
            if not dummy:
                mode.uses[stock], mode.produces[stock] = amounts
            elif any(amounts) and _DUMMIES not in warnings:
                warnings.append(_DUMMIES)
        instance.job(job, [mode], line)
        for _ in range(numbers.take(f"the successor count of job {job}")):
            instance.link(Link(str(job), str(numbers.take(f"a successor of job {job}"))), numbers.line)
    numbers.end()
    return instance.finish()


_DUMMIES = "What the first and last (dummy) jobs consume and produce was left out, as the format's convention is."
