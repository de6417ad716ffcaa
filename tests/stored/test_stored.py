"""What each format version wrote still opens whole. The files in these folders are never written again."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import mbse2hfgt as hf

MAKESPAN = 9


@pytest.fixture(params=sorted(path.name for path in Path(__file__).parent.glob("[0-9]*")))
def stored(request, tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / request.param, tmp_path / "stored"))


@pytest.mark.parametrize("name", ["project.json", "generated.xmi", "annotated.uml", "tracked.xmi", "tracked.sysml"])
def test_projects_and_models_hold_the_same_project(stored, name):
    expected = hf.read(stored / "project.yaml", availability={"crew": 4}).project
    found = hf.read(stored / name, availability={"crew": 4}).project
    assert (replace(found, links=[]), set(found.links)) == (replace(expected, links=[]), set(expected.links))


def test_annotations_are_current_keep_their_overrides_and_can_be_stripped(stored, cli):
    schedule = cli("inspect", stored / "annotated.uml", "--json").json["schedule"]
    assert (schedule["makespan"], schedule["stale"]) == (MAKESPAN, False)
    assert hf.solve(hf.read(stored / "annotated.uml")).makespan == MAKESPAN
    hf.strip(stored / "tracked.xmi", stored / "back.xmi")
    assert (stored / "back.xmi").read_bytes() == (stored / "generated.xmi").read_bytes()


def test_text_keeps_its_schedule_and_its_progress_and_can_be_stripped(stored, cli):
    schedule = cli("inspect", stored / "tracked.sysml", "--json").json["schedule"]
    assert (schedule["makespan"], schedule["stale"]) == (MAKESPAN, False)
    source = hf.read(stored / "tracked.sysml").source.stored
    assert (source.tracking["at"], source.overrides.availability) == ("2", {"crew": 4})
    hf.strip(stored / "tracked.sysml", stored / "back.sysml")
    assert (stored / "back.sysml").read_bytes() == (stored / "generated.sysml").read_bytes()


@pytest.mark.parametrize("name", ["result.json", "schedule.csv", "tracking.json"])
def test_results_are_still_plans(stored, name):
    tracking = hf.track(hf.read(stored / "annotated.uml"), stored / name, {"B": (0, 1)}, at=2)
    assert (tracking.baseline.status, tracking.baseline.makespan) == ("feasible", MAKESPAN)
