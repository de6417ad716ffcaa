"""Which engines get an edit, and that they give the answer of the same rule in the model."""

import random
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support.programs import apart, by_pyomo, start

import mbse2hfgt as hf
from mbse2hfgt.solvers.workbench import statement_run


@pytest.fixture
def model(example):
    return hf.read(example)


def window_sums(x):
    def running(name, duration, k):
        return sum(x.U_minus[name, step] for step in range(max(1, k - duration + 1), k + 1))

    x.own = pyo.Constraint(x.k, rule=lambda x, k: 2.5 * running("B", 7, k) + 2.5 * running("E", 8, k) <= 4)


def reserve(x):
    for k in x.k:
        x.Q_S["crew", k].setlb(1)


def hole(x):
    for k in (1, 2, 3, 5):
        x.U_minus["A", k].fix(0)


def fixed_finish(x):
    x.U_minus["Finish Project", 21].fix(1)


HELD_BY_THE_PROBLEM = {
    "a pool": lambda x: x.add_component("own", apart(x, "B", "E")),
    "a pool in other words": window_sums,
    "a reserve": reserve,
    "a release": lambda x: x.add_component("own", pyo.Constraint(expr=start(x, "A") / 10 >= 0.35)),
    "a lag": lambda x: x.add_component("own", pyo.Constraint(expr=start(x, "A") >= start(x, "D") + 5)),
    "a hole": hole,
    "the finish": fixed_finish,
}


@pytest.mark.parametrize("edit", HELD_BY_THE_PROBLEM.values(), ids=HELD_BY_THE_PROBLEM)
def test_windows_lags_and_pools_reach_even_the_search(model, edit):
    edit(x := hf.build_hfnmcf(model, 24))
    result = hf.solve(x, solver="search", iterations=500)
    assert (result.solver, result.makespan + 1, x.Z()) == ("search", by_pyomo(x.clone()), result.makespan + 1)


def test_a_limit_on_modes_is_a_stock():
    tasks = [hf.Task(name, modes=[hf.Mode(1), hf.Mode(long)]) for name, long in zip("ABC", (2, 5, 3), strict=True)]
    x = hf.build_hfnmcf(hf.Project(tasks, [hf.Link("A", "B"), hf.Link("B", "C")]))
    hurried = [t.id for t in hf.algorithm2(hf.algorithm1(hf.Project(tasks))).transitions if t.mode == 1]
    x.once = pyo.Constraint(expr=sum(x.U_minus[t, k] for t in hurried for k in x.k) <= 1)
    assert hf.solve(x, solver="search", iterations=200).makespan == 2 + 1 + 3


def test_the_search_names_the_rows_that_it_cannot_take(model):
    x = hf.build_hfnmcf(model)
    x.total = pyo.Constraint(expr=start(x, "A") + start(x, "B") + start(x, "D") >= 9)
    with pytest.raises(hf.InputError, match="The search cannot handle 'total'"):
        hf.solve(x, solver="search")
    result = hf.solve(x, solver="cpsat")
    assert (result.status, result.makespan + 1) == ("optimal", by_pyomo(x.clone()))


def test_several_real_variables_in_a_row_are_solved_off_the_grid():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2)]), 8)
    x.u, x.v = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    x.one, x.two = pyo.Constraint(expr=x.u + x.v == start(x, "A")), pyo.Constraint(expr=6 * x.u - x.v == 1)
    x.Z.expr += 10 * (1 - x.u) + 20 * x.v
    result = hf.solve(x)
    assert (result.status, x.u.value, x.v.value) == ("optimal", pytest.approx(2 / 7), pytest.approx(5 / 7))


def test_an_objective_without_a_best_value_is_said_to_have_none():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2)]), 8)
    x.free = pyo.Var()
    x.Z.expr += x.free
    assert any("no best value" in warning for warning in hf.solve(x).warnings)


def crowded():
    """Too many activities for the way that small projects take."""
    rng = random.Random(1)
    tasks = [hf.Task(f"t{n}", rng.randint(1, 3), {"crew": 1}) for n in range(20)]
    return hf.Project(tasks, [], [hf.Operand("crew", 10)])


def test_rows_on_every_step_get_a_repaired_schedule_without_cpsat(monkeypatch):
    monkeypatch.setattr(statement_run.StatementRun, "_on_cpsat", lambda *_: True)
    x = hf.build_hfnmcf(project := crowded())
    x.two = pyo.Constraint(x.k, rule=lambda x, k: sum(x.U_minus[t.id, k] for t in project.activities) <= 2)
    result = hf.solve(x, time_limit=5)
    starts = [run.start for run in result.activities]
    assert (result.solver, result.makespan, max(map(starts.count, starts))) == ("heuristic", 10, 2)


def test_a_disjunction_in_a_larger_project_gives_what_an_operand_does():
    project = crowded()
    long = [task for task in project.activities if task.duration == 3][:2]
    (a, b), x = (task.id for task in long), hf.build_hfnmcf(project)
    x.either = Disjunction(expr=[[start(x, a) + 3 <= start(x, b)], [start(x, b) + 3 <= start(x, a)]])
    tasks = [replace(t, uses=t.uses | {"pit": 1}) if t in long else t for t in project.activities]
    same = hf.solve(hf.Project(tasks, [], [*project.operands, hf.Operand("pit", 1)]))
    result = hf.solve(x)
    assert (result.status, result.makespan) == ("optimal", same.makespan) == ("optimal", 6)


def test_an_answer_that_breaks_the_program_is_refused_and_the_program_solved_itself(model, monkeypatch):
    monkeypatch.setattr(statement_run.Restating, "take", lambda self, row: True)
    x = hf.build_hfnmcf(model, 24)
    x.wait = pyo.Constraint(expr=start(x, "A") >= 4)
    result = hf.solve(x)
    assert (result.makespan, "It breaks the constraint wait." in result.warnings[0]) == (17, True)


@pytest.mark.parametrize("other_rows", [False, True])
def test_renaming_a_constraint_changes_nothing(model, other_rows):
    def solved(name):
        x = hf.build_hfnmcf(model)
        x.add_component(name, apart(x, "B", "C"))
        if other_rows:
            x.add_component(f"{name}_too", pyo.Constraint(expr=start(x, "A") + start(x, "D") + start(x, "F") >= 12))
        result = hf.solve(x)
        return result.status, result.solver, result.bound, result.activities, result.warnings

    first, *others = map(solved, ["apart", "release", "lag", "happened", "enterprise_", "Z_"])
    assert (first[0], others) == ("optimal", [first] * 5)


def test_a_published_instance_with_one_row_more_gets_what_a_release_gets(corpus):
    x = hf.build_hfnmcf(hf.read(corpus / "benchmarks/j30/j301_1.sm"))
    x.wait = pyo.Constraint(expr=sum(x.U_minus["4", k] for k in range(1, 6)) == 0)
    result = hf.solve(x)
    assert (result.status, result.makespan) == ("optimal", 48)
