"""The explicit HFNMCF, of a project's net alone or of a whole system."""

from __future__ import annotations

from typing import Any, NamedTuple

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.availability import Availabilities
from mbse2hfgt.hfnmcf.costs import project_objective, system_objective
from mbse2hfgt.hfnmcf.coupling import COUPLING
from mbse2hfgt.hfnmcf.equations import FAMILIES
from mbse2hfgt.hfnmcf.families import add_family, linear
from mbse2hfgt.hfnmcf.restrictions import Limits, Restriction
from mbse2hfgt.hfnmcf.variables import Whole

EXPLICIT = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)


class Built(NamedTuple):
    """Apart from its horizon, the program has every schedule that its `restrictions` do not leave out."""

    program: Any
    restrictions: tuple[Restriction, ...]


def build_program(
    coupled: Coupled,
    horizon: int,
    objective: Objective | None,
    budget: Budget,
    limits: Limits | None = None,
    availabilities: Availabilities | None = None,
) -> Built:
    """A ConcreteModel over k = 1..horizon that minimises Z: a project's objective, or else the system's costs."""
    for net in filter(None, (coupled.operand, coupled.engineering)):
        EXPLICIT.require(net.features, "The explicit program")
    x = Whole(coupled, horizon, limits or Limits(), availabilities or Availabilities(), budget)
    for state in x.states:
        for family in FAMILIES:
            add_family(state.program, family.__name__, family.__doc__ or "", family(state), budget)
    for across in COUPLING:
        add_family(x.program, across.__name__, across.__doc__ or "", across(x), budget)
    x.program.Z = project_objective(x, objective, budget) if objective else system_objective(x, budget)
    return Built(x.program, tuple(x.restrictions))


def earliness(program: Any) -> Any:
    """Lowest where everything starts as early as it can, and no loop is taken for nothing."""
    blocks = [program] if program.component("enterprise") is None else [program, program.enterprise]
    return linear((k, start) for block in blocks for (_, k), start in block.U_minus.items())


def read_firings(block: Any) -> list[Firing]:
    """The schedule that one net's variables hold."""
    starts = block.U_minus.items()
    return [Firing(t, k - 1) for (t, k), entry in starts for _ in range(round(entry.value or 0))]
