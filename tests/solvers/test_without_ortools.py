"""What a user sees where OR-Tools is missing. There, all the other tests hold `auto` to their answers."""

import sys

import pyomo.environ as pyo
import pytest
from support.programs import apart, start

import mbse2hfgt as hf


@pytest.fixture(autouse=True)
def hidden(monkeypatch):
    ours = ("engines.cpsat_model", "engines.cpsat_parts", "scenarios.conditional", "workbench.cpsat_rows")
    for name in ("ortools", "ortools.sat.python", *(f"mbse2hfgt.solvers.{module}" for module in ours)):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("command", [["solve"], ["sweep", "--vary", "crew=8"]])
def test_cpsat_by_name_says_what_is_missing(cli, example, command):
    run = cli(*command, example, "--solver", "cpsat")
    assert (run.code, len(run.err.splitlines())) == (2, 1)
    assert all(words in run.err for words in ("needs OR-Tools", "--solver auto", "pip install"))


def test_only_an_unproven_result_says_what_is_missing(example):
    model = hf.read(example)
    assert "OR-Tools is not installed" in hf.solve(model, time_limit=0).warnings[0]
    result = hf.solve(model)
    assert (result.status, result.makespan, result.warnings) == ("optimal", 15, [])


def test_highs_proves_the_least_movement():
    project = hf.Project([hf.Task(id, 2, {"crew": 1}) for id in "ABC"], [], [hf.Operand("crew", 1)])
    tracking = hf.track(project, {"A": 0, "C": 2, "B": 4}, {"A": (0, 3)}, 3, replan=True)
    assert {run.id: run.start for run in tracking.plan.activities} == {"A": 0, "C": 3, "B": 5}
    assert (tracking.movement, tracking.least_movement) == (2, True)


def test_rows_of_the_users_own_go_to_highs():

    x = hf.build_hfnmcf(hf.Project([hf.Task(id, 2) for id in "ABC"]), 9)
    x.apart = apart(x, "A", "B")
    x.total = pyo.Constraint(expr=start(x, "A") + start(x, "B") + start(x, "C") >= 5)
    result = hf.solve(x)
    # By step 4, the starts add up to at most 0 + 2 + 2.
    assert (result.status, result.makespan) == ("optimal", 5)
