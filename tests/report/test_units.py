"""An operand that is used in fractions is spoken of in the user's units, and never in its tokens."""

import pytest

import mbse2hfgt as hf
from mbse2hfgt.report.naming import units


@pytest.mark.parametrize(
    ("tokens", "parts", "text"),
    [(2, 6, "1/3"), (3, 6, "0.5"), (8, 6, "1\xa01/3"), (12, 6, "2"), (1234567, 100, "12,345.67"), (-1, 4, "−0.25")],
)
def test_amounts(tokens, parts, text):
    assert units(tokens, parts) == text


@pytest.mark.parametrize("view", ["gantt", "use", "activity", "net"])
def test_pictures(shared, view):
    svg = shared.chart(view)
    assert "(in 1/" not in svg
    wanted = {
        "gantt": "it needs 1, and only 1/12 is free",
        "use": ">at most 1 of 1<",
        "activity": ">1 available<",
        "net": ">2/3<",
    }
    assert wanted[view] in svg


def test_tables_and_messages(shared, tmp_path):
    hf.write(shared, tmp_path / "use.csv", view="use")
    use = (tmp_path / "use.csv").read_text("utf-8-sig").splitlines()[1].split(",")[1:]
    assert list(map(float, use)) == pytest.approx([11 / 12, 11 / 12, 1, 1])
    tracking = hf.track(shared.model, shared, {"Weld": (0, None, 1), "Test": (0, None, 1), "Grind": (0, 1)}, 1)
    assert any("overdrawn by up to 0.9167 " in finding for finding in tracking.findings)
    assert tracking.to_dict()["marking"] == {"Welder": pytest.approx(-2 / 3)}
    assert "(in 1/" not in " ".join(shared.warnings)
