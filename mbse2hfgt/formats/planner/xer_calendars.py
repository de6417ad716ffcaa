"""P6's calendars, which it keeps as nested brackets: `(0||name(attributes)(children))`."""

from __future__ import annotations

import re
from datetime import date, timedelta

from mbse2hfgt.base.errors import located
from mbse2hfgt.base.time.calendars import Calendar, Shifts
from mbse2hfgt.formats.planner.calendars import STANDARD, Calendars, shifts
from mbse2hfgt.formats.planner.plan import Remarks
from mbse2hfgt.formats.planner.xml_fields import Record

_NODE = re.compile(r"\(\d+\|\|(\w*)\(([^()]*)\)")
_SERIAL_ZERO = date(1899, 12, 30)


class XerCalendars:
    def __init__(self, rows: list[Record], projects: list[Record], remarks: Remarks) -> None:
        self._rows = {row["clndr_id"]: row for row in rows}
        known = (p.date(name) for p in projects for name in ("plan_start_date", "last_recalc_date", "scd_end_date"))
        self._remarks, self.maker = remarks, Calendars(remarks, *known)
        self._known: dict[str, Calendar] = {}

    def default(self, key: str) -> Calendar:
        """The project's calendar, or else the file's."""
        flagged = [other for other, row in self._rows.items() if row.flag("default_flag")]
        for candidate in (key, *flagged, *self._rows):
            if found := self.get(candidate):
                return found
        self._remarks.add("The file has no calendar, so work follows this week", STANDARD.week_text())
        return STANDARD

    def get(self, key: str) -> Calendar | None:
        if key in self._rows and key not in self._known:
            row = self._rows[key]
            week, exceptions = _parse(row)
            if base := self._rows.get(row["base_clndr_id"]):
                inherited = _parse(base)
                week, exceptions = week if any(week) else inherited[0], inherited[1] | exceptions
            self._known[key] = self.maker.make(row["clndr_name"] or key, week, exceptions)
        return self._known.get(key)


def _parse(row: Record) -> tuple[list[Shifts], dict[date, Shifts]]:
    """Each shift belongs to the weekday or the date before it, so the nesting need not be followed."""
    week: list[list[tuple[str, str]]] = [[] for _ in range(7)]
    exceptions: dict[date, list[tuple[str, str]]] = {}
    section, day = "", list[tuple[str, str]]()
    for name, text in _NODE.findall(re.sub(r"[\s\x7f]+", "", row["clndr_data"])):
        words = text.split("|")
        attributes = dict(zip(words[::2], words[1::2], strict=False))
        if not name.isdecimal():
            section, day = name, []
        elif "s" in attributes and "f" in attributes:
            day.append((attributes["s"], attributes["f"]))
        elif section == "DaysOfWeek":
            day = week[(int(name[-1]) - 2) % 7]  # day 1 is Sunday
        elif section == "Exceptions":
            day = []
            if re.fullmatch(r"[0-9]{1,6}", attributes.get("d", "")):
                exceptions[_SERIAL_ZERO + timedelta(int(attributes["d"]))] = day
    with located(place=f"line {row.line}"):
        return [shifts(times) for times in week], {on: shifts(times) for on, times in exceptions.items()}
