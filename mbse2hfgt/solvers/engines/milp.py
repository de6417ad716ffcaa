"""A project on a mixed-integer solver, in any of the three formulations."""

from __future__ import annotations

import math
from typing import Any

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import build_program, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.programs.time_indexed import Classic, Reduced
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import ENGINES, Settings


def run_milp(best: Best, windows: Windows, horizon: int, settings: Settings, budget: Budget) -> str:
    """Improve and bound `best` among the schedules that end by `horizon`. Returns what went wrong, if anything."""
    problem = best.problem
    engine = "highs" if settings.solver in ENGINES else settings.solver
    least, beyond, shift = 0, math.inf, 0
    if problem.objective == "makespan":
        least = int(best.bound)
        if best.schedule:
            # Asking only for a shorter schedule is the tighter program; "none" then proves the one at hand.
            horizon = min(horizon, int(best.value) - (not best.closed))
            beyond = horizon + 1
    if settings.formulation == "explicit":
        program, shift = _explicit(best, windows, horizon, budget), offset(problem.objective)

        def found() -> None:
            best.offer(problem.schedule_of(read_firings(program)), engine)
    else:
        form = (Classic if settings.formulation == "classic" else Reduced)(problem, windows, least, horizon, budget)
        program = form.program

        def found() -> None:
            best.offer(form.schedule(), engine)

    def prove(bound: float) -> None:
        best.prove(min(bound - shift, beyond))

    hinted = (
        settings.formulation == "explicit" and best.schedule is not None and problem.makespan(best.schedule) <= horizon
    )
    ending = solve_program(program, settings, budget, found, prove, hinted=hinted)
    if ending.status == "infeasible":
        prove(math.inf)
    elif ending.status == "optimal":
        prove(best.value + shift)
    elif ending.status == "stopped":
        prove(ending.bound)
    else:
        return f"{engine} failed: {ending.status}."
    return ""


def _explicit(best: Best, windows: Windows, horizon: int, budget: Budget) -> Any:
    """The paper's program, with the starts outside each time window held at 0."""
    problem = best.problem
    program = build_program(Coupled(problem.net), horizon + 1, problem.objective, budget)
    spans = {problem.net.finish: range(windows.critical_path, horizon + 1)}
    for job, first, last in zip(problem.jobs, windows.heads, windows.latest(horizon), strict=True):
        spans |= {mode.transition.id: range(first, last + 1) for mode in job}
    for (name, k), start in program.U_minus.items():
        if k - 1 not in spans.get(name, ()):
            start.setub(0)
    if best.schedule and problem.makespan(best.schedule) <= horizon:
        load_replay(program, Replay(problem.net, problem.firings(best.schedule)))
    return program
