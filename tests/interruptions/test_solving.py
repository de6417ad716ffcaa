"""Split work, part-time holds and changeovers on every engine, against arithmetic and exhaustive search."""

import json
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from oracle.random_projects import interrupted_project
from support import exhaustive
from support.programs import broken_constraints
from support.projects import plain_project, read, seeds

import mbse2hfgt as hf
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay
from mbse2hfgt.solvers.engines.heuristic import Heuristic
from mbse2hfgt.solvers.reduction.bounds import makespan_bound
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows

SEARCH = {"solver": "search", "iterations": 2000, "time_limit": None, "threads": 1}
ENGINES = {"auto": {}, "highs": {"solver": "highs"}, "cpsat": {"solver": "cpsat"}, "search": SEARCH}


def round_a_visit(split=True, **more):
    """The crew is needed from 2 to 3 for a visit that cannot move."""
    tasks = [
        hf.Task("dig", 5, {"crew": 1}, split=split, **more),
        hf.Task("visit", 1, {"crew": 1}, release=2, deadline=3),
    ]
    return hf.Project(tasks, [], [hf.Operand("crew", 1), hf.Operand("inspector", 1)])


def inspected():
    tasks = [hf.Task(name, 10, holds=[hf.Hold("inspector", 1, 3, 2)]) for name in "ABC"]
    return hf.Project(tasks, [], [hf.Operand("inspector", 1)])


def lifts(availability=1):
    """Glass before steel takes 1 to change, and steel before glass 4."""
    changeovers = [hf.Changeover("steel", "glass", 4), hf.Changeover("glass", "steel", 1)]
    tasks = [hf.Task(f"{family} {n}", 2, {"crane": 1}, family=family) for n in (1, 2) for family in ("steel", "glass")]
    return hf.Project(tasks, [], [hf.Operand("crane", availability, changeovers=changeovers)])


def net_of(project):
    return hf.algorithm2(hf.algorithm1(project))


@pytest.mark.parametrize("engine", ENGINES)
def test_each_feature_gives_what_arithmetic_says(engine):
    split = hf.solve(round_a_visit(), **ENGINES[engine])
    assert split.to_dict()["activities"][0]["parts"] == [[0, 2], [3, 6]]
    assert hf.solve(round_a_visit(split=False), **ENGINES[engine]).makespan == 8
    assert hf.solve(inspected(), **ENGINES[engine]).makespan == 14
    assert hf.solve(lifts(), **ENGINES[engine]).makespan == 9


@pytest.mark.parametrize("engine", ["auto", "highs through XMI"])
def test_the_optima_that_a_second_model_has_confirmed(corpus, tmp_path, engine):
    for case in json.loads((corpus.parent / "cases" / "interrupts.json").read_text()):
        model = read(tmp_path, case["project"])
        if engine != "auto":
            hf.write(model, tmp_path / "model.xmi")
            model = hf.read(tmp_path / "model.xmi")
        result = hf.solve(model, solver=engine.split()[0])
        assert (result.status, result.makespan) == ("optimal", case["optimum"]), case["name"]
        assert exhaustive.is_valid(case["project"], exhaustive.runs_of(case["project"], result))


@pytest.mark.parametrize("engine", ENGINES)
def test_work_is_split_no_more_than_it_needs_to_be(engine):
    """With a long activity beside them, there is time to dig after the visit."""
    project = round_a_visit()
    project.activities.append(hf.Task("cure", 8))
    assert hf.solve(project, **ENGINES[engine]).activities[0].parts == ((3, 8),)


@pytest.mark.parametrize("seed", seeds(0, 16))
@pytest.mark.ortools
def test_no_schedule_that_is_as_short_has_fewer_parts(tmp_path, seed):
    project = plain_project(seed, size=3) | {"deadline": 12}
    project["operands"][0]["changes"] = [{"at": at, "availability": 4 * (at % 3 != 2)} for at in range(1, 7)]
    project["operands"][2]["availability"] = 9
    for activity in project["activities"]:
        activity |= {"split": True, "duration": 2 + activity["duration"] % 2}
    result = hf.solve(read(tmp_path, project))
    breaks = sum(len(run.parts) - 1 for run in result.activities)

    def has_fewer(runs):
        return sum(step - 1 not in run.idle for run in runs.values() for step in run.idle) < breaks

    assert exhaustive.optimum(project | {"deadline": result.makespan}, keeps=has_fewer) is None


def test_a_part_goes_on_over_a_weekend_and_a_hold_follows_the_work(tmp_path):
    hold = {"operand": "inspector", "amount": 1, "offset": 3, "duration": 2}
    project = {
        "start": "2027-01-04",
        "step": "1d",
        "calendars": [{"id": "site", "week": "Mon-Fri"}, {"id": "plant", "week": "Mon-Sun"}],
        "operands": [{"id": "crew", "availability": 1}, {"id": "inspector", "availability": 1}],
        "activities": [
            {"id": "dig", "duration": 6, "uses": {"crew": 1}, "split": True, "holds": [hold]},
            {"id": "visit", "duration": 1, "uses": {"crew": 1}, "release": 1, "deadline": 2, "calendar": "plant"},
        ],
    }
    result = hf.solve(read(tmp_path, project))
    assert result.activities[0].parts == ((0, 1), (2, 9))
    assert [loan[2:] for loan in result.replay.loans(Firing("dig", 0)) if loan.place == "inspector"] == [(4, 8)]


