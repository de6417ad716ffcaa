"""A project as a file of a format that mbse2hfgt reads, but does not write from scratch.

These hold the activities, their outline and links, and the renewable operands. They have one calendar.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import mbse2hfgt as hf


def _numbers(project: hf.Project) -> dict[str, int]:
    return {item.id: number for number, item in enumerate([*project.activities, *project.summaries], 1)}


def _successors(project: hf.Project, numbers: dict[str, int]) -> dict[str, list[int]]:
    successors = defaultdict(list)
    for link in project.links:
        successors[link.source].append(numbers[link.target])
    return successors


def _pools(project: hf.Project) -> dict[str, int]:
    return {operand.id: number for number, operand in enumerate(project.operands, 1) if operand.renewable}


def xer(project: hf.Project) -> str:
    """P6 has no links on summaries, so those are left out."""
    numbers, pools, tasks = _numbers(project), _pools(project), project.activities
    week = "".join(f"(0||{day}()((0||0(s|08:00|f|16:00)())))" for day in range(1, 8))
    tables = {
        "PROJECT proj_id proj_short_name clndr_id plan_start_date": [(1, "P", 1, "2027-01-04 00:00")],
        "CALENDAR clndr_id clndr_name day_hr_cnt clndr_data": [
            (1, "Daily", 8, f"(0||CalendarData()((0||DaysOfWeek()({week}))))")
        ],
        "PROJWBS wbs_id proj_id wbs_short_name parent_wbs_id": [
            (numbers[summary.id], 1, summary.id, numbers.get(summary.parent, "")) for summary in project.summaries
        ],
        "TASK task_id proj_id clndr_id wbs_id task_code task_type status_code target_drtn_hr_cnt remain_drtn_hr_cnt": [
            (numbers[t.id], 1, 1, numbers.get(t.parent, ""), t.id, "TT_Task", "TK_NotStart", *[8 * t.duration] * 2)
            for t in tasks
        ],
        "TASKPRED task_id pred_task_id pred_type lag_hr_cnt": [
            (numbers[link.target], numbers[link.source], "PR_FS", 0)
            for link in project.links
            if max(numbers[link.source], numbers[link.target]) <= len(tasks)
        ],
        "RSRC rsrc_id rsrc_short_name rsrc_type": [(number, name, "RT_Labor") for name, number in pools.items()],
        "RSRCRATE rsrc_id max_qty_per_hr start_date": [
            (pools[o.id], o.availability, "2020-01-01 00:00") for o in project.operands if o.renewable
        ],
        "TASKRSRC task_id rsrc_id target_qty_per_hr": [
            (numbers[t.id], pools[name], amount) for t in tasks for name, amount in t.uses.items() if name in pools
        ],
    }
    lines = ["ERMHDR\t19.12\t2027-01-01\tProject"]
    for heading, rows in tables.items():
        name, *columns = heading.split()
        lines += [f"%T\t{name}", "\t".join(["%F", *columns])]
        lines += ["\t".join(["%R", *map(str, row)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])


def gan(project: hf.Project) -> str:
    numbers, pools, inside = _numbers(project), _pools(project), defaultdict(list)
    successors = _successors(project, numbers)
    for item in [*project.activities, *project.summaries]:
        inside[item.parent].append(item)

    def tasks(parent: str) -> Iterator[str]:
        for item in inside[parent]:
            duration = item.duration if isinstance(item, hf.Task) else 1
            yield f'<task id="{numbers[item.id]}" name="{item.id}" start="2027-01-04" duration="{duration}">'
            yield from (f'<depend id="{number}" type="2" hardness="Strong"/>' for number in successors[item.id])
            yield from tasks(item.id)
            yield "</task>"

    people = [f'<resource id="{number}" name="{name}"/>' for name, number in pools.items()]
    leave = [f'<vacation resourceid="{number}" start="2027-01-05" end="2027-01-06"/>' for number in pools.values()]
    shares = [
        f'<allocation task-id="{numbers[task.id]}" resource-id="{pools[name]}" load="10"/>'
        for task in project.activities
        for name in task.uses
        if name in pools
    ]
    parts = {"tasks": tasks(""), "resources": people, "allocations": shares, "vacations": leave}
    body = "".join(f"<{tag}>" + "\n".join(lines) + f"</{tag}>\n" for tag, lines in parts.items())
    return f'<?xml version="1.0"?>\n<project name="P" version="3.2" view-date="2027-01-04">\n{body}</project>\n'


def rcp(project: hf.Project) -> str:
    """Patterson's format has a column for each operand and no outline, so it gets one operand and no summaries."""
    numbers, count = _numbers(project), len(project.activities)
    successors, lines = _successors(project, numbers), [f"{count} 1", "10"]
    for task in project.activities:
        later = [number for number in successors[task.id] if number <= count]
        lines.append(" ".join(map(str, [task.duration, sum(task.uses.values()), len(later), *later])))
    return "\n".join(lines) + "\n"


FOREIGN = {"xer": xer, "gan": gan, "rcp": rcp}
