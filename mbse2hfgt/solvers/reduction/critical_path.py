"""How long a net takes if nothing is short."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.paths import quickest_way, without_operands
from mbse2hfgt.solvers.reduction.presolve import lacks_of_presolve, presolve
from mbse2hfgt.solvers.reduction.windows import Windows


def critical_path(net: Net) -> int | None:
    """The makespan if no operand were short and no deadline binding."""
    bare = without_operands(net)
    bare = replace(bare, transitions=[t if t.deadline is None else replace(t, deadline=None) for t in bare.transitions])
    problem = presolve(bare, coarsen=False)
    if problem is None:
        return None if lacks_of_presolve(bare) else quickest_way(bare)
    windows = Windows(problem)
    return windows.critical_path if windows.feasible else None
