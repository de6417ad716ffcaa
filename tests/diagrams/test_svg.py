from xml.etree import ElementTree

import pytest

import mbse2hfgt as hf
from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.diagram import Activity, Edge, Kind, Node
from mbse2hfgt.report.diagrams import picture
from mbse2hfgt.report.diagrams.activity import activity_svg
from mbse2hfgt.report.diagrams.net import net_svg


def classed(svg, name):
    return [element for element in ElementTree.fromstring(svg).iter() if name in element.get("class", "").split()]


def texts(element):
    return [text.text for text in element.iterfind(".//{*}text")]


def groups(svg, name):
    return {element.get("data-id"): element for element in classed(svg, name) if element.get("data-id")}


def test_the_activity_shows_nodes_durations_weights_and_red_returns(example):
    activity = hf.read(example).activity
    svg = activity_svg(activity)
    nodes = groups(svg, "node")
    assert set(nodes) == set(activity.nodes)
    assert texts(nodes["action.B"]) == ["B", "Precast panels", "{7}"]
    assert "8 available" in texts(nodes["operand.crew"])
    red = classed(svg, "red")
    assert {group.get("data-edge") for group in red} - {None} == {edge.id for edge in activity.edges if edge.red}
    assert [text for group in red for text in texts(group)] == list("23443234")


def test_each_place_has_a_marking_of_its_own(example):
    net = hf.read(example).net
    svg = net_svg(net)
    markings = {name: group.find("*[@class='marking']").text for name, group in groups(svg, "place").items()}
    assert markings == {place.id: str(place.initial) if place.initial else None for place in net.places}
    assert set(groups(svg, "transition")) == set(net.transition)


@pytest.mark.parametrize(("operands", "connectors"), [(2, 0), (4, 240)])
def test_many_operands_get_connectors_in_place_of_buses(lattice, operands, connectors):
    assert len(classed(activity_svg(project_to_activity(lattice(30, operands))), "connector")) == connectors


@pytest.mark.parametrize("view", ["activity", "net"])
def test_names_stay_text_and_lags_are_constraints(varied, tmp_path, view):
    hf.write(varied, tmp_path / "x.svg", view=view)
    svg = (tmp_path / "x.svg").read_bytes()
    root = ElementTree.fromstring(svg)
    assert root.find(".//{*}script") is None
    assert "W" * 500 in [title.text for title in root.iterfind(".//{*}title")]
    assert max(len(text or "") for text in texts(root)) < 30
    assert {"{SS 1..4}", "{SS ≥ -6}"} <= {text for group in classed(svg, "constraint") for text in texts(group)}


def test_every_kind_of_node_is_drawn_with_guards_loops_and_missing_durations():
    activity = Activity("a", "All kinds")
    for kind in Kind:
        activity.add(Node(kind.name, kind, kind.name.lower()))
    activity.nodes["ACTION"].task = hf.Task("action")
    activity.edges = [
        Edge("again", "DECISION", "MERGE", label="not done"),
        Edge("on", "MERGE", "ACTION"),
        Edge("ask", "ACTION", "DECISION"),
        Edge("self", "ACTION", "ACTION"),
    ]
    svg = activity_svg(activity)
    assert len(groups(svg, "node")) == len(Kind)
    assert {"[not done]", "no duration", "«datastore»"} <= set(texts(ElementTree.fromstring(svg)))


def test_an_empty_activity_is_an_empty_frame():
    assert not groups(activity_svg(Activity("a", "")), "node")


@pytest.mark.parametrize("view", ["activity", "net"])
def test_too_large_a_picture_is_refused(lattice, tmp_path, view):
    with pytest.raises(hf.InputError, match="at most 2,500"):
        hf.write(lattice(picture.MOST_SHAPES // 2, 0), tmp_path / "x.svg", view=view)


@pytest.mark.parametrize(
    ("name", "activity"),
    [("cameo/liines_lake.mdzip", "Activity Diagram"), ("papyrus/online-shopping/*.uml", None)],
)
def test_real_models_are_drawn_whole(corpus, name, activity):
    model = hf.read(next(corpus.glob(name)), activity=activity, default_duration=1)
    assert set(groups(activity_svg(model.activity), "node")) == set(model.activity.nodes)
    assert set(groups(net_svg(model.net), "place")) == set(model.net.place)
