"""PSPLIB's `.sm` and `.mm`, and MMLIB's `.mm`: sections of numbers under titles."""

from __future__ import annotations

import re

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.benchmarks.numbers import (
    Instance,
    Line,
    NumberLines,
    numbered,
    read_mode,
    resource_columns,
)
from mbse2hfgt.project.network import Link, Project

_TITLES = ("PROJECT INFORMATION", "PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCE AVAILABILITIES")
_MAX_RESOURCES = 10_000


def read(text: str, warnings: list[str]) -> Project:
    lines = numbered(text)
    sections = _sections(lines)

    def section(title: str) -> NumberLines:
        if title not in sections:
            raise InputError(
                f"The file is cut off or not PSPLIB: it has no section {title}",
                "Complete it, or download it again",
                place=f"line {lines[-1][0]}",
            )
        body = sections[title]
        cut = title == next(reversed(sections))
        return NumberLines(body[1:], "The file is cut off" if cut else f"The section {title} is short", body[0][0])

    links = section("PRECEDENCE RELATIONS")
    jobs = _stated(lines, r"jobs\b", "the number of jobs")
    counts = [_stated(lines, rf"- *{kind}", kind) for kind in ("renewable", "nonrenewable")]
    counts.append(_stated(lines, "- *doubly", "doubly constrained", default=0))
    if sum(counts) > _MAX_RESOURCES:
        raise InputError(f"The file announces more than {_MAX_RESOURCES:,} resources", "Correct it", place="RESOURCES")
    columns = resource_columns(*counts)
    instance = Instance()
    mode_counts = []
    for job in range(1, jobs + 1):
        links.expect(job, "job")
        mode_counts.append(links.take(f"the number of modes of job {job}"))
        for target in links.several(links.take(f"the successor count of job {job}"), f"a successor of job {job}"):
            instance.link(Link(str(job), str(target)), links.line)
    links.end()

    requests = section("REQUESTS/DURATIONS")
    for job, count in enumerate(mode_counts, 1):
        requests.expect(job, "job")
        line, modes = requests.line, []
        for mode in range(1, count + 1):
            if mode > 1 and requests.left_on_line() == len(columns) + 3:
                requests.expect(job, "job")  # some writers repeat it for each mode
            requests.expect(mode, "mode")
            modes.append(read_mode(requests, columns, job))
        instance.job(job, modes, line)
    requests.end()

    supply = section("RESOURCE AVAILABILITIES")
    instance.supply(supply, columns)
    supply.end()
    if supply.line == lines[-1][0] and not text[-1].isspace():
        raise supply.error(
            "The file is cut off: its last number may be incomplete, and the closing line of * is missing",
            "Download it again, or if it is complete, end it with a line break",
        )
    _release(instance.project, sections.get("PROJECT INFORMATION", []))
    return instance.finish()


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    """Each section's title line and lines of numbers, without column headings and rules."""
    titles = {title.replace(" ", ""): title for title in _TITLES}
    sections: dict[str, list[Line]] = {}
    body: list[Line] = []
    for number, line in lines:
        if title := titles.get("".join(line.upper().split()).rstrip(":")):
            if title in sections:
                raise InputError(
                    f"The section {title} is repeated", "Keep one project in a file", place=f"line {number}"
                )
            body = sections[title] = [(number, line)]
        elif line.strip(" \t*-") and (len(body) > 1 or not line.lstrip()[0].isalpha()):
            body.append((number, line))
    return sections


def _stated(lines: list[Line], label: str, what: str, default: int | None = None) -> int:
    for number, line in lines:
        if re.match(label, line.lstrip(), re.I) and ":" in line:
            return NumberLines([(number, line.partition(":")[2])], "The line is short", number).take(what)
    if default is None:
        raise InputError(f"The header has no line for {what}", "Download the file again", place="line 1")
    return default


def _release(project: Project, information: list[Line]) -> None:
    """Apply the project's release date. Its due date and tardiness cost are no part of these benchmarks."""
    if len(information) > 2:
        raise InputError("The file holds several projects", "Keep one", place=f"line {information[2][0]}")
    if len(information) == 2:
        release = NumberLines(information[1:], "The line is short").several(3, "the release date")[2]
        for task in project.activities if release else ():
            task.release = release
