"""Every engine on the same known optima."""

import json
import signal
import subprocess
import sys

import pytest
from support import exhaustive
from support.programs import broken_constraints
from support.projects import mixed_project, plain_project, read

import mbse2hfgt as hf
from mbse2hfgt.solvers.engines.heuristic import Heuristic

ENGINES = {
    "highs": {"solver": "highs"},
    "cpsat": {"solver": "cpsat"},
    "search": {"solver": "search", "iterations": 3000, "time_limit": None, "threads": 1},
    "auto": {},
}
SEARCHABLE = ("lags", "release", "deadline", "blackouts", "changes", "stock", "produce", "expires", "modes")


@pytest.fixture(params=[pytest.param(name, marks=[pytest.mark.ortools] * (name == "cpsat")) for name in ENGINES])
def engine(request):
    return ENGINES[request.param]


@pytest.fixture
def unaided(monkeypatch):
    monkeypatch.setattr(Heuristic, "first", lambda *_: None)
    monkeypatch.setattr("mbse2hfgt.solvers.conflicts.explain", lambda *_: [])


def crowded(seed, size=60, scale=1):
    project = plain_project(seed, size)
    project["links"] = project["links"][::12]
    project["operands"] = [
        {"id": "crew", "availability": 7},
        {"id": "crane", "availability": 2},
        {"id": "cement", "availability": 4},
    ]
    for number, activity in enumerate(project["activities"]):
        activity["duration"] = (activity["duration"] * 3 + number % 4) * scale + (scale > 1)
    return project


@pytest.mark.parametrize(("crew", "makespan"), [(4, 34), (5, 28), (6, 20), (7, 18), (8, 15), (11, 13)])
def test_the_papers_optima_and_they_fit_the_explicit_program(example, engine, unaided, crew, makespan):
    model = hf.read(example, availability={"crew": crew})
    result = hf.solve(model, **engine)
    assert (result.makespan, result.solver) == (makespan, engine.get("solver", "highs"))
    assert broken_constraints(hf.build_hfnmcf(model, start=result)) == []


def test_published_optima(corpus, engine):
    for name, optimum in (("j30/j301_1.sm", 43), ("j30/j302_1.sm", 38)):
        assert hf.solve(hf.read(corpus / "benchmarks" / name), **engine).makespan == optimum


@pytest.mark.parametrize("seed", range(90))
def test_the_search_finds_what_exhaustive_search_does(tmp_path, unaided, monkeypatch, seed):
    if seed % 2:
        monkeypatch.setattr("mbse2hfgt.solvers.engines.search.pools.MOST_PLANES", 0)
    objective = ("makespan", "makespan", "makespan", "tardiness", "cost")[seed % 5]
    project = mixed_project(seed, SEARCHABLE, objective)
    result = hf.solve(read(tmp_path, project), objective=objective, **ENGINES["search"])
    assert result.objective == exhaustive.optimum(project, objective, last_start=18)
    assert not any("refused" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(20))
def test_both_ways_to_keep_pools_give_the_same_valid_schedule(tmp_path, unaided, monkeypatch, seed):
    project = mixed_project(seed, ("lags", "release", "blackouts", "changes", "modes"), size=25)
    project["operands"][0].get("changes", []).append({"at": 30, "availability": 4})
    model = read(tmp_path, project)
    first = hf.solve(model, **ENGINES["search"] | {"iterations": 300})
    monkeypatch.setattr("mbse2hfgt.solvers.engines.search.pools.MOST_PLANES", 0)
    assert hf.solve(model, **ENGINES["search"] | {"iterations": 300}).activities == first.activities
    assert exhaustive.is_valid(project, exhaustive.runs_of(project, first))


def test_long_durations_and_many_threads_give_valid_schedules(tmp_path):
    project = crowded(1, scale=1000)
    result = hf.solve(read(tmp_path, project), **ENGINES["search"] | {"threads": 3})
    assert exhaustive.is_valid(project, exhaustive.runs_of(project, result))


def test_a_seeded_run_on_one_thread_repeats_exactly(tmp_path):
    model = read(tmp_path, crowded(2))
    first, again, other = (hf.solve(model, seed=seed, **ENGINES["search"]).activities for seed in (5, 5, 6))
    assert first == again != other


def test_the_search_says_what_it_cannot_handle_and_auto_takes_another_engine(tmp_path):
    project = crowded(3, size=20)
    project["links"][0] |= {"max_lag": 5}
    with pytest.raises(hf.InputError, match="maximal lags"):
        hf.solve(read(tmp_path, project), solver="search")
    assert exhaustive.is_valid(project, exhaustive.runs_of(project, hf.solve(read(tmp_path, project), time_limit=3)))


def test_a_drawn_diagram_is_recognised_as_a_project(example, engine):
    assert hf.solve(hf.read(example.parent / "drawn" / "paper_example.uml"), **engine).makespan == 15


def test_a_first_run_says_that_it_compiles_and_gives_a_schedule_meanwhile(tmp_path, monkeypatch):
    monkeypatch.setattr("mbse2hfgt.solvers.engines.compiling.cached_kernel", lambda _: None)
    notes = []
    result = hf.solve(
        read(tmp_path, crowded(4)), solver="search", time_limit=1, progress=lambda *news: notes.append(news[2])
    )
    assert (result.makespan is not None, sum("Compiling" in note for note in notes)) == (True, 1)


def test_ctrl_c_returns_the_best_so_far(tmp_path):
    def interrupt(value, bound, note):
        if value is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    result = hf.solve(read(tmp_path, crowded(5, size=150)), time_limit=None, progress=interrupt)
    assert (result.status, "Interrupted" in result.warnings[-1]) == ("feasible", True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("order", [["highs", "cpsat"], ["cpsat", "highs"]])
@pytest.mark.ortools
def test_highs_and_cpsat_share_a_process_in_either_order(example, order):
    script = (
        "import sys, mbse2hfgt as hf\n"
        "model = hf.read(sys.argv[1])\n"
        "for name in sys.argv[2:]:\n"
        "    for solver in [name] + ['appsi_highs'] * (name == 'highs'):\n"
        "        print(hf.solve(model, solver=solver).status)"
    )
    run = subprocess.run([sys.executable, "-c", script, example, *order], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["optimal"] * 3


@pytest.mark.parametrize("solver", ["highs", "auto", "cpsat"])
def test_the_corpus_of_constraints_directly_and_through_xmi(corpus, tmp_path, solver):
    cases = json.loads((corpus / "constraints.json").read_text())
    for case in cases:
        model = read(tmp_path, case["project"])
        hf.write(model, tmp_path / "case.xmi")
        for source in (model, hf.read(tmp_path / "case.xmi")):
            result = hf.solve(source, solver=solver, objective=case["objective"])
            expected = ("infeasible", None) if case["optimum"] is None else ("optimal", pytest.approx(case["optimum"]))
            assert (result.status, result.objective) == expected, case["name"]
