"""How far each firing can slip: alone, and with later work giving way.

Each token is traced from the firing that gives it to one that takes it. Any times that keep those pairs in order
keep every marking at 0 or more, so operand limits become links, and a backward pass finds the latest starts.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, NamedTuple, cast

from mbse2hfgt.base.graphs import longest_paths, reachable
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.control.slack.own_rows import Limit, OwnRows
from mbse2hfgt.control.slack.stints import Handover, Piece
from mbse2hfgt.control.slack.timetable import Bound, Timetable

# Passes that favour one firing each cost as much as the common one, so their arcs in all are limited.
_FAVOURING_ARCS = 400_000
_NOBODY = -1


class Stop(NamedTuple):
    """What a longer slip would run into: at which firing, and in which place."""

    kind: Literal["finish", "deadline", "blackout", "expiry", "link", "operand", "changeover", "edit"]
    at: int = _NOBODY
    place: str = ""
    edit: str = ""  # the name of the user's constraint, in a changed program


class Late(NamedTuple):
    start: int
    stop: Stop


class Slack:
    """`alone[n]` and `total[n]` are firing n's latest start without other work moving, and with the finish kept."""

    def __init__(self, table: Timetable) -> None:
        self.table, self._own_rows, net = table, OwnRows(table), table.net
        # Where a firing of duration 0 takes and gives, the order within a step matters, which no marking shows.
        ordered = {place for name, needs in net.instant_needs.items() for place in needs if place in net.gives[name]}
        self._operands = {place.id for place in net.places if place.operand and place.id not in ordered}
        self._stints = [(number, stint) for number, own in table.stints.items() for stint in own]
        self._pieces: list[Piece | None] = [
            None,
            *(stint.piece for _, stint in self._stints),
        ]  # None is all of a firing
        self._own = [min(self._windows(number), key=lambda late: late.start) for number in range(len(table))]
        self._linked = list(self._own)
        self.bounds: list[Bound] = [*table.lags, *table.waits, *(bound for bound in table.changeovers if bound.lag)]
        traced = self._trace(self._linked, set(net.place) - self._operands)
        self.links = [*table.waits, *traced]  # finish to start
        self.bounds += traced
        self._tighten(self._linked, self.bounds)

    def _windows(self, number: int) -> Iterator[Late]:
        table, transition = self.table, self.table.transitions[number]
        finish = table.of[table.net.finish][0]
        end = table.finishes[number] if number == finish else table.starts[finish]
        ends = [(end, Stop("finish"))]
        if transition.deadline is not None:
            ends.append((transition.deadline, Stop("deadline", number)))
        if number in table.pieces:
            for piece in table.pieces[number]:
                ahead = (
                    begin for begin, until in transition.blackouts if piece.at(table.starts[number])[1] <= begin < until
                )
                yield from (Late(piece.start_for(begin), Stop("blackout", number)) for begin in ahead)
        elif transition.duration:
            ahead = (begin for begin, until in transition.blackouts if table.finishes[number] <= begin < until)
            ends += [(begin, Stop("blackout", number)) for begin in ahead]
        yield from (Late(table.start_for(number, time, finish=True), stop) for time, stop in ends)
        for place in [*table.net.takes[transition.id], *(hold.operand for hold in transition.holds)]:
            if (expires := table.net.place[place].expires) is not None:
                yield Late(table.start_for(number, expires - 1, finish=False), Stop("expiry", number, place))
        yield from (self._within(number, limit) for limit in self._own_rows.alone(number))

    def _within(self, number: int, limit: Limit) -> Late:
        return Late(self.table.start_for(number, limit.last, finish=False), Stop("edit", number, edit=limit.edit))

    @cached_property
    def _after(self) -> dict[int, list[Bound]]:
        return _by_source(self.bounds)

    @cached_property
    def _events(self) -> list[tuple[int, int, int, bool, dict[str, int], int]]:
        """From the last to the first: step, phase, firing, whether it gives, the tokens, and which of `_pieces`."""
        table, events = self.table, []
        for number, (start, finish) in enumerate(zip(table.starts, table.finishes, strict=True)):
            events.append((start, 2, number, False, table.takes(number), 0))
            events.append((finish, 2 if start == finish else 0, number, True, table.gives(number), 0))
        for index, (number, stint) in enumerate(self._stints, 1):
            begin, end = stint.piece.at(table.starts[number])
            events.append((begin, 2, number, False, {stint.place: stint.amount}, index))
            events.append((end, 0, number, True, {stint.place: stint.amount}, index))
        for place in table.net.places:
            events += [(step, int(n < 0), _NOBODY, n > 0, {place.id: abs(n)}, 0) for step, n in place.changes if n]
        return sorted(events, key=lambda event: event[:4], reverse=True)

    def _trace(self, late: list[Late], places: set[str]) -> list[Bound]:
        """Backwards in time, give each token to the taker that can wait just long enough. Lowers `late`."""
        table, after, pairs = self.table, _by_source(self.bounds), dict[tuple[int, int, int, int], None]()
        never = table.replay.makespan + 1
        wanted: dict[str, list[list[int]]] = {}  # latest step, taker, tokens, and the taker's piece
        for name in places:
            history = table.replay.markings[name]
            left = history[-1][1] if history else table.net.place[name].initial
            wanted[name] = [[never, _NOBODY, left, 0]] if left else []
        for step, _, number, gives, weights, index in self._events:
            piece = self._pieces[index]
            moved = [(place, tokens) for place, tokens in weights.items() if place in wanted]
            if not gives:
                if number != _NOBODY:
                    step = piece.at(late[number].start)[0] if piece else late[number].start
                for place, tokens in moved:
                    insort(wanted[place], [step, number, tokens, index])
                continue
            if number != _NOBODY:
                for bound in after.get(number, ()):
                    _lower(late, number, table.latest(bound, late[bound.target].start), late[bound.target].stop)
                dues = [(place, *_latest_for(wanted[place], tokens, step)) for place, tokens in moved]
                step = self._give_in_time(late, number, piece, dues)
            for place, tokens in moved:
                served = _serve(wanted[place], tokens, step)
                pairs |= {(number, taker, index, own): None for taker, own in served if _NOBODY not in (number, taker)}
        return [self._handing(*pair) for pair in pairs]

    def _give_in_time(
        self, late: list[Late], number: int, piece: Piece | None, dues: list[tuple[str, int, int]]
    ) -> int:
        """Lower the firing's start until each place has its tokens by the step and for the taker. Returns that time."""
        for place, until, taker in dues:
            stop = Stop("operand", number, place) if taker == _NOBODY else late[taker].stop
            start = piece.start_for(until) if piece else self.table.start_for(number, until, finish=True)
            _lower(late, number, start, stop)
        return piece.at(late[number].start)[1] if piece else self.table.transitions[number].end(late[number].start)

    def _handing(self, source: int, target: int, given: int, taken: int) -> Bound:
        if given or taken:
            return Handover(source, target, self._pieces[given], self._pieces[taken])
        return Precedence(source, target)

    def _tighten(self, late: list[Late], bounds: Iterable[Bound]) -> None:
        """Lower `late` until all bounds hold. The schedule keeps them, so nothing falls below its own start."""
        before: dict[int, list[Bound]] = defaultdict(list)
        for bound in bounds:
            before[bound.target].append(bound)
        backwards = [-own.start for own in late]

        def asked(number: int, time: int) -> Iterator[tuple[int, int, int]]:
            return ((bound.source, -self.table.latest(bound, -time), number) for bound in before.get(number, ()))

        for source, target in longest_paths(backwards, sorted(before, reverse=True), asked):
            late[source] = Late(-backwards[source], late[target].stop)

    def latest(self, favoured: int | None = None) -> list[Late]:
        """A valid schedule with the same finish, and all as late as can be. Work beside `favoured` stays."""
        table, late = self.table, list(self._linked)
        for number, limits in self._own_rows.together.items():
            for limit in limits:
                _lower(late, number, *self._within(number, limit))
        if favoured is not None:
            pushed = set(reachable([favoured], lambda number: (b.target for b in self._after.get(number, ()))))
            for number, start in enumerate(table.starts):
                if start < table.finishes[favoured] and number not in pushed:
                    late[number] = Late(start, Stop("link", number))
        handed = self._trace(late, self._operands)
        self._tighten(late, [*self.bounds, *handed, *table.changeovers])
        return late

    @cached_property
    def alone(self) -> list[Late]:
        table = self.table
        # Forks and joins move along, unless they hand on an operand.
        fixed = [table.is_work(n) or not self._operands.isdisjoint(table.gives(n)) for n in range(len(table))]
        still = [Late(table.starts[n], Stop("link", n)) if fixed[n] else own for n, own in enumerate(self._own)]
        for number, own in enumerate(self._own):
            _lower(still, number, self._linked[number].start, own.stop)
        self._tighten(still, self.bounds)
        alone = list(self._own)
        for number, transition in enumerate(table.transitions):
            for bound in self._after.get(number, ()):
                start, stop = still[bound.target]
                if table.changeovers and (place := table.changeovers.get(cast("Precedence", bound))):
                    stop = Stop("changeover", bound.target, place)
                _lower(alone, number, table.latest(bound, start), stop)
            _lower(alone, number, *self._linked[number])
            for place, tokens in table.gives(number).items():
                if place in self._operands:
                    end = transition.end(alone[number].start)
                    if (short := table.short_from(place, tokens, table.finishes[number], end)) is not None:
                        start = table.start_for(number, short, finish=True)
                        _lower(alone, number, start, Stop("operand", number, place))
        for number, stint in self._stints:
            end, later = (stint.piece.at(start)[1] for start in (table.starts[number], alone[number].start))
            if lack := table.short_for(number, stint, end, later):
                _lower(alone, number, stint.piece.start_for(lack[0]), Stop("operand", number, stint.place))
        return alone

    @cached_property
    def total(self) -> list[Late]:
        """Every slip is safe. A longer one may be too, if work takes its operands in another order."""
        table = self.table
        total = [max(pair, key=lambda late: late.start) for pair in zip(self.latest(), self.alone, strict=True)]
        held = [n for n in range(len(table)) if table.is_work(n) and total[n].start < self._linked[n].start]
        held.sort(key=lambda number: total[number].start - table.starts[number])
        arcs = len(table.net.arcs) + len(self.bounds) + 3 * len(self._stints) + len(table.changeovers)
        for number in held[: _FAVOURING_ARCS // (arcs + 1)]:
            if (late := self.latest(number)[number]).start > total[number].start:
                total[number] = late
        return total


def _by_source(bounds: Iterable[Bound]) -> dict[int, list[Bound]]:
    found: dict[int, list[Bound]] = defaultdict(list)
    for bound in bounds:
        found[bound.source].append(bound)
    return found


def _lower(late: list[Late], number: int, start: int, stop: Stop) -> bool:
    if lower := start < late[number].start:
        late[number] = Late(start, stop)
    return lower


def _latest_for(wanted: list[list[int]], tokens: int, now: int) -> tuple[int, int]:
    """The last step at which so many tokens can come, and who then needs one."""
    for step, taker, count, _ in reversed(wanted):
        if (tokens := tokens - count) <= 0:
            return step, taker
    return now, _NOBODY


def _serve(wanted: list[list[int]], tokens: int, step: int) -> list[tuple[int, int]]:
    """Hand tokens that come at this step to the first takers that can wait for them. Returns each with its piece."""
    index, served = bisect_left(wanted, [step]), []
    while tokens and index < len(wanted):
        entry = wanted[index]
        given = min(tokens, entry[2])
        tokens, entry[2] = tokens - given, entry[2] - given
        served.append((entry[1], entry[3]))
        if not entry[2]:
            del wanted[index]
    return served
