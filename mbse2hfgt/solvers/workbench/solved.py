"""The changed program behind a result, for as long as it is what was solved."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from mbse2hfgt.hfnmcf.changes import changes_of
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.families import row_of


class SolvedProgram:
    """A result is pickled without its program, which is large and may hold the user's functions."""

    def __init__(self, edits: Edits | None = None) -> None:
        self._program: Any = edits.program if edits else None
        self._state = _state_of(edits) if edits else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return SolvedProgram, ()

    def if_unchanged(self) -> Any:
        """The program, or None if it has been changed again."""
        return self._program if self._program is not None and _state_of(Edits(self._program)) == self._state else None


def _state_of(edits: Edits) -> int:
    def spelled(expression: Any) -> tuple[Any, ...]:
        form = generate_standard_repn(expression, quadratic=False)
        own = ((id(v), v.bounds, id(v.domain)) if not edits.is_built(v) else id(v) for v in form.linear_vars)
        return form.constant, tuple(form.linear_coefs), tuple(own), str(form.nonlinear_expr)

    rows = ((row.lower, spelled(row.body), row.upper) for row in map(row_of, edits.rows))
    ranges = ((id(variable), variable.fixed and variable.value, variable.bounds) for variable, _ in edits.bounded)
    goals = edits.program.component_data_objects(pyo.Objective, active=True)
    return hash((*changes_of(edits), *rows, *ranges, *(spelled(goal.expr) for goal in goals)))
