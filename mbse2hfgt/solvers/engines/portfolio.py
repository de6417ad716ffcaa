"""Which engines work on a project, and for how long."""

from __future__ import annotations

import contextlib
import math
import time
from dataclasses import replace

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.threads import on_thread
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.compiled import LOADING_SECONDS, CompiledEngine, is_loaded
from mbse2hfgt.solvers.engines.cpsat import CpSat, FromBelow
from mbse2hfgt.solvers.engines.engine import Engine, Turn
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.lags.engine import MaximalLags
from mbse2hfgt.solvers.engines.milp import Milp
from mbse2hfgt.solvers.engines.preemptive.engine import Preemptive
from mbse2hfgt.solvers.engines.search.engine import Search
from mbse2hfgt.solvers.engines.starter.engine import Starter
from mbse2hfgt.solvers.loading import has_cpsat
from mbse2hfgt.solvers.programs.workers import warm_up
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import DEFAULT_TIME_LIMIT, ENGINES, Settings

# A model this small goes to HiGHS: it is proven before the other engines would have loaded.
_SMALL_JOBS, _SMALL_STEPS = 16, 2500
_PROVABLE_JOBS = 100  # up to here CP-SAT proves most, so it keeps its cores to the end
_CPSAT_JOBS = 1500  # past this it adds nothing to the search
_PROVABLE_GAP = 0.03
_STARTING_SECONDS = 2.5, 12  # the least that the starter needs, and the most that it gets
_PROVABLE_STARTS, _PROVABLE_SWEEPS = 8_000, 1_000


