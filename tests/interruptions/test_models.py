"""Split work, holds and changeovers in activity diagrams: generated, drawn, given a table, and edited."""

import json
import re
import shutil
from pathlib import Path

import pytest
from support import drawing
from support.projects import read

import mbse2hfgt as hf
from mbse2hfgt import Changeover, Hold
from mbse2hfgt.formats.xmi import profile

ROOT = Path(__file__).parents[2]
FLOWS = "start fork A join end; fork B join; buffer A buffer; buffer B buffer; buffer_inspector"
NAMES = {"buffer": {"name": "Crane"}, "buffer_inspector": {"name": "Inspector"}}
NOTES = {
    "A": "duration = 3; family = steel; holds = inspector 1 for 1; inspector for 1 after 2; cost = 5",
    "B": "duration = 2\nfamily: glass",
    "buffer": "availability = 1\nchangeovers = steel -> glass 4; glass -> steel 3",
    "buffer_inspector": "availability = 1",
}
HOLDS = [Hold("Inspector", 1, 0, 1), Hold("Inspector", 1, 2, 1)]
CHANGEOVERS = [Changeover("steel", "glass", 4), Changeover("glass", "steel", 3)]


@pytest.fixture
def drawn(tmp_path):
    def write(flows=FLOWS, dialect="xmi", **notes):
        stated = {node: note for node, note in (NOTES | notes).items() if note}
        path = tmp_path / f"drawn.{dialect}"
        path.write_text(drawing.model(drawing.activity(flows, notes=stated, attributes=NAMES), dialect=dialect))
        return path

    return write


def saved(edit, path):
    hf.write(edit, path)
    return hf.read(path).project


def test_the_published_optima_come_out_of_highs_after_a_trip_through_xmi(tmp_path, corpus):
    cases = json.loads((corpus.parent / "cases" / "interrupts.json").read_text())
    found = []
    for number, case in enumerate(cases):
        hf.write(read(tmp_path, case["project"]), path := tmp_path / f"{number}.{'uml' if number % 2 else 'xmi'}")
        result = hf.solve(hf.read(path), solver="highs")
        found.append((result.status, result.makespan))
    assert found == [("optimal", case["optimum"]) for case in cases]


def test_comments_state_them_and_a_buffer_without_flows_is_a_pool(drawn):
    model = hf.read(drawn())
    (first, second), (crane, inspector) = model.project.activities, model.project.operands
    assert model.warnings == []
    assert (first.holds, first.family, first.cost, second.family) == (HOLDS, "steel", 5, "glass")
    assert (crane.changeovers, inspector.renewable) == (CHANGEOVERS, True)
    assert hf.solve(model).makespan == 2 + 3 + 3


def test_prose_with_these_words_changes_nothing(drawn):
    model = hf.read(drawn(A="duration = 3\nsplit: 60/40\nHolds: the door open", buffer="availability = 1"))
    assert (model.tasks["A"].split, model.tasks["A"].holds, len(model.warnings)) == (False, [], 2)


def test_a_held_operand_may_come_from_the_options(drawn):
    uncounted = drawn(buffer_inspector="")
    with pytest.raises(hf.InputError, match="No availability is given for 'Inspector'"):
        hf.read(uncounted)
    assert hf.read(uncounted, availability={"inspector": 1}).tasks["A"].holds == HOLDS
    undrawn = drawn(FLOWS.removesuffix("; buffer_inspector"), buffer_inspector="")
    with pytest.raises(hf.InputError, match="'A' holds 'inspector', which is no operand"):
        hf.read(undrawn)
    assert hf.read(undrawn, availability={"inspector": 2}).project.operands[1] == hf.Operand("inspector", 2)
    assert hf.solve(hf.read(undrawn, unlimited=True)).makespan == 3


def test_a_fault_names_the_line_and_a_missing_duration_comes_first(drawn):
    path = drawn(A="duration = 1; holds = Inspector for 2")
    line = 1 + path.read_text().split('xmi:id="Main-A"')[0].count("\n")
    with pytest.raises(hf.InputError, match=f"drawn.xmi, line {line}: 'A' holds 'Inspector' from 0 to 2"):
        hf.read(path)
    with pytest.raises(hf.InputError, match="No duration is given for 'A'"):
        hf.read(drawn(A="holds = Inspector for 2"))


def test_modes_that_disagree_are_refused(tmp_path):
    hf.write(hf.Project([hf.Task("A", modes=[hf.Mode(2), hf.Mode(3)], split=True)]), path := tmp_path / "a.xmi")
    path.write_text(path.read_text().replace(' split="true"', "", 1))
    with pytest.raises(hf.InputError, match="modes of 'A' differ in 'split'"):
        hf.read(path)


