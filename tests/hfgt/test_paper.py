"""The figures of Hosseini and Farid's example."""

import json

import highspy
import networkx as nx
import pytest
from lxml import etree

import mbse2hfgt as hf

STOCK = {"non_renewable": ["crew"], "availability": {"crew": 25}}
STARTS = {"A": 0, "B": 2, "C": 4, "D": 0, "E": 7, "F": 7, "G": 9, "H": 13}


@pytest.mark.parametrize("formulation", [None, "explicit", "classic"])
@pytest.mark.parametrize(
    ("options", "makespan"),
    [({}, 15), (STOCK, 13), (STOCK | {"availability": {"crew": 40}}, 13), ({"unlimited": True}, 13)],
)
def test_the_example_gives_the_papers_makespans(example, formulation, options, makespan):
    result = hf.solve(hf.read(example, **options), formulation=formulation)
    assert (result.status, result.solver, result.makespan, result.bound) == ("optimal", "highs", makespan, makespan)


def test_a_stock_of_24_is_infeasible(example):
    result = hf.solve(hf.read(example, **STOCK | {"availability": {"crew": 24}}))
    assert result.status == "infeasible"
    assert "25 of crew, but there is only 24" in result.conflict[0]


def test_the_makespan_for_each_availability(example):
    found = [hf.solve(hf.read(example, availability={"crew": n})).makespan for n in range(3, 12)]
    assert found == [None, 34, 28, 20, 18, 15, 15, 15, 13]


def test_the_state_follows_from_the_papers_starts(example):
    result = hf.check(hf.read(example), STARTS)
    assert result.use["crew"] == [6, 6, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 7, 7]
    assert result.Q_S["crew"] == [8, 2, 2, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 8]
    assert (result.U_minus["H", 14], result.U_plus["H", 16], result.Q_E["A"][:4]) == (1, 1, [0, 1, 1, 0])
    assert {run.id: run.waiting for run in result.activities if run.waiting} == {"B": 2, "C": 2, "F": 3}
    assert result.waiting["Activity D Complete"] == 3 + 5


@pytest.mark.parametrize(("case", "options"), [("renewable", {}), ("non_renewable", STOCK)])
def test_every_published_matrix(example, corpus, case, options):
    paper = json.loads((corpus.parent / "paper" / "expected.json").read_text())
    model, expected = hf.read(example, **options), paper[case]
    places = ["Project Start", "crew", *(f"Activity {name} Complete" for name in paper["places"][2:])]
    transitions = [*paper["transitions"][:-1], "Finish Project"]
    result = hf.check(model, {name: k - 1 for name, k in zip(transitions, expected["start_k"], strict=True)})
    for symbol in ("M_plus", "M_minus"):
        assert [[getattr(model.net, symbol)[p, t] for t in transitions] for p in places] == expected[symbol]
    for symbol in ("U_minus", "U_plus", "Q_S", "Q_E"):
        matrix = result.matrix(symbol, paper["horizon_K"])
        assert [matrix[row] for row in (places if symbol == "Q_S" else transitions)] == expected[symbol]
    assert result.use["crew"] == expected["use_per_period"]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_exported_program_solves_to_z_16_whatever_the_names(example, tmp_path, suffix):
    project = hf.read(example).project
    for task, name in zip(project.activities[4:6], ["end\n<= 1", "end <= 1\\"], strict=True):
        project.links = [hf.Link(link.source, name) if link.target == task.id else link for link in project.links]
        task.id = name
    hf.write(hf.build_hfnmcf(project, horizon=18), tmp_path / f"x{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"x{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(16)


def test_the_net_exports_to_pnml_and_networkx(example, tmp_path):
    model = hf.read(example)
    hf.write(model, tmp_path / "net.pnml")
    tree = etree.parse(tmp_path / "net.pnml")
    # Shares of the paper's 10 places add five, and one more marks the end.
    assert [len(tree.findall(f".//{{*}}{tag}")) for tag in ("place", "transition", "arc")] == [16, 9, 38]
    graph = hf.to_networkx(model.net)
    assert nx.is_bipartite(graph)
    assert graph.edges["C", "crew"] == {"weight": 4, "colour": "red"}
    assert hf.solve(hf.from_networkx(hf.to_networkx(model))).makespan == 15
