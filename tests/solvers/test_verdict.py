"""The judge, and what a solve does when an engine or a bound is wrong."""

import ast
import math
from pathlib import Path
from typing import NamedTuple

import pytest

import mbse2hfgt as hf
from mbse2hfgt.hfnmcf.restrictions import Restriction
from mbse2hfgt.solvers.claims import Claim, Scope
from mbse2hfgt.solvers.engines import best as sharing
from mbse2hfgt.solvers.engines import portfolio
from mbse2hfgt.solvers.engines.cpsat import CpSat
from mbse2hfgt.solvers.engines.milp import Milp
from mbse2hfgt.solvers.engines.search.engine import Search
from mbse2hfgt.solvers.precision import Precision
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import Schedule
from mbse2hfgt.solvers.verdict import Judge

PACKAGE = Path(hf.__file__).parent


def verdicts_made(source):
    """The lines on which a proven status is a value, and not something to compare with or to look up."""
    tree, read = ast.parse(source), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            for side in [node.left, *node.comparators]:
                read.update([side, *getattr(side, "elts", ())])
        elif isinstance(node, ast.Subscript):
            read.update([node.slice, *getattr(node.slice, "elts", ())])
        elif isinstance(node, ast.Dict):
            read.update(node.keys)
    words = (n for n in ast.walk(tree) if isinstance(n, ast.Constant) and n.value in ("optimal", "infeasible"))
    calls = (n for n in ast.walk(tree) if isinstance(n, ast.Call) and ast.unparse(n.func).endswith("Verdict"))
    return sorted(node.lineno for node in [*words, *calls] if node not in read)


def test_only_the_judge_makes_optimal_or_infeasible():
    makers = [path for path in PACKAGE.rglob("*.py") if verdicts_made(path.read_text(encoding="utf-8"))]
    assert makers == [PACKAGE / "solvers" / "verdict.py"]


@pytest.mark.parametrize(
    "line",
    [
        'result.status = "optimal"',
        'return Result(model, "infeasible", "presolve")',
        'replace(point, status="optimal" if a == b else "feasible")',
        'status = {"Optimal": "optimal"}[word]',
        'x = ("optimal" if closed else other) == y',
        "verdict.Verdict(status)",
    ],
)
def test_that_check_sees_each_way_to_make_one(line):
    assert verdicts_made(line) == [1]


class Found(NamedTuple):
    value: float
    violations: tuple = ()


def judged(*findings, precision=None):
    judge = Judge(lambda found: found.value, precision or Precision())
    for finding in findings:
        (judge.hear if isinstance(finding, Claim) else judge.offer)(finding, "engine")
    return judge.verdict()


SHORT = Restriction("fits")


@pytest.mark.parametrize(
    ("findings", "status", "bound"),
    [
        ([], "unknown", None),
        ([Found(7)], "feasible", None),
        ([Found(7), Claim(7)], "feasible", None),
        ([Claim(math.inf)], "unknown", None),
        ([Claim(math.inf).within(Restriction("fits", 5))], "unknown", None),
        ([Found(7), Claim(6.5, Scope.EXACT)], "optimal", 7),
        ([Found(7), Claim(7, Scope.RELAXED)], "optimal", 7),
        ([Found(7), Claim(7, Scope.ROUNDED, 0.4)], "optimal", 7),
        ([Found(7), Claim(7, Scope.ROUNDED, 1.4)], "feasible", 6),
        ([Found(7), Claim(7, Scope.EXACT).within(SHORT)], "feasible", None),
        ([Found(7), Claim(math.inf, Scope.EXACT).within(Restriction("fits", 7))], "optimal", 7),
        ([Claim(math.inf, Scope.EXACT).within(Restriction("fits", 5))], "unknown", 5),
        ([Claim(math.inf, Scope.RELAXED)], "infeasible", None),
        ([Found(7, ("wrong",)), Claim(7, Scope.EXACT)], "unknown", 7),
    ],
)
def test_a_claim_proves_only_what_its_scope_allows(findings, status, bound):
    verdict = judged(*findings)
    assert (verdict.status, verdict.bound) == (status, bound)


def test_a_restriction_that_stands_in_the_way_of_a_proof_is_named():
    assert judged(Found(7), Claim(7, Scope.EXACT).within(SHORT)).warnings == ["No better schedule fits."]
    assert judged(Found(7), Claim(3, Scope.EXACT).within(SHORT)).warnings == []