TABLE = """\
id,duration,split,holds,family,Crane,Inspector
A,3,,Inspector for 1; Inspector for 1 after 2,steel,,
B,2,no,,glass,,
availability,,,,,1,1
changeovers,,,,,steel -> glass 4; glass -> steel 3,
"""
BARE = {"flows": FLOWS.removesuffix("; buffer_inspector"), **dict.fromkeys(NOTES, "")}


def test_a_data_table_gives_them_and_the_solved_model_keeps_it(drawn, tmp_path):
    (table := tmp_path / "data.csv").write_text(TABLE)
    model = hf.read(drawn(**BARE), data=table)
    assert (model.warnings, model.tasks["A"].holds, model.project.operands[0].changeovers) == ([], HOLDS, CHANGEOVERS)
    hf.write(hf.solve(model), solved := tmp_path / "solved.xmi")
    table.unlink()
    assert hf.read(solved).project == model.project
    edit = hf.edit(solved)
    edit.set("A", holds=None)
    edit.rename("Crane", "Hoist")
    project = saved(edit, tmp_path / "edited.xmi")
    assert (project.activities[0].holds, project.operands[0].changeovers) == ([], CHANGEOVERS)


def test_the_model_counts_before_its_data_table(drawn, tmp_path):
    hf.write(hf.read(drawn()), table := tmp_path / "data.csv")
    assert not [warning for warning in hf.read(drawn(), data=table).warnings if "keeps" in warning]
    table.write_text(TABLE.replace("after 2", "after 1"))
    model = hf.read(drawn(), data=table)
    assert model.tasks["A"].holds == HOLDS
    assert [warning[:19] for warning in model.warnings] == ["'A' keeps the holds"]


def test_apply_puts_them_into_the_model_and_no_takes_them_out(drawn, tmp_path):
    (table := tmp_path / "data.csv").write_text(TABLE)
    edit = hf.edit(drawn(**BARE))
    edit.apply(table)
    assert [change.field for change in hf.diff(edit, hf.read(drawn())).changed] == ["cost"]
    table.write_text("id,duration,split,holds,family\nA,,yes,no,other\n")
    edit.apply(table)
    assert (edit.model.tasks["A"].split, edit.model.tasks["A"].holds) == (True, [])
    table.write_text("id,duration,split\nA,,no\n")
    edit.apply(table)
    assert not saved(edit, tmp_path / "out.xmi").activities[0].split


@pytest.mark.parametrize("dialect", ["xmi", "uml"])
@pytest.mark.parametrize("name", ["Site inspector", 'a; b} "c" <d> cost = 2.'])
def test_holds_follow_their_operand(drawn, tmp_path, dialect, name):
    edit = hf.edit(path := drawn(dialect=dialect))
    edit.rename("Inspector", name)
    edit.set("B", family=name)
    edit.set("Crane", changeovers=[{"from": "steel", "to": name, "duration": 1}])
    project = saved(edit, output := tmp_path / f"out.{dialect}")
    assert project.activities[0].holds == [Hold(name, 1, 0, 1), Hold(name, 1, 2, 1)]
    assert (project.activities[0].cost, project.activities[1].family) == (5, name)
    assert project.operands[0].changeovers == [Changeover("steel", name, 1)]
    assert sorted(change.field for change in hf.diff(path, output).changed) == ["changeovers", "family", "name"]
    edit.remove(name)
    assert saved(edit, output).activities[0].holds == []


def test_every_mode_gets_them_and_follows_a_new_id():
    edit = hf.edit(hf.Project([hf.Task("A", 4)], operands=[hf.Operand("x", 1)]))
    edit.set("A", split=True, holds=[{"operand": "X", "duration": 2}])
    edit.set("A", modes=[hf.Mode(2), hf.Mode(3)])
    edit.set("x", id="y")
    expected = hf.Task("A", modes=[hf.Mode(2), hf.Mode(3)], split=True, holds=[Hold("y", 1, 0, 2)])
    assert edit.model.project.activities == [expected]


@pytest.mark.parametrize(
    "holds",
    ["Inspector for 1", [{"operand": "nobody", "duration": 1}], [{"operand": "Inspector"}], [Hold("Crane", 0, 0, 1)]],
)
def test_a_bad_edit_changes_nothing(drawn, holds):
    edit = hf.edit(drawn())
    with pytest.raises(hf.InputError, match="holds of 'A'"):
        edit.set("A", holds=holds)
    assert edit.model.tasks["A"].holds == HOLDS


