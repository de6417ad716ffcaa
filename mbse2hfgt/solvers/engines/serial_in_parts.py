"""Serial schedule generation for split work and stints."""

from __future__ import annotations

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.solvers.engines.placing import Placing
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.engines.timeline import Timeline
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, Problem, Schedule
from mbse2hfgt.solvers.reduction.windows import Windows


def serial_for(problem: Problem, windows: Windows) -> Serial:
    return (SerialInParts if problem.net.is_interrupted else Serial)(problem, windows)


class SerialInParts(Serial):
    """Split work fills every gap from its earliest start on, unless it is to stay `whole`."""

    def __init__(self, problem: Problem, windows: Windows) -> None:
        super().__init__(problem, windows)
        self.placings = [[Placing(mode, self.packing) for mode in job] for job in problem.jobs]
        self.whole = False
        self._parts: dict[int, Parts] = {}

    def least_start(self, p: Precedence, starts: list[int], modes: list[int]) -> int:
        if starts[p.source] < 0:  # it is not placed yet
            return -NEVER
        finish = self._parts[p.source][-1][1]
        return p.least_start_after(starts[p.source], finish, self.problem.jobs[p.target][modes[p.target]])

    def _place(self, timeline: Timeline, job: int, mode: int, least: int) -> int | None:
        placing = self.placings[job][mode]
        parts = placing.earliest(timeline, least, placing.mode.duration if self.whole else 1)
        if parts is None:
            return None
        self._parts[job] = parts
        return parts[0][0] if parts[-1][1] <= placing.mode.last_finish else NEVER + 1

    def _take(self, timeline: Timeline, job: int, mode: int, start: int) -> None:
        self.placings[job][mode].take(timeline, self._parts[job])

    def _schedule(self, starts: list[int], modes: list[int]) -> Schedule:
        return Schedule(starts, modes, {job: parts for job, parts in self._parts.items() if len(parts) > 1})
