"""What each of Pyomo's solvers calls its options, and how far its answers are believed."""

from __future__ import annotations

import math
import re
import time
from dataclasses import dataclass, field
from typing import Any

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.solvers.programs.workers import Kind, run_worker, warm_up
from mbse2hfgt.solvers.settings import ENGINES, Settings

_HANDING_IN = 0.3  # seconds before the limit at which a solver stops, to write its answer
_ANSWERING = 10  # seconds in which a solver says whether it is there. One that hangs is left to the solve


@dataclass(frozen=True)
class Dialect:
    """The names of a solver's options. `exact` closes its gaps, so that its "optimal" is a proof."""

    time: str = ""  # by default Pyomo passes the limit on, if it knows how
    threads: tuple[str, ...] = ()
    seed: tuple[str, ...] = ()
    integrality: str = ""
    exact: dict[str, Any] = field(default_factory=dict)
    whole_seconds: bool = False
    trusted_share: float = 0.9  # of its time. Later than this, "infeasible" may only mean that the time was up
    cost_tolerance: float = 0  # the share of the largest cost by which it may misjudge any other
    most_spread: float = math.inf  # of the costs, past which its answers have been seen to be wrong
    gap: float = 0  # the share of the value by which it stops short, whatever its options say
    nonlinear: bool = False  # whether it proves global optima of nonlinear programs


_DIALECTS = {
    # CBC reads a seed of 0 as the time of day, and gives its preprocessing only a part of the limit.
    "cbc": Dialect(
        "sec",
        ("threads",),
        ("randomCbcSeed", "randomSeed"),
        "integerTolerance",
        {"ratioGap": 0, "allowableGap": 0, "timeMode": "elapsed"},
        trusted_share=0.5,
    ),
    "glpk": Dialect("tmlim", seed=("seed",), exact={"mipgap": 0}, whole_seconds=True, cost_tolerance=1e-9, gap=2e-7),
    "scip": Dialect(
        "limits/time",
        ("lp/threads", "parallel/maxnthreads"),
        ("randomization/randomseedshift",),
        "numerics/feastol",
        {"limits/gap": 0, "limits/absgap": 0},
        most_spread=1e7,
        nonlinear=True,
    ),
    "gurobi": Dialect(
        "TimeLimit", ("Threads",), ("Seed",), "IntFeasTol", {"MIPGap": 0, "MIPGapAbs": 0}, nonlinear=True
    ),
    "cplex": Dialect(
        "timelimit",
        ("threads",),
        ("randomseed",),
        "mip_tolerances_integrality",
        {"mip_tolerances_mipgap": 0, "mip_tolerances_absmipgap": 0},
        nonlinear=True,  # it refuses what is not convex
    ),
    "highs": Dialect(
        "time_limit", ("threads",), ("random_seed",), "mip_feasibility_tolerance", {"mip_rel_gap": 0, "mip_abs_gap": 0}
    ),
}


def dialect_of(name: str) -> Dialect:
    """Each solver has several interfaces, such as `gurobi_direct` and `appsi_gurobi`. Others get no options."""
    return next((_DIALECTS[word] for word in re.split("[_.]", name) if word in _DIALECTS), Dialect())


def worker_kind(name: str) -> Kind | None:
    import pyomo.environ as pyo

    return "pyomo_worker" if pyo.SolverFactory.get_class(name).__module__.startswith("pyomo.") else None


def check_solver(name: str) -> None:
    """Refuse a solver that is unknown or not installed. Asking may print a banner, so a worker asks."""
    warm_up("pyomo_worker")
    import pyomo.environ as pyo

    known = [*ENGINES, *pyo.SolverFactory]
    if name not in known:
        raise InputError(f"There is no solver {name!r}", suggest(name, known))
    if run_worker(worker_kind(name), {"solver": name}, Budget.of(_ANSWERING)).fault:
        raise InputError(f"The solver {name!r} is not installed", f"Install it, or use {Argument('solver', 'auto')}")


def job_options(settings: Settings, integrality: float | None, budget: Budget) -> dict[str, Any]:
    """What a worker needs beside the program."""
    dialect = dialect_of(settings.solver)
    options = dialect.exact | dict.fromkeys(dialect.threads, settings.threads)
    options |= dict.fromkeys(dialect.seed, 1 + settings.seed % (2 * 10**9))
    if integrality and dialect.integrality:
        options[dialect.integrality] = integrality
    return {
        "solver": settings.solver,
        "options": options,
        "ends": time.time() + budget.left - _HANDING_IN,
        "time_option": dialect.time,
        "whole_seconds": dialect.whole_seconds or not dialect.time,
        "trusted_share": dialect.trusted_share,
    }