@pytest.mark.parametrize("bound", [8, math.inf])
@pytest.mark.parametrize("order", [1, -1])
def test_a_bound_above_a_valid_schedule_voids_every_proof(bound, order):
    verdict = judged(*[Found(7), Claim(bound, Scope.EXACT)][::order], Claim(7, Scope.EXACT))
    assert (verdict.status, verdict.value, verdict.bound) == ("feasible", 7, None)
    assert "The proof is void" in verdict.warnings[0]


def test_a_wrong_schedule_displaces_no_valid_one():
    verdict = judged(Found(7), Found(5, ("Short by 2.",)))
    assert (verdict.value, verdict.warnings) == (7, ["The schedule from engine was refused by the replay. Short by 2."])


@pytest.mark.parametrize(
    ("weights", "value", "bound", "status"),
    [
        ([3e-7, 4e-7], 1.9e-6, 1.8e-6, "feasible"),
        ([3e-7, 4e-7], 1.9e-6, 1.85e-6, "optimal"),
        ([10**9, 1], 10**12 + 1, 10**12, "feasible"),
        ([10**9, 0.001], 10**9 + 0.002, 10**9 + 0.001, "feasible"),
        ([1 / 3, 1], 10 / 3, 10 / 3 - 1e-12, "optimal"),
    ],
)
def test_values_are_told_apart_as_finely_as_their_weights_are(weights, value, bound, status):
    precision = Precision.of_multiples(weights)
    assert judged(Found(value), Claim(bound, Scope.EXACT), precision=precision).status == status


@pytest.fixture
def tight(example):
    """The first bound is below the optimum of 20."""
    return hf.read(example, availability={"crew": 6})


def all_at_once(engine, turn):
    jobs = len(engine.problem.jobs)
    engine.best.offer(Schedule([0] * jobs, [0] * jobs), engine.name)


@pytest.mark.parametrize("bound", [10**6, 50])
def test_a_wrong_bound_of_presolve_is_reported_and_not_clipped(tight, monkeypatch, bound):
    monkeypatch.setattr("mbse2hfgt.solvers.routes.project_net.makespan_bound", lambda *_: bound)
    result = hf.solve(tight, solver="highs")
    assert (result.status, result.makespan, result.bound) == ("feasible", 20, None)
    assert "The proof is void: presolve" in result.warnings[0]


@pytest.mark.parametrize(("faulty", "small"), [([Milp], 16), ([Search], 0), ([CpSat, Search], 0)])
@pytest.mark.ortools
def test_auto_tries_another_engine_after_a_wrong_schedule(tight, monkeypatch, faulty, small):
    hf.solve(tight, solver="search", iterations=1, time_limit=None)  # so that it is compiled
    monkeypatch.setattr(portfolio, "_SMALL_JOBS", small)
    monkeypatch.setattr(portfolio.Heuristic, "run", lambda *_: None)
    for engine in faulty:
        monkeypatch.setattr(engine, "run", all_at_once)
    result = hf.solve(tight, threads=1)
    assert (result.status, result.makespan) == ("optimal", 20)
    assert ["refused by the replay" in warning for warning in result.warnings] == [True] * len(faulty)


@pytest.mark.ortools
def test_an_engine_that_was_asked_for_and_is_wrong_gives_no_schedule(tight, monkeypatch):
    monkeypatch.setattr(portfolio.Heuristic, "first", lambda *_: None)
    monkeypatch.setattr(CpSat, "run", all_at_once)
    result = hf.solve(tight, solver="cpsat")
    assert (result.status, result.activities) == ("unknown", [])
    assert "The schedule from cpsat was refused by the replay" in result.warnings[0]


def test_candidates_that_wait_for_their_replay_fall_back_on_the_best_valid_one(monkeypatch):
    monkeypatch.setattr(sharing, "replaying_seconds", lambda net: 1000)
    project = hf.Project([hf.Task(name, 2, {"crew": 1}) for name in "AB"], [], [hf.Operand("crew", 1)])
    best = sharing.Best(presolve(hf.solve(project).model.net, coarsen=False))
    for second in (9, 3, 1):
        best.offer(Schedule([0, second], [0, 0]), "search")
    assert (best.value, best.judge.schedule) == (3, None)
    best.settle()
    assert (best.value, best.judge.refused) == (5, {"search"})
