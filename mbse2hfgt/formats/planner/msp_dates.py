"""A schedule's dates, written into the MS Project XML file that its plan came from."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING

from mbse2hfgt.base.time.calendars import Calendar
from mbse2hfgt.base.time.moments import between
from mbse2hfgt.formats.planner.moves import Moves, Placed, Stretch, lengthened
from mbse2hfgt.formats.planner.msp_assignments import CONTOURED, REMAINING_WORK, stated_date
from mbse2hfgt.formats.planner.plan import PlanRow, Remarks
from mbse2hfgt.formats.planner.xml_edits import Values, insert, markup, named, pairs, put
from mbse2hfgt.formats.planner.xml_fields import XmlFields

if TYPE_CHECKING:
    from mbse2hfgt.base.splice import Tag, Text

# The schema's order of a task's fields, from the first that may have to be added.
_ORDER = """Start Finish Duration ManualStart ManualFinish ManualDuration DurationFormat FreeformDurationFormat Work
Stop Resume ResumeValid EffortDriven Recurring OverAllocated Estimated Milestone Summary DisplayAsSummary Critical
IsSubproject IsSubprojectReadOnly SubprojectName ExternalTask ExternalTaskProject EarlyStart EarlyFinish LateStart
LateFinish StartVariance FinishVariance WorkVariance FreeSlack TotalSlack StartSlack FinishSlack FixedCost
FixedCostAccrual PercentComplete PercentWorkComplete Cost OvertimeCost OvertimeWork ActualStart ActualFinish
ActualDuration ActualCost ActualOvertimeCost ActualWork ActualOvertimeWork RegularWork RemainingDuration RemainingCost
RemainingWork RemainingOvertimeCost RemainingOvertimeWork ACWP CV ConstraintType CalendarUID ConstraintDate Deadline
LevelAssignments LevelingCanSplit LevelingDelay LevelingDelayFormat PreLeveledStart PreLeveledFinish Hyperlink
HyperlinkAddress HyperlinkSubAddress IgnoreResourceCalendar Notes HideBar Rollup BCWS BCWP PhysicalPercentComplete
EarnedValueMethod PredecessorLink ActualWorkProtected ActualOvertimeWorkProtected ExtendedAttribute Baseline
OutlineCode IsPublished StatusManager CommitmentStart CommitmentFinish CommitmentType TimephasedData"""
_RANK = {name: rank for rank, name in enumerate(_ORDER.split())}
_ADDED = ("Start", "Finish", "Stop", "Resume", "ConstraintType", "ConstraintDate", "Deadline")
_ASSIGNMENT_ORDER = """WorkContour BCWS BCWP BookingType ActualWorkProtected ActualOvertimeWorkProtected CreationDate
AssnOwner AssnOwnerGuid BudgetCost BudgetWork ExtendedAttribute Baseline TimephasedData"""
_ASSIGNMENT_RANK = {name: rank for rank, name in enumerate(_ASSIGNMENT_ORDER.split())}
_IN_DAYS = "2"


def duration_text(minutes: float) -> str:
    return "PT{}H{}M0S".format(*divmod(round(minutes), 60))


def work_text(minutes: float) -> str:
    seconds = round(minutes * 60)
    return f"PT{seconds // 3600}H{seconds // 60 % 60}M{seconds % 60}S"


def with_dates(text: Text, project: XmlFields, moves: Moves, remarks: Remarks) -> bytes:
    """`text` and `project` are the same file, as bytes and as parsed."""
    summaries, plan = moves.summaries(), moves.plan
    if moves.moved:
        frame = plan.frames[0]
        start, finish = moves.span(frame)
        summaries.setdefault("0", (PlanRow("0", "", "", plan.calendar, frame), start, finish))
        put(text, text.root, {"StartDate": start} if frame.from_finish else {"FinishDate": finish}, {})
    for tag, task in pairs(text, project, "Tasks", "Task"):
        if task["UID"] in moves.open:
            put(text, tag, _activity(task, moves, remarks), _RANK, _ADDED)
        elif task["UID"] in summaries and not task.flag("Manual"):
            put(text, tag, _summary(task, *summaries[task["UID"]]), _RANK, _ADDED)
    for number, (tag, assignment) in enumerate(pairs(text, project, "Assignments", "Assignment")):
        if assignment["TaskUID"] in moves.moved and not _is_done(assignment, moves.open[assignment["TaskUID"]][0]):
            _move_assignment(text, tag, assignment, number, moves)
    return text.edited()


def _is_done(assignment: XmlFields, row: PlanRow) -> bool:
    return bool(row.actual_start and stated_date(assignment, "ActualFinish"))


def _move_assignment(text: Text, tag: Tag, assignment: XmlFields, number: int, moves: Moves) -> None:
    """Its remaining work moves with the task. MS Project would put it back on the days that the file had."""
    key = assignment["TaskUID"]
    (row, place), stretches = moves.open[key], moves.stretches(key, number)
    values: Values = {"Finish": stretches[-1].finish}
    if stated_date(assignment, "Resume"):
        values["Resume"] = stretches[0].start
    if not (row.actual_start and (stated_date(assignment, "ActualStart") or stretches[0].start == place.start)):
        values["Start"] = stretches[0].start
    days = zip(named(text, tag, "TimephasedData"), assignment.all("TimephasedData"), strict=True)
    old = [element for element, day in days if day["Type"] == REMAINING_WORK]
    waits = moves.waits_for_others(key, number)
    put(text, tag, values | ({"WorkContour": CONTOURED} if waits else {}), _ASSIGNMENT_RANK, ["WorkContour"])
    if waits or (old and assignment["WorkContour"] not in ("", "0")):
        spread = _spread(assignment["UID"], stretches, moves.calendar_of(key, number))
        insert(text, tag, [markup(tag, "TimephasedData", day) for day in spread])
    for element in old:
        text.remove(element)


def _spread(uid: str, stretches: list[Stretch], calendar: Calendar) -> Iterator[Values]:
    """The work of each day, and none in the gaps."""
    gaps = (Stretch(one.finish, other.start, 0) for one, other in pairwise(stretches))
    for start, finish, units in sorted([*stretches, *gaps]):
        while start < finish:
            end = min(finish, datetime.combine(start.date() + timedelta(days=1), time())) if units else finish
            work = work_text(units * between(calendar, start, end))
            yield {"Type": REMAINING_WORK, "UID": uid, "Start": start, "Finish": end, "Unit": _IN_DAYS, "Value": work}
            start = end


def _summary(task: XmlFields, row: PlanRow, start: datetime, finish: datetime) -> Values:
    duration = duration_text(between(row.calendar, start, finish))
    values: Values = {"Start": start, "Finish": finish, "Duration": duration}
    values |= {"EarlyStart": start, "EarlyFinish": finish} | {f"Manual{name}": value for name, value in values.items()}
    return values | ({} if task.number("PercentComplete") else {"RemainingDuration": duration})


def _activity(task: XmlFields, moves: Moves, remarks: Remarks) -> Values:
    row, place = moves.open[task["UID"]]
    values: Values = {}
    if row.key in moves.moved:
        start, finish = moves.dates(row)
        for prefix in ("", "Early", "Manual"):
            values |= {f"{prefix}Start": start, f"{prefix}Finish": finish}
        if row.actual_start:
            values |= {"Resume": place.start, "Stop": task["Stop"] or row.resume or start}
        if lengthened(row, place, remarks):
            whole, left = (duration_text(between(row.calendar, begin, finish)) for begin in (start, place.start))
            values |= {"Duration": whole, "ManualDuration": whole, "RemainingDuration": left}
    if row.key in moves.pins.held:
        values |= _hold(task, row, place, remarks)
    return values | ({"LevelingDelay": "0"} if row.key in moves.pins.undelayed else {})


def _hold(task: XmlFields, row: PlanRow, place: Placed, remarks: Remarks) -> Values:
    """Start No Earlier Than. A task has one constraint, so a latest finish lives on as its deadline."""
    kind = task["ConstraintType"]
    if row.late and row.frame.from_finish:  # there, Finish No Later Than is what holds a task
        return {"ConstraintType": "7", "ConstraintDate": place.finish}
    values: Values = {"ConstraintType": "4", "ConstraintDate": place.start}
    if kind not in ("", "0") and (kind, task.date("ConstraintDate")) != ("4", place.start):
        remarks.add("A constraint that holds the new date replaces the one that was there, on", row.id)
    finishes = [bound.date for bound in row.latest if bound.event == "F"]
    return values | ({"Deadline": finishes[0]} if finishes and not row.due else {})
