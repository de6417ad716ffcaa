"""Reading projects of a Primavera XER file."""

from __future__ import annotations

from collections import Counter
from typing import Literal

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.calendars import ELAPSED
from mbse2hfgt.formats.planner.plan import Choice, DateLimit, Frame, Plan, PlanLink, PlanRow, Remarks, share_of
from mbse2hfgt.formats.planner.xer_calendars import XerCalendars
from mbse2hfgt.formats.planner.xer_resources import XerResources
from mbse2hfgt.formats.planner.xer_tables import XerTables
from mbse2hfgt.formats.planner.xml_fields import Record
from mbse2hfgt.project.network import LinkType
from mbse2hfgt.project.outline import MAX_DEPTH

_LINKS: dict[str, LinkType] = {"PR_FS": "FS", "PR_SS": "SS", "PR_FF": "FF", "PR_SF": "SF"}
# The event that each constraint is on, whether it may not come earlier, and whether it may not come later.
CONSTRAINTS: dict[str, tuple[Literal["S", "F"], bool, bool]] = {
    "CS_MSO": ("S", True, True),
    "CS_MSOA": ("S", True, False),
    "CS_MSOB": ("S", False, True),
    "CS_MANDSTART": ("S", True, True),
    "CS_MEO": ("F", True, True),
    "CS_MEOA": ("F", True, False),
    "CS_MEOB": ("F", False, True),
    "CS_MANDFIN": ("F", True, True),
}
_KINDS: dict[str, Literal["effort", "span"]] = {"TT_LOE": "effort", "TT_WBS": "span"}
_PRIORITIES = {"PT_Top": 2, "PT_High": 1, "PT_Low": -1, "PT_Lowest": -2}
_FLOAT_TYPES: dict[str, Literal["start", "finish", "least"]] = {
    "FT_SS": "start",
    "FT_Start": "start",
    "FT_Min": "least",
}
_USUAL_PRIORITY = 10  # of a project, where 1 is the highest
_NONE = Record({}, 0)


def choices(tables: XerTables) -> list[Choice]:
    """Where some projects are marked as exported, the others are there only for the links to them."""
    counts = Counter(task["proj_id"] for task in tables["TASK"])
    titles = {node["proj_id"]: node["wbs_name"] for node in tables["PROJWBS"] if node.flag("proj_node_flag")}
    projects = dict.fromkeys(counts, _NONE) | {row["proj_id"]: row for row in tables["PROJECT"]}
    marked = any(row.flag("export_flag") and counts[key] for key, row in projects.items())
    return [
        Choice(key, row["proj_short_name"] or key or "Project", titles.get(key, ""), counts[key], stub)
        for key, row in projects.items()
        for stub in [marked and not row.flag("export_flag")]
    ] or [Choice("", "Project", "", 0)]


def read_xer(tables: XerTables, chosen: list[Choice]) -> Plan:
    return _XerReader(tables, chosen).plan


