"""The replay's checks of split work and changeovers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from mbse2hfgt.base.time.parts import Parts, work_in
from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Net, Place, Transition


def wrong_parts(net: Net, transition: Transition, parts: Parts, *, whole_duration: bool) -> Iterator[str]:
    """Work that has been seen to take another time need not add up to its `whole_duration`."""
    who, calendar, show = repr(transition.activity), transition.calendar, net.scale.show
    if len(parts) > 1 and not transition.split:
        yield f"{who} is done in {len(parts)} parts, but may not be split."
    if any(finish <= start for start, finish in parts) or any(one[1] > other[0] for one, other in pairwise(parts)):
        yield f"The parts of {who} are empty, overlap or are out of order."
    for start, finish in parts:
        if transition.reach(start) != start or transition.reach(finish - 1) != finish - 1:
            yield f"The part of {who} from {net.scale.when(start)} starts or ends when its calendar does not work."
    work = work_in(calendar, parts)
    if whole_duration and work != transition.duration:
        yield f"The parts of {who} last {show(work)} together, and not {show(transition.duration)}."


def missed_changeovers(net: Net, place: Place, runs: Iterable[tuple[str, int, int]]) -> Iterator[str]:
    """Runs are (transition, start, finish), in order. Each user is held against the last of every family before it."""
    times = changeover_times(place)
    users = {user.id: user for user in changeover_users(net, place)}
    last: dict[str, tuple[int, str]] = {}
    for user, start, end in ((users[name], start, end) for name, start, end in runs if name in users):
        for family, (finish, other) in last.items():
            needed = times.get((family, user.family), 0)
            if finish <= start < finish + needed:
                yield (
                    f"{user.activity!r} starts {net.scale.show(start - finish)} after {other!r} has finished, "
                    f"but {place.id!r} needs {net.scale.show(needed)} to change from {family!r} to {user.family!r}."
                )
        last[user.family] = end, user.activity
