"""Building a program for the user's hands, in any of the three formulations."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.firing_bounds import enough_length, firing_bounds, serial_length
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import REGULAR, Objective
from mbse2hfgt.hfgt.product import Product
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.as_built import record_as_built
from mbse2hfgt.hfnmcf.availability import Availabilities
from mbse2hfgt.hfnmcf.builder import Built, build_program
from mbse2hfgt.hfnmcf.costs import meaning_of, offset
from mbse2hfgt.hfnmcf.families import check_size, linear
from mbse2hfgt.hfnmcf.program import records_of
from mbse2hfgt.hfnmcf.restrictions import Limits
from mbse2hfgt.hfnmcf.variables import count_variables, firing_steps
from mbse2hfgt.model.model import Model, objective_for, refuse_for_systems
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.engines.milp import check_formulation
from mbse2hfgt.solvers.programs.time_indexed import Classic, Reduced, TimeIndexed
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.any_net import not_a_project
from mbse2hfgt.solvers.routes.project_net import quick_schedule
from mbse2hfgt.solvers.tokens.invariants import Invariants
from mbse2hfgt.solvers.tokens.marking_equation import least_firings
from mbse2hfgt.solvers.workbench.layouts import layout_of
from mbse2hfgt.solvers.workbench.origin import ProgramOrigin, follows_its_activity

_COMFORTABLE = 500_000  # variables
_LEAST_HEADROOM = 4


def program_of(
    model: Model, horizon: int | None, objective: str | None, start: Result | None = None, formulation: str = "explicit"
) -> Any:
    """The model's program. With `start`, its variables hold that result."""
    if model.system:
        refuse_for_systems(objective=objective, start=start, formulation=formulation != "explicit")
        return build_general(model, horizon, Budget())
    model.warnings.extend(warning for warning in on_scenarios(model) if warning not in model.warnings)
    if objective is None and start and start.objective_name != "custom":
        objective = start.objective_name
    goal = objective_for(model, objective)
    if horizon is None:
        horizon = 1 + max(start.replayed.makespan if start else 0, _default_length(model.net, goal))
    availabilities = _availabilities(model, goal)
    if formulation == "explicit":
        built = _explicit(model, horizon, goal, availabilities)
    else:
        built = _time_indexed(model.net, horizon, goal, availabilities, formulation)
    program = _recorded(built, ProgramOrigin(model, goal, built.restrictions, formulation))
    if start:
        layout_of(program, model).load(start.replayed.firings)
    return program


def on_scenarios(model: Model) -> list[str]:
    """The warning that the program is that of the net, which knows no scenarios."""
    left_out = []
    if model.overrides.branches not in ("", "shortest") and not model.unfolded:
        left_out.append(f"{Argument('branches', model.overrides.branches)}")
    if model.net.aborts and Branching(model.net).has_races:
        left_out.append("what interrupts and final nodes cut short")
    warning = f"The program leaves out {' and '.join(left_out)}. Only solving the model itself takes that in."
    return [warning] if left_out else []


def build_general(model: Model, horizon: int | None, budget: Budget) -> Any:
    assert model.system
    horizon = horizon or model.system.horizon
    if not horizon or horizon < 1:
        raise InputError(
            "The system has a structure but no horizon, so there is no program",
            f"Look at it with `inspect`, or give {Argument('horizon')}",
        )
    built = build_program(model.system.coupled, horizon, None, budget)
    return _recorded(built, ProgramOrigin(model, "cost", built.restrictions))


def _recorded(built: Built, origin: ProgramOrigin) -> Any:
    records_of(built.program)["origin"] = origin
    record_as_built(built.program)
    return built.program


def _availabilities(model: Model, objective: Objective) -> Availabilities:
    """Most programs hold for any amounts. Where their bounds follow from these, they get room for twice as much."""
    net, unlimited = model.net, _as_stated(model)
    driven = any(place in unlimited.built for transition in net.transitions for place in transition.triggers)
    if objective != "levelling" and not driven and None not in firing_bounds(unlimited.roomiest(net)).values():
        return unlimited
    return replace(unlimited, ceilings={name: n + max(n, _LEAST_HEADROOM) for name, n in unlimited.built.items()})


