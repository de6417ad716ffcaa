"""Which of a general system's conditions cannot hold together."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of
from mbse2hfgt.solvers.programs.pyomo_solving import has_no_solution
from mbse2hfgt.solvers.settings import Settings

_DYNAMICS = ("place_state", "transition_state", "duration", "squared")
_QUANTIFIED = ("capacity", "exogenous", "ramp")
_MOST_LISTED = 12


def failing_conditions(program: Any, settings: Settings, budget: Budget) -> list[str]:
    """Sentences that name families of conditions and bounds which cannot hold together, by leaving them out."""
    dynamics: list[ConstraintRow] = []
    groups: dict[tuple[str, str], list[ConstraintRow]] = defaultdict(list)
    for row in program.component_data_objects(pyo.Constraint, active=True):
        family, index = row.parent_component().local_name, row.index()
        parts = index if isinstance(index, tuple) else (index,)
        subject = f"{parts[0]} of {parts[1]!r}" if family in _QUANTIFIED and parts[1:] else repr(parts[0])
        (dynamics if family in _DYNAMICS else groups[family, subject]).append(row_of(row))
    needed, size = list(groups), len(groups)
    with contextlib.suppress(OutOfTime):
        while size > 1:
            size = (min(size, len(needed)) + 1) // 2
            for first in reversed(range(0, len(needed), size or 1)):
                others = needed[:first] + needed[first + size :]
                rows = dynamics + [row for key in others for row in groups[key]]
                if has_no_solution(program, rows, settings, budget).rules_all_out:
                    needed = others
    named = [f"The {family.replace('_', ' ')} condition on {subject}." for family, subject in needed[:_MOST_LISTED]]
    more = ["And more."] if len(needed) > _MOST_LISTED else []
    return [f"Within {len(program.k)} steps, the state equations cannot meet all of these:", *named, *more]
