"""Placing split work and stints on a timeline."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.working import Stretch, last_start, moved, resumed, worked
from mbse2hfgt.solvers.engines.timeline import Need, Packing, Timeline, earliest_fit
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode


class Placing:
    """Finds room for one mode, and takes it."""

    def __init__(self, mode: JobMode, packing: Packing) -> None:
        self.mode, self._packing = mode, packing
        self._whole, self._stocks = packing.need(mode), packing.need(replace(mode, holds={}))
        self._stints = [(stint, packing.holding({stint.pool: mode.needed_for(stint)})) for stint in mode.stints]
        self._stages = [(length, packing.holding(amounts)) for length, amounts in mode.stages()] if mode.split else []

    def earliest(self, timeline: Timeline, least: int, shortest: int = 1) -> Parts | None:
        """As early as it can from `least` on, passing over gaps in which less than `shortest` steps would be done."""
        if not self.mode.split or shortest >= self.mode.duration:
            return self._in_one_part(timeline, least)
        while parts := self._in_parts(timeline, least, shortest):
            start, finish = parts[0][0], parts[-1][1]
            supplied = timeline.first_fit(start, finish - start, self._stocks, once=True)
            if supplied is None or supplied == start:
                return None if supplied is None else parts
            least = supplied
        return None

    def take(self, timeline: Timeline, parts: Parts, sign: int = 1) -> None:
        start, finish = parts[0][0], parts[-1][1]
        timeline.take(start, finish - start, Need(*(sign * amount for amount in self._stocks)))
        for pool, amount, (begin, end) in self.mode.loans(parts):
            timeline.take(begin, end - begin, self._packing.holding({pool: sign * amount}))

    def _in_one_part(self, timeline: Timeline, least: int) -> Parts | None:
        mode = self.mode
        while (start := earliest_fit(timeline, least, mode, self._whole)) is not None:
            parts = ((start, mode.finish(start)),)
            for stint, need in self._stints:
                (window,) = stint.stretches(mode, parts)
                if shortage := timeline.shortage(*window, need):
                    if shortage[1] == NEVER:
                        return None
                    before = mode.duration if stint.after else stint.offset
                    least = max(start + 1, last_start(mode.calendar, shortage[1], before))
                    break
            else:
                return parts
        return None

    def _in_parts(self, timeline: Timeline, time: int, shortest: int) -> Parts | None:
        calendar, parts = self.mode.calendar, list[Stretch]()
        for length, need in self._stages:
            left = length
            while left:
                time = resumed(calendar, time)
                obstacle = self._obstacle(timeline, time, moved(calendar, time, left), need)
                done = worked(calendar, obstacle[0]) - worked(calendar, time) if obstacle else left
                goes_on = bool(parts) and resumed(calendar, parts[-1][1]) == time
                goes_on = goes_on and not self._obstacle(timeline, parts[-1][1], time, need)
                if done and (goes_on or done >= min(left, shortest)):
                    parts.append((parts.pop()[0] if goes_on else time, moved(calendar, time, done)))
                    left -= done
                time = obstacle[1] if obstacle else parts[-1][1]
                if time == NEVER:
                    return None
        return tuple(parts)

    def _obstacle(self, timeline: Timeline, begin: int, end: int, need: Need) -> Stretch | None:
        """The first shortage or blackout in this time."""
        found = [(max(begin, first), last) for first, last in self.mode.blackouts if max(begin, first) < min(end, last)]
        return min(filter(None, [timeline.shortage(begin, end, need), *found]), default=None)
