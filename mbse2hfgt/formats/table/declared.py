"""Which columns and operand rows a task table has for a project's declared fields."""

from __future__ import annotations

from mbse2hfgt.project.fields import FieldKind, fields_of
from mbse2hfgt.project.network import Operand, Task

TASK_COLUMNS = [field for field in fields_of(Task) if field.column]
OPERAND_ROWS = [field for field in fields_of(Operand) if field.column]
# The outline, the calendars and the durations take these from several columns, and holds are demands.
_APART = ("parent", "calendar", "estimate", "holds")
PLAIN_COLUMNS = {field.name: field for field in TASK_COLUMNS if field.name not in _APART}


def columns_of(*kinds: FieldKind) -> list[str]:
    """The fields of these kinds that stand in one plain column each."""
    return [name for name, field in PLAIN_COLUMNS.items() if field.kind in kinds]
