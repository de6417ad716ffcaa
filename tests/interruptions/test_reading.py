"""Split work, holds and changeovers in project files, tables and graphs, and under the options."""

import json
import pickle
from dataclasses import replace

import networkx
import pandas as pd
import pytest
from oracle.random_projects import interrupted_project
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt import Changeover, Hold
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.project.retiming import retimed

SITE = """\
id,duration,crane,inspector,split,holds,family
dig,5,,,yes,inspector 1 for 2 after 3,
frame,3,1,,no,,steel
glaze,2,1,,,inspector for 1,glass
availability,,1,1,,,
changeovers,,steel -> glass 4; glass -> steel 3,,,,
"""


@pytest.fixture
def table(tmp_path):
    def read_table(text, name="tasks.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return hf.read(tmp_path / name, **options)

    return read_table


def unordered(project):
    """Tables keep neither the order of the links nor all their calendars."""
    return replace(project, links=sorted((replace(link, calendar="") for link in project.links), key=repr))


def test_a_typed_table_is_the_project_that_it_says(table):
    model = table(SITE)
    assert model.warnings == []
    assert model.project == hf.Project(
        [
            hf.Task("dig", 5, split=True, holds=[Hold("inspector", 1, 3, 2)]),
            hf.Task("frame", 3, {"crane": 1}, family="steel"),
            hf.Task("glaze", 2, {"crane": 1}, holds=[Hold("inspector", 1, 0, 1)], family="glass"),
        ],
        operands=[
            hf.Operand("crane", 1, changeovers=[Changeover("steel", "glass", 4), Changeover("glass", "steel", 3)]),
            hf.Operand("inspector", 1),
        ],
    )
    assert hf.solve(model).makespan == 2 + 3 + 3


@pytest.mark.parametrize("seed", seeds(0, 12))
def test_random_projects_survive_every_format(tmp_path, seed):
    model = read(tmp_path, interrupted_project(seed)[0])
    for suffix in ("json", "yaml", "csv", "xlsx", "xmi", "uml"):
        hf.write(model, path := tmp_path / f"again.{suffix}")
        assert unordered(hf.read(path).project) == unordered(model.project), suffix
    networkx.write_graphml(hf.to_networkx(model.project, flat=True), path := tmp_path / "again.graphml")
    assert pickle.loads(pickle.dumps(hf.from_networkx(networkx.read_graphml(path)))) == model.project


@pytest.mark.parametrize(
    ("cell", "holds"),
    [
        ("Site inspector 2 for 1d after 4h", [("Site inspector", 2, 1, 2)]),
        ("site inspector[2] AFTER 4 hours FOR 1 day", [("Site inspector", 2, 1, 2)]),
        ("Crane 2 for 4h, Crane 2 (1) for 0,5d after 1d 4h", [("Crane 2", 1, 0, 1), ("Crane 2", 1, 3, 1)]),
        ('""Crane 2"" 1 for 4h\nSite inspector: 1 for 2', [("Crane 2", 1, 0, 1), ("Site inspector", 1, 0, 4)]),
    ],
)
def test_holds_as_they_are_typed(table, cell, holds):
    project = table(f'id,duration,Site inspector,Crane 2,holds\nA,2d,,,"{cell}"\navailability,,2,1,\n').project
    assert (str(project.scale.step), project.activities[0].holds) == ("4h", [Hold(*hold) for hold in holds])


@pytest.mark.parametrize("cell", ["grade 2->b 1d 4h", "grade 2 → b: 12 h", "grade 2 to b 1.5", '""grade 2"" > b = 12h'])
def test_changeovers_as_they_are_typed(table, cell):
    rows = f'A,1,Oven,grade 2,\nB,1,Oven,b,\nSetup times,,,,"{cell}"\navailability,,,,1\n'
    project = table("id,duration,resources,Setup family,Oven\n" + rows).project
    (changeover,) = project.operands[0].changeovers
    assert (changeover.source, changeover.target) == ("grade 2", "b")
    assert changeover.duration / project.activities[0].duration == 1.5


def test_a_share_counts_the_operand_in_parts_and_is_written_back(table, tmp_path):
    model = table("id,duration,holds\nA,2,Ann 50% for 2\nB,2,Ann[1/2] for 2\nC,1,Ann for 1\n")
    assert [task.holds[0].amount for task in model.project.activities] == [1, 1, 2]
    assert hf.solve(model).makespan == 3
    hf.write(model, tmp_path / "out.csv")
    assert "Ann 50% for 2" in (tmp_path / "out.csv").read_text()
    assert hf.read(tmp_path / "out.csv").project == model.project


@pytest.mark.parametrize(
    "text",
    [
        "id,duration,Split,Holds\nA,1,60/40,waiting for a permit\nB,2,1,no\n",
        "id,duration,Split\nA,1,1\nB,2,2\n",
        "id,duration,Family,Family\nA,1,x,y\nB,2,x,z\n",
        "id,duration,Family,predecessors\nA,1,x,\nB,2,x,\nB,2,y,A\n",
        "Family,duration,predecessors\nA,1,\nB,2,A\n",
        "id,duration,family,split\nA,1,1,1\nB,2,1,0\navailability,,2,2\n",
    ],
)
def test_other_columns_under_these_headers_are_left_alone(table, text):
    found = [(t.id, t.duration, t.split, t.holds, t.family) for t in table(text).project.activities]
    assert found == [("A", 1, False, [], ""), ("B", 2, False, [], "")]


def test_a_summary_passes_no_holds_on_and_says_so(table):
    (warning,) = table("id,duration,parent,holds\nS,,,x for 1\nA,3,S,\n").warnings
    assert warning.startswith("A summary does not pass its holds on")


def test_a_table_of_nothing_but_operand_rows_is_refused(table):
    with pytest.raises(hf.InputError, match="no activities"):
        table("id,duration,predecessors,crane\navailability,,,1\nchangeovers,,,a -> b 1\n")


def test_graphs_may_use_the_words_for_other_things():
    graph = networkx.DiGraph()
    graph.add_node("A", duration=1, split="train", family=2)
    with pytest.warns(UserWarning, match="not used: 'split'"):
        assert hf.from_networkx(graph, availability={"family": 2}).activities == [hf.Task("A", 1, {"family": 2})]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("for 2 after 3", "for 3 after 3", "row 2, column 'holds': 'dig' holds 'inspector' from 3 to 6"),
        ("for 2 after 3", "for two", "row 2, column 'holds': 'inspector 1 for two' is not a hold"),
        ("for 2 after 3", "for 1 inspector for 1", "row 2, column 'holds': 'inspector 1 for 1 inspector' is no name"),
        ("yes,", "yse,", "row 2, column 'split': 'yse' is neither"),
        ("availability,,1", "availability,,2", "row 6, column 'crane': 'crane' has changeovers, but 'frame' and"),
        ("glass -> steel 3", "steel -> glass 3", "row 6, column 'crane': 'crane' has two changeovers"),
        ("steel -> glass 4; glass -> steel 3", "4", "row 6, column 'crane': '4' is not a changeover"),
        ("glass -> steel 3", "glass -> steel", "row 6, column 'crane': 'glass -> steel' is not a changeover"),
        ("3,,,,", "3,,,,a -> b 1", "row 6, column 'family': The changeovers row has 'a -> b 1'"),
    ],
)
def test_a_fault_in_a_table_has_its_place(table, old, new, said):
    with pytest.raises(hf.InputError) as caught:
        table(SITE.replace(old, new).replace("2,1,,,", "2,1,,no,"))
    assert f"tasks.csv, {said}" in str(caught.value)


