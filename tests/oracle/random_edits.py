"""Edits of the Pyomo program, each with what it means for a schedule of any length."""

import random
from collections.abc import Callable
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from support import exhaustive
from support.programs import start
from support.projects import mixed_project

FAMILY_NAMES = ("release", "deadline", "lag", "blackout", "firing_order")


class Edit(NamedTuple):
    name: str
    keeps: Callable  # whether the oracle's runs keep it
    plain: bool  # whether Pyomo's own HiGHS interface takes it: no domain with gaps, and no row within its tolerance


def editable_project(seed):
    """A project whose activities A and B have one mode, its objective, and a horizon or None."""
    rng = random.Random(f"editable {seed}")
    objective = rng.choice(["makespan", "makespan", "cost", "tardiness"])
    project = mixed_project(seed, ("lags", "release", "stock"), objective, size=3)
    last = project["activities"][2]
    last["modes"] = [{"duration": rng.randint(3, 4), "cost": 0}, {"duration": last.pop("duration"), "cost": 8}]
    return project, objective, rng.choice([None, None, None, 6, 9, 12])


def _add(x, component, wish="own"):
    name = next(name for name in (wish, *(f"own{n}" for n in range(9))) if x.component(name) is None)
    x.add_component(name, component)
    return component


def fixed_start(x, rng, project):
    step = rng.choice([len(x.k) - 1, rng.randrange(len(x.k))])
    x.U_minus["B", step + 1].fix(1)
    return lambda runs: runs["B"].start == step


def barred_starts(x, rng, project):
    steps = range(min(len(x.k), rng.randint(1, 5)))
    for step in steps:
        rng.choice([x.U_minus["A", step + 1].fix, x.U_minus["A", step + 1].setub])(0)
    return lambda runs: runs["A"].start not in steps


def late_start(x, rng, project):
    """Under any name, and in any unit."""
    step, unit = rng.randint(1, 10), rng.choice([1, 1, 1e-7, 1e8])
    _add(x, pyo.Constraint(expr=unit * start(x, "B") >= unit * step), rng.choice(FAMILY_NAMES))
    return lambda runs: runs["B"].start >= step


def early_start(x, rng, project):
    step = rng.randint(-1, 2)
    _add(x, pyo.Constraint(expr=start(x, "B") <= step))
    return lambda runs: runs["B"].start <= step


def own_variable(x, rng, project):
    step = rng.randint(1, 10)
    _add(x, pyo.Constraint(expr=_add(x, pyo.Var(bounds=(step, None))) == start(x, "A")))
    return lambda runs: runs["A"].start >= step


def gap_at_every_step(x, rng, project):
    _add(x, pyo.Constraint(x.k, rule=lambda x, k: x.U_plus["A", k] + x.U_minus["B", k] <= 1))
    return lambda runs: runs["A"].finish != runs["B"].start


def reserve(x, rng, project):
    step, free = rng.randrange(min(4, len(x.k))), rng.randint(1, 4)
    x.Q_S["crew", step + 2].setlb(free)
    return lambda runs: exhaustive.left(project["operands"][0], runs, step) >= free


def disjunction(x, rng, project):
    gap, a, b = rng.randint(1, 5), start(x, "A"), start(x, "B")
    _add(x, Disjunction(expr=[[a + gap <= b], [b + gap <= a]]))
    return lambda runs: abs(runs["A"].start - runs["B"].start) >= gap


def logical(x, rng, project):
    first, second = (_add(x, pyo.BooleanVar()) for _ in "AB")
    first.associate_binary_var(x.U_minus["A", 1])
    second.associate_binary_var(x.U_minus["B", 1])
    _add(x, pyo.LogicalConstraint(expr=pyo.lnot(pyo.lor(first, second))))
    return lambda runs: runs["A"].start > 0 and runs["B"].start > 0


def discrete_domain(x, rng, project):
    slots = rng.choice([range(1, 10, 4), range(2, 9, 3), [0, 3, 4, 8]])
    domain = pyo.RangeSet(slots.start, slots[-1], slots.step) if type(slots) is range else pyo.Set(initialize=slots)
    _add(x, pyo.Constraint(expr=_add(x, pyo.Var(within=_add(x, domain))) == start(x, "B")))
    return lambda runs: runs["B"].start in slots


EDITS = (
    fixed_start,
    barred_starts,
    late_start,
    early_start,
    own_variable,
    gap_at_every_step,
    reserve,
    disjunction,
    logical,
    discrete_domain,
)


def edit(program, project, seed):
    """Make none, one or two edits."""
    rng = random.Random(f"edits {seed}")
    chosen = rng.sample(EDITS, rng.choice([0, 1, 1, 1, 1, 1, 2, 2]))
    if fixed_start in chosen and logical in chosen:  # Pyomo would take the fixed value for the Boolean's
        chosen.remove(logical)
    edits = [(make, make(program, rng, project)) for make in chosen]
    tiny = any(0 < abs(row.lb or 0) < 1e-5 for row in program.component_data_objects(pyo.Constraint))
    return [Edit(make.__name__, keeps, make is not discrete_domain and not tiny) for make, keeps in edits]


def own_objective(program, seed):
    """Sometimes the latest start of B, in some unit, in place of Z. Returns that unit, or None."""
    rng = random.Random(f"objective {seed}")
    if rng.random() > 0.15:
        return None
    unit = rng.choice([1e-7, 1, 1e8])
    program.Z.deactivate()
    program.latest = pyo.Objective(expr=unit * start(program, "B"), sense=pyo.maximize)
    return unit
