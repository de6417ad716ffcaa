"""From a plan with split work or holds to the pieces that its samples place."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import accumulate, pairwise

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.base.time.working import Working, worked
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.state import profile
from mbse2hfgt.solvers.engines.timeline import Packing
from mbse2hfgt.solvers.reduction.scheduling_problem import NEVER, JobMode, Problem, Stint, Supply
from mbse2hfgt.solvers.sampling.pieces import PieceTables, PlannedPart, Sample, draw_in_parts
from mbse2hfgt.solvers.sampling.sampler import Estimate, Sampler, predecessors_first


def sampler_for(plan: Replay, estimates: Mapping[str, Estimate], compiling: Callable[[], None]) -> Sampler:
    work = (plan.net.transition[firing.transition] for firing in plan.firings)
    in_parts = plan.net.is_interrupted and any(t.split or t.holds for t in work)
    return (SamplerInParts if in_parts else Sampler)(plan, estimates, compiling)


class SamplerInParts(Sampler):
    """Each part of the plan keeps its place in the order, and may be split again."""

    draw = staticmethod(draw_in_parts)
    jobs_in_a_batch = 10_000

    def _arrange(self, plan: Replay, estimates: Mapping[str, Estimate], compiling: Callable[[], None]) -> None:
        """Without uncertainty the plan must come out again, so it falls back on ever more of the plan."""
        self.transitions, self._in_ticks = self._jobs, {own: _finer(own, self.ticks) for own in self._calendars}
        self._pools, self._stocks = self._numbered(pools=True), self._numbered(pools=False)
        planned = sorted(self._pieces(plan), key=lambda pair: (pair[0], pair[1].job))
        pieces = [piece for _, piece in planned]
        pools, stocks = list(map(self._supply, self._pools)), list(map(self._supply, self._stocks))
        packing = Packing(Problem(self.net, "makespan", [[piece.mode] for piece in pieces], [], pools, stocks))
        jobs = self._tables(list(range(len(self._jobs))), estimates).jobs
        linked = [pieces[number] for number in predecessors_first(len(pieces), self._between(pieces))]
        # A hold that comes sooner can take the place of a later activity's, even with all in the plan's order.
        kept = [_not_before(piece, start * self.ticks) if piece.mode.stints else piece for start, piece in planned]
        for order in (linked, pieces, kept):
            into: list[list[Precedence]] = [[] for _ in order]
            for arc in self._between(order):
                into[arc.target].append(arc)
            self.tables = PieceTables(jobs, order, into, packing, self.ticks)
            trial = Sample(self.tables, [t.duration * self.ticks for t in self._jobs])
            if not trial.missed and 0 <= trial.finish <= plan.makespan * self.ticks:
                break
        if order is kept and (holders := dict.fromkeys(t.activity for t in self._jobs if t.holds)):
            self.warnings.append(
                f"No sample starts {listing(holders)} earlier than planned: holds that come sooner would get in the "
                "way of other work, even with the plan's durations."
            )

    def _numbered(self, *, pools: bool) -> dict[str, int]:
        names = (place.id for place in self.net.places if place.operand and (place.id in self.net.pools) == pools)
        return {name: number for number, name in enumerate(names)}

    def _supply(self, name: str) -> Supply:
        place = self.net.place[name]
        changes = [(max(0, step) * self.ticks, tokens) for step, tokens in [(0, place.initial), *place.changes]]
        return Supply(place.id, list(({0: 0} | dict(profile(changes))).items()))

    def _mode(self, job: int) -> JobMode:
        t, pools, stocks = self._jobs[job], self._pools, self._stocks
        takes, gives = self.net.takes[t.id].items(), self.net.gives[t.id].items()
        return JobMode(
            t,
            t.duration,
            {pools[name]: amount for name, amount in takes if name in pools and t.duration},
            {stocks[name]: amount for name, amount in takes if name in stocks},
            {stocks[name]: amount for name, amount in gives if name in stocks},
            *self._window(job)[:2],
            sorted((begin * self.ticks, end * self.ticks) for begin, end in t.blackouts if begin < end),
            t.calendar and self._in_ticks[t.calendar],
            tuple(Stint(pools[hold.operand], hold.amount, hold.offset, hold.duration) for hold in t.holds),
            t.split,
        )

    def _pieces(self, plan: Replay) -> list[tuple[int, PlannedPart]]:
        """Each with its planned start. The first of a job takes the stocks, and the last one produces."""
        found = []
        for job, firing in enumerate(self._causes.firings):
            t, mode, parts = self._jobs[job], self._mode(job), plan.parts(firing)
            lengths = [worked(t.calendar, finish) - worked(t.calendar, start) for start, finish in parts[:-1]]
            for (start, _), (begin, end) in zip(parts, pairwise([0, *accumulate(lengths), t.duration]), strict=True):
                own = replace(mode, takes={}, latest=NEVER) if begin else mode
                own = replace(own, gives={}) if end < t.duration else own
                found.append((start, PlannedPart(job, begin, end, t.duration, own)))
        return found

    def _between(self, pieces: list[PlannedPart]) -> list[Precedence]:
        """The arcs by the pieces' numbers. A job starts with its first piece, and finishes with its last."""
        numbers: list[list[int]] = [[] for _ in self._jobs]
        for number in sorted(range(len(pieces)), key=lambda number: pieces[number].begin):
            numbers[pieces[number].job].append(number)
        return [Precedence(*pair) for own in numbers for pair in pairwise(own)] + [
            p._replace(
                source=numbers[p.source][-p.from_finish],
                target=numbers[p.target][-p.to_finish],
                lag=p.lag * self.ticks,
                calendar=p.calendar and self._in_ticks[p.calendar],
            )
            for p in self._arcs
        ]


def _finer(calendar: Working, ticks: int) -> Working:
    stretches = [(begin * ticks, end * ticks) for begin, end in calendar.stretches]
    return Working(calendar.name, stretches, calendar.settled * ticks, calendar.period * ticks)


def _not_before(piece: PlannedPart, start: int) -> PlannedPart:
    return piece._replace(mode=replace(piece.mode, earliest=start))
