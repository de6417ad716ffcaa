"""From a project net to the problem that the fast engines solve."""

from __future__ import annotations

import math

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import last_start
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, STINTS, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net, Place, Transition, precedences
from mbse2hfgt.hfgt.objective import REGULAR, Objective
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.project.fields import Role, fields_of, times_in
from mbse2hfgt.project.network import Operand, Task
from mbse2hfgt.solvers.reduction.firing_groups import Group, firing_groups
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Supply
from mbse2hfgt.solvers.reduction.stints import add_changeovers, add_holds
from mbse2hfgt.solvers.reduction.windows import WINDOWED

_PRESOLVED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)
_COARSENED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, STINTS)
_PRUNED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class _NotAProject(Exception):
    pass


def presolve(
    net: Net,
    objective: Objective = "makespan",
    *,
    coarsen: bool = True,
    prune: bool = True,
    relaxed: bool = False,
    every_operand: bool = False,
    budget: Budget | None = None,
) -> Problem | None:
    """The equivalent problem, or None if the net is no project net. A job left without modes is infeasible.

    If `relaxed`, work of duration 0 may use what it gives in the same step, so the problem may have more schedules.
    With `every_operand`, those of which there is enough for all stay in it. Past the budget's cutoff it raises
    OutOfTime.
    """
    budget = budget or Budget()
    budget.check_cutoff()
    groups = firing_groups(net) if not lacks_of_presolve(net) else None
    if groups is None or not _plain_finish(net):
        return None
    ordered = not all(_only_read(net, names) for names in net.instant_cycles)
    if ordered and not relaxed:
        return None
    groups.remove((net.finish,))
    try:
        grain = _grain(net) if coarsen and objective in REGULAR else 1
        problem = _Reduction(net, objective, groups, grain, every_operand, budget).problem
    except _NotAProject:
        return None
    problem.relaxed = ordered
    if prune:
        drop_unusable_modes(problem)
    return problem


def lacks_of_presolve(net: Net) -> str:
    """The features that keep a net from all the fast engines, as each works on a problem within its time windows."""
    return _PRESOLVED.lacks(net.features) or WINDOWED.lacks(net.features)


def _plain_finish(net: Net) -> bool:
    finish = net.transition[net.finish]
    busy = (
        finish.duration
        or finish.release
        or net.gives[finish.id]
        or finish.cost
        or finish.cash
        or finish.due is not None
    )
    return not busy and finish.least == finish.most == 1 and not any(net.place[p].operand for p in net.takes[finish.id])


def _only_read(net: Net, names: list[str]) -> bool:
    """Whether these transitions do no more than look at a data store."""
    needs = ((name, place, weight) for name in names for place, weight in net.instant_needs[name].items())
    return all(not net.place[p].operand and net.gives[name].get(p) == weight for name, p, weight in needs)


def _grain(net: Net) -> int:
    """If all the times that limit a schedule share a factor, some best schedule does too."""
    if net.calendars or not _COARSENED.covers(net.features):
        return 1
    times = [t.duration for t in net.transitions] + [step for lag in net.lags for step in (lag.least, lag.most) if step]
    for record, items in ((Task, net.transitions), (Operand, net.places)):
        for field in fields_of(record):
            if field.role is Role.LIMITS and field.name in net.features:
                times += [time for item in items for time in times_in(field, getattr(item, field.name))]
    return math.gcd(*times) or 1


