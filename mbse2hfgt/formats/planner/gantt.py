"""Reading GanttProject's files. MPXJ reads them too, but loses the links of nested tasks."""

from __future__ import annotations

from datetime import date, datetime
from typing import TYPE_CHECKING

from mbse2hfgt.base.time.calendars import Calendar, Shifts
from mbse2hfgt.base.time.moments import after
from mbse2hfgt.formats.planner.calendars import STANDARD, Calendars
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanLink, PlanResource, PlanRow, Remarks
from mbse2hfgt.formats.planner.xml_fields import Record
from mbse2hfgt.project.network import LinkType

if TYPE_CHECKING:
    from lxml import etree

_LINKS: dict[str, LinkType] = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_YEARS_OF_HOLIDAYS = 30


def _record(element: etree._Element) -> Record:
    return Record(dict(element.items()), element.sourceline or 0)


def read_gantt(root: etree._Element) -> Plan:
    tasks = {element: _record(element) for element in root.iterfind("tasks//task")}
    start = min(filter(None, (task.date("start") for task in tasks.values())), default=None)
    remarks = Remarks()
    plan = Plan(root.get("name") or "Project", start, _calendar(root, start or datetime.min, remarks), remarks)
    rows: dict[str, PlanRow] = {}
    for element, task in tasks.items():
        if not task["id"] or task["id"] in rows:
            task.fail("id", "which is empty or repeated")
        rows[task["id"]] = _row(element, task, plan.calendar)
    driven = set()
    for element, task in tasks.items():
        for link in map(_record, element.iterfind("depend")):
            if link["id"] not in rows:
                link.fail("id", "which is no task")
            lag = link.number("difference") * STANDARD.day_minutes
            plan.ties.append(
                PlanLink(rows[task["id"]], rows[link["id"]], link.one_of("type", _LINKS, "2"), lag, plan.calendar)
            )
            driven |= set() if link["hardness"] == "Rubber" else {link["id"]}
    for element, task in tasks.items():
        # A task stays where it was put, unless a strong link to it or to a summary above it pulls it.
        row, above = rows[task["id"]], {parent.get("id") for parent in element.iterancestors("task")}
        if row.kind == "task" and row.start and not row.actual_start and driven.isdisjoint({row.id, *above}):
            row.earliest.append(DateLimit("S", row.start))
    plan.rows, plan.links = list(rows.values()), len(plan.ties)
    plan.activities = sum(row.kind == "task" for row in plan.rows)
    _resources(root, plan, rows)
    return plan


def _row(element: etree._Element, task: Record, calendar: Calendar) -> PlanRow:
    parent = next((above.get("id", "") for above in element.iterancestors("task")), "")
    row = PlanRow(task["id"], task["id"], task["name"], calendar, parent=parent, start=task.date("start"))
    if element.find("task") is not None:
        row.kind = "summary"
        return row
    whole = 0 if task.flag("meeting") else max(0, task.number("duration")) * STANDARD.day_minutes
    done = min(1, task.number("complete") / 100)
    row.minutes, row.at_start, row.cost = whole, not whole, task.number("cost-manual-value")
    if row.start:
        row.finish = after(calendar, row.start, whole)
        if done > 0:
            row.actual_start, row.minutes, row.firm = row.start, whole * (1 - done), True
            row.actual_finish = row.finish if done == 1 else None
            row.resume = None if done == 1 else after(calendar, row.start, whole * done)
    if task.flag("thirdDate-constraint") and (earliest := task.date("thirdDate")):
        row.earliest.append(DateLimit("S", earliest))
    return row


def _calendar(root: etree._Element, start: datetime, remarks: Remarks) -> Calendar:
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
    return Calendars(remarks).make("Standard", week, exceptions)


def _resources(root: etree._Element, plan: Plan, rows: dict[str, PlanRow]) -> None:
    people = {
        person["id"]: person["name"] or person["id"] for person in map(_record, root.iterfind("resources/resource"))
    }
    leaves: dict[str, list[Record]] = {}
    for leave in map(_record, root.iterfind("vacations/vacation")):
        leaves.setdefault(leave["resourceid"], []).append(leave)
    for key, name in people.items():
        limits = {datetime.min: 1.0}
        for leave in leaves.get(key, ()):
            if (first := leave.date("start")) and (last := leave.date("end")):
                limits = {last: 1.0} | limits | {first: 0.0}
        plan.supplies.append(PlanResource(key, name, name, limits=sorted(limits.items())))
    for share in map(_record, root.iterfind("allocations/allocation")):
        row = rows.get(share["task-id"])
        if row and row.kind == "task" and share["resource-id"] in people:
            row.needs[share["resource-id"]] = share.number("load", 100) / 100
        else:
            plan.remarks.add("Resources on summary tasks are not counted against their limits", share["task-id"])
