"""Which pass a plan gets."""

from __future__ import annotations

from collections.abc import Callable

from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.dates.gantt_project import GanttProjectPass
from mbse2hfgt.formats.planner.dates.ms_project import MsProjectPass
from mbse2hfgt.formats.planner.dates.primavera import PrimaveraPass
from mbse2hfgt.formats.planner.plan import Plan

_PASSES: dict[str, Callable[[Plan], DatePass]] = {
    "MS Project": MsProjectPass,
    "P6": PrimaveraPass,
    "GanttProject": GanttProjectPass,
}


def date_pass(plan: Plan) -> DatePass:
    """The pass of the plan's tool, which has not yet run."""
    return _PASSES[plan.tool](plan)
