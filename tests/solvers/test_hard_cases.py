"""Small inputs on which a proof is easily wrong. The right values come from enumeration or arithmetic."""

import pytest
from support.projects import read

import mbse2hfgt as hf

EXACT = ["auto", "cpsat"]
SITE_AND_PLANT = {
    "calendars": [{"id": "site", "week": "Mon-Fri"}, {"id": "plant", "week": "Mon-Sun"}],
    "operands": [{"id": "crew", "availability": 1}],
}


def task(id, duration, **keys):
    return {"id": id, "duration": duration} | keys


def outcome(result):
    return result.status, result.objective


@pytest.mark.parametrize("solver", [*EXACT, "highs"])
def test_work_that_spans_a_weekend_does_not_inflate_the_bound(tmp_path, solver):
    project = SITE_AND_PLANT | {
        "start": "2027-01-07",
        "activities": [
            task("pipe", "2d", uses={"crew": 1}),
            task("wire", "1d", uses={"crew": 1}),
            task("flush", "9d", calendar="plant"),
            task("charge", "8d", calendar="plant"),
        ],
        "links": [{"from": "pipe", "to": "flush", "type": "SS"}, {"from": "wire", "to": "charge", "type": "SS"}],
    }
    for deadline in ({}, {"deadline": "2027-01-17"}):
        assert outcome(hf.solve(read(tmp_path, project | deadline), solver=solver)) == ("optimal", 10)


@pytest.mark.parametrize(("last_cash", "solver"), [(10, "auto"), (10, "highs"), (-10, "auto")])
@pytest.mark.slow
def test_a_long_deadline_is_no_bound_on_the_makespan(tmp_path, last_cash, solver):
    """The lags force every job but the last into its longer mode, which the priority rule does not find."""
    modes = [{"duration": 1}, {"duration": 2}]
    links = [{"type": "SS", "lag": 2, "max_lag": 2}, {"max_lag": 0}]
    project = {
        "deadline": 365,
        "discount_rate": 0.01,
        "operands": [{"id": "crew", "availability": 1}],
        "activities": [
            {"id": f"j{n}", "cash": last_cash if n == 9 else 10, "uses": {"crew": 1}, "modes": modes} for n in range(10)
        ],
        "links": [{"from": f"j{n}", "to": f"j{n + 1}"} | link for n in range(9) for link in links],
    }
    result = hf.solve(read(tmp_path, project), objective="npv", solver=solver, time_limit=3 if last_cash < 0 else 60)
    if last_cash > 0:
        assert (*outcome(result), result.makespan) == ("optimal", pytest.approx(89.860825), 19)
    else:
        best = sum(10 / 1.01**step for step in range(2, 20, 2)) - 10 / 1.01**20
        assert result.objective <= best + 1e-6 <= result.bound + 2e-6


def tardy(tmp_path, capacity, *tasks):
    activities = [task(f"t{n}", d, uses={"p": use}, due=due, weight=w) for n, (d, use, due, w) in enumerate(tasks)]
    return read(tmp_path, {"operands": [{"id": "p", "availability": capacity}], "activities": activities})


@pytest.mark.ortools
def test_small_weights_count_beside_a_huge_one(tmp_path):
    model = tardy(
        tmp_path, 1, (100_000, 0, 100_000, 1e9), (30_001, 1, 0, 0.001), (10_000, 1, 0, 0.002), (20_000, 1, 0, 0.009)
    )
    assert outcome(hf.solve(model, objective="tardiness", solver="cpsat")) == ("optimal", 300.001)


@pytest.mark.parametrize("options", [{}, {"solver": "cpsat"}, {"formulation": "classic"}, {"formulation": "explicit"}])
def test_weights_below_a_solvers_tolerance_count(tmp_path, options):
    model = tardy(tmp_path, 2, (4, 2, 4, 4e-7), (2, 2, 4, 3e-7), (1, 2, 2, 3e-7), (1, 1, 4, 7e-7))
    assert outcome(hf.solve(model, objective="tardiness", **options)) == ("optimal", 1.6e-6)


def by_modes(id, *modes, **keys):
    return {"id": id, "modes": [{"duration": duration, "uses": {"R": n}} for duration, n in modes]} | keys


NEAR_CAPACITY = {
    "makespan": (
        {"deadline": 6, "operands": [{"id": "R", "availability": 40_000_000}]},
        [
            by_modes("a0", (2, 30_000_000), (2, 30_000_002)),
            by_modes("a1", (3, 10_000_001)),
            by_modes("a2", (2, 30_000_000), (2, 20_000_001)),
            by_modes("a3", (1, 30_000_001)),
        ],
        6,
    ),
    "npv": (
        {"deadline": 8, "discount_rate": 0.1, "operands": [{"id": "R", "availability": 400_000_000}]}
        | {"links": [{"from": "a0", "to": "a1"}]},
        [
            by_modes("a0", (3, 200_000_000), cash=3),
            by_modes("a1", (2, 300_000_002), (3, 200_000_001), cash=4),
            by_modes("a2", (1, 300_000_001), cash=8),
            by_modes("a3", (1, 300_000_002), (3, 300_000_002), cash=7),
        ],
        16.973248,
    ),
}


