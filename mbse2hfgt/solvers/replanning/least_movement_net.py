"""The best schedule that is nearest to an earlier plan, for a net with loops, branches or flows."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.hfnmcf.builder import build_program, earliness, read_firings
from mbse2hfgt.hfnmcf.costs import offset
from mbse2hfgt.hfnmcf.families import TooLarge, linear
from mbse2hfgt.hfnmcf.load import load_replay
from mbse2hfgt.solvers.precision import Precision, is_as_good
from mbse2hfgt.solvers.programs.pyomo_solving import solve_program
from mbse2hfgt.solvers.settings import Settings
from mbse2hfgt.solvers.tokens.invariants import Invariants
from mbse2hfgt.solvers.verdict import Judge


def closest_run(
    best: Replay, planned: Mapping[str, Sequence[Firing]], fixed: Collection[str], settings: Settings, budget: Budget
) -> tuple[Replay, bool]:
    """A schedule as good as `best` near the `planned` firings of each activity, and whether it is proven the nearest.

    Work that the plan does not have counts as moved by the whole horizon, so that the plan's branches are kept.
    """
    net, objective = best.net, settings.objective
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

    def offer(replay: Replay) -> None:
        if is_as_good(minimised_value(replay, objective), value):
            judge.offer(replay, settings.program_solver, ties=True)

    value = minimised_value(best, objective)
    judge = Judge[Replay](lambda replay: sum(cost(*firing) for firing in replay.firings), Precision())
    offer(best)
    with contextlib.suppress(OutOfTime, TooLarge):
        limits = Invariants(net, budget).limits(length + 1)
        program, restrictions = build_program(Coupled(net), length + 1, objective, budget, limits)
        load_replay(program, best)
        program.as_good = pyo.Constraint(expr=program.Z.expr <= value + offset(objective) + 1e-9 * abs(value))
        program.Z.expr = linear((cost(name, k - 1), start) for (name, k), start in program.U_minus.items())
        solve_program(
            program,
            settings,
            budget,
            lambda: offer(Replay(net, read_firings(program))),
            lambda claim: judge.hear(claim.within(*restrictions), settings.program_solver),
            hinted=True,
            tie_break=earliness(program),
        )
    # Where an activity has several runs left, each is measured from the nearest planned one, which proves less.
    return judge.schedule or best, judge.closed and all(len(own) == 1 for own in planned.values())