def test_a_refused_combination_is_not_written(drawn, tmp_path):
    edit = hf.edit(drawn())
    edit.set("A", duration=2)
    with pytest.raises(hf.InputError, match="'A' holds 'Inspector' from 2 to 3"):
        hf.write(edit, tmp_path / "out.xmi")
    assert not (tmp_path / "out.xmi").exists()


def without_tags(text, *tags):
    """An embedded profile, or Papyrus's, as it was before it had these."""
    pattern = rf'\s*<(ownedAttribute|eStructuralFeatures) [^>]*name="(?:{"|".join(tags)})".*?</\1>'
    return re.sub(pattern, "", text, flags=re.DOTALL)


def test_an_older_embedded_profile_gains_the_tags_that_an_edit_uses(tmp_path):
    edit = hf.edit(old := ROOT / "tests/stored/1/generated.xmi")
    assert 'name="family"' not in old.read_text()
    edit.set("A", family="steel")
    assert saved(edit, output := tmp_path / "out.xmi").activities[0].family == "steel"
    assert [output.read_text().count(f'name="{tag}"') for tag in ("family", "holds")] == [1, 0]


def test_an_older_embedded_profile_has_a_newer_tag_for_results_until_it_is_stripped(tmp_path):
    hf.write(hf.Project([hf.Task("A", 2, split=True, blackouts=[(1, 5)])]), path := tmp_path / "old.xmi")
    path.write_text(without_tags(path.read_text(), "parts"))
    hf.write(hf.solve(hf.read(path)), solved := tmp_path / "solved.xmi")
    hf.write(hf.solve(hf.read(solved)), solved)
    assert solved.read_text().count('name="parts"') == 1
    hf.strip(solved, solved)
    assert solved.read_bytes() == path.read_bytes()


def test_a_model_that_an_earlier_release_generated_still_changes_dialect(tmp_path):
    assert hf.write(hf.read(ROOT / "tests/stored/1/generated.xmi"), tmp_path / "out.uml") == []
    assert b"eclipse.org/uml2" in (tmp_path / "out.uml").read_bytes()


def test_papyruss_older_profile_is_renewed_unless_it_has_been_changed(tmp_path):
    assert profile.is_shipped(new := profile.profile_file("uml"))
    old = Path(shutil.copy(ROOT / "tests/stored/1/first.profile.uml", tmp_path / profile.PAPYRUS_FILE))
    changed = old.read_bytes() + b"<!-- ours -->"
    hf.write(project := hf.Project([hf.Task("A", 2, split=True)]), tmp_path / "a.uml")
    assert old.read_bytes() == new
    old.write_bytes(changed)
    hf.write(hf.Project([hf.Task("A", 2)]), tmp_path / "b.uml")
    with pytest.raises(hf.InputError, match="lacks the tags 'split'"):
        hf.write(project, tmp_path / "c.uml")


def test_cameos_list_of_stereotypes_gains_the_tag_too(tmp_path):
    drawn = (ROOT / "models/drawn/paper_example.mdxml").read_text(encoding="utf-8")
    extension = '<xmi:Extension extender="MagicDraw UML"><stereotypesHREFS/></xmi:Extension></xmi:XMI>'
    (path := tmp_path / "old.mdxml").write_text(drawn.replace("</xmi:XMI>", extension), encoding="utf-8")
    edit = hf.edit(path)
    edit.set("Survey", release=1)
    hf.write(edit, path)
    listed = re.compile(r"\s*<tag name='mbse2hfgt:Task:split'[^>]*>")
    text, entries = path.read_text(), listed.findall(path.read_text())
    path.write_text(listed.sub("", without_tags(text, "split")))
    edit = hf.edit(path)
    edit.set("Survey", split=True)
    assert saved(edit, path).activities[0].split
    assert (len(entries), listed.findall(path.read_text())) == (1, entries)


def test_the_validators_accept_them(drawn, tmp_path, validate_uml, check_uml2):
    project = hf.read(drawn()).project
    project.activities.append(hf.Task("C", 2, split=True))
    for suffix in ("uml", "xmi"):
        hf.write(project, tmp_path / f"new.{suffix}")
    edit = hf.edit(ROOT / "tests/stored/1/generated.xmi")
    edit.set("A", split=True, family="steel")
    hf.write(edit, tmp_path / "older.xmi")
    assert validate_uml(tmp_path / "new.uml", tmp_path / profile.PAPYRUS_FILE).returncode == 0
    run = check_uml2("--save", tmp_path / "saved", *(tmp_path / name for name in ("new.uml", "new.xmi", "older.xmi")))
    assert (run.returncode, ".uml: WARNING" in run.stdout) == (0, False), run.stdout
    assert not hf.diff(tmp_path / "new.uml", tmp_path / "saved" / "new.uml")
