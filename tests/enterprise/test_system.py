"""The general program, on systems small enough to solve on paper."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt.hfgt.trajectory import Trajectory
from mbse2hfgt.hfnmcf.coupling import COUPLING
from mbse2hfgt.hfnmcf.equations import FAMILIES


def real(**stated):
    return hf.Firings(hf.Quantity(**stated))


def grid(plants, demand, **options):
    """Plants feed one bus that can store nothing."""
    bus = hf.Resource("bus", None, markings={"power": hf.Quantity(upper=0)})
    capabilities = [hf.Capability(name, "bus", outputs={"power": 1}, firings=real(**q)) for name, q in plants.items()]
    capabilities.append(hf.Capability("load", "bus", inputs={"power": 1}, firings=real(given=demand)))
    return hf.System(hf.Enterprise([bus], capabilities), horizon=len(demand), **options)


def shop(count=2, **changes):
    """Two jobs, each on a slow machine for 1 or a fast one for 4. A step that a job waits for its end costs 2."""
    waiting = hf.Quantity(cost=2)
    places = [hf.Place("to do", 2, 0, marking=replace(waiting, **changes)), hf.Place("done", final=2)]
    job = hf.Transition("job", 9, firings=hf.Firings(under_way=waiting))
    net = hf.Net(places, [job], [hf.Arc("to do", "job"), hf.Arc("done", "job", output=True)], open=True)
    machines = [hf.Capability("slow", "shop", duration=3, cost=1), hf.Capability("fast", "shop", duration=1, cost=4)]
    enterprise = hf.Enterprise([hf.Resource("shop", count)], machines)
    return hf.System(enterprise, [net], [hf.Sync("job", "slow"), hf.Sync("job", "fast")], horizon=6)


def relay(marking):
    """A token must pass through `middle`, and pays for each k that it is not yet at the end."""
    places = [
        hf.Place("a", 1),
        hf.Place("middle", marking=marking),
        hf.Place("b", final=1, marking=hf.Quantity(cost=-1)),
    ]
    arcs = [hf.Arc("a", "s"), hf.Arc("middle", "s", output=True), hf.Arc("middle", "t"), hf.Arc("b", "t", output=True)]
    return hf.System(nets=[hf.Net(places, [hf.Transition("s"), hf.Transition("t")], arcs)], horizon=3)


def earning(firings, steps=2):
    return hf.System(nets=[hf.Net([], [hf.Transition("t", steps, firings=firings)], [])], horizon=3)


def test_a_quadratic_dispatch_has_equal_marginal_costs():
    a, b, demand = (0.5, 2.0), ([4, 6], [1, 1]), [10, 20]
    plants = {f"p{n}": {"quadratic_cost": a[n], "cost": b[n]} for n in (0, 1)}
    result = hf.solve(grid(plants, demand))
    total = 0
    for k, load in enumerate(demand):
        first = (2 * a[1] * load + b[1][k] - b[0][k]) / (2 * a[0] + 2 * a[1])
        assert result.matrix("U_minus", enterprise=True)["p0", k + 1] == pytest.approx(first, abs=1e-4)
        total += sum(a[n] * x**2 + b[n][k] * x for n, x in enumerate((first, load - first)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(total, abs=1e-4))


@pytest.mark.parametrize(("weight", "demand"), [(1e-7, 10**6), (1e-4, 10), (1, 1000), (1e4, 0.01)])
def test_a_dispatch_is_exact_at_any_scale(weight, demand):
    result = hf.solve(
        grid({"a": {"quadratic_cost": weight}, "b": {"quadratic_cost": 3 * weight}}, [demand]), time_limit=20
    )
    assert (result.status, result.flows[0].amount) == ("optimal", pytest.approx(0.75 * demand, rel=1e-7))


@pytest.mark.parametrize(
    ("stated", "words"), [({"ramp": 1}, "Give a pair"), ({"given": {0: 1}}, "at k = 0"), ({"cost": [1, 2]}, "at k = 2")]
)
def test_a_bad_quantity_is_named(stated, words):
    with pytest.raises(hf.InputError, match=words):
        hf.solve(grid({"a": stated}, [1]))


def test_a_device_that_returns_a_relation_is_refused():
    with pytest.raises(hf.InputError, match="returns a relation"):
        hf.solve(grid({"a": {}}, [1], devices=[hf.Device(h=lambda x, k: x.enterprise.U_minus["a", k] <= 5)]))


def test_whole_numbers_with_a_quadratic_cost_are_solved_exactly():
    plant = {"domain": "integer", "upper": 9}
    result = hf.solve(grid({"a": plant | {"quadratic_cost": 1}, "b": plant | {"quadratic_cost": 3}}, [7]))
    assert result.objective == min(x**2 + 3 * (7 - x) ** 2 for x in range(8))


@pytest.mark.parametrize("delta_t", [0.5, 1, 4])
def test_firings_are_rates_over_delta_t(delta_t):
    tank = hf.Resource("tank", None, final={"water": 12})
    pump = hf.Capability("pump", "tank", outputs={"water": 1}, duration=1, firings=real(quadratic_cost=1))
    result = hf.solve(hf.System(hf.Enterprise([tank], [pump]), horizon=4, delta_t=delta_t))
    assert [flow.amount for flow in result.flows] == pytest.approx([4 / delta_t] * 3, abs=1e-4)
    assert result.matrix("Q_B")["water at tank"] == pytest.approx([0, 0, 4, 8, 12], abs=1e-4)
    assert result.matrix("Q_E", enterprise=True)["pump"] == pytest.approx([0, 4, 4, 4, 0], abs=1e-4)


def test_a_synchronised_transition_lasts_as_long_as_its_capability():
    result = hf.solve(shop())
    assert (result.objective, result.makespan) == (2 * 2 + 2 * (4 + 2), 1)
    assert [(flow.id, flow.amount) for flow in result.flows] == [("fast", 2), ("job", 2)]
    assert shop().Lambda_minus["job"] == shop().Lambda_plus["job"] == [1, 1]


def test_one_capability_moves_two_nets_and_an_unsynchronised_transition_keeps_its_own_time():
    def net(name, *more):
        places = [hf.Place("before", 1, 0), hf.Place("after", final=1)]
        arcs = [hf.Arc("before", "go"), hf.Arc("after", "go", output=True)]
        return hf.Net(places, [hf.Transition("go"), *more], arcs, name=name)

    ageing = hf.Transition("age", 4, firings=hf.Firings(hf.Quantity(given=[1, 0, 0, 0, 0])))
    truck = hf.Enterprise([hf.Resource("truck")], [hf.Capability("carry", "truck", duration=2, cost=7)])
    links = [hf.Sync("go", "carry", net=name) for name in ("milk", "eggs")]
    result = hf.solve(hf.System(truck, [net("milk", ageing), net("eggs")], links, horizon=5))
    assert result.objective == 7
    assert {run.id: run.finish - run.start for run in result.activities} == {"milk: go": 2, "eggs: go": 2, "age": 4}


def test_work_under_way_at_the_start_finishes_within_its_duration():
    result = hf.solve(earning(hf.Firings(hf.Quantity(given=0), under_way=hf.Quantity(cost=-1), initial=3)))
    assert (result.U_plus["t"], result.objective) == ([0, 3, 0], -6)


def losses(exponent):
    """A line from the cheap plant loses a share of the flow, or of its square."""
    plants = {"far": {"cost": 1, "upper": 100}, "near": {"cost": 2}}
    system = grid(plants, [10])
    lost = hf.Capability("loss", "bus", inputs={"power": 1}, firings=real())
    system.enterprise = hf.Enterprise(system.enterprise.resources, [*system.enterprise.capabilities, lost])

    def g(x, k):
        flows = x.enterprise.U_minus
        return [x.y["heat", k] - 0.05 * flows["far", k] ** exponent, flows["loss", k] - x.y["heat", k]]

    system.devices = [hf.Device(g, lambda x, k: x.y["heat", k] - 0.45, {"heat": hf.Quantity()})]
    return system


def test_a_nonlinear_device_needs_another_solver_and_is_solved_on_it():
    with pytest.raises(hf.InputError, match=r"nonlinear constraint device_g.*`solver`"):
        hf.solve(losses(2))
    result = hf.solve(losses(2), solver="scip_direct")
    assert result.objective == pytest.approx(3 + 2 * (10 - 3 + 0.45), abs=1e-3)  # heat limits the far plant to 3
    assert result.matrix("y")["heat", 1] == pytest.approx(0.45, abs=1e-4)


def test_a_cost_that_is_not_convex_is_named():
    with pytest.raises(hf.InputError, match=r"quadratic cost -1 on U_minus of 'a' is not convex"):
        hf.solve(grid({"a": {"quadratic_cost": [1, -1]}}, [1, 1]))


def test_an_infeasible_system_names_the_conditions_that_clash():
    result = hf.solve(grid({"a": {"upper": 3}, "b": {"upper": 3, "ramp": (-5, 5)}}, [1, 7]))
    assert result.status == "infeasible"
    assert ["'a'" in line for line in result.conflict].count(True) == 1
    assert not any("ramp" in line for line in result.conflict)


def test_an_unbounded_system_has_no_result():
    result = hf.solve(earning(real(cost=-1), 0))
    assert (result.status, result.objective) == ("unknown", None)
    assert "no least value" in result.warnings[0]


def test_the_replay_refuses_what_breaks_a_system():
    coupled = shop(1).coupled
    good = {
        False: {"U_minus": {("job", 1): 1, ("job", 2): 1}, "U_plus": {("job", 2): 1, ("job", 3): 1}},
        True: {"U_minus": {("fast", 1): 1, ("fast", 2): 1}, "U_plus": {("fast", 2): 1, ("fast", 3): 1}},
    }
    assert Trajectory(coupled, 6, good).violations == []
    for own in good:
        for symbol, values in good[own].items():
            for index in values:
                bad = good | {own: good[own] | {symbol: values | {index: 0.5}}}
                assert Trajectory(coupled, 6, bad).violations


def project(**stated):
    pair = [{"id": "A", "duration": 2, "uses": {"crew": 1}}, {"id": "B", "duration": 3, "uses": {"crew": 1}}]
    first = stated.pop("A", {})
    return {"operands": [{"id": "crew", "availability": 2}], "activities": [pair[0] | first, pair[1]]} | stated


TWO_WEEKS = {"start": "2027-01-09", "calendars": [{"id": "all", "week": "Mon-Sun"}, {"id": "office"}]}
SLOW_PERMIT = {
    "resources": [{"id": "office"}],
    "capabilities": [
        {"id": "work", "resource": "office", "performs": ["A"]},
        {"id": "file", "resource": "office", "outputs": {"form": 1}, "duration": 6, "runs": 1},
    ],
}
EARNS = hf.Quantity("integer", upper=1, cost=-1)
SYSTEMS = {
    "place_state": lambda: grid({"a": {"cost": 1}}, [1]),
    "enabling": lambda: relay(hf.Quantity(enabling=True)),
    "transition_state": shop,
    "duration": shop,
    "initial_marking": lambda: relay(None),
    "initial_work": lambda: earning(hf.Firings(EARNS, under_way=hf.Quantity(lower=-5, cost=1), final=None)),
    "final_marking": lambda: replace(shop(cost=0)),
    "final_work": lambda: earning(hf.Firings(EARNS)),
    "sync_minus": lambda: replace(shop(), synchronisation=[hf.Sync("job", "fast", finishes=0)], horizon=10),
    "sync_plus": shop,
    "resource_count": lambda: shop(1),
    "exogenous": lambda: grid({"a": {"cost": 1}}, [1]),
    "capacity": lambda: grid({"a": {"cost": 1, "upper": 1}, "b": {"cost": 2}}, [2]),
    "ramp": lambda: grid({"a": {"cost": 1, "ramp": (None, 1)}, "b": {"cost": 2}}, [1, 5]),
    "device_g": lambda: losses(1),
    "device_h": lambda: losses(1),
}
PROJECTS = {
    "release": project(A={"release": 4}),
    "blackout": project(A={"blackouts": [[0, 4]]}),
    "deadline": project(A={"deadline": 2}, links=[{"from": "B", "to": "A", "type": "SS", "lag": 1}]),
    "expiry": project(operands=[{"id": "crew", "availability": 1, "expires": 1}]),
    "lag": project(links=[{"from": "A", "to": "B", "lag": 2}]),
    "working_time": project(
        A={"duration": 0, "calendar": "office", "at_start": True}, links=[{"from": "A", "to": "B"}], **TWO_WEEKS
    ),
    "finish_last": project(**SLOW_PERMIT),
    "split_work": project(A={"split": True, "duration": 5}),
    "part_starts": project(A={"split": True}),
    "changeover": project(
        activities=[{"id": name, "duration": 2, "uses": {"crew": 1}, "family": "x"} for name in "AB"],
        operands=[{"id": "crew", "availability": 1, "changeovers": [{"from": "x", "to": "x", "duration": 2}]}],
    ),
}


def net(places, transitions, arcs):
    arcs = [hf.Arc(*(pair[::-1] if pair[0].isupper() else pair), output=pair[0].isupper()) for pair in arcs.split()]
    return hf.Net(places, transitions, arcs)


NETS = {
    "firing_count": net([], [hf.Transition("A", 3, least=1, most=1)], ""),
    "equal_shares": net([hf.Place("p", 2, 0, even=True)], [hf.Transition("A", 1), hf.Transition("B", 5)], "pA pB"),
    "nothing_enabled": net([hf.Place("p", 1)], [hf.Transition("A", 3, triggers=("p",))], "pA"),
    "waits_for_all": net([], [hf.Transition("A", 3, least=1, most=1)], ""),
    "firing_order": net(
        [hf.Place("p"), hf.Place("q"), hf.Place("s", 1)],
        [hf.Transition("A", least=1, most=1), hf.Transition("B", most=1), hf.Transition("C", 4)],
        "pA Aq qB Bp sC Cp",
    ),
}


def least_z(program):
    result = pyo.SolverFactory("appsi_highs").solve(program, load_solutions=False)
    return round(result.problem.upper_bound, 4) if pyo.check_optimal_termination(result) else None


@pytest.mark.parametrize("name", [family.__name__ for family in (*FAMILIES, *COUPLING)])
def test_each_family_changes_an_optimum(tmp_path, name):
    if name in SYSTEMS:
        program = hf.build_hfnmcf(SYSTEMS[name]())
    else:
        program = hf.build_hfnmcf(NETS.get(name) or read(tmp_path, PROJECTS[name]), 12)
    if name == "finish_last":
        program.enterprise.U_minus["file", 3].fix(1)
    if name == "part_starts":
        program.Z.expr += sum(program.U_resume.values())
    with_it = least_z(program.clone())
    families = [f for f in program.component_objects(pyo.Constraint) if f.local_name == name]
    for family in families:
        family.deactivate()
    assert families
    assert least_z(program) != with_it
