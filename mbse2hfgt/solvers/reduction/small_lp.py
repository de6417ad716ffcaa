"""Small linear programs on HiGHS, in this process. Its simplex method does keep a time limit."""

from __future__ import annotations

from typing import Any

import highspy

from mbse2hfgt.base.threads import on_thread


def new_lp(**options: object) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "solver": "simplex", "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def is_solved(highs: Any, seconds: float) -> bool:
    """Whether it has found the optimum in this time."""
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    # HiGHS ties its number of threads to the thread that first runs it, and the user's own runs must stay free in that.
    on_thread(highs.run).result()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
