"""Which pass a plan gets."""

from __future__ import annotations

from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.dates.ms_project import MsProjectPass
from mbse2hfgt.formats.planner.dates.primavera import PrimaveraPass
from mbse2hfgt.formats.planner.plan import Plan


def date_pass(plan: Plan) -> DatePass:
    """The pass of the plan's tool, which has not yet run."""
    return PrimaveraPass(plan) if plan.tool == "P6" else MsProjectPass(plan)
