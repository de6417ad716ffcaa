"""The explicit program in the user's hands: building it, and solving it as they have changed it."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.bounds import serial_length
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import OWN_FAMILIES, build_program, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.hfnmcf.variables import count_variables
from mbse2hfgt.solvers.programs.pyomo_solving import objective_of, solve_program
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.general_net import earliness, enough_length
from mbse2hfgt.solvers.routes.project_net import quick_schedule
from mbse2hfgt.solvers.settings import ENGINES, Outcome, Settings, not_within
from mbse2hfgt.solvers.tokens.marking_equation import least_firings

_COMFORTABLE = 500_000  # variables
_ENDINGS = ("final_marking", "final_work", "firing_count", "equal_shares", "nothing_enabled")


@dataclass(frozen=True)
class Origin:
    """What a program was built from. It travels on the program, also through `clone`."""

    model: Model
    objective: Objective
    safe: bool  # whether the horizon is proven to be enough for the program as built
    goal: str  # Z as built

    def __deepcopy__(self, memo: object) -> Origin:
        return self


def origin_of(program: Any) -> Origin:
    origin = getattr(program, "_origin", None)
    if not isinstance(origin, Origin):
        raise InputError(
            f"A {type(program).__name__} cannot be used here",
            "Give a model from `read`, or a program from `build_hfnmcf`",
        )
    return origin


def build(model: Model, horizon: int | None, objective: Objective, least: int = 0) -> Any:
    """Without a horizon, one is derived that also holds a makespan of `least`."""
    net = model.net
    enough = _enough(net, objective)
    if horizon is None:
        horizon = 1 + max(least, _default_length(net, objective, enough))
    program = build_program(model._product.coupled() if model._product else Coupled(net), horizon, objective, Budget())
    program._origin = Origin(model, objective, enough is not None and horizon > enough, str(program.Z.expr))
    return program


def build_general(model: Model, horizon: int | None, budget: Budget) -> Any:
    assert model.system
    horizon = horizon or model.system.horizon
    if not horizon or horizon < 1:
        raise InputError(
            "The system has a structure but no horizon, so there is no program",
            "Look at it with `inspect`, or give --horizon",
        )
    program = build_program(model.system._coupled, horizon, None, budget)
    program._origin = Origin(model, "cost", True, str(program.Z.expr))
    return program


def load(program: Any, firings: list[Firing]) -> None:
    """Put a schedule of the model's net into the variables."""
    model = origin_of(program).model
    if model._product is None:
        load_replay(program, Replay(model.net, firings))
        return
    coupled = model._product.coupled()
    operand, ends, engineering = model._product.parted(firings)
    assert coupled.engineering
    load_replay(program, Replay(coupled.operand, operand, ends))
    load_replay(program.enterprise, Replay(coupled.engineering, engineering))


def _firings(program: Any) -> list[Firing]:
    product = origin_of(program).model._product
    return product.joined(read_firings(program), read_firings(program.enterprise)) if product else read_firings(program)


def _enough(net: Net, objective: Objective) -> int | None:
    problem = presolve(net, objective, coarsen=False)
    windows = problem and Windows(problem)
    return windows.safe_horizon() if windows and windows.feasible else enough_length(net, objective)


def _default_length(net: Net, objective: Objective, enough: int | None) -> int:
    """Room for all work in a row, so that added constraints have room too. Large nets get a quarter to spare."""
    if enough is None:
        return 2 * serial_length(net, least_firings(net, Budget()) or dict.fromkeys(net.transition, 1))
    if objective == "makespan" and count_variables(net, enough) > _COMFORTABLE and (firings := quick_schedule(net)):
        return min(enough, math.ceil(1.25 * firings[-1].start))
    return max(0, enough)


def has_own_objective(program: Any) -> bool:
    goal = objective_of(program)
    return not goal.is_minimizing() or str(goal.expr) != origin_of(program).goal


def is_changed(program: Any) -> bool:
    dropped = any(not family.active for family in program.component_objects(pyo.Constraint))
    return dropped or has_own_objective(program) or _reach_of_changes(program) > 0


def objective_value(program: Any) -> float:
    return float(pyo.value(objective_of(program)))


