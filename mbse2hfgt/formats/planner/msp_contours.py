"""How much of each resource split work, or work with part-time holds, has over its time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.time.parts import Parts, during, work_in
from mbse2hfgt.base.time.working import Working, moved, resumed
from mbse2hfgt.project.network import Task


class ContourLevel(NamedTuple):
    """The amount is the same from `begin` to `end`, between which lie `work` working steps."""

    begin: int
    end: int
    work: int
    amount: int


def contours(
    task: Task, renewable: Mapping[str, int], parts: Parts, calendar: Working | None
) -> dict[str, list[ContourLevel]]:
    """By operand: the levels from the task's start to its finish. Nothing, if all are even.

    Else even ones are stated too, or a reader would take the task for idle outside its holds.
    """
    if not (parts[1:] or task.holds):
        return {}
    changes: dict[str, Counter[int]] = defaultdict(Counter)
    loans = [(h.operand, h.amount, own) for h in task.holds for own in during(calendar, parts, h.offset, h.duration)]
    loans += [(name, amount, part) for name, amount in renewable.items() for part in parts]
    for name, amount, (begin, end) in loans:
        changes[name].update({begin: amount, end: -amount})
    return {name: _levels(own, parts, calendar) for name, own in changes.items()}


def _levels(changes: Counter[int], parts: Parts, calendar: Working | None) -> list[ContourLevel]:
    levels, amount = [], 0
    for begin, end in pairwise(sorted({parts[0][0], *changes, parts[-1][1]})):
        amount += changes[begin]
        if work := work_in(calendar, [(begin, end)]):
            levels.append(ContourLevel(resumed(calendar, begin), moved(calendar, begin, work), work, amount))
    return levels