class Portfolio:
    def __init__(self, best: Best, windows: Windows, settings: Settings, budget: Budget) -> None:
        self.best, self.problem, self.windows = best, best.problem, windows
        self.settings, self.budget = settings, budget
        self.heuristic, self.search = Heuristic(best, windows, settings), Search(best, windows, settings)
        self.cpsat, self.milp = CpSat(best, windows, settings), Milp(best, windows, settings)
        self.lags, self.preemptive = MaximalLags(best, windows, settings), Preemptive(best, windows, settings)
        self.jobs = sum(not job[0].transition.routing for job in self.problem.jobs)
        self._asked = ""  # the engine that answers for the result, whichever found the schedule
        self._tried: list[str] = []  # the engines that can prove, as they were run

    def run(self) -> None:
        settings = self.settings
        solver = "search" if settings.iterations else settings.solver
        if self.best.bound == math.inf:
            self.heuristic.first(self.budget.part(0.15))  # a schedule would show the bound to be wrong
            if self.best.done:
                return
        if solver == "search" and (reason := self.search.unfit):
            remedy = (
                f"{Argument('iterations')} is for the search: use {Argument('time_limit')}"
                if settings.iterations
                else f"Use {Argument('solver', 'auto')}"
            )
            raise InputError(f"The search cannot handle {reason}", remedy)
        # Where a compiled engine is to take over a large project, the first schedule is only there to fall back on.
        outdone = self._is_for_lags() or (
            self.jobs > _CPSAT_JOBS and not self.search.unfit and self.budget.left > 3 * LOADING_SECONDS
        )
        share = 0.02 if solver == "auto" and outdone else 0.15
        self.heuristic.first(self.budget.part(share) if settings.iterations is None else self.budget)
        if settings.any_will_do and self.best.done:
            return
        if solver == "search":
            self._search_alone()
        elif solver == "cpsat":
            self._cpsat_alone()
        elif solver != "auto" or settings.formulation:
            self._milp(self.budget)
        else:
            self._auto()

    def credited(self) -> str:
        return self._asked or self.best.engine or next(reversed(self._tried), "presolve")

    def _auto(self) -> None:
        """Where an engine's schedule was refused, or it could not prove a small project, the others have a turn."""
        best, small = self.best, self._is_small() and not self.milp.unfit
        if all(engine.unfit for engine in (self.heuristic, self.search, self.cpsat, self.milp)):
            raise InputError(f"No engine can handle {self.heuristic.unfit}", "Leave that out of the model")
        if self.settings.brief and best.done:
            return
        counts_parts = self.problem.has_splits and not self.cpsat.unfit  # far better than the explicit program
        if small and not (self.milp.has_fine_amounts or self.settings.brief or counts_parts):
            self._milp(self.budget)
        elif small:
            self._turn(self.heuristic, self.budget.part(0.1), rounds=self.jobs**2)
        elif not best.done:
            self._share()
        best.settle()
        if (small or best.judge.refused) and not best.done and self.budget.left:
            self._asked = ""
            self._cpsat(self.budget, self.settings.threads)
            if not (best.done or self.problem.regular):
                self._anneal()
            if not best.done and self.milp.name not in self._tried:
                self._milp(self.budget)

    def _turn(self, engine: Engine, budget: Budget, *, threads: int = 1, rounds: int | None = None) -> None:
        if not engine.unfit and (turn := Turn(self._while_of_use(engine, budget), threads, rounds)).budget.left:
            with contextlib.suppress(OutOfTime):
                engine.run(turn)

    def _while_of_use(self, engine: Engine, budget: Budget) -> Budget:
        """An engine that has offered a wrong schedule makes way for the others."""
        return budget.until(lambda: self.best.done or engine.name in self.best.judge.refused)

    def _is_small(self) -> bool:
        best, windows = self.best, self.windows
        horizon = int(best.value) if best.schedule and self.problem.objective == "makespan" else windows.safe_horizon()
        return self.jobs <= _SMALL_JOBS and self._possible_starts(horizon) <= _SMALL_STEPS

    def _possible_starts(self, horizon: int) -> int:
        windows = zip(self.problem.jobs, self.windows.heads, self.windows.latest(horizon), strict=True)
        return sum(len(job) * (last - first + 1) for job, first, last in windows)

    def _milp(self, budget: Budget) -> None:
        settings, jobs = self.settings, len(self.problem.jobs)
        if self.best.done and jobs > 100 and not settings.formulation:
            return
        if settings.solver in ENGINES:
            warm_up()
        self._turn(self.heuristic, budget.part(0.3, 2), rounds=min(jobs * jobs, 60_000 // (jobs + 1)))
        from mbse2hfgt.hfnmcf.families import TooLarge

        self._asked = self.milp.name
        self._tried.append(self.milp.name)
        try:
            self.milp.run(Turn(budget, settings.threads))
        except TooLarge as error:
            if settings.formulation or not self.best.schedule:
                raise
            self._asked = ""
            self.best.warn(f"{error.cause}, so the schedule is the heuristic's.")

    def _search_alone(self) -> None:
        self._asked, iterations = self.search.name, self.settings.iterations
        if self.best.done:
            return
        if not (iterations or self.search.ready(self.budget)):
            self._start()
        if not self._wait_for(self.search, self.budget, improving=not iterations):
            self._asked = self.search.name if self.best.done else ""
        elif iterations:
            self._search(self.budget, rounds=iterations)
        else:
            self._search(self._rest(0.03, 0.3))
            self._search(self._rest(1))

    def _cpsat_alone(self) -> None:
        if reason := self.cpsat.unfit:
            raise InputError(f"CP-SAT cannot handle {reason}", f"Use {Argument('solver', 'auto')}, or coarser units")
        if self.jobs > _SMALL_JOBS and not (self.best.done or self.search.unfit) and self.search.ready(self.budget):
            self._search(self._rest(0.1, 2))
        self._asked = self.cpsat.name
        self._cpsat(self.budget, self.settings.threads)

    def _share(self) -> None:
        """The search finds the schedules. Once a short run of it has stalled above the bound, others work on that."""
        threads = self.settings.threads
        if self._is_for_lags() and self._with_lags():
            return
        if self.search.unfit or self.settings.any_will_do:
            self._turn(self.heuristic, self.budget.part(0.05, 1), rounds=100)
            if self.settings.any_will_do or self.problem.regular or not self._anneal():
                self._without_search(self.budget)
            return
        if not self._has_search():
            return
        if self.jobs <= _CPSAT_JOBS:
            self._search(self._rest(0.03, 0.3))
        if threads == 1:
            self._prove_in_turn()
        elif self._provable():
            self._prove_beside_search()
        elif self.jobs <= _CPSAT_JOBS:
            self._bound_beside_search()
        self._search(self._rest(1))
        if self.budget.left == math.inf or self.search.name in self.best.judge.refused:
            self._without_search(self.budget)

    def _has_search(self) -> bool:
        """Whether it is there before the time is up. While it is being compiled, other engines make do."""
        if not is_loaded() and self.budget.left < 3 * LOADING_SECONDS:  # loading may take it all
            self._turn(self.heuristic, self.budget.part(0.1), rounds=20)
        if self.search.ready(self.budget):
            return True
        hard = not (
            self._provable() or self.problem.has_choices or Starter(self.best, self.windows, self.settings).unfit
        )
        self._turn(self.heuristic, self.budget.part(0.02 if hard else 0.1, 1), rounds=1000)
        self._cpsat(self.budget.part(0.12 if hard else 0.6, 10), max(1, self.settings.threads - 1))
        self._start()
        return self._wait_for(self.search, self.budget, improving=True)

    def _start(self) -> None:
        least, most = _STARTING_SECONDS
        if self.budget.left >= least:
            self._turn(Starter(self.best, self.windows, self.settings), self.budget.part(1, most))

    def _is_for_lags(self) -> bool:
        return self.jobs > _PROVABLE_JOBS and not (self.windows.acyclic or self.lags.unfit)

    def _with_lags(self) -> bool:
        """Whether nothing is left for other engines. It has all the cores but one, on which CP-SAT tries a proof."""
        best, threads = self.best, self.settings.threads
        self.lags.ready(self.budget)  # if it has to be compiled, that begins now
        modes = best.schedule.modes if best.schedule else self.heuristic.first_modes(self.budget)
        self._tried.append(self.lags.name)
        if modes is None or not self.lags.prepare(modes, self.budget):
            return best.done
        if not self._wait_for(self.lags, self.budget, improving=True):
            return True
        self._turn(self.lags, self._rest(0.5), rounds=1)
        if best.schedule is None or self.problem.has_choices or self.settings.any_will_do:
            return best.done
        whole = self._rest(1)
        walking = on_thread(lambda: self._turn(self.lags, whole.part(0.4), threads=max(1, threads - 1)))
        if threads == 1:
            walking.result()
        self._preempt(whole.part(0.15))
        if self.jobs <= 4 * _PROVABLE_JOBS:
            self._cpsat(whole.part(0.3), 1)
        walking.result()
        self._turn(self.lags, whole, threads=threads)
        return self.budget.left < math.inf and self.lags.name not in best.judge.refused

    def _anneal(self) -> bool:
        """Whether it has had all the time. CP-SAT needs a variable for each possible start, so gets only small ones."""
        from mbse2hfgt.solvers.engines.annealing import Annealing

        best, annealing = self.best, Annealing(self.best, self.windows, self.settings)
        if annealing.unfit:
            return False
        if best.schedule is None:
            self._meet_the_deadline()
        provable = self._possible_starts(self.problem.deadline) <= _PROVABLE_STARTS
        self._turn(annealing, self._rest(0.4 if provable else 1), rounds=_PROVABLE_SWEEPS if provable else None)
        return bool(best.schedule) and not provable and annealing.name not in best.judge.refused

    def _meet_the_deadline(self) -> None:
        """The deadline is tight, so it is a matter of the makespan first. Any schedule will do."""
        problem, budget = replace(self.problem, objective="makespan"), self.budget.part(0.8)
        first = Best(problem, budget, target=problem.deadline)
        with contextlib.suppress(OutOfTime):
            Portfolio(first, Windows(problem), replace(self.settings, objective="makespan"), budget).run()
        first.settle()
        self.best.offer(first.schedule, first.engine)
        if first.bound == math.inf:
            self.best.hear(Claim(math.inf, Scope.EXACT), "presolve")

    def _provable(self) -> bool:
        return self.jobs <= _PROVABLE_JOBS or self.best.schedule is None

    def _prove_in_turn(self) -> None:
        self._search(self._rest(0.05))
        self._cpsat(self._rest(0.05), 1)
        self._preempt(self._rest(0.12))
        if self._provable():
            self._cpsat(self._rest(0.7), 1)
        else:
            self._from_below(self._rest(0.08), 1)

    def _prove_beside_search(self) -> None:
        """CP-SAT gets half the cores. The search makes ever longer runs, so that CP-SAT hears of its best early."""
        whole, workers, abandoned = self._rest(1), self.settings.threads // 2, False
        proving = on_thread(lambda: self._cpsat(whole.until(lambda: abandoned or not self._provable()), workers))
        try:
            for share in (0.03, 0.08, 0.25, 1):
                if not proving.done():
                    self._search(whole.part(share), threads=self.settings.threads - workers)
                if share == 0.08 and not proving.done():
                    self._preempt(whole.part(0.12))
            proving.result()
        finally:
            abandoned = True

    def _bound_beside_search(self) -> None:
        """Half the cores go to a trial of CP-SAT, to the bounds, and to a proof if the gap has become small."""
        best, threads, whole = self.best, self.settings.threads, self._rest(1)
        share = 0.3 * _PROVABLE_JOBS / self.jobs

        def in_vain() -> bool:
            return best.value - best.bound > max(1, _PROVABLE_GAP * abs(best.value))

        if (turn := Turn(self._while_of_use(self.search, whole), threads)).budget.left:
            with self.search.running(turn) as run:
                run.active = threads - threads // 2
                self._cpsat(whole.part(0.05), threads // 2)
                self._preempt(whole.part(0.25))
                self._from_below(whole.part(share * (1 if self.problem.has_choices else 0.6)), threads // 2)
                self._cpsat(whole.part(share).until(in_vain), threads // 2)
                run.active = threads

    def _preempt(self, budget: Budget) -> None:
        """With a choice of modes, it would have to take each job as both short and light."""
        if not (self.best.done or self.preemptive.unfit or self.problem.has_choices):
            with contextlib.suppress(OutOfTime):
                if self._wait_for(self.preemptive, budget, improving=False):
                    self._turn(self.preemptive, budget)

    def _from_below(self, budget: Budget, workers: int) -> None:
        if self.jobs <= 2 * _PROVABLE_JOBS:
            self._turn(FromBelow(self.best, self.windows, self.settings), budget, threads=workers)

    def _without_search(self, budget: Budget) -> None:
        self._cpsat(budget, self.settings.threads)
        failed = has_cpsat() and (self.cpsat.unfit or self.cpsat.name in self.best.judge.refused)
        if failed and self.best.schedule is None and not (self.best.done or self.milp.unfit):
            self._milp(budget)
        self._turn(self.heuristic, self._rest(1), rounds=None if self.jobs > _SMALL_JOBS else 1000)

    def _cpsat(self, budget: Budget, workers: int) -> None:
        too_large = self.jobs > _CPSAT_JOBS and self.best.schedule and not self._asked
        if not (self.best.done or too_large or self.cpsat.unfit):
            self._tried.append(self.cpsat.name)
            self._turn(self.cpsat, budget, threads=workers)
        elif not (self.best.done or has_cpsat()) and self._provable():
            self._stand_in(budget, workers)

    def _stand_in(self, budget: Budget, workers: int) -> None:
        """Where OR-Tools is not installed, HiGHS gets the turns in which CP-SAT would have tried a proof."""
        from mbse2hfgt.hfnmcf.families import TooLarge

        warm_up()
        self._tried.append(self.milp.name)
        with contextlib.suppress(TooLarge):
            self._turn(self.milp, budget, threads=workers)

    def _rest(self, share: float, most: float = math.inf) -> Budget:
        """A share of the time left. The search needs an end to plan for, even where the user set none."""
        return self.budget.part(share, most if self.budget.left < math.inf else min(most, DEFAULT_TIME_LIMIT))

    def _wait_for(self, engine: CompiledEngine, budget: Budget, *, improving: bool) -> bool:
        while budget.left and not self.best.done:
            if engine.ready(budget):
                return True
            slot = budget.part(1, 0.3)
            if improving:
                self._turn(self.heuristic, slot)
            time.sleep(0 if self.best.done else slot.left)
        return False

    def _search(self, budget: Budget, *, threads: int = 0, rounds: int | None = None) -> None:
        self._turn(self.search, budget, threads=threads or self.settings.threads, rounds=rounds)
