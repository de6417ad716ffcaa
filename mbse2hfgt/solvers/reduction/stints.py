"""Part-time holds and changeovers as stints: times for which a job has some of a pool, apart from its whole run."""

from __future__ import annotations

from collections.abc import Mapping

from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Place
from mbse2hfgt.solvers.reduction.scheduling_problem import JobMode, Problem, Stint, Supply


def add_holds(problem: Problem, modes: Mapping[str, JobMode]) -> None:
    """`modes` are by their transitions. A hold on an operand of which there is plenty is left out."""
    number = {pool.id: index for index, pool in enumerate(problem.pools)}
    for mode in modes.values():
        for hold in mode.transition.holds:
            if hold.operand in number:
                times = hold.offset // problem.grain, hold.duration // problem.grain
                mode.stints += (Stint(number[hold.operand], hold.amount, *times),)


def add_changeovers(problem: Problem, modes: Mapping[str, JobMode], place: Place) -> None:
    """Each family gets a pool that says that the operand is ready for it.

    A user of that family needs all of the pool, and the users before it keep a token each until the changeover is over.
    """
    times = changeover_times(place)
    users = [user for user in changeover_users(problem.net, place) if user.id in modes]  # the others never fire
    for family in dict.fromkeys(user.family for user in users):
        lengths = {user.id: times[user.family, family] for user in users if (user.family, family) in times}
        if not lengths:
            continue
        # Users finish one at a time, so that no more changeovers than this are under way at once.
        pool, tokens = len(problem.pools), min(len(lengths), max(lengths.values()) // problem.grain)
        problem.pools.append(Supply(f"{place.id}, ready for {family}", [(0, tokens)]))
        for user in users:
            mode = modes[user.id]
            if user.family == family:
                mode.holds[pool] = tokens
            if user.id in lengths:
                mode.stints += (Stint(pool, 1, 0, lengths[user.id] // problem.grain, after=True),)
