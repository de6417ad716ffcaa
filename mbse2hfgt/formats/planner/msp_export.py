"""Any project with dates as a new MS Project XML file."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping
from datetime import datetime, time, timedelta
from typing import Any

from mbse2hfgt.base import templates
from mbse2hfgt.base.time.calendars import ELAPSED, Calendar, Shifts
from mbse2hfgt.base.time.moments import MINUTE, between
from mbse2hfgt.formats.planner.moves import Placed
from mbse2hfgt.formats.planner.msp import ID_ALIAS, LINKS
from mbse2hfgt.formats.planner.msp_assignments import CONTOURED, REMAINING_WORK
from mbse2hfgt.formats.planner.msp_contours import ContourLevel, contours
from mbse2hfgt.formats.planner.msp_dates import duration_text, work_text
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.project.network import Link, Operand, Project, Summary, Task
from mbse2hfgt.project.units import plain_name

_TYPES = {kind: code for code, kind in LINKS.items()}
_FIRST, _LAST = datetime(1984, 1, 1), datetime(2149, 12, 31, 23, 59)
_DAYS, _ELAPSED_DAYS = 7, 8
_IN_DAYS = 2
Fields = dict[str, Any]


def export(project: Project, placed: Mapping[str, Placed], held: Container[str], remarks: Remarks) -> bytes:
    """Each activity must have one duration. Constraints keep the `held` ones where they are placed."""
    return _MspWriter(project, placed, held, remarks).render()


def _plain(fields: Fields) -> list[tuple[str, str]]:
    """Fields in the schema's order, as text, without those that are None."""

    def text(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.12f}".rstrip("0").rstrip(".")
        return (
            value.isoformat() if isinstance(value, datetime) else str(int(value) if isinstance(value, bool) else value)
        )

    return [(name, text(value)) for name, value in fields.items() if value is not None]


