"""The resources of an XER file, and their assignments."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.formats.planner.assignments import follow_calendars, within
from mbse2hfgt.formats.planner.plan import Level, Plan, PlanAssignment, PlanResource, PlanRow
from mbse2hfgt.formats.planner.xer_calendars import XerCalendars
from mbse2hfgt.formats.planner.xer_tables import XerTables
from mbse2hfgt.formats.planner.xml_fields import Record


class XerResources:
    def __init__(self, tables: XerTables, plan: Plan, calendars: XerCalendars) -> None:
        self.tables, self.plan, self.remarks, self.calendars = tables, plan, plan.remarks, calendars
        self.supplies = self._supplies("RSRC", "RSRCRATE", "rsrc")
        self.roles = self._supplies("ROLES", "ROLERATE", "role")

    def assign(self, rows: Mapping[str, PlanRow]) -> None:
        """`rows` are the chosen projects' activities, by their keys."""
        for cost in self.tables["PROJCOST"]:
            if row := rows.get(cost["task_id"]):
                row.cost += cost.number("target_cost")
        dependent = {task["task_id"] for task in self.tables["TASK"] if task["task_type"] == "TT_Rsrc"}
        for number, record in enumerate(self.tables["TASKRSRC"]):
            if row := rows.get(record["task_id"]):
                row.cost += record.number("target_cost")
                self._assign(row, record, number, drives=row.key in dependent)
        calendars = {f"rsrc {row['rsrc_id']}": row["clndr_id"] for row in self.tables["RSRC"]}
        for row in (row for row in rows.values() if row.key in dependent and row.is_open):
            workers = [a.resource for a in row.assignments if not self.supplies[a.resource].material]
            own = {key: self.calendars.get(calendars.get(key, "")) or row.calendar for key in workers}
            if ends := [level.end for assignment in row.assignments for level in assignment.levels]:
                row.minutes = max(ends)
            follow_calendars(row, own, self.calendars.maker)
        self.plan.supplies = list(self.supplies.values())
        self._remark_on_other_projects(rows)

    def _assign(self, row: PlanRow, record: Record, number: int, *, drives: bool) -> None:
        """The work of a resource-dependent activity `drives` its duration. Any other's lies within it."""
        key = _key(record)
        if (supply := self.supplies.get(key) or self.roles.get(key)) is None:
            self.remarks.add("Assignments of resources that are not in the file are ignored, on", row.id)
            return
        self.supplies[key] = supply
        quantity, units = (_remaining(record, name, row) for name in ("qty", "qty_per_hr"))
        if supply.material:
            row.assignments.append(PlanAssignment(key, quantity, record=number))
            return
        if row.actual_start and record.number("target_qty") and not quantity:
            return  # its share is done
        lag = record.number("relag_drtn_hr_cnt", 0 if row.actual_start else record.number("target_lag_drtn_hr_cnt"))
        offset, rest = max(0, lag * 60), (row.minutes or 0) - max(0, lag * 60)
        if quantity > 0 and not units and rest > 0:
            units = quantity * 60 / rest
        level = Level(offset, quantity * 60 / units if quantity > 0 and units > 0 else rest, units)
        if record["curv_id"] and row.is_open:
            self.remarks.add("Work that follows a resource curve is spread evenly, on", row.id)
        levels = (level,) if drives and level.minutes > 0 else within([level], row, self.remarks)
        row.assignments.append(PlanAssignment(key, units, levels, record=number))

    def _remark_on_other_projects(self, rows: Mapping[str, PlanRow]) -> None:
        needed = {a.resource for row in rows.values() if row.is_open for a in row.assignments if a.units}
        projects = {row["proj_id"]: row["proj_short_name"] for row in self.tables["PROJECT"]}
        others = {t["task_id"]: t["proj_id"] for t in self.tables["TASK"] if t["status_code"] != "TK_Complete"}
        for record in self.tables["TASKRSRC"]:
            key, task = _key(record), record["task_id"]
            if key in needed and self.supplies[key].limits and task in others and task not in rows:
                self.remarks.add(
                    f"Other projects of the file need the same resources, and count only if {Argument('project')} "
                    "names them too",
                    projects.get(others[task]) or others[task],
                )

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


def _key(assignment: Record) -> str:
    return f"rsrc {assignment['rsrc_id']}" if assignment["rsrc_id"] else f"role {assignment['role_id']}"


def _remaining(assignment: Record, name: str, row: PlanRow) -> float:
    planned = assignment.number(f"target_{name}")
    remaining = assignment.number(f"remain_{name}", planned)
    return remaining if row.actual_start else remaining or planned
