"""Calendars and flowing stocks as the kernel keeps them. A problem with neither gets a smaller kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbse2hfgt.base.time.working import Working
from mbse2hfgt.solvers.engines.search.pools import Array, offsets
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Problem

FAR = 2**62


class Extras(NamedTuple):
    calendar: Array  # by mode, or -1
    arc_calendar: Array
    stretch_from: Array  # by calendar; its stretches of work have a begin, an end and the work before them
    stretch_begin: Array
    stretch_end: Array
    stretch_before: Array
    repeats: Array  # by calendar: from which step, after how many steps, and the same two in work
    draws: Array  # by mode and flowing stock: what it takes at its start
    yields: Array
    supplied: Array  # by flowing stock: the steps at which it changes, and its levels from then on; FAR ends them
    supply: Array  # the same as a pass has left it
    supply_ends: Array

    def for_thread(self) -> Extras:
        return self._replace(supply=self.supply.copy(), supply_ends=self.supply_ends.copy())


def encode_extras(problem: Problem, modes: list[JobMode], arcs: list[Working | None]) -> Extras | None:
    calendars, flowing = sorted(problem.net.calendars, key=lambda calendar: calendar.name), problem.flowing
    if not (calendars or flowing or problem.net.is_interrupted):  # the kernel for interruptions takes any problem
        return None
    number = {calendar: index for index, calendar in enumerate([None, *calendars], -1)}
    levels, shape = [problem.stocks[stock].levels for stock in flowing], (len(modes), len(flowing))
    supplied = np.full((len(flowing), 2, max(map(len, levels), default=0) + 2 * len(problem.jobs) + 1), FAR, np.int64)
    for rows, pairs in zip(supplied, levels, strict=True):
        rows[:, : len(pairs)] = np.transpose(pairs)
    return Extras(
        calendar=np.array([number[mode.calendar] for mode in modes], np.int64),
        arc_calendar=np.array([number[calendar] for calendar in arcs], np.int64),
        stretch_from=offsets(calendar.stretches for calendar in calendars),
        stretch_begin=np.array([begin for c in calendars for begin in c.begins], np.int64),
        stretch_end=np.array([end for c in calendars for _, end in c.stretches], np.int64),
        stretch_before=np.array([work for c in calendars for work in c.before], np.int64),
        repeats=np.array([(c.settled, c.period, c.lead, c.per_period) for c in calendars], np.int64).reshape(-1, 4),
        draws=np.array([[mode.takes.get(s, 0) for s in flowing] for mode in modes], np.int64).reshape(shape),
        yields=np.array([[mode.gives.get(s, 0) for s in flowing] for mode in modes], np.int64).reshape(shape),
        supplied=supplied,
        supply=supplied.copy(),
        supply_ends=np.zeros(len(flowing), np.int64),
    )
