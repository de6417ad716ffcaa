"""A lower bound on the makespan from the changeovers of an operand."""

from __future__ import annotations

from collections.abc import Iterator

from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem

_MOST_ORDERED = 10  # families


def changeover_bounds(problem: Problem, sides: list[tuple[int, int]]) -> Iterator[int]:
    """Its users work one at a time, and it has to change to each of their families but the first.

    `sides` has the least time before and after each job.
    """
    net = problem.net
    for place in net.places if "changeovers" in net.features else ():
        times, users = changeover_times(place), {user.id for user in changeover_users(net, place)}
        jobs = [j for j, job in enumerate(problem.jobs) if all(mode.transition.id in users for mode in job)]
        # The branches of a decision are the modes of one job, whose family is then open.
        certain = (j for j in jobs if len({mode.transition.family for mode in problem.jobs[j]}) == 1)
        if families := list(dict.fromkeys(problem.jobs[j][0].transition.family for j in certain)):
            between = [[times.get((one, other), 0) // problem.grain for other in families] for one in families]
            work = sum(min(mode.duration for mode in problem.jobs[j]) for j in jobs)
            yield min(sides[j][0] for j in jobs) + work + _through_all(between) + min(sides[j][1] for j in jobs)


def _through_all(times: list[list[int]]) -> int:
    """No walk that visits every family takes less time."""
    families = range(len(times))
    if len(times) > _MOST_ORDERED:
        arrivals = [min(times[one][other] for one in families if one != other) for other in families]
        return sum(arrivals) - max(arrivals)
    for between in families:
        times = [[min(row[other], row[between] + times[between][other]) for other in families] for row in times]
    walks = {(1 << family, family): 0 for family in families}  # by those visited and the last
    for _ in families[1:]:
        longer: dict[tuple[int, int], int] = {}
        for (visited, last), time in walks.items():
            for other in (other for other in families if not visited >> other & 1):
                key = visited | 1 << other, other
                longer[key] = min(time + times[last][other], longer.get(key, time + times[last][other]))
        walks = longer
    return min(walks.values())
