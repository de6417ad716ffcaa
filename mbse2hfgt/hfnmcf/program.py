"""The Pyomo model that a user gets, and the records that travel on it."""

from __future__ import annotations

import pkgutil
from typing import Any, cast

import pyomo.environ as pyo


class Program(pyo.ConcreteModel):  # type: ignore[misc]
    """A ConcreteModel that shows itself in a notebook."""

    def _repr_html_(self) -> str:
        # The report lies above this room, so is found by name.
        return str(pkgutil.resolve_name("mbse2hfgt.report.program:shown")(self))


def records_of(program: Any) -> dict[str, Any]:
    """The room that Pyomo keeps on each model for a library's own data. It is cloned and pickled with the model."""
    return cast("dict[str, Any]", program.private_data("mbse2hfgt"))


def objective_of(program: Any) -> Any:
    return next(program.component_data_objects(pyo.Objective, active=True))


def minimised(program: Any) -> Any:
    goal = objective_of(program)
    return goal.expr if goal.is_minimizing() else -goal.expr