class _MspWriter:
    def __init__(self, project: Project, placed: Mapping[str, Placed], held: Container[str], remarks: Remarks) -> None:
        self.project, self.placed, self.remarks, self.held = project, placed, remarks, held
        self.scale, self.step = project.scale, int(project.scale.minutes)
        assert self.scale.dates
        self.calendars = {c.id: c for c in self.scale.dates.calendars}
        self.default = self.scale.dates.calendars[0]
        self.under: dict[str, list[Task | Summary]] = defaultdict(list)
        items: list[Task | Summary] = [*project.summaries, *project.activities]
        # Ids that can be Unique IDs are. Others go into a text field.
        self.numeric = all(re.fullmatch("[1-9][0-9]{0,7}", item.id) for item in items)
        self.uids = {item.id: int(item.id) if self.numeric else number for number, item in enumerate(items, 1)}
        parent, seen = {item.id: item for item in items}, set()
        # A summary stands where its first activity does.
        for task in project.activities:
            above: Task | Summary | None = task
            while above and above.id not in seen:
                seen.add(above.id)
                self.under[above.parent].append(above)
                above = parent.get(above.parent)
        for summary in (summary for summary in project.summaries if summary.id not in seen):
            remarks.add("Summaries without activities would become tasks, and are left out", summary.id)
        self.begun = {task.id for task in project.activities if task.actual_start}
        self.may_split = any(task.split for task in project.activities)
        self.dates: dict[str, tuple[datetime, datetime]] = {}
        self._span("")

    def _span(self, name: str) -> None:
        for item in self.under[name]:
            if isinstance(item, Summary):
                self._span(item.id)
            else:
                place = self.placed[item.id]
                self.dates[item.id] = item.actual_start or place.start, item.actual_finish or place.finish
        if inside := [self.dates[item.id] for item in self.under[name] if item.id in self.dates]:
            self.dates[name] = min(start for start, _ in inside), max(finish for _, finish in inside)

    def _calendar(self, name: str) -> Calendar:
        return self.calendars.get(name, self.default)

    def render(self) -> bytes:
        project, day = self.project, round(self.scale.hours_per_day * 60)
        shifts = next(filter(None, self.default.week))
        head = {
            "SaveVersion": 14,
            "Name": project.name,
            "Title": project.name,
            "ScheduleFromStart": 1,
            "StartDate": self.scale.date(0),
            "FinishDate": self.dates[""][1],
            "CalendarUID": 1,
            "DefaultStartTime": _clock(shifts[0][0]),
            "DefaultFinishTime": _clock(shifts[-1][1]),
            "MinutesPerDay": day,
            "MinutesPerWeek": day * sum(map(bool, self.default.week)),
            "DaysPerMonth": 20,
            "StatusDate": self.scale.date(0) if self.begun else None,
        }
        links: dict[str, list[Link]] = defaultdict(list)
        for link in (*project.links, *(link for task in project.activities for link in task.idle_links)):
            links[link.target] += [link] * (link.source in self.dates)
        rows = [self._row(item, number, row, links[item.id]) for row, (item, number) in enumerate(self._outline(""), 1)]
        self._remark_on_what_is_left_out()
        self._remark_on_interruptions()
        return templates.render(
            "planner/project.xml.j2",
            head=_plain(head),
            alias=None if self.numeric else ID_ALIAS,
            calendars=list(map(_calendar, self.calendars.values())),
            tasks=rows,
            resources=[self._resource(operand, uid) for uid, operand in enumerate(project.operands, 1)],
            assignments=[
                {
                    "fields": _plain({"UID": uid} | fields),
                    "spread": [_plain({"Type": REMAINING_WORK, "UID": uid} | each) for each in spread],
                }
                for uid, (fields, spread) in enumerate(self._assignments(), 1)
            ],
        )

    def _outline(self, name: str, prefix: str = "") -> Iterator[tuple[Task | Summary, str]]:
        for number, item in enumerate(self.under[name], 1):
            yield item, f"{prefix}{number}"
            yield from self._outline(item.id, f"{prefix}{number}.") if isinstance(item, Summary) else ()

    def _row(self, item: Task | Summary, number: str, row: int, links: list[Link]) -> Fields:
        start, finish = self.dates[item.id]
        calendar = self._calendar(item.calendar if isinstance(item, Task) else "")
        minutes = between(calendar, start, finish)
        fields = {
            "UID": self.uids[item.id],
            "ID": row,
            "Name": item.name,
            "Manual": isinstance(item, Task) and self._outranks_links(item),
            "Type": 1,  # the duration is fixed
            "OutlineNumber": number,
            "OutlineLevel": number.count(".") + 1,
            "Priority": _priority(item) if isinstance(item, Task) else None,
            "Start": start,
            "Finish": finish,
            "Duration": duration_text(minutes),
            "DurationFormat": _ELAPSED_DAYS if calendar == ELAPSED else _DAYS,
        }
        fields |= self._activity(item, calendar, minutes) if isinstance(item, Task) else {"Summary": 1}
        if max(Counter(link.source for link in links).values(), default=0) > 1:
            self.remarks.add("MS Project allows one link between two tasks, and two are written, to", item.id)
        return {"fields": _plain(fields), "id": item.id, "links": [_plain(self._link(k, calendar)) for k in links]}

    def _outranks_links(self, task: Task) -> bool:
        """Only a manual task stays where its links do not allow it."""
        return not task.actual_start and any(link.source not in self.begun for link in task.idle_links)

    def _remaining(self, task: Task, calendar: Calendar, minutes: int) -> int:
        place = self.placed[task.id]
        if place.parts[1:]:
            return between(calendar, place.start, place.finish)
        return minutes if task.spans and not task.actual_finish else min(minutes, (task.duration or 0) * self.step)

    def _activity(self, task: Task, calendar: Calendar, minutes: int) -> Fields:
        place, underway = self.placed[task.id], task.actual_start and not task.actual_finish
        left = self._remaining(task, calendar, minutes)
        held = not task.actual_start and task.id in self.held
        deadline = min((step for step in (task.deadline, task.due) if step is not None), default=None)
        return {
            "Stop": place.start if underway else None,
            "Resume": place.start if underway else None,
            "EffortDriven": 0,
            "Milestone": not minutes,
            "Summary": 0,
            "FixedCost": None if task.cost is None else task.cost * 100.0,
            "PercentComplete": 100 if task.actual_finish else min(99, 100 * (minutes - left) // max(1, minutes)),
            "Cost": None if task.cost is None else task.cost * 100.0,
            "ActualStart": task.actual_start,
            "ActualFinish": task.actual_finish,
            "ActualDuration": duration_text(minutes - left),
            "RemainingDuration": duration_text(left),
            "ConstraintType": 4 if held else 0,
            "CalendarUID": -1 if calendar is self.default else list(self.calendars).index(calendar.id) + 1,
            "ConstraintDate": place.start if held else None,
            "Deadline": None if deadline is None else self.scale.date(deadline, finish=True),
            "LevelingCanSplit": task.split if self.may_split else None,
            "IgnoreResourceCalendar": calendar is not self.default,
        }

    def _link(self, link: Link, successors: Calendar) -> Fields:
        calendar, minutes = self._calendar(link.calendar), link.lag * self.step
        if minutes and calendar not in (ELAPSED, successors):
            event = self.dates[link.source][link.type[0] == "F"]
            if (room := between(successors, event, self.dates[link.target][link.type[1] == "F"])) < minutes:
                minutes = room
                self.remarks.add("MS Project counts lags in the successor's calendar, so some are cut, to", link.target)
        return {
            "PredecessorUID": self.uids[link.source],
            "Type": _TYPES[link.type],
            "CrossProject": 0,
            "LinkLag": minutes * 10,
            "LagFormat": _ELAPSED_DAYS if calendar == ELAPSED else _DAYS,
        }

    def _resource(self, operand: Operand, uid: int) -> Fields:
        parts = operand.parts
        fields = {"UID": uid, "ID": uid, "Name": plain_name(operand.name), "Type": operand.renewable}
        fields["MaxUnits"] = operand.availability / parts if operand.renewable else None
        levels = [(_FIRST, operand.availability), *((self.scale.date(at), n) for at, n in sorted(operand.changes))]
        ends = [*(since - MINUTE for since, _ in levels[1:]), _LAST]
        periods = [
            _plain({"AvailableFrom": since, "AvailableTo": until, "AvailableUnits": level / parts})
            for (since, level), until in zip(levels, ends, strict=True)
        ]
        return {"fields": _plain(fields), "periods": periods if operand.changes else []}

    def _assignments(self) -> Iterator[tuple[Fields, list[Fields]]]:
        """Each with the spread of its work over time, where that is not even."""
        operands = {operand.id: (uid, operand) for uid, operand in enumerate(self.project.operands, 1)}
        for task in self.project.activities:
            renewable = {name: amount for name, amount in task.uses.items() if operands[name][1].renewable}
            uneven = contours(task, renewable, self.placed[task.id].parts, self.scale.calendar(task.calendar))
            for name, levels in uneven.items():
                yield self._contoured(task, *operands[name], levels)
            for name, amount in ((name, amount) for name, amount in task.uses.items() if name not in uneven):
                uid, operand = operands[name]
                units = amount / operand.parts
                work = work_text(units * ((task.duration or 0) * self.step if operand.renewable else 60))
                start, finish = self.dates[task.id]
                ends = {"TaskUID": self.uids[task.id], "ResourceUID": uid, "ActualWork": "PT0H0M0S", "Finish": finish}
                yield ends | {"RemainingWork": work, "Start": start, "Units": units, "Work": work}, []

    def _contoured(
        self, task: Task, uid: int, operand: Operand, levels: list[ContourLevel]
    ) -> tuple[Fields, list[Fields]]:
        """It runs from the task's start to its finish, so that the tool moves neither, and is idle where it must be."""
        minutes = [level.amount / operand.parts * level.work * self.step for level in levels]
        spread = [
            {"Start": self.scale.date(level.begin), "Finish": self.scale.date(level.end, finish=True)}
            | {"Unit": _IN_DAYS, "Value": work_text(work)}
            for level, work in zip(levels, minutes, strict=True)
        ]
        (start, finish), work = self.dates[task.id], work_text(sum(minutes))
        fields = {"TaskUID": self.uids[task.id], "ResourceUID": uid, "ActualWork": "PT0H0M0S", "Finish": finish}
        fields |= {
            "RemainingWork": work,
            "Start": start,
            "Units": max(level.amount for level in levels) / operand.parts,
        }
        return fields | {"Work": work, "WorkContour": CONTOURED}, spread

    def _remark_on_what_is_left_out(self) -> None:
        project = self.project
        lost = {
            "maximal lags": [link.target for link in project.links if link.max_lag is not None],
            "blackouts": [task.id for task in project.activities if task.blackouts],
            "what activities produce": [task.id for task in project.activities if task.produces],
            "the links that levels of effort span": [task.id for task in project.activities if task.spans],
            "stocks, deliveries and expiry": [operand.id for operand in project.operands if not operand.renewable],
            "deadlines that bind, so they become targets": [t.id for t in project.activities if t.deadline is not None],
            "estimates, cash, values and weights": [
                task.id for task in project.activities if task.estimate or task.cash or task.value or task.weight
            ],
            "capabilities": [capability.id for capability in project.capabilities],
            "a deadline of the whole project": [project.name] * (project.deadline is not None),
        }
        for what, names in lost.items():
            for name in names:
                self.remarks.add(f"MS Project XML has no place for {what}", name)

    def _remark_on_interruptions(self) -> None:
        for operand in (operand for operand in self.project.operands if operand.changeovers):
            self.remarks.add("MS Project XML has no place for changeovers", operand.id)
        for task in self.project.activities:
            if self.placed[task.id].parts[1:]:
                self.remarks.add("The duration of split work takes in its gaps, in which no work is assigned", task.id)


def _priority(task: Task) -> int | None:
    """MS Project's run from 0 to 999 around 500, as 1000 means that the task is not levelled."""
    return None if task.priority is None else max(0, min(999, 500 + math.ceil(task.priority)))


def _clock(minutes: int) -> str:
    return time(minutes // 60 % 24, minutes % 60).isoformat()


def _times(shifts: Shifts) -> list[tuple[str, str]]:
    return [(_clock(begin), _clock(end)) for begin, end in shifts]


def _calendar(calendar: Calendar) -> Fields:
    week = [_times(calendar.week[(day - 2) % 7]) for day in range(1, 8)]
    days = [(datetime.combine(day, time()), _times(shifts)) for day, shifts in calendar.exceptions]
    exceptions = [(day.isoformat(), (day + timedelta(1) - MINUTE).isoformat(), times) for day, times in days]
    return {"name": calendar.id, "week": week, "exceptions": exceptions}
