"""The engines and bounds for large projects, against exhaustive search and published results."""

import csv
import itertools
import random
import time
from unittest import mock

import networkx as nx
import pytest
from oracle.specialists import SPECIALISTS
from support import exhaustive
from support.projects import mixed_project, read, seeds

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.graphs import components
from mbse2hfgt.base.time.working import Working, longest, moved, resumed
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.engines.portfolio import Portfolio
from mbse2hfgt.solvers.reduction.mode_prices import mode_prices
from mbse2hfgt.solvers.reduction.paths import lengthen
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.settings import Settings


def alone(specialist, model):
    with mock.patch.object(Portfolio, "_auto", SPECIALISTS[specialist]):
        return hf.solve(model, threads=1)


def published(folder, name):
    with (folder / "BEST.tsv").open() as stream:
        rows = [row for row in csv.DictReader(stream, delimiter="\t") if row["set"] == name]
    return [(folder / name / row["file"], row["lower"], row["upper"]) for row in rows]


def test_the_preemptive_bound_sees_a_ring_of_rivals():
    """Of five activities in a ring, at most two can run together. Each operand alone allows a makespan of 8."""
    tasks = [hf.Task(f"A{n}", 4, {f"R{n}": 1, f"R{(n + 1) % 5}": 1}) for n in range(5)]
    tasks.append(hf.Task("so that the times share no factor", 1))
    project = hf.Project(tasks, [], [hf.Operand(f"R{n}", 1) for n in range(5)])
    assert alone("preemptive bound", project).bound == 10


def test_the_preemptive_bound_is_near_the_published_optima_and_never_above(corpus):
    cases = published(corpus / "benchmarks", "j30")
    shares = [alone("preemptive bound", hf.read(path)).bound / int(upper) for path, _, upper in cases]
    assert max(shares) == 1
    assert sum(shares) / len(shares) > 0.97


@pytest.mark.ortools
def test_asking_from_below_ends_at_the_papers_optimum(example):
    result = alone("from below", hf.read(example, availability={"crew": 5}))
    assert (result.status, result.makespan) == ("optimal", 28)


def test_the_starter_improves_on_the_priority_rule(example, monkeypatch):
    monkeypatch.setattr(Budget, "part", lambda self, *_: self.until(itertools.chain([False] * 20, [True] * 9).__next__))
    model = hf.read(example, availability={"crew": 8})
    with mock.patch.object(Heuristic, "_urgency", lambda self: list(range(len(self.problem.jobs), 0, -1))):
        with mock.patch.object(Portfolio, "_auto"):
            assert hf.solve(model).makespan > 15
        assert alone("starter", model).makespan == 15


@pytest.mark.parametrize("asks_cpsat", [False, True])
@pytest.mark.parametrize("seed", seeds(0, 40))
def test_the_engine_for_lags_has_a_schedule_just_if_there_is_one(tmp_path, monkeypatch, seed, asks_cpsat):
    monkeypatch.setattr(Heuristic, "first", lambda *_: None)
    monkeypatch.setattr("mbse2hfgt.solvers.conflicts.explain", lambda *_: [])
    if asks_cpsat:
        monkeypatch.setattr("mbse2hfgt.solvers.engines.lags.engine._EFFORTS", ())
    project, rng = mixed_project(seed, (), size=5), random.Random(seed)
    for link in project["links"]:
        link |= {"type": "SS", "lag": (lag := rng.randint(-1, 2)), "max_lag": lag + rng.randint(0, 3)}
    optimum, result = exhaustive.optimum(project), alone("lags", read(tmp_path, project))
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert result.bound <= optimum <= result.makespan
        assert exhaustive.is_valid(project, exhaustive.runs_of(project, result))


def test_a_large_conflict_of_lags_is_found_among_its_own_activities():
    tasks = [hf.Task(f"A{n}", 3, {"crew": 2}) for n in range(600)]
    links = [hf.Link(f"A{n}", f"A{n + 1}", "SS", 0, 2 if n == 400 else 9) for n in range(0, 600, 2)]
    result = hf.solve(hf.Project(tasks, links, [hf.Operand("crew", 3)]))
    named = {word.strip(".,") for line in result.conflict for word in line.split()} & {task.id for task in tasks}
    assert (result.status, named) == ("infeasible", {"A400", "A401"})


@pytest.mark.parametrize("size", [40, 2000])
@pytest.mark.ortools
def test_the_last_delivery_that_is_needed_bounds_the_makespan_and_many_are_rationed(tmp_path, size):
    deliveries = [{"at": 3 * n, "amount": 2} for n in range(1, size)]
    project = {
        "operands": [{"id": "steel", "renewable": False, "availability": 0, "deliveries": deliveries}],
        "activities": [{"id": f"A{n}", "duration": 2, "uses": {"steel": 1}} for n in range(size)],
    }
    with mock.patch.object(Portfolio, "_auto"):
        result = hf.solve(read(tmp_path, project))
    assert (result.status, result.makespan) == ("optimal", 3 * size // 2 + 2)
    if size > 1000:
        with pytest.raises(hf.InputError, match="CP-SAT cannot handle a stock with this many"):
            hf.solve(read(tmp_path, project), solver="cpsat")


def test_a_mode_that_only_wastes_has_a_price_and_the_best_has_none():
    modes = [hf.Mode(4, {"crew": 3}), hf.Mode(4, {"crew": 2})]
    project = hf.Project([hf.Task(name, modes=modes) for name in "ABCD"], [], [hf.Operand("crew", 4)])
    prices = mode_prices(Windows(presolve(hf.algorithm2(hf.algorithm1(project)), coarsen=False)))
    assert prices.makespan == pytest.approx(8)
    assert sorted(tuple(regret.round(6)) for regret in prices.regret if len(regret) == 2) == [(1, 0)] * 4


def test_past_the_cutoff_nothing_is_claimed(example):
    past = time.monotonic() - 1
    verdict = solve_any(hf.read(example).net, Settings(), Budget(past, cutoff=past)).verdict()
    assert (verdict.status, verdict.schedule) == ("unknown", None)


@pytest.mark.parametrize("seed", range(30))
def test_components_and_longest_paths_agree_with_networkx(seed):
    rng, graph = random.Random(seed), nx.gnp_random_graph(12, 0.15, seed, directed=True)
    arcs = [[(other, rng.randint(-9, 4)) for other in graph[job]] for job in graph]
    groups = components({job: list(graph[job]) for job in graph})
    assert sorted(map(sorted, groups)) == sorted(map(sorted, nx.strongly_connected_components(graph)))
    graph.add_weighted_edges_from((job, other, -gap) for job, own in enumerate(arcs) for other, gap in own)
    graph.add_weighted_edges_from(("start", job, 0) for job in range(12))
    times = [0] * 12
    assert lengthen(times, arcs, groups) != nx.negative_edge_cycle(graph)
    if not nx.negative_edge_cycle(graph):
        shortest = nx.single_source_bellman_ford_path_length(graph, "start")
        assert times == [-shortest[job] for job in range(12)]


@pytest.mark.parametrize("seed", range(10))
def test_work_never_takes_longer_than_its_longest_and_short_work_takes_just_that(seed):
    edges = sorted(random.Random(seed).sample(range(60), 12))
    calendar = Working("", [*zip(edges[::2], edges[1::2], strict=True), (62, 65)], settled=40, period=27)
    for work in (1, 2, 9, 127, 301, 1001):
        most = max(resumed(calendar, moved(calendar, start, work)) - start for start in range(70))
        assert longest(calendar, work) == most if work < 128 else most <= longest(calendar, work) < 1.05 * most
