"""The changeovers in a schedule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Place
from mbse2hfgt.hfgt.replay import Firing, Replay


class Succession(NamedTuple):
    """`after` uses the operand later than `before`, and may start only `duration` after that has finished."""

    place: str
    before: Firing
    after: Firing
    duration: int


def users_in_order(replay: Replay, place: Place) -> list[Firing]:
    users = {user.id for user in changeover_users(replay.net, place)}
    return [firing for firing in replay.firings if firing.transition in users]


def successions(replay: Replay) -> Iterator[list[Succession]]:
    """For each use of an operand with changeovers: one with the last user of each family, the latest of them last."""
    for place in (place for place in replay.net.places if place.changeovers):
        times, last = changeover_times(place), dict[str, Firing]()
        for firing in users_in_order(replay, place):
            own = replay.net.transition[firing.transition].family
            yield [Succession(place.id, other, firing, times.get((family, own), 0)) for family, other in last.items()]
            last.pop(own, None)
            last[own] = firing


def changeovers_made(replay: Replay) -> Iterator[Succession]:
    """For each use, the changeover that ends last, unless it was over before the previous user had finished."""
    for own in filter(None, successions(replay)):
        longest = max(own, key=lambda each: replay.finish(each.before) + each.duration)
        if replay.finish(longest.before) + longest.duration > replay.finish(own[-1].before):
            yield longest