class _Reduction:
    def __init__(
        self, net: Net, objective: Objective, groups: list[Group], grain: int, every_operand: bool, budget: Budget
    ) -> None:
        self.net, self.groups, self.grain, self.every_operand = net, groups, grain, every_operand
        self.job = {name: index for index, group in enumerate(groups) for name in group}
        self.expiries = {place.id: place.expires for place in net.places if place.expires is not None}
        self.modes = {name: self._mode(net.transition[name]) for name in self.job}
        deadline = NEVER if net.deadline is None else net.deadline // grain
        jobs = [[self.modes[name] for name in group] for group in groups]
        self.problem = Problem(net, objective, jobs, [], [], [], deadline, grain)
        for place in net.places:
            budget.check_cutoff()
            self._add_place(place)
        if net.is_interrupted:
            add_holds(self.problem, self.modes)
            for place in net.places:
                add_changeovers(self.problem, self.modes, place)
        successors: dict[int, list[int]] = {index: [] for index in range(len(groups))}
        for precedence in self.problem.precedences:
            successors[precedence.source].append(precedence.target)
        if len(topological(successors)) < len(groups):
            raise _NotAProject  # a deadlock, which the general route explains
        self._add_waits()
        self.problem.precedences = list(dict.fromkeys(self.problem.precedences))
        self.problem.plain_precedences = len(self.problem.precedences)
        self._add_lags()

    def _mode(self, t: Transition) -> JobMode:
        grain = self.grain
        limits = [NEVER, *([] if t.deadline is None else [last_start(t.calendar, t.deadline, t.duration) // grain])]
        if self.expiries:
            used = [*self.net.takes[t.id], *(hold.operand for hold in t.holds)]
            limits += [(self.expiries[place] - 1) // grain for place in used if place in self.expiries]
        periods = t.blackouts if t.duration else ()
        blackouts = sorted((begin // grain, end // grain) for begin, end in periods if begin < end) if periods else []
        earliest = max(0, t.release or 0) // grain
        return JobMode(
            t, t.duration // grain, {}, {}, {}, earliest, min(limits), blackouts, t.calendar, (), t.may_split
        )

    def _supply(self, place: Place) -> Supply:
        changes = [
            (0, place.initial),
            *((max(0, step) // self.grain, tokens) for step, tokens in place.changes),
        ]
        return Supply(place.id, list(({0: 0} | dict(profile(changes))).items()))

    def _by_job(self, weights: dict[str, int]) -> dict[int, int]:
        """The most that each job moves."""
        most: dict[int, int] = {}
        for name, weight in weights.items():
            if name in self.job:
                most[self.job[name]] = max(weight, most.get(self.job[name], 0))
        return most

    def _with_holds(self, place: Place) -> dict[str, int]:
        """The most that each transition has of a place at once."""
        if place.id not in self.net.interrupted_users:
            return self.net.takers[place.id]
        most = dict(self.net.takers[place.id])
        for name in self.net.interrupted_users[place.id]:
            held = (hold.amount for hold in self.net.transition[name].holds if hold.operand == place.id)
            most[name] = most.get(name, 0) + max(held, default=0)
        return most

    def _add_place(self, place: Place) -> None:
        takers, givers = self.net.takers[place.id], self.net.givers[place.id]
        needs = self._by_job(self._with_holds(place))
        if place.operand and place.final is not None:
            raise _NotAProject
        lowest = min(amount for _, amount in self._supply(place).levels) if place.changes else place.initial
        if lowest < 0:
            raise _NotAProject
        scarce = sum(needs.values()) > lowest or bool(needs and place.operand and self.every_operand)
        if place.id in self.net.pools:
            if needs and (scarce or self.problem.objective == "levelling"):
                self._add_pool(self._supply(place), takers)
            return
        if self.problem.objective == "levelling" and needs and place.id in self.net.levelled:
            # More of it is produced, so a stock limits it. This pool only measures its use.
            self._add_pool(Supply(place.id, [(0, sum(needs.values()))]), takers)
        if scarce and not (not place.operand and self._add_precedences(place, needs)):
            index = len(self.problem.stocks)
            self.problem.stocks.append(self._supply(place))
            for name in takers.keys() & self.job.keys():
                self.modes[name].takes[index] = takers[name]
            for name in givers.keys() & self.job.keys():
                self.modes[name].gives[index] = givers[name]

    def _add_pool(self, supply: Supply, takers: dict[str, int]) -> None:
        for name, weight in takers.items():
            if name in self.job and self.modes[name].duration:
                self.modes[name].holds[len(self.problem.pools)] = weight
        self.problem.pools.append(supply)

    def _add_precedences(self, place: Place, needs: dict[int, int]) -> bool:
        """A place is precedence if its takers cannot do without any of its givers."""
        takers = self.net.takers[place.id]
        readers = {name for name in self.net.givers[place.id] if name in takers}
        gifts = self._by_job({t: w for t, w in self.net.givers[place.id].items() if t not in readers})
        if readers:
            if takers.keys() - readers:
                raise _NotAProject
            if any(self.net.transition[name].duration for name in readers):
                return False
            if place.initial >= max(needs.values()):
                return True
        supply = place.initial + sum(gifts.values())
        if gifts and supply - min(gifts.values()) < min(needs.values()) and supply >= max(needs.values()):
            self.problem.precedences += [Precedence(source, target) for source in gifts for target in needs]
            return True
        if readers:
            raise _NotAProject
        return False

    def _add_waits(self) -> None:
        for transition in self.net.transitions:
            for target in self._jobs_of((transition.id,)) if transition.after else ():
                self.problem.precedences += [Precedence(source, target) for source in self._jobs_of(transition.after)]

    def _add_lags(self) -> None:
        found = (p for lag in self.net.lags for p in precedences(lag, self._jobs_of))
        self.problem.precedences += [p._replace(lag=p.lag // self.grain, maximal=False) for p in found]

    def _jobs_of(self, names: tuple[str, ...]) -> list[int]:
        """The jobs that these transitions make up. What binds only some of a job's modes is no precedence."""
        jobs = list(dict.fromkeys(self.job[name] for name in names if name in self.job))
        listed = set(names)
        if self.net.finish in listed or not all(listed.issuperset(self.groups[job]) for job in jobs):
            raise _NotAProject
        return jobs


def _fits(mode: JobMode, highest: list[int]) -> bool:
    whole = all(amount <= highest[pool] for pool, amount in mode.holds.items())
    return whole and all(mode.needed_for(stint) <= highest[stint.pool] for stint in mode.stints)


def drop_unusable_modes(problem: Problem) -> None:
    """Drop the modes that need more than there ever is, or than the other jobs leave of a stock."""
    if not _PRUNED.covers(problem.net.features):
        return
    highest = [pool.highest for pool in problem.pools]
    for job in problem.jobs:
        job[:] = [m for m in job if m.earliest <= m.latest and _fits(m, highest)]
    changed = bool(problem.stocks)
    while changed and all(problem.jobs):
        changed = False
        for index, stock in enumerate(problem.stocks):
            uses = [[m.takes.get(index, 0) - m.gives.get(index, 0) for m in job] for job in problem.jobs]
            spare = stock.levels[-1][1] - sum(min(use, default=0) for use in uses)
            for job, use in zip(problem.jobs, uses, strict=True):
                if use and max(use) - min(use) > spare:
                    job[:] = [mode for mode, amount in zip(job, use, strict=True) if amount - min(use) <= spare]
                    changed = True
