"""Resources and capabilities as people draw them."""

import pytest
from support.drawing import activity, model

import mbse2hfgt as hf

BOTH = "start fork A join end; fork B join"


def block(name, operations=(), note="", general=""):
    parts = [f'<generalization xmi:id="{name}-g" general="{general}"/>'] * bool(general)
    parts += [f'<ownedComment xmi:id="{name}-note" body="{note}"/>'] * bool(note)
    for operation, steps in dict(operations).items():
        comment = f'<ownedComment xmi:id="{name}.{operation}-note" body="duration = {steps}"/>' * bool(steps)
        parts.append(f'<ownedOperation xmi:id="{name}.{operation}" name="{operation}">{comment}</ownedOperation>')
    return f'<packagedElement xmi:type="uml:Class" xmi:id="{name}" name="{name}">{"".join(parts)}</packagedElement>'


def lane(represents, *nodes):
    members = " ".join(f"Main-{node}" for node in nodes)
    return (
        f'<group xmi:type="uml:ActivityPartition" xmi:id="in-{represents}" represents="{represents}" node="{members}"/>'
    )


def read(tmp_path, diagram, blocks, allocations=(), **options):
    links = [
        f'<packagedElement xmi:type="uml:Abstraction" xmi:id="a{n}" client="Main-{client}" supplier="{supplier}"/>'
        for n, (client, supplier) in enumerate(allocations)
    ]
    applied = [f'<own:Allocate xmi:id="a{n}s" base_Abstraction="a{n}"/>' for n in range(len(links))]
    applied += [f'<own:Block xmi:id="{name}s" base_Class="{name}"/>' for name in blocks]
    content = [block(name, *details) for name, details in blocks.items()]
    (tmp_path / "m.xmi").write_text(model(diagram, *content, *links, applications="".join(applied)))
    return hf.read(tmp_path / "m.xmi", **options)


def done(result):
    return result.makespan, {run.id: run.capability for run in result.activities}


def calling(operation):
    return {"xmi:type": "uml:CallOperationAction", "operation": operation}


def test_a_lane_limits_nothing_until_its_block_has_a_count(tmp_path):
    diagram = activity(BOTH, notes={"A": 2, "B": 3}, extra=lane("Crane", "A", "B"))
    assert done(hf.solve(read(tmp_path, diagram, {"Crane": ()}))) == (3, {"A": "Crane: A", "B": "Crane: B"})
    assert hf.solve(read(tmp_path, diagram, {"Crane": ((), "count = 1")})).makespan == 5
    assert hf.solve(read(tmp_path, diagram, {"Crane": ()}, availability={"crane": 1})).makespan == 5


def test_several_allocations_are_a_choice_with_each_operations_duration(tmp_path):
    diagram = activity(BOTH, attributes={"A": {"name": "lift"}, "B": {"name": "Lift"}})
    blocks = {"Crane": ({"lift": 2}, "count = 1"), "Hoist": ({"lift": 3}, "count = 1")}
    result = hf.solve(read(tmp_path, diagram, blocks, [(a, b) for a in "AB" for b in blocks]))
    assert (result.makespan, {run.capability for run in result.activities}) == (3, {"Crane: lift", "Hoist: lift"})
    original = (tmp_path / "m.xmi").read_bytes()
    hf.write(result, tmp_path / "out.xmi")
    assert 'base_NamedElement="Hoist" runs="1" busy="3" peak="1"' in (tmp_path / "out.xmi").read_text()
    hf.strip(tmp_path / "out.xmi", tmp_path / "out.xmi")
    assert (tmp_path / "out.xmi").read_bytes() == original


def test_a_called_operation_is_done_by_any_block_that_has_it(tmp_path):
    diagram = activity(BOTH, attributes=dict.fromkeys("AB", calling("Welder.weld")))
    blocks = {"Welder": ({"weld": 2}, "count = 1")}
    assert hf.solve(read(tmp_path, diagram, blocks)).makespan == 4
    assert hf.solve(read(tmp_path, diagram, blocks | {"Robot": ((), "", "Welder")})).makespan == 2


def test_an_action_that_is_allocated_to_a_resource_that_lacks_its_process_is_an_error(tmp_path):
    diagram = activity("start Paint end", notes={"Paint": 1})
    with pytest.raises(hf.InputError, match=r"'Paint' is allocated to 'Crane', which lacks its process.*'lift'"):
        read(tmp_path, diagram, {"Crane": ({"lift": 0},)}, [("Paint", "Crane")])


def test_a_lane_whose_block_lacks_the_operation_does_the_action_anyway(tmp_path):
    diagram = activity("start Paint end", notes={"Paint": 4}, extra=lane("Crane", "Paint"))
    result = hf.solve(read(tmp_path, diagram, {"Crane": ({"lift": 0},)}))
    assert (result.makespan, result.load["Crane"]["runs"]) == (4, 1)
    assert result.warnings == ["'Crane' has no operation for 'Paint' in its lane, but is taken to do it."]


@pytest.mark.parametrize("how", ["allocate", "lane"])
def test_who_does_a_call_does_its_steps(tmp_path, how):
    calls = {name: {"xmi:type": "uml:CallBehaviorAction", "behavior": "Sub"} for name in "AB"}
    main = activity(BOTH, attributes=calls, extra=lane("Crane", "A", "B") * (how == "lane"))
    diagrams = main + activity("start C D end", "Sub", notes={"C": 1, "D": 2})
    allocations = [(call, "Crane") for call in "AB" if how == "allocate"]
    assert (
        hf.solve(read(tmp_path, diagrams, {"Crane": ({"Sub": 0}, "count = 1")}, allocations, activity="Main")).makespan
        == 6
    )


def test_the_window_of_a_call_binds_its_steps(tmp_path):
    calls = {"A": {"xmi:type": "uml:CallBehaviorAction", "behavior": "Sub"}}
    main = activity("start A end", attributes=calls, notes={"A": "release = 5; blackouts = 6..7; cost = 3"})
    result = hf.solve(
        read(tmp_path, main + activity("start C D end", "Sub", notes={"C": 1, "D": 2}), {}, activity="Main")
    )
    assert [run.start for run in result.activities] == [5, 7]
    assert "'cost' of the expanded call 'A' is ignored" in result.warnings[0]


def test_an_allocation_that_leads_nowhere_is_an_error(tmp_path):
    with pytest.raises(hf.InputError, match="'A' is allocated to 'Gone', which is not in the model"):
        read(tmp_path, activity("start A end", notes={"A": 1}), {}, [("A", "Gone")])


def test_the_lake_has_its_resources_and_capabilities(corpus, cli):
    found = cli("inspect", corpus / "cameo" / "liines_lake.mdzip", "--activity", "Activity Diagram", "--json").json
    kinds = {resource["id"]: resource["kind"] for resource in found["enterprise"]["resources"]}
    assert kinds == dict.fromkeys(["Lake", "Point", "Land"], "transformation") | {"River Segment": "transport"}
    assert found["enterprise"]["operands"] == ["Water", "Nitrogen"]
    assert sum(len(capability["performs"]) for capability in found["enterprise"]["capabilities"]) == 10
    unchosen = cli("inspect", corpus / "cameo" / "liines_lake.mdzip", "--json").json
    assert (unchosen["resources"], unchosen["capabilities"], len(unchosen["candidates"])) == (4, 18, 2)