@pytest.mark.parametrize("objective", NEAR_CAPACITY)
@pytest.mark.ortools
def test_large_amounts_that_differ_by_one_are_proven_only_in_whole_numbers(tmp_path, objective):
    keys, activities, optimum = NEAR_CAPACITY[objective]
    model = read(tmp_path, keys | {"activities": activities})
    for solver in EXACT:
        assert outcome(hf.solve(model, objective=objective, solver=solver)) == ("optimal", pytest.approx(optimum))
    result = hf.solve(model, objective=objective, solver="highs")
    assert (result.status, "too fine for the tolerances of highs" in result.warnings[-1]) == ("feasible", True)


def test_large_round_amounts_keep_their_proof_on_highs(example):
    project = hf.read(example, availability={"crew": 6}).project
    project.operands[0].availability *= 10**8
    for activity in project.activities:
        activity.uses["crew"] *= 10**8
    assert outcome(hf.solve(project, solver="highs")) == ("optimal", 20)


@pytest.mark.parametrize("solver", [*EXACT, "highs"])
def test_levelling_squares_what_can_be_in_use_and_not_the_availability(solver):
    tasks = [hf.Task("a", 2, {"p": 1}), hf.Task("b", 2, {"p": 2}), hf.Task("c", 1, {"p": 4})]
    project = hf.Project(tasks, [], [hf.Operand("p", 4_000_000_000)], deadline=3)
    assert outcome(hf.solve(project, objective="levelling", solver=solver)) == ("optimal", 34)


@pytest.mark.parametrize("options", [{}, {"solver": "cpsat"}, {"formulation": "explicit"}])
def test_just_the_renewable_operands_are_levelled_whatever_is_produced(tmp_path, options):
    operands = [hf.Operand("crew", 3), hf.Operand("cash", 5, renewable=False)]
    tasks = [hf.Task("a", 2, {"crew": 3, "cash": 5}, produces={"cash": 5, "crew": 1})]
    hf.write(hf.Project(tasks, [], operands, deadline=2), tmp_path / "a.xmi")
    assert outcome(hf.solve(hf.read(tmp_path / "a.xmi"), objective="levelling", **options)) == ("optimal", 18)


def test_waiting_counts_from_when_the_links_allow_the_start():
    tasks = [hf.Task("A", 30), hf.Task("B", 10), hf.Task("C", 5), hf.Task("D", 4, release=41), hf.Task("E", 1)]
    links = [hf.Link("A", "B"), hf.Link("B", "C", "SS", 2), hf.Link("B", "D", "FF", 3), hf.Link("A", "E", lag=2)]
    runs = hf.solve(hf.Project(tasks, links)).activities
    assert [(run.start, run.waiting) for run in runs] == [(0, 0), (30, 0), (32, 0), (41, 2), (32, 0)]


def bakery(loaves, ovens):
    """Without a number of ovens, any number of loaves can be baked at once."""
    places = [
        hf.Place("oven", ovens or 0, operand=True),
        hf.Place("pan", 1, operand=True),
        hf.Place("bread", final=loaves),
    ]
    arcs = [hf.Arc("bread", work, output=True) for work in ("bake", "fry")]
    for tool, work in [("pan", "fry")] + [("oven", "bake")] * bool(ovens):
        arcs += [hf.Arc(tool, work), hf.Arc(tool, work, output=True)]
    return hf.Net(places, [hf.Transition("bake", 3), hf.Transition("fry", 1)], arcs)


@pytest.mark.parametrize(("loaves", "ovens", "makespan"), [(40, 50, 3), (90, 50, 6), (200, None, 3)])
def test_an_open_count_is_limited_by_the_net_and_not_by_a_guess(loaves, ovens, makespan):
    assert outcome(hf.solve(bakery(loaves, ovens))) == ("optimal", makespan)


def test_a_program_on_a_guessed_limit_proves_nothing_and_says_so():
    result = hf.solve(hf.build_hfnmcf(bakery(40, None), 20))
    assert (result.status, result.bound) == ("feasible", 3)
    assert "firings of a transition in one step, which is not proven to be enough" in result.warnings[0]