def solve_changed(program: Any, settings: Settings, budget: Budget) -> Outcome:
    """Solve the program as it stands, and leave the solution in its variables."""
    origin = origin_of(program)
    net, horizon = origin.model.net, len(program.k)
    outcome = Outcome("unknown", "highs" if settings.solver in ENGINES else settings.solver)
    hint = quick_schedule(net) if origin.objective == "makespan" else None
    if hint and hint[-1].start < horizon:
        load(program, hint)  # HiGHS ignores it if it breaks the user's constraints
    solutions: list[list[Firing]] = []
    with contextlib.suppress(OutOfTime):
        ending = solve_program(
            program,
            settings,
            budget,
            lambda: solutions.append(_firings(program)),
            hinted=bool(hint),
            tie_break=earliness(program),
        )
        own = has_own_objective(program)
        conclusive = own or origin.safe or origin.objective == "makespan"
        if solutions:
            outcome.firings, outcome.status = (
                solutions[-1],
                "optimal" if ending.status == "optimal" and conclusive else "feasible",
            )
        if ending.status in ("optimal", "stopped") and conclusive and math.isfinite(ending.bound):
            outcome.bound = ending.bound if own else ending.bound - offset(origin.objective)
            if origin.objective == "makespan" and not own:
                outcome.bound = math.ceil(outcome.bound - 1e-6)
        if ending.status == "infeasible":
            if _hopeless(program, origin, settings, budget):
                outcome.status = "infeasible"
            else:
                outcome.warnings.append(not_within(horizon).replace("--horizon", "horizon"))
        elif ending.status not in ("optimal", "stopped"):
            outcome.warnings.append(f"{outcome.solver} failed: {ending.status}.")
    return outcome


def _hopeless(program: Any, origin: Origin, settings: Settings, budget: Budget) -> bool:
    """Whether a longer horizon would not help an infeasible program."""
    net, horizon = origin.model.net, len(program.k)
    if net.deadline is not None and net.deadline < horizon:
        return True
    if any(map(_asks_for_time, _own_constraints(program))):
        return False
    reach = _reach_of_changes(program)
    # A change that runs up to the last step is meant for all time.
    if origin.safe and (reach == 0 or reach >= horizon):
        return True
    families = program.component_objects(pyo.Constraint, active=True)
    endings = [family for family in families if family.local_name in _ENDINGS]
    for family in endings:
        family.deactivate()
    try:
        # If even unfinished work cannot keep the constraints, more time changes nothing.
        return solve_program(program, replace(settings, threads=1), budget, lambda: None).status == "infeasible"
    finally:
        for family in endings:
            family.activate()


def _own_constraints(program: Any) -> Iterator[Any]:
    families = program.component_objects(pyo.Constraint, active=True)
    return (
        constraint for family in families if family.local_name not in OWN_FAMILIES for constraint in family.values()
    )


def _asks_for_time(constraint: Any) -> bool:
    """Whether it wants a firing to be later than some time or lag, as a sum of k times U[k] does."""
    terms = generate_standard_repn(constraint.body, quadratic=False)
    rows = defaultdict(list)
    for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        if variable.parent_component().local_name in ("U_minus", "U_plus"):
            rows[variable.parent_component().name, variable.index()[0]].append((variable.index()[1], weight))
    slopes = [max(row)[1] - min(row)[1] for row in rows.values()]
    return any(
        bound is not None and sign * (bound - terms.constant) > 0 and any(sign * slope > 0 for slope in slopes)
        for sign, bound in ((1, constraint.lb), (-1, constraint.ub))
    )


def _reach_of_changes(program: Any) -> int:
    """The last k that the user's constraints and bounds touch; 0 if there are none."""
    symbols = ("U_minus", "U_plus", "Q_S", "Q_B", "Q_E")
    state = [variable for variable in program.component_objects(pyo.Var) if variable.local_name in symbols]
    touched = [
        entry
        for variable in state
        for entry in variable.values()
        if entry.fixed or entry.lb or (entry.ub == 0 if entry.is_integer() else entry.ub is not None)
    ]
    for constraint in _own_constraints(program):
        touched += identify_variables(constraint.expr)
    return max((v.index()[1] if any(v.parent_component() is s for s in state) else 1 for v in touched), default=0)
