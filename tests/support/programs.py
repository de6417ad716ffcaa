"""Edits of a Pyomo program that several tests make."""

import pyomo.environ as pyo


def start(x, name):
    return sum((k - 1) * x.U_minus[name, k] for k in x.k)


def apart(x, first, second):
    return pyo.Constraint(x.k, rule=lambda x, k: x.Q_E[first, k] + x.Q_E[second, k] <= 1)


def by_pyomo(x):
    """Z by Pyomo's own HiGHS interface, whose solution stays in the variables."""
    pyo.SolverFactory("highs").solve(x)
    return round(pyo.value(next(x.component_data_objects(pyo.Objective, active=True))), 6)
