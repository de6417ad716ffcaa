"""apply, diff, solve --all, --fail-if-stale and --show-on-diagram."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from editing.looking import contents, covering, files, moved, shapes
from support.drawing import activity

import mbse2hfgt as hf

MODELS = Path(__file__).parents[2] / "models"
CALL = {"xmi:type": "uml:CallBehaviorAction", "behavior": "Inner"}


def names(found, key):
    return sorted(each["id"] for each in found[key])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "source", ["drawn/paper_example.uml", "drawn/paper_example.mdzip", "pump_house.xml", "two_bridges.yaml"]
)
def test_a_table_that_is_applied_as_it_was_exported_changes_nothing(cli, tmp_path, source, suffix):
    path = MODELS / source
    if not source.startswith("drawn"):
        hf.write(hf.read(path), path := tmp_path / "m.xmi")
    cli("convert", path, "-o", table := tmp_path / f"t{suffix}")
    run = cli("apply", path, "--data", table, "-o", output := tmp_path / f"out{path.suffix}")
    assert (run.code, run.out, contents(output)) == (0, "No difference.\n", contents(path))


def test_apply(cli, yard):
    (table := yard / "t.csv").write_text(
        "id,name,duration,predecessors,crew,crane,release,xmi:id\n"
        "Old name,Old name,3,,,,,_A\n"
        "Fit roof,Fit the roof,,Survey SS+1,0,1,,\n"
        'Inspect,,1,"Old name, Pave yard",2,,4,\n'
        "availability,,,,9,1,,\n".replace("Survey", "Old name")
    )
    before, path = files(yard), yard / "paper_example.uml"
    assert "+ action Inspect" in cli("apply", path, "--data", table, "--dry-run", "-o", path).out
    assert files(yard) == before
    found = cli("apply", path, "--data", table, "-o", path, "--json").json
    assert names(found, "added") == [
        "Inspect",
        "Pave yard -> Inspect",
        "Survey -> Fit the roof (SS)",
        "Survey -> Inspect",
        "crane",
    ]
    assert names(found, "removed") == ["Erect walls -> Fit roof"]
    assert {(each["id"], each["field"], str(each["new"])) for each in found["changed"]} == {
        ("Survey", "duration", "3"),
        ("Fit the roof", "name", "Fit the roof"),
        ("Fit the roof", "uses", "{'crane': 1}"),
        ("crew", "availability", "9"),
    }
    assert hf.read(path).tasks["Inspect"].release == 4


def test_apply_gives_a_bare_diagram_its_numbers(cli, drawn, tmp_path):
    path = drawn(activity("start A if; if [a] B; if [b] C"))
    (table := tmp_path / "t.csv").write_text("Name;Duration;Crew\nA;2h;1\nB;1d;2\nC;30min;\nhours per day: 8\n")
    assert cli("apply", path, "--data", table, "--availability", "Crew=2", "-o", path).code == 0
    result = hf.solve(hf.read(path, choose="a"))
    assert (result.model.net.scale.show(result.makespan), result.peak_use) == ("600min", {"Crew": 2})


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("id,duration,predecessors\nSurvey,5,Lay drains\n", "row 2.*cycle"),
        ("id,duration\nSurvey,5\nNew,\n", "row 3.*No duration"),
        ("id,duration,crane\nSurvey,5,1\n", "No availability"),
        ("id,duration,xmi:id\nSurvey,5,_A\nCopy,5,_A\n", "row 3.*one action"),
        ("id,duration,xmi:id\nSurvey,5,_gone\n", "no action with the xmi:id"),
    ],
)
def test_a_bad_table_changes_nothing(yard, rows, fault):
    (yard / "t.csv").write_text(rows)
    edit = hf.edit(yard / "paper_example.uml")
    with pytest.raises(hf.InputError, match=f"t.csv.*{fault}"):
        edit.apply(yard / "t.csv")
    assert not hf.diff(yard / "paper_example.uml", edit)


def test_diff(cli, yard):
    old, new = yard / "old.mdzip", yard / "new.mdzip"
    hf.write(hf.solve(hf.read(yard / "paper_example.mdzip", unlimited=True)), old)
    edit = hf.edit(old)
    edit.rename("Survey", "Survey site")
    edit.set("Survey site", duration=4)
    hf.write(hf.solve(edit), new)
    run = cli("diff", old, new, "--json")
    assert run.json["changed"] == [
        {"kind": "action", "id": "Survey site", "name": "Survey site", "field": field, "old": before, "new": after}
        for field, before, after in (("name", "Survey", "Survey site"), ("duration", 2, 4))
    ]
    assert (run.code, run.json["added"], run.json["removed"], run.json["makespan"]) == (
        0,
        [],
        [],
        {"old": 13, "new": 15},
    )
    assert {"id": "Excavate", "name": "Excavate", "old": 2, "new": 4} in run.json["moved"]
    assert [cli("diff", old, other, "--exit-code").code for other in (old, new)] == [0, 1]


def test_diff_of_other_inputs(tmp_path, example):
    for suffix in (".xmi", ".xlsx", ".yaml"):
        hf.write(hf.read(example), tmp_path / f"p{suffix}")
        assert not hf.diff(example, tmp_path / f"p{suffix}")
    for name, options in (("a", {}), ("b", {"unlimited": True})):
        hf.write(hf.solve(hf.read(example, **options)), tmp_path / f"{name}.json")
    assert hf.diff(tmp_path / "a.json", tmp_path / "b.json").to_dict()["makespan"] == {"old": 15, "new": 13}


def test_diff_counts_in_one_step_and_sees_a_fork_become_a_decision(drawn, tmp_path):
    (tmp_path / "a.csv").write_text("id,duration\nA,2d\nB,1d\n")
    (tmp_path / "b.csv").write_text("id,duration\nA,16h\nB,4h\n")
    assert str(hf.diff(tmp_path / "a.csv", tmp_path / "b.csv")) == "! action B: duration 8h -> 4h"
    old, new = (hf.read(drawn(activity(f"A {node} B; {node} C")), default_duration=1) for node in ("fork", "if"))
    assert [each["field"] for each in hf.diff(old, new).to_dict()["changed"]] == ["flows"]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_diff_as_a_driver_of_git(yard):
    def git(*arguments):
        driver = f"diff.mbse2hfgt.command='{sys.executable}' -m mbse2hfgt diff"
        return subprocess.run(
            ["git", "-c", driver, *arguments], cwd=yard, capture_output=True, text=True, check=True
        ).stdout

    (yard / ".gitattributes").write_text("*.mdzip diff=mbse2hfgt\n")
    git("init")
    git("add", "paper_example.mdzip")
    edit = hf.edit(yard / "paper_example.mdzip")
    edit.set("Survey", duration=3)
    hf.write(edit, yard / "paper_example.mdzip")
    assert "! action Survey: duration 2d -> 3d" in git("diff")
    assert "+ action Survey" in git("diff", "--cached")


def test_all_activities_go_into_one_model_and_each_can_go_stale(cli, drawn, tmp_path):
    pool = activity("buffer X buffer; buffer Y buffer", "Pool")
    path = drawn(activity("A Call", attributes={"Call": CALL}), activity("B C", "Inner"), pool)
    original, output = path.read_bytes(), tmp_path / "out.xmi"
    assert [each.name for each in hf.activities(path)] == ["Main", "Inner", "Pool"]
    assert cli("inspect", path, "--fail-if-stale").code == 1
    run = cli("solve", path, "--all", "--default-duration", 1, "--availability", "buffer=1", "-o", output, "--json")
    assert [(each["activity"], each["makespan"]) for each in run.json["results"]] == [
        ("Main", 3),
        ("Inner", 2),
        ("Pool", 2),
    ]
    assert cli("inspect", output, "--fail-if-stale").code == 0
    assert cli("check", output, output, "--activity", "Main").code == 0
    assert "times of that one's schedule" in cli("check", output, output, "--activity", "Inner").err
    hf.strip(output, tmp_path / "back.xmi")
    assert (tmp_path / "back.xmi").read_bytes() == original
    edit = hf.edit(output, activity="Pool")
    edit.set("X", duration=5)
    hf.write(edit, output)
    assert [cli("inspect", output, "--fail-if-stale", *more).code for more in ([], ["--activity", "Main"])] == [1, 0]
    assert "Pool" in cli("diff", tmp_path / "back.xmi", output).out


def test_one_activity_that_fails_does_not_stop_the_others(cli, drawn):
    path = drawn(activity("A", "One", notes={"A": 2}), activity("B", "Two"), activity("C", "Three", notes={"C": 3}))
    run = cli("solve", path, "--all", "--json", "-o", path)
    assert (run.code, [each["makespan"] for each in run.json["results"]]) == (1, [2, None, 3])
    run = cli("solve", path, "--activity", "Three", "--activity", "One", "--json")
    assert (run.code, [each["activity"] for each in run.json["results"]]) == (0, ["Three", "One"])
    assert cli("convert", path, "--activity", "Three", "--activity", "One", "-o", path.with_suffix(".svg")).code == 2


@pytest.mark.parametrize("suffix", [".uml", ".mdzip", ".mdxml"])
def test_the_schedule_goes_on_the_diagram_and_off_again(cli, yard, suffix):
    path, before = yard / f"paper_example{suffix}", files(yard)
    run = cli("solve", path, "--unlimited", "--show-on-diagram", "-o", path)
    assert ("unverified" in run.err) == (suffix != ".uml")
    shown = files(yard)
    cli("solve", path, "-o", path)
    assert files(yard) == shown
    marks = b"".join(data for file in shown.values() for data in file.values())
    critical = marks.count(b" Critical.")
    assert critical == marks.count(b'lineWidth="3"' if suffix == ".uml" else b"FILL_COLOR") == 3
    cli("strip", path, "-o", path)
    assert {name: data for name, data in files(yard).items() if name in before} == before


@pytest.mark.parametrize("generated", [False, True])
def test_the_times_cover_nothing(cli, yard, example, validate_uml, generated):
    source = yard / "paper_example.uml"
    if generated:
        cli("convert", example, "-o", source := yard / "generated.uml")
    cli("solve", example if generated else source, "--show-on-diagram", "-o", yard / "out.uml")
    old, new = source.with_suffix(".notation"), yard / "out.notation"
    assert len(shapes(new)) - len(shapes(old)) == 8 + generated
    assert moved(old, new) == covering(old, new) == []
    assert validate_uml(yard / "out.uml", new).returncode == 0


@pytest.mark.parametrize(("day", "hours"), [("", 3 * 24 + 4), ("hours per day: 8,\n", 3 * 8 + 4)])
def test_a_day_is_as_long_for_apply_as_for_a_data_table(drawn, tmp_path, day, hours):
    path, table = drawn(activity("start A B end")), tmp_path / "times.csv"
    table.write_text(f"id,duration\nA,3d\nB,4h\n{day}")
    edit = hf.edit(path)
    edit.apply(table)
    for model in (edit.model, hf.read(path, data=table)):
        assert model.net.scale.show(hf.solve(model).makespan) == f"{hours}h"
    for warnings in (edit.warnings, hf.read(path, data=table).warnings):
        assert any("has 24 hours" in warning for warning in warnings) == (not day)
