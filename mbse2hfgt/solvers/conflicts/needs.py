"""What work needs of an operand beside its arcs, and how much of one its changeovers allow."""

from __future__ import annotations

from mbse2hfgt.hfgt.interruptions import smallest_rivals
from mbse2hfgt.hfgt.net import Net, Place, Transition
from mbse2hfgt.project.network import Hold


def holds_on(transition: Transition, operand: str) -> list[Hold]:
    return [hold for hold in transition.holds if hold.operand == operand]


def largest_hold(transition: Transition, operand: str) -> int:
    """Its holds on one operand do not overlap, so they never add up."""
    return max((hold.amount for hold in holds_on(transition, operand)), default=0)


def hold_times(net: Net, hold: Hold) -> str:
    return f"from {net.scale.show(hold.offset)} to {net.scale.show(hold.offset + hold.duration)} of its work"


def room_to_grow(net: Net, place: Place) -> int | None:
    """How much more of it there can be before two users of its changeovers fit at once. None for no limit."""
    rivals = smallest_rivals(net, place)
    return None if rivals is None else max(0, sum(net.takers[place.id][t.id] for t in rivals) - 1 - place.highest)
