"""The operands that hold work up, and how much sooner the project could finish with one more of each."""

from __future__ import annotations

import contextlib
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.slack.causes import Cause, StartCauses
from mbse2hfgt.control.slack.gaps import gaps
from mbse2hfgt.hfgt.interruptions import check_combinations
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.state import firing_waiting
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.engines.serial_in_parts import serial_for
from mbse2hfgt.solvers.reduction.pace import presolving_seconds, replaying_seconds
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.results import result_of, solve_model
from mbse2hfgt.solvers.routes.project_net import ProjectRun
from mbse2hfgt.solvers.settings import Settings, available_cores
from mbse2hfgt.solvers.verdict import judge_for

SECONDS = 2.5  # for all the solves together
_LEAST_SOLVES = 12  # a net so large that fewer could even begin in that time is not solved at all
_LEAST_SECONDS = 0.1  # in less, no solve is begun
_SHARE = 0.4  # of the time that is left, for one solve


class Wait(NamedTuple):
    """A firing, by its number in the timetable, stands still from `begin` to `end`, and then gets the operand."""

    firing: int
    begin: int
    end: int


class Finish(NamedTuple):
    """A schedule ends at `found`, and none can end before `bound`."""

    found: int
    bound: int

    @property
    def proven(self) -> bool:
        return self.found <= self.bound


@dataclass
class Shortage:
    """`finish` is that with one more of the operand throughout, if it has been solved for."""

    operand: str
    waits: list[Wait]
    on_chain: int  # the waits for it in the chain that sets the finish
    single: bool  # it has changeovers, so there can only be one
    finish: Finish | None = None


@dataclass
class Bottlenecks:
    """Gains count from `finish`: the best that is known with the operands as they are."""

    shortages: list[Shortage]
    finish: Finish

    def gain(self, shortage: Shortage) -> int:
        return max(0, self.finish.found - shortage.finish.found) if shortage.finish else 0

    @property
    def ranked(self) -> list[Shortage]:
        return sorted(self.shortages, key=lambda each: -self.gain(each))

    @property
    def worst(self) -> Shortage | None:
        """The operand of which one more gains most, or else the one that the chain waits for most often."""
        return next((each for each in self.ranked if self.gain(each) or each.on_chain), None)


def bottlenecks(result: Result, causes: StartCauses, chain: Sequence[tuple[int, Cause | None]]) -> Bottlenecks:
    """Operands are tried in the order of how much they hold up, for as long as the time lasts."""
    net, makespan, waits = result.model.net, result.makespan or 0, waits_by_operand(causes)
    on_chain = Counter(cause.place for _, cause in chain if cause and cause.place)
    # An enterprise's other places say where things are and how far work has come, which nobody can have more of.
    operands = (p for p in net.places if p.operand and (p.id in net.pools or not p.enterprise))
    places = (p for p in operands if p.id in waits or on_chain[p.id] or _may_run_short(net, p.id))
    stated = result.model.before_actuals or net
    shortages = [Shortage(p.id, waits.get(p.id, []), on_chain[p.id], _is_single(stated, p.id)) for p in places]
    shortages.sort(key=lambda each: (-each.on_chain, -sum(wait.end - wait.begin for wait in each.waits)))
    timed = result.objective_name == "makespan"
    found = Bottlenecks(shortages, Finish(makespan, _bound(result) if timed else 0))
    affordable = _LEAST_SOLVES * (presolving_seconds(net) + replaying_seconds(net)) < SECONDS
    # The model alone says nothing of a changed program, nor the finish of another objective.
    if shortages and timed and affordable and not result.changes:
        _measure(found, result, Budget.of(SECONDS))
    return found


