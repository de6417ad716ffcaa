"""MS Project's calendars: base calendars, work weeks, and exceptions that recur."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.calendars import MAX_EXCEPTION_DAYS, Calendar, Shifts
from mbse2hfgt.formats.planner.calendars import STANDARD, Calendars, shifts
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.xml_fields import XmlFields

_MOST_DAYS_LOOKED_AT = 20 * MAX_EXCEPTION_DAYS
_MOST_BASES = 20
# The weekdays that each MonthItem stands for: any day, a weekday, a weekend day, then Sunday to Saturday.
_ITEMS = {"0": range(7), "1": range(5), "2": range(5, 7)} | {str(n): [(n - 4) % 7] for n in range(3, 10)}


class MspCalendars(Calendars):
    def __init__(self, project: XmlFields, remarks: Remarks) -> None:
        super().__init__(remarks, project.date("StartDate"), project.date("FinishDate"))
        self._elements = {element["UID"]: element for element in project.all("Calendars/Calendar")}
        self._known: dict[str, Calendar] = {}
        self._stated: dict[str, dict[date, Shifts]] = {}  # also those that change nothing in the calendar's own week
        self._weeks: dict[str, dict[date, Shifts]] = {}
        self._looked_at = 0
        default = self.get(project["CalendarUID"]) or self.get(next(iter(self._elements), ""))
        if default is None:
            remarks.add("The file has no calendar, so work follows this week", STANDARD.week_text())
        self.default = default or self.make(STANDARD.id, STANDARD.week, {})

    def get(self, uid: str, depth: int = 0) -> Calendar | None:
        """A calendar that adds nothing to its base is that base."""
        if uid not in self._elements or uid in self._known:
            return self._known.get(uid)
        element = self._elements[uid]
        if depth > _MOST_BASES:
            element.fail("BaseCalendarUID", "so the calendar is based on itself")
        derived = not element.flag("IsBaseCalendar") and element["BaseCalendarUID"] != uid
        base = self.get(element["BaseCalendarUID"], depth + 1) if derived else None
        with located(place=f"line {element.line}"):
            week = _week(element, (base or STANDARD).week)
            inherited = self._stated[element["BaseCalendarUID"]] if base else {}
            self._stated[uid] = inherited | self._exceptions(element, week)
            exceptions = self._work_weeks(uid, week) | self._stated[uid]
        self._known[uid] = self.make(element["Name"] or f"Calendar {uid}", week, exceptions, [base] if base else [])
        return self._known[uid]

    def _work_weeks(self, uid: str, week: list[Shifts]) -> dict[date, Shifts]:
        """The days of its own work weeks and of its base's, which any exception outranks."""
        calendar = self._elements[uid]
        found = {} if calendar.flag("IsBaseCalendar") else dict(self._weeks.get(calendar["BaseCalendarUID"], {}))
        for period in calendar.all("WorkWeeks/WorkWeek"):
            own = _week(period, tuple(week))
            found |= {day: own[day.weekday()] for day in self._days(period)}
        return self._weeks.setdefault(uid, found)

    def _exceptions(self, calendar: XmlFields, week: list[Shifts]) -> dict[date, Shifts]:
        """Later ones outrank earlier ones."""
        found: dict[date, Shifts] = {}
        stated = sorted(calendar.all("Exceptions/Exception"), key=_rank)
        older = [day for day in calendar.all("WeekDays/WeekDay") if day["DayType"] == "0"]
        for rule in older + stated:
            own_shifts = _shifts(rule, next(filter(None, week), ()))
            days = list(self._days(rule))
            found |= {day: own_shifts for day in days if _recurs(rule, days[0], day)}
        return found

    def _days(self, holder: XmlFields) -> Iterator[date]:
        for period in holder.all("TimePeriod"):
            first, last = period.date("FromDate"), period.date("ToDate")
            if first and last:
                # 23:59:59 has been rounded to the next midnight.
                count = (last.date() - first.date()).days + ("T23:59" not in period["ToDate"] or last.hour > 0)
                count = min(count, (date(self.last_year + 1, 12, 31) - first.date()).days)  # enough to notice the rest
                self._looked_at += max(0, count)
                if self._looked_at > _MOST_DAYS_LOOKED_AT:
                    cause = f"The calendars' exceptions cover more than {_MOST_DAYS_LOOKED_AT:,} days"
                    raise InputError(cause, "Let them end with the project")
                yield from (first.date() + timedelta(number) for number in range(count))


def _rank(rule: XmlFields) -> int:
    """What recurs weekly yields to monthly, then to yearly, then to daily, and all of these to single dates."""
    if rule["Type"] in ("", "1"):
        return 3 if rule.number("Period", 1) > 1 else 4
    return {"6": 0, "4": 1, "5": 1, "2": 2, "3": 2}.get(rule["Type"], 3)


def _shifts(day: XmlFields, usual: Shifts) -> Shifts:
    times = [(t["FromTime"], t["ToTime"]) for t in day.all("WorkingTimes/WorkingTime") if t["FromTime"] and t["ToTime"]]
    return (shifts(times) or usual or STANDARD.week[0]) if day.flag("DayWorking", bool(times)) else ()


def _week(holder: XmlFields, inherited: tuple[Shifts, ...]) -> list[Shifts]:
    week = list(inherited)
    for day in holder.all("WeekDays/WeekDay") + holder.all("WeekDay"):
        if day["DayType"] in tuple("1234567"):
            index = (int(day["DayType"]) - 2) % 7  # day 1 is Sunday
            week[index] = _shifts(day, week[index])
    return week


def _recurs(rule: XmlFields, first: date, day: date) -> bool:
    """Types: 1 and 7 daily, 6 weekly, 4 and 5 monthly, 2 and 3 yearly; 3 and 5 go by a position in the month."""
    kind, period = rule["Type"], max(1, int(rule.number("Period", 1)))
    if kind == "6":
        weeks = day.toordinal() // 7 - first.toordinal() // 7  # they begin on Sunday
        return weeks % period == 0 and bool(int(rule.number("DaysOfWeek")) >> day.isoweekday() % 7 & 1)
    if kind not in ("2", "3", "4", "5"):
        return (day - first).days % period == 0
    months = (day.year - first.year) * 12 + day.month - first.month
    if day.month != rule.number("Month") + 1 if kind in ("2", "3") else months % period:
        return False
    weekday, length = monthrange(day.year, day.month)
    if kind in ("2", "4"):
        return day.day == min(rule.number("MonthDay", first.day), length)
    wanted = rule.one_of("MonthItem", _ITEMS, "0")
    fitting = [number + 1 for number in range(length) if (weekday + number) % 7 in wanted]
    return day.day == fitting[rule.one_of("MonthPosition", {"0": 0, "1": 1, "2": 2, "3": 3, "4": -1}, "0")]
