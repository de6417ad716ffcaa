"""The engines that prove nothing, against exhaustive search."""

import random

import pytest
from support import exhaustive
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.solvers.engines.annealing import Walk
from mbse2hfgt.solvers.engines.best import Best
from mbse2hfgt.solvers.engines.cycle_structures import Structures
from mbse2hfgt.solvers.engines.engine import Turn
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.serial import Serial
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings


def violations(problem, schedule):
    return Replay(problem.net, problem.firings(schedule)).violations


@pytest.mark.parametrize("objective", ["npv", "levelling"])
@pytest.mark.slow
def test_annealing_keeps_every_rule_and_mostly_finds_the_optimum(tmp_path, objective):
    optimal = []
    for seed in range(90):
        project = mixed_project(seed, objective=objective)
        problem = presolve(read(tmp_path, project).net, objective)
        best = Best(problem)
        if (windows := Windows(problem)).feasible:
            Heuristic(best, windows, Settings()).run(Turn(Budget(), rounds=20))
        if best.schedule:
            walk = Walk(problem, best.schedule, seed)
            for schedule in (schedule for _ in range(4) for schedule in walk.cooling(Budget(), sweeps=10)):
                assert violations(problem, schedule) == []
                best.offer(schedule, "annealing")
            expected = exhaustive.optimum(project, objective, last_start=8)
            optimal.append(reported(objective, best.value) == pytest.approx(expected))
    assert sum(optimal) >= 0.8 * len(optimal) > 15


def test_cycle_structures_keep_every_rule(tmp_path):
    built = 0
    for seed in range(150):
        problem = presolve(read(tmp_path, mixed_project(seed, size=5)).net)
        if not problem.stocks and (windows := Windows(problem)).feasible and not windows.acyclic:
            structures = Structures(Serial(problem, windows), random.Random(seed))
            if schedule := structures.build(windows.heads, [0] * len(problem.jobs), Budget()):
                assert violations(problem, schedule) == []
                built += 1
    assert built >= 8


def test_many_pairs_that_must_follow_on_at_once_get_a_schedule():
    pairs = range(60)
    tasks = [hf.Task(f"{kind}{n}", 1 + (n + len(kind)) % 3, {"crew": 1}) for kind in ("mix", "pour") for n in pairs]
    links = [hf.Link(f"mix{n}", f"pour{n}", max_lag=0) for n in pairs]
    problem = presolve(hf.solve(hf.Project(tasks, links, [hf.Operand("crew", 1)]), time_limit=0).model.net)
    best = Best(problem)
    Heuristic(best, Windows(problem), Settings()).first(Budget())
    assert (best.value, violations(problem, best.schedule)) == (sum(task.duration for task in tasks), [])
