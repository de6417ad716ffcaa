"""Why each firing starts when it does: what would break if it started one working step earlier."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Literal, NamedTuple, get_args

from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import last_working
from mbse2hfgt.control.slack.changeovers import users_in_order
from mbse2hfgt.control.slack.own_rows import OwnRows
from mbse2hfgt.control.slack.stints import PoolStint
from mbse2hfgt.control.slack.timetable import Timetable
from mbse2hfgt.hfgt.interruptions import changeover_times

Kind = Literal["start", "release", "blackout", "link", "lag", "operand", "changeover", "edit"]


class Cause(NamedTuple):
    """One reason."""

    kind: Kind
    by: tuple[int, ...] = ()  # the firings that it waits for
    place: str = ""
    bound: Precedence | None = None
    free: int = 0  # the tokens that it would find
    supplied: bool = False  # tokens come by a delivery, or a rise in availability
    edit: str = ""  # the name of the user's constraint, in a changed program
    stint: PoolStint | None = None  # the part or the part-time hold that would lack the tokens


class StartCauses:
    def __init__(self, table: Timetable) -> None:
        self.table, self._own_rows = table, OwnRows(table)
        self._lags: dict[int, list[Precedence]] = defaultdict(list)
        self._waits: dict[int, list[int]] = defaultdict(list)
        for lag in table.lags:
            self._lags[lag.target].append(lag)
        for wait in table.waits:
            self._waits[wait.target].append(wait.source)
        self._found: dict[int, list[Cause]] = {}
        self._turns = {  # by operand with changeovers: its users in order, and its times
            place.id: (
                [table.numbers[firing] for firing in users_in_order(table.replay, place)],
                changeover_times(place),
            )
            for place in table.net.places
            if place.changeovers
        }

    def earlier(self, number: int) -> int:
        """The working step before its start."""
        return last_working(self.table.transitions[number].calendar, self.table.starts[number] - 1)

    def of(self, number: int) -> list[Cause]:
        """Empty if it could start earlier with no other work moving."""
        if number not in self._found:
            self._found[number] = self._through_routing(number, self.earlier(number))
        return self._found[number]

    def _through_routing(self, number: int, step: int) -> list[Cause]:
        """Forks and joins would fire earlier too, so what holds them holds the firing."""
        table, causes, stack, seen = self.table, [], [number], {number}
        while stack:
            for cause in self._direct(stack.pop(), step):
                passing = [] if cause.bound else [other for other in cause.by if not table.is_work(other)]
                if passing and cause.kind == "operand":
                    causes.append(cause._replace(by=self._behind(cause.by)))
                    continue
                stack += [other for other in passing if other not in seen]
                seen.update(passing)
                if not passing or len(passing) < len(cause.by):
                    causes.append(cause._replace(by=tuple(other for other in cause.by if other not in passing)))
        linked = {cause.by for cause in causes if cause.bound and cause.bound.from_finish and not cause.bound.to_finish}
        kept = (cause for cause in dict.fromkeys(causes) if cause.kind != "link" or cause.by not in linked)
        return sorted(kept, key=lambda cause: get_args(Kind).index(cause.kind))

    def _behind(self, givers: tuple[int, ...]) -> tuple[int, ...]:
        """The work whose finish lets these firings give."""
        table, found = self.table, dict.fromkeys(givers)
        stack = [giver for giver in givers if not table.is_work(giver)]
        while stack:
            number = stack.pop()
            step = table.starts[number]
            for other in (other for place in table.takes(number) for other in table.arriving(place, step - 1, step)):
                stack += [other] * (other not in found and not table.is_work(other))
                found[other] = None
        return tuple(filter(table.is_work, found))

    def _direct(self, number: int, step: int) -> Iterator[Cause]:
        table, transition = self.table, self.table.transitions[number]
        start = table.starts[number]
        if step < 0 < start and (held := list(self._direct(number, 0))):
            yield from held  # its calendar first works later, but it could not have started at once anyway
            return
        if step < max(0, transition.release or 0):
            yield Cause("release" if (transition.release or 0) > 0 else "start")
        if step < 0:  # what its later parts wait for sets its finish all the same
            resumptions = {piece.first for piece in table.pieces.get(number, ())[1:]}
            yield from (
                h for h in self._lacking_for_stints(number, step) if h.stint and h.stint.piece.first in resumptions
            )
            return
        parts = table.parts(number, step) if transition.blackouts else []
        if any(max(first, begin) < min(last, end) for first, last in parts for begin, end in transition.blackouts):
            yield Cause("blackout")
        yield from (Cause("lag", (lag.source,), bound=lag) for lag in self._lags[number] if not table.keeps(lag, step))
        yield from (Cause("link", (other,)) for other in self._waits[number] if table.finishes[other] > step)
        yield from self._lacking(number, step)
        yield from self._lacking_for_stints(number, step)
        yield from self._changing_over(number, step)
        yield from (Cause("edit", by, edit=name) for name, by in self._own_rows.broken_by(number, step).items())

    def _lacking(self, number: int, step: int) -> Iterator[Cause]:
        """The tokens that it would not find if it started at this step."""
        table = self.table
        start, finish = table.starts[number], table.transitions[number].end(step)
        for place, tokens in table.takes(number).items():
            # What it would have handed back before its present start, it needs no longer than that.
            returned = table.gives(number).get(place, 0) >= tokens
            short = table.short_from(place, tokens, step, min(start, max(finish, step + 1)) if returned else start)
            if short is not None:
                givers = tuple(other for other in table.arriving(place, short, start) if other != number)
                if table.net.place[place].operand or not givers:
                    supplied = any(short < at <= start and n > 0 for at, n in table.net.place[place].changes)
                    yield Cause("operand", givers, place, None, table.marking(place, short), supplied)
                else:
                    yield Cause("link", givers)

    def _lacking_for_stints(self, number: int, step: int) -> Iterator[Cause]:
        table = self.table
        for stint in table.stints.get(number, ()):
            (begin, end), (now, _) = stint.piece.at(step), stint.piece.at(table.starts[number])
            if lack := table.short_for(number, stint, begin, min(end, now)):
                short, free = lack
                givers = tuple(other for other in table.arriving(stint.place, short, now) if other != number)
                supplied = any(short < at <= now and n > 0 for at, n in table.net.place[stint.place].changes)
                yield Cause("operand", givers, stint.place, None, free, supplied, stint=stint)

    def _changing_over(self, number: int, step: int) -> Iterator[Cause]:
        """The earlier users that it would come too close to. Across a pause of its calendar, it may even pass one."""
        table, own = self.table, self.table.transitions[number]
        for place, (users, times) in self._turns.items():
            index = bisect_left(users, number)
            if users[index : index + 1] != [number]:
                continue
            longest, end = max(times.values()), own.end(step)
            for other in takewhile(lambda n: table.finishes[n] + longest > step, reversed(users[:index])):  # noqa: B023
                family, start = table.transitions[other].family, table.starts[other]
                if end <= start:
                    close = start < end + times.get((own.family, family), 0)
                else:
                    needed = times.get((family, own.family), 0)
                    close = needed > 0 and step < table.finishes[other] + needed
                if close:
                    yield Cause("changeover", (other,), place)

    def chain(self, slip: Callable[[int], int]) -> list[tuple[int, Cause | None]]:
        """The work that sets the finish, first to last, each with what ties it to the one before."""
        table = self.table
        work = list(filter(table.is_work, range(len(table))))
        end = max((table.finishes[n] for n in work), default=0)
        last = (n for n in work if table.finishes[n] == end)
        # Work that is merely parked at the end does not set it.
        number = max(last, key=lambda n: (bool(self.of(n)) or not table.starts[n], -slip(n), n), default=None)
        chain: dict[int, Cause | None] = {}
        while number is not None:
            chain[number], causes = None, self.of(number)
            ways = [(other, h) for h in causes for other in h.by if other not in chain and table.is_work(other)]
            # Work that could slip does not set the finish where a delivery or a window would hold it all the same.
            if any(cause.supplied or not cause.by for cause in causes):
                ways = [way for way in ways if not slip(way[0])]
            # The least slip first; then a link explains more than an operand does.
            before, chain[number] = min(
                ways,
                key=lambda way: (slip(way[0]), way[1].kind == "operand", table.starts[way[0]]),
                default=(None, min(causes, key=lambda cause: bool(cause.by) and not cause.supplied, default=None)),
            )
            number = before
        return list(chain.items())[::-1]
