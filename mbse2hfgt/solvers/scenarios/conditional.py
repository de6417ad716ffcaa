"""All scenarios of one round in one CP-SAT model, in which each action is an optional interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from ortools.sat.python import cp_model

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.scenarios.branching import Branching, Spot, Step
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.cpsat import solved
from mbse2hfgt.solvers.engines.cpsat_model import Listener, new_solver

Plan = dict[Step, Firing]  # the steps that fire


class Conditional:
    """It is a relaxation, as it leaves out lags, calendars, blackouts, holds, changeovers and when stocks are there.

    Unless `packed`, it only counts the work that each pool has to do, which gives a bound and good branches at once.
    No schedule in it is longer than `ceiling`. Each step must fire at most once.
    """

    def __init__(self, branching: Branching, ceiling: int, *, packed: bool) -> None:
        self.branching, self.net, self.ceiling = branching, branching.net, ceiling
        self.model = model = cp_model.CpModel()
        self.steps = [step for step in branching.forward if isinstance(step, Step) and not step.store]
        self.makespan = model.new_int_var(0, ceiling, "makespan")
        self.fires = {step: model.new_bool_var("") for step in self.steps}
        self.starts = {step: model.new_int_var(0, ceiling, "") for step in self.steps}
        self.ways: dict[str, Any] = {}
        self.ends: dict[Step, Any] = {}
        tails = branching.tails(lambda step: step.duration, min)
        # Only where every token is taken is the least way on from a step sure to come.
        all_taken = all(spot.strict or not spot.takers for spot in branching.spots.values())
        for step in self.steps:
            self._add_step(step, int(tails[step]) if all_taken else step.duration)
        for spot in branching.spots.values():
            self._add_spot(spot)
        self._add_waits()
        self.work = sum(self._add_pool(pool, packed=packed) for pool in sorted(self.net.pools))
        self._add_stocks()
        model.minimize(self.makespan)

    def _add_step(self, step: Step, tail: int) -> None:
        model, fires, start, first = self.model, self.fires[step], self.starts[step], step.ways[0]
        ways = [fires] if len(step.ways) == 1 else [model.new_bool_var("") for _ in step.ways]
        self.ways |= {way.id: chosen for way, chosen in zip(step.ways, ways, strict=True)}
        self.ends[step] = end = start + sum(way.duration * self.ways[way.id] for way in step.ways)
        if ways[1:]:
            model.add(sum(ways) == fires)
            model.add(end <= self.makespan).only_enforce_if(fires)
        model.add(start + tail <= self.makespan).only_enforce_if(fires)
        if first.release:
            model.add(start >= first.release).only_enforce_if(fires)
        if first.deadline is not None:
            model.add((self.makespan if step is self.branching.finish else end) <= first.deadline).only_enforce_if(
                fires
            )
        supplies = [self._supply(spot) for spot in step.takes if not spot.readers]
        if (first.least and first.activity not in self.net.repeats) or not supplies:
            model.add(fires == 1)
        elif not any(spot.strict for spot in step.takes if not spot.readers):
            model.add(fires >= sum(supplies) - len(supplies) + 1)

    def _givers(self, spot: Spot) -> list[Step]:
        loop = self.branching.loops.get(spot)
        return [giver for giver in spot.givers if giver in self.fires and not (loop and giver in loop.back)]

    def _supply(self, spot: Spot) -> Any:
        return int(spot.initial > 0) + sum(self.fires[giver] for giver in self._givers(spot))

    def _add_spot(self, spot: Spot) -> None:
        model, takers = self.model, [taker for taker in spot.takers if taker in self.fires]
        for step in self.branching.loops[spot].back if spot in self.branching.loops else ():
            model.add(self.fires[step] == 0)
        if spot.readers or not (takers or spot.strict):
            return
        taken = [self.fires[taker] for taker in takers]
        for share in taken if spot.even else [sum(taken)]:
            model.add(share == self._supply(spot) if spot.strict else share <= self._supply(spot))
        givers = self._givers(spot)
        for giver in givers:
            for taker in takers:
                # Where the one giver does not fire, nor does the taker, and then neither's time matters.
                rule = model.add(self.starts[taker] >= self.ends[giver])
                rule.only_enforce_if([self.fires[giver]] if givers[1:] else [])

    def _add_waits(self) -> None:
        for waiter, inside in self.branching.awaited.items():
            for step in (step for step in inside if step in self.fires and waiter in self.fires):
                rule = self.model.add(self.starts[waiter] >= self.ends[step])
                rule.only_enforce_if([self.fires[step], self.fires[waiter]])

    def _users(self, operand: str) -> Iterator[tuple[Step, Transition, int]]:
        amounts = self.net.takers[operand]
        return ((step, way, amounts[way.id]) for step in self.steps for way in step.ways if way.id in amounts)

    def _add_pool(self, pool: str, *, packed: bool) -> Any:
        """Returns its work, in thousandths of the time that it takes."""
        size, model = self.net.place[pool].highest, self.model
        users = [user for user in self._users(pool) if user[1].duration]
        for _, way, amount in users:
            if amount > size:
                model.add(self.ways[way.id] == 0)
        if packed:
            new = model.new_optional_fixed_size_interval_var
            intervals = [new(self.starts[step], way.duration, self.ways[way.id], "") for step, way, _ in users]
            model.add_cumulative(intervals, [amount for *_, amount in users], size)
        by_amount = defaultdict(list)
        for _, way, amount in users:
            by_amount[amount].append(way.duration * self.ways[way.id])
        times = {amount: sum(own) for amount, own in by_amount.items()}
        model.add(sum(amount * time for amount, time in times.items()) <= size * self.makespan)
        # What leaves less than `least` beside it counts as the whole pool, if all below `least` counts as nothing.
        for least in [size - amount + 1 for amount in sorted(times) if size < 2 * amount <= 2 * size][:6]:
            weights = {amount: size if amount > size - least else amount * (amount >= least) for amount in times}
            if 2 * least <= size + 1:
                model.add(sum(weights[amount] * time for amount, time in times.items()) <= size * self.makespan)
        return sum(1000 * amount // max(1, size) * time for amount, time in times.items())

    def _add_stocks(self) -> None:
        net = self.net
        for place in (place for place in net.places if place.operand and place.id not in net.pools):
            if net.givers[place.id].keys() <= self.ways.keys():
                given = sum(amount * self.ways[name] for name, amount in net.givers[place.id].items())
                there = place.initial + sum(max(0, tokens) for _, tokens in place.changes)
                self.model.add(sum(n * self.ways[way.id] for _, way, n in self._users(place.id)) <= there + given)

    def hint(self, plan: Plan, makespan: int) -> None:
        model, times = self.model, dict[Step, int]()
        model.add_hint(self.makespan, makespan)
        for step in self.steps:
            earlier = (giver for spot in step.takes for giver in self._givers(spot) if len(self._givers(spot)) == 1)
            ready = max((times[giver] for giver in earlier), default=0)
            name, start = plan.get(step, Firing("", ready))
            times[step] = start + (self.net.transition[name].duration if name else 0)
            model.add_hint(self.fires[step], bool(name))
            model.add_hint(self.starts[step], start)
            for way in step.ways if step.ways[1:] else ():
                model.add_hint(self.ways[way.id], way.id == name)

    def _plan(self, solution: Any) -> Plan:
        chosen = ((step, way) for step in self.steps for way in step.ways if solution.value(self.ways[way.id]))
        return {step: Firing(way.id, solution.value(self.starts[step])) for step, way in chosen}

    def solve(self, budget: Budget, threads: int, seed: int, found: Callable[[Plan], None]) -> Claim:
        solver = new_solver(budget, threads, seed)
        bounds = [-math.inf]
        solver.best_bound_callback = bounds.append
        status = solved(solver, self.model, budget, Listener(lambda solution: found(self._plan(solution))))
        if status in ("INFEASIBLE", "OPTIMAL"):
            bounds.append(solver.value(self.makespan) if status == "OPTIMAL" else math.inf)
        return Claim(min(max(bounds), self.ceiling + 1), Scope.RELAXED)

    def aim_at_little_work(self, makespan: int) -> None:
        """Among the branches that allow this makespan, look for those that leave the pools most room."""
        self.model.add(self.makespan <= makespan)
        self.model.minimize(self.work)
