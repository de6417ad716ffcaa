"""Sweeps, scenarios and enterprises with split work, holds and changeovers."""

import json
from dataclasses import replace

import pytest
from oracle.random_projects import interrupted_project
from support import exhaustive
from support.drawing import activity, model
from support.projects import read, seeds

import mbse2hfgt as hf

STEEL_TO_GLASS = [hf.Changeover("steel", "glass", 4), hf.Changeover("glass", "steel", 1)]


def lifts():
    tasks = [hf.Task(name, 2, {"crane": 2}, family=family) for name, family in (("A", "steel"), ("B", "glass"))]
    return hf.Project([*tasks, hf.Task("C", 4, {"crane": 1})], [], [hf.Operand("crane", 2, changeovers=STEEL_TO_GLASS)])


def test_a_sweep_counts_holds():
    tasks = [hf.Task(name, 10, holds=[hf.Hold("inspector", 1, 3, 2)]) for name in "ABC"]
    sweep = hf.sweep(hf.Project(tasks, [], [hf.Operand("inspector", 1)]), {"inspector": "0..3"}, solver="cpsat")
    assert [run.makespan for run in sweep.runs] == [None, 14, 12, 10]


@pytest.mark.parametrize("as_a_net", [False, True])
def test_a_refused_point_leaves_the_others(as_a_net):
    thing = hf.solve(lifts(), solver="cpsat").model.net if as_a_net else lifts()
    sweep = hf.sweep(thing, {"crane": "1..4"}, solver="cpsat")
    expected = [("infeasible", None), ("optimal", 8), ("optimal", 5), ("refused", None)]
    assert [(run.status, run.makespan) for run in sweep.runs] == expected
    assert "'A' and 'B' can use it at once" in sweep.runs[-1].conflict[0]
    assert sweep.warnings[0].startswith("1 of 4 points are refused. The first is the solve with crane=4: ")


def test_the_command_line_shows_a_refused_point(cli, tmp_path):
    crane = {"id": "crane", "availability": 1, "changeovers": [{"from": "x", "to": "x", "duration": 3}]}
    activities = [{"id": id, "duration": 1, "uses": {"crane": 1}, "family": "x"} for id in "AB"]
    read(tmp_path, {"operands": [crane], "activities": activities})
    outputs = [word for kind in ("json", "html", "svg", "csv") for word in ("-o", tmp_path / f"sweep.{kind}")]
    cli("sweep", tmp_path / "project.json", "--vary", "crane=1..2", *outputs)
    runs = json.loads((tmp_path / "sweep.json").read_text())["runs"]
    assert [(run["status"], run["makespan"]) for run in runs] == [("optimal", 5), ("refused", None)]
    assert all("refused" in (tmp_path / f"sweep.{kind}").read_text() for kind in ("html", "csv"))


def drawn(tmp_path, flows, durations, operand, **fields):
    """A drawn activity whose `buffer` is this operand, with more fields for its tasks."""
    (path := tmp_path / "drawn.xmi").write_text(model(activity(flows, notes=durations)))
    diagram = hf.read(path, availability={"buffer": operand.availability}).activity
    for node in list(diagram.nodes.values()):
        if node.operand:
            diagram.add(replace(node, operand=replace(node.operand, changeovers=operand.changeovers)))
        elif node.task:
            diagram.add(replace(node, task=replace(node.task, **fields.get(node.task.id, {}))))
    return diagram


def using(*names):
    return "".join(f"; buffer {name} buffer" for name in names)


ONE = hf.Operand("buffer", 1)
REWORK = "start merge A B if; if [again] merge; if [done] end"


def test_each_branch_is_split_by_itself(tmp_path):
    flows = "start fork V join end; fork if [yes] A merge join; if [no] B merge" + using("V", "A", "B")
    fields = {"A": {"split": True}, "V": {"release": 2, "deadline": 3}}
    diagram = drawn(tmp_path, flows, {"A": 5, "B": 4, "V": 1}, ONE, **fields)
    result = hf.solve(diagram)
    assert (result.status, result.makespan, result.skipped) == ("optimal", 6, ["B"])
    assert [run.parts for run in result.activities if run.id == "A"] == [((0, 2), (3, 6))]
    assert hf.check(diagram, result).status == "feasible"
    assert hf.solve(diagram, solver="highs").makespan == 6
    assert hf.solve(diagram, branches="all").expected_makespan == 6.5
    assert set(hf.risk(diagram, 40).samples) == {5, 6}  # the other scenario is planned without deadlines


def test_every_round_has_its_parts(tmp_path):
    fields = {"A": {"split": True, "blackouts": [(1, 2), (6, 8)]}}
    diagram = drawn(tmp_path, REWORK + using("A"), {"A": 3, "B": 1}, ONE, **fields)
    result = hf.solve(diagram, branches="longest")
    assert [run.parts for run in result.activities if run.id == "A"] == [((0, 1), (2, 4)), ((5, 6), (8, 10))]
    assert hf.check(diagram, result).makespan == 11
    with pytest.raises(hf.InputError, match="cannot give `split` to 'A', which may run several times"):
        hf.solve(diagram, solver="highs")
    assert hf.track(diagram, result, {"A": (0, 4)}, at=4).findings == []
    with pytest.raises(hf.InputError, match="A new plan cannot give `split` to 'A'"):
        hf.track(diagram, result, {"A": (0, 4)}, at=4, replan=True)


