"""A schedule's firings by number, with the bounds that they set on each other."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from mbse2hfgt.base.time.links import Precedence, latest_start
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import precedences
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.start_rows import StartRow

_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES)


class Timetable:
    """Firings are numbered in the order in which they take their tokens."""

    def __init__(self, replay: Replay, rows: Sequence[StartRow] = ()) -> None:
        """`rows` are the user's own, if the schedule is that of a changed program."""
        self.replay, self.net, self.rows = replay, replay.net, rows
        _SUPPORTS.require(self.net.features, "The reasons and the slips")
        lasting = [firing for firing in replay.firings if replay.finish(firing) > firing.start]
        firings = sorted([*replay.instant_order, *lasting], key=lambda firing: firing.start)
        self.transitions = [self.net.transition[firing.transition] for firing in firings]
        self.starts = [firing.start for firing in firings]
        self.finishes = [replay.finish(firing) for firing in firings]
        self.of: dict[str, list[int]] = defaultdict(list)
        for number, firing in enumerate(firings):
            self.of[firing.transition].append(number)
        self.lags = [bound for lag in self.net.lags for bound in precedences(lag, self._numbers)]
        self.waits = [
            Precedence(source, self.of[waiter.id][0])
            for waiter in self.net.transitions
            if waiter.after and waiter.id in self.of
            for name in waiter.after
            for source in self.of.get(name, ())
        ]
        self._arrivals: dict[str, list[tuple[int, int]]] = {}

    def _numbers(self, names: Iterable[str]) -> list[int]:
        return [number for name in names for number in self.of.get(name, ())]

    def __len__(self) -> int:
        return len(self.starts)

    def is_work(self, number: int) -> bool:
        """Whether it is an activity or one of the enterprise's flows, and no mere fork or join."""
        transition = self.transitions[number]
        return not transition.routing or bool(transition.capability or transition.duration)

    def takes(self, number: int) -> dict[str, int]:
        name = self.transitions[number].id
        return self.net.instant_needs.get(name, self.net.takes[name])

    def gives(self, number: int) -> dict[str, int]:
        """Without what a firing of duration 0 hands straight back."""
        name, needs = self.transitions[number].id, self.takes(number)
        given = self.net.gives[name]
        if len(needs) == len(self.net.takes[name]):
            return given
        return {place: n for place, n in given.items() if place in needs or place not in self.net.takes[name]}

    def marking(self, place: str, step: int) -> int:
        history = self.replay.markings[place]
        index = bisect_left(history, (step + 1,))
        return history[index - 1][1] if index else self.net.place[place].initial

    def short_from(self, place: str, tokens: int, begin: int, end: int) -> int | None:
        """The first step of [begin, end) in which the place holds fewer than so many tokens."""
        history = self.replay.markings[place]
        index = bisect_left(history, (begin + 1,))
        if begin < end and self.marking(place, begin) < tokens:
            return begin
        while index < len(history) and history[index][0] < end:
            if history[index][1] < tokens:
                return history[index][0]
            index += 1
        return None

    def arriving(self, place: str, after: int, until: int) -> list[int]:
        """The firings that give to the place in (after, until]."""
        if place not in self._arrivals:
            givers = (number for name in self.net.givers[place] for number in self.of.get(name, ()))
            self._arrivals[place] = sorted((self.finishes[n], n) for n in givers if place in self.gives(n))
        arrivals = self._arrivals[place]
        first, last = (bisect_right(arrivals, (step, len(self))) for step in (after, until))
        return [number for _, number in arrivals[first:last]]

    def keeps(self, bound: Precedence, target_start: int) -> bool:
        """Whether the bound holds if its target starts then."""
        source, target = bound.source, self.transitions[bound.target]
        return target_start >= bound.least_start_after(self.starts[source], self.finishes[source], target)

    def latest(self, bound: Precedence, target_start: int) -> int:
        """The latest start of the bound's source, if its target starts then."""
        return bound.latest_start(self.transitions[bound.source], self.transitions[bound.target], target_start)

    def start_for(self, number: int, time: int, *, finish: bool) -> int:
        """The latest start by which the firing has started, or finished, at this time."""
        return latest_start(self.transitions[number], time, finished=finish)
