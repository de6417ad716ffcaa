"""Graphs that come from GraphML and pandas, and go to GraphML."""

import io
import math

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings

import mbse2hfgt as hf
from tests.project.support import AWKWARD, ROOT, projects

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def through_graphml(thing):
    stream = io.BytesIO()
    nx.write_graphml(hf.to_networkx(thing, flat=True), stream)
    return nx.read_graphml(io.BytesIO(stream.getvalue()))


@settings(max_examples=5)
@given(projects())
def test_any_project_comes_back(project):
    assert hf.from_networkx(through_graphml(project)) == project


def test_awkward_ids_and_an_enterprise_come_back():
    ids = [*AWKWARD, "\x07", ascii("\x07"), "json", "a.json"]
    tasks = [hf.Task(id, 1, {id: 1}) for id in ids]
    project = hf.Project(tasks, [hf.Link("A", id) for id in ids[1:]], [hf.Operand(id, 2) for id in ids])
    for own in (project, hf.read(ROOT / "models/two_bridges.yaml").project):
        assert hf.from_networkx(through_graphml(own)) == own


def test_demands_and_times_are_numbers_in_the_file(example):
    result = hf.check(hf.Project([hf.Task("dig", 2, {"crew": 2})], [], [hf.Operand("crew", 2)]), {"dig": 1})
    assert through_graphml(result).nodes["dig"].items() >= {"uses:crew": 2, "start": 1, "finish": 3}.items()
    assert hf.to_networkx(result).nodes["dig"]["uses"] == {"crew": 2}
    assert through_graphml(hf.read(example).net).edges["C", "crew"]["weight"] == 4


@pytest.mark.parametrize("demand", ["crew", "uses:crew"])
@pytest.mark.parametrize("own", ["crew", "uses:crew"])
def test_the_defaults_of_a_file_count_where_nothing_else_is_said(demand, own):
    graph = nx.parse_graphml(f"""<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
        <key id="d" for="node" attr.name="duration" attr.type="int"><default>4</default></key>
        <key id="c" for="node" attr.name="{demand}" attr.type="int"><default>1</default></key>
        <key id="o" for="node" attr.name="{own}" attr.type="long"/>
        <key id="l" for="edge" attr.name="lag" attr.type="int"><default>2</default></key>
        <graph edgedefault="directed">
        <node id="A"/><node id="B"><data key="d">3</data><data key="o">2</data></node><edge source="A" target="B"/>
        </graph></graphml>""")
    project = hf.from_networkx(graph, {"crew": 2})
    assert project.activities == [hf.Task("A", 4, {"crew": 1}), hf.Task("B", 3, {"crew": 2})]
    assert (project.links, graph.nodes["A"]) == ([hf.Link("A", "B", lag=2)], {})


@pytest.mark.parametrize("missing", [math.nan, None, pd.NA, pd.NaT])
def test_what_pandas_marks_as_missing_is_blank(missing):
    graph = nx.DiGraph([("A", "B", {"lag": missing, "type": missing})], deadline=missing)
    graph.add_node("A", duration=2.0, crew=missing, name=missing, release=missing)
    graph.add_node("B", duration=1, uses={"crew": missing})
    project = hf.from_networkx(graph, {"crew": 2})
    assert (project.activities, project.links) == ([hf.Task("A", 2), hf.Task("B", 1)], [hf.Link("A", "B")])


def test_a_list_of_edges_may_have_tasks_without_a_predecessor():
    graph = nx.from_pandas_edgelist(pd.DataFrame({"source": [None, 1], "target": [1, 2]}), create_using=nx.DiGraph)
    nx.set_node_attributes(graph, {1: 2, 2: 3}, "duration")
    project = hf.from_networkx(graph)
    assert ([task.duration for task in project.activities], len(project.links)) == ([2, 3], 1)


@pytest.mark.parametrize(
    ("attributes", "part"),
    [({"modes.json": "[{"}, "'modes.json' is not JSON"), ({"uses": {}, "uses:crew": 1}, "'uses' is given in two")],
)
def test_a_fault_names_its_node(attributes, part):
    graph = nx.DiGraph()
    graph.add_nodes_from([("A", attributes)])
    with pytest.raises(hf.InputError, match=f"node 'A': {part}"):
        hf.from_networkx(graph)
