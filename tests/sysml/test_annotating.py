import re
import zipfile

import pytest
from lxml import etree
from support.drawing import activity, model

import mbse2hfgt as hf
from mbse2hfgt.report.description import describe

DIAGRAM = activity("start Ä B end; buffer Ä buffer", notes={"Ä": 2, "B": 3, "buffer": "availability = 1"})
TAGGED = '<own:Mine xmi:id="s" base_Element="Main-B"/>'
SAVINGS = {
    "plain": lambda text: text.encode(),
    "crlf and a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "one line": lambda text: re.sub(r">\s+<", "><", text).strip().encode(),
    "single quotes": lambda text: text.replace('"', "'").encode(),
    "windows-1252": lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"),
    "utf-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "comments": lambda text: (
        text.replace("<node", '<!-- </packagedElement> xmi:id="Main" --><node').encode() + b"<!-- </x> -->"
    ),
}


def solved(source, target, **options):
    hf.write(hf.solve(hf.read(source, **options)), target)
    return target.read_bytes()


def stripped(path):
    hf.strip(path, path.with_stem("stripped"))
    return path.with_stem("stripped").read_bytes()


def scheduled(data):
    found = etree.fromstring(data).xpath("//*[local-name()='Scheduled']")
    return {e.get("base_Action"): (e.get("start"), e.get("finish")) for e in found}, len(found)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("applications", ["", TAGGED], ids=["model as root", "wrapped"])
@pytest.mark.parametrize("dialect", ["uml", "xmi"])
def test_strip_undoes_solve_and_solving_twice_equals_once(tmp_path, saving, applications, dialect):
    source, once = tmp_path / f"in.{dialect}", tmp_path / f"once.{dialect}"
    source.write_bytes(SAVINGS[saving](model(DIAGRAM, applications=applications, dialect=dialect)))
    annotated = solved(source, once)
    assert scheduled(annotated) == ({"Main-Ä": ("0", "2"), "Main-B": ("2", "5")}, 2)
    assert solved(once, tmp_path / f"twice.{dialect}") == annotated
    assert stripped(once) == source.read_bytes()
    if saving.startswith("crlf"):
        assert annotated.count(b"\n") == annotated.count(b"\r\n")


def test_a_profile_that_a_tool_gave_new_ids_is_not_embedded_again(tmp_path):
    source, path = tmp_path / "in.xmi", tmp_path / "out.xmi"
    source.write_text(model(DIAGRAM), encoding="utf-8")
    ids = {}
    renamed = re.sub(rb'(?<=")_mbse2hfgt[^"]*', lambda m: ids.setdefault(m[0], b"n%d" % len(ids)), solved(source, path))
    path.write_bytes(renamed)
    again = solved(path, path)
    assert (again.count(b'"uml:Profile"'), again.count(b"<profileApplication")) == (1, 1)
    assert stripped(path) == source.read_bytes()


@pytest.mark.parametrize("dialect", ["uml", "xmi"])
def test_annotations_that_a_tool_saved_again_are_replaced(tmp_path, dialect):
    source, path = tmp_path / f"in.{dialect}", tmp_path / f"out.{dialect}"
    source.write_text(model(DIAGRAM, dialect=dialect), encoding="utf-8")
    root = etree.fromstring(solved(source, path))
    etree.indent(root, "\t")
    numbers = iter(range(100))
    resaved = re.sub(rb"_mbse2hfgt_[0-9a-f]{8}_[^\"]*", lambda _: b"_new%d" % next(numbers), etree.tostring(root))
    path.write_bytes(
        resaved.replace(b"xmlns:mbse2hfgt", b"xmlns:p").replace(b"<mbse2hfgt:", b"<p:").replace(b"= 3", b"= 4")
    )
    assert describe(hf.read(path))["schedule"]["stale"]
    again = solved(path, path)
    assert scheduled(again) == ({"Main-Ä": ("0", "2"), "Main-B": ("2", "6")}, 2)
    assert again.count(b"[mbse2hfgt]") == 4
    assert not describe(hf.read(path))["schedule"]["stale"]
    assert b"mbse2hfgt" not in stripped(path)
    assert hf.solve(hf.read(path.with_stem("stripped"))).makespan == 6


