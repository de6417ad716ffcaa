"""When interrupted work has its pools, counted from its start, so that it can be moved as a whole."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.base.time.parts import Parts, during
from mbse2hfgt.base.time.working import Stretch, Working, last_start, moved, resumed, worked
from mbse2hfgt.hfgt.interruptions import lent_throughout
from mbse2hfgt.hfgt.net import Net, Transition


class Piece(NamedTuple):
    """From `first` to `last` working steps of its calendar after a firing's start. The gaps between parts count too."""

    calendar: Working | None
    first: int
    last: int

    @staticmethod
    def of(calendar: Working | None, start: int, stretch: Stretch) -> Piece:
        return Piece(calendar, *(worked(calendar, time) - worked(calendar, start) for time in stretch))

    def at(self, start: int) -> Stretch:
        return resumed(self.calendar, moved(self.calendar, start, self.first)), moved(self.calendar, start, self.last)

    def start_for(self, end: int) -> int:
        """The firing's latest start by which this is over at that time."""
        return last_start(self.calendar, end, self.last)


class PoolStint(NamedTuple):
    """An amount of a pool, for one part or for one hold. `level` is all that the firing then has of the pool."""

    place: str
    amount: int
    level: int
    piece: Piece
    held: bool


def stints(net: Net, transition: Transition, parts: Parts) -> Iterator[PoolStint]:
    calendar, start, lent = transition.calendar, parts[0][0], lent_throughout(net, transition)
    for place, amount in lent.items():
        yield from (PoolStint(place, amount, amount, Piece.of(calendar, start, part), False) for part in parts)
    for hold in transition.holds:
        level = hold.amount + lent.get(hold.operand, 0)
        for stretch in during(calendar, parts, hold.offset, hold.duration):
            yield PoolStint(hold.operand, hold.amount, level, Piece.of(calendar, start, stretch), True)


class Handover(NamedTuple):
    """The target takes a token that the source gives back. Without a piece, that is at its start or its finish."""

    source: int
    target: int
    given: Piece | None
    taken: Piece | None
