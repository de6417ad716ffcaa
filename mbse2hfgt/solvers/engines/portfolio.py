"""Which engines work on a project, and for how long."""

from __future__ import annotations

import contextlib
import importlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.loading import loaded
from mbse2hfgt.solvers.programs import workers as highs
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import COMPILING, DEFAULT_TIME_LIMIT, ENGINES, Progress, Settings

if TYPE_CHECKING:
    from mbse2hfgt.solvers.engines.search.compiling import Kernel
    from mbse2hfgt.solvers.engines.search.run import Run
    from mbse2hfgt.solvers.reduction.scheduling_problem import Problem

# A model this small goes to HiGHS: it is proven before the other engines would have loaded.
_SMALL_JOBS, _SMALL_STEPS = 16, 2500
_PROVABLE_JOBS = 100  # up to here CP-SAT proves most, so it keeps its cores to the end
_CPSAT_JOBS = 1500  # past this it adds nothing to the search
_PROVABLE_GAP = 0.045
_PROVABLE_STARTS, _PROVABLE_SWEEPS = 8_000, 1_000
_LOADING_SECONDS = 1.2  # with less time, loading the search would leave it none


def _kernel(problem: Problem) -> Kernel | None:
    from mbse2hfgt.solvers.engines.search.compiling import cached_kernel

    return cached_kernel(bool(problem.net.calendars or problem.flowing))


