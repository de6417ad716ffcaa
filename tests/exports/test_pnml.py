"""PNML files, played by pm4py."""

from collections import Counter

import pytest
from lxml import etree
from support import drawing
from support.projects import mixed_project, plain_project, read, seeds

import mbse2hfgt as hf

LOOP = "start merge A B if; if [again] merge; if [done] C end"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "net.pnml"


def endings(path, most_of_a_task=3):
    """Of every run that can go no further: the tasks that it did, and whether it is at the final marking."""
    pm4py = pytest.importorskip("pm4py")
    from pm4py.objects.petri_net.semantics import enabled_transitions, execute

    net, initial, final = pm4py.read_pnml(str(path), auto_guess_final_marking=False)
    assert final
    seen, found, waiting = set(), set(), [(initial, ())]
    while waiting:
        marking, done = waiting.pop()
        if (state := (frozenset(marking.items()), done)) not in seen:
            seen.add(state)
            enabled = enabled_transitions(net, marking)
            if not enabled or marking == final:
                found.add(("".join(done), marking == final))
            for t in (t for t in enabled if done.count(t.label) < most_of_a_task):
                waiting.append((execute(t, net, marking), tuple(sorted([*done, t.label])) if t.label else done))
    return found


def drawn(tmp_path, flows):
    (tmp_path / "m.xmi").write_text(drawing.model(drawing.activity(flows)))
    return hf.read(tmp_path / "m.xmi", default_duration=1)


def test_tasks_side_by_side_run_once_each(path):
    assert hf.write(hf.Project([hf.Task("A", 2), hf.Task("B", 3)]), path) == []
    assert endings(path) == {("AB", True)}


def test_the_papers_example_runs_each_task_once(example, path):
    model = hf.read(example)
    assert hf.write(model, path) == []
    assert endings(path) == {("".join(sorted(task.name for task in model.project.activities)), True)}


def test_a_run_keeps_the_order_of_the_links(path):
    pm4py = pytest.importorskip("pm4py")
    from pm4py.algo.simulation.playout.petri_net.variants import extensive

    links = [hf.Link("A", "B"), hf.Link("A", "C"), hf.Link("B", "D")]
    hf.write(hf.Project([hf.Task(id, 1) for id in "ABCD"], links), path)
    log = extensive.apply(*pm4py.read_pnml(str(path)))
    assert {"".join(event["concept:name"] for event in trace) for trace in log} == {"ABCD", "ABDC", "ACBD"}


@pytest.mark.parametrize("seed", seeds(0, 60))
def test_random_projects_run_each_task_once_or_say_what_may_run_short(seed, tmp_path, path):
    project = mixed_project(seed, size=5) if seed % 3 else plain_project(seed)
    model = read(tmp_path, project)
    warned = any("for want of" in warning for warning in hf.write(model, path))
    found = endings(path)
    stuck = {done for done, final in found if not final}
    assert found - {(done, False) for done in stuck} <= {("ABCDE", True)}
    assert all(len(set(done)) == len(done) < 5 for done in stuck)
    assert warned or not stuck


def test_modes_that_leave_different_stocks_reach_one_final_marking(path):
    tasks = [hf.Task(id, modes=[hf.Mode(1, {"sand": 3}), hf.Mode(2, {"sand": 1}), hf.Mode(4)]) for id in "AB"]
    assert hf.write(hf.Project(tasks, [], [hf.Operand("sand", 10**6, False)]), path) == []
    assert endings(path) == {("AB", True)}


def test_a_delivery_is_there_from_the_start(path):
    sand = hf.Operand("sand", 0, False, deliveries=[(3, 2)])
    assert "'sand' is there from the start" in hf.write(hf.Project([hf.Task("A", 1, {"sand": 2})], [], [sand]), path)[0]
    assert endings(path) == {("A", True)}


