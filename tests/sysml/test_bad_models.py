import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from support.drawing import activity, constraint, model

import mbse2hfgt as hf
from mbse2hfgt.report.description import describe

GOOD = model(activity("start A B", notes={"A": 1, "B": 1}))


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name.replace("MODEL", "com.nomagic.magicdraw.uml_model.model"), text)
    return buffer.getvalue()


BAD = {
    "damaged or cut off": zipped(MODEL=GOOD)[:-30],
    "holds no UML model": zipped(other="x"),
    "unpacks past the limit": zipped(MODEL=GOOD, padding="0" * 2_000_000),
    r"line \d+: The XML is damaged": GOOD[:-40].encode(),
    "DOCTYPE": GOOD.replace("?>", '?><!DOCTYPE x [<!ENTITY e "text">]>').replace('name="A"', 'name="&e;"').encode(),
    "nests deeper": model("<a>" * 300 + "</a>" * 300).encode(),
    r"line \d+: The flow 'Main-e1' ends on 'gone'": GOOD.replace('target="Main-B"', 'target="gone"').encode(),
    "refers to 'gone'": model(activity("A", extra=constraint(["A"], 1).replace('min="A-min"', 'min="gone"'))).encode(),
    "has no activity": model().encode(),
    "not a UML model": b"<html><body/></html>",
    "The duration of 'A': '-2' is negative": model(activity("A", notes={"A": -2})).encode(),
    "has 2 activities: 'M::Main', 'M::Other'": model(activity("A"), activity("B", name="Other")).encode(),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_model_gets_one_clear_error(tmp_path, monkeypatch, cause):
    monkeypatch.setattr("mbse2hfgt.base.files.MAX_UNPACKED_BYTES", 2**20)
    path = tmp_path / "bad.model"
    path.write_bytes(BAD[cause])
    with pytest.raises(hf.InputError, match=rf"bad\.model.*{cause}") as caught:
        hf.read(path)
    assert caught.value.remedy


def test_a_newer_profile_is_refused(tmp_path, example):
    hf.write(hf.read(example), tmp_path / "a.xmi")
    (tmp_path / "a.xmi").write_text((tmp_path / "a.xmi").read_text().replace('version="1"', 'version="2"'))
    with pytest.raises(hf.InputError, match="Upgrade"):
        hf.read(tmp_path / "a.xmi")


RICH = model(
    activity(
        "start fork A if B merge join end; if merge; fork X join; buffer *2 A.in; A.out *2 buffer; B store X",
        notes={"A": 1, "B": 2, "buffer": "availability = 3"},
        attributes={"X": {"xmi:type": "uml:CallBehaviorAction", "behavior": "Inner"}},
        extra=constraint(["A", "B"], 1, 4) + constraint(["e1"], 1),
    ),
    activity("parameter C.in; start C D", name="Inner"),
)


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_model_is_read_or_refused(tmp_path, data):
    root = etree.fromstring(RICH.encode())
    elements = list(root.iter())[1:]
    values = sorted({value for element in elements for value in element.values()} | {"", "-1", "*", "1e99"})
    for element in data.draw(st.lists(st.sampled_from(elements), min_size=1, max_size=4, unique=True)):
        key = data.draw(st.sampled_from([None, *element.keys()]))
        if key is None:
            element.getparent().remove(element)
        else:
            element.set(key, data.draw(st.sampled_from(values)))
    (tmp_path / "a.xmi").write_bytes(etree.tostring(root))
    try:
        about = describe(hf.read(tmp_path / "a.xmi", activity="Main", default_duration=1, incomplete=True))
    except hf.InputError as error:
        assert error.file
    else:
        assert about["net"]["transitions"]