def test_a_fault_in_a_project_file_or_in_python_has_its_place(table):
    text = "operands: [{id: no, availability: 1}]\nactivities:\n- id: A\n  duration: 2\n  holds:\n  - {%s}\n"
    assert table(text % "operand: no, duration: 2", "p.yaml").project.activities[0].holds == [Hold("no", 1, 0, 2)]
    with pytest.raises(hf.InputError, match=r"p.yaml, line 5.*activities\[0\].holds.*'A' holds 'no' from 0 to 3"):
        table(text % "operand: no, duration: 3", "p.yaml")
    with pytest.raises(hf.InputError, match=r"line 6.*'ofset' is unknown. Did you mean 'offset'"):
        table(text % "operand: no, duration: 1, ofset: 1", "p.yaml")
    with pytest.raises(hf.InputError, match=r"^activities\[0\].holds: 'A' holds"):
        hf.solve(hf.Project([hf.Task("A", 1, holds=[Hold("x", 1, 1, 1)])], operands=[hf.Operand("x", 1)]))


def test_a_misspelt_or_missing_family_is_named(table):
    (warning,) = table(SITE.replace(",steel\n", ",Steel\n")).warnings
    assert "'Steel' needs no changeover on 'crane', which has some for 'steel'" in warning
    assert any("no effect" in warning for warning in table(SITE.replace(",family", ",kind")).warnings)


