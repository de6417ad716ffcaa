"""New text says all that a project says, and a schedule goes into it and out again."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, example, given, settings
from project.support import projects, unordered
from support.projects import mixed_project, read

import mbse2hfgt as hf

MODELS = Path(__file__).parents[2] / "models"
CLASHING = ["start", "Task", "duration", "crew", "action", "Project", "mode1", "a/b", "it's", "*/", "\0", "day"]


def bare(net):
    return [[replace(own, element="") for own in side] for side in (net.places, net.transitions)], net.arcs


def is_valid(project):
    try:
        return bool(hf.algorithm2(hf.algorithm1(project)))
    except hf.InputError:
        return False


def clashing():
    tasks = [hf.Task(id, 1, {"crew": 3 * 10**9}, name) for id, name in zip(CLASHING, reversed(CLASHING), strict=True)]
    able = [hf.Capability(id, "start", "duration", [id]) for id in CLASHING[:4]]
    return hf.Project(tasks, [], [hf.Operand("crew", 2)], "Task", resources=[hf.Resource("start")], capabilities=able)


def test_the_papers_example_has_the_net_of_its_xmi(example, tmp_path):
    hf.write(hf.read(example), tmp_path / "a.xmi")
    hf.write(hf.read(example), tmp_path / "a.sysml")
    for path in (MODELS / "paper_example.sysml", tmp_path / "a.sysml"):
        assert bare(hf.read(path).net) == bare(hf.read(tmp_path / "a.xmi").net)
    assert [hf.solve(hf.read(path, unlimited=free)).makespan for free in (False, True)] == [15, 13]


@pytest.mark.filterwarnings("ignore:The changeovers")
@settings(max_examples=5)
@given(project=projects())
@example(project=clashing())
def test_a_project_goes_there_and_back(tmp_path, project):
    assume(is_valid(project))
    assert hf.write(project, tmp_path / "model.sysml") == []
    assert unordered(hf.read(tmp_path / "model.sysml").project) == unordered(project)


@pytest.mark.filterwarnings("ignore:The changeovers")
def test_the_pilot_has_nothing_to_say_of_new_text(tmp_path, validate_sysml):
    found = [clashing(), hf.read(MODELS / "two_bridges.yaml").project]
    found += [read(tmp_path, mixed_project(seed, size=6)).project for seed in range(30)]

    @settings(max_examples=150)
    @given(project=projects())
    def draw(project):
        assume(is_valid(project))
        found.append(project)

    draw()
    paths = []
    for number, project in enumerate(found):
        (tmp_path / str(number)).mkdir()
        paths.append(path := tmp_path / str(number) / "model.sysml")
        hf.write(project, path)
        again = hf.read(path).project
        for own in (again, project):
            own.capabilities.sort(key=lambda capability: capability.id)
        assert unordered(again) == unordered(project), number
    shipped = [MODELS / "paper_example.sysml", *MODELS.parent.glob("tests/stored/*/*.sysml")]
    messages = validate_sysml(*shipped, *paths[:12], *paths[32::5])
    assert {path: own for path, own in messages.items() if own} == {}


def test_every_command_takes_the_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    original = shutil.copy(MODELS / "paper_example.sysml", "m.sysml")
    assert cli("inspect", "m.sysml", "--fail-if-stale").code == 1
    assert cli("solve", "m.sysml", "--unlimited", "-o", "s.sysml").code == 0
    assert cli("inspect", "s.sysml", "--fail-if-stale", "--json").json["schedule"]["makespan"] == 13
    assert (cli("check", "s.sysml", "s.sysml").code, cli("check", "m.sysml", "s.sysml").code) == (0, 1)
    Path("done.csv").write_text("id,start,finish\nA,0,3\n")
    cli("track", "s.sysml", "--plan", "s.sysml", "--actuals", "done.csv", "--at", 3, "-o", "t.sysml")
    assert hf.read("t.sysml").source.stored.progress["Yard::'Build the yard'::A"]["actual_finish"] == "3"
    Path("new.csv").write_text("id,duration\nE,9\n")
    cli("apply", "t.sysml", "--data", "new.csv", "-o", "a.sysml")
    assert cli("inspect", "a.sysml", "--fail-if-stale").code == 1
    [change] = cli("diff", "t.sysml", "a.sysml", "--json").json["changed"]
    assert (change["id"], change["old"], change["new"]) == ("E", 8, 9)
    cli("strip", "t.sysml", "-o", "t.sysml")
    assert Path("t.sysml").read_bytes() == Path(original).read_bytes()


def test_each_action_keeps_its_own_schedule(cli, saved):
    path = saved("package Schedule { action def A { action x; then private action y; } action b : A { action : A; } }")
    assert cli("solve", path, "--all", "--default-duration", 1, "-o", path).code == 0
    hf.write(hf.check(hf.read(path, activity="A"), {"x": 5, "y": 6}), path)
    assert path.read_text().count("begin results") == 1
    assert [hf.check(hf.read(path, activity=name), path).makespan for name in "Ab"] == [7, 2]


def test_a_table_is_solved_into_text_that_records_its_options(cli, example, tmp_path):
    hf.write(hf.solve(hf.read(example, unlimited=True)), path := tmp_path / "s.sysml")
    assert json.loads(hf.read(path).source.stored.tags["overrides"])["unlimited"]
    assert cli("inspect", path, "--fail-if-stale").code == 0
