"""The resources of MS Project XML, and when in its task each assignment has how much of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.moments import MINUTE, between
from mbse2hfgt.base.xml import restore
from mbse2hfgt.formats.planner.assignments import is_about, within
from mbse2hfgt.formats.planner.msp_calendars import MspCalendars
from mbse2hfgt.formats.planner.plan import Level, Plan, PlanAssignment, PlanResource, PlanRow
from mbse2hfgt.formats.planner.xml_fields import XmlFields

REMAINING_WORK = "1"  # a type of TimephasedData
CONTOURED = "8"  # the WorkContour of work that is spread by hand, or split
UNASSIGNED = "-65535"  # the resource of a task that has none
_FIXED_DURATION = "1"
_SAME_UNITS = 0.001
_ELAPSED_FORMATS = (4, 6, 8, 10, 12, 20)
_NO_DATE = datetime(2000, 1, 1)  # what some libraries write for none
_OPEN_END = datetime(2049, 12, 31)


def stated_date(element: XmlFields, name: str) -> datetime | None:
    return None if (date := element.date(name)) == _NO_DATE else date


def is_elapsed(element: XmlFields, name: str = "DurationFormat") -> bool:
    return element.number(name) % 32 in _ELAPSED_FORMATS


class MspAssignments:
    def __init__(self, project: XmlFields, plan: Plan, calendars: MspCalendars) -> None:
        self.plan, self.remarks, self.calendars = plan, plan.remarks, calendars
        self.resources = {r["UID"]: r for r in project.all("Resources/Resource") if not r.flag("IsNull")}
        self.of: dict[str, list[tuple[int, XmlFields]]] = defaultdict(list)
        for number, assignment in enumerate(project.all("Assignments/Assignment")):
            self.of[assignment["TaskUID"]].append((number, assignment))
        self.supplies = {
            key: _supply(r) for key, r in self.resources.items() if key != "0" and not r.flag("IsCostResource")
        }
        plan.supplies = list(self.supplies.values())

    def _minutes(self, assignment: XmlFields, name: str) -> float | None:
        return assignment.minutes(name, self.plan.day or 480)

    def _workers(self, row: PlanRow) -> list[XmlFields]:
        supplied = ((record, self.supplies.get(record["ResourceUID"])) for _, record in self.of[row.key])
        return [record for record, supply in supplied if supply and not supply.material]

    def _units(self, record: XmlFields) -> float:
        resource = self.resources.get(record["ResourceUID"])
        return record.number("Units", min(1, (resource and resource.number("MaxUnits")) or 1))

    def has_resources(self, row: PlanRow) -> bool:
        return any(record["ResourceUID"] in self.supplies for _, record in self.of[row.key])

    def remaining(self, row: PlanRow) -> float:
        return sum(self._minutes(record, "RemainingWork") or 0 for record in self._workers(row))

    def duration(self, row: PlanRow) -> float:
        """The time that its work takes at the units."""
        paces = ((self._minutes(record, "Work") or 0, self._units(record)) for record in self._workers(row))
        return max((work / units for work, units in paces if units > 0), default=0)

    def calendars_of(self, row: PlanRow, task: XmlFields) -> dict[str, Calendar]:
        """Work follows the calendar of its resource, within the task's own if it has one."""
        own, found = self.calendars.get(task["CalendarUID"]), {}
        for record in () if own and task.flag("IgnoreResourceCalendar") else self._workers(row):
            calendar = self.calendars.get(self.resources[record["ResourceUID"]]["CalendarUID"]) or self.plan.calendar
            found[record["ResourceUID"]] = (self.calendars.common([own, calendar]) or own) if own else calendar
        return found

    def assign(self, row: PlanRow, task: XmlFields, calendars: Mapping[str, Calendar]) -> None:
        """A split lies in the assignments' work, and lengthens the task by its gaps."""
        levels = {}
        for number, record in self.of[row.key] if row.is_open else ():
            supply = self.supplies.get(record["ResourceUID"])
            if supply and supply.material:
                work = self._minutes(record, "RemainingWork") or self._minutes(record, "Work")
                quantity = work / 60 if work else self._units(record)  # it is written as so many hours
                row.assignments.append(PlanAssignment(supply.key, quantity, record=number))
            elif supply or record["ResourceUID"] in (UNASSIGNED, "-1", "0"):
                calendar = calendars.get(record["ResourceUID"], row.calendar)
                levels[number] = record, self._contour(row, record, calendar) or self._flat(row, task, record, calendar)
        mixed = len({calendar.id for calendar in calendars.values()}) > 1
        _fit(row, max((own[-1].end for _, own in levels.values() if own), default=0), mixed=mixed)
        for number, (record, own) in levels.items():
            if own:
                units = max(level.units for level in own)
                row.assignments.append(
                    PlanAssignment(record["ResourceUID"], units, within(own, row, self.remarks), None, number)
                )
            if record["ResourceUID"] in self.supplies and not self.resources[record["ResourceUID"]].flag(
                "CanLevel", True
            ):
                self.remarks.add(
                    "Levelling also covers the resources that MS Project is told not to level",
                    self.supplies[record["ResourceUID"]].id,
                )

    def _contour(self, row: PlanRow, record: XmlFields, calendar: Calendar) -> list[Level]:
        """The levels of work that is not even, from its spread over the days. Its gaps have none."""
        if record["WorkContour"] in ("", "0") or row.start is None:
            return []
        levels: list[Level] = []
        days = [day for day in record.all("TimephasedData") if day["Type"] == REMAINING_WORK]
        for day in sorted(days, key=lambda day: day["Start"]):
            first, last, work = day.date("Start"), day.date("Finish"), self._minutes(day, "Value")
            if first and last and work and (minutes := between(calendar, max(first, row.start), last)) > 0:
                offset = max(0, between(calendar, row.start, first))
                level = Level(offset, minutes, round(work / between(calendar, first, last), 6))
                if levels and levels[-1].end == offset and abs(levels[-1].units - level.units) < _SAME_UNITS:
                    before = levels.pop()
                    level = before._replace(minutes=before.minutes + minutes)
                levels.append(level._replace(units=_tidy(level.units)))
        if not levels and record["ResourceUID"] in self.supplies:
            self.remarks.add("Work with a contour that the file does not spell out is at its full units, on", row.id)
        return levels

    def _flat(self, row: PlanRow, task: XmlFields, record: XmlFields, calendar: Calendar) -> list[Level]:
        """Even work lasts as long as it takes at its units, except that a fixed duration spreads it over its dates."""
        whole, units = row.minutes or 0, self._units(record)
        work = self._work_left(row, record)
        if work == 0 and row.actual_start and self._minutes(record, "Work"):
            return []  # its share is done
        offset, dated = self._dated(row, record, calendar)
        if not work or record["ResourceUID"] not in self.supplies:
            return [Level(offset, max(0, whole - offset), units)]
        if record["WorkContour"] not in ("", "0"):
            return [Level(offset, dated or max(0, whole - offset), units or work / max(1, whole))]
        minutes = work / units if units > 0 else 0
        if task["Type"] == _FIXED_DURATION or row.manual or not minutes:
            room = max(0, whole - offset)
            spread = min(dated or minutes or room, room)
            if spread and not is_about(spread, minutes):
                minutes, units = spread, _tidy(work / spread)
        return [Level(offset, minutes, units)]

    def _work_left(self, row: PlanRow, record: XmlFields) -> float | None:
        """Overtime takes none of the working time. Of work under way, only the file can say what is left."""
        work = self._minutes(record, "RemainingWork")
        if not row.actual_start:
            work = work or self._minutes(record, "Work")
        overtime = self._minutes(record, "RemainingOvertimeWork") or 0
        return work and max(0, work - overtime)

    def _dated(self, row: PlanRow, record: XmlFields, calendar: Calendar) -> tuple[float, float]:
        """The minutes that it waits after the task's start, and those between its dates, or 0."""
        delay = 0 if row.actual_start else max(0, record.number("Delay") + record.number("LevelingDelay")) / 10
        start, finish = stated_date(record, "Start"), stated_date(record, "Finish")
        if not (row.start and row.finish and start and finish and row.start < finish <= row.finish):
            return delay, 0
        start = max(start, row.start, stated_date(record, "Resume") or start)
        return max(delay, between(calendar, row.start, start)), max(0, between(calendar, start, finish))


def _fit(row: PlanRow, end: float, *, mixed: bool) -> None:
    """A task lasts until its last assignment ends. With `mixed` calendars, its stated duration is only their result."""
    typed = row.manual and not row.actual_start
    if end and row.minutes and not typed and (mixed or (end > row.minutes and not is_about(end, row.minutes))):
        row.minutes = end


def _tidy(units: float) -> float:
    """Work is stored to a tenth of a minute, so whole per cents come back a little off."""
    return round(units, 2) if abs(round(units, 2) - units) < _SAME_UNITS and units >= 0.01 else units


def _supply(resource: XmlFields) -> PlanResource:
    name = restore(resource["Name"]) or f"Resource {resource['UID']}"
    supply = PlanResource(resource["UID"], name, name, material=resource["Type"] == "0")
    periods = [
        (period.date("AvailableFrom") or datetime.min, period.date("AvailableTo"), period.number("AvailableUnits", 1))
        for period in resource.all("AvailabilityPeriods/AvailabilityPeriod")
    ] or [
        (
            stated_date(resource, "AvailableFrom") or datetime.min,
            stated_date(resource, "AvailableTo"),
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
