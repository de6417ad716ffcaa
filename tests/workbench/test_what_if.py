"""Availabilities as parameters, and the three formulations."""

import pyomo.environ as pyo
import pytest
from support import exhaustive
from support.programs import by_pyomo, start
from support.projects import mixed_project, read, seeds

import mbse2hfgt as hf

FORMULATIONS = ("explicit", "classic", "reduced")


def test_one_program_gives_the_papers_makespan_for_each_availability(example):
    x, found = hf.build_hfnmcf(hf.read(example)), []
    for crew in (3, 4, 6, 8, 11):
        x.availability["crew"] = crew
        found.append(hf.solve(x).makespan)
    assert found == [hf.solve(hf.read(example, availability={"crew": n})).makespan for n in (3, 4, 6, 8, 11)]
    assert (found[0], found[3], found[4]) == (None, 15, 13)


@pytest.mark.parametrize("seed", seeds(0, 24))
def test_each_formulation_with_another_availability_has_the_optimum_of_the_model_read_with_it(tmp_path, seed):
    """Theorem 1, by Pyomo's own solver. Later levels stay as the model states them, and deliveries add up."""
    objective = ("makespan", "makespan", "cost", "levelling")[seed % 4]
    project = mixed_project(
        seed, ("lags", "release", "blackouts", "changes", "stock", "produce", "modes"), objective, 3
    )
    other = {"crew": 3 + seed % 3, "cement": 2 + seed % 4}
    model = read(tmp_path, project, availability=other)
    expected = hf.solve(model, objective=objective)
    has_starts = exhaustive.optimum(project | {"operands": []}) is not None
    for formulation in FORMULATIONS:
        if not has_starts and formulation != "explicit":  # these have variables only for possible starts
            with pytest.raises(hf.InputError, match="the links and time windows leave none"):
                hf.build_hfnmcf(model, 16, objective=objective, formulation=formulation)
            continue
        x = hf.build_hfnmcf(read(tmp_path, project), 16, objective=objective, formulation=formulation)
        x.availability.store_values({name: n for name, n in other.items() if name in x.availability})
        assert hf.solve(x).objective == expected.objective
        if expected.objective is not None:
            assert by_pyomo(x) == expected.objective + (objective == "makespan")
            assert hf.check(model, x).objective == expected.objective


def test_the_formulations_are_ever_smaller_and_take_the_same_edit(example):
    sizes = []
    for formulation in FORMULATIONS:
        x = hf.build_hfnmcf(hf.read(example), 20, formulation=formulation)
        x.wait = pyo.Constraint(expr=start(x, "A") >= 4)
        assert (hf.solve(x).makespan, x.Z(), by_pyomo(x)) == (17, 18, 18)
        sizes.append(x.nvariables())
    assert sizes[0] > 5 * sizes[1] == 5 * sizes[2]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_result_can_be_the_start_of_any_formulation(example, formulation):
    model = hf.read(example)
    x = hf.build_hfnmcf(model, start=(result := hf.solve(model)), formulation=formulation)
    assert (x.Z(), hf.check(model, x).activities) == (16, result.activities)


def test_the_model_that_is_written_records_the_availability(example, tmp_path):
    x = hf.build_hfnmcf(hf.read(example))
    x.availability["crew"] = 11
    hf.write(hf.solve(x), tmp_path / "more.xmi")
    assert hf.solve(hf.read(tmp_path / "more.xmi")).makespan == 13


def test_a_resources_count_is_an_availability(tmp_path):
    project = {"activities": [{"id": name, "duration": 2} for name in "ABC"], "resources": [{"id": "rig", "count": 1}]}
    model = read(tmp_path, project | {"capabilities": [{"id": "drill", "resource": "rig", "performs": list("ABC")}]})
    for formulation in FORMULATIONS:
        x = hf.build_hfnmcf(model, formulation=formulation)
        x.availability["rig"] = 2
        assert (hf.solve(x).makespan, by_pyomo(x)) == (4, 5)


def bakery(dough):
    places = [dough, hf.Place("oven", 2, operand=True), hf.Place("bread", final=8)]
    arcs = [hf.Arc("oven", "bake"), *(hf.Arc(place, "bake", output=True) for place in ("oven", "bread"))]
    return hf.Net(places, [hf.Transition("bake", 3)], arcs + [hf.Arc("dough", "bake")] * bool(dough.initial))


def test_a_net_whose_counts_are_known_takes_any_availability():
    x = hf.build_hfnmcf(bakery(hf.Place("dough", 8)))
    x.availability["oven"] = 100
    assert (hf.solve(x).makespan, by_pyomo(x)) == (3, 4)


def test_an_availability_past_what_the_bounds_were_made_for_is_refused():
    x = hf.build_hfnmcf(bakery(hf.Place("dough")), 13)
    x.availability["oven"] = 4
    assert (hf.solve(x).makespan, by_pyomo(x)) == (6, 7)
    with pytest.raises(hf.InputError, match=r"'oven' of up to 6, and not for 8.*build the program again"):
        x.availability["oven"] = 8
    assert x.availability["oven"].value == 4


def test_what_has_no_classic_program_is_refused(example):
    with pytest.raises(hf.InputError, match="needs a project net"):
        hf.build_hfnmcf(bakery(hf.Place("dough", 8)), formulation="classic")
    with pytest.raises(hf.InputError, match=r"none before K = 10.*larger `horizon`"):
        hf.build_hfnmcf(hf.read(example), 10, formulation="reduced")
    with pytest.raises(hf.InputError, match="Did you mean 'classic'"):
        hf.build_hfnmcf(hf.read(example), formulation="clasic")
