"""No write loses what a user has made."""

import os
import re
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from editing.looking import contents, files, ids_in
from support.drawing import activity, model

import mbse2hfgt as hf

CALL = {"xmi:type": "uml:CallBehaviorAction", "behavior": "Inner"}
WINDOWS = sys.platform == "win32"  # where symbolic links take special rights, and folders cannot be locked


def rearrange(notation):
    notation.write_text(re.sub(r' x="(\d+)"', r' x="1\1"', notation.read_text(), count=5))


@pytest.mark.parametrize("name", ["paper_example.uml", "paper_example.mdxml"])
def test_a_project_does_not_replace_the_drawn_model_that_it_came_from(yard, name):
    before, project = files(yard), hf.read(yard / name).project
    for thing in (project, hf.solve(project)):
        with pytest.raises(hf.InputError, match=r"hf\.edit"):
            hf.write(thing, yard / name)
    assert files(yard) == before


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx", ".uml"])
def test_a_changed_project_may_replace_a_file_that_held_no_more(tmp_path, example, suffix):
    hf.write(hf.read(example), path := tmp_path / f"p{suffix}")
    project = hf.read(path).project
    project.activities.append(hf.Task("Z", 20))
    hf.write(project, path)
    assert hf.solve(hf.read(path)).makespan == 20


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_a_schedule_does_not_replace_its_project(cli, tmp_path, example, suffix):
    hf.write(hf.read(example), path := tmp_path / f"p{suffix}")
    link = tmp_path / f"link{suffix}"
    (link.hardlink_to if WINDOWS else link.symlink_to)(path)
    before = path.read_bytes()
    assert [cli("solve", path, "-o", output).code for output in (path, link)] == [2, 2]
    assert path.read_bytes() == before


def test_a_schedule_does_not_replace_the_data_table(cli, yard):
    cli("convert", yard / "paper_example.uml", "-o", table := yard / "t.csv")
    assert "data table" in cli("solve", yard / "paper_example.uml", "--data", table, "-o", table).err


def test_a_model_that_was_saved_meanwhile_is_not_replaced(yard):
    result = hf.solve(hf.read(path := yard / "paper_example.uml"))
    hf.write(result, path)
    hf.write(result, path)  # its own changes are no one else's
    path.write_bytes(saved := path.read_bytes().replace(b"Survey", b"Look"))
    with pytest.raises(hf.InputError, match="saved again"):
        hf.write(result, path)
    assert path.read_bytes() == saved


def test_a_diagram_that_was_saved_during_an_edit_is_not_replaced(yard):
    edit = hf.edit(path := yard / "paper_example.uml")
    edit.remove("Survey")
    rearrange(path.with_suffix(".notation"))
    before = files(yard)
    with pytest.raises(hf.InputError, match="saved again"):
        hf.write(edit, path)
    assert files(yard) == before


def test_changes_to_the_project_or_the_net_are_not_ignored_silently(yard):
    read = hf.read(yard / "paper_example.uml")
    read.project.activities[0].duration = 9
    with pytest.warns(UserWarning, match=r"hf\.edit"):
        assert "hf.edit" in hf.solve(read).warnings[-1]
        assert "hf.edit" in hf.write(read, yard / "out.uml")[0]
    read = hf.read(yard / "paper_example.uml")
    read.net.transition["Survey"].duration = 1
    with pytest.raises(hf.InputError, match=r"hf\.edit"):
        hf.write(hf.solve(read), yard / "out.uml")


def test_an_arranged_diagram_is_kept_or_the_write_refused(tmp_path, example):
    project, path, notation = hf.read(example).project, tmp_path / "m.uml", tmp_path / "m.notation"
    hf.write(project, path)
    project.activities.append(hf.Task("Y", 1))
    assert hf.write(project, path) == []
    rearrange(notation)
    arranged = notation.read_bytes()
    project.activities[0].duration = 9
    assert "keeps its arrangement" in hf.write(project, path)[0]
    project.activities.append(hf.Task("Z", 1))
    with pytest.raises(hf.InputError, match="arranged"):
        hf.write(project, path)
    assert (notation.read_bytes(), "Z" in hf.read(path).tasks) == (arranged, False)


def test_a_copy_of_the_diagram_is_replaced_until_it_has_been_worked_on(yard):
    for name in ("One", "Two"):
        edit = hf.edit(yard / "paper_example.uml")
        edit.add_action(name, duration=1, after="Survey")
        hf.write(edit, yard / "out.uml")
        rearrange(yard / "paper_example.notation")
    rearrange(yard / "out.notation")
    with pytest.raises(hf.InputError, match="not the diagram of"):
        hf.write(hf.read(yard / "paper_example.uml"), yard / "out.uml")


