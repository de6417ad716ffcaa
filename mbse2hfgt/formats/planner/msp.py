"""Reading MS Project XML. An activity's id is its Unique ID, which stays when rows are moved."""

from __future__ import annotations

from collections import defaultdict
from datetime import datetime, timedelta
from functools import reduce
from typing import Literal

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar
from mbse2hfgt.base.time.moments import MINUTE, after, between, opens
from mbse2hfgt.base.xml import restore
from mbse2hfgt.formats.planner.msp_calendars import MspCalendars
from mbse2hfgt.formats.planner.msp_outline import parents
from mbse2hfgt.formats.planner.plan import DateLimit, Plan, PlanLink, PlanResource, PlanRow, Remarks
from mbse2hfgt.formats.planner.xml_fields import XmlFields
from mbse2hfgt.project.network import LinkType

LINKS: dict[str, LinkType] = {"0": "FF", "1": "FS", "2": "SF", "3": "SS"}
ID_ALIAS = "Activity id (mbse2hfgt)"  # of the field in which an exported project keeps its own ids
# The event that each constraint is on, whether it may not come earlier, and whether it may not come later.
CONSTRAINTS: dict[str, tuple[Literal["S", "F"], bool, bool]] = {
    "0": ("S", False, False),
    "1": ("S", False, False),
    "2": ("S", True, True),
    "3": ("F", True, True),
    "4": ("S", True, False),
    "5": ("S", False, True),
    "6": ("F", True, False),
    "7": ("F", False, True),
}
_ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
_NO_DATE = datetime(2000, 1, 1)  # what some libraries write for none
_OPEN_END = datetime(2049, 12, 31)


def read_msp(project: XmlFields) -> Plan:
    return _MspReader(project).plan


def _date(element: XmlFields, name: str) -> datetime | None:
    return None if (date := element.date(name)) == _NO_DATE else date


