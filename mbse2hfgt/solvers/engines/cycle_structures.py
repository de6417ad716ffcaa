"""Schedules under maximal lags, built one cycle structure at a time.

Jobs that lags tie into a circle are placed together and with nothing between them. Where they do not fit, they move
on as a whole until they do, so that a schedule is found if each structure has one by itself.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.timeline import Need, Timeline, earliest_fit
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Schedule

_ORDERS = 30  # tried for each structure
_SHIFTS = 20  # in each order, beside one for each job


class Structures:
    def __init__(self, serial: Serial, rng: random.Random) -> None:
        self.serial, self.problem, self.random = serial, serial.problem, rng
        arcs = {job: [other for other, _ in own] for job, own in enumerate(serial.windows.successors)}
        self.blocks = serial.windows.structures
        self._block = {job: number for number, block in enumerate(self.blocks) for job in block}
        self._next = [{self._block[k] for j in block for k in arcs[j]} - {n} for n, block in enumerate(self.blocks)]

    def build(self, keys: Sequence[float], modes: list[int], budget: Budget) -> Schedule | None:
        """Structures with lower keys go first."""
        schedule, timeline = Schedule([-NEVER] * len(modes), list(modes)), Timeline(self.serial.packing)
        waiting = [0] * len(self.blocks)
        for number in (number for following in self._next for number in following):
            waiting[number] += 1
        rank = [(min(keys[job] for job in block), number) for number, block in enumerate(self.blocks)]
        ready, unsupplied = [entry for entry in rank if not waiting[entry[1]]], list[int]()
        heapify(ready)
        while ready and budget.left:
            number = heappop(ready)[1]
            if not self._settle(self.blocks[number], keys, schedule, timeline, budget):
                if not self.problem.flowing:
                    return None
                unsupplied.append(number)  # it may have to wait for what others produce
                continue
            produces = any(self.problem.jobs[job][schedule.modes[job]].gives for job in self.blocks[number])
            while produces and unsupplied:
                heappush(ready, rank[unsupplied.pop()])
            for other in self._next[number]:
                waiting[other] -= 1
                if not waiting[other]:
                    heappush(ready, rank[other])
        whole = min(schedule.starts, default=0) >= 0
        return schedule if whole and self.problem.makespan(schedule) <= self.problem.deadline else None

    def _settle(
        self, block: list[int], keys: Sequence[float], schedule: Schedule, timeline: Timeline, budget: Budget
    ) -> bool:
        windows, jobs, kept = self.serial.windows, self.problem.jobs, {job: schedule.modes[job] for job in block}
        scale = sum(windows.longest[job] for job in block) / len(block)
        for attempt in range(_ORDERS if len(block) > 1 else 1):
            noisy = {job: keys[job] + self.random.gauss(0, scale * attempt / 4) for job in block}
            order, floors = self._ordered(noisy), {job: windows.heads[job] for job in block}
            for _ in range(_SHIFTS + len(block)):
                raised = self._placed(order, floors, schedule, timeline)
                if not (raised and budget.left):
                    break
                floors |= raised
            if raised == {} or not budget.left:
                return raised == {}
            # A mode may be too long for its lags. Another will do if it takes the same from the stocks.
            for job in block:
                own = jobs[job][kept[job]]
                like = [
                    (m.duration, n) for n, m in enumerate(jobs[job]) if (m.takes, m.gives) == (own.takes, own.gives)
                ]
                schedule.modes[job] = self.random.choice([*like, min(like)])[1]
        return False

    def _ordered(self, keys: dict[int, float]) -> list[int]:
        follows = {job: [other for other in self.serial.follows[job] if other in keys] for job in keys}
        waiting = dict.fromkeys(keys, 0)
        for other in (other for others in follows.values() for other in others):
            waiting[other] += 1
        ready, order = sorted((keys[job], job) for job in keys if not waiting[job]), []
        while ready:
            order.append(heappop(ready)[1])
            for other in follows[order[-1]]:
                waiting[other] -= 1
                if not waiting[other]:
                    heappush(ready, (keys[other], other))
        return order

    def _placed(
        self, order: list[int], floors: dict[int, int], schedule: Schedule, timeline: Timeline
    ) -> dict[int, int] | None:
        """Nothing if they are placed. Else they are taken out again: later starts to try, or None if there are none."""
        serial, starts, modes = self.serial, schedule.starts, schedule.modes
        raised: dict[int, int] | None = None
        for job in order:
            mode, need = self.problem.jobs[job][modes[job]], serial.needs[job][modes[job]]
            least = max(floors[job], mode.earliest, *(serial.least_start(p, starts, modes) for p in serial.before[job]))
            start = earliest_fit(timeline, least, mode, need)
            if start is None or start > mode.latest:
                break
            starts[job] = start
            timeline.take(start, mode.finish(start) - start, need)
        else:
            asked = ((serial.least_start(p, starts, modes), job) for job in order for p in serial.before[job])
            raised = {job: least for least, job in sorted(asked) if least > starts[job]}
        for job in order if raised != {} else ():
            if starts[job] >= 0:
                length = self.problem.jobs[job][modes[job]].finish(starts[job]) - starts[job]
                timeline.take(starts[job], length, Need(*(-amount for amount in serial.needs[job][modes[job]])))
            starts[job] = -NEVER
        return raised
