from pathlib import Path

import pytest

import mbse2hfgt as hf
from mbse2hfgt.formats.xmi.profile import profile_file

ROOT = Path(__file__).parents[2]
DRAWN = [ROOT / "models" / "drawn" / f"paper_example.{suffix}" for suffix in ("uml", "mdzip", "mdxml")]


@pytest.mark.parametrize("path", DRAWN, ids=lambda path: path.suffix)
def test_the_drawn_example_takes_15_and_returns_the_crew_in_red(cli, path):
    assert cli("solve", path, "--json").json["makespan"] == 15
    found = cli("inspect", path, "--json").json
    red = [(arc["target"], arc["weight"]) for arc in found["net"]["arcs"] if arc["colour"] == "red"]
    assert red == [("crew", weight) for weight in (2, 3, 4, 4, 3, 2, 3, 4)]
    assert not found["warnings"]
    sources = {source for each in found["actions"] + found["supplies"] for source in each["sources"].values()}
    assert sources == ({"comment"} if path.suffix == ".uml" else {"DurationConstraint", "upper bound"})


@pytest.mark.parametrize("dialect", ["uml", "xmi"])
def test_the_shipped_profile_is_current(dialect):
    assert (ROOT / "models" / "profile" / f"mbse2hfgt.profile.{dialect}").read_bytes() == profile_file(dialect)


@pytest.mark.parametrize("view", ["activity", "net"])
def test_the_pictures_in_the_docs_are_current(example, tmp_path, view):
    hf.write(hf.read(example), tmp_path / "x.svg", view=view)
    shipped = ROOT / "docs" / "images" / f"example-{view}.svg"
    remedy = f"mbse2hfgt convert models/{example.name} --view {view} -o docs/images/{shipped.name}"
    assert shipped.read_bytes() == (tmp_path / "x.svg").read_bytes(), remedy
