"""In real models, adding, changing and removing an action does that and nothing else.

The tests take a few activities of each file. `benchmarks/edits.py` takes them all.
"""

import random

import networkx as nx
import pytest
from editing.looking import contents, covering, dangling, faults, moved, strangers

import mbse2hfgt as hf
from mbse2hfgt.activity.algorithm1_inverse import drawn_links


def order(model, among):
    nodes = {node.label: node.id for node in model.activity.nodes.values() if node.task}
    graph = nx.DiGraph((nodes[link.source], nodes[link.target]) for link in drawn_links(model.activity))
    return {(a, b) for a in graph for b in nx.descendants(graph, a) if a in among and b in among}


def inside(model, element):
    """The actions between the start and the end of an expanded call or a structured node."""
    nodes, graph = model.activity.nodes, nx.DiGraph((edge.source, edge.target) for edge in model.activity.edges)
    start = next(node for node in nodes.values() if node.element == element and node.end)
    between = nx.descendants(graph, start.id) & nx.ancestors(graph, start.end)
    return {nodes[name].element for name in between if nodes[name].task}


def on_cycles(model):
    operands = [node for node in model.activity.nodes.values() if node.operand]
    return {node.label for node in operands if node.facts["availability"].source == "cycle"}


def performing_only(model, action):
    performs = {resource.id: set() for resource in model.activity.resources}
    for capability in model.activity.capabilities:
        performs[capability.resource].update(capability.performs)
    return {resource for resource, actions in performs.items() if actions == {action.label}}


def edit_one(path, activity, folder):
    """Returns the output, or None for an activity that has no schedule to begin with."""
    try:
        edit = hf.edit(path, activity=activity.id, default_duration=1)
        old = edit.model
        if hf.solve(old, time_limit=2, threads=1).makespan is None:
            return None
    except hf.InputError:
        return None
    actions = [node for node in old.activity.nodes.values() if node.task]
    first, changed, removed = random.Random(activity.id).choices(actions, k=3)
    edit.add_action("Inspect it", duration=2, after=[first.element])
    edit.set(changed.element, duration=7)
    edit.remove(removed.element)
    folder.mkdir()
    hf.write(edit, output := folder / path.name)
    new = hf.read(output, activity=activity.id, default_duration=1)
    found = hf.diff(old, new).to_dict()
    # A buffer is read as an operand while it lies on a cycle, so it is none once the removal has opened that.
    opened = on_cycles(old) - on_cycles(new)
    # A part is read as a resource while an action is allocated to it. It stays in the file.
    idle = performing_only(old, removed) - {resource.id for resource in new.activity.resources}
    # A call that has lost its only action is no longer expanded, and so is an action itself.
    emptied = {node.element for node in old.activity.nodes.values() if node.end} & {
        node.element for node in new.activity.nodes.values() if node.task
    }
    added = {node.name for node in new.activity.nodes.values() if node.element in emptied} | {"Inspect it"}
    assert {each["name"] for each in found["added"] if each["kind"] != "link"} == added
    assert all(inside(old, element) == {removed.element} for element in emptied)
    assert {each["name"] for each in found["removed"] if each["kind"] != "link"} == {removed.name} | opened | idle
    wanted = (
        {(changed.name, "duration", 7)} if changed.element != removed.element and changed.task.duration != 7 else set()
    )
    changes = [each for each in found["changed"] if not (each["field"] == "produces" and set(each["old"]) == opened)]
    assert {(each["name"], each["field"], each["new"]) for each in changes} == wanted
    kept = {node.id for node in actions if node.element != removed.element}
    assert order(new, kept) == order(old, kept)
    assert hf.solve(new, time_limit=5, threads=1).makespan is not None
    assert dangling(path, output) == set()
    assert strangers(path, output, old.net.scale.show(7).encode()) == []
    return output


def schedulable(corpus, tool, most):
    for path in sorted((corpus / tool).rglob("*")):
        try:
            found = hf.activities(path) if path.suffix in (".uml", ".mdzip", ".mdxml", ".xmi", ".xml") else []
        except hf.InputError:
            continue
        yield from ((path, activity) for activity in random.Random(1).sample(found, min(most, len(found))))


def test_papyrus(corpus, check_uml2, tmp_path):
    pairs = [
        (path, edit_one(path, a, tmp_path / str(n))) for n, (path, a) in enumerate(schedulable(corpus, "papyrus", 9))
    ]
    pairs = [(path, output) for path, output in pairs if output]
    assert len(pairs) >= 30
    assert faults(check_uml2(*(new for _, new in pairs))) <= faults(check_uml2(*{old for old, _ in pairs}))
    for old, new in ((old.with_suffix(".notation"), new.with_suffix(".notation")) for old, new in pairs):
        if old.exists():
            assert moved(old, new) == covering(old, new) == []


@pytest.mark.parametrize("half", [0, 1])
def test_cameo_and_others(corpus, tmp_path, half):
    chosen = list(schedulable(corpus, "cameo", 2))[half::2]
    pairs = [(path, edit_one(path, activity, tmp_path / str(n))) for n, (path, activity) in enumerate(chosen)]
    assert sum(output is not None for _, output in pairs) >= 8
    for old, new in (map(contents, pair) for pair in pairs if pair[1]):
        assert list(old) == list(new)
        assert all(old[name] == new[name] for name in old if name and not ("uml_model" in name or "BINARY" in name))
