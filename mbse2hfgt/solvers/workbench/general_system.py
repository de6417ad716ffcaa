"""A general system's program: solving it as it stands, and replaying what was found."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfgt.trajectory import Side, Trajectory
from mbse2hfgt.hfnmcf.families import linear
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.verdict import Judge, Verdict
from mbse2hfgt.solvers.workbench.standing import Solution, StandingProgram

_SYMBOLS = ("U_minus", "U_plus", "Q_S", "Q_B", "y")


def solve_system(
    standing: StandingProgram, coupled: Coupled, settings: Settings, budget: Budget
) -> Verdict[Solution[Trajectory]]:
    """A system states its horizon, so its program leaves nothing out."""
    program = standing.plain
    starts = [(k, start) for block in _blocks(program, coupled).values() for (_, k), start in block.U_minus.items()]
    whole = all(start.is_integer() and start.lb == 0 for _, start in starts)

    def examine() -> Solution[Trajectory]:
        trajectory = trajectory_in(program, coupled)
        return standing.solution(trajectory, trajectory.objective)

    judge = Judge[Solution[Trajectory]](attrgetter("value"), precision_of(standing, coupled))
    tie_break = linear(starts) if whole and starts else None
    with standing.solving(judge):
        ending = standing.solve(judge, examine, lambda claim: claim, settings, budget, tie_break=tie_break)
    if ending.unbounded:
        judge = Judge(attrgetter("value"), judge.precision)
        judge.solver = settings.program_solver
        judge.warn("Z has no least value, or nothing is feasible. Bound the firings that earn.")
    return judge.verdict()


def trajectory_in(program: Any, coupled: Coupled) -> Trajectory:
    """The replay of what the variables hold."""
    return Trajectory(coupled, len(program.k), {own: _values(b) for own, b in _blocks(program, coupled).items()})


def _blocks(program: Any, coupled: Coupled) -> dict[bool, Any]:
    """By whether it is the enterprise's."""
    return {False: program} | ({True: program.enterprise} if coupled.engineering else {})


def precision_of(standing: StandingProgram, coupled: Coupled) -> Precision:
    """Tiny amounts make tiny values, also at ordinary costs, and their squares tinier ones."""
    return replace(standing.precision, unit=standing.precision.unit * coupled.unit**standing.degree)


def _values(block: Any) -> Side:
    """A variable that no row or cost mentions has no value, and may as well be 0."""
    variables = (variable for variable in block.component_objects(pyo.Var, descend_into=False))
    return {
        variable.local_name: {index: entry.value or 0 for index, entry in variable.items()}
        for variable in variables
        if variable.local_name in _SYMBOLS
    }
