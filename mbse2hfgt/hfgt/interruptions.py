"""Split work, part-time holds and changeovers: what they come to, and which combinations a net may have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Net, Place, Transition
from mbse2hfgt.project.network import Hold


class Stage(NamedTuple):
    """Steps of a transition's work in which it holds the same amounts of the pools."""

    duration: int
    amounts: dict[str, int]


def lent_throughout(net: Net, transition: Transition) -> dict[str, int]:
    """What its arcs take of the pools. It has that for as long as it works."""
    return {place: amount for place, amount in net.takes[transition.id].items() if place in net.pools}


def stages(net: Net, transition: Transition) -> list[Stage]:
    edges = {edge for hold in transition.holds for edge in (hold.offset, hold.offset + hold.duration)}
    found = []
    for begin, end in pairwise(sorted({0, *edges, transition.duration})):
        amounts = lent_throughout(net, transition)
        for hold in transition.holds:
            if hold.offset <= begin < hold.offset + hold.duration:
                amounts[hold.operand] = amounts.get(hold.operand, 0) + hold.amount
        found.append(Stage(end - begin, amounts))
    return found


def holds_within(holds: Iterable[Hold], begin: int, end: int) -> list[Hold]:
    """What falls into these steps of the work, with the offsets counted from `begin`."""
    shares = ((hold, max(begin, hold.offset), min(end, hold.offset + hold.duration)) for hold in holds)
    return [
        Hold(hold.operand, hold.amount, first - begin, last - first) for hold, first, last in shares if first < last
    ]


def changeover_times(place: Place) -> dict[tuple[str, str], int]:
    """By the family before and the family after."""
    return {(own.source, own.target): own.duration for own in place.changeovers if own.duration}


def changeover_users(net: Net, place: Place) -> list[Transition]:
    """The work that its changeovers apply to. Work of duration 0 does not occupy an operand."""
    families = {family for pair in changeover_times(place) for family in pair}
    takers = (net.transition[name] for name in net.takers[place.id]) if families else ()
    return [taker for taker in takers if taker.duration and taker.family in families]


class RefusedCombination(InputError):
    """It knows the field at fault and whose that is, so that a reader can say where the file states it."""

    subject: Transition | Place
    key: str


def check_combinations(net: Net) -> None:
    """Refuse what has no clear meaning, by name."""
    for subject, key, faults in _checks(net) if net.is_interrupted else ():
        for cause, remedy in faults:
            error = RefusedCombination(cause, remedy)
            error.subject, error.key = subject, key
            raise error


def _checks(net: Net) -> Iterator[tuple[Transition | Place, str, Iterator[tuple[str, str]]]]:
    for transition in net.transitions:
        yield transition, "holds", _of_holds(net, transition)
        yield transition, "split", _of_split(net, transition)
    for place in net.places:
        yield place, "changeovers", _of_repeats(place)
        if changeover_times(place):
            yield place, "changeovers", _of_changeovers(net, place)


def _of_split(net: Net, transition: Transition) -> Iterator[tuple[str, str]]:
    for place in net.takes[transition.id] if transition.may_split else ():
        if net.place[place].renewable and place not in net.pools:
            yield (
                f"{transition.activity!r} may be split, and uses {place!r}, of which some activity produces more",
                "Give the operand `changes` in place of producing it, or leave `split` out",
            )


def _of_repeats(place: Place) -> Iterator[tuple[str, str]]:
    times: dict[tuple[str, str], int] = {}
    for own in place.changeovers:
        if times.setdefault((own.source, own.target), own.duration) != own.duration:
            yield f"{place.id!r} has two changeovers from {own.source!r} to {own.target!r}", "Keep one of them"


def _of_holds(net: Net, transition: Transition) -> Iterator[tuple[str, str]]:
    who, ends = repr(transition.activity), dict[str, int]()
    for hold in sorted(transition.holds, key=lambda hold: hold.offset):
        name, end = hold.operand, hold.offset + hold.duration
        if name not in net.place:
            yield f"{who} holds the unknown operand {name!r}", suggest(name, net.place)
        if name not in net.pools or net.place[name].renewable is False:
            yield f"{who} holds {name!r}, which is used up or produced", "Hold only operands that come back unchanged"
        if hold.offset < 0 or hold.duration < 1 or hold.amount < 1 or end > transition.duration:
            yield (
                f"{who} holds {name!r} from {net.scale.show(hold.offset)} to {net.scale.show(end)} of its work, "
                f"which lasts {net.scale.show(transition.duration)}",
                "Give a positive amount and duration that lie within the activity, in each of its modes",
            )
        if hold.offset < ends.get(name, 0):
            yield f"Two holds of {who} on {name!r} overlap", "Give one hold with their sum where they do"
        if any(transition.family in pair for pair in changeover_times(net.place[name])):
            yield (
                f"{who} holds {name!r} for part of its time, and has a family for which that has changeovers",
                "Make that part an activity of its own",
            )
        ends[name] = end


def _of_changeovers(net: Net, place: Place) -> Iterator[tuple[str, str]]:
    if place.id not in net.pools or place.renewable is False:
        yield f"{place.id!r} has changeovers, but is used up or produced", "Give them only to a renewable operand"
    users, amounts = changeover_users(net, place), net.takers[place.id]
    for user in users:
        if user.may_split:
            yield (
                f"{user.activity!r} may be split, and has a family for which {place.id!r} has changeovers",
                "Leave `split` out, or make each part an activity of its own",
            )
    if (rivals := smallest_rivals(net, place)) and sum(amounts[user.id] for user in rivals) <= place.highest:
        one, other = (repr(user.activity) for user in rivals)
        who = f"two runs of {one}" if one == other else f"{one} and {other}"
        yield (
            f"{place.id!r} has changeovers, but {who} can use it at once",
            "Make each unit an operand of its own, and give the activities a mode for each",
        )


def smallest_rivals(net: Net, place: Place) -> tuple[Transition, Transition] | None:
    """The two users of its changeovers that need least of it together. Work that may run again is its own rival."""
    users = sorted(changeover_users(net, place), key=lambda user: net.takers[place.id][user.id])
    if not users:
        return None
    most = 1 if users[0].most == 1 else firing_bounds(net)[users[0].id]
    others = (user for user in users if user.activity != users[0].activity or most is None or most > 1)
    return next(((users[0], other) for other in others), None)
