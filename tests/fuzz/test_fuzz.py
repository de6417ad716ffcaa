"""A seeded share of the fuzzer's cases, and one test for each kind of fault that it has found."""

import io
import zipfile

import pytest

import mbse2hfgt as hf
from mbse2hfgt.formats.xmi.views.placing import Room, overlap
from mbse2hfgt.report.diagrams.graph import Box
from tests.fuzz.run import damaged, outcome
from tests.fuzz.samples import DRAWN, samples
from tests.project.support import refusal

SAMPLES = samples()


@pytest.mark.parametrize("sample", SAMPLES, ids=[sample.name for sample in SAMPLES])
def test_a_sample_is_read_and_damage_to_it_is_no_fault(sample):
    assert outcome(sample, sample.data) == "result"
    cases = {damaged(sample, seed) for seed in range(1 if len(sample.commands) > 2 else 3)} - {sample.data}
    assert cases
    assert {outcome(sample, data) for data in cases} <= {"result", "refused"}


def test_a_table_that_has_only_its_availability_is_refused():
    assert "no activities" in refusal("id,duration,crew\navailability,,2\n")


@pytest.mark.parametrize("option", [{"unlimited": True}, {"non_renewable": ["crew"]}])
def test_a_duration_on_a_flow_that_an_option_takes_away_is_named(tmp_path, option):
    text = (DRAWN / "paper_example.uml").read_text().replace('annotatedElement="_F"', 'annotatedElement="_returnF"')
    (tmp_path / "m.uml").write_text(text)
    model = hf.read(tmp_path / "m.uml", default_duration=2, **option)
    assert "The duration on the flow '_returnF' is ignored: that flow has been left out." in model.warnings


@pytest.mark.parametrize("frame", [None, Box(10**12, 10**12)])
def test_a_new_shape_finds_room_beside_a_huge_one(frame, monkeypatch):
    monkeypatch.setattr("mbse2hfgt.formats.xmi.views.placing._RINGS", 10)
    huge, box = Box(10**12, 10**12), Box(100, 40)
    room = Room([huge], frame)
    assert not overlap(room.inside(box, (10**6, 10**6)) or room.anywhere(box, (0, 10**6)), huge)


def cameo_with(tmp_path, old, new):
    """The drawn example with a change in its diagram."""
    stream = io.BytesIO()
    with zipfile.ZipFile(DRAWN / "paper_example.mdzip") as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new, 1) if b"<mdOwnedViews" in data[:200] else data)
    (tmp_path / "m.mdzip").write_bytes(stream.getvalue())
    return hf.solve(hf.read(tmp_path / "m.mdzip", unlimited=True), threads=1)


@pytest.mark.parametrize(("old", "new"), [(b"</mdOwnedViews>", b""), (b"</geometry>", b""), (b"'>", b">")])
def test_a_damaged_cameo_diagram_is_refused_with_its_place(tmp_path, old, new):
    result = cameo_with(tmp_path, old, new)
    with pytest.raises(hf.InputError, match=r"m\.mdzip, \S+, line \d+: The XML is damaged"):
        hf.write(result, tmp_path / "out.mdzip", show_on_diagram=True)


def test_a_cameo_symbol_at_no_possible_place_is_passed_over(tmp_path):
    hf.write(
        cameo_with(tmp_path, b"<geometry>", b"<geometry>" + b"9" * 5000), tmp_path / "out.mdzip", show_on_diagram=True
    )
    assert hf.read(tmp_path / "out.mdzip").source.stored
