import re
from itertools import combinations, pairwise
from math import dist
from pathlib import Path
from xml.etree import ElementTree

import pytest

import mbse2hfgt as hf
from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.formats.xmi.views import layout as papyrus
from mbse2hfgt.formats.xmi.views.layout import papyrus_files

ID = "{http://www.omg.org/XMI}id"
DRAWN = Path(__file__).parents[2] / "models" / "drawn"


class Diagram:
    """A notation file's geometry, worked out as GMF does it."""

    def __init__(self, data):
        root = ElementTree.fromstring(data)
        self.edges = {edge.get(ID): edge for edge in root.iterfind("edges")}
        self.shapes, self.pins = {}, {}
        for shape in root.iterfind(".//*[@type='Activity_ActivityNodeCompartment']/children"):
            owner = self.shapes[shape.get(ID)] = bounds(shape)
            for pin in shape.iterfind("children[element]"):
                self.pins[pin.get(ID)] = bounds(pin, *owner[:2])
        self.views = self.shapes | self.pins

    def anchor(self, edge, end):
        x, y, width, height = self.views[edge.get(end)]
        across, down = map(float, edge.find(end + "Anchor").get("id").strip("()").split(","))
        return round(x + across * width), round(y + down * height)

    def line(self, edge, end="source"):
        x, y = self.anchor(edge, end)
        rows = [list(map(int, re.findall(r"-?\d+", row))) for row in edge.find("bendpoints").get("points").split("$")]
        return [(x + row[0], y + row[1]) if end == "source" else (x + row[2], y + row[3]) for row in rows]

    def label(self, edge, name):
        at = edge.find(f"children[@type='ObjectFlow_{name}Label']/layoutConstraint")
        along, across = int(at.get("x")), int(at.get("y"))
        segments = list(pairwise(self.line(edge)))
        rest = sum(dist(*segment) for segment in segments) / 2
        for start, end in segments:
            if rest <= (length := dist(start, end)):
                dx, dy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
                return start[0] + (rest + along) * dx - across * dy, start[1] + (rest + along) * dy + across * dx
            rest -= length
        raise AssertionError


def bounds(view, left=0, top=0):
    x, y, width, height = (int(view.find("layoutConstraint").get(key)) for key in ("x", "y", "width", "height"))
    return left + x, top + y, width, height


def overlapping(diagram):
    return [
        (first, second)
        for (first, a), (second, b) in combinations(diagram.views.items(), 2)
        if all(a[i] < b[i] + b[i + 2] and b[i] < a[i] + a[i + 2] for i in (0, 1))
    ]


def notation(activity, warnings=None):
    return papyrus_files(activity, "m.uml", [] if warnings is None else warnings)[".notation"]


@pytest.fixture(params=["example", "varied", "thirty"])
def activity(request, example, varied, lattice):
    projects = {"example": hf.read(example).project, "varied": varied, "thirty": lattice(30, 4)}
    return project_to_activity(projects[request.param])


def test_every_node_pin_and_flow_is_shown_and_nothing_overlaps(activity):
    diagram = Diagram(notation(activity))
    pins = {pin.id for edge in activity.edges for pin in (edge.source_pin, edge.target_pin) if pin}
    assert set(diagram.shapes) == {"view." + name for name in activity.nodes}
    assert set(diagram.pins) == {"view." + name for name in pins}
    assert set(diagram.edges) == {"view." + edge.id for edge in activity.edges}
    assert not overlapping(diagram)


def test_flows_run_left_to_right_between_pins_on_the_borders(activity):
    diagram = Diagram(notation(activity))
    for edge in activity.edges:
        view = diagram.edges["view." + edge.id]
        source, target = diagram.shapes["view." + edge.source], diagram.shapes["view." + edge.target]
        assert diagram.line(view, "source") == diagram.line(view, "target")
        assert source[0] + source[2] < target[0] or activity.nodes[edge.target].operand
        for pin, owner, left in ((edge.source_pin, source, source[2]), (edge.target_pin, target, -16)):
            if pin:
                x, y, _, height = diagram.pins["view." + pin.id]
                assert x == owner[0] + left and owner[1] <= y <= owner[1] + owner[3] - height


def test_returns_are_red_and_weights_stand_by_their_pins(activity):
    diagram = Diagram(notation(activity))
    for edge in activity.edges:
        view = diagram.edges["view." + edge.id]
        assert view.get("lineColor") == ("255" if edge.red else None)
        if edge.source_pin or edge.target_pin:
            assert view.find("children[@type='ObjectFlow_WeightLabel']").get("visible") is None
            assert dist(diagram.label(view, "Weight"), diagram.line(view)[0 if edge.source_pin else -1]) < 70


def test_the_drawn_example_has_no_overlap():
    assert not overlapping(Diagram((DRAWN / "paper_example.notation").read_bytes()))


def test_the_same_activity_gives_the_same_bytes(varied):
    assert notation(project_to_activity(varied)) == notation(project_to_activity(varied))


def test_references_escape_the_name_of_the_model(varied):
    data = papyrus_files(project_to_activity(varied), "a b#é&.uml", [])[".notation"]
    assert set(re.findall(rb'href="([^#]*)#', data)) == {"a%20b%23é&amp;.uml".encode()}  # as EMF spells it


def test_too_many_operand_flows_are_left_out_with_a_warning(lattice):
    warnings = []
    diagram = Diagram(notation(project_to_activity(lattice(30, 40)), warnings))
    assert "view.action.T0" in diagram.shapes
    assert not any(name.startswith(("view.take.", "view.return.")) for name in (*diagram.edges, *diagram.pins))
    assert len(warnings) == 1 and "2,400 operand flows" in warnings[0]


def test_too_large_an_activity_gets_an_empty_diagram_and_a_warning(lattice):
    warnings = []
    diagram = Diagram(notation(project_to_activity(lattice(papyrus.MOST_ELEMENTS // 4, 0)), warnings))
    assert not diagram.shapes and not diagram.edges
    assert len(warnings) == 1 and "left empty" in warnings[0]


def test_generated_and_drawn_diagrams_pass_the_validator(varied, tmp_path, corpus, validate_uml):
    hf.write(varied, tmp_path / "a b.uml")
    models = (tmp_path / "a b.uml", DRAWN / "paper_example.uml")
    files = [model.with_suffix(suffix) for model in models for suffix in (".uml", ".notation", ".di")]
    run = validate_uml("--ecore", corpus / "papyrus/extra/notation-metamodel/notation.ecore", *files)
    assert run.returncode == 0, run.stdout
