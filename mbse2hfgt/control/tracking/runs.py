"""A run that has started, and what the actuals leave unsaid of it: its pauses, and where its holds now lie."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from mbse2hfgt.base.time import working
from mbse2hfgt.base.time.parts import Parts, during, work_in
from mbse2hfgt.base.time.working import Stretch, merged
from mbse2hfgt.hfgt.interruptions import holds_within
from mbse2hfgt.hfgt.net import Lag, Transition, precedences
from mbse2hfgt.hfgt.replay import Firing, InParts
from mbse2hfgt.project.network import Hold

Timed = tuple[Transition, int]  # a run and its start


@dataclass(frozen=True, slots=True)
class Actual:
    """A run that has started. While it is under way, `end` is when it is expected to finish.

    Split work has the `parts` that are settled. A new plan is free to place its `rest`, so `end` is only the soonest.
    """

    transition: Transition
    start: int
    end: int
    remaining: int | None = None  # None once it has finished
    cost: float | None = None
    holds: tuple[Hold, ...] = ()
    parts: Parts = ()
    rest: int = 0
    resumes: int = 0  # the first step that is open to the rest
    guessed: bool = False  # the actuals do not tell in which steps it has worked
    share: Fraction | None = None  # that is stated to be complete

    @property
    def settled(self) -> Parts:
        return self.parts or ((self.start, self.end),)

    @property
    def firing(self) -> Firing:
        """From step 0 on. Split work under way goes on at once."""
        parts = merged([*self.settled, (min(self.resumes, self.end), self.end)]) if self.rest else self.settled
        return InParts.of(self.transition.id, tuple((max(0, start), max(0, finish)) for start, finish in parts))

    @property
    def work(self) -> int:
        """The working time in its settled parts."""
        return work_in(self.transition.calendar, self.settled)

    @property
    def whole(self) -> Transition:
        """Work in one piece from its start to its end, which is all that a link sees of it."""
        return pinned(self.transition, ((self.start, self.end),))

    @property
    def fixed(self) -> Transition:
        """A transition that can do nothing but the settled parts."""
        t, own = self.transition, pinned(self.transition, self.settled)
        holds = holds_within(self.holds, 0, self.work)
        own.holds = holds if own.calendar is t.calendar else list(map(self._on_the_clock, holds))
        return own

    def _on_the_clock(self, hold: Hold) -> Hold:
        """The same hold, where every step of the parts counts as work."""
        stretches = list(during(self.transition.calendar, self.settled, hold.offset, hold.duration))
        ends = stretches[0][0], stretches[-1][1]
        first, last = (sum(max(0, min(end, finish) - start) for start, finish in self.settled) for end in ends)
        return replace(hold, offset=first, duration=last - first)

    def loans(self, operand: str, taken: int, *, certain: bool) -> Iterator[tuple[int, Stretch]]:
        """Each amount that it has of a pool, and when. Of guessed parts, only the first and last step are `certain`."""
        if certain and self.guessed:
            steps = [self.start, *([self.end - 1] if self.remaining is None else [])]
            yield from ((taken, (step, step + 1)) for step in steps)
            return
        yield from ((taken, part) for part in self.settled)
        for hold in (hold for hold in self.holds if hold.operand == operand):
            stretches = during(self.transition.calendar, self.settled, hold.offset, hold.duration)
            yield from ((hold.amount, stretch) for stretch in stretches)


def worked(t: Transition, start: int, end: int) -> int:
    return working.worked(t.calendar, end) - working.worked(t.calendar, start)


def pinned(t: Transition, parts: Parts) -> Transition:
    """A transition that can only work in these parts. It keeps its calendar if they do.

    It has no family, as the past need not have kept the changeovers.
    """
    own = replace(t, release=parts[0][0], deadline=parts[-1][1], blackouts=pauses(parts), triggers=(), least=1, most=1)
    own.split = t.split or bool(own.blackouts)
    own.duration, own.holds, own.family = work_in(t.calendar, parts), [], ""
    if all(t.reach(a) == a and working.moved(t.calendar, a, worked(t, a, b)) == b for a, b in parts):
        return own
    return replace(own, duration=sum(finish - start for start, finish in parts), calendar=None)


def resumable(run: Actual, now: int) -> Actual:
    """Work under way whose rest may pause. If it has only just started, its first step is settled."""
    t, rest = run.transition, run.remaining or 0
    if run.parts:
        return replace(run, end=soonest_end(t, now, rest), rest=rest, resumes=now)
    first = working.moved(t.calendar, run.start, 1)
    end = soonest_end(t, max(now, first), rest - 1) if rest > 1 else first
    return replace(run, end=end, parts=((run.start, first),), rest=rest - 1, resumes=now)


def keeps(lag: Lag, source: Timed, target: Timed) -> tuple[bool, bool]:
    """Whether two runs keep the lag's least time, and its most."""
    runs = {lag.sources: [source], lag.targets: [target]}
    broken = [p for p in precedences(lag, runs.__getitem__) if not p.holds(*p.source, *p.target)]
    return all(p.maximal for p in broken), not any(p.maximal for p in broken)


def pauses(parts: Parts) -> list[Stretch]:
    return [(stop, resume) for (_, stop), (resume, _) in pairwise(parts) if stop < resume]


def holds_ahead(holds: Iterable[Hold], done: int, length: int) -> list[Hold]:
    """The holds of work that will now last `length`, of which so much is `done`.

    Each keeps its place in the work. One that has not begun comes sooner if the work would end before it.
    """
    limits, found = dict[str, int](), list[Hold]()
    for hold in sorted(holds, key=lambda hold: -hold.offset):
        limit = limits.get(hold.operand, length)
        offset = min(hold.offset, max(done, limit - hold.duration))
        limits[hold.operand] = min(offset, limit)
        found += holds_within([replace(hold, offset=offset)], 0, limit)
    return found[::-1]


def with_pauses(t: Transition, span: Stretch, likely: Iterable[Stretch], spare: int, *, finished: bool) -> Parts:
    """The parts of work that has paused for at most `spare` steps, in the `likely` stretches and in their order.

    It has worked in its first step, and if it has `finished`, in its last.
    """
    start, end = span
    length, idle = worked(t, start, end), list[Stretch]()
    for begin, until in likely:
        first, last = max(1, worked(t, start, begin)), min(length - finished, worked(t, start, until))
        for low, high in reversed(_outside(idle, first, last)):
            idle = merged([*idle, (max(low, high - spare), high)])
            spare -= min(spare, high - low)
    if not idle:
        return (span,)
    parts = [next(during(t.calendar, [span], low, high - low)) for low, high in _outside(idle, 0, length)]
    parts[0] = start, parts[0][1]
    parts[-1] = parts[-1][0], end if finished else parts[-1][1]
    return tuple(parts)


def _outside(stretches: list[Stretch], begin: int, end: int) -> list[Stretch]:
    """What lies from `begin` to `end`, and in none of these sorted stretches."""
    edges = [begin, *(min(end, max(begin, edge)) for stretch in stretches for edge in stretch), end]
    return [(low, high) for low, high in zip(edges[::2], edges[1::2], strict=True) if low < high]


def soonest_end(t: Transition, time: int, work: int) -> int:
    """When split work is done that goes on at this time, and stops only for its blackouts."""
    for begin, end in merged(t.blackouts):
        if end > time:
            if worked(t, time, begin) >= work:
                break
            time, work = end, work - max(0, worked(t, time, begin))
    return working.moved(t.calendar, time, work)
