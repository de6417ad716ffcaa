"""A table of durations and demands for a model's actions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from mbse2hfgt.base.time.scale import Span


@dataclass(slots=True)
class DataRow:
    """Numbers for the action with this id or name. A blank cell gives nothing."""

    id: str
    name: str = ""
    duration: Span | None = None
    uses: dict[str, int] = field(default_factory=dict)
    row: int = 0
    predecessors: str = field(default="", compare=False)  # as typed, only to be held against the model's
    nodes: list[str] = field(default_factory=list, compare=False)  # the xmi:ids, which outlast a change of name
    tags: dict[str, str] = field(default_factory=dict)  # `split`, `holds` and `family`, as a model states them


@dataclass(slots=True)
class DataTable:
    """Durations and demands for a model's actions."""

    file: str
    rows: list[DataRow] = field(default_factory=list)
    availability: dict[str, int] = field(default_factory=dict)
    non_renewable: list[str] = field(default_factory=list)
    recorded: bool = field(default=False, compare=False)  # it is the copy that a solved model holds
    changeovers: dict[str, str] = field(default_factory=dict)  # by operand, as a model states them


def on_long_days(durations: Iterable[Span | None], hours_per_day: Fraction | int) -> list[str]:
    """Where a table for a model mixes days with hours, its author may have meant working days."""
    in_days = {span.unit in ("d", "w") for span in durations if span and span.unit}
    warning = "A day in the table has 24 hours, as in the model. For working days, add the row 'hours per day: 8'."
    return [warning] * (len(in_days) == 2 and hours_per_day == 24)
