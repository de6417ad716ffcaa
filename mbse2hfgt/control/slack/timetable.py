"""A schedule's firings by number, with the bounds that they set on each other."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from mbse2hfgt.base.time.links import Precedence, latest_start
from mbse2hfgt.base.time.working import Stretch
from mbse2hfgt.control.slack.changeovers import successions
from mbse2hfgt.control.slack.stints import Handover, Piece, PoolStint, stints
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import precedences
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.start_rows import StartRow

_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)
Bound = Precedence | Handover


class Timetable:
    """Firings are numbered in the order in which they take their tokens.

    Split work moves as a whole, with its gaps. So its entry in `transitions` lasts from its start to its finish.
    """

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
        self._loans: dict[str, tuple[list[tuple[int, int, int]], int]] = {}  # in order, and the longest one's length
        self.pieces: dict[int, list[Piece]] = {}  # the parts of work that has been split
        self.stints: dict[
            int, list[PoolStint]
        ] = {}  # of that, and of work with holds: in place of its arcs to the pools
        self.numbers: dict[Firing, int] = {}  # only where the net has interruptions
        self.changeovers: dict[Precedence, str] = {}  # with their operands. Those of no time only keep the order
        if self.net.is_interrupted:
            self._add_interruptions(firings)

    def _add_interruptions(self, firings: list[Firing]) -> None:
        self.numbers = {firing: number for number, firing in enumerate(firings)}
        for number, firing in enumerate(firings):
            transition, parts = self.transitions[number], self.replay.parts(firing)
            if parts[1:] or transition.holds:
                self.stints[number] = list(stints(self.net, transition, parts))
            if parts[1:]:
                self.pieces[number] = [Piece.of(transition.calendar, firing.start, part) for part in parts]
                self.transitions[number] = replace(transition, duration=self.pieces[number][-1].last)
        for place, before, after, duration in (each for own in successions(self.replay) for each in own):
            self.changeovers[Precedence(self.numbers[before], self.numbers[after], duration)] = place

    def parts(self, number: int, start: int) -> list[Stretch]:
        """When it works if it starts then."""
        if number in self.pieces:
            return [piece.at(start) for piece in self.pieces[number]]
        return [(start, self.transitions[number].end(start))]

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
        if number in self.stints:
            return self._without_pools(self.net.takes[name])
        return self.net.instant_needs.get(name, self.net.takes[name])

    def _without_pools(self, weights: dict[str, int]) -> dict[str, int]:
        return {place: n for place, n in weights.items() if place not in self.net.pools}

    def gives(self, number: int) -> dict[str, int]:
        """Without what a firing of duration 0 hands straight back."""
        name, needs = self.transitions[number].id, self.takes(number)
        given = self.net.gives[name]
        if number in self.stints:
            return self._without_pools(given)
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

    def loans(self, number: int, place: str) -> list[tuple[Stretch, int]]:
        """When it has how much of a pool."""
        start = self.starts[number]
        if number in self.stints:
            return [(stint.piece.at(start), stint.amount) for stint in self.stints[number] if stint.place == place]
        return [((start, self.finishes[number]), self.gives(number)[place])] if place in self.gives(number) else []

    def short_for(self, number: int, stint: PoolStint, begin: int, end: int) -> tuple[int, int] | None:
        """The first step of [begin, end) in which other work leaves too little for the stint, and what it leaves."""
        loans = self.loans(number, stint.place)
        edges = {edge for stretch, _ in loans for edge in stretch if begin < edge < end}
        for first, last in pairwise([begin, *sorted(edges), end]):
            own = sum(amount for (since, until), amount in loans if since <= first < until)
            if (short := self.short_from(stint.place, stint.level - own, first, last)) is not None:
                return short, self.marking(stint.place, short) + own
        return None

    def users(self, place: str) -> list[int]:
        """The firings that give to the place, also after a part or a hold."""
        return self._numbers(dict.fromkeys([*self.net.givers[place], *self.net.interrupted_users.get(place, ())]))

    def having(self, place: str, begin: int, end: int) -> list[int]:
        """The firings that have some of a pool in [begin, end)."""
        if place not in self._loans:
            loans = sorted((*stretch, n) for n in self.users(place) for stretch, _ in self.loans(n, place))
            self._loans[place] = loans, max((last - first for first, last, _ in loans), default=0)
        loans, longest = self._loans[place]
        near = loans[bisect_left(loans, (begin - longest,)) : bisect_left(loans, (end,))]
        return [number for _, last, number in near if last > begin]

    def arriving(self, place: str, after: int, until: int) -> list[int]:
        """The firings that give to the place in (after, until]."""
        if place not in self._arrivals:
            givers = self.users(place)
            ends = [(self.finishes[n], n) for n in givers if place in self.gives(n)]
            if place in self.net.interrupted_users:
                ends = [(end, n) for n in givers for (_, end), _ in self.loans(n, place)]
            self._arrivals[place] = sorted(ends)
        arrivals = self._arrivals[place]
        first, last = (bisect_right(arrivals, (step, len(self))) for step in (after, until))
        return list(dict.fromkeys(number for _, number in arrivals[first:last]))

    def keeps(self, bound: Precedence, target_start: int) -> bool:
        """Whether the bound holds if its target starts then."""
        source, target = bound.source, self.transitions[bound.target]
        return target_start >= bound.least_start_after(self.starts[source], self.finishes[source], target)

    def latest(self, bound: Bound, target_start: int) -> int:
        """The latest start of the bound's source, if its target starts then."""
        if isinstance(bound, Handover):
            time = bound.taken.at(target_start)[0] if bound.taken else target_start
            return bound.given.start_for(time) if bound.given else self.start_for(bound.source, time, finish=True)
        return bound.latest_start(self.transitions[bound.source], self.transitions[bound.target], target_start)

    def start_for(self, number: int, time: int, *, finish: bool) -> int:
        """The latest start by which the firing has started, or finished, at this time."""
        return latest_start(self.transitions[number], time, finished=finish)