def test_an_enterprise_does_each_task_once_whoever_does_it(path):
    resources = [hf.Resource("Ann"), hf.Resource("Bob"), hf.Resource("Mill")]
    capabilities = [hf.Capability(id, id, performs=["A", "B"], inputs={"flour": 1}) for id in ("Ann", "Bob")]
    capabilities.append(hf.Capability("grind", "Mill", "g", outputs={"flour": 1}, runs=3))
    for capability in capabilities[:2]:
        capability.location = "Mill"
    hf.write(hf.Project([hf.Task("A", 1), hf.Task("B", 1)], resources=resources, capabilities=capabilities), path)
    assert endings(path) == {("ABgg", True), ("ABggg", True)}


def test_counts_and_waits_of_a_net_of_ones_own_become_places(path):
    once = {"least": 1, "most": 1}
    transitions = [hf.Transition("A", **once), hf.Transition("B", after=("A",), **once), hf.Transition("N", most=0)]
    assert hf.write(hf.Net([], transitions, []), path) == []
    assert endings(path) == {("AB", True)}
    assert b"<text>A before B</text>" in path.read_bytes()


@pytest.mark.parametrize(
    ("flows", "runs", "warned"),
    [
        ("start fork A join C end; fork B join", {"ABC"}, False),
        ("start A if; if [x] B C merge E end; if [y] D merge", {"ABCE", "ADE"}, True),
        (LOOP, {"ABC", "AABBC", "AAABBBC"}, True),
    ],
)
def test_a_diagram_keeps_its_branches_and_loops(flows, runs, warned, tmp_path, path):
    warnings = hf.write(drawn(tmp_path, flows), path)
    assert ["choices or loops" in warning for warning in warnings] == [True] * warned
    assert endings(path) == {(run, True) for run in runs}


def test_tokens_that_are_too_few_for_a_firing_do_not_bar_the_final_marking(path):
    net = hf.Net([hf.Place("parts", 5)], [hf.Transition("A", triggers=("parts",))], [hf.Arc("parts", "A", 2)])
    assert "'A' fires for as long as it can" in hf.write(net, path)[0]
    assert ("AA", True) in endings(path)


def system(output, stock=1.5):
    plant = hf.Resource("Plant", stock={"coal": stock})
    burn = hf.Capability("burn", "Plant", "burn", inputs={"coal": 0.5}, outputs={"power": output})
    return hf.System(hf.Enterprise([plant], [burn]), horizon=3)


def test_fractions_are_scaled_place_by_place(path):
    warnings = hf.write(system(2 / 3), path)
    assert "'coal at Plant × 2', 'power at Plant × 3'" in warnings[0]
    assert "no final marking" in warnings[-1]
    net, marking, _ = pytest.importorskip("pm4py").read_pnml(str(path), auto_guess_final_marking=True)
    assert (sorted(arc.weight for arc in net.arcs), list(marking.values())) == ([1, 2], [3])


@pytest.mark.parametrize("amounts", [(2**0.5,), (1, -1), (1e-9,)])
def test_an_amount_that_no_tokens_can_stand_for_is_refused(amounts, path):
    with pytest.raises(hf.InputError, match="at Plant'"):
        hf.write(system(*amounts), path)


@pytest.mark.parametrize("size", [6, 1300])
def test_every_node_has_a_position_of_its_own_and_work_runs_to_the_right(size, path):
    tasks = [hf.Task(f"T{n}", 1, {"crew": 1}) for n in range(size)]
    links = [hf.Link(f"T{(n - 1) // 2}", f"T{n}") for n in range(1, size)]
    hf.write(hf.Project(tasks, links, [hf.Operand("crew", 1)]), path)
    nodes = etree.parse(path).findall(".//{*}graphics/..")
    at = {n.findtext(".//{*}id"): tuple(map(int, n.find(".//{*}position").attrib.values())) for n in nodes}
    assert len(at) == len(etree.parse(path).findall(".//{*}page/*/{*}name"))
    assert max(Counter(at.values()).values()) == 1
    assert all(at[link.source][0] < at[link.target][0] for link in links)