class _XerReader:
    def __init__(self, tables: XerTables, chosen: list[Choice]) -> None:
        self.tables, self.remarks, self.ids = tables, Remarks(), UniqueNames()
        self.projects = {row["proj_id"]: row for row in tables["PROJECT"]}
        self.options = {row["proj_id"]: row for row in tables["SCHEDOPTIONS"]}
        self.frames = {choice.key: self._frame(choice) for choice in chosen}
        own = [self.projects.get(key, _NONE) for key in self.frames]
        self.calendars = XerCalendars(tables["CALENDAR"], own, self.remarks)
        self.defaults = {key: self.calendars.default(p["clndr_id"]) for key, p in zip(self.frames, own, strict=True)}
        name, calendar = " + ".join(choice.name for choice in chosen), self.defaults[chosen[0].key]
        self.plan = Plan(name, "P6", calendar, self.remarks, list(self.frames.values()))
        self.rows: dict[str, PlanRow] = {}
        self._activities([task for task in tables["TASK"] if task["proj_id"] in self.frames])
        self._links()
        XerResources(tables, self.plan, self.calendars).assign(self.rows)
        for stub in (choice for choice in chosen if choice.stub):
            self.remarks.add("The file has only the activities that other projects link to, of", stub.name)

    def _frame(self, choice: Choice) -> Frame:
        project, options = self.projects.get(choice.key, _NONE), self.options.get(choice.key, _NONE)
        data_date = project.date("last_recalc_date")
        retained = options.flag("sched_retained_logic", True)
        return Frame(
            choice.key,
            choice.name,
            project.date("plan_start_date") or data_date,
            data_date,
            finish=project.date("plan_end_date"),
            out_of_sequence="progress override"
            if options.flag("sched_progress_override")
            else ("retained logic" if retained else "actual dates"),
            lag_from_actual_start=not options.flag("sched_lag_early_start_flag", True),
            open_ends_critical=options.flag("sched_open_critical_flag"),
            float_type=_FLOAT_TYPES.get(options["sched_float_type"], "finish"),
        )

    def _activities(self, tasks: list[Record]) -> None:
        """Projects that share an Activity ID all get their own name before theirs."""
        owners = {(task["task_code"], task["proj_id"]) for task in tasks}
        prefixed = len(owners) > len({code for code, _ in owners})
        for task in tasks:
            if task["task_id"] in self.rows or not task["task_id"]:
                task.fail("task_id", "which is empty or repeated")
            frame, code = self.frames[task["proj_id"]], task["task_code"] or task["task_id"]
            row = self._activity(task, self.ids.take(f"{frame.name}:{code}" if prefixed else code), frame)
            self.rows[row.key] = self._with_open_fields(row, task) if row.is_open else row
        headings = {key: self._outline(frame) for key, frame in self.frames.items()}
        for task in tasks:
            own = headings[task["proj_id"]]
            self.rows[task["task_id"]].parent = own.get(task["wbs_id"], own[""])
        self.plan.rows += self.rows.values()
        self.plan.activities = len(tasks)

    def _outline(self, frame: Frame) -> dict[str, str]:
        """The ids of the work breakdown, which are its WBS codes. Each of several projects is a heading too."""
        own = (node for node in self.tables["PROJWBS"] if node["proj_id"] == frame.key)
        nodes = {node["wbs_id"]: node for node in own if not node.flag("proj_node_flag")}
        ids, calendar = {"": self.ids.take(frame.name) if len(self.frames) > 1 else ""}, self.plan.calendar
        if ids[""]:
            self.plan.rows.append(PlanRow(f"project {frame.key}", ids[""], frame.name, calendar, frame, "summary"))
        ordered = sorted(nodes.values(), key=lambda node: node.number("seq_num"))
        for node in ordered:
            path = [node]
            while path[-1]["parent_wbs_id"] in nodes:
                path.append(nodes[path[-1]["parent_wbs_id"]])
                if len(path) > MAX_DEPTH:
                    node.fail("parent_wbs_id", f"so the WBS lies inside itself, or over {MAX_DEPTH} deep")
            code = ".".join([frame.name, *(part["wbs_short_name"] for part in reversed(path))])
            ids[node["wbs_id"]] = self.ids.take(code)
        for node in ordered:
            key, parent = node["wbs_id"], ids.get(node["parent_wbs_id"], ids[""])
            self.plan.rows.append(PlanRow(f"wbs {key}", ids[key], node["wbs_name"], calendar, frame, "summary", parent))
        return ids

    def _activity(self, task: Record, id: str, frame: Frame) -> PlanRow:
        calendar = self.calendars.get(task["clndr_id"])
        if calendar is None and task["clndr_id"] and self.tables["CALENDAR"]:
            self.remarks.add("Activities whose calendar is not in the file follow the project's", id)
        calendar = calendar or self.defaults.get(frame.key, self.plan.calendar)
        row = PlanRow(task["task_id"], id, task["task_name"], calendar, frame, _KINDS.get(task["task_type"], "task"))
        row.start = task.date("early_start_date") or task.date("restart_date") or task.date("target_start_date")
        row.finish = task.date("early_end_date") or task.date("reend_date") or task.date("target_end_date")
        row.scheduled = bool(task["early_end_date"])
        row.late_start, row.late_finish = task.date("late_start_date"), task.date("late_end_date")
        if task["status_code"] != "TK_NotStart":
            row.actual_start, row.actual_finish = task.date("act_start_date"), task.date("act_end_date")
        if task["status_code"] == "TK_Complete":
            row.actual_finish = row.actual_finish or row.actual_start or frame.data_date or row.finish
        row.actual_start = row.actual_start or row.actual_finish
        return row

    def _with_open_fields(self, row: PlanRow, task: Record) -> PlanRow:
        options, project = self.options.get(row.frame.key, _NONE), self.projects.get(row.frame.key, _NONE)
        row.at_start = task["task_type"] == "TT_Mile"
        row.resume = task.date("resume_date") if row.actual_start else None
        if task["complete_pct_type"] == "CP_Phys" and task["phys_complete_pct"]:
            row.physical_share = share_of(task.number("phys_complete_pct"))
        if row.follows:
            return row
        if task["task_type"] not in ("TT_Mile", "TT_FinMile"):
            row.minutes = self._remaining(row, task)
            row.expected_finish = task.date("expect_end_date") if options.flag("sched_use_expect_end_flag") else None
        row.priority = _PRIORITIES.get(task["priority_type"], 0)
        if len(self.frames) > 1:  # a project's priority goes before those of its activities
            row.priority += 5 * (_USUAL_PRIORITY - project.number("priority_num", _USUAL_PRIORITY))
        self._constrain(row, task)
        # These stand for links to projects that were not exported.
        if options["sched_outer_depend_type"] != "SD_None":
            if (date := task.date("external_early_start_date")) and not row.actual_start:
                row.earliest.append(DateLimit("S", date))
            row.due = task.date("external_late_end_date")
        return row

    def _remaining(self, row: PlanRow, task: Record) -> float | None:
        """The minutes of work that are left."""
        stated = next((name for name in ("remain_drtn_hr_cnt", "target_drtn_hr_cnt") if task[name]), "")
        if not stated:
            return None
        if (hours := task.number(stated)) < 0:
            task.fail(stated, "which is negative")
        if not (hours or row.actual_start) and task.number("target_drtn_hr_cnt") > 0 and row.kind == "task":
            self.remarks.add(
                "Activities that have not started and have nothing remaining take their planned duration", row.id
            )
            hours = task.number("target_drtn_hr_cnt")
        return hours * 60

    def _constrain(self, row: PlanRow, task: Record) -> None:
        for slot in ("", "2"):
            kind, date = task[f"cstr_type{slot}"], task.date(f"cstr_date{slot}")
            if kind == "CS_ALAP":
                row.late = not row.actual_start
            elif kind in CONSTRAINTS and date:
                event, not_earlier, not_later = CONSTRAINTS[kind]
                if event == "F" or not row.actual_start:
                    row.earliest += [DateLimit(event, date)] * not_earlier
                    row.latest += [DateLimit(event, date)] * not_later
                    row.firm |= kind.startswith("CS_MAND")
            elif kind:
                self.remarks.add("Constraints of an unknown type or without a date are ignored", row.id)

    def _links(self) -> None:
        self._others = {task["task_id"]: task for task in self.tables["TASK"]}
        self._foreign: dict[str, PlanRow] = {}
        for link in self.tables["TASKPRED"]:
            keys = link["pred_task_id"], link["task_id"]
            own = next((self.rows[key] for key in reversed(keys) if key in self.rows), None)
            if own is None:
                continue
            self.plan.links += keys[1] in self.rows
            source, target = (self.rows.get(key) or self._of_another_project(key, own) for key in keys)
            if source and target:
                self.plan.ties.append(self._tie(link, source, target, own.frame))
        self.plan.foreign = list(self._foreign.values())

    def _of_another_project(self, key: str, own: PlanRow) -> PlanRow | None:
        if key not in self._others:
            self.remarks.add("Links with activities that are not in the file are ignored, on", own.id)
            return None
        if self.options.get(own.frame.key, _NONE)["sched_outer_depend_type"] == "SD_None":
            self.remarks.add("As the schedule options say, links with other projects are ignored, on", own.id)
            return None
        self.remarks.add("Linked activities of other projects stay at their stored dates, for", own.id)
        if key not in self._foreign:
            self._foreign[key] = self._activity(self._others[key], self._others[key]["task_code"], Frame())
            self._foreign[key].kind = "task"
        return self._foreign[key]

    def _tie(self, link: Record, source: PlanRow, target: PlanRow, frame: Frame) -> PlanLink:
        rule = self.options.get(frame.key, _NONE)["sched_calendar_on_relationship_lag"].lower()
        calendars = {"rcal_successor": target.calendar, "rcal_24hour": ELAPSED}
        calendar = self.defaults[frame.key] if "proj" in rule else calendars.get(rule, source.calendar)
        kind, lag = link.one_of("pred_type", _LINKS, "PR_FS"), link.number("lag_hr_cnt") * 60
        return PlanLink(source.key, target.key, kind, lag, calendar)