@pytest.mark.parametrize("seed", seeds(0, 30))
def test_a_schedule_keeps_every_row_of_the_explicit_program(tmp_path, seed):
    project, objective = interrupted_project(seed)
    model = read(tmp_path, project)
    result = hf.solve(model, objective=objective)
    if result.makespan is None:
        assert exhaustive.optimum(project, objective) is None
    else:
        assert broken_constraints(hf.build_hfnmcf(model, result.makespan + 2, start=result)) == []


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_both_ways_to_keep_pools_give_valid_schedules_of_a_larger_project(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(Heuristic, "first", lambda *_: None)
    monkeypatch.setattr("mbse2hfgt.solvers.engines.search.pools.MOST_PLANES", 16 * (seed % 2))
    project = plain_project(seed, 24)
    project["links"] = project["links"][::5]
    project["operands"][2]["availability"] = 99
    pairs = [("x", "y", 2), ("y", "x", 5), ("y", "y", 1)]
    changeovers = [{"from": one, "to": other, "duration": time} for one, other, time in pairs]
    project["operands"].append({"id": "kiln", "availability": 1, "changeovers": changeovers})
    for number, activity in enumerate(project["activities"]):
        activity["duration"] += 2 + number % 3
        activity |= {"split": True} if number % 3 else {"family": "xy"[number % 2]}
        activity["uses"] |= {"crane": 0} | ({} if number % 3 else {"kiln": 1})
        activity["holds"] = [{"operand": "crane", "amount": 1, "offset": number % 2, "duration": 1}]
    result = hf.solve(read(tmp_path, project), **SEARCH | {"iterations": 300})
    assert (result.solver, result.warnings) == ("search", [])
    assert exhaustive.is_valid(project, exhaustive.runs_of(project, result))


def test_an_edit_of_the_program_may_forbid_a_second_part():
    program = hf.build_hfnmcf(round_a_visit())
    program.limit = pyo.Constraint(expr=sum(program.U_resume.values()) <= 1)
    assert hf.solve(program).makespan == 8


def test_the_changeovers_that_cannot_be_avoided_are_in_the_bound():
    problem = presolve(net_of(lifts()))
    assert makespan_bound(problem, Windows(problem)) == 9


@pytest.mark.parametrize(
    ("project", "firings", "violation"),
    [
        (round_a_visit(), [InParts.of("dig", ((0, 2), (3, 5)))], "last 4 together, and not 5"),
        (
            round_a_visit(),
            [InParts.of("dig", ((0, 3), (4, 6)))],
            "At 2, the operand 'crew' is short by 1 for 'dig', 'visit'",
        ),
        (round_a_visit(), [InParts.of("dig", ((3, 6), (5, 7)))], "overlap or are out of order"),
        (round_a_visit(split=False), [InParts.of("dig", ((0, 2), (3, 6)))], "may not be split"),
        (round_a_visit(blackouts=[(4, 5)]), [InParts.of("dig", ((0, 2), (3, 6)))], "under way in its blackout"),
        (inspected(), [Firing("A", 0), Firing("B", 1)], "At 4, the operand 'inspector' is short by 1 for 'A', 'B'"),
        (lifts(), [Firing("steel 1", 0), Firing("glass 1", 5)], "needs 4 to change from 'steel' to 'glass'"),
    ],
)
def test_the_replay_names_what_is_wrong(project, firings, violation):
    visit = [Firing("visit", 2)] * ("dig" in firings[0])
    assert any(violation in found for found in Replay(net_of(project), firings + visit).violations)


def changed(project, **fields):
    return replace(project, activities=[replace(project.activities[0], **fields), *project.activities[1:]])


@pytest.mark.parametrize(
    ("project", "options", "message"),
    [
        (lifts(2), {}, "can use it at once"),
        (changed(lifts(), split=True), {}, "may be split, and has a family"),
        (changed(lifts(), uses={}, holds=[hf.Hold("crane", 1, 0, 1)]), {}, "for part of its time, and has a family"),
        (changed(inspected(), duration=4), {}, "from 3 to 5 of its work, which lasts 4"),
        (changed(inspected(), holds=[hf.Hold("inspector", 1, 0, 2)] * 2), {}, "overlap"),
        (changed(round_a_visit(), produces={"crew": 1}), {}, "some activity produces more"),
        (round_a_visit(), {"formulation": "classic"}, "cannot handle 'split'"),
    ],
)
def test_what_cannot_be_had_is_refused_by_name(project, options, message):
    with pytest.raises(hf.InputError, match=message):
        hf.solve(project, **options)
