"""From a plan and three-point estimates to the kernel's tables, and running the kernel on them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import accumulate
from typing import Any

import numpy as np
from numba.core import event

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.graphs import cycles
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.interruptions import changeover_times, changeover_users
from mbse2hfgt.hfgt.net import Place, precedences
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.solvers.sampling import arrays, kernel
from mbse2hfgt.solvers.sampling.arrays import FAR, Array, SampleBuffers, SamplerTables, Tally
from mbse2hfgt.solvers.tokens.token_sources import Causes

Estimate = tuple[float, float | None, float]  # with no most likely duration, all in the range are as likely
_TICK_BITS, _TIME_BITS, _WORD_BITS = 20, 50, 62
_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


def draw(tables: SamplerTables, seed: int, first: int, count: int, work: SampleBuffers | None = None) -> Tally:
    """The samples with these numbers. They are the same wherever, and in whatever batches, they are drawn."""
    tally = Tally.of(tables, count)
    kernel.sample(tables, work or SampleBuffers.of(tables), tally, seed % 2**63, first)
    return tally


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, compiling: Callable[[], None]) -> None:
        self.compiling = compiling

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.sample:
            self.compiling()

    def on_end(self, ended: Any) -> None:
        """Numba requires both methods."""


class Sampler:
    """The plan's firings are the jobs, so its modes, capabilities, branches and loops stay as they are. So does the
    order in which an operand with changeovers serves its users. Split work and holds need `SamplerInParts`.

    `estimates` are by transition. `transitions` are those of the jobs in `tables`, and a step has `ticks` ticks.
    """

    draw: Callable[..., Tally] = staticmethod(draw)
    jobs_in_a_batch = 2_000_000  # Ctrl-C is heard between batches
    tables: Any

    def __init__(self, plan: Replay, estimates: Mapping[str, Estimate], compiling: Callable[[], None]) -> None:
        _SUPPORTS.require(plan.net.features, "The sampler")
        self.warnings: list[str] = []
        self.net, self._causes = plan.net, Causes(plan)
        self._jobs = [self.net.transition[firing.transition] for firing in self._causes.firings]
        self._arcs, self._calendars = self._links(), sorted(self.net.calendars, key=lambda calendar: calendar.name)
        longest = plan.makespan + sum(abs(arc.lag) for arc in self._arcs)
        longest += sum(int(estimates[t.id][2]) + 1 if t.id in estimates else t.duration for t in self._jobs)
        longest += max((step for place in self.net.places for step, _ in place.changes), default=0)
        longest += max((end for t in self._jobs for _, end in t.blackouts), default=0)
        longest += max((calendar.settled + calendar.period for calendar in self._calendars), default=0)
        if longest.bit_length() > _TIME_BITS:
            raise InputError("The times are too large to sample", "Use a coarser unit")
        self.ticks: int = 2 ** min(_TICK_BITS, _TIME_BITS - longest.bit_length())
        self._pack()
        self._arrange(plan, estimates, compiling)

    def _arrange(self, plan: Replay, estimates: Mapping[str, Estimate], compiling: Callable[[], None]) -> None:
        # Predecessors first needs the fewest passes, but only the plan's own order is sure to give the plan again.
        order = predecessors_first(len(self._jobs), self._arcs)
        with event.install_listener("numba:compile", _Announcer(compiling)):
            trial = draw(self._tables(order, {}), 0, 0, 1)
        if trial.missed[0] or not 0 <= trial.finishes[0] <= plan.makespan * self.ticks:
            order.sort()
        self.tables, self.transitions = self._tables(order, estimates), [self._jobs[job] for job in order]

    def _links(self) -> list[Precedence]:
        """Here `maximal` marks only the maximal and negative lags on a cycle, which a sample may miss."""
        causes = self._causes
        arcs = [
            Precedence(source, target) for target, sources in enumerate(causes.before) for source in sorted(sources)
        ]
        for lag in self.net.lags:
            arcs += precedences(lag, lambda side: [job for name in side for job in causes.of[name]])
        arcs += (arc for place in self.net.places if place.changeovers for arc in self._changeovers(place))
        loop = {job: n for n, group in enumerate(cycles(_successors(len(self._jobs), arcs))) for job in group}
        back = (a.maximal or a.lag < 0 for a in arcs)
        return [
            a._replace(maximal=so and loop.get(a.source, -1) == loop.get(a.target))
            for a, so in zip(arcs, back, strict=True)
        ]

    def _changeovers(self, place: Place) -> Iterator[Precedence]:
        """Each user follows the last one of every family before it."""
        times, last = changeover_times(place), dict[str, int]()
        for job in sorted(job for user in changeover_users(self.net, place) for job in self._causes.of[user.id]):
            family = self._jobs[job].family
            yield from (Precedence(other, job, times.get((before, family), 0)) for before, other in last.items())
            last[family] = job

    def _pack(self) -> None:
        """Give each operand that can fall short a field in a word."""
        net, of = self.net, self._causes.of
        words: list[list[tuple[Place, int]]] = []
        self._guards: list[tuple[int, bool]] = []
        self._uses: list[dict[int, list[int]]] = [{} for _ in self._jobs]
        used = _WORD_BITS
        for place in sorted((p for p in net.places if p.operand), key=lambda p: p.id not in net.pools):
            takers, givers, stock = net.takers[place.id], net.givers[place.id], place.id not in net.pools
            lowest = min(accumulate((tokens for _, tokens in sorted(place.changes)), initial=place.initial))
            if sum(amount * len(of[name]) for name, amount in takers.items()) <= lowest:
                continue
            # Only a milestone can ask for more than there is, and it holds nothing.
            width = _WORD_BITS if stock else place.highest.bit_length() + 1
            if used + width > _WORD_BITS:
                words.append([])
                self._guards.append((0, stock))
                used = 0
            guard = 1 << used + width - 1
            words[-1].append((place, used))
            self._guards[-1] = self._guards[-1][0] | guard, stock
            for name in takers | givers:
                for job in of[name] if stock or net.transition[name].duration else ():
                    use = self._uses[job].setdefault(len(words) - 1, [0, 0, 0])
                    use[0] += takers.get(name, 0) << used
                    use[1] += givers.get(name, 0) << used
                    use[2] |= guard
            used += width
        self._levels = []
        for (guard, _), fields in zip(self._guards, words, strict=True):
            changes = [(max(0, at), n << shift) for p, shift in fields for at, n in [(0, p.initial), *p.changes]]
            self._levels.append([(step * self.ticks, level) for step, level in profile([(0, guard), *changes])])

    def _window(self, job: int) -> tuple[int, int, int]:
        """The earliest start, the latest start and the deadline, in ticks."""
        net, t, ticks = self.net, self._jobs[job], self.ticks
        expiries = (net.place[name].expires for name in [*net.takes[t.id], *(hold.operand for hold in t.holds)])
        latest = min([FAR - 1, *(step * ticks - 1 for step in expiries if step is not None)])
        release = max(0, t.release or 0, self._causes.floors[job]) * ticks
        return release, latest, FAR if t.deadline is None else min(FAR, t.deadline * ticks)

    def _tables(self, order: list[int], estimates: Mapping[str, Estimate]) -> SamplerTables:
        net, ticks, position = self.net, self.ticks, {job: index for index, job in enumerate(order)}
        calendar = {None: -1} | {own: index for index, own in enumerate(self._calendars)}
        into: list[list[Sequence[int]]] = [[] for _ in order]
        for a in self._arcs:
            row = position[a.source], a.lag * ticks, a.from_finish, a.to_finish, calendar[a.calendar], a.maximal
            into[a.target].append(row)
        jobs, arcs, uses, blackouts = (list[Sequence[int]]() for _ in range(4))
        users, rank = [0] * len(self._guards), {name: index for index, name in enumerate(net.transition)}
        for job in order:
            t = self._jobs[job]
            least, peak, most = estimates.get(t.id, (t.duration, t.duration, t.duration))
            low, likely, high = (round(time * ticks) for time in (least, peak or 0, most))
            shape = -1 if peak is None else (likely - low) * arrays.SHAPES * arrays.SHAPE_UNIT // max(1, high - low)
            # A job keeps its random numbers from plan to plan, so that two plans can be compared.
            stream = rank[t.id] + (self._causes.of[t.id].index(job) << 32)
            window = self._window(job)
            jobs.append(
                (low, high - low, shape, stream, calendar[t.calendar], *window, *map(len, (arcs, uses, blackouts)))
            )
            arcs += into[job]
            uses += [(word, *use) for word, use in self._uses[job].items()]
            blackouts += sorted((begin * ticks, end * ticks) for begin, end in t.blackouts if begin < end)
            for word in self._uses[job]:
                users[word] += 1
        jobs.append((*[0] * arrays.ARCS, *map(len, (arcs, uses, blackouts))))
        firsts = accumulate(map(len, self._levels), initial=0)
        rooms = accumulate((len(own) + 2 * n + 1 for own, n in zip(self._levels, users, strict=True)), initial=0)
        words = [(*g, first, room) for g, first, room in zip([*self._guards, (0, 0)], firsts, rooms, strict=True)]
        levels = [level for own in self._levels for level in own]
        backward = any(position[arc.source] >= position[arc.target] for arc in self._arcs)
        rows = _array(jobs, 11), _array(arcs, 6), _array(uses, 4), _array(blackouts, 2), _array(words, 4)
        return SamplerTables(*rows, _array(levels, 2), *self._calendar_tables(), _quantiles(), backward)

    def _calendar_tables(self) -> tuple[Array, Array]:
        calendars, stretches = list[Sequence[int]](), list[Sequence[int]]()
        for own in self._calendars:
            times = own.settled, own.period, own.lead, own.per_period
            calendars.append((len(stretches), *(time * self.ticks for time in times)))
            stretches += [(*stretch, before) for stretch, before in zip(own.stretches, own.before, strict=True)]
        return _array([*calendars, (len(stretches), 0, 0, 0, 0)], 5), _array(stretches, 3) * self.ticks


def _successors(count: int, arcs: Iterable[Precedence]) -> dict[int, list[int]]:
    successors: dict[int, list[int]] = {job: [] for job in range(count)}
    for arc in arcs:
        successors[arc.source].append(arc.target)
    return successors


def predecessors_first(count: int, arcs: Iterable[Precedence]) -> list[int]:
    """The jobs by their numbers, but each after its predecessors if that can be."""
    successors, waiting = _successors(count, (arc for arc in arcs if not arc.maximal)), [0] * count
    for targets in successors.values():
        for target in targets:
            waiting[target] += 1
    ready, order = [job for job, before in enumerate(waiting) if not before], []
    heapify(ready)
    while ready:
        order.append(heappop(ready))
        for target in successors[order[-1]]:
            waiting[target] -= 1
            if not waiting[target]:
                heappush(ready, target)
    return order if len(order) == len(waiting) else list(successors)


def _array(rows: Sequence[Sequence[int]], columns: int) -> Array:
    return np.array(rows, np.int64).reshape(len(rows), columns)


@cache
def _quantiles() -> Array:
    """A row for each place of the most likely duration in the range, and the last one again."""
    from scipy.special import betaincinv

    peak = np.minimum(1, np.arange(arrays.SHAPES + 2) / arrays.SHAPES)[:, None]
    return np.asarray(betaincinv(1 + 4 * peak, 5 - 4 * peak, np.linspace(0, 1, arrays.CELLS + 1)))
