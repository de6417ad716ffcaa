import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.formats.document.reader import read_document
from mbse2hfgt.formats.options import ReadOptions

NAMES = st.text(min_size=1, max_size=6) | st.sampled_from(
    ["Finish Project", "_x0007_", "a\r\nb", " a ", "]]>", "A Complete"]
)


@st.composite
def projects(draw):
    operands = [
        hf.Operand(name, draw(st.integers(0, 9)), draw(st.booleans()), draw(NAMES))
        for name in draw(st.sets(NAMES, max_size=2))
    ]
    names = draw(st.lists(NAMES, min_size=1, max_size=4, unique=True))
    tasks = [
        hf.Task(
            name,
            draw(st.integers(0, 5)),
            {o.id: draw(st.integers(1, 3)) for o in operands if draw(st.booleans())},
            draw(NAMES),
        )
        for name in names
    ]
    pools = [operand for operand in operands if operand.renewable]
    for task in tasks:
        task.split, task.family = draw(st.booleans()), draw(st.just("") | NAMES)
        task.holds = [hf.Hold(o.id, 2, task.duration - 1, 1) for o in pools if task.duration and draw(st.booleans())]
    for pool in pools:  # of a family that nothing has, as not every combination is allowed
        pool.changeovers = [
            hf.Changeover(name + " of none", name + "-of-none", 2) for name in draw(st.sets(NAMES, max_size=1))
        ]
    links = [hf.Link(a, b) for i, a in enumerate(names) for b in names[i + 1 :] if draw(st.booleans())]
    return hf.Project(tasks, links, operands, draw(NAMES))


@settings(max_examples=60)
@given(project=projects(), suffix=st.sampled_from([".uml", ".xmi"]))
def test_project_to_xmi_to_project_loses_nothing(tmp_path, project, suffix):
    path = tmp_path / f"model{suffix}"
    hf.write(project, path)
    assert hf.read(path).project == project


@pytest.mark.parametrize("seed", range(40))
def test_every_feature_survives_xmi(tmp_path, seed):
    document, path = mixed_project(seed, size=6), tmp_path / ("model.uml" if seed % 2 else "model.xmi")
    hf.write(read(tmp_path, document), path)
    original = read_document(json.dumps(document), "json", ReadOptions(), [])
    again = hf.read(path)
    assert again.warnings == []
    assert set(again.project.links) == set(original.links)
    assert vars_but_links(again.project) == vars_but_links(original)


def vars_but_links(project):
    return project.activities, project.operands, project.deadline, project.discount_rate, project.scale


def test_units_survive_xmi(tmp_path):
    table = tmp_path / "tasks.csv"
    table.write_text("id,duration,predecessors\nA,1d,\nB,4h,A\n")
    hf.write(hf.read(table), tmp_path / "model.uml")
    assert hf.read(tmp_path / "model.uml").project == hf.read(table).project


def test_the_same_input_gives_the_same_bytes_and_a_small_edit_a_small_diff(tmp_path, example):
    project = hf.read(example).project
    hf.write(project, tmp_path / "a.xmi")
    hf.write(hf.read(example.with_suffix(".json")), tmp_path / "b.xmi")
    project.activities[2].duration = 9
    hf.write(project, tmp_path / "c.xmi")
    first, second, edited = ((tmp_path / f"{name}.xmi").read_text().splitlines() for name in "abc")
    assert first == second
    assert sum(old != new for old, new in zip(first, edited, strict=True)) == 1


def test_a_generated_model_changes_dialect_without_loss(tmp_path, example):
    hf.write(hf.read(example), tmp_path / "a.uml")
    hf.write(hf.read(example), tmp_path / "direct.xmi")
    assert hf.write(hf.read(tmp_path / "a.uml"), tmp_path / "via.xmi") == []
    assert (tmp_path / "via.xmi").read_bytes() == (tmp_path / "direct.xmi").read_bytes()


def test_each_flow_has_its_own_pin_whose_multiplicity_is_the_weight(tmp_path, example):
    hf.write(hf.read(example), tmp_path / "a.uml")
    root = etree.parse(tmp_path / "a.uml")
    pins = root.xpath("//node[@name='Pour footings']/*")
    assert [(pin.tag, pin.find("lowerValue").get("value"), pin.find("upperValue").get("value")) for pin in pins] == [
        ("inputValue", "4", "4"),
        ("outputValue", "4", "4"),
        ("outputValue", "2", "2"),
    ]


def test_every_uml_that_is_written_passes_the_validator(tmp_path, example, validate_uml):
    odd = hf.Project(
        [hf.Task("<&\"'\x07>", 2**35), hf.Task("Finish Project", 0, {"x": 1})], operands=[hf.Operand("x", 0)]
    )
    things = [hf.read(example), hf.solve(hf.read(example)), odd]
    for seed in range(12):
        things.append(model := read(tmp_path, mixed_project(seed, size=5)))
        things += [result for result in [hf.solve(model)] if result.makespan is not None]
    paths = [tmp_path / f"model{number}.uml" for number in range(len(things))]
    for thing, path in zip(things, paths, strict=True):
        hf.write(thing, path)
    checked = validate_uml(*paths, tmp_path / "mbse2hfgt.profile.uml")
    assert checked.returncode == 0, checked.stdout + checked.stderr
    assert "29 stereotypes applied" in checked.stdout.split("model1.uml: OK")[1].splitlines()[0]
