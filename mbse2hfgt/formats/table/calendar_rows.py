"""How a task table is written on dates: its start, its calendars, and points in time."""

from __future__ import annotations

from datetime import datetime, time, timedelta

from mbse2hfgt.base.time.calendars import DAY, ELAPSED
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.formats.table.cells import code, escape
from mbse2hfgt.project.network import Project


def _text(moment: datetime) -> str:
    return moment.isoformat("T" if moment.time() == time() else " ", "minutes")


def point(scale: TimeScale, step: int, *, end: bool = False) -> str:
    """The day alone where that reads back as the same step."""
    moment = scale.date(step, finish=end)
    day = datetime.combine((moment - timedelta(minutes=end)).date(), time())
    assert scale.dates
    exact = scale.dates.since_start(day + timedelta(days=end)) == step * scale.minutes
    return str(day.date()) if exact else _text(moment)


def elapsed(scale: TimeScale, steps: int) -> str:
    minutes = int(steps * scale.minutes)
    size, unit = next(pair for pair in ((DAY, "ed"), (60, "eh"), (1, "emin")) if minutes % pair[0] == 0)
    return f"{minutes // size}{unit}"


def settings(project: Project) -> list[str]:
    """The rows for the start and the calendars."""
    if not (dates := project.scale.dates):
        return []
    rows = [f"project start: {dates.start.date() if dates.start.time() == time() else _text(dates.start)}"]
    used = {item.calendar for item in project.activities} | {k.calendar for k in project.links if k.lag or k.max_lag}
    for position, calendar in enumerate(dates.calendars, 1):
        if calendar == ELAPSED and calendar.id in used and 1 < position == len(dates.calendars):
            continue  # the reader adds it
        name = "".join(code(c) if c in ":=" else c for c in escape(calendar.id))
        rows.append(f"calendar {name}: {calendar.week_text()}")
        rows += [f"holidays {name}: {'; '.join(calendar.exception_texts())}"] * bool(calendar.exceptions)
    return rows