class _MspReader:
    def __init__(self, project: XmlFields) -> None:
        self.project, self.remarks = project, Remarks()
        self.calendars = MspCalendars(project, self.remarks)
        name = restore(project["Title"] or project["Name"].removesuffix(".xml")) or "Project"
        plan = self.plan = Plan(name, project.date("StartDate"), self.calendars.default, self.remarks, total_float=True)
        plan.day = round(project.number("MinutesPerDay")) or None
        self.resources = {r["UID"]: r for r in project.all("Resources/Resource") if not r.flag("IsNull")}
        self.assignments: dict[str, list[XmlFields]] = defaultdict(list)
        for assignment in project.all("Assignments/Assignment"):
            self.assignments[assignment["TaskUID"]].append(assignment)
        supplies = {key: _supply(r) for key, r in self.resources.items() if key != "0" and not r.flag("IsCostResource")}
        self.supplies, plan.supplies = supplies, list(supplies.values())
        self.ids = UniqueNames()
        fields = project.all("ExtendedAttributes/ExtendedAttribute")
        self.id_field = next((field["FieldID"] for field in fields if field["Alias"] == ID_ALIAS), None)
        self._read([task for task in project.all("Tasks/Task") if not task.flag("IsNull")])
        if not project.flag("ScheduleFromStart", True):
            self.remarks.add("Scheduling backwards from the finish date is not done: work starts early in", name)
        if any(row.actual_start for row in plan.rows):
            plan.data_date = _date(project, "StatusDate")

    def _read(self, tasks: list[XmlFields]) -> None:
        linked = {link["PredecessorUID"] for task in tasks for link in task.all("PredecessorLink")}
        # UID 0 is the project's own summary, unless it is plainly a task.
        tasks = [
            t
            for t in tasks
            if t["UID"] != "0" or ((t["OutlineLevel"] not in ("", "0") or "0" in linked) and not t.flag("Summary"))
        ]
        above, summaries = parents(tasks)
        rows = {task["UID"]: self._row(task, task["UID"] in summaries) for task in tasks}
        self.plan.activities = len(rows) - len(summaries)
        idle = {task["UID"] for task in tasks if not task.flag("Active", True)}
        for task in tasks:
            row = rows[task["UID"]]
            row.parent = rows[above[row.key]].id if row.key in above else ""
            if row.key in idle and row.kind != "summary":
                self.remarks.add("Inactive tasks are left out, with their links", row.id)
            elif task.flag("ExternalTask") and row.kind != "summary":
                self.remarks.add("Tasks of other projects are left out, and bind their successors by date", row.id)
            else:
                self.plan.rows.append(row)
        self._read_links(tasks, rows, idle)

    def _read_links(self, tasks: list[XmlFields], rows: dict[str, PlanRow], idle: set[str]) -> None:
        own, by_uid = {row.key for row in self.plan.rows} - idle, {task["UID"]: task for task in tasks}
        for task in tasks:
            for link in task.all("PredecessorLink"):
                self.plan.links += 1
                source, target = rows.get(link["PredecessorUID"]), rows[task["UID"]]
                if source is None:
                    self.remarks.add("Links from tasks that are not in the file are ignored, to", target.id)
                elif target.key in own and source.key not in idle:
                    self.plan.ties.append(self._tie(link, source, target, by_uid))

    def _row(self, task: XmlFields, summary: bool) -> PlanRow:
        stated = task.all("ExtendedAttribute") if self.id_field else []
        id = next((restore(field["Value"]) for field in stated if field["FieldID"] == self.id_field), "")
        row = PlanRow(task["UID"], self.ids.take(id or task["UID"]), restore(task["Name"]), self._calendar(task))
        row.start, row.finish = task.date("Start"), task.date("Finish")
        if row.finish and len(task["Finish"]) == len("2027-01-04"):  # a day alone is meant to its end
            row.finish += timedelta(days=1)
        row.actual_start, row.actual_finish = _date(task, "ActualStart"), _date(task, "ActualFinish")
        row.due = _date(task, "Deadline")
        if summary:
            row.kind = "summary"
            if any(assignment["ResourceUID"] in self.supplies for assignment in self.assignments[row.key]):
                self.remarks.add("Resources on summary tasks are not counted against their limits", row.id)
            if task.number("FixedCost") or row.due:
                self.remarks.add("The fixed costs and deadlines of summary tasks are left out", row.id)
        else:
            row.cost = task.number("Cost", task.number("FixedCost")) / 100  # it is in cents
            self._assign(row, task)
            self._time(row, task)
        if not row.actual_finish:
            self._constrain(row, task)
        return row

    def _minutes(self, element: XmlFields, name: str) -> float | None:
        elapsed = element.number("DurationFormat") % 32 in _ELAPSED_FORMATS
        return element.minutes(name, 1440 if elapsed else self.plan.day or 480)

    def _calendar(self, task: XmlFields) -> Calendar:
        return self.calendars.get(task["CalendarUID"]) or self.plan.calendar

    def _assign(self, row: PlanRow, task: XmlFields) -> None:
        """Work follows the calendar of its resources, within the task's own if it has one."""
        calendars = set()
        for assignment in self.assignments[row.key]:
            if supply := self.supplies.get(assignment["ResourceUID"]):
                resource = self.resources[supply.key]
                amount = assignment.number("Units", min(1, resource.number("MaxUnits") or 1))
                if not supply.material:
                    calendars.add(self.calendars.get(resource["CalendarUID"]) or self.plan.calendar)
                elif quantity := self._minutes(assignment, "RemainingWork") or self._minutes(assignment, "Work"):
                    amount = quantity / 60  # a quantity is written as so many hours
                row.needs[supply.key] = row.needs.get(supply.key, 0) + amount
        own = self.calendars.get(task["CalendarUID"])
        if task.number("DurationFormat") % 32 in _ELAPSED_FORMATS:
            row.calendar = ELAPSED
        elif calendars and not (own and task.flag("IgnoreResourceCalendar")):
            working = reduce(self.calendars.either, sorted(calendars, key=lambda calendar: calendar.id))
            row.calendar = self.calendars.shared(own, working) if own else working
            if len(calendars) > 1:
                self.remarks.add("Tasks whose resources have different calendars go on while any of them works", row.id)

    def _time(self, row: PlanRow, task: XmlFields) -> None:
        if task.flag("Manual") and row.start and row.finish and row.finish > row.start:
            row.calendar = self.calendars.working_on(row.calendar, (row.start.date(), (row.finish - MINUTE).date()))
        whole = self._whole(row, task)
        row.minutes = 0 if whole is None and task.flag("Milestone") else whole
        done = task.number("PercentComplete") / 100
        if done >= 1 or row.actual_finish:
            self._finished(row)
        elif row.actual_start or done > 0:
            self._under_way(row, task, whole, done)
        elif row.minutes == 0 and row.start:
            row.at_start = opens(row.calendar, row.start)
        elif _is_split(row):
            self.remarks.add("Tasks whose dates span more than their duration, as split ones do, run unbroken", row.id)
        row.firm = bool(row.actual_start)
        if task.number("LevelingDelay") and not row.actual_start:
            self.remarks.add("Levelling delays are ignored, as the work is scheduled anew", row.id)

    def _whole(self, row: PlanRow, task: XmlFields) -> float | None:
        """The minutes of all its work, done or not."""
        whole = self._minutes(task, "Duration")
        if whole is not None and whole < 0:
            task.fail("Duration", "which is negative")
        return whole if whole or task.flag("Milestone") else self._implied(row) or whole

    def _finished(self, row: PlanRow) -> None:
        row.actual_finish = row.actual_finish or row.finish or row.actual_start or self.plan.start
        row.actual_start, row.minutes = row.actual_start or row.start or row.actual_finish, 0

    def _under_way(self, row: PlanRow, task: XmlFields, whole: float | None, done: float) -> None:
        left = self._minutes(task, "RemainingDuration")
        remaining = max(0, (whole or 0) * (1 - done) if left is None else left)
        if begun := row.actual_start or row.start:
            row.resume = _date(task, "Resume") or after(row.calendar, begun, (whole or 0) - remaining)
            row.minutes, row.actual_start, row.start = remaining, begun, row.resume
        else:
            row.minutes = whole and remaining
            self.remarks.add("Of tasks that have progress and no dates, only what remains is scheduled", row.id)

    def _implied(self, row: PlanRow) -> float | None:
        """The duration that the work of the assignments takes at their units, or else none that the file states."""
        times = [
            (self._minutes(assignment, "Work") or 0) / row.needs[key]
            for assignment in self.assignments[row.key]
            if row.needs.get(key := assignment["ResourceUID"]) and not self.supplies[key].material
        ]
        dated = row.start and row.finish and between(row.calendar, row.start, row.finish)
        if implied := max(times, default=0) or max(0, dated or 0):
            self.remarks.add("Tasks without a duration take it from their work or their dates", row.id)
        row.by_dates = bool(implied) and not any(times)
        return implied or (0 if row.start and row.finish else None)

    def _constrain(self, row: PlanRow, task: XmlFields) -> None:
        typed = (_date(task, "ManualStart") if row.start is None else row.start) if task.flag("Manual") else None
        if typed and not row.actual_start:
            row.earliest, row.firm = [DateLimit("S", typed)], True
            return
        event, not_earlier, not_later = task.one_of("ConstraintType", CONSTRAINTS, "0")
        row.late = task["ConstraintType"] == "1" and not row.actual_start
        if (date := task.date("ConstraintDate")) and not row.actual_start:
            row.earliest, row.latest = [DateLimit(event, date)] * not_earlier, [DateLimit(event, date)] * not_later
            row.firm = not_later and self.project.flag("HonorConstraints", True)

    def _tie(self, link: XmlFields, source: PlanRow, target: PlanRow, tasks: dict[str, XmlFields]) -> PlanLink:
        shown, lag = link.number("LagFormat") % 32, link.number("LinkLag")
        whole = self._minutes(tasks[source.key], "Duration") or source.minutes or 0 if shown in (19, 20) else None
        minutes = lag / 10 if whole is None else lag / 100 * whole
        calendar = ELAPSED if shown in _ELAPSED_FORMATS else self._calendar(tasks[target.key])
        return PlanLink(source, target, link.one_of("Type", LINKS, "1"), minutes, calendar)


def _supply(resource: XmlFields) -> PlanResource:
    name = restore(resource["Name"]) or f"Resource {resource['UID']}"
    supply = PlanResource(resource["UID"], name, name, material=resource["Type"] == "0")
    periods = [
        (period.date("AvailableFrom") or datetime.min, period.date("AvailableTo"), period.number("AvailableUnits", 1))
        for period in resource.all("AvailabilityPeriods/AvailabilityPeriod")
    ] or [
        (
            _date(resource, "AvailableFrom") or datetime.min,
            _date(resource, "AvailableTo"),
            resource.number("MaxUnits", 1),
        )
    ]
    limits = {datetime.min: 0.0}
    for since, until, units in sorted(periods, key=lambda period: period[0]):
        limits[since] = units
        if until and until < _OPEN_END:
            limits[until + MINUTE * (until.minute == 59)] = 0
    supply.limits = sorted(limits.items()) if any(limits.values()) and not supply.material else []
    return supply


def _is_split(row: PlanRow) -> bool:
    return bool(
        row.minutes and row.start and row.finish and between(row.calendar, row.start, row.finish) > row.minutes + 1
    )