class Portfolio:
    def __init__(self, best: Best, serial: Serial, settings: Settings, budget: Budget) -> None:
        self.best, self.problem, self.windows = best, best.problem, serial.windows
        self.settings, self.budget = settings, budget
        self.heuristic = Heuristic(serial, settings.seed)
        self.warnings: list[str] = []
        self.jobs = sum(not job[0].transition.routing for job in self.problem.jobs)
        self._asked = ""  # the engine that answers for the result, whichever found the schedule
        self._runs = 0

    def run(self) -> None:
        settings = self.settings
        solver = "search" if settings.iterations else settings.solver
        if solver == "search" and (reason := self._search_unfit()):
            remedy = "--iterations is for the search: use --time-limit" if settings.iterations else "Use --solver auto"
            raise InputError(f"The search cannot handle {reason}", remedy)
        self.heuristic.first(self.best, self.budget.part(0.15) if settings.iterations is None else self.budget)
        if settings.any_will_do and self.best.schedule:
            return
        if solver == "search":
            self._search_alone()
        elif solver == "cpsat":
            self._cpsat_alone()
        elif solver != "auto" or settings.formulation or self._is_small():
            self._milp(self.budget)
        elif not self.best.closed:
            self._share()

    def credited(self) -> str:
        return self._asked or self.best.engine or "presolve"

    def _is_small(self) -> bool:
        best, windows = self.best, self.windows
        horizon = int(best.value) if best.schedule and self.problem.objective == "makespan" else windows.safe_horizon()
        return self.jobs <= _SMALL_JOBS and self._possible_starts(horizon) <= _SMALL_STEPS

    def _possible_starts(self, horizon: int) -> int:
        windows = zip(self.problem.jobs, self.windows.heads, self.windows.latest(horizon), strict=True)
        return sum(len(job) * (last - first + 1) for job, first, last in windows)

    def _search_unfit(self) -> str:
        problem = self.problem
        reasons = {
            "maximal lags, or links that run in a circle": not self.windows.acyclic,
            "stocks that shrink by themselves": any(a[1] > b[1] for s in problem.stocks for a, b in pairwise(s.levels)),
            f"the objective {problem.objective}": not problem.regular,
            "a horizon this long": self.windows.safe_horizon() > 2**44,
        }
        return " or ".join(reason for reason, applies in reasons.items() if applies)

    def _milp(self, budget: Budget) -> None:
        settings, jobs = self.settings, len(self.problem.jobs)
        if self.best.closed and jobs > 100 and not settings.formulation:
            return
        if settings.solver in ENGINES:
            highs.warm_up()
        self.heuristic.improve(self.best, budget.part(0.3), min(jobs * jobs, 60_000 // (jobs + 1)))
        from mbse2hfgt.hfnmcf.families import TooLarge
        from mbse2hfgt.solvers.engines.milp import run_milp

        try:
            self._asked = "highs" if settings.solver in ENGINES else settings.solver
            self._note(run_milp(self.best, self.windows, self.windows.safe_horizon(), settings, budget))
        except TooLarge as error:
            if settings.formulation or not self.best.schedule:
                raise
            self._asked = ""
            self.warnings.append(f"{error.cause}, so the schedule is the heuristic's.")

    def _note(self, fault: str) -> None:
        if fault:
            self.warnings.append(fault)

    def _search_alone(self) -> None:
        self._asked = "search"
        if self.best.closed:
            return
        if not self._wait_for_search(self.budget, improving=not self.settings.iterations):
            self._asked = "search" if self.best.closed else ""
        elif self.settings.iterations:
            self._search(self.budget, self.settings.iterations)
        else:
            self._search(self._rest(0.03, 0.3))
            self._search(self._rest(1))

    def _cpsat_alone(self) -> None:
        if reason := self._cpsat_unfit():
            raise InputError(f"CP-SAT cannot handle {reason}", "Use --solver auto, or coarser units")
        if self.jobs > _SMALL_JOBS and not self.best.closed and not self._search_unfit() and self._search_ready():
            self._search(self._rest(0.1, 2))
        self._asked = "cpsat"
        self._cpsat(self.budget, self.settings.threads)

    def _share(self) -> None:
        """The search finds the schedules, and CP-SAT proves them while that looks possible."""
        best, threads = self.best, self.settings.threads
        if self._search_unfit() or self.settings.any_will_do:
            self.heuristic.improve(best, self.budget.part(0.05, 1), 100)
            if self.settings.any_will_do or not self._anneal():
                self._without_search(self.budget)
            return
        if "numba" not in sys.modules and self.budget.left < 3 * _LOADING_SECONDS:  # loading may take it all
            self.heuristic.improve(best, self.budget.part(0.1), 20)
        if not self._search_ready():
            self.heuristic.improve(best, self.budget.part(0.1, 1), 1000)
            self._cpsat(self.budget.part(0.8, 10), max(1, threads - 1))
            if not self._wait_for_search(self.budget, improving=True):
                return
        if self.jobs <= _CPSAT_JOBS:
            self._search(self._rest(0.03, 0.3))
        if threads == 1:
            self._search(self._rest(0.05))
            self._cpsat(self._rest(0.7 if self._provable() else 0.1), 1)
        elif self._provable():
            self._prove_beside_search()
        elif self.jobs <= _CPSAT_JOBS:
            self._bound_beside_search()
        self._search(self._rest(1))
        if self.budget.left == math.inf:
            self._without_search(self.budget)

    def _anneal(self) -> bool:
        """Net present value and levelling. CP-SAT needs a variable for each possible start, so only gets small ones."""
        from mbse2hfgt.solvers.engines import annealing

        best, problem = self.best, self.problem
        if not annealing.fits(problem):
            return False
        if best.schedule is None:  # the deadline is tight, so it is a matter of the makespan first
            shortest = Best(replace(problem, objective="makespan"), problem.deadline)
            serial = Serial(shortest.problem, Windows(shortest.problem))
            Portfolio(shortest, serial, replace(self.settings, objective="makespan"), self.budget.part(0.8)).run()
            best.offer(shortest.schedule, shortest.engine)
            best.prove(math.inf if shortest.bound > problem.deadline else best.bound)
        provable = self._possible_starts(problem.deadline) <= _PROVABLE_STARTS
        if best.schedule:
            run = annealing.Annealing(problem, best.schedule, self.settings.seed).run
            run(best, self._rest(0.4 if provable else 1), _PROVABLE_SWEEPS if provable else math.inf)
        return bool(best.schedule) and not provable

    def _provable(self) -> bool:
        return self.jobs <= _PROVABLE_JOBS or self.best.schedule is None

    def _prove_beside_search(self) -> None:
        """CP-SAT gets half the cores. The search makes ever longer runs, so that CP-SAT hears of its best early."""
        whole, workers = self._rest(1), self.settings.threads // 2
        with ThreadPoolExecutor(1) as pool:
            proving = pool.submit(self._cpsat, whole, workers, self._provable)
            for share in (0.03, 0.08, 0.25, 1):
                if not proving.done():
                    self._search(whole.part(share), threads=self.settings.threads - workers)
            proving.result()

    def _bound_beside_search(self) -> None:
        """CP-SAT gets half the cores for a short while, and a longer one if the gap has become small."""
        best, threads, whole = self.best, self.settings.threads, self._rest(1)
        trial = whole.part(0.04)

        def worthwhile() -> bool:
            return bool(trial.left) or best.value - best.bound <= _PROVABLE_GAP * abs(best.value)

        if not best.closed:
            with self._searching(whole, None, threads) as run:
                run.active = threads - threads // 2
                self._cpsat(whole.part(0.3 * _PROVABLE_JOBS / self.jobs), threads // 2, worthwhile)
                run.active = threads

    def _without_search(self, budget: Budget) -> None:
        if self.best.closed:
            return
        if self.jobs <= _CPSAT_JOBS or self.best.schedule is None:
            if not self._cpsat_unfit():
                self._cpsat(budget, self.settings.threads)
            elif self.best.schedule is None:
                self._milp(budget)
        self.heuristic.improve(self.best, self._rest(1), 10**9 if self.jobs > _SMALL_JOBS else 1000)

    def _cpsat(self, budget: Budget, workers: int, worthwhile: Callable[[], bool] = lambda: True) -> None:
        if self.best.closed or (self.jobs > _CPSAT_JOBS and self.best.schedule and not self._asked):
            return
        with contextlib.suppress(OutOfTime):
            if not self._cpsat_unfit():
                from mbse2hfgt.solvers.engines import cpsat

                self.best.engine = self.best.engine or cpsat.NAME
                self._note(cpsat.run_cpsat(self.best, self.windows, budget, workers, self.settings.seed, worthwhile))

    def _cpsat_unfit(self) -> str:
        cpsat = loaded(lambda: importlib.import_module("mbse2hfgt.solvers.engines.cpsat"), self.budget)
        return str(cpsat.unfit(self.problem, self.windows))

    def _rest(self, share: float, most: float = math.inf) -> Budget:
        """A share of the time left. The search needs an end to plan for, even where the user set none."""
        return self.budget.part(share, most if self.budget.left < math.inf else min(most, DEFAULT_TIME_LIMIT))

    def _search_ready(self) -> bool:
        if self.budget.left < _LOADING_SECONDS * ("numba" not in sys.modules):
            return False
        ready = loaded(lambda: _kernel(self.problem), self.budget) is not None
        if not ready and COMPILING not in self.warnings:
            self.warnings.append(COMPILING)
            self.settings.progress(Progress(None, None, COMPILING))
        return ready

    def _wait_for_search(self, budget: Budget, *, improving: bool) -> bool:
        while budget.left and not self.best.closed:
            if self._search_ready():
                return True
            slot = budget.part(1, 0.5)
            if improving:
                self.heuristic.improve(self.best, slot, 10**9)
            time.sleep(0 if self.best.closed else slot.left)
        return False

    def _search(self, budget: Budget, passes: int | None = None, threads: int = 0) -> None:
        if budget.left > 0.01 and not self.best.closed:
            with self._searching(budget, passes, threads or self.settings.threads):
                pass

    @contextlib.contextmanager
    def _searching(self, budget: Budget, passes: int | None, threads: int) -> Iterator[Run]:
        """The search runs on its threads during the block, and to its end after it."""
        from mbse2hfgt.solvers.engines.search.jobs import Encoding
        from mbse2hfgt.solvers.engines.search.run import Run

        kernel, settings = _kernel(self.problem), self.settings
        assert kernel
        if not self._runs:
            self._encoding = Encoding(self.problem, self.windows)
        self._runs += 1
        run = Run(kernel, self._encoding, self.best, budget, threads, settings.seed * 16 + self._runs, passes)
        with run.running():
            yield run