def test_every_round_has_its_changeovers(tmp_path):
    fields = {"A": {"family": "steel"}, "B": {"family": "glass"}}
    crane = replace(ONE, changeovers=STEEL_TO_GLASS)
    diagram = drawn(tmp_path, REWORK + using("A", "B"), {"A": 3, "B": 1}, crane, **fields)
    assert [hf.solve(diagram, **how).makespan for how in ({}, {"solver": "highs"}, {"branches": "longest"})] == [
        8,
        8,
        17,
    ]


def test_a_branch_avoids_a_changeover(tmp_path):
    flows = "start fork A join end; fork if [yes] B merge join; if [no] C merge" + using("A", "B", "C")
    fields = {"A": {"family": "glass"}, "B": {"family": "steel"}, "C": {"family": "glass"}}
    diagram = drawn(tmp_path, flows, {"A": 2, "B": 2, "C": 2}, replace(ONE, changeovers=STEEL_TO_GLASS), **fields)
    result = hf.solve(diagram)
    new = hf.track(diagram, result, {}, at=0, replan=True).plan
    assert [(found.status, found.makespan, found.skipped) for found in (result, new)] == [("optimal", 4, ["B"])] * 2


def test_two_runs_of_one_action_must_not_fit_at_once(tmp_path):
    flows, own = "start fork merge A end; fork B merge" + using("A"), [hf.Changeover("x", "x", 1)]
    diagram = drawn(tmp_path, flows, {"A": 3, "B": 1}, hf.Operand("buffer", 2, changeovers=own), A={"family": "x"})
    with pytest.raises(hf.InputError, match="two runs of 'A' can use it at once"):
        hf.solve(diagram)


def test_two_runs_that_start_together_keep_their_own_parts(tmp_path):
    flows = "start fork merge A; fork B merge; fork V" + using("A", "V")
    fields = {"A": {"split": True, "deadline": 4}, "V": {"release": 1, "deadline": 3}}
    result = hf.solve(drawn(tmp_path, flows, {"A": 3, "B": 0, "V": 2}, hf.Operand("buffer", 2), **fields))
    steps = sorted(step for run in result.activities if run.id == "A" for part in run.parts for step in range(*part))
    assert (result.status, steps) == ("optimal", [0, 0, 1, 2, 3, 3])


def check_enterprise(seed, tmp_path, solver="cpsat"):
    project, _ = interrupted_project(seed)
    ids = [own["id"] for own in project["activities"]]
    project["resources"] = [{"id": "robot", "count": 1}, {"id": "person", "count": 1}]
    project["capabilities"] = [
        {"id": name, "resource": name, "process": "work", "performs": some}
        for name, some in (("robot", ids[:2]), ("person", ids[1:3]))
    ]
    result = hf.solve(read(tmp_path, project), solver=solver, threads=1)
    best = exhaustive.optimum(exhaustive.as_modes(project), last_start=result.makespan or 10)
    assert (result.makespan, result.status) == (best, "infeasible" if best is None else "optimal"), seed
    return any(run.parts[1:] for run in result.activities)


def test_resources_perform_random_interrupted_work(tmp_path):
    assert sum(check_enterprise(seed, tmp_path) for seed in seeds(7, 8)) > 1
    check_enterprise(9, tmp_path, "highs")


def test_split_work_waits_for_a_flow_and_frees_its_resource(tmp_path):
    dig = {"id": "dig", "duration": 5, "split": True}
    visit = {"id": "visit", "duration": 2, "release": 4, "deadline": 6}
    capabilities = [
        {"id": "make", "resource": "plant", "outputs": {"x": 1}, "duration": 1},
        {"id": "digging", "resource": "robot", "performs": ["dig"], "inputs": {"x": 2}},
        {"id": "guiding", "resource": "robot", "performs": ["visit"]},
    ]
    capabilities[0] |= {"origin": "robot", "destination": "robot"}
    resources = [{"id": "robot", "count": 1}, {"id": "plant", "count": 1}]
    model = read(tmp_path, {"activities": [dig, visit], "resources": resources, "capabilities": capabilities})
    result = hf.solve(model, solver="cpsat")
    assert (result.status, result.activities[0].parts) == ("optimal", ((2, 4), (6, 9)))
    assert result.load["robot"] == {"runs": 2, "busy": 7, "peak": 1}
    assert hf.risk(model, 1, plan=result).samples == [9]
    new = hf.track(model, result, {"dig": (2, None, 5)}, at=3, replan=True, solver="cpsat").plan
    assert [run.parts for run in new.activities if run.id == "dig"] == [((2, 4), (6, 10))]


def test_an_interrupt_ends_a_hold(tmp_path):
    region = (
        '<group xmi:type="uml:InterruptibleActivityRegion" xmi:id="region" node="Main-A Main-Stop" '
        'interruptingEdge="Main-e3"/>'
    )
    flows = "start fork A; fork Stop B end" + using("B")
    (path := tmp_path / "drawn.xmi").write_text(model(activity(flows, notes={"A": 9, "Stop": 4, "B": 1}, extra=region)))
    diagram = hf.read(path, availability={"buffer": 1}).activity
    (node,) = (node for node in diagram.nodes.values() if node.task and node.task.id == "A")
    diagram.add(replace(node, task=replace(node.task, holds=[hf.Hold("buffer", 1, 3, 5)])))
    result = hf.solve(diagram)
    assert (result.status, result.makespan) == ("optimal", 5)
    assert hf.risk(diagram, 1).samples == [5]
