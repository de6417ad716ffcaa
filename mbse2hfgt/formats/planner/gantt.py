"""Reading GanttProject's files. MPXJ reads them too, but loses the links of nested tasks."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

from mbse2hfgt.base.time.calendars import MAX_EXCEPTION_DAYS, Calendar, Shifts
from mbse2hfgt.base.time.moments import after
from mbse2hfgt.formats.planner.calendars import STANDARD, Calendars
from mbse2hfgt.formats.planner.plan import (
    DateLimit,
    Frame,
    Plan,
    PlanAssignment,
    PlanLink,
    PlanResource,
    PlanRow,
    Remarks,
)
from mbse2hfgt.formats.planner.xml_fields import Record
from mbse2hfgt.project.network import LinkType

if TYPE_CHECKING:
    from lxml import etree

_LINKS: dict[str, LinkType] = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_YEARS_OF_HOLIDAYS = 30
_PRIORITIES = {"3": -2, "0": -1, "2": 1, "4": 2}


def _record(element: etree._Element) -> Record:
    return Record(dict(element.items()), element.sourceline or 0)


def read_gantt(root: etree._Element) -> Plan:
    tasks = {element: _record(element) for element in root.iterfind("tasks//task")}
    start = min(filter(None, (task.date("start") for task in tasks.values())), default=None)
    remarks = Remarks()
    frame, calendars = Frame(name=root.get("name") or "Project", start=start), Calendars(remarks)
    plan = Plan(frame.name, "GanttProject", _calendar(root, start or datetime.min, calendars), remarks, [frame])
    rows: dict[str, PlanRow] = {}
    for element, task in tasks.items():
        if not task["id"] or task["id"] in rows:
            task.fail("id", "which is empty or repeated")
        rows[task["id"]] = _row(element, task, plan.calendar, frame)
    driven = set()
    for element, task in tasks.items():
        for link in map(_record, element.iterfind("depend")):
            if link["id"] not in rows:
                link.fail("id", "which is no task")
            lag = link.number("difference") * STANDARD.day_minutes
            plan.ties.append(PlanLink(task["id"], link["id"], link.one_of("type", _LINKS, "2"), lag, plan.calendar))
            driven |= set() if link["hardness"] == "Rubber" else {link["id"]}
    for element, task in tasks.items():
        # A task stays where it was put, unless a strong link to it or to a summary above it pulls it.
        row, above = rows[task["id"]], {parent.get("id") for parent in element.iterancestors("task")}
        if row.kind == "task" and row.start and not row.actual_start and driven.isdisjoint({row.id, *above}):
            row.earliest.append(DateLimit("S", row.start))
    plan.rows, plan.links = list(rows.values()), len(plan.ties)
    plan.activities = sum(row.kind == "task" for row in plan.rows)
    _resources(root, plan, rows)
    _leave(root, plan, calendars)
    return plan


def _row(element: etree._Element, task: Record, calendar: Calendar, frame: Frame) -> PlanRow:
    parent = next((above.get("id", "") for above in element.iterancestors("task")), "")
    row = PlanRow(task["id"], task["id"], task["name"], calendar, frame, parent=parent, start=task.date("start"))
    if element.find("task") is not None:
        row.kind = "summary"
        return row
    whole = 0 if task.flag("meeting") else max(0, task.number("duration")) * STANDARD.day_minutes
    done = min(1, task.number("complete") / 100)
    row.minutes, row.at_start, row.cost = whole, not whole, task.number("cost-manual-value")
    row.priority = _PRIORITIES.get(task["priority"], 0)
    if row.start:
        row.finish = after(calendar, row.start, whole)
        if done > 0:
            row.actual_start, row.minutes = row.start, whole * (1 - done)
            row.actual_finish = row.finish if done == 1 else None
            row.resume = None if done == 1 else after(calendar, row.start, whole * done)
            row.start = row.resume or row.start
    if task.flag("thirdDate-constraint") and (earliest := task.date("thirdDate")):
        row.earliest.append(DateLimit("S", earliest))
    return row


def _calendar(root: etree._Element, start: datetime, calendars: Calendars) -> Calendar:
    week = list(STANDARD.week)
    for off in map(_record, root.iterfind("calendars//default-week")):
        week = [() if off.flag(day) else STANDARD.week[0] for day in _WEEK]
    if any(_record(element).flag("value") for element in root.iterfind("calendars//only-show-weekends")):
        week = [STANDARD.week[0]] * 7
    exceptions: dict[date, Shifts] = {}
    for day in map(_record, root.iterfind("calendars//date")):
        years = [int(day.number("year"))] if day["year"] else range(start.year, start.year + _YEARS_OF_HOLIDAYS)
        for year in years if day["type"] != "NEUTRAL" else ():
            try:
                on = date(year, int(day.number("month")), int(day.number("date")))
            except (ValueError, OverflowError):  # 29 February, every year
                continue
            exceptions[on] = STANDARD.week[0] if day["type"] == "WORKING_DAY" else ()
    return calendars.make("Standard", week, exceptions)


def _resources(root: etree._Element, plan: Plan, rows: dict[str, PlanRow]) -> None:
    people = {
        person["id"]: person["name"] or person["id"] for person in map(_record, root.iterfind("resources/resource"))
    }
    plan.supplies = [PlanResource(key, name, name, limits=[(datetime.min, 1.0)]) for key, name in people.items()]
    for share in map(_record, root.iterfind("allocations/allocation")):
        row = rows.get(share["task-id"])
        if row and row.kind == "task" and share["resource-id"] in people:
            row.assignments.append(PlanAssignment(share["resource-id"], share.number("load", 100) / 100))
        else:
            plan.remarks.add("Resources on summary tasks are not counted against their limits", share["task-id"])


def _leave(root: etree._Element, plan: Plan, calendars: Calendars) -> None:
    """GanttProject's own dates ignore leave. Within the limits, a task pauses while any of its people is away."""
    needed = {assignment.resource for row in plan.rows for assignment in row.assignments}
    away: dict[str, set[date]] = {}
    for leave in map(_record, root.iterfind("vacations/vacation")):
        if leave["resourceid"] in needed and (first := leave.date("start")) and (end := leave.date("end")):
            days = away.setdefault(leave["resourceid"], set())
            if len(days) + (end - first).days > MAX_EXCEPTION_DAYS:
                leave.fail("end", f"so the leave lasts over {MAX_EXCEPTION_DAYS:,} days")
            days.update(first.date() + timedelta(number) for number in range((end - first).days))
    base, names = plan.calendar, {supply.key: supply.name for supply in plan.supplies}
    own = {
        key: calendars.make(names[key], base.week, dict(base.exceptions) | dict.fromkeys(days, ()), [base])
        for key, days in away.items()
    }
    for row in plan.rows:
        if theirs := [own[assignment.resource] for assignment in row.assignments if assignment.resource in own]:
            row.together = calendars.common(theirs)
