"""Reading MS Project XML. An activity's id is its Unique ID, which stays when rows are moved."""

from __future__ import annotations

from datetime import timedelta
from typing import Literal

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar
from mbse2hfgt.base.time.moments import MINUTE, after, between
from mbse2hfgt.base.xml import restore
from mbse2hfgt.formats.planner.assignments import follow_calendars
from mbse2hfgt.formats.planner.msp_assignments import MspAssignments, is_elapsed, stated_date
from mbse2hfgt.formats.planner.msp_calendars import MspCalendars
from mbse2hfgt.formats.planner.msp_outline import parents
from mbse2hfgt.formats.planner.plan import DateLimit, Frame, Plan, PlanLink, PlanRow, Remarks, share_of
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
_USUAL_PRIORITY, _DO_NOT_LEVEL = 500, 1000


def read_msp(project: XmlFields) -> Plan:
    return _MspReader(project).plan


class _MspReader:
    def __init__(self, project: XmlFields) -> None:
        self.project, self.remarks = project, Remarks()
        self.calendars = MspCalendars(project, self.remarks)
        name = restore(project["Title"] or project["Name"].removesuffix(".xml")) or "Project"
        finish = None if project.flag("ScheduleFromStart", True) else project.date("FinishDate")
        self.frame = Frame(
            name=name,
            start=project.date("StartDate"),
            status_date=stated_date(project, "StatusDate"),
            finish=finish,
            from_finish=finish is not None,
            open_ends_critical=project.flag("MultipleCriticalPaths"),
        )
        plan = self.plan = Plan(name, "MS Project", self.calendars.default, self.remarks, [self.frame])
        plan.day = round(project.number("MinutesPerDay")) or None
        self.work = MspAssignments(project, plan, self.calendars)
        self.ids = UniqueNames()
        fields = project.all("ExtendedAttributes/ExtendedAttribute")
        self.id_field = next((field["FieldID"] for field in fields if field["Alias"] == ID_ALIAS), None)
        self._read([task for task in project.all("Tasks/Task") if not task.flag("IsNull")])

    def _read(self, tasks: list[XmlFields]) -> None:
        linked = {link["PredecessorUID"] for task in tasks for link in task.all("PredecessorLink")}
        self.own_priority = next((task.number("Priority") for task in tasks if task["UID"] == "0"), 0)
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
                row.parent = ""
                self.plan.foreign.append(row)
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
                elif own.intersection((source.key, target.key)) and idle.isdisjoint((source.key, target.key)):
                    self.plan.ties.append(self._tie(link, source, target, by_uid))

    def _row(self, task: XmlFields, summary: bool) -> PlanRow:
        stated = task.all("ExtendedAttribute") if self.id_field else []
        id = next((restore(field["Value"]) for field in stated if field["FieldID"] == self.id_field), "")
        id = self.ids.take(id or task["UID"])
        row = PlanRow(task["UID"], id, restore(task["Name"]), self._calendar(task), self.frame)
        self._read_dates(row, task)
        if summary:
            row.kind = "summary"
            if self.work.has_resources(row):
                self.remarks.add("Resources on summary tasks are not counted against their limits", row.id)
            if task.number("FixedCost"):
                self.remarks.add("The fixed costs of summary tasks are left out", row.id)
        else:
            row.cost = task.number("Cost", task.number("FixedCost")) / 100  # it is in cents
            self._time(row, task)
            self._level(row, task)
            if task.flag("IsSubproject"):
                self.remarks.add("An inserted project whose tasks are not in the file counts as one task", row.id)
        if not row.actual_finish:
            self._constrain(row, task)
        return row

    def _read_dates(self, row: PlanRow, task: XmlFields) -> None:
        row.start, row.finish = task.date("Start"), task.date("Finish")
        if row.finish and len(task["Finish"]) == len("2027-01-04"):  # a day alone is meant to its end
            row.finish += timedelta(days=1)
        if task.flag("Manual"):
            row.start = row.start or stated_date(task, "ManualStart")
            row.manual = row.start is not None
        row.late_start, row.late_finish = task.date("LateStart"), task.date("LateFinish")
        row.actual_start, row.actual_finish = stated_date(task, "ActualStart"), stated_date(task, "ActualFinish")
        row.due = stated_date(task, "Deadline")
        if row.actual_finish and task.number("PercentComplete", 100) == 0 and self._has_work_left(row, task):
            self.remarks.add("Tasks at 0% with work remaining count as not started, despite their actual dates", row.id)
            row.actual_start = row.actual_finish = None

    def _has_work_left(self, row: PlanRow, task: XmlFields) -> bool:
        return bool(self._minutes(task, "RemainingDuration") or self.work.remaining(row))

    def _minutes(self, element: XmlFields, name: str) -> float | None:
        return element.minutes(name, 1440 if is_elapsed(element) else self.plan.day or 480)

    def _calendar(self, task: XmlFields) -> Calendar:
        return self.calendars.get(task["CalendarUID"]) or self.plan.calendar

    def _time(self, row: PlanRow, task: XmlFields) -> None:
        """Its calendar, what remains of its work, and its assignments."""
        calendars = {} if is_elapsed(task) else self.work.calendars_of(row, task)
        row.calendar = ELAPSED if is_elapsed(task) else row.calendar
        follow_calendars(row, calendars, self.calendars)
        whole = self._whole(row, task)
        if row.manual:
            whole = self._typed(row, whole)
        row.minutes = 0 if whole is None and task.flag("Milestone") else whole
        done = task.number("PercentComplete") / 100
        if task["EarnedValueMethod"] == "1":
            row.physical_share = share_of(task.number("PhysicalPercentComplete"))
        if done >= 1 or row.actual_finish:
            self._finished(row)
        elif row.actual_start or done > 0:
            self._under_way(row, task, whole, done)
        self.work.assign(row, task, {} if row.manual else calendars)
        if not row.manual:  # now that it has assignments, they get their calendars
            follow_calendars(row, calendars, self.calendars)

    def _typed(self, row: PlanRow, whole: float | None) -> float | None:
        """A manual task works on its typed dates, whatever its calendar says of them."""
        if not (row.start and row.finish and row.finish > row.start):
            return whole
        row.together = None
        if between(row.calendar, row.start, row.finish) < (whole or 1):
            row.calendar = self.calendars.working_on(row.calendar, (row.start.date(), (row.finish - MINUTE).date()))
        if between(row.calendar, row.start, row.finish) < (whole or 1):
            row.calendar = self.calendars.working_at(row.calendar, row.start, row.finish)
        return whole if row.actual_start else between(row.calendar, row.start, row.finish)

    def _whole(self, row: PlanRow, task: XmlFields) -> float | None:
        """The minutes of all its work, done or not."""
        whole = self._minutes(task, "Duration")
        if whole is not None and whole < 0:
            task.fail("Duration", "which is negative")
        return whole if whole or task.flag("Milestone") else self._implied(row) or whole

    def _finished(self, row: PlanRow) -> None:
        row.actual_finish = row.actual_finish or row.finish or row.actual_start or self.frame.start
        row.actual_start, row.minutes = row.actual_start or row.start or row.actual_finish, 0

    def _under_way(self, row: PlanRow, task: XmlFields, whole: float | None, done: float) -> None:
        left = self._minutes(task, "RemainingDuration")
        remaining = max(0, (whole or 0) * (1 - done) if left is None else left)
        if begun := row.actual_start or row.start:
            row.resume = stated_date(task, "Resume") or after(row.calendar, begun, (whole or 0) - remaining)
            row.minutes, row.actual_start, row.start = remaining, begun, row.resume
        else:
            row.minutes = whole and remaining
            self.remarks.add("Of tasks that have progress and no dates, only what remains is scheduled", row.id)

    def _implied(self, row: PlanRow) -> float | None:
        """The duration that the work of the assignments takes at their units, or else none that the file states."""
        worked = self.work.duration(row)
        dated = row.start and row.finish and between(row.calendar, row.start, row.finish)
        if implied := worked or max(0, dated or 0):
            self.remarks.add("Tasks without a duration take it from their work or their dates", row.id)
        if implied and row.start and not (worked or row.actual_start):
            row.earliest = [DateLimit("S", row.start)]  # its dates are all that places it
        return implied or (0 if row.start and row.finish else None)

    def _constrain(self, row: PlanRow, task: XmlFields) -> None:
        """Of work under way, only the constraints on the finish are left."""
        event, not_earlier, not_later = task.one_of("ConstraintType", CONSTRAINTS, "0")
        if row.manual:
            return
        backwards = self.frame.from_finish and task["ConstraintType"] in ("5", "7")
        row.late = (task["ConstraintType"] == "1" or backwards) and not row.actual_start
        date = task.date("ConstraintDate")
        if date and (not_earlier or not_later) and (event == "F" or not row.actual_start):
            row.earliest, row.latest = [DateLimit(event, date)] * not_earlier, [DateLimit(event, date)] * not_later
            row.firm = not_later and not row.actual_start and self.project.flag("HonorConstraints", True)

    def _level(self, row: PlanRow, task: XmlFields) -> None:
        """What levelling has done to it, and may do."""
        priority = task.number("Priority", _USUAL_PRIORITY)
        row.pinned = max(priority, self.own_priority) >= _DO_NOT_LEVEL
        row.priority = 0 if row.pinned else priority - _USUAL_PRIORITY
        if not (row.actual_start or row.manual):
            row.delay = task.number("LevelingDelay") / 10
            row.delay_calendar = ELAPSED  # whichever unit the file shows it in

    def _tie(self, link: XmlFields, source: PlanRow, target: PlanRow, tasks: dict[str, XmlFields]) -> PlanLink:
        shown, lag = link.number("LagFormat") % 32, link.number("LinkLag")
        whole = self._minutes(tasks[source.key], "Duration") or source.minutes or 0 if shown in (19, 20) else None
        minutes = lag / 10 if whole is None else lag / 100 * whole
        calendar = ELAPSED if is_elapsed(link, "LagFormat") else self._calendar(tasks[target.key])
        return PlanLink(source.key, target.key, link.one_of("Type", LINKS, "1"), minutes, calendar)