def test_a_model_whose_elements_were_only_reordered_has_not_changed(tmp_path, example):
    root = etree.fromstring(solved(example, tmp_path / "a.uml"))
    root[0][0][:] = list(root[0][0])[::-1]
    (tmp_path / "a.uml").write_bytes(etree.tostring(root))
    assert not describe(hf.read(tmp_path / "a.uml"))["schedule"]["stale"]


def test_overrides_are_recorded_applied_again_and_stripped(tmp_path, example):
    path = tmp_path / "a.xmi"
    solved(example, path, availability={"crew": 4})
    again = hf.solve(hf.read(path))
    assert (again.makespan, "`availability={'crew': 4}` again" in again.warnings[0]) == (34, True)
    assert hf.solve(hf.read(path, availability={"crew": 11})).makespan == 13
    assert not describe(hf.read(path, availability={"crew": 11}))["schedule"]["stale"]
    hf.write(hf.read(example), tmp_path / "plain.xmi")
    assert stripped(path) == (tmp_path / "plain.xmi").read_bytes()


def test_recorded_overrides_that_no_longer_fit_are_named_as_recorded(tmp_path):
    path = tmp_path / "a.xmi"
    path.write_text(model(activity("buffer A buffer")))
    path.write_bytes(solved(path, path, default_duration=1, availability={"buffer": 1}).replace(b'"buffer"', b'"crew"'))
    assert describe(hf.read(path, incomplete=True))["schedule"]["stale"]
    with pytest.raises(
        hf.InputError, match=re.escape("has changed since it was solved with `availability={'buffer': 1}`")
    ):
        hf.read(path)
    assert hf.solve(hf.read(path, availability={"crew": 1})).makespan == 1


def test_the_schedule_of_a_changed_program_says_so(tmp_path, example):
    program, said = hf.build_hfnmcf(hf.read(example), 18), []
    for _ in range(2):
        hf.write(hf.solve(program), tmp_path / "a.xmi")
        said.append(describe(hf.read(tmp_path / "a.xmi"))["schedule"]["program"])
        program.U_minus["A", 1].fix(1)
    assert said == [None, "changed"]


def test_a_recorded_data_table_is_not_needed_again(tmp_path):
    source, table = tmp_path / "in.xmi", tmp_path / "data.csv"
    source.write_text(model(activity("A; B")))
    table.write_text("id,duration,crew\nA,2,2\nB,3,2\navailability,,3\n")
    solved(source, source, data=table)
    table.unlink()
    assert hf.solve(hf.read(source)).makespan == 5


def test_each_activity_keeps_its_own_schedule(tmp_path):
    path = tmp_path / "two.xmi"
    path.write_bytes(original := model(activity("A B"), activity("C", name="Other")).encode())
    solved(path, path, activity="Main", default_duration=1)
    assert scheduled(solved(path, path, activity="Other", default_duration=2))[1] == 3
    assert stripped(path) == original


def test_a_zip_keeps_its_members_and_their_order(tmp_path):
    members = {
        "z": b"1",
        "com.nomagic.magicdraw.uml_model.model": model(DIAGRAM, applications=TAGGED).encode(),
        "a": b"",
    }
    with zipfile.ZipFile(tmp_path / "in.mdzip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    solved(tmp_path / "in.mdzip", tmp_path / "out.mdzip")
    stripped(tmp_path / "out.mdzip")
    with zipfile.ZipFile(tmp_path / "stripped.mdzip") as archive:
        assert [(name, archive.read(name)) for name in archive.namelist()] == list(members.items())


def test_a_papyrus_model_under_a_new_name_takes_its_diagram_along(tmp_path, example):
    hf.write(hf.read(example), tmp_path / "old name.uml")
    (tmp_path / "elsewhere").mkdir()
    solved(tmp_path / "old name.uml", tmp_path / "elsewhere" / "R&D 2.uml")
    notation = (tmp_path / "elsewhere" / "R&D 2.notation").read_text()
    assert notation == (tmp_path / "old name.notation").read_text().replace("old%20name.uml", "R&amp;D%202.uml")
    assert {path.suffix for path in (tmp_path / "elsewhere").glob("R&D 2.*")} == {".uml", ".notation", ".di"}


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_the_old_file_whole(tmp_path, example, monkeypatch, fault):
    def fail(_):
        raise fault

    before = solved(example, tmp_path / "a.xmi")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises((hf.InputError, KeyboardInterrupt)):
        solved(example, tmp_path / "a.xmi", unlimited=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]
