"""HiGHS on a program that comes as arrays. A worker loads this without the package."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np


def solve(job: dict[str, Any], send: Callable[..., None]) -> None:
    highs = highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)  # else the first job's number of threads would stay
    for name, value in ({"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0} | job["options"]).items():
        highs.setOptionValue(name, value)
    columns = len(job["lower"])
    everything = np.arange(columns, dtype=np.int32)
    highs.addVars(columns, job["lower"], job["upper"])
    highs.changeColsCost(columns, everything, job["cost"])
    integer = bool(job["integer"].any())
    if integer:
        highs.changeColsIntegrality(columns, everything, job["integer"])
    rows = (len(job["row_lower"]), job["row_lower"], job["row_upper"], len(job["value"]))
    if highs.addRows(*rows, job["start"], job["index"], job["value"]) == highspy.HighsStatus.kError:
        send("done", False, -math.inf, "it refused the program's numbers")
        return
    if job["hessian"].any():
        highs.setOptionValue("qp_regularization_value", 1e-12)
        diagonal = np.flatnonzero(job["hessian"]).astype(np.int32)
        starts = np.searchsorted(diagonal, everything).astype(np.int32)
        highs.passHessian(columns, len(diagonal), 1, starts, diagonal, job["hessian"][diagonal])
    if job["hint"] is not None:
        highs.setSolution(columns, everything, job["hint"])
    proven = -math.inf

    def report_bound(event: Any) -> None:
        nonlocal proven
        if proven + 1e-6 < event.data_out.mip_dual_bound < math.inf:
            proven = event.data_out.mip_dual_bound
            send("bound", proven)

    highs.cbMipImprovingSolution.subscribe(lambda event: send("solution", np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(report_bound)
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name.removeprefix("k")
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        send("solution", np.array(highs.getSolution().col_value))
    if status in ("Optimal", "Infeasible"):
        least = min(info.objective_function_value, info.mip_dual_bound if integer else math.inf)
        solution = highs.getSolution()
        duals = np.array(solution.row_dual) if job["duals"] and solution.dual_valid and not integer else None
        send("done", True, least if status == "Optimal" else math.inf, "", duals)
    elif status == "TimeLimit":
        send("done", False, proven, "")
    else:
        send("done", False, -math.inf, status)
