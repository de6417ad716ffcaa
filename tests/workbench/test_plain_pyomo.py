"""Any solver's solution goes back into the model, and relaxations have a value."""

import json
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.repn import generate_standard_repn
from support.programs import by_pyomo, start

import mbse2hfgt as hf

RIVALS = hf.Project([hf.Task(n, d, {"p": 2}) for n, d in zip("ABC", (2, 3, 4), strict=True)], [], [hf.Operand("p", 3)])


@pytest.fixture
def model(example):
    return hf.read(example)


@pytest.fixture
def solved(model):
    x = hf.build_hfnmcf(model, 20)
    x.wait = pyo.Constraint(expr=start(x, "A") >= 4)
    assert by_pyomo(x) == 18
    return x


def test_pyomos_solution_is_checked_and_written(model, solved, tmp_path):
    result = hf.check(model, solved)
    assert (result.status, result.makespan, result.changes) == ("feasible", 17, ["The constraint 'wait' was added."])
    assert hf.write(solved, tmp_path / "out.xmi") == hf.write(solved, tmp_path / "out.json") == []
    assert hf.check(model, tmp_path / "out.xmi").activities == result.activities
    assert json.loads((tmp_path / "out.json").read_text())["program"] == "changed"


def test_a_solution_that_a_later_edit_breaks_is_invalid_and_not_written(model, solved, tmp_path):
    solved.never = pyo.Constraint(expr=start(solved, "A") <= 1)
    assert hf.check(model, solved).violations == ["It breaks the constraint never."]
    with pytest.raises(hf.InputError, match=r"no valid schedule\. It breaks the constraint never"):
        hf.write(solved, tmp_path / "out.xmi")
    assert not (tmp_path / "out.xmi").exists()


def test_the_check_is_against_the_model_that_is_given(example, solved):
    result = hf.check(hf.read(example, availability={"crew": 4}), solved)
    assert (result.status, "'crew' is short" in result.violations[0]) == ("invalid", True)
    assert hf.check(hf.read(example, availability={"crew": 9}), solved).makespan == 17


def test_starts_that_are_set_by_hand_are_checked_with_the_markings_that_follow_from_them():
    x = hf.build_hfnmcf(RIVALS, 12)
    for name, k in {"A": 1, "B": 3, "C": 6, "Finish Project": 10}.items():
        x.U_minus[name, k] = 1
    x.Q_S["p", 4].setlb(1)
    assert (hf.check(RIVALS, x).makespan, x.Q_S["p", 4].value) == (9, None)
    x.Q_S["p", 4].fix(3)
    assert hf.check(RIVALS, x).violations == ["It breaks the fixed value of Q_S[p,4]."]


def test_starts_that_are_all_fixed_are_a_solution_and_one_that_is_fixed_at_nothing_is_refused():
    x = hf.build_hfnmcf(RIVALS)
    x.U_minus["A", 1].fix()
    with pytest.raises(hf.InputError, match=r"U_minus\[A,1\] is fixed, but has no value"):
        hf.solve(x)
    x.U_minus["A", 1].fix(1)
    hf.solve(x)
    x.U_minus.fix()
    assert hf.check(RIVALS, x).makespan == 9


def test_logic_is_checked_as_it_is_written():
    x = hf.build_hfnmcf(RIVALS, start=hf.check(RIVALS, {"A": 0, "B": 2, "C": 5}))
    x.either = Disjunction(expr=[[start(x, "B") == 0], [start(x, "C") == 5]])
    assert hf.check(RIVALS, x).status == "feasible"
    x.neither = Disjunction(expr=[[start(x, "B") == 0], [start(x, "C") == 0]])
    assert hf.check(RIVALS, x).violations == ["It breaks the Disjunction neither."]


def test_a_program_without_a_solution_is_written_as_its_model_with_a_warning(model, tmp_path):
    x = hf.build_hfnmcf(model)
    [warning] = hf.write(x, tmp_path / "out.xmi")
    assert ("hold no solution" in warning, hf.read(tmp_path / "out.xmi").project) == (True, model.project)
    with pytest.raises(hf.InputError, match="hold no solution"):
        hf.check(model, x)