def test_holds_and_changeovers_have_a_say_in_the_step(tmp_path):
    crane = {"id": "crane", "availability": 1, "changeovers": [{"from": "x", "to": "y", "duration": "2h"}]}
    task = {"id": "A", "duration": "1d", "holds": [{"operand": "crane", "offset": "1h", "duration": "4h"}]}
    project = read(tmp_path, {"operands": [crane], "activities": [task]}).project
    assert (str(project.scale.step), project.activities[0].holds) == ("1h", [Hold("crane", 1, 1, 4)])
    finer = retimed(project, lambda length: 3 * length, lambda point: point + 100)
    assert (finer.activities[0].holds, finer.operands[0].changeovers[0].duration) == ([Hold("crane", 1, 3, 12)], 6)


def test_a_coarse_step_that_nobody_has_stated_is_named(table):
    assert "split only at steps of 2d" in table("id,duration,split\nA,4d,yes\nB,2d,\n").warnings[0]
    assert table("id,duration,split\nA,4d,yes\nB,2d,\ntime step: 2d\n").warnings == []


def test_frames_take_records_and_dicts(table):
    frame = pd.DataFrame(
        {
            "duration": [5, 3, 2, None, None],
            "crane": [
                None,
                1,
                1,
                1,
                [Changeover("steel", "glass", 4), {"from": "glass", "to": "steel", "duration": 3}],
            ],
            "inspector": [None, None, None, 1, None],
            "split": [True, False, None, None, None],
            "holds": [[Hold("inspector", 1, 3, 2)], [], {"operand": "inspector", "duration": 1}, None, None],
            "family": [None, "steel", "glass", None, None],
        },
        index=["dig", "frame", "glaze", "availability", "changeovers"],
    )
    assert hf.read(frame).project == table(SITE).project


def test_unlimited_drops_holds_and_changeovers_with_their_operands(table):
    model = table(SITE.replace("availability,,1,1,,,\n", ""), unlimited=True)
    assert [(task.split, task.holds) for task in model.project.activities] == [(True, []), (False, []), (False, [])]
    assert hf.solve(model).makespan == 5


def test_a_held_operand_needs_an_availability(tmp_path):
    tasks = [{"id": id, "duration": 2, "holds": [{"operand": "x", "duration": 1}]} for id in "AB"]
    with pytest.raises(hf.InputError, match="No availability is given for 'x'"):
        read(tmp_path, {"operands": [{"id": "x"}], "activities": tasks})
    assert [hf.solve(read(tmp_path, {"activities": tasks}, availability={"x": n})).makespan for n in (1, 2)] == [3, 2]


def test_options_that_make_a_refused_combination_are_refused(table):
    with pytest.raises(hf.InputError, match="can use it at once"):
        table(SITE, availability={"crane": 2})
    with pytest.raises(hf.InputError, match="'dig' holds 'inspector', which is used up"):
        table(SITE, non_renewable=["inspector"])


def test_raised_limits_count_the_largest_hold_on_top_of_the_use(table):
    text = "id,duration,crew,holds\nA,4,2,crew 3 for 1; crew 1 for 1 after 2\navailability,,1,\n"
    assert table(text, raise_limits=True).project.operands[0].availability == 2 + 3


def test_the_fingerprint_has_all_that_counts_and_no_more(table):
    changes = [("yes", "no"), ("after 3", "after 2"), ("glass 4", "glass 5"), (",glass\n", ",steel\n")]
    digests = [fingerprint(table(SITE.replace(*change)).net) for change in [("", ""), *changes]]
    assert len(set(digests)) == len(digests)
    same = [("steel -> glass 4; glass -> steel 3", "glass -> steel 3; steel -> glass 4"), ("after 3,", "after 3,earth")]
    assert {fingerprint(table(SITE.replace(*change)).net) for change in same} == {digests[0]}


def test_the_difference_names_them(table):
    found = hf.diff(table(SITE), table(SITE.replace("yes", "no").replace("after 3", "after 1"), "new.csv"))
    assert [(change.field, change.new) for change in found.changed] == [
        ("split", False),
        ("holds", [{"operand": "inspector", "amount": 1, "offset": 1, "duration": 2}]),
    ]
    assert "! action dig: split yes -> no" in repr(found)
    assert json.dumps(found.to_dict())
