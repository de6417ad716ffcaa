"""Where a plan's early dates are not those that its file has stored, and why."""

from __future__ import annotations

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.scale import date_text
from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.plan import PlanLink, PlanRow

_NOISE = 2  # minutes. The tools count in seconds, and round what they show.


def differs(row: PlanRow, dates: DatePass) -> bool:
    """Whether working time lies between a stored date and the early one, or the finish is on another day."""
    early, time = dates.early[row.key], dates.time
    if row.finish and time.date(early.finish).date() != row.finish.date() and row.finish.hour + row.finish.minute:
        return True
    pairs = ((None if row.actual_start else row.start, early.start), (row.finish, early.finish))
    return any(date and abs(time.between(row.calendar, time.of(date), ours)) > _NOISE for date, ours in pairs)


def explanation(dates: DatePass) -> list[str]:
    """One warning, about the first activity that differs: no work before it does, so the cause lies in it."""
    rows = [row for row in (*dates.network.order, *(row for row in dates.plan.rows if row.follows)) if row.is_open]
    different = {row.key: row for row in rows if differs(row, dates)}
    if not different:
        return []
    roots = [row for row in different.values() if _driver(row, dates) not in different and not row.follows]
    row = min(roots or different.values(), key=lambda row: dates.early[row.key].start)
    early = dates.early[row.key]
    ours, stored = (
        " to ".join(map(date_text, filter(None, pair)))
        for pair in ((dates.time.date(early.start), dates.time.date(early.finish)), (row.start, row.finish))
    )
    name = row.id if row.name in ("", row.id) else f"{row.id} ({row.name})"
    count = f"{len(different):,} of {counted(len(rows), 'open activity', 'open activities')}"
    return [
        f"Without limits, the dates of {count} are not the stored ones. "
        f"The first is {name}: {ours}, where the file has {stored}. {_reason(row, dates)}"
    ]


def _driver(row: PlanRow, dates: DatePass) -> str | None:
    cause = dates.early[row.key].cause
    return cause.source if isinstance(cause, PlanLink) else None


def _reason(row: PlanRow, dates: DatePass) -> str:
    early, time, tool = dates.early[row.key], dates.time, dates.plan.tool
    cause = early.cause
    if isinstance(cause, PlanLink):
        cause = f"its {cause.type} link from {dates.rows[cause.source].id}"
    if not row.scheduled:
        return f"It is placed by {cause}. The file has only planned dates for it, so {tool} has never scheduled it."
    shift = time.between(row.calendar, time.of(row.start), early.start) if row.start else 0
    if shift > _NOISE:
        return f"The stored start is earlier than {cause} allows, so {tool} has not recalculated since that changed."
    if shift < -_NOISE:
        return (
            f"It is placed by {cause}, and nothing in the file holds it longer: it was levelled, or not recalculated."
        )
    ours = time.between(row.calendar, early.start, early.finish)
    stored = time.between(row.calendar, early.start, time.of(row.finish)) if row.finish else ours
    if abs(stored - ours) <= _NOISE:
        return f"No working time lies between the two finishes, and it is placed by {cause}."
    return (
        f"It has {ours / 60:g} h to go, but its stored dates span {stored / 60:g} h of the calendar "
        f"{row.calendar.id!r}: the file does not spell out a split, or its calendar or duration has changed since."
    )