def test_a_results_lp_file_has_its_edits_or_is_refused(solved, tmp_path):
    result = hf.solve(solved)
    hf.write(result, tmp_path / "out.lp")
    assert "wait" in (tmp_path / "out.lp").read_text()
    solved.wait.set_value(start(solved, "A") >= 5)
    for outdated in (result, pickle.loads(pickle.dumps(result))):
        with pytest.raises(hf.InputError, match="Write the program itself"):
            hf.write(outdated, tmp_path / "out.lp")


@pytest.mark.parametrize("formulation", ["explicit", "classic", "reduced"])
def test_a_relaxation_gives_pyomos_value_and_duals_that_prove_it(formulation):
    x = hf.build_hfnmcf(RIVALS, formulation=formulation)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(x)
    expected = by_pyomo(x.clone())
    x.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    result = hf.solve(x)
    assert (result.status, result.makespan, x.Z()) == ("unknown", None, pytest.approx(expected))
    assert result.objective == result.bound == pytest.approx(expected - 1)
    assert (len(result.warnings), "no whole number" in hf.check(RIVALS, x).violations[0]) == (1, True)
    # By weak duality, the Lagrangian's least value over the variables' bounds is the optimum only for true duals.
    rows = [(row, x.dual.get(row, 0)) for row in x.component_data_objects(pyo.Constraint)]
    priced = sum(dual * (row.body - (row.lb if dual > 0 else row.ub)) for row, dual in rows if abs(dual) > 1e-9)
    lagrangian = generate_standard_repn(x.Z.expr - priced)
    terms = zip(lagrangian.linear_coefs, lagrangian.linear_vars, strict=True)
    least = lagrangian.constant + sum(n * (v.lb if n > 0 else v.ub) for n, v in terms if abs(n) > 1e-7)
    assert least == pytest.approx(expected)


def test_a_family_that_is_turned_off_gives_the_programs_value_and_no_schedule():
    x = hf.build_hfnmcf(hf.Project([hf.Task("A", 2, release=5)]))
    x.release.deactivate()
    result = hf.solve(x)
    assert (result.status, result.objective, result.makespan, x.Z()) == ("unknown", 2, None, 3)
    assert ("before its release" in result.warnings[0], result.changes) == (
        True,
        ["The family 'release' was turned off."],
    )


def test_a_systems_program_goes_back_too(tmp_path):
    plant = hf.Capability("plant", "bus", outputs={"power": 1}, firings=hf.Firings(hf.Quantity(upper=9, cost=2)))
    load = hf.Capability("load", "bus", inputs={"power": 1}, firings=hf.Firings(hf.Quantity(given=[3, 4])))
    system = hf.System(hf.Enterprise([hf.Resource("bus", count=None)], [plant, load]), horizon=2)
    x = hf.build_hfnmcf(system)
    assert by_pyomo(x) == hf.check(system, x).objective == 14
    hf.write(x, tmp_path / "flows.json")
    assert json.loads((tmp_path / "flows.json").read_text())["objective"] == 14
    x.little = pyo.Constraint(expr=x.enterprise.U_minus["plant", 1] <= 2)
    assert "The program's constraint 'little'." in hf.solve(x).conflict
    assert "enterprise.place_state (Eq. 8b" in hf.describe(x)


@pytest.mark.parametrize("name", ["paper_example.csv", "drawn/paper_example.uml", "pump_house.xml", "two_bridges.yaml"])
def test_a_program_is_cloned_and_pickled_after_any_use(name, example, tmp_path):
    model = hf.read(example.parent / name, raise_limits=True)
    result = hf.solve(model)
    x = hf.build_hfnmcf(model, result.makespan + 1, start=result)
    hf.write(x, tmp_path / "x.lp")
    hf.describe(x)
    operand = next(iter(x.availability))
    for copy in (x.clone(), pickle.loads(pickle.dumps(x))):
        copy.availability[operand] = copy.availability[operand].value + 1
        assert len(hf.describe(copy).to_dict()["changes"]) == 1
    assert hf.check(model, x).changes == []
