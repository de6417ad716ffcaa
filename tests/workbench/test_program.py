"""The explicit program in a user's hands."""

import io

import pyomo.environ as pyo
import pytest
from support.programs import by_pyomo
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.programs import workers


@pytest.fixture
def program(example):
    return hf.build_hfnmcf(hf.read(example))


def test_it_prints_and_every_family_is_documented(program):
    program.pprint(ostream=io.StringIO())
    families = list(program.component_objects(pyo.Constraint))
    assert {"place_state", "transition_state", "duration", "initial_marking", "final_marking"} <= {
        f.name for f in families
    }
    assert all(family.doc for family in families)


def test_any_pyomo_interface_solves_it_to_z_16(example):
    program = hf.build_hfnmcf(hf.read(example), horizon=18)
    pyo.SolverFactory("appsi_highs").solve(program)
    assert pyo.value(program.Z) == pytest.approx(16)


def test_a_changed_program_is_solved_as_changed_and_written_back(program, tmp_path):
    program.Q_S["crew", 5].setlb(2)
    program.late = pyo.Constraint(expr=sum(program.U_minus["A", k] for k in range(1, 5)) == 0)
    result = hf.solve(program.clone())
    assert (result.status, result.makespan, result.Q_S["crew", 5] >= 2) == ("optimal", 17, True)
    hf.write(result, tmp_path / "out.xmi")
    assert 'makespan="17"' in (tmp_path / "out.xmi").read_text()


def test_the_users_own_objective_is_reported(program):
    program.Z.deactivate()
    program.late = pyo.Objective(expr=sum(k * program.U_minus["H", k] for k in program.k), sense=pyo.maximize)
    result = hf.solve(program)
    assert (result.objective_name, result.objective) == ("custom", len(program.k) - 2)


def test_infeasible_is_claimed_only_where_more_time_would_not_help(program, example):
    assert hf.solve(hf.build_hfnmcf(hf.read(example), horizon=15)).status == "unknown"
    assert hf.solve(hf.read(example), horizon=15).status == "unknown"
    assert hf.solve(hf.read(example), horizon=16).makespan == 15
    delayed, impossible = program.clone(), program.clone()
    for k in range(1, 31):
        delayed.U_minus["A", k].fix(0)
    impossible.U_minus["C", 1].fix(1)
    assert (hf.solve(delayed).status, hf.solve(impossible).status) == ("unknown", "infeasible")


def test_a_nonlinear_constraint_names_the_way_out(program):
    program.odd = pyo.Constraint(expr=program.Q_S["crew", 2] ** 3 >= 1)
    with pytest.raises(hf.InputError, match=r"nonlinear constraint odd.*`solver`"):
        hf.solve(program)


def test_a_net_from_no_diagram_is_solved():
    places = [hf.Place("raw", 4, final=0), hf.Place("oven", 2, operand=True), hf.Place("baked")]
    arcs = [
        hf.Arc("raw", "bake"),
        hf.Arc("oven", "bake"),
        hf.Arc("oven", "bake", output=True),
        hf.Arc("baked", "bake", output=True),
    ]
    result = hf.solve(hf.Net(places, [hf.Transition("bake", 3)], arcs))
    assert (result.status, [run.start for run in result.activities]) == ("optimal", [0, 0, 3, 3])


def test_another_pyomo_solver_can_be_named(example):
    result = hf.solve(hf.read(example), solver="appsi_highs")
    assert (result.status, result.solver, result.makespan) == ("optimal", "appsi_highs", 15)
    with pytest.raises(hf.InputError, match="Did you mean 'highs'"):
        hf.solve(hf.read(example), solver="hihgs")


def test_a_program_past_the_limit_is_refused():
    project = hf.Project([hf.Task("A", 10**9), hf.Task("B", 1)])
    with pytest.raises(hf.InputError, match="past the limit of 5,000,000"):
        hf.build_hfnmcf(project)
    assert hf.solve(project).makespan == 10**9


def test_a_worker_that_overruns_is_killed_and_its_best_is_kept(monkeypatch):
    class Overrunning(workers._Process):
        def send(self, job):
            self.messages.put(("solution", [1]))
            self.messages.put(("bound", 7.0))

    worker, solutions = Overrunning("highs_worker"), []
    monkeypatch.setattr(workers, "_take", lambda kind: worker)
    report = workers.run_worker("highs_worker", {}, Budget.of(0.5), solutions.append)
    assert (report, solutions) == (workers.Report(finished=False, bound=7.0), [[1]])
    assert worker.process.poll() is not None


def test_no_time_at_all_still_gives_a_result(example):
    result = hf.solve(hf.read(example), time_limit=0)
    assert (result.status, result.bound <= 15 <= result.makespan) == ("feasible", True)


def test_a_start_asked_for_beyond_the_horizon_is_not_called_infeasible():
    def status(rule, horizon=None):
        program = hf.build_hfnmcf(hf.Project([hf.Task("A", 2)]), horizon)
        program.own = pyo.Constraint(expr=rule(sum((k - 1) * program.U_minus["A", k] for k in program.k)))
        return hf.solve(program).status

    assert status(lambda start: start >= 9) == "unknown"
    assert status(lambda start: start >= 9, 12) == "optimal"
    assert status(lambda start: start <= -1) == "infeasible"


@pytest.mark.parametrize("by_capabilities", [False, True])
def test_a_lag_reaches_over_the_pause_of_the_way_that_is_chosen(tmp_path, by_capabilities):
    """Work that ends on Friday lasts until Monday for a lag, though its other way is a milestone without a calendar."""
    weeks = [{"id": "all", "week": "Mon-Sun 08:00-16:00"}, {"id": "five", "week": "Mon-Fri 08:00-16:00"}]
    work = {"id": "A", "calendar": "five", "deadline": 1}
    project = {
        "start": "2027-01-08",
        "step": "1d",
        "calendars": weeks,
        "links": [{"from": "B", "to": "A", "type": "FF"}],
    }
    if by_capabilities:
        ways = [{"id": f"in {n}", "resource": "rig", "performs": ["A"], "duration": n} for n in (0, 1)]
        project |= {"resources": [{"id": "rig"}], "capabilities": ways}
    work |= {"duration": 1} if by_capabilities else {"modes": [{"duration": 0}, {"duration": 1}]}
    model = read(tmp_path, project | {"activities": [work, {"id": "B", "duration": 3}]})
    assert (hf.solve(model).makespan, by_pyomo(hf.build_hfnmcf(model, 8))) == (3, 4)
    milestone = hf.build_hfnmcf(model, 8)
    side = milestone.enterprise if by_capabilities else milestone
    side.U_minus["A (in 1)" if by_capabilities else "A (mode 2)", 1].fix(0)
    assert "infeasible" in str(
        pyo.SolverFactory("highs").solve(milestone, load_solutions=False).solver.termination_condition
    )
