"""The explicit program for the user's hands, with a record of where it came from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, cast

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.firing_bounds import enough_length, serial_length
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.objective import REGULAR, Objective
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import Built, build_program, read_firings
from mbse2hfgt.hfnmcf.edits import AsBuilt, Edits
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.hfnmcf.restrictions import Limits, Restriction
from mbse2hfgt.hfnmcf.variables import count_variables
from mbse2hfgt.model.model import Model, objective_for, refuse_for_systems
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.project_net import quick_schedule
from mbse2hfgt.solvers.tokens.invariants import Invariants
from mbse2hfgt.solvers.tokens.marking_equation import least_firings

_COMFORTABLE = 500_000  # variables


@dataclass(frozen=True)
class ProgramOrigin:
    """What a program was built from. It travels on the program, also through `clone`."""

    model: Model
    objective: Objective
    enough: int | None  # a makespan that no best schedule of the model needs to exceed, if one is known
    restrictions: tuple[Restriction, ...]

    def __deepcopy__(self, memo: object) -> ProgramOrigin:
        return self


def _records(program: Any) -> dict[str, Any]:
    """The room that Pyomo keeps on each model for a library's own data."""
    return cast("dict[str, Any]", program.private_data("mbse2hfgt"))


def origin_of(program: Any) -> ProgramOrigin:
    origin = _records(program).get("origin") if hasattr(program, "private_data") else None
    if not isinstance(origin, ProgramOrigin):
        raise InputError(
            f"A {type(program).__name__} cannot be used here",
            "Give a model from `read`, or a program from `build_hfnmcf`",
        )
    return origin


def edits_of(program: Any) -> Edits:
    return Edits(program, _records(program)["as built"])


def program_of(model: Model, horizon: int | None, objective: str | None, start: Result | None = None) -> Any:
    """The model's explicit program. With `start`, its variables hold that result."""
    if model.system:
        refuse_for_systems(objective=objective, start=start)
        return build_general(model, horizon, Budget())
    model.warnings.extend(warning for warning in on_scenarios(model) if warning not in model.warnings)
    if start is None:
        return build(model, horizon, objective_for(model, objective))
    if objective is None and start.objective_name != "custom":
        objective = start.objective_name
    program = build(model, horizon, objective_for(model, objective), start.replayed.makespan)
    load(program, start.replayed.firings)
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


def build(model: Model, horizon: int | None, objective: Objective, least: int = 0) -> Any:
    """Without a horizon, one is derived that also holds a makespan of `least`."""
    net = model.net
    enough = _enough(net, objective)
    if horizon is None:
        horizon = 1 + max(least, _default_length(net, objective, enough))
    coupled = model.product.coupled() if model.product else Coupled(net)
    return _recorded(
        build_program(coupled, horizon, objective, Budget(), _limits(model, horizon)), model, objective, enough
    )


def build_general(model: Model, horizon: int | None, budget: Budget) -> Any:
    assert model.system
    horizon = horizon or model.system.horizon
    if not horizon or horizon < 1:
        raise InputError(
            "The system has a structure but no horizon, so there is no program",
            f"Look at it with `inspect`, or give {Argument('horizon')}",
        )
    return _recorded(build_program(model.system.coupled, horizon, None, budget), model, "cost", None)


def _recorded(built: Built, model: Model, objective: Objective, enough: int | None) -> Any:
    records = _records(built.program)
    records["origin"] = ProgramOrigin(model, objective, enough, built.restrictions)
    records["as built"] = AsBuilt.of(built.program)
    return built.program


def _limits(model: Model, horizon: int) -> Limits:
    """With an enterprise, an activity fires as often as all its ways do together."""
    limits = Invariants(model.net, Budget()).limits(horizon)
    known = limits.at_once
    ways = {name: [way.id for way in own] for name, own in model.product.ways.items()} if model.product else {}
    together = {name: sum(known[way] for way in own) for name, own in ways.items() if known.keys() >= set(own)}
    return replace(limits, at_once={**known, **together})


def load(program: Any, firings: list[Firing]) -> None:
    """Put a schedule of the model's net into the variables."""
    model = origin_of(program).model
    if model.product is None:
        load_replay(program, Replay(model.net, firings))
        return
    coupled = model.product.coupled()
    operand, ends, engineering = model.product.parted(firings)
    assert coupled.engineering
    load_replay(program, Replay(coupled.operand, operand, ends))
    load_replay(program.enterprise, Replay(coupled.engineering, engineering))


def firings_in(program: Any) -> list[Firing]:
    """The schedule of the model's net that the variables hold."""
    product = origin_of(program).model.product
    return product.joined(read_firings(program), read_firings(program.enterprise)) if product else read_firings(program)


def _enough(net: Net, objective: Objective) -> int | None:
    problem = presolve(net, objective, coarsen=False) if objective in REGULAR else None
    windows = problem and Windows(problem)
    return windows.safe_horizon() if windows and windows.feasible else enough_length(net, objective)


def _default_length(net: Net, objective: Objective, enough: int | None) -> int:
    """Room for all work in a row, so that added constraints have room too. Large nets get a quarter to spare."""
    if enough is None:
        return 2 * serial_length(net, least_firings(net, Budget()).firings or dict.fromkeys(net.transition, 1))
    if objective == "makespan" and count_variables(net, enough) > _COMFORTABLE and (firings := quick_schedule(net)):
        return min(enough, math.ceil(1.25 * firings[-1].start))
    return max(0, enough)
