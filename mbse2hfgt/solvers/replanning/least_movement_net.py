"""The same second stage for a net with loops, branches or flows, on the explicit program."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import build_program, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.families import TooLarge, linear
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.routes.general_net import earliness
from mbse2hfgt.solvers.settings import Settings


def closest_run(
    best: Replay, planned: Mapping[str, Sequence[Firing]], fixed: Collection[str], settings: Settings, budget: Budget
) -> tuple[list[Firing], bool]:
    """Firings as good as `best` near the `planned` ones of each activity, and whether that is proven the nearest.

    Work that the plan does not have counts as moved by the whole horizon, so that the plan's branches are kept.
    """
    net, objective, found = best.net, settings.objective, [best.firings]
    length = best.makespan
    if objective != "makespan":
        length += max((firing.start for own in planned.values() for firing in own), default=0)
        length = length if net.deadline is None else min(length, net.deadline)
    weight = len(best.firings) + 1

    def cost(name: str, start: int) -> int:
        t = net.transition[name]
        if t.routing or name in fixed:
            return int(bool(t.capability))
        moves = (weight * abs(start - old.start) + (old.transition != name) for old in planned.get(t.activity, ()))
        return 1 + min(moves, default=weight * (length + 1))

    try:
        program = build_program(Coupled(net), length + 1, objective, budget)
        load_replay(program, best)
        value = minimised_value(best, objective) + offset(objective)
        program.as_good = pyo.Constraint(expr=program.Z.expr <= value + 1e-7)
        program.Z.expr = linear((cost(name, k - 1), start) for (name, k), start in program.U_minus.items())
        ending = solve_program(
            program,
            settings,
            budget,
            lambda: found.append(read_firings(program)),
            hinted=True,
            tie_break=earliness(program),
        )
    except (OutOfTime, TooLarge):
        return found[-1], False
    # Where an activity has several runs left, each is measured from the nearest planned one, which proves less.
    return found[-1], ending.status == "optimal" and all(len(own) == 1 for own in planned.values())
