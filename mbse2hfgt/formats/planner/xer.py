"""Reading one project of a Primavera XER file."""

from __future__ import annotations

from collections import Counter, defaultdict
from datetime import datetime
from typing import Literal

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.time.calendars import ELAPSED
from mbse2hfgt.formats.planner.plan import Choice, DateLimit, Plan, PlanLink, PlanResource, PlanRow, Remarks
from mbse2hfgt.formats.planner.xer_calendars import XerCalendars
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


def choices(tables: XerTables) -> list[Choice]:
    counts = Counter(task["proj_id"] for task in tables["TASK"])
    titles = {node["proj_id"]: node["wbs_name"] for node in tables["PROJWBS"] if node.flag("proj_node_flag")}
    projects = {key: Record({}, 0) for key in counts} | {row["proj_id"]: row for row in tables["PROJECT"]}
    return [
        Choice(key, row["proj_short_name"] or key or "Project", titles.get(key, "") + stub, counts[key])
        for key, row in projects.items()
        for stub in ["" if row.flag("export_flag", True) else " (only what other projects link to)"]
    ] or [Choice("", "Project", "", 0)]


def read_xer(tables: XerTables, choice: Choice) -> Plan:
    return _XerReader(tables, choice).plan


class _XerReader:
    def __init__(self, tables: XerTables, choice: Choice) -> None:
        self.tables, self.key, self.remarks = tables, choice.key, Remarks()
        project, self.options = (next(iter(self._own(name)), Record({}, 0)) for name in ("PROJECT", "SCHEDOPTIONS"))
        self.calendars = XerCalendars(tables["CALENDAR"], project, self.remarks)
        tasks, data_date = self._own("TASK"), project.date("last_recalc_date")
        start = project.date("plan_start_date") or data_date
        calendar = self.calendars.default(project["clndr_id"])
        self.plan = Plan(choice.name, start, calendar, self.remarks, data_date=data_date, lenient=True, key=self.key)
        self.ids = UniqueNames()
        self.rows: dict[str, PlanRow] = {}
        for task in tasks:
            if task["task_id"] in self.rows or not task["task_id"]:
                task.fail("task_id", "which is empty or repeated")
            self.rows[task["task_id"]] = self._activity(task, self.ids.take(task["task_code"] or task["task_id"]))
        headings = self._outline()
        for task in tasks:
            self.rows[task["task_id"]].parent = headings.get(task["wbs_id"], "")
        self.plan.rows += self.rows.values()
        self.plan.activities = len(tasks)
        self._links()
        self._resources()
        self._follow_resources([task["task_id"] for task in tasks if task["task_type"] == "TT_Rsrc"])

    def _own(self, table: str) -> list[Record]:
        return [row for row in self.tables[table] if row["proj_id"] == self.key]

    def _outline(self) -> dict[str, str]:
        """The work breakdown under the project's own node. A heading's id is its WBS code."""
        nodes = {node["wbs_id"]: node for node in self._own("PROJWBS") if not node.flag("proj_node_flag")}
        ids = {}
        ordered = sorted(nodes.values(), key=lambda node: node.number("seq_num"))
        for node in ordered:
            path = [node]
            while path[-1]["parent_wbs_id"] in nodes:
                path.append(nodes[path[-1]["parent_wbs_id"]])
                if len(path) > MAX_DEPTH:
                    node.fail("parent_wbs_id", f"so the WBS lies inside itself, or over {MAX_DEPTH} deep")
            code = ".".join([self.plan.name, *(part["wbs_short_name"] for part in reversed(path))])
            ids[node["wbs_id"]] = self.ids.take(code)
        for node in ordered:
            key, parent = node["wbs_id"], ids.get(node["parent_wbs_id"], "")
            self.plan.rows.append(PlanRow(key, ids[key], node["wbs_name"], self.plan.calendar, "summary", parent))
        return ids

    def _activity(self, task: Record, id: str) -> PlanRow:
        calendar = self.calendars.get(task["clndr_id"])
        if calendar is None and task["clndr_id"] and self.tables["CALENDAR"]:
            self.remarks.add("Activities whose calendar is not in the file follow the project's", id)
        row = PlanRow(task["task_id"], id, task["task_name"], calendar or self.plan.calendar)
        kind = task["task_type"]
        row.kind, row.at_start = "effort" if kind in ("TT_LOE", "TT_WBS") else "task", kind == "TT_Mile"
        row.start = task.date("early_start_date") or task.date("restart_date") or task.date("target_start_date")
        row.finish = task.date("early_end_date") or task.date("reend_date") or task.date("target_end_date")
        if task["status_code"] != "TK_NotStart":
            row.actual_start, row.actual_finish = task.date("act_start_date"), task.date("act_end_date")
        if task["status_code"] == "TK_Complete":
            row.actual_finish = row.actual_finish or row.actual_start or self.plan.data_date or row.finish
        if row.actual_finish:
            row.actual_start = row.actual_start or row.actual_finish
            return row
        row.resume = task.date("resume_date") if row.actual_start else None
        if kind not in ("TT_Mile", "TT_FinMile"):
            row.minutes = self._remaining(row, task)
        self._constrain(row, task)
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
        if self.options.flag("sched_use_expect_end_flag") and (expected := task.date("expect_end_date")):
            row.earliest.append(DateLimit("F", expected))
            self.remarks.add("An expected finish is an earliest finish, and does not change the duration", row.id)
        # It stands for predecessors in projects that were not exported.
        external = task.date("external_early_start_date")
        if external and not row.actual_start and self.options["sched_outer_depend_type"] != "SD_None":
            row.earliest.append(DateLimit("S", external))

    def _links(self) -> None:
        others = {task["task_id"]: task for task in self.tables["TASK"]}
        rule = self.options["sched_calendar_on_relationship_lag"].lower()
        for link in self.tables["TASKPRED"]:
            source, target = self.rows.get(link["pred_task_id"]), self.rows.get(link["task_id"])
            if target is None:
                if source:
                    self.remarks.add("Links to successors in other projects are ignored, from", source.id)
                continue
            self.plan.links += 1
            if source is None and (other := others.get(link["pred_task_id"])):
                source = self._activity(other, other["task_code"])
            if source is None:
                self.remarks.add("Links from activities that are not in the file are ignored, to", target.id)
            elif self.options.flag("sched_progress_override") and _out_of_sequence(source, target, link):
                self.remarks.add("Progress overrides the links to activities that began out of sequence", target.id)
            else:
                calendars = {"rcal_successor": target.calendar, "rcal_24hour": ELAPSED}
                calendar = self.plan.calendar if "proj" in rule else calendars.get(rule, source.calendar)
                kind, lag = link.one_of("pred_type", _LINKS, "PR_FS"), link.number("lag_hr_cnt") * 60
                self.plan.ties.append(PlanLink(source, target, kind, lag, calendar))

    def _resources(self) -> None:
        supplies = self._supplies("RSRC", "RSRCRATE", "rsrc")
        roles = self._supplies("ROLES", "ROLERATE", "role")
        for cost in self.tables["PROJCOST"]:
            if row := self.rows.get(cost["task_id"]):
                row.cost += cost.number("target_cost")
        for assignment in self.tables["TASKRSRC"]:
            if (row := self.rows.get(assignment["task_id"])) is None:
                continue
            row.cost += assignment.number("target_cost")
            key = f"rsrc {assignment['rsrc_id']}" if assignment["rsrc_id"] else f"role {assignment['role_id']}"
            if (supply := supplies.get(key) or roles.get(key)) is None:
                self.remarks.add("Assignments of resources that are not in the file are ignored, on", row.id)
                continue
            supplies[key] = supply
            field = "qty" if supply.material else "qty_per_hr"
            amount = assignment.number(f"target_{field}")
            if row.actual_start:
                amount = assignment.number(f"remain_{field}", amount)
            row.needs[key] = row.needs.get(key, 0) + amount
        self.plan.supplies = list(supplies.values())

    def _follow_resources(self, keys: list[str]) -> None:
        """A resource-dependent activity works when its resources do. Its lags keep its own calendar."""
        calendars = {f"rsrc {row['rsrc_id']}": row["clndr_id"] for row in self.tables["RSRC"]}
        workers = {supply.key for supply in self.plan.supplies if not supply.material}
        for row in (self.rows[key] for key in keys):
            found = {self.calendars.get(calendars.get(key, "")) for key in row.needs.keys() & workers} - {None}
            if len(found) > 1:
                self.remarks.add("Activities whose resources have different calendars follow their own", row.id)
            elif found:
                row.calendar = found.pop() or row.calendar

    def _supplies(self, table: str, rates: str, prefix: str) -> dict[str, PlanResource]:
        limits: dict[str, dict[datetime, float]] = defaultdict(dict)
        for rate in self.tables[rates]:
            own, since = limits[rate[f"{prefix}_id"]], rate.date("start_date") or datetime.min
            own[since] = max(own.get(since, 0), rate.number("max_qty_per_hr"))  # of several shifts, the largest
        found = {}
        for row in self.tables[table]:
            key, name, material = row[f"{prefix}_id"], row[f"{prefix}_name"], row["rsrc_type"] == "RT_Mat"
            # P6 leaves a limit at 0 until someone sets it.
            dated = sorted(limits[key].items()) if any(limits[key].values()) else []
            supply = PlanResource(f"{prefix} {key}", row[f"{prefix}_short_name"] or name or key, name, material, dated)
            found[supply.key] = supply
        return found


def _out_of_sequence(source: PlanRow, target: PlanRow, link: Record) -> bool:
    kind = link.one_of("pred_type", _LINKS, "PR_FS")
    waiting = not (source.actual_start if kind[0] == "S" else source.actual_finish)
    return waiting and bool(target.actual_start if kind[1] == "S" else target.actual_finish)
