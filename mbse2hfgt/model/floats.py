"""Early dates, late dates and float: what links and dates alone allow, without the operands' limits."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any


@dataclass(frozen=True, slots=True)
class Float:
    """Of one activity. Times are steps, which may have fractions where a late date falls inside one.

    The floats count the activity's own working time. Finished work has neither late dates nor float.
    """

    id: str
    name: str
    early_start: float
    early_finish: float
    late_start: float | None = None
    late_finish: float | None = None
    total_float: float | None = None
    free_float: float | None = None
    early_start_date: datetime | None = None
    early_finish_date: datetime | None = None
    late_start_date: datetime | None = None
    late_finish_date: datetime | None = None

    def record(self) -> dict[str, Any]:
        """Its columns. A project without dates has none for them."""
        names = (name for name in self.__slots__ if self.early_start_date or not name.endswith("_date"))
        return {name: getattr(self, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        return {k: value.isoformat() if isinstance(value, datetime) else value for k, value in self.record().items()}
