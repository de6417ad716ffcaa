import networkx
import numpy
import pytest

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.project_graph import from_networkx
from mbse2hfgt.project.network import Link, Operand, Task


def test_a_hand_made_graph_is_a_project():
    graph = networkx.DiGraph(name="Shed")
    graph.add_node(1, duration=numpy.int64(2), crew=numpy.float64(3), colour="red")
    graph.add_node((0, 1), duration=1.0, uses={"sand": 4})
    graph.add_edge(1, (0, 1), lag=2)
    warnings = []
    project = from_networkx(graph, {"crew": 3, "sand": 5}, ["sand"], warnings)
    assert project.activities == [Task("1", 2, {"crew": 3}), Task("(0, 1)", 1, {"sand": 4})]
    assert project.operands == [Operand("crew", 3), Operand("sand", 5, False)]
    assert (project.name, project.links) == ("Shed", [Link("1", "(0, 1)", lag=2)])
    assert "'colour'" in warnings[0]


def test_parallel_edges_are_links():
    graph = networkx.MultiDiGraph([("A", "B", {"type": "SS"}), ("A", "B", {"type": "FF"})])
    networkx.set_node_attributes(graph, 1, "duration")
    assert [link.type for link in from_networkx(graph).links] == ["SS", "FF"]


@pytest.mark.parametrize(
    ("nodes", "part"),
    [
        ([("A", {})], "node 'A': No duration"),
        ([("A", {"duration": object()})], "node 'A', duration"),
        ([(1, {"duration": 1}), ("1", {"duration": 1})], "repeated"),
        ([("A", {"duration": 1, "uses": {"crew": 1}})], "'crew' is unknown"),
    ],
)
def test_a_fault_names_its_node(nodes, part):
    graph = networkx.DiGraph()
    graph.add_nodes_from(nodes)
    with pytest.raises(InputError, match=part):
        from_networkx(graph)


def test_an_undirected_graph_is_refused():
    with pytest.raises(InputError, match="not a directed graph"):
        from_networkx(networkx.Graph())
