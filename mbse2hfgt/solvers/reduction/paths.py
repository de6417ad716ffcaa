"""Longest paths along the precedences, one cycle structure after the other."""

from __future__ import annotations

from collections.abc import Iterable

Arcs = list[list[tuple[int, int]]]  # for each job: (other job, least time between their starts)


def lengthen(times: list[int], arcs: Arcs, structures: Iterable[list[int]]) -> bool:
    """Raise the times, in place, until every arc holds. False if a cycle makes them endless.

    No arc may lead to an earlier structure.
    """
    for structure in structures:
        if len(structure) > 1 and not _settle(times, arcs, structure):
            return False
        for job in structure:
            time = times[job]
            for other, gap in arcs[job]:
                if time + gap > times[other]:
                    if other == job:
                        return False
                    times[other] = time + gap
    return True


def _settle(times: list[int], arcs: Arcs, structure: list[int]) -> bool:
    """Sweep to and fro, so that a path takes one sweep for each time that it turns round."""
    inside, stale, sweep = set(structure), set(structure), list(structure)
    raised_by: dict[int, int] = {}
    while stale:
        for job in sweep:
            if job in stale:
                stale.remove(job)
                time = times[job]
                for other, gap in arcs[job]:
                    if time + gap > times[other] and other in inside:
                        times[other], raised_by[other] = time + gap, job
                        stale.add(other)
        if _runs_in_a_circle(raised_by):
            return False
        sweep.reverse()
    return True


def _runs_in_a_circle(raised_by: dict[int, int]) -> bool:
    """Jobs that have raised each other in a circle lie on a cycle of positive length."""
    walk_of: dict[int, int] = {}
    for first in raised_by:
        job = first
        while job in raised_by and job not in walk_of:
            walk_of[job] = first
            job = raised_by[job]
        if walk_of.get(job) == first:
            return True
    return False
