"""A general system's program: solving it as it stands, and replaying what was found."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfgt.trajectory import Side, Trajectory
from mbse2hfgt.hfnmcf.families import linear
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import ENGINES, Outcome, Settings

_SYMBOLS = ("U_minus", "U_plus", "Q_S", "Q_B", "y")


def solve_system(
    program: Any, coupled: Coupled, settings: Settings, budget: Budget
) -> tuple[Outcome, Trajectory | None]:
    outcome = Outcome("unknown", "highs" if settings.solver in ENGINES else settings.solver)
    blocks = {False: program} | ({True: program.enterprise} if coupled.engineering else {})
    starts = [(k, start) for block in blocks.values() for (_, k), start in block.U_minus.items()]
    whole = all(start.is_integer() and start.lb == 0 for _, start in starts)
    solved: list[bool] = []
    with contextlib.suppress(OutOfTime):
        tie_break = linear(starts) if whole and starts else None
        ending = solve_program(program, settings, budget, lambda: solved.append(True), tie_break=tie_break)
        if ending.status in ("optimal", "infeasible"):
            outcome.status = "optimal" if ending.status == "optimal" else "infeasible"
        elif "nbounded" in ending.status:
            outcome.warnings.append("Z has no least value, or nothing is feasible. Bound the firings that earn.")
            solved.clear()
        elif ending.status != "stopped":
            outcome.warnings.append(f"{outcome.solver} failed: {ending.status}.")
        outcome.bound = ending.bound if math.isfinite(ending.bound) and outcome.status != "infeasible" else None
    if not solved:
        return outcome, None
    trajectory = Trajectory(coupled, len(program.k), {own: _values(block) for own, block in blocks.items()})
    if trajectory.violations:
        refusal = f"The solution from {outcome.solver} was refused by the replay. {trajectory.violations[0]}"
        return Outcome("unknown", outcome.solver, warnings=[*outcome.warnings, refusal]), None
    outcome.status = "optimal" if outcome.status == "optimal" else "feasible"
    return outcome, trajectory


def _values(block: Any) -> Side:
    """A variable that no row or cost mentions has no value, and may as well be 0."""
    variables = (variable for variable in block.component_objects(pyo.Var, descend_into=False))
    return {
        variable.local_name: {index: entry.value or 0 for index, entry in variable.items()}
        for variable in variables
        if variable.local_name in _SYMBOLS
    }


def failing_families(program: Any, settings: Settings, budget: Budget) -> list[str]:
    """Sentences that name families of conditions and bounds which cannot hold together, by leaving them out."""
    dynamics = ("place_state", "transition_state", "duration", "squared")
    families = [f for f in program.component_objects(pyo.Constraint, active=True) if f.local_name not in dynamics]
    groups: dict[tuple[str, str], list[Any]] = {}
    for family in families:
        for index, row in family.items():
            parts = index if isinstance(index, tuple) else (index,)
            quantified = family.local_name in ("capacity", "exogenous", "ramp")
            subject = f"{parts[0]} of {parts[1]!r}" if quantified else repr(parts[0])
            groups.setdefault((family.local_name, subject), []).extend([row] * row.active)
    needed, size = list(groups), len(groups)
    try:
        while size > 1:
            size = (min(size, len(needed)) + 1) // 2
            for first in reversed(range(0, len(needed), size or 1)):
                rows = [row for key in needed[first : first + size] for row in groups[key]]
                _switch(rows, on=False)
                if solve_program(program, settings, budget, lambda: None).status == "infeasible":
                    del needed[first : first + size]
                else:
                    _switch(rows, on=True)
    except OutOfTime:
        pass
    finally:
        _switch([row for rows in groups.values() for row in rows], on=True)
    named = [f"The {family.replace('_', ' ')} condition on {subject}." for family, subject in needed[:12]]
    return [
        f"Within {len(program.k)} steps, the state equations cannot meet all of these:",
        *named,
        *["And more."] * (len(needed) > 12),
    ]


def _switch(rows: list[Any], *, on: bool) -> None:
    for row in rows:
        (row.activate if on else row.deactivate)()
