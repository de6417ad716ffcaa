"""What a Gantt chart shows of a run beside its bar: when it holds an operand, and the changeovers before it."""

from __future__ import annotations

from collections import defaultdict
from typing import Literal, NamedTuple

from mbse2hfgt.base.time.parts import during
from mbse2hfgt.control.slack.changeovers import changeovers_made
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.report.naming import place_name, units


class Extra(NamedTuple):
    kind: Literal["hold", "changeover"]
    begin: int
    end: int
    what: str


def extras(replay: Replay) -> dict[Firing, list[Extra]]:
    """A changeover is shown from the finish of the earlier activity, which is the soonest that it can be done."""
    net, found = replay.net, defaultdict[Firing, list[Extra]](list)
    if not net.is_interrupted:
        return {}
    for name, before, after, duration in changeovers_made(replay):
        first, second = (net.transition[firing.transition].family for firing in (before, after))
        begin, what = replay.finish(before), f"{place_name(net.place[name])} from {first} to {second}"
        found[after].append(Extra("changeover", begin, begin + duration, what))
    for firing in replay.firings:
        transition = net.transition[firing.transition]
        for hold in transition.holds:
            place = net.place[hold.operand]
            what = f"{units(hold.amount, place.parts)}\xa0×\xa0{place_name(place)}"
            stretches = during(transition.calendar, replay.parts(firing), hold.offset, hold.duration)
            found[firing] += [Extra("hold", begin, end, what) for begin, end in stretches]
    return dict(found)