def desk(forms):
    places = [hf.Place("forms", forms, final=0), hf.Place("desk", 1), hf.Place("signed")]
    arcs = [hf.Arc("forms", "sign"), hf.Arc("desk", "sign"), hf.Arc("signed", "sign", output=True)]
    arcs += [hf.Arc("signed", "file"), hf.Arc("desk", "file", output=True)]
    return hf.Net(places, [hf.Transition("sign"), hf.Transition("file")], arcs)


@pytest.mark.parametrize("horizon", [None, 8])
def test_a_cycle_of_duration_0_goes_round_as_often_as_it_must(horizon):
    assert outcome(hf.solve(hf.build_hfnmcf(desk(5), horizon))) == ("optimal", 0)
    assert outcome(hf.solve(desk(3000), horizon=horizon)) == ("optimal", 0)
    result = hf.solve(hf.build_hfnmcf(desk(3000), horizon))
    assert (result.status, "rounds of" in " ".join(result.warnings)) == ("unknown", True)


def test_a_sweep_lends_no_schedule_to_a_point_that_has_more_work():
    places = [hf.Place("dough", 1, final=0), hf.Place("oven", 1, operand=True)]
    arcs = [hf.Arc("dough", "bake"), hf.Arc("oven", "bake"), hf.Arc("oven", "bake", output=True)]
    runs = hf.sweep(hf.Net(places, [hf.Transition("bake", 2)], arcs), {"dough": [1, 2, 3]}).runs
    assert [(run.status, run.makespan) for run in runs] == [("optimal", 2), ("optimal", 4), ("optimal", 6)]


def dispatch(demand, *plants, output=1):
    """The first plant gives `output` for each firing, and the others 1."""
    capabilities = [
        hf.Capability(f"plant{n}", "bus", outputs={"p": 1 if n else output}, firings=hf.Firings(hf.Quantity(**plant)))
        for n, plant in enumerate(plants)
    ]
    load = hf.Capability("load", "bus", inputs={"p": 1}, firings=hf.Firings(hf.Quantity(given=[demand])))
    bus = hf.Resource("bus", count=None, markings={"p": hf.Quantity(upper=0)})
    return hf.System(hf.Enterprise([bus], [*capabilities, load]), horizon=1)


@pytest.mark.parametrize("domain", ["real", "integer"])
def test_a_huge_penalty_hides_no_difference_between_the_other_costs(domain):
    plants = [{"cost": cost, "domain": domain} for cost in (0.051, 0.05, 1e7)]
    assert outcome(hf.solve(dispatch(2000, *plants))) == ("optimal", 100)


def test_a_tiny_demand_must_be_met_too():
    assert outcome(hf.solve(dispatch(8e-8, {"cost": 1, "upper": 1e-8}))) == ("infeasible", None)
    result = hf.solve(dispatch(8e-8, {"cost": 1, "upper": 1e-8}, {"cost": 2}))
    assert (*outcome(result), [flow.amount for flow in result.flows]) == ("optimal", 1.5e-7, [1e-8, 7e-8, 8e-8])


def test_a_weight_that_the_solver_would_drop_leaves_nothing_proven():
    result = hf.solve(dispatch(8, {"cost": 1e-9}, {"cost": 5}, output=1e-9))
    assert (result.status, result.bound, "too fine" in result.warnings[0]) == ("feasible", None, True)


@pytest.mark.parametrize("solver", ["auto", "scip_direct"])
def test_flat_quadratic_costs_have_their_optimum(solver):
    result = hf.solve(dispatch(8, {"quadratic_cost": 1e-10}, {"quadratic_cost": 3e-10}), solver=solver)
    assert outcome(result) == ("optimal", pytest.approx(48e-10, rel=1e-6, abs=0))


def test_tokens_that_count_at_the_end_stay_after_they_have_expired():
    place = hf.Place("glue", 2, final=1, operand=True, expires=2)
    net = hf.Net([place], [hf.Transition("use", 3, least=1, most=1)], [hf.Arc("glue", "use")])
    assert outcome(hf.solve(net)) == outcome(hf.solve(hf.build_hfnmcf(net))) == ("optimal", 3)


def test_a_conflict_is_explained_where_an_operand_drives_the_work():
    use = hf.Transition("use", 3, most=1, deadline=2, triggers=("parts",))
    result = hf.solve(hf.Net([hf.Place("parts", 1, operand=True)], [use], [hf.Arc("parts", "use")]))
    assert (result.status, "deadline" in " ".join(result.conflict)) == ("infeasible", True)


@pytest.mark.parametrize("cash", [0.2, 2e-7])
def test_a_small_value_is_shown_to_the_precision_of_its_proof(cash):
    project = hf.Project([hf.Task("A", 4, cash=cash)], deadline=4, discount_rate=0.1)
    assert hf.solve(project, objective="npv").objective == pytest.approx(cash / 1.1**4, rel=5e-10, abs=0)
