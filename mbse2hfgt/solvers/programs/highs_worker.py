"""HiGHS in a process of its own, which can be killed where HiGHS overruns its time limit.

Run as a script, so that it loads nothing of the package. It reads pickled programs from standard input, and
writes ("solution", values), ("bound", value) and ("done", status, bound) to standard output.
"""

from __future__ import annotations

import math
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any


def _solve(job: dict[str, Any], send: Callable[..., None]) -> None:
    import highspy
    import numpy as np

    highs = highspy.Highs()
    highspy.Highs.resetGlobalScheduler(True)  # else the first job's number of threads would stay
    for name, value in ({"output_flag": False, "mip_rel_gap": 0.0} | job["options"]).items():
        highs.setOptionValue(name, value)
    columns = len(job["lower"])
    everything = np.arange(columns, dtype=np.int32)
    highs.addVars(columns, job["lower"], job["upper"])
    scale = 1.0
    if job["hessian"] is not None:
        # HiGHS adds a small square to every variable, and stalls on flat costs: both would move the optimum.
        highs.setOptionValue("qp_regularization_value", 1e-12)
        largest = max(job["hessian"].max(), np.abs(job["cost"]).max())
        scale = max(1.0, min(1 / job["hessian"][job["hessian"] > 0].min(), 1e8 / largest))
    highs.changeColsCost(columns, everything, scale * job["cost"])
    highs.changeObjectiveOffset(scale * job["offset"])
    integer = bool(job["integer"].any())
    if integer:
        highs.changeColsIntegrality(columns, everything, job["integer"])
    rows = (len(job["row_lower"]), job["row_lower"], job["row_upper"], len(job["value"]))
    if highs.addRows(*rows, job["start"], job["index"], job["value"]) == highspy.HighsStatus.kError:
        send("done", "HiGHS refused the program's numbers", -math.inf)
        return
    if job["hessian"] is not None:
        diagonal = np.flatnonzero(job["hessian"]).astype(np.int32)
        starts = np.searchsorted(diagonal, everything).astype(np.int32)
        highs.passHessian(columns, len(diagonal), 1, starts, diagonal, scale * job["hessian"][diagonal])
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
    bound = info.objective_function_value if status == "Optimal" else info.mip_dual_bound if integer else -math.inf
    send("done", status, bound / scale)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever HiGHS prints must not get into the channel
    jobs: queue.Queue[dict[str, Any]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent has gone

    def send(*message: Any) -> None:
        pickle.dump(message, channel)
        channel.flush()

    import highspy  # noqa: F401  (while the parent is still building)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _solve(jobs.get(), send)


if __name__ == "__main__":
    main()
