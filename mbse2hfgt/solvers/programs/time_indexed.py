"""Two Pyomo programs for a project: the reduced HFNMCF, and the textbook RCPSP."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.objective import total_cost
from mbse2hfgt.hfnmcf.availability import Availabilities
from mbse2hfgt.hfnmcf.families import Rows, add_family, check_size, linear, reachable_sums, squares
from mbse2hfgt.hfnmcf.program import Program
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Schedule, Supply
from mbse2hfgt.solvers.reduction.windows import Windows

Terms = list[tuple[float, Any]]


def count_variables(problem: Problem, windows: Windows, horizon: int) -> int:
    spans = zip(problem.jobs, windows.heads, windows.latest(horizon), strict=True)
    return sum(len(job) * max(0, last - first + 1) for job, first, last in spans)


class TimeIndexed:
    """What the two share. Each job has variables only inside its time window; the last job is the finish.

    Variables and rows are indexed as in the explicit program, by ids and by k, which is the step plus 1.
    """

    name = meaning = ""

    def __init__(
        self,
        problem: Problem,
        windows: Windows,
        least: int,
        horizon: int,
        known: float,
        budget: Budget,
        availabilities: Availabilities | None = None,
    ) -> None:
        """The makespan lies from `least` to `horizon`. `known` is the value of some schedule, or infinite."""
        check_size(count_variables(problem, windows, horizon))
        self.problem, self.horizon, self._known = problem, horizon, known
        self.jobs, self.precedences = list(problem.jobs), list(problem.precedences)
        firsts, lasts = list(windows.heads), windows.latest(horizon)
        self.availabilities = availabilities or Availabilities()
        if problem.objective == "makespan" and not problem.finish_is_a_job:
            followed = {
                p.source
                for p in self.precedences
                if p.from_finish and not p.to_finish and p.lag >= 0 and windows.acyclic
            }
            self.precedences += [Precedence(j, len(self.jobs)) for j in range(len(self.jobs)) if j not in followed]
            self.jobs.append([JobMode(Transition(problem.net.finish), 0, {}, {}, {}, 0, NEVER, [])])
            firsts, lasts = [*firsts, least], [*lasts, horizon]
        self.spans = [
            [range(max(first, m.earliest), min(last, m.latest, m.done_by(horizon)) + 1) for m in job]
            for job, first, last in zip(self.jobs, firsts, lasts, strict=True)
        ]
        self.program = Program(name=self.name)
        self.availabilities.declare(self.program)
        self.program.x = pyo.Var(pyo.Any, domain=pyo.Binary, dense=False, doc=self.meaning)
        self.x: list[list[list[Any]]] = []
        for job, spans in zip(self.jobs, self.spans, strict=True):
            budget.check()
            modes = zip(job, spans, strict=True)
            self.x.append([[self.program.x[mode.transition.id, t + 1] for t in span] for mode, span in modes])
        for family in (
            *self.own_families(),
            self.once,
            self.precedence,
            self.blackout,
            self.working_time,
            self.pool,
            self.stock,
        ):
            add_family(self.program, family.__name__, family.__doc__ or "", family(), budget)
        self.program.Z = pyo.Objective(expr=linear(self._objective(budget)))

    def own_families(self) -> list[Any]:
        return []

    def between(self, j: int, m: int, first: int, last: int, factor: float = 1) -> Terms:
        """1 if job j starts in mode m in these steps, times a factor."""
        raise NotImplementedError

    def precedence(self) -> Rows:
        raise NotImplementedError

    def times(self, p: Precedence) -> tuple[list[Sequence[int]], list[Sequence[int]]]:
        """By mode and start: the time that the source asks of the target's event, and the time that that reaches."""

        def along(job: int, time: Callable[[JobMode, int], int]) -> list[Sequence[int]]:
            modes = zip(self.jobs[job], self.spans[job], strict=True)
            if self.problem.net.calendars:
                return [[time(mode, start) for start in span] for mode, span in modes]
            return [range(time(mode, span.start), time(mode, span.stop)) for mode, span in modes]

        return along(p.source, p.threshold), along(p.target, p.reach)

    def _modes(self) -> Iterator[tuple[int, int, JobMode]]:
        return ((j, m, mode) for j, job in enumerate(self.jobs) for m, mode in enumerate(job))

    def _name(self, j: int) -> str:
        return self.jobs[j][0].transition.id

    def _links(self) -> Iterator[tuple[tuple[str, str, int], Precedence]]:
        """Each precedence with its index: the two jobs, and a count that tells several between them apart."""
        seen: Counter[tuple[int, int]] = Counter()
        for p in self.precedences:
            seen[p.source, p.target] += 1
            yield (self._name(p.source), self._name(p.target), seen[p.source, p.target]), p

    def _name_of(self, supply: Supply) -> str:
        """The user's name for it. A resource's pool may have another id."""
        place = self.problem.net.place.get(supply.id)
        return place.name if place and place.enterprise else supply.id

    def _available(self, supply: Supply, t: int) -> Any:
        return supply.at(t) + self.availabilities.gain(self.program, self._name_of(supply), t)

    def once(self) -> Rows:
        """Every activity starts exactly once."""
        for j, job in enumerate(self.jobs):
            yield self._name(j), linear(term for m in range(len(job)) for term in self.between(j, m, 0, NEVER)) == 1

    def blackout(self) -> Rows:
        """No activity starts so that it would run in a blackout."""
        for j, m, mode in self._modes():
            for number, (begin, end) in enumerate(mode.blackouts):
                yield (mode.transition.id, number), linear(self.between(j, m, mode.done_by(begin) + 1, end - 1)) == 0

    def working_time(self) -> Rows:
        """No activity starts in a pause of its calendar."""
        for j, m, mode in self._modes():
            for t in self.spans[j][m] if mode.calendar else ():
                if mode.transition.reach(t) > t:
                    yield (mode.transition.id, t + 1), linear(self.between(j, m, t, t)) == 0

    def _use(self, pool: int) -> Iterator[tuple[int, Terms, int]]:
        """For each step: the pool's use, and the most that it could be."""
        users: dict[int, list[tuple[int, int, JobMode]]] = defaultdict(list)
        for j, m, mode in self._modes():
            span = self.spans[j][m]
            for t in range(span.start, mode.finish(span.stop - 1)) if span and pool in mode.holds else ():
                users[t].append((j, m, mode))
        stints = self._stints(pool)
        for t in sorted({*users, *stints}):
            running = [(j, m, mode.done_by(t) + 1, t, mode.holds[pool]) for j, m, mode in users[t]] + stints[t]
            yield t, [x for starts in running for x in self.between(*starts)], sum(amount for *_, amount in running)

    def _stints(self, pool: int) -> dict[int, list[tuple[int, int, int, int, int]]]:
        """For each step: the job, the mode, the first and last start and the amount of each stint that may cover it."""
        found: dict[int, list[tuple[int, int, int, int, int]]] = defaultdict(list)
        for j, m, mode in self._modes():
            for stint in (stint for stint in mode.stints if stint.pool == pool):
                starts: dict[int, list[int]] = defaultdict(list)
                for start in self.spans[j][m]:
                    (stretch,) = stint.stretches(mode, ((start, mode.finish(start)),))
                    for t in range(*stretch):
                        starts[t].append(start)
                for t, own in starts.items():
                    found[t].append((j, m, own[0], own[-1], stint.amount))
        return found

    def pool(self) -> Rows:
        """The activities under way hold no more of a renewable operand than there is."""
        check_size(sum(len(m.holds) * (len(self.spans[j][k]) + m.duration) for j, k, m in self._modes()) // 8)
        for index, supply in enumerate(self.problem.pools):
            for t, terms, most in self._use(index):
                available = self._available(supply, t)
                if terms and not (isinstance(available, int) and most <= available):
                    yield (supply.id, t + 1), linear(terms) <= available

    def stock(self) -> Rows:
        """No more has been taken from a stock than has come into it."""
        for index, supply in enumerate(self.problem.stocks):
            users = [(j, m, mode) for j, m, mode in self._modes() if index in mode.takes or index in mode.gives]
            steps = range(self.horizon + 1) if index in self.problem.flowing else [self.horizon]
            for t in steps:
                terms = [x for j, m, mode in users for x in self.between(j, m, 0, t, mode.takes.get(index, 0))]
                terms += [
                    x for j, m, mode in users for x in self.between(j, m, 0, mode.done_by(t), -mode.gives.get(index, 0))
                ]
                yield (supply.id, t + 1), linear(terms) <= self._available(supply, t)

    def _objective(self, budget: Budget) -> Terms:
        problem = self.problem
        if problem.objective == "makespan":
            end = len(self.jobs) - 1
            return [x for t in self.spans[end][0] for x in self.between(end, 0, t, t, t)]
        if problem.objective == "levelling":
            self.program.lot = pyo.Param(initialize=problem.lot, doc="What all levelled amounts are multiples of")
            doc = "The square of the lots of a pool that are in use at k"
            self.program.use_squared = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False, doc=doc)
            add_family(self.program, "squared_use", "Secants that are exact at every amount", self._squares(), budget)
            return [(problem.lot**2, square) for square in self.program.use_squared.values()]
        return self._costs()

    def _costs(self) -> Terms:
        """Each start costs what it adds to its job's cheapest.

        A start that is far too dear for a better schedule is made less so, since solvers resolve costs only in
        proportion to the largest.
        """
        costs = [
            {(m, t): self.problem.cost(mode, mode.finish(t)) for m, mode in enumerate(job) for t in spans[m]}
            for job, spans in zip(self.jobs, self.spans, strict=True)
        ]
        cheapest = [min(own.values(), default=0) for own in costs]
        base = total_cost(cheapest)
        dearest = max(0, 2 * (self._known - base))
        terms: Terms = [(1, base)]
        for j, own in enumerate(costs):
            for (m, t), cost in own.items():
                terms += self.between(j, m, t, t, min(cost - cheapest[j], dearest))
        return terms

    def _squares(self) -> Rows:
        lot = self.problem.lot
        for index in self.problem.levelled:
            weights = [mode.holds[index] // lot for mode in self.problem.modes if index in mode.holds]
            weights += [s.amount // lot for mode in self.problem.modes for s in mode.stints if s.pool == index]
            supply = self.problem.pools[index]
            amounts = reachable_sums(weights, (supply.highest + self.availabilities.headroom(supply.id)) // lot)
            for t, terms, most in self._use(index):
                possible = [amount for amount in amounts if amount <= most // lot]
                use = linear((weight // lot, x) for weight, x in terms)
                for number, row in enumerate(squares(possible, use, self.program.use_squared[supply.id, t + 1])):
                    yield (supply.id, t + 1, number), row

    def schedule(self) -> Schedule:
        """What the variables hold. In both programs a job starts where its first variable is 1."""
        starts, modes = [], []
        for spans, job in list(zip(self.spans, self.x, strict=True))[: len(self.problem.jobs)]:
            start, mode = min(
                (t, m)
                for m, span in enumerate(spans)
                for t, x in zip(span, job[m], strict=True)
                if (x.value or 0) > 0.5
            )
            starts.append(start)
            modes.append(mode)
        return Schedule(starts, modes)


class Reduced(TimeIndexed):
    """The HFNMCF without U⁺, Q_S and Q_E."""

    name, meaning = "reduced HFNMCF", "1 if a transition has started by k"

    def _by(self, j: int, m: int, t: int) -> Any:
        span = self.spans[j][m]
        return self.x[j][m][min(t - span.start, len(span) - 1)] if span and t >= span.start else 0

    def between(self, j: int, m: int, first: int, last: int, factor: float = 1) -> Terms:
        upto, before = self._by(j, m, last), self._by(j, m, first - 1)
        return [] if upto is before else [(factor, upto), (-factor, before)]

    def own_families(self) -> list[Any]:
        return [self.stays_started]

    def stays_started(self) -> Rows:
        """What has started by one step has started by the next."""
        for j, m, mode in self._modes():
            for t, (before, now) in zip(self.spans[j][m][1:], pairwise(self.x[j][m]), strict=True):
                yield (mode.transition.id, t + 1), linear([(1, before), (-1, now)]) <= 0

    def precedence(self) -> Rows:
        """Step by step: the later event has happened only if the earlier one has, a lag before."""
        for link, p in self._links():
            asked, reached = self.times(p)
            if any(asked) and any(reached):
                first, last = min(ts[0] for ts in reached if ts), max(ts[-1] for ts in reached if ts)
                certain = max(ts[-1] for ts in asked if ts)
                for t in range(first, min(last + 1, certain)):
                    terms = self._upto(p.target, reached, t, 1) + self._upto(p.source, asked, t, -1)
                    yield (*link, t + 1), linear(terms) <= 0

    def _upto(self, j: int, times: list[Sequence[int]], t: int, sign: int) -> Terms:
        """1 if the job starts so that its time is at most t."""
        counts = (bisect_right(by_start, t) for by_start in times)
        return [(sign, started[count - 1]) for started, count in zip(self.x[j], counts, strict=True) if count]


class Classic(TimeIndexed):
    """The textbook program."""

    name, meaning = "classic RCPSP", "1 if a transition starts at k"

    def between(self, j: int, m: int, first: int, last: int, factor: float = 1) -> Terms:
        start = self.spans[j][m].start
        return [(factor, x) for x in self.x[j][m][max(0, first - start) : max(0, last - start + 1)]]

    def _time(self, j: int, times: list[Sequence[int]], sign: int) -> Terms:
        return [(sign * t, x) for ts, xs in zip(times, self.x[j], strict=True) for t, x in zip(ts, xs, strict=True)]

    def precedence(self) -> Rows:
        """The later event's time, less the earlier one's, is at least the lag."""
        for link, p in self._links():
            asked, reached = self.times(p)
            yield link, linear(self._time(p.target, reached, 1) + self._time(p.source, asked, -1)) >= 0
