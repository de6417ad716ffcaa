"""The explicit HFNMCF, of a project's net alone or of a whole system."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.parts import parts_of
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.objective import Objective
from mbse2hfgt.hfgt.replay import Firing, InParts
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.availability import Availabilities
from mbse2hfgt.hfnmcf.costs import project_objective, system_objective
from mbse2hfgt.hfnmcf.coupling import COUPLING
from mbse2hfgt.hfnmcf.equations import FAMILIES
from mbse2hfgt.hfnmcf.families import add_family, linear
from mbse2hfgt.hfnmcf.interruptions import declare_work
from mbse2hfgt.hfnmcf.restrictions import Limits, Restriction
from mbse2hfgt.hfnmcf.variables import Whole

EXPLICIT = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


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
        declare_work(state)
        for family in FAMILIES:
            add_family(state.program, family.__name__, family.__doc__ or "", family(state), budget)
    for across in COUPLING:
        add_family(x.program, across.__name__, across.__doc__ or "", across(x), budget)
    x.program.Z = project_objective(x, objective, budget) if objective else system_objective(x, budget)
    return Built(x.program, tuple(x.restrictions))


def earliness(program: Any) -> Any:
    """Lowest where everything starts as early as it can, no loop is taken for nothing, and work has few parts."""
    blocks = [program] if program.component("enterprise") is None else [program, program.enterprise]
    terms = [(k, start) for block in blocks for (_, k), start in block.U_minus.items()]
    if program.component("U_resume") is not None:
        terms += [(len(program.k) * len(program.transitions), entry) for entry in program.U_resume.values()]
    return linear(terms)


def read_firings(block: Any) -> list[Firing]:
    """The schedule that one net's variables hold."""
    worked: dict[str, list[int]] = defaultdict(list)
    for (t, _, k), entry in () if block.component("U_work") is None else block.U_work.items():
        worked[t] += [k - 1] * round(entry.value or 0)
    firings = [Firing(t, k - 1) for (t, k), entry in block.U_minus.items() for _ in range(round(entry.value or 0))]
    # Starts that were set by hand have no steps of work, or those of another schedule.
    return [
        InParts.of(t, parts_of(worked[t])) if min(worked.get(t) or [-1]) == at else Firing(t, at) for t, at in firings
    ]
