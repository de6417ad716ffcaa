"""One run of the search, on any number of threads."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.compiling import Kernel
from mbse2hfgt.solvers.engines.search import NAME
from mbse2hfgt.solvers.engines.search.breaks import Breaks
from mbse2hfgt.solvers.engines.search.extras import Extras
from mbse2hfgt.solvers.engines.search.jobs import Encoding
from mbse2hfgt.solvers.engines.search.state import Population, SearchBuffers, Tuning

TUNING = Tuning()
_JOBS_PER_BATCH = 200_000
Optionals = tuple[Extras | None, Breaks | None]  # one thread's own


class SearchRun:
    """The population is kept apart by a radius that shrinks to nothing as the budget is spent.

    Every thread has its own copy of the population, and passes those it admits on to the others.
    """

    def __init__(
        self,
        kernel: Kernel,
        encoding: Encoding,
        best: Best,
        budget: Budget,
        threads: int,
        seed: int,
        passes: int | None,
    ) -> None:
        self.kernel, self.encoding, self.best, self.budget = kernel, encoding, best, budget
        self.threads, self.seed, self.passes = threads, seed, passes
        self.made = [0] * threads
        self.active = threads  # the others only listen, while another engine has their core
        self._began, self._seconds = time.monotonic(), budget.left
        self._inboxes: list[deque[Population]] = [deque() for _ in range(threads)]
        self._sized = threading.Event()
        self._size = 0
        self._abandoned = False

    @property
    def progress(self) -> float:
        if self._abandoned or not self.budget.left:
            return 1
        # With a budget of passes, the clock must not steer, or the run would not repeat.
        return sum(self.made) / self.passes if self.passes else (time.monotonic() - self._began) / self._seconds

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """The threads work during the block, and to the run's end after it."""
        faults: list[BaseException] = []

        def work(thread: int) -> None:
            try:
                self.work(thread)
            except BaseException as fault:
                faults.append(fault)
                self._abandoned = True

        threads = [threading.Thread(target=work, args=(number,), daemon=True) for number in range(self.threads)]
        try:
            for thread in threads:
                thread.start()
            yield
            for thread in threads:
                # One pass over a huge project may outlast the limit; it is not waited for.
                while thread.is_alive() and self.budget.left:
                    thread.join(0.02)
                thread.join(0.05)
        finally:
            self._abandoned = True
        if faults:
            raise faults[0]

    def work(self, thread: int) -> None:
        jobs, pools = self.encoding.jobs, self.encoding.pools
        work = SearchBuffers.of(jobs, pools, self.seed * 1024 + thread)
        extras, breaks = self.encoding.extras, self.encoding.breaks
        own = extras.for_thread() if extras else None, breaks.for_thread() if breaks else None
        batch = max(1, _JOBS_PER_BATCH // jobs.size // (1 if pools.planes else 4) // (1 + jobs.size // 1000))
        if thread == 0:
            self._size = self._choose_size(work, own)
            self._sized.set()
        while not self._sized.wait(0.05):
            if self.progress >= 1:
                return
        members, found = Population.of(jobs, self._size), Population.of(jobs, min(batch + 1, 256))
        spread = None
        while (progress := self.progress) < 1:
            filling = spread is None
            radius = 0.0 if spread is None else TUNING.radius * spread * (1 - progress)
            passes = (
                min(batch, self._size, self.passes or batch)
                if filling
                else min(batch, 1 + (self.passes or 100 * batch) // 100)
            )
            idle = thread >= self.active
            noise = TUNING.noise * min(1.0, self._size / 20) if filling else -1.0
            self._step(thread, work, own, members, found, 0 if idle else passes, noise, radius)
            if filling and (np.isfinite(members.fitness).all() or sum(self.made) > 8 * self._size):
                spread = _mean_distance(members)
            if idle:
                time.sleep(0.02)

    def _choose_size(self, work: SearchBuffers, own: Optionals) -> int:
        """The first schedules come from the priority rule alone. Their speed says how many members can be afforded."""
        jobs = self.encoding.jobs
        members, found = Population.of(jobs, 1), Population.of(jobs, 4)
        seconds = math.inf
        for _ in range(1 if self.passes or jobs.size > 2000 else 8):
            members.fitness[0] = np.inf
            began = time.perf_counter()
            made, kept = self.kernel(
                jobs,
                *own,
                self.encoding.pools,
                work,
                members,
                found.part(slice(0)),
                found,
                min(3, jobs.size),
                0.0,
                0.0,
                TUNING,
            )
            seconds = min(seconds, (time.perf_counter() - began) / made)
            self._offer(found, kept, own[1])
        passes = self.passes or self.threads * self._seconds / seconds
        return int(
            min(
                max(2, TUNING.members * math.sqrt(passes / jobs.size)),
                1000,
                max(2, 20_000_000 // jobs.size // self.threads),
            )
        )

    def _step(
        self,
        thread: int,
        work: SearchBuffers,
        own: Optionals,
        members: Population,
        found: Population,
        passes: int,
        noise: float,
        radius: float,
    ) -> None:
        inbox = self._inboxes[thread]
        arrived = [inbox.popleft() for _ in range(len(inbox))] or [found.part(slice(0))]
        guests = arrived[0] if len(arrived) == 1 else Population(*map(np.concatenate, zip(*arrived, strict=True)))
        made, kept = self.kernel(
            self.encoding.jobs, *own, self.encoding.pools, work, members, guests, found, passes, noise, radius, TUNING
        )
        self.made[thread] += made
        self._offer(found, kept, own[1])
        if kept and self.threads > 1:
            news = found.part(slice(kept))
            for other in self._inboxes[:thread] + self._inboxes[thread + 1 :]:
                other.append(news)

    def _offer(self, found: Population, kept: int, breaks: Breaks | None) -> None:
        if kept and not self._abandoned:
            slot = found.fitness[:kept].argmin()
            fitness = found.fitness[slot]
            if fitness < self.encoding.jobs.penalty and fitness + 1e-13 * abs(fitness) < self.best.value:
                self.best.offer(self.encoding.schedule(found.starts[slot], found.modes[slot], breaks), NAME)


def _mean_distance(members: Population) -> float:
    marks = members.marks[np.isfinite(members.fitness)]
    return float(np.abs(marks - np.roll(marks, 1, axis=0)).sum(axis=1).mean()) if len(marks) else 0.0
