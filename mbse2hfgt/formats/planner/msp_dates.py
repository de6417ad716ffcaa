"""A schedule's dates, written into the MS Project XML file that its plan came from."""

from __future__ import annotations

import re
from datetime import datetime
from typing import TYPE_CHECKING

from mbse2hfgt.base.time.moments import between
from mbse2hfgt.formats.planner.moves import Moves, lengthened
from mbse2hfgt.formats.planner.plan import Placed, Plan, PlanRow, Remarks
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
_REMAINING_WORK = "1"  # a type of TimephasedData
Values = dict[str, datetime | str]


def duration_text(minutes: float) -> str:
    return "PT{}H{}M0S".format(*divmod(round(minutes), 60))


def with_dates(text: Text, project: XmlFields, plan: Plan, moves: Moves, remarks: Remarks) -> bytes:
    """`text` and `project` are the same file, as bytes and as parsed."""
    summaries = moves.summaries()
    if moves.moved:
        start = min(moves.dates(row)[0] for row in plan.rows if row.kind != "summary")
        summaries.setdefault("0", (PlanRow("0", "", "", plan.calendar), start, moves.finish))
        if not project.flag("ScheduleFromStart", True):
            remarks.add("To keep the dates, set the project to be scheduled from its start in MS Project", plan.name)
        _put(text, text.root, {"FinishDate": moves.finish})
    for tag, task in _pairs(text, project, "Tasks", "Task"):
        if task["UID"] in moves.open:
            _put(text, tag, _activity(task, moves, remarks))
        elif task["UID"] in summaries and not task.flag("Manual"):
            _put(text, tag, _summary(task, *summaries[task["UID"]]))
    for tag, assignment in _pairs(text, project, "Assignments", "Assignment"):
        if assignment["TaskUID"] in moves.moved:
            row, place = moves.open[assignment["TaskUID"]]
            values: Values = {"Finish": place.finish, "Resume" if row.actual_start else "Start": place.start}
            _put(text, tag, values | ({"LevelingDelay": "0"} if assignment.number("LevelingDelay") else {}), add=False)
            # MS Project would put the work back on these days.
            days = zip(_named(text, tag, "TimephasedData"), assignment.all("TimephasedData"), strict=True)
            for old in (old for old, day in days if day["Type"] == _REMAINING_WORK):
                text.remove(old)
            if assignment["WorkContour"] == "8" and not row.actual_start:
                remarks.add("Work that was spread by hand is spread evenly on its new dates, for", row.id)
    return text.edited()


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
    if row.key in moves.held and not row.actual_start and not task.flag("Manual"):
        values |= _hold(task, row, place, remarks)
    return values | ({"LevelingDelay": "0"} if values and task.number("LevelingDelay") else {})


def _hold(task: XmlFields, row: PlanRow, place: Placed, remarks: Remarks) -> Values:
    """Start No Earlier Than. A task has one constraint, so a latest finish lives on as its deadline."""
    kind = task["ConstraintType"]
    if row.latest and not place.waits:
        return {}
    values: Values = {"ConstraintType": "4", "ConstraintDate": place.start}
    if kind not in ("", "0") and (kind, task.date("ConstraintDate")) != ("4", place.start):
        remarks.add("A constraint that holds the new date replaces the one that was there, on", row.id)
    finishes = [bound.date for bound in row.latest if bound.event == "F"]
    return values | ({"Deadline": finishes[0]} if finishes and not row.due else {})


def _children(text: Text, parent: Tag) -> list[tuple[str, Tag]]:
    """The elements directly inside one, by their names without a prefix."""
    found: list[tuple[str, Tag]] = []
    depth = 0
    for match in _MARKUP.finditer(text.data, parent.end) if text.data[parent.end - 2] != ord("/") else ():
        if match["end"]:
            if not depth:
                break
            depth -= 1
        elif match["name"]:
            if not depth:
                found.append((match["name"].decode("latin-1").rpartition(":")[2], text.tag_at(match.start())))
            depth += not match[0].endswith(b"/>")
    return found


_MARKUP = re.compile(
    rb"""<(?:!--.*?-->|!\[CDATA\[.*?\]\]>|\?.*?\?>|(?P<end>/)|(?P<name>[^\s/>]+)(?:"[^"]*+"|'[^']*+'|[^'">]++)*+>)""",
    re.DOTALL,
)


def _named(text: Text, parent: Tag, name: str) -> list[Tag]:
    return [tag for found, tag in _children(text, parent) if found == name]


def _pairs(text: Text, project: XmlFields, group: str, name: str) -> list[tuple[Tag, XmlFields]]:
    tags = [tag for holder in _named(text, text.root, group) for tag in _named(text, holder, name)]
    return list(zip(tags, project.all(f"{group}/{name}"), strict=True))


def _put(text: Text, parent: Tag, values: Values, *, add: bool = True) -> None:
    """Change the fields that are there, and add those that must be, each in its place."""
    children = _children(text, parent) if values else []
    present, prefix = dict(children), parent.name[: parent.name.find(b":") + 1]
    for name in sorted(values, key=lambda name: _RANK.get(name, 0)):
        value = values[name]
        content = (value.isoformat() if isinstance(value, datetime) else value).encode()
        element = b"<%s>%s</%s>" % (prefix + name.encode(), content, prefix + name.encode())
        if tag := present.get(name):
            text.replace(tag.start, text.closing(tag)[1], element)
        elif add and name in _ADDED:
            later = next((tag.start for other, tag in children if _RANK.get(other, -1) > _RANK[name]), None)
            position, first = text.before_space(later or text.closing(parent)[0]), children[0][1].start
            text.replace(position, position, text.data[text.before_space(first) : first] + element)
