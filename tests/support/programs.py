"""Edits of a Pyomo program that several tests make, and checks of it by Pyomo alone."""

import pyomo.environ as pyo


def broken_constraints(program):
    """The names of the constraints and bounds that the variables' values break."""
    broken = [
        c.name
        for c in program.component_data_objects(pyo.Constraint, active=True)
        if (c.has_lb() and pyo.value(c.body) < c.lb - 1e-6) or (c.has_ub() and pyo.value(c.body) > c.ub + 1e-6)
    ]
    variables = (v for v in program.component_data_objects(pyo.Var) if v.value is not None)
    outside = (v for v in variables if (v.lb is not None and v.value < v.lb) or (v.ub is not None and v.value > v.ub))
    return broken + [v.name for v in outside]


def start(x, name):
    return sum((k - 1) * x.U_minus[name, k] for k in x.k)


def apart(x, first, second):
    return pyo.Constraint(x.k, rule=lambda x, k: x.Q_E[first, k] + x.Q_E[second, k] <= 1)


def by_pyomo(x):
    """Z by Pyomo's own HiGHS interface, whose solution stays in the variables."""
    pyo.SolverFactory("highs").solve(x)
    return round(pyo.value(next(x.component_data_objects(pyo.Objective, active=True))), 6)
