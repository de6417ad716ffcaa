import pytest
from support import exhaustive
from support.programs import broken_constraints
from support.projects import mixed_project, plain_project, read, seeds

import mbse2hfgt as hf
from mbse2hfgt.hfgt.objective import OBJECTIVES
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.routes import any_net, general_net, near_project

FORMULATIONS = ("explicit", "reduced", "classic")


@pytest.fixture
def unaided(monkeypatch):
    """Without the heuristic, an engine must find the optimum itself and not merely confirm it."""
    monkeypatch.setattr(Heuristic, "first", lambda *_: None)
    monkeypatch.setattr(Heuristic, "run", lambda *_: None)
    monkeypatch.setattr("mbse2hfgt.solvers.conflicts.explain", lambda *_: [])


def assert_agrees(project, result, expected, objective="makespan"):
    if expected is None:
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    runs = exhaustive.runs_of(project, result)
    assert exhaustive.is_valid(project, runs)
    assert exhaustive.value(project, objective, runs) == pytest.approx(expected)


@pytest.mark.parametrize("seed", seeds(0, 25))
def test_theorem_1_all_formulations_give_the_optimum(tmp_path, unaided, seed):
    project = plain_project(seed)
    model, expected = read(tmp_path, project), exhaustive.optimum(project, last_start=12)
    for formulation in FORMULATIONS:
        assert_agrees(project, hf.solve(model, formulation=formulation), expected)
    assert_agrees(project, hf.solve(hf.build_hfnmcf(model)), expected)


@pytest.mark.parametrize("seed", seeds(0, 75))
def test_mixed_features_give_the_optimum_on_every_exact_engine(tmp_path, unaided, seed):
    objective = OBJECTIVES[seed % 5] if seed % 3 else "makespan"
    project = mixed_project(seed, objective=objective)
    model, expected = read(tmp_path, project), exhaustive.optimum(project, objective, last_start=18)
    for options in [{"formulation": name} for name in FORMULATIONS] + [{"solver": "cpsat"}]:
        assert_agrees(project, hf.solve(model, objective=objective, **options), expected, objective)


@pytest.mark.parametrize("seed", seeds(100, 60))
def test_the_default_solver_gives_the_optimum_and_it_fits_the_explicit_program(tmp_path, seed):
    objective = OBJECTIVES[seed % 5] if seed % 2 else "makespan"
    project = mixed_project(seed, objective=objective)
    model = read(tmp_path, project)
    result = hf.solve(model, objective=objective)
    assert_agrees(project, result, exhaustive.optimum(project, objective, last_start=18), objective)
    if result.status == "optimal":
        assert broken_constraints(hf.build_hfnmcf(model, start=result)) == []
        assert hf.check(model, result, objective=objective).objective == result.objective
    else:
        assert result.conflict


@pytest.mark.parametrize("seed", range(200, 225))
def test_the_route_for_general_nets_agrees_on_projects(tmp_path, monkeypatch, unaided, seed):
    for route in (any_net, near_project):
        monkeypatch.setattr(route, "presolve", lambda *_, **__: None)
    monkeypatch.setattr(general_net.TokenGame, "__init__", lambda self, *_: setattr(self, "firings", []))
    objective = OBJECTIVES[seed % 5]
    project = mixed_project(seed, objective=objective)
    result = hf.solve(read(tmp_path, project), objective=objective)
    assert_agrees(project, result, exhaustive.optimum(project, objective, last_start=18), objective)


@pytest.mark.parametrize("seed", range(12))
def test_no_activity_could_start_earlier(tmp_path, unaided, seed):
    project = plain_project(seed, size=7)
    project["operands"][2]["availability"] = 99
    runs = exhaustive.runs_of(project, hf.solve(read(tmp_path, project), solver="highs"))
    for name, run in runs.items():
        earlier = (run._replace(start=start) for start in range(run.start))
        assert not any(exhaustive.is_valid(project, runs | {name: other}) for other in earlier)