def test_a_changed_profile_is_kept_and_taken_along(tmp_path, example):
    hf.write(hf.read(example), path := tmp_path / "m.uml")
    profile = tmp_path / "mbse2hfgt.profile.uml"
    profile.write_bytes(own := profile.read_bytes().replace(b"A pool or a stock", b"Our crews"))
    (tmp_path / "other").mkdir()
    for folder in (tmp_path, tmp_path / "other"):
        hf.write(hf.solve(hf.read(path)), folder / "out.uml")
        assert (folder / profile.name).read_bytes() == own
    profile.write_bytes(own.replace(b"_mbse2hfgt_profile.definition", b"anew"))
    with pytest.raises(hf.InputError, match="lacks a definition"):
        hf.write(hf.read(example), tmp_path / "new.uml")


@pytest.mark.parametrize(("name", "href"), [("plan (2)", "plan%20(2)"), ("Übung", "Übung"), ("a&b#", "a&amp;b%23")])
def test_the_diagram_names_its_model_as_emf_does(yard, example, name, href):
    for folder, source in (("new", example), ("old", yard / "paper_example.uml")):
        (yard / folder).mkdir()
        hf.write(hf.read(source), yard / folder / f"{name}.uml")
        text = (yard / folder / f"{name}.notation").read_text(encoding="utf-8")
        assert set(re.findall(r'href="([^"]*)#', text)) == {f"{href}.uml"}


def test_a_members_name_keeps_its_bytes(yard):
    with zipfile.ZipFile(path := yard / "paper_example.mdzip", "a") as archive:
        archive.writestr("XXbung.png", b"picture")
    path.write_bytes(path.read_bytes().replace(b"XXbung", "Übung".encode()))
    hf.write(hf.solve(hf.read(path)), yard / "out.mdzip")
    assert list(contents(yard / "out.mdzip")) == list(contents(path))
    assert (yard / "out.mdzip").read_bytes().count("Übung".encode()) == 2


def cameo_project(path, number):
    listing = "<xmi:Extension>\n<stereotypesHREFS/>\n</xmi:Extension>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("com.nomagic.ci.metamodel.project", f'<project:Project id="PROJECT-{number}"/>')
        for member, name in (("model", "Private"), ("shared_model", "Shared")):
            text = model(activity("A B", f"{name}{number}"), applications=listing).replace('"m"', f'"{name}"')
            archive.writestr(f"com.nomagic.magicdraw.uml_model.{member}", text)
    solved = path.with_stem(f"solved{number}")
    for name, source in (("Private", path), ("Shared", solved)):
        hf.write(hf.solve(hf.read(source, activity=f"{name}{number}", default_duration=1)), solved)
    return solved, b"".join(contents(solved).values())


def test_ids_are_not_repeated_in_a_project_or_between_projects(tmp_path):
    (solved, first), (_, second) = (cameo_project(tmp_path / f"{n}.mdzip", n) for n in (1, 2))
    assert len(re.findall(rb":id=", first)) == len(ids_in(first))
    assert ids_in(first) & ids_in(second) == {b"Private", b"Shared"}
    listed = re.findall(rb"<stereotype name='mbse2hfgt:(\w+)' stereotypeHREF='local:/PROJECT-1\?[^#]*#([^']*)", first)
    assert {name for name, id in listed if id in ids_in(first)} == {b"Schedule", b"Scheduled"}
    hf.strip(solved, tmp_path / "back.mdzip")
    assert contents(tmp_path / "back.mdzip") == contents(tmp_path / "1.mdzip")


def test_each_package_has_an_application_of_its_own(drawn):
    path = drawn(
        activity("A B", "First"), '</uml:Model><uml:Model xmi:id="n">', activity("C D", "Second"), applications=" "
    )
    for name in ("First", "Second"):
        hf.write(hf.solve(hf.read(path, activity=name, default_duration=1)), path)
    assert len(re.findall(rb":id=", path.read_bytes())) == len(ids_in(path.read_bytes()))


def test_a_removed_comment_takes_its_shape_along(yard):
    hf.write(hf.solve(hf.read(path := yard / "paper_example.uml")), path)
    comment = re.search(r'"(_mbse2hfgt_\w+-comment)"', path.read_text())[1]
    notation, mark = path.with_suffix(".notation"), "<styles"
    before = notation.read_text()
    dragged = f'<children xmi:id="d" type="Comment_Shape"><element href="{path.name}#{comment}"/></children>'
    notation.write_text(before.replace(f"\n  {mark}", f"\n  {dragged}\n  {mark}", 1))
    assert notation.read_text() != before
    hf.strip(path, path)
    assert notation.read_text() == before