def waits_by_operand(causes: StartCauses) -> dict[str, list[Wait]]:
    """Each wait begins when the firing's links and its release would let it start, or when split work stops."""
    table, waiting, found = causes.table, firing_waiting(causes.table.replay), defaultdict[str, list[Wait]](list)
    for number in filter(table.is_work, range(len(table))):
        transition, start, own = table.transitions[number], table.starts[number], causes.of(number)
        ready = transition.reach(max(start - waiting[Firing(transition.id, start)], transition.release or 0))
        if ready < start and all(cause.place for cause in own):
            for place in dict.fromkeys(cause.place for cause in own):
                found[place].append(Wait(number, ready, start))
        for gap in gaps(table, number) if number in table.pieces else ():
            for place in gap.lacking:
                found[place].append(Wait(number, gap.begin, gap.end))
    return dict(found)


def _may_run_short(net: Net, name: str) -> bool:
    """A pool may shape the schedule though nothing waits for it, as when it rules out a quicker mode."""
    if name not in net.pools:
        return False
    place = net.place[name]
    return bool(place.changes) or name in net.interrupted_users or sum(net.takers[name].values()) > place.initial


def _measure(found: Bottlenecks, result: Result, budget: Budget) -> None:
    net = result.model.net
    # Otherwise, what a better schedule would gain anyway would be put down to the operand.
    if not found.finish.proven and (again := _solved(result, net, budget.part(_SHARE / 2))):
        found.finish = _with(found.finish, again)
    for shortage in takewhile(lambda _: budget.left > _LEAST_SECONDS, found.shortages):
        more = _with_one_more(net, shortage.operand)
        if not shortage.single and (trial := _solved(result, more, budget.part(_SHARE))):
            if trial.replay and trial.replay.net is more and not Replay(net, trial.replay.firings).violations:
                found.finish = _with(found.finish, trial)  # it has no use for the one more
            shortage.finish = _with(Finish(found.finish.found, 0), trial)


def _with_one_more(net: Net, name: str) -> Net:
    return replace(net, places=[replace(p, initial=p.initial + p.parts) if p.id == name else p for p in net.places])


def _is_single(net: Net, name: str) -> bool:
    if not net.place[name].changeovers:
        return False
    try:
        check_combinations(_with_one_more(net, name))
    except InputError:
        return True
    return False


def _bound(result: Result) -> int:
    """Short of a proof, the bound of one way through the branches says nothing of the case that was asked for."""
    return math.ceil(result.bound or 0) if result.status == "optimal" or not result.model.net.branches else 0


def _with(known: Finish, trial: Result) -> Finish:
    found = known.found if trial.makespan is None else min(known.found, trial.makespan)
    return Finish(found, max(known.bound, _bound(trial)))


def _solved(result: Result, net: Net, budget: Budget) -> Result | None:
    """The same case of the model, on this net. None if no engine takes it in time."""
    which = result.scenario or result.model.overrides.branches
    overrides = replace(result.model.overrides, branches="likely" if which == "all" else which)
    model = replace(result.model, net=net, overrides=overrides)
    settings, budget = Settings(threads=available_cores(), brief=True), budget.unstretched()
    with contextlib.suppress(InputError, OutOfTime):
        problem = None if net.branches else presolve(net, budget=budget)
        if problem is None:
            return solve_model(model, settings, budget)
        run, judge = ProjectRun(problem, settings, budget), judge_for(net, "makespan")
        if run.windows.feasible and (order := _order(problem, result.replayed)):
            # The schedule may have had far more time than this solve gets, so its order competes.
            run.best.offer(serial_for(problem, run.windows).build(*order, budget), "heuristic")
        run.solve(budget)
        run.submit(judge)
        return result_of(model, judge.verdict(), judge.schedule, "makespan")
    return None


def _order(problem: Problem, replay: Replay) -> tuple[list[int], list[int]] | None:
    """The schedule's starts and modes, unless presolve has ruled one of the modes out."""
    if not all(any(replay.starts.get(mode.transition.id) for mode in job) for job in problem.jobs):
        return None
    schedule = problem.schedule_of(replay.firings)
    return list(schedule.starts), list(schedule.modes)