def _as_stated(model: Model) -> Availabilities:
    """Only an activity says which of its operands' changes are levels, and only an activity can get other counts."""
    built = {place.id: place.initial for place in model.net.places if place.operand and not place.enterprise}
    nodes = model.activity.nodes.values() if model.activity else ()
    restated = {
        node.operand.id: min(node.operand.changes)[0] for node in nodes if node.operand and node.operand.changes
    }
    pools = model.product.pools if model.product else {}
    if not ((restated or pools) and follows_its_activity(model)):
        return Availabilities(built)
    counts = {name: model.net.place[pool].initial for name, pool in pools.items() if name not in built}
    return Availabilities(built | counts, frozenset(counts), restated)


def _explicit(model: Model, horizon: int, objective: Objective, availabilities: Availabilities) -> Built:
    coupled = Coupled(model.net)
    if product := model.product:
        roomiest = Product(availabilities.roomiest(product.project), product.enterprise)
        coupled = replace(product.coupled(), engineering=roomiest.coupled().engineering)
    limits = _limits(model, availabilities.roomiest(model.net), horizon)
    return build_program(coupled, horizon, objective, Budget(), limits, availabilities)


def _limits(model: Model, net: Net, horizon: int) -> Limits:
    """With an enterprise, an activity fires as often as all its ways do together."""
    limits = Invariants(net, Budget()).limits(horizon)
    known = limits.at_once
    ways = {name: [way.id for way in own] for name, own in model.product.ways.items()} if model.product else {}
    together = {name: sum(known[way] for way in own) for name, own in ways.items() if known.keys() >= set(own)}
    return replace(limits, at_once={**known, **together})


def _time_indexed(
    net: Net, horizon: int, objective: Objective, availabilities: Availabilities, formulation: str
) -> Built:
    """With the explicit program's k and Z, and with its starts as expressions, so that an edit fits all three."""
    problem = presolve(net, objective, coarsen=False, prune=False, every_operand=True)
    if problem is None:
        raise not_a_project(net, f"{Argument('formulation', formulation)}")
    check_formulation(problem, formulation)
    windows, last = Windows(problem), min(horizon - 1, problem.deadline)
    if not (windows.feasible and windows.fit(last)):
        short = windows.feasible
        raise InputError(
            f"The {formulation} program has variables only for possible starts, and "
            + (f"some activity has none before K = {horizon}" if short else "the links and time windows leave none"),
            f"Give a larger {Argument('horizon')}" if short else "Solve the model to see what cannot hold",
        )
    check_size(len(net.transitions) * horizon)
    kind = Classic if formulation == "classic" else Reduced
    form = kind(problem, windows, windows.critical_path, last, math.inf, Budget(), availabilities)
    program = form.program
    program.k = firing_steps(horizon)
    _add_starts(form, horizon)
    program.Z.expr, program.Z.doc = program.Z.expr + offset(objective), meaning_of(objective)
    return Built(program, ())


def _add_starts(form: TimeIndexed, horizon: int) -> None:
    program = form.program
    modes = {mode.transition.id: (j, m) for j, job in enumerate(form.jobs) for m, mode in enumerate(job)}
    program.transitions = pyo.Set(initialize=list(modes), dimen=1, doc="The transitions that may fire")
    starts = {(name, t + 1): linear(form.between(*modes[name], t, t)) for name in modes for t in range(horizon)}
    doc = "Starts of each transition at k, in terms of x"
    program.U_minus = pyo.Expression(program.transitions, program.k, initialize=starts, doc=doc)


def enough_for(net: Net, objective: Objective) -> int | None:
    """A makespan that no best schedule needs to exceed, if one is known."""
    problem = presolve(net, objective, coarsen=False) if objective in REGULAR else None
    windows = problem and Windows(problem)
    return windows.safe_horizon() if windows and windows.feasible else enough_length(net, objective)


def _default_length(net: Net, objective: Objective) -> int:
    """Room for all work in a row, so that added constraints have room too. Large nets get a quarter to spare."""
    enough = enough_for(net, objective)
    if enough is None:
        return 2 * serial_length(net, least_firings(net, Budget()).firings or dict.fromkeys(net.transition, 1))
    if objective == "makespan" and count_variables(net, enough) > _COMFORTABLE and (firings := quick_schedule(net)):
        return min(enough, math.ceil(1.25 * firings[-1].start))
    return max(0, enough)