def test_the_data_table_follows_the_xmi_id_and_says_when_its_file_differs(drawn, tmp_path):
    path, table = drawn(activity("A B")), tmp_path / "t.csv"
    table.write_text("id,duration\nA,3\nB,4\n")
    hf.write(hf.solve(hf.read(path, data=table)), path)
    path.write_text(path.read_text().replace('name="A"', 'name="First"'))
    assert not any("differs" in warning for warning in hf.read(path).warnings)
    table.write_text("id,duration\nA,9\nB,4\n")
    again = hf.read(path)
    assert (again.tasks["First"].duration, any("now differs" in warning for warning in again.warnings)) == (3, True)


def test_the_table_of_a_diagram_tells_namesakes_apart(cli, drawn, tmp_path):
    lane = '<group xmi:type="uml:ActivityPartition" xmi:id="lane" name="Robot" node="Inner-Move"/>'
    main = activity("Weigh if; if [a] Left; if [b] Right", attributes={"Left": CALL, "Right": CALL})
    path = drawn(main, activity("Move", "Inner", extra=lane))
    cli("convert", path, "--activity", "Main", "-o", table := tmp_path / "t.csv")
    assert (
        table.read_text(encoding="utf-8-sig").splitlines()[3]
        == "Move (2),Move,,,Right,Robot,Weigh,Main-Right/Inner-Move"
    )


def test_an_unnamed_decision_is_known_by_what_comes_before_it(cli, drawn):
    path = drawn(activity("Weigh if; if [a] Left; if [b] Right", attributes={"if": {"name": ""}}))
    assert "the decision after Weigh: took b" in cli("solve", path, "--default-duration", 1, "--choose", "b").out
    assert (
        "the decision after Weigh" in cli("convert", path, "--default-duration", 1, "-o", path.with_suffix(".json")).err
    )


def test_a_layout_that_nobody_has_arranged_gives_way_to_a_drawn_model(yard, tmp_path):
    unused = hf.Project([hf.Task("A", 1)], operands=[hf.Operand("idle", 0, renewable=False)])
    hf.write(unused, output := tmp_path / "out.uml")
    hf.write(hf.read(yard / "paper_example.uml"), output)
    assert b"out.uml#_A" in output.with_suffix(".notation").read_bytes()


def test_the_report_of_a_solved_model_shows_its_schedule(cli, yard):
    cli("solve", yard / "paper_example.mdzip", "-o", solved := yard / "solved.mdzip")
    assert cli("convert", solved, "-o", report := yard / "r.html").code == 0
    assert "not yet scheduled" not in report.read_text(encoding="utf-8")
    assert "Proven optimal" in report.read_text(encoding="utf-8")
    assert "is not shown" in cli("convert", solved, "--availability", "crew=7", "-o", report).err


def test_results_and_tables_meet_the_usual_libraries(example):
    result = hf.solve(hf.read(pd.read_csv(example)))
    assert (result.makespan, np.asarray(result.Q_S).shape) == (15, result.Q_S.shape)
    assert max(finish for _, finish in hf.to_networkx(result).nodes(data="finish")) == 15


def test_outputs_that_cannot_be_written(cli, tmp_path, example):
    (locked := tmp_path / "locked.json").write_text("mine")
    locked.chmod(0o444)
    outputs = [locked, tmp_path / f"{'n' * 300}.lp"]
    if not WINDOWS:
        (loop := tmp_path / "loop.lp").symlink_to(loop)
        outputs.append(loop)
    for output in outputs:
        assert "Cannot write it" in cli("convert", example, "-o", output).err
    assert locked.read_text() == "mine"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no full device")
def test_a_full_standard_output_does_not_lose_the_schedule(tmp_path, example):
    command = [sys.executable, "-m", "mbse2hfgt", "solve", example, "-o", tmp_path / "r.json"]
    with Path("/dev/full").open("w") as full:
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (run.returncode, "standard output" in run.stderr, (tmp_path / "r.json").exists()) == (2, True, True)


@pytest.mark.parametrize(("function", "expected"), [("replace", 4), ("fsync", 0)])
def test_ctrl_c_leaves_all_the_files_or_none(tmp_path, example, monkeypatch, function, expected):
    read, real = hf.read(example), getattr(os, function)
    if not WINDOWS:
        (tmp_path / ".mbse2hfgt-0123456789ab.tmp").write_text("left by a run that was killed")
    monkeypatch.setattr(os, function, lambda *arguments: (signal.raise_signal(signal.SIGINT), real(*arguments)))
    with pytest.raises(KeyboardInterrupt):
        hf.write(read, tmp_path / "m.uml")
    assert len(list(tmp_path.iterdir())) == expected
