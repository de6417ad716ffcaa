"""Releases, deadlines and due dates: in their own columns, or as a planning tool's constraint with its date."""

from __future__ import annotations

from functools import partial

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.time.working import last_start, moved
from mbse2hfgt.formats.table.cells import blank
from mbse2hfgt.formats.table.date_column import is_date
from mbse2hfgt.formats.table.declared import PLAIN_COLUMNS, TASK_COLUMNS
from mbse2hfgt.formats.table.grid import Row, row_numbers
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.timing import Timing, read_cell
from mbse2hfgt.formats.table.words import entries, word
from mbse2hfgt.project.fields import Role
from mbse2hfgt.project.network import Task

# As MS Project and P6 name them. `on` is from below and from above.
_KINDS = entries(
    """start after: startnoearlierthan startonorafter snet; start on: muststarton starton mandatorystart mso;
    finish before: finishnolaterthan finishonorbefore fnlt; start before: startnolaterthan startonorbefore snlt;
    finish after: finishnoearlierthan finishonorafter fnet; finish on: mustfinishon finishon mandatoryfinish mfo;
    none: assoonaspossible asap"""
)
# What a summary passes on to all that is under it, and which of two such times counts.
_TIGHTER = {"release": max, "deadline": min, "due": min}


def check_columns(table: Table, dated: bool) -> None:
    """Leave out, with a word, what cannot be used. A due date binds nothing, so it is no reason to stop."""
    if not dated and any(map(is_date, table.filled("due"))):
        table.warnings.append(f"The due dates need the project to have a start date. Give {Argument('start')}.")
        del table.fields["due"]
    if "constraint" not in table.fields or "constraintdate" not in table.fields or not dated:
        table.fields.pop("constraint", None)
        table.fields.pop("constraintdate", None)
    elif unknown := [cell for cell in dict.fromkeys(table.filled("constraint")) if word(cell) not in _KINDS]:
        table.warnings.append(f"These types of constraint were not applied: {listing(unknown)}.")


def check_summaries(table: Table, rows: list[Row]) -> None:
    for name, field in ((f.name, f) for f in TASK_COLUMNS if f.name in PLAIN_COLUMNS or f.name == "holds"):
        filled = [row for row in rows if not blank(table.cell(row, name))]
        if filled and field.role is Role.LIMITS and name not in _TIGHTER:
            table.warnings.append(
                f"A summary does not pass its {field.column} on, so that was not read: {row_numbers(filled)}. "
                "State it on the activities."
            )


def points(row: Row, timing: Timing) -> dict[str, int]:
    """The points in time that a summary's row gives all that is under it."""
    table = timing.table
    found = ((name, table.read(row, name, partial(read_cell, PLAIN_COLUMNS[name], timing))) for name in _TIGHTER)
    return {name: step for name, step in found if step is not None}


def constrain(task: Task, row: Row, timing: Timing) -> None:
    """Narrow the task's window by the row's constraint."""
    table = timing.table
    event, _, side = _KINDS.get(word(table.cell(row, "constraint")), ("",))[0].partition(" ")
    if not side or blank(table.cell(row, "constraintdate")):
        return
    step = table.read(row, "constraintdate", partial(timing.point, end=event == "finish"))
    assert step is not None
    working = timing.working(task.calendar)
    length = task.duration or 0
    if side != "before":
        narrow(task, {"release": step if event == "start" else max(0, last_start(working, step, length))})
    if side != "after":
        narrow(task, {"deadline": step if event == "finish" else moved(working, step, length)})


def narrow(task: Task, limits: dict[str, int]) -> None:
    for field, step in limits.items():
        own = getattr(task, field)
        setattr(task, field, step if own is None else _TIGHTER[field](own, step))
